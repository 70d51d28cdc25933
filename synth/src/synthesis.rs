//! From a model to its controller, through the stages of the engine.

use kennet_diagrams::Dd;
use kennet_diagrams::meter::Meter;
use num_bigint::BigUint;

use crate::controller::{Controller, Diagram, Lack};
use crate::engine::budget;
use crate::engine::findings::choice::{self, Choice};
use crate::engine::findings::play::Plays;
use crate::engine::findings::{self, hazards, parks, trail};
use crate::engine::game::Game;
use crate::engine::game::sums::Summing;
use crate::engine::knowledge::joint::Joint;
use crate::engine::outcome::Refusal;
use crate::engine::plant::Plant;
use crate::engine::plant::order::{Method, Purpose, with_best_order};
use crate::engine::plant::reach::Reach;
use crate::engine::tables::{admissions, outage, values};
use crate::engine::tuning::REFUSAL_STEPS;
#[cfg(doc)]
use crate::explore;
use crate::model::{Model, PlaceId};
use crate::wording::{self, Words};
use crate::{Error, ErrorKind, Limits};

/// Computes the distributed controller.
///
/// ```
/// let spec = r#"
///     name = "lamps"
///     initial = ["red_off", "green_off"]
///     [transitions]
///     red_light = { from = ["red_off"], to = ["red_on"] }
///     green_light = { from = ["green_off"], to = ["green_on"] }
///     [processes]
///     red = ["red_*"]
///     green = ["green_*"]
///     [require]
///     always = ["!red_on || green_on"]
/// "#;
/// let model = kennet_synth::parse(spec, &Default::default())?;
/// let limits = kennet_synth::Limits::default().time(std::time::Duration::from_secs(60));
/// let controller = kennet_synth::synthesize(&model, &limits)?;
/// assert_eq!(controller.good, 3u8.into());
/// // Red cannot see green, so one row lets it light.
/// assert_eq!(controller.rows(), Some(1));
/// # Ok::<(), kennet_synth::Error>(())
/// ```
///
/// # Errors
///
/// [`ErrorKind::Unrealizable`] if the environment can break the requirements, if the progress
/// criterion fails, if the distributed controller loses `can_reach` or `live`, or if in edition 2
/// drift keeps a transition from ever firing; these carry [`Error::game_size`].
/// Otherwise as [`explore`].
pub fn synthesize(model: &Model, limits: &Limits) -> Result<Controller, Error> {
    with_game(model, limits, controller)
}

/// [`synthesize`], with sums kept as arithmetic however small the spec is.
#[doc(hidden)]
pub fn synthesize_with_sums(model: &Model, limits: &Limits) -> Result<Controller, Error> {
    with_prepared_game(model, limits, Summing::Always, controller)
}

/// [`synthesize`], with the places in this order in all diagrams, as a later release might choose.
#[doc(hidden)]
pub fn synthesize_in_order(
    model: &Model,
    limits: &Limits,
    order: Vec<PlaceId>,
) -> Result<Controller, Error> {
    budget::within(model, limits, wording::subjects(model), |budget| {
        let dd = &mut Dd::new(order.len(), Meter::new(budget));
        let solved = Plant::new(dd, model, order)
            .and_then(|it| Game::solve(dd, it, Method::Plain, Summing::WhereItPays));
        let (mut game, reach) = solved.map_err(|unfit| wording::unfit(model, &unfit))?;
        game.prepare(dd, Summing::WhereItPays);
        controller(dd, &game, &reach)
    })
}

/// The controller for a solved game.
pub(crate) fn controller(dd: &mut Dd, game: &Game, reach: &Reach) -> Result<Controller, Error> {
    let (good, safe_moves) = game.size(dd);
    match control(dd, game, reach) {
        Ok(controller) => Ok(Controller { good, safe_moves, ..controller }),
        Err(refusal) => {
            let error = Words::new(game.plant.model).refusal(&refusal);
            Err(match error.kind() {
                ErrorKind::Unrealizable => error.with_game_size(good, safe_moves),
                _ => error,
            })
        }
    }
}

