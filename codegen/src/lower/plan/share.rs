//! Each node's share of the net.

use kennet_synth::controller::Controller;
use kennet_synth::model::{Model, NodeId, PlaceId, ProcessId, TransitionId, Trigger};

use super::programs::{Compiler, Programs};
use crate::lower::sorted::ascending;

/// What one node hosts. Every list is ascending.
#[derive(Clone, Default)]
pub(crate) struct Share {
    pub(crate) processes: Vec<ProcessId>,
    pub(crate) places: Vec<PlaceId>,
    pub(crate) transitions: Vec<TransitionId>,
    /// One for each of `transitions`.
    pub(crate) programs: Vec<Programs>,
    /// It has programs, reactions or timers.
    pub(crate) computes: bool,
    /// Transitions of other nodes that an automaton here steps on.
    pub(crate) foreign: Vec<TransitionId>,
    /// An automaton here steps on firings of other nodes. Those reach it in order only under a
    /// loan, so every controllable firing here takes one.
    pub(crate) recalls_others: bool,
    /// Who keeps its shared places.
    pub(crate) keepers: Vec<NodeId>,
    /// If those are several, or with `[absence]`: for each of `transitions`, what its support reads.
    pub(crate) reads: Vec<Vec<PlaceId>>,
    /// If they are several: for each of `transitions`, the ones whose loans it may need.
    pub(crate) needs: Vec<Vec<NodeId>>,
    /// The nodes whose shared places it keeps.
    pub(crate) borrowers: Vec<NodeId>,
    pub(crate) arbiters: Vec<usize>,
}

impl Share {
    /// The node's number for a transition that it fires or sees.
    pub(crate) fn action(&self, transition: TransitionId) -> Option<usize> {
        let foreign =
            || self.foreign.binary_search(&transition).ok().map(|at| self.transitions.len() + at);
        self.transitions.binary_search(&transition).ok().or_else(foreign)
    }
}

pub(crate) fn shares(
    model: &Model,
    controller: &Controller,
    owners: &[Vec<ProcessId>],
) -> Vec<Share> {
    let mut shares = vec![Share::default(); model.nodes.len()];
    for (id, process) in model.processes.iter().enumerate() {
        shares[process.node].processes.push(id);
    }
    let shared = model.shared_between_nodes();
    for (node, share) in shares.iter_mut().enumerate() {
        let processes = || share.processes.iter().map(|&process| &model.processes[process]);
        share.places =
            ascending(processes().flat_map(|process| process.neighbourhood.iter().copied()));
        share.transitions =
            ascending(processes().flat_map(|process| process.transitions.iter().copied()));

        let transitions = || share.transitions.iter().map(|&id| &model.net.transitions[id]);
        let bit = |place| share.places.binary_search(&place).expect("a process here names it");
        let compiler = Compiler(&bit);
        share.programs =
            transitions().map(|it| compiler.programs(it, &|place| shared[place])).collect();
        share.computes = share.programs.iter().any(|it| it.guard.is_some() || it.effect.is_some())
            || transitions().any(|it| matches!(it.trigger, Trigger::After(_) | Trigger::Forced));

        let memories = share
            .processes
            .iter()
            .filter_map(|&process| controller.processes[process].memory.as_ref());
        let mut seen = ascending(memories.flat_map(|memory| memory.visible.iter().copied()));
        let fired_elsewhere = |&transition: &TransitionId| {
            owners[transition].iter().any(|&process| model.processes[process].node != node)
        };
        share.recalls_others = seen.iter().any(fired_elsewhere);
        seen.retain(|transition| share.transitions.binary_search(transition).is_err());
        share.foreign = seen;
    }
    shares
}
