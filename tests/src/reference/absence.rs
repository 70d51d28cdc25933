//! What the nodes that are up owe while others are down.

use std::collections::BTreeSet;

use kennet_synth::model::{Coordination, NodeId, TransitionId};

use super::{Knowledge, Marking, Set};

/// A node that is down.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Down {
    /// The node.
    pub node: NodeId,
    /// A marking that has its supervisor's last view of it.
    pub view: Option<Marking>,
    /// The grant that may be out to it.
    pub grant: Option<TransitionId>,
}

impl Knowledge {
    /// The transitions that the processes of `group` which are up jointly support in `marking`,
    /// wherever the nodes that are down may be. Each of those runs one process.
    pub fn support_without(&self, group: Set, down: &[Down], marking: Marking) -> Set {
        let (game, net) = (&self.game, &self.game.net);
        let away = down.iter().fold(Set::EMPTY, |all, it| all | net.on(it.node));
        let (held, is_supervised) =
            (group - away, net.model.control.coordination == Coordination::Supervisor);
        let mut now: Vec<_> =
            game.good().filter(|&it| it & net.own(held) == marking & net.own(held)).collect();
        let mut unused = Vec::new();
        for it in down.iter().filter(|_| is_supervised) {
            let own = net.own(net.on(it.node));
            let view = it.view.filter(|_| net.on(it.node).within(group));
            let before = self.wanderings(it.node, view.map(|view| view & own));
            let used = before
                .iter()
                .flat_map(|&state| self.after(own, state, |_| Set::of(it.grant.as_slice())));
            let after =
                self.wanderings(it.node, before.iter().copied().chain(used).collect::<Vec<_>>());
            now.retain(|&marking| view.is_none() || after.contains(&(marking & own)));
            unused.extend(it.grant.map(|grant| (grant, own, view.map(|_| before))));
        }
        let asking = net.controllable - net.transitions_of(net.processes - group);
        let free = net.drifting(held) - if is_supervised { asking } else { Set::EMPTY };
        let later = net.reach(now.iter().copied(), |at| game.safe[&at] & free);
        let stays_safe = |at: Marking, step| !net.enabled(at).has(step) || game.safe[&at].has(step);
        (net.transitions_of(group) & net.controllable).filter(|step| {
            let spoils = |&(grant, own, ref before): &(_, Set, Option<BTreeSet<Marking>>)| {
                later.iter().any(|&at| {
                    before.as_ref().is_none_or(|before| before.contains(&(at & own)))
                        && Set::of(&[step, grant]).within(game.safe[&at])
                        && !stays_safe(net.fire(at, step), grant)
                })
            };
            now.iter().all(|at| game.safe[at].has(step))
                && later.iter().all(|&at| stays_safe(at, step))
                && !unused.iter().any(spoils)
        })
    }

    /// The states that a node gets to from these by events, and by what it supports. That may take a
    /// loan, which can be out already.
    fn wanderings(
        &self,
        node: NodeId,
        start: impl IntoIterator<Item = Marking>,
    ) -> BTreeSet<Marking> {
        let net = &self.game.net;
        let (processes, mut pending) = (net.on(node), Vec::from_iter(start));
        let (own, its) = (net.own(processes), net.transitions_of(processes));
        let supported = self.game.known(net.places_of(its), |at| self.game.safe[&at] & its);
        let mut seen: BTreeSet<_> = pending.iter().copied().collect();
        while let Some(state) = pending.pop() {
            let next = self.after(own, state, |at| (its - net.controllable) | supported[&at]);
            pending.extend(next.into_iter().filter(|&next| seen.insert(next)));
        }
        seen
    }

    /// What safe `moves` make of the state of the places `own`, in any good marking.
    fn after(&self, own: Set, state: Marking, moves: impl Fn(Marking) -> Set) -> Vec<Marking> {
        let alike = self.game.safe.iter().filter(|&(&at, _)| at & own == state);
        let steps =
            alike.flat_map(|(&at, &safe)| (safe & moves(at)).iter().map(move |it| (at, it)));
        steps
            .flat_map(|(at, it)| self.game.net.outcomes(at, it))
            .flatten()
            .map(|it| it & own)
            .collect()
    }
}
