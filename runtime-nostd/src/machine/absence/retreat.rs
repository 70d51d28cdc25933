//! Leaving a round that a listed node holds up, so as to join link by link.
//!
//! The peers of that node leave first. They close their links, which has every other node leave too.

use super::tie::OVERDUE;
use crate::controller::Plan;
use crate::machine::Machine;
use crate::machine::membership::{Basis, Shared};
use crate::machine::peer::DOWN;

impl<P: Plan> Machine<P> {
    /// Whether all nodes that links connect it to can do that.
    #[inline(always)]
    pub(super) fn rounds_dissolve(&self) -> bool {
        self.plan.absence().is_some_and(|it| it.has_rounds && it.rounds_dissolve)
    }

    /// Leaves the round that it is frozen for, if a peer `has_closed` a link or is down for too long.
    #[inline(always)]
    pub(super) fn retreat(&mut self, has_closed: bool) {
        if !self.rounds_dissolve() || !self.is_frozen() || self.is_halted() {
            return;
        }
        let mut peers = self.ties().iter().zip(self.tables().links);
        let memory = &self.memory;
        let is_held_up =
            peers.any(|(tie, link)| tie.has(memory, OVERDUE) && link.has(memory, DOWN));
        if has_closed || is_held_up && !self.is_doubted() {
            self.dissolve();
        }
    }

    /// A verdict that it has missed may have changed shared places, or found its marking not good.
    fn dissolve(&mut self) {
        let (basis, may_lack_verdict) = (self.basis(), self.is_doubted() || self.knows_of_round());
        let is_live = basis == Basis::Live && !self.is_doubted();
        let is_sound = is_live || basis == Basis::Recorded && !may_lack_verdict;
        let mut loans = self.tables().keeper.into_iter().flat_map(|it| it.loans);
        let shared = match self.shared() {
            Shared::Kept if !may_lack_verdict && !loans.any(|it| self.memory.get(it.lend)) => {
                Shared::Kept
            }
            Shared::Unknown => Shared::Unknown,
            _ => Shared::Copies,
        };
        self.rejoin(!self.parks() && (self.is_unaccepted() || !is_sound), shared);
        if is_live && self.is_admitted() {
            self.set_basis(Basis::Carried);
        }
    }
}
