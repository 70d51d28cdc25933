//! The run loop that `kennet sim` and `kennet qemu` share. It is no stable interface.
//!
//! A [`Backend`] supplies the nodes. The *world* keeps virtual time, carries frames, and plays the
//! applications and the environment. The *faults* strike it. The *judge* is told what happened,
//! and holds that against the spec.

mod agenda;
mod audit;
mod bus;
mod can;
mod faults;
mod judge;
pub mod line;
mod links;
mod media;
mod oracle;
mod player;
mod run;
mod script;
mod start;
mod tap;
mod waiting;
mod world;

pub use kennet_codegen::hosted::{Hosted, System};
use kennet_runtime::{Event, PeerStatus};
use kennet_synth::Error;
use kennet_synth::model::{InputId, NodeId, TransitionId};
pub(crate) use run::Run;
pub use script::{Health, Mismatch, Session, play};
pub use tap::{Image, Tap};

pub use crate::host::Host;
use crate::{Memory, Options, Outcome};

/// Virtual time.
pub type Microseconds = u64;

pub(crate) const MILLISECOND: Microseconds = 1000;
pub(crate) const SECOND: Microseconds = 1000 * MILLISECOND;

/// Runs the nodes. They trace their firings, and save their state if the options need that.
pub trait Backend {
    /// Applies `input`, polls the node at `now` (in milliseconds) until it is quiet, and pushes
    /// what it did, in order.
    fn step(
        &mut self,
        node: NodeId,
        now: u32,
        input: Input<'_>,
        outputs: &mut Vec<Output>,
    ) -> Result<Rest, Error>;

    /// Boots a node again after it was off.
    fn restart(&mut self, node: NodeId, keep_storage: bool) -> Result<(), Error>;

    /// Whether the run may restart the node.
    fn can_restart(&self, _node: NodeId) -> bool {
        true
    }

    /// The node's storage, if the run can reach it.
    fn memory(&self, _node: NodeId) -> Option<Memory> {
        None
    }

    /// The levels of the node's places, if the run can see them. Only the judge looks at them.
    fn marking(&self, _node: NodeId) -> Option<Vec<bool>> {
        None
    }

    /// The offsets of the node's readings, if the run can see them.
    #[doc(hidden)]
    fn readings(&self, _node: NodeId) -> Option<Vec<u32>> {
        None
    }

    /// False for a node with an application of its own. It is stepped every millisecond, is
    /// given only time and bytes, and owes no events and no [`Rest`].
    fn is_played(&self, _node: NodeId) -> bool {
        true
    }
}

impl<B: Backend + ?Sized> Backend for &mut B {
    fn step(
        &mut self,
        node: NodeId,
        now: u32,
        input: Input<'_>,
        outputs: &mut Vec<Output>,
    ) -> Result<Rest, Error> {
        (**self).step(node, now, input, outputs)
    }

    fn restart(&mut self, node: NodeId, keep_storage: bool) -> Result<(), Error> {
        (**self).restart(node, keep_storage)
    }

    fn can_restart(&self, node: NodeId) -> bool {
        (**self).can_restart(node)
    }

    fn memory(&self, node: NodeId) -> Option<Memory> {
        (**self).memory(node)
    }

    fn marking(&self, node: NodeId) -> Option<Vec<bool>> {
        (**self).marking(node)
    }

    fn readings(&self, node: NodeId) -> Option<Vec<u32>> {
        (**self).readings(node)
    }

    fn is_played(&self, node: NodeId) -> bool {
        (**self).is_played(node)
    }
}

/// What a node is given. Transitions go by the node's own numbers, and refusals are ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input<'a> {
    /// Only the time.
    Time,
    /// Bytes from its link. They need not make a whole frame.
    Bytes(&'a [u8]),
    /// A call of `request`.
    Request(usize),
    /// A call of `withdraw`.
    Withdraw(usize),
    /// A call of `report`.
    Report(usize),
    /// A call of `set`, for the input of this number on the node.
    Set(usize, i64),
    /// A call of `resume`, with a level for each of its places that is named.
    Resume(&'a [Option<bool>]),
    /// So many milliseconds have passed for its timers, and for nothing else.
    Skip(u32),
}

/// What a node did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Output {
    /// It sent a frame or a trace. The closing zero is included.
    Frame(Vec<u8>),
    /// `poll` returned this, in the node's own numbers.
    Event(Event<usize, usize>),
    /// It has spent so many milliseconds on saving.
    Saved(u32),
    /// The power has failed in a write to its [`Backend::memory`].
    PowerFailed,
}

