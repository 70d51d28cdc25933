//! By which ways each node can come to run while others are away.

use kennet_synth::controller::{Diagram, Edge};
use kennet_synth::model::{NodeId, PlaceId};
use rustc_hash::FxHashSet;

use super::Topology;
use super::forest::levels;

/// See the runtime's `Entrance` and `Absence`. Each list has one entry for each node.
pub(in crate::lower) struct Entrances {
    /// It can begin its links anew, once it has lost its state.
    pub(in crate::lower) by_link: Vec<bool>,
    /// It can tell alone that a marking is harmless.
    pub(in crate::lower) checks_itself: Vec<bool>,
    /// It takes every valid marking alone.
    pub(in crate::lower) needs_none: Vec<bool>,
    pub(in crate::lower) starts: Vec<bool>,
    /// These three are the same for all nodes that links connect.
    pub(in crate::lower) waives: Vec<bool>,
    pub(in crate::lower) has_rounds: Vec<bool>,
    pub(in crate::lower) rounds_dissolve: Vec<bool>,
}

impl Entrances {
    pub(in crate::lower) fn new(topology: &Topology<'_, '_>) -> Option<Self> {
        let (model, controller) = (topology.model, topology.controller);
        let entries = &controller.outage.as_ref()?.entries;
        let nodes = || 0..model.nodes.len();
        // It shares no place, and keeps none.
        let is_plain = |node: NodeId| {
            topology.shares[node].keepers.is_empty() && topology.shares[node].borrowers.is_empty()
        };
        let good = controller.good_markings.as_ref().filter(|_| !nodes().all(is_plain));
        let good = good.map(|it| (it, levels(&it.branches, topology.start.len())));
        let starts = |node: NodeId| {
            let is_its = |place: PlaceId| match topology.keepers[place] {
                Some(keeper) => keeper == node,
                None => topology.shares[node].places.binary_search(&place).is_ok(),
            };
            let is_harmless = controller.holds(&entries[node].harmless, &topology.start);
            match is_plain(node) {
                _ if model.park_of(node).is_some() => true,
                _ if topology.is_apart(node) && model.net.starts.is_none() => true,
                true => is_harmless,
                false if is_harmless && topology.judge_of(node).is_none() => true,
                false => good.as_ref().is_some_and(|(good, levels)| {
                    stays_good(good, levels, |it| is_its(it).then(|| topology.start[it]))
                }),
            }
        };
        let (is_plain, starts): (Vec<_>, Vec<_>) =
            nodes().map(|it| (is_plain(it), starts(it))).unzip();

        let needs_no_judge = |it| {
            model.park_of(it).is_some() || topology.is_always_harmless(it) || topology.is_apart(it)
        };
        let (mut waives, mut has_rounds) = (vec![true; starts.len()], vec![false; starts.len()]);
        for node in nodes() {
            let (root, is_judged) = (topology.graph.root(node), topology.judge_of(node).is_some());
            waives[root] &= starts[node] || is_judged;
            has_rounds[root] |= !is_plain[node]
                || topology.is_nearsighted(node)
                || !(is_judged || needs_no_judge(node))
                || !waives[root];
        }
        let [waives, has_rounds]: [Vec<_>; 2] = [waives, has_rounds]
            .map(|all| nodes().map(|node| all[topology.graph.root(node)]).collect());
        let each = |is: &dyn Fn(NodeId) -> bool| nodes().map(is).collect::<Vec<_>>();
        let checks_itself = each(&|it| is_plain[it] || topology.settles_by_word(it));
        let by_link = each(&|it| checks_itself[it] && waives[it]);
        let needs_none =
            each(&|it| model.park_of(it).is_some() || by_link[it] && needs_no_judge(it));
        let mut joins_always = vec![true; starts.len()];
        for node in nodes() {
            joins_always[topology.graph.root(node)] &=
                needs_none[node] || by_link[node] && topology.judge_of(node).is_some();
        }
        let rounds_dissolve = each(&|it| joins_always[topology.graph.root(it)]);
        Some(Self {
            by_link,
            checks_itself,
            needs_none,
            starts,
            waives,
            has_rounds,
            rounds_dissolve,
        })
    }
}

/// Whether every good marking is still good once some places are given these values.
fn stays_good(good: &Diagram, levels: &[usize], value: impl Fn(PlaceId) -> Option<bool>) -> bool {
    let (mut waiting, mut seen) = (vec![[good.root; 2]], FxHashSet::default());
    let branch = |edge| if let Edge::Branch(at) = edge { Some(good.branches[at]) } else { None };
    let fixed = good.branches.iter().filter(|it| value(it.place).is_some());
    let last = fixed.map(|it| levels[it.place]).max();
    while let Some(pair @ [before, after]) = waiting.pop() {
        let places = pair.into_iter().filter_map(branch).map(|it| it.place);
        match places.min_by_key(|&place| levels[place]) {
            _ if before == Edge::Leaf(false) || after == Edge::Leaf(true) => {}
            Some(place) if before == after && Some(levels[place]) > last => {}
            Some(place) if after != Edge::Leaf(false) => {
                let follow = |edge, is_marked| match branch(edge).filter(|it| it.place == place) {
                    Some(it) if is_marked => it.marked,
                    Some(it) => it.empty,
                    None => edge,
                };
                let next = [false, true]
                    .map(|it| [follow(before, it), follow(after, value(place).unwrap_or(it))]);
                waiting.extend(next.into_iter().filter(|&it| seen.insert(it)));
            }
            _ => return false,
        }
    }
    true
}
