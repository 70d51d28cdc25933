//! A node's tables for going on while others are away.

use kennet_runtime::tables::{
    Absence, Action, Application, Condition, Custody, Entrance, Follow, Lease, Resumption,
    Stranding, Tie,
};
use kennet_synth::model::NodeId;

use super::conditions::{ALWAYS, NEVER};
use super::diagrams::Viewer;
use super::site::Site;
use crate::lower::plan::{Entrances, Holding, Member};
use crate::lower::signals::{HearingSignals, InquirySignals, Role, Signal, application, lease};

impl<'a> Site<'_, 'a> {
    pub(super) fn absence(
        &self,
        entrances: &Entrances,
        (resumption, actions): (&Resumption<'_>, &[Action<'_, u32>]),
        custody: Option<&'a Custody<'a, u32>>,
    ) -> Option<&'a Absence<'a, u32>> {
        let (node, topology) = (self.node, self.topology);
        let own = topology.entrance(node).filter(|_| topology.heeds_absence(node))?;
        let (layout, park) = (self.own_layout(), topology.model.park_of(node));
        let waives = entrances.waives[node];
        let [valid, harmless] = match topology.may_join(node) {
            true => [&own.valid, &own.harmless].map(|it| self.condition(Viewer::Node, it)),
            false => [ALWAYS; 2],
        };
        let peers = topology.graph.peers(node);
        let mut givers =
            peers.iter().filter(|&&it| own.is_loose && topology.lease(node, it).is_some());
        let referee =
            topology.referee.as_ref().filter(|it| it.bids.iter().any(|it| it.node == node));
        let referee = referee.map(|it| it.node).filter(|&it| topology.after(it).is_some());
        let strandings = (0..).zip(&self.share.keepers).filter_map(|(loan, &keeper)| {
            let stranded = self.annexes.layout.find(node, Role::Stranded.of([node, keeper]))?;
            Some(Stranding { loan, stranded })
        });
        let absence = Absence {
            ties: self.each(peers, |site, &peer| site.tie(peer)),
            entrance: Entrance {
                admitted: self.bit(Role::Admitted.of([node])),
                valid,
                harmless: match custody.and_then(|it| it.check) {
                    Some(check) => Condition::Cube(self.patterns([(check.unsound, false)])),
                    None if entrances.checks_itself[node] => harmless,
                    None => NEVER,
                },
                application: topology.judge_of(node).map(|_| self.application(node)),
                state: self.offset(Role::Entrance.of([])),
                handshakes: layout.facts_bytes + layout.kept_bytes,
                starts: entrances.starts[node] || !waives,
                starts_unkept: own.starts_unkept && entrances.by_link[node],
                is_mute: resumption.own.iter().chain(resumption.open).all(|&mask| mask == 0),
                by_link: entrances.by_link[node],
                is_exact: topology.is_apart(node),
                waives,
            },
            park: park.and_then(|id| self.share.action(id)).map(|action| action as u32),
            loose: givers.next().map(|&giver| self.bit(Role::Leased.of([giver]))),
            reckonings: self.each(&self.share.arbiters, |site, &arbiter| site.reckoning(arbiter)),
            borrowers: self.each(&self.share.borrowers, |site, &borrower| site.down(borrower)),
            words: self.words(),
            gates: self.gates(actions),
            custody,
            strandings: self.each(strandings, |_, it| it),
            referee: referee.and_then(|it| peers.binary_search(&it).ok()).map(|it| it as u32),
            has_rounds: entrances.has_rounds[node],
            rounds_dissolve: entrances.rounds_dissolve[node],
            holds_lapse: topology.holds_lapse(),
        };
        Some(self.arena.alloc(absence))
    }

    fn tie(&self, peer: NodeId) -> Tie<'a, u32> {
        let (node, topology) = (self.node, self.topology);
        let bits = |signals: [Signal; 2]| signals.map(|signal| self.bit(signal));
        let is_judged =
            topology.judge_of(peer).is_some_and(|it| topology.arbiters[it].node == node);
        let is_fellow = topology.fellows(node).contains(&peer);
        let shown = || {
            let (applies, never) = (self.bit(application(peer)[0]), 8 * self.zero());
            Application { applies, admit: never, refused: never, unsure: never }
        };
        let given = topology.lease(peer, node).map(|_| bits(lease(peer, node)));
        let is_cleared = |signal: Signal| {
            use Role::{Ask, Done, Fired, Grant, Lend, Posted, Seen};
            matches!(signal.role, Grant | Done | Ask | Lend | Fired | Posted | Seen)
                || signal == application(peer)[1]
                || InquirySignals::of(signal.of[0] as usize).answered.contains(&signal)
                || HearingSignals::of(peer, node).answered.contains(&signal)
        };
        let sent = self.annexes.layout.flow(node, peer).iter().filter(|it| is_cleared(it.0));
        let cleared = sent.flat_map(|&(signal, bits)| self.bit(signal)..self.bit(signal) + bits);
        let claimed = self.share.processes.iter().flat_map(|&process| {
            let member = Member::Process(process);
            let arbiters = topology.seated_at[process].iter().copied();
            let arbiters = arbiters.filter(move |&it| {
                topology.arbiters[it].node == peer
                    && topology.holding(it, member) == Holding::Claimed
            });
            arbiters.map(move |arbiter| [arbiter, topology.arbiters[arbiter].seat(member)])
        });
        Tie {
            saved: self.offset(Role::TieSaved.of([peer])),
            live: self.offset(Role::TieLive.of([peer])),
            gone: self.down(peer),
            started: self.bit(Role::Started.of([peer])),
            admitted: self.bit(Role::Admitted.of([peer])),
            own_after: topology.after(node).or(topology.lease(node, peer)).unwrap_or(0),
            its_after: topology.after(peer).unwrap_or(0),
            parks: given.is_some() && topology.model.park_of(peer).is_some(),
            held: topology.lease(node, peer).map(|_| {
                let [out, seen] = bits(lease(node, peer));
                Lease { out, seen, leased: self.bit(Role::Leased.of([peer])) }
            }),
            given: given.map(|[from, to]| Follow { from, to }),
            application: is_judged.then(|| self.application(peer)).or(is_fellow.then(shown)),
            is_fellow,
            cleared: self.each(cleared, |_, bit| bit),
            claims: self.each(claimed, |site, seat| Follow {
                from: site.bit(Role::Held.of(seat)),
                to: site.bit(Role::Claim.of(seat)),
            }),
        }
    }

    fn application(&self, node: NodeId) -> Application<u32> {
        let [applies, admit, refused, unsure] = application(node).map(|signal| self.bit(signal));
        Application { applies, admit, refused, unsure }
    }
}
