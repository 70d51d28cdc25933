//! `[absence]`, and the step that a parking node gains.

use std::time::Duration;

use kennet_synth::model::{Model, Trigger};
use kennet_synth::{Error, ErrorKind, Limits, synthesize};

use crate::{LAMPS, marking_with, parse, second};

fn lamps(tables: &str) -> Result<Model, Error> {
    parse(&format!("edition = 2\n{LAMPS}{tables}"))
}

#[test]
fn the_narrower_pattern_holds() {
    let lines = "[absence]\na = { after = \"200 ms\", parks = true }\n\"*\" = { after = \"2 s\" }";
    let model = lamps(lines).unwrap();
    let read = model.nodes.iter().map(|it| it.absence.map(|it| (it.after, it.parks)).unwrap());
    let (short, long) = (Duration::from_millis(200), Duration::from_secs(2));
    assert_eq!(read.collect::<Vec<_>>(), [(short, true), (long, false), (long, false)]);
    assert_eq!((model.park_of(0), model.park_of(1)), (model.transition_named("a:park").ok(), None));
    assert!(lamps("").unwrap().nodes.iter().all(|node| node.absence.is_none()));
}

#[test]
fn a_park_resets_all_but_inputs_and_reactions_follow() {
    let model = second(
        r#"initial = ["idle"]
        inputs = { hot = { node = "panel", failsafe = false } }
        variables = { speed = { range = "0..=9", initial = 2 } }
        [transitions]
        a_start = { from = ["idle"], to = ["busy"], set = { speed = "7" } }
        a_cool = { from = ["idle"], to = ["cooling"], when = "hot", forced = true }
        [processes]
        a = ["a_*"]
        [absence]
        a = { after = "1 s", parks = true }"#,
    );
    let (net, park) = (&model.net, model.park_of(0).unwrap());
    assert_eq!(net.transitions[park].trigger, Trigger::Park(0));
    let mut marking = marking_with(&model, &[("a:hot", 1)]);
    assert!(!net.enables(park, &marking));
    net.step(model.transition_named("a_start").unwrap(), &mut marking).unwrap();
    assert!(net.enables(park, &marking));
    net.step(park, &mut marking).unwrap();
    assert_eq!(net.describe(&marking), ["cooling", "a:hot = true", "speed = 2"]);
}

#[test]
fn misuse_is_refused_with_its_line_and_a_fix() {
    let parks = "{ after = \"1 s\", parks = true }";
    for (tables, message, help) in [
        ("[absence]\nsupervsor = { after = \"1 s\" }", "unknown node", "`supervisor`"),
        ("[nodes]\nbox = [\"a\"]\n[absence]\na = PARKS", "not a node", "that it runs on"),
        ("[absence]\n\"door*\" = { after = \"1 s\" }", "door*", ""),
        ("[absence]\na = { after = \"199 ms\" }", "too short for the links", "200 ms"),
        ("[absence]\na = { after = \"0 s\" }", "too short for the links", "200 ms"),
        ("[absence]\na = { parks = true }", "how long", "add `after`"),
        ("[absence]\na = \"2 s\"", "must be a table", "after = "),
        ("[absence]\na = { after = \"1 s\", park = true }", "unknown key", "`parks`"),
        ("[absence]\na = PARKS\n\"a*\" = { after = \"2 s\" }", "two lines", "narrower"),
        ("[absence]\nsupervisor = PARKS", "no supervisor", "without `parks`"),
        ("[supervisors]\ns = [\"b\"]\n[absence]\na = PARKS", "no supervisor", "under a"),
        ("[control]\ncoordination = \"interaction\"\n[absence]\na = PARKS", "no supervisor", ""),
        ("c = [\"a_stop\"]\n[absence]\na = PARKS", "shares `a_off` with `c`", "remove `parks`"),
        (
            "[supervisors]\ns = [\"a\"]\nt = [\"b\"]\n[nodes]\nn = [\"a\", \"b\"]\n\
             [absence]\nn = PARKS",
            "the supervisors `s` and `t`",
            "one supervisor",
        ),
    ] {
        let error = lamps(&tables.replace("PARKS", parks)).unwrap_err();
        let last_line = 1 + LAMPS.lines().count() + tables.lines().count();
        assert!(error.message().contains(message), "{error}");
        assert!(error.help().unwrap().contains(help), "{error}");
        assert_eq!(error.location().unwrap().1, last_line, "{error}");
    }
    let error = parse(&format!("{LAMPS}[absence]\na = {parks}")).unwrap_err();
    assert!(error.message().contains("needs edition 2"), "{error}");
}

#[test]
fn a_park_that_breaks_the_rule_is_refused_with_the_play() {
    let rule = "[require]\nalways = [\"implies(b_on, a_on)\"]\n";
    let refusal = |more: &str, node: &str| {
        let tables = format!("{rule}{more}[absence]\n{node} = {{ after = \"1 s\", parks = true }}");
        let last_line = 1 + LAMPS.lines().count() + tables.lines().count();
        let error = synthesize(&lamps(&tables).unwrap(), &Limits::default()).err()?;
        assert_eq!(error.kind(), ErrorKind::Unrealizable);
        assert_eq!(error.location().unwrap().1, last_line, "{error}");
        assert!(error.message().contains("`a_start`, `b_start`, `a:park`"), "{error}");
        assert!(error.help().unwrap().contains("remove `parks`"), "{error}");
        Some(error.message().to_owned())
    };
    assert_eq!(refusal("", "b"), None);
    assert!(refusal("", "a").unwrap().contains("`b_start` could never fire"));
    assert!(refusal("live = [\"b_start\"]\n", "a").unwrap().contains("unrealizable"));
}
