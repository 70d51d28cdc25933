//! The second stage. Which signals each node has, and which of them travel.

mod absence;
mod role;
mod shown;

use kennet_runtime::tables::{CONTACT_BYTES, REACTION_LOG};
use kennet_synth::model::{NodeId, Trigger};
use rustc_hash::FxHashMap;

pub(super) use self::absence::{
    HearingSignals, InquirySignals, application, custody, doubts, lease, missing, registry, voice,
};
pub(super) use self::role::{Role, Signal};
pub(super) use self::shown::{Item, Testimony, lifted, shows, testimonies, value_of};
use super::plan::{ArbiterPlan, Holding, Topology, inputs};

const WORD: u32 = u16::BITS;
const LONG: u32 = u32::BITS;

/// Every signal of a system, with no position yet.
#[derive(Clone)]
pub(super) struct Signals {
    /// For each node, its signals and how many bits each takes there.
    pub(super) nodes: Vec<FxHashMap<Signal, u32>>,
    /// For a writer and a reader, the signals that travel and how many of their bits.
    pub(super) flows: FxHashMap<(NodeId, NodeId), Vec<(Signal, u32)>>,
}

impl Signals {
    pub(super) fn new(topology: &Topology<'_, '_>) -> Self {
        let nodes = vec![FxHashMap::default(); topology.shares.len()];
        let mut signals = Self { nodes, flows: FxHashMap::default() };
        for node in 0..topology.shares.len() {
            signals.add_start(topology, node);
            signals.add_actions(topology, node);
            for &keeper in &topology.shares[node].keepers {
                signals.add_loan(topology, node, keeper);
            }
            signals.add_inputs(topology, node);
        }
        for (number, arbiter) in topology.arbiters.iter().enumerate() {
            signals.add_arbiter(topology, number, arbiter);
        }
        signals.add_fairness(topology);
        signals.add_absence(topology);
        signals
    }

    /// A signal of so many bits that stays on its node.
    fn own(&mut self, node: NodeId, signal: Signal, bits: u32) {
        self.nodes[node].insert(signal, bits);
    }

    /// A bit that one node writes and another, or the same one, reads.
    pub(super) fn send(&mut self, writer: NodeId, reader: NodeId, signal: Signal) {
        self.send_low_bits(writer, reader, signal, 1, 1);
    }

    /// The same for a word that never exceeds `most`.
    fn send_number(&mut self, writer: NodeId, reader: NodeId, signal: Signal, most: usize) {
        self.send_low_bits(writer, reader, signal, WORD, usize::BITS - most.leading_zeros());
    }

    fn send_low_bits(&mut self, from: NodeId, to: NodeId, signal: Signal, bits: u32, sent: u32) {
        self.own(from, signal, bits);
        if from != to {
            self.own(to, signal, bits);
            self.flows.entry((from, to)).or_default().push((signal, sent));
        }
    }

    fn add_start(&mut self, topology: &Topology<'_, '_>, node: NodeId) {
        self.own(node, Role::Fault.of([]), 2 * WORD);
        self.own(node, Role::Zero.of([]), WORD);
        self.own(node, Role::Started.of([node]), 1);
        self.send(node, topology.graph.parent(node).unwrap_or(node), Role::Ready.of([node]));
        let (writer, go) = go(topology, node);
        self.send(writer, node, go);
        for &peer in topology.graph.peers(node) {
            self.own(node, Role::LinkLive.of([peer]), 8);
            // A referee may have nothing to tell a node whose places it reads.
            self.flows.entry((node, peer)).or_default();
        }
    }

