//! The third stage. Gives each signal its position in a node's state, and in the images between
//! nodes.

mod annex;

use kennet_runtime::tables::LINK_HEADER;
use kennet_synth::model::NodeId;
use rustc_hash::FxHashMap;

pub(super) use self::annex::Annexes;
use super::plan::Topology;
use super::signals::{Role, Signal, Signals};
use super::sorted::ascending;

/// Where a signal lies.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) first_bit: u32,
    pub(super) bits: u32,
}

/// The parts of a node's state, in order. Each starts on a byte.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Section {
    /// What it knows of the plant. The net and the placement alone decide what lies here.
    Facts,
    /// The shared places that it keeps, and to whom it has lent them.
    Kept,
    /// The rest of what is saved, which has a meaning only under one set of tables.
    Handshakes,
    Unsaved,
}

impl Section {
    pub(super) fn of(topology: &Topology<'_, '_>, node: NodeId, signal: Signal) -> Self {
        let subject = signal.of[0] as usize;
        match signal.role {
            Role::Latch | Role::Fault | Role::Boots => Self::Facts,
            Role::Started | Role::Ask if subject == node => Self::Facts,
            Role::Rank if topology.is_event(subject) => Self::Facts,
            Role::Kept if topology.keepers[subject] == Some(node) => Self::Kept,
            Role::Lend
                if topology.shares[subject].keepers.contains(&node)
                    && signal == Role::Lend.of(topology.loan(subject, node)) =>
            {
                Self::Kept
            }
            role if role.is_saved() => Self::Handshakes,
            _ => Self::Unsaved,
        }
    }
}

#[derive(Default)]
pub(super) struct NodeLayout {
    /// Every signal of the node, ascending.
    pub(super) signals: Vec<(Signal, Extent)>,
    pub(super) facts_bytes: u32,
    pub(super) kept_bytes: u32,
    /// Of all saved sections.
    pub(super) durable_bytes: u32,
    pub(super) state_bytes: u32,
}

pub(super) struct Layout {
    pub(super) nodes: Vec<NodeLayout>,
    /// For a writer and a reader, the signals that travel and how many of their bits.
    flows: FxHashMap<(NodeId, NodeId), Vec<(Signal, u32)>>,
}

impl Layout {
    pub(super) fn new(topology: &Topology<'_, '_>, mut signals: Signals) -> Self {
        // The order of latched events is a fact, though only some strategies make use of it.
        for (signals, share) in signals.nodes.iter_mut().zip(&topology.shares) {
            let events = share.transitions.iter().filter(|&&id| topology.is_event(id));
            signals.extend(events.map(|&id| (Role::Rank.of([id]), 8)));
        }
        // So is whether it asks for a loan, whichever of its neighbours the keepers are.
        for (node, signals) in signals.nodes.iter_mut().enumerate() {
            let neighbours = topology.nodes_naming(topology.shared_places(node)).into_iter();
            signals.extend(neighbours.map(|it| (Role::Ask.of(topology.loan(node, it)), 1)));
        }
        Self::in_sections(topology, signals, |node, signal| Section::of(topology, node, signal))
    }

    pub(super) fn in_sections(
        topology: &Topology<'_, '_>,
        Signals { mut nodes, mut flows }: Signals,
        section: impl Fn(NodeId, Signal) -> Section,
    ) -> Self {
        for (&(writer, reader), flow) in &mut flows {
            *flow = ascending(flow.drain(..));
            let image: u32 = flow.iter().map(|&(_, bits)| bits).sum();
            let bits = 8 * (LINK_HEADER as u32 + image.div_ceil(8));
            nodes[writer].insert(Role::LinkSaved.of([reader]), bits);
        }
        let nodes = nodes.into_iter().enumerate().map(|(node, signals)| {
            let signals = signals.into_iter().map(|(it, bits)| (section(node, it), it, bits));
            NodeLayout::new(topology.shares[node].places.len(), ascending(signals))
        });
        Self { nodes: nodes.collect(), flows }
    }

    /// The first bit of a signal on `node`.
    pub(super) fn locate(&self, node: NodeId, signal: Signal) -> u32 {
        self.find(node, signal).expect("the node has the signal")
    }

    /// The same, if it has the signal.
    pub(super) fn find(&self, node: NodeId, signal: Signal) -> Option<u32> {
        let signals = &self.nodes[node].signals;
        let at = signals.binary_search_by_key(&signal, |&(signal, _)| signal).ok()?;
        Some(signals[at].1.first_bit)
    }

    /// The signals of an image, in order.
    pub(super) fn flow(&self, writer: NodeId, reader: NodeId) -> &[(Signal, u32)] {
        self.flows.get(&(writer, reader)).map_or(&[], Vec::as_slice)
    }

    /// Where on `node` each bit of an image lies.
    pub(super) fn image(&self, node: NodeId, writer: NodeId, reader: NodeId) -> Vec<u32> {
        let bits = |&(signal, bits): &(Signal, u32)| {
            let first = self.locate(node, signal);
            first..first + bits
        };
        self.flow(writer, reader).iter().flat_map(bits).collect()
    }
}

impl NodeLayout {
    /// The places come first, among the facts.
    fn new(places: usize, signals: Vec<(Section, Signal, u32)>) -> Self {
        let (mut layout, mut next) = (Self::default(), places as u32);
        let mut signals = signals.into_iter().peekable();
        let sections = [Section::Facts, Section::Kept, Section::Handshakes, Section::Unsaved];
        let [facts, kept, durable, state] = sections.map(|section| {
            while let Some((_, signal, bits)) = signals.next_if(|it| it.0 == section) {
                if !signal.role.is_bit() {
                    next = next.next_multiple_of(8);
                }
                layout.signals.push((signal, Extent { first_bit: next, bits }));
                next += bits;
            }
            next = next.next_multiple_of(8);
            next / 8
        });
        layout.signals.sort_unstable_by_key(|&(signal, _)| signal);
        let (facts_bytes, kept_bytes) = (facts, kept - facts);
        Self { facts_bytes, kept_bytes, durable_bytes: durable, state_bytes: state, ..layout }
    }
}
