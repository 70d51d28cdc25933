//! Conditions with don't-cares, and how to make them small.

use super::ops::SIMPLEST;
use super::{Bdd, Dd, Level};
use crate::tuning::NARROWING_WORK;

/// A condition that must hold on `on` and fail on `off`. The two are disjoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Split {
    pub on: Bdd,
    pub off: Bdd,
}

impl Split {
    /// Splits `care` by `condition`.
    pub fn of(dd: &mut Dd, care: Bdd, condition: Bdd) -> Self {
        Self { on: dd.and(care, condition), off: dd.diff(care, condition) }
    }

    /// The same split without `levels`, if the other variables still tell its sides apart.
    pub fn without(self, dd: &mut Dd, levels: &[Level]) -> Option<Self> {
        let mut levels = levels.to_vec();
        levels.sort_unstable();
        let dropped = dd.variables(&levels);
        let off = dd.exists(self.off, dropped);
        (!dd.intersects(self.on, off)).then(|| Self { on: dd.exists(self.on, dropped), off })
    }

    /// Whether a few samples show that the sides can look alike, which costs far less than
    /// projecting them. `alike` gives all that looks like some of a cube.
    pub fn is_plainly_blurred<S>(
        self,
        store: &mut S,
        dd: fn(&mut S) -> &mut Dd,
        alike: impl Fn(&mut S, Bdd) -> Bdd,
    ) -> bool {
        let samples = [false, true].map(|it| [(it, self.on, self.off), (it, self.off, self.on)]);
        samples.into_iter().flatten().filter(|it| !it.1.is_empty()).any(
            |(preferred, one, other)| {
                let path = dd(store).path(one, preferred);
                let sample = dd(store).cube(&path);
                let alike = alike(store, sample);
                dd(store).intersects(alike, other)
            },
        )
    }

    /// Drops variables that the split can do without, highest class and then highest rank first.
    pub fn narrowed(mut self, dd: &mut Dd, class_and_rank: impl Fn(Level) -> (u8, u32)) -> Self {
        let nodes = [dd.below(self.on), dd.below(self.off)].concat();
        let (mut levels, whole) = (dd.levels_of(&nodes), self);
        levels.sort_unstable_by_key(|&level| std::cmp::Reverse((class_and_rank(level), level)));
        for class in levels.chunk_by(|&a, &b| class_and_rank(a).0 == class_and_rank(b).0) {
            let size =
                if self == whole { nodes.len() } else { dd.size(self.on) + dd.size(self.off) };
            let attempts = 1 + NARROWING_WORK / (1 + size);
            drop_greedily(class, attempts, |batch| {
                self.without(dd, batch).map(|narrower| self = narrower).is_some()
            });
        }
        self
    }

    /// A small diagram that holds on `on` and fails on `off`.
    pub fn simplest(self, dd: &mut Dd) -> Bdd {
        if self.on.is_empty() || self.off.is_empty() {
            return (!self.on.is_empty()).into();
        }
        let key = [self.on.0, self.off.0, SIMPLEST];
        if let Some(result) = dd.recall(key) {
            return result;
        }
        let level = dd.level(self.on).min(dd.level(self.off));
        let (on, off) = (dd.branches(self.on, level), dd.branches(self.off, level));
        let result = if dd.intersects(on[0], off[1]) || dd.intersects(on[1], off[0]) {
            let children = [0, 1].map(|side| Self { on: on[side], off: off[side] }.simplest(dd));
            dd.node(level, children)
        } else {
            Self { on: dd.or(on[0], on[1]), off: dd.or(off[0], off[1]) }.simplest(dd)
        };
        dd.remember(key, result)
    }
}

/// Offers `items` to `try_drop` in order: all at once, and in halves wherever it refuses.
/// So keeping `k` of `n` items takes about `k log n` attempts.
pub fn drop_greedily<T>(items: &[T], attempts: usize, mut try_drop: impl FnMut(&[T]) -> bool) {
    let mut pending = vec![items];
    for _ in 0..attempts {
        let Some(batch) = pending.pop().filter(|batch| !batch.is_empty()) else { break };
        if !try_drop(batch) && batch.len() > 1 {
            let (first, second) = batch.split_at(batch.len() / 2);
            pending.extend([second, first]);
        }
    }
}
