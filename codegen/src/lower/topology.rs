//! Who runs where: each node's share of the net, the keepers, the arbiters and the links.

use kennet_synth::controller::Controller;
use kennet_synth::model::{Model, NodeId, PlaceId, ProcessId, TransitionId};

use super::arbiters::{ArbiterPlan, Member, Planner};
use super::graph::LinkGraph;

/// What one node hosts. Every list is ascending.
#[derive(Clone, Default)]
pub(super) struct Share {
    pub(super) processes: Vec<ProcessId>,
    pub(super) places: Vec<PlaceId>,
    pub(super) transitions: Vec<TransitionId>,
    /// Transitions of other nodes that an automaton here steps on.
    pub(super) foreign: Vec<TransitionId>,
    /// An automaton here steps on firings of other nodes. Those reach it in order only under a
    /// loan, so every controllable firing here takes one.
    pub(super) recalls_others: bool,
    /// Who keeps its shared places, if it has any.
    pub(super) keeper: Option<NodeId>,
    /// The nodes whose shared places it keeps.
    pub(super) borrowers: Vec<NodeId>,
    pub(super) arbiters: Vec<usize>,
}

impl Share {
    /// The node's number for a transition that it fires or sees.
    pub(super) fn action(&self, transition: TransitionId) -> Option<usize> {
        let foreign =
            || self.foreign.binary_search(&transition).ok().map(|at| self.transitions.len() + at);
        self.transitions.binary_search(&transition).ok().or_else(foreign)
    }
}

pub(super) struct Topology<'m, 'c> {
    pub(super) model: &'m Model,
    pub(super) controller: &'c Controller,
    pub(super) shares: Vec<Share>,
    /// For each place, the processes that name it.
    pub(super) neighbours: Vec<Vec<ProcessId>>,
    /// For each transition, the processes that contain it.
    pub(super) owners: Vec<Vec<ProcessId>>,
    /// For each place that nodes share, its keeper.
    pub(super) keepers: Vec<Option<NodeId>>,
    pub(super) arbiters: Vec<ArbiterPlan<'c>>,
    /// For each process, the arbiters that have a seat for it.
    pub(super) seated_at: Vec<Vec<usize>>,
    pub(super) graph: LinkGraph,
}

impl<'m, 'c> Topology<'m, 'c> {
    pub(super) fn new(model: &'m Model, controller: &'c Controller) -> Self {
        let (neighbours, owners) = (model.processes_by_place(), model.processes_by_transition());
        let mut shares = shares(model, controller, &owners);
        let keepers = appoint_keepers(model, controller, &neighbours, &mut shares);
        let mut planner = Planner::new(model, controller, &neighbours, &keepers);
        let mut arbiters = planner.arbiters(&owners);

        let loans =
            shares.iter().enumerate().filter_map(|(node, share)| Some((node, share.keeper?)));
        let seats = arbiters.iter().flat_map(|arbiter| {
            arbiter.seats.iter().map(|seat| (arbiter.node, seat.member.node(model)))
        });
        let graph = LinkGraph::new(model.nodes.len(), loans.chain(seats));

        let mut seated_at = vec![Vec::new(); model.processes.len()];
        for (index, arbiter) in arbiters.iter_mut().enumerate() {
            planner.assign_views(arbiter, &graph);
            shares[arbiter.node].arbiters.push(index);
            for seat in &arbiter.seats {
                if let Member::Process(process) = seat.member {
                    seated_at[process].push(index);
                }
            }
        }
        Self { model, controller, shares, neighbours, owners, keepers, arbiters, seated_at, graph }
    }

    /// The nodes whose processes name any of `places`, ascending.
    pub(super) fn nodes_naming(&self, places: impl IntoIterator<Item = PlaceId>) -> Vec<NodeId> {
        let processes = places.into_iter().flat_map(|place| &self.neighbours[place]);
        ascending(processes.map(|&process| self.model.processes[process].node))
    }
}

pub(super) fn ascending<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}

fn shares(model: &Model, controller: &Controller, owners: &[Vec<ProcessId>]) -> Vec<Share> {
    let mut shares = vec![Share::default(); model.nodes.len()];
    for (id, process) in model.processes.iter().enumerate() {
        shares[process.node].processes.push(id);
    }
    for (node, share) in shares.iter_mut().enumerate() {
        let processes = || share.processes.iter().map(|&process| &model.processes[process]);
        share.places =
            ascending(processes().flat_map(|process| process.neighbourhood.iter().copied()));
        share.transitions =
            ascending(processes().flat_map(|process| process.transitions.iter().copied()));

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

/// Gives one keeper to each set of nodes that shared places connect, so that a loan is all or
/// nothing and loans cannot deadlock. It stands beside a supervisor of theirs that has a table,
/// which then sees consistent cuts. A supervisor with nothing to decide gets no work at all.
fn appoint_keepers(
    model: &Model,
    controller: &Controller,
    neighbours: &[Vec<ProcessId>],
    shares: &mut [Share],
) -> Vec<Option<NodeId>> {
    let shared = model.shared_between_nodes();
    let mut supervisor_nodes = vec![None; model.processes.len()];
    for (supervisor, table) in model.supervisors.iter().zip(&controller.tables) {
        let node = supervisor.node.filter(|_| !table.rules.is_empty());
        supervisor.group.iter().for_each(|&process| supervisor_nodes[process] = node);
    }
    let mut keepers = vec![None; shared.len()];
    let mut met_places = vec![false; shared.len()];
    let mut met_nodes = vec![false; shares.len()];
    for first in 0..shared.len() {
        let (mut waiting, mut places, mut nodes) = (vec![first], Vec::new(), Vec::new());
        while let Some(place) = waiting.pop() {
            if !shared[place] || std::mem::replace(&mut met_places[place], true) {
                continue;
            }
            places.push(place);
            for node in neighbours[place].iter().map(|&process| model.processes[process].node) {
                if !std::mem::replace(&mut met_nodes[node], true) {
                    nodes.push(node);
                    waiting.extend(&shares[node].places);
                }
            }
        }
        nodes.sort_unstable();
        let Some(&first_node) = nodes.first() else { continue };
        let mut processes = nodes.iter().flat_map(|&node| &shares[node].processes);
        let keeper = processes.find_map(|&process| supervisor_nodes[process]).unwrap_or(first_node);
        places.iter().for_each(|&place| keepers[place] = Some(keeper));
        nodes.iter().for_each(|&node| shares[node].keeper = Some(keeper));
        shares[keeper].borrowers = ascending(shares[keeper].borrowers.iter().copied().chain(nodes));
    }
    keepers
}
