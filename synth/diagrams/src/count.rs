//! Exact counts. Weights flow from the top down, so only one cut's numbers are held at a time.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::{Bdd, Dd, Layers, Level};

/// For each pair of sets, how many assignments above lead to their intersection.
type Flow = FxHashMap<(Bdd, Bdd), BigUint>;

fn add(flow: &mut Flow, pair: (Bdd, Bdd), weight: BigUint) {
    flow.entry(pair).and_modify(|sum| *sum += &weight).or_insert(weight);
}

fn is_live((set, condition): (Bdd, Bdd)) -> bool {
    !set.is_empty() && !condition.is_empty()
}

fn descend(dd: &mut Dd, flow: &mut Flow, spare: &mut Flow, level: Level) {
    dd.meter.spend(flow.len());
    for ((set, condition), weight) in flow.drain() {
        let (sets, conditions) = (dd.branches(set, level), dd.branches(condition, level));
        let (low, high) = ((sets[0], conditions[0]), (sets[1], conditions[1]));
        match (is_live(low), is_live(high)) {
            (true, true) => {
                add(spare, low, weight.clone());
                add(spare, high, weight);
            }
            (true, false) => add(spare, low, weight),
            (false, true) => add(spare, high, weight),
            (false, false) => {}
        }
    }
    std::mem::swap(flow, spare);
}

impl Dd {
    /// The number of assignments in `set`.
    pub fn count(&mut self, set: Bdd) -> BigUint {
        let (mut flow, mut spare) = (Flow::default(), Flow::default());
        flow.extend((!set.is_empty()).then(|| ((set, Bdd::TRUE), BigUint::from(1u8))));
        (0..self.levels()).for_each(|level| descend(self, &mut flow, &mut spare, level));
        flow.into_values().sum()
    }
}

impl Layers {
    /// Sums, over `conditions`, the assignments of the set that meet the condition.
    ///
    /// `refine` may first shrink each member of the cut at the top level of a condition,
    /// which it is given by index.
    pub fn count_each(
        &self,
        dd: &mut Dd,
        conditions: &[(Level, Bdd)],
        mut refine: impl FnMut(&mut Dd, Bdd, usize) -> Bdd,
    ) -> BigUint {
        let mut items: Vec<_> = (0..conditions.len()).collect();
        items.sort_by_key(|&item| conditions[item].0);
        let mut items = items.into_iter().peekable();
        let (mut paths, mut flow, mut spare) = (Flow::default(), Flow::default(), Flow::default());
        paths.insert((self.set, Bdd::TRUE), BigUint::from(1u8));
        for level in 0..=dd.levels() {
            while let Some(item) = items.next_if(|&item| conditions[item].0 == level) {
                for &member in self.cut(level) {
                    let pair = (refine(dd, member, item), conditions[item].1);
                    if is_live(pair) {
                        add(&mut flow, pair, paths[&(member, Bdd::TRUE)].clone());
                    }
                }
            }
            if level < dd.levels() {
                descend(dd, &mut paths, &mut spare, level);
                descend(dd, &mut flow, &mut spare, level);
            }
        }
        flow.into_values().sum()
    }
}
