//! Shared places: the keeper lends them, and a borrower fires once and gives them back.
//!
//! The firing itself happens on the borrower's node. So it is atomic with that node's own
//! uncontrollable events, and those never have to wait for a loan.

use super::memory::{Bytes, Memory};
use super::walks::turn_after;
use crate::tables::{Borrower, Index, Keeper, Loan, Mailbox};

impl<I: Index> Borrower<'_, I> {
    pub(super) fn is_idle(&self, memory: &Memory<impl Bytes>) -> bool {
        !memory.get(self.ask) && !memory.get(self.lend)
    }

    pub(super) fn has_loan(&self, memory: &Memory<impl Bytes>) -> bool {
        memory.get(self.ask) && memory.get(self.lend)
    }

    #[inline(always)]
    pub(super) fn is_returning(&self, memory: &Memory<impl Bytes>) -> bool {
        !memory.get(self.ask) && memory.get(self.lend)
    }

    pub(super) fn ask(&self, memory: &mut Memory<impl Bytes>) {
        memory.set(self.ask, true);
        memory.set_word(self.fired, 0);
    }

    pub(super) fn give_back(&self, memory: &mut Memory<impl Bytes>, fired: Option<usize>) {
        memory.set(self.ask, false);
        memory.set_word(self.fired, fired.map_or(0, |action| action + 1));
    }

    /// Takes over the keeper's values, unless this node's are newer. Returns whether it did.
    pub(super) fn follow_keeper(&self, memory: &mut Memory<impl Bytes>) -> bool {
        let returning = self.is_returning(memory);
        if !returning {
            for place in self.places {
                memory.copy(place.from, place.to);
            }
        }
        !returning
    }
}

impl<I: Index> Mailbox<I> {
    pub(super) fn take(&self, memory: &mut Memory<impl Bytes>) -> Option<usize> {
        if self.is_empty(memory) {
            return None;
        }
        memory.toggle(self.seen);
        Some(memory.word(self.action))
    }

    fn is_empty(&self, memory: &Memory<impl Bytes>) -> bool {
        memory.same(self.posted, self.seen)
    }
}

impl<I: Index> Keeper<'_, I> {
    /// A loan that `is_barred` waits, and holds up no rival. One that `is_busy` holds them up.
    pub(super) fn run<B: Bytes>(
        &self,
        memory: &mut Memory<B>,
        is_barred: impl Fn(&Memory<B>, usize) -> bool,
        is_busy: impl Fn(&Memory<B>, usize, &Loan<'_, I>) -> bool,
    ) {
        self.take_back(memory);
        self.lend(memory, is_barred, is_busy);
        for post in self.posts {
            memory.set(post.offered, true);
            post.show(memory, true);
        }
    }

    #[inline(always)]
    pub(super) fn take_back(&self, memory: &mut Memory<impl Bytes>) {
        for loan in self.loans {
            if memory.get(loan.lend) && !memory.get(loan.ask) {
                loan.take_back(memory);
            }
        }
    }

    /// Lends in turn. No rival overtakes the first that has to wait, so it cannot starve.
    fn lend<B: Bytes>(
        &self,
        memory: &mut Memory<B>,
        is_barred: impl Fn(&Memory<B>, usize) -> bool,
        is_busy: impl Fn(&Memory<B>, usize, &Loan<'_, I>) -> bool,
    ) {
        let mut first_waiting = None;
        let mut position = memory.word(self.turn);
        for _ in self.loans {
            let next = turn_after(position, self.loans.len());
            if let Some(loan) = self.loans.get(position)
                && memory.get(loan.ask)
                && !memory.get(loan.lend)
                && !is_barred(memory, position)
            {
                let in_the_way = |rival: &I| {
                    first_waiting == Some(rival.get())
                        || self
                            .loans
                            .get(rival.get())
                            .is_none_or(|it| is_busy(memory, rival.get(), it))
                };
                if loan.rivals.iter().any(in_the_way) {
                    first_waiting = first_waiting.or(Some(position));
                } else {
                    memory.set(loan.lend, true);
                    memory.set_word(self.turn, next);
                }
            }
            position = next;
        }
        if let Some(position) = first_waiting {
            memory.set_word(self.turn, position);
        }
    }
}

impl<I: Index> Loan<'_, I> {
    /// The effect lands at once, since the borrower's new view came in the same image. The loan
    /// ends only when everyone concerned can be told, which is the back-pressure on notices.
    fn take_back(&self, memory: &mut Memory<impl Bytes>) {
        if let Some(commit) = self.commits.get(memory.word(self.fired).wrapping_sub(1)) {
            memory.apply(commit.effect);
            if !commit.notices.iter().all(|notice| notice.mailbox.is_empty(memory)) {
                return;
            }
            for notice in commit.notices {
                memory.set_word(notice.mailbox.action, notice.action.get());
                memory.toggle(notice.mailbox.posted);
            }
        }
        memory.set(self.lend, false);
    }
}
