//! The first stage. Who runs where: each node's share of the net, the keepers, the arbiters and the links.

mod absence;
mod accepted;
mod actions;
mod arbiters;
mod arcs;
mod entrances;
mod fairness;
mod forest;
mod graph;
mod holding;
pub(super) mod inputs;
mod joining;
mod judges;
mod keepers;
mod load;
mod loans;
mod nearest;
mod programs;
mod relays;
mod share;
mod wires;

use kennet_synth::controller::{Controller, OutageTable};
use kennet_synth::model::{Model, NodeId, PlaceId, ProcessId};

use self::arbiters::Planner;
pub(crate) use self::arbiters::reachable_branches;
pub(super) use self::arbiters::{ArbiterPlan, Member, SlotPlan};
pub(super) use self::arcs::{effect, enabling};
pub(super) use self::entrances::Entrances;
pub(super) use self::fairness::{BidPlan, RefereePlan};
use self::graph::LinkGraph;
pub(super) use self::holding::Holding;
pub(super) use self::joining::{FormerKeepers, Joining};
use self::judges::Factor;
use self::keepers::appoint_keepers;
pub(super) use self::keepers::{Keeping, Race, races};
pub(super) use self::programs::{Code, Compiler, MOST_OPERAND};
pub(super) use self::relays::RelayPlan;
pub(super) use self::share::Share;
use self::share::shares;
use super::sorted::ascending;

pub(super) struct Topology<'m, 'c> {
    pub(super) model: &'m Model,
    pub(super) controller: &'c Controller,
    pub(super) shares: Vec<Share>,
    /// For each place, the processes that name it.
    pub(super) neighbours: Vec<Vec<ProcessId>>,
    /// For each transition, the processes that contain it.
    pub(super) owners: Vec<Vec<ProcessId>>,
    /// For each place that nodes share, its keeper.
    pub(super) keepers: Vec<Option<NodeId>>,
    pub(super) keeping: Keeping,
    /// For each place, the nodes that can change it, and who tells an arbiter of it.
    pub(super) writers: Vec<Vec<NodeId>>,
    pub(super) sources: Vec<Member>,
    /// For each root, whether its keepers and borrowers can begin a link anew.
    by_word: Vec<bool>,
    /// For each node, what it checks its marking by, if it does that alone.
    factors: Vec<Option<Factor>>,
    pub(super) arbiters: Vec<ArbiterPlan<'c>>,
    /// For each process, the arbiters that have a seat for it.
    pub(super) seated_at: Vec<Vec<usize>>,
    /// Present if a fair transition has rivals.
    pub(super) referee: Option<RefereePlan<'c>>,
    pub(super) graph: LinkGraph,
    /// The initial marking, after the reactions that it sets off.
    pub(super) start: Vec<bool>,
}

impl<'m, 'c> Topology<'m, 'c> {
    pub(super) fn new(model: &'m Model, controller: &'c Controller, keeping: Keeping) -> Self {
        let mut topology = Self::with_registrars(model, controller, keeping, &[]);
        topology.find_factors();
        let registrars = topology.find_registrars();
        if !registrars.is_empty() {
            let linked = Self::with_registrars(model, controller, keeping, &registrars);
            topology = Self { factors: topology.factors, ..linked };
        }
        topology.by_word = topology.parts_by_word();
        topology
    }

    fn with_registrars(
        model: &'m Model,
        controller: &'c Controller,
        keeping: Keeping,
        registrars: &[(NodeId, &'c OutageTable)],
    ) -> Self {
        let (neighbours, owners) = (model.processes_by_place(), model.processes_by_transition());
        let mut shares = shares(model, controller, &owners);
        let keepers = appoint_keepers(model, controller, &neighbours, &mut shares, keeping);
        let writers = model.writers_by_place();
        let sources = arbiters::sources(model, controller, (&neighbours, &writers), &keepers);
        let mut planner = Planner::new(model, controller, &neighbours, &keepers, &sources);
        let mut arbiters = planner.arbiters(&owners);
        arbiters.extend(registrars.iter().map(|&(node, it)| planner.arbiter(node, Some(it), &[])));

        for share in &mut shares {
            share.reads = loans::reads(controller, &mut planner, share);
            share.needs = loans::needs(model, &keepers, share);
        }
        let loans = loans::of(&shares);
        let seats = arbiters.iter().flat_map(|arbiter| {
            arbiter.seats.iter().map(|seat| (arbiter.node, seat.member.node(model)))
        });
        let referee = RefereePlan::new(model, controller, &mut planner, &owners);
        let bids = referee.iter().flat_map(RefereePlan::links);
        let parking = (0..shares.len()).filter_map(|it| Some((it, absence::warden(model, it)?)));
        let links = loans.chain(bids).chain(seats).chain(parking);
        let graph = LinkGraph::new(model.nodes.len(), links);

        let mut seated_at = vec![Vec::new(); model.processes.len()];
        for (index, arbiter) in arbiters.iter_mut().enumerate() {
            planner.assign_views(arbiter, &graph);
            shares[arbiter.node].arbiters.push(index);
            for seat in &arbiter.seats {
                if let Member::Process(process) = seat.member {
                    seated_at[process].push(index);
                }
            }
        }
        let mut start = model.net.initial_marking();
        model.net.settle(&mut start).expect("a model that has a controller settles at the start");
        Self {
            factors: vec![None; shares.len()],
            writers,
            sources,
            by_word: Vec::new(),
            start,
            model,
            controller,
            shares,
            neighbours,
            owners,
            keepers,
            keeping,
            arbiters,
            seated_at,
            referee,
            graph,
        }
    }

    /// The places that a member copies for an arbiter.
    pub(super) fn view(&self, arbiter: usize, member: Member) -> Vec<PlaceId> {
        let plan = &self.arbiters[arbiter];
        // An arbiter on the same node reads the places themselves. Copies then only detect changes.
        let is_copied = plan.node != member.node(self.model) || plan.confirms;
        let mut view = plan.seats[plan.seat(member)].shows.clone();
        view.retain(|_| is_copied);
        if let (Member::Process(process), true) = (member, plan.confirms) {
            // The keeper hears of a firing late, so the process owns up to changing kept places too.
            let kept = self.model.processes[process].neighbourhood.iter().filter(|&&place| {
                self.keepers[place].is_some()
                    && self.sources[place] != member
                    && plan.reads.binary_search(&place).is_ok()
            });
            view.extend(kept);
        }
        view
    }

    /// The nodes whose processes name any of `places`, ascending.
    pub(super) fn nodes_naming(&self, places: impl IntoIterator<Item = PlaceId>) -> Vec<NodeId> {
        let processes = places.into_iter().flat_map(|place| &self.neighbours[place]);
        ascending(processes.map(|&process| self.model.processes[process].node))
    }
}
