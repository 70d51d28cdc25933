//! Keeps the packed store beside the unpacked one, for passes over a large set.
//!
//! Both stores give the same answers. Work is written once, against a [`Space`], which is the
//! packed store if the set has a twin there, and otherwise the unpacked one.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::collect::Mark;
use super::{Bdd, Dd, Level, Move, Packing, Roots, Split, drop_greedily};
use crate::tuning::MOST_RUN_DROPS;

/// The packed store. It can write only the set that it was made for, and parts of that.
pub(crate) struct Twin {
    packing: Arc<Packing>,
    store: Dd,
    mark: Mark,
    known: Known,
}

/// What has been packed since either store was last collected.
#[derive(Default)]
struct Known {
    collections: [usize; 2],
    conditions: FxHashMap<Bdd, Bdd>,
    /// Without their guards.
    moves: FxHashMap<Move, Move>,
}

/// Where some work on a set is done. Its diagrams are void once that work ends.
pub struct Space<'a> {
    /// The store that conditions and moves come from, and results go to.
    pub unpacked: &'a mut Dd,
    twin: Option<&'a mut Twin>,
}

impl Twin {
    /// Another with just `set`, and that as it is called there.
    pub fn copy_of(&self, set: Bdd) -> (Self, Bdd) {
        let mut store = self.store.sibling(self.packing.levels(), self.store.meter.sibling());
        let mark = store.mark();
        let set = store.import(&self.store, set, &|level| level, &mut FxHashMap::default());
        (Self { packing: self.packing.clone(), store, mark, known: Known::default() }, set)
    }

    fn pack(&mut self, unpacked: &Dd, condition: Bdd) -> Bdd {
        let collections = [unpacked.collections(), self.store.collections()];
        if collections != self.known.collections {
            self.known = Known { collections, ..Known::default() };
        }
        self.packing.pack_with(unpacked, &mut self.store, condition, &mut self.known.conditions)
    }

    fn pack_move(&mut self, unpacked: &Dd, step: Move) -> Move {
        let (guard, bare) = (self.pack(unpacked, step.guard), step.guarded(Bdd::TRUE));
        let pack = || self.packing.pack_move(unpacked, &mut self.store, bare);
        self.known.moves.entry(bare).or_insert_with(pack).guarded(guard)
    }

    pub fn space<'a>(&'a mut self, unpacked: &'a mut Dd) -> Space<'a> {
        self.store.meter.follow(&unpacked.meter);
        Space { unpacked, twin: Some(self) }
    }

    /// If it pays, frees all but `roots`.
    pub fn tidy(&mut self, roots: &mut dyn Roots) {
        self.store.tidy(&mut self.mark, roots);
    }
}

impl Dd {
    /// Gives `set` a twin, under a `packing` that was made for it.
    pub fn make_twin(&mut self, set: Bdd, packing: Packing) {
        let mut store = self.packed_sibling(&packing);
        let mark = store.mark();
        let (packed, codes) = (packing.pack(self, &mut store, set), packing.codes(&mut store));
        self.twins.insert(set, store.and(packed, codes));
        let (packing, known) = (Arc::new(packing), Known::default());
        self.twin = Some(Box::new(Twin { packing, store, mark, known }));
    }

    /// Whether [`Self::work_on`] would take `set` to the packed store.
    pub fn has_twin(&self, set: Bdd) -> bool {
        self.twin.is_some() && self.twins.contains_key(&set)
    }

    /// Runs `work` where `set` is smallest, and gives it the set as it is written there.
    pub fn work_on<T>(&mut self, set: Bdd, work: impl FnOnce(&mut Space, Bdd) -> T) -> T {
        let Some(mut twin) = self.twin.take_if(|_| self.twins.contains_key(&set)) else {
            return work(&mut Space { unpacked: self, twin: None }, set);
        };
        let (packed, steps) = (self.twins[&set], twin.store.meter.steps());
        let result = work(&mut twin.space(self), packed);
        if twin.store.is_due(twin.mark) {
            let mut kept: Vec<_> = self.twins.values().copied().collect();
            twin.tidy(&mut kept);
            self.twins.values_mut().zip(kept).for_each(|(packed, kept)| *packed = kept);
        }
        self.meter.spend((twin.store.meter.steps() - steps) as usize);
        self.twin = Some(twin);
        result
    }
}

