//! What a judge takes a place to hold: what its keeper has, what is named for it, or any value.

use super::Reckoner;
use super::search::Guesses;
use crate::controller::Plan;
use crate::machine::memory::{Bytes, Memory};
use crate::tables::{Index, Name, Party, Watched};

impl<'p, P: Plan> Reckoner<'p, P> {
    /// Whether it is unknown and unnamed, though its keeper and all that change it are there.
    pub(super) fn is_lacking(
        &self,
        memory: &Memory<impl Bytes>,
        place: &Watched<'_, P::Index>,
    ) -> bool {
        memory.get(place.unknown)
            && self.name(memory, place).is_none()
            && !self.is_hidden(memory, place.bit)
    }

    /// Whether the chosen markings need only leave it some good value. Their nodes all change it, so
    /// it stays unknown until it has been held against those markings.
    pub(super) fn is_free(
        &self,
        memory: &Memory<impl Bytes>,
        place: &Watched<'_, P::Index>,
    ) -> bool {
        let has_spoken = |number| {
            place.names.iter().any(|it| it.party.get() == number && !memory.get(it.unjudged))
        };
        let parties = self.table.parties.iter().enumerate();
        let mut chosen =
            parties.filter(|it| self.is_chosen(memory, it.1)).map(|it| it.0).peekable();
        memory.get(place.unknown)
            && self.is_hidden(memory, place.bit)
            && self.hears_keeper(memory, place)
            && self.name(memory, place).is_none()
            && chosen.peek().is_some()
            && chosen.all(has_spoken)
    }

    /// The value of a bit once the chosen markings are accepted, unless another node hides it.
    pub(super) fn once_accepted(
        &self,
        memory: &Memory<impl Bytes>,
        guesses: &Guesses<P>,
        bit: u32,
    ) -> Option<bool> {
        let Some(place) = self.table.watched.iter().find(|it| it.bit.get() == bit as usize) else {
            return (!self.is_hidden(memory, bit)).then(|| memory.get(bit));
        };
        let known = || self.is_sure(memory, place).then(|| memory.get(bit));
        self.name(memory, place).or(guesses.of(place)).or_else(known)
    }

    /// Whether the keeper's value is true as it stands, whichever of the writers are away. It is no
    /// part of the keeper's own marking, so that may still wait.
    pub(super) fn is_sure(
        &self,
        memory: &Memory<impl Bytes>,
        place: &Watched<'_, P::Index>,
    ) -> bool {
        !self.is_unsure(memory, place) && self.hears_keeper(memory, place)
    }

    fn hears_keeper(&self, memory: &Memory<impl Bytes>, place: &Watched<'_, P::Index>) -> bool {
        self.table.parties.get(place.keeper.get()).is_some_and(|it| !self.hides(memory, it))
    }

    /// What a chosen marking says of it.
    pub(super) fn name(
        &self,
        memory: &Memory<impl Bytes>,
        place: &Watched<'_, P::Index>,
    ) -> Option<bool> {
        let is_chosen = |it: &Name<P::Index>| {
            self.table.parties.get(it.party.get()).is_some_and(|it| self.is_chosen(memory, it))
        };
        let name = place.names.iter().find(|it| it.stands(memory) && is_chosen(it))?;
        // To leave out a name that the keeper's value belies would cost that value.
        let is_moot = memory.get(place.unknown) || place.lent.is_none_or(|it| memory.get(it));
        (!(self.omits && is_moot && self.is_hidden(memory, place.bit)))
            .then(|| memory.get(name.word))
    }

    fn is_unsure(&self, memory: &Memory<impl Bytes>, place: &Watched<'_, P::Index>) -> bool {
        place.is_doubted(memory)
            || place.lent.is_none_or(|it| memory.get(it)) && self.is_hidden(memory, place.bit)
    }

    pub(super) fn is_hidden(&self, memory: &Memory<impl Bytes>, bit: impl Index) -> bool {
        self.table.parties.iter().any(|party| {
            self.hides(memory, party) && party.bits.iter().any(|it| it.get() == bit.get())
        })
    }

    fn hides(&self, memory: &Memory<impl Bytes>, party: &'p Party<'p, P::Index>) -> bool {
        !self.is_chosen(memory, party) && self.whereabouts(memory, party).is_some()
    }
}

impl<I: Index> Name<I> {
    pub(super) fn stands(&self, memory: &Memory<impl Bytes>) -> bool {
        memory.get(self.says) && !memory.get(self.unjudged)
    }
}
