//! Plants that go on while boards which `[absence]` lists are down.

use kennet_codegen::Losses;
use kennet_sim::driver::System;
use kennet_sim::{End, Options, Outcome};
use kennet_tests::cases;
use kennet_tests::outages::{self, Fault};
use kennet_tests::random::{self, Shape};
use kennet_tests::setup::{self, Setting};

use crate::support::{Built, fired, reason, scale};

fn chargers(more: &str) -> Built {
    let plant = cases::read("../plants/chargers.toml");
    Built::new(&format!("{plant}[absence]\n'charger*' = {{ after = '2 s', parks = true }}\n{more}"))
}

#[track_caller]
fn passes_its_scenarios(built: &Built) {
    assert!(!built.model.scenarios.is_empty());
    for seed in 0..4 {
        let options = Options::default().seed(seed).skew(0.02);
        let played = kennet_sim::play_scenarios(&built.model, &built.controller, &options);
        played.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    }
}

/// The judge ends a run `stuck` if anything that is owed is kept waiting.
#[test]
fn six_systems_give_all_that_is_owed_without_a_board() {
    let (mut wrong, mut whole_runs, mut runs) = (Vec::new(), 0, 0);
    for (name, spec) in outages::systems() {
        let built = Built::new(&outages::listed(&spec));
        let victims = outages::victims(&built.model);
        for (row, (fault, _)) in Fault::ALL.into_iter().enumerate() {
            for &victim in victims.iter().cycle().skip(row).take(victims.len().min(scale() as _)) {
                let outcome = built.run(&fault.options(&built.model, victim).steps(400));
                if !matches!(outcome.end, End::Steps | End::Idle) {
                    wrong.push(format!("{name}, {fault:?}, node {victim}: {}", reason(&outcome)));
                }
                whole_runs += usize::from(outcome.end == End::Steps);
                runs += 1;
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(whole_runs > runs / 2, "only {whole_runs} of {runs} runs went on");
}

/// `water` keeps the paddles' places, and cannot learn that of the dead head.
#[test]
fn a_blank_keeper_lends_what_it_knows_again() {
    let (_, lock) = outages::systems().into_iter().find(|it| it.0 == "lock").unwrap();
    let options = Options::default().seed(1).steps(300).resume(true);
    let outcome =
        Built::new(&outages::listed(&lock)).run(&options.off("head1", 60).replace("water", 65..65));
    assert_eq!(outcome.end, End::Steps, "{}", reason(&outcome));
}

#[test]
fn a_charger_that_is_cut_off_at_32_a_parks_and_another_gets_them() {
    passes_its_scenarios(&chargers(
        "[[scenario]]
         name = 'cut off'
         steps = [
           { report = 'c0_plug' }, { request = 'c0_slow' }, { request = 'c0_medium' },
           { request = 'c0_fast' },
           { report = 'c1_plug' }, { request = 'c1_slow' }, { request = 'c1_medium' },
           { report = 'c2_plug' }, { request = 'c2_slow' },
           { request = 'c2_medium', expect = 'waits' }, { request = 'c1_fast', expect = 'waits' },
           { cut = 'charger0' },
           { wait = '1990 ms' }, { check = 'amps0 == 0 && amps1 == 16' },
           { check = 'amps1 == 32 && amps2 == 16', within = '1990 ms' },
           { mend = 'charger0' },
           { report = 'c0_plug' }, { request = 'c0_slow', within = '2 s' },
         ]",
    ));
}

#[test]
fn the_fuse_holds_over_100_000_firings_with_outages_and_a_tenth_of_the_frames_lost() {
    let mut options = Options::default().steps(100_000).loss(0.1).skew(0.02).trace(false);
    for (turn, start) in (500..99_000).step_by(1000).enumerate() {
        let (node, firings) = (format!("charger{}", turn % 5), start..start + 700);
        options = match turn % 4 {
            0 => options.off_during(node, firings),
            1 => options.replace(node, firings),
            2 => options.cut(node, firings),
            _ => options.cut(node, firings).off_during("supervisor", start + 300..start + 310),
        };
    }
    let outcome = chargers("").run(&options.restart(0.0005).partition(0.0005));
    assert_eq!(outcome.end, End::Steps, "{}", reason(&outcome));
    for charger in 0..5 {
        assert!(fired(&outcome, &format!("charger{charger}:park")) > 5);
        assert!(fired(&outcome, &format!("c{charger}_fast")) > 50);
    }
}

#[test]
fn the_transfer_switch_changes_over_and_returns_and_cranks_without_the_mains_board() {
    passes_its_scenarios(&Built::file("plants/transfer-switch"));
}

#[test]
fn the_first_airlock_works_with_a_door_of_the_third_off() {
    let built = Built::file("plants/cleanroom");
    passes_its_scenarios(&built);
    let outcome = built.run(&Options::default().off("door4", 0).hold("fire", 0).hold("maint", 0));
    assert_eq!(outcome.end, End::Steps, "{}", reason(&outcome));
    assert!(fired(&outcome, "d0_release") > 0 && fired(&outcome, "d1_release") > 0);
}

#[test]
fn the_heaters_of_the_readme_use_their_whole_supply_without_one_of_them() {
    let spec = include_str!("../../plants/heaters.toml");
    assert!(include_str!("../../../README.md").contains(spec));
    passes_its_scenarios(&Built::new(&format!(
        "{spec}[[scenario]]
         name = 'four of five'
         steps = [
           {{ off = 'heater0' }}, {{ set = {{ stop = false }} }}, {{ wait = '4 s' }},
           {{ request = 'h1_start' }}, {{ request = 'h2_start' }}, {{ request = 'h3_start' }},
           {{ request = 'h4_start' }}, {{ request = 'h5_start', expect = 'waits' }},
           {{ off = 'heater1' }}, {{ check = 'on5', within = '4 s' }},
         ]"
    )));
}

#[test]
fn cranes_are_kept_out_of_a_deadlock_that_only_a_park_would_end() {
    let spec = r#"
        edition = 2
        initial = ["a_home", "b_home"]
        transitions.a_out = { from = ["a_home"], to = ["a_left"] }
        transitions.a_on = { from = ["a_left"], to = ["a_right"] }
        transitions.a_back = { from = ["a_right"], to = ["a_home"] }
        transitions.b_out = { from = ["b_home"], to = ["b_right"] }
        transitions.b_on = { from = ["b_right"], to = ["b_left"] }
        transitions.b_back = { from = ["b_left"], to = ["b_home"] }
        processes = { a = ["a_*"], b = ["b_*"] }
        absence = { a = { after = "1 s", parks = true }, b = { after = "1 s", parks = true } }
        require.always = ["!(a_left && b_left)", "!(a_right && b_right)"]
    "#;
    for goal in ["", "require.can_reach = 'a_home && b_home'", "require.live = ['*_back']"] {
        let built = Built::new(&format!("{spec}{goal}"));
        assert_eq!(built.controller.good, 5_u8.into(), "{goal}");
        assert_eq!(built.run(&Options::default().steps(200)).end, End::Steps, "{goal}");
    }
}

#[test]
fn an_after_that_would_fill_the_wire_is_refused_and_the_one_that_is_offered_works() {
    let spec = |after: &str| {
        format!(
            "{}[wiring]\nline = {{ kind = 'rs485', baud = 9600, nodes = ['*'] }}\n\
             [absence]\n'charger*' = {{ after = '{after}', parks = true }}",
            cases::read("../plants/chargers.toml")
        )
    };
    let model = cases::model(&spec("1 s"));
    let controller = kennet_synth::synthesize(&model, &Default::default()).unwrap();
    let error = System::new(&model, &controller).err().unwrap();
    assert!(error.message().contains("too short for the wire `line`"), "{error}");
    assert_eq!(error.location().unwrap().1, spec("").lines().count());
    let offered = error.help().unwrap().split('"').nth(1).unwrap();
    let outcome = Built::new(&spec(offered)).run(&Options::default().steps(200));
    assert_eq!(outcome.end, End::Steps, "{}", reason(&outcome));
}

#[test]
fn the_lines_that_are_offered_for_a_slow_wire_are_all_accepted() {
    let mut spec = cases::read("../plants/chargers.toml")
        + "[wiring]\nline = { kind = 'rs485', baud = 9600, nodes = ['*'] }\n[absence]\n";
    for charger in 0..6 {
        let built = Built::new(&spec);
        let loss = Losses::new(&built.model, &built.controller).of(charger);
        spec += &(loss.advice.unwrap() + "\n");
    }
    assert!(spec.ends_with("charger5 = { after = \"3 s\" }\n"), "{spec}");
    assert!(Built::new(&spec).model.has_absence());
}

#[test]
fn a_blank_board_that_no_peer_has_met_is_told_its_marking() {
    let built = Built::new(
        r#"edition = 2
        indices.i = "0..3"
        initial = ["free{i}"]
        transitions."plug{i}" = { from = ["free{i}"], to = ["plugged{i}"], controllable = false }
        transitions."start{i}" = { from = ["plugged{i}"], to = ["on{i}"] }
        transitions."end{i}" = { from = ["on{i}"], to = ["free{i}"], controllable = false }
        processes."c{i}" = ["*{i}"]
        require.always = ["!(on0 && on1)"]
        absence."*" = { after = "2 s" }"#,
    );
    for seed in 0..8 {
        let options = Options::default().seed(seed).steps(80).resume(true);
        let outcome = built.run(&options.off_during("supervisor", 0..20).replace("c0", 10..30));
        assert_eq!((outcome.end, outcome.resumes), (End::Steps, 1), "{}", reason(&outcome));
    }
}

#[test]
fn an_event_that_a_replaced_board_had_latched_has_still_happened() {
    passes_its_scenarios(&Built::new(
        r#"edition = 2
        indices.i = "0..2"
        initial = ["out{i}", "free"]
        transitions."enter{i}" = { from = ["out{i}", "free"], to = ["in{i}"] }
        transitions."leave{i}" = { from = ["in{i}"], to = ["out{i}", "free"], controllable = false }
        processes."u{i}" = ["*{i}"]
        absence."u*" = { after = "1 s" }
        [[scenario]]
        name = "lost with its board"
        steps = [
          { request = "enter1" }, { off = "u0" }, { report = "leave1" },
          { replace = "u1" }, { resume = "u1" }, { on = "u0" }, { check = "out1", within = "5 s" },
        ]"#,
    ));
}

#[test]
fn an_event_behind_one_that_waits_for_a_dead_keeper_is_no_fault_of_the_nodes() {
    let line = outages::listed(&cases::read("../plants/transfer-line.toml"));
    let built = Built::new(&(line + "\n[wiring]\nbus = { kind = 'can', nodes = ['*'] }"));
    let outcome = built.run(&Options::default().steps(250).off("m1", 30));
    assert!(outcome.end == End::Idle && reason(&outcome).contains("test_pass"), "{outcome:?}");
}

/// Each of these has shown a fault. They are counted from zero, [`WIRED`], [`LINED`] and [`CELLS`].
const FOUND: [&[u64]; 4] = [
    &[
        96, 111, 215, 221, 520, 593, 659, 696, 788, 1019, 1090, 1447, 1512, 1558, 2039, 2461, 2656,
        3170, 3520,
    ],
    &[20, 39, 55, 90, 115, 345],
    &[43, 134, 275, 479, 731],
    &[1, 3, 66, 84, 102, 219, 246, 284, 302, 366, 393, 439, 712],
];
/// Random systems from this seed on have `[wiring]`, and so several keepers.
const WIRED: u64 = 1_000_000;
/// From this one on, they are lines whose wires join only neighbours.
const LINED: u64 = 2_000_000;
/// And from this one, work cells in which most stations share something.
const CELLS: u64 = 3_000_000;
/// And from this one, lines on a bus.
const BUSES: u64 = 4_000_000;
/// And from this one, pools with a supervisor.
const POOLS: u64 = 5_000_000;

/// A random plant may come to a stop by itself, which is no fault of the nodes.
fn complaint(outcome: &Outcome) -> Option<String> {
    let says = |words| reason(outcome).contains(words);
    let is_wrong = outcome.end == End::Violation
        || says("is kept waiting while")
        || says("keep starting")
        || outcome.end == End::Stuck && outcome.steps() == 0 && says("frames crossed")
        || says("does not join while");
    is_wrong.then(|| format!("{}: {}", outcome.end, reason(outcome)))
}

/// Returns how each run ended.
fn random_systems(
    count: u64,
    resumes: bool,
    options: impl Fn(u64, &Built) -> Options,
) -> Vec<Outcome> {
    let spec = |seed| {
        if seed >= POOLS {
            return random::pool(seed);
        } else if seed >= BUSES {
            return random::bus(seed);
        } else if seed >= CELLS {
            return random::cell(seed);
        } else if seed >= LINED {
            return random::line(seed);
        }
        let shape = if seed % 3 == 0 { Shape::CONTENDED } else { Shape::SMALL };
        let mut settings = [setup::random_settings_2(seed), vec![Setting::Absent]].concat();
        settings.extend((seed >= WIRED).then_some(Setting::Wired));
        setup::text(&random::spec(seed, &shape.with_extras(0, 2)), &settings, seed)
    };
    let found = FOUND.into_iter().zip([0, WIRED, LINED, CELLS]);
    let found = found.flat_map(|(seeds, first)| seeds.iter().map(move |it| first + it));
    let seeds = found.chain((0..).flat_map(|it| {
        [2 * it, 2 * it + 1, WIRED + it, LINED + it, CELLS + it, BUSES + it, POOLS + it]
    }));
    let systems = seeds.filter_map(|seed| Some((seed, Built::if_realizable(&spec(seed))?)));
    let systems = systems.filter(|it| it.1.model.has_absence());
    let (mut wrong, mut outcomes) = (Vec::new(), Vec::new());
    for (seed, built) in systems.take((count * random::depth()) as usize) {
        let outcome = built.run(&options(seed, &built).seed(seed).skew(0.02).resume(resumes));
        if let Some(complaint) = complaint(&outcome) {
            let path = format!("{}/absence-{seed}.toml", env!("CARGO_TARGET_TMPDIR"));
            std::fs::write(&path, spec(seed)).unwrap();
            wrong.push(format!("{path}: {complaint}"));
        }
        outcomes.push(outcome);
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    outcomes
}

#[test]
fn random_systems_are_safe_and_give_what_they_owe_under_outages() {
    let outcomes = random_systems(220, true, |seed, built| {
        let nodes = &built.model.nodes;
        let name = |turn: u64| &nodes[(seed / 4 + turn) as usize % nodes.len()].name;
        let options = Options::default().steps(150).loss(0.1);
        match seed % 4 {
            0 => options.off_during(name(0), 0..60),
            1 => options.off(name(0), 20),
            2 => options.cut(name(0), 20..80),
            _ => options.cut(name(0), 20..100).replace(name(1), 30..50),
        }
    });
    let whole_runs = outcomes.iter().filter(|it| it.end == End::Steps).count();
    assert!(whole_runs > outcomes.len() / 2, "only {whole_runs} runs made all their firings");
}

/// A board dies just after a firing of its own, before word of that is out.
#[test]
fn and_whenever_a_board_of_a_pool_dies() {
    let (mut wrong, mut runs) = (Vec::new(), 0);
    for seed in POOLS..POOLS + 30 * random::depth() {
        let Some(built) = Built::if_realizable(&random::pool(seed)) else { continue };
        let options = Options::default().seed(seed).steps(30).resume(true);
        let whole = built.run(&options);
        for (at, fired) in (1..12).zip(whole.trace()) {
            let (name, options) = (format!("p{}", &fired[fired.len() - 1..]), options.clone());
            let outcome = built.run(&match (seed + at) % 4 {
                0 | 1 => options.off(name, at),
                2 => options.cut(name, at..at + 12),
                _ => options.replace(name, at..at + 2),
            });
            wrong.extend(complaint(&outcome).map(|it| format!("{seed}, at {at}: {it}")));
            runs += 1;
        }
    }
    assert!(wrong.is_empty() && runs > 150, "{runs} runs\n{}", wrong.join("\n"));
}

#[test]
fn and_start_with_no_operator_whether_or_not_they_could_resume() {
    for resumes in [false, true] {
        let outcomes =
            random_systems(100, resumes, |_, _| Options::default().steps(40).loss(0.2).delay(40));
        let stated = outcomes.iter().filter(|it| it.resumes > 0).map(|it| it.seed);
        assert_eq!(Vec::from_iter(stated), [0_u64; 0]);
    }
}

#[test]
fn and_with_two_boards_down() {
    random_systems(150, true, |seed, built| {
        let nodes = &built.model.nodes;
        let name = |turn: u64| &nodes[(seed / 4 + turn) as usize % nodes.len()].name;
        let options = Options::default().steps(150).loss(0.1);
        match seed % 4 {
            _ if nodes.len() < 3 => options.off(name(0), 20),
            0 => options.off_during(name(0), 0..60).off_during(name(2), 0..80),
            1 => options.off(name(0), 20).off(name(1), 40),
            2 => options.cut(name(0), 20..80).cut(name(2), 30..90),
            _ => options.off(name(0), 20).replace(name(1), 30..50).replace(name(2), 30..50),
        }
    });
}

#[test]
fn and_when_all_boards_come_back_blank_but_one_that_is_dead() {
    let outcomes = random_systems(150, true, |seed, built| {
        let nodes = &built.model.nodes;
        let dead = seed as usize % nodes.len();
        nodes.iter().enumerate().fold(Options::default().steps(150).loss(0.1), |all, (at, node)| {
            if at == dead {
                all.off(&node.name, 20)
            } else {
                all.replace(&node.name, 25..25 + seed % 2)
            }
        })
    });
    assert!(outcomes.iter().filter(|it| it.resumes > 1).count() > outcomes.len() / 4);
}

#[test]
fn and_under_restarts_and_broken_wires() {
    let outcomes = random_systems(220, true, |_, built| {
        let options =
            Options::default().steps(120).withdraw(0.2).loss(0.2).duplicate(0.1).delay(25);
        let options = options.partition(0.02).restart(0.05).power_cut(0.03).blackout(0.01);
        if built.system.link_count() == 0 { options } else { options.one_way(0.02).foreign(0.02) }
    });
    let parks = outcomes.iter().flat_map(Outcome::trace).filter(|it| it.ends_with(":park"));
    assert!(parks.count() > 20);
}

#[test]
fn a_board_that_only_reads_its_neighbours_place_leaves_nobody_nearsighted() {
    for seed in [66, 246, 284, 712] {
        let registries =
            Built::new(&random::cell(CELLS + seed)).controller.outage.unwrap().registries;
        assert_eq!(registries.iter().filter(|it| it.sure.is_empty()).count(), 5, "{seed}");
    }
}
