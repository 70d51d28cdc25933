//! The automatic policy: the first responsive one of the minimal table, the prompt table, and
//! grants on request.

use std::rc::Rc;

use kennet_diagrams::{Bdd, Dd, Layers};

use super::survey::Survey;
use super::trail::Trail;
use super::waits::{self, Denials};
use crate::controller::Step;
use crate::engine::knowledge::joint::Joint;
use crate::engine::knowledge::local::Local;
use crate::engine::knowledge::{Knowledge, hang, is_large_and_wide};
use crate::engine::outcome::{Cure, Example, PassedOver, Refusal, Wait};
use crate::engine::plant::Plant;
use crate::engine::tables::{self, Plan};
use crate::engine::tuning::{SOLO_MARKINGS, TRAIL_STEPS};
use crate::model::{self, Policy, ProcessId, TableKind, TransitionId};

/// A strategy and its rules.
pub(crate) struct Choice<'g> {
    pub knowledge: Knowledge,
    pub plan: Plan<'g>,
    /// Why the automatic policy did not stop at the one before.
    pub passed_over: Option<PassedOver>,
}

/// The strategy that the spec sets, or else the automatic one.
pub(crate) fn choose<'g>(dd: &mut Dd, joint: &mut Joint<'g>) -> Result<Choice<'g>, Refusal> {
    let control = &joint.game.plant.model.control;
    let local = &Rc::new(Local::new(dd, joint.game));
    let settle_on = |dd: &mut Dd, joint: &mut Joint<'g>, policy, table, passed_over| {
        let knowledge = Knowledge::new(dd, joint, local, policy)?;
        let plan = tables::plan(dd, joint, &knowledge, table)?;
        Ok(Choice { knowledge, plan, passed_over })
    };
    // A supervisor needs the last view of a board that goes away, and one that hangs shows none.
    if joint.game.plant.model.has_absence() {
        return settle_on(dd, joint, Policy::OnRequest, TableKind::Minimal, None);
    }
    if control.policy != Policy::Auto {
        return settle_on(dd, joint, control.policy, control.table, None);
    }
    dd.meter.enter("choosing the policy");
    let is_weak = control.knowledge == model::Knowledge::Weak;
    let refutation = match joint.game.deciding_sums() {
        Some(_) => solo_refutation,
        None => quick_refutation,
    };
    let hopeless = is_weak.then(|| dd.only(|dd| refutation(dd, joint, local))).flatten();
    let passed_over = match hopeless {
        Some(wait) => PassedOver::Prompt(wait),
        None => {
            let minimal = settle_on(dd, joint, Policy::Hang, TableKind::Minimal, None)?;
            let Some(wait) = unresponsive(dd, joint, &minimal.knowledge, &minimal.plan) else {
                return Ok(minimal);
            };
            let knowledge = minimal.knowledge;
            let prompt = is_prompt_affordable(dd, joint, &knowledge)
                .then(|| tables::plan(dd, joint, &knowledge, TableKind::Prompt));
            match prompt {
                None | Some(Err(_)) => PassedOver::TooLarge(wait),
                Some(Ok(plan)) => match unresponsive(dd, joint, &knowledge, &plan) {
                    Some(wait) => PassedOver::Prompt(wait),
                    None => {
                        let passed_over = Some(PassedOver::Minimal(wait));
                        return Ok(Choice { knowledge, plan, passed_over });
                    }
                },
            }
        }
    };
    settle_on(dd, joint, Policy::OnRequest, TableKind::Minimal, Some(passed_over))
}

/// Where G is wide, following the drift of a process that is not held takes many passes over it.
pub(super) fn is_prompt_affordable(dd: &mut Dd, joint: &mut Joint, knowledge: &Knowledge) -> bool {
    let (game, hangs) = (joint.game, &knowledge.demand.hangs);
    hangs.iter().all(|&it| tables::is_counted_on(game, it))
        || !is_large_and_wide(game) && !tables::has_too_many_held_sets(dd, joint, knowledge)
}

/// A move that a group supports, and that `plan` keeps waiting.
fn unresponsive(
    dd: &mut Dd,
    joint: &mut Joint,
    knowledge: &Knowledge,
    plan: &Plan,
) -> Option<Wait> {
    dd.only(|dd| {
        let mut survey = Survey::new(dd, joint, knowledge, plan.entries.clone(), Policy::Hang);
        let groups = hang::groups(joint);
        let mut denials = dd.each(&survey.denied, |dd, &it| (it, survey.denial(dd, joint, it)));
        let denials = waits::supported(dd, joint, &groups, &mut denials);
        waits::example(dd, joint, &mut survey, Cure::OnRequest, &denials)
    })
}

