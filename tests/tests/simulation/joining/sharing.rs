//! What becomes of the places that several boards change.

use kennet_codegen::Losses;
use kennet_runtime::machine::{LastFiring, Machine};
use kennet_runtime::{Fault, Objection, plumbing};
use kennet_sim::driver::Hosted;
use kennet_sim::{End, Options};
use kennet_tests::checker::bit;
use kennet_tests::mail::Mail;
use kennet_tests::{cases, outages};

use super::{Boards, SEMAPHORE, STORE};
use crate::support::{Built, fired, reason, scale};
use crate::wiring::conveyor;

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

/// The heater needs water. `fill` can only add some, and `drain` can only take it.
#[test]
fn a_supervisor_goes_by_a_level_that_a_dead_board_could_only_improve() {
    let tank = r#"
        edition = 2
        initial = ["cold", "shut"]
        variables.tank = { range = "0..=3", initial = 0 }
        transitions.fill.to = ["tank"]
        transitions.drain.from = ["tank"]
        transitions.heat_start = { from = ["cold"], to = ["warm"] }
        transitions.heat_stop = { from = ["warm"], to = ["cold"] }
        transitions.door_open = { from = ["shut"], to = ["open"] }
        processes = { fill = ["fill"], drain = ["drain"], heat = ["heat_*"], door = ["door_*"] }
        require.always = ["implies(warm, tank >= 1)", "!(warm && open)"]
        absence."*" = { after = "1 s" }
    "#;
    let bus = "wiring.bus = { kind = 'can', nodes = ['*'] }";
    let admit = "require.admit.heat_start = 'tank <= 1'";
    for (more, is_full, fires) in
        [("", true, true), ("", false, false), (bus, true, true), (admit, true, false)]
    {
        let mut boards = Boards::new(&[tank, more].concat());
        assert!(!is_full || boards.fires("fill", "fill"));
        boards.kill("fill");
        assert_eq!(boards.fires("heat", "heat_start"), fires, "{more} {is_full}");
    }
}

#[test]
fn a_fair_request_that_waits_for_a_dead_board_holds_no_rival_back() {
    let mut boards = Boards::without(&[DOCK, "require.fair = ['d0_open']"].concat(), "door1");
    assert!(!boards.fires("door0", "d0_open"));
    for _ in 0..3 {
        assert!(boards.fires("heater", "heat_start") && boards.fires("heater", "heat_stop"));
    }
}

#[test]
fn doors_start_without_the_keeper_of_their_permits_which_later_finds_out_a_blank_one() {
    let spec = [DOCK, "wiring.bus = { kind = 'can', nodes = ['*'] }"].concat();
    let built = Built::new(&spec);
    let keeper = built.system.nodes().find(|&it| !built.system.plan(it).kept.is_empty()).unwrap();
    let keeper = &built.model.nodes[keeper].name;
    let mut boards = Boards::without(&spec, keeper);
    assert!(boards.node("door2").is_running() && !boards.fires("door2", "d2_open"));

    let mut boards = Boards::new(&spec);
    assert!(boards.fires("door2", "d2_open"));
    let [door, supervisor, at] = ["door2", "supervisor", keeper].map(|it| built.address(it));
    let [away, _] = [at, supervisor].map(|it| boards.nodes[it].take());
    boards.nodes[door] = Some(built.node(door, Mail::default()).resumable());
    boards.wait();
    assert!(boards.node("door2").is_running());
    boards.nodes[at] = away;
    boards.wait();
    assert_eq!(boards.node("door2").fault(), Some(Fault::Restarted));
}

#[test]
fn a_request_on_a_value_that_only_a_dead_board_has_names_that_board() {
    let mut boards = Boards::new(STORE);
    assert!(boards.fires("b0", "fill"));
    boards.kill("b0");
    boards.swap("supervisor", &[]);
    boards.replace("b1", &["dark1"]);
    assert!(!boards.fires("b1", "draw"));
    let (draw, dead) = (boards.built.action("b1", "draw"), boards.built.address("b0") as u16);
    assert_eq!(boards.node("b1").request_waits_for(draw), Some(dead));
}

