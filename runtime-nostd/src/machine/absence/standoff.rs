//! Neighbours that each judge their own marking, and take the other's to be unknown.
//!
//! Each may then wait for the other for ever. Only a round checks both at once.

use crate::controller::Plan;
use crate::machine::Machine;
use crate::machine::memory::{Bytes, Memory};
use crate::machine::peer::DOWN;
use crate::tables::{Index, Standoff};

impl<P: Plan> Machine<P> {
    /// A round would hold up the whole plant for a peer that is down, so none is called then.
    #[inline(always)]
    pub(super) fn review_standoff(&mut self) {
        let Some(absence) = self.plan.absence() else { return };
        let Some((standoff, own)) = absence.standoff.zip(absence.entrance.application) else {
            return;
        };
        let memory = &mut self.memory;
        let is_stalled = memory.get(own.unsure)
            && !self.plan.tables().links.iter().any(|link| link.has(memory, DOWN));
        memory.set(standoff.stalled, is_stalled);
        let is_mutual = is_stalled && standoff.fellows.iter().any(|it| memory.get(it.stalled));
        if is_mutual && !self.is_resuming() {
            self.call();
        }
    }
}

impl<I: Index> Standoff<'_, I> {
    /// Whether the node that is gone by this bit waits for its own judge.
    pub(super) fn applies(&self, memory: &Memory<impl Bytes>, gone: I) -> bool {
        self.fellows.iter().any(|it| it.gone.get() == gone.get() && memory.get(it.applies))
    }
}
