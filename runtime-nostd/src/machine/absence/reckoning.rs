//! An arbiter's decisions while some of its nodes are away, or have yet to join.

use super::search::{Question, Search};
use super::tie::{AWAY, Standing};
use crate::controller::Plan;
use crate::machine::memory::{Bytes, Memory};
use crate::tables::{
    Absence, Arbiter, Bid, Fallback, Index, Narrow, Party, Reckoning, Rule, Seat, Slot, Tie,
    Watched,
};

/// One arbiter, with its tables for that.
pub(in crate::machine) struct Reckoner<'p, P: Plan> {
    pub(super) plan: &'p P,
    pub(super) absence: &'p Absence<'p, P::Index>,
    pub(super) arbiter: &'p Arbiter<'p, P::Index>,
    pub(super) table: &'p Reckoning<'p, P::Index>,
    /// A marking that waits, and is not chosen, counts as it is shown. Otherwise it may be any.
    pub(super) trusts_shown: bool,
    /// What is named counts only for places that no other node hides.
    pub(super) omits: bool,
    /// It judges markings. Those are held against the firings that the keeper has, and not against
    /// events that have yet to get a loan.
    pub(super) is_judging: bool,
}

impl<'p, P: Plan> Reckoner<'p, P> {
    #[inline(always)]
    pub(in crate::machine) fn of(plan: &'p P, arbiter: &'p Arbiter<'p, P::Index>) -> Option<Self> {
        let absence = plan.absence()?;
        let table = absence.reckonings.iter().find(|it| it.phase.get() == arbiter.phase.get())?;
        Some(Self {
            plan,
            absence,
            arbiter,
            table,
            trusts_shown: false,
            omits: false,
            is_judging: false,
        })
    }

    /// Whether a fair request should hold its rivals back. It should not if nodes that are away
    /// would keep it waiting though all others were as at the start.
    pub(in crate::machine) fn is_worth_waiting_for(
        plan: &'p P,
        memory: &Memory<impl Bytes>,
        fair: &Bid<'_, P::Index>,
    ) -> bool {
        let Some(absence) = plan.absence() else { return true };
        if !absence.ties.iter().any(|tie| memory.get(tie.gone)) {
            return true;
        }
        let verdict = plan.tables().arbiters.iter().find_map(|arbiter| {
            let reckoner = Self::of(plan, arbiter)?;
            let is_its = |bid: P::Index| bid.get() == fair.bid.get();
            let position =
                reckoner.table.fallbacks.iter().position(|it| it.bid.is_some_and(is_its))?;
            let rule = arbiter.slots.get(position)?.rules.last()?;
            let is_hindered =
                arbiter.seats_at(rule.held).any(|seat| reckoner.is_vague(memory, seat));
            Some(!is_hindered || reckoner.holds(memory, position, Question::AtRest))
        });
        // Whoever decides that request is elsewhere.
        verdict.unwrap_or_else(|| !absence.ties.iter().any(|tie| tie.standing(memory).is_away()))
    }

    /// Whether the node whose seats and slots are down by this bit counts as away.
    pub(in crate::machine) fn is_away(&self, memory: &Memory<impl Bytes>, gone: P::Index) -> bool {
        memory.get(gone) && self.tie_of(gone).is_some_and(|tie| tie.has(memory, AWAY))
    }

    /// Whether the seat's node may have let its process go, since it may count this one as away.
    #[inline(always)]
    pub(in crate::machine) fn has_lost_hold(
        &self,
        memory: &Memory<impl Bytes>,
        seat: &Seat<'_, P::Index>,
    ) -> bool {
        self.absence.holds_lapse && self.tie_of(seat.absent).is_some_and(|it| !it.is_leased(memory))
    }

    /// Whether a decision can go on with a seat that is absent: its node is away, or still answers.
    pub(in crate::machine) fn can_spare(
        &self,
        memory: &Memory<impl Bytes>,
        slot: usize,
        seat: &Seat<'_, P::Index>,
    ) -> bool {
        self.tie_of(seat.absent).is_some_and(|tie| match tie.standing(memory) {
            Standing::Applying => tie.its_after != 0 || self.is_registry(slot),
            standing => standing.is_away(),
        })
    }

    /// Whether the slot may be decided by a rule whose seats are all present.
    pub(in crate::machine) fn is_ordinary(&self, memory: &Memory<impl Bytes>, slot: usize) -> bool {
        memory.get(self.absence.entrance.admitted)
            && !self.is_registry(slot)
            && !self.has_doubts(memory)
    }

