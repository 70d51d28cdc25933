//! A keeper's part in settling shared places, when its link to a borrower begins anew.
//!
//! It marks as *unknown* what the borrower may have changed unheard, and *bars* it: loans go on,
//! but cover no barred place. No value is guessed, and one that is named comes true only once it has
//! been found good. What words cannot settle, its judge works out, or else a borrower has to name.

use super::Tied;
use super::tie::CLOSED;
use crate::controller::Plan;
use crate::event::Objection;
use crate::machine::Machine;
use crate::machine::membership::Shared;
use crate::machine::memory::{Bytes, Memory};
use crate::tables::{Absence, Check, Custody, Hearing, Index, Keeper, Kept, Relay, Voice, Word};

/// A keeper, with its tables for that.
pub(super) struct Custodian<'p, I> {
    pub(super) absence: &'p Absence<'p, I>,
    pub(super) custody: &'p Custody<'p, I>,
    keeper: &'p Keeper<'p, I>,
}

impl<P: Plan> Machine<P> {
    /// The link is being wiped, and its loan with it.
    pub(super) fn doubt_shared(&mut self, position: usize) -> Option<()> {
        let (absence, tie) = (self.plan.absence()?, self.plan.tie(position)?);
        let is_admitted = self.is_admitted();
        let (link, memory) = (self.plan.link(position)?, &mut self.memory);
        for word in absence.words.iter().filter(|it| link.carries(it.talk.heard)) {
            word.begin(memory, is_admitted);
        }
        let (custody, keeper) = (absence.custody?, self.plan.tables().keeper?);
        let loan = absence.borrowers.iter().position(|it| it.get() == tie.gone.get())?;
        let is_lent = memory.get(keeper.loans.get(loan)?.lend);
        memory.set(custody.hearings.get(loan)?.noted, false);
        for place in custody.places.iter().filter(|it| it.voice(loan).is_some()) {
            if is_lent || !place.is_open() || memory.get(place.doubted) {
                memory.set(place.unknown, true);
                place.inquiry.inspect(|it| it.withdraw(memory));
            }
        }
        Some(())
    }

    /// The node has dropped every handshake, and can say this much of shared places.
    pub(super) fn forget_shared(&mut self, shared: Shared) {
        let (Some(absence), tables) = (self.plan.absence(), self.plan.tables()) else { return };
        let memory = &mut self.memory;
        for place in absence.custody.into_iter().flat_map(|it| it.places) {
            memory.set(place.unknown, shared != Shared::Kept || !place.is_open());
        }
        // It has forgotten whom it asked for a name.
        for hearing in absence.custody.into_iter().flat_map(|it| it.hearings) {
            memory.set(hearing.awaited, true);
        }
        for loan in tables.keeper.into_iter().flat_map(|it| it.loans) {
            memory.set(loan.lend, false);
        }
        for (word, borrower) in absence.words.iter().zip(super::Loans::of(&self.plan).borrowers) {
            memory.set(borrower.ask, false);
            memory.set(word.talk.speaks, true);
            memory.set(word.talk.stated, shared == Shared::Unknown);
        }
    }

    /// The node has no past. Unless they are `harmless`, the initial values of open places count only
    /// once the copies of all their writers agree.
    pub(super) fn assume_shared(&mut self, harmless: bool) {
        let (Some(absence), memory) = (self.plan.absence(), &mut self.memory) else { return };
        absence.words.iter().for_each(|word| word.begin(memory, false));
        for place in absence.custody.into_iter().flat_map(Custody::open) {
            memory.set(place.unknown, !harmless);
        }
    }

    /// Speaks and hears.
    #[inline(always)]
    pub(super) fn review_shared(&mut self) {
        let (is_admitted, Some(absence)) = (self.is_admitted(), self.plan.absence()) else {
            return;
        };
        let (is_called, tables, memory) =
            (self.is_resuming(), self.plan.tables(), &mut self.memory);
        absence.words.iter().for_each(|word| word.speak(memory, is_admitted));
        if let Some((custody, keeper)) = absence.custody.zip(tables.keeper) {
            let custodian = Custodian { absence, custody, keeper };
            // A firing here must show in all its places before any is worked out from the others.
            custodian.take_back(memory);
            custodian.hear(memory, is_admitted);
            for place in custody.places {
                let is_elsewhere = |it: &P::Index| {
                    absence.may_have_loan(memory, (tables, keeper), it.get(), is_called)
                };
                let is_barred = place.namers.iter().any(is_elsewhere)
                    || place.exposed.iter().any(|&gone| memory.get(gone))
                    || custodian.is_unsettled(memory, place);
                memory.set(place.barred, is_barred);
            }
        }
        if !absence.words.is_empty() || absence.custody.is_some() {
            self.limit_shared(self.shared_at_best());
        }
    }

