//! Who is there. This is the only part of the protocol whose safety rests on clocks.
//!
//! A node that others may give up on stamps its pulses, and makes a new stamp only once the last
//! has been echoed. Its peer counts it as away `after` past the last new stamp, and echoes no new
//! one from then on. The node's lease ends sooner, counted from when it made that stamp.

use super::Tied;
use super::tie::{
    ACCEPTED, ANSWER, AWAY, CLOSED, FRESH, Hearsay, KNEW, OVERDUE, PARKED, PICKED, PRIMED, STAMPED,
    TIMED, Time,
};
use crate::controller::Plan;
use crate::machine::Machine;
use crate::machine::link::Heard;
use crate::machine::peer::History;
use crate::tables::{Annex, Index, Tie};
use crate::wire::{Message, Pulse};

/// The longest between two stamps, so that a node with a long `after` still comes back quickly.
const LONGEST_PERIOD: u32 = 1000;
/// An unanswered pulse goes again eight times in a period, until a lease would have lapsed.
const QUICK_TRIES: u8 = 24;
/// A wait that has no end.
const NEVER: u32 = u32::MAX;

impl<I: Index> Tie<'_, I> {
    /// The last eighth is left for clocks that differ.
    #[inline(always)]
    fn lease(&self) -> u32 {
        self.own_after - self.own_after / 8
    }

    /// A board can hang just before its lease ends, and its outputs then take `after` to go safe.
    #[inline(always)]
    fn parking_time(&self) -> u32 {
        (self.its_after - self.its_after / 16).saturating_add(self.its_after)
    }

    #[inline(always)]
    fn period(&self) -> u32 {
        match self.own_after {
            0 => LONGEST_PERIOD,
            after => after.div_ceil(4).min(LONGEST_PERIOD),
        }
    }
}

impl<P: Plan> Machine<P> {
    /// Ends each lease that is too old at `now`. It goes before a poll hears anything.
    ///
    /// `noticed_by` is a time that is no earlier than the calls before.
    pub fn age_leases(&mut self, now: u32, noticed_by: Option<u32>) {
        for position in 0..self.ties().len() {
            self.start_wait(position, noticed_by);
            let Some(tie) = self.plan.tie(position) else { return };
            // Its age will wrap around, so an old stamp must not count however young it seems.
            if tie.age(&self.memory, Time::Stamp, now) >= tie.lease() {
                tie.put(&mut self.memory, PRIMED, false);
            }
            if self.lease_left(position, now) == 0 {
                self.lapse(position);
            }
        }
    }

    /// Gives up on each peer that has been unheard for too long. It goes after a poll has heard all.
    pub fn watch_peers(&mut self, now: u32, is_fresh: bool) {
        for position in 0..self.ties().len() {
            self.start_wait(position, is_fresh.then_some(now));
            if self.patience(position, now) == 0 {
                self.give_up_on(position);
            }
        }
    }

    /// Counts a peer as away, or as parked if it has been away for as long again.
    pub fn give_up_on(&mut self, position: usize) {
        let Some(tie) = self.plan.tie(position) else { return };
        let parked = if tie.parks && tie.has(&self.memory, OVERDUE) { PARKED } else { 0 };
        tie.put(&mut self.memory, OVERDUE | AWAY | ANSWER | parked, true);
        self.waive_vouching(position);
        self.settle();
    }

    /// How many milliseconds may pass before a pulse is due, or a lease or a wait is over.
    pub fn pulse_delay(&self, now: u32) -> Option<u32> {
        self.plan.absence()?;
        let mut delay = NEVER;
        for position in 0..self.ties().len() {
            // A pulse that is still due found no room in the transport.
            delay = delay.min(self.until_pulse(position, now).max(1));
            delay = delay.min(self.patience(position, now)).min(self.lease_left(position, now));
        }
        (delay != NEVER).then_some(delay)
    }

    /// Whether it has yet to hear that the peer of a link counts on it.
    pub fn awaits_lease(&self, position: usize) -> bool {
        self.stamps(position) && !self.has_lease(position)
    }

    /// How many milliseconds its grants may all be used, whatever their arbiters do.
    pub(crate) fn leases_last(&self, now: u32) -> u32 {
        (0..self.ties().len()).fold(NEVER, |least, it| least.min(self.lease_left(it, now)))
    }

