//! The methods that only larger instances reach, and the limits that stop them.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use kennet_synth::controller::{Condition, Controller};
use kennet_synth::{ErrorKind, Limits, explore, synthesize};
use kennet_tests::audit::Verdict;
use kennet_tests::cases::model;
use kennet_tests::families::{budget, diners, philosophers, priority, ring};

use crate::audited;

fn controller(text: &str) -> Controller {
    synthesize(&model(text), &Limits::default()).unwrap()
}

#[test]
fn a_table_that_is_only_a_diagram_agrees_with_the_reference() {
    let on_request = "\n[control]\npolicy = \"on-request\"\n";
    for text in [budget(7, 3) + on_request, diners(9) + on_request] {
        let Verdict::Controlled { controller, .. } = audited(&text) else { panic!("refused") };
        assert_eq!(controller.rows(), None);
    }
}

#[test]
fn one_diagram_serves_every_load_of_a_budget() {
    let controller = controller(&budget(16, 4));
    let root = |condition: &Condition| match condition {
        Condition::Diagram(_, root) => Some(*root),
        Condition::Cubes(_) => None,
    };
    let roots: Vec<_> = controller.tables[0].rules.iter().map(|rule| root(&rule.when)).collect();
    assert!(roots[0].is_some());
    assert_eq!(roots, [roots[0]; 16]);
    assert!(controller.diagram.len() <= 16 * 4);
}

#[test]
fn a_single_row_keeps_every_cycle_alive() {
    let controller = controller(&priority(60));
    assert_eq!((controller.rows(), controller.rows_lower_bound), (Some(1), 1));
    assert_eq!(controller.never_fires, [0; 0]);
}

#[test]
fn a_row_of_a_long_ring_holds_just_three_stations() {
    let controller = controller(&ring(150));
    assert_eq!((controller.rows(), controller.rows_lower_bound), (Some(150), 150));
    assert!(controller.tables[0].rules.iter().all(|rule| rule.held.len() == 3));
}

/// Whether a philosopher may take a fork depends on all the others. Spelling that out for each of
/// them would take hundreds of MiB.
#[test]
fn the_findings_on_many_philosophers_take_no_pass_for_each() {
    let limits = Limits::default().memory_mib(32);
    let controller = synthesize(&model(&philosophers(400)), &limits).unwrap();
    assert!(!controller.responsive && controller.never_fires.is_empty());
    assert_eq!(controller.hazards.len(), 400);
    let message = &controller.warnings[0].message;
    assert!(message.contains(", and perhaps others, can be kept waiting"), "{message}");
}

/// Keeping all that its knowledge and its table make would take over 96 MiB.
#[test]
fn a_long_synthesis_frees_what_it_no_longer_needs() {
    let limits = Limits::default().memory_mib(72);
    let controller = synthesize(&model(&budget(64, 16)), &limits).unwrap();
    assert_eq!(controller.tables[0].rules.len(), 64);
}

/// The union of its rows, over markings that are not good too, would pass the limit.
#[test]
fn spare_rows_on_a_large_grid_are_found_within_the_needy_markings() {
    let text = include_str!("../../plants/agv-free.toml").replace("V = 4, W = 4", "V = 2, W = 6");
    let controller = synthesize(&model(&text), &Limits::default().memory_mib(64)).unwrap();
    assert_eq!((controller.good.to_string(), controller.rows()), ("22396".into(), Some(144)));
}

/// The fewest rows alone would let each vehicle go one way only.
#[test]
fn rows_on_a_grid_are_reshaped_until_every_move_can_fire() {
    let text = include_str!("../../plants/agv-free.toml").replace("V = 4, W = 4", "V = 2, W = 5");
    let controller = controller(&text);
    assert_eq!((controller.rows(), controller.never_fires.len()), (Some(100), 0));
}

#[test]
fn a_deep_diagram_needs_no_stack_from_the_caller() {
    let model = model(&ring(1500));
    let small_stack = std::thread::Builder::new().stack_size(64 << 10);
    let explored = small_stack.spawn(move || explore(&model, &Limits::default())).unwrap();
    let reachable = explored.join().unwrap().unwrap().reachable;
    assert_eq!(reachable.to_str_radix(3), format!("1{}", "0".repeat(1500)));
}

