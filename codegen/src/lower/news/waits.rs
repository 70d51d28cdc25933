//! What each request that the links tell of is waiting for.

use kennet_synth::controller::{Condition, Cube, Edge, Rule};
use kennet_synth::model::{NodeId, PlaceId, ProcessId};
use rustc_hash::FxHashMap;

use super::News;
use crate::lower::plan::{Holding, Member};
use crate::lower::signals::{Role, Signal};

/// A request that stands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wait {
    /// Who asks.
    pub node: NodeId,
    /// A transition's name, or words for a loan.
    pub what: String,
    /// Each goes on from "waits for".
    pub obstacles: Vec<String>,
    /// The nodes that have to answer.
    pub needs: Vec<NodeId>,
}

impl Wait {
    /// One that no image tells of.
    pub fn new(node: NodeId, what: String, obstacles: Vec<String>, needs: Vec<NodeId>) -> Self {
        Self { node, what, obstacles, needs }
    }
}

/// A place, and the value that a rule needs it to have.
type Literal = (PlaceId, bool);

impl News<'_> {
    /// The requests that stand, by the last image on each link.
    pub fn waits(&self) -> Vec<Wait> {
        let arbiters = self.topology.arbiters.iter().enumerate();
        let slots = arbiters.flat_map(|(at, it)| (0..it.slots.len()).map(move |slot| (at, slot)));
        let grants = slots.filter_map(|(arbiter, slot)| self.wait_for_grant(arbiter, slot));
        let loans = (0..self.model.nodes.len()).filter_map(|node| self.wait_for_loan(node));
        let waits = grants.chain(loans).chain(self.waits_for_permits());
        waits.filter(|wait| !self.away.contains(&wait.node)).collect()
    }

    /// `None` if the signal does not travel, or its link has not been heard yet.
    fn level(&self, writer: NodeId, reader: NodeId, signal: Signal) -> Option<bool> {
        let told = self.told.get(&(writer, reader, signal)).copied();
        let heard = writer != reader
            && !self.away.contains(&writer)
            && !self.unheard.contains(&(writer, reader));
        heard.then(|| told.unwrap_or(self.at_first(signal)) != 0)
    }

    fn node_name(&self, node: NodeId) -> &str {
        &self.model.nodes[node].name
    }

    fn is_granted(&self, arbiter: usize, slot: usize) -> bool {
        let plan = &self.topology.arbiters[arbiter];
        let home = self.model.processes[plan.slots[slot].process].node;
        let grant = self.level(plan.node, home, Role::Grant.of([arbiter, slot]));
        let done = self.level(home, plan.node, Role::Done.of([arbiter, slot]));
        grant.zip(done).is_some_and(|(grant, done)| grant != done)
    }

    fn wait_for_grant(&self, arbiter: usize, slot: usize) -> Option<Wait> {
        let chair = self.topology.arbiters[arbiter].node;
        let plan = &self.topology.arbiters[arbiter].slots[slot];
        let node = self.model.processes[plan.process].node;
        self.level(node, chair, Role::Want.of([arbiter, slot])).filter(|&wanted| wanted)?;
        let what = self.model.net.transitions[plan.transition].name.clone();
        if self.is_granted(arbiter, slot) {
            let obstacles = vec![format!("{} to use its grant", self.node_name(node))];
            return Some(Wait { node, what, obstacles, needs: Vec::new() });
        }
        let judged = plan.rules.iter().map(|(rule, members)| {
            let needs = members.iter().map(|member| member.node(self.model)).chain([chair]);
            (self.obstacles(arbiter, slot, rule), needs)
        });
        let (mut obstacles, needs) = judged.min_by_key(|(obstacles, _)| obstacles.len())?;
        if obstacles.is_empty() {
            let does = if plan.admission.is_some() { "admit it" } else { "decide" };
            obstacles.push(format!("{} to {does}", self.node_name(chair)));
        }
        Some(Wait { node, what, obstacles, needs: needs.collect() })
    }

    /// What keeps one rule from being granted.
    fn obstacles(&self, arbiter: usize, slot: usize, rule: &Rule) -> Vec<String> {
        let plan = &self.topology.arbiters[arbiter];
        let held = rule.held.iter().filter_map(|&process| self.unheld(arbiter, slot, process));
        let mut obstacles: Vec<_> = held.collect();
        let unmet = self.unmet(arbiter, &plan.slots[slot].condition(rule));
        obstacles.extend(unmet.into_iter().map(|literal| self.lacking(arbiter, literal)));
        obstacles.dedup();
        obstacles
    }

    fn unheld(&self, arbiter: usize, slot: usize, process: ProcessId) -> Option<String> {
        let (plan, member) = (&self.topology.arbiters[arbiter], Member::Process(process));
        let (seat, home) = (plan.seat(member), member.node(self.model));
        let name = &self.model.processes[process].name;
        let shows = |role: Role| self.level(home, plan.node, role.of([arbiter, seat]));
        let claimed = self.topology.holding(arbiter, member) == Holding::Claimed
            && self.level(plan.node, home, Role::Claim.of([arbiter, seat])) == Some(true);
        let mut others = plan.seats[seat].slots.iter().filter(|&&other| other != slot);
        if let Some(&other) = others.find(|&&other| self.is_granted(arbiter, other)) {
            let granted = &self.model.net.transitions[plan.slots[other].transition].name;
            return Some(format!("the grant of {granted} to be used"));
        }
        match shows(Role::Offered) {
            None if home == plan.node || self.away.contains(&home) => None,
            None => Some(format!("{name}, of which nothing has been heard yet")),
            Some(false) => Some(format!("{name} to show its places, as it does once it waits too")),
            Some(true) if claimed && shows(Role::Held) == Some(false) => {
                Some(format!("{name} to hold still"))
            }
            Some(true) => None,
        }
    }

    /// The value of a place as the arbiter has it, if that has been on a link.
    fn viewed(&self, arbiter: usize, place: PlaceId) -> Option<bool> {
        let (topology, plan) = (&self.topology, &self.topology.arbiters[arbiter]);
        let member = topology.sources[place];
        let home = member.node(self.model);
        if let Member::Keeper(_) = member {
            let mut borrowers = topology.nodes_naming([place]).into_iter();
            return borrowers.find_map(|to| self.level(home, to, Role::Kept.of([place])));
        }
        let seat = plan.seat(member);
        self.level(home, plan.node, Role::Offered.of([arbiter, seat])).filter(|&shown| shown)?;
        self.level(home, plan.node, Role::Report.of([arbiter, seat, place]))
    }

    /// The fewest known places that must change for the condition to hold.
    fn unmet(&self, arbiter: usize, condition: &Condition) -> Vec<Literal> {
        let in_cube = |cube: &Cube| {
            let marked = cube.marked.iter().map(|&place| (place, true));
            let literals = marked.chain(cube.empty.iter().map(|&place| (place, false)));
            literals.filter(|&(place, value)| self.viewed(arbiter, place) == Some(!value)).collect()
        };
        match condition {
            Condition::Cubes(cubes) => {
                cubes.iter().map(in_cube).min_by_key(Vec::len).unwrap_or_default()
            }
            Condition::Diagram(cube, root) => {
                let below = self.unmet_below(arbiter, *root, &mut FxHashMap::default());
                [in_cube(cube), below.unwrap_or_default()].concat()
            }
        }
    }

    fn unmet_below(
        &self,
        arbiter: usize,
        edge: Edge,
        known: &mut FxHashMap<usize, Option<Vec<Literal>>>,
    ) -> Option<Vec<Literal>> {
        let index = match edge {
            Edge::Leaf(holds) => return holds.then(Vec::new),
            Edge::Branch(index) => index,
        };
        if let Some(unmet) = known.get(&index) {
            return unmet.clone();
        }
        let branch = self.topology.controller.diagram[index];
        let ways = [(branch.empty, false), (branch.marked, true)].map(|(edge, value)| {
            let mut unmet = self.unmet_below(arbiter, edge, known)?;
            if self.viewed(arbiter, branch.place) == Some(!value) {
                unmet.insert(0, (branch.place, value));
            }
            Some(unmet)
        });
        let unmet = ways.into_iter().flatten().min_by_key(Vec::len);
        known.insert(index, unmet.clone());
        unmet
    }

    fn lacking(&self, arbiter: usize, (place, value): Literal) -> String {
        let net = &self.model.net;
        let Some(variable) = net.places[place].variable.map(|id| &net.variables[id]) else {
            let state = if value { "marked" } else { "empty" };
            return format!("{} to be {state}", net.places[place].name);
        };
        let reads = &self.topology.arbiters[arbiter].reads;
        let offset = variable.field.bits().try_fold(0, |sum, bit| {
            reads.binary_search(&bit).ok()?;
            Some(sum << 1 | i64::from(self.viewed(arbiter, bit)?))
        });
        let now = offset.map(|it| format!(" from {}", variable.sort.word(variable.field.low + it)));
        format!("{} to change{}", variable.name, now.unwrap_or_default())
    }

    fn wait_for_loan(&self, node: NodeId) -> Option<Wait> {
        let mut keepers = self.topology.shares[node].keepers.iter();
        keepers.find_map(|&keeper| self.wait_for_keeper(node, keeper))
    }

    fn wait_for_keeper(&self, node: NodeId, keeper: NodeId) -> Option<Wait> {
        let of = |role: Role, node| role.of(self.topology.loan(node, keeper));
        let has_loan = |node| self.level(keeper, node, of(Role::Lend, node)) == Some(true);
        self.level(node, keeper, of(Role::Ask, node)).filter(|&asks| asks && !has_loan(node))?;
        let shared = self.topology.shares[node].places.iter().copied();
        let mut needs = self.topology.nodes_naming(shared);
        needs.retain(|&other| has_loan(other));
        let returns = needs.iter().map(|&it| format!("{} to give them back", self.node_name(it)));
        let mut obstacles: Vec<_> = returns.collect();
        if obstacles.is_empty() {
            obstacles.push(format!("{} to lend them", self.node_name(keeper)));
        }
        needs.push(keeper);
        let what = format!("a move of {} on shared places", self.node_name(node));
        Some(Wait { node, what, obstacles, needs })
    }

    fn waits_for_permits(&self) -> Vec<Wait> {
        let Some(referee) = &self.topology.referee else { return Vec::new() };
        let says = |role: Role, bid: usize| {
            self.level(referee.bids[bid].node, referee.node, role.of([bid]))
        };
        let name = |bid: usize| &self.model.net.transitions[referee.bids[bid].transition].name;
        let waiting = referee.bids.iter().enumerate().filter(|&(bid, plan)| {
            says(Role::Bid, bid) == Some(true)
                && self.level(referee.node, plan.node, Role::Permit.of([bid])) != Some(true)
        });
        let waits = waiting.map(|(bid, plan)| {
            let due = plan.debts.iter().filter(|&&fair| says(Role::Due, fair) != Some(false));
            let due: Vec<_> = due.map(|&fair| name(fair).as_str()).collect();
            let obstacle = match due[..] {
                [] => format!("a permit from {}", self.node_name(referee.node)),
                _ => format!("{} to have its turn", due.join(" or ")),
            };
            let (what, needs) = (name(bid).clone(), vec![referee.node]);
            Wait { node: plan.node, what, obstacles: vec![obstacle], needs }
        });
        waits.collect()
    }
}