    /// What it can say of shared places in a round, if it has followed the protocol.
    pub(in crate::machine) fn shared_at_best(&self) -> Shared {
        let (Some(absence), memory) = (self.plan.absence(), &self.memory) else {
            return Shared::Kept;
        };
        let mut kept = absence.custody.into_iter().flat_map(|it| it.places);
        let is_sure = !kept.any(|place| memory.get(place.unknown) || memory.get(place.doubted));
        // A keeper's true values outrank its own copies of them.
        let counts = |it: &&Word<'_, P::Index>| !is_sure || self.writer_of(it.talk.heard).is_some();
        match absence.words.iter().filter(counts).any(|it| it.is_void(memory)) {
            true => Shared::Unknown,
            false if is_sure => Shared::Kept,
            false => Shared::Copies,
        }
    }
}

impl<I: Index> Custody<'_, I> {
    /// Whether a loan has to wait: for its borrower's word, or for a rival's to be taken or heard.
    pub(super) fn bars(&self, memory: &Memory<impl Bytes>, loan: usize, rivals: &[I]) -> bool {
        let is_next = |it: &Hearing<I>| {
            let is_answered =
                [it.talk.heard, it.talk.refused, it.talk.lacking].map(|it| memory.get(it));
            it.speaks(memory) && is_answered == [false; 3] && !it.is_pending(memory)
        };
        self.hearings.get(loan).is_none_or(|it| memory.get(it.talk.speaks))
            || rivals.iter().filter_map(|it| self.hearings.get(it.get())).any(is_next)
    }

    pub(super) fn open(&self) -> impl Iterator<Item = &Kept<'_, I>> {
        self.places.iter().filter(|it| it.is_open())
    }

    /// The open places that a borrower has named, each with its value.
    fn names<'s>(
        &'s self,
        memory: &'s Memory<impl Bytes>,
        loan: usize,
    ) -> impl Iterator<Item = (&'s Kept<'s, I>, bool)> {
        self.open().filter_map(move |place| Some((place, place.named(memory, loan)?)))
    }
}