#[test]
fn a_request_asks_the_supervisor_if_its_own_support_needs_a_keeper_that_is_dead() {
    let spec = r#"
        edition = 2
        initial = ["ready", "idle", "cold"]
        variables.tank = { range = "0..=3", initial = 2 }
        transitions.fill_go = { from = ["ready"], to = ["filling"] }
        transitions.fill_end = { from = ["filling"], to = ["ready", "tank"], controllable = false }
        transitions.use_go = { from = ["idle"], to = ["using"] }
        transitions.use_end = { from = ["using", "tank"], to = ["idle"], controllable = false }
        transitions.heat_go = { from = ["cold"], to = ["warm"] }
        transitions.heat_end = { from = ["warm"], to = ["cold"] }
        processes = { fill = ["fill_*"], use = ["use_*"], heat = ["heat_*"] }
        require.always = ["implies(warm, tank >= 1)"]
        wiring.bus = { kind = "can", nodes = ["*"] }
        absence."*" = { after = "1 s" }
    "#;
    let mut boards = Boards::new(spec);
    assert!(!boards.built.system.plan(boards.built.address("fill")).kept.is_empty());
    boards.kill("fill");
    assert!(boards.fires("use", "use_go"));
}

#[test]
fn a_timer_on_a_shared_place_starts_again_when_its_keeper_is_back() {
    for listing in ["", "absence.'*' = { after = '1 s' }"] {
        let mut boards = Boards::new(&format!(
            r#"edition = 2
            initial = []
            transitions = {{ a_put.to = ["part"], a_take = {{ from = ["part"], controllable = false }}, b_scrap = {{ from = ["part"], after = "20 s" }} }}
            processes = {{ a = ["a_*"], b = ["b_*"] }}
            wiring.line = {{ kind = "uart", nodes = ["a", "b"] }}
            {listing}"#
        ));
        assert!(boards.fires("a", "a_put"));
        boards.cut = vec![0, 1];
        boards.run_for(30_000);
        boards.cut.clear();
        boards.run_for(15_000);
        let is_kept_there = boards.built.system.plan(0).kept.len() == 1;
        assert!(is_kept_there && boards.fired == ["a_put"], "{listing}: {:?}", boards.fired);
        boards.run_for(10_000);
        assert_eq!(boards.fired, ["a_put", "b_scrap"], "{listing}");
    }
}

#[test]
fn a_board_that_restarts_drops_the_names_that_no_keeper_has_taken() {
    let built = Built::new(STORE);
    let (at, stock) = (built.address("b1"), built.place("b1", "stock"));
    let mut blank = built.node(at, Mail::default()).awaiting_marking();
    let dark = built.place("b1", "dark1");
    blank.resume(|plant| [dark, stock].into_iter().for_each(|it| plant.mark(it))).unwrap();
    let mut record = plumbing::Vec::<u8, 1024>::new();
    blank.machine().write_record(LastFiring::default(), &mut record).unwrap();
    let mut restarted = Machine::new(Hosted::new(&built.system, at));
    restarted.restore(&record);
    let named = built.system.plan(at).absence.unwrap().words[0].places[0].open.unwrap().named;
    assert_eq!([blank.machine(), &restarted].map(|it| bit(it.state(), named)), [true, false]);
}

/// `b_in_1` takes a robot that `b` keeps, and its support also reads one that `a` keeps.
#[test]
fn a_step_does_without_the_loan_of_a_dead_keeper_whose_places_it_only_reads() {
    let cell = outages::listed(&cases::read("../plants/cell-ezpeleta.toml"));
    let mut boards = Boards::new(&(cell + "\n[wiring]\nbus = { kind = 'can', nodes = ['*'] }"));
    boards.kill("a");
    assert!(boards.fires("b", "b_in_1") && boards.fires("b", "b_1_2"));
    assert!(!boards.fires("b", "b_2_3") && boards.fires("c", "c_in_1"));
}