    fn add_actions(&mut self, topology: &Topology<'_, '_>, node: NodeId) {
        let (share, mut reactions) = (&topology.shares[node], 0);
        self.own(node, Role::ActionTurn.of([]), WORD);
        for &id in &share.transitions {
            match topology.model.net.transitions[id].trigger {
                Trigger::Forced => reactions += 1,
                Trigger::Input(_) => {}
                Trigger::Park(_) => self.own(node, Role::Request.of([id]), 1),
                Trigger::After(_) => {
                    self.own(node, Role::Request.of([id]), 1);
                    self.own(node, Role::Running.of([id]), 1);
                    self.own(node, Role::Since.of([id]), LONG);
                }
                _ if topology.is_event(id) => self.own(node, Role::Latch.of([id]), 1),
                _ => self.own(node, Role::Request.of([id]), 1),
            }
            let roles = [Role::Guard, Role::UnsharedGuard].into_iter();
            for (role, _) in roles.zip(topology.guards(node, id)).filter(|it| it.1.is_some()) {
                self.own(node, role.of([id]), 1);
            }
        }
        let sampled = share.transitions.iter().filter(|&&id| topology.can_be_latched(id));
        for &id in sampled.take(if topology.samples(node) { usize::MAX } else { 0 }) {
            self.own(node, Role::Rank.of([id]), 8);
        }
        for &process in &share.processes {
            if topology.controller.processes[process].memory.is_some() {
                self.own(node, Role::Recall.of([process]), WORD);
            }
            if topology.seated_at[process].len() > 1 {
                self.own(node, Role::ClaimTurn.of([process]), WORD);
            }
        }
        if share.computes
            || share.borrowers.iter().any(|&it| !topology.computed_by(it, node).is_empty())
        {
            let log =
                if reactions == 0 { 0 } else { REACTION_LOG as u32 * WORD + reactions * LONG };
            self.own(node, Role::Reviewed.of([]), 1);
            self.own(node, Role::Before.of([]), (share.places.len() as u32).next_multiple_of(8));
            self.own(node, Role::Log.of([]), log);
        }
    }

    fn add_loan(&mut self, topology: &Topology<'_, '_>, node: NodeId, keeper: NodeId) {
        let (share, loan) = (&topology.shares[node], topology.loan(node, keeper));
        self.own(keeper, Role::KeeperTurn.of([]), WORD);
        self.own(node, Role::LoanTurn.of([loan[1]]), WORD);
        self.send(node, keeper, Role::Ask.of(loan));
        self.send(keeper, node, Role::Lend.of(loan));
        self.send_number(node, keeper, Role::Fired.of(loan), share.transitions.len());
        for place in topology.kept_for(node, keeper) {
            self.send(keeper, node, Role::Kept.of([place]));
        }
        for place in topology.computed_by(node, keeper) {
            self.send(node, keeper, Role::Written.of([node, place]));
        }
        for id in topology.told(node, keeper) {
            let actions = share.transitions.len() + share.foreign.len();
            self.send(keeper, node, Role::Posted.of(loan));
            self.send_number(keeper, node, Role::Notice.of(loan), actions - 1);
            // A transition that names no place takes no loan, so the keeper never posts it.
            let is_posted = !topology.model.net.transitions[id].places().is_empty();
            self.send(node, if is_posted { keeper } else { node }, Role::Seen.of(loan));
        }
        if topology.has_errands(node) {
            self.own(node, Role::ErrandTurn.of([]), WORD);
            self.own(node, Role::Errand.of(loan), WORD);
        }
        if topology.hears_of_delays(node) {
            self.own(keeper, Role::ErrandTurn.of([]), WORD);
            self.send(keeper, node, Role::Delayed.of(loan));
        }
    }

    fn add_inputs(&mut self, topology: &Topology<'_, '_>, node: NodeId) {
        let model = topology.model;
        if !inputs::are_used(model, node) {
            return;
        }
        self.own(node, Role::Clock.of([]), 2 * LONG);
        self.own(node, Role::Boots.of([]), LONG);
        self.own(node, Role::Levels.of([node]), 8 * inputs::level_bytes(model, node));
        for (input, field) in inputs::readings(model, node) {
            self.own(node, Role::Reading.of([input]), field.width() as u32);
        }
        for peer in inputs::contacts(model, node) {
            self.own(node, Role::Contact.of([peer]), 8 * CONTACT_BYTES as u32);
            if inputs::read(model, peer, node).next().is_some() {
                self.own(node, Role::Levels.of([peer]), 8 * inputs::level_bytes(model, peer));
            }
        }
    }

