//! Who borrows which places from whom.

use kennet_synth::controller::Controller;
use kennet_synth::model::{Model, NodeId, PlaceId, TransitionId};

use super::arbiters::Planner;
use super::{Keeping, RefereePlan, Share, Topology};
use crate::lower::sorted::ascending;

/// Each borrower with each of its keepers.
pub(super) fn of(shares: &[Share]) -> impl Iterator<Item = (NodeId, NodeId)> {
    let shares = shares.iter().enumerate();
    shares.flat_map(|(node, share)| share.keepers.iter().map(move |&keeper| (node, keeper)))
}

/// See [`Share::reads`].
pub(super) fn reads(
    controller: &Controller,
    planner: &mut Planner<'_, '_>,
    share: &Share,
) -> Vec<Vec<PlaceId>> {
    let of = |&id: &TransitionId| {
        let supports = share.processes.iter().flat_map(|&it| &controller.processes[it].support);
        ascending(supports.filter(|it| it.transition == id).flat_map(|it| planner.places(&it.when)))
    };
    let is_asked = share.keepers.len() > usize::from(controller.outage.is_none());
    share.transitions.iter().filter(|_| is_asked).map(of).collect()
}

/// See [`Share::needs`]. A firing rests on the places that it names, and on those that its
/// support reads.
pub(super) fn needs(model: &Model, keepers: &[Option<NodeId>], share: &Share) -> Vec<Vec<NodeId>> {
    let of = |(&id, reads): (&TransitionId, &Vec<PlaceId>)| {
        let transition = &model.net.transitions[id];
        let places = transition.places().into_iter().chain(reads.iter().copied());
        let keepers = ascending(places.filter_map(|place| keepers[place]));
        // Should only its full support ever allow a request, some loan has to bring it about.
        if keepers.is_empty() && transition.controllable { vec![share.keepers[0]] } else { keepers }
    };
    share.transitions.iter().zip(&share.reads).filter(|_| share.keepers.len() > 1).map(of).collect()
}

impl Topology<'_, '_> {
    /// What the signals of a loan are for. One keeper for all goes unnamed, as in earlier records.
    pub(in crate::lower) fn loan(&self, borrower: NodeId, keeper: NodeId) -> [usize; 2] {
        [borrower, if self.keeping == Keeping::AmongNamers { keeper + 1 } else { 0 }]
    }

    /// The places that a loan covers.
    pub(in crate::lower) fn kept_for(
        &self,
        borrower: NodeId,
        keeper: NodeId,
    ) -> impl Iterator<Item = PlaceId> {
        self.shares[borrower]
            .places
            .iter()
            .copied()
            .filter(move |&it| self.keepers[it] == Some(keeper))
    }

    /// The nodes that have a copy of a place which a verdict must set, or else the one that names it.
    pub(in crate::lower) fn nodes_copying(&self, place: PlaceId) -> Vec<NodeId> {
        let reads =
            |it: &&RefereePlan<'_>| it.reads.binary_search_by_key(&place, |it| it.0).is_ok();
        let referee = self.referee.as_ref().filter(reads).filter(|_| self.keepers[place].is_some());
        self.nodes_naming([place]).into_iter().chain(referee.map(|it| it.node)).collect()
    }

    /// The one keeper that tells a node of another's firing.
    pub(in crate::lower) fn teller(&self, node: NodeId, id: TransitionId) -> Option<NodeId> {
        let (share, mut places) = (&self.shares[node], self.model.net.transitions[id].places());
        places.retain(|place| share.places.binary_search(place).is_ok());
        let keepers = places.into_iter().filter_map(|place| self.keepers[place]);
        keepers.min().or(share.keepers.first().copied())
    }

    /// Whether a node must know that a loan is long in coming, since another loan or a claim may
    /// be waiting with it.
    pub(in crate::lower) fn hears_of_delays(&self, node: NodeId) -> bool {
        let share = &self.shares[node];
        let events = share.transitions.iter().zip(&share.needs).filter(|it| self.is_event(*it.0));
        share.needs.iter().any(|keepers| keepers.len() > 1)
            || ascending(events.flat_map(|it| it.1)).len() > 1
            || share.keepers.len() > usize::from(self.controller.outage.is_none())
                && share.processes.iter().any(|&it| !self.seated_at[it].is_empty())
    }

    /// Whether a node has several keepers, or tells such a node of delays.
    pub(in crate::lower) fn has_errands(&self, node: NodeId) -> bool {
        let share = &self.shares[node];
        share.keepers.len() > 1
            || self.hears_of_delays(node)
            || share.borrowers.iter().any(|&it| self.hears_of_delays(it))
    }
}
