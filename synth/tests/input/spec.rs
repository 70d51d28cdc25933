//! What each key of a spec means.

use kennet_synth::model::{
    Coordination, Environment, Formula, Knowledge, Model, Policy, Subject, TableKind,
};
use kennet_synth::{Error, ErrorKind};

use crate::{LAMPS, arcs, lamps, marked, meaning, parse};

/// Each node with what runs on it.
fn placement(model: &Model) -> Vec<String> {
    let line = |(id, node): (usize, &kennet_synth::model::Node)| {
        let processes = model.processes.iter().filter(|it| it.node == id).map(|it| &*it.name);
        let supervisors = model.supervisors.iter().filter(|it| it.node == Some(id));
        let members: Vec<_> = processes.chain(supervisors.map(|it| &*it.name)).collect();
        format!("{}: {}", node.name, members.join(" "))
    };
    model.nodes.iter().enumerate().map(line).collect()
}

#[test]
fn transitions_name_their_places() {
    let model = parse(
        r#"initial = ["p10", "p2"]
        [transitions]
        t10 = { from = ["p10", "p2", "p2"], to = ["p2", "p1"], unless = ["p3"] }
        t9 = { to = ["p3"], controllable = false }
        idle = {}"#,
    )
    .unwrap();
    assert_eq!(arcs(&model), ["idle: ->", "t9: -> p3", "t10: p2 p10 !p3 -> p1 p2"]);
    assert_eq!(marked(&model), ["p2", "p10"]);
    let controllable: Vec<_> = model.net.transitions.iter().map(|it| it.controllable).collect();
    assert_eq!(controllable, [true, false, true]);
    assert_eq!(placement(&model), ["plant: plant", "supervisor: supervisor"]);
    assert_eq!(model.processes[0].neighbourhood, [0, 1, 2, 3]);
}

#[test]
fn the_order_of_lines_and_items_changes_nothing() {
    let forward = lamps(
        r#"[require]
        always = ["!a_on", "b_on || b_off"]
        guards = { "*_start" = "a_off", a_start = "b_off" }
        priorities = ["a_start < b_start", "b_start < b_stop"]
        [nodes]
        x = ["a"]
        y = ["b", "supervisor"]"#,
    );
    let backward = parse(
        r#"initial = ["b_off", "a_off"]
        nodes = { y = ["supervisor", "b"], x = ["a"] }
        processes = { b = ["b_stop", "b_start"], a = ["a_stop", "a_start"] }
        [require]
        priorities = ["b_stop > b_start > a_start"]
        guards = { a_start = "b_off", "*_start" = "a_off" }
        always = ["b_on || b_off", "!a_on", "!a_on"]
        [transitions]
        b_stop = { to = ["b_off"], from = ["b_on"] }
        b_start = { from = ["b_off"], to = ["b_on"] }
        a_stop = { from = ["a_on"], to = ["a_off"] }
        a_start = { from = ["a_off"], to = ["a_on"] }"#,
    );
    assert_eq!(meaning(&forward), meaning(&backward.unwrap()));
}

#[test]
fn patterns_work_in_every_list() {
    let model = parse(
        r#"initial = ["*_off"]
        uncontrollable = ["*sto*"]
        [transitions]
        a_start = { from = ["a_off"], to = ["a_on"] }
        b_start = { from = ["b_off"], to = ["b_on"] }
        stop = { from = ["*_on"], to = ["*_off"] }
        [processes]
        one = ["*_start"]
        every = ["*"]
        [require]
        priorities = ["* < stop"]
        [supervisors]
        boss = ["*e*"]
        [nodes]
        board = ["*"]"#,
    )
    .unwrap();
    assert_eq!(arcs(&model)[2], "stop: a_on b_on -> a_off b_off");
    assert_eq!(marked(&model), ["a_off", "b_off"]);
    assert!(!model.net.transitions[2].controllable);
    assert_eq!(model.processes[1].transitions, [0, 1]);
    assert_eq!(model.requirements.priorities, [(0, 2), (1, 2)]);
    assert_eq!(placement(&model), ["board: every one boss"]);
}

#[test]
fn the_ends_of_a_pattern_do_not_overlap() {
    let model =
        parse("initial = []\ntransitions = { aba = {}, abba = {} }\nuncontrollable = ['ab*ba']");
    let transitions = model.unwrap().net.transitions;
    assert!(transitions[0].controllable && !transitions[1].controllable);
}

#[test]
fn conditions_mean_what_they_would_in_rust() {
    type Truth = fn(bool, bool, bool, bool) -> bool;
    fn count(values: &[bool]) -> usize {
        values.iter().filter(|&&value| value).count()
    }
    let model = parse("initial = []\ntransitions.t.to = ['a', 'b', 'fn', 'é 1']").unwrap();
    let cases: [(&str, Truth); 12] = [
        ("a || b && fn", |a, b, c, _| a || b && c),
        ("a && b || r#fn && \"é 1\"", |a, b, c, d| a && b || c && d),
        ("!a == b && fn != a", |a, b, c, _| a != b && c != a),
        ("a == b || !!fn", |a, b, c, _| a == b || c),
        ("(a == b) == fn", |a, b, c, _| (a == b) == c),
        ("!(a || b) && true || false", |a, b, _, _| !(a || b)),
        ("at_most(1, a, b, \"\\u{e9} 1\",)", |a, b, _, d| count(&[a, b, d]) <= 1),
        ("at_least(2, a, !b, a && fn)", |a, b, c, _| count(&[a, !b, a && c]) >= 2),
        ("exactly(3, *)", |a, b, c, d| count(&[a, b, c, d]) == 3),
        ("exactly(99999999999, a, b)", |_, _, _, _| false),
        ("all(!*)", |a, b, c, d| count(&[a, b, c, d]) == 0),
        ("any(a, b) && !all(a, b)", |a, b, _, _| a != b),
    ];
    for (text, truth) in cases {
        let formula = model.condition(text).unwrap();
        for bits in 0..16 {
            let [a, b, c, d] = [0, 1, 2, 3].map(|bit| bits >> bit & 1 == 1);
            assert_eq!(formula.holds(&[a, b, c, d]), truth(a, b, c, d), "{text} at {bits:04b}");
        }
    }
}

