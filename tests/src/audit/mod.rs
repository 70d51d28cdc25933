//! Compares everything that `kennet-synth` says about a model with the [`crate::reference`].

mod admissions;
mod advice;
mod fairness;
mod hazards;
mod local;
mod sums;
mod tables;

use kennet_synth::controller::{Condition, Controller, Cube, Edge};
use kennet_synth::model::{Events, Formula, Model, Policy, TableKind, Trigger};
use kennet_synth::{Error, ErrorKind, Limits};

use crate::reference::{ClosedLoop, Game, Net, Set, Strategy};

/// A difference from the reference, in words.
pub type Finding = String;

/// What the engine and the reference agreed on.
#[derive(Debug)]
pub enum Verdict {
    /// The environment wins.
    Unrealizable,
    /// The progress criterion fails.
    Stalls,
    /// The closed loop loses `can_reach` or `live`.
    Blocks,
    /// Drift keeps a transition from ever firing, in edition 2.
    Drifts,
    /// A park can break the rule, which costs a transition or the whole controller.
    ParkBreaks,
    /// This controller is right.
    Controlled {
        /// The controller.
        controller: Box<Controller>,
        /// The size of a minimal table, where one was asked for and the reference could find it.
        fewest_rows: Option<usize>,
    },
}

/// Explores the uncontrolled net both ways.
pub fn exploration(model: &Model) -> Result<(), Finding> {
    let net = Net::new(model);
    let reachable = net.reachable();
    let moves = reachable.iter().map(|&marking| {
        net.transitions.iter().map(|step| net.outcomes(marking, step).len()).sum::<usize>()
    });
    let found = kennet_synth::explore(model, &Limits::default()).map_err(|e| e.to_string())?;
    same("reachable", found.reachable, reachable.len().into())?;
    same("edges", found.edges, moves.sum::<usize>().into())?;
    let is_dead = |&marking| (net.enabled(marking) - net.parks).is_empty();
    same("deadlock", found.deadlock, reachable.iter().any(is_dead))
}

/// Synthesizes, and checks the controller or the refusal.
pub fn synthesis(model: &Model) -> Result<Verdict, Finding> {
    outcome(model, kennet_synth::synthesize(model, &Limits::default()))
}

/// Checks the controller or the refusal that synthesis has given.
pub fn outcome(model: &Model, result: Result<Controller, Error>) -> Result<Verdict, Finding> {
    match result {
        Ok(found) => {
            let fewest_rows = controller(&Strategy::chosen(model, &found), &found)?;
            advice::check_choice(model, &found)?;
            require(advice::killed_by_drift(model).is_empty(), || {
                "accepted, though drift kills".into()
            })?;
            Ok(Verdict::Controlled { controller: Box::new(found), fewest_rows })
        }
        Err(error) => {
            // A responsive controller has the closed loop of one that grants on request.
            let mut model = model.clone();
            if model.control.policy == Policy::Auto {
                model.control.policy = Policy::OnRequest;
            }
            refusal(&Strategy::new(&model), &error)
        }
    }
}

/// Checks every count and condition of `found`. Gives the fewest rows, if they were worked out.
pub fn controller(strategy: &Strategy, found: &Controller) -> Result<Option<usize>, Finding> {
    let (game, net) = (&strategy.knowledge.game, strategy.net());
    require(!game.safe.is_empty(), || "a controller for an unrealizable spec".into())?;
    if let Some(marking) = strategy.stalled_marking() {
        return Err(format!("accepted, but nobody can move in {:?}", net.place_names(marking)));
    }
    same("good", &found.good, &game.safe.len().into())?;
    same("safe_moves", &found.safe_moves, &game.safe_moves().into())?;
    same("needy", &found.needy, &strategy.needy_markings().len().into())?;
    local::check(strategy, found)?;
    sums::check(strategy, found)?;
    admissions::check(strategy, found)?;
    let fewest_rows = tables::check(strategy, found)?;

    let closed_loop = ClosedLoop::of(strategy, found);
    let names = |steps| net.transition_names(steps);
    let never_fires = match closed_loop.never_fires() {
        Set::EMPTY => Set::EMPTY,
        _ => ClosedLoop::lagging(strategy, found).never_fires(),
    };
    same("never_fires", names(Set::of(&found.never_fires)), names(never_fires))?;
    same(
        "never_safe",
        names(Set::of(&found.never_safe)),
        names(net.controllable - game.ever_safe()),
    )?;
    same("responsive", found.responsive, closed_loop.is_responsive())?;
    let control = &net.model.control;
    let is_sampled = control.events == Events::Sampled && (net.changes | net.parks).is_empty();
    let is_whole = net.is_one_node() && net.admitted().is_empty()
        || is_sampled && found.responsive && strategy.groups == [net.processes];
    require(!is_whole || closed_loop.loses_nothing(), || "the runs are not those of R".into())?;
    fairness::check(strategy, found, &closed_loop)?;
    require(closed_loop.keeps_can_reach(), || "the closed loop loses can_reach".into())?;
    advice::check_warnings(strategy, found, &closed_loop)?;
    Ok(fewest_rows)
}

