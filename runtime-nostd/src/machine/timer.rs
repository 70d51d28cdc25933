//! Timers. One that is up wishes for its action, which then fires as an event does.
//!
//! Nothing of a timer is saved, so a restart begins the wait again.

use super::Machine;
use super::errand::Loans;
use super::memory::{Bytes, Memory};
use super::walks::{any, each};
use crate::controller::Plan;
use crate::tables::{Action, Index, Tables, Timer};

/// The `since` of a timer that does not run yet, and starts with the next new reading of the clock.
const NOTICED: u32 = 1;

impl<P: Plan> Machine<P> {
    /// Starts the wait of each timed action that has become enabled, and ends those that are up.
    ///
    /// A wait starts at `now` only if that `is_fresh`. Otherwise it starts at the next `noticed_by`,
    /// a time that is no earlier than the calls before.
    pub fn run_timers(&mut self, now: u32, is_fresh: bool, noticed_by: Option<u32>) {
        for position in 0..self.timers().len() {
            let Some(&timer) = self.timers().get(position) else { return };
            if !self.counts(&timer) {
                timer.set(&mut self.memory, false, 0);
                continue;
            }
            if !self.memory.get(timer.running) {
                let start = noticed_by.filter(|_| timer.is_noticed(&self.memory));
                let start = start.or(is_fresh.then_some(now));
                let start = start.map(|at| at.wrapping_sub(self.head_start(position, timer.after)));
                timer.set(&mut self.memory, start.is_some(), start.unwrap_or(NOTICED));
            }
            if timer.left(&self.memory, now) == 0 {
                self.expire(timer.action.get());
            }
        }
    }

    /// Whether a wait starts with the next new reading of the clock.
    pub(crate) fn has_timer_to_start(&self) -> bool {
        any(self.timers(), |timer| timer.is_noticed(&self.memory))
    }

    /// How many milliseconds may pass before [`Self::run_timers`] has something to do.
    pub fn timer_delay(&self, now: u32) -> Option<u32> {
        let mut delay = u32::MAX;
        each(self.timers(), |timer| {
            if self.counts(timer) {
                delay = delay.min(timer.left(&self.memory, now));
            }
        });
        (delay != u32::MAX).then_some(delay)
    }

    /// Ends the wait of a timed action, if it is waiting. Then call [`Self::step`].
    pub fn expire(&mut self, action: usize) {
        let timer = self.timers().iter().find(|timer| timer.action.get() == action);
        if let Some(&timer) = timer.filter(|timer| self.counts(timer))
            && let Some(action) = timer.action(self.plan.tables())
        {
            timer.set(&mut self.memory, false, 0);
            self.memory.set(action.wish, true);
            self.settle();
        }
    }

    /// Makes every wait as much older.
    pub fn age_timers(&mut self, milliseconds: u32) {
        for timer in self.plan.data().map_or(&[][..], |data| data.timers) {
            let since = self.memory.long(timer.since.get());
            let since = since.wrapping_sub(milliseconds.min(timer.after));
            if self.memory.get(timer.running) {
                self.memory.set_long(timer.since.get(), since);
            }
        }
    }

    /// Ends the waits that a firing of `action` starts again, even one that is up.
    #[inline(always)]
    pub(super) fn restart_timers(&mut self, action: usize) {
        for restart in self.plan.settings().map_or(&[][..], |it| it.restarts) {
            let timer = self.plan.data().and_then(|data| data.timers.get(restart.timer.get()));
            if let Some(timer) = timer.filter(|_| restart.action.get() == action)
                && let Some(timed) = timer.action(self.plan.tables())
            {
                timer.set(&mut self.memory, false, 0);
                self.memory.set(timed.wish, false);
            }
        }
    }

    fn timers(&self) -> &[Timer<P::Index>] {
        self.plan.data().map_or(&[], |data| data.timers)
    }

    /// Outputs are at their safe levels until the node runs, so no wait counts before that.
    fn counts(&self, timer: &Timer<P::Index>) -> bool {
        let action = timer.action.get();
        (self.is_running() || self.carries_on())
            && self.is_enabled(action)
            && !self.is_wished(action)
            && !timer.may_miss_break(&self.memory, &self.plan)
    }
}

impl<I: Index> Timer<I> {
    /// A break ends the wait, even one that is up and waits for a loan. It runs after every step.
    pub(super) fn review(&self, memory: &mut Memory<impl Bytes>, plan: &impl Plan<Index = I>) {
        let is_broken =
            |it: &&Action<'_, I>| !memory.matches(it.enabled) || self.may_miss_break(memory, plan);
        if let Some(action) = self.action(plan.tables()).filter(is_broken) {
            self.set(memory, false, 0);
            memory.set(action.wish, false);
        }
    }

    /// Whether its copy of a shared place may be old: that is barred, or its keeper is down.
    #[inline(always)]
    fn may_miss_break(&self, memory: &Memory<impl Bytes>, plan: &impl Plan<Index = I>) -> bool {
        let loans = Loans::of(plan);
        !loans.borrowers.is_empty()
            && self.action(plan.tables()).filter(|it| it.loaned.is_some()).is_some_and(|action| {
                action.is_barred(memory, plan) || loans.lacks_keeper(memory, self.action.get())
            })
    }

    fn set(&self, memory: &mut Memory<impl Bytes>, running: bool, since: u32) {
        memory.set(self.running, running);
        memory.set_long(self.since.get(), since);
    }

    fn is_noticed(&self, memory: &Memory<impl Bytes>) -> bool {
        !memory.get(self.running) && memory.long(self.since.get()) == NOTICED
    }

    fn action<'a>(&self, tables: &Tables<'a, I>) -> Option<&'a Action<'a, I>> {
        tables.actions.get(self.action.get())
    }

    fn left(&self, memory: &Memory<impl Bytes>, now: u32) -> u32 {
        let since = memory.long(self.since.get());
        match memory.get(self.running) {
            true => self.after.saturating_sub(now.wrapping_sub(since)),
            false => (since == NOTICED).into(),
        }
    }
}
