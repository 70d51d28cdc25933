//! Events that cannot be taken at once, and when the net turns out not to allow one.
//!
//! A latch must never outlive the chance that it is true. Otherwise a false report would lie in
//! wait, and fire when some later marking enables it.

use super::Machine;
use super::errand::Loans;
use super::memory::{Bytes, Memory};
use crate::controller::Plan;
use crate::event::Fault;
use crate::tables::{Action, Index, Kind, Pattern, Tables};

impl<P: Plan> Machine<P> {
    /// Whether an event that the node's own places do not enable may follow from latched ones,
    /// which have happened but not yet committed.
    pub(super) fn may_follow_latches(&self, event: &Action<'_, P::Index>) -> bool {
        let (tables, memory) = (self.tables(), &self.memory);
        // Cubes do not say what a program or a reaction brings about. It is judged after those.
        if self.plan.data().is_some() {
            return tables.latched(memory).next().is_some();
        }
        event.own_part().iter().all(|test| {
            let mut lacking = memory.byte(test.byte.get()) & test.mask ^ test.value;
            for earlier in tables.latched(memory) {
                for write in earlier.effect.iter().filter(|it| it.byte.get() == test.byte.get()) {
                    lacking &= !write.mask | write.value ^ test.value;
                }
            }
            lacking == 0
        })
    }

    /// Halts over a latched event that nothing explains. Shared places count against one only
    /// under a loan, so until then it gathers the loans of all latched events.
    ///
    /// Returns the position of the loan that it waits for. Their earlier ones must be kept.
    pub(super) fn judge_latches(&mut self) -> Option<usize> {
        let (number, event) = self.unexplained()?;
        let (loans, is_loaned) = (Loans::of(&self.plan), event.loaned.is_some());
        let Some((position, borrower)) = loans.lacking(&self.memory).filter(|_| is_loaned) else {
            self.halt(Fault::NotAllowed(number));
            return None;
        };
        if loans.is_hindered(&self.memory, |it| loans.serves_latch(&self.memory, it)) {
            return None;
        }
        // No loan comes before the marking is accepted, and asking would put off the hold for that.
        if borrower.is_idle(&self.memory) && self.is_admitted() {
            borrower.ask(&mut self.memory);
        }
        Some(position)
    }

    /// The first latched event, if the view enables none and no event elsewhere could change that.
    fn unexplained(&self) -> Option<(usize, &Action<'_, P::Index>)> {
        let mut first = None;
        for (number, event) in self.tables().actions.iter().enumerate() {
            if event.is_latched(&self.memory) {
                let firm =
                    self.plan.firm(number).filter(|_| !event.is_barred(&self.memory, &self.plan));
                if self.memory.matches(firm.unwrap_or(event.own_part())) {
                    return None;
                }
                first = first.or(Some((number, event)));
            }
        }
        first
    }
}

impl<'a, I: Index> Tables<'a, I> {
    /// Whether a latched event counts on an earlier one. A request could enable it by chance.
    pub(super) fn has_dependent_latch(&self, memory: &Memory<impl Bytes>) -> bool {
        self.latched(memory).any(|event| !memory.matches(event.own_part()))
    }

    pub(super) fn latched(
        &self,
        memory: &Memory<impl Bytes>,
    ) -> impl Iterator<Item = &'a Action<'a, I>> {
        self.actions.iter().filter(|action| action.is_latched(memory))
    }
}

impl<'a, I: Index> Action<'a, I> {
    pub(super) fn is_latched(&self, memory: &Memory<impl Bytes>) -> bool {
        self.kind == Kind::Uncontrollable && memory.get(self.wish)
    }

    /// The part of `enabled` that is on unshared places.
    pub(super) fn own_part(&self) -> &'a [Pattern<I>] {
        self.loaned.unwrap_or(self.enabled)
    }
}
