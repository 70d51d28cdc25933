//! The arcs of a transition, by how they are drawn.

use kennet_synth::model::{PlaceId, Transition};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ArcKind {
    /// From a place that firing empties.
    Takes,
    /// To a place that firing fills.
    Puts,
    /// From a place that must be marked, and stays so.
    Reads,
    /// From a place that must be empty.
    Inhibits,
}

impl ArcKind {
    pub(crate) fn moves_a_token(self) -> bool {
        matches!(self, Self::Takes | Self::Puts)
    }
}

pub(crate) fn arcs(transition: &Transition) -> impl Iterator<Item = (PlaceId, ArcKind)> + '_ {
    let read = transition.from.iter().filter(|place| transition.to.binary_search(place).is_ok());
    (transition.consumed().map(|place| (place, ArcKind::Takes)))
        .chain(transition.produced().map(|place| (place, ArcKind::Puts)))
        .chain(read.map(|&place| (place, ArcKind::Reads)))
        .chain(transition.unless.iter().map(|&place| (place, ArcKind::Inhibits)))
}
