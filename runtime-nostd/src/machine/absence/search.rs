//! Whether a condition holds wherever some nodes may be.
//!
//! The bits of those nodes are *open*. One pass shows which answers a condition could give if each
//! open bit were free. Where that settles nothing, the search tries each value of one node or bit.
//! It is bounded, and an answer that it cannot prove is no.

use super::Reckoner;
use crate::controller::Plan;
use crate::machine::memory::{Bytes, Memory, StateOf};
use crate::tables::{Addend, Branch, Ceiling, Condition, Index, Party, Pattern, Watched};

/// These bound the stack, and the time of one poll.
const DEEPEST: u8 = 16;
const MOST_STEPS: u32 = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Question {
    /// Does the rule hold?
    Grant,
    /// Would it, if the other nodes that are up were as at the start?
    AtRest,
    /// Does the context hold with the chosen markings, wherever it holds with any in their place?
    Admission,
}

/// The answers that a condition could give.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Answers {
    no: bool,
    yes: bool,
}

pub(super) struct Search<'s, 'p, P: Plan, B> {
    reckoner: &'s Reckoner<'p, P>,
    truth: &'s Memory<B>,
    values: Memory<StateOf<P>>,
    /// Has the bits set that are open.
    open: Memory<StateOf<P>>,
    pub(super) guesses: Guesses<P>,
    is_admission: bool,
    /// The context too sees the chosen markings as they are.
    is_inferring: bool,
    /// The pass in hand sees the chosen markings as they are.
    is_pinned: bool,
    /// The first open bit that has mattered in it.
    undecided: Option<u32>,
    /// The first [free](Reckoner::is_free) place that it has read. One good value of that will do.
    unguessed: Option<&'p Watched<'p, P::Index>>,
    steps: u32,
    /// The claim holds somewhere in the context. If the context is empty, the plant has left its model.
    has_witness: bool,
}

/// The values that unknown places are to have, with the chosen markings.
pub(super) struct Guesses<P: Plan>(Memory<StateOf<P>>);

/// A place's own bit has its value, and the one by which it is noted says that it has any.
impl<P: Plan> Guesses<P> {
    pub(super) fn of(&self, place: &Watched<'_, P::Index>) -> Option<bool> {
        self.0.get(place.noted).then(|| self.0.get(place.bit))
    }

    pub(super) fn set(&mut self, place: &Watched<'_, P::Index>, value: bool) {
        self.0.set(place.noted, true);
        self.0.set(place.bit, value);
    }

    fn forget(&mut self, place: &Watched<'_, P::Index>) {
        self.0.set(place.noted, false);
    }
}

impl Answers {
    fn only(value: bool) -> Self {
        Self { no: !value, yes: value }
    }

    fn and(self, other: Self) -> Self {
        Self { no: self.no || other.no, yes: self.yes && other.yes }
    }

    fn or(self, other: Self) -> Self {
        Self { no: self.no && other.no, yes: self.yes || other.yes }
    }
}

impl<'s, 'p, P: Plan, B: Bytes> Search<'s, 'p, P, B> {
    /// The question is on this slot.
    pub(super) fn new(
        reckoner: &'s Reckoner<'p, P>,
        truth: &'s Memory<B>,
        question: Question,
        slot: usize,
    ) -> Self {
        let mut search = Self {
            reckoner,
            truth,
            values: blank(reckoner.plan),
            open: blank(reckoner.plan),
            guesses: Guesses(blank(reckoner.plan)),
            is_admission: question == Question::Admission,
            is_inferring: false,
            is_pinned: false,
            undecided: None,
            unguessed: None,
            steps: 0,
            has_witness: false,
        };
        for (copy, &byte) in search.values.bytes.as_mut().iter_mut().zip(truth.bytes.as_ref()) {
            *copy = byte;
        }
        for party in reckoner.table.parties {
            if reckoner.whereabouts(truth, party).is_some() {
                party.bits.iter().for_each(|&bit| search.open.set(bit, true));
                search.unassign(party);
            } else if question == Question::AtRest && !Reckoner::<P>::is_grantee(party, slot) {
                search.assign(party, party.rest, 0);
            }
        }
        // A rule allows for what listed nodes may go on to do to a shared place.
        let trusts_keepers = search.is_admission
            || question == Question::Grant && truth.get(reckoner.absence.entrance.admitted);
        for place in reckoner.table.watched {
            if place.is_doubted(truth) {
                search.open.set(place.bit, true);
            } else if trusts_keepers && reckoner.is_sure(truth, place) {
                search.open.set(place.bit, false);
            }
        }
        search
    }

