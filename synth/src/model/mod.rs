//! A checked spec: the plant, its rule, and where each part runs.
//!
//! Places, variables, inputs, transitions, processes, supervisors and nodes are each sorted by
//! name, and every list of ids is ascending and free of repeats. So the order of lines in a file
//! changes nothing.

mod absence;
mod control;
mod formula;
mod net;
mod origins;
mod query;
mod requirements;
mod scenario;
mod settings;
mod symbols;
mod transition;
mod variables;
mod wiring;

use std::path::PathBuf;
use std::sync::Arc;

pub use absence::Absence;
pub use control::{Control, Coordination, Environment, Events, Knowledge, Policy, TableKind};
pub use formula::{Comparison, Formula, Operator, Relation, Term};
pub use net::{Net, Place, Unsettled};
pub use origins::Subject;
pub(crate) use origins::{Doubt, Origins};
pub(crate) use query::{Observers, Query};
pub use requirements::{Requirements, WrittenRequirement};
pub use scenario::{Act, Scenario};
pub use settings::Settings;
pub(crate) use symbols::{Meaning, Symbols};
pub use transition::{Case, Transition, Trigger};
pub use variables::{Field, Input, Sort, Variable};
pub use wiring::{Wire, WireKind};

use crate::Warning;

/// An index into [`Net::places`].
pub type PlaceId = usize;
/// An index into [`Net::variables`].
pub type VariableId = usize;
/// An index into [`Model::inputs`].
pub type InputId = usize;
/// An index into [`Net::transitions`].
pub type TransitionId = usize;
/// An index into [`Model::processes`].
pub type ProcessId = usize;
/// An index into [`Model::nodes`], and that node's address on the wire.
pub type NodeId = usize;

/// Everything that a spec says, with its names resolved.
///
/// ```
#[doc = include_str!("../example.txt")]
/// assert_eq!(model.processes[0].name, "a");
/// assert_eq!(model.nodes.len(), 3, "one for each process, and one for the supervisor");
/// # Ok::<(), kennet_synth::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// The name that `include_controller!` takes.
    pub name: String,
    /// The edition of the spec's language: 1 or 2.
    pub edition: u32,
    /// The plant.
    pub net: Net,
    /// The levels that applications set.
    pub inputs: Vec<Input>,
    /// They cover every transition, and may overlap.
    pub processes: Vec<Process>,
    /// The rule to keep.
    pub requirements: Requirements,
    /// What nodes compute beside the game.
    pub settings: Settings,
    /// The strategy.
    pub control: Control,
    /// Their groups are disjoint. Under [`Coordination::Interaction`] there is one entry, named
    /// `interaction`, that spans every process and runs on no node.
    pub supervisors: Vec<Supervisor>,
    /// The boards.
    pub nodes: Vec<Node>,
    /// The wires between them, if the spec has `[wiring]`. Otherwise any two may have a link.
    pub wiring: Option<Vec<Wire>>,
    /// What `kennet test` plays.
    pub scenarios: Vec<Scenario>,
    /// The files that were read.
    pub files: Vec<PathBuf>,
    /// What reading them brought up.
    pub warnings: Vec<Warning>,
    pub(crate) origins: Arc<Origins>,
}

/// A set of transitions that one party fires.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Process {
    /// As the user wrote it.
    pub name: String,
    /// Its transitions.
    pub transitions: Vec<TransitionId>,
    /// Every place that its transitions name.
    pub neighbourhood: Vec<PlaceId>,
    /// Where it runs.
    pub node: NodeId,
}

/// Decides for a group of processes what they cannot decide alone.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Supervisor {
    /// As the user wrote it.
    pub name: String,
    /// The processes that hang on it.
    pub group: Vec<ProcessId>,
    /// Where it runs; `None` where the processes coordinate among themselves.
    pub node: Option<NodeId>,
}

/// One board.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Node {
    /// As the user wrote it.
    pub name: String,
    /// The most bytes of flash that its tables may take.
    pub flash_budget: Option<u64>,
    /// The most bytes of RAM that its controller may take.
    pub ram_budget: Option<u64>,
    /// Present if `[absence]` lists it. Otherwise others wait for it without end.
    pub absence: Option<Absence>,
}

impl Model {
    /// The transition with this name, or else all that match it, where `*` stands for any text.
    ///
    /// # Errors
    /// If there is none, with the nearest name offered.
    pub fn transitions_matching(&self, pattern: &str) -> Result<Vec<TransitionId>, crate::Error> {
        let named = self.transition_named(pattern);
        if named.is_ok() || !pattern.contains('*') {
            return Ok(vec![named?]);
        }
        let mut found = Vec::new();
        self.origins.transitions.matching(pattern, &mut found)?;
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }

    /// For each transition, the processes that contain it.
    pub fn processes_by_transition(&self) -> Vec<Vec<ProcessId>> {
        let mut owners = vec![Vec::new(); self.net.transitions.len()];
        for (id, process) in self.processes.iter().enumerate() {
            for &transition in &process.transitions {
                owners[transition].push(id);
            }
        }
        owners
    }

    /// For each place, the processes whose neighbourhood contains it.
    pub fn processes_by_place(&self) -> Vec<Vec<ProcessId>> {
        let mut neighbours = vec![Vec::new(); self.net.places.len()];
        for (id, process) in self.processes.iter().enumerate() {
            for &place in &process.neighbourhood {
                neighbours[place].push(id);
            }
        }
        neighbours
    }

    /// For each place, the nodes that can change it, ascending.
    #[doc(hidden)]
    pub fn writers_by_place(&self) -> Vec<Vec<NodeId>> {
        let mut writers = vec![Vec::new(); self.net.places.len()];
        for process in &self.processes {
            let transitions = process.transitions.iter().map(|&id| &self.net.transitions[id]);
            transitions.flat_map(|it| it.written()).for_each(|it| writers[it].push(process.node));
        }
        for nodes in &mut writers {
            nodes.sort_unstable();
            nodes.dedup();
        }
        writers
    }

    /// For each place, whether processes on different nodes name it.
    pub fn shared_between_nodes(&self) -> Vec<bool> {
        let apart =
            |pair: &[ProcessId]| self.processes[pair[0]].node != self.processes[pair[1]].node;
        self.processes_by_place().iter().map(|users| users.windows(2).any(apart)).collect()
    }
}
