//! What serves only to give a spec the rows that releases 0.1.0 and 0.1.1 gave it. A small system
//! needs them to open its records of formats 1 and 2 with no step, and any system to keep its wires.
//!
//! Records of format 3 depend on none of this.

use kennet_diagrams::Layers;

use crate::engine::tuning::{LARGEST_GAME, MANY_PLACES};
use crate::model::Model;

/// The steps after which the orders of release 0.1.0 give way.
pub(super) const LAST: u64 = 1_000_000;

/// Whether `model` gets the order and rows of release 0.1.0.
pub(super) fn keeps_first_rows(model: &Model) -> bool {
    model.edition == 1
}

/// Whether searches may set parts aside. That changes their steps, and so which order wins, which
/// matters only to a small model that has tables.
pub(super) fn may_take_apart(model: &Model) -> bool {
    let is_one_node = model.processes.iter().all(|it| it.node == model.processes[0].node);
    !keeps_first_rows(model) && (is_one_node || model.net.places.len() >= MANY_PLACES)
}

/// Whether the same answers about `good` may be found in fewer steps. For a small game, a budget of
/// steps decides how many of its smallest tables are compared.
pub(super) fn may_save_steps(good: &Layers) -> bool {
    good.size() > LARGEST_GAME
}
