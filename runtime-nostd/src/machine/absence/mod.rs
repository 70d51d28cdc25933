//! Going on while nodes that `[absence]` lists are away. `docs/internals/absence.md` has the argument.
//!
//! Without that table every answer here is a constant, and none of this code is linked.

mod custody;
mod entrance;
mod era;
mod evidence;
mod gate;
mod inquiry;
mod lease;
mod prompt;
mod pulse;
mod reckoning;
mod registry;
mod retreat;
mod search;
mod tie;
mod waits;
mod word;

pub(super) use self::reckoning::Reckoner;
use self::tie::{AWAY, CLOSED, CLOSING, Flags, PARKED, Standing, UNVOUCHED};
use super::Machine;
use super::errand::Loans;
use super::memory::{Bytes, Memory};
use super::peer::{DOWN, HALTED};
use crate::controller::Plan;
use crate::tables::{Absence, Index, Keeper, Link, Loan, Tables, Tie};

impl<P: Plan> Machine<P> {
    /// Whether it has stopped waiting for the peer of a link.
    pub fn is_away(&self, position: usize) -> bool {
        self.ties().get(position).is_some_and(|tie| tie.has(&self.memory, AWAY))
    }

    /// Whether it takes that peer to have parked.
    pub fn is_parked(&self, position: usize) -> bool {
        self.ties().get(position).is_some_and(|tie| tie.has(&self.memory, PARKED))
    }

    /// Whether a node that links connect it to can ever need a round.
    #[inline(always)]
    pub fn has_rounds(&self) -> bool {
        self.plan.absence().is_none_or(|it| it.has_rounds)
    }

    /// Brings the node's own standing, its leases and the standing of its peers up to date.
    #[inline(always)]
    pub(super) fn review_absence(&mut self) {
        if self.plan.absence().is_some() {
            self.review_ties();
        }
    }

    fn review_ties(&mut self) {
        let mut is_news = false;
        let (is_parking, is_admitted) = (self.is_parking(), self.is_admitted());
        let (Some(absence), tables) = (self.plan.absence(), self.plan.tables()) else { return };
        let memory = &mut self.memory;
        let is_asked = !tables.arbiters.is_empty()
            || tables.keeper.is_some()
            || tables.borrower.is_some()
            || self.plan.pacing().is_some_and(|it| !it.bids.is_empty());
        for (tie, link) in absence.ties.iter().zip(tables.links) {
            let was_leased = tie.is_leased(memory);
            tie.follow_leases(memory, tables, is_parking, is_admitted);
            if absence.holds_lapse {
                tie.drop_lapsed_claims(memory);
                is_news |= was_leased != tie.is_leased(memory);
            }
            if !is_asked {
                continue;
            }
            let standing = tie.reckon(memory, link);
            is_news |= standing != tie.standing(memory);
            tie.set_standing(memory, standing);
            memory.set(tie.gone, standing != Standing::Present);
        }
        for it in absence.strandings {
            memory.set(it.stranded, Loans::of(&self.plan).is_stranded(memory, it.loan.get()));
        }
        self.review_shared();
        self.appeal();
        is_news |= self.review_entrance();
        let (tables, memory) = (self.plan.tables(), &mut self.memory);
        let ties = self.plan.absence().map_or(&[][..], |it| it.ties);
        for reckoning in self.plan.absence().map_or(&[][..], |it| it.reckonings) {
            for place in reckoning.watched {
                let is_doubted = place.is_doubted(memory)
                    || place.lent.is_some_and(|it| memory.get(it))
                        && ties.iter().any(|it| memory.get(it.gone));
                is_news |= is_doubted != memory.get(place.noted);
                memory.set(place.noted, is_doubted);
            }
        }
        for ticket in tables.actions.iter().flat_map(|action| action.tickets) {
            if !memory.get(ticket.open) {
                memory.copy(ticket.grant, ticket.done);
            }
        }
        if is_news && self.plan.absence().is_some_and(|it| it.tells_blockers()) {
            tables.arbiters.iter().for_each(|arbiter| arbiter.start_over(memory, &self.plan));
            (0..tables.links.len()).for_each(|position| self.tell_blocker(position));
        }
    }

    #[inline(always)]
    fn ties(&self) -> &[Tie<'_, P::Index>] {
        self.plan.absence().map_or(&[], |it| it.ties)
    }
}

