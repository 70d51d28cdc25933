//! The markings from which each set of linked nodes may resume.
//!
//! Nodes that no links connect cannot ask each other. So a set may take any marking that is good
//! only if the others have no bearing on that. Otherwise it takes the initial one, which is always
//! safe, since it might have stayed there all along, and any that a run under the same rule has left.

use kennet_synth::controller::{Branch, Ceiling, Controller, Diagram, Edge};
use kennet_synth::model::{NodeId, PlaceId, ProcessId};

use super::Topology;
use super::forest::{Forest, levels};

/// A set of markings. Children come first.
pub(crate) struct Accepted {
    pub(crate) branches: Vec<Branch>,
    pub(crate) root: Edge,
    /// What a marking of the diagram must keep too.
    pub(crate) ceilings: Vec<Ceiling>,
    /// It has every marking that is good.
    pub(crate) is_exact: bool,
    /// It is not exact, so records that were saved under the same rule pass unchecked.
    pub(crate) trusts_records: bool,
    /// The states of the automata. With none, they all start from their first.
    pub(crate) memories: Vec<MemoryBit>,
}

/// Where one bit of the state that an automaton goes on from is set.
pub(crate) struct MemoryBit {
    pub(crate) process: ProcessId,
    pub(crate) bit: u32,
    pub(crate) root: Edge,
}

/// What some connected nodes hold. Every list of places is ascending.
#[derive(Clone, Default)]
pub(crate) struct Part {
    pub(crate) nodes: Vec<NodeId>,
    pub(crate) places: Vec<PlaceId>,
    /// Those of the places that several nodes name.
    pub(crate) shared: Vec<PlaceId>,
    /// Their processes that have automata.
    pub(crate) recalling: Vec<ProcessId>,
}

/// The good markings in one of their forms.
struct Good<'c> {
    diagram: &'c Diagram,
    ceilings: &'c [Ceiling],
    /// One of them.
    witness: Vec<bool>,
    /// See [`levels`]. Absent if one part has all places.
    levels: Option<Vec<usize>>,
}

/// One for each part. `is_open` tells the places whose values a round may have to work out.
pub(super) fn accepted(
    topology: &Topology<'_, '_>,
    parts: &[Part],
    is_open: impl Fn(PlaceId) -> bool,
) -> Vec<Accepted> {
    let (net, Controller { arithmetic, good_markings, .. }) =
        (&topology.model.net, topology.controller);
    let summed = arithmetic.good_markings.as_ref().map(|(it, ceilings)| (it, &ceilings[..]));
    let mut forms: Vec<_> = good_markings.iter().map(|it| (it, &[][..])).collect();
    // Only a diagram can tell that a sum leaves just one value for a place that nobody knows.
    let sums_open = summed.is_some_and(|it| arithmetic.places(it.1).any(&is_open));
    forms.splice(if sums_open { forms.len()..forms.len() } else { 0..0 }, summed);

    let mut initial = net.initial_marking();
    let is_start = net.settle(&mut initial).is_ok()
        && forms.first().map_or(net.starts.is_none(), |(diagram, ceilings)| {
            diagram.holds(&initial) && arithmetic.keeps(ceilings, &initial)
        });
    let is_alone = parts.iter().filter(|part| !part.places.is_empty()).count() <= 1;
    let witness = match is_start {
        true => Some(initial.clone()),
        false => good_markings.as_ref().map(|good| pick(good, initial.len())),
    };
    let forms = forms.into_iter().filter_map(|(diagram, ceilings)| {
        let witness = witness.clone()?;
        let levels = (!is_alone).then(|| levels(&diagram.branches, initial.len()));
        Some(Good { diagram, ceilings, witness, levels })
    });
    let forms: Vec<_> = forms.collect();

    let for_part = |part: &Part| {
        let (mut forest, mut memories) = (Forest::default(), None);
        let is_inside = |place| part.places.binary_search(&place).is_ok();
        for Good { diagram, ceilings, witness, levels } in
            forms.iter().filter(|_| !part.places.is_empty())
        {
            forest = Forest::default();
            memories = forest
                .memories(topology, part, |forest, it| forest.restrict(it, witness, is_inside));
            let needed = forest.branches.len();
            let root = forest.restrict(diagram, witness, is_inside);
            let size = forest.branches.len();
            let mut own = ceilings.to_vec();
            own.retain(|&it| arithmetic.places(&[it]).any(is_inside));
            let is_free = arithmetic.places(&own).all(is_inside)
                && levels.as_ref().is_none_or(|levels| {
                    let rest = forest.restrict(diagram, witness, |place| !is_inside(place));
                    let both = forest.and(root, rest, levels);
                    both == forest.restrict(diagram, witness, |_| true)
                });
            let fits = |size| is_free && size <= Diagram::MOST_ON_A_BOARD;
            if let Some(memories) = memories.take_if(|_| fits(size)) {
                forest.branches.truncate(size);
                return Accepted {
                    branches: forest.branches,
                    root,
                    ceilings: own,
                    is_exact: true,
                    trusts_records: false,
                    memories,
                };
            }
            memories = memories.filter(|_| fits(needed));
            forest.truncate(if memories.is_some() { needed } else { 0 });
        }
        let end = Edge::Leaf(is_start || part.places.is_empty());
        let root = part.places.iter().fold(end, |rest, &place| match initial[place] {
            true => forest.branch(place, Edge::Leaf(false), rest),
            false => forest.branch(place, rest, Edge::Leaf(false)),
        });
        let is_exact = part.places.is_empty();
        let trusts_records = !is_exact && (part.recalling.is_empty() || memories.is_some());
        let (memories, ceilings) = (memories.unwrap_or_default(), Vec::new());
        Accepted { branches: forest.branches, root, ceilings, is_exact, trusts_records, memories }
    };
    parts.iter().map(for_part).collect()
}

impl Forest {
    /// `None` if synthesis has no diagrams for one of the part's automata.
    fn memories(
        &mut self,
        topology: &Topology<'_, '_>,
        part: &Part,
        mut add: impl FnMut(&mut Self, &Diagram) -> Edge,
    ) -> Option<Vec<MemoryBit>> {
        let mut bits = Vec::new();
        for &process in &part.recalling {
            let automaton = topology.controller.processes[process].memory.as_ref()?;
            for (bit, diagram) in (0..).zip(automaton.state_by_marking.as_ref()?) {
                bits.push(MemoryBit { process, bit, root: add(self, diagram) });
            }
        }
        Some(bits)
    }
}

/// One marking of a set that is not empty.
pub(super) fn pick(set: &Diagram, places: usize) -> Vec<bool> {
    let (mut marking, mut edge) = (vec![false; places], set.root);
    while let Edge::Branch(index) = edge {
        let branch = set.branches[index];
        marking[branch.place] = branch.empty == Edge::Leaf(false);
        edge = if marking[branch.place] { branch.marked } else { branch.empty };
    }
    marking
}
