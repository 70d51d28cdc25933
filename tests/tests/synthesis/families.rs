//! The families, against the reference where they are small and closed forms where they are not.

use kennet_synth::controller::Controller;
use kennet_synth::{Limits, explore, synthesize};
use kennet_tests::cases::model;
use kennet_tests::families::{budget, diners, philosophers, priority, ring, shuffled};

use crate::audited;

fn controller(text: &str) -> Controller {
    synthesize(&model(text), &Limits::default()).unwrap()
}

/// Term `n` of a sequence where each term is twice the last plus `weight` times the one before.
fn recurrence(first: u128, second: u128, weight: u128, n: usize) -> u128 {
    (1..n).fold((first, second), |(this, next), _| (next, 2 * next + weight * this)).0
}

fn binomial(n: u128, k: u128) -> u128 {
    (0..k).fold(1, |ways, taken| ways * (n - taken) / (taken + 1))
}

#[test]
fn small_members_agree_with_the_reference() {
    for n in 2..=6 {
        for text in [philosophers(n), diners(n), ring(n), budget(n, n / 2), priority(n)] {
            audited(&text);
        }
    }
}

#[test]
fn philosophers_lose_one_marking_and_need_no_table() {
    assert_eq!([5, 10, 12, 14].map(|n| recurrence(2, 6, 1, n)), [82, 6726, 39202, 228_486]);
    for n in [5, 14, 60] {
        let (text, reachable) = (philosophers(n), recurrence(2, 6, 1, n));
        let explored = explore(&model(&text), &Limits::default()).unwrap();
        assert_eq!((explored.reachable, explored.deadlock), (reachable.into(), true));
        let controller = controller(&text);
        assert_eq!((controller.rows(), controller.good), (Some(0), (reachable - 1).into()));
    }
}

#[test]
fn a_ring_needs_a_row_for_each_station_at_most() {
    for n in [3, 4, 8, 33, 60] {
        let controller = controller(&ring(n));
        assert_eq!(controller.good, recurrence(2, 8, 2, n).into());
        assert!(controller.rows().is_some_and(|rows| rows <= n), "{n}: {:?}", controller.rows());
    }
}

#[test]
fn a_budget_has_a_binomial_number_of_good_markings() {
    for (n, most) in [(4, 1), (9, 3), (16, 4)] {
        let good: u128 = (0..=most).map(|busy| binomial(n, busy) << (n - busy)).sum();
        assert_eq!(controller(&budget(n as usize, most as usize)).good, good.into());
    }
}

#[test]
fn the_order_of_lines_changes_nothing() {
    for text in [philosophers(7), diners(5), ring(7), budget(6, 2), priority(6)] {
        let other = shuffled(&text, 1);
        assert_ne!(text.lines().nth(5), other.lines().nth(5));
        assert_eq!(format!("{:?}", controller(&text)), format!("{:?}", controller(&other)));
    }
}
