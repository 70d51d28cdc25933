//! Steps: a transition and the reactions that it sets off, as one move.
//!
//! A step starts where no reaction is enabled. So it need only consider those that it can enable,
//! and stays as local as they are.

use std::collections::BTreeSet;
use std::rc::Rc;

use kennet_diagrams::{Bdd, Dd, Level, Move};
use rustc_hash::FxHashMap;

use super::firing::Firing;
use crate::model::{Net, TransitionId, Trigger, VariableId};

/// What some reactions do together, until none of them is enabled.
pub(super) struct Settling {
    /// To the marking at which they stop.
    pairs: Bdd,
    written: Vec<Level>,
    /// From where one of them would put each of these variables out of its range.
    pub overflows: Vec<(VariableId, Bdd)>,
    /// From where they never stop.
    pub endless: Bdd,
}

/// A transition with its reactions.
pub(super) struct Step {
    pub whole: Firing,
    /// The reactions that it may set off, ascending.
    pub reactions: Vec<TransitionId>,
    /// Where the transition alone leads to markings that never settle, and those markings.
    pub endless: Option<(Move, Bdd)>,
}

/// Adds the reactions to the firings of one net.
pub(super) struct Steps<'a> {
    firings: &'a [Firing],
    /// For each level, the reactions whose being enabled depends on it.
    readers: Vec<Vec<TransitionId>>,
    /// For each transition, the reactions that it can enable by itself.
    effects: FxHashMap<TransitionId, Rc<[TransitionId]>>,
    settlings: FxHashMap<Vec<TransitionId>, Rc<Settling>>,
}

/// The reactions of `net`, ascending.
pub(super) fn reactions(net: &Net) -> Vec<TransitionId> {
    (0..net.transitions.len())
        .filter(|&it| net.transitions[it].trigger == Trigger::Forced)
        .collect()
}

impl Step {
    pub const NEVER: Self = Self {
        whole: Firing { step: Move::NEVER, overflows: Vec::new() },
        reactions: Vec::new(),
        endless: None,
    };
}

impl Settling {
    /// From any marking to the one at which the reactions stop.
    pub fn as_move(&self, dd: &mut Dd) -> Move {
        Move::relation(Bdd::TRUE, self.pairs, dd.variables(&self.written))
    }
}

impl<'a> Steps<'a> {
    pub fn new(dd: &mut Dd, net: &Net, firings: &'a [Firing]) -> Self {
        let mut readers = vec![Vec::new(); net.places.len()];
        for reaction in reactions(net) {
            let read = dd.support(firings[reaction].step.enabled());
            read.into_iter().for_each(|level| readers[level as usize].push(reaction));
        }
        Self { firings, readers, effects: FxHashMap::default(), settlings: FxHashMap::default() }
    }

    fn effects(&mut self, dd: &mut Dd, transition: TransitionId) -> Rc<[TransitionId]> {
        let effects = self.effects.entry(transition).or_insert_with(|| {
            let step = self.firings[transition].step;
            let readers = step.written(dd).into_iter().flat_map(|it| &self.readers[it as usize]);
            let enables = |&reaction: &TransitionId| {
                let enabled = self.firings[reaction].step.enabled();
                let sources = step.preimage(dd, enabled);
                !dd.is_subset(sources, enabled)
            };
            readers.copied().collect::<BTreeSet<_>>().into_iter().filter(enables).collect()
        });
        effects.clone()
    }

    /// The step of `transition`, which is no reaction.
    pub fn of(&mut self, dd: &mut Dd, transition: TransitionId) -> Step {
        let (mut reactions, mut pending) = (BTreeSet::new(), vec![transition]);
        while let Some(cause) = pending.pop() {
            pending.extend(self.effects(dd, cause).iter().filter(|&&it| reactions.insert(it)));
        }
        let reactions: Vec<_> = reactions.into_iter().collect();
        let (first, mut overflows) =
            (self.firings[transition].step, self.firings[transition].overflows.clone());
        if reactions.is_empty() {
            return Step { whole: Firing { step: first, overflows }, reactions, endless: None };
        }
        let rest = self.settling(dd, &reactions);
        let mut own = first.written(dd);
        own.retain(|level| rest.written.binary_search(level).is_err());
        let kept = dd.unchanged(&own);
        let pairs = dd.and(rest.pairs, kept);
        let pairs = first.as_relation(dd).preimage(dd, pairs);
        let (own, theirs) = (dd.variables(&own), dd.variables(&rest.written));
        let step = Move::relation(first.enabled(), pairs, dd.and(own, theirs));
        overflows.extend(rest.overflows.iter().map(|&(it, set)| (it, first.preimage(dd, set))));
        let endless = (!rest.endless.is_empty()).then_some((first, rest.endless));
        Step { whole: Firing { step, overflows }, reactions, endless }
    }

    /// What `reactions`, which ascend, do if the first enabled one always fires.
    pub fn settling(&mut self, dd: &mut Dd, reactions: &[TransitionId]) -> Rc<Settling> {
        if let Some(known) = self.settlings.get(reactions) {
            return known.clone();
        }
        let (mut quiet, mut written) = (Bdd::TRUE, BTreeSet::new());
        let (mut back, mut overflows) = (Vec::new(), Vec::new());
        for &reaction in reactions {
            let Firing { step, overflows: own } = &self.firings[reaction];
            back.push(step.as_relation(dd).when(dd, quiet).reversed());
            overflows.extend(own.iter().map(|&(variable, set)| (variable, dd.and(set, quiet))));
            quiet = dd.diff(quiet, step.enabled());
            written.extend(step.written(dd));
        }
        let written: Vec<_> = written.into_iter().collect();
        let same = dd.unchanged(&written);
        let at_rest = dd.and(quiet, same);
        let pairs = dd.saturate(at_rest, &back, Bdd::TRUE);
        overflows.iter_mut().for_each(|(_, set)| *set = dd.saturate(*set, &back, Bdd::TRUE));
        let mut settling = Settling { pairs, written, overflows, endless: Bdd::FALSE };
        let stops = settling.as_move(dd).preimage(dd, Bdd::TRUE);
        let ends = dd.or_all(settling.overflows.iter().map(|it| it.1).chain([stops]));
        settling.endless = dd.not(ends);
        self.settlings.entry(reactions.to_vec()).or_insert(Rc::new(settling)).clone()
    }
}
