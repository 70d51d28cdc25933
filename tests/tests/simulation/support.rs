//! Short ways to a system and a run.

use kennet_runtime::{NoStorage, Node, Storage, Transport};
use kennet_sim::driver::{self, Host, Hosted, Microseconds, Note, System};
use kennet_sim::{Bench, Link, Options, Outcome};
use kennet_synth::Limits;
use kennet_synth::controller::Controller;
use kennet_synth::model::{Model, NodeId};
use kennet_tests::cases;

/// A spec that has a controller.
pub struct Built {
    pub model: Model,
    pub controller: Controller,
    pub system: System,
}

impl Built {
    pub fn new(spec: &str) -> Self {
        Self::if_realizable(spec).unwrap_or_else(|| panic!("no controller for\n{spec}"))
    }

    pub fn case(name: &str) -> Self {
        Self::new(&cases::read(&format!("{name}.toml")))
    }

    /// A spec in a folder of `tests`, such as `plants/lock`.
    pub fn file(path: &str) -> Self {
        Self::new(&cases::read(&format!("../{path}.toml")))
    }

    pub fn if_realizable(spec: &str) -> Option<Self> {
        Self::from_model(cases::model(spec))
    }

    pub fn from_model(model: Model) -> Option<Self> {
        let controller = match kennet_synth::synthesize(&model, &Limits::default()) {
            Err(error) if error.kind() == kennet_synth::ErrorKind::Unrealizable => return None,
            result => result.unwrap_or_else(|error| panic!("{error}")),
        };
        let system = match System::new(&model, &controller) {
            Err(error) if error.message().contains("have no wire") => return None,
            system => system.unwrap(),
        };
        Some(Self { model, controller, system })
    }

    pub fn run(&self, options: &Options) -> Outcome {
        kennet_sim::simulate(&self.model, &self.controller, options).unwrap()
    }

    /// A run, with all that happened in it but the frames.
    pub fn watch(&self, options: &Options) -> (Outcome, Vec<(Microseconds, Note)>) {
        let (mut host, mut notes) = (Host::new(&self.system, options).unwrap(), Vec::new());
        let outcome = driver::run(&self.system, &mut host, options, &mut |time, note| {
            if !matches!(note, Note::Sent { .. }) {
                notes.push((time, note));
            }
        });
        (outcome.unwrap(), notes)
    }

    pub fn bench(&self, options: &Options) -> Bench {
        Bench::from_model(&self.model, options).unwrap()
    }

    pub fn requests_never_served<'a>(&self, outcome: &'a Outcome) -> Vec<&'a str> {
        let fired = outcome.fired().zip(&self.model.net.transitions);
        fired.filter(|((_, count), it)| *count == 0 && it.controllable).map(|it| it.0.0).collect()
    }

    pub fn address(&self, node: &str) -> NodeId {
        self.model.nodes.iter().position(|each| each.name == node).unwrap()
    }

    pub fn part(&self, node: &str) -> Hosted {
        Hosted::new(&self.system, self.address(node))
    }

    pub fn node<T: Transport>(&self, node: NodeId, transport: T) -> Node<Hosted, T> {
        Node::from_parts(Hosted::new(&self.system, node), transport, NoStorage)
    }

    pub fn take<S: Storage>(
        &self,
        bench: &mut Bench,
        node: &str,
        storage: S,
    ) -> Node<Hosted, Link, S> {
        bench.node_from_parts(self.part(node), storage).unwrap()
    }

    /// A transition's number on a node.
    pub fn action(&self, node: &str, transition: &str) -> usize {
        let id = self.model.transition_named(transition).unwrap();
        self.system.plan(self.address(node)).transitions.iter().position(|&it| it == id).unwrap()
    }

    /// A place's number on a node.
    pub fn place(&self, node: &str, place: &str) -> usize {
        let id = self.model.place_named(place).unwrap();
        self.system.plan(self.address(node)).places.iter().position(|&it| it == id).unwrap()
    }
}

/// How many times as long or as wide the long runs are.
pub fn scale() -> u64 {
    std::env::var("KENNET_SOAK").map_or(1, |text| text.parse().expect("KENNET_SOAK is a number"))
}

pub fn with_control(spec: &str, settings: &str) -> String {
    format!("{spec}\n[control]\n{settings}\n")
}

pub fn fired(outcome: &Outcome, transition: &str) -> u64 {
    outcome.fired().find(|(name, _)| *name == transition).unwrap().1
}

pub fn reason(outcome: &Outcome) -> &str {
    outcome.reason.as_ref().map_or("", |reason| reason.message())
}

/// Polls a node until it is quiet.
pub fn drain(node: &mut Node<Hosted, impl Transport, impl Storage>, now: u32) {
    while node.poll(now).is_some() {}
}
