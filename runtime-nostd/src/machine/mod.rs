//! One node's state machine. It does no I/O and reads no clock.
//!
//! Firmware, simulator and model checker all drive this one type. Whoever drives it owes it one
//! thing: if the state is saved at all, it is saved before a message or a firing is let out.

mod absence;
mod action;
mod arbiter;
mod data;
mod errand;
mod freshness;
mod input;
mod latch;
mod link;
mod loan;
mod membership;
mod memory;
mod numbers;
mod peer;
mod process;
mod program;
mod record;
mod referee;
mod sample;
mod settings;
mod sums;
mod timer;
mod trial;
mod walks;

pub use action::Firing;
use errand::Loans;
pub use freshness::InputFrame;
pub use membership::Stage;
use memory::{Memory, StateOf};
pub(crate) use record::Label;
pub use record::{Fit, LastFiring, earlier_length, record_length};
use walks::each;

use crate::controller::Plan;
use crate::tables::{Index, Tables};

/// The protocol state of one node, over the tables of its [`Plan`].
pub struct Machine<P: Plan> {
    plan: P,
    memory: Memory<StateOf<P>>,
}

impl<P: Plan + Clone> Clone for Machine<P>
where
    P::State: Clone,
{
    fn clone(&self) -> Self {
        Self { plan: self.plan.clone(), memory: self.memory.clone() }
    }
}

impl<P: Plan> Machine<P> {
    /// A node at the initial marking that has met nobody.
    pub fn new(plan: P) -> Self {
        let memory = Memory::new(StateOf(plan.zeroed_state()), plan.tables().durable.get());
        let mut machine = Self { plan, memory };
        machine.memory.apply(machine.plan.tables().initial);
        machine.open_links();
        machine.enter_blank();
        machine.settle();
        machine
    }

    /// A node whose whole state is `state`, as [`Self::state`] gave it.
    pub fn from_state(plan: P, state: P::State) -> Self {
        let durable = plan.tables().durable.get();
        let mut machine = Self { plan, memory: Memory::new(StateOf(state), durable) };
        machine.memory.doubted = !machine.is_resuming() && machine.has_doubts();
        machine
    }

    /// The plan that it runs.
    pub fn plan(&self) -> &P {
        &self.plan
    }

    pub(crate) fn plan_mut(&mut self) -> &mut P {
        &mut self.plan
    }

    /// Its whole state.
    pub fn state(&self) -> &[u8] {
        self.memory.bytes.as_ref()
    }

    /// Whether its record has changed since the last call.
    pub fn take_unsaved(&mut self) -> bool {
        core::mem::take(&mut self.memory.unsaved)
    }

    /// Whether the place of this number is marked, as far as this node knows.
    pub fn is_marked(&self, place: usize) -> bool {
        self.memory.get(place as u32)
    }

    fn tables(&self) -> &Tables<'_, P::Index> {
        self.plan.tables()
    }

    /// Lets every role react until none has anything to add. It fires nothing.
    ///
    /// The order matters: an arbiter runs last, so it never sees half of a firing.
    fn settle(&mut self) {
        self.review_data();
        if let Some(pacing) = self.plan.pacing() {
            pacing.rank_latches(&mut self.memory, self.plan.tables());
        }
        if !self.join_start() {
            return;
        }
        loop {
            self.memory.changed = false;
            self.review_absence();
            let (borrows, is_called) =
                (self.borrows(), self.plan.absence().is_some() && self.is_resuming());
            let (tables, memory) = (self.plan.tables(), &mut self.memory);
            if let Some(keeper) = tables.keeper {
                let is_down = |memory: &Memory<_>, link: &u16| {
                    tables
                        .links
                        .get(usize::from(*link))
                        .is_some_and(|it| it.has(memory, peer::DOWN))
                };
                let absence = self.plan.absence();
                let is_barred = |memory: &Memory<_>, loan| {
                    self.plan.watched(loan).iter().any(|link| is_down(memory, link))
                        || absence
                            .is_some_and(|it| it.bars(memory, (tables, keeper), loan, is_called))
                };
                keeper.run(memory, is_barred, |memory, position, loan| match absence {
                    Some(absence) => absence.is_busy(memory, position, loan),
                    None => memory.get(loan.lend),
                });
            }
            let (loans, mut settled) = (Loans::of(&self.plan), true);
            loans.tell_of_delays(memory);
            let (absence, mut loan) = (self.plan.absence(), 0);
            each(loans.borrowers, |borrower| {
                let is_in_step = match absence.and_then(|it| it.words.get(loan)) {
                    Some(word) => word.follow(memory, borrower),
                    None => borrower.follow_keeper(memory),
                };
                // A keeper that says it is late has the firing. Of one that is down, arbiters are told.
                settled &= is_in_step || absence.is_some() && loans.is_late(memory, loan);
                loan += 1;
            });
            self.review_data();
            let (tables, memory) = (self.plan.tables(), &mut self.memory);
            each(tables.processes, |process| process.update(memory, settled));
            if let Some(pacing) = self.plan.pacing() {
                pacing.keep_fair(memory, &self.plan);
            }
            tables.voice_wishes(memory, &self.plan, borrows);
            for arbiter in tables.arbiters {
                arbiter.run(memory, &self.plan);
            }
            if !memory.changed {
                break;
            }
        }
    }
}