impl Output {
    /// The time that saves to `memory` have taken since the last call, if they took any.
    pub fn saved(memory: &Memory) -> Option<Self> {
        Some(memory.take_stall_ms()).filter(|&time| time > 0).map(Self::Saved)
    }
}

/// How a step left a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rest {
    /// Its `poll_delay`.
    pub delay: Option<u32>,
    /// Its `is_settled`.
    pub settled: bool,
    /// Its `is_running`.
    pub running: bool,
    /// Its `is_resuming`.
    pub resuming: bool,
    /// Whether it has a `fault`.
    pub halted: bool,
    /// It is known that none of its processes is held for a decision.
    pub free: bool,
    /// It is known that its resume stands refused only for a value that nobody has named.
    pub lacks_value: bool,
}

/// Is told what happens when.
pub(crate) trait Observer: FnMut(Microseconds, Note) {}

impl<O: FnMut(Microseconds, Note)> Observer for O {}

/// Something to show of a run while it goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note {
    /// A node fired a transition.
    Fired(NodeId, TransitionId),
    /// A node's copy of an input took this value, by this transition.
    Changed(NodeId, TransitionId, i64),
    /// An input took this value in the plant.
    Level(InputId, i64),
    /// A node put a frame on a link.
    Sent {
        /// The sender.
        from: NodeId,
        /// The addressee.
        to: NodeId,
        /// What the frame is for.
        kind: FrameKind,
        /// Its length.
        bytes: usize,
    },
    /// A node has started, gone on, or joined.
    Started(NodeId),
    /// A node lost power.
    PowerOff(NodeId),
    /// A node came back, with its saved state or without.
    Restarted {
        /// The node.
        node: NodeId,
        /// Whether its storage was kept.
        saved: bool,
    },
    /// A node told its application how things stand with a peer.
    Peer {
        /// The node.
        node: NodeId,
        /// Its peer.
        peer: NodeId,
        /// What it told.
        status: PeerStatus,
    },
    /// A node is told the marking of its places.
    States(NodeId),
    /// A node halted.
    Halted(NodeId),
    /// The nodes were split in two.
    Partitioned,
    /// They can reach each other again.
    Rejoined,
    /// A node's application begins to want nothing.
    Dwells(NodeId),
    /// It asks again.
    Roused(NodeId),
    /// The firing before overtook this event, which is latched on this node.
    Overtook(NodeId, TransitionId),
    /// A node is about to restart with an old backup.
    OldBackup(NodeId),
    /// A node is told of an event that the net does not allow.
    FalseEvent(NodeId, TransitionId),
    /// Nothing reaches a node.
    Deafened(NodeId),
    /// Nothing leaves a node.
    Muted(NodeId),
    /// Its cables are cut.
    Cut(NodeId),
    /// Its wires work again.
    Repaired(NodeId),
    /// A board with other tables takes a node's place.
    Foreign(NodeId),
}

/// What a frame is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameKind {
    /// It opens a link, looks for a silent peer, or tells of a halt.
    Greeting,
    /// It carries the sender's signals.
    Image,
    /// It acknowledges an image.
    Ack,
    /// It is a sign of life.
    Keepalive,
    /// It asks for the levels of inputs, or tells them.
    Levels,
}

/// Runs `backend`'s nodes to an end, and tells `observer` what happens when.
///
/// # Errors
/// If the options have no meaning for the system, or the backend fails. A run that breaks the
/// spec is an [`Outcome`].
pub fn run(
    system: &System,
    backend: &mut dyn Backend,
    options: &Options,
    observer: &mut dyn FnMut(Microseconds, Note),
) -> Result<Outcome, Error> {
    Run::new(system, backend, options, observer)?.complete()
}
