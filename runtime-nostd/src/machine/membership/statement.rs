//! A node's own part in a round: stating its marking, freezing its protocol, and starting it anew.
//!
//! A frozen node signals nothing. It still takes events on its own places, and if it ran, it makes
//! its other lone moves too. None of those leaves the good markings, so a verdict stays true.

use super::{Basis, Field, Shared, Stage};
use crate::controller::Plan;
use crate::event::{Fault, Objection, Refusal};
use crate::machine::Machine;
use crate::machine::peer::{History, LAPS_AGREED};
use crate::tables::{Annex, Index, Resumption};

impl<P: Plan> Machine<P> {
    /// Begins a statement of the marking, and halts the node until [`Self::end_statement`].
    pub fn begin_statement(&mut self) -> Result<(), Refusal> {
        self.plan.resumption().ok_or(Refusal::CannotResume)?;
        self.freeze();
        if self.has_rounds() && self.stage() != Stage::Gathering {
            self.call();
        }
        self.blank();
        self.halt(Fault::Unstated);
        Ok(())
    }

    /// Says whether a place is marked. One that is not this node's to state stays as it is.
    pub fn state_place(&mut self, place: usize, marked: bool) {
        let Some(resumption) = self.plan.resumption() else { return };
        let has =
            |mask: &[u8]| mask.get(place / 8).is_some_and(|byte| byte >> (place % 8) & 1 != 0);
        let named = 8 * resumption.named + place;
        if has(resumption.own) {
            self.memory.set(place as u32, marked);
        } else if has(resumption.open) {
            self.memory.set(named as u32, true);
            self.memory.set((named + 8 * resumption.open.len()) as u32, marked);
        }
    }

    /// States every place as it is in the initial marking.
    pub fn state_initial(&mut self) {
        let bytes = self.plan.resumption().map_or(0, |it| it.own.len().max(it.open.len()));
        for place in 0..8 * bytes {
            let mut initial = self.plan.tables().initial.iter();
            let is_marked =
                initial.any(|it| it.byte.get() == place / 8 && it.value >> (place % 8) & 1 != 0);
            self.state_place(place, is_marked);
        }
    }

    /// Has the nodes check the stated marking together.
    pub fn end_statement(&mut self) {
        self.clear_fault();
        self.react();
        if self.enter_stated() {
            return;
        }
        self.settle();
        self.owe_notes();
        self.advance();
    }

    /// Calls the round that a record needs, and has a refused marking checked again once it has
    /// changed. Returns whether the application has yet to hear of a refusal.
    pub fn review_resume(&mut self) -> bool {
        let objection = self.get(Field::Objection);
        self.set(Field::Objection, objection & !1);
        let may_pass =
            self.stage() == Stage::Refused && self.objection() != Some(Objection::Unnamed);
        if may_pass && !self.is_halted() && self.snapshot_marking() {
            self.call();
        }
        self.advance();
        objection & 1 != 0
    }

    /// Whether it has been refused for lack of this place's value.
    pub fn is_unnamed(&self, place: usize) -> bool {
        let spread = self.plan.resumption().map_or(&[][..], |resumption| resumption.spread);
        self.objection() == Some(Objection::Unnamed)
            && match self.is_turned_away() {
                true => self.is_unspoken(place),
                false => spread.iter().any(|it| it.to.get() == place && self.memory.get(it.from)),
            }
    }

    /// Stops the protocol. A node that cannot vouch for its marking halts until that is stated.
    pub(super) fn freeze(&mut self) {
        if self.is_frozen() && !self.memory.doubted {
            return;
        }
        if self.offers_marking() {
            return self.stop_protocol(Basis::Unchecked, Shared::Unknown);
        }
        let knows = self.has_started()
            && self.is_admitted()
            && !self.memory.doubted
            && matches!(self.fault(), None | Some(Fault::NotAllowed(_) | Fault::ImpossibleHistory));
        let (basis, shared) = match knows {
            true if self.is_running() || self.carries_on() => (Basis::Live, self.shared_at_best()),
            true => (Basis::Recorded, self.shared_at_best()),
            false => (Basis::Stated, Shared::Unknown),
        };
        self.stop_protocol(basis, shared);
        self.memory.doubted = false;
        for link in self.plan.tables().links {
            link.set_doubt(&mut self.memory, 0);
        }
        if !knows {
            self.halt(Fault::Unstated);
        }
        // A node that has no place to state needs no statement.
        let is_mute = |it: &Resumption<'_>| it.own.iter().chain(it.open).all(|&mask| mask == 0);
        if self.is_halted() && self.plan.resumption().is_some_and(is_mute) {
            self.blank();
            self.clear_fault();
        }
    }

