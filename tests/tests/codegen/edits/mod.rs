//! The verdicts of `kennet diff`, against what nodes then do.

pub mod fleet;

use std::collections::BTreeMap;

use fastrand::Rng;
use fleet::Fleet;
use kennet_codegen::edit::{Accepts, Edit, Record, Rollout};
use kennet_runtime::{Fault, Objection};
use kennet_sim::driver::System;
use kennet_synth::comparison::Loss;
use kennet_tests::cases::model;
use kennet_tests::random::{self, Shape};
use kennet_tests::setup;

const PUMPS: &str = r#"
edition = 2
name = "pumps"
indices = { i = "0..3" }
initial = ["idle{i}"]
inputs.dry = { node = "panel", failsafe = false, timeout = "1 s" }
processes."pump{i}" = ["p{i}_*"]
require.always = ["at_most(2, run*)"]

[transitions]
"p{i}_start" = { from = ["idle{i}"], to = ["run{i}"], when = "!dry" }
"p{i}_stop" = { from = ["run{i}"], to = ["idle{i}"], controllable = false }
p0_tire = { from = ["run0"], to = ["idle0"], after = "5 min" }
"#;

/// How often each verdict and outcome has come up.
type Tally = BTreeMap<String, usize>;

/// Prints its text if a check fails meanwhile.
struct Shown(String);

impl Drop for Shown {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("{}", self.0);
        }
    }
}

fn system(spec: &str) -> Option<System> {
    let model = model(spec);
    Some(System::new(&model, &kennet_synth::synthesize(&model, &Default::default()).ok()?).unwrap())
}

/// The nodes that links connect a node to, with itself.
fn part(system: &System, node: usize) -> Vec<usize> {
    let (mut part, mut next) = (vec![node], 0);
    while let Some(&node) = part.get(next) {
        let found: Vec<_> = system.witnesses(node).filter(|it| !part.contains(it)).collect();
        part.extend(found);
        next += 1;
    }
    part
}

/// Runs the old system for a while, and then does just what the edit says.
fn carry_out(old: &System, new: &System, seed: u64, tally: &mut Tally) -> Edit {
    let (mut fleet, mut random) = (Fleet::default(), Rng::with_seed(seed));
    old.nodes().for_each(|node| _ = fleet.flash(old, node));
    fleet.wait();
    let before = fleet.play(old, &mut random);
    let edit = Edit::new(old, new, &Default::default());
    let places = new.model().net.places.iter();
    let was = |name| old.model().net.places.iter().position(|it| it.name == name);
    let mut marking: Vec<_> =
        places.map(|it| was(it.name.as_str()).map_or(it.initial, |at| before[at])).collect();
    let is_new = |node: usize| edit.boards[node].record == Record::Blank;
    for node in new.nodes().filter(|&node| part(new, node).into_iter().all(is_new)) {
        assert_eq!(edit.boards[node].accepts, Accepts::Initial);
        new.plan(node)
            .places
            .iter()
            .for_each(|&it| marking[it] = new.model().net.places[it].initial);
    }

    let _shown = Shown(format!("{edit:?} at {:?}", old.model().net.describe(&before)));
    flash(&mut fleet, old, new, &edit, &mut random);
    let asks = |fleet: &Fleet, node: usize| {
        fleet.boards[&new.model().nodes[node].name].node.fault().is_some()
    };
    let mut stating: Vec<_> = new.nodes().filter(|&it| edit.boards[it].needs_statement).collect();
    while let Some(at) = stating.iter().position(|&node| asks(&fleet, node)) {
        let node = stating.remove(at);
        let board = &mut fleet.boards.get_mut(&new.model().nodes[node].name).unwrap().node;
        let places = new.plan(node).places.iter().enumerate();
        board.resume(|plant| places.for_each(|(at, &it)| plant.put(at, marking[it]))).unwrap();
        fleet.wait();
    }
    let outcome = judge(&fleet, new, &edit, &marking);

    if let Loss::Some(cube) = &edit.loss {
        assert!(!cube.holds(&before) || outcome != "runs", "the example is wrong");
    }
    let boards =
        edit.boards.iter().flat_map(|it| [format!("{:?}", it.record), format!("{:?}", it.accepts)]);
    for key in boards.chain([format!("{:?}", edit.rollout), outcome.into()]) {
        *tally.entry(key).or_default() += 1;
    }
    edit
}

