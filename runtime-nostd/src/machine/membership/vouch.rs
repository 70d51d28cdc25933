//! Whether a saved record is the node's latest. Only its peers can tell.
//!
//! A restored node says hello, and each peer answers with a tally of the images that have gone
//! between them. Until every tally agrees with the record, the node fires and signals nothing.
//!
//! A peer that was restored too may be just as stale. So a tally carries its sender's doubt: one
//! less than the greatest that the sender has from its own peers. A node runs once it has none,
//! which means that all the links within three steps of it agree, or lead to a node that runs.

use crate::controller::{Identified, Plan};
use crate::event::Fault;
use crate::machine::Machine;
use crate::machine::peer::{
    ANSWER_DUE, Counter, DUE, History, LAPS_AGREED, Laps, UNACKNOWLEDGED, count_bits,
};
use crate::tables::{Annex, Link};
use crate::wire::{Greeting, Message, Note, Standing, VERSION};

/// The doubt of a link whose peer has yet to send a tally that agrees. A tally's `kind` is its
/// doubt, and so is below this.
pub(in crate::machine) const UNHEARD: u8 = 3;
/// What the tally of a frozen node ends with.
const FROZEN: &[u8] = &[1];

impl<P: Plan> Machine<P> {
    /// Whether it was restored from a record that its peers have yet to vouch for.
    pub fn is_doubted(&self) -> bool {
        self.memory.doubted
    }

    /// Holds a message that came by this link against a doubted record.
    pub(crate) fn weigh(&mut self, position: usize, message: &Message<'_>) {
        if !self.memory.doubted && !self.is_shut(position) || self.is_closed(position) {
            return;
        }
        let doubt = match message {
            Message::Note(note) if note.kind < UNHEARD => self.weigh_tally(position, note),
            Message::Greeting(greeting) => self.weigh_greeting(position, greeting),
            _ => None,
        };
        if let Some(doubt) = doubt {
            self.vouch_late(position);
            self.ease(position, doubt);
        }
    }

    /// Lowers the doubt that a link leaves, and goes on if none is left.
    #[inline(always)]
    pub(in crate::machine) fn ease(&mut self, position: usize, doubt: u8) {
        if self.plan.absence().is_some() && !self.memory.doubted {
            return self.settle();
        }
        let before = self.doubt();
        let (links, memory) = (self.plan.tables().links, &mut self.memory);
        let Some(link) = links.get(position) else { return };
        link.set_doubt(memory, doubt.min(link.doubt(memory)));
        let (doubted, eased) = (self.has_doubts(), self.doubt() < before);
        self.memory.doubted = doubted;
        for link in self.plan.tables().links {
            if eased && link.history(&self.memory) == History::Known {
                link.put(&mut self.memory, ANSWER_DUE, true);
            }
            if !doubted {
                link.put(&mut self.memory, DUE, true);
            }
        }
        self.go_on();
    }

    /// What this node knows of a link's history, for a peer that has said hello.
    pub(in crate::machine) fn tally(
        &self,
        position: usize,
        link: &Link<'_, P::Index>,
    ) -> Note<'static> {
        let (memory, laps) = (&self.memory, self.laps(position));
        let in_flight = link.has(memory, UNACKNOWLEDGED).into();
        let acknowledged = link.count(memory, Counter::Sent, laps).wrapping_sub(in_flight);
        let numbers = [
            self.epoch(),
            acknowledged & u32::MAX >> (u32::BITS - count_bits(laps)),
            link.count(memory, Counter::Taken, laps),
        ];
        let bits = if self.is_frozen() { FROZEN } else { &[] };
        // A node that runs unvouched for may be the stale one.
        let kind = self.doubt().max(self.is_shut(position).into());
        Note { channel: self.plan.channel(position, link), kind, numbers, bits }
    }

    /// Doubts a record that has just been read.
    pub(in crate::machine) fn doubt_record(&mut self) {
        for (position, link) in self.plan.tables().links.iter().enumerate() {
            if !self.is_closed(position) {
                link.set_doubt(&mut self.memory, UNHEARD);
            }
        }
        self.memory.doubted = self.has_doubts();
    }

    pub(in crate::machine) fn has_doubts(&self) -> bool {
        self.tables().links.iter().any(|link| link.doubt(&self.memory) != 0)
    }

    pub(in crate::machine) fn laps(&self, link: usize) -> Laps {
        self.plan.annex().map(|annex| annex.at + Annex::laps(link))
    }

    pub(in crate::machine) fn epoch(&self) -> u32 {
        self.plan.annex().map_or(0, |annex| self.memory.number(annex.at + Annex::EPOCH, 4))
    }

    fn doubt(&self) -> u8 {
        let doubts = self.tables().links.iter().map(|link| link.doubt(&self.memory));
        doubts.fold(0, u8::max).saturating_sub(1)
    }

    /// A welcome says that the peer has no history with this node, which must have none either.
    fn weigh_greeting(&mut self, position: usize, greeting: &Greeting) -> Option<u8> {
        let (tables, memory) = (self.plan.tables(), &mut self.memory);
        let link = tables.links.get(position)?;
        let matching = greeting.version == VERSION && greeting.fingerprint == tables.fingerprint;
        if !matching || greeting.standing != Standing::Welcome {
            return None;
        }
        if link.history(memory) == History::Known {
            // A tally has the peer know this node, or tells it that it has lost its state.
            link.put(memory, ANSWER_DUE, true);
            return None;
        }
        Some(0)
    }

    /// The peer's doubt, if its tally agrees. If the tally shows the record stale, the node halts.
    fn weigh_tally(&mut self, position: usize, tally: &Note<'_>) -> Option<u8> {
        let (laps, own_epoch) = (self.laps(position), self.epoch());
        let [epoch, acknowledged, taken] = tally.numbers;
        self.mend_laps(position, taken);
        let (link, memory) = (self.plan.tables().links.get(position)?, &mut self.memory);
        if link.is_stranger(memory) {
            return None;
        }
        let spare = u32::BITS - count_bits(laps);
        let lead = |counter, theirs: u32| {
            (link.count(memory, counter, laps).wrapping_sub(theirs) << spare).cast_signed() >> spare
        };
        // One image may be in flight each way, or its acknowledgement.
        let leads = [lead(Counter::Sent, taken), lead(Counter::Taken, acknowledged)];
        if epoch == own_epoch && matches!(leads, [0 | 1, 0 | 1]) {
            link.put(memory, LAPS_AGREED, true);
            return Some(tally.kind);
        }
        // The peer has missed the verdict that this record holds, so nothing has started since.
        let has_started = memory.get(self.plan.tables().start.started);
        let is_left_out = epoch < own_epoch && tally.kind == 0 && tally.bits == FROZEN;
        // With `[absence]` the others may have started without it, and it has yet to catch up.
        if is_left_out && (!has_started || self.plan.absence().is_some()) {
            return (!has_started).then_some(0);
        }
        let behind = epoch > own_epoch || epoch == own_epoch && leads.iter().any(|&lead| lead < 0);
        // A peer with no doubt is right. Otherwise it may be the stale one, and will find that out.
        if behind || tally.kind == 0 {
            self.halt(Fault::Restarted);
        }
        None
    }
}
