//! The variables of the protocol, named alike on every node.

/// What a [`Signal`] is for. The numbers order an image and a record, so they are fixed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Role {
    /// The keeper's value of a place.
    Kept = 0,
    Ready = 1,
    Started = 2,
    Latch = 3,
    Ask = 4,
    Lend = 5,
    Posted = 6,
    Seen = 7,
    Offered = 8,
    Leave = 9,
    LetGo = 10,
    Claim = 11,
    Held = 12,
    /// Unused. It keeps its place in images.
    Watch = 13,
    Probe = 14,
    Echo = 15,
    Moved = 16,
    /// A place as it is shown to an arbiter.
    Report = 17,
    Want = 18,
    Grant = 19,
    Done = 20,
    Bid = 21,
    Due = 22,
    Permit = 23,
    Passed = 24,
    /// A place as it is shown to the referee.
    Shown = 25,
    /// A shared place as a borrower's firing left it.
    Written = 28,
    /// A loan may be waiting for a node that is down.
    Delayed = 30,

    /// A node runs on a marking that has been accepted.
    Admitted = 26,
    /// See `Application`, whose four signals are told apart by the second thing.
    Application = 27,
    /// See `Lease`. The third thing tells `out` from `seen`.
    Lease = 29,
    /// The signals by which an arbiter accepts markings.
    Registry = 31,

    Fault = 32,
    Fired = 33,
    Notice = 34,
    Recall = 35,
    Phase = 36,
    Current = 37,
    Owner = 38,
    LinkSaved = 39,
    Rank = 40,
    /// The action that a loan is kept for.
    Errand = 45,
    TieSaved = 46,
    /// These seven are bits. See the runtime's `Hearing`, `Voice`, `Kept`, `Check`, `Watched` and
    /// `Inquiry`.
    Hearing = 56,
    Voice = 57,
    Custody = 58,
    Unsound = 59,
    Noted = 60,
    Stranded = 61,
    Inquiry = 62,
    Boots = 50,

    /// A restarted application has forgotten what it asked for, so its requests are not saved.
    Request = 64,
    Gone = 65,
    Leased = 66,
    Guard = 70,
    UnsharedGuard = 71,
    Reviewed = 72,
    Running = 73,

    LinkLive = 96,
    /// Never set.
    Zero = 97,
    Pending = 98,
    ActionTurn = 99,
    LoanTurn = 100,
    KeeperTurn = 101,
    ClaimTurn = 102,
    ErrandTurn = 110,
    Before = 120,
    Log = 121,
    Since = 122,
    Clock = 123,
    Contact = 124,
    Levels = 125,
    /// A copy of an input that is no part of the game.
    Reading = 140,
    Entrance = 130,
    TieLive = 131,
    /// The room of a keeper's `Check`.
    Weighed = 132,
}

impl Role {
    /// The signal with this role for these things, such as an arbiter and a seat.
    pub(crate) fn of<const N: usize>(self, things: [usize; N]) -> Signal {
        let of = std::array::from_fn(|at| things.get(at).map_or(0, |&thing| thing as u32));
        Signal { role: self, of }
    }

    pub(crate) fn is_saved(self) -> bool {
        self < Self::Request
    }

    /// Otherwise it belongs to the protocol between nodes, which starts anew.
    pub(crate) fn outlasts_a_round(self) -> bool {
        matches!(
            self,
            Self::Latch | Self::Rank | Self::Fault | Self::Recall | Self::Boots | Self::Request
        ) || (Self::Guard..=Self::Running).contains(&self)
            || self >= Self::Before
    }

    /// Otherwise it takes whole bytes.
    pub(crate) fn is_bit(self) -> bool {
        self < Self::Fault || (Self::Hearing..=Self::Running).contains(&self)
    }
}

/// One variable. Signals lie in an image, and in each section of a state, in ascending order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Signal {
    pub(crate) role: Role,
    pub(crate) of: [u32; 3],
}
