//! Past knowledge on nets that were made for it.

use std::collections::BTreeSet;

use kennet_synth::controller::Controller;
use kennet_synth::{ErrorKind, Limits};
use kennet_tests::audit::Verdict;
use kennet_tests::cases::{model, read};
use kennet_tests::reference::Strategy;

fn controller(text: &str) -> Controller {
    match crate::audited(text) {
        Verdict::Controlled { controller, .. } => *controller,
        refused => panic!("{refused:?}"),
    }
}

#[test]
fn a_memory_takes_the_place_of_the_supervisor() {
    let past = read("light-barrier.toml");
    let weak = past.replace(r#"knowledge = "past""#, "");
    assert_eq!(controller(&weak).rows(), Some(1));

    let remembering = controller(&past);
    assert_eq!((remembering.rows(), &remembering.needy), (Some(0), &0u8.into()));
    assert!(remembering.never_fires.is_empty());
    let press = &remembering.processes[model(&past).process_named("press").unwrap()];
    // Six views follow one another; all that matters is whether the arm is out again.
    assert_eq!(press.memory.as_ref().map(|memory| memory.states.len()), Some(2));

    let apart = "\n[supervisors]\nfirst = [\"press\"]\nsecond = [\"arm\"]\n";
    assert!(matches!(crate::audited(&(weak + apart)), Verdict::Stalls));
    assert_eq!(controller(&(past + apart)).rows(), Some(0));
}

#[test]
fn rows_serve_every_history_of_a_marking() {
    // `watcher` may leave the decision to the others only if it heard the announcement.
    let text = r#"
        initial = ["asleep", "right_out", "wire"]
        [transitions]
        announce = { from = ["asleep", "wire"], to = ["left_out", "wire"], controllable = false }
        sneak = { from = ["asleep"], to = ["left_out"], controllable = false }
        left_enter = { from = ["left_out"], to = ["left_in"] }
        left_leave = { from = ["left_in"], to = ["left_out"] }
        right_enter = { from = ["right_out"], to = ["right_in"] }
        right_leave = { from = ["right_in"], to = ["right_out"] }
        check = { from = ["wire"], to = ["wire"] }
        [processes]
        left = ["announce", "sneak", "left_*"]
        right = ["right_*"]
        watcher = ["check"]
        [require]
        guards = { left_enter = "right_out", right_enter = "left_out", check = "left_out" }
        [control]
        knowledge = "past"
        order = ["left > watcher", "right > watcher"]
    "#;
    let strategy = Strategy::new(&model(text));
    let needs = strategy.situations.iter().filter(|at| at.needy);
    let needs: BTreeSet<_> = needs.map(|at| (at.marking, at.hanging)).collect();
    assert_eq!((strategy.needy_markings().len(), needs.len()), (1, 2));

    let minimal = controller(text);
    assert_eq!((minimal.rows(), minimal.rows_lower_bound), (Some(1), 1));
    assert_eq!(minimal.tables[0].rows.as_ref().unwrap()[0].held, [0, 1]);
    assert!(controller(&format!("{text}table = \"prompt\"")).never_fires.is_empty());
}

#[test]
fn many_memories_are_not_enumerated() {
    let cells = r#"
        parameters = { N = 30 }
        indices = { i = "0..N" }
        initial = ["empty{i}", "outside{i}"]
        control.knowledge = "past"
        require.guards = { "stamp{i}" = "outside{i}" }
        [transitions]
        "call{i}" = { from = ["empty{i}"], to = ["waiting{i}", "order{i}"] }
        "stamp{i}" = { from = ["waiting{i}"], to = ["empty{i}"], unless = ["order{i}", "beam{i}"] }
        "reach{i}" = { from = ["outside{i}", "order{i}"], to = ["entering{i}", "beam{i}"] }
        "arrive{i}" = { from = ["entering{i}", "beam{i}"], to = ["inside{i}"] }
        "pull{i}" = { from = ["inside{i}"], to = ["leaving{i}", "beam{i}"] }
        "clear{i}" = { from = ["leaving{i}", "beam{i}"], to = ["outside{i}"] }
        [processes]
        "press{i}" = ["call{i}", "stamp{i}"]
        "arm{i}" = ["reach{i}", "arrive{i}", "pull{i}", "clear{i}"]
    "#;
    let controller = kennet_synth::synthesize(&model(cells), &Limits::default()).unwrap();
    assert_eq!(controller.processes.iter().filter(|it| it.memory.is_some()).count(), 60);
    assert_eq!(controller.rows(), Some(0));
}

#[test]
fn too_large_a_memory_is_refused() {
    // Both processes see each switch flip, and can tell all 2^13 settings apart.
    let switches = r#"
        indices = { i = "0..13" }
        initial = ["wire", "off{i}"]
        control.knowledge = "past"
        require.guards = { check = "all(on*)" }
        [transitions]
        "flip{i}" = { from = ["off{i}", "wire"], to = ["on{i}", "wire"] }
        check = { from = ["wire"], to = ["wire"] }
        [processes]
        panel = ["flip*"]
        watcher = ["check"]
    "#;
    let error = kennet_synth::synthesize(&model(switches), &Limits::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    let message = "past knowledge passes the limit of 4096 states for process `panel`";
    assert_eq!(error.message(), message);
    assert_eq!(error.location().map(|(_, line, _)| line), Some(4));
}
