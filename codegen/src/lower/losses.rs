//! What the loss of each board can stop.
//!
//! It goes by who needs whom, and not by markings. So it may say too much, and never too little.

use std::fmt;

use kennet_synth::controller::{Condition, Controller};
use kennet_synth::model::{InputId, Model, NodeId, PlaceId, TransitionId};

use super::plan::{Entrances, Holding, Member, Topology};
use super::sorted::ascending;

/// What the loss of one node costs the others. Lists ascend, and hold only controllable
/// transitions of other nodes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// All that can be stopped if it is off from power-up, be it only in consequence.
    pub from_start: Vec<TransitionId>,
    /// The same, if it goes down at the worst moment.
    pub at_worst: Vec<TransitionId>,
    /// The nodes that neither start nor restart without it.
    pub blocks_start: Vec<NodeId>,
    /// The other nodes that can wait for it while they are blank, as they also are at their first
    /// start.
    pub blocks_replacement: Vec<NodeId>,
    /// The requests that can wait until it is back.
    pub waiting: Vec<TransitionId>,
    /// Those that are granted only where they are safe wherever it may be.
    pub limited: Vec<TransitionId>,
    /// Its inputs that other nodes read, whose copies fall to their fail-safe values.
    pub inputs: Vec<InputId>,
    /// The nodes that park without it.
    pub parking: Vec<NodeId>,
    /// A line for `[absence]` that would help. With `parks`, it must be true of the plant.
    pub advice: Option<String>,
}

/// Why a move on a node's own places, which needs no grant, can still wait for another node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exception {
    /// It is fair, or a rival of one that is.
    FairTurn,
    /// Its process can be held for a decision that it could spoil.
    Held,
    /// What its node knows rests on the firings of others.
    Recalls,
}

impl Exception {
    /// Every kind.
    pub const ALL: [Self; 3] = [Self::FairTurn, Self::Held, Self::Recalls];
}

/// It goes on from "can wait".
impl fmt::Display for Exception {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::FairTurn => "for a fair turn",
            Self::Held => "while held for a decision",
            Self::Recalls => "for word of other boards' firings",
        })
    }
}

/// The other nodes whose loss bears on one transition. Lists ascend.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reliance {
    /// Its node neither starts nor restarts without these.
    pub to_start: Vec<NodeId>,
    /// It can wait until these are back.
    pub waits_for: Vec<NodeId>,
    /// Without these, it is granted only where it is safe wherever they may be.
    pub limited_by: Vec<NodeId>,
    /// It can wait until these count as parked.
    pub until_parked: Vec<NodeId>,
}

/// What the loss of each node costs.
///
/// ```
#[doc = include_str!("../example.txt")]
/// let controller = kennet_synth::synthesize(&model, &Default::default())?;
/// let loss = kennet_codegen::Losses::new(&model, &controller).of(0);
/// assert_eq!(loss.blocks_start, [1, 2]);
/// assert!(loss.advice.is_some());
/// # Ok::<(), kennet_synth::Error>(())
/// ```
pub struct Losses<'a> {
    topology: Topology<'a, 'a>,
    entrances: Option<Entrances>,
    /// For each transition, the nodes that have it.
    homes: Vec<Vec<NodeId>>,
    /// For each node, the requests that cannot do without it, and those that only need its view.
    needing: Vec<Vec<TransitionId>>,
    viewing: Vec<Vec<TransitionId>>,
    /// For each node, one that stands for all whose moves can depend on each other's.
    circles: Vec<NodeId>,
    /// In seconds, if the wires would allow for listing every node that has a process.
    common_after: Option<u32>,
}

impl<'a> Losses<'a> {
    /// Finds out who needs whom.
    pub fn new(model: &'a Model, controller: &'a Controller) -> Self {
        let topology = super::format_2::topology(model, controller);
        let nodes_of = |owners: &Vec<usize>| {
            ascending(owners.iter().map(|&process| model.processes[process].node))
        };
        let (homes, lists) =
            (topology.owners.iter().map(nodes_of).collect(), vec![Vec::new(); model.nodes.len()]);
        let circles = (0..model.nodes.len()).collect();
        let (entrances, needing) = (Entrances::new(&topology), lists.clone());
        let common_after = topology.fitting_after(|it| !topology.shares[it].processes.is_empty());
        let mut losses =
            Self { topology, entrances, homes, needing, viewing: lists, circles, common_after };
        losses.follow_the_net();
        losses.follow_decisions();
        losses.circles = (0..model.nodes.len()).map(|node| losses.circle(node)).collect();
        losses
    }

