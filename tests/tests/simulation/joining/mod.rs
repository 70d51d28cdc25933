//! Boards that state a marking, rightly or wrongly, while others run and one is dead.

mod judges;
mod sharing;

use kennet_runtime::{Event, Node, Resumable};
use kennet_sim::driver::Hosted;
use kennet_tests::mail::Mail;

use crate::support::Built;

/// Whoever is in has taken `free`. Its keeper is `u0`, and no supervisor has anything to decide.
const SEMAPHORE: &str = r#"
    edition = 2
    indices.i = "0..4"
    initial = ["out{i}", "free"]
    transitions."enter{i}" = { from = ["out{i}", "free"], to = ["in{i}"] }
    transitions."leave{i}" = { from = ["in{i}"], to = ["out{i}", "free"] }
    processes."u{i}" = ["enter{i}", "leave{i}"]
    absence."u*" = { after = "1 s" }
"#;

/// Nothing but `stock` says what it holds. The supervisor keeps it, and the two lamps apart.
const STORE: &str = r#"
    edition = 2
    indices.i = "0..3"
    initial = ["dark{i}"]
    transitions.fill = { to = ["stock"] }
    transitions.draw = { from = ["stock"] }
    transitions."light{i}" = { from = ["dark{i}"], to = ["lit{i}"] }
    processes = { b0 = ["fill", "light0"], b1 = ["draw", "light1"], b2 = ["light2"] }
    require.always = ["!(lit0 && lit2)", "!(lit1 && lit2)"]
    absence."*" = { after = "1 s" }
"#;

/// Nodes on sound links, with no judge: what they are told need not be true.
struct Boards {
    built: Built,
    nodes: Vec<Option<Node<Hosted, Mail, Resumable>>>,
    /// These do not hear each other.
    cut: Vec<usize>,
    fired: Vec<String>,
    now: u32,
}

impl Boards {
    fn new(spec: &str) -> Self {
        Self::without(spec, "")
    }

    /// That one is off from the start.
    fn without(spec: &str, off: &str) -> Self {
        let built = Built::new(spec);
        let nodes = built.system.nodes().map(|it| {
            (built.model.nodes[it].name != off).then(|| built.node(it, Mail::default()).resumable())
        });
        let mut boards =
            Self { nodes: nodes.collect(), built, cut: Vec::new(), fired: Vec::new(), now: 0 };
        boards.wait();
        boards
    }

    /// Long enough for a board to count as away.
    fn wait(&mut self) {
        self.run_for(7_000);
    }

    fn run_for(&mut self, time: u32) {
        for now in (self.now..self.now + time).step_by(10) {
            for at in 0..self.nodes.len() {
                let Some(node) = &mut self.nodes[at] else { continue };
                while let Some(event) = node.poll(now) {
                    if let Event::Fired(action) = event {
                        let id = self.built.system.plan(at).transitions[action];
                        self.fired.push(self.built.model.net.transitions[id].name.clone());
                    }
                }
                for (to, frame) in std::mem::take(&mut node.transport().outgoing) {
                    let is_cut = [at, to.into()].iter().all(|it| self.cut.contains(it));
                    if let Some(peer) = self.nodes[usize::from(to)].as_mut().filter(|_| !is_cut) {
                        peer.transport().incoming.push_back(frame);
                    }
                }
            }
        }
        self.now += time;
    }

    fn node(&mut self, name: &str) -> &mut Node<Hosted, Mail, Resumable> {
        self.nodes[self.built.address(name)].as_mut().unwrap()
    }

    fn kill(&mut self, name: &str) {
        self.nodes[self.built.address(name)] = None;
        self.wait();
    }

    /// Requests or reports it, and returns whether it fires.
    fn fires(&mut self, name: &str, transition: &str) -> bool {
        let (action, before) = (self.built.action(name, transition), self.fired.len());
        let node = self.node(name);
        node.request(action).or_else(|_| node.report(action)).unwrap();
        self.wait();
        self.fired[before..].iter().any(|it| it == transition)
    }

    /// A blank board takes the node's place, and marks these.
    fn replace(&mut self, name: &str, marked: &[&str]) {
        self.swap(name, marked);
        self.wait();
    }

    fn swap(&mut self, name: &str, marked: &[&str]) {
        let at = self.built.address(name);
        self.nodes[at] = Some(self.built.node(at, Mail::default()).awaiting_marking());
        let places: Vec<_> = marked.iter().map(|place| self.built.place(name, place)).collect();
        self.node(name).resume(|plant| places.iter().for_each(|&it| plant.mark(it))).unwrap();
    }
}
