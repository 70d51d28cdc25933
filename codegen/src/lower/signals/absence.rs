//! The signals by which nodes go on while others are away.

use kennet_runtime::tables::{ENTRANCE_BYTES, TIE_BYTES};
use kennet_synth::model::{NodeId, PlaceId, TransitionId};

use super::{Role, Signal, Signals};
use crate::lower::plan::Topology;

impl Signals {
    pub(super) fn add_absence(&mut self, topology: &Topology<'_, '_>) {
        for node in (0..topology.shares.len()).filter(|&node| topology.heeds_absence(node)) {
            self.own(node, Role::Admitted.of([node]), 1);
            self.own(node, Role::Entrance.of([]), 8 * ENTRANCE_BYTES as u32);
            for &peer in topology.graph.peers(node) {
                self.send(node, peer, Role::Started.of([node]));
                self.send(node, peer, Role::Admitted.of([node]));
                self.own(node, Role::Gone.of([peer]), 1);
                for (role, bytes) in [Role::TieSaved, Role::TieLive].into_iter().zip(TIE_BYTES) {
                    self.own(node, role.of([peer]), 8 * bytes as u32);
                }
                if topology.lease(node, peer).is_some() {
                    let [out, seen] = lease(node, peer);
                    self.send(node, peer, out);
                    self.send(peer, node, seen);
                    self.own(node, Role::Leased.of([peer]), 1);
                }
            }
            if topology.settles_by_word(node) {
                self.add_words(topology, node);
            }
            if let Some(judge) = topology.judge_of(node) {
                let ([applies, answers @ ..], chair) =
                    (application(node), topology.arbiters[judge].node);
                self.send(node, chair, applies);
                answers.into_iter().for_each(|signal| self.send(chair, node, signal));
            }
            for fellow in topology.fellows(node) {
                self.send(fellow, node, application(fellow)[0]);
            }
        }
        for (number, arbiter) in topology.arbiters.iter().enumerate() {
            for signal in registry(number).into_iter().filter(|_| arbiter.good.is_some()) {
                self.own(arbiter.node, signal, 1);
            }
            for (place, keeper) in topology.watched(number) {
                for (writer, signal) in doubts(topology, number, (place, keeper)) {
                    self.send(writer, arbiter.node, signal);
                }
                self.own(arbiter.node, Role::Noted.of([number, place]), 1);
                if arbiter.good.is_some() && topology.settles_by_word(keeper) {
                    self.send(keeper, arbiter.node, custody(place)[0]);
                }
                if topology.hears_of_loans(number, keeper) {
                    self.send(keeper, arbiter.node, custody(place)[2]);
                }
                if topology.inquires_at(place) == Some(number) {
                    let InquirySignals { said, answered, stands, proposed } =
                        InquirySignals::of(place);
                    said.into_iter().for_each(|signal| self.send(keeper, arbiter.node, signal));
                    answered.into_iter().for_each(|signal| self.send(arbiter.node, keeper, signal));
                    self.own(keeper, stands, 1);
                    self.own(arbiter.node, proposed, 1);
                }
                for writer in topology.judged_writers(number, place) {
                    let unjudged = HearingSignals::of(writer, keeper).said[2];
                    let [word, says, ..] = voice(writer, place);
                    for signal in [word, says, unjudged] {
                        self.send(writer, arbiter.node, signal);
                    }
                }
            }
        }
    }

    fn add_words(&mut self, topology: &Topology<'_, '_>, node: NodeId) {
        for &keeper in &topology.shares[node].keepers {
            let HearingSignals { said, answered, notes } = HearingSignals::of(node, keeper);
            said.into_iter().for_each(|signal| self.send(node, keeper, signal));
            answered.into_iter().for_each(|signal| self.send(keeper, node, signal));
            notes.into_iter().for_each(|signal| self.own(keeper, signal, 1));
            for place in
                topology.kept_for(node, keeper).filter(|&it| !topology.writers[it].is_empty())
            {
                let [kept @ .., barred] = custody(place);
                kept.into_iter().for_each(|signal| self.own(keeper, signal, 1));
                self.send(keeper, node, barred);
                if topology.writers[place].contains(&node) {
                    let [said @ .., void] = voice(node, place);
                    said.into_iter().for_each(|signal| self.send(node, keeper, signal));
                    self.own(node, void, 1);
                }
            }
        }
        for &id in &topology.shares[node].transitions {
            for (keeper, signal) in missing(topology, node, id) {
                self.send(keeper, node, signal);
            }
        }
        if let Some(factor) = topology.checked_factor(node) {
            self.own(node, Role::Unsound.of([]), 1);
            self.own(node, Role::Weighed.of([]), factor.places.len().next_multiple_of(8) as u32);
        }
    }
}