impl<I: Index> Custodian<'_, I> {
    fn take_back(&self, memory: &mut Memory<impl Bytes>) {
        for write in self.custody.writes {
            let Some(loan) = self.keeper.loans.get(write.loan.get()) else { continue };
            let is_back = memory.get(loan.lend) && !memory.get(loan.ask);
            if is_back && memory.word(loan.fired) == write.action.get() + 1 {
                write.bits.iter().for_each(|bit| memory.copy(bit.from, bit.to));
            }
        }
        self.keeper.take_back(memory);
    }

    fn hear<B: Bytes>(&self, memory: &mut Memory<B>, is_admitted: bool) {
        let (custody, hearings) = (self.custody, || self.custody.hearings.iter().enumerate());
        for place in custody.open() {
            let has_loan = |it: &Voice<I>| self.is_lent(memory, it.loan.get());
            let is_covered = memory.get(place.lent) || !memory.get(place.barred);
            memory.set(place.lent, is_covered && place.voices.iter().any(has_loan));
        }
        for (loan, hearing) in hearings() {
            let is_stated = hearing.speaks(memory) && memory.get(hearing.talk.stated);
            let is_in = memory.get(hearing.admitted);
            memory.set(hearing.missing, self.absence.is_gone(memory, loan));
            if is_stated && is_in && !memory.get(hearing.noted) {
                self.note_names(memory, loan, hearing);
            }
            memory.set(hearing.noted, is_stated && is_in);
            let is_taken = is_stated && memory.get(hearing.talk.taken);
            let is_due = is_stated && !is_in && !is_taken;
            let counts = is_due && self.is_clear(memory, loan);
            memory.set(hearing.counts, counts);
            memory.set(hearing.talk.taken, is_taken);
            memory.set(hearing.talk.refused, is_due && memory.get(hearing.talk.refused));
            if counts && custody.check.is_none() {
                memory.set(hearing.talk.taken, !self.is_disputed(memory, loan));
            }
        }
        if let Some(check) = custody.check {
            self.check(memory, check, is_admitted);
        }
        for place in custody.places {
            if let Some(voice) = self.witness(memory, place) {
                place.settle(memory, memory.get(voice.word));
            }
            let may_be_lent =
                |it: &Voice<I>| self.absence.borrower_has(memory, it.loan.get(), CLOSED);
            let is_still = memory.get(place.unknown)
                && !memory.get(place.lent)
                && !place.voices.iter().any(may_be_lent);
            if let Some(value) = place.inquiry.and_then(|it| it.ask(memory, is_still)) {
                place.settle(memory, value);
            }
            let may_change = |it: &Voice<I>| {
                self.hearing(it).is_some_and(|it| it.is_pending(memory))
                    && place
                        .named(memory, it.loan.get())
                        .is_some_and(|it| place.differs(memory, it))
            };
            let is_doubted = memory.get(place.unknown) || place.voices.iter().any(may_change);
            memory.set(place.doubted, place.is_open() && is_doubted);
        }
        for (loan, hearing) in hearings() {
            let is_done = (memory.get(hearing.noted) || !memory.get(hearing.talk.stated))
                && self.is_clear(memory, loan);
            let is_heard = hearing.speaks(memory) && (memory.get(hearing.talk.heard) || is_done);
            memory.set(hearing.talk.heard, is_heard);
            self.prompt(memory, loan, hearing);
        }
    }

    /// The borrower has joined. Its names are still true of the plant if they were taken, and no rival
    /// that is gone may yet bring a firing on the old values. Otherwise they only show that those
    /// may be wrong.
    ///
    /// They count at once if its judge saw them. But a marking that still waits must not be judged by
    /// a value that was passed on the strength of that very marking.
    fn note_names(&self, memory: &mut Memory<impl Bytes>, loan: usize, hearing: &Hearing<I>) {
        let is_lent = |(place, value): (&Kept<'_, I>, _)| place.is_tied_up(memory, value);
        let are_fresh = self.custody.check.is_none()
            && memory.get(hearing.talk.taken)
            && !self.custody.names(memory, loan).any(is_lent);
        for place in self.custody.open() {
            let Some(value) = place.named(memory, loan) else { continue };
            let mut writers = place.voices.iter().filter_map(|it| self.hearing(it));
            let is_passed = place.voice(loan).is_some_and(|it| it.is_judged)
                && !memory.get(hearing.talk.unjudged)
                && !writers.any(|it| it.is_joining(memory));
            place.take(memory, value, are_fresh && (is_passed || place.inquiry.is_none()));
            if let Some(inquiry) = place.inquiry.filter(|_| memory.get(place.unknown)) {
                inquiry.withdraw(memory);
                memory.set(inquiry.presumed, are_fresh);
                memory.set(place.value, value);
            }
        }
    }

    /// Holds all that counts against the node's own places, and works out what that leaves open.
    fn check<B: Bytes>(&self, memory: &mut Memory<B>, check: &Check<'_, I>, is_admitted: bool) {
        let custody = self.custody;
        let is_due = !is_admitted
            || custody.open().any(|it| memory.get(it.unknown))
            || custody.hearings.iter().any(|it| memory.get(it.counts));
        if !is_due {
            return;
        }
        // The room is scratch, so what happens there is no news.
        let changed = memory.changed;
        let verdict = check.judge.decide(memory, check.room, Some(&Relay::VERDICTS));
        memory.changed = changed;
        let found = || custody.open().zip(8 * check.room.at as u32..).filter(|_| verdict.is_ok());
        let is_true = !found().any(|(place, bit)| place.is_tied_up(memory, memory.get(bit)));
        found().for_each(|(place, bit)| place.take(memory, memory.get(bit), is_true));
        let changed = memory.changed;
        (check.room.at..).take(check.room.length).for_each(|at| memory.write(at, u8::MAX, 0));
        memory.changed = changed;

        let is_bad = verdict == Err(Objection::NotGood);
        memory.set(check.unsound, is_bad && !is_admitted);
        for (loan, hearing) in custody.hearings.iter().enumerate() {
            if memory.get(hearing.counts) {
                let mut its = custody.open().filter(|it| it.voice(loan).is_some());
                let has_names = custody.names(memory, loan).next().is_some();
                let could_help = its.any(|it| memory.get(it.unknown));
                let is_wanting = verdict.is_err() && (has_names || could_help);
                memory.set(hearing.talk.refused, is_wanting && is_bad);
                memory.set(hearing.talk.lacking, is_wanting && !is_bad);
                memory.set(hearing.talk.taken, !is_wanting);
            }
        }
    }

    /// The voice that gives a place's value with no check: its only one, or any if all copies agree.
    fn witness<'k>(
        &self,
        memory: &Memory<impl Bytes>,
        place: &Kept<'k, I>,
    ) -> Option<&'k Voice<I>> {
        let first = place.voices.first()?;
        let is_said = match self.hearing(first).filter(|_| !place.is_open()) {
            Some(hearing) => {
                let is_checked = memory.get(hearing.talk.taken) || memory.get(hearing.noted);
                hearing.speaks(memory)
                    && (is_checked || !memory.get(hearing.talk.stated))
                    && self.is_clear(memory, first.loan.get())
            }
            // Only the last to change it need have its true value, so no copy may be missing.
            None => {
                let agrees =
                    |it: &Voice<I>| memory.get(it.holds) && memory.same(it.word, first.word);
                memory.get(place.unknown)
                    && self.custody.check.is_none()
                    && place.voices.iter().all(agrees)
            }
        };
        is_said.then_some(first)
    }

    /// Whether it is unknown, is part of a statement that has yet to be accepted, or is under two
    /// loans, one of them to a node that was gone.
    fn is_unsettled(&self, memory: &Memory<impl Bytes>, place: &Kept<'_, I>) -> bool {
        let mut hearings = place.namers.iter().filter_map(|it| self.custody.hearings.get(it.get()));
        memory.get(place.unknown)
            || place.namers.iter().filter(|it| self.is_lent(memory, it.get())).count() > 1
            || hearings.any(|it| {
                memory.get(it.talk.stated) && !memory.get(it.noted) && !memory.get(it.talk.refused)
                    || memory.get(it.awaited) && place.is_open()
            })
    }

    /// Whether another borrower, which has yet to join, has named other values first.
    fn is_disputed(&self, memory: &Memory<impl Bytes>, loan: usize) -> bool {
        self.custody.names(memory, loan).any(|(place, value)| {
            place.voices.iter().any(|it| {
                self.hearing(it).is_some_and(|it| it.is_pending(memory))
                    && place.named(memory, it.loan.get()) == Some(!value)
            })
        })
    }

    /// A rival that has a loan fires on the values that it was lent.
    fn is_clear(&self, memory: &Memory<impl Bytes>, loan: usize) -> bool {
        let mut rivals = self.keeper.loans.get(loan).into_iter().flat_map(|it| it.rivals);
        rivals.all(|it| !self.is_lent(memory, it.get()) || self.absence.is_gone(memory, it.get()))
    }

    fn is_lent(&self, memory: &Memory<impl Bytes>, loan: usize) -> bool {
        self.keeper.loans.get(loan).is_some_and(|it| memory.get(it.lend))
    }

    pub(super) fn hearing(&self, voice: &Voice<I>) -> Option<&Hearing<I>> {
        self.custody.hearings.get(voice.loan.get())
    }
}

