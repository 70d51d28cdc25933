//! Deals a table's rules out to arbiters, and finds out whose views each one needs.

use std::collections::BTreeMap;

use kennet_synth::controller::{
    Absentee, Admission, Condition, Controller, Cube, Edge, OutageTable, Rule,
};
use kennet_synth::model::{Coordination, Model, NodeId, PlaceId, Process, ProcessId, TransitionId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::arcs::enabling;
use super::graph::LinkGraph;
use crate::lower::sorted::ascending;

/// Someone whose view an arbiter reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Member {
    Process(ProcessId),
    /// The keeper on this node, which is not the arbiter's.
    Keeper(NodeId),
}

impl Member {
    pub(crate) fn node(self, model: &Model) -> NodeId {
        match self {
            Self::Process(process) => model.processes[process].node,
            Self::Keeper(node) => node,
        }
    }
}

pub(crate) struct ArbiterPlan<'c> {
    pub(crate) node: NodeId,
    /// Ascending by member.
    pub(crate) seats: Vec<SeatPlan>,
    /// Ascending by process, then transition.
    pub(crate) slots: Vec<SlotPlan<'c>>,
    /// Every place that its rules test, ascending.
    pub(crate) tests: Vec<PlaceId>,
    /// The same, with all the bits of each variable.
    pub(crate) reads: Vec<PlaceId>,
    /// Its views may come from different moments, so it must confirm them before a grant.
    pub(crate) confirms: bool,
    /// Its supervisor's tables for nodes that are away.
    pub(crate) outage: Option<&'c OutageTable>,
    /// Present if it accepts markings: those that meet this. That takes one more slot.
    pub(crate) good: Option<&'c Condition>,
}

pub(crate) struct SeatPlan {
    pub(crate) member: Member,
    /// The places that the arbiter learns from this member.
    pub(crate) shows: Vec<PlaceId>,
    /// The slots whose rules name it.
    pub(crate) slots: Vec<usize>,
}

pub(crate) struct SlotPlan<'c> {
    pub(crate) process: ProcessId,
    pub(crate) transition: TransitionId,
    /// Each with the members that it rests on, ascending.
    pub(crate) rules: Vec<(&'c Rule, Vec<Member>)>,
    /// What each of them must meet as well.
    pub(crate) admission: Option<&'c Admission>,
    /// Present if the last of them holds for nodes that are away too, wherever this does.
    pub(crate) context: Option<&'c Condition>,
    /// So do some rules just before it, each while these nodes are there.
    pub(crate) narrow: Vec<&'c [NodeId]>,
    /// What the process's want already says of its places: it wants only what is enabled.
    implied: Vec<(PlaceId, bool)>,
}

impl SlotPlan<'_> {
    /// What is left to test of a rule once the slot is wanted. The rest need not be reported.
    pub(crate) fn condition(&self, rule: &Rule) -> Condition {
        let unknown = |places: &[PlaceId], value| {
            places
                .iter()
                .copied()
                .filter(|&place| !self.implied.contains(&(place, value)))
                .collect()
        };
        let rest = |cube: &Cube| Cube {
            marked: unknown(&cube.marked, true),
            empty: unknown(&cube.empty, false),
        };
        match &rule.when {
            Condition::Cubes(cubes) => Condition::Cubes(cubes.iter().map(rest).collect()),
            Condition::Diagram(cube, root) => Condition::Diagram(rest(cube), *root),
        }
    }
}

impl<'c> ArbiterPlan<'c> {
    /// See [`OutageTable::sure`]. Empty if a marking need only meet `good`.
    pub(crate) fn sure(&self) -> &'c [Condition] {
        self.good.and(self.outage).map_or(&[], |it| &it.sure)
    }

    /// With the one that accepts markings.
    pub(crate) fn slot_count(&self) -> usize {
        self.slots.len() + usize::from(self.good.is_some())
    }

    /// It only accepts markings.
    pub(crate) fn is_registrar(&self) -> bool {
        self.slots.is_empty()
    }

    pub(crate) fn seat(&self, member: Member) -> usize {
        self.seats.binary_search_by_key(&member, |seat| seat.member).expect("the member has a seat")
    }

    /// Whether its views always form a consistent cut, so that it need not confirm them.
    ///
    /// A cut breaks when one member's unreported event leads to another's reported one. That
    /// cannot be if a held member affects nobody, or if the news would have to come through the
    /// very link that carries the report.
    fn sees_consistent_cuts(
        &self,
        model: &Model,
        neighbours: &[Vec<ProcessId>],
        graph: &LinkGraph,
    ) -> bool {
        let every_process = |test: &dyn Fn(ProcessId) -> bool| {
            self.seats
                .iter()
                .all(|seat| matches!(seat.member, Member::Process(process) if test(process)))
        };
        !self.is_registrar()
            && every_process(&|process| {
                model.processes[process]
                    .neighbourhood
                    .iter()
                    .all(|&place| neighbours[place].len() == 1)
            })
            || every_process(&|process| {
                graph.is_only_path(self.node, model.processes[process].node)
            })
    }
}