fn flash(fleet: &mut Fleet, old: &System, new: &System, edit: &Edit, random: &mut Rng) {
    let name = |node: usize| &new.model().nodes[node].name;
    edit.removed.iter().for_each(|&node| _ = fleet.boards.remove(&old.model().nodes[node].name));
    let mut waiting: Vec<_> = new.nodes().filter(|&node| edit.boards[node].flash).collect();
    assert_eq!(waiting.is_empty(), edit.rollout == Rollout::Nothing);
    random.shuffle(&mut waiting);
    let (mut flashed, mut has_mismatched) = (Vec::new(), false);
    while let Some(node) = waiting.pop() {
        let is_void = fleet.flash(new, node).node.fault() == Some(Fault::SavedState);
        assert_eq!(is_void, edit.boards[node].record == Record::Void, "node {node}");
        flashed.push(node);
        if edit.rollout == Rollout::OffTogether {
            continue;
        }
        fleet.wait();
        has_mismatched |= fleet.boards.values().any(|board| board.has_seen_mismatch);
        for node in new.nodes().filter(|&it| edit.boards[it].record != Record::Blank) {
            let runs = fleet.boards[name(node)].node.is_running();
            match edit.rollout {
                Rollout::All if flashed.contains(&node) => {
                    assert!(!runs || part(new, node).iter().all(|it| !waiting.contains(it)));
                }
                Rollout::OneAtATime if edit.boards[node].record == Record::Whole => assert!(runs),
                _ => {}
            }
        }
    }
    // Where addresses have moved, a greeting may reach nobody.
    let can_greet = old.link_count() > 0 && old.nodes() == new.nodes();
    assert!(has_mismatched == (edit.rollout == Rollout::All) || !has_mismatched && !can_greet);
    fleet.wait();
}

/// Every board runs with the true marking, unless the edit has warned of just what keeps it back.
fn judge(fleet: &Fleet, new: &System, edit: &Edit, marking: &[bool]) -> &'static str {
    let net = &new.model().net;
    let is_good = new.controller().good_markings.as_ref().unwrap().holds(marking);
    let has_stated = edit.boards.iter().any(|board| board.needs_statement);
    assert!(is_good || has_stated || edit.loss != Loss::None, "a lost marking was not foretold");
    let mut outcome = "runs";
    for (node, verdict) in edit.boards.iter().enumerate() {
        let (board, part) = (&fleet.boards[&new.model().nodes[node].name], part(new, node));
        assert_eq!(board.node.fault(), None, "node {node}");
        if board.node.objection() == Some(Objection::Unnamed) {
            let places = new.plan(node).places.iter().enumerate();
            let mut unnamed = places.filter(|it| board.node.is_unnamed(it.0));
            assert!(!edit.unsure.is_empty() && unnamed.all(|it| edit.unsure.contains(it.1)));
            outcome = "unnamed";
            continue;
        }
        let mut places = part.iter().flat_map(|&node| &new.plan(node).places);
        let is_initial = places.all(|&place| marking[place] == net.places[place].initial);
        let runs = board.node.is_running();
        match verdict.accepts {
            Accepts::Saved => assert!(runs, "node {node}"),
            Accepts::Good => assert!(runs || !is_good, "node {node}"),
            Accepts::Initial => assert_eq!(runs, is_initial, "node {node}"),
        }
        if runs && part.len() > 1 && verdict.record != Record::Blank {
            assert_eq!(board.has_joined_round, verdict.record != Record::Whole, "node {node}");
        }
        let shared = new.model().shared_between_nodes();
        for (at, &place) in new.plan(node).places.iter().enumerate().filter(|it| !shared[*it.1]) {
            assert_eq!(board.node.is_marked(at), marking[place], "node {node}");
        }
        outcome = if runs { outcome } else { "refused" };
    }
    assert!(is_good || outcome != "runs", "they run from a marking that is not good");
    outcome
}

