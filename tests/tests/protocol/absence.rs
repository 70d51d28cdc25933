//! Rules 9 to 12: what the others do while a listed node is down, and how it comes back.

use kennet_codegen::lower::{Arena, NodePlan, lower};
use kennet_runtime::tables::{
    Absence, Action, Condition, Custody, Hearing, Party, Reckoning, Talk, Ticket, Tie,
};
use kennet_tests::checker::Fault::*;
use kennet_tests::checker::{self, Fault, Scope, ViolationKind, Wishes};
use kennet_tests::random::{self, Shape};
use kennet_tests::setup::{self, Setting};

use crate::{Subject, is_deep};

/// A supply that carries one of two heaters.
const HEATERS: &str = r#"
    edition = 2
    name = "heaters"
    initial = ["a_off", "b_off"]
    transitions.a_start = { from = ["a_off"], to = ["a_on"] }
    transitions.a_done = { from = ["a_on"], to = ["a_off"], controllable = false }
    transitions.b_start = { from = ["b_off"], to = ["b_on"] }
    transitions.b_done = { from = ["b_on"], to = ["b_off"], controllable = false }
    processes = { a = ["a_*"], b = ["b_*"] }
    require.always = ["!(a_on && b_on)"]
"#;

/// `a` stops by itself, so it has a lone move, and must be claimed.
fn stoppable() -> String {
    HEATERS.replacen(r#"to = ["a_off"], controllable = false"#, r#"to = ["a_off"]"#, 1)
}

/// One of the two is always on. No initial marking is harmless, so the supervisor judges both.
const STANDBY: &str = r#"
    edition = 2
    name = "standby"
    initial = ["a_on", "b_off"]
    transitions.a_start = { from = ["a_off"], to = ["a_on"] }
    transitions.a_stop = { from = ["a_on"], to = ["a_off"] }
    transitions.b_start = { from = ["b_off"], to = ["b_on"] }
    transitions.b_stop = { from = ["b_on"], to = ["b_off"] }
    processes = { a = ["a_*"], b = ["b_*"] }
    require.always = ["a_on || b_on"]
"#;

/// `b` may start only once `a` has, which takes a grant that `a` may never use.
const CHAIN: &str = r#"
    edition = 2
    name = "chain"
    initial = ["a_off", "b_off"]
    transitions.a_start = { from = ["a_off"], to = ["a_on"] }
    transitions.b_start = { from = ["b_off"], to = ["b_on"] }
    transitions.b_stop = { from = ["b_on"], to = ["b_off"] }
    transitions.b_test = { from = ["b_off"], to = ["b_testing"] }
    transitions.b_rest = { from = ["b_testing"], to = ["b_off"] }
    processes = { a = ["a_*"], b = ["b_*"] }
    require.always = ["a_on || !b_on"]
    require.guards.a_start = "!b_testing"
"#;

/// `b` reads a place that only `a` changes, so one of them has to lend it.
const WATCHED: &str = r#"
    edition = 2
    name = "watched"
    initial = ["a_off", "b_off"]
    transitions.a_start = { from = ["a_off"], to = ["a_on"] }
    transitions.a_done = { from = ["a_on"], to = ["a_off"], controllable = false }
    transitions.b_start = { from = ["b_off"], to = ["b_on"], unless = ["a_on"] }
    transitions.b_done = { from = ["b_on"], to = ["b_off"], controllable = false }
    processes = { a = ["a_*"], b = ["b_*"] }
    require.always = ["!(a_on && b_on)"]
"#;

/// Both change `part`.
const BUFFER: &str = r#"
    edition = 2
    name = "buffer"
    initial = ["a_off"]
    transitions.a_start = { from = ["a_off"], to = ["a_on"] }
    transitions.a_done = { from = ["a_on"], to = ["a_off", "part"], controllable = false }
    transitions.b_take = { from = ["part"], to = ["b_on"], unless = ["b_on"] }
    transitions.b_done = { from = ["b_on"], controllable = false }
    processes = { a = ["a_*"], b = ["b_*"] }
    require.always = ["!(a_on && (part || b_on))"]
"#;

/// Whoever is in has taken `free`. No supervisor has anything to decide, so the keeper is the registrar.
const SEMAPHORE: &str = r#"
    edition = 2
    name = "semaphore"
    initial = ["a_out", "b_out", "free"]
    transitions.a_enter = { from = ["a_out", "free"], to = ["a_in"] }
    transitions.a_leave = { from = ["a_in"], to = ["a_out", "free"] }
    transitions.b_enter = { from = ["b_out", "free"], to = ["b_in"] }
    transitions.b_leave = { from = ["b_in"], to = ["b_out", "free"] }
    processes = { a = ["a_*"], b = ["b_*"] }
"#;

/// Two zones of a conveyor. No other node bears on either, so `b` checks what `a` names for its places.
const ZONES: &str = r#"
    edition = 2
    name = "zones"
    initial = ["a_empty", "b_empty"]
    transitions.a_load = { from = ["a_empty"], to = ["a_full"] }
    transitions.a_send = { from = ["a_full", "b_empty"], to = ["a_empty", "b_coming"] }
    transitions.b_arrived = { from = ["b_coming"], to = ["b_full"], controllable = false }
    transitions.b_send = { from = ["b_full"], to = ["b_empty"] }
    processes = { a = ["a_*"], b = ["b_*"] }
    wiring.hop = { kind = "uart", nodes = ["a", "b"] }
"#;

/// `b` shares one place with `a`, and another with `c`. One loan covers both.
const MIDDLE: &str = r#"
    edition = 2
    name = "middle"
    initial = []
    transitions.a_take = { from = ["left"] }
    transitions.b_left = { to = ["left"] }
    transitions.b_right = { to = ["right"] }
    transitions.c_right = { to = ["right"] }
    processes = { a = ["a_*"], b = ["b_*"], c = ["c_*"] }
    absence.c = { after = "1 s" }
"#;

const INTERACTION: &str = "control.coordination = 'interaction'";
const ALL: &str = "absence.'*' = { after = '1 s' }";
const A_PARKS: &str = "absence.a = { after = '1 s', parks = true }";
/// Puts `b` beside the supervisor, which leaves one link.
const PAIR: &str = "nodes = { a = ['a'], b = ['b', 'supervisor'] }";

fn subject(parts: &[&str]) -> Subject {
    Subject::new(parts.join("\n")).expect("it has a controller")
}

const fn up_to(most: usize, faults: &'static [Fault]) -> Scope {
    Scope { faults, most_faults: Some(most), ..Scope::DEFAULT }
}

const DOWN: Scope = Scope { wishes: Wishes::Free, ..up_to(1, &[Outage]) };
const UPSETS: &[Fault] = &[Outage, TimeOut, Restart, Replacement];

#[test]
fn a_node_is_cut_off_restarts_or_is_replaced() {
    for spec in [HEATERS, &stoppable(), STANDBY] {
        subject(&[spec, ALL, PAIR]).passes(&up_to(2, UPSETS));
    }
    subject(&[HEATERS, ALL]).passes(&up_to(1 + usize::from(is_deep()), UPSETS));
}

#[test]
fn a_grant_to_a_node_that_is_away_may_be_used_or_not() {
    subject(&[CHAIN, "absence.a = { after = '1 s' }"]).passes(&up_to(1, &[Outage]));
}

#[test]
fn the_supervisor_is_reset_or_replaced_while_a_node_is_down() {
    let listed = "absence.a = { after = '1 s' }";
    subject(&[HEATERS, listed]).passes(&up_to(2, &[Outage, Restart, Replacement]));
}

#[test]
fn a_node_that_shares_places_is_cut_off_or_replaced() {
    for spec in [WATCHED, BUFFER] {
        subject(&[spec, ALL, PAIR]).passes(&up_to(2, &[Outage, Replacement]));
        subject(&[spec, ALL]).passes(&up_to(1, &[Replacement]));
    }
    let unjudged = WATCHED.replace(r#"require.always = ["!(a_on && b_on)"]"#, "");
    subject(&[&unjudged, ALL]).passes(&up_to(2, &[Outage, Replacement]));
    let only_b = "absence.b = { after = '1 s' }";
    subject(&[WATCHED, only_b, PAIR]).passes(&up_to(1, &[Outage, Replacement]));
}

#[test]
fn a_node_that_no_supervisor_judges_is_cut_off_or_replaced() {
    for parts in [&[SEMAPHORE, ALL][..], &[ZONES, ALL], &[STANDBY, ALL, INTERACTION]] {
        subject(parts).passes(&up_to(1 + usize::from(is_deep()), &[Outage, Replacement]));
    }
}

#[test]
fn a_loan_to_a_node_that_is_down_bars_only_its_own_places() {
    subject(&[MIDDLE]).passes(&up_to(1 + usize::from(is_deep()), &[Outage, Replacement]));
}

#[test]
fn a_hold_ends_with_the_lease_of_its_coordinator() {
    subject(&[&stoppable(), ALL, INTERACTION]).passes(&up_to(1 + usize::from(is_deep()), UPSETS));
}

#[test]
fn a_node_parks() {
    for spec in [HEATERS, &stoppable()] {
        subject(&[spec, A_PARKS, PAIR]).passes(&up_to(2 + usize::from(is_deep()), UPSETS));
    }
    subject(&[HEATERS, A_PARKS]).passes(&up_to(1 + usize::from(is_deep()), UPSETS));
}

#[test]
fn a_marking_that_is_not_good_is_refused() {
    for parts in [&[HEATERS, ALL, PAIR][..], &[HEATERS, ALL, INTERACTION]] {
        assert!(subject(parts).passes(&up_to(1, &[Misstatement])).has_refusals);
    }
}

#[test]
fn random_runs_of_random_systems_are_safe() {
    let scope = Scope { faults: &[Outage, TimeOut, Restart, Replacement, Loss], ..Scope::DEFAULT };
    let (mut systems, mut firings) = (0, 0);
    // A keeper that parks, a late notice, a word that is heard early, a grant that goes unused, an
    // old copy that is handed over, a keeper that answers its own question, and a grant in a record.
    for seed in [266, 278, 661, 712, 1953, 3317, 18_399].into_iter().chain(0..150 * random::depth())
    {
        let shape = if seed % 2 == 0 { Shape::CONTENDED } else { Shape::SMALL };
        let mut settings = [setup::random_settings_2(seed), vec![Setting::Absent]].concat();
        settings.extend((seed % 5 == 4).then_some(Setting::Wired));
        let text = setup::text(&random::spec(seed, &shape.with_extras(0, 1)), &settings, seed);
        let Some(subject) = Subject::new(text) else { continue };
        if subject.strategy.net().model.nodes.len() <= 5 {
            let walk = checker::walk(&subject.strategy, &subject.controller, &scope, seed, 20_000);
            firings += walk.unwrap_or_else(|violation| panic!("{violation}\n{}", subject.text));
            systems += 1;
        }
    }
    assert!(systems > 30 && firings > 20 * systems, "{firings} firings in {systems} systems");
}

#[test]
fn random_runs_are_safe_where_a_registrar_counts_a_node_as_parked() {
    // No supervisor sees all that bears on `b`, and its being on rests on where `a` is.
    let spec = r#"
        edition = 2
        initial = ["a_off", "b_off", "b_out", "c_out", "free"]
        transitions.a_start = { from = ["a_off"], to = ["a_on"] }
        transitions.a_done = { from = ["a_on"], to = ["a_off"], controllable = false }
        transitions.b_start = { from = ["b_off"], to = ["b_on"] }
        transitions.b_done = { from = ["b_on"], to = ["b_off"], controllable = false }
        transitions.b_enter = { from = ["b_out", "free"], to = ["b_in"] }
        transitions.b_leave = { from = ["b_in"], to = ["b_out", "free"] }
        transitions.c_enter = { from = ["c_out", "free"], to = ["c_in"] }
        transitions.c_leave = { from = ["c_in"], to = ["c_out", "free"] }
        processes = { a = ["a_*"], b = ["b_*"], c = ["c_*"] }
        supervisors = { south = ["a", "b"], north = ["c"] }
        require.always = ["!(a_on && b_on)"]
    "#;
    let listed =
        "absence = { a = { after = '1 s', parks = true }, b.after = '1 s', c.after = '1 s' }";
    let (subject, arena) = (subject(&[spec, listed]), Arena::new());
    let plans = lower(&arena, &subject.strategy.net().model, &subject.controller).unwrap();
    let judges =
        plans.iter().flat_map(|it| it.absence).filter(|it| it.ties.iter().any(|it| it.parks));
    let parties =
        judges.flat_map(|it| it.reckonings).filter(|it| it.admits).flat_map(|it| it.parties);
    assert_eq!(parties.filter(|it| !it.barred_if_parked.is_empty()).count(), 1);
    let scope = Scope { faults: &[Outage, TimeOut, Restart, Replacement, Loss], ..Scope::DEFAULT };
    for seed in 0..10 * random::depth() {
        let walk = checker::walk(&subject.strategy, &subject.controller, &scope, seed, 20_000);
        walk.unwrap_or_else(|violation| panic!("{violation}"));
    }
}

#[test]
fn random_runs_are_safe_while_a_supervisors_own_marking_or_a_shared_counter_waits() {
    let host = r#"
        edition = 2
        indices.i = "0..4"
        initial = ["off{i}"]
        transitions."start{i}" = { from = ["off{i}"], to = ["on{i}"] }
        transitions."stop{i}" = { from = ["on{i}"], to = ["off{i}"] }
        processes."m{i}" = ["*{i}"]
        require.always = ["implies(on1, on0)", "!(on2 && on3)", "!(on0 && on3)"]
        nodes.m0 = ["m0", "supervisor"]
    "#;
    let dock = r#"
        edition = 2
        indices.i = "0..2"
        initial = ["shut{i}", "cold", "permit"]
        transitions."d{i}_open" = { from = ["shut{i}", "permit"], to = ["open{i}"] }
        transitions."d{i}_close" = { from = ["open{i}"], to = ["shut{i}", "permit"], controllable = false }
        transitions.heat_start = { from = ["cold"], to = ["warm"] }
        transitions.heat_stop = { from = ["warm"], to = ["cold"] }
        processes = { "door{i}" = ["d{i}_*"], heater = ["heat_*"] }
        require.always = ["!(warm && open0)"]
    "#;
    // Only a grant lets `use` take the water that the heater needs.
    let tank = r#"
        edition = 2
        initial = ["cold"]
        variables.tank = { range = "0..=2", initial = 0 }
        transitions.fill.to = ["tank"]
        transitions.use.from = ["tank"]
        transitions.heat_start = { from = ["cold"], to = ["warm"] }
        transitions.heat_stop = { from = ["warm"], to = ["cold"] }
        processes = { fill = ["fill"], use = ["use"], heat = ["heat_*"] }
        require.always = ["implies(warm, tank >= 1)"]
    "#;
    let bus = "wiring.bus = { kind = 'can', nodes = ['*'] }\n";
    let faults = &[Outage, TimeOut, Restart, Replacement, Misstatement, Loss];
    let mut firings = 0;
    for (spec, wires) in [(host, ""), (dock, ""), (dock, bus), (tank, ""), (tank, bus)] {
        let subject = subject(&[spec, wires, "absence.'*'.after = '1 s'"]);
        for seed in 0..10 * random::depth() {
            let scope = Scope { faults, ..Scope::DEFAULT };
            let walk = checker::walk(&subject.strategy, &subject.controller, &scope, seed, 20_000);
            firings += walk.unwrap_or_else(|violation| panic!("{violation}"));
        }
    }
    assert!(firings > 100, "{firings} firings");
}

#[test]
fn random_runs_of_lines_and_of_work_cells_are_safe() {
    let mut firings = 0;
    for seed in 0..80 * random::depth() {
        let spec = [random::line, random::cell, random::bus, random::pool][seed as usize % 4];
        let Some(subject) = Subject::new(spec(seed / 4)) else { continue };
        if let Err(error) = lower(&Arena::new(), &subject.strategy.net().model, &subject.controller)
        {
            assert!(error.message().contains("have no wire"), "{error}");
            continue;
        }
        // Where no board is replaced, a lie is held against the keepers' values too.
        let faults = &[Replacement, Outage, TimeOut, Restart, Misstatement, Loss];
        let scope = Scope { faults: &faults[usize::from(seed % 3 == 0)..], ..Scope::DEFAULT };
        let walk = checker::walk(&subject.strategy, &subject.controller, &scope, seed, 20_000);
        firings += walk.unwrap_or_else(|violation| panic!("{violation}\n{}", subject.text));
    }
    assert!(firings > 400, "{firings} firings");
}

/// Checks the subject with one node's tables altered.
#[track_caller]
fn assert_caught(
    subject: &Subject,
    (node, scope): (&str, &Scope),
    kind: ViolationKind,
    plant: impl for<'a> Fn(&'a Arena, &mut NodePlan<'a>, &mut Absence<'a, u32>),
) {
    subject.passes(scope);
    let (arena, model) = (Arena::new(), &subject.strategy.net().model);
    let mut plans = lower(&arena, model, &subject.controller).unwrap();
    let plan = &mut plans[model.nodes.iter().position(|it| it.name == node).unwrap()];
    let mut absence = *plan.absence.unwrap();
    plant(&arena, plan, &mut absence);
    plan.absence = Some(arena.alloc(absence));
    let checked = checker::check_plans(&subject.strategy, &subject.controller, &plans, scope);
    let violation = checked.map(|report| report.states).expect_err("it went unseen");
    println!("{violation}");
    assert_eq!(violation.kind, kind);
}

fn changed<'a, T: Copy>(arena: &'a Arena, items: &[T], change: impl Fn(&T) -> T) -> &'a [T] {
    arena.alloc_slice_fill_iter(items.iter().map(change))
}

