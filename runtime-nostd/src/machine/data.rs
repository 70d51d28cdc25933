//! Guards, assignments and reactions.
//!
//! A guard's result is kept in a bit that the action's cubes name, so the rest of the machine
//! knows only cubes. A step runs to its end within one call, so nobody sees half of one.

use super::memory::{Bytes, Memory};
use super::walks::each;
use super::{Machine, program};
use crate::controller::Plan;
use crate::event::Fault;
use crate::tables::{Data, Index, REACTION_LOG};

/// Synthesis shows that reactions end in every good marking. This ends them in any other.
const MOST_REACTIONS: u32 = 1 << 25;

impl<P: Plan> Machine<P> {
    /// The offset from its low end of the variable whose `width` bits start at this place.
    pub fn field(&self, first: usize, width: usize) -> u32 {
        self.memory.field(first, width)
    }

    /// The oldest reaction that has fired and has not been taken yet, as an index into the actions.
    pub fn take_reaction(&mut self) -> Option<usize> {
        let data = self.plan.data()?;
        let counted = (0..data.reactions.len()).find(|&at| self.memory.long(data.count(at)) != 0);
        let position = match counted {
            Some(position) => {
                let count = data.count(position);
                self.memory.set_long(count, self.memory.long(count).wrapping_sub(1));
                position
            }
            None if data.reactions.is_empty() => return None,
            None => data.shift_log(&mut self.memory).checked_sub(1)?,
        };
        data.reactions.get(position).map(|action| action.get())
    }

    /// Brings guards, timers and the values for a keeper up to date with the places.
    pub(super) fn review_data(&mut self) {
        let Some(data) = self.plan.data() else { return };
        let memory = &mut self.memory;
        data.review_guards(memory);
        each(data.timers, |timer| timer.review(memory, &self.plan));
        for handover in data.handovers {
            if memory.get(handover.lend)
                && !memory.get(handover.ask)
                && memory.word(handover.fired) != 0
            {
                handover.bits.iter().for_each(|bit| memory.copy(bit.from, bit.to));
            }
        }
    }

    /// Runs the program of an action's effect. If that would put a variable out of its range, as
    /// it cannot in a good marking, the node halts with its marking as it was.
    pub(super) fn assign(&mut self, action: usize) -> bool {
        let Some(data) = self.plan.data() else { return true };
        let memory = &mut self.memory;
        data.review_guards(memory);
        // The action's cube may clear guards, whether or not a place changes.
        memory.set(data.reviewed, false);
        if data.effects.get(action).is_none_or(|&program| data.run(memory, program).is_some()) {
            return true;
        }
        for offset in 0..data.places.get().div_ceil(8) {
            memory.write(offset, data.place_bits(offset), memory.byte(data.before.get() + offset));
        }
        data.review_guards(memory);
        self.halt(Fault::NotAllowed(action));
        false
    }

    /// Ends a step: fires the first enabled reaction until there is none.
    pub(super) fn react(&mut self) {
        for fired in 0.. {
            let Some(data) = self.plan.data() else { return };
            data.review_guards(&mut self.memory);
            let mut reactions = data.reactions.iter().map(|action| action.get()).enumerate();
            let next = reactions.find(|&(_, action)| self.is_enabled(action));
            let Some((position, action)) = next.filter(|_| !self.is_halted()) else { return };
            if fired == MOST_REACTIONS {
                return self.halt(Fault::NotAllowed(action));
            }
            if self.apply(action)
                && let Some(data) = self.plan.data()
            {
                data.log(&mut self.memory, position);
            }
        }
    }
}

impl<I: Index> Data<'_, I> {
    /// Computes the guards anew if a place has changed, whoever changed it.
    fn review_guards(&self, memory: &mut Memory<impl Bytes>) {
        let mut current = memory.get(self.reviewed);
        for offset in 0..self.places.get().div_ceil(8) {
            let (copy, places) =
                (self.before.get() + offset, memory.byte(offset) & self.place_bits(offset));
            current &= memory.byte(copy) == places;
            memory.write(copy, u8::MAX, places);
        }
        if !current {
            memory.set(self.reviewed, true);
            each(self.guards, |guard| {
                let holds = self.run(memory, guard.program) == Some(1);
                memory.set(guard.bit, holds);
            });
        }
    }

    /// Which bits of a byte that holds places do so.
    fn place_bits(&self, offset: usize) -> u8 {
        !(0xff_u32 << (self.places.get() - 8 * offset).min(8)) as u8
    }

    fn run(&self, memory: &mut Memory<impl Bytes>, program: I) -> Option<i64> {
        program::run(self.code.get(program.get()..)?, 8 * self.before.get(), memory)
    }

    /// A full log loses the order of its oldest entry, but not the firing.
    fn log(&self, memory: &mut Memory<impl Bytes>, position: usize) {
        let free = (0..REACTION_LOG).find(|&entry| memory.word(self.entry(entry)) == 0);
        if free.is_none() {
            let count = self.count(self.shift_log(memory).saturating_sub(1));
            memory.set_long(count, memory.long(count).saturating_add(1));
        }
        memory.set_word(self.entry(free.unwrap_or(REACTION_LOG - 1)), position + 1);
    }

    /// Takes out the first entry.
    fn shift_log(&self, memory: &mut Memory<impl Bytes>) -> usize {
        (0..REACTION_LOG).rev().fold(0, |later, entry| {
            let earlier = memory.word(self.entry(entry));
            memory.set_word(self.entry(entry), later);
            earlier
        })
    }

    fn entry(&self, entry: usize) -> u32 {
        (self.log.get() + 2 * entry) as u32
    }

    fn count(&self, position: usize) -> usize {
        self.log.get() + 2 * REACTION_LOG + 4 * position
    }
}
