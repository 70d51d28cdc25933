//! Which of a node's loans to ask for, to keep and to use.
//!
//! With one keeper every answer here is a constant, and none of this code is linked.

use super::memory::{Bytes, Memory};
use super::peer::DOWN;
use super::walks::{any, first, turn_after};
use crate::controller::Plan;
use crate::tables::{Action, Borrower, Errands, Index, Lender, Tables};

/// A node's loans, each known by its position among `borrowers`.
#[derive(Clone, Copy)]
pub(super) struct Loans<'p, I> {
    pub(super) borrowers: &'p [Borrower<'p, I>],
    errands: Option<&'p Errands<'p, I>>,
    tables: &'p Tables<'p, I>,
}

impl<'p, I: Index> Loans<'p, I> {
    #[inline(always)]
    pub(super) fn of(plan: &'p impl Plan<Index = I>) -> Self {
        let (tables, errands) = (plan.tables(), plan.errands());
        let only = tables.borrower.map_or(&[][..], core::slice::from_ref);
        Self { borrowers: errands.map_or(only, |it| it.borrowers), errands, tables }
    }

    #[inline(always)]
    pub(super) fn are_several(self) -> bool {
        self.errands.is_some_and(|it| it.borrowers.len() > 1)
    }

    /// Whether it waits for a loan that will soon come, or has one.
    #[inline(always)]
    pub(super) fn is_asking(self, memory: &Memory<impl Bytes>) -> bool {
        let mut position = 0;
        any(self.borrowers, |borrower| {
            let is_late = self.is_late(memory, position);
            position += 1;
            memory.get(borrower.ask) && !is_late
        })
    }

    /// Whether the action needs a loan that may be long in coming.
    #[inline(always)]
    pub(super) fn is_late_for(self, memory: &Memory<impl Bytes>, action: usize) -> bool {
        self.lenders().iter().any(|lender| lender.serves(memory, action) && lender.is_late(memory))
    }

    /// Whether the link to a keeper of the action's places is down.
    pub(super) fn lacks_keeper(self, memory: &Memory<impl Bytes>, action: usize) -> bool {
        self.borrowers.iter().enumerate().any(|(loan, borrower)| {
            let mut links = self.tables.links.iter();
            self.lenders().get(loan).is_none_or(|lender| lender.serves(memory, action))
                && links.any(|link| link.has(memory, DOWN) && link.carries(borrower.lend))
        })
    }

    /// Whether a keeper that is down has yet to end a loan that this node has given back.
    pub(super) fn is_stranded(self, memory: &Memory<impl Bytes>, loan: usize) -> bool {
        self.lenders().get(loan).zip(self.borrowers.get(loan)).is_some_and(|(lender, borrower)| {
            !memory.get(borrower.ask) && memory.get(borrower.lend) && memory.get(lender.down)
        })
    }

    /// Whether the keeper of a loan may be long in ending it.
    #[inline(always)]
    pub(super) fn is_late(self, memory: &Memory<impl Bytes>, loan: usize) -> bool {
        self.lenders().get(loan).is_some_and(|it| it.is_late(memory))
    }

    /// A claim waits until no loan is asked for, so errands must not take turns to keep it waiting.
    #[inline(always)]
    pub(super) fn may_start(self, memory: &Memory<impl Bytes>) -> bool {
        !(self.are_several()
            && self.is_asking(memory)
            && any(self.tables.processes, |process| process.owes_hold(memory)))
    }

    /// Whether the action needs this loan, has all its earlier ones, and can count on the later.
    #[inline(always)]
    pub(super) fn is_next(self, memory: &Memory<impl Bytes>, loan: usize, action: usize) -> bool {
        self.errands.is_none_or(|errands| errands.is_next(memory, loan, action))
    }

    #[inline(always)]
    pub(super) fn has_earlier(
        self,
        memory: &Memory<impl Bytes>,
        loan: usize,
        action: usize,
    ) -> bool {
        self.lenders().iter().take(loan).any(|lender| lender.serves(memory, action))
    }

    /// Whether a latched event needs this loan.
    #[inline(always)]
    pub(super) fn serves_latch(self, memory: &Memory<impl Bytes>, loan: usize) -> bool {
        self.lenders().get(loan).is_none_or(|lender| {
            let mut actions = self.tables.actions.iter().enumerate();
            actions
                .any(|(number, action)| action.is_latched(memory) && lender.serves(memory, number))
        })
    }

    /// The first loan that latched events need, and that the node does not have.
    #[inline(always)]
    pub(super) fn lacking(
        self,
        memory: &Memory<impl Bytes>,
    ) -> Option<(usize, &'p Borrower<'p, I>)> {
        let mut next = 0;
        first(self.borrowers, |borrower| {
            let position = next;
            next += 1;
            (!borrower.has_loan(memory) && self.serves_latch(memory, position))
                .then_some((position, borrower))
        })
    }

