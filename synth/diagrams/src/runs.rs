//! Chooses the runs of levels that a set is packed by, and tells whether that pays.

use super::packing::Run;
use super::{Dd, Layers, Level, Packing};
use crate::tuning::{LEAST_GAIN, MOST_VALUES, WIDE};

impl Run {
    /// The run from `start` on that needs the fewest bits for each of its levels.
    fn best(dd: &mut Dd, set: &Layers, start: Level, first_bit: Level) -> Self {
        // Each value so far, with what can be left of the set after it.
        let mut values = vec![(Vec::new(), set.cut(start).to_vec())];
        let (mut best, mut least) = (Vec::new(), f64::INFINITY);
        for level in start..dd.levels() {
            let mut longer = Vec::new();
            for ((value, rests), side) in values.iter().flat_map(|it| [(it, 0), (it, 1)]) {
                let mut rests: Vec<_> =
                    rests.iter().map(|&it| dd.branches(it, level)[side]).collect();
                dd.meter.spend(rests.len() / 4);
                rests.retain(|rest| !rest.is_empty());
                rests.sort_unstable();
                rests.dedup();
                if !rests.is_empty() {
                    longer.push(([&value[..], &[side == 1]].concat(), rests));
                }
            }
            values = longer;
            if values.len() > MOST_VALUES {
                break;
            }
            let cost = (values.len().max(2) as f64).log2() / f64::from(level + 1 - start);
            if cost < least * 0.999 {
                (best, least) = (values.iter().map(|it| it.0.clone()).collect(), cost);
            }
        }
        let width = best.len().max(2).next_power_of_two().ilog2();
        Self {
            levels: start..start + best[0].len() as Level,
            values: best,
            bits: first_bit..first_bit + width,
        }
    }
}

impl Packing {
    /// A packing for `set`, which is not empty.
    pub fn new(dd: &mut Dd, set: &Layers) -> Self {
        Self::within(dd, set, usize::MAX).expect("any number of levels will do")
    }

    /// The same, unless it takes more than the `most` levels.
    fn within(dd: &mut Dd, set: &Layers, most: usize) -> Option<Self> {
        let mut runs: Vec<Run> = Vec::new();
        loop {
            let (start, bit) = runs.last().map_or((0, 0), |run| (run.levels.end, run.bits.end));
            (bit as usize <= most).then_some(())?;
            if start == dd.levels() {
                return Some(Self { runs });
            }
            runs.push(Run::best(dd, set, start, bit));
        }
    }
}

impl Dd {
    /// Gives `set` a twin, if packing makes it much smaller. The narrower it is, the more it must gain.
    pub fn try_twin(&mut self, set: &Layers) {
        let most = (self.levels() as usize).min(set.size() / WIDE) / LEAST_GAIN;
        if let Some(packing) = Packing::within(self, set, most) {
            self.make_twin(set.set, packing);
        }
    }
}
