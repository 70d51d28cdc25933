//! The handshake by which a keeper learns from its judge what an unknown place holds.

use crate::machine::memory::{Bytes, Memory};
use crate::tables::{Index, Inquiry};

/// The keeper's side.
impl<I: Index> Inquiry<I> {
    /// Asks while the place `is_still`: unknown, and under no loan. Returns the answer, if there is
    /// one.
    pub(super) fn ask(&self, memory: &mut Memory<impl Bytes>, is_still: bool) -> Option<bool> {
        if !is_still {
            self.withdraw(memory);
        }
        if memory.same(self.asked, self.seen) {
            let stands = is_still && (memory.get(self.stands) || !memory.get(self.asked));
            memory.set(self.asked, stands);
            memory.set(self.stands, stands);
        }
        (memory.get(self.stands) && memory.get(self.found)).then(|| memory.get(self.value))
    }

    /// The place may have changed, so neither a name for it nor an answer on its way counts.
    pub(super) fn withdraw(&self, memory: &mut Memory<impl Bytes>) {
        memory.set(self.stands, false);
        memory.set(self.presumed, false);
    }

    /// Whether the judge cannot pass the value that was named.
    pub(super) fn doubts_name(&self, memory: &Memory<impl Bytes>) -> bool {
        self.needs_name(memory) && memory.get(self.presumed)
    }

    pub(super) fn needs_name(&self, memory: &Memory<impl Bytes>) -> bool {
        memory.get(self.stands) && memory.get(self.stumped)
    }
}

/// The judge's side.
impl<I: Index> Inquiry<I> {
    pub(super) fn follow(&self, memory: &mut Memory<impl Bytes>) {
        memory.copy(self.asked, self.seen);
        if !memory.get(self.asked) {
            for signal in [self.proposed, self.found, self.value, self.stumped] {
                memory.set(signal, false);
            }
        }
    }

    pub(super) fn is_open(&self, memory: &Memory<impl Bytes>) -> bool {
        memory.get(self.asked) && !memory.get(self.found)
    }

    /// Notes what the next decision would answer.
    pub(super) fn propose(&self, memory: &mut Memory<impl Bytes>, value: Option<bool>) {
        if self.is_open(memory) {
            memory.set(self.proposed, value.is_some());
            memory.set(self.value, value == Some(true));
        }
    }

    /// That decision has been made.
    pub(super) fn answer(&self, memory: &mut Memory<impl Bytes>) {
        memory.copy(self.proposed, self.found);
    }
}
