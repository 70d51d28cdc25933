//! The subset automaton of one process: where the net can be after each history that it sees.

use kennet_diagrams::{Bdd, Dd, Level, Move};
use rustc_hash::FxHashMap;

use crate::engine::game::Game;
use crate::engine::outcome::Refusal;
use crate::model::{ProcessId, TransitionId, Trigger};

/// The most states of one automaton, before it is reduced.
const MOST_STATES: usize = 4096;

/// It starts in state 0.
pub(super) struct Subsets {
    /// The transitions that name a place of the neighbourhood, ascending.
    pub visible: Vec<TransitionId>,
    /// For each state, the markings that the process cannot rule out.
    pub possible: Vec<Bdd>,
    /// For each state, the state after each visible transition that a safe run can have next.
    pub next: Vec<Vec<Option<usize>>>,
}

impl Subsets {
    /// `None` unless each history tells the values of `sight`. An input does not, nor does a
    /// variable that another node sets from places of its own.
    pub fn new(
        dd: &mut Dd,
        game: &Game,
        process: ProcessId,
        sight: &[Level],
    ) -> Result<Option<Self>, Refusal> {
        let plant = &game.plant;
        let trigger = |transition: TransitionId| plant.model.net.transitions[transition].trigger;
        let is_visible = |&transition: &TransitionId| {
            plant.touched(transition).iter().any(|level| sight.binary_search(level).is_ok())
        };
        let steps = (0..plant.moves.len()).filter(|&it| trigger(it) != Trigger::Forced);
        let (visible, unseen): (Vec<_>, Vec<_>) = steps.partition(is_visible);
        if visible.iter().any(|&it| matches!(trigger(it), Trigger::Input(_))) {
            return Ok(None);
        }
        let [seen_moves, unseen_moves] = [&visible, &unseen].map(|transitions| {
            transitions.iter().map(|&it| game.safe_move(dd, it)).collect::<Vec<Move>>()
        });

        let mut possible = vec![dd.saturate(game.initial, &unseen_moves, Bdd::TRUE)];
        // A set before and after its closure both lead to the state, so few are closed twice.
        let mut state_of = FxHashMap::from_iter([(possible[0], 0)]);
        let mut next = Vec::new();
        while let Some(&markings) = possible.get(next.len()) {
            if plant.model.edition > 1 && !has_one_view(dd, markings, sight) {
                return Ok(None);
            }
            dd.meter.claim(visible.len() * size_of::<Option<usize>>());
            let mut edges = Vec::with_capacity(visible.len());
            for step in &seen_moves {
                let image = step.image(dd, markings);
                if !image.is_empty() && !state_of.contains_key(&image) {
                    let closed = dd.saturate(image, &unseen_moves, Bdd::TRUE);
                    let state = *state_of.entry(closed).or_insert_with(|| {
                        possible.push(closed);
                        possible.len() - 1
                    });
                    state_of.insert(image, state);
                }
                edges.push(state_of.get(&image).copied());
            }
            if possible.len() > MOST_STATES {
                return Err(Refusal::TooManyStates(process, MOST_STATES));
            }
            next.push(edges);
        }
        Ok(Some(Self { visible, possible, next }))
    }
}

fn has_one_view(dd: &mut Dd, markings: Bdd, sight: &[Level]) -> bool {
    let kept = dd.variables(sight);
    let views = dd.project(markings, kept);
    dd.implied(views).len() == sight.len()
}