    /// Whether the first condition holds wherever the second does.
    pub(super) fn proves(&mut self, conditions: [&Condition<'_, P::Index>; 2]) -> bool {
        self.holds(conditions, DEEPEST) && self.has_witness
    }

    /// Guesses an unknown place, if one of its values leaves the chosen markings no way to be `good`.
    pub(super) fn infer(&mut self, place: &Watched<'_, P::Index>, good: &Condition<'_, P::Index>) {
        self.is_inferring = true;
        self.open.set(place.bit, false);
        let ruled_out = [true, false].into_iter().find(|&value| {
            self.values.set(place.bit, value);
            self.holds([&Condition::Cubes(&[]), good], DEEPEST)
        });
        self.open.set(place.bit, true);
        self.is_inferring = false;
        ruled_out.inspect(|value| self.guesses.set(place, !value));
    }

    fn holds(
        &mut self,
        conditions @ [claim, context]: [&Condition<'_, P::Index>; 2],
        depth: u8,
    ) -> bool {
        (self.undecided, self.is_pinned) = (None, self.is_inferring);
        if !self.answers(context).yes {
            return true;
        }
        let in_context = self.undecided.take();
        (self.unguessed, self.is_pinned) = (None, self.is_admission);
        let answers = self.answers(claim);
        if !answers.no {
            self.has_witness = true;
            return true;
        }
        let Some(depth) = depth.checked_sub(1).filter(|_| self.steps < MOST_STEPS) else {
            return false;
        };
        if let Some(place) = self.unguessed.filter(|_| answers.yes && self.undecided.is_none()) {
            let holds = [true, false].into_iter().any(|value| {
                self.guesses.set(place, value);
                self.holds(conditions, depth)
            });
            self.guesses.forget(place);
            return holds;
        }
        let Some(bit) = self.undecided.or(in_context) else { return false };
        if let Some((party, _)) = self.teller(bit) {
            let holds = self.looks(party).all(|look| {
                self.assign(party, look, 0);
                self.holds(conditions, depth)
            });
            self.unassign(party);
            return holds;
        }
        self.open.set(bit, false);
        let holds = [true, false].into_iter().all(|value| {
            self.values.set(bit, value);
            self.holds(conditions, depth)
        });
        self.open.set(bit, true);
        holds
    }

    /// Those that the node may have.
    fn looks(&self, party: &'p Party<'p, P::Index>) -> impl Iterator<Item = u32> + use<'p, P, B> {
        let barred = self.reckoner.whereabouts(self.truth, party).unwrap_or_default();
        let is_barred =
            move |at: usize| barred.get(at / 8).is_some_and(|it| it >> (at % 8) & 1 != 0);
        party.looks.iter().enumerate().filter(move |it| !is_barred(it.0)).map(|it| *it.1)
    }

    fn assign(&mut self, party: &Party<'_, P::Index>, mut look: u32, mut open: u32) {
        for &bit in party.telling.iter().rev() {
            self.values.set(bit, look & 1 != 0);
            self.open.set(bit, open & 1 != 0);
            (look, open) = (look >> 1, open >> 1);
        }
    }

    /// Opens the bits on which the node's looks differ.
    fn unassign(&mut self, party: &'p Party<'p, P::Index>) {
        let (all, any) =
            self.looks(party).fold((u32::MAX, 0), |(all, any), it| (all & it, any | it));
        self.assign(party, all, all ^ any);
    }

    /// The node that has this bit among its telling ones, and where.
    fn teller(&self, bit: u32) -> Option<(&'p Party<'p, P::Index>, usize)> {
        self.reckoner.table.parties.iter().find_map(|party| {
            Some((party, party.telling.iter().position(|it| it.get() == bit as usize)?))
        })
    }

    /// `None` if the bit is open.
    fn read(&mut self, bit: u32) -> Option<bool> {
        self.steps = self.steps.saturating_add(1);
        if self.is_pinned
            && let Some(value) = self.reckoner.once_accepted(self.truth, &self.guesses, bit)
        {
            return Some(value);
        }
        if self.open.get(bit) {
            let mut watched = self.reckoner.table.watched.iter();
            let free = watched.find(|it| {
                it.bit.get() == bit as usize
                    && self.is_admission
                    && !self.is_inferring
                    && self.reckoner.is_free(self.truth, it)
            });
            if free.is_some() {
                self.unguessed = self.unguessed.or(free);
                return None;
            }
            self.undecided = self.undecided.or(Some(bit));
            return None;
        }
        Some(self.values.get(bit))
    }

    /// Forgets the open bits that `pass` meets, if they make no difference to it.
    fn settled(&mut self, pass: impl FnOnce(&mut Self) -> Answers) -> Answers {
        let before = self.undecided;
        let answers = pass(self);
        if !(answers.no && answers.yes) {
            self.undecided = before;
        }
        answers
    }

    fn answers(&mut self, condition: &Condition<'_, P::Index>) -> Answers {
        self.settled(|search| match *condition {
            Condition::Cube(cube) => search.cube(cube),
            Condition::Cubes(cubes) => {
                cubes.iter().fold(Answers::only(false), |any, cube| any.or(search.cube(cube)))
            }
            Condition::Diagram(it) => {
                search.cube(it.cube).and(search.walk(it.root.get(), it.branches, 0, &[]))
            }
            Condition::Summed(it) if P::HAS_SUMS => {
                let (first, sums) = (it.sums.first.get(), it.sums);
                search.cube(it.cube).and(search.walk(
                    it.root.get(),
                    sums.branches,
                    first,
                    sums.ceilings,
                ))
            }
            _ => Answers { no: true, yes: true },
        })
    }

    fn cube(&mut self, cube: &[Pattern<P::Index>]) -> Answers {
        self.settled(|search| {
            let mut all = Answers::only(true);
            for pattern in cube {
                all = all.and(Answers::only(pattern.value & !pattern.mask == 0));
                for bit in (0..8).filter(|bit| pattern.mask >> bit & 1 != 0) {
                    let wanted = pattern.value >> bit & 1 != 0;
                    all = all.and(search.bit(8 * pattern.byte.get() as u32 + bit, wanted));
                }
            }
            all
        })
    }

    fn bit(&mut self, bit: u32, wanted: bool) -> Answers {
        let value = self.read(bit);
        Answers { no: value != Some(wanted), yes: value != Some(!wanted) }
    }

    /// Branches lead only to earlier ones, so one sweep down from the root meets all that it can reach.
    // A call, so that its marks are not on the stack once for each depth.
    #[inline(never)]
    fn walk(
        &mut self,
        root: usize,
        branches: &[Branch<P::Index>],
        first: usize,
        ceilings: &[Ceiling<'_, P::Index>],
    ) -> Answers {
        let mut reached = blank(self.reckoner.plan);
        let room = 8 * reached.bytes.as_ref().len();
        let (mut edge, mut waiting) = (root, 0_usize);
        while let Some(branch) = branches.get(edge.wrapping_sub(2)) {
            let answers = match ceilings.get(branch.bit.get().wrapping_sub(first)) {
                Some(ceiling) => self.settled(|search| search.ceiling(ceiling)),
                None => self.bit(branch.bit.get() as u32, true),
            };
            if waiting == 0 && answers.no != answers.yes {
                edge = if answers.yes { branch.set } else { branch.clear }.get();
                continue;
            }
            if edge > room {
                return Answers { no: true, yes: true };
            }
            for (is_taken, next) in [(answers.no, branch.clear), (answers.yes, branch.set)] {
                if is_taken && !reached.get(next) {
                    reached.set(next, true);
                    waiting += usize::from(next.get() >= 2);
                }
            }
            let next = (2..edge).rev().find(|&it| waiting != 0 && reached.get(it as u32));
            let Some(next) = next else {
                return Answers { no: reached.get(0_u8), yes: reached.get(1_u8) };
            };
            self.steps = self.steps.saturating_add(((edge - next) / 8) as u32);
            (edge, waiting) = (next, waiting.saturating_sub(1));
        }
        Answers { no: reached.get(0_u8) || edge != 1, yes: reached.get(1_u8) || edge == 1 }
    }

    fn ceiling(&mut self, ceiling: &Ceiling<'_, P::Index>) -> Answers {
        let (mut low, mut high) = (0_i32, 0_i32);
        for addend in ceiling.addends {
            let [least, most] =
                self.range(addend).map(|it| (it as i32).wrapping_mul(addend.weight));
            (low, high) = (low.wrapping_add(least.min(most)), high.wrapping_add(least.max(most)));
        }
        Answers { no: high > ceiling.most, yes: low <= ceiling.most }
    }

    /// The least and the most that an addend's bits may spell.
    fn range(&mut self, addend: &Addend<P::Index>) -> [u32; 2] {
        let (first, width) = (addend.first.get() as u32, u32::from(addend.width));
        let (mut least, mut most) = (0, 0);
        for at in 0..width {
            let value = self.read(first.wrapping_add(at));
            least = least << 1 | u32::from(value == Some(true));
            most = most << 1 | u32::from(value != Some(false));
        }
        // A node's looks are far fewer than the values of its open bits.
        let tight =
            (least != most).then(|| self.teller(first)).flatten().and_then(|(party, at)| {
                let after = party.telling.get(at + width as usize - 1..)?;
                (after.first()?.get() == (first + width - 1) as usize)
                    .then_some((party, after.len() - 1))
            });
        let Some((party, shift)) = tight else { return [least, most] };
        self.steps = self.steps.saturating_add(party.looks.len() as u32);
        let numbers = self.looks(party).map(|look| look.wrapping_shr(shift as u32) & most);
        numbers.fold([most, least], |[least, most], it| [least.min(it), most.max(it)])
    }
}

/// As many zeros as a state has.
pub(super) fn blank<P: Plan>(plan: &P) -> Memory<StateOf<P>> {
    Memory::new(StateOf(plan.zeroed_state()), 0)
}