#[test]
fn edits_of_a_pump_station_do_what_was_foretold() {
    use Rollout::*;
    let (old, mut tally) = (system(PUMPS).unwrap(), Tally::new());
    for (before, after, rollout, flashed) in [
        ("5 min", "5 min", Nothing, 0),
        ("5 min", "6 min", OneAtATime, 1),
        ("1 s", "2 s", OneAtATime, 3),
        ("at_most(2", "at_most(1", All, 4),
        ("at_most(2", "at_most(3", OffTogether, 4),
        ("p0_tire", "p0_rest", All, 4),
        ("0..3", "0..4", All, 6),
        ("0..3", "0..2", OffTogether, 4),
    ] {
        println!("{before} becomes {after}");
        let new = system(&PUMPS.replace(before, after)).unwrap();
        for seed in 0..6 {
            let edit = carry_out(&old, &new, seed, &mut tally);
            let count = edit.boards.iter().filter(|board| board.flash).count();
            assert_eq!((edit.rollout, count), (rollout, flashed));
        }
    }
    assert!(tally.contains_key("refused"), "{tally:?}");
}

#[test]
fn random_edits_do_what_was_foretold() {
    let mut tally = Tally::new();
    for seed in 0..150 * random::depth() {
        let mut random = Rng::with_seed(seed);
        let plant = random::spec(seed, [&Shape::SMALL, &Shape::CONTENDED][random.usize(..2)]);
        let (mut edited, mut settings) = (plant.clone(), [seed; 2]);
        match random.u8(..4) {
            0 => settings[1] = !seed,
            1 => edited.steps[0].controllable ^= true,
            _ => _ = edited.always.pop().is_some() || edited.guards.pop().is_some(),
        }
        let mut texts = [(&plant, settings[0]), (&edited, settings[1])]
            .map(|(spec, it)| setup::text(spec, &setup::random_settings(it), seed));
        random.shuffle(&mut texts);
        if texts.iter().any(|text| kennet_synth::parse(text, &Default::default()).is_err()) {
            continue;
        }
        if let Some((old, new)) = system(&texts[0]).zip(system(&texts[1])) {
            let _shown = Shown(texts.join("\n# becomes\n"));
            carry_out(&old, &new, seed, &mut tally);
        }
    }
    let verdicts = "Nothing OneAtATime All OffTogether Whole Facts Void Blank Saved Good Initial";
    let mut expected = verdicts.split(' ').chain(["runs", "refused"]);
    assert!(expected.all(|key| tally.contains_key(key)), "{tally:?}");
}

#[test]
fn listed_boards_that_share_places_take_a_new_rule_while_one_of_them_is_dead() {
    let spec = kennet_tests::cases::read("../plants/conveyor.toml")
        .replace("M = 30, N = 40, J = 20", "M = 5, N = 7, J = 2");
    let (old, new) = (system(&spec).unwrap(), spec.replace(r#"["z*_send"]"#, r#"["z0_send"]"#));
    let new = system(&new.replace("[require]", "[require]\nguards.z0_load = '!full0'")).unwrap();
    for seed in 0..6 {
        let mut fleet = Fleet::default();
        old.nodes().for_each(|node| _ = fleet.flash(&old, node));
        fleet.wait();
        let marking = fleet.play(&old, &mut Rng::with_seed(seed));
        fleet.boards.remove("zone6");
        for node in 0..6 {
            assert!(!fleet.flash(&new, node).node.is_running());
        }
        (0..4).for_each(|_| fleet.wait());
        for (node, board) in fleet.boards.values().enumerate() {
            assert!(board.has_joined_round && board.node.is_running(), "seed {seed}, zone {node}");
            let mut places = new.plan(node).places.iter().enumerate();
            assert!(places.all(|(at, &place)| board.node.is_marked(at) == marking[place]));
        }
    }
}
