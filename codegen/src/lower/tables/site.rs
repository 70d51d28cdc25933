//! Builds one node's tables. The sibling modules add its actions, loans and supervision.

use bumpalo::Bump as Arena;
use kennet_runtime::tables::{
    Annex, LINK_HEADER, Link, Pattern, Resumption, SeatRef, Start, Tables,
};
use kennet_synth::model::{NodeId, PlaceId};
use rustc_hash::FxHashMap;

use super::diagrams::Diagrams;
use super::latches::{Changes, watched};
use super::node::{NodePlan, Recovery};
use crate::lower::layout::{Annexes, NodeLayout};
use crate::lower::plan::{Entrances, Share, Topology, inputs};
use crate::lower::signals::{Role, Signal, go};

pub(super) struct Site<'s, 'a> {
    pub(super) node: NodeId,
    pub(super) topology: &'s Topology<'s, 'a>,
    pub(super) share: &'s Share,
    pub(super) arena: &'a Arena,
    pub(super) diagrams: Diagrams<'a>,
    pub(super) annexes: &'s Annexes<'s>,
}

impl<'s, 'a> Site<'s, 'a> {
    pub(super) fn new(
        node: NodeId,
        topology: &'s Topology<'s, 'a>,
        annexes: &'s Annexes<'s>,
        arena: &'a Arena,
    ) -> Self {
        Self {
            node,
            topology,
            share: &topology.shares[node],
            arena,
            diagrams: Diagrams::default(),
            annexes,
        }
    }

