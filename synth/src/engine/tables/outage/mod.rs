//! The tables by which a supervisor decides while boards are away.
//!
//! They have one rule for each transition, whoever is away. The supervisor tries that rule on every
//! state that those boards may be in, so nothing here grows with the number of sets of boards.

mod absentees;
mod drifters;
mod fellows;
mod registries;
mod ties;

use kennet_diagrams::{Bdd, Dd, Level, Move};
use rustc_hash::{FxHashMap, FxHashSet};

use self::ties::Ties;
use super::{Entry, Plan};
use crate::controller::{Condition, Edge, Entrance, Outage, OutageTable, Rule};
use crate::engine::game::Game;
use crate::engine::knowledge::joint::{Joint, Team};
use crate::engine::knowledge::{Knowledge, hang};
use crate::model::{Formula, Model, NodeId, PlaceId, ProcessId, TransitionId};

/// The levels that each node names.
struct Homes {
    /// Those that no other node names, ascending.
    own: Vec<Vec<Level>>,
    /// The rest, ascending.
    shared: Vec<Vec<Level>>,
    /// Its own, and the shared ones that it alone changes, ascending.
    changed: Vec<Vec<Level>>,
    /// For each place, the nodes that can change it.
    writers: Vec<Vec<NodeId>>,
    /// The initial marking, after the reactions that it sets off.
    start: Vec<bool>,
}

struct Planner<'a, 'g> {
    game: &'g Game<'g>,
    joint: &'a mut Joint<'g>,
    knowledge: &'a Knowledge,
    plan: &'a mut Plan<'g>,
    homes: &'a Homes,
    ties: &'a Ties,
}

/// `None` for a spec that lists no node.
pub(crate) fn outage<'g>(
    dd: &mut Dd,
    joint: &mut Joint<'g>,
    knowledge: &Knowledge,
    plan: &mut Plan<'g>,
) -> Option<Outage> {
    let (game, model) = (joint.game, joint.game.plant.model);
    model.has_absence().then_some(())?;
    dd.meter.enter("preparing for boards that are away");
    let homes = &Homes::new(game);
    let ties = &Ties::new(dd, game, homes);
    let groups = hang::groups(joint).into_iter().enumerate();
    let mut planner = Planner { game, joint, knowledge, plan, homes, ties };
    let tables: Vec<_> =
        groups.map(|(supervisor, group)| planner.table(dd, supervisor, group)).collect();
    let entries = (0..model.nodes.len()).map(|node| planner.entrance(dd, node)).collect();
    let registries = planner.registries(dd, &tables);
    Some(Outage { tables, registries, entries })
}

impl Homes {
    fn new(game: &Game) -> Self {
        let (plant, model) = (&game.plant, game.plant.model);
        let is_shared = model.shared_between_nodes();
        let mut places = vec![Vec::new(); model.nodes.len()];
        for process in &model.processes {
            places[process.node].extend(&process.neighbourhood);
        }
        let split = |places: Vec<_>| -> (Vec<_>, Vec<_>) {
            let mut levels = plant.levels(places);
            levels.dedup();
            levels.into_iter().partition(|&level| !is_shared[plant.place(level)])
        };
        let (own, shared): (Vec<_>, Vec<_>) = places.into_iter().map(split).unzip();
        let writers = model.writers_by_place();
        let changed = (0..own.len()).map(|node| {
            let is_its = |&&level: &&Level| writers[plant.place(level)] == [node];
            let mut levels = own[node].clone();
            levels.extend(shared[node].iter().filter(is_its));
            levels.sort_unstable();
            levels
        });
        let mut start = model.net.initial_marking();
        model.net.settle(&mut start).expect("a model that has a controller settles at the start");
        Self { changed: changed.collect(), own, shared, writers, start }
    }

    fn named(&self, nodes: &[NodeId]) -> Vec<Level> {
        let each = nodes.iter().flat_map(|&it| self.own[it].iter().chain(&self.shared[it]));
        let mut levels: Vec<_> = each.copied().collect();
        levels.sort_unstable();
        levels.dedup();
        levels
    }
}

