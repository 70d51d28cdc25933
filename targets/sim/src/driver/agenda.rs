//! Virtual time, and what is due when.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use kennet_synth::model::NodeId;

use super::Microseconds;
use super::player::Move;

/// Something that is going to happen.
pub(super) enum Due {
    Arrival(NodeId, Vec<u8>),
    Wake(NodeId),
    Move(Move),
    PowerOff(NodeId, Boot),
    PowerOn(NodeId, Boot),
    Rejoin,
}

/// How a node comes up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Boot {
    First,
    Saved,
    Wiped,
}

/// Things due at one time happen in the order that they were planned, which keeps links in order.
#[derive(Default)]
pub(super) struct Agenda {
    now: Microseconds,
    planned: u64,
    entries: BinaryHeap<Entry>,
}

struct Entry {
    when: (Microseconds, u64),
    due: Due,
}

impl Agenda {
    pub(super) fn now(&self) -> Microseconds {
        self.now
    }

    pub(super) fn at(&mut self, time: Microseconds, due: Due) {
        self.planned += 1;
        self.entries.push(Entry { when: (time.max(self.now), self.planned), due });
    }

    pub(super) fn after(&mut self, wait: Microseconds, due: Due) {
        self.at(self.now + wait, due);
    }

    /// Moves time on to the next thing due.
    pub(super) fn next(&mut self) -> Option<Due> {
        let entry = self.entries.pop()?;
        self.now = entry.when.0;
        Some(entry.due)
    }

    /// Moves time on to the next thing due, or to `limit` if that comes first.
    pub(super) fn next_until(&mut self, limit: Microseconds) -> Option<Due> {
        if self.entries.peek().is_some_and(|entry| entry.when.0 <= limit) {
            return self.next();
        }
        self.now = limit;
        None
    }
}

/// The earliest is the greatest, since the heap yields its greatest.
impl Ord for Entry {
    fn cmp(&self, other: &Self) -> Ordering {
        other.when.cmp(&self.when)
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.when == other.when
    }
}

impl Eq for Entry {}

/// A wait of less than 2 to the power `longest` microseconds, where each doubling is as likely
/// as the next. So some waits end within one frame, and some outlast a whole exchange.
pub(super) fn any_scale(random: &mut fastrand::Rng, longest: u32) -> Microseconds {
    const SHORTEST: u32 = 6;
    let scale = random.u32(SHORTEST..=longest);
    random.u64(1..1 << scale)
}
