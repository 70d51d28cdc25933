//! What carries the frames between two nodes, and how long that takes.

use std::collections::BTreeMap;

use fastrand::Rng;
use kennet_synth::model::{Model, NodeId, Wire, WireKind};

use super::Microseconds;
use super::bus::{Bus, MOST_NODES};
use super::can::CanBus;
use super::line::{BAUD, byte_time};
use super::waiting::{Heard, Waiting};
use crate::Faults;

pub(super) enum Medium {
    /// Each direction is free of the other.
    Pair {
        byte_time: Microseconds,
    },
    /// Its stations are these nodes, in order.
    Line {
        bus: Bus,
        nodes: Vec<NodeId>,
    },
    Can(CanBus),
}

/// The wires of a system. Two nodes that no wire joins use the first.
pub(super) struct Media {
    pub(super) all: Vec<Medium>,
    routes: BTreeMap<(NodeId, NodeId), usize>,
}

impl Media {
    /// A pair of wires between any two nodes, or one line for all if it can have so many.
    pub(super) fn uniform(nodes: usize, is_line: bool, random: &mut Rng) -> Self {
        let only = match is_line && nodes <= MOST_NODES {
            true => Medium::line((0..nodes).collect(), None, random),
            false => Medium::Pair { byte_time: byte_time(BAUD) },
        };
        Self { all: vec![only], routes: BTreeMap::new() }
    }

    /// Adds the model's wires, for these pairs of peers.
    pub(super) fn wire(
        &mut self,
        model: &Model,
        pairs: impl Iterator<Item = (NodeId, NodeId)>,
        random: &mut Rng,
    ) {
        let first = self.all.len();
        self.all.extend(model.wires().iter().map(|wire| match wire.kind {
            WireKind::Rs485 => Medium::line(wire.nodes.clone(), Some(wire), random),
            WireKind::Can => Medium::Can(CanBus::new(wire)),
            _ => Medium::Pair { byte_time: byte_time(wire.baud) },
        }));
        let route = |(from, to)| Some(((from, to), first + model.wire_between(from, to)?));
        self.routes.extend(pairs.filter_map(route));
    }

    pub(super) fn between(&self, link: (NodeId, NodeId)) -> usize {
        self.routes.get(&link).copied().unwrap_or(0)
    }

    /// A board's power comes on or goes off.
    pub(super) fn switch(&mut self, node: NodeId, on: bool) {
        for medium in &mut self.all {
            match medium {
                Medium::Pair { .. } => {}
                Medium::Line { bus, nodes } => {
                    nodes.binary_search(&node).into_iter().for_each(|it| bus.switch(it, on));
                }
                Medium::Can(bus) => bus.switch(node),
            }
        }
    }
}

impl Medium {
    fn line(nodes: Vec<NodeId>, wire: Option<&Wire>, random: &mut Rng) -> Self {
        Self::Line { bus: Bus::new(nodes.len(), wire, random.fork()), nodes }
    }

    /// Has a frame wait for its turn. Returns whether the wire stood still, and needs a step now.
    pub(super) fn submit(&mut self, from: NodeId, mut frame: Waiting) -> bool {
        match self {
            Self::Pair { .. } => unreachable!("a pair has no turns"),
            Self::Line { bus, nodes } => {
                let station = |end| nodes.partition_point(|&node| node < end);
                frame.to = station(frame.to);
                bus.submit(station(from), frame)
            }
            Self::Can(bus) => bus.submit(from, frame),
        }
    }

    /// The frames that have crossed a shared wire since its last step, and how soon the next is due.
    pub(super) fn step(&mut self, faults: &mut Faults) -> (Vec<Heard>, Option<Microseconds>) {
        let mut heard = Vec::new();
        let wait = match self {
            Self::Pair { .. } => None,
            Self::Line { bus, nodes } => {
                let (before, wait) = (bus.collisions(), bus.step(&mut heard));
                faults.collisions += bus.collisions() - before;
                heard.iter_mut().for_each(|it| (it.from, it.by) = (nodes[it.from], nodes[it.by]));
                wait
            }
            Self::Can(bus) => bus.step(&mut heard),
        };
        (heard, wait)
    }

    /// How long so many bytes take yet. A shared wire has taken its time when it hands them over.
    pub(super) fn time_left(&self, bytes: usize) -> Microseconds {
        if let Self::Pair { byte_time } = self { byte_time * bytes as u64 } else { 0 }
    }
}
