//! How a node comes to run. Starting, restarting and resuming are three ways through one machine:
//!
//! ```text
//!  no record ─────────────────────────────────────────────────▶ Starting ──▶ Running
//!  a record ──▶ Vouching ── handshakes fit the tables ─────────────▲             │
//!                   │ facts alone                                  │ good        │ a call
//!                   ▼                                              │             │
//!  a statement ─▶ Calling ──▶ Gathering ──▶ Shown ─────────────────┘             │
//!                   ▲ ▲                       └──▶ Refused ──┐                   │
//!                   │ └──────── a statement, or an event ────┘                   │
//!                   └────────────────────────────────────────────────────────────┘
//! ```
//!
//! A fault can halt the node at any stage, and only a statement ends it.

mod footing;
mod relay;
mod round;
mod statement;
mod verdict;
mod vouch;

pub(super) use footing::{Basis, Shared};
pub(super) use vouch::UNHEARD;

use super::Machine;
use super::peer::{DUE, NOTED};
use crate::controller::{Identified, Plan};
use crate::event::{Fault, Objection};
use crate::tables::{Annex, Index, Link, Resumption};

/// How far a node has come on its way to running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// It waits for its peers to say that its record is the latest.
    Vouching,
    /// It waits for the start wave, which shows that every node is at the same beginning, or with
    /// `[absence]` for its marking to be accepted.
    Starting,
    /// It takes part in the protocol, and in no round.
    Running,
    /// It waits until every node is there for a round. If it ran, it runs on meanwhile.
    Calling,
    /// It has frozen for a round, and waits for its peers to do so.
    Gathering,
    /// It waits for the verdict.
    Shown,
    /// The round has failed.
    Refused,
}

/// What a node knows of the round in hand, by its offset from `Resumption::round`.
#[derive(Clone, Copy)]
enum Field {
    /// The highest round that it has heard of.
    Round = 0,
    /// The highest epoch that it has heard of.
    Top = 4,
    /// Its stage, if that is one of a round.
    Stage = 8,
    /// Twice the number of the last objection, and one more while the application has yet to hear.
    Objection = 9,
}

impl Field {
    fn bytes(self) -> usize {
        if matches!(self, Self::Round | Self::Top) { size_of::<u32>() } else { 1 }
    }
}

/// The second word of [`Fault::SavedState`], if the record is of an earlier format.
pub(super) const EARLIER_RELEASE: usize = 1;

impl<P: Plan> Machine<P> {
    /// How far it has come.
    pub fn stage(&self) -> Stage {
        match self.get(Field::Stage) {
            0 if self.memory.doubted => Stage::Vouching,
            0 if self.memory.get(self.tables().start.started) && self.is_admitted() => {
                Stage::Running
            }
            0 => Stage::Starting,
            it if it == Stage::Calling as u32 => Stage::Calling,
            it if it == Stage::Gathering as u32 => Stage::Gathering,
            it if it == Stage::Shown as u32 => Stage::Shown,
            _ => Stage::Refused,
        }
    }

    /// Whether it takes part in the protocol: it has started, and is not frozen, doubted or halted.
    pub fn is_active(&self) -> bool {
        self.memory.get(self.tables().start.started) && !self.is_halted() && !self.memory.doubted
    }

    /// Whether it does, and makes moves of its own.
    #[inline(always)]
    pub fn is_running(&self) -> bool {
        self.is_active() && self.is_admitted()
    }

    /// Whether it takes part in a round that has not succeeded yet.
    pub fn is_resuming(&self) -> bool {
        self.get(Field::Stage) != 0
    }

    /// Whether it ran when it froze for a round, so that its marking is as true as ever.
    pub fn carries_on(&self) -> bool {
        matches!(self.basis(), Basis::Live | Basis::Carried)
            && !self.is_halted()
            && !self.memory.doubted
    }

    /// Why it halted, if it has.
    pub fn fault(&self) -> Option<Fault<usize>> {
        match self.memory.word(self.tables().fault) {
            0 => None,
            1 => Some(Fault::NotAllowed(self.fault_detail())),
            2 => Some(Fault::Restarted),
            3 => Some(Fault::SavedState),
            4 => Some(Fault::Storage),
            5 => Some(Fault::ImpossibleHistory),
            _ => Some(Fault::Unstated),
        }
    }

    /// Stops until a statement, and tells the peers. The first fault stands.
    pub fn halt(&mut self, fault: Fault<usize>) {
        if self.is_halted() {
            return;
        }
        let (code, action) = match fault {
            Fault::NotAllowed(action) => (1, action),
            Fault::Restarted | Fault::SameNumber => (2, 0),
            Fault::SavedState => (3, 0),
            Fault::Storage => (4, 0),
            Fault::ImpossibleHistory => (5, 0),
            Fault::Unstated => (Annex::UNSTATED.into(), 0),
        };
        self.memory.set_word(self.tables().fault, code);
        self.set_fault_detail(action);
        self.open_links();
    }

