//! An exhaustive model checker for the protocol, which drives the runtime's own state machines.
//!
//! `docs/internals/testing.md` states what it shows, and each of its bounds and reductions.

mod graph;
mod liveness;
mod lowered;
mod machines;
mod mishaps;
mod moves;
mod outages;
mod owed;
mod queued;
mod repeated;
mod search;
mod symmetry;
mod system;
mod upgrade;
mod walk;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use kennet_codegen::lower::{Arena, NodePlan, lower};
use kennet_runtime::tables::Tables;
use kennet_synth::controller::Controller;

pub use self::machines::{bit, flip};
pub use self::system::MOST_NODES;
pub use self::upgrade::Records;
use crate::reference::{Marking, Set, Strategy};

/// Which behaviours are explored. Within them, every interleaving is.
#[derive(Clone, Copy, Debug)]
pub struct Scope {
    /// How frames travel.
    pub links: Links,
    /// How the applications ask for transitions.
    pub wishes: Wishes,
    /// How a node picks among the transitions that it could fire.
    pub choices: Choices,
    /// What may go wrong.
    pub faults: &'static [Fault],
    /// The most faults in one run, or `None` for any number.
    pub most_faults: Option<usize>,
    /// More states than this fail the check.
    pub most_states: usize,
    /// A fault to plant. It may rewrite a node's state after each call to its machine.
    pub tamper: Option<Tamper>,
}

/// Takes a node's tables, its state before a call, and its state after.
pub type Tamper = fn(&Tables<'_, u32>, &[u8], &mut [u8]);

/// How frames travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Links {
    /// Through a queue in each direction. Every send, delivery and time-out is a move.
    Queued,
    /// An image waits in its sender for any time. One move repeats, delivers and acknowledges it.
    Repeated,
}

/// How the applications ask for controllable transitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wishes {
    /// For all of them, all the time.
    Standing,
    /// For any that the node sees enabled, at any time.
    Free,
}

/// How a node picks among the transitions that it could fire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choices {
    /// Any of them. This has more runs than the runtime does, and fewer states.
    Any,
    /// In turn, as the runtime does. Only then is a waiting request checked to be served.
    InTurn,
}

/// Something that may go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A frame is lost.
    Loss,
    /// A frame arrives twice, or is repeated before its answer is overdue.
    Duplication,
    /// A node restarts from its saved state.
    Restart,
    /// A node takes a peer for silent, rightly or not.
    Silence,
    /// An application takes back a request.
    Withdrawal,
    /// A node restarts with no saved state. It happens at most once in a run.
    Amnesia,
    /// A node's record is copied, or that copy is put back at any later time. Each is one fault.
    Backup,
    /// An application reports an event that the net does not allow.
    FalseEvent,
    /// A node's receive wire breaks for good.
    OneWay,
    /// A board with other tables takes a node's place for good.
    Foreign,
    /// All nodes restart from their saved state at once.
    PowerCut,
    /// An application states its true marking. So does, at no cost, any that has halted or is refused.
    Resume,
    /// An application states some other marking of its own places, until it is refused.
    Misstatement,
    /// With `[absence]`: a node is cut off, or hangs if it parks, for any time.
    Outage,
    /// A lease lapses, or a node is given up on, though the wires are sound.
    TimeOut,
    /// A blank board takes a node's place. Its application states the marking if it is asked to.
    Replacement,
}

impl Scope {
    /// Any number of losses, duplicates and restarts, with standing wishes.
    pub const DEFAULT: Self = Self {
        links: Links::Repeated,
        wishes: Wishes::Standing,
        choices: Choices::Any,
        faults: &[Fault::Loss, Fault::Duplication, Fault::Restart],
        most_faults: None,
        most_states: 30_000_000,
        tamper: None,
    };
}

