//! From the packed store back to the unpacked one: a whole set, or its projection.

use rustc_hash::FxHashMap;

use super::packing::Run;
use super::{Bdd, Dd, Level, Packing};

/// What is kept of a run.
struct KeptRun<'a> {
    run: &'a Run,
    /// Ascending.
    levels: &'a [Level],
    /// What those can hold, ascending. Each is given by a code of the run that has it.
    values: Vec<usize>,
    /// For each code of the run, an index into `values`.
    value_of: Vec<usize>,
}

struct Unpacking<'a> {
    packed: &'a Dd,
    unpacked: &'a mut Dd,
    kept_runs: &'a [KeptRun<'a>],
    /// For a packed set and the index of a kept run.
    known: FxHashMap<(Bdd, usize), Bdd>,
    /// For a level, a value and what follows its run: the diagram for the value's lower levels.
    chains: FxHashMap<(Level, usize, Bdd), Bdd>,
}

impl<'a> KeptRun<'a> {
    /// `None` if the run has none of `kept`.
    fn of(run: &'a Run, kept: &'a [Level]) -> Option<Self> {
        let [first, end] =
            [run.levels.start, run.levels.end].map(|it| kept.partition_point(|&level| level < it));
        let levels = Some(&kept[first..end]).filter(|levels| !levels.is_empty())?;
        // Each level splits the codes that agree so far, and numbers the parts anew.
        let (mut value_of, mut count) = (vec![0; run.values.len()], 1);
        let mut numbers = Vec::new();
        for level in levels {
            numbers.clear();
            numbers.resize(2 * count, 0);
            for (part, value) in value_of.iter_mut().zip(&run.values) {
                *part = 2 * *part + usize::from(value[(level - run.levels.start) as usize]);
                numbers[*part] = 1;
            }
            count = 0;
            numbers.iter_mut().for_each(|it| count += std::mem::replace(it, count));
            value_of.iter_mut().for_each(|part| *part = numbers[*part]);
        }
        let mut values = vec![0; count];
        value_of.iter().enumerate().for_each(|(code, &value)| values[value] = code);
        Some(Self { run, levels, values, value_of })
    }
}

impl Packing {
    /// The assignments that the codes in `set` stand for. Every code there stands for one.
    pub fn unpack(&self, packed: &mut Dd, unpacked: &mut Dd, set: Bdd) -> Bdd {
        let levels: Vec<_> = (0..unpacked.levels()).collect();
        self.project(packed, unpacked, set, &levels)
    }

    /// The values that those assignments allow for `levels`, which ascend.
    pub fn project(&self, packed: &mut Dd, unpacked: &mut Dd, set: Bdd, levels: &[Level]) -> Bdd {
        let kept_runs: Vec<_> =
            self.runs.iter().filter_map(|run| KeptRun::of(run, levels)).collect();
        let bits: Vec<_> = kept_runs.iter().flat_map(|kept| kept.run.bits.clone()).collect();
        let bits = packed.variables(&bits);
        let (set, (known, chains)) = (packed.project(set, bits), Default::default());
        Unpacking { packed, unpacked, kept_runs: &kept_runs, known, chains }.unpack(set, 0)
    }
}

impl Unpacking<'_> {
    /// `set` tests the bits of the kept runs from `index` on.
    fn unpack(&mut self, set: Bdd, index: usize) -> Bdd {
        let Some(kept) = self.kept_runs.get(index) else { return set };
        if let Some(&result) = self.known.get(&(set, index)) {
            return result;
        }
        let mut rests = vec![Bdd::FALSE; kept.values.len()];
        self.gather(set, index, kept.run.bits.start, 0, &mut rests);
        self.unpacked.meter.spend(kept.value_of.len() / 4);
        let result = self.spell(kept, 0, 0, &rests);
        self.known.insert((set, index), result);
        result
    }

    /// Adds to `rests` what follows each code that starts with `code`, the bits above `bit`.
    fn gather(&mut self, set: Bdd, index: usize, bit: Level, code: usize, rests: &mut [Bdd]) {
        let kept = &self.kept_runs[index];
        if set.is_empty() {
            return;
        }
        if self.packed.level(set) >= kept.run.bits.end {
            let (open, rest) = (kept.run.bits.end - bit, self.unpack(set, index + 1));
            for &value in &kept.value_of[code << open..(code + 1) << open] {
                rests[value] = self.unpacked.or(rests[value], rest);
            }
            return;
        }
        for (side, half) in self.packed.branches(set, bit).into_iter().enumerate() {
            self.gather(half, index, bit + 1, 2 * code + side, rests);
        }
    }

    /// The diagram over the kept levels from `depth` on that goes on with `rests`, one for each
    /// value from `first` on. Those values agree above.
    fn spell(&mut self, kept: &KeptRun, depth: usize, first: usize, rests: &[Bdd]) -> Bdd {
        let is_void = rests.iter().all(|rest| rest.is_empty());
        let Some(&level) = kept.levels.get(depth).filter(|_| !is_void) else {
            return rests.first().copied().unwrap_or(Bdd::FALSE);
        };
        let is_empty = |&it: &usize| !kept.run.values[it][(level - kept.run.levels.start) as usize];
        let split = kept.values[first..first + rests.len()].partition_point(is_empty);
        let parts = [(first, &rests[..split]), (first + split, &rests[split..])];
        let children = parts.map(|(first, part)| match *part {
            // Once a value stands alone, the rest of it is a long chain that many share.
            [rest] if rests.len() > 1 => {
                let key = (level, first, rest);
                self.chains.get(&key).copied().unwrap_or_else(|| {
                    let chain = self.spell(kept, depth + 1, first, part);
                    *self.chains.entry(key).or_insert(chain)
                })
            }
            _ => self.spell(kept, depth + 1, first, part),
        });
        self.unpacked.meter.step();
        self.unpacked.node(level, children)
    }
}
