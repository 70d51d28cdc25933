//! A judge's decisions: which markings it accepts, and what unknown places hold.

use super::Reckoner;
use super::entrance::Own;
use super::search::{Guesses, Question, Search};
use super::tie::{CHOSEN, Standing};
use crate::controller::Plan;
use crate::machine::memory::{Bytes, Memory};
use crate::tables::{Application, Condition, Inquiry, Party, Watched};

impl<'p, P: Plan> Reckoner<'p, P> {
    /// Makes known what a decision has passed, and picks what the next is on.
    pub(in crate::machine) fn register(&self, memory: &mut Memory<impl Bytes>) {
        let Some(((position, slot), fallback)) = self.registry().zip(self.table.fallbacks.last())
        else {
            return;
        };
        let Some(rule) = slot.rules.last() else { return };
        let judge = Self { is_judging: true, ..*self };
        self.inquiries().for_each(|(_, inquiry)| inquiry.follow(memory));
        if !memory.same(slot.grant, slot.done) {
            judge.announce(memory);
            memory.copy(slot.grant, slot.done);
            memory.set(slot.want, false);
            self.arbiter.start_over(memory, self.plan);
        } else if !self.arbiter.is_confirming(memory, position) {
            let is_due = self.table.parties.iter().any(|party| self.is_applying(memory, party))
                || self.inquiries().any(|(_, inquiry)| inquiry.is_open(memory));
            let can_judge = is_due && self.can_gather(memory, position, rule, |_| true);
            let is_wanted = judge.prepare(memory, can_judge, &fallback.context);
            memory.set(slot.want, is_wanted);
            if is_wanted {
                self.arbiter.put_forward(memory, position);
            }
        }
    }

    fn announce(&self, memory: &mut Memory<impl Bytes>) {
        for (party, application) in self.applications() {
            if self.is_chosen(memory, party) {
                memory.set(application.admit, true);
                memory.set(application.refused, false);
                memory.copy(self.table.omits, application.unsure);
            } else if memory.get(self.table.refuses) && self.is_applying(memory, party) {
                memory.set(application.refused, true);
            }
        }
        self.inquiries().for_each(|(_, inquiry)| inquiry.answer(memory));
    }

    /// Notes what the next decision would accept, answer or refuse. Returns whether there is any.
    fn prepare(
        &self,
        memory: &mut Memory<impl Bytes>,
        can_judge: bool,
        good: &'p Condition<'p, P::Index>,
    ) -> bool {
        let accepts = can_judge && self.choose(memory, good);
        let values = (can_judge && !accepts).then(|| self.find_values(memory, good)).flatten();
        for (place, inquiry) in self.inquiries() {
            inquiry.propose(memory, values.as_ref().and_then(|it| it.of(place)));
        }
        let is_stalled = can_judge && !accepts && values.is_none();
        let is_wrong = is_stalled && self.look_for_cause(memory, good);
        // Views from different moments can seem wrong, so a refusal takes a decision too.
        let mut refuses = false;
        for (party, application) in self.applications() {
            let is_applying = self.is_applying(memory, party);
            let is_refused = is_applying && memory.get(application.refused);
            refuses |= is_wrong && is_applying && !is_refused;
            memory.set(application.refused, is_refused);
            if !memory.get(application.admit) {
                let is_unsure = is_stalled && is_applying && !is_wrong && !is_refused;
                memory.set(application.unsure, is_unsure);
            }
        }
        memory.set(self.table.refuses, refuses);
        accepts || values.is_some() || refuses
    }

    /// Tries all the markings that wait together, and then each alone. The others count as they are
    /// shown, or else as unknown, since one of them may be wrong. Names that cannot be checked are
    /// left out.
    fn choose(&self, memory: &mut Memory<impl Bytes>, good: &'p Condition<'p, P::Index>) -> bool {
        let parties = self.table.parties;
        let waiting = parties.iter().filter(|party| self.is_applying(memory, party)).count();
        for alone in 0..=if waiting > 1 { parties.len() } else { 0 } {
            let (mut has_chosen, mut has_others) = (false, false);
            for (party, number) in parties.iter().zip(1..) {
                let is_chosen = (alone == 0 || alone == number) && self.is_applying(memory, party);
                self.set_chosen(memory, party, is_chosen);
                has_chosen |= is_chosen;
                has_others |= !is_chosen && self.is_shown(memory, party);
            }
            let ways = [(false, false), (true, false), (false, true), (true, true)];
            let way = ways.into_iter().find(|&(trusts_shown, omits)| {
                let reckoner = Self { trusts_shown, omits, ..*self };
                let is_omitted = |it| self.name(memory, it) != reckoner.name(memory, it);
                has_chosen
                    && (has_others || !trusts_shown)
                    && (!omits || self.table.watched.iter().any(is_omitted))
                    && reckoner.sure(memory, good).is_some_and(|sure| {
                        reckoner.work_out(memory, good, false).proves([sure, good])
                    })
            });
            if let Some((_, omits)) = way {
                memory.set(self.table.omits, omits);
                return true;
            }
        }
        parties.iter().for_each(|party| self.set_chosen(memory, party, false));
        false
    }

    /// What a marking has to meet to be `good` whatever lies out of sight.
    fn sure(
        &self,
        memory: &Memory<impl Bytes>,
        good: &'p Condition<'p, P::Index>,
    ) -> Option<&'p Condition<'p, P::Index>> {
        if !self.table.is_nearsighted {
            return Some(good);
        }
        let trusted = self.table.parties.iter().filter(|it| self.is_trusted(memory, it));
        let number = trusted.fold(0, |all, party| all | usize::from(party.worth));
        Some(&self.registry()?.1.rules.get(number)?.when)
    }