impl<I: Index> Hearing<I> {
    /// A word is whole only once its node has started.
    pub(super) fn speaks(&self, memory: &Memory<impl Bytes>) -> bool {
        memory.get(self.talk.speaks) && memory.get(self.started)
    }

    pub(super) fn has_mail(&self, memory: &Memory<impl Bytes>) -> bool {
        !memory.same(self.posted, self.seen)
    }

    /// Whether its statement is taken, and its marking has yet to be accepted.
    fn is_joining(&self, memory: &Memory<impl Bytes>) -> bool {
        memory.get(self.talk.taken) && !memory.get(self.admitted)
    }

    /// Whether its names are taken, and have yet to come true.
    fn is_pending(&self, memory: &Memory<impl Bytes>) -> bool {
        memory.get(self.talk.taken) && !memory.get(self.noted)
    }
}

impl<I: Index> Kept<'_, I> {
    fn is_open(&self) -> bool {
        self.voices.len() != 1
    }

    pub(super) fn voice(&self, loan: usize) -> Option<&Voice<I>> {
        self.voices.iter().find(|it| it.loan.get() == loan)
    }

    pub(super) fn named(&self, memory: &Memory<impl Bytes>, loan: usize) -> Option<bool> {
        self.voice(loan).filter(|it| memory.get(it.says)).map(|it| memory.get(it.word))
    }

    fn differs(&self, memory: &Memory<impl Bytes>, value: bool) -> bool {
        memory.get(self.unknown) || memory.get(self.value) != value
    }

    /// Whether that value would be new, though the old one is out on loan.
    fn is_tied_up(&self, memory: &Memory<impl Bytes>, value: bool) -> bool {
        self.differs(memory, value) && memory.get(self.lent)
    }

    fn take(&self, memory: &mut Memory<impl Bytes>, value: bool, is_true: bool) {
        match is_true {
            true => self.settle(memory, value),
            false => memory.set(self.unknown, self.differs(memory, value)),
        }
    }

    fn settle(&self, memory: &mut Memory<impl Bytes>, value: bool) {
        memory.set(self.value, value);
        memory.set(self.unknown, false);
    }
}
