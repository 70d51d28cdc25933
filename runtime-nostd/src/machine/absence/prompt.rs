//! Whom a keeper asks to name a value that nobody knows, and that its judge cannot work out.

use super::custody::Custodian;
use super::tie::AWAY;
use crate::machine::memory::{Bytes, Memory};
use crate::tables::{Hearing, Index, Kept, Talk, Voice};

impl<I: Index> Custodian<'_, I> {
    /// Asks a borrower for the names that are lacking. They stay true only while nothing fires on
    /// them, so its places stay barred until it has answered, or knows that it need not.
    pub(super) fn prompt(
        &self,
        memory: &mut Memory<impl Bytes>,
        loan: usize,
        hearing: &Hearing<I>,
    ) {
        let Talk { stated, taken, refused, lacking, prompted, .. } = hearing.talk;
        let is_in = memory.get(hearing.admitted);
        // The check itself answers a statement that it has yet to pass.
        let is_checked =
            hearing.speaks(memory) && memory.get(stated) && !memory.get(taken) && !is_in;
        if !is_checked && memory.same(lacking, prompted) {
            memory.set(lacking, self.lacks_name(memory, loan, is_in));
        }
        let may_answer = memory.get(prompted) || self.absence.is_gone(memory, loan);
        let is_awaited = memory.get(hearing.awaited) && may_answer && !memory.get(refused);
        memory.set(hearing.awaited, is_awaited || memory.get(lacking));
    }

    /// Nobody is asked while a word that is still to come could give the value. For a borrower that
    /// `is_in`, that includes the statements of those that are not.
    fn lacks_name(&self, memory: &Memory<impl Bytes>, loan: usize, is_in: bool) -> bool {
        let speaks = |it: &Voice<I>| self.hearing(it).is_some_and(|it| it.speaks(memory));
        let is_done = |it: &Voice<I>| {
            !self.absence.is_gone(memory, it.loan.get())
                && self.hearing(it).is_some_and(|it| memory.get(it.admitted) && !it.speaks(memory))
        };
        let is_away = |it: &Voice<I>| self.absence.borrower_has(memory, it.loan.get(), AWAY);
        let unknown = || self.custody.open().filter(|it| memory.get(it.unknown));
        let is_appealed = |place: &Kept<'_, I>| {
            self.absence.reckonings.iter().any(|it| it.is_nearsighted)
                && place.inquiry.is_some_and(|it| it.doubts_name(memory))
        };
        let is_held_up = |it: &Hearing<I>| memory.get(it.talk.lacking) && !memory.get(it.admitted);
        unknown().filter(|it| it.voice(loan).is_some()).any(|place| {
            let (is_stumped, mut voices) =
                (place.inquiry.map(|it| it.needs_name(memory)), place.voices.iter());
            match self.custody.check {
                _ if !is_in => {
                    is_stumped == Some(true)
                        && place.named(memory, loan).is_none()
                        && voices.all(|it| is_done(it) || speaks(it))
                }
                None if is_appealed(place) => false,
                None => is_stumped != Some(false) && voices.all(is_done),
                // A check passes all places or none, so one whose writer is away can keep a node out.
                Some(_) => {
                    let is_urgent = self.custody.hearings.iter().any(is_held_up);
                    voices.all(|it| is_done(it) || is_urgent && is_away(it))
                        && unknown().all(|it| it.voices.iter().any(|it| is_done(it) || speaks(it)))
                }
            }
        })
    }
}