    /// What the loss of `node` costs.
    pub fn of(&self, node: NodeId) -> Loss {
        let Topology { model, graph, .. } = &self.topology;
        let (absence, others) =
            (model.nodes[node].absence, || (0..model.nodes.len()).filter(|&other| other != node));
        let is_linked = |other: &NodeId| graph.root(*other) == graph.root(node);
        let copies = model.copies();
        let copies: Vec<_> =
            copies.filter(|&(input, at)| model.inputs[input].node == node && at != node).collect();
        let groups = model.supervisors.iter().filter(|supervisor| supervisor.node == Some(node));
        let wards = groups.flat_map(|it| &it.group).map(|&process| model.processes[process].node);
        let mut loss = Loss {
            blocks_start: others()
                .filter(|it| is_linked(it) && self.needs_to_start(*it, node))
                .collect(),
            blocks_replacement: others()
                .filter(|it| is_linked(it) && !self.needs_to_start(*it, node))
                .filter(|&other| self.needs_for_marking(other, node))
                .collect(),
            waiting: self.of_others(node, self.needing[node].iter().copied()),
            limited: self.of_others(node, self.viewing[node].iter().copied()),
            inputs: ascending(copies.iter().map(|copy| copy.0)),
            parking: ascending(wards.filter(|&ward| ward != node && self.parks(ward))),
            ..Loss::default()
        };
        match absence {
            None => loss.waiting = ascending(loss.waiting.drain(..).chain(loss.limited.drain(..))),
            // A park keeps the marking good, so it stands only in the way of what reads its places.
            Some(absence) if absence.parks => loss.limited.retain(|&it| self.reads(it, node)),
            Some(_) => {}
        }
        loss.limited.retain(|it| loss.waiting.binary_search(it).is_err());

        let requests = loss.waiting.iter().chain(&loss.limited);
        let mut struck: Vec<_> = requests.flat_map(|&it| &self.homes[it]).copied().collect();
        struck.extend(copies.iter().map(|copy| copy.1).chain(loss.parking.iter().copied()));
        struck.extend(&loss.blocks_start);
        for &blank in &loss.blocks_replacement {
            struck.push(blank);
            struck.extend(self.needing[blank].iter().flat_map(|&it| &self.homes[it]));
        }
        if !self.parks(node) {
            // A blank node waits until its marking is good wherever this one may be.
            struck.push(node);
        }
        if !self.topology.shares[node].arbiters.is_empty() || !self.parks(node) {
            struck.extend(graph.peers(node));
        }
        let struck = ascending(struck.into_iter().map(|it| self.circles[it]));
        let is_struck = |home: &NodeId| struck.binary_search(&self.circles[*home]).is_ok();
        let all = (0..self.homes.len()).filter(|&it| self.homes[it].iter().any(is_struck));
        loss.from_start = self.of_others(node, all);
        loss.at_worst = loss.from_start.clone();
        loss.advice = self.advice(node, &loss);
        loss
    }

    /// Whom a transition relies on.
    pub fn reliance(&self, id: TransitionId) -> Reliance {
        let (Topology { model, graph, .. }, homes) = (&self.topology, &self.homes[id]);
        let mut reliance = Reliance::default();
        for node in (0..model.nodes.len()).filter(|&node| *homes != [node]) {
            let is_listed = model.nodes[node].absence.is_some();
            let mut linked = homes.iter().filter(|&&home| graph.root(home) == graph.root(node));
            if linked.any(|&home| self.needs_to_start(home, node)) {
                reliance.to_start.push(node);
            }
            match (self.needing[node].contains(&id), self.viewing[node].contains(&id)) {
                (false, false) => {}
                (false, true) if self.parks(node) => reliance.until_parked.push(node),
                (false, true) if is_listed => reliance.limited_by.push(node),
                _ => reliance.waits_for.push(node),
            }
        }
        reliance
    }

