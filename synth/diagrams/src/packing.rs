//! A second store in which runs of levels are numbers.
//!
//! The places of a sequential part take few values together: 80 places of one vehicle may have 64,
//! which six bits tell apart. Diagrams over those bits are many times smaller.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Bdd, Dd, Level, Move};

/// Neighbouring levels of the unpacked store.
pub(crate) struct Run {
    pub levels: Range<Level>,
    /// What they can hold, ascending. The index of a value is its code.
    pub values: Vec<Vec<bool>>,
    /// The levels of the code in the packed store, highest bit first.
    pub bits: Range<Level>,
}

/// A way to write the assignments of one set in fewer variables.
pub struct Packing {
    pub(crate) runs: Vec<Run>,
}

impl Run {
    /// The diagram over the code that goes on with `rests`, one for each value.
    fn branch(&self, packed: &mut Dd, mut rests: Vec<Bdd>, spare: Bdd) -> Bdd {
        rests.resize(1 << self.bits.len(), spare);
        for bit in self.bits.clone().rev() {
            for at in 0..1 << (bit - self.bits.start) {
                rests[at] = packed.node(bit, [rests[2 * at], rests[2 * at + 1]]);
            }
        }
        packed.meter.spend(self.values.len());
        rests[0]
    }

    fn code(&self, code: usize) -> Vec<(Level, bool)> {
        self.bits.clone().map(|bit| (bit, code >> (self.bits.end - 1 - bit) & 1 == 1)).collect()
    }
}

impl Packing {
    /// How many variables the packed store has.
    pub fn levels(&self) -> usize {
        self.runs.last().map_or(0, |run| run.bits.end as usize)
    }

    fn run_of(&self, level: Level) -> &Run {
        &self.runs[self.runs.partition_point(|run| run.levels.end <= level)]
    }

    /// `condition` in the packed store. Codes that stand for nothing may or may not meet it.
    pub fn pack(&self, unpacked: &Dd, packed: &mut Dd, condition: Bdd) -> Bdd {
        self.pack_with(unpacked, packed, condition, &mut FxHashMap::default())
    }

    /// The same, with the nodes that are `known` already.
    pub(crate) fn pack_with(
        &self,
        unpacked: &Dd,
        packed: &mut Dd,
        set: Bdd,
        known: &mut FxHashMap<Bdd, Bdd>,
    ) -> Bdd {
        if set.is_constant() {
            return set;
        }
        if let Some(&result) = known.get(&set) {
            return result;
        }
        let run = self.run_of(unpacked.level(set));
        let rest = |value: &Vec<bool>| {
            let mut rest = set;
            while unpacked.level(rest) < run.levels.end {
                let level = unpacked.level(rest);
                rest = unpacked.branches(rest, level)
                    [usize::from(value[(level - run.levels.start) as usize])];
            }
            self.pack_with(unpacked, packed, rest, known)
        };
        let rests = run.values.iter().map(rest).collect();
        let result = run.branch(packed, rests, Bdd::FALSE);
        known.insert(set, result);
        result
    }

    /// The codes that stand for something.
    pub fn codes(&self, packed: &mut Dd) -> Bdd {
        let runs = self.runs.iter().rev();
        runs.fold(Bdd::TRUE, |rest, run| {
            run.branch(packed, vec![rest; run.values.len()], Bdd::FALSE)
        })
    }

    /// `step`, a move between cubes, in the packed store.
    pub fn pack_move(&self, unpacked: &Dd, packed: &mut Dd, step: Move) -> Move {
        let Some([before, after]) = step.ends().filter(|ends| !ends[0].is_empty()) else {
            return Move::NEVER;
        };
        let enabled = self.pack(unpacked, packed, before);
        let (mut pairs, mut written) = (enabled, Vec::new());
        let changes: Vec<_> = unpacked.pick(before).into_iter().zip(unpacked.pick(after)).collect();
        for changes in
            changes.chunk_by(|a, b| self.run_of(a.0.0).levels == self.run_of(b.0.0).levels)
        {
            let run = self.run_of(changes[0].0.0);
            if changes.iter().all(|(from, to)| from == to) {
                continue;
            }
            let mut relation = Bdd::FALSE;
            for (code, value) in run.values.iter().enumerate() {
                let mut next = value.clone();
                let applies = changes.iter().all(|&((level, from), (_, to))| {
                    std::mem::replace(&mut next[(level - run.levels.start) as usize], to) == from
                });
                if let Some(next) = run.values.binary_search(&next).ok().filter(|_| applies) {
                    let (from, to) =
                        (packed.cube(&run.code(code)), packed.next_cube(&run.code(next)));
                    let pair = packed.and(from, to);
                    relation = packed.or(relation, pair);
                }
            }
            pairs = packed.and(pairs, relation);
            written.extend(run.bits.clone());
        }
        let guard = self.pack(unpacked, packed, step.guard);
        Move::relation(enabled, pairs, packed.variables(&written)).guarded(guard)
    }
}
