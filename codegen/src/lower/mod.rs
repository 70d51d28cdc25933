//! From a controller to each node's runtime tables.
//!
//! The simulator and the model checker run these very tables, and [`crate::generate`] prints them.

mod actions;
mod arbiters;
mod conditions;
mod fingerprint;
mod graph;
mod layout;
mod loans;
mod news;
mod signal;
mod site;
mod supervision;
mod topology;

pub use bumpalo::Bump as Arena;
use kennet_runtime::plumbing::RECORD_OVERHEAD;
use kennet_runtime::tables::{Branch, Kind, Tables};
use kennet_runtime::wire::frame_capacity;
use kennet_synth::controller::{Controller, Rule};
use kennet_synth::model::{Model, NodeId, PlaceId, TransitionId};
use kennet_synth::{Error, ErrorKind};
use layout::Layout;
pub use news::News;
use site::Site;
use topology::Topology;

/// Everything that one node needs to run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NodePlan<'a> {
    /// Its tables, in the widest index type.
    pub tables: Tables<'a, u32>,
    /// Its places, by their number on the node.
    pub places: Vec<PlaceId>,
    /// Its own transitions, by their number on the node.
    pub transitions: Vec<TransitionId>,
    /// Its peers, by link.
    pub peers: Vec<NodeId>,
    /// The length of its state.
    pub state_bytes: usize,
    /// The decision diagram that all its conditions share.
    pub(crate) diagram: &'a [Branch<u32>],
    /// What each rule of its arbiters came from, in the order of the tables.
    pub(crate) rules: Vec<&'a Rule>,
}

impl NodePlan<'_> {
    /// The longest frame that it sends or takes.
    pub fn frame_bytes(&self) -> usize {
        let images = self.tables.links.iter().map(|link| link.sends.len().max(link.receives.len()));
        frame_capacity(images.max().unwrap_or(0).div_ceil(8))
    }

    /// The length of its saved record.
    pub fn record_bytes(&self) -> usize {
        RECORD_OVERHEAD + self.tables.durable as usize
    }

    /// Room for each of its events to happen once between two polls, and for one more firing.
    pub fn firing_capacity(&self) -> usize {
        1 + self.tables.actions.iter().filter(|action| action.kind == Kind::Uncontrollable).count()
    }
}

/// Lays out a controller on the model's nodes: one plan for each, in order.
///
/// # Errors
/// If the system has more nodes, links or transitions than the wire format can number.
pub fn lower<'a>(
    arena: &'a Arena,
    model: &Model,
    controller: &'a Controller,
) -> Result<Vec<NodePlan<'a>>, Error> {
    let topology = Topology::new(model, controller);
    check_numbering(model, &topology)?;
    let nodes = 0..model.nodes.len();

    let mut layout = lay_out(&topology);
    let mut plans: Vec<_> =
        nodes.map(|node| Site::new(node, &topology, &mut layout, arena).plan()).collect();
    fingerprint::stamp(&mut plans, &topology, &layout);
    Ok(plans)
}

/// A dry run finds out which signals each node has; only then can they be given positions.
fn lay_out(topology: &Topology<'_, '_>) -> Layout {
    let mut layout = Layout::new(topology);
    let mut scratch = Arena::new();
    for node in 0..topology.model.nodes.len() {
        Site::new(node, topology, &mut layout, &scratch).plan();
        scratch.reset();
    }
    layout.fix(topology);
    layout
}

/// The runtime keeps these numbers, plus one, in 16 bits.
fn check_numbering(model: &Model, topology: &Topology<'_, '_>) -> Result<(), Error> {
    const MOST: usize = u16::MAX as usize - 1;
    let slots = topology.arbiters.iter().map(|arbiter| arbiter.slots.len());
    let memories =
        topology.controller.processes.iter().filter_map(|process| process.memory.as_ref());
    let counts = [
        ("nodes", model.nodes.len(), MOST),
        ("transitions", model.net.transitions.len(), MOST),
        ("processes", model.processes.len(), MOST),
        ("links between nodes", topology.graph.link_count(), MOST / 2),
        ("grants of one supervisor", slots.max().unwrap_or(0), MOST),
        (
            "states of one automaton",
            memories.map(|memory| memory.states.len()).max().unwrap_or(0),
            MOST,
        ),
    ];
    match counts.into_iter().find(|(_, count, most)| count > most) {
        Some((what, count, most)) => Err(Error::new(
            ErrorKind::Limit,
            format!("this controller needs {count} {what}, and the runtime can number {most}"),
        )),
        None => Ok(()),
    }
}
