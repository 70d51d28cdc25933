//! What a spec says of a node that is down.

use std::time::Duration;

use super::{Model, NodeId, TransitionId, Trigger};

/// A node's line of `[absence]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Absence {
    /// Nobody waits for the node longer than this.
    pub after: Duration,
    /// Without power or its supervisor, it falls back to its initial marking.
    pub parks: bool,
}

impl Absence {
    /// The least `after`.
    pub const SHORTEST: Duration = Duration::from_millis(200);

    /// The longest period of a watchdog that ends a hang in time, if the node parks. Some chips
    /// take nearly three periods.
    pub fn longest_watchdog(self) -> Option<Duration> {
        self.parks.then(|| self.after / 3)
    }
}

impl Model {
    /// Whether `[absence]` lists any node.
    #[doc(hidden)]
    pub fn has_absence(&self) -> bool {
        self.nodes.iter().any(|node| node.absence.is_some())
    }

    /// The step `NODE:park`, if the node parks.
    pub fn park_of(&self, node: NodeId) -> Option<TransitionId> {
        self.nodes[node].absence.filter(|absence| absence.parks)?;
        self.net.transitions.iter().position(|it| it.trigger == Trigger::Park(node))
    }
}
