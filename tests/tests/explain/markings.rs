//! What is said of a marking or a transition, under random settings.

use std::collections::HashSet;
use std::mem::discriminant;

use fastrand::Rng;
use kennet_synth::explain::{Answer, Firing, Question, Standing, Verdict};
use kennet_tests::cases::model;
use kennet_tests::random::depth;
use kennet_tests::reference::{ClosedLoop, Set, Strategy};
use kennet_tests::setup::random_settings;

use crate::{ask, marking, random_spec};

#[test]
fn verdicts_agree_with_the_reference() {
    let mut kinds = HashSet::new();
    for seed in 0..300 * depth() {
        let model = model(&random_spec(seed, &random_settings(seed)));
        let (strategy, mut random) = (Strategy::new(&model), Rng::with_seed(seed));
        let Some(mut at) = strategy.situations.first() else { continue };
        let (mut run, mut number) = (Vec::new(), 0);
        for _ in 0..random.usize(..8) {
            if let Some((&step, &next)) = random.choice(&at.next) {
                run.push(step);
                (at, number) = (&strategy.situations[next], next);
            }
        }
        let explanation = ask(&model, Question::After(run, None));
        let Answer::Marking(visit) = &explanation.answer else { panic!("{explanation}") };
        assert_eq!((marking(&visit.marking), visit.standing), (at.marking, Standing::Good));
        let Some(controller) = &explanation.controller else { continue };
        let (net, allowed) = (strategy.net(), ClosedLoop::of(&strategy, controller).moves(number));
        let (enabled, rule) = (net.enabled(at.marking), &model.requirements);
        assert_eq!(visit.verdicts.len(), model.net.transitions.len());
        for &(step, verdict) in &visit.verdicts {
            let is_unsafe = enabled.has(step) && !at.next.contains_key(&step);
            let is_guarded =
                rule.guards.iter().any(|it| it.0 == step && !it.1.holds(&visit.marking));
            let outranks = |high| enabled.has(high) && rule.priorities.contains(&(step, high));
            let is_right = match verdict {
                Verdict::NotEnabled => !enabled.has(step),
                Verdict::Guard => is_unsafe && is_guarded,
                Verdict::Priority(high) => is_unsafe && outranks(high),
                Verdict::Loses => is_unsafe && !is_guarded && !enabled.iter().any(outranks),
                Verdict::Uncontrollable => (enabled - net.controllable).has(step),
                Verdict::Alone(process) => (at.supports[process] & net.controllable).has(step),
                Verdict::AwaitsGrant => (allowed - at.supported()).has(step),
                Verdict::NotKnown => at.next.contains_key(&step) && !allowed.has(step),
                other => panic!("{other:?}"),
            };
            assert!(is_right, "{verdict:?} for transition {step}:\n{explanation}");
            kinds.insert(discriminant(&verdict));
        }
    }
    assert_eq!(kinds.len(), 8);
}

#[test]
fn markings_outside_the_good_ones_are_told_apart() {
    let mut kinds = HashSet::new();
    for seed in 0..150 * depth() {
        let model = model(&random_spec(seed, &[]));
        let (strategy, mut random) = (Strategy::new(&model), Rng::with_seed(seed));
        let (game, reachable) = (&strategy.knowledge.game, strategy.net().reachable());
        let at = match seed % 8 {
            0 => (0..model.net.places.len()).filter(|_| random.bool()).collect(),
            _ => *random.choice(&reachable).unwrap(),
        };
        let mut restarted = model.clone();
        restarted.net.places.iter_mut().enumerate().for_each(|(id, it)| it.initial = at.has(id));
        let right = match game.safe.contains_key(&at) {
            true => Standing::Good,
            false if !reachable.contains(&at) => Standing::Unreachable,
            false if Strategy::new(&restarted).situations.is_empty() => Standing::Lost,
            false => Standing::Avoided,
        };
        let explanation = ask(&model, Question::Marking(at.iter().collect(), None));
        let Answer::Marking(visit) = &explanation.answer else { panic!("{explanation}") };
        assert_eq!(visit.standing, right, "{explanation}");
        kinds.insert(discriminant(&right));
    }
    assert_eq!(kinds.len(), 4);
}

#[test]
fn transitions_fire_as_is_said() {
    let mut kinds = HashSet::new();
    for seed in 0..200 * depth() {
        let model = model(&random_spec(seed, &random_settings(seed)));
        let strategy = Strategy::new(&model);
        let step = seed as usize % model.net.transitions.len();
        let explanation = ask(&model, Question::Transition(step));
        let Some(controller) = &explanation.controller else { continue };
        let Answer::Transitions(usages) = &explanation.answer else { panic!("{explanation}") };
        let safe = || strategy.situations.iter().filter(|at| at.next.contains_key(&step));
        let right = match safe().filter(|at| at.supported().has(step)).count() {
            _ if !strategy.net().controllable.has(step) => Firing::Uncontrollable,
            _ if safe().count() == 0 => Firing::NeverSafe,
            _ if controller.never_fires.contains(&step) => Firing::NeverFires,
            0 => Firing::Granted,
            alone if alone < safe().count() => Firing::SometimesAlone,
            _ => Firing::Alone,
        };
        assert_eq!(usages[0].firing, right, "{explanation}");
        let rules = controller.tables.iter().flat_map(|table| &table.rules);
        let held: Set =
            rules.filter(|it| it.transition == step).flat_map(|it| it.held.clone()).collect();
        assert_eq!(Set::of(&usages[0].needs), held);
        kinds.insert(discriminant(&right));
    }
    assert_eq!(kinds.len(), 6);
}