    /// The moves that a running node makes alone, and may yet lose while another is down.
    pub fn exceptions(&self) -> Vec<(TransitionId, Exception)> {
        let topology @ Topology { model, controller, .. } = &self.topology;
        let mut is_lone: Vec<_> = model.net.transitions.iter().map(|it| !it.controllable).collect();
        for local in &controller.processes {
            for support in &local.support {
                let states = local.memory.iter().flat_map(|memory| &memory.states);
                is_lone[support.transition] |= support.unshared != Condition::Cubes(Vec::new())
                    || states.clone().any(|state| state.supports.contains(&support.transition));
            }
        }
        let exception = |id: TransitionId| {
            let (transition, &[home]) = (&model.net.transitions[id], &self.homes[id][..]) else {
                return None;
            };
            let is_held = |&process: &usize| {
                topology.holders(process).any(|at| {
                    let plan = &topology.arbiters[at];
                    plan.seats
                        .iter()
                        .any(|seat| plan.node != home || seat.member.node(model) != home)
                        && topology.holding(at, Member::Process(process)) != Holding::Needless
                })
            };
            let bids = topology.referee.iter().flat_map(|referee| &referee.bids);
            if !is_lone[id] || transition.places().iter().any(|&it| topology.keepers[it].is_some())
            {
                None
            } else if bids.clone().any(|bid| bid.transition == id)
                && bids.clone().any(|bid| bid.node != home)
            {
                Some(Exception::FairTurn)
            } else if transition.controllable && topology.shares[home].recalls_others {
                Some(Exception::Recalls)
            } else {
                let can_wait = transition.controllable
                    || topology.samples(home) && topology.can_be_latched(id);
                (can_wait && topology.owners[id].iter().all(is_held)).then_some(Exception::Held)
            }
        };
        (0..is_lone.len()).filter_map(|id| Some((id, exception(id)?))).collect()
    }

    /// Whether `node` cannot start without the `lost` one, which links connect it to.
    fn needs_to_start(&self, node: NodeId, lost: NodeId) -> bool {
        self.topology.model.nodes[lost].absence.is_none()
            || self.entrances.as_ref().is_some_and(|it| {
                let is_spared = it.by_link[node]
                    && self.topology.entrance(node).is_some_and(|it| it.starts_unkept)
                    && self.topology.shares[node].keepers.contains(&lost);
                !it.waives[lost]
                    || !it.starts[node] && !is_spared && self.judge_of(node) == Some(lost)
            })
    }

    /// Whether a blank `node` can have to wait for that one: to have its marking checked, or
    /// because even its initial marking rests on where that one is.
    fn needs_for_marking(&self, node: NodeId, lost: NodeId) -> bool {
        let topology @ Topology { controller, start, .. } = &self.topology;
        let rests_on_it = || {
            let shares = topology.open_places(node).any(|it| {
                topology.writers[it].contains(&lost) || topology.keepers[it] == Some(lost)
            });
            let is_ruled = |[one, other]: [NodeId; 2]| {
                self.viewing[one].iter().any(|&it| self.homes[it].contains(&other))
            };
            topology.entrance(node).is_some_and(|it| !controller.holds(&it.harmless, start))
                && (shares || is_ruled([node, lost]) || is_ruled([lost, node]))
        };
        self.entrances.as_ref().is_some_and(|it| {
            !it.needs_none[node]
                && (!it.by_link[node]
                    || topology.is_nearsighted(node)
                    || self.judge_of(node).is_none_or(|judge| judge == lost)
                    || !self.parks(lost) && rests_on_it())
        })
    }

    fn judge_of(&self, node: NodeId) -> Option<NodeId> {
        Some(self.topology.arbiters[self.topology.judge_of(node)?].node)
    }

    fn follow_the_net(&mut self) {
        let model = self.topology.model;
        for (id, transition) in model.net.transitions.iter().enumerate() {
            let mut places = transition.places();
            if self.homes[id].iter().any(|&home| self.topology.shares[home].recalls_others) {
                let shares = self.homes[id].iter().map(|&home| &self.topology.shares[home]);
                places.extend(shares.flat_map(|share| &share.places));
            }
            let keepers = places.iter().filter_map(|&place| self.topology.keepers[place]);
            let keepers: Vec<_> = keepers.collect();
            let namers = self.topology.nodes_naming(places);
            let namers = ascending(namers.into_iter().chain(self.homes[id].iter().copied()));
            namers.iter().chain(&keepers).for_each(|&node| self.needing[node].push(id));
            self.tie(&namers);
        }
        for (id, places) in self.conditions() {
            let namers = self.topology.nodes_naming(places);
            namers.iter().for_each(|&node| self.viewing[node].push(id));
            self.tie(&[&namers[..], &self.homes[id]].concat());
        }
    }

