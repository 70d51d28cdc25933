//! The requirements as diagrams.

use kennet_diagrams::{Bdd, Dd, Move};

use super::cycles::pacemakers;
use crate::engine::plant::{Plant, conjuncts};
use crate::engine::subject::Subject;
use crate::model::{Formula, TransitionId};

/// For each transition, its move under the guards, the priorities and the ranges.
pub(super) fn permitted_moves(dd: &mut Dd, plant: &Plant) -> Vec<Move> {
    permitted_under(dd, plant, &plant.model.requirements.guards)
}

/// The same, with `guards` in place of the model's.
pub(super) fn permitted_under(
    dd: &mut Dd,
    plant: &Plant,
    guards: &[(TransitionId, Formula)],
) -> Vec<Move> {
    let rules = &plant.model.requirements;
    let mut conditions: Vec<_> =
        (0..plant.moves.len()).map(|it| vec![plant.in_range(dd, it)]).collect();
    for (transition, guard) in guards {
        Subject::Transition(*transition).focus(dd, plant.model);
        conditions[*transition].push(plant.formula(dd, guard));
    }
    for &(low, high) in &rules.priorities {
        conditions[low].push(dd.not(plant.enabled(high)));
    }
    let restrict = |(step, conditions): (&Move, Vec<Bdd>)| {
        let condition = dd.and_all(conditions);
        step.when(dd, condition)
    };
    plant.moves.iter().zip(conditions).map(restrict).collect()
}

/// Conditions on few places, each of which loses at once. In this order: a part of `always` fails, or an
/// uncontrollable move is enabled and not permitted.
pub(crate) fn breaches(dd: &mut Dd, plant: &Plant, permitted: &[Move]) -> Vec<Bdd> {
    let mut breaches = Vec::new();
    for (index, rule) in plant.model.requirements.always.iter().enumerate() {
        Subject::Always(index).focus(dd, plant.model);
        for part in conjuncts(rule) {
            let holds = plant.formula(dd, part);
            breaches.push(dd.not(holds));
        }
    }
    dd.meter.focus(None);
    let uncontrollable = (0..permitted.len()).filter(|&id| !plant.is_controllable(id));
    breaches.extend(uncontrollable.map(|id| dd.diff(plant.enabled(id), permitted[id].guard)));
    breaches
}

/// All that the game asks, in any store.
pub(super) struct Rules {
    pub initial: Bdd,
    /// For each transition, its move under the guards, the priorities and the ranges.
    pub permitted: Vec<Move>,
    /// The same without the parks.
    pub progress: Vec<Move>,
    /// The uncontrollable moves.
    pub forced: Vec<Move>,
    pub breaches: Vec<Bdd>,
    /// Where the first goal of `can_reach` holds, and where each of the others does.
    pub goal: Option<Bdd>,
    pub other_goals: Vec<Bdd>,
    pub live: Vec<TransitionId>,
    /// Whether a marking in the first goal needs no move.
    pub may_rest: bool,
    /// Whether one needs a move even where the net enables none.
    pub no_deadlock: bool,
    /// Transitions of which every endless run fires some again and again.
    pub pacemakers: Vec<TransitionId>,
    /// The subjects of the rule of `always` that ties the most places, of `can_reach` and of `live`.
    pub subjects: [Option<usize>; 3],
}

impl Rules {
    pub fn new(dd: &mut Dd, plant: &Plant) -> Self {
        let (net, stated) = (&plant.model.net, &plant.model.requirements);
        let permitted = permitted_moves(dd, plant);
        let uncontrollable = (0..plant.moves.len()).filter(|&id| !plant.is_controllable(id));
        let widest =
            (0..stated.always.len()).rev().max_by_key(|&it| stated.always[it].places().len());
        let subjects = [widest.map(Subject::Always), Some(Subject::CanReach), Some(Subject::Live)];
        Self {
            subjects: subjects.map(|it| Some(it?.number(plant.model))),
            initial: plant.initial,
            forced: uncontrollable.map(|id| plant.moves[id]).collect(),
            breaches: breaches(dd, plant, &permitted),
            goal: stated.can_reach.as_ref().map(|goal| plant.formula(dd, goal)),
            other_goals: stated.can_also_reach.iter().map(|it| plant.formula(dd, it)).collect(),
            live: stated.live.clone(),
            may_rest: stated.may_rest && stated.can_reach.is_some(),
            no_deadlock: stated.no_deadlock,
            // A step with reactions does more than its transition's arcs say.
            pacemakers: match plant.reactions.iter().all(Vec::is_empty) {
                true => pacemakers(net),
                false => (0..permitted.len()).collect(),
            },
            progress: plant.progress(&permitted),
            permitted,
        }
    }

    /// The same rules in another store.
    pub fn mapped(
        &self,
        to: &mut Dd,
        set: impl Fn(&mut Dd, Bdd) -> Bdd,
        step: impl Fn(&mut Dd, Move) -> Move,
    ) -> Self {
        Self {
            initial: set(to, self.initial),
            permitted: self.permitted.iter().map(|&it| step(to, it)).collect(),
            progress: self.progress.iter().map(|&it| step(to, it)).collect(),
            forced: self.forced.iter().map(|&it| step(to, it)).collect(),
            breaches: self.breaches.iter().map(|&it| set(to, it)).collect(),
            goal: self.goal.map(|it| set(to, it)),
            other_goals: self.other_goals.iter().map(|&it| set(to, it)).collect(),
            live: self.live.clone(),
            pacemakers: self.pacemakers.clone(),
            ..*self
        }
    }
}
