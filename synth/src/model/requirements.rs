//! The rule that the controller keeps.

use super::{PlaceId, TransitionId};

/// The `[require]` table of a spec.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Requirements {
    /// Each holds in every marking.
    pub always: Vec<Formula>,
    /// The transition fires only where its formula holds. Ascending by transition.
    pub guards: Vec<(TransitionId, Formula)>,
    /// `(low, high)`: `low` does not fire while `high` is enabled. Transitively closed, ascending.
    pub priorities: Vec<(TransitionId, TransitionId)>,
    /// Deadlocks of the net itself are avoided too.
    pub no_deadlock: bool,
    /// A marking that satisfies it stays reachable.
    pub can_reach: Option<Formula>,
}

/// A condition on a marking. The reader bounds its depth, so walking it by recursion is safe.
///
/// ```
#[doc = include_str!("../example.txt")]
/// assert!(model.condition("a_off && !b_on")?.holds(&model.net.initial_marking()));
/// # Ok::<(), kennet_synth::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Formula {
    /// `true` or `false`.
    Constant(bool),
    /// The place is marked.
    Marked(PlaceId),
    /// `!a`.
    Not(Box<Formula>),
    /// `a && b && ...`.
    All(Vec<Formula>),
    /// `a || b || ...`.
    Any(Vec<Formula>),
    /// `a == b`.
    Same(Box<Formula>, Box<Formula>),
    /// The number of operands that hold compares so with the bound.
    Count(Comparison, usize, Vec<Formula>),
}

/// How [`Formula::Count`] compares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Comparison {
    /// `at_most`.
    AtMost,
    /// `at_least`.
    AtLeast,
    /// `exactly`.
    Exactly,
}

impl Formula {
    /// Whether it is true of `marking`.
    pub fn holds(&self, marking: &[bool]) -> bool {
        match self {
            Self::Constant(value) => *value,
            Self::Marked(place) => marking[*place],
            Self::Not(inner) => !inner.holds(marking),
            Self::All(parts) => parts.iter().all(|part| part.holds(marking)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(marking)),
            Self::Same(left, right) => left.holds(marking) == right.holds(marking),
            Self::Count(comparison, bound, parts) => {
                let count = parts.iter().filter(|part| part.holds(marking)).count();
                match comparison {
                    Comparison::AtMost => count <= *bound,
                    Comparison::AtLeast => count >= *bound,
                    Comparison::Exactly => count == *bound,
                }
            }
        }
    }
}
