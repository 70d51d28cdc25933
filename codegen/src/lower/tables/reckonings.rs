//! An arbiter's tables for deciding without some of its nodes.

use kennet_runtime::tables::{Fallback, Name, Narrow, Party, Reckoning, Watched};
use kennet_synth::controller::{Absentee, Condition};
use kennet_synth::model::{NodeId, PlaceId};

use super::conditions::NEVER;
use super::diagrams::Viewer;
use super::site::Site;
use crate::lower::plan::SlotPlan;
use crate::lower::signals::{HearingSignals, Role, custody, doubts, registry, voice};
use crate::lower::sorted::ascending;

impl<'a> Site<'_, 'a> {
    pub(super) fn reckoning(&self, arbiter: usize) -> Reckoning<'a, u32> {
        let (topology, plan) = (self.topology, &self.topology.arbiters[arbiter]);
        let seated = plan.seats.iter().map(|seat| seat.member.node(topology.model));
        let nodes = ascending(seated.chain([self.node]));
        let fallback = |context: Option<&Condition>, narrow: &[&[NodeId]], bid| Fallback {
            context: context.map_or(NEVER, |it| self.condition(Viewer::Arbiter(arbiter), it)),
            narrow: self.each(narrow, |site, nodes| Narrow {
                needs: site.each(*nodes, |site, &it| site.down(it)),
            }),
            bid,
        };
        let fallbacks =
            plan.slots.iter().map(|slot| fallback(slot.context, &slot.narrow, self.bid_for(slot)));
        let fallbacks: Vec<_> =
            fallbacks.chain(plan.good.map(|it| fallback(Some(it), &[], None))).collect();
        Reckoning {
            phase: self.offset(Role::Phase.of([arbiter])),
            parties: self.each(&nodes, |site, &it| site.party(arbiter, it)),
            watched: self
                .each(topology.watched(arbiter), |site, it| site.watched(arbiter, it, &nodes)),
            fallbacks: self.arena.alloc_slice_copy(&fallbacks),
            admits: plan.good.is_some(),
            omits: self.bit_or_zero(registry(arbiter)[3]),
            refuses: self.bit_or_zero(registry(arbiter)[4]),
            is_nearsighted: !plan.sure().is_empty(),
            is_wide: plan.outage.is_some_and(|it| it.is_wide),
        }
    }

    fn watched(
        &self,
        arbiter: usize,
        (place, keeper): (PlaceId, NodeId),
        parties: &[NodeId],
    ) -> Watched<'a, u32> {
        let party = |node| parties.binary_search(&node).expect("it has a seat") as u32;
        // A rule allows for what a node that is away goes on to do to it, but `admit` does not.
        let admissions = self.topology.arbiters[arbiter].slots.iter().flat_map(|it| it.admission);
        let mut admitted = admissions.flat_map(|it| &it.tests).flat_map(|it| &it.sum);
        let may_trust =
            self.topology.hears_of_loans(arbiter, keeper) && admitted.all(|it| it.0 != place);
        Watched {
            bit: self.reported(arbiter, place),
            doubts: self
                .each(doubts(self.topology, arbiter, (place, keeper)), |site, it| site.bit(it.1)),
            noted: self.bit(Role::Noted.of([arbiter, place])),
            unknown: self.bit_or_zero(custody(place)[0]),
            inquiry: (self.topology.inquires_at(place) == Some(arbiter))
                .then(|| self.inquiry(place)),
            lent: may_trust.then(|| self.bit(custody(place)[2])),
            keeper: party(keeper),
            names: self.each(self.topology.judged_writers(arbiter, place), |site, writer| {
                let [word, says, ..] = voice(writer, place);
                let [word, says] = [word, says].map(|it| site.bit(it));
                let unjudged = site.bit(HearingSignals::of(writer, keeper).said[2]);
                Name { party: party(writer), word, says, unjudged }
            }),
        }
    }

    fn bid_for(&self, slot: &SlotPlan<'_>) -> Option<u32> {
        let referee = self.topology.referee.as_ref().filter(|it| it.node == self.node)?;
        let home = self.topology.model.processes[slot.process].node;
        let mut bids = referee.bids.iter();
        let number = bids.position(|it| (it.transition, it.node) == (slot.transition, home))?;
        Some(self.bit(Role::Bid.of([number])))
    }

    fn party(&self, arbiter: usize, node: NodeId) -> Party<'a, u32> {
        let (topology, plan) = (self.topology, &self.topology.arbiters[arbiter]);
        let is_its = |&&place: &&PlaceId| {
            topology.sources[place].node(topology.model) == node
                || topology.writers[place].contains(&node)
        };
        let views = |places: &[PlaceId]| self.each(places, |site, &it| site.reported(arbiter, it));
        let is_read = |it: &&Absentee| {
            it.telling
                .iter()
                .chain(&it.deciding)
                .all(|place| plan.tests.binary_search(place).is_ok())
        };
        let unknown = Absentee::default();
        let absentee = topology.absentee(arbiter, node).filter(is_read).unwrap_or(&unknown);
        let slots = plan.slots.iter().enumerate();
        let slots: Vec<_> =
            slots.filter(|it| topology.model.processes[it.1.process].node == node).collect();
        let lends = absentee.has_unlent && topology.shares[node].keepers == [self.node];
        let mut barred = Vec::new();
        for (_, columns) in &absentee.barred {
            barred.extend(packed(&columns[0]));
            for (_, slot) in &slots {
                let column = absentee.granted.binary_search(&slot.transition);
                let free = vec![false; absentee.looks.len()];
                barred.extend(packed(column.map_or(&free, |it| &columns[1 + it])));
            }
            barred.extend(columns.last().filter(|_| lends).into_iter().flat_map(|it| packed(it)));
        }
        let peers = topology.graph.peers(self.node);
        let fellows = plan.outage.into_iter().flat_map(|it| &it.absentees);
        let mut fellows = fellows.filter(|it| it.node != self.node && !plan.sure().is_empty());
        Party {
            tie: peers.binary_search(&node).unwrap_or(peers.len()) as u32,
            is_judged: topology.judge_of(node) == Some(arbiter),
            worth: fellows.position(|it| it.node == node).map_or(0, |at| 1 << at.min(7)),
            bits: views(&plan.tests.iter().filter(is_its).copied().collect::<Vec<_>>()),
            telling: views(&absentee.telling),
            looks: self.arena.alloc_slice_copy(&absentee.looks),
            rest: absentee
                .telling
                .iter()
                .fold(0, |high, &it| high << 1 | u32::from(topology.start[it])),
            deciding: views(&absentee.deciding),
            views: self.each(&absentee.barred, |_, row| row.0),
            slots: self.indices(slots.iter().map(|it| it.0)),
            loan: lends.then(|| self.bit(Role::Lend.of(topology.loan(node, self.node)))),
            barred: self.arena.alloc_slice_copy(&barred),
            barred_if_parked: self.each(packed(&absentee.barred_if_parked), |_, byte| byte),
        }
    }
}

/// Eight to a byte, lowest first.
fn packed(bits: &[bool]) -> impl Iterator<Item = u8> {
    bits.chunks(8).map(|bits| bits.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit)))
}
