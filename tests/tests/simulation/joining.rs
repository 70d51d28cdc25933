//! Boards that state a marking, rightly or wrongly, while others run and one is dead.

use kennet_codegen::Losses;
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

/// Neighbours share a fork. Without wires, `p0` keeps them all.
const TABLE: &str = r#"
    edition = 2
    indices.i = "0..7"
    initial = ["think{i}", "fork{i}"]
    transitions."take{i}" = { from = ["think{i}", "fork{i}", "fork{(i + 1) % 7}"], to = ["eat{i}"] }
    transitions."put{i}" = { from = ["eat{i}"], to = ["think{i}", "fork{i}", "fork{(i + 1) % 7}"] }
    processes."p{i}" = ["*{i}"]
    absence."p*" = { after = "1 s" }
"#;
const RING: &str = r#"wiring."hop{i}" = { kind = "uart", nodes = ["p{i}", "p{(i + 1) % 7}"] }"#;
const BUS: &str = r#"wiring.bus = { kind = "can", nodes = ["p*"] }"#;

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
fn neighbours_that_share_forks_start_without_one_of_them() {
    for (wires, off) in [("", 1), ("", 3), (RING, 0), (RING, 3), (BUS, 0), (BUS, 3)] {
        let mut boards = Boards::without(&[TABLE, wires].concat(), &format!("p{off}"));
        for at in (2..6).map(|it| (off + it) % 7) {
            for step in ["take", "put"] {
                assert!(boards.fires(&format!("p{at}"), &format!("{step}{at}")), "{wires} {at}");
            }
        }
        let beside = (off + 1) % 7;
        let (name, take) = (format!("p{beside}"), format!("take{beside}"));
        assert!(!boards.fires(&name, &take));
        let action = boards.built.action(&name, &take);
        assert_eq!(boards.node(&name).request_waits_for(action), Some(off as u16), "{wires}");
    }
}

/// No board can tell from its neighbours that there is one token.
#[test]
fn a_ring_that_passes_a_token_starts_with_no_round() {
    let spec = r#"
        edition = 2
        indices.i = "0..6"
        initial = ["token0", "idle{i}"]
        transitions."use{i}" = { from = ["idle{i}", "token{i}"], to = ["busy{i}"] }
        transitions."pass{i}" = { from = ["busy{i}"], to = ["idle{i}", "token{(i + 1) % 6}"] }
        processes."p{i}" = ["*{i}"]
        absence."p*" = { after = "1 s" }
        wiring."hop{i}" = { kind = "uart", nodes = ["p{i}", "p{(i + 1) % 6}"] }
    "#;
    let outcome = Built::new(spec).run(&Options::default().steps(50));
    assert_eq!((outcome.end, outcome.resumes), (End::Steps, 0), "{}", reason(&outcome));
}

#[test]
fn the_neighbours_of_a_lost_board_are_named_if_they_could_wait_for_it() {
    let built = Built::new(&[TABLE, RING].concat());
    let loss = Losses::new(&built.model, &built.controller).of(3);
    assert_eq!((loss.blocks_start, loss.blocks_replacement), (vec![], vec![2, 4]));
}

#[test]
fn without_a_supervisor_a_heater_that_is_on_joins_whichever_other_is_dead() {
    let spec = r#"
        edition = 2
        indices.i = "0..7"
        initial = ["cold{i}"]
        transitions."on{i}" = { from = ["cold{i}"], to = ["hot{i}"] }
        transitions."off{i}" = { from = ["hot{i}"], to = ["cold{i}"] }
        processes."h{i}" = ["*{i}"]
        require.always = ["at_most(3, hot*)"]
        control.coordination = "interaction"
        absence."h*" = { after = "1 s" }
    "#;
    for dead in ["h0", "h6"] {
        let mut boards = Boards::new(spec);
        assert!(boards.fires("h1", "on1"));
        boards.kill(dead);
        boards.replace("h2", &["hot2"]);
        // The dead one may be the third.
        boards.replace("h3", &["hot3"]);
        assert_eq!(["h2", "h3"].map(|it| boards.node(it).is_running()), [true, false], "{dead}");
        assert!(boards.fires("h1", "off1") && boards.node("h3").is_running(), "{dead}");
    }
}

#[test]
fn forks_that_nobody_names_are_worked_out_while_a_board_is_dead() {
    for wires in ["", RING, BUS] {
        let mut boards = Boards::new(&[TABLE, wires].concat());
        assert!(boards.fires("p6", "take6"));
        boards.kill("p3");
        boards.swap("p0", &["think0"]);
        boards.replace("p1", &["think1"]);
        assert!(!boards.fires("p0", "take0") && boards.node("p0").is_running(), "{wires}");
        assert!(boards.fires("p6", "put6") && boards.fired.last().unwrap() == "take0", "{wires}");
    }
}

