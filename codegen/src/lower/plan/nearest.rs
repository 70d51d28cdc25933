//! With `[wiring]`, each shared place is kept by a node that names it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use kennet_synth::controller::Controller;
use kennet_synth::model::{Events, Model, NodeId, PlaceId, ProcessId};

use super::share::Share;
use crate::lower::sorted::ascending;

/// For each place that nodes share, its keeper.
///
/// It is wired to all the others that name the place, if any is. Among those, a keeper's own events
/// wait for no message, and a supervisor beside it need not confirm its cuts.
pub(super) fn keepers(
    model: &Model,
    controller: &Controller,
    neighbours: &[Vec<ProcessId>],
    shares: &[Share],
) -> Vec<Option<NodeId>> {
    let nodes =
        |named: &Vec<ProcessId>| ascending(named.iter().map(|&it| model.processes[it].node));
    let namers: Vec<_> = neighbours.iter().map(nodes).collect();
    let (transitions, events_count) =
        (&model.net.transitions, model.control.events != Events::Sampled);
    let exposed = ascending(controller.hazards.iter().map(|hazard| hazard.event));
    let mut keepers = vec![None; namers.len()];
    for group in groups(&namers, shares) {
        let users = ascending(group.iter().flat_map(|&place| namers[place].iter().copied()));
        let meets = |places: Vec<PlaceId>| places.iter().any(|it| group.binary_search(it).is_ok());
        let merit = |&node: &NodeId| {
            let unwired = users.iter().filter(|&&it| !model.can_link(node, it));
            let events = shares[node].transitions.iter().copied();
            let events = events.filter(|&id| events_count && !transitions[id].controllable);
            let has_hazard = |&id: &usize| exposed.binary_search(&id).is_ok();
            let mut supervisors = model.supervisors.iter().zip(&controller.tables);
            (
                Reverse(unwired.count()),
                group.iter().filter(|&&place| namers[place].contains(&node)).count(),
                events.clone().filter(has_hazard).any(|id| meets(transitions[id].places())),
                supervisors.any(|(it, table)| it.node == Some(node) && !table.rules.is_empty()),
                events.clone().any(|id| meets(transitions[id].written())),
                Reverse(node),
            )
        };
        let keeper = users.iter().copied().max_by_key(merit);
        group.iter().for_each(|&place| keepers[place] = keeper);
    }
    keepers
}

/// The shared places that go to one keeper, each list ascending: those that the same nodes name,
/// and all those of a node whose automaton must hear of firings in their order.
fn groups(namers: &[Vec<NodeId>], shares: &[Share]) -> Vec<Vec<PlaceId>> {
    let mut alike: BTreeMap<&[NodeId], Vec<PlaceId>> = BTreeMap::new();
    for (place, nodes) in namers.iter().enumerate().filter(|(_, nodes)| nodes.len() > 1) {
        alike.entry(nodes).or_default().push(place);
    }
    let mut groups: Vec<_> = alike.into_values().collect();
    for node in (0..shares.len()).filter(|&node| shares[node].recalls_others) {
        let is_named =
            |group: &mut Vec<PlaceId>| group.iter().any(|&it| namers[it].contains(&node));
        let joined = ascending(groups.extract_if(.., is_named).flatten());
        groups.extend((!joined.is_empty()).then_some(joined));
    }
    groups
}