/// `out` and `seen`.
pub(in crate::lower) fn lease(holder: NodeId, giver: NodeId) -> [Signal; 2] {
    [0, 1].map(|part| Role::Lease.of([holder, giver, part]))
}

/// `applies`, `admit`, `refused` and `unsure`.
pub(in crate::lower) fn application(node: NodeId) -> [Signal; 4] {
    [0, 1, 2, 3].map(|part| Role::Application.of([node, part]))
}

/// See the runtime's `Talk` and `Hearing`.
pub(in crate::lower) struct HearingSignals {
    /// `speaks`, `stated`, `unjudged` and `prompted`.
    pub(in crate::lower) said: [Signal; 4],
    /// `taken`, `heard`, `refused` and `lacking`.
    pub(in crate::lower) answered: [Signal; 4],
    /// `counts`, `noted`, `awaited` and `missing`.
    pub(in crate::lower) notes: [Signal; 4],
}

impl HearingSignals {
    pub(in crate::lower) fn of(borrower: NodeId, keeper: NodeId) -> Self {
        let part = |part| Role::Hearing.of([borrower, keeper, part]);
        let (said, answered) = ([0, 1, 2, 3].map(part), [4, 5, 6, 7].map(part));
        Self { said, answered, notes: [8, 9, 10, 11].map(part) }
    }
}

/// See the runtime's `Inquiry`.
pub(in crate::lower) struct InquirySignals {
    /// `asked` and `presumed`.
    pub(in crate::lower) said: [Signal; 2],
    /// `seen`, `found`, `value` and `stumped`.
    pub(in crate::lower) answered: [Signal; 4],
    pub(in crate::lower) stands: Signal,
    pub(in crate::lower) proposed: Signal,
}

impl InquirySignals {
    pub(in crate::lower) fn of(place: PlaceId) -> Self {
        let part = |part| Role::Inquiry.of([place, part]);
        let (said, answered) = ([0, 1].map(part), [2, 3, 4, 5].map(part));
        Self { said, answered, stands: part(6), proposed: part(7) }
    }
}

/// What tells an arbiter that a keeper's value may be wrong, each with its writer.
pub(in crate::lower) fn doubts(
    topology: &Topology<'_, '_>,
    arbiter: usize,
    (place, keeper): (PlaceId, NodeId),
) -> Vec<(NodeId, Signal)> {
    // To an arbiter that does not see the writer, such a firing has simply yet to happen.
    let plan = &topology.arbiters[arbiter];
    let is_seen = |node| plan.seats.iter().any(|it| it.member.node(topology.model) == node);
    let may_strand = |&&it: &&NodeId| it != keeper && plan.confirms && is_seen(it);
    let stranded = topology.writers[place].iter().filter(may_strand);
    let doubted = topology.settles_by_word(keeper).then(|| (keeper, custody(place)[1]));
    stranded.map(|&it| (it, Role::Stranded.of([it, keeper]))).chain(doubted).collect()
}

/// What tells a node that another cannot hear of a transition, each with the keeper that writes it.
pub(in crate::lower) fn missing(
    topology: &Topology<'_, '_>,
    node: NodeId,
    id: TransitionId,
) -> Vec<(NodeId, Signal)> {
    let others = topology.owners[id].iter().map(|&it| topology.model.processes[it].node);
    let is_posted =
        topology.settles_by_word(node) && !topology.model.net.transitions[id].places().is_empty();
    let told = others.filter(|&it| it != node && is_posted).filter_map(|other| {
        let keeper = topology.teller(other, id).filter(|&it| it != other)?;
        Some((keeper, HearingSignals::of(other, keeper).notes[3]))
    });
    told.collect()
}

/// `unknown`, `doubted`, `lent` and `barred`.
pub(in crate::lower) fn custody(place: PlaceId) -> [Signal; 4] {
    [0, 1, 2, 3].map(|part| Role::Custody.of([place, part]))
}

/// `word`, `says`, `holds` and `void`.
pub(in crate::lower) fn voice(borrower: NodeId, place: PlaceId) -> [Signal; 4] {
    [0, 1, 2, 3].map(|part| Role::Voice.of([borrower, place, part]))
}

/// `want`, `grant`, `done`, `omits` and `refuses`.
pub(in crate::lower) fn registry(arbiter: usize) -> [Signal; 5] {
    [0, 1, 2, 3, 4].map(|part| Role::Registry.of([arbiter, part]))
}
