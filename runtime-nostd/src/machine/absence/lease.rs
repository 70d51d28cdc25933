//! What the end of a lease does: the holder gives its grants back, parks, and says so.
//!
//! That word travels in an image, so the view that comes with it is from after the lapse. The
//! arbiter counts on the node again only then.

use super::Tied;
use super::tie::{AWAY, FRESH, TOLD};
use crate::controller::Plan;
use crate::machine::memory::{Bytes, Memory};
use crate::machine::{Firing, Machine};
use crate::tables::{Index, Kind, Tables, Tie};

impl<P: Plan> Machine<P> {
    /// The peer may have stopped waiting for this node.
    pub fn lapse(&mut self, position: usize) {
        let Some(tie) = self.plan.tie(position) else { return };
        tie.put(&mut self.memory, FRESH | TOLD, false);
        if tie.held.is_some() {
            self.wish_park(false);
        }
        self.settle();
    }

    /// Whether the peer of a link is sure to be waiting for this node.
    pub fn has_lease(&self, position: usize) -> bool {
        self.plan.tie(position).is_some_and(|tie| tie.has(&self.memory, FRESH))
    }

    /// Whether it falls back to its initial marking without power or its supervisor.
    #[inline(always)]
    pub fn parks(&self) -> bool {
        self.plan.absence().is_some_and(|it| it.park.is_some())
    }

    /// Whether its next step is the park.
    pub fn is_parking(&self) -> bool {
        self.plan.absence().and_then(|it| it.park).is_some_and(|park| self.is_wished(park.get()))
    }

    /// Takes that step, if it is due and changes something. It waits for nothing.
    pub fn park(&mut self) -> Option<Firing> {
        let action = self.plan.absence()?.park?.get();
        (self.is_parking() && !self.is_halted()).then_some(())?;
        self.memory.set(self.plan.tables().actions.get(action)?.wish, false);
        let fired = self.is_enabled(action) && self.fire(action);
        if fired {
            self.count_park();
        }
        self.settle();
        fired.then_some(Firing { action, here: true })
    }

    /// Whether it has a grant that lasts only as long as a lease.
    pub(crate) fn has_leased_grant(&self) -> bool {
        let (tables, memory) = (self.tables(), &self.memory);
        let mut tickets = tables.actions.iter().flat_map(|action| action.tickets);
        // An arbiter here can finish its decision within a step.
        let is_deciding = self.plan.absence().is_some_and(|it| it.holds_lapse)
            && tables.arbiters.iter().any(|it| it.is_deciding(memory));
        self.ties().iter().any(|tie| tie.held.is_some())
            && (is_deciding || tickets.any(|it| !memory.same(it.grant, it.done)))
    }

    /// A park undoes whatever has been latched. One that changes no output does not, unless the
    /// node `restarts`.
    pub(super) fn wish_park(&mut self, restarts: bool) {
        let Some(park) = self.plan.absence().and_then(|it| it.park) else { return };
        let undoes = restarts || self.is_enabled(park.get());
        for (number, action) in self.plan.tables().actions.iter().enumerate() {
            if number == park.get() || undoes && action.kind == Kind::Uncontrollable {
                self.memory.set(action.wish, number == park.get());
            }
        }
    }

    /// Whether decisions may rest on a peer again that was away.
    pub(super) fn may_return(&self, position: usize) -> bool {
        self.plan.tie(position).is_some_and(|tie| {
            !tie.is_shut(&self.memory)
                && tie.given.is_none_or(|lease| {
                    self.memory.get(lease.from) && !tie.has_grant(&self.memory, self.tables())
                })
        })
    }
}

impl<I: Index> Tie<'_, I> {
    /// Moves both sides' handshakes on. A holder that `is_parking` has yet to show where it is.
    #[inline(always)]
    pub(super) fn follow_leases(
        &self,
        memory: &mut Memory<impl Bytes>,
        tables: &Tables<'_, I>,
        is_parking: bool,
        is_admitted: bool,
    ) {
        if let Some(lease) = self.held {
            let (mut flags, is_seen) = (self.flags(memory), memory.get(lease.seen));
            let mut is_out = memory.get(lease.out);
            if flags & TOLD == 0 && !is_seen && !is_parking {
                (flags, is_out) = (flags | TOLD, true);
                self.put(memory, TOLD, true);
            }
            // It stays out until its lease is fresh, or it has another lapse to tell of.
            is_out &= !is_seen || flags & (FRESH | TOLD) == TOLD;
            memory.set(lease.out, is_out);
            memory.set(lease.leased, !flags & (FRESH | TOLD) == 0 && is_admitted && !is_out);
        }
        if let Some(lease) = self.given.filter(|it| !memory.same(it.from, it.to)) {
            memory.set(lease.to, memory.get(lease.from) && !self.has_grant(memory, tables));
        }
        // Until an arbiter has started, a grant of its last life may still rest on a hold.
        for claim in self.claims {
            if !memory.get(self.started) {
                memory.copy(claim.from, claim.to);
            }
        }
    }

    /// Whether this node has a lease from the peer, or needs none.
    #[inline(always)]
    pub(super) fn is_leased(&self, memory: &Memory<impl Bytes>) -> bool {
        self.held.is_none_or(|lease| memory.get(lease.leased))
    }

    /// A peer that is away has taken its claims back, and has given up what rested on them.
    pub(super) fn drop_lapsed_claims(&self, memory: &mut Memory<impl Bytes>) {
        if self.given.is_some() && self.has(memory, AWAY) {
            self.claims.iter().for_each(|claim| memory.set(claim.to, false));
        }
    }

    /// Whether a grant to the peer is out, or is being decided.
    fn has_grant(&self, memory: &Memory<impl Bytes>, tables: &Tables<'_, I>) -> bool {
        tables.arbiters.iter().any(|arbiter| {
            arbiter.slots.iter().enumerate().any(|(position, slot)| {
                slot.down.get() == self.gone.get()
                    && (!memory.same(slot.grant, slot.done)
                        || arbiter.has_in_hand(memory, position))
            })
        })
    }
}
