//! A supervisor's side of joint decisions, and an interaction's coordinator's.
//!
//! One decision is in hand at a time, and any number of grants may be outstanding. A seat belongs
//! to one slot from the decision until the grant is used or returned, and its process is not let
//! go meanwhile. Only a seat that a grant to a silent node merely rests on may serve another too.

use super::Machine;
use super::absence::Reckoner;
use super::memory::{Bytes, Memory};
use super::walks::turn_after;
use crate::controller::Plan;
use crate::tables::{Arbiter, Hold, Index, Rule, Seat, Slot};

/// No decision is in hand.
const IDLE: usize = 0;
/// Waiting for the processes of a rule to be held.
const GATHERING: usize = 1;
/// Waiting for them to echo a probe.
const PROBING: usize = 2;
/// The rule was met; waiting to hear that none of them had moved.
const CONFIRMING: usize = 3;

/// What the decision in hand does next.
enum Next {
    Wait,
    Enter(usize),
    Grant,
    GiveUp,
}

/// A slot, with the mark that it leaves on the seats that it takes.
struct Decision<'t, 'a, I> {
    slot: &'t Slot<'a, I>,
    owner: usize,
}

impl<P: Plan> Machine<P> {
    /// The supervisor table's answer alone: whether a slot is wanted, and the views on show meet a
    /// rule for it whose seats can be had.
    pub fn has_likely_rule(&self, arbiter: usize, position: usize) -> bool {
        self.tables().arbiters.get(arbiter).is_some_and(|arbiter| {
            let decision = |slot| Decision { slot, owner: position + 1 };
            let slot = arbiter.slots.get(position);
            slot.is_some_and(|slot| {
                arbiter.likely_rule(&self.memory, &self.plan, &decision(slot)).is_some()
            })
        })
    }
}

impl<'a, I: Index> Arbiter<'a, I> {
    /// Reacts to a change in a seat's signals.
    pub(super) fn review(
        &self,
        memory: &mut Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        seat: &Seat<'a, I>,
    ) {
        let owner = memory.word(seat.owner);
        let in_hand = memory.word(self.phase) != IDLE && owner == memory.word(self.current) + 1;
        match self.slots.get(owner.wrapping_sub(1)) {
            Some(slot) if !in_hand && !self.is_out(memory, plan, slot) => {
                self.release(memory, plan, &Decision { slot, owner });
            }
            _ => {
                self.signal(memory, plan, seat);
                self.reconsider(memory, seat);
            }
        }
    }

    /// Drops the decision in hand, and looks at everything again.
    pub(super) fn start_over(&self, memory: &mut Memory<impl Bytes>, plan: &impl Plan<Index = I>) {
        memory.set_word(self.phase, IDLE);
        for seat in self.seats {
            self.review(memory, plan, seat);
        }
    }

    pub(super) fn is_deciding(&self, memory: &Memory<impl Bytes>) -> bool {
        memory.word(self.phase) != IDLE
    }

    pub(super) fn has_in_hand(&self, memory: &Memory<impl Bytes>, slot: usize) -> bool {
        memory.word(self.phase) != IDLE && memory.word(self.current) == slot
    }

    /// Whether it has read the table for this slot, and has yet to grant.
    pub(super) fn is_confirming(&self, memory: &Memory<impl Bytes>, slot: usize) -> bool {
        memory.word(self.phase) == CONFIRMING && memory.word(self.current) == slot
    }

    /// Whether a grant of the slot may still be used. One to a node that is away has lapsed.
    fn is_out(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        slot: &Slot<'a, I>,
    ) -> bool {
        !memory.same(slot.grant, slot.done) && !self.is_away(memory, plan, slot.down)
    }

    #[inline(always)]
    fn is_away(&self, memory: &Memory<impl Bytes>, plan: &impl Plan<Index = I>, gone: I) -> bool {
        Reckoner::of(plan, self).is_some_and(|it| it.is_away(memory, gone))
    }

