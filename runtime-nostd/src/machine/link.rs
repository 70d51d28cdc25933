//! Keeps each peer's mirror of this node's signals up to date, over a link that may fail.
//!
//! An image is a snapshot of all the signals for one peer. One is in flight at a time, and is
//! sent again until it is acknowledged. So a mirror only moves forward, and only through states
//! that this node really was in. Changes pile up in the signals themselves, not in a queue.

use super::Machine;
use super::absence::Reckoner;
use super::membership::{Stage, UNHEARD};
use super::memory::{Bytes, Memory};
use super::peer::{
    ACK_DUE, ANSWER_DUE, Counter, DOWN, DUE, HALTED, History, LAPS_AGREED, Laps, MISMATCHED,
    UNACKNOWLEDGED,
};
use super::walks::{each, first};
use crate::controller::{Identified, Plan};
use crate::event::{Fault, PeerStatus};
use crate::tables::{Index, LINK_HEADER, Link};
use crate::wire::{Greeting, Message, Note, Standing, VERSION};

/// A sequence number up to this far ahead shows that this node's state was rolled back.
/// Any other stray number is an old frame.
const ROLLBACK_WINDOW: u8 = 32;

impl<P: Plan> Machine<P> {
    /// Takes in a message. Returns the link that it came by, or `None` if it is for someone else.
    pub fn receive(&mut self, message: &Message<'_>) -> Option<usize> {
        let position = self.hear(message)?;
        self.weigh(position, message);
        Some(position)
    }

    /// All that [`Self::receive`] does on a node that is never restored.
    pub(crate) fn hear(&mut self, message: &Message<'_>) -> Option<usize> {
        let position = self.link_of(message)?;
        if let Message::Greeting(Greeting { standing: Standing::Hello, .. }) = message {
            self.hasten(position);
        }
        if self.is_closed(position) {
            return self.hear_closed(position, message).map(|()| position);
        }
        let is_shut = self.is_shut(position);
        let (laps, tables, memory) = (self.laps(position), self.plan.tables(), &mut self.memory);
        let link = tables.links.get(position)?;
        let heard = match *message {
            Message::Greeting(greeting) => {
                link.hear_greeting(memory, &greeting, tables.fingerprint)
            }
            Message::Note(Note { kind: ..UNHEARD, .. }) => link.hear_tally(memory),
            _ if is_shut => Heard::Nothing,
            Message::Image { sequence, ack, bits, .. } => {
                link.hear(memory, laps, ack, Some((sequence, bits)))
            }
            Message::Ack { ack, .. } => link.hear(memory, laps, ack, None),
            _ => Heard::Nothing,
        };
        if let (Message::Image { .. }, Heard::News) = (message, &heard) {
            self.hear_open(position);
        }
        self.heed(position, heard);
        Some(position)
    }

    #[inline(always)]
    pub(super) fn heed(&mut self, position: usize, heard: Heard) {
        match heard {
            Heard::Nothing => {}
            Heard::News => self.review_link(position),
            Heard::Missed => self.renew(position),
            Heard::OwnPast if self.meets_again(position) => {}
            Heard::OwnPast => self.halt(Fault::Restarted),
        }
    }

    /// The address that a message names as its sender, if this node can tell.
    pub(crate) fn sender_of(&self, message: &Message<'_>) -> Option<u16> {
        match *message {
            Message::Greeting(Greeting { from, .. }) | Message::Input { from, .. } => Some(from),
            _ => self.address_of(self.link_of(message)?),
        }
    }

    pub(super) fn address_of(&self, position: usize) -> Option<u16> {
        Some(self.plan.peer(position, self.tables().links.get(position)?))
    }

    /// The link that a message came by.
    pub(super) fn link_of(&self, message: &Message<'_>) -> Option<usize> {
        let (plan, mut positions) = (&self.plan, 0..);
        first(plan.tables().links, |link| {
            let position = positions.next()?;
            let is_its = match *message {
                Message::Greeting(greeting) => {
                    greeting.to == plan.address() && greeting.from == plan.peer(position, link)
                }
                Message::Image { channel, .. }
                | Message::Ack { channel, .. }
                | Message::Note(Note { channel, .. }) => {
                    channel == plan.channel(position, link) ^ 1
                }
                _ => false,
            };
            is_its.then_some(position)
        })
    }

