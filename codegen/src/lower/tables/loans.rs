//! A node's tables for shared places, as their borrower and as their keeper.

use kennet_runtime::tables::{
    Borrower, Commit, Condition, Custody, Delay, Errands, Follow, Keeper, Lender, Loan, Mailbox,
    Notice,
};
use kennet_synth::model::{NodeId, TransitionId};

use super::conditions::NEVER;
use super::latches::watched;
use super::site::Site;
use crate::lower::plan::{Member, Topology, effect};
use crate::lower::signals::Role;
use crate::lower::sorted::ascending;

impl<'a> Site<'_, 'a> {
    pub(super) fn first_borrower(&self) -> Option<&'a Borrower<'a, u32>> {
        Some(self.arena.alloc(self.borrower(*self.share.keepers.first()?)))
    }

    fn borrower(&self, keeper: NodeId) -> Borrower<'a, u32> {
        let (node, topology) = (self.node, self.topology);
        let (ask, lend, fired) = self.loan_signals(node, keeper);
        Borrower {
            ask,
            lend,
            fired,
            turn: self.offset(Role::LoanTurn.of([topology.loan(node, keeper)[1]])),
            places: self.each(topology.kept_for(node, keeper), |site, place| Follow {
                from: site.bit(Role::Kept.of([place])),
                to: site.place(place),
            }),
            mailbox: topology.told(node, keeper).next().map(|_| self.mailbox(node, keeper)),
        }
    }

    pub(super) fn errands(
        &self,
        custody: Option<&Custody<'_, u32>>,
    ) -> Option<&'a Errands<'a, u32>> {
        let (node, topology) = (self.node, self.topology);
        topology.has_errands(node).then_some(())?;
        let told = self.share.borrowers.iter().filter(|&&it| topology.hears_of_delays(it));
        let delays = self.each(told, |site, &borrower| {
            let (ask, lend, _) = site.loan_signals(borrower, node);
            Delay { ask, lend, delayed: site.bit(Role::Delayed.of(topology.loan(borrower, node))) }
        });
        Some(self.arena.alloc(Errands {
            borrowers: self.each(&self.share.keepers, |site, &keeper| site.borrower(keeper)),
            lenders: self.each(&self.share.keepers, |site, &keeper| site.lender(keeper)),
            turn: self.offset(Role::ErrandTurn.of([])),
            backlog: if delays.is_empty() { NEVER } else { self.backlog(custody) },
            delays,
        }))
    }

    fn lender(&self, keeper: NodeId) -> Lender<'a, u32> {
        let (share, loan) = (self.share, self.topology.loan(self.node, keeper));
        let needs = |&action: &usize| share.needs.get(action).is_none_or(|it| it.contains(&keeper));
        let is_optional = |&action: &usize| {
            let places = self.topology.model.net.transitions[share.transitions[action]].places();
            let keepers = ascending(places.into_iter().filter_map(|it| self.topology.keepers[it]));
            self.topology.heeds_absence(self.node)
                && !keepers.is_empty()
                && !keepers.contains(&keeper)
        };
        let optional: Vec<_> =
            (0..share.transitions.len()).filter(needs).filter(is_optional).collect();
        Lender {
            optional: self.mask(optional.iter().map(|&it| it as u32), 0),
            actions: self.mask((0..share.transitions.len()).filter(needs).map(|it| it as u32), 0),
            errand: self.offset(Role::Errand.of(loan)),
            down: self.down(keeper),
            delayed: match self.topology.hears_of_delays(self.node) {
                true => self.bit(Role::Delayed.of(loan)),
                false => 8 * self.zero(),
            },
        }
    }

    /// A node that is down has a full mailbox, has events that bar others' loans, or has a loan that
    /// others cannot pass.
    fn backlog(&self, custody: Option<&Custody<'_, u32>>) -> Condition<'a, u32> {
        let (node, topology, mut cubes) = (self.node, self.topology, Vec::new());
        let exposed: Vec<_> = watched(topology, node).into_iter().flat_map(|it| it.1).collect();
        for (link, &peer) in (0..).zip(topology.graph.peers(node)) {
            let down = (self.down(peer), true);
            if exposed.contains(&link) {
                cubes.push(vec![down]);
            } else if self.share.borrowers.contains(&peer) && custody.is_none() {
                cubes.push(vec![down, (self.loan_signals(peer, node).1, true)]);
                if self.is_posted_to(peer) {
                    let Mailbox { posted, seen, .. } = self.mailbox(peer, node);
                    cubes.extend([false, true].map(|it| vec![down, (posted, it), (seen, !it)]));
                }
            }
        }
        // Loans also wait for markings to be accepted, which takes holds that asking puts off.
        if topology.heeds_absence(node) {
            cubes.push(vec![(self.bit(Role::Admitted.of([node])), false)]);
            for &peer in self.share.borrowers.iter().filter(|&&it| it != node && custody.is_none())
            {
                // The first bit says that the link is closed.
                cubes.push(vec![(self.bit(Role::TieSaved.of([peer])), true)]);
            }
        }
        if let Some(custody) = custody {
            let speaking = custody.hearings.iter().map(|it| it.talk);
            cubes.extend(speaking.map(|it| vec![(it.speaks, true), (it.taken, false)]));
        }
        Condition::Cubes(self.each(cubes, |site, cube| site.patterns(cube)))
    }

    pub(super) fn keeper(&self) -> Option<&'a Keeper<'a, u32>> {
        if self.share.borrowers.is_empty() {
            return None;
        }
        let member = Member::Keeper(self.node);
        let arbiters = self.topology.arbiters.iter().enumerate();
        let readers =
            arbiters.filter(|(_, arbiter)| arbiter.seats.iter().any(|seat| seat.member == member));
        let keeper = Keeper {
            loans: self.each(&self.share.borrowers, |site, &borrower| site.loan(borrower)),
            turn: self.offset(Role::KeeperTurn.of([])),
            posts: self.each(readers, |site, (arbiter, _)| site.post(arbiter, member)),
        };
        Some(self.arena.alloc(keeper))
    }

    fn loan(&self, borrower: NodeId) -> Loan<'a, u32> {
        let (topology, borrowers) = (self.topology, &self.share.borrowers);
        let rivals = rivals(topology, borrower, self.node).into_iter();
        let (ask, lend, fired) = self.loan_signals(borrower, self.node);
        Loan {
            ask,
            lend,
            fired,
            rivals: self.indices(
                rivals
                    .map(|rival| borrowers.binary_search(&rival).expect("rivals have one keeper")),
            ),
            commits: self.each(&topology.shares[borrower].transitions, |site, &transition| {
                site.commit(borrower, transition)
            }),
        }
    }

    fn commit(&self, borrower: NodeId, id: TransitionId) -> Commit<'a, u32> {
        let topology = self.topology;
        let transition = &topology.model.net.transitions[id];
        let kept =
            effect(transition).filter(|&(place, _)| topology.keepers[place] == Some(self.node));
        let bits: Vec<_> =
            kept.map(|(place, value)| (self.bit(Role::Kept.of([place])), value)).collect();
        let others = topology.nodes_naming(transition.places()).into_iter();
        let others =
            others.filter(|&it| it != borrower && topology.teller(it, id) == Some(self.node));
        let told = others.filter_map(|node| Some((node, topology.shares[node].action(id)? as u32)));
        Commit {
            effect: self.patterns(bits),
            notices: self.each(told, |site, (node, action)| Notice {
                mailbox: site.mailbox(node, site.node),
                action,
            }),
        }
    }

    pub(super) fn loan_signals(&self, borrower: NodeId, keeper: NodeId) -> (u32, u32, u32) {
        let loan = self.topology.loan(borrower, keeper);
        let [ask, lend] = [Role::Ask, Role::Lend].map(|role| self.bit(role.of(loan)));
        (ask, lend, self.offset(Role::Fired.of(loan)))
    }

    /// Whether this keeper ever posts to a borrower. A transition that names no place takes no loan.
    pub(super) fn is_posted_to(&self, borrower: NodeId) -> bool {
        let is_placed =
            |id: TransitionId| !self.topology.model.net.transitions[id].places().is_empty();
        self.topology.told(borrower, self.node).any(is_placed)
    }

    pub(super) fn mailbox(&self, node: NodeId, keeper: NodeId) -> Mailbox<u32> {
        let loan = self.topology.loan(node, keeper);
        let [posted, seen] = [Role::Posted, Role::Seen].map(|role| self.bit(role.of(loan)));
        Mailbox { posted, seen, action: self.offset(Role::Notice.of(loan)) }
    }
}

/// The nodes that must not have a loan from this keeper while `borrower` does.
///
/// An automaton has to hear of firings in their true order, and a grant can make one node's firing
/// follow another's with no place in common. A loan lasts until its word is posted, so all the
/// neighbours of a node with such an automaton take turns. With custody, so do those of any node that
/// is posted to: it may die, and each loan must find room in its mailbox.
fn rivals(topology: &Topology<'_, '_>, borrower: NodeId, keeper: NodeId) -> Vec<NodeId> {
    let neighbours = topology.nodes_naming(topology.kept_for(borrower, keeper));
    let listeners = neighbours.into_iter().filter(|&node| {
        topology.shares[node].recalls_others
            || topology.settles_by_word(keeper) && topology.told(node, keeper).next().is_some()
    });
    let places = listeners.chain([borrower]).flat_map(|node| topology.kept_for(node, keeper));
    let mut rivals = topology.nodes_naming(places);
    rivals.retain(|&rival| rival != borrower);
    rivals
}
