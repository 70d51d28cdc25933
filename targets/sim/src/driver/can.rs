//! A CAN bus. It carries one frame at a time, and the lowest address that has one wins.

use std::collections::BTreeMap;

use kennet_synth::model::{NodeId, Wire};

use super::Microseconds;
use super::waiting::{Heard, Queue, Waiting};

pub(super) struct CanBus {
    wire: Wire,
    /// Only those that are not empty.
    queues: BTreeMap<NodeId, Queue>,
    on_its_way: Option<Heard>,
    running: bool,
}

impl CanBus {
    pub(super) fn new(wire: &Wire) -> Self {
        Self { wire: wire.clone(), queues: BTreeMap::new(), on_its_way: None, running: false }
    }

    /// A board that loses its power, or gets it back, has nothing to send.
    pub(super) fn switch(&mut self, node: NodeId) {
        self.queues.remove(&node);
    }

    /// Has a frame wait for the bus. Returns whether that was idle, and needs a step now.
    pub(super) fn submit(&mut self, from: NodeId, frame: Waiting) -> bool {
        self.queues.entry(from).or_default().push(frame);
        !std::mem::replace(&mut self.running, true)
    }

    /// Ends one frame and begins the next. Returns how long that takes.
    pub(super) fn step(&mut self, heard: &mut Vec<Heard>) -> Option<Microseconds> {
        heard.extend(self.on_its_way.take());
        self.running = !self.queues.is_empty();
        let mut winner = self.queues.first_entry()?;
        let (from, Waiting { to, frame, .. }) = (*winner.key(), winner.get_mut().pop()?);
        if winner.get().is_empty() {
            winner.remove();
        }
        let bits = self.wire.kind.bits(frame.len() as u64);
        self.on_its_way = Some(Heard { from, by: to, frame });
        Some((bits * 1_000_000).div_ceil(self.wire.baud.into()))
    }
}