fn refusal(strategy: &Strategy, error: &Error) -> Result<Verdict, Finding> {
    let (game, model) = (&strategy.knowledge.game, &strategy.net().model);
    require(error.kind() == ErrorKind::Unrealizable, || format!("unexpected {error}"))?;
    let size = (&game.safe.len().into(), &game.safe_moves().into());
    same("the game size of the refusal", error.game_size(), Some(size))?;
    if error.message().starts_with("a park can break the rule") {
        let mut calm = model.clone();
        for park in game.net.parks.iter() {
            calm.net.transitions[park].trigger = Trigger::Application;
            calm.net.transitions[park].cases[0].when = Formula::Constant(false);
        }
        let calm = Game::solve(&calm);
        let lost = (calm.ever_safe() & game.net.controllable) - game.ever_safe();
        let is_to_blame = !calm.safe.is_empty() && (game.safe.is_empty() || !lost.is_empty());
        require(is_to_blame && error.message().contains(":park"), || format!("unjust: {error}"))?;
        return Ok(Verdict::ParkBreaks);
    }
    if game.safe.is_empty() {
        return Ok(Verdict::Unrealizable);
    }
    if strategy.stalled_marking().is_some() {
        return Ok(Verdict::Stalls);
    }
    if error.message().contains("never lets") {
        return advice::check_drift(model, error).map(|()| Verdict::Drifts);
    }
    let may_block =
        if model.control.policy == Policy::OnRequest || model.control.table == TableKind::Prompt {
            !ClosedLoop::most_permissive(strategy).keeps_can_reach()
        } else if strategy.needy_markings().is_empty() {
            !ClosedLoop::without_tables(strategy).keeps_can_reach()
        } else {
            // It depends on which of the minimal tables was chosen, and a refusal does not say.
            model.requirements.can_reach.is_some() || !model.requirements.live.is_empty()
        };
    require(may_block, || format!("a controller exists, yet {error}"))?;
    advice::check_lost_goal(strategy, error)?;
    Ok(Verdict::Blocks)
}

fn require(holds: bool, finding: impl FnOnce() -> Finding) -> Result<(), Finding> {
    if holds { Ok(()) } else { Err(finding()) }
}

fn same<T: PartialEq + std::fmt::Debug>(what: &str, found: T, right: T) -> Result<(), Finding> {
    require(found == right, || format!("{what}: found {found:?}, the reference has {right:?}"))
}

fn cube_places(cube: &Cube) -> Set {
    Set::of(&cube.marked) | Set::of(&cube.empty)
}

/// The places that a condition looks at.
fn places_read(controller: &Controller, condition: &Condition) -> Set {
    match condition {
        Condition::Cubes(cubes) => cubes.iter().flat_map(|cube| cube_places(cube).iter()).collect(),
        Condition::Diagram(cube, root) => {
            let mut places = cube_places(cube);
            let mut seen = std::collections::HashSet::new();
            let mut pending = vec![*root];
            while let Some(edge) = pending.pop() {
                if let Edge::Branch(index) = edge
                    && seen.insert(index)
                {
                    let branch = controller.diagram[index];
                    places = places | Set::of(&[branch.place]);
                    pending.extend([branch.empty, branch.marked]);
                }
            }
            places
        }
    }
}
