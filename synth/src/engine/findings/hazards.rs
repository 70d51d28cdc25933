//! Firings that can overtake an event which waits for its shared places.

use kennet_diagrams::Dd;

use crate::controller::Hazard;
use crate::engine::game::Game;
use crate::model::{Events, Model, NodeId, PlaceId, Transition, TransitionId, Trigger};

/// Every hazard of a good marking, ascending. Sampled events are overtaken by design.
pub(crate) fn hazards(dd: &mut Dd, game: &Game) -> Vec<Hazard> {
    let model = game.plant.model;
    let is_shared = model.shared_between_nodes();
    if model.control.events == Events::Sampled || !is_shared.contains(&true) {
        return Vec::new();
    }
    let sites = Sites::new(model, is_shared);
    let transitions = || model.net.transitions.iter().enumerate();
    let is_latched = |(id, it): &(_, &Transition)| {
        !it.controllable && it.trigger == Trigger::Application && sites.takes_loan(*id)
    };
    let suspects = transitions().filter(is_latched).flat_map(|(event, _)| {
        sites.near(event).into_iter().map(move |overtaker| Hazard { event, overtaker })
    });
    dd.those(suspects, |dd, Hazard { event, overtaker }| {
        sites.can_overtake(overtaker, event) && conflict(dd, game, event, overtaker)
    })
}

/// Whether, in some good marking, it matters that `overtaker` fires first though it came second.
fn conflict(dd: &mut Dd, game: &Game, event: TransitionId, overtaker: TransitionId) -> bool {
    let transition = &game.plant.model.net.transitions[overtaker];
    let is_decided = transition.controllable || matches!(transition.trigger, Trigger::After(_));
    let both = dd.and(game.plant.enabled(event), game.plant.enabled(overtaker));
    game.good.meets(dd, both)
        && game.meets_with(dd, [event, overtaker], dd.levels(), |dd, [first, second]| {
            let [first_from, second_from] = [first, second].map(|it| it.sources(dd));
            let both = dd.and(first_from, second_from);
            let may_follow = first.preimage(dd, second_from);
            let may_precede = second.preimage(dd, first_from);
            // The plant itself brings about only what it can, but a node acts on its own marking.
            if is_decided {
                let harmless = dd.and(may_follow, may_precede);
                dd.diff(both, harmless)
            } else {
                let possible = dd.and(both, may_follow);
                dd.diff(possible, may_precede)
            }
        })
}

/// Where each transition fires, and what it touches.
struct Sites<'m> {
    model: &'m Model,
    is_shared: Vec<bool>,
    nodes: Vec<Vec<NodeId>>,
    named: Vec<Vec<PlaceId>>,
    written: Vec<Vec<PlaceId>>,
    /// For each node, the places that it names, ascending.
    seen: Vec<Vec<PlaceId>>,
    /// For each place, the nodes that name it.
    watchers: Vec<Vec<NodeId>>,
    /// For each node, its transitions but for reactions.
    firing: Vec<Vec<TransitionId>>,
}

impl<'m> Sites<'m> {
    fn new(model: &'m Model, is_shared: Vec<bool>) -> Self {
        let node = |process: usize| model.processes[process].node;
        let nodes_of = |processes: Vec<usize>| processes.into_iter().map(node).collect();
        let [nodes, watchers]: [Vec<Vec<_>>; 2] =
            [model.processes_by_transition(), model.processes_by_place()]
                .map(|lists| lists.into_iter().map(nodes_of).collect());
        let [mut firing, seen] = [&nodes, &watchers].map(|lists| {
            let mut by_node = vec![Vec::new(); model.nodes.len()];
            for (item, nodes) in lists.iter().enumerate() {
                nodes.iter().for_each(|&node| by_node[node].push(item));
            }
            by_node
        });
        let is_step = |&it: &TransitionId| model.net.transitions[it].trigger != Trigger::Forced;
        firing.iter_mut().for_each(|transitions| transitions.retain(is_step));
        Self {
            model,
            is_shared,
            nodes,
            watchers,
            firing,
            named: model.net.transitions.iter().map(Transition::places).collect(),
            written: model.net.transitions.iter().map(Transition::written).collect(),
            seen,
        }
    }

    /// The transitions of all nodes that name a place of `event`, ascending.
    fn near(&self, event: TransitionId) -> Vec<TransitionId> {
        let nodes = self.named[event].iter().flat_map(|&place| &self.watchers[place]);
        let mut near: Vec<_> = nodes.flat_map(|&node| &self.firing[node]).copied().collect();
        near.sort_unstable();
        near.dedup();
        near
    }

    fn takes_loan(&self, transition: TransitionId) -> bool {
        self.named[transition].iter().any(|&place| self.is_shared[place])
    }

    /// Whether the protocol lets it fire while `event` is latched, on a view that `event` changes
    /// or with a change that `event` depends on. Any other grant was made to survive the event.
    fn can_overtake(&self, overtaker: TransitionId, event: TransitionId) -> bool {
        let meet =
            |some: &[PlaceId], all: &[PlaceId]| some.iter().any(|it| all.binary_search(it).is_ok());
        let is_seen =
            self.nodes[overtaker].iter().any(|&it| meet(&self.written[event], &self.seen[it]));
        let mut nodes = self.nodes[overtaker].iter().chain(&self.nodes[event]);
        let is_one_node = nodes.next().is_none_or(|first| nodes.all(|other| other == first));
        let [first, second] = [event, overtaker].map(|it| &self.model.net.transitions[it]);
        // A node serves its events before its requests, and holds back those that clash with one.
        let waits = is_one_node
            && second.controllable
            && (self.takes_loan(overtaker) || disables(first, second) || disables(second, first));
        overtaker != event
            && !waits
            && (is_seen || meet(&self.written[overtaker], &self.named[event]))
    }
}

/// Whether the arcs of plain transitions alone show that one disables the other.
fn disables(one: &Transition, other: &Transition) -> bool {
    let needs_empty =
        |place| other.unless.contains(&place) || other.produced().any(|it| it == place);
    one.consumed().any(|place| other.from.contains(&place)) || one.produced().any(needs_empty)
}
