//! Parameters, indices and ranges.

use kennet_synth::LoadOptions;

use crate::{arcs, marked, meaning, parse};

const RING: &str = r#"
parameters = { N = 5, K = 2 }
indices = { i = "0..N", k = "1..N" }
initial = ["idle{i}"]

[transitions]
"start{i}" = { from = ["idle{i}"], to = ["busy{i}"] }
"stop{i}" = { from = ["busy{i}"], to = ["idle{i}"], controllable = false }

[processes]
"s{i}" = ["start{i}", "stop{i}"]

[require]
always = ["!(busy{i} && busy{(i + 1) % N})", "at_most(K, busy{0..N})"]
guards = { "start{i}" = "idle{(i - 1) % N}" }
priorities = ["start{k} < stop{k - 1}"]
can_reach = "idle{i}"

[control]
order = ["s{k - 1} > s{k}"]

[supervisors]
low = ["s{0..N / 2}"]
high = ["s{N / 2..=N - 1}"]

[nodes]
"board{i}" = ["s{i}"]

[budgets]
"board{k}" = { ram = 64 }
"#;

const RING_OF_THREE: &str = r#"
initial = ["idle0", "idle1", "idle2"]

[transitions]
start0 = { from = ["idle0"], to = ["busy0"] }
start1 = { from = ["idle1"], to = ["busy1"] }
start2 = { from = ["idle2"], to = ["busy2"] }
stop0 = { from = ["busy0"], to = ["idle0"], controllable = false }
stop1 = { from = ["busy1"], to = ["idle1"], controllable = false }
stop2 = { from = ["busy2"], to = ["idle2"], controllable = false }

[processes]
s0 = ["start0", "stop0"]
s1 = ["start1", "stop1"]
s2 = ["start2", "stop2"]

[require]
always = ["!(busy0 && busy1)", "!(busy1 && busy2)", "!(busy2 && busy0)", "at_most(2, busy0, busy1, busy2)"]
guards = { start0 = "idle2", start1 = "idle0", start2 = "idle1" }
priorities = ["start1 < stop0", "start2 < stop1"]
can_reach = "idle0 && idle1 && idle2"

[control]
order = ["s0 > s1 > s2"]

[supervisors]
low = ["s0"]
high = ["s1", "s2"]

[nodes]
board0 = ["s0"]
board1 = ["s1"]
board2 = ["s2"]

[budgets]
board1 = { ram = 64 }
board2 = { ram = 64 }
"#;

#[test]
fn a_ring_written_once_equals_the_ring_written_out() {
    let replicated = kennet_synth::parse(RING, &LoadOptions::default().parameter("N", 3)).unwrap();
    assert_eq!(meaning(&replicated), meaning(&parse(RING_OF_THREE).unwrap()));
    assert_eq!(parse(RING).unwrap().processes.len(), 5);
}

#[test]
fn a_range_may_depend_on_another_index() {
    let spec = r#"indices = { j = "i + 1..3", i = "0..3" }
        initial = ["p{j}"]
        transitions."t{i}_{j}" = { from = ["p{i}"], to = ["p{j}"] }"#;
    let model = parse(spec).unwrap();
    assert_eq!(arcs(&model), ["t0_1: p0 -> p1", "t0_2: p0 -> p2", "t1_2: p1 -> p2"]);
    assert_eq!(marked(&model), ["p1", "p2"]);
}

#[test]
fn an_index_that_the_key_lacks_spreads_the_list() {
    let spec = r#"indices = { i = "1..=2", j = "1..=2" }
        initial = []
        transitions."row{i}" = { to = ["c{i}{j}"] }"#;
    assert_eq!(arcs(&parse(spec).unwrap()), ["row1: -> c11 c12", "row2: -> c21 c22"]);
}

#[test]
fn arithmetic_has_rusts_precedence_and_wraps_round() {
    let spec = r#"parameters = { N = 4 }
        initial = []
        transitions."t{1 + 2 * 3}_{10 - 3 - 2}_{-1 % N}_{-(7) / 2}_{{N}}" = {}"#;
    assert_eq!(arcs(&parse(spec).unwrap()), ["t7_5_3_-4_{N}: ->"]);
}

#[test]
fn braces_are_text_in_a_spec_without_parameters() {
    assert_eq!(arcs(&parse("initial = []\ntransitions.'t{i}' = {}").unwrap()), ["t{i}: ->"]);
}

#[test]
fn an_empty_range_does_not_break_a_chain() {
    let spec = "parameters = {}\ninitial = []\ntransitions = { a = {}, c = {} }\n\
        require.priorities = ['a < b{0..0} < c']";
    assert_eq!(parse(spec).unwrap().requirements.priorities, [(0, 1)]);
}

#[test]
fn a_condition_that_requires_nothing_is_warned_of() {
    for (condition, cause) in [("at_most(2, a{i}, b{i})", "always holds"), ("a{none}", "is empty")]
    {
        let spec = format!(
            "indices = {{ i = '0..3', none = '0..0' }}\ninitial = []\n\
            transitions.t.to = ['a{{i}}', 'b{{i}}']\nrequire.always = ['{condition}']"
        );
        let warnings = parse(&spec).unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].message.contains(cause), "{warnings:?}");
    }
}
