//! Who hangs where, which markings are needy, and the progress criterion.

use kennet_diagrams::{Bdd, Dd, Layers, Split};

use super::joint::{Joint, Team};
use super::local::Local;
use crate::engine::game::Game;
use crate::engine::plant::reach;
use crate::model::{Knowledge, ProcessId};

/// What the tables have to answer.
pub(crate) struct Demand {
    /// The good markings where only a table can make progress.
    pub needy: Bdd,
    /// For each process, a condition for where it hangs under the `hang` policy.
    pub hangs: Vec<Bdd>,
}

/// For each supervisor, its group.
pub(crate) fn groups(joint: &mut Joint) -> Vec<Team> {
    let supervisors = &joint.game.plant.model.supervisors;
    supervisors.iter().map(|supervisor| joint.team(supervisor.group.iter().copied())).collect()
}

/// For each supervisor, the part of its group that is greater than `process` in the order.
pub(crate) fn greater_teams(joint: &mut Joint, process: ProcessId) -> Vec<Team> {
    let model = joint.game.plant.model;
    let is_greater =
        |other: &ProcessId| model.control.order.binary_search(&(*other, process)).is_ok();
    let groups = model.supervisors.iter().map(|supervisor| supervisor.group.iter().copied());
    groups.map(|group| joint.team(group.filter(is_greater))).collect()
}

/// The good markings where no process makes progress alone.
pub(super) fn idle(dd: &mut Dd, game: &Game, local: &Local) -> Layers {
    let processes = 0..local.supports.len();
    let progress = processes.flat_map(|process| local.progress(dd, game, process));
    let progress: Vec<_> = progress.map(|(_, condition)| condition).collect();
    let idle = game.good.avoiding(dd, &progress);
    Layers::new(dd, idle)
}

/// The part of `markings`, all good, where `supp` of one of `teams` is not empty.
pub(crate) fn supported(dd: &mut Dd, joint: &mut Joint, teams: &[Team], markings: &Layers) -> Bdd {
    dd.only(|dd| {
        let (plant, pairs) = (&joint.game.plant, joint.with_transitions(teams));
        let pairs = dd.those(pairs, |dd, (_, it)| markings.meets(dd, plant.enabled(it)));
        joint.prepare(dd, pairs.iter().map(|&(_, transition)| transition));
        let conditions = dd.each(pairs, |dd, (team, it)| joint.support(dd, team, it).condition);
        dd.meter.focus(None);
        markings.meeting(dd, &conditions)
    })
}

/// The part of `idle` that is needy, and the part that fails the progress criterion.
pub(super) fn needy_and_stranded(dd: &mut Dd, joint: &mut Joint, idle: &Layers) -> (Bdd, Bdd) {
    let groups = groups(joint);
    let needy = supported(dd, joint, &groups, idle);
    let (plant, rules) = (&joint.game.plant, &joint.game.plant.model.requirements);
    let forced = (0..plant.moves.len()).filter(|&transition| !plant.is_controllable(transition));
    let progress = plant.progress(&plant.moves);
    let mut excuses: Vec<_> = forced.map(|transition| progress[transition].enabled()).collect();
    excuses
        .extend(rules.can_reach.iter().filter(|_| rules.may_rest).map(|it| plant.formula(dd, it)));
    let still = dd.work_on(idle.set, |space, idle| {
        let (needy, excuses) = (space.condition(needy), space.conditions(&excuses));
        let dd = space.dd();
        let unanswered = dd.diff(idle, needy);
        let still = Layers::new(dd, unanswered).avoiding(dd, &excuses);
        space.result(still)
    });
    let still = Layers::new(dd, still);
    let finished = reach::deadlocks(dd, plant, &still);
    (needy, dd.diff(still.set, finished))
}

/// Sets of good markings. A process that knows that it is outside one of them need not hang.
pub(super) fn worries(
    dd: &mut Dd,
    joint: &mut Joint,
    local: &Local,
    process: ProcessId,
) -> Vec<Layers> {
    let game = joint.game;
    let model = game.plant.model;
    if model.control.order.is_empty() {
        return Vec::new();
    }
    let mut by_partners = Vec::new();
    for (transition, _) in local.progress(dd, game, process) {
        for &partner in game.plant.owners[transition].iter().filter(|&&it| it != process) {
            by_partners.push(local.move_by(game, partner, transition).sources(dd));
        }
    }
    let mut worries = Vec::new();
    if !by_partners.is_empty() {
        let unsupported = game.good.avoiding(dd, &by_partners);
        worries.push(Layers::new(dd, unsupported));
    }
    let greater = greater_teams(joint, process);
    if greater.iter().any(|&team| !joint.members(team).is_empty()) {
        let answered = supported(dd, joint, &greater, &game.good);
        let unanswered = dd.diff(game.good.set, answered);
        worries.push(Layers::new(dd, unanswered));
    }
    worries
}

/// For each process, its views split by whether it hangs under the `hang` policy.
pub(super) fn hangs(dd: &mut Dd, joint: &mut Joint, local: &Local, idle: &Layers) -> Vec<Split> {
    let game = joint.game;
    let model = game.plant.model;
    let mut splits = vec![Split { on: Bdd::FALSE, off: Bdd::TRUE }; model.processes.len()];
    let mut mark = dd.mark();
    for &process in model.supervisors.iter().flat_map(|supervisor| &supervisor.group) {
        let (view, levels) = (local.views(dd, game, process), local.sight(process));
        let mut hang = if model.control.knowledge == Knowledge::Weak {
            let progress = local.progress(dd, game, process);
            progress.iter().fold(view, |rest, &(_, condition)| dd.diff(rest, condition))
        } else {
            // It knows its own progress, so this is where it cannot rule out that all are idle.
            idle.project(dd, levels)
        };
        if !hang.is_empty() {
            for worry in worries(dd, joint, local, process) {
                let possible = worry.project(dd, levels);
                hang = dd.and(hang, possible);
            }
        }
        splits[process] = Split::of(dd, view, hang);
        dd.tidy(&mut mark, &mut splits);
    }
    splits
}
