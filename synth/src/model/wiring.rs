//! The wires between the boards.

use std::time::Duration;

use super::{Model, NodeId};

/// One entry of `[wiring]`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wire {
    /// As the user wrote it.
    pub name: String,
    /// What runs on it.
    pub kind: WireKind,
    /// Bits in a second.
    pub baud: u32,
    /// On RS-485, how soon a node must take its turn.
    pub reply: Duration,
    /// Ascending, two or more.
    pub nodes: Vec<NodeId>,
}

/// What runs on a [`Wire`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WireKind {
    /// A crossed pair between two nodes.
    Uart,
    /// One half-duplex line, on which the nodes take turns.
    Rs485,
    /// A classic CAN bus.
    Can,
}

impl WireKind {
    /// As a spec writes it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Uart => "uart",
            Self::Rs485 => "rs485",
            Self::Can => "can",
        }
    }

    /// How many bit times a frame of so many bytes takes.
    #[doc(hidden)]
    pub fn bits(self, bytes: u64) -> u64 {
        match self {
            // Six bytes go in a CAN frame, here with its worst stuffing and the gap after it.
            Self::Can => 135 * bytes.div_ceil(6),
            _ => 10 * bytes,
        }
    }
}

impl Wire {
    /// The position of a node among those on the wire.
    pub fn station(&self, node: NodeId) -> Option<usize> {
        self.nodes.binary_search(&node).ok()
    }
}

impl Model {
    /// The entries of `[wiring]` by name. A spec without the table has none.
    pub fn wires(&self) -> &[Wire] {
        self.wiring.as_deref().unwrap_or_default()
    }

    /// Which of [`Self::wires`] carries the frames between two nodes: of those that have both, the
    /// one with the fewest nodes, and then the first.
    pub fn wire_between(&self, one: NodeId, other: NodeId) -> Option<usize> {
        let wires = self.wires().iter().enumerate();
        let common = wires.filter(|(_, it)| it.station(one).and(it.station(other)).is_some());
        common.min_by_key(|(_, wire)| wire.nodes.len()).map(|(position, _)| position)
    }

    /// Whether two nodes are the same, share a wire, or may be wired at will.
    #[doc(hidden)]
    pub fn can_link(&self, one: NodeId, other: NodeId) -> bool {
        one == other || self.wiring.is_none() || self.wire_between(one, other).is_some()
    }
}
