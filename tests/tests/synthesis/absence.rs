//! What the simulator's judge takes to be owed while nodes are down, against the reference.

use fastrand::Rng;
use kennet_synth::model::Policy;
use kennet_synth::owing::{Away, Claims, owed};
use kennet_synth::{Limits, synthesize};
use kennet_tests::cases::model;
use kennet_tests::random::{self, Shape};
use kennet_tests::reference::{Down, Knowledge, Set};
use kennet_tests::setup::{self, Setting::*};

#[test]
fn the_judge_asks_what_the_reference_finds_owed() {
    let (mut granted, mut withheld) = (0, 0);
    for seed in 0..120 * random::depth() {
        let settings = [&[Absent][..], &[Absent, Regional], &[Absent, Sampled], &[Interaction]];
        let spec = random::spec(seed, &Shape::CONTENDED.with_extras(0, 2));
        let text = setup::text(&spec, settings[seed as usize % 4], seed);
        let (model, mut random) = (model(&text), Rng::with_seed(seed));
        let Ok(controller) = kennet_synth::synthesize(&model, &Default::default()) else {
            continue;
        };
        let knowledge = Knowledge::new(&model);
        let (game, net) = (&knowledge.game, &knowledge.game.net);
        let good: Vec<_> = game.good().collect();
        for _ in 0..4 {
            let marking = *random.choice(&good).unwrap();
            let mut processes: Vec<_> = net.processes.iter().collect();
            random.shuffle(&mut processes);
            processes.truncate(random.usize(1..=2));
            let down = processes.iter().map(|&process| {
                let requests = net.transitions_of(Set::of(&[process])) & net.controllable;
                let grant =
                    random.choice(Vec::from_iter(requests.iter())).filter(|_| random.bool());
                let view = Some(marking).filter(|_| random.u8(..4) > 0);
                Down { node: model.processes[process].node, view, grant }
            });
            let down: Vec<_> = down.collect();
            let theirs = net.transitions_of(Set::of(&processes));
            let requests = (net.enabled(marking) & net.controllable) - theirs;
            let requests = requests
                .filter(|it| (net.places_of(Set::of(&[it])) & net.places_of(theirs)).is_empty());
            let expected = model.supervisors.iter().fold(Set::EMPTY, |all, supervisor| {
                all | knowledge.support_without(Set::of(&supervisor.group), &down, marking)
            }) & requests;

            let away = |it: &Down| Away {
                node: it.node,
                views: it.view.iter().map(|&view| net.flags(view)).collect(),
                grants: it.grant.into_iter().collect(),
                ..Away::default()
            };
            let claims = Claims {
                marking: net.flags(marking),
                away: down.iter().map(away).collect(),
                requests: requests.iter().collect(),
                ..Claims::default()
            };
            let found = Set::of(&owed(&model, &controller, &claims).unwrap().requests);
            let [found_names, expected_names] =
                [found, expected].map(|it| net.transition_names(it));
            assert_eq!(
                found_names,
                expected_names,
                "{down:?} in {:?}\n{text}",
                net.place_names(marking)
            );
            granted += expected.iter().count();
            withheld += ((requests & game.safe[&marking]) - expected).iter().count();
        }
    }
    assert!(granted > 100 && withheld > 10, "{granted} owed, and {withheld} safe but not owed");
}

#[test]
fn a_strategy_that_absence_rules_out_is_named_and_not_used() {
    let pair = r#"
        edition = 2
        name = "pair"
        initial = ["a_off", "b_off"]
        transitions.a_start = { from = ["a_off"], to = ["a_on"] }
        transitions.a_stop = { from = ["a_on"], to = ["a_off"] }
        transitions.b_start = { from = ["b_off"], to = ["b_on"] }
        transitions.b_stop = { from = ["b_on"], to = ["b_off"] }
        processes = { a = ["a_*"], b = ["b_*"] }
        require.always = ["!(a_on && b_on)"]
        absence.a = { after = "1 s" }
    "#;
    for setting in [r#"knowledge = "past""#, r#"policy = "hang""#] {
        let model = model(&format!("{pair}\ncontrol.{setting}"));
        let controller = synthesize(&model, &Limits::default()).unwrap();
        let warnings = &controller.warnings;
        assert!(warnings.iter().any(|it| it.message.contains(setting)), "{warnings:?}");
        assert_eq!(controller.policy, Policy::OnRequest);
        assert!(controller.processes.iter().all(|it| it.memory.is_none()));
    }
}