    fn follow_decisions(&mut self) {
        let (model, mut ties) = (self.topology.model, Vec::new());
        for arbiter in &self.topology.arbiters {
            for slot in &arbiter.slots {
                self.needing[arbiter.node].push(slot.transition);
                let members = slot.rules.iter().flat_map(|(_, members)| members);
                let nodes = ascending(members.map(|member| member.node(model)));
                nodes.iter().for_each(|&node| self.viewing[node].push(slot.transition));
                ties.push(nodes);
            }
        }
        if let Some(referee) = &self.topology.referee {
            let bids = referee.bids.iter().filter(|_| model.nodes[referee.node].absence.is_none());
            self.needing[referee.node].extend(bids.map(|bid| bid.transition));
            for bid in &referee.bids {
                let fair = bid.debts.iter().map(|&debt| referee.bids[debt].node);
                ties.push(fair.chain([bid.node]).collect());
            }
        }
        ties.iter().for_each(|nodes| self.tie(nodes));
    }

    /// The places that guards and priorities read for each transition.
    fn conditions(&self) -> impl Iterator<Item = (TransitionId, Vec<PlaceId>)> + use<'a> {
        let Model { net, requirements, .. } = self.topology.model;
        let guards = requirements.guards.iter().map(|(id, guard)| (*id, guard.places()));
        let outranked = requirements.priorities.iter();
        guards.chain(outranked.map(|&(low, high)| (low, net.transitions[high].places())))
    }

    fn reads(&self, transition: TransitionId, node: NodeId) -> bool {
        let own = self.conditions().filter(|it| it.0 == transition).flat_map(|it| it.1);
        self.topology.nodes_naming(own).contains(&node)
    }

    fn tie(&mut self, nodes: &[NodeId]) {
        let roots: Vec<_> = nodes.iter().map(|&node| self.circle(node)).collect();
        let least = roots.iter().copied().min().unwrap_or(0);
        roots.iter().chain(nodes).for_each(|&node| self.circles[node] = least);
    }

    fn circle(&self, mut node: NodeId) -> NodeId {
        while self.circles[node] != node {
            node = self.circles[node];
        }
        node
    }

    fn parks(&self, node: NodeId) -> bool {
        self.topology.model.nodes[node].absence.is_some_and(|absence| absence.parks)
    }

    fn of_others(
        &self,
        node: NodeId,
        all: impl Iterator<Item = TransitionId>,
    ) -> Vec<TransitionId> {
        let transitions = &self.topology.model.net.transitions;
        ascending(all.filter(|&id| transitions[id].controllable && self.homes[id] != [node]))
    }

    fn advice(&self, node: NodeId, loss: &Loss) -> Option<String> {
        let Topology { model, shares, keepers, .. } = &self.topology;
        let is_here = |&process: &usize| model.processes[process].node == node;
        let supervisors = model.supervisors.iter().filter(|it| it.group.iter().any(is_here));
        // A supervisor's own board would save nothing of the others.
        let could_park = supervisors.filter(|it| it.node.is_some()).count() == 1
            && shares[node].arbiters.is_empty()
            && shares[node].places.iter().all(|&place| keepers[place].is_none());
        let keys = match model.nodes[node].absence {
            None if !loss.blocks_start.is_empty() => {
                let alone = self.topology.fitting_after(|it| it == node)?;
                format!(r#"after = "{} s""#, alone.max(self.common_after.unwrap_or(0)))
            }
            Some(it) if !it.parks && could_park && !loss.limited.is_empty() => {
                format!(r#"after = "{} ms", parks = true"#, it.after.as_millis())
            }
            _ => return None,
        };
        Some(format!("{} = {{ {keys} }}", key(&model.nodes[node].name)))
    }
}

/// A name as a key of a spec.
fn key(name: &str) -> String {
    if name.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'_' || it == b'-') {
        return name.to_owned();
    }
    let escaped = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        '{' | '}' => format!("{character}{character}"),
        _ if character.is_control() => format!("\\u{:04X}", u32::from(character)),
        _ => character.to_string(),
    };
    format!("\"{}\"", name.chars().map(escaped).collect::<String>())
}
