//! The cases and the smallest members of the families.

use kennet_tests::cases::{model, read};
use kennet_tests::checker::{Choices, Fault, Scope};
use kennet_tests::families;
use kennet_tests::setup::Setting::{self, *};

use crate::{FREE, Subject, UPSET, is_deep, tables};

/// All that have a controller.
const CASES: [&str; 7] =
    ["bridge", "light-barrier", "ordered", "priorities", "semaphore", "stale-grant", "starved"];

const SETTINGS: [&[Setting]; 10] = [
    &[Prompt],
    &[AlwaysMoves],
    &[Nested],
    &[Past],
    &[Order],
    &[Interaction],
    &[OnRequest],
    &[OnRequest, Interaction],
    &[Regional],
    &[Prompt, Mixed],
];

#[test]
fn every_case_apart_and_together() {
    for name in CASES {
        for nodes in [String::new(), tables(&read(&format!("{name}.toml")), &[Together])] {
            let subject = Subject::case(name, &nodes);
            for scope in [Scope::DEFAULT, Scope { choices: Choices::InTurn, ..FREE }, UPSET] {
                subject.passes(&scope);
            }
        }
    }
}

#[test]
fn every_case_under_every_setting() {
    for settings in SETTINGS {
        let subjects = CASES.map(|name| {
            let text = read(&format!("{name}.toml"));
            // Three nodes that claim each other have millions of states.
            let crowded = settings.contains(&Interaction) && model(&text).processes.len() > 2;
            Subject::under(&text, &[settings, if crowded { &[Mixed] } else { &[] }].concat())
        });
        assert!(subjects.iter().flatten().count() >= CASES.len() - 1, "{settings:?}");
        for subject in subjects.iter().flatten() {
            subject.passes(&Scope::DEFAULT);
        }
    }
}

#[test]
fn three_nodes_interact() {
    let faults = if is_deep() { Scope::DEFAULT.faults } else { &[Fault::Loss, Fault::Duplication] };
    let subject = Subject::under(&read("ordered.toml"), &[Interaction]).unwrap();
    subject.passes(&Scope { faults, most_faults: Some(1), ..Scope::DEFAULT });
}

#[test]
fn the_bridge_is_upset_under_every_setting() {
    for settings in SETTINGS {
        Subject::under(&read("bridge.toml"), settings).unwrap().passes(&UPSET);
    }
}

#[test]
fn small_families() {
    let mut texts = vec![families::diners(2), families::philosophers(2), families::priority(2)];
    if is_deep() {
        texts.extend([families::ring(3), families::budget(3, 2), families::priority(3)]);
    }
    for text in texts {
        Subject::new(text).unwrap().passes(&Scope::DEFAULT);
    }
}

#[test]
fn both_runs_of_the_priorities_happen() {
    let subject = Subject::case("priorities", "");
    assert_eq!(subject.passes(&FREE).firings, subject.strategy.knowledge.game.safe);
}

#[test]
fn requests_are_served_where_hanging_starves() {
    let subject = Subject::under(&read("starved.toml"), &[OnRequest]).unwrap();
    let report = subject.passes(&Scope { choices: Choices::InTurn, faults: &[], ..FREE });
    assert_eq!(report.firings, subject.strategy.knowledge.game.safe);
}

/// `glance` needs a loan and no grant. Each `enter` claims the process that waits for that loan.
const CLAIMED_WHILE_BORROWING: &str = r#"
    name = "claimed_while_borrowing"
    initial = ["closed", "outside"]

    [transitions]
    open = { from = ["closed"], to = ["ajar"] }
    close = { from = ["ajar"], to = ["closed"] }
    glance = { from = ["closed"], to = ["closed"] }
    enter = { from = ["outside"], to = ["inside"] }
    leave = { from = ["inside"], to = ["outside"] }

    [processes]
    door = ["open", "close", "glance"]
    trolley = ["enter", "leave", "close"]

    [require]
    always = ["!(ajar && inside)"]

    [control]
    policy = "on-request"

    [nodes]
    near = ["supervisor", "trolley"]
    far = ["door"]
"#;

#[test]
fn claims_do_not_starve_a_move_that_needs_a_loan() {
    let subject = Subject::new(CLAIMED_WHILE_BORROWING.into()).unwrap();
    subject.passes(&Scope { choices: Choices::InTurn, faults: &[], ..Scope::DEFAULT });
}

/// The keeper is on the node that keeps borrowing for `blink`, so that node always has a loan.
const ALWAYS_ON_LOAN: &str = r#"
    name = "always_on_loan"
    initial = ["power", "idle", "unseen"]

    [transitions]
    blink = { from = ["power"], to = ["power"] }
    start = { from = ["idle"], to = ["running"] }
    look = { from = ["power", "unseen"], to = ["power", "seen"] }

    [processes]
    lamp = ["blink"]
    motor = ["start"]
    sensor = ["look"]

    [control]
    policy = "on-request"

    [nodes]
    cabinet = ["supervisor", "lamp", "motor"]
    field = ["sensor"]
"#;

#[test]
fn loans_do_not_starve_a_move_that_needs_none() {
    let subject = Subject::new(ALWAYS_ON_LOAN.into()).unwrap();
    subject.passes(&Scope { choices: Choices::InTurn, faults: &[], ..Scope::DEFAULT });
}

/// `b_start` is locally supported while `c` is on, and needs a grant while it is off.
const CHANGING_SUPPORT: &str = r#"
    name = "changing_support"
    initial = ["a_off", "b_off", "c_off"]

    [transitions]
    a_start = { from = ["a_off"], to = ["a_on"] }
    a_stop = { from = ["a_on"], to = ["a_off"] }
    b_start = { from = ["b_off"], to = ["b_on"] }
    b_stop = { from = ["b_on"], to = ["b_off"] }
    c_start = { from = ["c_off"], to = ["c_on"] }
    c_stop = { from = ["c_on"], to = ["c_off"] }
    both_stop = { from = ["b_on", "c_on"], to = ["b_off", "c_off"] }

    [processes]
    a = ["a_*"]
    b = ["b_*", "both_stop"]
    c = ["c_*", "both_stop"]

    [require]
    always = ["!(a_on && b_on)", "!(a_on && c_on)"]

    [control]
    policy = "on-request"
    coordination = "interaction"

    [nodes]
    near = ["a"]
    far = ["b", "c"]
"#;

#[test]
fn support_that_comes_and_goes_does_not_starve_a_request() {
    let subject = Subject::new(CHANGING_SUPPORT.into()).unwrap();
    subject.passes(&Scope { choices: Choices::InTurn, faults: &[], ..Scope::DEFAULT });
}
