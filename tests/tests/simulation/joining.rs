//! Boards that state a marking, rightly or wrongly, while others run and one is dead.

use kennet_runtime::{Event, Node, Objection, Resumable};
use kennet_sim::driver::Hosted;
use kennet_sim::{End, Options};
use kennet_tests::mail::Mail;

use crate::support::{Built, fired, reason, scale};
use crate::wiring::conveyor;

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

/// Neighbours must not run opposite ways. No board has a wire to all the others.
const BELTS: &str = r#"
    edition = 2
    indices = { i = "0..5", a = "0..4" }
    initial = ["still{i}"]
    transitions."go_up{i}" = { from = ["still{i}"], to = ["up{i}"] }
    transitions."go_down{i}" = { from = ["still{i}"], to = ["down{i}"] }
    transitions."end_up{i}" = { from = ["up{i}"], to = ["still{i}"] }
    transitions."end_down{i}" = { from = ["down{i}"], to = ["still{i}"] }
    processes."belt{i}" = ["*{i}"]
    require.always = ["!(up{a} && down{a + 1})", "!(down{a} && up{a + 1})"]
    control.coordination = "interaction"
    absence."belt*" = { after = "1 s" }
    wiring."hop{a}" = { kind = "uart", nodes = ["belt{a}", "belt{a + 1}"] }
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
        let built = Built::new(spec);
        let nodes =
            built.system.nodes().map(|it| Some(built.node(it, Mail::default()).resumable()));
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

#[test]
fn a_blank_board_joins_a_semaphore_that_is_free_while_another_is_dead() {
    for marked in [&["out1"][..], &["out1", "free"]] {
        let mut boards = Boards::new(SEMAPHORE);
        boards.kill("u3");
        boards.replace("u1", marked);
        assert!(boards.fires("u1", "enter1"), "{marked:?}");
    }
}

#[test]
fn a_value_that_is_named_wrongly_never_comes_true_and_stops_no_other_board() {
    for is_one_dead in [false, true] {
        let mut boards = Boards::new(SEMAPHORE);
        assert!(boards.fires("u2", "enter2"));
        if is_one_dead {
            boards.kill("u3");
        }
        boards.replace("u1", &["out1", "free"]);
        assert!(!boards.fires("u1", "enter1") && !boards.fires("u0", "enter0"));
        assert_eq!(boards.node("u1").objection(), (!is_one_dead).then_some(Objection::NotGood));
        let running = ["u0", "u1", "u2"].map(|it| boards.node(it).is_running());
        assert_eq!(running, [true, false, true]);
    }
}

#[test]
fn a_zone_is_replaced_while_another_is_dead() {
    let mut boards = Boards::new(&conveyor([6, 8, 3]));
    boards.kill("zone7");
    boards.replace("zone1", &[]);
    let unnamed = ["empty1", "coming1"].map(|it| boards.built.place("zone1", it));
    assert_eq!(boards.node("zone1").objection(), Some(Objection::Unnamed));
    assert!(unnamed.into_iter().all(|it| boards.node("zone1").is_unnamed(it)));

    boards.replace("zone1", &["empty1"]);
    for (zone, step) in [(0, "load"), (0, "arrived"), (0, "send"), (1, "arrived")] {
        assert!(boards.fires(&format!("zone{zone}"), &format!("z{zone}_{step}")));
    }
    // Only one value of its shared places goes with that.
    boards.replace("zone1", &["full1"]);
    assert!(boards.fires("zone1", "z1_send"));
}

#[test]
fn a_zone_that_takes_its_full_neighbour_for_empty_waits_until_that_is_so() {
    let mut boards = Boards::new(&conveyor([6, 8, 3]));
    for (zone, step) in [(0, "load"), (0, "arrived"), (0, "send"), (1, "arrived"), (0, "left")] {
        assert!(boards.fires(&format!("zone{zone}"), &format!("z{zone}_{step}")));
    }
    boards.replace("zone0", &["empty0", "empty1"]);
    assert_eq!(boards.node("zone0").objection(), Some(Objection::NotGood));
    assert!(boards.fires("zone1", "z1_send") && !boards.node("zone0").is_running());
    assert!(boards.fires("zone1", "z1_left") && boards.node("zone0").is_running());
}

