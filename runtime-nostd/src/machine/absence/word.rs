//! A borrower's part in settling shared places, when its link to a keeper begins anew.
//!
//! It *speaks*: it shows its copies, or what has been stated, and keeps each copy while the keeper
//! bars that place.

use super::Tied;
use crate::controller::Plan;
use crate::event::Objection;
use crate::machine::Machine;
use crate::machine::memory::{Bytes, Memory};
use crate::machine::peer::DOWN;
use crate::tables::{Borrower, Index, Word};

impl<P: Plan> Machine<P> {
    /// Whether a keeper that it has to wait for has yet to take what the node has stated.
    pub(super) fn untaken_word(&self, waits_for_judge: bool) -> Option<&Word<'_, P::Index>> {
        self.words().iter().find(|word| {
            let is_spared = |link| {
                self.is_overdue(link)
                    && !self.answers(link)
                    && !(waits_for_judge && self.judge_link() == Some(link))
            };
            word.is_untaken(&self.memory) && !self.writer_of(word.talk.heard).is_some_and(is_spared)
        })
    }

    /// A keeper whose own marking waits counts as away, and still takes words.
    fn answers(&self, position: usize) -> bool {
        let (tie, link) = (self.plan.tie(position), self.plan.link(position));
        tie.zip(link).is_some_and(|(tie, link)| {
            self.memory.get(tie.started)
                && !self.memory.get(tie.admitted)
                && !tie.is_shut(&self.memory)
                && !link.has(&self.memory, DOWN)
        })
    }

    /// Whether it has named a value that a judge has yet to see.
    pub(super) fn has_names(&self) -> bool {
        self.words().iter().any(|word| {
            !self.memory.get(word.talk.unjudged)
                && word.places.iter().any(|it| it.open.is_some() && self.memory.get(it.says))
        })
    }

    /// It goes on without what it has named: `all` of that, or what no keeper has taken.
    pub(super) fn waive_names(&mut self, all: bool) {
        for word in self.plan.absence().map_or(&[][..], |it| it.words) {
            if word.is_untaken(&self.memory) || all && self.memory.get(word.talk.stated) {
                self.memory.set(word.talk.unjudged, true);
            }
        }
    }

    /// Others may go on changing a place until its keeper has taken the statement, and an application
    /// that has restarted cannot know to name it again.
    #[inline(always)]
    pub(in crate::machine) fn forget_names(&mut self) {
        for word in self.plan.absence().map_or(&[][..], |it| it.words) {
            for open in word.places.iter().filter_map(|it| it.open) {
                let stands = self.memory.get(open.named) && self.memory.get(word.talk.taken);
                self.memory.set(open.named, stands);
            }
        }
    }

    /// A keeper has taken names that the node had gone on without, and it has yet to join. So it
    /// applies anew, with them. An acceptance that is on its way is lost with the link.
    pub(super) fn renew_names(&mut self) {
        for at in 0..self.words().len() {
            let Some(&Word { talk, .. }) = self.words().get(at) else { return };
            if self.memory.get(talk.taken) && self.memory.get(talk.unjudged) {
                self.memory.set(talk.unjudged, false);
                let link = self.judge_link().filter(|&it| self.writer_of(talk.taken) != Some(it));
                link.and_then(|it| self.close(it));
            }
        }
    }

    /// What a keeper holds against its statement.
    pub(super) fn keepers_objection(&self) -> Option<Objection> {
        let is_refused = |it: &Word<'_, _>| self.memory.get(it.talk.refused) && !self.is_admitted();
        self.words().iter().find_map(|word| match is_refused(word) {
            true => Some(Objection::NotGood),
            false => self.memory.get(word.talk.lacking).then_some(Objection::Unnamed),
        })
    }

    /// Whether a keeper lacks values, and this is a place that the statement could have named.
    pub(in crate::machine) fn is_unspoken(&self, place: usize) -> bool {
        let words = self.words().iter().filter(|word| self.memory.get(word.talk.lacking));
        words.flat_map(|word| word.places).any(|it| {
            it.place.get() == place
                && !self.memory.get(it.says)
                && it.open.is_some_and(|it| self.memory.get(it.barred))
        })
    }

    #[inline(always)]
    pub(super) fn words(&self) -> &[Word<'_, P::Index>] {
        self.plan.absence().map_or(&[], |it| it.words)
    }
}

impl<I: Index> Word<'_, I> {
    /// Whether its copies must stay as they are, since the keeper's are no better.
    pub(super) fn is_held(&self, memory: &Memory<impl Bytes>) -> bool {
        memory.get(self.talk.speaks) && !memory.get(self.talk.heard)
    }

    /// The link is being wiped. A judge may have seen the names while another keeper had them.
    pub(super) fn begin(&self, memory: &mut Memory<impl Bytes>, is_admitted: bool) {
        memory.set(self.talk.speaks, true);
        if is_admitted || memory.get(self.talk.taken) {
            memory.set(self.talk.unjudged, true);
        }
    }

    pub(super) fn speak(&self, memory: &mut Memory<impl Bytes>, is_admitted: bool) {
        let is_held = self.is_held(memory);
        if is_admitted && !is_held {
            for signal in [self.talk.speaks, self.talk.stated, self.talk.unjudged] {
                memory.set(signal, false);
            }
        }
        memory.copy(self.talk.lacking, self.talk.prompted);
        let speaks = memory.get(self.talk.speaks);
        for place in self.places {
            let Some(open) = place.open else {
                memory.set(place.word, speaks && memory.get(place.place));
                memory.set(place.says, speaks);
                continue;
            };
            // A round must not take a name again once the node has joined.
            let is_fresh = !is_admitted && memory.get(open.named);
            let is_named = speaks && (is_fresh || is_admitted && memory.get(place.says));
            let is_wanted = speaks || memory.get(open.barred);
            let is_void = is_wanted && (memory.get(open.void) || memory.get(self.talk.stated));
            let holds = is_wanted && !is_void;
            let value =
                if is_named { memory.get(open.value) } else { holds && memory.get(place.place) };
            memory.set(open.named, is_fresh);
            memory.set(open.void, is_void);
            memory.set(open.holds, holds);
            memory.set(place.says, is_named);
            memory.set(place.word, value);
        }
    }

    /// As [`Borrower::follow_keeper`], but for the copies that must stay.
    pub(in crate::machine) fn follow(
        &self,
        memory: &mut Memory<impl Bytes>,
        borrower: &Borrower<'_, I>,
    ) -> bool {
        let is_returning = borrower.is_returning(memory);
        for (place, &barred) in borrower.places.iter().zip(self.bars) {
            if !(is_returning || self.is_held(memory) || memory.get(barred)) {
                memory.copy(place.from, place.to);
            }
        }
        !is_returning
    }

    /// Whether some of its copies are not as the protocol left them.
    pub(super) fn is_void(&self, memory: &Memory<impl Bytes>) -> bool {
        memory.get(self.talk.stated) && self.is_held(memory)
            || self.places.iter().filter_map(|it| it.open).any(|it| memory.get(it.void))
    }

    fn is_untaken(&self, memory: &Memory<impl Bytes>) -> bool {
        memory.get(self.talk.stated)
            && !memory.get(self.talk.taken)
            && self.places.iter().any(|it| it.open.is_some())
    }
}
