//! The tables by which nodes judge their own markings, from what the nodes near them show.

use std::collections::{BTreeMap, BTreeSet};

use kennet_diagrams::{Dd, Level};

use super::{Planner, processes};
use crate::controller::OutageTable;
use crate::engine::knowledge::joint::Team;
use crate::model::{NodeId, PlaceId};

/// Each node in sight costs a link. So one registrar is better, where there can be one, than a sight
/// that takes more new links than this allows. It counts the node itself.
const MOST_IN_SIGHT: usize = 5;

/// What a node that judges itself has to go by. Levels ascend.
struct Sight {
    nodes: BTreeSet<NodeId>,
    team: Team,
    levels: Vec<Level>,
    /// Those that it can give a value: by its statement, or as their keeper.
    changing: Vec<Level>,
}

type Sights = BTreeMap<NodeId, Sight>;

impl Planner<'_, '_> {
    /// A table for each of `nodes`, unless one registrar serves them better.
    pub(super) fn own_registries(
        &mut self,
        dd: &mut Dd,
        nodes: &[NodeId],
        joined: &[Vec<NodeId>],
    ) -> Option<Vec<OutageTable>> {
        let model = self.model();
        let has_host = nodes.iter().any(|&host| nodes.iter().all(|&it| model.can_link(host, it)));
        (!has_host || self.could_do_without_host(nodes, joined)).then_some(())?;
        if let Some(sights) = self.whole_sights(dd, nodes, joined) {
            let tables = self.tables_for(dd, &sights, false);
            return (!has_host || tables.len() == sights.len()).then_some(tables);
        }
        let sights = (!has_host).then(|| self.sights(nodes, joined, 1))?;
        let is_nearsighted = !self.are_all_shared(dd, &sights);
        Some(self.tables_for(dd, &sights, is_nearsighted))
    }

    /// Whether any one registrar could be down, and tables of neighbours take no new wire and few
    /// new links.
    fn could_do_without_host(&self, nodes: &[NodeId], joined: &[Vec<NodeId>]) -> bool {
        let model = self.model();
        // Without wires a supervisor has the links, and only its board can count a node as parked.
        let needs_supervisor =
            model.wiring.is_none() || nodes.iter().any(|&it| model.park_of(it).is_some());
        let mut boards = nodes.iter().filter(|&&it| processes(model, it).next().is_some());
        let is_supervisor = |node| model.supervisors.iter().any(|it| it.node == Some(node));
        boards.clone().count() > 2
            && !(needs_supervisor && nodes.iter().any(|&it| is_supervisor(it)))
            && boards.all(|&node| {
                model.nodes[node].absence.is_some()
                    && (self.homes.shared[node].is_empty()
                        || model.wiring.is_some()
                            && self.within(node, joined, 1).len() <= MOST_IN_SIGHT)
            })
    }

    /// The narrowest sights that leave out no tie.
    fn whole_sights(
        &mut self,
        dd: &mut Dd,
        nodes: &[NodeId],
        joined: &[Vec<NodeId>],
    ) -> Option<Sights> {
        let mut seen = 0;
        for hops in 1..MOST_IN_SIGHT {
            let sights = self.sights(nodes, joined, hops);
            let sizes = || sights.values().map(|it| it.nodes.len());
            let has_grown = std::mem::replace(&mut seen, sizes().sum()) < seen;
            (has_grown && (hops == 1 || sizes().all(|it| it <= MOST_IN_SIGHT))).then_some(())?;
            if sights.values().all(|it| self.ties.has_sums(&it.levels, &it.changing))
                && self.are_all_shared(dd, &sights)
            {
                return Some(sights);
            }
        }
        None
    }

    /// The node, and those so many hops from it that it has a wire to.
    fn within(&self, node: NodeId, joined: &[Vec<NodeId>], hops: usize) -> BTreeSet<NodeId> {
        let mut near = BTreeSet::from([node]);
        for _ in 0..hops {
            let touched = joined.iter().filter(|nodes| nodes.iter().any(|it| near.contains(it)));
            near = touched.flatten().copied().chain([node]).collect();
        }
        near.retain(|&it| self.model().can_link(node, it));
        near
    }

    fn sights(&mut self, nodes: &[NodeId], joined: &[Vec<NodeId>], hops: usize) -> Sights {
        let (model, writers) = (self.model(), &self.homes.writers);
        let mut sights = BTreeMap::new();
        for &node in nodes.iter().filter(|&&it| processes(model, it).next().is_some()) {
            let near = self.within(node, joined, hops);
            let team = self.joint.team(near.iter().flat_map(|&it| processes(model, it)));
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
            let nodes = self.nodes(team).into_iter().collect();
            sights.insert(node, Sight { nodes, team, levels, changing });
        }
        sights
    }

    /// A keeper has a wire to each node that names its place.
    fn could_keep(&self, node: NodeId, place: PlaceId) -> bool {
        let (model, mut namers) = (self.model(), self.game.plant.namers[place].iter());
        namers.all(|&it| model.can_link(node, model.processes[it].node))
    }

    /// Whether each tie lies among nodes that all see all of it. Then each may go by what the others
    /// show, since the last of them to join checks that again.
    fn are_all_shared(&self, dd: &mut Dd, sights: &Sights) -> bool {
        let mut cliques = BTreeSet::new();
        for (&node, sight) in sights {
            for (&other, theirs) in sight.nodes.iter().filter_map(|it| sights.get_key_value(it)) {
                let mut common = &sight.nodes & &theirs.nodes;
                common.retain(|it| sights.contains_key(it));
                let is_clique = common.iter().all(|it| sights[it].nodes.is_superset(&common));
                cliques.extend(is_clique.then_some(common));
                cliques.extend((node < other).then(|| BTreeSet::from([node, other])));
            }
        }
        let seen_by_all = |clique: BTreeSet<NodeId>| {
            let mut levels = self.homes.named(&Vec::from_iter(clique.iter().copied()));
            levels.retain(|level| clique.iter().all(|it| sights[it].levels.contains(level)));
            levels
        };
        let parts: Vec<_> = cliques.into_iter().map(seen_by_all).collect();
        let named = self.homes.named(&Vec::from_iter(sights.keys().copied()));
        self.ties.are_all_in(dd, &parts, &named)
            && sights
                .values()
                .all(|it| self.ties.are_all_in(dd, std::slice::from_ref(&it.levels), &it.changing))
    }

    /// A node has none if its board could not hold the conditions.
    fn tables_for(
        &mut self,
        dd: &mut Dd,
        sights: &Sights,
        is_nearsighted: bool,
    ) -> Vec<OutageTable> {
        let table = |(&node, Sight { nodes, team, levels, changing }): (&NodeId, &Sight)| {
            let (good, fits) = self.ties.seen(dd, &mut self.plan.encoder, levels, changing);
            fits.then_some(())?;
            let mut sure = Vec::new();
            if is_nearsighted {
                let fellows = nodes.iter().filter(|&&it| it != node);
                let theirs: Vec<_> = fellows.map(|&it| &self.homes.changed[it][..]).collect();
                let theirs = if theirs.len() < MOST_IN_SIGHT { &theirs[..] } else { &[] };
                sure = self.ties.sure(dd, &mut self.plan.encoder, levels, changing, theirs)?;
            }
            Some(OutageTable { only_for: Some(node), sure, ..self.table_of(dd, *team, good) })
        };
        sights.iter().filter_map(table).collect()
    }
}
