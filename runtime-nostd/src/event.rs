//! What a node tells its application.

use core::fmt;

/// Something that happened on a node. `T` and `P` are its `Transition` and `Peer` enums.
///
/// ```
#[doc = crate::example::bridge!()]
/// node.report(Transition::WestArrive).unwrap();
/// match node.poll(0) {
///     Some(kennet_runtime::Event::Fired(fired)) => assert_eq!(fired, Transition::WestArrive),
///     other => panic!("{other:?}"),
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<T, P> {
    /// Every board has joined, its peers have vouched for this one's saved state, or a resume has
    /// succeeded.
    /// No controllable transition fires before this.
    Started,
    /// The transition fired. Each node that takes part in it hears so once.
    Fired(T),
    /// A peer's status changed.
    Peer(P, PeerStatus),
    /// The node has halted. Put its outputs in a safe state, and [resume](crate::Node::resume) if
    /// the marking can be found out.
    Fault(Fault<T>),
    /// The nodes cannot go on from what they have, and [`Node::objection`](crate::Node::objection)
    /// says why. They try again at each statement, and at each event. With `[absence]`, a node that
    /// runs may get this too, to name a shared value that has been lost.
    Refused,
    /// The marking has changed, and saving it will take an erase. Bring the outputs up to date first.
    /// Only the async `Node::next` tells of this; a poll returns `None` in its place.
    Erasing,
}

/// How things stand with another node.
///
/// ```
#[doc = crate::example::bridge!()]
/// # use kennet_runtime::{Event, PeerStatus};
/// assert_eq!(node.poll(0), None);
/// assert_eq!(node.poll(5_000), Some(Event::Peer(Peer::Supervisor, PeerStatus::Silent)));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PeerStatus {
    /// It has not answered yet.
    #[default]
    Connecting,
    /// It answers.
    Up,
    /// Nothing has come from it for a while. Moves that need it wait until it is back.
    Silent,
    /// It was built from other tables, speaks another protocol version, or has the number of a
    /// board that belongs on another wire.
    Mismatched,
    /// It has halted on a [`Fault`].
    Halted,
    /// It talks, but acknowledges nothing, as when its receive wire is broken. Moves that need it
    /// wait until it does.
    Deaf,
}

/// Why a node halted. It fires nothing more until it resumes, or the whole system is restarted.
///
/// ```
#[doc = crate::example::bridge!()]
/// # use kennet_runtime::{Event, Fault};
/// // No train is on the bridge, so none can leave it.
/// let _ = node.report(Transition::WestLeave);
/// assert_eq!(node.poll(0), Some(Event::Fault(Fault::NotAllowed(Transition::WestLeave))));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault<T> {
    /// The application reported an event that the net does not allow in this marking.
    NotAllowed(T),
    /// The node lost its state while the system ran, or was given an old one, so it does not know
    /// its marking.
    Restarted,
    /// The saved state is damaged, or belongs to another node or net.
    SavedState,
    /// The storage hook failed.
    Storage,
    /// The node saw a history that no safe run has.
    ImpossibleHistory,
    /// The node cannot vouch for its marking, and waits for the application to state it.
    Unstated,
    /// Another board has taken this one's number. Once that one is gone, the fault becomes
    /// [`Self::Restarted`].
    SameNumber,
}

impl<T> Fault<T> {
    pub(crate) fn convert<U>(self, transition: impl FnOnce(T) -> Option<U>) -> Option<Fault<U>> {
        Some(match self {
            Self::NotAllowed(event) => Fault::NotAllowed(transition(event)?),
            Self::Restarted => Fault::Restarted,
            Self::SavedState => Fault::SavedState,
            Self::Storage => Fault::Storage,
            Self::ImpossibleHistory => Fault::ImpossibleHistory,
            Self::Unstated => Fault::Unstated,
            Self::SameNumber => Fault::SameNumber,
        })
    }
}

/// Why nodes cannot go on from their saved state, or from a statement.
///
/// ```
#[doc = crate::example::bridge!()]
/// assert_eq!(node.objection(), None::<kennet_runtime::Objection>);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objection {
    /// The marking is not good under the rule, or two statements disagree.
    NotGood,
    /// No node knows some shared value, so a statement has to name it.
    /// [`Node::is_unnamed`](crate::Node::is_unnamed) says which.
    Unnamed,
    /// The tables cannot check any marking but the initial one. Synthesis warns of that.
    Unchecked,
    /// Release 0.1.0 or 0.1.1 saved the record, under other tables. `kennet upgrade` tells the
    /// build how to read it.
    EarlierRelease,
}

impl Objection {
    /// Never zero.
    pub(crate) fn number(self) -> u32 {
        self as u32 + 1
    }

    pub(crate) fn from_number(number: u32) -> Option<Self> {
        let all = [Self::NotGood, Self::Unnamed, Self::Unchecked, Self::EarlierRelease];
        all.get(number.checked_sub(1)? as usize).copied()
    }
}

/// Why a node did not take a request or a report.
///
/// ```
#[doc = crate::example::bridge!()]
/// assert_eq!(node.request(Transition::WestArrive), Err(kennet_runtime::Refusal::WrongKind));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// Controllable transitions are requested and uncontrollable ones reported, not the reverse.
    /// Timers and reactions are neither, nor is what only other boards with this image have.
    WrongKind,
    /// Earlier events are still waiting. Poll, then report this one again.
    Busy,
    /// The node has halted on a [`Fault`], perhaps over this very event.
    Halted,
    /// The value is outside the input's range.
    OutOfRange,
    /// The node's code was generated by release 0.1.0, which could not resume.
    CannotResume,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::WrongKind => "request controllable transitions, and report uncontrollable ones",
            Self::Busy => "earlier events are still waiting; poll, then report this one again",
            Self::CannotResume => "the generated code is too old to resume; generate it again",
            Self::Halted => "the node has halted on a fault",
            Self::OutOfRange => "the value is outside the input's range",
        })
    }
}

impl core::error::Error for Refusal {}
