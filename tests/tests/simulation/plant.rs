//! Plays and checks nodes whose links are a test's own. No transition may be shared.

use kennet_runtime::{Event, Node, Transport};
use kennet_sim::driver::Hosted;
use kennet_synth::model::NodeId;

use crate::support::Built;

pub struct Plant<'a> {
    built: &'a Built,
    marking: Vec<bool>,
    fired: Vec<u64>,
    /// No transition is prompted once it has fired this often.
    quota: u64,
}

impl<'a> Plant<'a> {
    pub fn new(built: &'a Built) -> Self {
        Self::with_quota(built, u64::MAX)
    }

    pub fn with_quota(built: &'a Built, quota: u64) -> Self {
        let net = &built.model.net;
        Self { built, marking: net.initial_marking(), fired: vec![0; net.transitions.len()], quota }
    }

    /// How often the rarest transition has fired.
    pub fn fewest_firings(&self) -> u64 {
        self.fired.iter().copied().min().unwrap()
    }

    /// Asks for, or reports, one of the node's enabled transitions. Hear it out before the next.
    pub fn prompt(&self, address: NodeId, node: &mut Node<Hosted, impl Transport>) {
        for (action, &id) in self.built.system.plan(address).transitions.iter().enumerate() {
            let transition = &self.built.model.net.transitions[id];
            let wanted = self.fired[id] < self.quota && transition.is_enabled(&self.marking);
            if wanted && !node.is_pending(action) {
                let taken = if transition.controllable {
                    node.request(action)
                } else {
                    node.report(action)
                };
                return taken.unwrap();
            }
        }
    }

    pub fn hear(&mut self, address: NodeId, event: Event<usize, usize>) {
        assert!(!matches!(event, Event::Fault(_)), "{event:?}");
        let Event::Fired(action) = event else { return };
        let (model, id) = (&self.built.model, self.built.system.plan(address).transitions[action]);
        assert!(model.net.transitions[id].is_enabled(&self.marking));
        model.net.transitions[id].fire(&mut self.marking);
        assert!(model.requirements.always.iter().all(|condition| condition.holds(&self.marking)));
        self.fired[id] += 1;
    }

    pub fn serve(&mut self, address: NodeId, node: &mut Node<Hosted, impl Transport>, now: u32) {
        while let Some(event) = node.poll(now) {
            self.hear(address, event);
        }
    }
}