#[test]
fn the_main_line_runs_on_whenever_one_of_its_zones_is_replaced_while_the_spur_is_dead() {
    let built = Built::new(&conveyor([6, 10, 3]));
    for seed in 0..12 * scale() {
        let options = Options::default().steps(600).loss(0.1).seed(seed).resume(true);
        let at = 100 + 7 * seed;
        let options = options.off("zone7", 40).replace(format!("zone{}", seed % 6), at..at + 5);
        let outcome = built.run(&options);
        assert_eq!(outcome.end, End::Steps, "seed {seed}: {}", reason(&outcome));
        assert!(fired(&outcome, "z0_load") > 20 && fired(&outcome, "z5_send") > 20, "seed {seed}");
    }
}

/// A node that is cut off from the supervisor alone can still borrow. So its last view, closed under
/// its lone moves and its events, is not all that it may be.
#[test]
fn a_node_that_is_away_may_have_used_a_loan() {
    let mut boards = Boards::new(
        r#"edition = 2
        initial = ["out0", "out1", "free", "shut"]
        indices.i = "0..2"
        transitions."enter{i}" = { from = ["out{i}", "free"], to = ["in{i}"] }
        transitions."leave{i}" = { from = ["in{i}"], to = ["out{i}", "free"] }
        transitions.open = { from = ["shut"], to = ["opened"] }
        processes = { "u{i}" = ["enter{i}", "leave{i}"], door = ["open"] }
        require.guards.open = "!in1"
        absence.u1 = { after = "1 s" }
        wiring.bus = { kind = "can", nodes = ["*"] }"#,
    );
    boards.cut = ["u1", "supervisor"].map(|it| boards.built.address(it)).to_vec();
    boards.wait();
    assert!(boards.fires("u1", "enter1") && !boards.fires("door", "open"));
}

#[test]
fn a_board_on_a_line_checks_its_marking_against_its_neighbours_while_another_is_dead() {
    let mut boards = Boards::new(BELTS);
    assert!(boards.fires("belt2", "go_up2"));
    boards.kill("belt0");
    boards.replace("belt3", &["down3"]);
    assert_eq!(boards.node("belt3").objection(), Some(Objection::NotGood));
    assert!(boards.fires("belt2", "end_up2"));
    assert!(boards.fires("belt3", "end_down3"));
    // The dead board may run either way.
    boards.replace("belt1", &["up1"]);
    assert!(!boards.fires("belt1", "end_up1"));
    assert!(boards.fires("belt4", "go_up4"));
}

#[test]
fn neighbours_that_wait_for_each_others_markings_are_checked_together() {
    for (theirs, is_good) in [("up2", true), ("down2", false)] {
        let mut boards = Boards::new(BELTS);
        boards.swap("belt1", &["up1"]);
        boards.replace("belt2", &[theirs]);
        assert_eq!(boards.fires("belt1", "end_up1"), is_good);
    }
}

/// The one that no supervisor sees shares a place with another node, and runs their supervisor.
#[test]
fn a_supervisor_accepts_no_marking_that_it_cannot_see() {
    let heaters = r#"
        transitions."on{h}" = { from = ["cold{h}"], to = ["hot{h}"] }
        transitions."off{h}" = { from = ["hot{h}"], to = ["cold{h}"] }
        processes."heater{h}" = ["on{h}", "off{h}"]
        indices.h = "0..2"
        require.always = ["!(hot0 && hot1)"]
        supervisors.heat = ["heater*"]
        nodes.u0 = ["u0", "heat"]
    "#;
    let spec = SEMAPHORE.replace("initial = [", r#"initial = ["cold{h}", "#);
    let mut boards = Boards::new(&(spec + heaters));
    assert!(boards.fires("u1", "enter1"));
    boards.replace("u0", &["in0"]);
    assert_eq!(boards.node("u0").objection(), Some(Objection::NotGood));
}
