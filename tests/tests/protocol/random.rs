//! Seeded random specs. They are chosen by what they contain, never by how the check turns out.

use kennet_tests::checker::{Choices, Scope};
use kennet_tests::random::{self, Shape};
use kennet_tests::setup::{self, Setting, Setting::*};

use crate::{FREE, Subject, UPSET};

/// The first `count` specs that have a controller and are `wanted`.
fn subjects(
    shape: Shape,
    count: u64,
    settings: impl Fn(u64) -> Vec<Setting>,
    wanted: impl Fn(&Subject) -> bool,
) -> impl Iterator<Item = Subject> {
    let count = count * random::depth();
    let text = move |seed| setup::text(&random::spec(seed, &shape), &settings(seed), seed);
    let seeds = (0..).inspect(move |&seed| assert!(seed < 200 * count, "too few such specs"));
    seeds.map(text).filter_map(Subject::new).filter(wanted).take(count as usize)
}

fn shares_places(subject: &Subject) -> bool {
    !subject.strategy.net().shared_between_nodes().is_empty()
}

fn talks(subject: &Subject) -> bool {
    subject.has_rules() || shares_places(subject)
}

#[test]
fn pairs_under_random_settings() {
    let (mut with_rules, mut sharing) = (0, 0);
    for subject in subjects(Shape::PAIR, 200, setup::random_settings, talks) {
        subject.passes(&Scope::DEFAULT);
        with_rules += usize::from(subject.has_rules());
        sharing += usize::from(shares_places(&subject));
    }
    assert!(with_rules >= 80 && sharing >= 60, "{with_rules} with rules, {sharing} sharing");
}

#[test]
fn pairs_that_are_upset() {
    for subject in subjects(Shape::PAIR, 25, setup::random_settings, Subject::has_rules) {
        subject.passes(&UPSET);
    }
}

#[test]
fn triples_under_random_settings() {
    for subject in subjects(Shape::TRIPLE, 30, setup::random_settings, Subject::has_rules) {
        subject.passes(&Scope::DEFAULT);
    }
}

#[test]
fn memories_that_follow_other_nodes() {
    let remembers = |subject: &Subject| {
        shares_places(subject)
            && subject.controller.processes.iter().any(|each| each.memory.is_some())
    };
    for subject in subjects(Shape::PAIR, 5, |_| vec![Past], remembers) {
        subject.passes(&Scope::DEFAULT);
    }
}

#[test]
fn on_request_the_moves_are_exactly_the_safe_ones() {
    let shape = Shape { uncontrollable: 0.0, ..Shape::PAIR };
    let settings =
        |seed| [&[OnRequest][..], [&[][..], &[Mixed], &[Interaction]][seed as usize % 3]].concat();
    for subject in subjects(shape, 20, settings, Subject::has_rules) {
        let report = subject.passes(&Scope { faults: &[], ..FREE });
        assert_eq!(report.firings, subject.strategy.knowledge.game.safe, "{}", subject.text);
    }
}

#[test]
fn on_request_a_waiting_request_is_served() {
    let settings =
        |seed| [&[OnRequest][..], [&[][..], &[Mixed], &[Interaction]][seed as usize % 3]].concat();
    for subject in subjects(Shape::PAIR, 30, settings, Subject::has_rules) {
        subject.passes(&Scope { choices: Choices::InTurn, faults: &[], ..Scope::DEFAULT });
    }
}

#[test]
fn a_goal_stays_reachable() {
    let has_goal = |subject: &Subject| {
        subject.has_rules() && subject.strategy.net().model.requirements.can_reach.is_some()
    };
    for subject in subjects(Shape::PAIR, 10, |_| Vec::new(), has_goal) {
        subject.passes(&Scope { faults: &[], ..FREE });
    }
}