#[test]
fn a_limit_names_the_phase_that_it_stopped() {
    let model = model(&budget(40, 10));
    let limits = [
        (Limits::default().time(Duration::ZERO), "the time limit of 0 s"),
        (Limits::default().memory_mib(1), "the memory limit of 1 MiB"),
    ];
    for (limits, name) in limits {
        let phase = Arc::new(Mutex::new(String::new()));
        let last = phase.clone();
        let limits = limits.on_phase(move |phase| *last.lock().unwrap() = phase.to_owned());
        let error = synthesize(&model, &limits).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert_eq!(error.message(), format!("{name} was reached while {}", phase.lock().unwrap()));
    }
}

#[test]
fn a_limit_names_the_rule_that_it_stopped_at() {
    let rule = "always = [\"amps0 < 33\", \"sum(amps{0..N}) <= 900\"]";
    let text = include_str!("../../plants/chargers.toml").replace("N = 6", "N = 60");
    let model = model(&text.replace("always = [\"sum(amps{0..N}) <= FUSE\"]", rule));
    let seen = Arc::new(Mutex::new(Vec::new()));
    let told = seen.clone();
    let limits = Limits::default().memory_mib(8);
    let limits = limits.on_subject(move |subject| told.lock().unwrap().push(subject.to_owned()));
    let error = synthesize(&model, &limits).unwrap_err().to_string();
    assert!(error.contains("it was working on the rule `amps0 + amps1 + "), "{error}");
    assert!(seen.lock().unwrap().iter().any(|it| it.starts_with("the rule `amps0 + amps1 + ")));
}

#[test]
fn work_in_a_packed_store_names_the_part_that_it_is_at() {
    let text = include_str!("../../plants/agv-free.toml").replace("V = 4, W = 4", "V = 3, W = 4");
    let told = Arc::new(Mutex::new(Vec::new()));
    let [phases, subjects] = [&told; 2].map(Arc::clone);
    let limits = Limits::default()
        .on_phase(move |phase| phases.lock().unwrap().push(phase.to_owned()))
        .on_subject(move |subject| subjects.lock().unwrap().push(subject.to_owned()));
    synthesize(&model(&text), &limits).unwrap();
    let told = told.lock().unwrap();
    let mut last = told.iter().skip_while(|&it| it != "checking the closed loop");
    assert!(last.any(|it| it.contains("the part around `v")), "{:?}", told.last());
}

/// Each process reads every other's flag, which pulls the flags away from their owners.
#[test]
fn flags_that_everyone_reads_stay_with_their_process() {
    let count = 28;
    let names = |format: &dyn Fn(usize) -> String| (0..count).map(format).collect::<Vec<_>>();
    let initial = [names(&|i| format!("idle{i}")), names(&|i| format!("down{i}"))].concat();
    let mut text = format!("name = \"flags\"\ninitial = {initial:?}\n[transitions]\n");
    let mut add = |name: String, from: &[String], to: &[String]| {
        text += &format!("{name} = {{ from = {from:?}, to = {to:?} }}\n");
    };
    for i in 0..count {
        let [idle, trying, inside, down, up] =
            ["idle", "trying", "inside", "down", "up"].map(|place| vec![format!("{place}{i}")]);
        let mut clear = names(&|other| format!("down{other}"));
        clear.remove(i);
        let (rest, raised) = ([idle, down].concat(), [&trying[..], &up].concat());
        add(format!("try{i}"), &rest, &raised);
        add(format!("enter{i}"), &[&trying[..], &clear].concat(), &[&inside[..], &clear].concat());
        add(format!("leave{i}"), &[inside, up].concat(), &rest);
        for other in (0..count).filter(|&other| other != i) {
            let seen = [format!("up{other}")];
            let (from, to) = ([&raised[..], &seen].concat(), [&rest[..], &seen].concat());
            add(format!("yield{i}_{other}"), &from, &to);
        }
    }
    text += "[processes]\nall = [\"*\"]\n";
    let explored = explore(&model(&text), &Limits::default().memory_mib(32)).unwrap();
    assert_eq!(explored.reachable, ((count + 2) << (count - 1)).into());
}
