//! The token game, on markings of up to 64 places.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::{BitAnd, BitOr, Sub};

use kennet_synth::model::{Model, ProcessId, TransitionId};

/// A set of places, of transitions or of processes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Set(pub u64);

/// The marked places.
pub type Marking = Set;

impl Set {
    /// The set with no members.
    pub const EMPTY: Self = Self(0);

    /// The set of these ids.
    pub fn of(ids: &[usize]) -> Self {
        ids.iter().copied().collect()
    }

    /// Whether `id` is a member.
    pub fn has(self, id: usize) -> bool {
        self.0 >> id & 1 == 1
    }

    /// Whether it has no members.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether `other` has all its members.
    pub fn within(self, other: Self) -> bool {
        (self - other).is_empty()
    }

    /// Its members, ascending.
    pub fn iter(self) -> impl Iterator<Item = usize> {
        let rest = std::iter::successors(Some(self.0), |bits| Some(bits & bits.wrapping_sub(1)));
        rest.take_while(|&bits| bits != 0).map(|bits| bits.trailing_zeros() as usize)
    }

    /// The members that pass `test`.
    #[must_use]
    pub fn filter(self, mut test: impl FnMut(usize) -> bool) -> Self {
        self.iter().filter(|&id| test(id)).collect()
    }

    /// Each of its subsets that has a member.
    pub fn subsets(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self.0), move |bits| Some(bits.wrapping_sub(1) & self.0))
            .take_while(|&bits| bits != 0)
            .map(Self)
    }
}

impl FromIterator<usize> for Set {
    fn from_iter<I: IntoIterator<Item = usize>>(ids: I) -> Self {
        Self(ids.into_iter().fold(0, |bits, id| bits | 1 << id))
    }
}

impl BitAnd for Set {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Set {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Sub for Set {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// A model's net and processes.
#[derive(Clone, Debug)]
pub struct Net {
    /// What it was built from.
    pub model: Model,
    /// The initial marking.
    pub initial: Marking,
    /// Every transition.
    pub transitions: Set,
    /// The transitions that can be refused.
    pub controllable: Set,
    /// Every process.
    pub processes: Set,
    arcs: Vec<Arcs>,
}

#[derive(Clone, Copy, Debug)]
struct Arcs {
    from: Set,
    to: Set,
    unless: Set,
}

impl Net {
    /// Panics if the model has more than 64 places, transitions or processes.
    pub fn new(model: &Model) -> Self {
        let (places, steps) = (&model.net.places, &model.net.transitions);
        let largest = places.len().max(steps.len()).max(model.processes.len());
        assert!(largest <= 64, "`{}` is too large for the reference", model.name);
        let transitions: Set = (0..steps.len()).collect();
        let arcs = steps.iter().map(|step| Arcs {
            from: Set::of(&step.from),
            to: Set::of(&step.to),
            unless: Set::of(&step.unless),
        });
        Self {
            model: model.clone(),
            initial: (0..places.len()).filter(|&place| places[place].initial).collect(),
            transitions,
            controllable: transitions.filter(|step| steps[step].controllable),
            processes: (0..model.processes.len()).collect(),
            arcs: arcs.collect(),
        }
    }

    /// The transitions that the net lets fire.
    pub fn enabled(&self, marking: Marking) -> Set {
        self.transitions.filter(|step| {
            let Arcs { from, to, unless } = self.arcs[step];
            from.within(marking) && ((unless | (to - from)) & marking).is_empty()
        })
    }

    /// The marking after `step`.
    pub fn fire(&self, marking: Marking, step: TransitionId) -> Marking {
        (marking - self.arcs[step].from) | self.arcs[step].to
    }

    /// The markings that are reached from `start` by firing what `moves` gives for each.
    pub fn reach(
        &self,
        start: impl IntoIterator<Item = Marking>,
        moves: impl Fn(Marking) -> Set,
    ) -> BTreeSet<Marking> {
        let mut pending: Vec<_> = start.into_iter().collect();
        let mut seen: BTreeSet<_> = pending.iter().copied().collect();
        while let Some(marking) = pending.pop() {
            let next = moves(marking).iter().map(|step| self.fire(marking, step));
            pending.extend(next.filter(|&next| seen.insert(next)));
        }
        seen
    }

    /// The markings of the uncontrolled net.
    pub fn reachable(&self) -> BTreeSet<Marking> {
        self.reach([self.initial], |marking| self.enabled(marking))
    }

    /// The transitions that would put a second token on a place, were outputs not to block them.
    pub fn overfilling(&self, marking: Marking) -> Set {
        self.transitions.filter(|step| {
            let Arcs { from, to, unless } = self.arcs[step];
            let doubles = !((to - from) & marking).is_empty()
                || !self.model.net.transitions[step].overfills.is_empty();
            from.within(marking) && (unless & marking).is_empty() && doubles
        })
    }

    /// The length of a shortest firing sequence that ends with two tokens on a place.
    pub fn shortest_unsafe_sequence(&self) -> Option<usize> {
        let mut distance = BTreeMap::from([(self.initial, 0)]);
        let mut pending = VecDeque::from([self.initial]);
        while let Some(marking) = pending.pop_front() {
            let length = distance[&marking] + 1;
            if !self.overfilling(marking).is_empty() {
                return Some(length);
            }
            for next in self.enabled(marking).iter().map(|step| self.fire(marking, step)) {
                distance.entry(next).or_insert_with(|| {
                    pending.push_back(next);
                    length
                });
            }
        }
        None
    }

    /// The places that any of `steps` names.
    pub fn places_of(&self, steps: Set) -> Set {
        let arcs = steps.iter().map(|step| self.arcs[step]);
        arcs.fold(Set::EMPTY, |places, arcs| places | arcs.from | arcs.to | arcs.unless)
    }

    /// The transitions of any of `processes`.
    pub fn transitions_of(&self, processes: Set) -> Set {
        let members = processes.iter().map(|process| &self.model.processes[process].transitions);
        members.flatten().copied().collect()
    }

    /// The places that the transitions of `process` name.
    pub fn neighbourhood(&self, process: ProcessId) -> Set {
        self.places_of(self.transitions_of(Set::of(&[process])))
    }

    /// The places that `processes` name and no other process does.
    pub fn own(&self, processes: Set) -> Set {
        self.places_of(self.transitions_of(processes))
            - self.places_of(self.transitions_of(self.processes - processes))
    }

    /// The places that processes on different nodes name.
    pub fn shared_between_nodes(&self) -> Set {
        let on = |node| self.processes.filter(|process| self.model.processes[process].node == node);
        let nodes = 0..self.model.nodes.len();
        nodes.fold(self.places_of(self.transitions), |places, node| places - self.own(on(node)))
    }

    /// The marking as the product's conditions take it.
    pub fn flags(&self, marking: Marking) -> Vec<bool> {
        (0..self.model.net.places.len()).map(|place| marking.has(place)).collect()
    }

    /// The names of `places`, for a message.
    pub fn place_names(&self, places: Set) -> Vec<&str> {
        places.iter().map(|place| self.model.net.places[place].name.as_str()).collect()
    }

    /// The names of `steps`, for a message.
    pub fn transition_names(&self, steps: Set) -> Vec<&str> {
        steps.iter().map(|step| self.model.net.transitions[step].name.as_str()).collect()
    }

    /// The names of `processes`, for a message.
    pub fn process_names(&self, processes: Set) -> Vec<&str> {
        processes.iter().map(|process| self.model.processes[process].name.as_str()).collect()
    }
}