#[test]
fn chains_are_flattened() {
    let formula = lamps("").condition("(a_off && a_on) && (b_off && (b_on))").unwrap();
    assert_eq!(formula, Formula::All((0..4).map(Formula::Marked).collect()));
}

#[test]
fn guards_of_one_transition_all_hold() {
    let model = lamps("[require.guards]\n'*_start' = 'a_off'\nb_start = 'b_off'");
    let both = Formula::All(vec![Formula::Marked(0), Formula::Marked(2)]);
    assert_eq!(model.requirements.guards, [(0, Formula::Marked(0)), (2, both)]);
}

#[test]
fn priorities_and_order_are_closed() {
    let model = lamps(
        r#"c = ["a_stop"]
        [require]
        priorities = ["b_stop < a_stop", '"a_stop" < a_start']
        [control]
        order = ["c > a", "b < a"]"#,
    );
    assert_eq!(model.requirements.priorities, [(1, 0), (3, 0), (3, 1)]);
    assert_eq!(model.control.order, [(0, 1), (2, 0), (2, 1)]);
}

#[test]
fn settings_are_read() {
    let control = lamps("[control]\nenvironment = 'always-moves'\nknowledge = 'nested'").control;
    assert_eq!(
        (control.environment, control.knowledge),
        (Environment::AlwaysMoves, Knowledge::Nested)
    );
    let control =
        lamps("[control]\npolicy = 'on-request'\nknowledge = 'past'\ntable = 'prompt'").control;
    assert_eq!(
        (control.policy, control.knowledge, control.table),
        (Policy::OnRequest, Knowledge::Past, TableKind::Prompt)
    );
}

#[test]
fn interaction_runs_on_no_node() {
    for also in ["policy = 'on-request'", "order = ['a > b']"] {
        let model = lamps(&format!("[control]\ncoordination = 'interaction'\n{also}"));
        assert_eq!(model.control.coordination, Coordination::Interaction);
        let [only] = &model.supervisors[..] else { panic!("{:?}", model.supervisors) };
        assert_eq!((&*only.name, &*only.group, only.node), ("interaction", &[0, 1][..], None));
        assert_eq!(placement(&model), ["a: a", "b: b"]);
    }
}

#[test]
fn what_nodes_leaves_out_gets_its_own() {
    assert_eq!(placement(&lamps("")), ["a: a", "b: b", "supervisor: supervisor"]);
    assert_eq!(
        placement(&lamps("[nodes]\nbox = ['a', 'supervisor']")),
        ["b: b", "box: a supervisor"]
    );
    assert_eq!(placement(&lamps("[nodes]\na = ['a', 'b']")), ["a: a b", "supervisor: supervisor"]);
}

#[test]
fn a_process_may_have_no_supervisor() {
    assert!(lamps("[supervisors]").supervisors.is_empty());
    assert_eq!(lamps("[supervisors]\nboss = ['b']").supervisors[0].group, [1]);
}

#[test]
fn the_smallest_budget_holds() {
    let model = lamps(
        "[budgets]\n'*' = { flash = '8 KiB' }\na = { flash = '1M', ram = 512 }\nb.flash = '99 B'",
    );
    let budgets: Vec<_> = model.nodes.iter().map(|it| (it.flash_budget, it.ram_budget)).collect();
    assert_eq!(budgets, [(Some(8192), Some(512)), (Some(99), None), (Some(8192), None)]);
}

#[test]
fn later_errors_can_point_at_their_line() {
    let model =
        lamps("[require]\nalways = ['!b_on',\n'!a_on']\nno_deadlock = true\n[budgets]\nb.ram = 1");
    let line = |subject| {
        let error = model.locate(Error::new(ErrorKind::Input, "fault"), subject);
        error.location().map(|(_, line, _)| line)
    };
    assert_eq!(line(Subject::Transition(2)), Some(5));
    assert_eq!(line(Subject::Process(1)), Some(9));
    assert_eq!((line(Subject::Always(0)), line(Subject::Always(1))), (Some(12), Some(11)));
    assert_eq!(line(Subject::Key("require.no_deadlock")), Some(13));
    assert_eq!(line(Subject::RamBudget(1)), Some(15));
    assert_eq!(line(Subject::Supervisor(0)), None);
}

#[test]
fn likely_slips_are_warned_of() {
    assert_eq!(lamps("").warnings, []);
    let model = parse(
        &LAMPS
            .replacen("b_off", "b_of", 1)
            .replace("a_stop = {", "a_stop = { unless = ['a_on'],")
            .replace("to = [\"b_off\"]", "to = []"),
    )
    .unwrap();
    let warnings: Vec<_> = model.warnings.iter().map(ToString::to_string).collect();
    insta::assert_snapshot!(warnings.join("\n"));
    assert_eq!(marked(&model), ["a_off", "b_of"]);
}
