//! What it takes to judge the markings of nodes that no one supervisor sees whole.

use std::collections::{BTreeMap, BTreeSet};

use kennet_diagrams::{Dd, Level};

use super::{Planner, processes};
use crate::controller::{Condition, OutageTable};
use crate::engine::knowledge::joint::Team;
use crate::model::{NodeId, PlaceId, ProcessId};

/// A node that shares places with more neighbours is left to one registrar, if there can be one.
const MOST_IN_SIGHT: usize = 5;

/// What a node that judges itself has to go by. Levels ascend.
struct Sight {
    team: Team,
    levels: Vec<Level>,
    /// Those that it can give a value: by its statement, or as their keeper.
    changing: Vec<Level>,
}

impl Planner<'_, '_> {
    /// One for each set of nodes that the good markings tie together, unless one of the supervisors'
    /// `tables` covers it.
    pub(super) fn registries(&mut self, dd: &mut Dd, tables: &[OutageTable]) -> Vec<OutageTable> {
        let (model, mut registries, mut rest) = (self.model(), Vec::new(), Vec::new());
        let joined = self.joined(tables);
        for nodes in self.circles(&joined) {
            let members: Vec<_> = nodes.iter().flat_map(|&it| processes(model, it)).collect();
            let covers = |table: &OutageTable| {
                table.good.is_some() && members.iter().all(|it| table.members.contains(it))
            };
            if members.is_empty() || tables.iter().any(covers) {
                continue;
            }
            let has_host =
                nodes.iter().any(|&host| nodes.iter().all(|&it| model.can_link(host, it)));
            let own = (!has_host || self.could_do_without_host(&nodes, &joined))
                .then(|| self.own_registries(dd, &nodes, &joined));
            let are_whole = |all: &Vec<OutageTable>| {
                all.len() == nodes.len() && all.iter().all(|it| it.sure.is_none())
            };
            if let Some(own) = own.filter(|it| !has_host || are_whole(it)) {
                registries.extend(own);
            } else if let Some(table) = self.registry(dd, &members) {
                registries.push(table);
            } else {
                rest.extend(members);
            }
        }
        // Nodes can be tied though nothing joins them, where a table starves a transition.
        registries.extend(rest.first().and_then(|_| self.registry(dd, &rest)));
        registries
    }

    /// Whether any one registrar could be down, and tables of neighbours take no new wire and few
    /// new links.
    fn could_do_without_host(&self, nodes: &[NodeId], joined: &[Vec<NodeId>]) -> bool {
        let model = self.model();
        nodes.len() > 2
            && nodes.iter().all(|&node| {
                model.nodes[node].absence.is_some()
                    && model.supervisors.iter().all(|it| it.node != Some(node))
                    && (self.homes.shared[node].is_empty()
                        || model.wiring.is_some()
                            && self.sight(node, joined).len() <= MOST_IN_SIGHT)
            })
    }

    /// The node, and those of its neighbours that it has a wire to.
    fn sight(&self, node: NodeId, joined: &[Vec<NodeId>]) -> BTreeSet<NodeId> {
        let near = joined.iter().filter(|it| it.contains(&node)).flatten().copied();
        near.chain([node]).filter(|&it| self.model().can_link(node, it)).collect()
    }

    /// For each node, a table of those in its sight.
    fn own_registries(
        &mut self,
        dd: &mut Dd,
        nodes: &[NodeId],
        joined: &[Vec<NodeId>],
    ) -> Vec<OutageTable> {
        let (model, writers) = (self.model(), self.model().writers_by_place());
        let mut sights = BTreeMap::new();
        for &node in nodes.iter().filter(|&&it| processes(model, it).next().is_some()) {
            let near = self.sight(node, joined).into_iter();
            let team = self.joint.team(near.flat_map(|it| processes(model, it)));
            let place = |level: &Level| self.game.plant.place(*level);
            let is_own = |level: &Level| self.homes.changed[node].contains(level);
            let mut changing = self.homes.named(&[node]);
            changing.retain(|it| is_own(it) || writers[place(it)].len() > 1);
            // A keeper shows it the places that several nodes change, whoever else names them.
            let mut levels = [self.joint.owned(team), changing.clone()].concat();
            levels.sort_unstable();
            levels.dedup();
            changing.retain(|it| {
                is_own(it) || writers[place(it)].contains(&node) || self.could_keep(node, place(it))
            });
            sights.insert(node, Sight { team, levels, changing });
        }
        let are_pairwise = self.are_pairwise(dd, &sights);
        let table = |(node, Sight { team, levels, changing })| {
            let (good, fits) = self.ties.seen(dd, &mut self.plan.encoder, &levels, &changing);
            fits.then_some(())?;
            let sure = match are_pairwise {
                true => None,
                false => Some(self.ties.sure(dd, &mut self.plan.encoder, &levels, &changing)?),
            };
            Some(OutageTable { only_for: Some(node), sure, ..self.table_of(dd, team, good) })
        };
        sights.into_iter().filter_map(table).collect()
    }