    /// Why it cannot go on from what it has, if it has been refused or its record has.
    pub fn objection(&self) -> Option<Objection> {
        if self.fault() == Some(Fault::SavedState) && self.fault_detail() == EARLIER_RELEASE {
            return Some(Objection::EarlierRelease);
        }
        if let Some(objection) = self.entrance_objection() {
            return Some(objection);
        }
        Objection::from_number(self.get(Field::Objection) / 2)
            .filter(|_| self.stage() == Stage::Refused)
    }

    /// The address of a node that has to answer, or to be given a statement, before this one can
    /// finish joining.
    pub fn awaited(&self) -> Option<u16> {
        let own = self.plan.address();
        if self.is_halted() {
            return Some(own);
        }
        if self.is_active() && !self.is_admitted() {
            return self.entrance_awaits();
        }
        let link = self.awaited_link()?;
        let peer = self.plan.peer(link, self.tables().links.get(link)?);
        let beyond = self.memory.hearsay.checked_sub(1).filter(|_| self.is_resuming());
        Some(beyond.filter(|&address| address != own).unwrap_or(peer))
    }

    /// The link by which it waits for news.
    fn awaited_link(&self) -> Option<usize> {
        let (tables, memory) = (self.tables(), &self.memory);
        let mut links = tables.links.iter();
        match self.stage() {
            Stage::Running | Stage::Refused => None,
            Stage::Vouching => {
                let most = links.clone().map(|link| link.doubt(memory)).max()?;
                links.position(|link| link.doubt(memory) == most)
            }
            Stage::Starting => {
                let mut children = tables.start.children.iter();
                let signal = children.find(|&&it| !self.has_word(it)).unwrap_or(&tables.start.go);
                self.unmet_link().or_else(|| links.position(|link| link.carries(*signal)))
            }
            Stage::Calling => self.absent_child().or(self.parent()),
            Stage::Gathering => (0..links.len()).find(|&link| !self.has_heard(link)),
            Stage::Shown => self.parent(),
        }
    }

    pub(super) fn is_halted(&self) -> bool {
        self.memory.word(self.tables().fault) != 0
    }

    fn fault_detail(&self) -> usize {
        self.memory.word(self.tables().fault.get() as u32 + 2)
    }

    pub(super) fn set_fault_detail(&mut self, detail: usize) {
        self.memory.set_word(self.tables().fault.get() as u32 + 2, detail);
    }

    /// Passes the start wave on, and returns whether the node is active.
    ///
    /// Until then it signals nothing else, so a restart before the start contradicts nothing.
    pub(super) fn join_start(&mut self) -> bool {
        let waits = self.memory.doubted || self.is_frozen();
        let start = &self.plan.tables().start;
        if !self.memory.get(start.started)
            && !waits
            && start.children.iter().all(|&child| self.has_word(child))
        {
            self.memory.set(start.ready, true);
            if self.has_word(start.go) && self.unmet_link().is_none() {
                self.memory.set(start.started, true);
                self.review_all_seats();
            }
        }
        self.is_active()
    }

    /// Takes up the work that was in hand before a restart, if the node runs.
    pub(super) fn go_on(&mut self) {
        if self.is_active() {
            self.review_all_seats();
        }
        self.settle();
    }

    fn review_all_seats(&mut self) {
        for arbiter in self.plan.tables().arbiters {
            for seat in arbiter.seats {
                arbiter.review(&mut self.memory, &self.plan, seat);
            }
        }
    }

    /// Whether a round has opened since the last that it saw succeed.
    pub(super) fn knows_of_round(&self) -> bool {
        self.get(Field::Round) > self.epoch()
    }

    /// Goes back to where a node stands before its start, with the marking that it has.
    pub(super) fn leave_round(&mut self) {
        self.clear_fault();
        self.set_basis(Basis::Protocol);
        self.memory.doubted = false;
        if self.has_rounds() {
            // A child that still shows for that round must not be told that it succeeded.
            for field in [Field::Round, Field::Stage, Field::Objection] {
                self.set(field, 0);
            }
            (0..self.tables().links.len()).for_each(|link| self.set_heard(link, false));
        }
    }

    /// Moves on in a round, and has every link say so.
    fn enter(&mut self, stage: Stage) {
        self.set(Field::Stage, stage as u32);
        self.owe_notes();
    }

    fn owe_notes(&mut self) {
        (0..self.tables().links.len()).for_each(|link| self.owe_note(link));
    }

    fn owe_note(&mut self, position: usize) {
        if let Some(link) = self.plan.tables().links.get(position) {
            link.put(&mut self.memory, DUE, true);
            link.put(&mut self.memory, NOTED, false);
        }
    }

    fn get(&self, field: Field) -> u32 {
        let at = |it: &Resumption<'_>| it.round + field as usize;
        let resumption = self.plan.resumption().filter(|_| self.has_rounds());
        resumption.map_or(0, |it| self.memory.number(at(it), field.bytes()))
    }

    fn set(&mut self, field: Field, value: u32) {
        if let Some(resumption) = self.plan.resumption() {
            self.memory.set_number(resumption.round + field as usize, field.bytes(), value);
        }
    }
}

impl<I: Index> Link<'_, I> {
    /// Whether this bit mirrors a signal of the peer.
    pub(super) fn carries(&self, mirror: I) -> bool {
        self.receives.iter().any(|bit| bit.get() == mirror.get())
    }
}