    /// The pulse for a link, if one is due.
    pub fn pulse(&mut self, position: usize, now: u32) -> Option<Pulse> {
        (self.until_pulse(position, now) == 0).then_some(())?;
        let (tie, link) = (self.plan.tie(position)?, self.plan.link(position)?);
        let (stamps, is_new) = (self.stamps(position), self.until_stamp(position, now) == 0);
        let epoch = if self.has_rounds() { self.epoch() } else { 0 };
        let memory = &mut self.memory;
        let tries = if is_new { 0 } else { tie.tries(memory) };
        if is_new {
            tie.set_time(memory, Time::Stamp, now);
        }
        tie.change(memory, if is_new { STAMPED } else { 0 }, ANSWER);
        tie.set_time(memory, Time::Sent, now);
        tie.set_tries(memory, tries.min(QUICK_TRIES) + 1);
        let flags = tie.flags(memory);
        let is_awaited = tie.its_after != 0 || tie.given.is_some();
        Some(Pulse {
            stamp: (stamps && flags & STAMPED != 0).then(|| tie.time(memory, Time::Stamp)),
            echo: (is_awaited && flags & ACCEPTED != 0).then(|| tie.time(memory, Time::Accepted)),
            is_closed: flags & CLOSED != 0,
            has_picked: flags & PICKED != 0,
            knows_you: flags & KNEW != 0 || link.history(memory) == History::Known,
            finds_you_away: is_awaited && flags & AWAY != 0,
            finds_you_parked: is_awaited && flags & PARKED != 0,
            eras: tie.eras(memory),
            epoch,
            awaited: self
                .plan
                .absence()
                .filter(|it| it.tells_blockers())
                .and(tie.hearsay(memory, Hearsay::Told)),
        })
    }

    /// Takes in a message, if it is a pulse for this node. Returns the link that it came by.
    pub fn hear_pulse(&mut self, message: &Message<'_>, now: u32) -> Option<usize> {
        self.plan.absence()?;
        let (pulse, position) = (Pulse::read(message)?, self.link_of(message)?);
        let is_blank = !self.parks()
            && self.plan.link(position)?.is_stranger(&self.memory)
            && !self.is_closed(position);
        if is_blank && pulse.knows_you && self.pulses() {
            self.heed(position, Heard::OwnPast);
        }
        if pulse.is_closed {
            self.retreat(true);
            // It can no longer vouch, and only a call brings it into the round that this node is in.
            if self.has_rounds() && self.is_frozen() && self.is_doubted() && !self.is_halted() {
                self.ease(position, 0);
            }
        }
        if self.pulses() && self.follow_eras(position, &pulse) {
            self.plan.tie(position)?.set_hearsay(&mut self.memory, Hearsay::Heard, pulse.awaited);
            if self.hear_echo(position, pulse.echo, now) | self.hear_stamp(position, pulse.stamp) {
                self.settle();
            }
            self.adopt_epoch(position, pulse.epoch);
        }
        Some(position)
    }

    /// Returns whether the lease was over, and now is not.
    fn hear_echo(&mut self, position: usize, echo: Option<u32>, now: u32) -> bool {
        let (Some(tie), memory) = (self.plan.tie(position), &mut self.memory) else { return false };
        let (stamp, flags) = (tie.time(memory, Time::Stamp), tie.flags(memory));
        if echo != Some(stamp) || flags & STAMPED == 0 {
            return false;
        }
        let renews = flags & PRIMED != 0 && now.wrapping_sub(stamp) < tie.lease();
        if renews {
            tie.set_time(memory, Time::Renewed, stamp);
        }
        tie.change(memory, if renews { PRIMED | FRESH } else { PRIMED }, STAMPED);
        renews && flags & FRESH == 0
    }