    fn add_arbiter(&mut self, topology: &Topology<'_, '_>, arbiter: usize, plan: &ArbiterPlan<'_>) {
        let (model, chair) = (topology.model, plan.node);
        self.own(
            chair,
            Role::Pending.of([arbiter]),
            (plan.slot_count() as u32).next_multiple_of(8),
        );
        self.own(chair, Role::Phase.of([arbiter]), WORD);
        self.own(chair, Role::Current.of([arbiter]), WORD);
        for (seat, member) in plan.seats.iter().map(|seat| seat.member).enumerate() {
            let (mut asked, mut told) = match topology.holding(arbiter, member) {
                Holding::Needless => (vec![], vec![Role::Offered]),
                Holding::Claimed => (vec![Role::Claim], vec![Role::Offered, Role::Held]),
                Holding::Volunteered => (vec![Role::LetGo], vec![Role::Offered, Role::Leave]),
            };
            if plan.confirms {
                asked.push(Role::Probe);
                told.extend([Role::Echo, Role::Moved]);
            }
            let home = member.node(model);
            self.own(chair, Role::Owner.of([arbiter, seat]), WORD);
            asked.iter().for_each(|role| self.send(chair, home, role.of([arbiter, seat])));
            told.iter().for_each(|role| self.send(home, chair, role.of([arbiter, seat])));
            for place in topology.view(arbiter, member) {
                self.own(home, Role::Report.of([arbiter, seat, place]), 1);
            }
        }
        for &place in &plan.tests {
            let member = topology.sources[place];
            if member.node(model) != chair {
                let report = Role::Report.of([arbiter, plan.seat(member), place]);
                self.send(member.node(model), chair, report);
            }
        }
        for (slot, home) in plan.slots.iter().map(|it| model.processes[it.process].node).enumerate()
        {
            self.send(home, chair, Role::Want.of([arbiter, slot]));
            self.send(chair, home, Role::Grant.of([arbiter, slot]));
            self.send(home, chair, Role::Done.of([arbiter, slot]));
        }
    }

    fn add_fairness(&mut self, topology: &Topology<'_, '_>) {
        let Some(referee) = &topology.referee else { return };
        for (number, bid) in referee.bids.iter().enumerate() {
            self.send(bid.node, referee.node, Role::Bid.of([number]));
            self.send(bid.node, referee.node, Role::Due.of([number]));
            self.send(referee.node, bid.node, Role::Permit.of([number]));
            for &fair in &bid.debts {
                self.own(referee.node, Role::Passed.of([number, fair]), 1);
            }
        }
        for &(place, home) in referee.reads.iter().filter(|read| read.1 != referee.node) {
            let role = if topology.keepers[place].is_some() { Role::Kept } else { Role::Shown };
            self.send(home, referee.node, role.of([place]));
        }
    }
}

/// The signal that lets a node start, and who writes it.
///
/// A node that fires must not start before a peer has heard from it, or it could restart unnoticed.
/// A parent's go shows that. A root that fires has its first child start before it.
pub(super) fn go(topology: &Topology<'_, '_>, node: NodeId) -> (NodeId, Signal) {
    let witness = |node: NodeId| {
        let is_firing_root =
            topology.graph.parent(node).is_none() && !topology.shares[node].transitions.is_empty();
        topology.graph.peers(node).first().copied().filter(|_| is_firing_root)
    };
    let (writer, role) = match (topology.graph.parent(node), witness(node)) {
        (Some(parent), _) if witness(parent).is_some() => (parent, Role::Ready),
        (Some(parent), _) => (parent, Role::Started),
        (None, Some(child)) => (child, Role::Started),
        (None, None) => (node, Role::Ready),
    };
    (writer, role.of([writer]))
}
