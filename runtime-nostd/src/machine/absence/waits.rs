//! Whom a request or a marking waits for. Nothing rests on any of this.

use super::Reckoner;
use super::Tied;
use super::tie::{ANSWER, Hearsay, Standing};
use crate::controller::{Identified, Plan};
use crate::machine::Machine;
use crate::machine::errand::Loans;
use crate::machine::peer::DOWN;
use crate::tables::{Absence, Arbiter, Borrower, Index, Loan, Slot};

impl<P: Plan> Machine<P> {
    /// The address of a node that is down or has not joined, and that a standing request rests on.
    pub fn request_awaits(&self, number: usize) -> Option<u16> {
        let (action, memory) = (self.tables().actions.get(number)?, &self.memory);
        // Its copy of a barred place may be what keeps it from being enabled.
        let may_be_due = action.is_due(memory)
            || action.is_barred(memory, &self.plan)
                && memory.get(action.wish)
                && memory.matches(action.own_part());
        (may_be_due && !self.is_halted()).then_some(())?;
        if !self.is_running() && !self.carries_on() {
            return self.awaited();
        }
        let asks = action.loaned.is_some() || !self.is_known_safe(number);
        let lenders = Loans::of(&self.plan).borrowers.iter().filter(|_| action.loaned.is_some());
        let mut bidders = self.plan.pacing().into_iter().flat_map(|it| it.bidders);
        let permit = bidders.find(|it| it.action.get() == number).map(|it| it.permit);
        let permit =
            permit.filter(|_| !self.plan.absence().is_some_and(|it| it.lacks_referee(memory)));
        let grants = action.tickets.iter().filter(|_| asks).map(|ticket| ticket.grant);
        let mut signals = lenders.map(|it| it.lend).chain(permit).chain(grants.clone());
        let down = signals.find_map(|it| self.writer_of(it).filter(|&link| self.is_missed(link)));
        let behind_keeper = |it: &Borrower<'_, P::Index>| match self.writer_of(it.lend) {
            Some(link) => self.ties().get(link)?.hearsay(memory, Hearsay::Heard),
            None => self.missing_rival(|loan| loan.ask.get() == it.ask.get()),
        };
        let keepers = Loans::of(&self.plan).borrowers.iter();
        let is_barred = action.is_barred(memory, &self.plan) || action.is_blind(memory, &self.plan);
        let mut keepers = keepers.filter(|_| is_barred);
        down.and_then(|link| self.address_of(link))
            .or_else(|| keepers.find_map(behind_keeper))
            .or_else(|| {
                grants.filter(|_| !self.is_known_safe(number)).find_map(|grant| self.beyond(grant))
            })
    }

    /// The node that has to answer or to make room before this one's marking is accepted.
    pub(in crate::machine) fn entrance_awaits(&self) -> Option<u16> {
        let absence = self.plan.absence()?;
        if self.is_valid() && !self.applies() {
            let word = self.untaken_word(true).filter(|_| !self.is_turned_away());
            let Some(word) = word else { return Some(self.plan.address()) };
            let keeper = self.writer_of(word.talk.heard);
            let gone = || absence.ties.iter().position(|it| self.memory.get(it.gone));
            return self.address_of(keeper.or_else(gone)?);
        }
        let application = absence.entrance.application.filter(|_| self.applies());
        let Some(admit) = application.map(|it| it.admit) else { return Some(self.plan.address()) };
        let judge = self.writer_of(admit);
        match judge.filter(|&link| self.is_missed(link)) {
            Some(link) => self.address_of(link),
            None => self.beyond(admit).or(match judge {
                Some(link) if !self.is_turned_away() => self.address_of(link),
                _ => Some(self.plan.address()),
            }),
        }
    }

    /// Has a pulse tell the peer of a link whom its requests wait for, if that has changed.
    pub(in crate::machine) fn tell_blocker(&mut self, position: usize) {
        let Some(absence) = self.plan.absence().filter(|it| it.tells_blockers()) else {
            return;
        };
        let Some(tie) = absence.ties.get(position) else { return };
        let applies = tie.application.is_some_and(|it| self.memory.get(it.applies));
        let is_anyone_gone = absence.ties.iter().any(|it| self.memory.get(it.gone));
        let blocker = is_anyone_gone.then(|| match applies {
            true => self.blocker(Some(position), |arbiter, slot| self.is_registry(arbiter, slot)),
            false => self.blocker(Some(position), |_, slot| {
                slot.down.get() == tie.gone.get() && self.memory.get(slot.want)
            }),
        });
        let is_its = |loan: &Loan<'_, _>| self.writer_of(loan.ask) == Some(position);
        let blocker = blocker.and_then(|it| it.or_else(|| self.missing_rival(is_its)));
        if blocker != tie.hearsay(&self.memory, Hearsay::Told) {
            tie.set_hearsay(&mut self.memory, Hearsay::Told, blocker);
            tie.put(&mut self.memory, ANSWER, true);
        }
    }

    /// A node that is gone, and has a place in common with the borrower of such a loan.
    fn missing_rival(&self, is_meant: impl Fn(&Loan<'_, P::Index>) -> bool) -> Option<u16> {
        let absence = self.plan.absence().filter(|it| it.custody.is_some())?;
        let loan = self.tables().keeper?.loans.iter().find(|it| is_meant(it))?;
        let mut rivals = loan.rivals.iter().filter_map(|it| absence.borrowers.get(it.get()));
        let gone = rivals.find(|&&it| self.memory.get(it))?;
        self.address_of(absence.ties.iter().position(|it| it.gone.get() == gone.get())?)
    }

    /// Whom the arbiter waits for that writes this grant, or this acceptance.
    fn beyond(&self, signal: P::Index) -> Option<u16> {
        let admit = self.plan.absence().and_then(|it| it.entrance.application);
        let is_admit = admit.is_some_and(|it| it.admit.get() == signal.get());
        match self.writer_of(signal) {
            Some(link) => self.ties().get(link)?.hearsay(&self.memory, Hearsay::Heard),
            None if is_admit => self.blocker(None, |arbiter, slot| self.is_registry(arbiter, slot)),
            None => self.blocker(None, |_, slot| slot.grant.get() == signal.get()),
        }
    }

    /// The first node that some such slot rests on and cannot count on, other than the `asker`.
    fn blocker(
        &self,
        asker: Option<usize>,
        is_meant: impl Fn(&Arbiter<'_, P::Index>, &Slot<'_, P::Index>) -> bool,
    ) -> Option<u16> {
        let link = self.tables().links.iter().enumerate().position(|(position, link)| {
            Some(position) != asker
                && self.is_missed(position)
                && link.seats.iter().any(|named| {
                    self.tables().arbiters.get(named.arbiter.get()).is_some_and(|arbiter| {
                        let seat = arbiter.seats.get(named.seat.get());
                        let mut slots = seat.into_iter().flat_map(|seat| seat.slots);
                        slots.any(|slot| {
                            arbiter.slots.get(slot.get()).is_some_and(|it| is_meant(arbiter, it))
                        })
                    })
                })
        });
        self.address_of(link?)
    }

    fn is_registry(&self, arbiter: &Arbiter<'_, P::Index>, slot: &Slot<'_, P::Index>) -> bool {
        let registry = Reckoner::of(&self.plan, arbiter).and_then(|it| it.registry());
        registry.is_some_and(|(_, it)| it.want.get() == slot.want.get())
    }

    /// A peer that counts as parked holds nothing up.
    fn is_missed(&self, position: usize) -> bool {
        self.plan.link(position).is_some_and(|link| match self.plan.tie(position) {
            Some(tie) => {
                !matches!(tie.reckon(&self.memory, link), Standing::Present | Standing::Parked)
            }
            None => link.has(&self.memory, DOWN),
        })
    }

    /// The link to the node that judges this one's marking, unless that is itself.
    pub(super) fn judge_link(&self) -> Option<usize> {
        self.writer_of(self.plan.absence()?.entrance.application?.admit)
    }

    pub(super) fn writer_of(&self, signal: P::Index) -> Option<usize> {
        self.tables().links.iter().position(|link| link.carries(signal))
    }
}

impl<I> Absence<'_, I> {
    /// Whether its peers' requests can wait here for a third node.
    #[inline(always)]
    pub(super) fn tells_blockers(&self) -> bool {
        !self.reckonings.is_empty() || self.custody.is_some()
    }
}