    /// Whether the slot's last rule holds wherever the nodes may be whose seats are absent. This node
    /// too may be anywhere while its marking waits.
    pub(in crate::machine) fn falls_back(
        &self,
        memory: &Memory<impl Bytes>,
        position: usize,
        usable: impl Fn(&Seat<'_, P::Index>) -> bool,
    ) -> bool {
        let slot = self.arbiter.slots.get(position);
        let Some((slot, rule)) = slot.and_then(|it| Some((it, it.rules.last()?))) else {
            return false;
        };
        match self.is_registry(position) {
            true => memory.get(slot.want) && self.can_gather(memory, position, rule, usable),
            false => {
                (self.arbiter.seats_at(rule.held).any(|seat| memory.get(seat.absent))
                    || !self.is_ordinary(memory, position))
                    && self.can_gather(memory, position, rule, usable)
                    && self.holds(memory, position, Question::Grant)
            }
        }
    }

    /// Has those slots looked at again that any view may bear on.
    pub(in crate::machine) fn stir(&self, memory: &mut Memory<impl Bytes>) {
        for seat in self.arbiter.seats.iter().filter(|_| self.table.is_wide) {
            if memory.get(seat.absent) {
                self.arbiter.reconsider(memory, seat);
            }
        }
    }

    /// The slot whose decisions accept markings.
    pub(super) fn registry(&self) -> Option<(usize, &'p Slot<'p, P::Index>)> {
        let (last, others) = self.arbiter.slots.split_last().filter(|_| self.table.admits)?;
        Some((others.len(), last))
    }

    /// `None` if the node's view is as good as true. Otherwise a bit for each look that it cannot have.
    pub(super) fn whereabouts(
        &self,
        memory: &Memory<impl Bytes>,
        party: &'p Party<'p, P::Index>,
    ) -> Option<&'p [u8]> {
        if self.is_trusted(memory, party) {
            return None;
        }
        let Some(tie) = self.tie(party) else {
            return (!memory.get(self.absence.entrance.admitted)).then_some(&[]);
        };
        match tie.standing(memory) {
            Standing::Parked => Some(party.barred_if_parked),
            _ if !tie.has_view(memory) => Some(&[]),
            Standing::Away => Some(self.barred(memory, party).unwrap_or_default()),
            _ => None,
        }
    }

    fn has_doubts(&self, memory: &Memory<impl Bytes>) -> bool {
        self.table.watched.iter().any(|place| place.is_doubted(memory))
    }

    /// The node that a slot grants to has the slot among its own.
    pub(super) fn is_grantee(party: &Party<'_, P::Index>, slot: usize) -> bool {
        party.slots.iter().any(|it| it.get() == slot)
    }

    fn holds(&self, memory: &Memory<impl Bytes>, position: usize, question: Question) -> bool {
        let slot = self.arbiter.slots.get(position).zip(self.table.fallbacks.get(position));
        let Some((slot, Fallback { context, narrow, .. })) = slot else { return false };
        let fits = |it: &Narrow<'_, P::Index>| !it.needs.iter().any(|&gone| memory.get(gone));
        let usable = core::iter::once(true).chain(narrow.iter().rev().map(fits));
        slot.rules.iter().rev().zip(usable).any(|(rule, is_usable)| {
            is_usable && Search::new(self, memory, question, position).proves([&rule.when, context])
        })
    }

    /// What a node cannot come to from its last view, with the grant that may be out to it.
    fn barred(
        &self,
        memory: &Memory<impl Bytes>,
        party: &'p Party<'p, P::Index>,
    ) -> Option<&'p [u8]> {
        let view =
            party.deciding.iter().fold(0, |high, &bit| high << 1 | u32::from(memory.get(bit)));
        let row = party.views.binary_search(&view).ok()?;
        let mut column = 0;
        for (slot, number) in party.slots.iter().zip(1..) {
            let slot = self.arbiter.slots.get(slot.get())?;
            if !memory.same(slot.grant, slot.done) && core::mem::replace(&mut column, number) != 0 {
                return None;
            }
        }
        let columns = 1 + party.slots.len() + usize::from(party.loan.is_some());
        if self.is_judging && column == 0 && party.loan.is_some_and(|lend| !memory.get(lend)) {
            column = columns - 1;
        }
        let bytes = party.looks.len().div_ceil(8);
        party.barred.get((row * columns + column) * bytes..)?.get(..bytes)
    }

    pub(super) fn can_gather(
        &self,
        memory: &Memory<impl Bytes>,
        slot: usize,
        rule: &'p Rule<'p, P::Index>,
        usable: impl Fn(&Seat<'_, P::Index>) -> bool,
    ) -> bool {
        self.arbiter.seats_at(rule.held).all(|seat| {
            usable(seat)
                && match memory.get(seat.absent) {
                    true => self.can_spare(memory, slot, seat),
                    false => memory.get(seat.offered),
                }
        })
    }

    fn is_vague(&self, memory: &Memory<impl Bytes>, seat: &Seat<'_, P::Index>) -> bool {
        memory.get(seat.absent)
            && self.tie_of(seat.absent).is_some_and(|it| it.standing(memory) != Standing::Lost)
    }

    fn is_registry(&self, slot: usize) -> bool {
        self.registry().is_some_and(|(position, _)| position == slot)
    }

    pub(super) fn tie(&self, party: &Party<'_, P::Index>) -> Option<&'p Tie<'p, P::Index>> {
        self.absence.ties.get(party.tie.get())
    }

    fn tie_of(&self, gone: P::Index) -> Option<&'p Tie<'p, P::Index>> {
        // Those bits lie side by side, in the order of the links.
        let position = gone.get().wrapping_sub(self.absence.ties.first()?.gone.get());
        self.absence.ties.get(position)
    }
}

impl<I: Index> Watched<'_, I> {
    pub(super) fn is_doubted(&self, memory: &Memory<impl Bytes>) -> bool {
        self.doubts.iter().any(|&it| memory.get(it))
    }
}
