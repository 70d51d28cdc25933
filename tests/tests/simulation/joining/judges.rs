//! Who checks a marking, and what that one can see.

use kennet_runtime::Objection;

use super::{Boards, SEMAPHORE, STORE};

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
fn fair_requests_are_served_while_their_referee_is_dead() {
    let spec =
        BELTS.replace("control.coordination", "require.fair = ['go_*']\ncontrol.coordination");
    let mut boards = Boards::new(spec.split("wiring.").next().unwrap());
    boards.kill("belt0");
    assert!(boards.fires("belt3", "go_up3") && !boards.fires("belt4", "go_down4"));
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

#[test]
fn on_a_bus_boards_that_no_supervisor_sees_whole_start_without_any_one_of_them() {
    let spec = r#"
        edition = 2
        initial = ["b0", "c0"]
        variables = { x.range = "0..=2", y.range = "0..=1" }
        transitions.b_up = { from = ["b0"], to = ["b1", "x"] }
        transitions.b_down = { from = ["b1", "x"], to = ["b0"] }
        transitions.c_up = { from = ["c0"], to = ["c1", "x"] }
        transitions.c_down = { from = ["c1", "x"], to = ["c0"] }
        transitions.a_up.to = ["y"]
        transitions.d_down.from = ["y"]
        processes = { a = ["a_*"], b = ["b_*"], c = ["c_*"], d = ["d_*"] }
        require.priorities = ["b_up < d_down"]
        supervisors.s = ["a", "b", "d"]
        absence."*" = { after = "2 s" }
        wiring.bus = { kind = "can", nodes = ["*"] }
    "#;
    for off in ["a", "d", "s"] {
        assert!(Boards::without(spec, off).fires("c", "c_up"), "{off}");
    }
}

/// `north` keeps `x` and checks all markings. `south` has a board of its own, and keeps `y`.
#[test]
fn a_keeper_with_no_process_is_served_by_a_registrar_on_another_board() {
    let mut boards = Boards::new(
        r#"edition = 2
        initial = ["a0", "b0", "e0"]
        variables = { x.range = "0..=1", y.range = "0..=1" }
        transitions.a_go = { from = ["a0"], to = ["a1"] }
        transitions.a_set = { set = { x = "1" } }
        transitions.b_go = { from = ["b0"], to = ["b1"] }
        transitions.b_add.to = ["x"]
        transitions.c_add.to = ["y"]
        transitions.d_add.to = ["y"]
        transitions.e_go = { from = ["e0"], to = ["e1"] }
        processes = { a = ["a_*"], b = ["b_*"], c = ["c_*"], d = ["d_*"], e = ["e_*"] }
        require.always = ["!(a1 && e1)", "x + y + count(a1, b1, e1) <= 3"]
        supervisors = { north = ["a", "e"], south = ["b", "c", "d"] }
        nodes.c = ["c", "north"]
        absence."*" = { after = "1 s" }"#,
    );
    boards.kill("south");
    boards.replace("d", &[]);
    assert!(boards.node("d").is_running());
    boards.replace("south", &[]);
    assert!(boards.node("south").is_running());
    assert_eq!(boards.node("d").objection(), Some(Objection::Unnamed));
}
