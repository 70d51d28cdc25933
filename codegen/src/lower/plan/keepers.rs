//! Which node keeps each place that nodes share.

use kennet_synth::controller::Controller;
use kennet_synth::model::{Events, Model, NodeId, ProcessId, TransitionId, Trigger};

use super::nearest;
use super::share::Share;
use crate::lower::sorted::ascending;

/// How keepers are chosen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keeping {
    /// Events have no say.
    Plain,
    /// Where events have hazards, or where events change the places and that needs no other wire.
    NearHazards,
    /// Where events change the places.
    NearEvents,
    /// Each place has a keeper of its own, among the nodes that name it.
    AmongNamers,
}

/// For each place that nodes share, its keeper. It fills in who borrows from whom.
pub(super) fn appoint_keepers(
    model: &Model,
    controller: &Controller,
    neighbours: &[Vec<ProcessId>],
    shares: &mut [Share],
    keeping: Keeping,
) -> Vec<Option<NodeId>> {
    let keepers = match keeping {
        Keeping::AmongNamers => nearest::keepers(model, controller, neighbours, shares),
        _ => one_for_all(model, controller, neighbours, shares, keeping),
    };
    for node in 0..shares.len() {
        let own = ascending(shares[node].places.iter().filter_map(|&place| keepers[place]));
        own.iter().for_each(|&keeper| shares[keeper].borrowers.push(node));
        shares[node].keepers = own;
    }
    keepers
}

/// Gives one keeper to each set of nodes that shared places connect, so that every step takes one
/// loan. Unless events have a better claim, it stands beside a supervisor of theirs that has a
/// table, which then sees consistent cuts. A supervisor with nothing to decide gets no work at all.
fn one_for_all(
    model: &Model,
    controller: &Controller,
    neighbours: &[Vec<ProcessId>],
    shares: &[Share],
    keeping: Keeping,
) -> Vec<Option<NodeId>> {
    let shared = model.shared_between_nodes();
    let mut supervisor_nodes = vec![None; model.processes.len()];
    for (supervisor, table) in model.supervisors.iter().zip(&controller.tables) {
        // A node that parks has no memory to keep anything in.
        let node =
            supervisor.node.filter(|&it| !table.rules.is_empty() && model.park_of(it).is_none());
        supervisor.group.iter().for_each(|&process| supervisor_nodes[process] = node);
    }
    let claims = Claims::new(model, controller, shares, &shared, keeping);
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
        let keeper = claims.best(&nodes, keeper);
        places.iter().for_each(|&place| keepers[place] = Some(keeper));
    }
    keepers
}

/// A hazard where one node decides to fire while another has the event.
pub(crate) struct Race {
    pub(crate) event: TransitionId,
    pub(crate) exposed: NodeId,
    pub(crate) overtaker: NodeId,
}

pub(crate) fn races<'a>(
    model: &'a Model,
    controller: &'a Controller,
    owners: &'a [Vec<ProcessId>],
) -> impl Iterator<Item = Race> + 'a {
    let nodes = |id: TransitionId| owners[id].iter().map(|&process| model.processes[process].node);
    let decided = controller.hazards.iter().filter(|hazard| {
        let overtaker = &model.net.transitions[hazard.overtaker];
        overtaker.controllable || matches!(overtaker.trigger, Trigger::After(_))
    });
    let pairs = decided.flat_map(move |hazard| {
        let event = hazard.event;
        nodes(event).flat_map(move |exposed| {
            nodes(hazard.overtaker).map(move |overtaker| Race { event, exposed, overtaker })
        })
    });
    pairs.filter(|race| race.exposed != race.overtaker)
}

/// What each node's events would gain if it kept their places: they then wait for no message.
struct Claims {
    /// How many hazards its events have.
    races: Vec<usize>,
    /// Whether its events change shared places.
    changes: Vec<bool>,
    /// See [`Keeping::NearHazards`].
    is_wired: bool,
}

impl Claims {
    fn new(
        model: &Model,
        controller: &Controller,
        shares: &[Share],
        shared: &[bool],
        keeping: Keeping,
    ) -> Self {
        let is_wired = keeping != Keeping::NearEvents;
        let mut claims =
            Self { races: vec![0; shares.len()], changes: vec![false; shares.len()], is_wired };
        if keeping == Keeping::Plain || model.control.events == Events::Sampled {
            return claims;
        }
        let owners = model.processes_by_transition();
        races(model, controller, &owners).for_each(|race| claims.races[race.exposed] += 1);
        for (changes, share) in claims.changes.iter_mut().zip(shares) {
            let mut events = share.transitions.iter().map(|&id| &model.net.transitions[id]);
            *changes =
                events.any(|it| !it.controllable && it.written().iter().any(|&at| shared[at]));
        }
        claims
    }

    /// A keeper leaves a supervisor only for the one node whose events have hazards. Without a
    /// hazard to shorten, it moves only where that needs no new wire.
    fn best(&self, nodes: &[NodeId], otherwise: NodeId) -> NodeId {
        let most_exposed = nodes.iter().copied().rev().max_by_key(|&node| self.races[node]);
        let changing: Vec<_> = nodes.iter().copied().filter(|&node| self.changes[node]).collect();
        let exposed = nodes.iter().filter(|&&node| self.races[node] > 0).count();
        match (most_exposed, &changing[..]) {
            _ if !nodes.contains(&otherwise) && exposed > 1 => otherwise,
            _ if nodes.contains(&otherwise) && self.races[otherwise] > 0 => otherwise,
            (Some(node), _) if self.races[node] > 0 => node,
            (_, &[only]) if nodes.contains(&otherwise) && (nodes.len() == 2 || !self.is_wired) => {
                only
            }
            _ => otherwise,
        }
    }
}
