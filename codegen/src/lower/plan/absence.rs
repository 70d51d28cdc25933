//! Who waits for whom and for how long, and which shared places words can settle.

use kennet_synth::controller::{Absentee, Entrance};
use kennet_synth::model::{Coordination, Model, NodeId, PlaceId};

use super::Topology;
use crate::lower::sorted::ascending;

/// The node of the supervisor whose word keeps this one from parking.
pub(super) fn warden(model: &Model, node: NodeId) -> Option<NodeId> {
    model.park_of(node)?;
    let is_here = |&process: &usize| model.processes[process].node == node;
    model.supervisors.iter().filter(|it| it.group.iter().any(is_here)).find_map(|it| it.node)
}

impl<'c> Topology<'_, 'c> {
    /// A node has nothing to do with `[absence]` if it has no link, does not park, and bears on nobody.
    pub(in crate::lower) fn heeds_absence(&self, node: NodeId) -> bool {
        self.controller.outage.is_some()
            && (!self.graph.peers(node).is_empty()
                || self.model.park_of(node).is_some()
                || !self.is_always_harmless(node))
    }

    /// The milliseconds for which others wait for a node, if it is listed.
    pub(in crate::lower) fn after(&self, node: NodeId) -> Option<u32> {
        self.model.nodes[node].absence.map(|it| it.after.as_millis() as u32)
    }

    /// The `after` of a node's lease from a peer. One that is not listed has a lease only so that
    /// a listed supervisor's claim cannot stop its lone moves for ever.
    pub(in crate::lower) fn lease(&self, holder: NodeId, giver: NodeId) -> Option<u32> {
        let arbiters = |node: NodeId| {
            let all = self.shares[node].arbiters.iter().map(|&it| &self.arbiters[it]);
            all.filter(|it| !it.is_registrar())
        };
        let holds_giver = || {
            arbiters(holder).flat_map(|it| &it.seats).any(|it| it.member.node(self.model) == giver)
        };
        let is_here = |process: usize| self.model.processes[process].node == holder;
        let is_bound = warden(self.model, holder) == Some(giver)
            || self.holds_lapse() && holds_giver()
            || arbiters(giver).any(|arbiter| {
                arbiter.slots.iter().any(|slot| is_here(slot.process))
                    || self.entrance(holder).is_some_and(|it| it.is_loose)
                        && arbiter.seats.iter().any(|it| it.member.node(self.model) == holder)
            });
        let frees = || self.entrance(holder).filter(|it| it.is_loose).and(self.after(giver));
        self.after(holder).or_else(frees).filter(|_| is_bound && holder != giver)
    }

    /// Without a supervisor's node, no grant travels.
    pub(in crate::lower) fn holds_lapse(&self) -> bool {
        self.model.control.coordination == Coordination::Interaction
    }

    /// Whether the node's loans can be settled link by link. Otherwise that takes a round.
    pub(in crate::lower) fn settles_by_word(&self, node: NodeId) -> bool {
        self.by_word[self.graph.root(node)]
    }

    /// That takes someone to check what is named for each open place. With several initial markings, a
    /// place that nothing changes has no word.
    pub(super) fn parts_by_word(&self) -> Vec<bool> {
        let mut by_word = vec![self.controller.outage.is_some(); self.shares.len()];
        let has_one_start = self.model.net.starts.is_none();
        for node in 0..self.shares.len() {
            by_word[self.graph.root(node)] &= (self.judge_of(node).is_some()
                || !self.has_unchecked_places(node))
                && (has_one_start
                    || self.shared_places(node).all(|it| !self.writers[it].is_empty()));
        }
        by_word
    }

    /// Whether several nodes change it.
    pub(in crate::lower) fn is_open(&self, place: PlaceId) -> bool {
        self.writers[place].len() > 1
    }

    /// Those that a node keeps or changes.
    pub(in crate::lower) fn open_places(&self, node: NodeId) -> impl Iterator<Item = PlaceId> {
        let changed = self.shared_places(node).filter(move |&it| self.writers[it].contains(&node));
        self.in_custody(node).into_iter().chain(changed).filter(|&it| self.is_open(it))
    }

    /// The places that a node keeps and some node changes, ascending.
    pub(in crate::lower) fn in_custody(&self, node: NodeId) -> Vec<PlaceId> {
        let kept = self.shares[node].borrowers.iter().flat_map(|&it| self.kept_for(it, node));
        ascending(kept.filter(|&it| !self.writers[it].is_empty()))
    }

    /// The open places that an arbiter with `[absence]` reads, each with its keeper.
    pub(in crate::lower) fn watched(
        &self,
        arbiter: usize,
    ) -> impl Iterator<Item = (PlaceId, NodeId)> {
        let plan = &self.arbiters[arbiter];
        let open =
            plan.tests.iter().filter(|&&it| self.is_open(it) && self.heeds_absence(plan.node));
        open.filter_map(|&place| Some((place, self.keepers[place]?)))
    }

    /// Whether an arbiter knows which of a keeper's places are on loan. That is not worth the frames
    /// to one that grants nothing.
    pub(in crate::lower) fn hears_of_loans(&self, arbiter: usize, keeper: NodeId) -> bool {
        let plan = &self.arbiters[arbiter];
        self.settles_by_word(keeper) && (plan.node == keeper || !plan.is_registrar())
    }

    /// The arbiter that works out an open place for its keeper. There is none if the keeper checks
    /// alone, or the good markings do not tell one value from the other.
    pub(in crate::lower) fn inquires_at(&self, place: PlaceId) -> Option<usize> {
        let keeper =
            self.keepers[place].filter(|&it| self.is_open(place) && self.settles_by_word(it))?;
        self.judge_of(keeper).filter(|&it| self.arbiters[it].tests.binary_search(&place).is_ok())
    }

    /// The nodes that can change a place, and whose markings this arbiter accepts.
    pub(in crate::lower) fn judged_writers(
        &self,
        arbiter: usize,
        place: PlaceId,
    ) -> impl Iterator<Item = NodeId> {
        let writers = self.writers[place].iter().copied();
        writers.filter(move |&it| self.judge_of(it) == Some(arbiter) && self.settles_by_word(it))
    }

    pub(in crate::lower) fn entrance(&self, node: NodeId) -> Option<&'c Entrance> {
        Some(&self.controller.outage.as_ref()?.entries[node])
    }

    /// Where a node may be, as far as an arbiter's supervisor can tell.
    pub(in crate::lower) fn absentee(&self, arbiter: usize, node: NodeId) -> Option<&'c Absentee> {
        self.arbiters[arbiter].outage?.absentees.iter().find(|it| it.node == node)
    }
}
