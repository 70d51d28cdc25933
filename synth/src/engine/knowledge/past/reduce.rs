//! Makes an automaton small without changing what it concludes on any safe run.
//!
//! States that behave alike are merged first, which is exact. Two kinds of don't-care then let
//! more of them merge: a transition that no safe run has next, and support for a transition that
//! is not enabled. The fewest states under don't-cares are NP-hard to find, so that step is greedy.

use kennet_diagrams::meter::Meter;
use rustc_hash::FxHashMap;

use crate::controller::AutomatonState;
use crate::model::TransitionId;

/// What a process concludes in one state.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Conclusion {
    /// Enabled and known to be safe.
    pub supports: Vec<TransitionId>,
    /// Enabled and not known to be safe.
    pub refuses: Vec<TransitionId>,
    pub hangs: bool,
}

impl Conclusion {
    fn agrees_with(&self, other: &Self) -> bool {
        self.hangs == other.hangs
            && !self.supports.iter().any(|transition| other.refuses.contains(transition))
            && !other.supports.iter().any(|transition| self.refuses.contains(transition))
    }

    fn include(&mut self, other: &Self) {
        let lists = [(&mut self.supports, &other.supports), (&mut self.refuses, &other.refuses)];
        for (mine, theirs) in lists {
            mine.extend(theirs);
            mine.sort_unstable();
            mine.dedup();
        }
    }
}

type Edges = Vec<Option<usize>>;

#[derive(Clone)]
struct State {
    conclusion: Conclusion,
    next: Edges,
    /// Itself, or a lower state that it was merged into.
    parent: usize,
}

/// No two of the resulting states can be merged. State 0 stays the first.
pub(super) fn reduce(
    meter: &mut Meter,
    conclusions: Vec<Conclusion>,
    next: Vec<Edges>,
) -> Vec<AutomatonState> {
    let parents = first_alike(meter, &conclusions, &next);
    let states = conclusions.into_iter().zip(next).zip(parents);
    let mut states: Vec<_> =
        states.map(|((conclusion, next), parent)| State { conclusion, next, parent }).collect();
    let mut kept = Vec::new();
    for state in 0..states.len() {
        if states[state].parent == state
            && !kept.iter().any(|&earlier| try_merge(meter, &mut states, earlier, state))
        {
            kept.push(state);
        }
    }
    kept.retain(|&state| states[state].parent == state);
    let number = |state| kept.partition_point(|&other| other < root(&states, state));
    let finished = |state: &State| AutomatonState {
        supports: state.conclusion.supports.clone(),
        hangs: state.conclusion.hangs,
        next: state.next.iter().map(|target| target.map(number)).collect(),
    };
    kept.iter().map(|&state| finished(&states[state])).collect()
}

/// For each state, the first one that no sequence of transitions tells from it.
fn first_alike(meter: &mut Meter, conclusions: &[Conclusion], next: &[Edges]) -> Vec<usize> {
    let mut classes = vec![0; next.len()];
    loop {
        let mut firsts = FxHashMap::default();
        let class_of = |state: usize| {
            meter.spend(next[state].len());
            let targets: Edges = next[state].iter().map(|to| to.map(|to| classes[to])).collect();
            *firsts.entry((&conclusions[state], targets)).or_insert(state)
        };
        let refined: Vec<_> = (0..next.len()).map(class_of).collect();
        if refined == classes {
            return classes;
        }
        classes = refined;
    }
}

fn root(states: &[State], mut state: usize) -> usize {
    while states[state].parent != state {
        state = states[state].parent;
    }
    state
}

/// Merges two states and all that then have to follow, or changes nothing.
fn try_merge(meter: &mut Meter, states: &mut [State], first: usize, second: usize) -> bool {
    let mut undo: Vec<(usize, State, usize)> = Vec::new();
    let mut pending = vec![(first, second)];
    while let Some((one, other)) = pending.pop() {
        meter.step();
        let (one, other) = (root(states, one), root(states, other));
        let (low, high) = (one.min(other), one.max(other));
        let Ok([kept, merged]) = states.get_disjoint_mut([low, high]) else { continue };
        if !kept.conclusion.agrees_with(&merged.conclusion) {
            for (low, before, high) in undo.into_iter().rev() {
                states[low] = before;
                states[high].parent = high;
            }
            return false;
        }
        undo.push((low, kept.clone(), high));
        merged.parent = low;
        kept.conclusion.include(&merged.conclusion);
        for (mine, &theirs) in kept.next.iter_mut().zip(&merged.next) {
            pending.extend(mine.zip(theirs));
            *mine = mine.or(theirs);
        }
    }
    true
}