    /// Whether gathering these loans would keep the first of them waiting for a node that is down.
    #[inline(always)]
    pub(super) fn is_hindered(
        self,
        memory: &Memory<impl Bytes>,
        needs: impl Fn(usize) -> bool,
    ) -> bool {
        let needed = self.lenders().iter().enumerate().filter(|&(position, _)| needs(position));
        needed.skip(1).any(|(_, lender)| lender.is_late(memory))
    }

    /// Has `spend` look at each loan that the node has, in turn, until it gives an action. Those
    /// that latched events keep, before the one that they have `awaited`, are passed over.
    #[inline(always)]
    pub(super) fn serve<B: Bytes>(
        self,
        memory: &mut Memory<B>,
        awaited: Option<usize>,
        mut spend: impl FnMut(&mut Memory<B>, usize, &Borrower<'_, I>) -> Option<usize>,
    ) -> Option<usize> {
        let turn = self.errands.map_or(0, |it| memory.word(it.turn));
        let mut next = if turn < self.borrowers.len() { turn } else { 0 };
        first(self.borrowers, |_| {
            let position = next;
            next = turn_after(position, self.borrowers.len());
            let borrower = self.borrowers.get(position).filter(|it| it.has_loan(memory))?;
            if let Some(lender) = self.lenders().get(position) {
                if Some(position) < awaited && self.serves_latch(memory, position) {
                    return None;
                }
                // The action that it is kept for stays first in line.
                if let Some(action) = memory.word(lender.errand).checked_sub(1) {
                    memory.set_word(borrower.turn, action);
                }
            }
            let action = spend(memory, position, borrower)?;
            self.errands.inspect(|it| memory.set_word(it.turn, next));
            Some(action)
        })
    }

    /// Keeps a loan for the `chosen` action if that needs a later one too, and returns whether it
    /// does. Otherwise the action fires now, and its earlier loans go back.
    #[inline(always)]
    pub(super) fn keeps<B: Bytes>(
        self,
        memory: &mut Memory<B>,
        loan: usize,
        chosen: Option<usize>,
        needs_loans: impl Fn(&Memory<B>, &'p Action<'p, I>) -> bool,
    ) -> bool {
        let Some(lender) = self.lenders().get(loan) else { return false };
        let errand = chosen
            .filter(|&it| self.tables.actions.get(it).is_some_and(|it| needs_loans(memory, it)));
        let serves = |memory: &Memory<B>, lender: &Lender<'_, I>| {
            errand.is_some_and(|it| lender.serves(memory, it))
        };
        let waiting =
            errand.filter(|_| self.lenders().iter().skip(loan + 1).any(|it| serves(memory, it)));
        memory.set_word(lender.errand, waiting.map_or(0, |action| action + 1));
        for (earlier, borrower) in self.lenders().iter().zip(self.borrowers).take(loan) {
            if waiting.is_none() && serves(memory, earlier) {
                memory.set_word(earlier.errand, 0);
                borrower.give_back(memory, errand);
            }
        }
        waiting.is_some()
    }

    /// As a keeper.
    #[inline(always)]
    pub(super) fn tell_of_delays(self, memory: &mut Memory<impl Bytes>) {
        let Some(errands) = self.errands else { return };
        for delay in errands.delays {
            let waits = !memory.same(delay.ask, delay.lend);
            memory.set(delay.delayed, waits && memory.meets(&errands.backlog));
        }
    }

    #[inline(always)]
    fn lenders(self) -> &'p [Lender<'p, I>] {
        self.errands.map_or(&[], |it| it.lenders)
    }
}

impl<I: Index> Errands<'_, I> {
    fn is_next(&self, memory: &Memory<impl Bytes>, loan: usize, action: usize) -> bool {
        let mut loans = self.lenders.iter().zip(self.borrowers).enumerate();
        loans.all(|(position, (lender, borrower))| match lender.serves(memory, action) {
            false => position != loan,
            true if position < loan => {
                borrower.has_loan(memory) && memory.word(lender.errand) == action + 1
            }
            true => position == loan || !lender.is_late(memory),
        })
    }
}

impl<I: Index> Lender<'_, I> {
    fn serves(&self, memory: &Memory<impl Bytes>, action: usize) -> bool {
        let has = |mask: &[u8]| mask.get(action / 8).is_some_and(|it| it >> (action % 8) & 1 != 0);
        has(self.actions) && !(has(self.optional) && memory.get(self.down))
    }

    fn is_late(&self, memory: &Memory<impl Bytes>) -> bool {
        memory.get(self.down) || memory.get(self.delayed)
    }
}
