//! Gives each signal its position in a node's state, and in the images between nodes.

use kennet_runtime::tables::LINK_HEADER;
use kennet_synth::model::NodeId;
use rustc_hash::FxHashMap;

use super::signal::{Role, Signal};
use super::topology::{Topology, ascending};

/// Where a signal lies. Positions are zero until the layout is fixed.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub(super) first_bit: u32,
    pub(super) bits: u32,
}

#[derive(Clone, Default)]
pub(super) struct NodeLayout {
    extents: FxHashMap<Signal, Extent>,
    /// Every signal of the node, ascending, once the layout is fixed.
    pub(super) signals: Vec<(Signal, Extent)>,
    pub(super) durable_bytes: u32,
    pub(super) state_bytes: u32,
}

pub(super) struct Layout {
    pub(super) nodes: Vec<NodeLayout>,
    /// For a writer and a reader, the signals that travel and how many of their bits.
    flows: FxHashMap<(NodeId, NodeId), Vec<(Signal, u32)>>,
    fixed: bool,
}

impl Layout {
    pub(super) fn new(topology: &Topology<'_, '_>) -> Self {
        Self {
            nodes: vec![NodeLayout::default(); topology.shares.len()],
            flows: FxHashMap::default(),
            fixed: false,
        }
    }

    /// The first bit of a signal that takes `bits` bits on `node`.
    pub(super) fn locate(&mut self, node: NodeId, signal: Signal, bits: u32) -> u32 {
        let extents = &mut self.nodes[node].extents;
        if self.fixed {
            return extents[&signal].first_bit;
        }
        let extent = extents.entry(signal).or_default();
        extent.bits = extent.bits.max(bits);
        0
    }

    /// Notes that `reader` needs the low `bits` bits of a signal that `writer` has.
    pub(super) fn connect(&mut self, writer: NodeId, reader: NodeId, signal: Signal, bits: u32) {
        if !self.fixed && writer != reader {
            self.locate(writer, signal, if signal.role.is_bit() { 1 } else { u16::BITS });
            self.flows.entry((writer, reader)).or_default().push((signal, bits));
        }
    }

    /// The signals of an image, in order.
    pub(super) fn flow(&self, writer: NodeId, reader: NodeId) -> &[(Signal, u32)] {
        self.flows.get(&(writer, reader)).filter(|_| self.fixed).map_or(&[], Vec::as_slice)
    }

    /// Where on `node` each bit of an image lies.
    pub(super) fn image(&self, node: NodeId, writer: NodeId, reader: NodeId) -> Vec<u32> {
        let bits = |&(signal, bits): &(Signal, u32)| {
            let first = self.nodes[node].extents[&signal].first_bit;
            first..first + bits
        };
        self.flow(writer, reader).iter().flat_map(bits).collect()
    }

    pub(super) fn fix(&mut self, topology: &Topology<'_, '_>) {
        for (&(writer, reader), flow) in &mut self.flows {
            *flow = ascending(flow.drain(..));
            let image: u32 = flow.iter().map(|&(_, bits)| bits).sum();
            let bits = 8 * (LINK_HEADER as u32 + image.div_ceil(8));
            self.nodes[writer]
                .extents
                .insert(Role::LinkSaved.of([reader]), Extent { first_bit: 0, bits });
        }
        for (node, share) in self.nodes.iter_mut().zip(&topology.shares) {
            node.place_signals(share.places.len() as u32);
        }
        self.fixed = true;
    }
}

impl NodeLayout {
    /// The places come first, then what is saved, then the rest.
    fn place_signals(&mut self, places: u32) {
        self.signals = self.extents.iter().map(|(&signal, &extent)| (signal, extent)).collect();
        self.signals.sort_unstable_by_key(|&(signal, _)| signal);
        let mut next = places;
        for (signal, extent) in &mut self.signals {
            if !signal.role.is_bit() {
                next = next.next_multiple_of(8);
            }
            extent.first_bit = next;
            next += extent.bits;
            // The last saved signal takes whole bytes, since every node has a fault word.
            if signal.role.is_saved() {
                self.durable_bytes = next.div_ceil(8);
            }
            self.extents.insert(*signal, *extent);
        }
        self.state_bytes = next.div_ceil(8);
    }
}