/// What a passed check saw.
#[derive(Debug)]
pub struct Report {
    /// The number of states.
    pub states: usize,
    /// The transitions that fired in each marking that was reached.
    pub firings: BTreeMap<Marking, Set>,
    /// Whether a resume was ever refused.
    pub has_refusals: bool,
    /// Whether a node ever halted.
    pub has_halts: bool,
    /// A digest of each state without its links, by which two link models can be compared.
    pub digests: BTreeSet<u64>,
}

/// A broken promise, and a run that shows it.
#[derive(Debug)]
pub struct Violation {
    /// Which promise.
    pub kind: ViolationKind,
    /// What happened.
    pub message: String,
    /// The moves that lead there: with the fewest faults, and among those a shortest run.
    pub trace: Vec<String>,
}

/// What a [`Violation`] breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ViolationKind {
    /// A firing is no move of R.
    Unsafe,
    /// A participant hears of a firing twice, or never.
    Notice,
    /// A node runs on a marking that is not its own, or halts without cause.
    Node,
    /// Faults stop, and progress does not resume.
    Stall,
    /// A request stays supportable and is never granted.
    Starvation,
    /// The goal of `can_reach` is lost.
    Blocking,
    /// The scope has more than [`Scope::most_states`], so nothing was shown.
    TooLarge,
}

impl Violation {
    fn new(kind: ViolationKind, message: String) -> Self {
        Self { kind, message, trace: Vec::new() }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:?}: {}", self.kind, self.message)?;
        self.trace.iter().try_for_each(|line| writeln!(f, "  {line}"))
    }
}

/// Follows one random run of `scope` for `length` attempts at a move, and counts its firings.
///
/// It checks only what must never happen.
pub fn walk(
    strategy: &Strategy,
    controller: &Controller,
    scope: &Scope,
    seed: u64,
    length: usize,
) -> Result<usize, Violation> {
    let arena = Arena::new();
    let plans = lower(&arena, &strategy.net().model, controller).expect("a small controller");
    walk::walk(&mut system::System::new(strategy, &plans, scope), seed, length)
}

/// Lowers `controller` as firmware would have it, and explores all that it can do within `scope`.
pub fn check(
    strategy: &Strategy,
    controller: &Controller,
    scope: &Scope,
) -> Result<Report, Violation> {
    let arena = Arena::new();
    let plans = lower(&arena, &strategy.net().model, controller).expect("a small controller");
    check_plans(strategy, controller, &plans, scope)
}

/// As [`check`], for plans that were lowered from `controller` and may have been altered since.
pub fn check_plans(
    strategy: &Strategy,
    controller: &Controller,
    plans: &[NodePlan<'_>],
    scope: &Scope,
) -> Result<Report, Violation> {
    let mut system = system::System::new(strategy, plans, scope);
    let start = system.power_up();
    explore(system, vec![start], controller)
}

/// What the nodes can have saved at any moment of the runs within `scope`.
pub fn records(
    strategy: &Strategy,
    controller: &Controller,
    scope: &Scope,
) -> Result<Records, Violation> {
    let arena = Arena::new();
    let plans = lower(&arena, &strategy.net().model, controller).expect("a small controller");
    let mut system = system::System::new(strategy, &plans, scope);
    let start = system.power_up();
    let search = search::Search::run(&mut system, vec![start])?;
    Ok(Records::of(&system, &search))
}

/// As [`check_plans`], for nodes that come up with any set of `records`, which other tables saved.
pub fn check_from(
    strategy: &Strategy,
    controller: &Controller,
    plans: &[NodePlan<'_>],
    scope: &Scope,
    records: &Records,
) -> Result<Report, Violation> {
    let mut system = system::System::new(strategy, plans, scope);
    let starts = system.power_up_from(records);
    explore(system, starts, controller)
}

fn explore(
    mut system: system::System<'_>,
    starts: Vec<system::World>,
    controller: &Controller,
) -> Result<Report, Violation> {
    let mut search = search::Search::run(&mut system, starts)?;
    liveness::check(&system, &search, controller)
        .map_err(|(state, violation)| search.explain(&mut system, state, violation))?;
    Ok(search.report(&system))
}
