//! News that overtakes other news, on its way to an arbiter or to an automaton.

use kennet_codegen::lower::{Arena, lower};
use kennet_runtime::tables::{Arbiter, Seat};
use kennet_synth::controller::{Condition, Cube};
use kennet_tests::checker::{self, Scope, ViolationKind};
use kennet_tests::reference::Set;

use crate::Subject;

/// `drop` leads to `catch` by way of the keeper in the yard. The hall can hear of the second before
/// the first, and so see the part caught and the hatch not open, as it is only after `shut`.
const OVERTAKING_NEWS: &str = r#"
    name = "overtaking_news"
    initial = ["loaded", "empty", "resting", "blind", "dark"]

    [transitions]
    look = { unless = ["falling"], from = ["blind"], to = ["seeing"] }
    light = { from = ["dark"], to = ["lit"] }
    drop = { from = ["loaded"], to = ["open", "falling"], controllable = false }
    shut = { from = ["open"], to = ["closed"], controllable = false }
    catch = { from = ["empty", "falling"], to = ["caught"], controllable = false }
    lift = { from = ["resting"], to = ["lifted"] }

    [processes]
    camera = ["look"]
    lamp = ["light"]
    hatch = ["drop", "shut"]
    tray = ["catch"]
    winch = ["lift"]

    [require]
    guards = { lift = "closed && caught", light = "seeing" }

    [supervisors]
    inner = ["hatch", "tray", "winch"]
    outer = ["camera", "lamp"]

    [nodes]
    a_yard = ["camera", "lamp", "outer"]
    hall = ["winch", "inner"]
    hatch = ["hatch"]
    tray = ["tray"]
"#;

/// With a row that is sound, but makes full use of its don't-cares.
fn overtaking_news() -> Subject {
    let mut subject = Subject::new(OVERTAKING_NEWS.into()).unwrap();
    let (knowledge, net) = (&subject.strategy.knowledge, subject.strategy.net());
    let place = |name| net.model.net.places.iter().position(|place| place.name == name).unwrap();
    let cube = Cube { marked: vec![place("caught"), place("resting")], empty: vec![place("open")] };
    let [rule] = &mut subject.controller.tables[0].rules[..] else { panic!("one rule") };
    for marking in knowledge.game.good().filter(|&marking| cube.holds(&net.flags(marking))) {
        assert!(knowledge.joint_support(Set::of(&rule.held), marking).has(rule.transition));
    }
    rule.when = Condition::Cubes(vec![cube]);
    subject
}

#[test]
fn confirming_keeps_a_torn_view_from_a_row() {
    let subject = overtaking_news();
    assert!(subject.confirms_cuts());
    let lift = |fired| subject.strategy.net().transition_names(fired).contains(&"lift");
    assert!(subject.passes(&Scope::DEFAULT).firings.into_values().any(lift));
}

#[test]
fn without_it_the_row_is_met_wrongly() {
    let Subject { strategy, controller, .. } = &overtaking_news();
    let arena = Arena::new();
    let mut plans = lower(&arena, &strategy.net().model, controller).unwrap();
    for plan in &mut plans {
        plan.tables.arbiters =
            arena.alloc_slice_fill_iter(plan.tables.arbiters.iter().map(|&arbiter| {
                let trusting = arbiter.seats.iter().map(|&seat| Seat { probe: None, ..seat });
                Arbiter { seats: arena.alloc_slice_fill_iter(trusting), ..arbiter }
            }));
    }
    let violation = checker::check_plans(strategy, controller, &plans, &Scope::DEFAULT).err();
    assert_eq!(violation.map(|violation| violation.kind), Some(ViolationKind::Unsafe));
}

/// If the door closes before the press comes down, the part is cold. The robot remembers which came
/// first, although the door and the mill have no place in common.
const CROSSING_WORD: &str = r#"
    name = "crossing_word"
    initial = ["raw", "open", "watching", "left_beam", "right_beam"]

    [transitions]
    load = { from = ["raw", "left_beam"], to = ["loaded", "left_beam"] }
    cool = { unless = ["cold"], to = ["cold"], controllable = false }
    press = { from = ["loaded", "left_beam"], to = ["pressed", "left_beam"] }
    close = { from = ["open", "right_beam"], to = ["closed", "right_beam"] }
    touch = { from = ["watching", "left_beam", "right_beam"], to = ["touched", "left_beam", "right_beam"] }

    [processes]
    door = ["close"]
    mill = ["load", "cool", "press"]
    robot = ["touch"]

    [require]
    guards = { press = "open || cold", close = "pressed || cold", touch = "cold" }

    [control]
    knowledge = "past"
    table = "prompt"
"#;

#[test]
fn an_automaton_hears_of_firings_in_their_true_order() {
    let subject = Subject::new(CROSSING_WORD.into()).unwrap();
    let touch = |fired| subject.strategy.net().transition_names(fired).contains(&"touch");
    assert!(subject.passes(&Scope::DEFAULT).firings.into_values().any(touch));
}