#[test]
fn boards_that_all_state_their_markings_join_but_for_one_whose_fork_a_dead_one_keeps() {
    for wires in ["", RING, BUS] {
        let mut boards = Boards::new(&[TABLE, wires].concat());
        boards.kill("p3");
        for at in [0, 1, 2, 4, 5, 6] {
            let marked =
                [format!("think{at}"), format!("fork{at}"), format!("fork{}", (at + 1) % 7)];
            boards.swap(&format!("p{at}"), &marked.each_ref().map(|it| &**it));
        }
        boards.wait();
        let kept = boards.built.system.plan(3).kept.to_vec();
        for at in [0, 1, 2, 4, 5, 6] {
            let waits = boards.built.system.plan(at).places.iter().any(|it| kept.contains(it));
            assert_eq!(boards.node(&format!("p{at}")).is_running(), !waits, "{wires} {at}");
        }
        assert!(boards.fires("p0", "take0"), "{wires}");
    }
}

#[test]
fn a_value_that_is_lost_with_its_keeper_is_asked_of_boards_that_go_on_running() {
    let mut boards = Boards::new(STORE);
    boards.kill("b2");
    // `b1` misses the firing, so the two copies differ.
    boards.cut = ["b1", "supervisor"].map(|it| boards.built.address(it)).to_vec();
    assert!(boards.fires("b0", "fill"));
    boards.replace("supervisor", &[]);
    boards.cut.clear();
    assert!(!boards.fires("b1", "draw"));
    for name in ["b0", "b1"] {
        let stock = boards.built.place(name, "stock");
        let node = boards.node(name);
        assert_eq!(node.objection(), Some(Objection::Unnamed));
        assert!(node.is_running() && node.is_unnamed(stock));
    }
    boards.replace("b0", &["dark0", "stock"]);
    assert_eq!(boards.fired.last().unwrap(), "draw");
    assert_eq!(boards.node("b1").objection(), None);
}

#[test]
fn a_firing_leaves_the_counters_alone_that_its_loan_does_not_cover() {
    let mut boards = Boards::new(
        r#"edition = 2
        variables = { left = { range = "0..=3", initial = 0 }, right = { range = "0..=3", initial = 0 } }
        initial = []
        transitions = { a_left.to = ["left"], b_left.to = ["left"], b_right.to = ["right"], c_right.from = ["right"] }
        processes = { a = ["a_*"], b = ["b_*"], c = ["c_*"] }
        absence."*" = { after = "1 s" }"#,
    );
    assert!(boards.fires("b", "b_right"));
    // It dies with a loan, so `right` is barred, and the copy of a blank `b` stays at zero.
    let (c, action) = (boards.built.address("c"), boards.built.action("c", "c_right"));
    boards.node("c").request(action).unwrap();
    boards.run_for(10);
    let mut dead = boards.nodes[c].take();
    boards.wait();
    boards.replace("b", &[]);
    assert!(boards.fires("b", "b_left"));
    dead.as_mut().unwrap().withdraw(action);
    boards.nodes[c] = dead;
    boards.wait();
    assert!(boards.fires("c", "c_right") && !boards.fires("c", "c_right"));
}

#[test]
fn a_step_that_a_dead_board_takes_part_in_waits_and_holds_up_no_other() {
    let mut boards = Boards::new(
        r#"edition = 2
        initial = ["ready"]
        transitions = { ping = { from = ["ready"], to = ["ready"] }, fill.to = ["stock"], draw.from = ["stock"] }
        processes = { a = ["ping", "fill"], b = ["draw"], c = ["ping"] }
        absence.c = { after = "1 s" }"#,
    );
    // Word of this one is still in its mailbox when it is found to be gone.
    boards.nodes[boards.built.address("c")] = None;
    assert!(boards.fires("a", "ping") && !boards.fires("a", "ping"));
    assert!(boards.fires("a", "fill") && boards.fires("b", "draw"));
}