    /// From here on no grant or permit counts, since a statement may void what it rested on.
    pub(in crate::machine) fn stop_protocol(&mut self, basis: Basis, shared: Shared) {
        self.set_basis(basis);
        self.set_shared(shared);
        let (tables, memory) = (self.plan.tables(), &mut self.memory);
        memory.set(tables.start.started, false);
        tables.actions.iter().for_each(|action| action.end_grants(memory));
        for bidder in self.plan.pacing().map_or(&[][..], |pacing| pacing.bidders) {
            memory.set(bidder.bid, false);
        }
    }

    /// Whether its marking goes back to a start that all nodes took part in.
    pub(in crate::machine) fn has_started(&self) -> bool {
        self.memory.get(self.tables().start.started) || self.epoch() != 0
    }

    fn blank(&mut self) {
        self.memory.apply(self.plan.resumption().map_or(&[], |resumption| resumption.blank));
        self.set_basis(Basis::Stated);
    }

    pub(super) fn clear_fault(&mut self) {
        self.memory.set_number(self.tables().fault.get(), 4, 0);
        self.memory.unsaved = true;
    }

    /// Brings what the node shows up to date, and returns whether that changed it.
    pub(super) fn snapshot_marking(&mut self) -> bool {
        let Some(resumption) = self.plan.resumption() else { return false };
        let mut changed = false;
        for (&bit, shown) in resumption.shows.iter().zip(8 * resumption.gathered.at as u32..) {
            changed |= !self.memory.same(bit, shown);
            self.memory.copy(bit, shown);
        }
        changed
    }

    /// A marking that is not good voids what the processes know, so they stop their lone moves.
    pub(super) fn refuse(&mut self, objection: Objection) {
        if let Some((relay, resumption)) = self.plan.relay().zip(self.plan.resumption()) {
            relay.judge.mark_unknown(&mut self.memory, resumption.agreed);
        }
        self.enter(Stage::Refused);
        self.set(Field::Objection, 2 * objection.number() + 1);
        if objection != Objection::Unnamed && self.basis() == Basis::Live {
            self.set_basis(Basis::Recorded);
        }
    }

    /// Drops every grant and loan, takes the agreed values, and joins a new start wave.
    ///
    /// Every link is known from the first, so a board that restarts after this is found out.
    pub(super) fn commit(&mut self) {
        let (round, is_live) = (self.get(Field::Round), self.basis() == Basis::Live);
        let (Some(resumption), Some(annex)) = (self.plan.resumption(), self.plan.annex()) else {
            return;
        };
        let (tables, memory) = (self.plan.tables(), &mut self.memory);
        let observers = || tables.actions.iter().flat_map(|action| action.observers);
        // The verdict gives each automaton a state for the marking that was shown.
        let mut shown = resumption.shows.iter().zip(8 * resumption.gathered.at as u32..);
        let is_outdated =
            observers().next().is_some() && shown.any(|(&bit, shown)| !memory.same(bit, shown));
        for at in 0..annex.at + annex.saved {
            memory.write(at, !resumption.kept.get(at).copied().unwrap_or(0), 0);
        }
        observers().for_each(|observer| memory.set_word(observer.state, 0));
        resumption.spread.iter().for_each(|bit| memory.copy(bit.from, bit.to));
        memory.set_number(annex.at + Annex::EPOCH, 4, round);
        memory.unsaved = true;
        for link in tables.links {
            link.set_history(memory, History::Known);
            link.put(memory, LAPS_AGREED, true);
            // Both ends now hold the first image, so it is not sent.
            link.snapshot(memory);
        }
        self.set(Field::Objection, 0);
        self.set(Field::Stage, 0);
        self.enter_by_round();
        if is_outdated {
            self.call();
        } else if is_live {
            self.set_basis(Basis::Carried);
        }
        self.settle();
    }
}
