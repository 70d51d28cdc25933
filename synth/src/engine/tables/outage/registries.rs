//! What it takes to judge the markings of nodes that no one supervisor sees whole.

use kennet_diagrams::Dd;

use super::{Planner, processes};
use crate::controller::{Condition, OutageTable};
use crate::engine::knowledge::joint::Team;
use crate::model::{NodeId, ProcessId};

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
            if let Some(own) = self.own_registries(dd, &nodes, &joined) {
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

    /// `None` if others bear on these processes, or a board could not hold the condition.
    fn registry(&mut self, dd: &mut Dd, members: &[ProcessId]) -> Option<OutageTable> {
        let team = self.joint.team(members.iter().copied());
        let (good, is_whole) = self.good(dd, team);
        is_whole.then(|| self.table_of(dd, team, good))
    }

    pub(super) fn table_of(&self, dd: &mut Dd, team: Team, good: Condition) -> OutageTable {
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