#[test]
fn planted_a_lone_move_that_waits_for_a_dead_supervisor() {
    let subject = subject(&[&stoppable(), ALL, PAIR]);
    assert_caught(&subject, ("a", &DOWN), ViolationKind::Stall, |_, _, it| it.loose = None);
}

#[test]
fn planted_a_supervisor_that_waits_for_ever() {
    let subject = subject(&[HEATERS, A_PARKS, PAIR]);
    assert_caught(&subject, ("b", &DOWN), ViolationKind::Stall, |arena, _, it| {
        it.ties = changed(arena, it.ties, |&tie| Tie { its_after: 0, ..tie });
    });
}

#[test]
fn planted_a_grant_to_a_dead_node_that_is_not_reckoned_with() {
    let subject = subject(&[HEATERS, ALL, PAIR]);
    assert_caught(&subject, ("b", &DOWN), ViolationKind::Unsafe, |arena, _, it| {
        it.reckonings = changed(arena, it.reckonings, |&reckoning| {
            let parties = changed(arena, reckoning.parties, |&party| {
                let rows = party.barred.chunks(1 + party.slots.len());
                let barred: Vec<_> = rows.flat_map(|row| vec![row[0]; row.len()]).collect();
                Party { barred: arena.alloc_slice_copy(&barred), ..party }
            });
            Reckoning { parties, ..reckoning }
        });
    });
}

