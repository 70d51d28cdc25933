//! The wording of each kind of answer.

use insta::assert_snapshot;
use kennet_synth::Limits;
use kennet_synth::explain::{Answer, Question};
use kennet_tests::cases::{model, read};
use kennet_tests::families;

use crate::ask;

/// Asks of `spec`, in turn, each of `questions`: a word, and its arguments.
fn transcript(spec: &str, questions: &[&str]) -> String {
    let model = model(spec);
    let answer = |line: &&str| {
        let (word, rest) = line.split_once(' ').unwrap_or((line, ""));
        let names = rest.split_whitespace();
        let question = match word {
            "overview" => Question::Overview,
            "transition" => Question::Transition(model.transition_named(rest).unwrap()),
            "marking" => {
                Question::Marking(names.map(|it| model.place_named(it).unwrap()).collect(), None)
            }
            "after" => {
                Question::After(names.map(|it| model.transition_named(it).unwrap()).collect(), None)
            }
            _ => Question::Knows(rest.into()),
        };
        format!("> {line}\n{}\n", ask(&model, question))
    };
    questions.iter().map(answer).collect()
}

#[test]
fn bridge() {
    assert_snapshot!(transcript(
        &read("bridge.toml"),
        &[
            "overview",
            "transition west_enter",
            "transition west_leave",
            "after west_arrive",
            "after west_arrive east_arrive east_enter west_enter",
            "marking west_crossing east_crossing",
            "marking west_away west_waiting east_away",
            "knows implies(safe(west_enter), knows(west, safe(west_enter)))",
            "knows implies(west_crossing, knows(west, !east_crossing))",
            "knows implies(west_crossing, knows(west, knows(east, !east_away || west_crossing)))",
        ]
    ));
}

#[test]
fn safe_but_not_fired() {
    let starved = transcript(&read("starved.toml"), &["transition write", "after"]);
    assert_snapshot!(starved + &transcript(&read("stale-grant.toml"), &["after press"]));
}

#[test]
fn memories() {
    let run = "after call reach_in arrive pull_out clear";
    assert_snapshot!(transcript(&read("light-barrier.toml"), &["transition stamp", run]));
}

#[test]
fn refusals() {
    let choices = r#"
        initial = ["low", "dry"]
        [transitions]
        fill = { from = ["low"], to = ["filling"] }
        heat = { from = ["low"], to = ["hot"] }
        drain = { from = ["low"], to = ["drained"] }
        brim = { from = ["filling"], to = ["full"], controllable = false }
        spill = { from = ["full", "dry"], to = ["full", "wet"], controllable = false }
        [require]
        always = ["!wet", "!hot"]
        guards = { drain = "wet" }
    "#;
    let far_goal = r#"
        initial = ["home"]
        [transitions]
        pace = { from = ["home"], to = ["home"] }
        leave = { from = ["home"], to = ["ford"] }
        cross = { from = ["ford"], to = ["town"] }
        flood = { from = ["ford"], to = ["swept"], controllable = false }
        [require]
        always = ["!swept"]
        can_reach = "town"
    "#;
    let specs = [&read("too-late.toml"), choices, far_goal, &read("split.toml")];
    let told = specs.map(|spec| {
        let refusal = kennet_synth::synthesize(&model(spec), &Limits::default()).unwrap_err();
        format!("{refusal}\n{}", transcript(spec, &["overview"]))
    });
    assert_snapshot!(told.concat());
}

#[test]
fn a_large_net_is_explained_without_enumeration() {
    let model = model(&families::ring(100));
    let Answer::Knowledge(truth) = ask(&model, Question::Knows("any(enabled(*))".into())).answer
    else {
        panic!("the ring has a controller");
    };
    assert!(truth.holds > u64::MAX.into() && truth.counterexample.is_none());
    for question in [Question::Overview, Question::Transition(150), Question::After(vec![], None)] {
        assert!(ask(&model, question).to_string().lines().count() < 250);
    }
}
