//! What the true shared places can hold against a latched event.

use kennet_runtime::tables::{Action, Kind, Pattern};
use kennet_synth::model::{Model, NodeId, PlaceId, Transition};

use crate::lower::Arena;
use crate::lower::plan::{Race, Topology, races};
use crate::lower::sorted::ascending;

/// Which nodes' events can give each place each value. Such an event may have happened already,
/// and still wait for its loan.
pub(super) struct Changes<'m> {
    model: &'m Model,
    /// For each place, the nodes that can empty it and those that can mark it.
    by: Vec<[Vec<NodeId>; 2]>,
}

impl<'m> Changes<'m> {
    pub(super) fn new(topology: &Topology<'m, '_>) -> Self {
        let model = topology.model;
        let mut by = vec![[Vec::new(), Vec::new()]; model.net.places.len()];
        for (event, owners) in model.net.transitions.iter().zip(&topology.owners) {
            for (place, value) in outcomes(event).filter(|_| !event.controllable) {
                let nodes = owners.iter().map(|&process| model.processes[process].node);
                by[place][usize::from(value)].extend(nodes);
            }
        }
        Self { model, by }
    }

    pub(super) fn firm_parts<'a>(
        &self,
        arena: &'a Arena,
        node: NodeId,
        places: &[PlaceId],
        actions: &[Action<'a, u32>],
    ) -> Vec<(usize, &'a [Pattern<u32>])> {
        let may_come = |place: PlaceId, value: bool| {
            self.by[place][usize::from(value)].iter().any(|&other| other != node)
        };
        let events = actions.iter().enumerate();
        let events =
            events.filter(|(_, it)| it.kind == Kind::Uncontrollable && it.loaned.is_some());
        let parts = events.map(|(number, action)| {
            let named = self.model.net.transitions[usize::from(action.transition)].places();
            // A bit beyond the places stands for a condition, which may read any that are named.
            let is_open = |bit: u32, value| match places.get(bit as usize) {
                Some(&place) => may_come(place, value),
                None => named.iter().any(|&place| may_come(place, false) || may_come(place, true)),
            };
            let firm = action.enabled.iter().map(|&Pattern { byte, mask, value }| {
                let open = (0..8).filter(|bit| is_open(8 * byte + bit, value >> bit & 1 != 0));
                let open = open.fold(0, |open, bit| open | 1 << bit) & mask;
                Pattern { byte, mask: mask & !open, value: value & !open }
            });
            let firm: Vec<_> = firm.filter(|test| test.mask | test.value != 0).collect();
            (number, &*arena.alloc_slice_copy(&firm))
        });
        parts.collect()
    }
}

/// Those between two of its borrowers, where the event is not the keeper's own.
fn races_at<'t>(topology: &'t Topology<'_, '_>, keeper: NodeId) -> impl Iterator<Item = Race> + 't {
    let borrowers = &topology.shares[keeper].borrowers;
    races(topology.model, topology.controller, &topology.owners).filter(move |race| {
        race.exposed != keeper
            && [race.exposed, race.overtaker].iter().all(|it| borrowers.contains(it))
    })
}

/// Each place of an event that a borrower of this keeper could overtake, with the event's node.
pub(super) fn exposed(topology: &Topology<'_, '_>, keeper: NodeId) -> Vec<(PlaceId, NodeId)> {
    ascending(races_at(topology, keeper).flat_map(|race| {
        let places = topology.model.net.transitions[race.event].places();
        places.into_iter().map(move |place| (place, race.exposed))
    }))
}

/// For each loan of a keeper, the links to nodes whose events the borrower could overtake. A keeper
/// with custody bars only the [`exposed`] places instead.
pub(super) fn watched(topology: &Topology<'_, '_>, keeper: NodeId) -> Vec<(usize, Vec<u16>)> {
    if topology.settles_by_word(keeper) {
        return Vec::new();
    }
    let borrowers = &topology.shares[keeper].borrowers;
    let links = |borrower: NodeId| {
        let others = races_at(topology, keeper).filter(|race| race.overtaker == borrower);
        let link = |race: Race| topology.graph.peers(keeper).binary_search(&race.exposed).ok();
        ascending(others.filter_map(link).map(|link| link as u16))
    };
    borrowers
        .iter()
        .map(|&borrower| links(borrower))
        .enumerate()
        .filter(|it| !it.1.is_empty())
        .collect()
}

/// Each place that firing may change, with each value that it may get.
fn outcomes(transition: &Transition) -> impl Iterator<Item = (PlaceId, bool)> {
    let mut all = Vec::new();
    for case in transition.all_cases().iter() {
        all.extend(case.consumed().map(|place| (place, false)));
        all.extend(case.produced().map(|place| (place, true)));
        all.extend(&case.resets);
        let bits = case.set.iter().flat_map(|(field, _)| field.bits());
        all.extend(bits.flat_map(|bit| [(bit, false), (bit, true)]));
    }
    all.into_iter()
}