#[test]
fn planted_a_marking_that_is_taken_unchecked() {
    let (subject, scope) = (subject(&[HEATERS, ALL, PAIR]), up_to(1, &[Misstatement]));
    assert_caught(&subject, ("a", &scope), ViolationKind::Unsafe, |_, _, it| {
        it.entrance.harmless = Condition::Cube(&[]);
    });
}

#[test]
fn planted_a_node_that_does_not_start_without_one_that_is_down() {
    let subject = subject(&[HEATERS, "absence.a = { after = '1 s' }"]);
    assert_caught(&subject, ("supervisor", &DOWN), ViolationKind::Stall, |_, _, it| {
        it.entrance.waives = false;
    });
}

#[test]
fn planted_a_grant_that_outlasts_the_hold_that_it_rests_on() {
    let subject = subject(&[CHAIN, ALL, INTERACTION]);
    assert_caught(&subject, ("a", &DOWN), ViolationKind::Unsafe, |_, _, it| it.holds_lapse = false);
}

#[test]
fn planted_a_firing_on_a_place_that_is_barred() {
    let scope = up_to(1, &[Outage]);
    assert_caught(&subject(&[MIDDLE]), ("b", &scope), ViolationKind::Unsafe, |_, _, it| {
        it.gates = &[]
    });
}

