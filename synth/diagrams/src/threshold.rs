//! Where a weighted sum of variables is at most a bound.
//!
//! Adding bit by bit makes every partial sum, which is most of the work for a long one. This goes
//! from the top down, and makes only the nodes of the result.

use std::collections::BTreeMap;

use super::{Bdd, Dd, Rank};

/// A set, with all the bounds for which the same variables give it.
#[derive(Clone, Copy)]
struct Step {
    least: i128,
    most: i128,
    set: Bdd,
}

/// About what a [`Step`] takes in its map.
const STEP_BYTES: usize = 96;
/// Beyond any sum of 2^32 weights.
const ENDLESS: i128 = 1 << 100;

struct Threshold<'a> {
    dd: &'a mut Dd,
    /// From the top down.
    weights: Vec<(Rank, i128)>,
    /// For each index, the least and the most that the weights from there on can add up to.
    sums: Vec<[i128; 2]>,
    /// For each index, the steps that are known, by their least bound.
    steps: Vec<BTreeMap<i128, Step>>,
}

impl Dd {
    /// Where the weights of those variables that are true add up to `bound` at most. Each variable
    /// is given as the set in which it is true, and may repeat.
    pub fn at_most(&mut self, weights: &[(Bdd, i64)], bound: i128) -> Bdd {
        let mut merged = BTreeMap::new();
        for &(variable, weight) in weights {
            debug_assert!(self.halves(variable, self.rank(variable)) == [Bdd::FALSE, Bdd::TRUE]);
            *merged.entry(self.rank(variable)).or_insert(0) += i128::from(weight);
        }
        let weights: Vec<_> = merged.into_iter().collect();
        let mut sums = vec![[0; 2]; weights.len() + 1];
        for (index, &(_, weight)) in weights.iter().enumerate().rev() {
            let [least, most] = sums[index + 1];
            sums[index] = [least + weight.min(0), most + weight.max(0)];
        }
        let steps = vec![BTreeMap::new(); weights.len()];
        let mut threshold = Threshold { dd: self, weights, sums, steps };
        let set = threshold.step(0, bound).set;
        let made: usize = threshold.steps.iter().map(BTreeMap::len).sum();
        self.meter.release(made * STEP_BYTES);
        set
    }
}

impl Threshold<'_> {
    /// Where the weights from `index` on keep to `bound`.
    fn step(&mut self, index: usize, bound: i128) -> Step {
        let [least, most] = self.sums[index];
        if bound < least {
            return Step { least: -ENDLESS, most: least - 1, set: Bdd::FALSE };
        }
        if bound >= most {
            return Step { least: most, most: ENDLESS, set: Bdd::TRUE };
        }
        let below = self.steps[index].range(..=bound).next_back();
        if let Some((_, &known)) = below.filter(|(_, step)| bound <= step.most) {
            return known;
        }
        let (rank, weight) = self.weights[index];
        let [low, high] = [bound, bound - weight].map(|bound| self.step(index + 1, bound));
        let step = Step {
            least: low.least.max(high.least + weight),
            most: low.most.min(high.most + weight),
            set: self.dd.make(rank, [low.set, high.set]),
        };
        self.dd.meter.step();
        self.dd.meter.claim(STEP_BYTES);
        self.steps[index].insert(step.least, step);
        step
    }
}
