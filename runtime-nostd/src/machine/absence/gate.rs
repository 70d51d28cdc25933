//! A borrower fires nothing that rests on a barred place, whatever loan it has.

use super::search::blank;
use crate::controller::Plan;
use crate::machine::memory::{Bytes, Memory};
use crate::tables::{Action, Condition, Gate, Index};

/// Each barred bit doubles the work of a poll.
const MOST_TRIED: usize = 6;

impl<I: Index> Action<'_, I> {
    /// Whether it names a place that is barred.
    #[inline(always)]
    pub(in crate::machine) fn is_barred(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
    ) -> bool {
        self.gate(plan).is_some_and(|gate| !memory.matches(gate.names))
    }

    /// Whether its support reads one.
    #[inline(always)]
    pub(in crate::machine) fn is_blind(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
    ) -> bool {
        self.gate(plan).is_some_and(|gate| gate.reads.iter().any(|it| memory.get(it.from)))
    }

    /// Whether a `support` that holds would do so whatever the barred places held.
    #[inline(always)]
    pub(in crate::machine) fn is_sure_of(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        support: &Condition<'_, I>,
    ) -> bool {
        let gate = self.gate(plan).filter(|_| self.is_blind(memory, plan));
        gate.is_none_or(|gate| gate.always_meets(memory, plan, support))
    }

    #[inline(always)]
    fn gate<'p>(&self, plan: &'p impl Plan<Index = I>) -> Option<&'p Gate<'p, I>> {
        let gates = plan.absence().map(|it| it.gates).filter(|it| !it.is_empty())?;
        gates.iter().find(|gate| gate.wish.get() == self.wish.get())
    }
}

impl<I: Index> Gate<'_, I> {
    // A call, so that the copy is on the stack only while a place is barred.
    #[inline(never)]
    fn always_meets(
        &self,
        memory: &Memory<impl Bytes>,
        plan: &impl Plan<Index = I>,
        condition: &Condition<'_, I>,
    ) -> bool {
        let barred = || self.reads.iter().filter(|it| memory.get(it.from));
        let (count, mut trial) = (barred().count(), blank(plan));
        trial.load(0, memory.bytes.as_ref());
        count <= MOST_TRIED
            && (0..1_u32 << count).all(|mut values| {
                for place in barred() {
                    trial.set(place.to, values & 1 != 0);
                    values >>= 1;
                }
                trial.meets(condition)
            })
    }
}
