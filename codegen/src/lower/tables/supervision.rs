//! A node's tables for joint decisions: its processes' posts and its arbiters' seats.

use kennet_runtime::tables::{
    Arbiter, Follow, Hold, PEER_DOWN_BIT, PEER_HALTED_BIT, Post, Probe, Process, Rule, Seat, Slot,
    Ticket,
};
use kennet_synth::model::{Coordination, NodeId, PlaceId, Policy, ProcessId, TransitionId};

use super::conditions::{ALWAYS, NEVER};
use super::diagrams::Viewer;
use super::site::Site;
use crate::lower::plan::{Holding, Member, SlotPlan};
use crate::lower::signals::{Role, registry};
use crate::lower::sorted::ascending;

/// The signals of one seat, which both of its ends lay out alike.
struct SeatSignals {
    offered: u32,
    hold: Hold<u32>,
    probe: Option<Probe<u32>>,
}

impl<'a> Site<'_, 'a> {
    pub(super) fn process(&self, process: ProcessId) -> Process<'a, u32> {
        let control = &self.topology.controller.processes[process];
        let arbiters = &self.topology.seated_at[process];
        Process {
            hang: match &control.memory {
                // No rule names it, so nobody needs to know.
                _ if arbiters.is_empty() => NEVER,
                Some(automaton) => self.recalled(process, automaton, |state| state.hangs),
                None => self.condition(Viewer::Node, &control.hang),
            },
            posts: self
                .each(arbiters, |site, &arbiter| site.post(arbiter, Member::Process(process))),
            turn: if arbiters.len() > 1 {
                self.offset(Role::ClaimTurn.of([process]))
            } else {
                self.zero()
            },
        }
    }

    pub(super) fn post(&self, arbiter: usize, member: Member) -> Post<'a, u32> {
        let seat = self.topology.arbiters[arbiter].seat(member);
        let SeatSignals { offered, hold, probe } = self.seat_signals(arbiter, seat);
        let view = self.each(self.topology.view(arbiter, member), |site, place| Follow {
            from: match member {
                Member::Process(_) => site.place(place),
                Member::Keeper(_) => site.bit(Role::Kept.of([place])),
            },
            to: site.bit(Role::Report.of([arbiter, seat, place])),
        });
        Post { offered, hold, probe, view }
    }

    /// The bit that an arbiter on this node reads for a place.
    pub(super) fn reported(&self, arbiter: usize, place: PlaceId) -> u32 {
        let topology = self.topology;
        let member = topology.sources[place];
        match (member, member.node(topology.model)) {
            (_, node) if node != self.node => {
                self.bit(Role::Report.of([arbiter, topology.arbiters[arbiter].seat(member), place]))
            }
            (Member::Process(_), _) => self.place(place),
            (Member::Keeper(_), _) => self.bit(Role::Kept.of([place])),
        }
    }

    pub(super) fn tickets(
        &self,
        processes: impl Iterator<Item = ProcessId>,
        transition: TransitionId,
    ) -> &'a [Ticket<u32>] {
        let (topology, node) = (self.topology, self.node);
        let slots = processes.flat_map(|process| {
            topology.seated_at[process].iter().filter_map(move |&arbiter| {
                let slots = &topology.arbiters[arbiter].slots;
                let slot = slots.binary_search_by_key(&(process, transition), |slot| {
                    (slot.process, slot.transition)
                });
                Some((process, arbiter, slot.ok()?))
            })
        });
        self.each(slots, |site, (process, arbiter, slot)| {
            let chair = topology.arbiters[arbiter].node;
            let open = match site.on_request() {
                _ if topology.lease(node, chair).is_some() => Role::Leased.of([chair]),
                _ if topology.heeds_absence(node) => Role::Admitted.of([node]),
                true => Role::Started.of([node]),
                false => Role::Offered
                    .of([arbiter, topology.arbiters[arbiter].seat(Member::Process(process))]),
            };
            let (want, grant, done) = site.slot_signals(arbiter, slot);
            Ticket { open: site.bit(open), want, grant, done }
        })
    }

    pub(super) fn arbiter(&self, arbiter: usize) -> Arbiter<'a, u32> {
        let (model, node) = (self.topology.model, self.node);
        let plan = &self.topology.arbiters[arbiter];
        Arbiter {
            seats: self.each(0..plan.seats.len(), |site, seat| site.seat(arbiter, seat)),
            nearby: self.indices(
                (0..plan.seats.len()).filter(|&seat| plan.seats[seat].member.node(model) == node),
            ),
            slots: self.each(0..plan.slot_count(), |site, slot| match plan.slots.get(slot) {
                Some(plan) => site.slot(arbiter, slot, plan),
                None => site.registry(arbiter),
            }),
            pending: self.offset(Role::Pending.of([arbiter])),
            phase: self.offset(Role::Phase.of([arbiter])),
            current: self.offset(Role::Current.of([arbiter])),
            ordered: model.control.coordination == Coordination::Interaction,
            on_request: self.on_request(),
        }
    }

    fn seat(&self, arbiter: usize, seat: usize) -> Seat<'a, u32> {
        let all = &self.topology.arbiters[arbiter];
        let plan = &all.seats[seat];
        let home = plan.member.node(self.topology.model);
        let SeatSignals { offered, hold, probe } = self.seat_signals(arbiter, seat);
        // A process that hangs stays held while it is silent. Only a halt voids what it reported.
        let needs_no_answer = matches!(hold, Hold::Volunteered { .. }) && probe.is_none();
        Seat {
            offered,
            absent: if needs_no_answer && home != self.node {
                8 * self.link_bytes(home).0 + PEER_HALTED_BIT as u32
            } else {
                self.down(home)
            },
            hold,
            probe,
            owner: self.offset(Role::Owner.of([arbiter, seat])),
            slots: self
                .indices(plan.slots.iter().copied().chain(all.slots.len()..all.slot_count())),
        }
    }

    /// The slot whose decisions accept markings. It takes every seat, so no grant is out meanwhile.
    fn registry(&self, arbiter: usize) -> Slot<'a, u32> {
        let [want, grant, done, ..] = registry(arbiter).map(|signal| self.bit(signal));
        let plan = &self.topology.arbiters[arbiter];
        let seats = self.indices(0..plan.seats.len());
        let sure = plan.sure().iter().map(|it| self.condition(Viewer::Arbiter(arbiter), it));
        let conditions = sure.chain(plan.sure().is_empty().then_some(ALWAYS));
        let rules = self.each(conditions, |_, when| Rule { held: seats, when });
        Slot { want, grant, done, down: self.down(self.node), seats, rules }
    }

    fn slot(&self, arbiter: usize, slot: usize, plan: &SlotPlan<'_>) -> Slot<'a, u32> {
        let topology = self.topology;
        let seat = |&member: &Member| topology.arbiters[arbiter].seat(member);
        let (want, grant, done) = self.slot_signals(arbiter, slot);
        Slot {
            want,
            grant,
            done,
            down: self.down(topology.model.processes[plan.process].node),
            seats: self
                .indices(ascending(plan.rules.iter().flat_map(|(_, members)| members).map(seat))),
            rules: self.each(plan.rules.iter().enumerate(), |site, (at, (rule, members))| Rule {
                held: site.indices(members.iter().map(seat)),
                when: site.admitted([arbiter, slot, at]).unwrap_or_else(|| {
                    site.condition(Viewer::Arbiter(arbiter), &plan.condition(rule))
                }),
            }),
        }
    }

    fn seat_signals(&self, arbiter: usize, seat: usize) -> SeatSignals {
        let plan = &self.topology.arbiters[arbiter];
        let bit = |role: Role| self.bit(role.of([arbiter, seat]));
        let hold = match self.topology.holding(arbiter, plan.seats[seat].member) {
            Holding::Needless => Hold::Needless,
            Holding::Claimed => Hold::Claimed {
                claim: bit(Role::Claim),
                held: bit(Role::Held),
                watch: self.on_request().then(|| bit(Role::Claim)),
            },
            Holding::Volunteered => {
                Hold::Volunteered { leave: bit(Role::Leave), let_go: bit(Role::LetGo) }
            }
        };
        let probe = plan.confirms.then(|| Probe {
            probe: bit(Role::Probe),
            echo: bit(Role::Echo),
            moved: bit(Role::Moved),
        });
        SeatSignals { offered: bit(Role::Offered), hold, probe }
    }

    pub(super) fn slot_signals(&self, arbiter: usize, slot: usize) -> (u32, u32, u32) {
        [Role::Want, Role::Grant, Role::Done].map(|role| self.bit(role.of([arbiter, slot]))).into()
    }

    /// The bit that is set while `node` does not answer, or with `[absence]` has not joined.
    pub(super) fn down(&self, node: NodeId) -> u32 {
        if node == self.node {
            8 * self.zero()
        } else if self.topology.heeds_absence(self.node) {
            self.bit(Role::Gone.of([node]))
        } else {
            8 * self.link_bytes(node).1 + PEER_DOWN_BIT as u32
        }
    }

    fn on_request(&self) -> bool {
        self.topology.controller.policy == Policy::OnRequest
    }
}
