//! The symbolic engine: from a model to its reachable markings, or to a controller.
//!
//! `docs/synthesis.md` defines the terms and describes the methods.

mod budget;
pub(crate) mod findings;
pub(crate) mod game;
pub(crate) mod knowledge;
pub(crate) mod outcome;
pub(crate) mod plant;
pub(crate) mod tables;

pub use self::plant::explore::{Exploration, explore};

use kennet_diagrams::Dd;
use kennet_diagrams::meter::Meter;

use self::game::Game;
use self::plant::Plant;
use self::plant::order::{Purpose, with_best_order};
use self::plant::reach::Reach;
use crate::controller::Diagram;
use crate::model::{Model, PlaceId};
use crate::{Error, Limits, wording};

/// Solves the game and runs `work` on it, within `limits` and on a stack that is deep enough.
pub(crate) fn with_game<T: Send>(
    model: &Model,
    limits: &Limits,
    work: impl FnOnce(&mut Dd, &Game, &Reach) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    budget::within(model, limits, |budget| {
        let (mut dd, solved) = with_best_order(model, Purpose::Synthesis, budget, Game::solve)?;
        let (game, reach) = solved.map_err(|unfit| wording::unfit(model, &unfit))?;
        game.try_twin(&mut dd);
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
    budget::within(model, limits, |budget| {
        let dd = &mut Dd::new(place_at.len(), Meter::new(budget));
        let plant = Plant::new(dd, model, place_at).map_err(|it| wording::unfit(model, &it))?;
        let game = Game::known(dd, plant, good);
        game.try_twin(dd);
        work(dd, &game, &Reach::default())
    })
}
