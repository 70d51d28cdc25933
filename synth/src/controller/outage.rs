//! What a controller needs in order to go on while boards of `[absence]` are away.

use super::{Condition, Rule};
use crate::model::{NodeId, PlaceId, ProcessId, TransitionId};

/// The part of a controller that serves `[absence]`. It is no stable interface.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outage {
    /// One for each supervisor of the model, in its order.
    pub tables: Vec<OutageTable>,
    /// Tables without rules, for sets of nodes whose markings no supervisor can judge. Where no node
    /// has a wire to all of a set, each has a table of its own instead.
    pub registries: Vec<OutageTable>,
    /// One for each node of the model, in its order.
    pub entries: Vec<Entrance>,
}

/// What one supervisor may grant while some of its nodes are away.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OutageTable {
    /// One for each transition that it can ever grant, ascending. The rule must hold wherever the
    /// nodes that are away may be, as far as the condition beside it allows.
    pub rules: Vec<(Rule, Condition)>,
    /// Rules that hold the same processes and allow more, each while these nodes are there.
    pub narrow: Vec<(Rule, Vec<NodeId>)>,
    /// Some such condition reads a process that its rule does not hold.
    pub is_wide: bool,
    /// The processes that those rules hold, ascending.
    pub members: Vec<ProcessId>,
    /// The good markings, if these processes show all that tells them from other markings whose
    /// nodes are each [valid](Entrance::valid).
    pub good: Option<Condition>,
    /// Present if the table is for one node's markings alone.
    pub only_for: Option<NodeId>,
    /// Empty unless nodes bear on those that the table does not have. A marking that meets `good` is
    /// then known to be good only where it meets one of these. They go by the set of other
    /// `absentees` that count as they show though they have yet to join, with the first as bit 0.
    pub sure: Vec<Condition>,
    /// The nodes of those processes, ascending.
    pub absentees: Vec<Absentee>,
}

/// Where a node may be while it is away.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Absentee {
    /// The node.
    pub node: NodeId,
    /// The places of its own that bear on other nodes, ascending.
    pub telling: Vec<PlaceId>,
    /// The values that they can have, descending, with the first place highest. Each is a *look*.
    pub looks: Vec<u32>,
    /// The places of its own that decide which looks it can come to, ascending.
    pub deciding: Vec<PlaceId>,
    /// Its transitions that can be granted, ascending.
    pub granted: Vec<TransitionId>,
    /// For some values of `deciding`, the looks that it cannot come to: with no grant, and then
    /// with one for each of `granted`. From other values it can come to any.
    pub barred: Vec<(u32, Vec<Vec<bool>>)>,
    /// Each of those rows ends with the looks that it cannot come to with no grant, and without
    /// changing a place that other nodes change too.
    pub has_unlent: bool,
    /// The looks that it cannot have once it has parked.
    pub barred_if_parked: Vec<bool>,
}

/// With which markings of its own a node may join.
#[doc(hidden)]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entrance {
    /// Those that occur in some good marking.
    pub valid: Condition,
    /// Those of them that can take the place of any other in any good marking, together with
    /// the shared places that the node alone changes.
    pub harmless: Condition,
    /// Its initial marking would be harmless, given some values for the places that other nodes change
    /// too.
    pub starts_unkept: bool,
    /// None of its lone moves can spoil a grant to another node, whichever comes first.
    pub is_loose: bool,
}
