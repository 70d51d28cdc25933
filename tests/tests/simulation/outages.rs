//! Boards that are off, cut off or replaced for a while, and what their loss is said to stop.

use kennet_codegen::Losses;
use kennet_sim::driver::Note;
use kennet_sim::{End, Options};
use kennet_tests::random::{self, Shape};
use kennet_tests::setup::{self, Setting};

use crate::support::{Built, reason};

/// How many firings come before each note that passes the test.
pub fn firings_before(notes: &[(u64, Note)], test: impl Fn(Note) -> bool) -> Vec<usize> {
    let is_firing = |note: &&(u64, Note)| matches!(note.1, Note::Fired(..) | Note::Changed(..));
    let found = (0..notes.len()).filter(|&at| test(notes[at].1));
    found.map(|at| notes[..at].iter().filter(is_firing).count()).collect()
}

#[test]
fn a_board_comes_back_after_so_many_firings() {
    let built = Built::file("faults/ring-on-request");
    let options = Options::default().steps(400).off_during("s0", 100..200).cut("s0", 250..300);
    let (outcome, notes) = built.watch(&options);
    assert_eq!(outcome.end, End::Steps, "{}", reason(&outcome));
    let is_switch = |note| {
        matches!(
            note,
            Note::PowerOff(_)
                | Note::Restarted { saved: true, .. }
                | Note::Cut(_)
                | Note::Repaired(_)
        )
    };
    assert_eq!(firings_before(&notes, is_switch), [100, 200, 250, 300]);
}

#[test]
fn a_board_comes_back_early_if_nothing_fires_without_it() {
    let (built, options) = (Built::case("bridge"), Options::default().steps(100));
    for options in [
        options.clone().off_during("supervisor", 0..90),
        options.clone().cut("supervisor", 20..90),
        options.clone().replace("west", 20..90).resume(true),
    ] {
        let outcome = built.run(&options);
        assert_eq!(outcome.end, End::Steps, "{}", reason(&outcome));
    }
    let outcome = built.run(&options.clone().replace("west", 20..90));
    assert_eq!((outcome.end, &*outcome.halted[0].node), (End::Stuck, "west"));
    let outcome = built.run(&options.cut("supervisor", 20..u64::MAX));
    assert!(outcome.end == End::Idle && reason(&outcome).contains("is cut off"), "{outcome:?}");
}

#[test]
fn timers_and_inputs_are_judged_by_clocks_that_differ() {
    for plant in ["plants/pumps", "plants/lock"] {
        let outcome = Built::file(plant).run(&Options::default().skew(0.02).loss(0.1).steps(1500));
        assert_eq!(outcome.end, End::Steps, "{plant}: {}", reason(&outcome));
    }
}

/// What keeps firing in the whole system, and has stopped for good without a board, must be listed.
#[test]
fn losses_never_say_too_little() {
    let (mut stopped, mut spared) = (0, 0);
    for (seed, lists) in (0..60 * random::depth()).flat_map(|it| [(it, false), (it, true)]) {
        let mut settings = setup::random_settings_2(seed);
        settings.extend(lists.then_some(Setting::Absent));
        let shape = if seed % 3 == 0 { Shape::CONTENDED } else { Shape::SMALL };
        let mut spec = random::spec(seed, &shape.with_extras(0, 2));
        // Then no transition stops by a choice that the plant itself has made.
        spec.live =
            spec.steps.iter().filter(|it| it.controllable).map(|it| it.name.clone()).collect();
        let text = setup::text(&spec, &settings, seed);
        let Some(built) = Built::if_realizable(&text) else { continue };
        let losses = Losses::new(&built.model, &built.controller);
        let options = Options::default().seed(seed).steps(400);
        let late = |options: &Options| {
            let mut counts = vec![0; built.model.net.transitions.len()];
            let outcome = built.run(options);
            assert_ne!(outcome.end, End::Violation, "{}\n{text}", reason(&outcome));
            let ids =
                outcome.trace().skip(100).filter_map(|it| built.model.transition_named(it).ok());
            ids.for_each(|id| counts[id] += 1);
            counts
        };
        let whole = late(&options);
        for (node, after) in built.system.nodes().flat_map(|node| [(node, 0), (node, 30)]) {
            let (loss, name) = (losses.of(node), &built.model.nodes[node].name);
            let said = if after == 0 { &loss.from_start } else { &loss.at_worst };
            let counts = late(&options.clone().off(name, after));
            for (id, transition) in built.model.net.transitions.iter().enumerate() {
                if transition.controllable
                    && whole[id] >= 15
                    && built.system.action(node, id).is_none()
                {
                    // The player can leave an event or an input alone for a whole short run.
                    let is_true = counts[id] > 0
                        || said.contains(&id)
                        || late(&options.clone().off(name, after).steps(8000))[id] > 0;
                    assert!(is_true, "`{}` stops without `{name}`\n{text}", transition.name);
                    stopped += usize::from(counts[id] == 0);
                    spared += usize::from(!said.contains(&id));
                }
            }
        }
    }
    assert!(stopped > 50 && spared > 50, "{stopped} stopped, and {spared} said to go on");
}
