//! The checker can fail. Each fault here is planted from outside, in tables or in state bytes.

use kennet_runtime::tables::Tables;
use kennet_synth::controller::{Condition, Cube};
use kennet_tests::cases::model;
use kennet_tests::checker::{Choices, Scope, Tamper, ViolationKind, bit, flip};
use kennet_tests::reference::{Marking, Set, Strategy};

use crate::{FREE, Subject};

fn assert_caught(subject: &Subject, scope: &Scope, kind: ViolationKind) {
    let violation = subject.check(scope).map(|report| report.states).expect_err("it went unseen");
    println!("{violation}");
    assert_eq!(violation.kind, kind);
}

fn assert_tampering_caught(subject: &Subject, tamper: Tamper, kind: ViolationKind) {
    subject.passes(&FREE);
    assert_caught(subject, &Scope { tamper: Some(tamper), ..FREE }, kind);
}

fn put(state: &mut [u8], at: u32, value: bool) {
    if bit(state, at) != value {
        flip(state, at);
    }
}

/// Gives the subject one table, that grants all that `support` gives for each held set.
fn replace_table(subject: &mut Subject, support: impl Fn(&Subject, Set, Marking) -> Set) {
    let mut rule = Subject::case("bridge", "").controller.tables[0].rules[0].clone();
    let (game, net) = (&subject.strategy.knowledge.game, subject.strategy.net());
    let mut rules = Vec::new();
    for held in net.processes.subsets() {
        let view = |marking: Marking| Cube {
            marked: (net.own(held) & marking).iter().collect(),
            empty: (net.own(held) - marking).iter().collect(),
        };
        for step in net.transitions.iter() {
            let granting = game.good().filter(|&at| support(subject, held, at).has(step));
            let cubes: Vec<_> = granting.map(view).collect();
            if !cubes.is_empty() {
                (rule.held, rule.transition) = (held.iter().collect(), step);
                rule.when = Condition::Cubes(cubes);
                rules.push(rule.clone());
            }
        }
    }
    subject.controller.tables[0].rules = rules;
}

#[test]
fn the_papers_support_in_place_of_ours() {
    let mut subject = Subject::case("stale-grant", "");
    replace_table(&mut subject, |it, held, at| it.strategy.knowledge.joint_support(held, at));
    subject.passes(&Scope::DEFAULT);
    replace_table(&mut subject, |it, held, at| it.strategy.knowledge.driftless_support(held, at));
    assert_caught(&subject, &Scope::DEFAULT, ViolationKind::Unsafe);
}

#[test]
fn a_row_that_waits_for_a_process_that_never_hangs() {
    let mut subject = Subject::case("ordered", "");
    replace_table(&mut subject, |it, held, at| {
        let is_a_and_c = it.strategy.net().process_names(held) == ["a", "c"];
        it.strategy.knowledge.joint_support(held, at).filter(|_| is_a_and_c)
    });
    assert!(subject.has_rules());
    assert_caught(&subject, &Scope::DEFAULT, ViolationKind::Stall);
}

#[test]
fn a_member_released_early() {
    fn release_at_the_grant(tables: &Tables<'_, u32>, _: &[u8], state: &mut [u8]) {
        for arbiter in tables.arbiters {
            let outstanding = |at: u8| {
                let slot = usize::from(at).checked_sub(1).map(|at| &arbiter.slots[at]);
                slot.is_some_and(|slot| bit(state, slot.grant) != bit(state, slot.done))
            };
            let owners = arbiter.seats.iter().map(|seat| seat.owner as usize);
            let granted: Vec<_> = owners.filter(|&owner| outstanding(state[owner])).collect();
            granted.into_iter().for_each(|owner| state[owner] = 0);
        }
    }
    let subject = Subject::case("bridge", "");
    assert_tampering_caught(&subject, release_at_the_grant, ViolationKind::Unsafe);
}

