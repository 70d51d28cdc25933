//! What ties the nodes to each other in the good markings.
//!
//! Most of a node's places bear only on its own other places. So G is written as a small diagram on
//! the rest, some ceilings, and for each node the markings that are valid by themselves.

use kennet_diagrams::{Bdd, Dd, Layers, Level, Split, drop_greedily};

use super::Homes;
use crate::controller::{Condition, Diagram};
use crate::engine::game::Game;
use crate::engine::game::sums::Weighted;
use crate::engine::tables::encode::Encoder;
use crate::model::NodeId;

pub(super) struct Ties {
    /// For each node, the values that G has for its own levels.
    pub(super) valid: Vec<Bdd>,
    /// G is the part of this that keeps `ceilings`, and in which every node is valid.
    joint: Layers,
    ceilings: Vec<Weighted>,
    /// What each of those reads.
    pub(super) knots: Vec<Vec<Level>>,
    /// What they all read, ascending.
    pub(super) levels: Vec<Level>,
}

impl Ties {
    pub(super) fn new(dd: &mut Dd, game: &Game, homes: &Homes) -> Self {
        let (base, ceilings) = match &game.sums {
            Some(sums) => sums.parts_of_good(),
            None => (&game.good, Vec::new()),
        };
        let mut levels: Vec<_> = ceilings.iter().flat_map(|it| &it.1).map(|it| it.0).collect();
        levels.sort_unstable();
        let valid = dd.each(&homes.own, |dd, own| base.project(dd, own));
        let mut joint = base.set;
        let mut mark = dd.mark();
        for (own, &valid) in homes.own.iter().zip(&valid) {
            let mut spare = own.clone();
            spare.retain(|level| levels.binary_search(level).is_err());
            let whole = dd.and(joint, valid);
            drop_greedily(&spare, usize::MAX, |batch| {
                let dropped = dd.variables(batch);
                let fewer = dd.exists(joint, dropped);
                let is_enough = dd.and(fewer, valid) == whole;
                joint = if is_enough { fewer } else { joint };
                is_enough
            });
            dd.tidy(&mut mark, &mut joint);
        }
        let sums = ceilings.iter().map(|it| it.1.iter().map(|it| it.0).collect());
        let knots: Vec<Vec<_>> = sums.chain([dd.support(joint)]).collect();
        let mut levels = knots.concat();
        levels.sort_unstable();
        levels.dedup();
        Self { valid, joint: Layers::new(dd, joint), ceilings, knots, levels }
    }

    /// What `levels` tell of the ties. What a board could not hold is left out, which only makes a
    /// supervisor allow for more. Says whether all of it fits, with each sum that reads a `named`
    /// level.
    pub(super) fn seen(
        &self,
        dd: &mut Dd,
        encoder: &mut Encoder,
        levels: &[Level],
        named: &[Level],
    ) -> (Condition, bool) {
        let seen = self.joint.project(dd, levels);
        let fits = dd.size(seen) <= Diagram::MOST_ON_A_BOARD;
        let condition =
            self.under_ceilings(dd, encoder, if fits { seen } else { Bdd::TRUE }, levels);
        (condition, fits && self.has_sums(levels, named))
    }

    /// Whether `levels` have all of each sum that reads a `named` one.
    pub(super) fn has_sums(&self, levels: &[Level], named: &[Level]) -> bool {
        let mut sums = self.knots.iter().take(self.ceilings.len());
        sums.all(|sum| sum.iter().all(|it| has(levels, it)) || !sum.iter().any(|it| has(named, it)))
    }

    /// Whether each tie of a `named` level lies within one of these sets of levels.
    pub(super) fn are_all_in(&self, dd: &mut Dd, sets: &[Vec<Level>], named: &[Level]) -> bool {
        let parts = dd.each(sets, |dd, levels| self.joint.project(dd, levels));
        dd.only(|dd| {
            let named = dd.variables(named);
            let rest = dd.exists(self.joint.set, named);
            dd.and_all(parts.iter().copied().chain([rest])) == self.joint.set
        })
    }