    /// Decides until it has to wait.
    pub(super) fn run(&self, memory: &mut Memory<impl Bytes>, plan: &impl Plan<Index = I>) {
        for seat in self.seats_at(self.nearby) {
            self.review(memory, plan, seat);
        }
        if let Some(reckoner) = Reckoner::of(plan, self) {
            reckoner.register(memory);
        }
        while let Some(decision) = self.decision(memory, plan) {
            let next = match memory.word(self.phase) {
                GATHERING => self.gather(memory, plan, &decision),
                PROBING => self.consult(memory, plan, &decision),
                _ => self.confirm(memory, plan, &decision),
            };
            match next {
                Next::Wait => break,
                Next::Enter(phase) => {
                    memory.set_word(self.phase, phase);
                    for seat in self.seats_at(decision.slot.seats) {
                        self.signal(memory, plan, seat);
                    }
                }
                Next::Grant => {
                    memory.toggle(decision.slot.grant);
                    memory.set_word(self.phase, IDLE);
                }
                Next::GiveUp => {
                    memory.set_word(self.phase, IDLE);
                    self.release(memory, plan, &decision);
                }
            }
        }
    }

    /// The decision in hand, or else the next in turn that looks worth taking up.
    fn decision(
        &self,
        memory: &mut Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
    ) -> Option<Decision<'_, 'a, I>> {
        let mut position = memory.word(self.current);
        if memory.word(self.phase) != IDLE {
            return Some(Decision { slot: self.slots.get(position)?, owner: position + 1 });
        }
        loop {
            position = self.take_pending(memory, turn_after(position, self.slots.len()))?;
            let decision = Decision { slot: self.slots.get(position)?, owner: position + 1 };
            if memory.same(decision.slot.grant, decision.slot.done)
                && self.likely_rule(memory, plan, &decision).is_some()
            {
                memory.set_word(self.current, position);
                memory.set_word(self.phase, GATHERING);
                return Some(decision);
            }
        }
    }

    /// Clears and returns the first pending slot from `turn` on, wrapping around.
    fn take_pending(&self, memory: &mut Memory<impl Bytes>, turn: usize) -> Option<usize> {
        let bytes = self.slots.len().div_ceil(8);
        let (mut byte, mut mask) = (turn / 8, u8::MAX << (turn % 8));
        for _ in 0..=bytes {
            let pending = memory.byte(self.pending.get() + byte) & mask;
            if pending != 0 {
                let bit = pending.trailing_zeros();
                memory.write(self.pending.get() + byte, 1 << bit, 0);
                return Some(byte * 8 + bit as usize);
            }
            (byte, mask) = (turn_after(byte, bytes), u8::MAX);
        }
        None
    }