impl<'g> Planner<'_, 'g> {
    fn model(&self) -> &'g Model {
        self.game.plant.model
    }

    fn entrance(&mut self, dd: &mut Dd, node: NodeId) -> Entrance {
        let (model, plant) = (self.model(), &self.game.plant);
        let [valid, harmless] = self.ties.entrance(dd, &mut self.plan.encoder, self.homes, node);
        // Its moves commute with all others, so only a condition on a move could tell their order.
        let rules = &model.requirements;
        let guarded = rules.guards.iter().map(|(id, guard)| (*id, guard.places()));
        let outranked = rules.priorities.iter();
        let outranked = outranked.map(|&(low, high)| (low, model.net.transitions[high].places()));
        let is_here = |process: &ProcessId| model.processes[*process].node == node;
        let is_read = guarded.chain(outranked).any(|(id, places)| {
            !plant.owners[id].iter().all(is_here)
                && places.iter().any(|&place| plant.namers[place].iter().any(is_here))
        });
        let is_loose = !is_read
            && self.homes.shared[node].is_empty()
            && (0..model.supervisors.len()).any(|it| self.is_only_guide(it, node));
        Entrance { valid, harmless, starts_unkept: self.starts_unkept(dd, node), is_loose }
    }

    fn starts_unkept(&self, dd: &mut Dd, node: NodeId) -> bool {
        let (plant, homes) = (&self.game.plant, self.homes);
        let mut open = homes.shared[node].clone();
        open.retain(|&level| {
            let writers = &homes.writers[plant.place(level)];
            writers.len() > 1 && writers.contains(&node)
        });
        let is_marked = |level| homes.start[plant.place(level)];
        !open.is_empty()
            && self.model().net.starts.is_none()
            && self.ties.is_harmless_but_for(dd, (homes, node), &open, is_marked)
    }

    fn table(&mut self, dd: &mut Dd, supervisor: usize, group: Team) -> OutageTable {
        let nodes = self.nodes(group);
        let is_central = self.model().supervisors[supervisor].node.is_some();
        let has_sharing = nodes.iter().any(|&node| !self.homes.shared[node].is_empty());
        let (mut rules, mut narrow) = (Vec::new(), Vec::new());
        let transitions = self.joint.transitions(group);
        let lacking = dd.those(transitions.iter().copied(), |dd, transition| {
            !self.knowledge.local.lacks(dd, self.game, transition).is_empty()
        });
        let holds_all = is_central && has_sharing;
        for transition in transitions {
            if lacking.contains(&transition)
                || holds_all && !lacking.is_empty() && self.may_be_blinded(dd, transition)
            {
                rules.extend(self.rule(
                    dd,
                    (supervisor, group),
                    transition,
                    holds_all,
                    &mut narrow,
                ));
            }
        }
        let members = self.joint.team(rules.iter().flat_map(|rule| rule.held.iter().copied()));

        // A view that is not held is still a past one, which only this supervisor's grants outdate.
        let reads_all = !has_sharing && nodes.iter().all(|&it| self.is_only_guide(supervisor, it));
        let (mut contexts, mut is_wide) = (FxHashMap::<Team, Condition>::default(), false);
        let mut context = |rule: &Rule| {
            let held = self.joint.team(rule.held.iter().copied());
            let read = if reads_all { self.tied_to(held, members) } else { held };
            is_wide |= read != held;
            contexts.entry(read).or_insert_with(|| self.good(dd, read).0).clone()
        };
        let rules: Vec<_> =
            rules.into_iter().map(|it| (context(&it), it)).map(|it| (it.1, it.0)).collect();
        let reads = rules.iter().map(|(rule, _)| {
            let others =
                narrow.iter().map(|it| &it.0).filter(|it| it.transition == rule.transition);
            (rule.transition, self.reads(others.chain([rule])))
        });
        let reads: Vec<_> = reads.collect();
        let absentees = self.nodes(members).into_iter();
        let absentees =
            absentees.map(|node| self.absentee(dd, Some(supervisor), members, node, &reads));
        let absentees = absentees.collect();
        let good = is_central.then(|| self.good(dd, members)).filter(|it| it.1).map(|it| it.0);
        OutageTable {
            absentees,
            rules,
            narrow,
            is_wide,
            members: self.joint.members(members).to_vec(),
            good,
            only_for: None,
            sure: Vec::new(),
        }
    }

    /// Whether its local support reads a shared place that it does not name, which may come to be
    /// barred.
    fn may_be_blinded(&self, dd: &mut Dd, transition: TransitionId) -> bool {
        let (plant, model) = (&self.game.plant, self.model());
        let named = model.net.transitions[transition].places();
        plant.owners[transition].iter().any(|&process| {
            let shared = &self.homes.shared[model.processes[process].node];
            let read =
                dd.support(self.knowledge.local.move_by(self.game, process, transition).guard);
            read.iter().any(|it| shared.contains(it) && !named.contains(&plant.place(*it)))
        })
    }

    /// Where the group supports `transition`, if anywhere. It adds the `narrow` rules for that.
    fn rule(
        &mut self,
        dd: &mut Dd,
        (supervisor, group): (usize, Team),
        transition: TransitionId,
        holds_all: bool,
        narrow: &mut Vec<(Rule, Vec<NodeId>)>,
    ) -> Option<Rule> {
        let support = self.joint.support(dd, group, transition);
        (!support.split.on.is_empty()).then_some(())?;
        let ordinary = self.plan.tables[supervisor].rules.iter();
        let ordinary: Vec<_> = ordinary.filter(|it| it.transition == transition).cloned().collect();
        let mut held = match &ordinary[..] {
            [only] => only.held.clone(),
            _ => {
                let needed = self.joint.needed(dd, group, transition, support.condition);
                self.joint.members(needed).to_vec()
            }
        };
        let namers = self.admitted_on(transition).into_iter();
        held.extend(namers.flat_map(|place| &self.game.plant.namers[place]));
        let held = if holds_all { group } else { self.joint.team(held) };
        let held = self.with_neighbours(group, held);

        // The moves of a node that shares places cannot be thought of as made before the decision.
        let owners = self.joint.team(self.game.plant.owners[transition].iter().copied());
        let (asking, mut loose) = (self.nodes(owners), self.nodes(held));
        loose.retain(|&node| {
            self.model().nodes[node].absence.is_some()
                && !self.homes.shared[node].is_empty()
                && asking != [node]
        });
        let entry = |when| Entry { supervisor, held, when, grants: vec![transition] };
        match &ordinary[..] {
            _ if !loose.is_empty() => self.despite(dd, &entry(Bdd::TRUE), &loose, narrow),
            [only] => Some(Rule { held: self.joint.members(held).to_vec(), ..only.clone() }),
            _ => self.encoded(dd, entry(support.condition)),
        }
    }

    fn encoded(&mut self, dd: &mut Dd, entry: Entry) -> Option<Rule> {
        let supervisor = entry.supervisor;
        self.plan.encoder.condensed(dd, self.joint, &[entry], true)[supervisor].rules.pop()
    }

    /// The places that `admit` tests for a transition, without the readings.
    fn admitted_on(&self, transition: TransitionId) -> Vec<PlaceId> {
        let admission = self.model().settings.admission(transition);
        let mut places = admission.map(Formula::places).unwrap_or_default();
        places.retain(|&place| place < self.model().net.places.len());
        places
    }

    /// The levels that a decision by these rules tests, ascending.
    fn reads<'r>(&self, rules: impl Iterator<Item = &'r Rule>) -> Vec<Level> {
        let (mut places, mut waiting) = (Vec::new(), Vec::new());
        for rule in rules {
            let cubes = match &rule.when {
                Condition::Cubes(cubes) => &cubes[..],
                Condition::Diagram(cube, root) => {
                    waiting.push(*root);
                    std::slice::from_ref(cube)
                }
            };
            places.extend(self.admitted_on(rule.transition));
            places.extend(cubes.iter().flat_map(|cube| cube.marked.iter().chain(&cube.empty)));
        }
        let mut seen = FxHashSet::default();
        while let Some(edge) = waiting.pop() {
            if let Edge::Branch(index) = edge
                && seen.insert(index)
            {
                let branch = self.plan.encoder.diagram[index];
                places.push(branch.place);
                waiting.extend([branch.empty, branch.marked]);
            }
        }
        self.game.plant.levels(places)
    }

    /// `team`, with those of `members` whose nodes the good markings tie to theirs.
    fn tied_to(&mut self, team: Team, members: Team) -> Team {
        let (model, plant) = (self.model(), &self.game.plant);
        let mut nodes = self.nodes(team);
        let namers = |levels: &Vec<Level>| -> Vec<NodeId> {
            let processes = levels.iter().flat_map(|&level| &plant.namers[plant.place(level)]);
            processes.map(|&process| model.processes[process].node).collect()
        };
        let mut knots: Vec<_> = self.ties.knots.iter().map(namers).collect();
        while let Some(at) = knots.iter().position(|it| it.iter().any(|node| nodes.contains(node)))
        {
            nodes.extend(knots.swap_remove(at));
        }
        let members = self.joint.members(members);
        self.joint
            .team(members.iter().copied().filter(|&it| nodes.contains(&model.processes[it].node)))
    }

    /// What `team` can tell of the good markings, and whether that is all that bears on its nodes.
    fn good(&mut self, dd: &mut Dd, team: Team) -> (Condition, bool) {
        let (levels, named) = (self.joint.owned(team), self.homes.named(&self.nodes(team)));
        let (condition, is_whole) = self.ties.seen(dd, &mut self.plan.encoder, &levels, &named);
        (condition, is_whole && self.ties.are_all_in(dd, &[levels], &named))
    }

    /// What a node can do that its only `guide` does not grant. Without one, that is anything.
    fn moves_while_away(
        &self,
        dd: &mut Dd,
        guide: Option<usize>,
        node: NodeId,
    ) -> Vec<(TransitionId, Move)> {
        let (model, local) = (self.model(), &self.knowledge.local);
        let mut moves = Vec::new();
        for process in processes(model, node) {
            for &transition in &model.processes[process].transitions {
                let alone = local.move_by(self.game, process, transition);
                let guard = if guide.is_some() { alone.guard } else { Bdd::TRUE };
                moves.push((transition, self.game.plant.moves[transition].when(dd, guard)));
            }
        }
        moves
    }

    /// Whether this supervisor has all processes of the node, and no other has any.
    fn is_only_guide(&self, supervisor: usize, node: NodeId) -> bool {
        let model = self.model();
        model.supervisors[supervisor].node.is_some()
            && processes(model, node).all(|process| {
                let mut all = model.supervisors.iter().enumerate();
                all.all(|(other, it)| it.group.contains(&process) == (other == supervisor))
            })
    }

    /// `team`, with the processes of `group` that run on the same nodes.
    fn with_neighbours(&mut self, group: Team, team: Team) -> Team {
        let (model, nodes) = (self.model(), self.nodes(team));
        let is_there = |process: &ProcessId| nodes.contains(&model.processes[*process].node);
        let members = self.joint.members(group);
        self.joint.team(members.iter().copied().filter(is_there))
    }

    /// Ascending.
    fn nodes(&self, team: Team) -> Vec<NodeId> {
        let members = self.joint.members(team);
        let mut nodes: Vec<_> = members.iter().map(|&it| self.model().processes[it].node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }
}

fn processes(model: &Model, node: NodeId) -> impl Iterator<Item = ProcessId> {
    (0..model.processes.len()).filter(move |&process| model.processes[process].node == node)
}
