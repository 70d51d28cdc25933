//! How a node joins while others run: it begins its links anew, and has its marking accepted.
//!
//! Until then it is *active*: it shows its view and takes events, but makes no move of its own.

use super::Tied;
use super::tie::{CLOSING, OVERDUE, TIMED, TOLD, UNVOUCHED};
use crate::controller::{Identified, Plan};
use crate::event::{Fault, Objection};
use crate::machine::Machine;
use crate::machine::errand::Loans;
use crate::machine::membership::{Basis, Shared, UNHEARD};
use crate::machine::peer::{ANSWER_DUE, DOWN, DUE, History};
use crate::tables::{Entrance, Index};
use crate::wire::{RoundNote, Step};

/// Bits of the first byte of an entrance's state. The second counts parks.
#[derive(Clone, Copy)]
pub(super) enum Own {
    /// It has begun its links anew in this life, so its marking is no guess.
    Rejoined,
    /// The application has heard of the refusal that stands.
    ToldRefusal,
    /// See [`CHOSEN`].
    Chosen,
}

impl<I: Index> Entrance<'_, I> {
    pub(super) fn bit(&self, flag: Own) -> u32 {
        (8 * self.state.get() + flag as usize) as u32
    }
}

impl<P: Plan> Machine<P> {
    /// Whether its marking needs no check, or has passed it.
    #[inline(always)]
    pub fn is_admitted(&self) -> bool {
        self.plan.absence().is_none() || self.parks() || !self.is_unaccepted()
    }

    /// How many times it has parked, modulo 256.
    pub fn parks_made(&self) -> u8 {
        self.entrance().map_or(0, |it| self.memory.byte(it.state.get() + 1))
    }

    /// Goes on from a loss of state that needs no statement. It may call a round if it `resumes`.
    pub fn recover(&mut self, resumes: bool) {
        let Some(&Entrance { is_mute, by_link, .. }) = self.entrance() else { return };
        let is_lost = matches!(self.fault(), Some(Fault::Restarted | Fault::Unstated));
        if self.parks() {
            // Only a round, or a board with the same number, can have halted it so.
            if is_lost && (self.has_rounds() || self.plan.claim().is_some()) {
                self.restart_parked();
            }
        } else if is_lost && is_mute && by_link {
            self.rejoin(true, Shared::Unknown);
        } else if is_lost && is_mute && resumes {
            self.begin_statement().map(|()| self.end_statement()).unwrap_or_default();
        } else if !self.has_rounds() && self.is_frozen() && !self.is_halted() && !self.is_doubted()
        {
            self.rejoin(self.is_unaccepted() || self.basis() != Basis::Recorded, Shared::Unknown);
        }
        self.retreat(false);
    }

    /// Ends a fault of a node that parks, as a power cut would.
    pub fn restart_parked(&mut self) {
        self.wish_park(true);
        self.rejoin(false, Shared::Unknown);
    }

    /// Whether the application has yet to hear that its marking is refused.
    pub fn take_refusal(&mut self) -> bool {
        let entrance = self.entrance().filter(|_| !self.parks());
        let Some(told) = entrance.map(|it| it.bit(Own::ToldRefusal)) else { return false };
        let (is_refused, was_told) = (self.is_turned_away(), self.memory.get(told));
        self.memory.set(told, is_refused);
        is_refused && !was_told
    }

    /// For a node with no past.
    pub(in crate::machine) fn enter_blank(&mut self) {
        let Some(starts) = self.entrance().map(|it| it.starts) else { return };
        if self.parks() {
            (0..self.ties().len()).for_each(|position| _ = self.close(position));
        } else {
            self.set_unaccepted(!starts);
            self.assume_shared(starts);
        }
    }