fn always_supports(controller: &Controller, process: ProcessId, transition: TransitionId) -> bool {
    let always = Condition::Cubes(vec![Cube::default()]);
    controller.processes[process]
        .support
        .iter()
        .any(|support| support.transition == transition && support.when == always)
}

pub(crate) struct Planner<'p, 'c> {
    model: &'p Model,
    controller: &'c Controller,
    pub(super) neighbours: &'p [Vec<ProcessId>],
    pub(super) keepers: &'p [Option<NodeId>],
    sources: &'p [Member],
    diagram_reads: FxHashMap<Edge, Vec<PlaceId>>,
}

impl<'p, 'c> Planner<'p, 'c> {
    pub(crate) fn new(
        model: &'p Model,
        controller: &'c Controller,
        neighbours: &'p [Vec<ProcessId>],
        keepers: &'p [Option<NodeId>],
        sources: &'p [Member],
    ) -> Self {
        Self {
            model,
            controller,
            neighbours,
            keepers,
            sources,
            diagram_reads: FxHashMap::default(),
        }
    }

    /// A supervisor is one arbiter. Without one, each process coordinates the rules that move it.
    pub(crate) fn arbiters(&mut self, owners: &[Vec<ProcessId>]) -> Vec<ArbiterPlan<'c>> {
        let (model, controller) = (self.model, self.controller);
        let mut arbiters = Vec::new();
        for (number, (supervisor, table)) in
            model.supervisors.iter().zip(&controller.tables).enumerate()
        {
            let outage = controller.outage.as_ref().map(|it| &it.tables[number]);
            let fallbacks = outage.into_iter().flat_map(|it| &it.rules).map(|it| &it.0);
            let mut slots: BTreeMap<_, Vec<&Rule>> = BTreeMap::new();
            for rule in table.rules.iter().chain(fallbacks) {
                for &process in &owners[rule.transition] {
                    if rule.held.binary_search(&process).is_ok()
                        && !always_supports(controller, process, rule.transition)
                    {
                        slots.entry((process, rule.transition)).or_default().push(rule);
                    }
                }
            }
            let slots: Vec<_> = slots.into_iter().collect();
            for group in slots.chunk_by(|a, b| supervisor.node.is_some() || a.0.0 == b.0.0) {
                let node = supervisor.node.unwrap_or(model.processes[group[0].0.0].node);
                arbiters.push(self.arbiter(node, outage, group));
            }
        }
        arbiters
    }

    pub(super) fn arbiter(
        &mut self,
        node: NodeId,
        outage: Option<&'c OutageTable>,
        rules: &[((ProcessId, TransitionId), Vec<&'c Rule>)],
    ) -> ArbiterPlan<'c> {
        let mut slots_by_member: BTreeMap<Member, Vec<usize>> = BTreeMap::new();
        let mut slots = Vec::new();
        for (slot, &((process, transition), ref rules)) in rules.iter().enumerate() {
            let fallback =
                outage.and_then(|it| it.rules.iter().find(|it| it.0.transition == transition));
            let fallback = fallback.filter(|it| it.0.held.contains(&process));
            let is_fallback = |rule: &Rule| {
                fallback.is_some_and(|(it, _)| it.held == rule.held && it.when == rule.when)
            };
            let others = rules.iter().filter(|rule| !is_fallback(rule));
            let mut rules: Vec<_> = others.map(|&rule| (rule, self.members(node, rule))).collect();
            rules.sort_by_key(|(_, members)| members.len());
            let narrow = outage.into_iter().flat_map(|it| &it.narrow);
            let narrow: Vec<_> =
                narrow.filter(|it| fallback.is_some() && it.0.transition == transition).collect();
            if let Some((widest, context)) = fallback {
                let all = || narrow.iter().map(|it| &it.0).chain([widest]);
                let mut members = self.keepers_of(node, context);
                all().for_each(|rule| members.extend(self.members(node, rule)));
                let members = ascending(members);
                rules.extend(all().map(|rule| (rule, members.clone())));
            }
            for member in ascending(rules.iter().flat_map(|(_, members)| members.iter().copied())) {
                slots_by_member.entry(member).or_default().push(slot);
            }
            let admission = self.admission(transition);
            slots.push(SlotPlan {
                process,
                transition,
                rules,
                admission,
                context: fallback.map(|it| &it.1),
                narrow: narrow.iter().map(|it| &it.1[..]).collect(),
                implied: Vec::new(),
            });
        }
        let may_join = |it: &Absentee| self.model.park_of(it.node).is_none();
        let good =
            outage.filter(|it| it.absentees.iter().any(may_join)).and_then(|it| it.good.as_ref());
        let is_wide =
            self.model.control.coordination == Coordination::Supervisor || slots.is_empty();
        let processes = outage.into_iter().flat_map(|it| &it.members).filter(|_| is_wide);
        let checks = good.into_iter().chain(good.and(outage).into_iter().flat_map(|it| &it.sure));
        let keepers: Vec<_> = checks.flat_map(|it| self.keepers_of(node, it)).collect();
        for member in processes.map(|&it| Member::Process(it)).chain(keepers) {
            slots_by_member.entry(member).or_default();
        }
        let seats = slots_by_member.into_iter().map(|(member, slots)| SeatPlan {
            member,
            shows: Vec::new(),
            slots,
        });
        let (tests, reads) = Default::default();
        ArbiterPlan {
            node,
            seats: seats.collect(),
            slots,
            tests,
            reads,
            confirms: false,
            outage,
            good,
        }
    }

    /// The members that a rule rests on.
    fn members(&mut self, node: NodeId, rule: &Rule) -> Vec<Member> {
        let places = [self.places(&rule.when), self.admitted_on(rule.transition)].concat();
        let keepers = self.among_keepers(node, &places);
        let held = rule.held.iter().map(|&process| Member::Process(process));
        ascending(held.chain(keepers))
    }

    /// The keepers on other nodes whose places a condition reads.
    fn keepers_of(&mut self, node: NodeId, condition: &Condition) -> Vec<Member> {
        let places = self.places(condition);
        self.among_keepers(node, &places)
    }

    fn among_keepers(&self, node: NodeId, places: &[PlaceId]) -> Vec<Member> {
        let sources = places.iter().map(|&place| self.sources[place]);
        sources.filter(|&it| matches!(it, Member::Keeper(keeper) if keeper != node)).collect()
    }

    /// Settles whether an arbiter confirms its cuts, and what each of its members shows it.
    pub(crate) fn assign_views(&mut self, arbiter: &mut ArbiterPlan<'c>, graph: &LinkGraph) {
        arbiter.confirms = !arbiter.sees_consistent_cuts(self.model, self.neighbours, graph);
        let mut reads = FxHashSet::default();
        for slot in &mut arbiter.slots {
            // A probe vouches only for the view, so a confirmed cut cannot lean on the want.
            if !arbiter.confirms {
                let needs = enabling(&self.model.net.transitions[slot.transition]);
                slot.implied = needs.filter(|&(place, _)| self.keepers[place].is_none()).collect();
            }
            for (rule, _) in &slot.rules {
                reads.extend(self.places(&slot.condition(rule)));
            }
            reads.extend(self.admitted_on(slot.transition));
        }
        let contexts = arbiter.slots.iter().filter_map(|slot| slot.context).chain(arbiter.good);
        contexts.chain(arbiter.sure()).for_each(|context| reads.extend(self.places(context)));
        let has_seat = |&&place: &&PlaceId| {
            arbiter.seats.binary_search_by_key(&self.sources[place], |seat| seat.member).is_ok()
        };
        for absentee in arbiter.outage.into_iter().flat_map(|it| &it.absentees) {
            reads.extend(absentee.telling.iter().chain(&absentee.deciding).filter(has_seat));
        }
        reads.extend(self.as_others_show(arbiter, &reads));
        // A variable is reported whole, so that a listener can tell its value.
        let net = &self.model.net;
        arbiter.tests = ascending(reads);
        arbiter.reads = ascending(arbiter.tests.iter().flat_map(|&place| {
            net.places[place].variable.map_or(place..place + 1, |it| net.variables[it].field.bits())
        }));
        for &place in &arbiter.reads {
            if self.sources[place] != Member::Keeper(arbiter.node) {
                let seat = arbiter.seat(self.sources[place]);
                arbiter.seats[seat].shows.push(place);
            }
        }
    }

    /// What is tested of one process, for each that has a like name and as many places. Under
    /// `[absence]` the order of the diagrams decides which places are tested, and like nodes that
    /// showed different ones could not share their tables.
    fn as_others_show(
        &self,
        arbiter: &ArbiterPlan<'_>,
        tested: &FxHashSet<PlaceId>,
    ) -> Vec<PlaceId> {
        let mut kinds = BTreeMap::<_, Vec<_>>::new();
        for seat in arbiter.seats.iter().filter(|_| arbiter.outage.is_some()) {
            if let Member::Process(process) = seat.member {
                let Process { name, neighbourhood, .. } = &self.model.processes[process];
                let is_own =
                    |&&it: &&PlaceId| self.keepers[it].is_none() && self.sources[it] == seat.member;
                let own: Vec<_> = neighbourhood.iter().filter(is_own).copied().collect();
                let stem = name.replace(|it: char| it.is_ascii_digit(), "");
                kinds.entry((stem, own.len())).or_default().push(own);
            }
        }
        let mut shown = Vec::new();
        for ((_, count), all) in kinds {
            for places in (0..count).map(|at| all.iter().map(move |own| own[at])) {
                if places.clone().any(|place| tested.contains(&place)) {
                    shown.extend(places);
                }
            }
        }
        shown
    }

    fn admission(&self, transition: TransitionId) -> Option<&'c Admission> {
        self.controller.admissions.iter().find(|it| it.transition == transition)
    }

    /// The places that `admit` tests for a transition, without the readings.
    fn admitted_on(&self, transition: TransitionId) -> Vec<PlaceId> {
        let tests = self.admission(transition).into_iter().flat_map(|it| &it.tests);
        let bits = tests.flat_map(|test| &test.sum).map(|&(bit, _)| bit);
        bits.filter(|&bit| bit < self.model.net.places.len()).collect()
    }

    pub(super) fn places(&mut self, condition: &Condition) -> Vec<PlaceId> {
        let named = |cube: &Cube| [&cube.marked[..], &cube.empty].concat();
        match condition {
            Condition::Cubes(cubes) => cubes.iter().flat_map(named).collect(),
            Condition::Diagram(cube, root) => {
                let Controller { diagram, arithmetic, .. } = self.controller;
                let reads = |branch: usize| match arithmetic.ceilings_at(branch) {
                    Some(ceilings) => arithmetic.places(ceilings).collect(),
                    None => vec![diagram[branch].place],
                };
                let tested = self.diagram_reads.entry(*root).or_insert_with(|| {
                    ascending(
                        reachable_branches(self.controller, *root).into_iter().flat_map(reads),
                    )
                });
                [&named(cube)[..], tested].concat()
            }
        }
    }
}

