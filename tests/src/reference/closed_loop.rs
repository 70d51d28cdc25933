//! The plant under a controller's tables, with no protocol in between.

use std::collections::{BTreeMap, BTreeSet};

use kennet_synth::controller::Controller;
use kennet_synth::model::TransitionId;

use super::{Marking, Set, Situation, Strategy};

/// A held set, and the transition that it is held for.
type Grant = (Set, TransitionId);

/// What the controlled plant does. Situations go by their index in [`Strategy::situations`].
#[derive(Debug)]
pub struct ClosedLoop<'a> {
    strategy: &'a Strategy,
    /// For each situation, the grants that can be given there.
    grants: Vec<Vec<Grant>>,
    /// What can fire in each situation that is reached, where grants may be used late.
    pub reached: BTreeMap<usize, Set>,
}

impl<'a> ClosedLoop<'a> {
    /// Under the tables of `controller`.
    pub fn of(strategy: &'a Strategy, controller: &Controller) -> Self {
        Self::new(strategy, |at| {
            let flags = strategy.net().flags(at.marking);
            let rules = controller.tables.iter().flat_map(|table| &table.rules);
            let met = rules.filter(|rule| controller.holds(&rule.when, &flags));
            met.map(|rule| (Set::of(&rule.held), rule.transition)).collect()
        })
    }

    /// Under tables that grant all that any held set supports.
    pub fn most_permissive(strategy: &'a Strategy) -> Self {
        Self::new(strategy, |at| {
            let held_sets = strategy.groups.iter().flat_map(|group| group.subsets());
            let support = |held| strategy.knowledge.joint_support(held, at.marking).iter();
            held_sets.flat_map(|held| support(held).map(move |step| (held, step))).collect()
        })
    }

    /// Under tables that grant nothing.
    pub fn without_tables(strategy: &'a Strategy) -> Self {
        Self::new(strategy, |_| Vec::new())
    }

    fn new(strategy: &'a Strategy, table: impl Fn(&Situation) -> Vec<Grant>) -> Self {
        let grants = strategy.situations.iter().map(|at| {
            let mut grants = table(at);
            grants.retain(|(held, _)| held.within(strategy.available(at)));
            // Holding more for the same transition only rules moves out.
            let all = grants.clone();
            let narrower = |one: &Grant, other: &Grant| {
                one != other && one.1 == other.1 && one.0.within(other.0)
            };
            grants.retain(|grant| !all.iter().any(|other| narrower(other, grant)));
            grants
        });
        let mut closed_loop = Self { strategy, grants: grants.collect(), reached: BTreeMap::new() };
        closed_loop.explore();
        closed_loop
    }

    /// A state is a situation and the grants that are under way, which hold disjoint sets.
    fn explore(&mut self) {
        let net = self.strategy.net();
        let mut seen = BTreeSet::new();
        let mut pending = vec![(0, BTreeSet::<Grant>::new())];
        while let Some(state) = pending.pop() {
            if !seen.insert(state.clone()) {
                continue;
            }
            let (number, under_way) = state;
            let at = &self.strategy.situations[number];
            let held = under_way.iter().fold(Set::EMPTY, |all, &(held, _)| all | held);
            let free = (net.processes - held).iter().map(|process| at.supports[process]);
            let mut steps = free.fold(at.supported() - net.controllable, |all, some| all | some);
            pending.extend(steps.iter().map(|step| (at.next[&step], under_way.clone())));

            for &grant in self.grants[number].iter().filter(|grant| (grant.0 & held).is_empty()) {
                pending.push((number, &under_way | &BTreeSet::from([grant])));
            }
            for &grant in &under_way {
                if let Some(&next) = at.next.get(&grant.1) {
                    steps = steps | Set::of(&[grant.1]);
                    pending.push((next, &under_way - &BTreeSet::from([grant])));
                }
            }
            let fired = self.reached.entry(number).or_default();
            *fired = *fired | steps;
        }
    }

    /// What can fire in a situation on local support, or on a grant that is given there.
    pub fn moves(&self, situation: usize) -> Set {
        let granted = self.grants[situation].iter().map(|&(_, step)| step);
        self.strategy.situations[situation].supported() | granted.collect()
    }

    /// The transitions that are safe somewhere, yet never fire.
    pub fn never_fires(&self) -> Set {
        let union = |all: Set, some: &Set| all | *some;
        self.strategy.knowledge.game.safe.values().fold(Set::EMPTY, union)
            - self.reached.values().fold(Set::EMPTY, union)
    }

    /// The markings where it can come to allow no controllable move, although one is safe.
    pub fn needless_waits(&self) -> BTreeSet<Marking> {
        let (game, situations) = (&self.strategy.knowledge.game, &self.strategy.situations);
        let waits = self.reached.keys().filter(|&&number| {
            let safe = game.safe[&situations[number].marking] & game.net.controllable;
            !safe.is_empty() && (self.moves(number) & safe).is_empty()
        });
        waits.map(|&number| situations[number].marking).collect()
    }

    /// Whether the goal of `can_reach`, if any, stays reachable without relying on a late grant.
    pub fn keeps_can_reach(&self) -> bool {
        let (net, situations) = (self.strategy.net(), &self.strategy.situations);
        let Some(goal) = &net.model.requirements.can_reach else { return true };
        let mut blocked: BTreeSet<_> = self.reached.keys().copied().collect();
        blocked.retain(|&number| !goal.holds(&net.flags(situations[number].marking)));
        loop {
            let before = blocked.clone();
            blocked.retain(|&number| {
                let mut steps = self.moves(number).iter();
                steps.all(|step| before.contains(&situations[number].next[&step]))
            });
            if blocked == before {
                return blocked.is_empty();
            }
        }
    }
}