    /// Joins with the marking that has been stated, if that takes no round. Returns whether it does.
    pub(in crate::machine) fn enter_stated(&mut self) -> bool {
        let by_link = self.entrance().is_some_and(|it| {
            let is_judged = !self.has_rounds() || it.is_exact || it.application.is_some();
            it.by_link && (is_judged || self.is_harmless())
        });
        if by_link {
            self.rejoin(true, Shared::Unknown);
        }
        by_link
    }

    /// Whether a node that has lost no more than one link can begin that anew, and does.
    pub(in crate::machine) fn meets_again(&mut self, position: usize) -> bool {
        let is_free = self.entrance().is_some_and(|it| it.is_mute && it.by_link)
            && self.tables().keeper.is_none();
        let is_stranger = self.plan.link(position).is_some_and(|it| it.is_stranger(&self.memory));
        let meets = (self.parks() || is_free && is_stranger && !self.is_doubted())
            && self.close(position).is_some();
        if meets {
            self.settle();
        }
        meets
    }

    /// Whether it has a marking to show in a round, though it does not run.
    pub(in crate::machine) fn offers_marking(&self) -> bool {
        self.entrance().is_some_and(|it| {
            let offers = match self.is_active() {
                true => !self.is_admitted(),
                false => self.parks() || self.memory.get(it.bit(Own::Rejoined)),
            };
            offers && !self.is_halted() && !self.is_doubted()
        })
    }

    /// Whether it does better to join before it heeds a round, which may wait for a board for long.
    /// One that has opened has frozen the sender, who has no other way out.
    pub(in crate::machine) fn sits_out_round(&self, position: usize, note: &RoundNote<'_>) -> bool {
        let sender = note.sender;
        let (Some(tie), Some(link)) = (self.plan.tie(position), self.plan.link(position)) else {
            return false;
        };
        if self.rounds_dissolve() && self.is_closed(position) && !self.is_halted() {
            return true;
        }
        let is_unsure = link.is_stranger(&self.memory) || tie.has(&self.memory, UNVOUCHED);
        let may_waive = tie.its_after != 0 && self.entrance().is_some_and(|it| it.waives);
        // A frozen peer cannot begin a link anew.
        let is_needed = self.is_closed(position) && sender.awaited == Some(self.plan.address());
        let sits_out = match self.is_active() {
            true => sender.knows && is_unsure && !self.is_closed(position),
            false => !sender.is_frozen || may_waive && !is_needed,
        };
        sits_out && note.step == Step::Call && !self.is_frozen() && !self.is_halted()
    }

    /// A round has begun every link anew, and has accepted the marking.
    pub(in crate::machine) fn enter_by_round(&mut self) {
        self.set_unaccepted(false);
        self.wait_anew();
    }

    /// Whether it has this signal of the start wave, or need not wait for it.
    #[inline(always)]
    pub(in crate::machine) fn has_word(&self, signal: P::Index) -> bool {
        let mut links = self.tables().links.iter().enumerate();
        self.memory.get(signal)
            || self.plan.absence().is_some()
                && (self.starts_at_once()
                    || links.any(|(position, it)| it.carries(signal) && self.is_waived(position)))
    }

    /// A link whose peer may still have a grant of an earlier life, or know this node from one.
    pub(in crate::machine) fn unmet_link(&self) -> Option<usize> {
        self.plan.absence().filter(|_| !self.starts_at_once())?;
        self.tables().links.iter().enumerate().position(|(position, link)| {
            (link.is_stranger(&self.memory) || self.is_closed(position))
                && !self.is_waived(position)
        })
    }

    /// Runs on a record without the word of a peer that is overdue. It is asked once it is back.
    pub(super) fn waive_vouching(&mut self, position: usize) -> Option<()> {
        let needs_all = self.has_rounds() && !self.rounds_dissolve() && self.is_frozen();
        (!self.parks() && self.is_doubted() && !needs_all).then_some(())?;
        let is_unheard = self.plan.link(position)?.doubt(&self.memory) == UNHEARD;
        self.plan.tie(position)?.put(&mut self.memory, UNVOUCHED, is_unheard);
        // The keeper may have been replaced, and have been told a value since it gave that loan.
        let (link, memory) = (self.plan.link(position)?, &mut self.memory);
        for borrower in Loans::of(&self.plan).borrowers {
            if is_unheard && link.carries(borrower.lend) && borrower.has_loan(memory) {
                borrower.give_back(memory, None);
            }
        }
        self.ease(position, 0);
        Some(())
    }

