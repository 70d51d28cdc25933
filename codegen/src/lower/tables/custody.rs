//! A node's tables for shared places after a link has begun anew.

use kennet_runtime::tables::{
    Action, Check, Custody, Follow, Gate, Hearing, Inquiry, Judge, Kept, Opening, Rank, Region,
    Shared, Spoken, Talk, Voice, Witness, Word, Write,
};
use kennet_synth::model::{NodeId, PlaceId};

use super::latches::exposed;
use super::resumption::{edge, numbers};
use super::site::Site;
use crate::lower::signals::{HearingSignals, InquirySignals, Item, Role, custody, missing, voice};

impl<'a> Site<'_, 'a> {
    pub(super) fn words(&self) -> &'a [Word<'a, u32>] {
        let (node, topology) = (self.node, self.topology);
        let keepers = self.share.keepers.iter().filter(|_| topology.settles_by_word(node));
        self.each(keepers, |site, &keeper| {
            let written =
                topology.kept_for(node, keeper).filter(|&it| topology.writers[it].contains(&node));
            let places = site.each(written, |site, place| {
                let [word, says, holds, void] = voice(node, place).map(|it| site.bit(it));
                let open = topology.is_open(place).then(|| {
                    let [named, value] = [Item::Named(place), Item::Stated(place)]
                        .map(|it| site.annexes.locate(node, it));
                    Opening { named, value, void, holds, barred: site.bit(custody(place)[3]) }
                });
                Spoken { place: site.place(place), word, says, open }
            });
            let bars = site.each(topology.kept_for(node, keeper), |site, place| {
                site.bar(place).unwrap_or(8 * site.zero())
            });
            Word { talk: site.talk(node, keeper), places, bars }
        })
    }

    pub(super) fn gates(&self, actions: &[Action<'_, u32>]) -> &'a [Gate<'a, u32>] {
        let (topology, share) = (self.topology, self.share);
        let gate = |((&id, reads), action): ((&usize, &Vec<PlaceId>), &Action<'_, u32>)| {
            let places = topology.model.net.transitions[id].places();
            let absent = missing(topology, self.node, id).into_iter().map(|it| self.bit(it.1));
            let bars = places.iter().filter_map(|&it| self.bar(it)).chain(absent);
            let reads = reads.iter().filter(|it| !places.contains(it));
            let reads = reads.flat_map(|&place| {
                let keeper = topology.keepers[place]
                    .filter(|&it| it != self.node && share.keepers.len() > 1);
                let doubts = self.bar(place).into_iter().chain(keeper.map(|it| self.down(it)));
                doubts.map(move |from| Follow { from, to: self.place(place) })
            });
            Gate {
                wish: action.wish,
                names: self.patterns(bars.map(|bit| (bit, false))),
                reads: self.each(reads, |_, it| it),
            }
        };
        let gates = share.transitions.iter().zip(&share.reads).zip(actions).map(gate);
        self.each(gates.filter(|it| it.names.len() + it.reads.len() > 0), |_, gate| gate)
    }

    /// The bit that says that a place is barred, if it can be.
    fn bar(&self, place: PlaceId) -> Option<u32> {
        let topology = self.topology;
        let can_be = topology.keepers[place].is_some()
            && !topology.writers[place].is_empty()
            && topology.settles_by_word(self.node);
        can_be.then(|| self.bit(custody(place)[3]))
    }

    pub(super) fn custody(&self) -> Option<&'a Custody<'a, u32>> {
        let (node, topology, borrowers) = (self.node, self.topology, &self.share.borrowers);
        borrowers.first().filter(|_| topology.settles_by_word(node))?;
        let (kept, exposed) = (topology.in_custody(node), exposed(topology, node));
        let hearings = self.each(borrowers, |site, &borrower| {
            let [counts, noted, awaited, missing] =
                HearingSignals::of(borrower, node).notes.map(|it| site.bit(it));
            let mailbox = site.is_posted_to(borrower).then(|| site.mailbox(borrower, node));
            Hearing {
                posted: mailbox.map_or(8 * site.zero(), |it| it.posted),
                seen: mailbox.map_or(8 * site.zero(), |it| it.seen),
                talk: site.talk(borrower, node),
                started: site.bit(Role::Started.of([borrower])),
                admitted: site.bit(Role::Admitted.of([borrower])),
                counts,
                noted,
                awaited,
                missing,
            }
        });
        let places = self.each(&kept, |site, &place| {
            let [unknown, doubted, lent, barred] = custody(place).map(|it| site.bit(it));
            let loan = |node| borrowers.binary_search(&node).expect("a node that names it borrows");
            let namers = site.indices(topology.nodes_naming([place]).into_iter().map(loan));
            let voices = site.each(&topology.writers[place], |site, &writer| {
                let [said @ .., _] = voice(writer, place);
                let [word, says, holds] = said.map(|it| site.bit(it));
                let judge = topology.judge_of(writer).map(|it| &topology.arbiters[it]);
                let is_judged = judge.is_some_and(|it| it.tests.binary_search(&place).is_ok());
                Voice { loan: loan(writer) as u32, word, says, holds, is_judged }
            });
            Kept {
                value: site.bit(Role::Kept.of([place])),
                unknown,
                doubted,
                lent,
                barred,
                inquiry: topology.inquires_at(place).map(|_| site.inquiry(place)),
                namers,
                exposed: site
                    .each(exposed.iter().filter(|it| it.0 == place), |site, it| site.down(it.1)),
                voices,
            }
        });
        Some(self.arena.alloc(Custody {
            hearings,
            places,
            writes: self.writes(),
            check: self.check(),
        }))
    }

    fn writes(&self) -> &'a [Write<'a, u32>] {
        let mut writes = Vec::new();
        for (loan, &borrower) in (0..).zip(&self.share.borrowers) {
            let (share, computed) =
                (&self.topology.shares[borrower], self.topology.computed_by(borrower, self.node));
            for (action, (&id, programs)) in
                (0..).zip(share.transitions.iter().zip(&share.programs))
            {
                let mut places = self.topology.model.net.transitions[id].written();
                places.retain(|it| programs.effect.is_some() && computed.contains(it));
                let bits = self.each(places, |site, place| Follow {
                    from: site.bit(Role::Written.of([borrower, place])),
                    to: site.bit(Role::Kept.of([place])),
                });
                writes.extend((!bits.is_empty()).then_some(Write { loan, action, bits }));
            }
        }
        self.arena.alloc_slice_copy(&writes)
    }

    /// Each side's own note is on its node alone.
    pub(super) fn inquiry(&self, place: PlaceId) -> &'a Inquiry<u32> {
        let signals = InquirySignals::of(place);
        let [asked, presumed] = signals.said.map(|it| self.bit(it));
        let [seen, found, value, stumped] = signals.answered.map(|it| self.bit(it));
        let [stands, proposed] = [signals.stands, signals.proposed].map(|it| self.bit_or_zero(it));
        self.arena.alloc(Inquiry { asked, presumed, stands, seen, proposed, found, value, stumped })
    }

    fn talk(&self, borrower: NodeId, keeper: NodeId) -> Talk<u32> {
        let signals = HearingSignals::of(borrower, keeper);
        let [speaks, stated, unjudged, prompted] = signals.said.map(|it| self.bit(it));
        let [taken, heard, refused, lacking] = signals.answered.map(|it| self.bit(it));
        Talk { speaks, stated, unjudged, prompted, taken, heard, refused, lacking }
    }

    fn check(&self) -> Option<&'a Check<'a, u32>> {
        let factor = self.topology.checked_factor(self.node)?;
        let bit = |place| factor.places.iter().position(|&it| it == place).expect("it is in it");
        let branches = numbers(&factor.branches, |place| bit(place) as u32);
        let shared = self.each(&factor.places, |site, &place| Shared {
            initial: false,
            sources: site.witnesses(place),
        });
        let judge = Judge {
            shared,
            root: edge(factor.root) as u16,
            branches: self.each(branches, |_, it| it as u16),
        };
        let at = self.offset(Role::Weighed.of([])) as usize;
        let room = Region { at, length: factor.places.len().div_ceil(8) };
        Some(self.arena.alloc(Check { judge, room, unsound: self.bit(Role::Unsound.of([])) }))
    }

    /// Who can tell this keeper what a place holds, ascending by rank.
    fn witnesses(&self, place: PlaceId) -> &'a [Witness<'a>] {
        if !self.topology.is_open(place) {
            let own = Witness { rank: Rank::Statement as u8, when: &[], value: self.place(place) };
            return self.arena.alloc([own]);
        }
        let mut all =
            vec![(Rank::Keeper, vec![(custody(place)[0], false)], Role::Kept.of([place]))];
        for &writer in &self.topology.writers[place] {
            let (signals, [word, says, holds, _]) =
                (HearingSignals::of(writer, self.node), voice(writer, place));
            all.push((Rank::Statement, vec![(signals.notes[0], true), (says, true)], word));
            all.push((Rank::Copy, vec![(holds, true)], word));
        }
        all.sort_by_key(|it| it.0 as u8);
        self.each(all, |site, (rank, when, value)| Witness {
            rank: rank as u8,
            when: site.patterns(when.into_iter().map(|(signal, it)| (site.bit(signal), it))),
            value: site.bit(value),
        })
    }
}
