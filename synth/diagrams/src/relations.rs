//! Relations between two assignments.
//!
//! A relation is a diagram that may also test the *next value* of a variable, just below the
//! variable itself. No set does, so sets pay nothing for that.

use rustc_hash::FxHashMap;

use super::ops::{IMAGE, PREIMAGE};
use super::{Bdd, Dd, Level, Literal};

impl Dd {
    /// Where the next value of the variable at `level` is true.
    pub fn next_value(&mut self, level: Level) -> Bdd {
        self.make(2 * level + 1, [Bdd::FALSE, Bdd::TRUE])
    }

    /// Where the next values are those of `literals`.
    pub fn next_cube(&mut self, literals: &[Literal]) -> Bdd {
        literals.iter().rev().fold(Bdd::TRUE, |rest, &(level, value)| {
            self.make(2 * level + 1, if value { [Bdd::FALSE, rest] } else { [rest, Bdd::FALSE] })
        })
    }

    /// Where each variable at the ascending `levels` keeps its value.
    pub fn unchanged(&mut self, levels: &[Level]) -> Bdd {
        levels.iter().rev().fold(Bdd::TRUE, |rest, &level| {
            let sides = [[rest, Bdd::FALSE], [Bdd::FALSE, rest]];
            let children = sides.map(|children| self.make(2 * level + 1, children));
            self.node(level, children)
        })
    }

    /// Where `pairs` leads from `set`, or with `BACK` from where it leads into `set`. Only the
    /// [`Self::variables`] in `written` change. Going back, next values that `set` tests stay as
    /// they are, so relations compose this way.
    pub(crate) fn shift<const BACK: bool>(&mut self, set: Bdd, pairs: Bdd, written: Bdd) -> Bdd {
        if set.is_empty() || pairs.is_empty() {
            return Bdd::FALSE;
        }
        if written.is_constant() {
            return self.and(set, pairs);
        }
        let key = [set.0, pairs.0, written.0 | if BACK { PREIMAGE } else { IMAGE }];
        if let Some(result) = self.recall(key) {
            return result;
        }
        let changing = self.rank(written);
        let rank = changing.min(self.rank(set)).min(self.rank(pairs));
        let (sets, relations) = (self.halves(set, rank), self.halves(pairs, rank));
        let children = if rank < changing {
            [0, 1].map(|side| self.shift::<BACK>(sets[side], relations[side], written))
        } else {
            let rest = self.first_literal(written).1;
            let matrix = relations.map(|row| self.halves(row, rank + 1));
            [0, 1].map(|side| {
                let [low, high] = [0, 1].map(|other| {
                    let entry = if BACK { matrix[side][other] } else { matrix[other][side] };
                    self.shift::<BACK>(sets[other], entry, rest)
                });
                self.or(low, high)
            })
        };
        let result = self.make(rank, children);
        self.remember(key, result)
    }

    /// Rebuilds here a set or a relation of the store `from`. `level_of` keeps the order, and
    /// `copies` remembers what has been rebuilt.
    pub fn import(
        &mut self,
        from: &Dd,
        set: Bdd,
        level_of: &dyn Fn(Level) -> Level,
        copies: &mut FxHashMap<Bdd, Bdd>,
    ) -> Bdd {
        if set.is_constant() {
            return set;
        }
        if let Some(&copied) = copies.get(&set) {
            return copied;
        }
        let rank = from.rank(set);
        let children = from.halves(set, rank).map(|it| self.import(from, it, level_of, copies));
        let copied = self.make(2 * level_of(rank / 2) + rank % 2, children);
        copies.insert(set, copied);
        copied
    }
}