    /// Where the `written` levels are good, whatever there is beyond `levels`, if a board can hold
    /// that. There is a condition for each set of `fellows` whose levels may be shown wrongly, by its
    /// bits. Some other values of those must then be good too.
    pub(super) fn sure(
        &self,
        dd: &mut Dd,
        encoder: &mut Encoder,
        levels: &[Level],
        written: &[Level],
        fellows: &[&[Level]],
    ) -> Option<Vec<Condition>> {
        let mut sure = vec![self.joint.project(dd, levels)];
        for set in 0..1_usize << fellows.len() {
            let wrong = fellows.iter().enumerate().filter(|it| set >> it.0 & 1 != 0);
            let mut free: Vec<_> = wrong.flat_map(|it| *it.1).copied().collect();
            free.sort_unstable();
            let within = sure[set.min(1)];
            sure.push(dd.only(|dd| {
                let free = dd.variables(&free);
                let rest = dd.exists(self.joint.set, free);
                let doubtful = spoilers(dd, rest, written, levels);
                dd.diff(within, doubtful)
            }));
        }
        let condition = |&set: &Bdd| {
            (dd.size(set) <= Diagram::MOST_ON_A_BOARD)
                .then(|| self.under_ceilings(dd, encoder, set, levels))
        };
        sure[1..].iter().map(condition).collect()
    }

    fn under_ceilings(
        &self,
        dd: &mut Dd,
        encoder: &mut Encoder,
        set: Bdd,
        levels: &[Level],
    ) -> Condition {
        let within = self.ceilings.iter().filter(|it| it.1.iter().all(|it| has(levels, &it.0)));
        encoder.under(dd, set, &within.map(|it| it.0).collect::<Vec<_>>())
    }

    /// Where the node is valid, and where it is harmless.
    pub(super) fn entrance(
        &self,
        dd: &mut Dd,
        encoder: &mut Encoder,
        homes: &Homes,
        node: NodeId,
    ) -> [Condition; 2] {
        let (valid, harmless) = (self.valid[node], self.harmless(dd, self.joint.set, homes, node));
        [(Bdd::TRUE, valid), (valid, harmless)].map(|(care, set)| {
            let split = Split::of(dd, care, set);
            encoder.like_others(dd, split)
        })
    }

    /// Whether a marking of the node is harmless if the `free` levels may have any values with it.
    pub(super) fn is_harmless_but_for(
        &self,
        dd: &mut Dd,
        (homes, node): (&Homes, NodeId),
        free: &[Level],
        is_marked: impl Fn(Level) -> bool,
    ) -> bool {
        if self.ceilings.iter().flat_map(|it| &it.1).any(|it| has(free, &it.0)) {
            return false;
        }
        let harmless = dd.only(|dd| {
            let free = dd.variables(free);
            let rest = dd.exists(self.joint.set, free);
            self.harmless(dd, rest, homes, node)
        });
        dd.contains(harmless, is_marked)
    }

    fn harmless(&self, dd: &mut Dd, good: Bdd, homes: &Homes, node: NodeId) -> Bdd {
        let (own, valid) = (&homes.changed[node], self.valid[node]);
        dd.only(|dd| {
            let harmful = spoilers(dd, good, own, own);
            let mut harmless = dd.diff(valid, harmful);
            // Under a ceiling, that takes the least that the node can add to the sum.
            for (_, weights) in &self.ceilings {
                let weights = weights.iter().filter(|it| own.binary_search(&it.0).is_ok());
                let taken: Vec<_> = weights.clone().map(|&(level, by)| (level, -by)).collect();
                let least = -Layers::new(dd, valid).greatest(dd, &taken);
                let added: Vec<_> =
                    weights.map(|&(level, by)| (dd.variables(&[level]), by.into())).collect();
                let adds_least = dd.at_most(&added, least.into());
                harmless = dd.and(harmless, adds_least);
            }
            harmless
        })
    }
}

/// What `levels` show of the markings that are not `good`, and would be but for those that `change`.
fn spoilers(dd: &mut Dd, good: Bdd, change: &[Level], levels: &[Level]) -> Bdd {
    let [change, levels] = [change, levels].map(|it| dd.variables(it));
    let others = dd.exists(good, change);
    let spoilt = dd.diff(others, good);
    dd.project(spoilt, levels)
}

fn has(levels: &[Level], level: &Level) -> bool {
    levels.binary_search(level).is_ok()
}
