//! The plant under a controller's tables, as if messages took no time.

use std::collections::{BTreeMap, BTreeSet};

use kennet_synth::controller::Controller;

use super::{Set, Situation, Strategy};

/// What the controlled plant does.
#[derive(Debug)]
pub struct ClosedLoop<'a> {
    strategy: &'a Strategy,
    /// The moves of each situation that it reaches, by index into [`Strategy::situations`].
    pub moves: BTreeMap<usize, Set>,
}

impl<'a> ClosedLoop<'a> {
    /// Under the tables of `controller`, which must be sound.
    pub fn of(strategy: &'a Strategy, controller: &Controller) -> Self {
        Self::new(strategy, |at| Self::moves_in(strategy, controller, at))
    }

    /// What can fire in one situation under the tables of `controller`.
    pub fn moves_in(strategy: &Strategy, controller: &Controller, at: &Situation) -> Set {
        let flags = strategy.net().flags(at.marking);
        let rules = controller.tables.iter().flat_map(|table| &table.rules);
        let granted = rules
            .filter(|rule| Set::of(&rule.held).within(strategy.available(at)))
            .filter(|rule| controller.holds(&rule.when, &flags));
        at.supported() | granted.map(|rule| rule.transition).collect()
    }

    /// Under tables that grant all that the held processes support.
    pub fn most_permissive(strategy: &'a Strategy) -> Self {
        Self::new(strategy, |at| {
            let held = strategy.available(at);
            let support = |&group| strategy.knowledge.joint_support(group & held, at.marking);
            strategy.groups.iter().fold(at.supported(), |all, group| all | support(group))
        })
    }

    /// Under tables that grant nothing.
    pub fn without_tables(strategy: &'a Strategy) -> Self {
        Self::new(strategy, Situation::supported)
    }

    fn new(strategy: &'a Strategy, moves_in: impl Fn(&Situation) -> Set) -> Self {
        let mut moves = BTreeMap::new();
        let mut pending = vec![0];
        while let Some(number) = pending.pop() {
            let at = &strategy.situations[number];
            moves.entry(number).or_insert_with(|| {
                let steps = moves_in(at);
                pending.extend(steps.iter().map(|step| at.next[&step]));
                steps
            });
        }
        Self { strategy, moves }
    }

    /// The transitions that are safe somewhere, yet never fire.
    pub fn never_fires(&self) -> Set {
        let union = |all: Set, some: &Set| all | *some;
        self.strategy.knowledge.game.safe.values().fold(Set::EMPTY, union)
            - self.moves.values().fold(Set::EMPTY, union)
    }

    /// Whether the goal of `can_reach`, if there is one, stays reachable.
    pub fn keeps_can_reach(&self) -> bool {
        let (net, situations) = (self.strategy.net(), &self.strategy.situations);
        let Some(goal) = &net.model.requirements.can_reach else { return true };
        let mut blocked: BTreeSet<_> = self.moves.keys().copied().collect();
        blocked.retain(|&number| !goal.holds(&net.flags(situations[number].marking)));
        loop {
            let before = blocked.clone();
            blocked.retain(|&number| {
                let mut steps = self.moves[&number].iter();
                steps.all(|step| before.contains(&situations[number].next[&step]))
            });
            if blocked == before {
                return blocked.is_empty();
            }
        }
    }
}