    /// A keeper has a wire to each node that names its place.
    fn could_keep(&self, node: NodeId, place: PlaceId) -> bool {
        let (model, mut namers) = (self.model(), self.game.plant.namers[place].iter());
        namers.all(|&it| model.can_link(node, model.processes[it].node))
    }

    /// Whether there is no more to check than what two neighbours both see, or all do. Then each
    /// may go by what the other shows, since the later of them to join checks that again.
    fn are_pairwise(&self, dd: &mut Dd, sights: &BTreeMap<NodeId, Sight>) -> bool {
        let mut pairs = Vec::new();
        for (&node, sight) in sights {
            for other in self.nodes(sight.team).into_iter().filter(|&it| it > node) {
                let theirs = sights.get(&other).map_or(&[][..], |it| &it.levels);
                let mut both = self.homes.named(&[node, other]);
                both.retain(|it| sight.levels.contains(it) && theirs.contains(it));
                pairs.push(both);
            }
        }
        let named = self.homes.named(&Vec::from_iter(sights.keys().copied()));
        if sights.values().all(|it| it.levels == named) {
            pairs = vec![named.clone()];
        }
        self.ties.are_all_in(dd, &pairs, &named)
            && sights
                .values()
                .all(|it| self.ties.are_all_in(dd, std::slice::from_ref(&it.levels), &it.changing))
    }

    /// `None` if others bear on these processes, or a board could not hold the condition.
    fn registry(&mut self, dd: &mut Dd, members: &[ProcessId]) -> Option<OutageTable> {
        let team = self.joint.team(members.iter().copied());
        let (good, is_whole) = self.good(dd, team);
        is_whole.then(|| self.table_of(dd, team, good))
    }

    fn table_of(&self, dd: &mut Dd, team: Team, good: Condition) -> OutageTable {
        let nodes = self.nodes(team).into_iter();
        OutageTable {
            absentees: nodes.map(|it| self.absentee(dd, None, team, it, &[])).collect(),
            members: self.joint.members(team).to_vec(),
            good: Some(good),
            ..OutageTable::default()
        }
    }

    /// The nodes of each place, and of each rule.
    fn joined(&self, tables: &[OutageTable]) -> Vec<Vec<NodeId>> {
        let model = self.model();
        let node_of = |&process: &ProcessId| model.processes[process].node;
        let mut joined: Vec<Vec<_>> =
            self.game.plant.namers.iter().map(|it| it.iter().map(node_of).collect()).collect();
        for (supervisor, table) in model.supervisors.iter().zip(tables) {
            let held = table.rules.iter().map(|(rule, _)| rule.held.iter().map(node_of));
            joined.extend(held.map(|nodes| nodes.chain(supervisor.node).collect()));
        }
        joined
    }

    /// The sets of nodes that those join, without the nodes that bear on no other.
    fn circles(&self, joined: &[Vec<NodeId>]) -> Vec<Vec<NodeId>> {
        let model = self.model();
        let mut circle_of: Vec<_> = (0..model.nodes.len()).collect();
        for pair in joined.iter().flat_map(|nodes| nodes.windows(2)) {
            let [kept, ended] = [circle_of[pair[0]], circle_of[pair[1]]];
            if kept != ended {
                circle_of.iter_mut().filter(|it| **it == ended).for_each(|it| *it = kept);
            }
        }
        let mut circles = vec![Vec::new(); circle_of.len()];
        for (node, circle) in circle_of.into_iter().enumerate() {
            let is_tied = |level| self.ties.levels.binary_search(level).is_ok();
            if !self.homes.shared[node].is_empty()
                || self.homes.own[node].iter().any(is_tied)
                || model.supervisors.iter().any(|it| it.node == Some(node))
            {
                circles[circle].push(node);
            }
        }
        circles
    }
}
