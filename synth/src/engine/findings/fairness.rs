//! The rivals of the transitions of `fair`, and where they can be withheld.

use kennet_diagrams::{Bdd, Dd, Move, Split};

use crate::controller::{Condition, Cube, Fairness};
use crate::engine::game::Game;
use crate::engine::knowledge::hang;
use crate::engine::knowledge::joint::Joint;
use crate::engine::subject::Subject;
use crate::engine::tables::encode::Encoder;
use crate::model::TransitionId;

/// `allowed` has, for each transition, its move where the controller surely allows it.
pub(super) fn fairness(
    dd: &mut Dd,
    joint: &mut Joint,
    allowed: &[Move],
    encoder: &mut Encoder,
) -> Vec<Fairness> {
    let (game, groups) = (joint.game, hang::groups(joint));
    Subject::Fair.focus(dd, game.plant.model);
    let fair = game.plant.model.requirements.fair.iter().map(|&it| (it, rivals(dd, game, it)));
    let fair: Vec<_> = fair.filter(|(_, rivals)| !rivals.is_empty()).collect();
    // A request may count only on moves that no other request can withhold.
    let mut back: Vec<_> = game.plant.progress(allowed).into_iter().map(Move::reversed).collect();
    fair.iter().flat_map(|(_, rivals)| rivals).for_each(|&rival| back[rival] = Move::NEVER);
    let ahead = (fair.len() > 1).then(|| ahead_of_all(dd, game, &back)).flatten();
    let with_condition = |(transition, rivals): (TransitionId, _)| {
        let granted = allowed[transition].sources(dd);
        // Where the table alone keeps the request waiting, withholding its rivals would not help.
        let supported = joint.support_of_any(dd, &groups, transition);
        let refused = dd.diff(supported, granted);
        if ahead.is_some_and(|it| dd.intersects(it, granted) && !game.good.meets(dd, refused)) {
            let can_wait = Condition::Cubes(vec![Cube::default()]);
            return Fairness { transition, rivals, can_wait };
        }
        let within = dd.diff(game.good.set, refused);
        let hopeful = dd.saturate(granted, &back, within);
        let split = Split::of(dd, game.good.set, hopeful);
        let split = split.narrowed(dd, |level| (u8::from(!game.is_watched(level)), level));
        Fairness { transition, rivals, can_wait: encoder.condition(dd, split, &[]) }
    };
    fair.into_iter().map(with_condition).collect()
}

/// Markings that every good marking reaches, by the moves that `back` undoes. Most plants can always
/// return to their start, and then one search serves all requests.
fn ahead_of_all(dd: &mut Dd, game: &Game, back: &[Move]) -> Option<Bdd> {
    let start = game.plant.singleton(dd, &game.plant.pick(dd, game.initial));
    let forth: Vec<_> = back.iter().map(|step| step.reversed()).collect();
    (dd.saturate(start, back, game.good.set) == game.good.set)
        .then(|| dd.saturate(start, &forth, game.good.set))
}

/// The other controllable transitions that lead, in R, from where `transition` is in R to where it
/// is not.
fn rivals(dd: &mut Dd, game: &Game, transition: TransitionId) -> Vec<TransitionId> {
    let plant = &game.plant;
    let safe = game.safe_move(dd, transition).sources(dd);
    let (read, mut elsewhere) = (dd.support(safe), None);
    let is_rival = |&other: &TransitionId| {
        other != transition
            && plant.is_controllable(other)
            && dd.intersects(plant.enabled(other), plant.enabled(transition))
            && plant.written(other).iter().any(|level| read.binary_search(level).is_ok())
            && game
                .deciding_sums()
                .and_then(|it| it.spoils(dd, game, other, transition))
                .unwrap_or_else(|| {
                    let elsewhere = *elsewhere.get_or_insert_with(|| dd.not(safe));
                    let spoiling = game.safe_move(dd, other).preimage(dd, elsewhere);
                    let spoiling = dd.and(spoiling, safe);
                    game.good.meets(dd, spoiling)
                })
    };
    (0..plant.moves.len()).filter(is_rival).collect()
}
