//! The safety game: the good markings G and the safe moves R.

use std::collections::{BTreeMap, BTreeSet};

use kennet_synth::model::{Model, TransitionId};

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
        let moves_into = |target: &BTreeSet<Marking>, marking: Marking| -> Set {
            let staying = permitted[&marking].iter().filter(|(_, ends)| ends.is_subset(target));
            staying.map(|&(step, _)| step).collect()
        };

        // Nobody waits for a board to lose its power.
        let mut progress = permitted.clone();
        progress.values_mut().for_each(|moves| moves.retain(|it| !net.parks.has(it.0)));

        loop {
            let is_goal = |marking| rule.can_reach.as_ref().is_none_or(|it| net.holds(it, marking));
            let mut kept = winning.clone();
            kept.retain(|&marking| {
                let (enabled, moves) = (net.enabled(marking), moves_into(&winning, marking));
                let may_stop = (enabled - net.parks).is_empty() && !rule.no_deadlock
                    || rule.may_rest && is_goal(marking);
                (enabled - net.controllable).within(moves)
                    && (!(moves - net.parks).is_empty() || may_stop)
            });
            kept = leading_to(&kept, &progress, is_goal);
            for goal in &rule.can_also_reach {
                kept = leading_to(&kept, &progress, |at| net.holds(goal, at));
            }
            for &step in &rule.live {
                kept = leading_to(&kept, &progress, |at| moves_into(&winning, at).has(step));
            }
            if kept == winning {
                break;
            }
            winning = kept;
        }

        let starts = net.starts.iter().copied().filter(|start| winning.contains(start));
        let good = net.reach(starts, |marking| moves_into(&winning, marking));
        let safe = good.iter().map(|&marking| (marking, moves_into(&good, marking))).collect();
        Self { net, safe }
    }

    /// The good markings.
    pub fn good(&self) -> impl Iterator<Item = Marking> + '_ {
        self.safe.keys().copied()
    }

    /// The size of R.
    pub fn safe_moves(&self) -> usize {
        let steps = self.safe.iter().flat_map(|(&at, moves)| moves.iter().map(move |it| (at, it)));
        steps.map(|(marking, step)| self.net.outcomes(marking, step).len()).sum()
    }

    /// The transitions that are a safe move somewhere.
    pub fn ever_safe(&self) -> Set {
        self.safe.values().fold(Set::EMPTY, |all, &some| all | some)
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

/// The permitted moves of a marking, each with all the markings that it can end in.
type Moves = Vec<(TransitionId, BTreeSet<Marking>)>;

fn permitted(net: &Net, marking: Marking) -> Moves {
    let (rule, enabled) = (&net.model.requirements, net.enabled(marking));
    let allowed = enabled.filter(|step| {
        rule.guards.iter().all(|(guarded, guard)| *guarded != step || net.holds(guard, marking))
            && rule.priorities.iter().all(|&(low, high)| low != step || !enabled.has(high))
    });
    let in_range =
        |step| Some((step, net.outcomes(marking, step).into_iter().collect::<Option<_>>()?));
    allowed.iter().filter_map(in_range).collect()
}

/// The part of `markings` from which moves lead, within it, to one that `is_goal`.
fn leading_to(
    markings: &BTreeSet<Marking>,
    permitted: &BTreeMap<Marking, Moves>,
    is_goal: impl Fn(Marking) -> bool,
) -> BTreeSet<Marking> {
    let (mut leading, mut rest): (BTreeSet<_>, BTreeSet<_>) =
        markings.iter().partition(|&&marking| is_goal(marking));
    loop {
        let before = rest.len();
        rest.retain(|marking| {
            let leads = permitted[marking].iter().any(|(_, ends)| !ends.is_disjoint(&leading));
            !(leads && leading.insert(*marking))
        });
        if rest.len() == before {
            return leading;
        }
    }
}
