//! How far each lost marking is from a breach.
//!
//! Synthesis finds the lost markings all at once. Here they are found one firing at a time, so
//! that the rank of a marking is the number of firings in which the environment can force a breach.

use kennet_diagrams::{Bdd, Dd, Layers, Move};

use crate::engine::game::{Game, Goal};
use crate::engine::plant::{conjuncts, reach};

/// The lost markings, as far as they have been ranked.
pub(super) struct Ranks {
    /// Entry `n`: the markings of rank `n` at most.
    pub lost: Vec<Bdd>,
    /// The ranks whose markings are lost only because every way to a goal passes a lower rank.
    pub cut_off: Vec<usize>,
    pub reachable: Bdd,
    /// The net enables nothing.
    pub finished: Bdd,
    /// Each goal, with the markings from which permitted moves lead to it.
    pub hopeful: Vec<(Goal, Bdd)>,
    /// The markings that need no move.
    resting: Bdd,
    /// An uncontrollable transition is enabled and not permitted.
    threatened: Bdd,
}

impl Ranks {
    pub fn new(dd: &mut Dd, game: &Game, reachable: &Layers) -> Self {
        let (plant, rules) = (&game.plant, &game.plant.model.requirements);
        let mut breaches = Vec::new();
        for invariant in rules.always.iter().flat_map(conjuncts) {
            let holds = plant.formula(dd, invariant);
            breaches.push(dd.not(holds));
        }
        let (mut threats, mut possible) = (Vec::new(), Vec::new());
        for (transition, (step, counted)) in
            game.permitted.iter().zip(plant.progress(&game.permitted)).enumerate()
        {
            if plant.is_controllable(transition) {
                possible.push(step.sources(dd));
            } else {
                possible.push(counted.enabled());
                threats.push(dd.diff(step.enabled(), step.guard));
            }
        }
        let finished = reach::deadlocks(dd, plant, reachable);
        let resting = match rules.may_rest && rules.can_reach.is_some() {
            // Any other marking without a move cannot reach the goal.
            true => Bdd::TRUE,
            false if rules.no_deadlock => Bdd::FALSE,
            false => finished,
        };
        let stuck = reachable.avoiding(dd, &possible);
        let hopeful = leading_to_goals(dd, game, reachable.set);
        let mut lost = vec![reachable.meeting(dd, &breaches), dd.diff(stuck, resting)];
        lost.extend(hopeful.iter().map(|&(_, hopeful)| dd.diff(reachable.set, hopeful)));
        Self {
            lost: vec![dd.or_all(lost)],
            cut_off: Vec::new(),
            reachable: reachable.set,
            finished,
            hopeful,
            resting,
            threatened: reachable.meeting(dd, &threats),
        }
    }

    /// Adds a rank, unless all lost markings have one.
    pub fn extend(&mut self, dd: &mut Dd, game: &Game) -> bool {
        let lost = self.lost[self.lost.len() - 1];
        let rest = dd.diff(self.reachable, lost);
        let forced = (0..game.permitted.len()).filter(|&it| !game.plant.is_controllable(it));
        let back: Vec<Move> = forced.map(|it| game.plant.moves[it].reversed()).collect();
        let pushed = Layers::new(dd, lost).successors(dd, &back);
        let cornered = Layers::new(dd, rest).stuck(dd, &game.plant.progress(&game.permitted));
        let cornered = dd.diff(cornered, self.resting);
        let fresh = dd.or_all([pushed, cornered, self.threatened]);
        let mut fresh = dd.and(fresh, rest);
        if fresh.is_empty() {
            let hopeful = leading_to_goals(dd, game, rest);
            let hopeful = dd.and_all(hopeful.into_iter().map(|(_, hopeful)| hopeful));
            fresh = dd.diff(rest, hopeful);
            if fresh.is_empty() {
                return false;
            }
            self.cut_off.push(self.lost.len());
        }
        self.lost.push(dd.or(lost, fresh));
        true
    }

    /// The rank of `marking`, or else the number of ranks so far.
    pub fn of(&self, dd: &Dd, game: &Game, marking: &[bool]) -> usize {
        self.lost.partition_point(|&lost| !game.plant.contains(dd, lost, marking))
    }
}

/// Each goal, with the part of `within` from which permitted moves reach it inside `within`.
fn leading_to_goals(dd: &mut Dd, game: &Game, within: Bdd) -> Vec<(Goal, Bdd)> {
    let rules = &game.plant.model.requirements;
    let marked = |(index, it)| (Goal::CanReach(index), game.plant.formula(dd, it));
    let mut goals: Vec<_> = rules.goals().enumerate().map(marked).collect();
    goals.extend(
        rules.live.iter().map(|&it| (Goal::Live(it), game.permitted[it].preimage(dd, within))),
    );
    let back: Vec<_> =
        game.plant.progress(&game.permitted).into_iter().map(Move::reversed).collect();
    goals.into_iter().map(|(goal, met)| (goal, dd.saturate(met, &back, within))).collect()
}
