//! Who can tell whether a node's marking is good: its supervisor, the node itself, or a registrar.

use kennet_synth::controller::{Branch, Condition, Cube, Edge, OutageTable};
use kennet_synth::model::{NodeId, PlaceId};

use super::absence::warden;
use super::accepted::pick;
use super::forest::{Forest, levels};
use super::{Member, Topology};
use crate::lower::sorted::ascending;

/// A factor with more branches, or more places, is left to a judge.
const LARGEST_FACTOR: usize = 1024;

/// The good values of some places that lie on one node, and that no other place bears on.
#[derive(Clone)]
pub(in crate::lower) struct Factor {
    /// The open places that the node keeps, and then those that it alone changes.
    pub(in crate::lower) places: Vec<PlaceId>,
    pub(in crate::lower) branches: Vec<Branch>,
    pub(in crate::lower) root: Edge,
}

impl<'c> Topology<'_, 'c> {
    /// The arbiter that can tell whether a node's marking is good.
    pub(in crate::lower) fn judge_of(&self, node: NodeId) -> Option<usize> {
        let share = &self.shares[node];
        let sees = |&arbiter: &usize| {
            let plan = &self.arbiters[arbiter];
            let has_seat =
                |member| plan.seats.binary_search_by_key(&member, |it| it.member).is_ok();
            plan.good.is_some()
                && plan.outage.and_then(|it| it.only_for).is_none_or(|it| it == node)
                && share.processes.iter().all(|&it| has_seat(Member::Process(it)))
                && (!share.processes.is_empty()
                    || plan.node == node
                    || has_seat(Member::Keeper(node)))
        };
        let judge = match share.processes.first() {
            Some(&process) => self.seated_at[process].iter().copied().find(sees),
            None if share.borrowers.is_empty() => None,
            None => share.arbiters.iter().copied().chain(0..self.arbiters.len()).find(sees),
        };
        judge.filter(|_| self.may_join(node) && !self.is_apart(node))
    }

    /// Whether its judge is its own, and sees only its neighbours.
    fn asks_neighbours(&self, node: NodeId) -> bool {
        let table = self.judge_of(node).and_then(|it| self.arbiters[it].outage);
        table.is_some_and(|it| it.only_for.is_some())
    }

    /// Whether nodes bear on its marking that its judge cannot see, so that it may need a round.
    pub(in crate::lower) fn is_nearsighted(&self, node: NodeId) -> bool {
        self.judge_of(node).is_some_and(|it| !self.arbiters[it].sure().is_empty())
    }

    /// The neighbours that a node sees if it is its own judge, and that are their own too.
    pub(in crate::lower) fn fellows(&self, node: NodeId) -> Vec<NodeId> {
        let judge = self.judge_of(node).filter(|_| self.asks_neighbours(node));
        let seats = judge.into_iter().flat_map(|it| &self.arbiters[it].seats);
        let nodes = seats.map(|it| it.member.node(self.model));
        ascending(nodes.filter(|&it| it != node && self.asks_neighbours(it)))
    }

    /// Whether the node can tell that by itself, for every marking, and has no supervisor that can.
    pub(in crate::lower) fn is_apart(&self, node: NodeId) -> bool {
        self.factors[node].is_some()
    }

    /// Present if such a node keeps open places, and so checks what is named for them.
    pub(in crate::lower) fn checked_factor(&self, node: NodeId) -> Option<&Factor> {
        let has_open = |it: &&Factor| it.places.first().is_some_and(|&it| self.is_open(it));
        self.factors[node].as_ref().filter(has_open).filter(|_| self.settles_by_word(node))
    }

    /// Whether it keeps or changes an open place that its keeper cannot check alone.
    pub(super) fn has_unchecked_places(&self, node: NodeId) -> bool {
        self.open_places(node).any(|it| self.keepers[it].is_some_and(|it| !self.is_apart(it)))
    }

    /// Whether each marking that the node can have is harmless.
    pub(in crate::lower) fn is_always_harmless(&self, node: NodeId) -> bool {
        self.entrance(node).is_some_and(|it| it.harmless == Condition::Cubes(vec![Cube::default()]))
    }

    /// A node that changes a place which takes a judge needs that judge too, and so do its borrowers.
    pub(super) fn find_factors(&mut self) {
        self.factors = self.own_factors();
        let nodes = 0..self.shares.len();
        while let Some(node) =
            nodes.clone().find(|&it| self.is_apart(it) && self.has_unchecked_places(it))
        {
            self.factors[node] = None;
        }
    }

    /// One for each node that has no judge yet, and could need one.
    fn own_factors(&self) -> Vec<Option<Factor>> {
        let nodes = 0..self.shares.len();
        let good = self.controller.good_markings.as_ref();
        let Some(good) = good.filter(|_| nodes.clone().any(|it| self.lacks_judge(it))) else {
            return vec![None; nodes.len()];
        };
        let (levels, witness) =
            (levels(&good.branches, self.start.len()), pick(good, self.start.len()));
        let mut forest = Forest::default();
        let whole = forest.restrict(good, &witness, |_| true);
        let size = forest.branches.len();
        let factor = |node: NodeId| {
            self.lacks_judge(node).then_some(())?;
            let mut places = self.in_custody(node);
            places.retain(|&it| self.is_open(it));
            let is_own = |&&it: &&PlaceId| self.keepers[it].is_none() || self.writers[it] == [node];
            places.extend(self.shares[node].places.iter().filter(is_own));
            let mut is_inside = vec![false; witness.len()];
            places.iter().for_each(|&it| is_inside[it] = true);
            forest.truncate(size);
            let [own, rest] = [true, false]
                .map(|side| forest.restrict(good, &witness, |it| is_inside[it] == side));
            (forest.and(own, rest, &levels) == whole).then_some(())?;
            let (branches, root) = forest.extract(own);
            (branches.len().max(places.len()) <= LARGEST_FACTOR).then_some(Factor {
                places,
                branches,
                root,
            })
        };
        nodes.map(factor).collect()
    }

    /// A *registrar* is an arbiter that grants nothing, and holds nobody. There is one for each set of
    /// nodes that still lacks a judge, on a node that can have a link to them all. Failing that, each
    /// of them may have its own.
    pub(super) fn find_registrars(&self) -> Vec<(NodeId, &'c OutageTable)> {
        let model = self.model;
        let registrar = |table: &'c OutageTable| {
            let members = || table.absentees.iter().map(|it| it.node);
            let is_listed = |it: NodeId| {
                let mut linked = (0..self.shares.len())
                    .filter(|&other| self.graph.root(other) == self.graph.root(it));
                linked.any(|it| model.nodes[it].absence.is_some())
            };
            let is_meant = |it: NodeId| table.only_for.is_none_or(|only| only == it);
            members().find(|&it| is_meant(it) && self.lacks_judge(it) && is_listed(it))?;
            let is_seen = |&place: &PlaceId| {
                self.nodes_naming([place]).iter().all(|namer| members().any(|it| it == *namer))
            };
            let seen = members().flat_map(|it| self.shared_places(it)).filter(is_seen);
            let all = ascending(members().chain(seen.filter_map(|it| self.keepers[it])));
            // Only its warden can tell that a node has parked, as one that is unplugged soon has.
            let wardens: Vec<_> = members().filter_map(|it| warden(model, it)).collect();
            let hosts =
                ascending(all.iter().chain(&wardens).copied()).into_iter().filter(|&host| {
                    is_meant(host)
                        && model.park_of(host).is_none()
                        && all.iter().all(|&to| model.can_link(host, to))
                });
            let keeps = |node| self.in_custody(node).into_iter().any(|it| self.is_open(it));
            // The others wait in any case for their only keeper, and for a node that is not listed.
            let host = hosts.rev().max_by_key(|&it| {
                let keeps_all = all.iter().all(|&other| keeps(other) == (other == it));
                (
                    wardens.iter().filter(|&&warden| warden == it).count(),
                    keeps_all,
                    model.nodes[it].absence.is_none(),
                    keeps(it),
                    self.graph.peers(it).len(),
                )
            });
            Some((host?, table))
        };
        self.controller.outage.iter().flat_map(|it| &it.registries).filter_map(registrar).collect()
    }

    fn lacks_judge(&self, node: NodeId) -> bool {
        self.controller.outage.is_some()
            && self.model.park_of(node).is_none()
            && !self.is_apart(node)
            && self.judge_of(node).is_none()
            && (!self.is_always_harmless(node) || self.has_unchecked_places(node))
    }

    /// A node that parks is never in doubt about its marking.
    pub(in crate::lower) fn may_join(&self, node: NodeId) -> bool {
        self.heeds_absence(node) && self.model.park_of(node).is_none()
    }
}