/// The controller for a solved game, but for the sizes of G and R.
fn control(dd: &mut Dd, game: &Game, reach: &Reach) -> Result<Controller, Refusal> {
    let (plant, words) = (&game.plant, Words::new(game.plant.model));
    if plant.initial.is_empty() {
        return Err(Refusal::NoStart);
    }
    if game.good.set.is_empty() {
        parks::blame(dd, game, reach, &[])?;
        let (start, deadline) =
            (trail::earliest(dd, plant, plant.initial), dd.meter.steps() + REFUSAL_STEPS);
        return Err(Refusal::Lost(
            Plays::new(game, reach).walk(dd, &start, deadline).map(Box::new),
        ));
    }
    let joint = &mut Joint::new(game);
    let mut choice = choice::choose(dd, joint)?;
    let (findings, fair) = findings::analyse(dd, joint, reach, &mut choice)?;
    let Choice { knowledge, mut plan, passed_over } = choice;
    let outage = outage(dd, joint, &knowledge, &mut plan);

    let shortfalls = words.shortfalls(&findings);
    let listed = |kind: Lack| {
        let of_kind = shortfalls.iter().filter(|shortfall| shortfall.kind == kind);
        let mut transitions: Vec<_> = of_kind.flat_map(|it| &it.transitions).copied().collect();
        transitions.sort_unstable();
        transitions
    };
    let mut warnings: Vec<_> = shortfalls.iter().map(|it| it.warning.clone()).collect();
    let hazards = hazards::hazards(dd, game);
    warnings.extend(wording::overtaken(plant.model, &hazards));
    let good_markings = plant.diagram(dd, game.good.set);
    let sums = game.sums.as_ref();
    let arithmetic =
        sums.map(|it| it.arithmetic(dd, plant, plan.encoder.ceilings)).unwrap_or_default();
    let checked = arithmetic.good_markings.as_ref().map(|it| &it.0).or(good_markings.as_ref());
    warnings.extend(wording::unresumable(checked, &plan.processes));
    warnings.extend(words.overruled(knowledge.policy));
    warnings.extend(words.without_past());
    warnings.extend(words.forgetful(&knowledge.forgetful));
    warnings.extend(wording::blocked(plant.model, &reach.blocked_within(dd, plant, &game.good)));
    let is_known_and_unknown =
        dd.each(0..plant.moves.len(), |dd, it| match plant.is_controllable(it) {
            true => knowledge.conduct.is_known_and_unknown(dd, game, it),
            false => [true, false],
        });
    Ok(Controller {
        outage,
        is_known_and_unknown,
        order: (0..dd.levels()).map(|level| plant.place(level)).collect(),
        processes: plan.processes,
        tables: admissions::widen(plant.model, plan.tables),
        admissions: admissions::encode(dd, plant.model),
        diagram: plan.encoder.diagram,
        arithmetic,
        policy: knowledge.policy,
        table: plan.table,
        choice: passed_over.map(|it| words.passed_over(&it)),
        responsive: findings.is_responsive,
        good_markings,
        values: values::occurring(dd, game),
        good: BigUint::ZERO,
        safe_moves: BigUint::ZERO,
        needy: dd.count(knowledge.demand.needy),
        rows_lower_bound: plan.lower_bound,
        never_safe: listed(Lack::NeverSafe),
        never_fires: listed(Lack::NeverFires),
        hazards,
        shortfalls,
        fair,
        warnings,
    })
}

/// Solves the game and runs `work` on it, within `limits` and on a stack that is deep enough.
pub(crate) fn with_game<T: Send>(
    model: &Model,
    limits: &Limits,
    work: impl FnOnce(&mut Dd, &Game, &Reach) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    with_prepared_game(model, limits, Summing::WhereItPays, work)
}

fn with_prepared_game<T: Send>(
    model: &Model,
    limits: &Limits,
    summing: Summing,
    work: impl FnOnce(&mut Dd, &Game, &Reach) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    budget::within(model, limits, wording::subjects(model), |budget| {
        let solve = |dd: &mut Dd, plant, method| Game::solve(dd, plant, method, summing);
        let (mut dd, solved) = with_best_order(model, Purpose::Synthesis, budget, solve)?;
        let (mut game, reach) = solved.map_err(|unfit| wording::unfit(model, &unfit))?;
        game.prepare(&mut dd, summing);
        work(&mut dd, &game, &reach)
    })
}

/// Like [`with_game`], for a game that was solved before: under the order `place_at`, with the good
/// markings `good`.
pub(crate) fn with_known_game<T: Send>(
    model: &Model,
    limits: &Limits,
    place_at: Vec<PlaceId>,
    good: &Diagram,
    work: impl FnOnce(&mut Dd, &Game, &Reach) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    budget::within(model, limits, wording::subjects(model), |budget| {
        let dd = &mut Dd::new(place_at.len(), Meter::new(budget));
        let plant = Plant::new(dd, model, place_at).map_err(|it| wording::unfit(model, &it))?;
        let mut game = Game::known(dd, plant, good);
        game.prepare(dd, Summing::WhereItPays);
        work(dd, &game, &Reach::default())
    })
}