#[test]
fn fair_requests_are_served_while_their_referee_is_dead() {
    let spec =
        BELTS.replace("control.coordination", "require.fair = ['go_*']\ncontrol.coordination");
    let mut boards = Boards::new(spec.split("wiring.").next().unwrap());
    boards.kill("belt0");
    assert!(boards.fires("belt3", "go_up3") && !boards.fires("belt4", "go_down4"));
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
fn neighbours_that_wait_for_each_others_markings_are_checked_together_while_another_is_dead() {
    for (theirs, is_good) in [("up2", true), ("down2", false)] {
        let mut boards = Boards::new(BELTS);
        boards.kill("belt4");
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

#[test]
fn on_a_bus_a_rule_over_three_neighbours_takes_no_board_that_all_wait_for() {
    let spec = r#"
        edition = 2
        indices = { i = "0..9", a = "0..7" }
        initial = ["low{i}"]
        transitions."lift{i}" = { from = ["low{i}"], to = ["high{i}"] }
        transitions."drop{i}" = { from = ["high{i}"], to = ["low{i}"] }
        processes."h{i}" = ["*{i}"]
        require.always = ["!(high{a} && high{a + 1} && high{a + 2})"]
        control.coordination = "interaction"
        absence."h*" = { after = "2 s" }
        wiring.bus = { kind = "can", nodes = ["h*"] }
    "#;
    for dead in 0..9 {
        let mut boards = Boards::new(spec);
        boards.kill(&format!("h{dead}"));
        let first = if dead < 5 { 6 } else { 0 };
        let names = [0, 1, 2].map(|it| format!("h{}", first + it));
        for (at, name) in (first..).zip(&names) {
            boards.replace(name, &[&format!("high{at}")]);
        }
        let running = names.each_ref().map(|it| boards.node(it).is_running());
        assert_eq!(running, [true, true, false], "{dead}");
    }
}

/// The first three belts also pass a token, so the line has a tie that none but `belt1` can see.
#[test]
fn nearsighted_neighbours_that_are_both_blank_go_by_each_other_unless_a_third_could_belie_both() {
    let more = r#"
        indices = { t = "0..2", i = "0..5", a = "0..4" }
        initial = ["still{i}", "has0"]
        transitions."send{t}" = { from = ["has{t}"], to = ["ahead{t}"] }
        transitions."take{t + 1}" = { from = ["ahead{t}"], to = ["has{t + 1}"] }
        transitions."return{t + 1}" = { from = ["has{t + 1}"], to = ["back{t}"] }
        transitions."fetch{t}" = { from = ["back{t}"], to = ["has{t}"] }
    "#;
    let rest = BELTS.lines().filter(|it| !it.contains("indices") && !it.contains("initial"));
    let spec = (Vec::from_iter(rest).join("\n") + more)
        .replace("always = [", "always = ['!down4 || down3', '!down3 || down2', ");
    for (way, is_true) in [("up", true), ("down", true), ("down", false)] {
        let mut boards = Boards::new(&spec);
        let registries = &boards.built.controller.outage.as_ref().unwrap().registries;
        assert!(registries.iter().all(|it| !it.sure.is_empty()));
        assert!(!is_true || boards.fires("belt2", &format!("go_{way}2")));
        boards.kill("belt0");
        boards.swap("belt3", &[&format!("{way}3")]);
        boards.replace("belt4", &[&format!("{way}4")]);
        let running = ["belt3", "belt4"].map(|it| boards.node(it).is_running());
        assert_eq!(running, [is_true; 2], "{way}");
    }
}

/// `lit2` is good beside the lamps as they are, but its only wire goes to the dead board.
#[test]
fn a_board_that_hears_nobody_joins_only_with_a_marking_that_is_good_whatever_the_others_do() {
    let mut boards = Boards::new(STORE);
    boards.kill("supervisor");
    boards.replace("b2", &["lit2"]);
    let supervisor = boards.built.address("supervisor") as u16;
    assert_eq!(boards.node("b2").waits_for(), Some(supervisor));
    assert!(!boards.node("b2").is_running());
    boards.replace("b2", &["dark2"]);
    assert!(boards.node("b2").is_running());
}

#[test]
fn a_board_with_no_link_takes_a_marking_that_is_good_whatever_the_others_do() {
    let mut boards = Boards::new(
        r#"edition = 2
        initial = ["home", "shut", "on"]
        transitions.a_out = { from = ["home"], to = ["near"] }
        transitions.a_back = { from = ["near"], to = ["home"] }
        transitions.a_on = { from = ["near"], to = ["far"] }
        transitions.a_return = { from = ["far"], to = ["near"] }
        transitions.b_open = { from = ["shut"], to = ["open"] }
        transitions.b_shut = { from = ["open"], to = ["shut"] }
        processes = { a = ["a_*"], b = ["b_*"], d = ["d_*"] }
        supervisors = {}
        require.always = ["!(far && open)"]
        transitions.d_tick = { from = ["on"], to = ["on"] }
        absence.d = { after = "1 s" }"#,
    );
    assert_eq!(boards.built.system.plan(boards.built.address("a")).tables.links.len(), 0);
    boards.replace("a", &["far"]);
    assert!(!boards.node("a").is_running() && boards.node("a").objection().is_some());
    boards.replace("a", &["near"]);
    assert!(boards.fires("a", "a_back"));
}

#[test]
fn a_request_goes_by_the_shared_places_that_a_dead_board_cannot_have_changed() {
    for (has_spare, fires) in [(true, true), (false, false)] {
        let mut boards = Boards::new(
            r#"edition = 2
            initial = ["idle", "main"]
            transitions.a_run = { from = ["idle"], to = ["idle"] }
            transitions.a_main = { to = ["main"] }
            transitions.a_spare = { to = ["spare"] }
            transitions.b_drain.from = ["spare"]
            transitions.c_drain.from = ["main"]
            processes = { a = ["a_*"], b = ["b_*"], c = ["c_*"] }
            require.guards.a_run = "main || spare"
            absence."*" = { after = "1 s" }"#,
        );
        assert!(!has_spare || boards.fires("a", "a_spare"));
        // It dies with a loan, so `main` is barred.
        let action = boards.built.action("c", "c_drain");
        boards.node("c").request(action).unwrap();
        boards.run_for(10);
        boards.kill("c");
        assert_eq!(boards.fires("a", "a_run"), fires);
        let (run, dead) = (boards.built.action("a", "a_run"), boards.built.address("c") as u16);
        assert_eq!(boards.node("a").request_waits_for(run), (!fires).then_some(dead));
    }
}

/// Each open door has one of the permits, which the supervisor keeps.
const DOCK: &str = r#"
    edition = 2
    indices.i = "0..3"
    initial = ["shut{i}", "cold"]
    variables.permits = { range = "0..=2", initial = 2 }
    transitions."d{i}_open" = { from = ["shut{i}", "permits"], to = ["open{i}"] }
    transitions."d{i}_close" = { from = ["open{i}"], to = ["shut{i}", "permits"], controllable = false }
    transitions.heat_start = { from = ["cold"], to = ["warm"] }
    transitions.heat_stop = { from = ["warm"], to = ["cold"], controllable = false }
    processes = { "door{i}" = ["d{i}_*"], heater = ["heat_*"] }
    require.always = ["!(warm && open0)"]
    absence."*" = { after = "1 s" }
"#;

#[test]
fn doors_start_without_one_that_may_have_a_permit_and_open_once_it_is_back() {
    let mut boards = Boards::without(DOCK, "door1");
    assert!(boards.fires("heater", "heat_start") && !boards.fires("door2", "d2_open"));
    boards.replace("door1", &["open1"]);
    assert_eq!(boards.fired.last().unwrap(), "d2_open");
    assert!(boards.fires("heater", "heat_stop") && !boards.fires("door0", "d0_open"));
}

#[test]
fn a_marking_is_held_against_a_counter_that_a_dead_board_has_had_no_loan_of() {
    for (opened, stated, is_true) in [
        ("1", "shut0", true),
        ("1", "open0", false),
        ("0", "shut0", false),
        ("01", "shut0", false),
        ("01", "open0", true),
    ] {
        let mut boards = Boards::new(DOCK);
        for door in opened.chars() {
            assert!(boards.fires(&format!("door{door}"), &format!("d{door}_open")));
        }
        boards.kill("door1");
        boards.replace("door0", &[stated]);
        assert_eq!(boards.node("door0").is_running(), is_true, "{opened} {stated}");
    }
}

#[test]
fn a_blank_board_joins_a_semaphore_that_a_dead_one_has_taken() {
    let mut boards = Boards::new(SEMAPHORE);
    assert!(boards.fires("u3", "enter3"));
    boards.kill("u3");
    boards.replace("u1", &["in1"]);
    assert!(!boards.node("u1").is_running());
    boards.replace("u1", &["out1"]);
    assert!(boards.node("u1").is_running() && !boards.fires("u1", "enter1"));
}

#[test]
fn a_supervisor_serves_the_others_while_the_marking_of_its_own_board_waits() {
    let mut boards = Boards::without(
        r#"edition = 2
        indices.i = "0..4"
        initial = ["off{i}"]
        transitions."start{i}" = { from = ["off{i}"], to = ["on{i}"] }
        transitions."stop{i}" = { from = ["on{i}"], to = ["off{i}"] }
        processes."m{i}" = ["*{i}"]
        require.always = ["implies(on1, on0)", "!(on2 && on3)", "!(on0 && on3)"]
        nodes.m0 = ["m0", "supervisor"]
        absence."*" = { after = "1 s" }"#,
        "m1",
    );
    // `m1` may be on, and then `m0` cannot be off.
    assert!(!boards.fires("m0", "start0") && !boards.node("m0").is_running());
    assert!(!boards.fires("m3", "start3") && boards.fires("m2", "start2"));
}