/// A move near the start that no table could grant to processes that hang. It saves building two.
///
/// A responsive controller allows all that groups support, so it would arrive there.
fn quick_refutation(dd: &mut Dd, joint: &mut Joint, local: &Local) -> Option<Wait> {
    let (game, plant, groups) = (joint.game, &joint.game.plant, hang::groups(joint));
    let mut lacking: Denials =
        dd.each(0..plant.moves.len(), |dd, it| (it, local.lacks(dd, game, it)));
    lacking.retain(|(_, lacking)| !lacking.is_empty());
    let wanted = waits::supported(dd, joint, &groups, &mut lacking);
    if wanted.is_empty() {
        return None;
    }
    let alone = local.moves(dd, game);
    let mut moves = alone.clone();
    for &(transition, granted) in &wanted {
        let granted = plant.moves[transition].when(dd, granted);
        moves[transition].guard = dd.or(moves[transition].guard, granted.guard);
    }
    let (mut trail, deadline) =
        (Trail::new(game.initial, moves, Bdd::TRUE), dd.meter.steps() + 4 * TRAIL_STEPS);
    for depth in 0.. {
        let layer = trail.layer(dd, depth, deadline)?;
        let layer = Layers::new(dd, layer);
        for &(transition, granted) in &wanted {
            if dd.meter.steps() > deadline || !layer.meets(dd, granted) {
                continue;
            }
            let there = dd.and(layer.set, granted);
            let marking = plant.pick(dd, there);
            if !could_be_granted(dd, joint, local, transition, &marking) {
                let example = trail.example(dd, plant, depth, marking);
                return Some(waits::wait(dd, joint, &alone, Cure::OnRequest, transition, example));
            }
        }
    }
    None
}

/// The same among many loads under a ceiling, where the markings near the start are too many. One
/// process moves alone, until it is refused a move just because it has another.
fn solo_refutation(dd: &mut Dd, joint: &mut Joint, local: &Local) -> Option<Wait> {
    let (game, plant, groups) = (joint.game, &joint.game.plant, hang::groups(joint));
    let (alone, start) = (local.moves(dd, game), plant.pick(dd, game.initial));
    for process in 0..local.supports.len() {
        let is_seen = |level: &_| local.sight(process).binary_search(level).is_ok();
        let own: Vec<_> =
            (0..alone.len()).filter(|&it| plant.written(it).iter().any(is_seen)).collect();
        let mut found = vec![(start.clone(), Vec::new())];
        for next in 0..SOLO_MARKINGS {
            let Some((marking, run)) = found.get(next).cloned() else { break };
            dd.meter.spend(own.len() * alone.len());
            for &transition in &own {
                if !plant.contains(dd, plant.enabled(transition), &marking) {
                    continue;
                }
                if !plant.contains(dd, alone[transition].guard, &marking) {
                    let support = joint.support_of_any(dd, &groups, transition);
                    if !plant.contains(dd, support, &marking) {
                        continue;
                    }
                    if !plant.owners[transition]
                        .iter()
                        .any(|&it| hangs(dd, plant, local, it, &marking))
                    {
                        let example = Example { marking, run: Some(run) };
                        return Some(waits::wait(
                            dd,
                            joint,
                            &alone,
                            Cure::OnRequest,
                            transition,
                            example,
                        ));
                    }
                }
                let (mut target, net) = (marking.clone(), &plant.model.net);
                // An input may have been sent to a value that the plant's invariants rule out.
                if Step::from(transition).take(net, &mut target).is_ok()
                    && plant.contains(dd, game.good.set, &target)
                    && found.iter().all(|known| known.0 != target)
                {
                    let step = Step::into_marking(net, transition, &target);
                    found.push((target, [&run[..], &[step]].concat()));
                }
            }
        }
    }
    None
}

/// Whether `process` supports none of its controllable transitions in `marking`.
fn hangs(dd: &Dd, plant: &Plant, local: &Local, process: ProcessId, marking: &[bool]) -> bool {
    let holds = |set| plant.contains(dd, set, marking);
    !local.supports[process]
        .iter()
        .any(|it| holds(plant.enabled(it.transition)) && holds(it.condition))
}

/// Whether the processes that hang in `marking` have `transition`, and can tell that it is safe
/// for the moment.
fn could_be_granted(
    dd: &mut Dd,
    joint: &mut Joint,
    local: &Local,
    transition: TransitionId,
    marking: &[bool],
) -> bool {
    let (game, plant) = (joint.game, &joint.game.plant);
    dd.meter.spend(plant.moves.len() + marking.len());
    let hanging = (0..local.supports.len()).filter(|&it| hangs(dd, plant, local, it, marking));
    let hanging = joint.team(hanging);
    joint.can_fire(hanging, transition) && {
        let seen =
            joint.owned(hanging).into_iter().map(|level| (level, marking[plant.place(level)]));
        let alike = dd.cube(&seen.collect::<Vec<_>>());
        let safe = game.safe_move(dd, transition).sources(dd);
        let doubtful = dd.diff(alike, safe);
        !game.good.meets(dd, doubtful)
    }
}
