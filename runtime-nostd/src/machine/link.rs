//! Keeps each peer's mirror of this node's signals up to date, over a link that may fail.
//!
//! An image is a snapshot of all the signals for one peer. One is in flight at a time, and is
//! sent again until it is acknowledged. So a mirror only moves forward, and only through states
//! that this node really was in. Changes pile up in the signals themselves, not in a queue.

use super::Machine;
use super::memory::{Bytes, Memory};
use crate::controller::Plan;
use crate::event::{Fault, PeerStatus};
use crate::tables::{Index, LINK_HEADER, Link, PEER_DOWN_BIT, PEER_HALTED_BIT};
use crate::wire::{Greeting, Message, Standing, VERSION};

/// One bit of a link's saved flags, or of its live ones.
#[derive(Clone, Copy)]
enum Flag {
    Saved(u8),
    Live(u8),
}

const HALTED: Flag = Flag::Saved(1 << PEER_HALTED_BIT);
/// The peer has answered this node's hello, and did not know it from before.
const WELCOMED: Flag = Flag::Saved(1 << 1);
/// The peer has sent an image or an acknowledgement. If it says hello again, it has restarted.
const KNOWN: Flag = Flag::Saved(1 << 2);

const DOWN: Flag = Flag::Live(1 << PEER_DOWN_BIT);
const MISMATCHED: Flag = Flag::Live(1 << 1);
const UNACKNOWLEDGED: Flag = Flag::Live(1 << 2);
/// A hello, a retransmission or a sign of life is due.
const DUE: Flag = Flag::Live(1 << 3);
const ACK_DUE: Flag = Flag::Live(1 << 4);
const ANSWER_DUE: Flag = Flag::Live(1 << 5);

const SENT: usize = 1;
const TAKEN: usize = 2;

/// A sequence number up to this far ahead shows that this node's state was rolled back.
/// Any other stray number is an old frame.
const ROLLBACK_WINDOW: u8 = 32;

impl<P: Plan> Machine<P> {
    /// Takes in a message. Returns the link that it came by, or `None` if it is for someone else.
    pub fn receive(&mut self, message: &Message<'_>) -> Option<usize> {
        let tables = self.plan.tables();
        let position = tables.links.iter().position(|link| match *message {
            Message::Greeting(greeting) => {
                greeting.to == tables.address && greeting.from == link.peer
            }
            Message::Image { channel, .. } | Message::Ack { channel, .. } => {
                channel == link.channel ^ 1
            }
            Message::Trace(_) => false,
        })?;
        let (link, memory) = (tables.links.get(position)?, &mut self.memory);
        let heard = match *message {
            Message::Greeting(greeting) => {
                link.hear_greeting(memory, &greeting, tables.fingerprint)
            }
            Message::Image { sequence, ack, bits, .. } => {
                link.hear(memory, ack, Some((sequence, bits)))
            }
            Message::Ack { ack, .. } => link.hear(memory, ack, None),
            Message::Trace(_) => Heard::Nothing,
        };
        match heard {
            Heard::Nothing => {}
            Heard::News => self.review_link(position),
            Heard::OwnPast => self.halt(Fault::Restarted),
        }
        Some(position)
    }

    /// The next message for a link. Call it until it returns `None`.
    pub fn transmit(&mut self, link: usize) -> Option<Message<'_>> {
        let halted = self.is_halted();
        let (tables, memory) = (self.plan.tables(), &mut self.memory);
        let link = tables.links.get(link)?;
        let standing = if link.take(memory, ANSWER_DUE) {
            if link.has(memory, KNOWN) { Standing::Known } else { Standing::Welcome }
        } else if halted || !link.has(memory, WELCOMED) {
            link.take(memory, DUE).then_some(Standing::Hello)?
        } else {
            return link.next_message(memory);
        };
        Some(Message::Greeting(Greeting {
            version: VERSION,
            from: tables.address,
            to: link.peer,
            fingerprint: tables.fingerprint,
            standing: if halted { Standing::Halted } else { standing },
        }))
    }

    /// Whether the link waits for an answer to something that it sent.
    pub fn awaits_answer(&self, link: usize) -> bool {
        !self.is_halted()
            && self.tables().links.get(link).is_some_and(|link| {
                !link.has(&self.memory, WELCOMED) || link.has(&self.memory, UNACKNOWLEDGED)
            })
    }

    /// A time-out: repeat what awaits an answer, or else give a sign of life.
    pub fn nudge(&mut self, link: usize) {
        if let Some(link) = self.plan.tables().links.get(link) {
            link.put(&mut self.memory, DUE, true);
            // Only a greeting gets through to a peer that was rebuilt from other tables.
            if link.has(&self.memory, DOWN) && link.has(&self.memory, WELCOMED) {
                link.put(&mut self.memory, ANSWER_DUE, true);
            }
        }
    }

    /// Says whether the peer has gone quiet. This only ever gives up on a decision.
    pub fn set_silent(&mut self, position: usize, silent: bool) {
        let Some(link) = self.plan.tables().links.get(position) else { return };
        let down = silent || link.has(&self.memory, HALTED);
        if link.has(&self.memory, DOWN) != down {
            link.put(&mut self.memory, DOWN, down);
            self.review_link(position);
        }
    }

    /// How things stand with the peer of a link.
    pub fn peer_status(&self, link: usize) -> PeerStatus {
        let has =
            |flag| self.tables().links.get(link).is_some_and(|link| link.has(&self.memory, flag));
        if has(HALTED) {
            PeerStatus::Halted
        } else if has(MISMATCHED) {
            PeerStatus::Mismatched
        } else if has(DOWN) {
            PeerStatus::Silent
        } else if has(WELCOMED) {
            PeerStatus::Up
        } else {
            PeerStatus::Connecting
        }
    }

    /// Has every link speak up. Whether the last image arrived is not saved, so it goes again.
    pub(super) fn open_links(&mut self) {
        let memory = &mut self.memory;
        for link in self.plan.tables().links {
            link.put(memory, DUE, true);
            link.put(memory, UNACKNOWLEDGED, link.has(memory, WELCOMED));
            link.put(memory, DOWN, link.has(memory, HALTED));
        }
    }

    fn review_link(&mut self, position: usize) {
        let running = self.is_running();
        let tables = self.plan.tables();
        if let Some(link) = tables.links.get(position).filter(|_| running) {
            for named in link.seats {
                if let Some(arbiter) = tables.arbiters.get(named.arbiter.get())
                    && let Some(seat) = arbiter.seats.get(named.seat.get())
                {
                    arbiter.review(&mut self.memory, seat);
                }
            }
        }
        self.settle();
    }
}