    /// Whether its marking waits, and counts as it is shown.
    pub(super) fn is_trusted(
        &self,
        memory: &Memory<impl Bytes>,
        party: &Party<'_, P::Index>,
    ) -> bool {
        self.trusts_shown && self.is_shown(memory, party) && !self.is_chosen(memory, party)
    }

    /// Good values for some of the places that keepers ask about. They rest on no marking that waits.
    fn find_values(
        &self,
        memory: &Memory<impl Bytes>,
        good: &'p Condition<'p, P::Index>,
    ) -> Option<Guesses<P>> {
        self.inquiries().find(|(_, inquiry)| inquiry.is_open(memory))?;
        [(true, self.sure(memory, good)?), (false, good)].into_iter().find_map(
            |(presumes, claim)| {
                let mut search = self.work_out(memory, good, presumes);
                let mut asked = self.inquiries().filter(|(_, inquiry)| inquiry.is_open(memory));
                let is_answer = asked.any(|(place, _)| search.guesses.of(place).is_some());
                (is_answer && search.proves([claim, good])).then_some(search.guesses)
            },
        )
    }

    /// Nothing can be passed. Says which values have to be named, and returns whether the markings
    /// that wait are wrong. They may instead be true, and wait for a node that could be anywhere.
    fn look_for_cause(
        &self,
        memory: &mut Memory<impl Bytes>,
        good: &Condition<'_, P::Index>,
    ) -> bool {
        let trusting = Self { trusts_shown: true, ..*self };
        let mut search = trusting.work_out(memory, good, false);
        let may_be_good = self.table.is_nearsighted && search.proves([good; 2]);
        let guesses = search.guesses;
        let mut ties = self.table.parties.iter().filter_map(|it| self.tie(it));
        let is_whole =
            ties.all(|it| !matches!(it.standing(memory), Standing::Lost | Standing::Away));
        for (place, inquiry) in self.inquiries() {
            let may_pass =
                memory.get(inquiry.presumed) && !is_whole && !self.is_hidden(memory, place.bit);
            if guesses.of(place).is_none() && trusting.is_lacking(memory, place) && !may_pass {
                memory.set(inquiry.stumped, inquiry.is_open(memory));
            }
        }
        is_whole
            && !may_be_good
            && self.table.watched.iter().all(|it| {
                !it.is_doubted(memory)
                    || guesses.of(it).is_some()
                    || it.names.iter().any(|it| it.stands(memory))
            })
    }

    /// A search in which each unknown place has the only value that could be good with the chosen
    /// markings. If it `presumes`, a place that has several has the one that was named for it.
    fn work_out<'s, B: Bytes>(
        &'s self,
        memory: &'s Memory<B>,
        good: &Condition<'_, P::Index>,
        presumes: bool,
    ) -> Search<'s, 'p, P, B> {
        let mut search = Search::new(self, memory, Question::Admission, 0);
        let lacking = || self.table.watched.iter().filter(|it| self.is_lacking(memory, it));
        lacking().for_each(|place| search.infer(place, good));
        for place in lacking().filter(|_| presumes) {
            let is_presumed = place.inquiry.is_some_and(|it| memory.get(it.presumed));
            if is_presumed && search.guesses.of(place).is_none() {
                search.guesses.set(place, memory.get(place.bit));
            }
        }
        search
    }

    /// The flag outlasts its decision, so it says nothing to a grant.
    pub(super) fn is_chosen(
        &self,
        memory: &Memory<impl Bytes>,
        party: &Party<'_, P::Index>,
    ) -> bool {
        match self.tie(party) {
            _ if !(self.is_judging && party.is_judged) => false,
            Some(tie) => tie.has(memory, CHOSEN),
            None => memory.get(self.absence.entrance.bit(Own::Chosen)),
        }
    }

    fn set_chosen(
        &self,
        memory: &mut Memory<impl Bytes>,
        party: &Party<'_, P::Index>,
        value: bool,
    ) {
        match self.tie(party) {
            // Another arbiter on this node may have chosen it.
            _ if !party.is_judged => {}
            Some(tie) => tie.put(memory, CHOSEN, value),
            None => memory.set(self.absence.entrance.bit(Own::Chosen), value),
        }
    }

    /// Whether it shows a marking that waits to be accepted, here or by the node itself.
    fn is_shown(&self, memory: &Memory<impl Bytes>, party: &Party<'_, P::Index>) -> bool {
        match self.tie(party) {
            Some(tie) => tie.standing(memory) == Standing::Applying,
            None => self.is_applying(memory, party),
        }
    }

    fn is_applying(&self, memory: &Memory<impl Bytes>, party: &Party<'_, P::Index>) -> bool {
        self.application(party).is_some_and(|it| memory.get(it.applies) && !memory.get(it.admit))
            && self.tie(party).is_none_or(|tie| tie.standing(memory) == Standing::Applying)
    }

    fn application(&self, party: &Party<'_, P::Index>) -> Option<Application<P::Index>> {
        let any = self.tie(party).map_or(self.absence.entrance.application, |tie| tie.application);
        any.filter(|_| party.is_judged)
    }

    fn applications(
        &self,
    ) -> impl Iterator<Item = (&'p Party<'p, P::Index>, Application<P::Index>)> {
        self.table.parties.iter().filter_map(|party| Some((party, self.application(party)?)))
    }

    fn inquiries(
        &self,
    ) -> impl Iterator<Item = (&'p Watched<'p, P::Index>, &'p Inquiry<P::Index>)> + use<'p, P> {
        self.table.watched.iter().filter_map(|place| Some((place, place.inquiry?)))
    }
}