    /// The peer has vouched for the record after all.
    pub(in crate::machine) fn vouch_late(&mut self, position: usize) -> Option<()> {
        let (tie, memory) = (self.plan.tie(position)?, &mut self.memory);
        let link = self.plan.link(position).filter(|_| tie.is_shut(memory))?;
        tie.put(memory, UNVOUCHED, false);
        link.put(memory, ANSWER_DUE, link.history(memory) == History::Known);
        link.put(memory, DUE, true);
        Some(())
    }

    /// Takes a marking that is harmless, or that its judge has accepted. Returns whether it has.
    pub(super) fn review_entrance(&mut self) -> bool {
        let Some(&Entrance { admitted, application, .. }) = self.entrance() else { return true };
        let is_whole = application.is_some_and(|it| !self.memory.get(it.unsure));
        let application = application.map(|it| (it.applies.get() as u32, it.admit.get() as u32));
        let admitted = admitted.get() as u32;
        let is_accepted = application.is_some_and(|(_, admit)| self.memory.get(admit));
        if !self.is_admitted() && (is_accepted || self.needs_no_judge() || self.starts_unkept()) {
            self.waive_names(!(is_accepted && is_whole));
            self.set_unaccepted(false);
        }
        if let Some((applies, _)) = application {
            if !self.is_admitted() {
                self.renew_names();
            }
            let is_ready =
                !self.is_admitted() && self.is_valid() && self.untaken_word(true).is_none();
            if is_ready {
                self.waive_names(false);
            }
            self.memory.set(applies, is_ready);
        }
        let is_news = self.memory.get(admitted) != self.is_admitted();
        self.memory.set(admitted, self.is_admitted());
        is_news
    }

    /// Only a round sees what its own judge cannot. That is of no use while a peer is down, and a node
    /// that starts for the first time needs none: the game has allowed for its initial marking.
    #[inline(always)]
    pub(super) fn appeal(&mut self) {
        let Some(absence) = self.plan.absence() else { return };
        let (memory, mut judges) = (&self.memory, absence.reckonings.iter());
        let Some(judge) = judges.find(|it| it.is_nearsighted) else { return };
        let application = absence.entrance.application;
        let is_unsure = application
            .is_some_and(|it| memory.get(it.unsure) && !memory.get(it.admit))
            && !self.is_admitted()
            && !self.needs_no_judge()
            && self.keepers_objection().is_none();
        let mut inquiries = judge.watched.iter().filter_map(|it| it.inquiry);
        let has_cause = is_unsure || inquiries.any(|it| it.doubts_name(memory));
        if !has_cause || self.tables().links.iter().any(|link| link.has(memory, DOWN)) {
            return;
        }
        // A peer that has started, and knew it from before, would have said so.
        if self.is_first_start() && is_unsure {
            let are_all_met = absence.ties.iter().all(|it| memory.get(it.started));
            self.set_unaccepted(!are_all_met);
        } else if !self.is_resuming() {
            self.call();
        }
    }

    /// Whether it has never closed a link, and so goes by its initial marking.
    fn is_first_start(&self) -> bool {
        self.ties().iter().all(|it| !it.is_shut(&self.memory) && it.eras(&self.memory)[0] == 0)
    }

    fn starts_unkept(&self) -> bool {
        let mut keepers = self.words().iter().filter_map(|it| self.writer_of(it.talk.heard));
        self.entrance().is_some_and(|it| it.starts_unkept)
            && self.is_first_start()
            && keepers.any(|link| self.is_overdue(link))
    }

