//! The same nets through libFAUDES and spin. Each must count what Kennet counts.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use kennet_synth::model::{Formula, Model, PlaceId};
use kennet_tests::{cases, families};
use serde_json::{Value, json};

use crate::process::{Run, checkout, file, kennet_on, median, once};
use crate::table::{Table, seconds};

pub fn measure() -> Result<String> {
    let mut table = Table::new(&["Work", "Markings", "Kennet, seconds", "Peer, seconds", "Peer"]);
    let synthesized = [
        ("philosophers 10", families::philosophers(10)),
        ("philosophers 12", families::philosophers(12)),
        ("ring 8", families::ring(8)),
        ("ring 10", families::ring(10)),
    ];
    for (name, spec) in synthesized {
        let (ours, theirs) = (kennet_on("synth", &spec)?, faudes(&cases::model(&spec))?);
        let count = theirs.output.lines().last().context("libFAUDES printed nothing")?;
        ensure!(ours.json()?["good"] == count, "libFAUDES keeps {count} markings of {name}");
        table.row(&[
            &format!("`synth` {name}"),
            &count,
            &seconds(ours.time),
            &seconds(theirs.time),
            &"libFAUDES",
        ]);
    }
    for (name, spec) in
        [("philosophers 16", families::philosophers(16)), ("ring 13", families::ring(13))]
    {
        let (ours, theirs) = (kennet_on("check", &spec)?, spin(&cases::model(&spec))?);
        let stored =
            theirs.output.lines().find_map(|line| line.trim().strip_suffix(" states, stored"));
        let count = stored.context("spin gave no count")?;
        ensure!(ours.json()?["reachable"] == count, "spin reaches {count} markings of {name}");
        table.row(&[
            &format!("`check` {name}"),
            &count,
            &seconds(ours.time),
            &seconds(theirs.time),
            &"spin",
        ]);
    }
    Ok(table.finish())
}

/// One automaton for each process and each shared place, and one for each `always` condition.
fn faudes(model: &Model) -> Result<Run> {
    let users = model.processes_by_place();
    let mut plant = Vec::new();
    for (id, process) in model.processes.iter().enumerate() {
        let places = process.neighbourhood.iter().copied().filter(|&place| users[place][0] == id);
        let (own, shared): (Vec<_>, Vec<_>) = places.partition(|&place| users[place].len() == 1);
        plant.push(automaton(model, &own, &Formula::Constant(true)));
        plant.extend(
            shared.into_iter().map(|place| automaton(model, &[place], &Formula::Constant(true))),
        );
    }
    let transitions = &model.net.transitions;
    let events: Vec<_> = transitions.iter().map(|transition| &transition.name).collect();
    let loops: Vec<_> = events.iter().map(|event| json!([0, event, 0])).collect();
    let mut rule = vec![json!({ "states": 1, "events": events, "edges": loops })];
    rule.extend(
        model
            .requirements
            .always
            .iter()
            .map(|condition| automaton(model, &places(condition), condition)),
    );
    let controllable: Vec<_> =
        transitions.iter().filter(|it| it.controllable).map(|it| &it.name).collect();

    let problem =
        file(&json!({ "plant": plant, "rule": rule, "controllable": controllable }).to_string())?;
    let mut command = Command::new(checkout().join("target/python/bin/python"));
    command.arg(checkout().join("tests/bench/faudes_peer.py")).arg(problem.path());
    median(|| once(&mut command))
}

fn places(formula: &Formula) -> Vec<PlaceId> {
    match formula {
        Formula::Marked(place) => vec![*place],
        Formula::Not(inner) => places(inner),
        Formula::All(parts) | Formula::Any(parts) => parts.iter().flat_map(places).collect(),
        other => unimplemented!("no compared family has a condition like {other:?}"),
    }
}

/// What the net does to some of its places, less the moves that break `condition`.
fn automaton(model: &Model, seen: &[PlaceId], condition: &Formula) -> Value {
    let visible = model
        .net
        .transitions
        .iter()
        .filter(|it| it.places().iter().any(|place| seen.contains(place)));
    let (mut states, mut edges) = (vec![model.net.initial_marking()], Vec::new());
    let mut source = 0;
    while source < states.len() {
        for transition in visible.clone() {
            let mut marking = states[source].clone();
            // Places that it does not see never block a move, and stay as they were.
            let unseen = || transition.places().into_iter().filter(|place| !seen.contains(place));
            unseen().for_each(|place| marking[place] = transition.from.contains(&place));
            if !transition.is_enabled(&marking) {
                continue;
            }
            transition.fire(&mut marking);
            unseen().for_each(|place| marking[place] = states[source][place]);
            if condition.holds(&marking) {
                let target =
                    states.iter().position(|known| *known == marking).unwrap_or(states.len());
                states.extend((target == states.len()).then_some(marking));
                edges.push(json!([source, transition.name, target]));
            }
        }
        source += 1;
    }
    json!({ "states": states.len(), "events": visible.map(|it| &it.name).collect::<Vec<_>>(), "edges": edges })
}

/// Times only the search, and not generating or compiling the verifier.
fn spin(model: &Model) -> Result<Run> {
    let mut promela = String::new();
    for (id, place) in model.net.places.iter().enumerate() {
        promela += &format!("bit p{id} = {};\n", u8::from(place.initial));
    }
    promela += "active proctype net() {\nend: do\n";
    for transition in &model.net.transitions {
        let empty = transition
            .unless
            .iter()
            .copied()
            .chain(transition.produced())
            .map(|place| format!("!p{place}"));
        let guard: Vec<_> =
            transition.from.iter().map(|place| format!("p{place}")).chain(empty).collect();
        let emptied = transition.consumed().map(|place| format!("p{place} = 0"));
        let effect: Vec<_> =
            emptied.chain(transition.produced().map(|place| format!("p{place} = 1"))).collect();
        promela += &format!(":: d_step {{ {} -> {} }}\n", guard.join(" && "), effect.join("; "));
    }
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("net.pml"), promela + "od\n}\n")?;
    once(Command::new("spin").args(["-a", "net.pml"]).current_dir(&folder))?;
    once(
        Command::new("cc")
            .args(["-O2", "-DSAFETY", "-DBFS", "-DNOREDUCE", "-o", "pan", "pan.c"])
            .current_dir(&folder),
    )?;
    median(|| once(Command::new(folder.path().join("pan")).current_dir(&folder)))
}
