//! Seeded random specs. They are chosen by what they contain, never by how the check turns out.

use kennet_tests::checker::{self, Choices, Fault, Scope};
use kennet_tests::random::{self, Shape};
use kennet_tests::setup::{self, Setting, Setting::*};

use crate::{FREE, Subject, UPSET};

/// Larger systems are left to the random runs.
const HEAVIEST: usize = 28;
/// For the scopes that have more states.
const LIGHT: usize = 23;

/// The first `count` specs that have a controller and are `wanted`.
fn specs(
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

/// As [`specs`], among those that use a link and are no heavier than this.
fn subjects(
    shape: Shape,
    count: u64,
    heaviest: usize,
    settings: impl Fn(u64) -> Vec<Setting>,
    wanted: impl Fn(&Subject) -> bool,
) -> impl Iterator<Item = Subject> {
    specs(shape, count, settings, move |subject| {
        (1..=heaviest).contains(&subject.weight()) && wanted(subject)
    })
}

fn on_request(seed: u64) -> Vec<Setting> {
    match seed % 3 {
        0 => vec![OnRequest],
        1 => vec![OnRequest, Mixed],
        _ => vec![OnRequest, Interaction],
    }
}

fn shares_places(subject: &Subject) -> bool {
    !subject.strategy.net().shared_between_nodes().is_empty()
}

fn remembers_others(subject: &Subject) -> bool {
    0 < subject.sum_over_nodes(|plan| plan.tables.actions.len() - plan.transitions.len())
}

#[test]
fn pairs_under_random_settings() {
    let (mut with_rules, mut sharing) = (0, 0);
    for subject in subjects(Shape::PAIR, 200, HEAVIEST, setup::random_settings, |_| true) {
        subject.passes(&Scope::DEFAULT);
        with_rules += usize::from(subject.has_rules());
        sharing += usize::from(shares_places(&subject));
    }
    assert!(with_rules >= 80 && sharing >= 60, "{with_rules} with rules, {sharing} sharing");
}

#[test]
fn pairs_that_are_upset() {
    for subject in subjects(Shape::PAIR, 40, LIGHT, setup::random_settings, Subject::has_rules) {
        subject.passes(&UPSET);
    }
}

#[test]
fn triples_under_random_settings() {
    for subject in subjects(Shape::TRIPLE, 40, HEAVIEST, setup::random_settings, Subject::has_rules)
    {
        subject.passes(&Scope::DEFAULT);
    }
}

#[test]
fn arbiters_that_confirm_their_cuts() {
    for subject in subjects(Shape::PAIR, 8, HEAVIEST, |_| vec![Interaction], Subject::confirms_cuts)
    {
        subject.passes(&Scope::DEFAULT);
    }
}

#[test]
fn memories_that_follow_other_nodes() {
    for subject in subjects(Shape::PAIR, 10, HEAVIEST, |_| vec![Past], remembers_others) {
        subject.passes(&Scope::DEFAULT);
    }
}

#[test]
fn on_request_the_moves_are_exactly_the_safe_ones() {
    let shape = Shape { uncontrollable: 0.0, ..Shape::PAIR };
    for subject in subjects(shape, 30, LIGHT, on_request, Subject::has_rules) {
        let report = subject.passes(&Scope { faults: &[], ..FREE });
        assert_eq!(report.firings, subject.strategy.knowledge.game.safe, "{}", subject.text);
    }
}

#[test]
fn on_request_a_waiting_request_is_served() {
    for subject in subjects(Shape::PAIR, 30, LIGHT, on_request, Subject::has_rules) {
        subject.passes(&Scope { choices: Choices::InTurn, faults: &[], ..Scope::DEFAULT });
    }
}

#[test]
fn a_goal_stays_reachable() {
    let has_goal = |subject: &Subject| {
        subject.has_rules() && subject.strategy.net().model.requirements.can_reach.is_some()
    };
    for subject in subjects(Shape::PAIR, 10, LIGHT, |_| Vec::new(), has_goal) {
        subject.passes(&Scope { faults: &[], ..FREE });
    }
}

/// Follows a random run of each subject, and gives the number of firings.
fn walk(subjects: impl Iterator<Item = Subject>) -> usize {
    let faults =
        &[Fault::Loss, Fault::Duplication, Fault::Restart, Fault::Silence, Fault::Withdrawal];
    let runs = (0..).zip(subjects).map(|(seed, subject)| {
        let scope = Scope { faults, ..if seed % 2 == 0 { FREE } else { Scope::DEFAULT } };
        checker::walk(&subject.strategy, &subject.controller, &scope, seed, 50_000)
            .unwrap_or_else(|violation| panic!("{violation}\n{}", subject.text))
    });
    runs.sum()
}

#[test]
fn random_runs_of_larger_systems() {
    let settings = |seed| match seed % 4 {
        0 => vec![Prompt, Regional],
        1 => vec![Prompt, Interaction],
        _ => setup::random_settings(seed),
    };
    let wanted = |subject: &Subject| subject.has_rules() && shares_places(subject);
    let firings = walk(specs(Shape::SMALL, 100, settings, wanted));
    assert!(firings >= 20_000, "only {firings} firings");
}

#[test]
fn random_runs_of_larger_systems_with_memories() {
    let shape = Shape { processes: 3..=4, ties: 2..=4, ..Shape::SMALL };
    let settings = |seed| vec![Past, if seed % 2 == 0 { Prompt } else { OnRequest }];
    let firings = walk(specs(shape, 30, settings, remembers_others));
    assert!(firings >= 3_000, "only {firings} firings");
}
