//! The root's decision: what the shared places hold, and whether the whole marking is good.
//!
//! No value is guessed. One that nobody knows is taken only if no other would be good.

use crate::event::Objection;
use crate::machine::memory::{Bytes, Memory};
use crate::tables::{Ceiling, Judge, Rank, Region, Shared, Verdicts};

/// The most branches that a search for unknown values visits, which bounds one poll.
const MOST_BRANCHES: u32 = 1 << 14;

/// What the witnesses make of a shared place.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Finding {
    Known(bool),
    Unknown,
    /// Two statements differ.
    Disputed,
}

/// The values that the unknown bits may have, in the order of the diagram's paths.
struct Search<'s, 'a, B> {
    judge: &'s Judge<'a>,
    ceilings: &'s [Ceiling<'s, u16>],
    memory: &'s mut Memory<B>,
    /// The first bit of the agreed values.
    first: u32,
    branches_left: u32,
}

impl Judge<'_> {
    /// Fills in `agreed`: with the values to go on from, or else with which of them are unknown.
    pub(in crate::machine) fn decide(
        &self,
        memory: &mut Memory<impl Bytes>,
        agreed: Region,
        verdicts: Option<&Verdicts<'_>>,
    ) -> Result<(), Objection> {
        let (first, mut unknown) = (8 * agreed.at as u32, 0);
        for (place, bit) in self.shared.iter().zip(first..) {
            match place.finding(memory) {
                Finding::Disputed => return Err(Objection::NotGood),
                finding => {
                    unknown += usize::from(finding == Finding::Unknown);
                    memory.set(bit, finding == Finding::Known(true));
                }
            }
        }
        let is_exact = verdicts.is_some_and(|it| it.is_exact);
        let ceilings = verdicts.map_or(&[][..], |it| it.ceilings);
        let mut search =
            Search { judge: self, ceilings, memory, first, branches_left: MOST_BRANCHES };
        let result = match unknown {
            _ if !search.keeps_ceilings(true) => Err(Objection::NotGood),
            0 if search.walk(self.root, |_, _| {}) => Ok(()),
            0 if is_exact || verdicts.is_none() => Err(Objection::NotGood),
            0 => Err(Objection::Unchecked),
            _ if is_exact => search.only_good_values(unknown),
            _ => Err(Objection::Unnamed),
        };
        let (states, shared) = (verdicts.map_or(&[][..], |it| it.memories), self.shared.len());
        for (&root, bit) in states.iter().zip(first + shared as u32..) {
            let value = search.walk(root, |_, _| {});
            search.memory.set(bit, value);
        }
        if result.is_err() {
            self.mark_unknown(memory, agreed);
        }
        result
    }

    /// Fills in `agreed` for a refusal.
    pub(super) fn mark_unknown(&self, memory: &mut Memory<impl Bytes>, agreed: Region) {
        for (place, bit) in self.shared.iter().zip(8 * agreed.at as u32..) {
            memory.set(bit, place.finding(memory) == Finding::Unknown);
        }
    }
}

impl<B: Bytes> Search<'_, '_, B> {
    /// Leaves the unknown bits at the one choice of values that is good.
    fn only_good_values(&mut self, unknown: usize) -> Result<(), Objection> {
        // After the last path all unknown bits are clear again, so the second pass starts anew.
        let mut found = None;
        for path in 0.. {
            let mut tested = 0;
            let is_good = self.walk(self.judge.root, |search, bit| {
                tested += usize::from(search.is_unknown(bit));
            }) && self.keeps_ceilings(tested < unknown);
            if is_good && (tested < unknown || found.replace(path).is_some())
                || self.branches_left == 0
            {
                return Err(Objection::Unnamed);
            }
            if !self.take_next_path() {
                break;
            }
        }
        (0..found.ok_or(Objection::NotGood)?).for_each(|_: u32| _ = self.take_next_path());
        Ok(())
    }

    /// Counts up in the unknown bits on the path. Returns false if they all go back to clear.
    fn take_next_path(&mut self) -> bool {
        let mut last_clear = None;
        self.walk(self.judge.root, |search, bit| {
            if search.is_unknown(bit) && !search.memory.get(search.first + bit) {
                last_clear = Some(bit);
            }
        });
        let mut has_passed = last_clear.is_none();
        self.walk(self.judge.root, |search, bit| {
            has_passed |= last_clear == Some(bit);
            if has_passed && search.is_unknown(bit) {
                search.memory.toggle(search.first + bit);
            }
        });
        last_clear.is_some()
    }

    /// Follows the present values to the answer, and visits each bit after it has been read.
    fn walk(&mut self, mut edge: u16, mut visit: impl FnMut(&mut Self, u32)) -> bool {
        let branches = self.judge.branches;
        while let Some(&[bit, clear, set, ..]) =
            edge.checked_sub(2).and_then(|branch| branches.get(3 * usize::from(branch)..))
        {
            edge = if self.memory.get(self.first + u32::from(bit)) { set } else { clear };
            self.branches_left = self.branches_left.saturating_sub(1);
            visit(self, bit.into());
        }
        edge == 1
    }

    /// With `is_hopeful`, each unknown bit has the value that suits each ceiling best.
    fn keeps_ceilings(&self, is_hopeful: bool) -> bool {
        let is_set = |bit, takes_away| match is_hopeful && self.is_unknown(bit) {
            true => takes_away,
            false => self.memory.get(self.first.wrapping_add(bit)),
        };
        match B::HAS_SUMS {
            true => self.ceilings.iter().all(|ceiling| ceiling.is_kept(is_set)),
            false => self.ceilings.is_empty(),
        }
    }

    fn is_unknown(&self, bit: u32) -> bool {
        let place = self.judge.shared.get(bit as usize);
        place.is_some_and(|place| place.finding(self.memory) == Finding::Unknown)
    }
}

impl Shared<'_> {
    fn finding(&self, memory: &Memory<impl Bytes>) -> Finding {
        let Some(best) = self.sources.iter().find(|source| memory.matches(source.when)) else {
            return Finding::Unknown;
        };
        // Only the last to change a place need have its true value, so no copy may be missing.
        let agrees = self.sources.iter().filter(|other| other.rank == best.rank).all(|other| {
            match memory.matches(other.when) {
                true => memory.same(other.value, best.value),
                false => best.rank != Rank::Copy as u8,
            }
        });
        match agrees {
            true => Finding::Known(memory.get(best.value)),
            false if best.rank == Rank::Statement as u8 => Finding::Disputed,
            false => Finding::Unknown,
        }
    }
}
