//! Virtual time, and what is due when.
//!
//! There are two clocks. Links and boards go by [`Agenda::now`]. The plant goes by
//! [`Agenda::elapsed`], which also counts the idle time that was skipped.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use kennet_synth::model::{InputId, NodeId};

use super::Microseconds;
use super::waiting::Topic;

/// Something that is going to happen.
pub(super) enum Due {
    Arrival(NodeId, Vec<u8>),
    /// A frame that had to wait for a save goes on its link.
    Departure((NodeId, NodeId), Vec<u8>, Option<Topic>),
    /// The boards on a shared wire listen, and take their turns.
    Line(usize),
    Wake(NodeId),
    Move(Move),
    /// An input changes in the plant.
    Level(InputId),
    /// A spell of dwelling may be over.
    Rouse,
    /// A halted node is told its marking.
    Resume(NodeId),
    /// The plant under a node that parks, and is off or has halted, falls back to its start.
    Park(NodeId),
    Mishap(Mishap),
}

/// A planned move for one node's part in one transition.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub(super) part: usize,
    pub(super) intent: Intent,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Intent {
    AskIfEnabled,
    AskAnyway,
    Withdraw,
}

/// A fault, or its end, on the agenda.
pub(super) enum Mishap {
    PowerOff(NodeId, Boot),
    /// The power has just failed in a save.
    PowerCut(NodeId),
    Blackout,
    PowerOn(NodeId, Boot),
    Rejoin,
    /// A broken wire is put right.
    Repair(NodeId),
    /// A board with other tables is polled.
    Stranger(NodeId),
}

/// How a node comes up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Boot {
    First,
    Saved,
    Wiped,
    /// With an old backup in place of its saved state.
    Stale,
    /// With nothing saved, and an application that states the marking at once.
    Blank,
}

impl Due {
    /// Whether the system is not as it will stay until then.
    fn is_switch(&self) -> bool {
        match self {
            Self::Mishap(mishap) => !matches!(mishap, Mishap::Stranger(_)),
            due => matches!(due, Self::Resume(_) | Self::Departure(..)),
        }
    }
}

/// Things due at one time happen in the order that they were planned, which keeps links in order.
#[derive(Default)]
pub(super) struct Agenda {
    now: Microseconds,
    skipped: Microseconds,
    planned: u64,
    switches: usize,
    entries: BinaryHeap<Entry>,
    /// These go by the plant's clock.
    in_plant: BinaryHeap<Entry>,
}

struct Entry {
    when: (Microseconds, u64),
    due: Due,
}

impl Agenda {
    pub(super) fn now(&self) -> Microseconds {
        self.now
    }

    /// Whether a fault, a repair, a statement or the end of a save is still to come.
    pub(super) fn is_switching(&self) -> bool {
        self.switches > 0
    }

    pub(super) fn at(&mut self, time: Microseconds, due: Due) {
        self.switches += usize::from(due.is_switch());
        self.planned += 1;
        self.entries.push(Entry { when: (time.max(self.now), self.planned), due });
    }

    pub(super) fn after(&mut self, wait: Microseconds, due: Due) {
        self.at(self.now + wait, due);
    }

    pub(super) fn elapsed(&self) -> Microseconds {
        self.now + self.skipped
    }

    pub(super) fn skipped(&self) -> Microseconds {
        self.skipped
    }

    /// Plans something by the plant's clock.
    pub(super) fn in_plant_after(&mut self, wait: Microseconds, due: Due) {
        self.planned += 1;
        self.in_plant.push(Entry { when: (self.elapsed() + wait, self.planned), due });
    }

    /// When the next thing is due in the plant, by its clock.
    pub(super) fn next_in_plant(&self) -> Option<Microseconds> {
        self.in_plant.peek().map(|entry| entry.when.0)
    }

    /// Moves the plant's clock alone, and not past [`Self::next_in_plant`].
    pub(super) fn skip(&mut self, time: Microseconds) {
        self.skipped += time;
    }

    /// Moves time on to the next thing due.
    pub(super) fn next(&mut self) -> Option<Due> {
        self.next_by(Microseconds::MAX)
    }

    /// Moves time on to the next thing due, or to `limit` if that comes first.
    pub(super) fn next_until(&mut self, limit: Microseconds) -> Option<Due> {
        let due = self.next_by(limit);
        if due.is_none() {
            self.now = limit;
        }
        due
    }

    fn next_by(&mut self, limit: Microseconds) -> Option<Due> {
        let heaps = [(&mut self.entries, 0), (&mut self.in_plant, self.skipped)];
        let firsts = heaps.into_iter().filter_map(|(heap, ahead)| {
            let (time, order) = heap.peek()?.when;
            Some(((time - ahead, order), heap))
        });
        let ((time, _), heap) = firsts.min_by_key(|first| first.0).filter(|it| it.0.0 <= limit)?;
        self.now = time;
        heap.pop()
            .map(|entry| entry.due)
            .inspect(|due| self.switches -= usize::from(due.is_switch()))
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
