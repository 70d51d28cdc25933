//! A controller as a list of numbers, which the command keeps between runs.
//!
//! Only the program that wrote a list reads it, so the form needs no version. Serde would do, but
//! every firmware project's build script compiles this crate.

use std::ops::RangeInclusive;

use num_bigint::BigUint;

use super::{
    Absentee, Admission, Arithmetic, Automaton, AutomatonState, Branch, Ceiling, Condition,
    Controller, Cube, Diagram, Edge, Entrance, Fairness, Hazard, Lack, LocalControl, Outage,
    OutageTable, Row, Rule, Shortfall, Step, Support, Table, Test,
};
use crate::Warning;
use crate::model::{Policy, TableKind};

type Numbers<'a> = std::slice::Iter<'a, u64>;

trait Flat: Sized {
    fn put(&self, out: &mut Vec<u64>);
    fn take(from: &mut Numbers) -> Option<Self>;
}

impl Controller {
    /// All of it, for [`Self::from_numbers`]. It is no stable interface.
    #[doc(hidden)]
    pub fn to_numbers(&self) -> Vec<u64> {
        let mut numbers = Vec::new();
        self.put(&mut numbers);
        numbers
    }

    /// Undoes [`Self::to_numbers`] of this very program.
    #[doc(hidden)]
    pub fn from_numbers(numbers: &[u64]) -> Option<Self> {
        let from = &mut numbers.iter();
        Self::take(from).filter(|_| from.len() == 0)
    }
}

impl Flat for u64 {
    fn put(&self, out: &mut Vec<u64>) {
        out.push(*self);
    }

    fn take(from: &mut Numbers) -> Option<Self> {
        from.next().copied()
    }
}

impl<T: Flat> Flat for Vec<T> {
    fn put(&self, out: &mut Vec<u64>) {
        self.len().put(out);
        self.iter().for_each(|item| item.put(out));
    }

    fn take(from: &mut Numbers) -> Option<Self> {
        (0..usize::take(from)?).map(|_| T::take(from)).collect()
    }
}

impl<T: Flat> Flat for Option<T> {
    fn put(&self, out: &mut Vec<u64>) {
        self.is_some().put(out);
        self.iter().for_each(|item| item.put(out));
    }

    fn take(from: &mut Numbers) -> Option<Self> {
        if bool::take(from)? { T::take(from).map(Some) } else { Some(None) }
    }
}

impl<A: Flat, B: Flat> Flat for (A, B) {
    fn put(&self, out: &mut Vec<u64>) {
        self.0.put(out);
        self.1.put(out);
    }

    fn take(from: &mut Numbers) -> Option<Self> {
        Some((A::take(from)?, B::take(from)?))
    }
}

impl Flat for Condition {
    fn put(&self, out: &mut Vec<u64>) {
        let (cubes, root) = match self {
            Self::Cubes(cubes) => (cubes.clone(), None),
            Self::Diagram(cube, root) => (vec![cube.clone()], Some(*root)),
        };
        cubes.put(out);
        root.put(out);
    }

    fn take(from: &mut Numbers) -> Option<Self> {
        Some(match (Vec::<Cube>::take(from)?, <Option<Edge> as Flat>::take(from)?) {
            (cubes, None) => Self::Cubes(cubes),
            (mut cubes, Some(root)) => Self::Diagram(cubes.pop()?, root),
        })
    }
}

/// Types that stand as another: each with that one, the way there, and the way back.
macro_rules! converted {
    ($($type:ty as $other:ty, $there:expr, $back:expr;)*) => {$(
        impl Flat for $type {
            fn put(&self, out: &mut Vec<u64>) {
                let there: fn(&Self) -> $other = $there;
                there(self).put(out);
            }

            fn take(from: &mut Numbers) -> Option<Self> {
                let back: fn($other) -> Option<Self> = $back;
                back(<$other>::take(from)?)
            }
        }
    )*};
}

converted! {
    usize as u64, |&it| it as u64, |it| it.try_into().ok();
    i64 as u64, |it| it.cast_unsigned(), |it| Some(it.cast_signed());
    i32 as i64, |&it| it.into(), |it| it.try_into().ok();
    bool as u64, |&it| it.into(), |it| Some(it != 0);
    u32 as u64, |&it| it.into(), |it| it.try_into().ok();
    u8 as u64, |&it| it.into(), |it| it.try_into().ok();
    String as Vec<u8>, |it| it.clone().into_bytes(), |it| String::from_utf8(it).ok();
    BigUint as Vec<u8>, BigUint::to_bytes_le, |it| Some(BigUint::from_bytes_le(&it));
    [bool; 2] as Vec<bool>, |it| it.to_vec(), |it| it.try_into().ok();
    RangeInclusive<i64> as Vec<i64>, |it| vec![*it.start(), *it.end()],
        |it| Some(*it.first()?..=*it.last()?);
    Policy as usize, |&it| it as usize,
        |it| [Policy::Hang, Policy::OnRequest].into_iter().find(|&one| one as usize == it);
    TableKind as usize, |&it| it as usize,
        |it| [TableKind::Minimal, TableKind::Prompt].into_iter().find(|&one| one as usize == it);
    Lack as usize, |&it| it as usize,
        |it| [Lack::NeverSafe, Lack::NeverFires, Lack::Waits].into_iter().find(|&one| one as usize == it);
    Edge as usize,
        |&it| match it {
            Edge::Leaf(value) => value.into(),
            Edge::Branch(index) => index + 2,
        },
        |it| Some(it.checked_sub(2).map_or(Edge::Leaf(it == 1), Edge::Branch));
}

/// Structs, each with all its fields. One that is left out does not compile.
macro_rules! structs {
    ($($type:ident { $($field:ident),* })*) => {$(
        impl Flat for $type {
            fn put(&self, out: &mut Vec<u64>) {
                $(self.$field.put(out);)*
            }

            fn take(from: &mut Numbers) -> Option<Self> {
                Some(Self { $($field: Flat::take(from)?),* })
            }
        }
    )*};
}

structs! {
    Controller {
        processes, tables, diagram, arithmetic, policy, table, choice, responsive, values,
        outage, good_markings, good, safe_moves, needy, rows_lower_bound, never_safe, never_fires,
        hazards, shortfalls, fair, admissions, warnings, is_known_and_unknown, order
    }
    Admission { transition, tests, root }
    Test { sum, most, above, within }
    Arithmetic { sums, branches, good_markings }
    Ceiling { sum, most }
    LocalControl { support, hang, memory }
    Support { transition, when, unshared }
    Automaton { visible, states, state_by_marking }
    AutomatonState { supports, hangs, next }
    Table { rows, rules }
    Row { held, when, grants }
    Rule { held, transition, when }
    Fairness { transition, rivals, can_wait }
    Outage { tables, registries, entries }
    OutageTable { rules, narrow, is_wide, members, good, only_for, sure, absentees }
    Absentee { node, telling, looks, deciding, granted, barred, has_unlent, barred_if_parked }
    Entrance { valid, harmless, starts_unkept, is_loose }
    Hazard { event, overtaker }
    Shortfall { kind, transitions, by, run, brief, warning }
    Step { transition, value }
    Warning { message, help }
    Cube { marked, empty }
    Diagram { branches, root }
    Branch { place, empty, marked }
}