    pub(super) fn applies(&self) -> bool {
        self.entrance().and_then(|it| it.application).is_some_and(|it| self.memory.get(it.applies))
    }

    /// Whether it waits for another marking, for other nodes to make room for this one, or for a name.
    pub(crate) fn is_turned_away(&self) -> bool {
        self.entrance_objection().is_some()
    }

    pub(in crate::machine) fn entrance_objection(&self) -> Option<Objection> {
        let entrance = self.entrance().filter(|_| self.is_active())?;
        let is_bad = match entrance.application {
            _ if self.is_admitted() => false,
            Some(it) => !self.is_valid() || self.applies() && self.memory.get(it.refused),
            None => !self.is_harmless(),
        };
        is_bad.then_some(Objection::NotGood).or_else(|| self.keepers_objection())
    }

    /// A harmless marking needs none. What it names does, unless the judge is away or cannot tell.
    fn needs_no_judge(&self) -> bool {
        let application = self.entrance().and_then(|it| it.application);
        let has_judge = application.is_some_and(|it| !self.memory.get(it.unsure))
            && !self.judge_link().is_some_and(|link| self.is_overdue(link));
        self.is_harmless() && self.untaken_word(false).is_none() && !(has_judge && self.has_names())
    }

    pub(super) fn count_park(&mut self) {
        if let Some(at) = self.entrance().map(|it| it.state.get() + 1) {
            self.memory.write(at, u8::MAX, self.memory.byte(at).wrapping_add(1));
        }
    }

    /// Drops every handshake. The marking is to be checked if it `is_new`.
    pub(super) fn rejoin(&mut self, is_new: bool, shared: Shared) {
        for position in 0..self.ties().len() {
            self.close(position);
        }
        let (Some(absence), tables) = (self.plan.absence(), self.plan.tables()) else { return };
        let memory = &mut self.memory;
        for at in absence.entrance.handshakes.get()..tables.durable.get() {
            let is_tie = absence.ties.iter().any(|tie| tie.saved.get() == at);
            memory.write(at, if is_tie { 0 } else { u8::MAX }, 0);
        }
        memory.set(tables.start.started, false);
        memory.set(absence.entrance.bit(Own::Rejoined), true);
        memory.set(absence.entrance.bit(Own::ToldRefusal), false);
        self.forget_shared(shared);
        self.leave_round();
        self.set_unaccepted(is_new);
        self.wait_anew();
        self.settle();
    }

    fn wait_anew(&mut self) {
        for tie in self.plan.absence().map_or(&[][..], |it| it.ties) {
            tie.put(&mut self.memory, TIMED | OVERDUE | TOLD | UNVOUCHED | CLOSING, false);
        }
    }

    /// The park is a step of the game, and such a node can spoil no decision.
    fn starts_at_once(&self) -> bool {
        self.plan.absence().is_some_and(|it| {
            it.park.is_some() && it.loose.is_some() && self.tables().arbiters.is_empty()
        })
    }

    fn is_waived(&self, position: usize) -> bool {
        self.entrance().is_some_and(|it| it.waives) && self.is_overdue(position)
    }

    /// Whether a peer has been away for `after` since this node last began to join.
    pub(super) fn is_overdue(&self, position: usize) -> bool {
        self.plan.tie(position).is_some_and(|it| it.has(&self.memory, OVERDUE))
    }

    pub(super) fn is_valid(&self) -> bool {
        self.entrance().is_some_and(|it| self.memory.meets(&it.valid))
    }

    fn is_harmless(&self) -> bool {
        self.is_valid() && self.entrance().is_some_and(|it| self.memory.meets(&it.harmless))
    }

    fn entrance(&self) -> Option<&Entrance<'_, P::Index>> {
        Some(&self.plan.absence()?.entrance)
    }
}
