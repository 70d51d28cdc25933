//! Beginning one link anew, while all others go on.
//!
//! An end that has lost its handshakes *closes*. It picks an era that the peer's last pulse did not
//! know, and the peer drops its own side before it echoes that. Links keep order, so no frame from
//! before is on its way once the closed end has the echo.

use super::Tied;
use super::tie::{ANSWER, CHOSEN, CLOSED, CLOSING, KNEW, PICKED, TOLD, UNVOUCHED};
use crate::controller::Plan;
use crate::machine::Machine;
use crate::machine::peer::{ANSWER_DUE, Counter, DUE, HALTED, History, LAPS_AGREED, MISMATCHED};
use crate::tables::{Index, LINK_HEADER};
use crate::wire::{Greeting, Message, Pulse, Standing, VERSION};

impl<P: Plan> Machine<P> {
    pub(in crate::machine) fn is_closed(&self, position: usize) -> bool {
        self.plan.tie(position).is_some_and(|tie| tie.has(&self.memory, CLOSED))
    }

    /// Whether the link is closed, or waits for the peer to vouch for this node's record.
    pub(in crate::machine) fn is_shut(&self, position: usize) -> bool {
        self.plan.tie(position).is_some_and(|tie| tie.is_shut(&self.memory))
    }

    /// Drops all that this end knows of a link, but that there was one.
    pub(super) fn close(&mut self, position: usize) -> Option<()> {
        let (tie, link) = (self.plan.tie(position)?, self.plan.link(position)?);
        let knew = if link.history(&self.memory) == History::Known { KNEW } else { 0 };
        tie.change(&mut self.memory, CLOSED | ANSWER | knew, PICKED);
        self.wipe(position)
    }

    /// A closed end heeds a greeting only to keep its peer's status true.
    pub(in crate::machine) fn hear_closed(
        &mut self,
        position: usize,
        message: &Message<'_>,
    ) -> Option<()> {
        let (tables, memory) = (self.plan.tables(), &mut self.memory);
        let link = tables.links.get(position)?;
        if let Message::Greeting(Greeting { version, fingerprint, standing, .. }) = *message {
            let is_foreign = version != VERSION || fingerprint != tables.fingerprint;
            link.put(memory, MISMATCHED, is_foreign);
            link.put(memory, ANSWER_DUE, is_foreign && standing == Standing::Hello);
            link.put(memory, HALTED, standing == Standing::Halted);
        }
        Some(())
    }

    /// Only an open end sends images. One that closes twice may pick an era that this end has already.
    #[inline(always)]
    pub(in crate::machine) fn hear_open(&mut self, position: usize) {
        if let Some(tie) = self.plan.tie(position) {
            tie.put(&mut self.memory, CLOSING, false);
        }
    }

    /// A peer that has just come up should not have to wait for the next slow repeat.
    pub(in crate::machine) fn hasten(&mut self, position: usize) {
        if let Some(tie) = self.plan.tie(position) {
            tie.set_tries(&mut self.memory, 0);
        }
    }

    /// Takes the steps that a pulse allows, and returns whether both ends are then in one era.
    pub(super) fn follow_eras(&mut self, position: usize, pulse: &Pulse) -> bool {
        let Some(tie) = self.plan.tie(position) else {
            return false;
        };
        let (memory, [its, echo]) = (&mut self.memory, pulse.eras);
        let before @ [own, known] = tie.eras(memory);
        let is_settled = !pulse.is_closed || pulse.has_picked;
        let flags = tie.flags(memory);
        let mut eras = [own, if is_settled { its } else { known }];
        let opens = if flags & CLOSED != 0 {
            // Zero is the era of a link that has never been closed.
            eras[0] = if flags & PICKED != 0 { own } else { echo.wrapping_add(1).max(1) };
            let opens = flags & PICKED != 0 && is_settled && echo == own;
            let is_news = flags & PICKED == 0 || eras != before || opens && pulse.is_closed;
            tie.put(memory, if is_news { PICKED | ANSWER } else { PICKED }, true);
            opens
        } else if !pulse.is_closed {
            return [echo, its] == before;
        } else {
            let is_new = eras != before;
            tie.put(memory, if is_settled && !is_new { ANSWER } else { ANSWER | CLOSING }, true);
            if !is_new {
                return false;
            } else if self.is_counted_on(position) {
                // The peer can no longer vouch, and the grant ends only on a node that runs.
                self.ease(position, 0);
                return false;
            }
            true
        };
        self.plan.tie(position).inspect(|tie| tie.set_eras(&mut self.memory, eras));
        opens && self.open(position).is_some() && !pulse.is_closed
    }

    fn open(&mut self, position: usize) -> Option<()> {
        self.wipe(position);
        let (tie, laps) = (self.plan.tie(position)?, self.laps(position));
        let (link, memory) = (self.plan.link(position)?, &mut self.memory);
        tie.put(memory, CLOSED | PICKED | KNEW, false);
        link.set_history(memory, History::Known);
        link.put(memory, LAPS_AGREED, true);
        // So a record from any other era has other counts, and is found stale.
        let [own, its] = tie.eras(memory);
        for counter in [Counter::Sent, Counter::Taken] {
            link.set_count(memory, counter, laps, u32::from(own.wrapping_add(its)) << 24);
        }
        if !self.parks() {
            self.ease(position, 0);
        }
        self.review_link(position);
        Some(())
    }

    fn wipe(&mut self, position: usize) -> Option<()> {
        self.doubt_shared(position);
        let (tie, memory) = (self.plan.tie(position)?, &mut self.memory);
        let link = self.plan.link(position)?;
        for &bit in link.receives.iter().chain(tie.cleared) {
            memory.set(bit, false);
        }
        for offset in 0..LINK_HEADER + link.sends.len().div_ceil(8) {
            memory.write(link.saved.get() + offset, u8::MAX, 0);
        }
        memory.write(link.live.get(), u8::MAX, 0);
        link.put(memory, DUE, true);
        tie.put(memory, TOLD | UNVOUCHED | CLOSING | CHOSEN, false);
        tie.set_tries(memory, 0);
        Some(())
    }

    /// Whether a grant to another node rests on the peer's being held. No new one will.
    fn is_counted_on(&mut self, position: usize) -> bool {
        if self.tables().arbiters.is_empty() {
            return false;
        }
        self.settle();
        let Some((tie, link)) = self.plan.tie(position).zip(self.plan.link(position)) else {
            return false;
        };
        link.seats.iter().any(|named| {
            let arbiter = self.tables().arbiters.get(named.arbiter.get());
            let owner = arbiter.and_then(|arbiter| {
                let owner = self.memory.word(arbiter.seats.get(named.seat.get())?.owner);
                arbiter.slots.get(owner.checked_sub(1)?)
            });
            owner.is_some_and(|slot| slot.down.get() != tie.gone.get())
        })
    }
}
