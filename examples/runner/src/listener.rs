//! Listens in on the bus, and tells what the boards say that they did.

use std::collections::BTreeSet;

use kennet_qemu::Bus;
use kennet_runtime::wire::{Message, Standing};
use kennet_synth::model::Model;

pub struct Listener<'a> {
    model: &'a Model,
    bus: Bus,
    /// From the boards' greetings. Other frames cannot be read without it.
    fingerprint: u32,
    greeted: BTreeSet<u16>,
    halted: BTreeSet<u16>,
}

impl<'a> Listener<'a> {
    pub fn new(model: &'a Model, bus: Bus) -> Self {
        Self { model, bus, fingerprint: 0, greeted: BTreeSet::new(), halted: BTreeSet::new() }
    }

    pub fn has_heard_every_node(&self) -> bool {
        self.greeted.len() == self.model.nodes.len()
    }

    /// The firings and halts since the last call, in causal order.
    pub fn news(&mut self) -> Vec<String> {
        self.bus.take_frames().into_iter().filter_map(|frame| self.read(frame)).collect()
    }

    fn read(&mut self, mut frame: Vec<u8>) -> Option<String> {
        frame.pop();
        match Message::decode(&mut frame, self.fingerprint)? {
            Message::Trace(trace) => {
                Some(self.model.net.transitions.get(usize::from(trace.transition))?.name.clone())
            }
            Message::Greeting(greeting) => {
                self.fingerprint = greeting.fingerprint;
                self.greeted.insert(greeting.from);
                let node = self.model.nodes.get(usize::from(greeting.from))?;
                let is_news =
                    greeting.standing == Standing::Halted && self.halted.insert(greeting.from);
                is_news.then(|| format!("{} halts", node.name))
            }
            _ => None,
        }
    }
}
