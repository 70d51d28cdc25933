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
        Self::new(strategy, |at| rules_met(strategy, controller, at))
    }

    /// The same, where a process may hang on stale news of the places that nodes share.
    pub fn lagging(strategy: &'a Strategy, controller: &Controller) -> Self {
        let net = strategy.net();
        let may_hang = |process: usize, at: &Situation| {
            let local = &controller.processes[process];
            let node = net.transitions_of(net.on(net.model.processes[process].node));
            let stale = net.sight(process) & net.shared_between_nodes();
            let mut views = stale.subsets().chain([Set::EMPTY]).map(|it| (at.marking - stale) | it);
            match local.memory {
                Some(_) => !(net.places_of(node) & net.shared_between_nodes()).is_empty(),
                None => views.any(|view| controller.holds(&local.hang, &net.flags(view))),
            }
        };
        let available =
            |at: &_| strategy.available(at) | net.processes.filter(|it| may_hang(it, at));
        Self::holding(strategy, available, |at| rules_met(strategy, controller, at))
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
        Self::holding(strategy, |at| strategy.available(at), table)
    }

    fn holding(
        strategy: &'a Strategy,
        available: impl Fn(&Situation) -> Set,
        table: impl Fn(&Situation) -> Vec<Grant>,
    ) -> Self {
        let grants = strategy.situations.iter().map(|at| {
            let (mut grants, available) = (table(at), available(at));
            grants.retain(|(held, _)| held.within(available));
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
        let mut pending = Vec::from_iter(
            (0..self.strategy.starts().len()).map(|at| (at, BTreeSet::<Grant>::new())),
        );
        while let Some(state) = pending.pop() {
            if !seen.insert(state.clone()) {
                continue;
            }
            let (number, under_way) = state;
            let at = &self.strategy.situations[number];
            let held = under_way.iter().fold(Set::EMPTY, |all, &(held, _)| all | held);
            let free = (net.processes - held).iter().map(|process| at.supports[process]);
            let mut steps = free.fold(at.supported() - net.controllable, |all, some| all | some);
            steps = under_way.iter().fold(steps, |left, &(held, _)| left & net.drifting(held));
            pending.extend(at.after(steps).map(|next| (next, under_way.clone())));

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
        self.reached.values().fold(self.strategy.knowledge.game.ever_safe(), |left, &it| left - it)
    }

    /// Whether, wherever it arrives, it allows all that some supervisor's whole group supports.
    pub fn is_responsive(&self) -> bool {
        let Strategy { knowledge, groups, situations, .. } = self.strategy;
        self.reached.keys().all(|&number| {
            let supported = |&group| knowledge.joint_support(group, situations[number].marking);
            groups.iter().all(|group| supported(group).within(self.moves(number)))
        })
    }

    /// Whether its runs are exactly the safe ones.
    pub fn loses_nothing(&self) -> bool {
        let (game, situations) = (&self.strategy.knowledge.game, &self.strategy.situations);
        situations
            .iter()
            .enumerate()
            .all(|(number, at)| self.moves(number) == game.safe[&at.marking])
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

    /// Whether each goal of `can_reach` and each transition of `live` stay within reach, without
    /// relying on a late grant.
    pub fn keeps_can_reach(&self) -> bool {
        let (net, situations) = (self.strategy.net(), &self.strategy.situations);
        let rule = &net.model.requirements;
        rule.goals().all(|goal| self.keeps(|at| net.holds(goal, situations[at].marking)))
            && rule.live.iter().all(|&step| self.keeps(|at| self.moves(at).has(step)))
    }

    fn keeps(&self, is_goal: impl Fn(usize) -> bool) -> bool {
        let mut blocked: BTreeSet<_> = self.reached.keys().copied().collect();
        blocked.retain(|&number| !is_goal(number));
        loop {
            let before = blocked.clone();
            blocked.retain(|&number| {
                let mut after = self.strategy.situations[number]
                    .after(self.moves(number) - self.strategy.net().parks);
                after.all(|next| before.contains(&next))
            });
            if blocked == before {
                return blocked.is_empty();
            }
        }
    }
}

fn rules_met(strategy: &Strategy, controller: &Controller, at: &Situation) -> Vec<Grant> {
    let flags = strategy.net().flags(at.marking);
    let rules = controller.tables.iter().flat_map(|table| &table.rules);
    let met = rules.filter(|rule| controller.holds(&rule.when, &flags));
    met.map(|rule| (Set::of(&rule.held), rule.transition)).collect()
}
