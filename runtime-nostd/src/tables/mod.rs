//! The table format: what code generation writes and the [machine](crate::machine) reads.
//!
//! A node's state is one byte vector, and the tables say where everything lies in it. A *bit* is
//! a bit index into that vector. A *word* is the byte offset of a little-endian `u16`.
//!
//! Every protocol signal has one writer. A reader on the same node is given the writer's own
//! bit, and a reader elsewhere a mirror that a [`Link`] keeps up. So no role knows where the
//! others run.

mod absence;
mod annex;
pub mod code;
mod condition;
mod custody;
mod data;
mod facts;
mod identity;
mod inputs;
mod loan;
mod member;
mod pacing;
mod resumption;
mod settings;
mod supervision;

pub use absence::{
    Absence, Application, ENTRANCE_BYTES, Entrance, Fallback, Lease, Name, Narrow, Party,
    Reckoning, Stranding, TIE_BYTES, Tie, Watched,
};
pub use annex::Annex;
pub use condition::{Addend, Branch, Ceiling, Condition, Diagram, Pattern, Recalled, Summed, Sums};
pub use custody::{
    Check, Custody, Gate, Hearing, Inquiry, Kept, Opening, Spoken, Talk, Voice, Word, Write,
};
pub use data::{Data, Guard, Handover, REACTION_LOG, Timer};
pub use facts::{Earlier, Facts, Keepers};
pub use identity::Identity;
pub use inputs::{CONTACT_BYTES, Contact, InputCopy, Inputs, Level, Source, Stretch};
pub use loan::{Borrower, Commit, Delay, Errands, Keeper, Lender, Loan, Mailbox, Notice};
pub use member::{Listed, Member};
pub use pacing::{Bid, Bidder, Debt, Pacing, Sample};
pub use resumption::{
    Above, Child, Former, Judge, ROUND_BYTES, Rank, Region, Relay, Resumption, Shared, Verdicts,
    Witness,
};
pub use settings::{Computed, Restart, Settings};
pub use supervision::{Arbiter, Hold, Post, Probe, Process, Rule, Seat, SeatRef, Slot, Ticket};

/// An unsigned integer that tables are written in.
pub trait Index: Copy + 'static {
    /// Its value.
    fn get(self) -> usize;
}

impl Index for u8 {
    fn get(self) -> usize {
        self.into()
    }
}

impl Index for u16 {
    fn get(self) -> usize {
        self.into()
    }
}

impl Index for u32 {
    fn get(self) -> usize {
        self as usize
    }
}

/// Everything that one node knows at build time.
///
/// Its places are the first bits of its state, in the order of its `Place` enum.
#[derive(Clone, Copy, Debug)]
pub struct Tables<'a, I> {
    /// The node's address, unless it has an [`Identity`].
    pub address: u16,
    /// Of all that linked nodes rely on in each other.
    pub fingerprint: u32,
    /// Says which node of which net a record belongs to.
    pub saved_fingerprint: u32,
    /// How many bytes at the start of the state are saved.
    pub durable: I,
    /// The bits that start at one.
    pub initial: &'a [Pattern<I>],
    /// Two words: why the node halted, or zero, and the action concerned.
    pub fault: I,
    /// A word: the action after the last that fired without a loan.
    pub turn: I,
    /// Its part in starting the system.
    pub start: Start<'a, I>,
    /// Ascending by peer, and so by channel.
    pub links: &'a [Link<'a, I>],
    /// Its own transitions in the order of its `Transition` enum, then those that it only sees.
    pub actions: &'a [Action<'a, I>],
    /// Its processes.
    pub processes: &'a [Process<'a, I>],
    /// Present if it shares places with other nodes. [`Errands`] may list further keepers.
    pub borrower: Option<&'a Borrower<'a, I>>,
    /// Present if it keeps shared places.
    pub keeper: Option<&'a Keeper<'a, I>>,
    /// Its supervisors, or the coordinators of its processes' interactions.
    pub arbiters: &'a [Arbiter<'a, I>],
}

/// A wave up a spanning tree of the links and back down, which shows that every node is fresh.
#[derive(Clone, Copy, Debug)]
pub struct Start<'a, I> {
    /// The `ready` bits of its children.
    pub children: &'a [I],
    /// Set once all of them are.
    pub ready: I,
    /// Word from a peer that every node is ready; at a root that fires nothing, its own `ready`.
    pub go: I,
    /// Set once `ready` and `go` are.
    pub started: I,
}

/// The exchange of signals with one other node.
#[derive(Clone, Copy, Debug)]
pub struct Link<'a, I> {
    /// The other node's address, unless this one has an [`Identity`].
    pub peer: u16,
    /// Likewise for its entry of [`Identity::channels`].
    pub channel: u16,
    /// The offset of [`LINK_HEADER`] saved bytes, which the last image sent follows.
    pub saved: I,
    /// The offset of one byte of flags that are not saved.
    pub live: I,
    /// The bits that make up an image to the peer.
    pub sends: &'a [I],
    /// The mirrors that an image from the peer fills.
    pub receives: &'a [I],
    /// The seats that those mirrors belong to.
    pub seats: &'a [SeatRef<I>],
}

/// A link's saved bytes before its image: flags, the last sequence number sent, the last taken.
pub const LINK_HEADER: usize = 3;
/// The bit of a link's first saved byte that says the peer has halted.
pub const PEER_HALTED_BIT: usize = 0;
/// The bit of a link's live byte that says the peer is silent or has halted.
pub const PEER_DOWN_BIT: usize = 0;

/// One transition, as one node sees it.
#[derive(Clone, Copy, Debug)]
pub struct Action<'a, I> {
    /// Its number in the whole net.
    pub transition: u16,
    /// Who makes it happen.
    pub kind: Kind,
    /// Set from the application's request or report until it fires.
    pub wish: I,
    /// Where the net enables it.
    pub enabled: &'a [Pattern<I>],
    /// What it does to the places.
    pub effect: &'a [Pattern<I>],
    /// Present if it fires only under a loan: the part of `enabled` on unshared places.
    pub loaned: Option<&'a [Pattern<I>]>,
    /// One for each process here that could support it.
    pub supports: &'a [Support<'a, I>],
    /// One for each way that it could be granted.
    pub tickets: &'a [Ticket<I>],
    /// The automata that it steps.
    pub observers: &'a [Observer<'a, I>],
}

/// Who makes an [`Action`] happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The application requests it.
    Controllable,
    /// The application reports it.
    Uncontrollable,
    /// Another node fires it, and only an automaton here needs to know.
    Foreign,
    /// A [`Timer`] wishes for it.
    Timed,
    /// It is a reaction, and fires within the step that enables it.
    Forced,
    /// It changes an [`InputCopy`].
    Input,
}

/// Where one process may fire an action without asking.
#[derive(Clone, Copy, Debug)]
pub struct Support<'a, I> {
    /// An index into [`Tables::processes`].
    pub process: I,
    /// Reads no shared place, so it is true of the plant whenever it is true here.
    pub unshared: Condition<'a, I>,
    /// The full support. It is relied on only under a loan.
    pub when: Condition<'a, I>,
}

/// One column of a past-knowledge automaton.
#[derive(Clone, Copy, Debug)]
pub struct Observer<'a, I> {
    /// The word that holds the automaton's state.
    pub state: I,
    /// The state after each state; out of range where no safe run has this step.
    pub next: &'a [I],
}

/// A bit that is kept equal to another.
#[derive(Clone, Copy, Debug)]
pub struct Follow<I> {
    /// The bit that is read.
    pub from: I,
    /// The bit that is written.
    pub to: I,
}
