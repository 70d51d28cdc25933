//! The comparison itself can fail: it finds each fault that is planted in a right controller.

use kennet_synth::controller::{Condition, Controller, Cube};
use kennet_synth::{Limits, synthesize};
use kennet_tests::audit;
use kennet_tests::cases::{model, read};
use kennet_tests::reference::Strategy;

fn assert_found(words: &str, plant: impl FnOnce(&mut Controller)) {
    let model = model(&read("bridge.toml"));
    let mut controller = synthesize(&model, &Limits::default()).unwrap();
    plant(&mut controller);
    let finding = audit::controller(&Strategy::new(&model), &controller).unwrap_err();
    assert!(finding.contains(words), "{finding}");
}

fn everywhere() -> Condition {
    Condition::Cubes(vec![Cube::default()])
}

#[test]
fn faults_in_local_control() {
    assert_found("support:", |it| it.processes[0].support[0].when = everywhere());
    assert_found("unshared:", |it| it.processes[0].support[0].unshared = everywhere());
    assert_found("hangs:", |it| it.processes[1].hang = Condition::Cubes(Vec::new()));
}

#[test]
fn faults_in_tables() {
    assert_found("UNSAFE", |it| it.tables[0].rules[0].when = everywhere());
    assert_found("rules and rows differ", |it| it.tables[0].rules.clear());
    assert_found("deadlock", |it| it.tables[0] = Default::default());
    assert_found("redundant", |it| it.tables[0].rows.as_mut().unwrap().extend_from_within(..1));
    assert_found("lower bound", |it| it.rows_lower_bound += 1);
}

#[test]
fn faults_in_the_summary() {
    assert_found("needy", |it| it.needy += 1_u8);
    assert_found("never_fires", |it| it.never_fires.push(0));
}