    /// Returns whether the peer was away, and now is not.
    fn hear_stamp(&mut self, position: usize, stamp: Option<u32>) -> bool {
        let tie = self.plan.tie(position).filter(|it| it.its_after != 0 || it.given.is_some());
        let Some((tie, stamp)) = tie.zip(stamp) else { return false };
        let flags = tie.flags(&self.memory);
        let is_old = flags & ACCEPTED != 0 && stamp == tie.time(&self.memory, Time::Accepted);
        let is_taken = !is_old && (flags & AWAY == 0 || self.may_return(position));
        if is_taken {
            tie.set_time(&mut self.memory, Time::Accepted, stamp);
            tie.change(&mut self.memory, ACCEPTED, TIMED | OVERDUE | AWAY | PARKED);
        }
        if is_old || is_taken {
            tie.put(&mut self.memory, ANSWER, true);
        }
        is_taken && flags & AWAY != 0
    }

    /// Tallies carry the epoch, so a node that has joined by its links must have its peers'.
    fn adopt_epoch(&mut self, position: usize, epoch: u32) {
        if let Some(annex) = self.plan.annex().filter(|_| self.has_rounds())
            && !self.memory.doubted
            && !self.is_shut(position)
            && epoch > self.epoch()
        {
            self.memory.set_long(annex.at + Annex::EPOCH, epoch);
            self.memory.unsaved = true;
        }
    }

    fn start_wait(&mut self, position: usize, at: Option<u32>) {
        let tie = self.plan.tie(position).filter(|it| it.its_after != 0);
        if let Some((tie, at)) = tie.zip(at).filter(|it| !it.0.has(&self.memory, TIMED)) {
            tie.set_time(&mut self.memory, Time::Heard, at);
            tie.put(&mut self.memory, TIMED, true);
        }
    }

    /// How long until the peer is away, or parked. A wait without end is `u32::MAX`.
    pub fn patience(&self, position: usize, now: u32) -> u32 {
        let Some(tie) = self.plan.tie(position).filter(|it| it.its_after != 0) else {
            return NEVER;
        };
        let flags = tie.flags(&self.memory);
        let wait = match flags & (TIMED | OVERDUE | PARKED) {
            0 | PARKED => return 1,
            it if it & OVERDUE == 0 => tie.its_after,
            it if it & PARKED == 0 && tie.parks => tie.parking_time(),
            _ => return NEVER,
        };
        wait.saturating_sub(tie.age(&self.memory, Time::Heard, now))
    }

    /// How long until its lease lapses.
    pub fn lease_left(&self, position: usize, now: u32) -> u32 {
        let tie = self.plan.tie(position).filter(|it| it.has(&self.memory, FRESH));
        tie.map_or(NEVER, |it| it.lease().saturating_sub(it.age(&self.memory, Time::Renewed, now)))
    }

    fn until_pulse(&self, position: usize, now: u32) -> u32 {
        let Some(tie) = self.plan.tie(position).filter(|_| self.pulses()) else { return NEVER };
        let flags = tie.flags(&self.memory);
        if flags & ANSWER != 0 {
            return 0;
        } else if flags & CLOSED == 0 && !(flags & STAMPED != 0 && self.stamps(position)) {
            return self.until_stamp(position, now);
        }
        let is_quick = tie.tries(&self.memory) < QUICK_TRIES;
        let wait = if is_quick { tie.period().div_ceil(8) } else { tie.period() };
        wait.saturating_sub(tie.age(&self.memory, Time::Sent, now))
    }

    fn until_stamp(&self, position: usize, now: u32) -> u32 {
        let Some(tie) = self.plan.tie(position).filter(|_| self.stamps(position)) else {
            return NEVER;
        };
        let wait = match tie.flags(&self.memory) & (STAMPED | FRESH) {
            0 => 1,
            FRESH => tie.period(),
            _ => return NEVER,
        };
        wait.saturating_sub(tie.age(&self.memory, Time::Stamp, now))
    }

    /// A node that has halted, or has frozen for a round, is as good as away.
    fn pulses(&self) -> bool {
        !(self.is_halted() || self.has_rounds() && self.is_frozen())
    }

    /// Whether the peer should go on waiting for this node: only if it could serve a decision.
    fn stamps(&self, position: usize) -> bool {
        let Some((tie, link)) = self.plan.tie(position).zip(self.plan.link(position)) else {
            return false;
        };
        tie.own_after != 0
            && self.is_active()
            && !tie.is_shut(&self.memory)
            && (self.parks() || !link.is_stranger(&self.memory))
            && (self.is_admitted()
                || self.applies() && (tie.is_fellow || self.judge_link() == Some(position)))
    }
}