#[test]
fn planted_a_name_that_is_outdated_by_another_boards_answer() {
    let scope = up_to(1, &[Replacement]);
    assert_caught(
        &subject(&[BUFFER, ALL]),
        ("supervisor", &scope),
        ViolationKind::Unsafe,
        |arena, _, it| {
            let custody = *it.custody.unwrap();
            let hearings = changed(arena, custody.hearings, |&it| Hearing {
                talk: Talk { prompted: it.talk.lacking, ..it.talk },
                ..it
            });
            it.custody = Some(arena.alloc(Custody { hearings, ..custody }));
        },
    );
}

#[test]
fn planted_a_grant_used_after_a_park() {
    let subject = subject(&[HEATERS, A_PARKS, PAIR]);
    assert_caught(&subject, ("a", &DOWN), ViolationKind::Unsafe, |arena, plan, it| {
        let open = it.entrance.admitted;
        plan.tables.actions = changed(arena, plan.tables.actions, |&action| Action {
            tickets: changed(arena, action.tickets, |&ticket| Ticket { open, ..ticket }),
            ..action
        });
    });
}

#[test]
fn planted_a_park_counted_too_soon() {
    let subject = subject(&[HEATERS, A_PARKS, PAIR]);
    assert_caught(&subject, ("b", &DOWN), ViolationKind::Unsafe, |arena, _, it| {
        it.ties = changed(arena, it.ties, |&tie| Tie { its_after: tie.its_after - 50, ..tie });
    });
}