/// What a message came to.
enum Heard {
    Nothing,
    /// Mirrors or the peer's standing changed.
    News,
    /// The peer remembers something of this node that this node does not.
    OwnPast,
}

impl<I: Index> Link<'_, I> {
    fn hear_greeting(
        &self,
        memory: &mut Memory<impl Bytes>,
        greeting: &Greeting,
        fingerprint: u32,
    ) -> Heard {
        let matching = greeting.version == VERSION && greeting.fingerprint == fingerprint;
        self.put(memory, MISMATCHED, !matching);
        match greeting.standing {
            Standing::Hello => {
                self.put(memory, ANSWER_DUE, true);
                // The peer has only just come up, so it missed this node's own hello.
                if matching && !self.has(memory, WELCOMED) {
                    self.put(memory, DUE, true);
                }
            }
            _ if !matching => {}
            Standing::Welcome => self.put(memory, WELCOMED, true),
            Standing::Known if self.has(memory, WELCOMED) => {}
            Standing::Known => return Heard::OwnPast,
            Standing::Halted => {
                self.put(memory, HALTED, true);
                self.put(memory, DOWN, true);
                return Heard::News;
            }
        }
        Heard::Nothing
    }

    fn hear(&self, memory: &mut Memory<impl Bytes>, ack: u8, image: Option<(u8, &[u8])>) -> Heard {
        let malformed =
            image.is_some_and(|(_, bits)| bits.len() != self.receives.len().div_ceil(8));
        if malformed || !self.has(memory, WELCOMED) {
            return Heard::Nothing;
        }
        self.put(memory, KNOWN, true);
        self.put(memory, MISMATCHED, false);
        // A node that halted over its storage may come back from its last saved state.
        self.put(memory, HALTED, false);
        match ack.wrapping_sub(memory.byte(self.saved.get() + SENT)) {
            0 => self.put(memory, UNACKNOWLEDGED, false),
            1..=ROLLBACK_WINDOW => return Heard::OwnPast,
            _ => {}
        }
        let Some((sequence, bits)) = image else { return Heard::Nothing };
        self.put(memory, ACK_DUE, true);
        match sequence.wrapping_sub(memory.byte(self.saved.get() + TAKEN)) {
            1 => {
                memory.write(self.saved.get() + TAKEN, u8::MAX, sequence);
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

    fn next_message<'m>(&self, memory: &'m mut Memory<impl Bytes>) -> Option<Message<'m>> {
        let at = self.saved.get();
        let fresh = !self.has(memory, UNACKNOWLEDGED) && self.snapshot(memory);
        if fresh {
            memory.write(at + SENT, u8::MAX, memory.byte(at + SENT).wrapping_add(1));
            self.put(memory, UNACKNOWLEDGED, true);
        }
        let (due, ack_due) = (self.take(memory, DUE), self.take(memory, ACK_DUE));
        let (channel, ack) = (self.channel, memory.byte(at + TAKEN));
        if fresh || due && self.has(memory, UNACKNOWLEDGED) {
            let bits = memory
                .bytes
                .as_ref()
                .get(at + LINK_HEADER..)?
                .get(..self.sends.len().div_ceil(8))?;
            Some(Message::Image { channel, sequence: memory.byte(at + SENT), ack, bits })
        } else {
            (due || ack_due).then_some(Message::Ack { channel, ack })
        }
    }

    /// Makes the stored image match the signals, and returns whether that changed it.
    fn snapshot(&self, memory: &mut Memory<impl Bytes>) -> bool {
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

    fn locate(&self, flag: Flag) -> (usize, u8) {
        match flag {
            Flag::Saved(mask) => (self.saved.get(), mask),
            Flag::Live(mask) => (self.live.get(), mask),
        }
    }

    fn has(&self, memory: &Memory<impl Bytes>, flag: Flag) -> bool {
        let (at, mask) = self.locate(flag);
        memory.byte(at) & mask != 0
    }

    fn put(&self, memory: &mut Memory<impl Bytes>, flag: Flag, value: bool) {
        let (at, mask) = self.locate(flag);
        memory.write(at, mask, if value { mask } else { 0 });
    }

    fn take(&self, memory: &mut Memory<impl Bytes>, flag: Flag) -> bool {
        let was_set = self.has(memory, flag);
        self.put(memory, flag, false);
        was_set
    }
}