    /// The next message for a link. Call it until it returns `None`.
    pub fn transmit(&mut self, position: usize) -> Option<Message<'_>> {
        let (halted, laps) = (self.is_halted(), self.laps(position));
        let is_shut = self.is_shut(position);
        let tables = self.plan.tables();
        let link = tables.links.get(position)?;
        let standing = if link.take(&mut self.memory, ANSWER_DUE) {
            let has = |flag| link.has(&self.memory, flag);
            if link.history(&self.memory) != History::Known {
                Standing::Welcome
            } else if has(MISMATCHED) || has(DOWN) && has(DUE) {
                Standing::Known
            } else {
                return Some(Message::Note(self.tally(position, link)));
            }
        } else if halted || self.memory.doubted || is_shut || link.is_stranger(&self.memory) {
            link.take(&mut self.memory, DUE).then_some(Standing::Hello)?
        } else {
            return link.next_message(&mut self.memory, laps, self.plan.channel(position, link));
        };
        Some(self.greeting(position, link, standing))
    }

    pub(super) fn greeting(
        &self,
        position: usize,
        link: &Link<'_, P::Index>,
        standing: Standing,
    ) -> Message<'static> {
        let (tables, halted) = (self.tables(), self.is_halted());
        Message::Greeting(Greeting {
            version: VERSION,
            from: self.plan.address(),
            to: self.plan.peer(position, link),
            fingerprint: tables.fingerprint,
            standing: if halted { Standing::Halted } else { standing },
        })
    }

    /// Whether the link waits for an answer to something that it sent.
    pub fn awaits_answer(&self, link: usize) -> bool {
        let in_round = self.is_resuming() && self.stage() != Stage::Refused;
        !self.is_halted() && (in_round || self.is_in_flight(link))
    }

    /// Whether a hello or an image is on its way.
    pub fn is_in_flight(&self, link: usize) -> bool {
        self.is_closed(link)
            || self.tables().links.get(link).is_some_and(|link| {
                link.is_stranger(&self.memory) || link.has(&self.memory, UNACKNOWLEDGED)
            })
    }

    /// Sends the last image again under a new number, unless one is in flight. The peer must
    /// answer, and then knows every earlier record for stale.
    pub fn renew(&mut self, position: usize) {
        let (laps, idle) = (self.laps(position), self.is_active() && !self.is_in_flight(position));
        if let Some(link) = self.plan.tables().links.get(position).filter(|_| idle) {
            link.advance(&mut self.memory, Counter::Sent, laps);
            link.put(&mut self.memory, UNACKNOWLEDGED, true);
            link.put(&mut self.memory, DUE, true);
        }
    }

    /// A time-out: repeat what awaits an answer, or else give a sign of life.
    pub fn nudge(&mut self, link: usize) {
        if let Some(link) = self.plan.tables().links.get(link) {
            link.put(&mut self.memory, DUE, true);
            // Only a greeting gets through to a peer that was rebuilt from other tables.
            if link.has(&self.memory, DOWN) && !link.is_stranger(&self.memory) {
                link.put(&mut self.memory, ANSWER_DUE, true);
            }
        }
    }

    /// Says whether the peer has stopped answering. This only ever gives up on a decision.
    pub fn set_silent(&mut self, position: usize, silent: bool) {
        let Some(link) = self.plan.tables().links.get(position) else { return };
        let down = silent || link.has(&self.memory, HALTED) || link.has(&self.memory, MISMATCHED);
        if link.has(&self.memory, DOWN) != down {
            link.put(&mut self.memory, DOWN, down);
            self.review_link(position);
        }
    }

    /// How things stand with the peer of a link.
    pub fn peer_status(&self, link: usize) -> PeerStatus {
        let is_shut = self.is_shut(link);
        let Some(link) = self.tables().links.get(link) else { return PeerStatus::Connecting };
        let has = |flag| link.has(&self.memory, flag);
        if has(MISMATCHED) {
            PeerStatus::Mismatched
        } else if has(HALTED) {
            PeerStatus::Halted
        } else if has(DOWN) {
            PeerStatus::Silent
        } else if !is_shut && !link.is_stranger(&self.memory) && link.doubt(&self.memory) != UNHEARD
        {
            PeerStatus::Up
        } else {
            PeerStatus::Connecting
        }
    }

    /// Has every link speak up. Whether the last image arrived is not saved, so it goes again.
    pub(super) fn open_links(&mut self) {
        let memory = &mut self.memory;
        each(self.plan.tables().links, |link| {
            link.put(memory, DUE, true);
            link.put(memory, UNACKNOWLEDGED, !link.is_stranger(memory));
            link.put(memory, DOWN, link.has(memory, HALTED));
        });
    }

    pub(super) fn review_link(&mut self, position: usize) {
        let running = self.is_active();
        let tables = self.plan.tables();
        if let Some(link) = tables.links.get(position).filter(|_| running) {
            for named in link.seats {
                if let Some(arbiter) = tables.arbiters.get(named.arbiter.get())
                    && let Some(seat) = arbiter.seats.get(named.seat.get())
                {
                    arbiter.review(&mut self.memory, &self.plan, seat);
                }
            }
            for arbiter in tables.arbiters {
                Reckoner::of(&self.plan, arbiter).inspect(|it| it.stir(&mut self.memory));
            }
        }
        self.settle();
        self.tell_blocker(position);
    }
}

