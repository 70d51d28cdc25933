//! Past knowledge: what a process concludes from all that it has seen.
//!
//! Each process gets the subset automaton over the runs of R, and keeps it only if it tells more
//! than the neighbourhood does. Whatever depends on several memories at once is then asked of
//! the [`Product`] of the net with the automata that were kept.

mod conduct;
mod product;
mod reduce;
mod register;
mod subsets;

use kennet_diagrams::{Bdd, Dd, Layers, Split};

use self::product::Product;
use self::reduce::Conclusion;
use self::subsets::Subsets;
use super::hang;
use super::joint::Joint;
use super::local::Local;
use crate::controller::Automaton;
use crate::engine::outcome::Refusal;
use crate::model::{Environment, Knowledge, ProcessId};

/// The memories of a controller.
pub(super) struct Past {
    /// For each process, its automaton.
    pub memories: Vec<Option<Automaton>>,
    /// The processes that have none, because what they see fire does not tell their view.
    pub forgetful: Vec<ProcessId>,
    /// `None` if the model asks for no past knowledge, or if it would tell no process anything.
    pub product: Option<Product>,
}

impl Past {
    /// `idle` and `hangs` are those of weak knowledge.
    pub fn new(
        dd: &mut Dd,
        joint: &mut Joint,
        local: &Local,
        idle: &Layers,
        hangs: &[Split],
    ) -> Result<Self, Refusal> {
        let game = joint.game;
        let (mut memories, mut forgetful) = (vec![None; hangs.len()], Vec::new());
        // A board that joins while others run has no past to go by.
        let model = game.plant.model;
        if model.control.knowledge != Knowledge::Past || model.has_absence() {
            return Ok(Self { memories, forgetful, product: None });
        }
        dd.meter.enter("computing past knowledge");
        for (process, hang) in hangs.iter().enumerate() {
            let knows_all = local.supports[process].iter().all(|it| it.split.off.is_empty());
            if hang.on.is_empty() && knows_all {
                continue;
            }
            match Subsets::new(dd, game, process, local.sight(process))? {
                Some(subsets) => {
                    memories[process] = memory(dd, joint, local, idle, process, hang.on, subsets);
                }
                None => forgetful.push(process),
            }
        }
        let is_needed = memories.iter().any(Option::is_some);
        let product = is_needed.then(|| Product::new(dd, game, local, hangs, &memories));
        let bits = product.iter().flat_map(|it| it.states_by_marking(dd, game)).collect::<Vec<_>>();
        for (memory, bits) in memories.iter_mut().zip(bits) {
            if let Some(automaton) = memory {
                automaton.state_by_marking =
                    bits.into_iter().map(|set| game.plant.diagram(dd, set)).collect();
            }
        }
        Ok(Self { memories, forgetful, product })
    }
}

/// The automaton of `process`, if it supports more or hangs less than by weak knowledge, where
/// it hangs on `weak_hang`.
fn memory(
    dd: &mut Dd,
    joint: &mut Joint,
    local: &Local,
    idle: &Layers,
    process: ProcessId,
    weak_hang: Bdd,
    subsets: Subsets,
) -> Option<Automaton> {
    let (game, weak_supports) = (joint.game, &local.supports[process]);
    let (plant, model) = (&game.plant, game.plant.model);
    let mut worries = vec![idle.set];
    if !weak_hang.is_empty() {
        worries.extend(hang::worries(dd, joint, local, process).iter().map(|worry| worry.set));
    }
    let mut forced = model.processes[process].transitions.clone();
    forced.retain(|&transition| {
        model.control.environment == Environment::AlwaysMoves && !plant.is_controllable(transition)
    });

    // All markings of a state agree on the neighbourhood, so one that meets a condition on the
    // neighbourhood lies within it.
    let mut tells_more = false;
    let mut conclusions = Vec::new();
    for &possible in &subsets.possible {
        let mut conclusion = Conclusion::default();
        for weak in weak_supports {
            if !dd.intersects(possible, plant.enabled(weak.transition)) {
                continue;
            }
            let safety = game.safety(dd, weak.transition);
            if dd.is_subset(possible, safety) {
                conclusion.supports.push(weak.transition);
                tells_more |= !dd.intersects(possible, weak.condition);
            } else {
                conclusion.refuses.push(weak.transition);
            }
        }
        if dd.intersects(possible, weak_hang) {
            conclusion.hangs = conclusion.supports.is_empty()
                && forced.iter().all(|&it| !dd.intersects(possible, plant.enabled(it)))
                && worries.iter().all(|&worry| dd.intersects(possible, worry));
            tells_more |= !conclusion.hangs;
        }
        conclusions.push(conclusion);
    }
    tells_more.then(|| Automaton {
        states: reduce::reduce(&mut dd.meter, conclusions, subsets.next),
        visible: subsets.visible,
        state_by_marking: None,
    })
}
