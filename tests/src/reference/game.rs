//! The safety game: the good markings G and the safe moves R.

use std::collections::{BTreeMap, BTreeSet};

use kennet_synth::model::Model;

use super::{Marking, Net, Set};

/// A solved game.
#[derive(Clone, Debug)]
pub struct Game {
    /// The net that it is played on.
    pub net: Net,
    /// The safe moves of each good marking. Empty if the spec is unrealizable.
    pub safe: BTreeMap<Marking, Set>,
}

impl Game {
    /// Takes losing markings out of the reachable ones until none is left.
    pub fn solve(model: &Model) -> Self {
        let net = Net::new(model);
        let rule = &model.requirements;
        let mut winning = net.reachable();
        winning.retain(|&marking| rule.always.iter().all(|part| part.holds(&net.flags(marking))));
        let permitted: BTreeMap<_, _> =
            winning.iter().map(|&marking| (marking, permitted(&net, marking))).collect();
        let moves_into = |target: &BTreeSet<Marking>, marking: Marking| {
            permitted[&marking].filter(|step| target.contains(&net.fire(marking, step)))
        };

        loop {
            let mut kept = winning.clone();
            kept.retain(|&marking| {
                let (enabled, moves) = (net.enabled(marking), moves_into(&winning, marking));
                (enabled - net.controllable).within(moves)
                    && (!moves.is_empty() || enabled.is_empty() && !rule.no_deadlock)
            });
            if let Some(goal) = &rule.can_reach {
                let mut leading = kept.clone();
                leading.retain(|&marking| goal.holds(&net.flags(marking)));
                let mut size = 0;
                while size != leading.len() {
                    size = leading.len();
                    for &marking in &kept {
                        if !moves_into(&leading, marking).is_empty() {
                            leading.insert(marking);
                        }
                    }
                }
                kept = leading;
            }
            if kept == winning {
                break;
            }
            winning = kept;
        }

        let start = winning.get(&net.initial).copied();
        let good = net.reach(start, |marking| moves_into(&winning, marking));
        let safe = good.iter().map(|&marking| (marking, moves_into(&good, marking))).collect();
        Self { net, safe }
    }

    /// The good markings.
    pub fn good(&self) -> impl Iterator<Item = Marking> + '_ {
        self.safe.keys().copied()
    }

    /// The size of R.
    pub fn safe_moves(&self) -> usize {
        self.safe.values().map(|moves| moves.iter().count()).sum()
    }

    /// For each good marking, what is in `facts` at every good marking that agrees on `places`.
    pub fn known(&self, places: Set, facts: impl Fn(Marking) -> Set) -> BTreeMap<Marking, Set> {
        let mut by_view = BTreeMap::new();
        for marking in self.good() {
            let here = facts(marking);
            let common = by_view.entry(marking & places).or_insert(here);
            *common = *common & here;
        }
        self.good().map(|marking| (marking, by_view[&(marking & places)])).collect()
    }
}

fn permitted(net: &Net, marking: Marking) -> Set {
    let rule = &net.model.requirements;
    let (enabled, flags) = (net.enabled(marking), net.flags(marking));
    enabled.filter(|step| {
        rule.guards.iter().all(|(guarded, guard)| *guarded != step || guard.holds(&flags))
            && rule.priorities.iter().all(|&(low, high)| low != step || !enabled.has(high))
    })
}
