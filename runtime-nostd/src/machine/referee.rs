//! Fairness. A fair transition and each of its rivals fire only with a permit from the referee.
//!
//! A permit says nothing of safety: the move still needs its support or its grant. It lasts for one
//! request. A rival that has had one while a fair request stood gets no other until that request
//! ends. Such a rival has asked later than the request that it waits for, so nobody waits in a circle.

use super::absence::Reckoner;
use super::errand::Loans;
use super::memory::{Bytes, Memory};
use crate::controller::Plan;
use crate::tables::{Action, Bid, Debt, Index, Pacing, Tables};

impl<'a, I: Index> Pacing<'a, I> {
    /// Whether a controllable action has no permit, and needs one.
    pub(super) fn withholds(
        &self,
        memory: &Memory<impl Bytes>,
        tables: &Tables<'a, I>,
        action: &Action<'a, I>,
    ) -> bool {
        self.bidders.iter().any(|bidder| {
            tables
                .actions
                .get(bidder.action.get())
                .is_some_and(|it| it.transition == action.transition)
                && !(memory.get(bidder.bid) && memory.get(bidder.permit))
        })
    }

    /// Turns requests into bids, and answers them if this node is the referee.
    pub(super) fn keep_fair(&self, memory: &mut Memory<impl Bytes>, plan: &impl Plan<Index = I>) {
        for bidder in self.bidders {
            let Some(action) = plan.tables().actions.get(bidder.action.get()) else { continue };
            // A new request waits until the last one's permit is gone.
            let may_bid = memory.get(bidder.bid) || !memory.get(bidder.permit);
            let bid = memory.get(action.wish) && may_bid;
            memory.set(bidder.bid, bid);
            // A request that waits for a node that is away holds no rival back.
            let is_stopped = plan.absence().is_some()
                && (action.is_barred(memory, plan)
                    || action.is_blind(memory, plan)
                    || Loans::of(plan).is_late_for(memory, bidder.action.get()));
            let is_due = bidder.is_fair && bid && !is_stopped && memory.matches(action.own_part());
            memory.set(bidder.due, is_due);
        }
        for place in self.shown {
            memory.copy(place.from, place.to);
        }
        for bid in self.bids {
            self.answer(memory, plan, bid);
        }
    }

    fn answer(
        &self,
        memory: &mut Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        rival: &Bid<'a, I>,
    ) {
        let permitted = memory.get(rival.permit);
        let mut may_go = memory.get(rival.bid);
        for &Debt { to, passed } in rival.debts {
            let Some(fair) = self.bids.get(to.get()) else { continue };
            memory.set(passed, memory.get(fair.bid) && (permitted || memory.get(passed)));
            may_go = may_go
                && (permitted
                    || !(memory.get(passed)
                        && memory.get(fair.due)
                        && !memory.get(fair.down)
                        && memory.meets(&fair.can_wait)
                        && Reckoner::is_worth_waiting_for(plan, memory, fair)));
        }
        memory.set(rival.permit, may_go);
    }
}