#[test]
fn a_replayed_grant() {
    fn bring_back_a_used_grant(tables: &Tables<'_, u32>, _: &[u8], state: &mut [u8]) {
        for ticket in tables.actions.iter().flat_map(|action| action.tickets) {
            if bit(state, ticket.want) && bit(state, ticket.grant) {
                put(state, ticket.done, false);
            }
        }
    }
    let subject = Subject::case("bridge", "");
    assert_tampering_caught(&subject, bring_back_a_used_grant, ViolationKind::Unsafe);
}

#[test]
fn a_stale_view_of_a_shared_place() {
    fn miss_the_keepers_news(tables: &Tables<'_, u32>, before: &[u8], state: &mut [u8]) {
        for place in tables.borrower.iter().flat_map(|borrower| borrower.places) {
            if bit(before, place.from) != bit(state, place.from) {
                put(state, place.from, bit(before, place.from));
                put(state, place.to, bit(before, place.to));
            }
        }
    }
    let subject = Subject::case("semaphore", "");
    assert_tampering_caught(&subject, miss_the_keepers_news, ViolationKind::Unsafe);
}

const HANDSHAKE: &str = r#"
    name = "handshake"
    initial = ["apart"]
    transitions.meet = { from = ["apart"], to = ["met"] }
    processes = { host = ["meet"], guest = ["meet"] }
"#;

#[test]
fn a_firing_told_twice_or_never() {
    fn stay_full(tables: &Tables<'_, u32>, _: &[u8], state: &mut [u8]) {
        let mailbox = tables.borrower.and_then(|borrower| borrower.mailbox);
        mailbox.inspect(|mailbox| put(state, mailbox.seen, false));
    }
    fn stay_empty(tables: &Tables<'_, u32>, _: &[u8], state: &mut [u8]) {
        let mailbox = tables.borrower.and_then(|borrower| borrower.mailbox);
        mailbox.inspect(|mailbox| put(state, mailbox.seen, bit(state, mailbox.posted)));
    }
    let subject = Subject::new(HANDSHAKE.into()).unwrap();
    assert_tampering_caught(&subject, stay_full, ViolationKind::Notice);
    assert_tampering_caught(&subject, stay_empty, ViolationKind::Notice);
}

#[test]
fn a_restart_that_goes_unnoticed() {
    fn start_regardless(tables: &Tables<'_, u32>, _: &[u8], state: &mut [u8]) {
        put(state, tables.start.started, true);
    }
    let scope = Scope { tamper: Some(start_regardless), ..crate::UPSET };
    assert_caught(&Subject::case("bridge", ""), &scope, ViolationKind::Node);
}

#[test]
fn a_request_that_is_always_passed_over() {
    fn never_take_turns(tables: &Tables<'_, u32>, _: &[u8], state: &mut [u8]) {
        state[tables.turn as usize] = 0;
    }
    let rivals = "transitions = { tick = { unless = ['off'] }, tock = { unless = ['off'] } }
        initial = []
        name = 'rivals'
        processes.clock = ['tick', 'tock']
        control.policy = 'on-request'";
    let subject = Subject::new(rivals.into()).unwrap();
    let scope = Scope { choices: Choices::InTurn, ..Scope::DEFAULT };
    subject.passes(&scope);
    let scope = Scope { tamper: Some(never_take_turns), ..scope };
    assert_caught(&subject, &scope, ViolationKind::Starvation);
}

#[test]
fn a_goal_that_hanging_loses() {
    let mut subject = Subject::case("starved", "");
    subject.strategy = Strategy::new(&model(&format!("{}can_reach = 'writing'", subject.text)));
    assert_caught(&subject, &FREE, ViolationKind::Blocking);
}

#[test]
fn a_search_that_is_cut_short_is_a_failure() {
    let scope = Scope { most_states: 100, ..FREE };
    assert_caught(&Subject::case("bridge", ""), &scope, ViolationKind::TooLarge);
}