impl Space<'_> {
    /// The store to work in.
    pub fn dd(&mut self) -> &mut Dd {
        match &mut self.twin {
            Some(twin) => &mut twin.store,
            None => self.unpacked,
        }
    }

    /// Whether that is the packed store.
    pub fn is_packed(&self) -> bool {
        self.twin.is_some()
    }

    /// `condition`, of the unpacked store, as it is written here. It is exact within the set.
    pub fn condition(&mut self, condition: Bdd) -> Bdd {
        let Some(twin) = &mut self.twin else { return condition };
        let known = self.unpacked.twins.get(&condition).copied();
        known.unwrap_or_else(|| twin.pack(self.unpacked, condition))
    }

    pub fn conditions(&mut self, conditions: &[Bdd]) -> Vec<Bdd> {
        conditions.iter().map(|&condition| self.condition(condition)).collect()
    }

    /// A move between cubes, as it is written here. It is exact where it stays within the set.
    pub fn step(&mut self, step: Move) -> Move {
        self.twin.as_mut().map_or(step, |twin| twin.pack_move(self.unpacked, step))
    }

    pub fn steps(&mut self, steps: &[Move]) -> Vec<Move> {
        steps.iter().map(|&step| self.step(step)).collect()
    }

    /// `part` of the set, in the unpacked store. It has a twin from then on.
    pub fn result(&mut self, part: Bdd) -> Bdd {
        let Some(twin) = self.twin.as_mut().filter(|_| !part.is_empty()) else { return part };
        let known = self.unpacked.twins.iter().find(|(_, packed)| **packed == part).map(|it| *it.0);
        let set =
            known.unwrap_or_else(|| twin.packing.unpack(&mut twin.store, self.unpacked, part));
        self.unpacked.twins.insert(set, part);
        set
    }

    /// `split`, of parts of the set, without the runs that it can do without, and the levels of the
    /// others. Those furthest from `near` go first. The space must be [packed](Self::is_packed).
    pub fn narrowed(&mut self, mut split: Split, near: Level) -> (Split, Vec<Level>) {
        let Twin { packing, store, .. } = self.twin.as_deref_mut().expect("the space is packed");
        let mut runs: Vec<_> = packing.runs.iter().collect();
        runs.sort_by_key(|run| Reverse(near.abs_diff(run.levels.start)));
        let mut levels: Vec<_> = (0..self.unpacked.levels()).collect();
        drop_greedily(&runs, MOST_RUN_DROPS, |batch| {
            let bits: Vec<_> = batch.iter().flat_map(|run| run.bits.clone()).collect();
            let Some(narrower) = split.without(store, &bits) else { return false };
            levels.retain(|level| !batch.iter().any(|run| run.levels.contains(level)));
            split = narrower;
            true
        });
        (split, levels)
    }

    /// Like [`Self::project`], for the part of `set` within `condition`, of the unpacked store.
    pub(crate) fn project_where(&mut self, set: Bdd, condition: Bdd, levels: &[Level]) -> Bdd {
        let condition = self.condition(condition);
        let part = self.dd().and(set, condition);
        self.project(part, levels)
    }

    /// The values that `part` of the set allows for `levels` of the unpacked store, which ascend.
    /// The space must be [packed](Self::is_packed).
    pub fn project(&mut self, part: Bdd, levels: &[Level]) -> Bdd {
        let twin = self.twin.as_mut().expect("the space is packed");
        twin.packing.project(&mut twin.store, self.unpacked, part, levels)
    }
}