/// What a message came to.
pub(super) enum Heard {
    Nothing,
    /// Mirrors or the peer's standing changed.
    News,
    /// The peer has stopped hearing this node, or had. A new image shows which.
    Missed,
    /// The peer remembers something of this node that this node does not.
    OwnPast,
}

impl<I: Index> Link<'_, I> {
    pub(super) fn hear_greeting(
        &self,
        memory: &mut Memory<impl Bytes>,
        greeting: &Greeting,
        fingerprint: u32,
    ) -> Heard {
        let matching = greeting.version == VERSION && greeting.fingerprint == fingerprint;
        self.put(memory, MISMATCHED, !matching);
        if greeting.standing == Standing::Hello {
            self.put(memory, ANSWER_DUE, true);
        }
        let welcomed = !self.is_stranger(memory);
        match greeting.standing {
            _ if !matching && self.history(memory) != History::Known => {}
            standing if !matching || standing == Standing::Halted => {
                self.put(memory, HALTED, true);
                self.put(memory, DOWN, true);
                return Heard::News;
            }
            // The peer has only just come up, so it missed this node's own hello.
            Standing::Hello if !welcomed => self.put(memory, DUE, true),
            Standing::Welcome if !welcomed => {
                self.set_history(memory, History::Welcomed);
                self.put(memory, LAPS_AGREED, true);
            }
            Standing::Known if welcomed => return Heard::Missed,
            Standing::Known => return Heard::OwnPast,
            _ => {}
        }
        Heard::Nothing
    }

    /// Only a peer that knows this node sends a tally.
    fn hear_tally(&self, memory: &mut Memory<impl Bytes>) -> Heard {
        if self.is_stranger(memory) {
            return Heard::OwnPast;
        }
        self.set_history(memory, History::Known);
        Heard::Nothing
    }

    fn hear(
        &self,
        memory: &mut Memory<impl Bytes>,
        laps: Laps,
        ack: u8,
        image: Option<(u8, &[u8])>,
    ) -> Heard {
        let malformed =
            image.is_some_and(|(_, bits)| bits.len() != self.receives.len().div_ceil(8));
        if malformed || memory.doubted || self.is_stranger(memory) {
            return Heard::Nothing;
        }
        self.set_history(memory, History::Known);
        self.put(memory, MISMATCHED, false);
        // A node that halted over its storage may come back from its last saved state.
        self.put(memory, HALTED, false);
        match ack.wrapping_sub(self.sequence(memory, Counter::Sent)) {
            0 => self.put(memory, UNACKNOWLEDGED, false),
            1..=ROLLBACK_WINDOW => return Heard::OwnPast,
            _ => {}
        }
        let Some((sequence, bits)) = image else { return Heard::Nothing };
        self.put(memory, ACK_DUE, true);
        match sequence.wrapping_sub(self.sequence(memory, Counter::Taken)) {
            1 => {
                self.advance(memory, Counter::Taken, laps);
                for (mirrors, byte) in self.receives.chunks(8).zip(bits) {
                    for (bit, &mirror) in mirrors.iter().enumerate() {
                        memory.set(mirror, byte >> bit & 1 != 0);
                    }
                }
                Heard::News
            }
            2..=ROLLBACK_WINDOW => Heard::OwnPast,
            _ => Heard::Nothing,
        }
    }

    fn next_message<'m>(
        &self,
        memory: &'m mut Memory<impl Bytes>,
        laps: Laps,
        channel: u16,
    ) -> Option<Message<'m>> {
        let fresh = !self.has(memory, UNACKNOWLEDGED) && self.snapshot(memory);
        if fresh {
            self.advance(memory, Counter::Sent, laps);
            self.put(memory, UNACKNOWLEDGED, true);
        }
        let (due, ack_due) = (self.take(memory, DUE), self.take(memory, ACK_DUE));
        let ack = self.sequence(memory, Counter::Taken);
        if fresh || due && self.has(memory, UNACKNOWLEDGED) {
            let bits = memory.slice(self.saved.get() + LINK_HEADER, self.sends.len().div_ceil(8));
            let sequence = self.sequence(memory, Counter::Sent);
            Some(Message::Image { channel, sequence, ack, bits })
        } else {
            (due || ack_due).then_some(Message::Ack { channel, ack })
        }
    }

    /// Makes the stored image match the signals, and returns whether that changed it.
    pub(super) fn snapshot(&self, memory: &mut Memory<impl Bytes>) -> bool {
        memory.changed = false;
        for (offset, signals) in self.sends.chunks(8).enumerate() {
            let byte = signals
                .iter()
                .rev()
                .fold(0, |byte, &signal| byte << 1 | u8::from(memory.get(signal)));
            memory.write(self.saved.get() + LINK_HEADER + offset, u8::MAX, byte);
        }
        memory.changed
    }
}