    /// A rule that the views on show meet. Until its seats are held, that is only a hint.
    fn likely_rule<'t>(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        decision: &Decision<'t, 'a, I>,
    ) -> Option<&'t Rule<'a, I>> {
        if !memory.get(decision.slot.want) || memory.get(decision.slot.down) {
            return None;
        }
        self.find_rule(memory, plan, decision, |seat| {
            let owner = memory.word(seat.owner);
            // A request queues behind a grant, or neighbours could take turns to shut it out.
            let worth_waiting = || {
                !matches!(seat.hold, Hold::Volunteered { .. })
                    && self.slots.get(owner - 1).is_some_and(|slot| !memory.get(slot.down))
            };
            owner == 0
                || owner == decision.owner
                || worth_waiting()
                || self.can_share(memory, decision, seat)
        })
    }

    fn find_rule<'t>(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        decision: &Decision<'t, 'a, I>,
        usable: impl Fn(&Seat<'_, I>) -> bool,
    ) -> Option<&'t Rule<'a, I>> {
        let present = |seat: &Seat<'a, I>| {
            memory.get(seat.offered) && !memory.get(seat.absent) && usable(seat)
        };
        let (reckoner, position) = (Reckoner::of(plan, self), decision.owner - 1);
        let is_ordinary = reckoner.as_ref().is_none_or(|it| it.is_ordinary(memory, position));
        let rule = decision.slot.rules.iter().find(|rule| {
            is_ordinary
                && memory.meets(&rule.when)
                && rule.held.iter().all(|seat| self.seats.get(seat.get()).is_some_and(present))
        });
        match reckoner {
            Some(reckoner) if rule.is_none() => decision
                .slot
                .rules
                .last()
                .filter(|_| reckoner.falls_back(memory, position, &usable)),
            _ => rule,
        }
    }

    /// Takes the seats of a likely rule. If the views move on to another rule, it takes that
    /// one's too, so a request that stays supportable ends up with enough of them.
    fn gather(
        &self,
        memory: &mut Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        decision: &Decision<'_, 'a, I>,
    ) -> Next {
        let Some(rule) = self.likely_rule(memory, plan, decision) else { return Next::GiveUp };
        let (mut complete, mut probed) = (true, false);
        for position in rule.held {
            let Some(seat) = self.seats.get(position.get()) else { return Next::GiveUp };
            if memory.word(seat.owner) == 0 {
                memory.set_word(seat.owner, decision.owner);
                self.signal(memory, plan, seat);
            }
            let is_away = self.is_away(memory, plan, seat.absent);
            if !decision.holds(memory, seat, is_away) && !self.can_share(memory, decision, seat) {
                if self.ordered {
                    // Waiting below a seat that it has could close a cycle with another arbiter.
                    let out_of_order = self.owns_beyond(memory, decision, position.get());
                    return if out_of_order { Next::GiveUp } else { Next::Wait };
                }
                complete = false;
            }
            probed |= seat.probe.is_some() && !is_away;
        }
        match (complete, probed) {
            (false, _) => Next::Wait,
            (true, true) => Next::Enter(PROBING),
            (true, false) => Next::Grant,
        }
    }

    /// Whether the decision may rest on a seat that a grant to a silent node has taken.
    ///
    /// The seat is on neither grantee's node: the silent one's seats are absent, and a node's seats
    /// and slots are down by the same bit. So neither grant moves its process, nor can anything else.
    fn can_share(
        &self,
        memory: &Memory<impl Bytes>,
        decision: &Decision<'_, 'a, I>,
        seat: &Seat<'_, I>,
    ) -> bool {
        let owner = self.slots.get(memory.word(seat.owner).wrapping_sub(1));
        seat.is_shareable()
            && seat.absent.get() != decision.slot.down.get()
            && owner
                .is_some_and(|slot| memory.get(slot.down) && !memory.same(slot.grant, slot.done))
    }

    /// Who has a seat after its owner: any grant that is out, and may have shared it.
    fn heir(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        seat: &Seat<'a, I>,
    ) -> Option<usize> {
        let is_out = |slot: &Slot<'a, I>| self.is_out(memory, plan, slot);
        let slots = if seat.is_shareable() { seat.slots } else { &[] };
        slots.iter().map(|slot| slot.get()).find(|&slot| self.slots.get(slot).is_some_and(is_out))
    }

    fn owns_beyond(
        &self,
        memory: &Memory<impl Bytes>,
        decision: &Decision<'_, 'a, I>,
        position: usize,
    ) -> bool {
        self.seats.iter().skip(position + 1).any(|seat| memory.word(seat.owner) == decision.owner)
    }

    /// Reads the table at the one moment when every view is known to be watched for changes.
    fn consult(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        decision: &Decision<'_, 'a, I>,
    ) -> Next {
        self.await_echoes(memory, plan, decision, true).unwrap_or_else(|| {
            let holds = |seat: &Seat<'_, I>| {
                decision.holds(memory, seat, self.is_away(memory, plan, seat.absent))
            };
            match self.find_rule(memory, plan, decision, holds) {
                Some(_) => Next::Enter(CONFIRMING),
                None => Next::GiveUp,
            }
        })
    }

    /// If no view moved between its two echoes, they were all true when the table was read.
    fn confirm(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        decision: &Decision<'_, 'a, I>,
    ) -> Next {
        self.await_echoes(memory, plan, decision, false).unwrap_or_else(|| {
            let moved = |seat: &Seat<'a, I>| {
                seat.probe.is_some_and(|probe| memory.get(probe.moved))
                    && !self.is_away(memory, plan, seat.absent)
            };
            if self.taken(memory, decision).any(moved) { Next::GiveUp } else { Next::Grant }
        })
    }

    /// What to do while some taken seat's probe and echo are not both at `level`.
    fn await_echoes(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        decision: &Decision<'_, 'a, I>,
        level: bool,
    ) -> Option<Next> {
        let mut next = None;
        for seat in self.taken(memory, decision) {
            if memory.get(seat.absent) {
                let reckoner = Reckoner::of(plan, self);
                if !reckoner.is_some_and(|it| it.can_spare(memory, decision.owner - 1, seat)) {
                    return Some(Next::GiveUp);
                } else if self.is_away(memory, plan, seat.absent) {
                    continue;
                }
            }
            if seat.probe.is_some_and(|probe| {
                memory.get(probe.probe) != level || memory.get(probe.echo) != level
            }) {
                next = Some(Next::Wait);
            }
        }
        next
    }

    fn release(
        &self,
        memory: &mut Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        decision: &Decision<'_, 'a, I>,
    ) {
        for seat in self.seats_at(decision.slot.seats) {
            if memory.word(seat.owner) == decision.owner {
                memory
                    .set_word(seat.owner, self.heir(memory, plan, seat).map_or(0, |slot| slot + 1));
                self.signal(memory, plan, seat);
                self.reconsider(memory, seat);
            }
        }
    }

    /// Moves a seat's handshakes towards what its owner needs. A signal changes only once its
    /// last change has been answered, so an old answer never passes for a new one.
    fn signal(
        &self,
        memory: &mut Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        seat: &Seat<'a, I>,
    ) {
        let owner = memory.word(seat.owner);
        match seat.hold {
            // The grantee is on this node. The answer to the lapse also answers the claim's end.
            Hold::Claimed { claim, .. }
                if Reckoner::of(plan, self).is_some_and(|it| it.has_lost_hold(memory, seat)) =>
            {
                if let Some(slot) =
                    self.slots.get(owner.wrapping_sub(1)).filter(|_| memory.get(claim))
                {
                    memory.copy(slot.grant, slot.done);
                }
                memory.set(claim, false);
            }
            Hold::Volunteered { leave, let_go } if owner == 0 => memory.copy(leave, let_go),
            Hold::Claimed { claim, held, .. } if memory.same(claim, held) => {
                memory.set(claim, owner != 0)
            }
            _ => {}
        }
        if let Some(probe) = seat.probe.filter(|probe| memory.same(probe.probe, probe.echo)) {
            let probing =
                memory.word(self.phase) == PROBING && owner == memory.word(self.current) + 1;
            memory.set(probe.probe, probing);
        }
    }

    /// Marks every slot that depends on the seat for another look.
    pub(super) fn reconsider(&self, memory: &mut Memory<impl Bytes>, seat: &Seat<'a, I>) {
        for position in seat.slots {
            let Some(slot) = self.slots.get(position.get()) else { continue };
            if memory.get(slot.want) {
                self.put_forward(memory, position.get());
            }
        }
    }

    pub(super) fn put_forward(&self, memory: &mut Memory<impl Bytes>, slot: usize) {
        memory.write(self.pending.get() + slot / 8, 1 << (slot % 8), u8::MAX);
    }

    pub(super) fn seats_at<'t>(
        &self,
        positions: &'t [I],
    ) -> impl Iterator<Item = &'a Seat<'a, I>> + use<'t, 'a, I> {
        let seats = self.seats;
        positions.iter().filter_map(move |position| seats.get(position.get()))
    }

    fn taken<'t>(
        &self,
        memory: &'t Memory<impl Bytes>,
        decision: &Decision<'_, 'a, I>,
    ) -> impl Iterator<Item = &'a Seat<'a, I>> {
        let owner = decision.owner;
        self.seats_at(decision.slot.seats).filter(move |seat| memory.word(seat.owner) == owner)
    }
}

impl<I: Index> Seat<'_, I> {
    fn is_shareable(&self) -> bool {
        matches!(self.hold, Hold::Needless) && self.probe.is_none()
    }
}

impl<I: Index> Decision<'_, '_, I> {
    /// Whether the seat is taken for this decision, and its process known to be held or away.
    fn holds(&self, memory: &Memory<impl Bytes>, seat: &Seat<'_, I>, is_away: bool) -> bool {
        memory.word(seat.owner) == self.owner
            && match seat.hold {
                _ if is_away => true,
                Hold::Claimed { claim, held, .. } => memory.get(claim) && memory.get(held),
                Hold::Volunteered { .. } | Hold::Needless => memory.get(seat.offered),
            }
    }
}