/// For each place, who tells an arbiter of it. A rule that reads it holds every process that names it.
///
/// With `[absence]`, the only node that changes a shared place speaks for it, so that decisions
/// need not allow for any value while its keeper is away.
pub(super) fn sources(
    model: &Model,
    controller: &Controller,
    (neighbours, writers): (&[Vec<ProcessId>], &[Vec<NodeId>]),
    keepers: &[Option<NodeId>],
) -> Vec<Member> {
    let source = |place: PlaceId| {
        let mut namers = neighbours[place].iter().copied();
        match (keepers[place], &writers[place][..]) {
            (Some(_), &[only]) if controller.outage.is_some() => Member::Process(
                namers.find(|&it| model.processes[it].node == only).expect("a writer names it"),
            ),
            (Some(keeper), _) => Member::Keeper(keeper),
            (None, _) => Member::Process(namers.next().unwrap_or(0)),
        }
    };
    (0..keepers.len()).map(source).collect()
}

/// The branches below `root`, children first. It ends at those that stand for ceilings.
pub(crate) fn reachable_branches(controller: &Controller, root: Edge) -> Vec<usize> {
    let (mut found, mut waiting) = (FxHashSet::default(), vec![root]);
    while let Some(edge) = waiting.pop() {
        if let Edge::Branch(index) = edge
            && found.insert(index)
            && controller.arithmetic.ceilings_at(index).is_none()
        {
            waiting.extend([controller.diagram[index].empty, controller.diagram[index].marked]);
        }
    }
    ascending(found)
}