    pub(super) fn plan(
        mut self,
        changes: &Changes<'_>,
        entrances: Option<&Entrances>,
    ) -> NodePlan<'a> {
        let (node, (resumption, verdicts)) = (self.node, self.resumption());
        let (last, relay) = (self.annexes.nodes[node].sent_up(), self.relay());
        let state_bytes = last.at + last.length;
        let parent = self.topology.graph.parent(node);
        self.gather_diagrams(state_bytes);
        let tables = Tables {
            address: self.node as u16,
            fingerprint: 0,
            saved_fingerprint: 0,
            durable: self.own_layout().durable_bytes,
            initial: self.initial(&resumption),
            fault: self.offset(Role::Fault.of([])),
            turn: self.offset(Role::ActionTurn.of([])),
            start: self.start(),
            links: self.links(),
            actions: self.actions(),
            processes: self.each(&self.share.processes, |site, &process| site.process(process)),
            borrower: self.first_borrower(),
            keeper: self.keeper(),
            arbiters: self.each(&self.share.arbiters, |site, &arbiter| site.arbiter(arbiter)),
        };
        let custody = self.custody();
        let (sources, derived) = inputs::set_by(self.topology.model, node);
        let rules =
            self.share.arbiters.iter().map(|&it| &self.topology.arbiters[it]).flat_map(|arbiter| {
                let rules = arbiter.slots.iter().flat_map(|slot| &slot.rules);
                rules.map(|&(rule, _)| Some(rule)).chain(arbiter.good.map(|_| None))
            });
        NodePlan {
            tables,
            places: self.share.places.clone(),
            kept: (self.topology.keepers.iter().enumerate())
                .filter_map(|(place, &keeper)| (keeper == Some(node)).then_some(place))
                .collect(),
            transitions: self.share.transitions.clone(),
            peers: self.peers(),
            settings: self.settings(sources.len(), &derived),
            sources,
            derived,
            readings: inputs::readings(self.topology.model, node).map(|it| it.0).collect(),
            data: self.data(),
            inputs: self.inputs(),
            inputs_fingerprint: 0,
            pacing: self.pacing(),
            absence: entrances
                .and_then(|it| self.absence(it, (&resumption, tables.actions), custody)),
            errands: self.errands(custody),
            state_bytes,
            recovery: Recovery {
                annex: Some(self.annexes.nodes[node].annex),
                facts: None,
                root: self.topology.graph.root(self.node),
                trusts_records: self.annexes.joining.accepted[self.node].trusts_records,
                resumption: Some(resumption),
                verdicts,
                relay,
                agreed: match relay.is_some() || parent.is_none() {
                    true => self.annexes.joining.agreed(node).concat(),
                    false => Vec::new(),
                },
                verdict_bytes: parent.map_or(0, |it| self.annexes.nodes[it].agreed.length),
                firm: changes.firm_parts(self.arena, node, &self.share.places, tables.actions),
                watched: watched(self.topology, node),
            },
            diagram: self.diagrams.branches,
            sums: self.diagrams.sums,
            rules: rules.collect(),
        }
    }

    /// A table with one entry for each item.
    pub(super) fn each<T, U: Copy>(
        &self,
        items: impl IntoIterator<Item = T>,
        mut entry: impl FnMut(&Self, T) -> U,
    ) -> &'a [U] {
        let entries: Vec<_> = items.into_iter().map(|item| entry(self, item)).collect();
        self.arena.alloc_slice_copy(&entries)
    }

    pub(super) fn indices(&self, items: impl IntoIterator<Item = usize>) -> &'a [u32] {
        self.each(items, |_, item| item as u32)
    }

    /// The node's own bit for a place.
    pub(super) fn place(&self, place: PlaceId) -> u32 {
        self.share.places.binary_search(&place).expect("a process here names the place") as u32
    }

    pub(super) fn own_layout(&self) -> &'s NodeLayout {
        &self.annexes.layout.nodes[self.node]
    }

    /// Where this node has a signal of one bit, or its mirror.
    pub(super) fn bit(&self, signal: Signal) -> u32 {
        self.annexes.layout.locate(self.node, signal)
    }

    /// The same, or a bit that is never set if the node lacks the signal.
    pub(super) fn bit_or_zero(&self, signal: Signal) -> u32 {
        self.annexes.layout.find(self.node, signal).unwrap_or(8 * self.zero())
    }

    /// The first byte of a signal that takes whole ones.
    pub(super) fn offset(&self, signal: Signal) -> u32 {
        self.bit(signal) / 8
    }

    /// A word that stays zero, and so a bit that does too.
    pub(super) fn zero(&self) -> u32 {
        self.offset(Role::Zero.of([]))
    }

    /// The offsets of a link's saved bytes and of its live one.
    pub(super) fn link_bytes(&self, peer: NodeId) -> (u32, u32) {
        (self.offset(Role::LinkSaved.of([peer])), self.offset(Role::LinkLive.of([peer])))
    }

    /// Kept places start right in every mirror and image, so that they need no first message.
    fn initial(&self, resumption: &Resumption<'_>) -> &'a [Pattern<u32>] {
        let start = &self.topology.start;
        let starts_set = |signal: Signal| signal.role == Role::Kept && start[signal.of[0] as usize];
        let marked = self.share.places.iter().filter(|&&place| start[place]);
        let mut bits: Vec<_> = marked.map(|&place| self.place(place)).collect();
        let signals = &self.own_layout().signals;
        bits.extend(
            signals
                .iter()
                .filter(|(signal, _)| starts_set(*signal))
                .map(|(_, extent)| extent.first_bit),
        );
        for &peer in self.topology.graph.peers(self.node) {
            let mut next = 8 * (self.link_bytes(peer).0 + LINK_HEADER as u32);
            for &(signal, width) in self.annexes.layout.flow(self.node, peer) {
                bits.extend(starts_set(signal).then_some(next));
                next += width;
            }
        }
        bits.extend(self.failsafe_readings());
        // With several initial markings, a node waits for its own to be stated.
        let can_state = resumption.own.iter().chain(resumption.open).any(|&mask| mask != 0);
        if self.topology.model.net.starts.is_some() && can_state {
            let set = (0..8).filter(|bit| Annex::UNSTATED >> bit & 1 != 0);
            bits.extend(set.map(|bit| self.bit(Role::Fault.of([])) + bit));
        }
        self.patterns(bits.into_iter().map(|bit| (bit, true)))
    }

    fn start(&self) -> Start<'a, u32> {
        let (node, children) = (self.node, self.topology.graph.children(self.node));
        Start {
            children: self.each(children, |site, child| site.bit(Role::Ready.of([child]))),
            ready: self.bit(Role::Ready.of([node])),
            go: self.bit(go(self.topology, node).1),
            started: self.bit(Role::Started.of([node])),
        }
    }

    fn links(&self) -> &'a [Link<'a, u32>] {
        let (node, topology) = (self.node, self.topology);
        let mut seats: FxHashMap<NodeId, Vec<SeatRef<u32>>> = FxHashMap::default();
        for (arbiter, &index) in (0..).zip(&self.share.arbiters) {
            for (seat, plan) in (0..).zip(&topology.arbiters[index].seats) {
                seats
                    .entry(plan.member.node(topology.model))
                    .or_default()
                    .push(SeatRef { arbiter, seat });
            }
        }
        self.each(topology.graph.peers(node), |site, &peer| {
            let (saved, live) = site.link_bytes(peer);
            Link {
                peer: peer as u16,
                channel: topology.graph.channel(node, peer) as u16,
                saved,
                live,
                sends: site.arena.alloc_slice_copy(&site.annexes.layout.image(node, node, peer)),
                receives: site.arena.alloc_slice_copy(&site.annexes.layout.image(node, peer, node)),
                seats: site.arena.alloc_slice_copy(seats.get(&peer).map_or(&[], Vec::as_slice)),
            }
        })
    }
}