/// Most nodes have one link. Here the compiler sees which, and folds all that the tables say of it.
trait Tied: Plan {
    #[inline(always)]
    fn tie(&self, position: usize) -> Option<&Tie<'_, Self::Index>> {
        match self.absence()?.ties {
            [only] => Some(only),
            ties => ties.get(position),
        }
    }

    #[inline(always)]
    fn link(&self, position: usize) -> Option<&Link<'_, Self::Index>> {
        match self.tables().links {
            [only] => Some(only),
            links => links.get(position),
        }
    }
}

impl<P: Plan> Tied for P {}

impl<I: Index> Tie<'_, I> {
    fn reckon(&self, memory: &Memory<impl Bytes>, link: &Link<'_, I>) -> Standing {
        let has = |flags| self.has(memory, flags);
        if has(AWAY) {
            if has(PARKED) { Standing::Parked } else { Standing::Away }
        } else if link.has(memory, DOWN) || has(CLOSED | UNVOUCHED | CLOSING) {
            Standing::Lost
        } else if self.has_view(memory) {
            Standing::Present
        } else if self.application.is_some_and(|it| memory.get(it.applies)) {
            Standing::Applying
        } else {
            Standing::Lost
        }
    }
}

impl<I: Index> Absence<'_, I> {
    #[inline(always)]
    pub(super) fn lacks_referee(&self, memory: &Memory<impl Bytes>) -> bool {
        self.referee.and_then(|it| self.ties.get(it.get())).is_some_and(|it| it.has(memory, AWAY))
    }

    /// Whether a loan should wait and hold up no rival: its borrower is gone, or it waits for one
    /// that is. A keeper with custody bars only the places in question.
    pub(super) fn bars(
        &self,
        memory: &Memory<impl Bytes>,
        (tables, keeper): (&Tables<'_, I>, &Keeper<'_, I>),
        loan: usize,
        is_called: bool,
    ) -> bool {
        let rivals = keeper.loans.get(loan).map_or(&[][..], |it| it.rivals);
        let is_in_the_way =
            |it: &I| self.may_have_loan(memory, (tables, keeper), it.get(), is_called);
        !memory.get(self.entrance.admitted)
            || self.is_gone(memory, loan)
            || match self.custody {
                Some(custody) => custody.bars(memory, loan, rivals),
                None => rivals.iter().any(is_in_the_way),
            }
    }

    /// Whether a borrower's rivals must wait. With custody, one that is gone only has its places
    /// barred. They also wait for it to empty its mailbox, so that no loan ever has to end with
    /// word to post.
    pub(super) fn is_busy(
        &self,
        memory: &Memory<impl Bytes>,
        position: usize,
        loan: &Loan<'_, I>,
    ) -> bool {
        match self.custody.and_then(|it| it.hearings.get(position)) {
            Some(hearing) => {
                (memory.get(loan.lend) || hearing.has_mail(memory))
                    && !self.is_gone(memory, position)
            }
            None => memory.get(loan.lend),
        }
    }

    /// Whether a borrower is gone, and its places must stay as they are. Behind a closed link there
    /// may be a loan that this node has forgotten. While a round is called, a value that a halted
    /// borrower has stated must stay true.
    fn may_have_loan(
        &self,
        memory: &Memory<impl Bytes>,
        (tables, keeper): (&Tables<'_, I>, &Keeper<'_, I>),
        loan: usize,
        is_called: bool,
    ) -> bool {
        let Some(gone) = self.borrowers.get(loan).filter(|&&bit| memory.get(bit)) else {
            return false;
        };
        keeper.loans.get(loan).is_some_and(|it| memory.get(it.lend))
            || self.ties.iter().zip(tables.links).any(|(tie, link)| {
                tie.gone.get() == gone.get()
                    && (tie.has(memory, CLOSED | CLOSING) || is_called && link.has(memory, HALTED))
            })
    }

    /// Whether the tie to the borrower of a loan has any of these flags.
    fn borrower_has(&self, memory: &Memory<impl Bytes>, loan: usize, flags: Flags) -> bool {
        let gone = self.borrowers.get(loan).map(|it| it.get());
        self.ties.iter().any(|tie| Some(tie.gone.get()) == gone && tie.has(memory, flags))
    }

    fn is_gone(&self, memory: &Memory<impl Bytes>, loan: usize) -> bool {
        self.borrowers.get(loan).is_some_and(|&bit| memory.get(bit))
    }
}
