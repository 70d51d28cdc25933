//! What a keeper and its borrowers tell each other when their link has begun anew.

use super::{Follow, Judge, Pattern, Region};

/// The signals between one borrower and one keeper, which both lay out alike.
#[derive(Clone, Copy, Debug)]
pub struct Talk<I> {
    /// Set by the borrower from then until it is heard, and runs.
    pub speaks: I,
    /// Its copies are not as the protocol left them.
    pub stated: I,
    /// What it has named was no part of the marking that was accepted.
    pub unjudged: I,
    /// The borrower's echo of `lacking`.
    pub prompted: I,
    /// Set by the keeper once it keeps rivals off what was named.
    pub taken: I,
    /// Set by the keeper once it has all that the borrower had to say.
    pub heard: I,
    /// Set by a keeper that [checks alone](Custody::check), while what was named is not good.
    pub refused: I,
    /// Set by the keeper while a value has to be named, be it by a borrower that runs.
    pub lacking: I,
}

/// A borrower's side.
#[derive(Clone, Copy, Debug)]
pub struct Word<'a, I> {
    /// With one of its keepers.
    pub talk: Talk<I>,
    /// The places there that this node can change.
    pub places: &'a [Spoken<I>],
    /// The [`Kept::barred`] for each of the loan's [`places`](super::Borrower::places).
    pub bars: &'a [I],
}

/// The places that an action rests on, and that can be [barred](Kept::barred).
#[derive(Clone, Copy, Debug)]
pub struct Gate<'a, I> {
    /// That action's [`wish`](super::Action::wish), which tells it from others.
    pub wish: I,
    /// Where none that it names is, nor a node [missing](Hearing::missing) that takes part in it.
    pub names: &'a [Pattern<I>],
    /// Those that its support reads besides, each from its bar to its copy, and again from its
    /// keeper's being down.
    pub reads: &'a [Follow<I>],
}

/// A borrower's word on one place.
#[derive(Clone, Copy, Debug)]
pub struct Spoken<I> {
    /// Its copy.
    pub place: I,
    /// See [`Voice::word`].
    pub word: I,
    /// See [`Voice::says`].
    pub says: I,
    /// Present if other nodes can change it too.
    pub open: Option<Opening<I>>,
}

/// The rest of a word on such a place.
#[derive(Clone, Copy, Debug)]
pub struct Opening<I> {
    /// Set if the statement names it.
    pub named: I,
    /// As what.
    pub value: I,
    /// Set from a statement until the keeper knows the place again.
    pub void: I,
    /// See [`Voice::holds`].
    pub holds: I,
    /// See [`Kept::barred`].
    pub barred: I,
}

/// The keeper's side.
#[derive(Clone, Copy, Debug)]
pub struct Custody<'a, I> {
    /// One for each loan.
    pub hearings: &'a [Hearing<I>],
    /// The places that it keeps, and that some node can change.
    pub places: &'a [Kept<'a, I>],
    /// One for each action of a borrower whose program writes some of them.
    pub writes: &'a [Write<'a, I>],
    /// Present if no other node bears on whether the open ones are good.
    pub check: Option<&'a Check<'a, I>>,
}

/// As a [`Handover`](super::Handover), for one action. The borrower's other copies may be barred,
/// and old.
#[derive(Clone, Copy, Debug)]
pub struct Write<'a, I> {
    /// The borrower's loan.
    pub loan: I,
    /// The action, as it numbers it.
    pub action: I,
    /// From its signals to the keeper's values.
    pub bits: &'a [Follow<I>],
}

/// The keeper's side of one [`Word`].
#[derive(Clone, Copy, Debug)]
pub struct Hearing<I> {
    /// With one of its borrowers.
    pub talk: Talk<I>,
    /// That node's [`Start::started`](super::Start::started).
    pub started: I,
    /// Its [`Entrance::admitted`](super::Entrance::admitted).
    pub admitted: I,
    /// Of its [`Mailbox`](super::Mailbox), or else never set.
    pub posted: I,
    /// The same.
    pub seen: I,
    /// Set while what it has named is up for the keeper's own check.
    pub counts: I,
    /// Set once what it has named has been made true, or dropped.
    pub noted: I,
    /// Set while a statement may be on its way that answers [`Talk::lacking`].
    pub awaited: I,
    /// Set while the borrower is gone. Those that share a transition with it do not fire that then.
    pub missing: I,
}

/// One place at its keeper. It is *open* if it has several voices.
#[derive(Clone, Copy, Debug)]
pub struct Kept<'a, I> {
    /// Its value.
    pub value: I,
    /// Set while that may be wrong.
    pub unknown: I,
    /// Set then, and while another value has been named that may yet come true.
    pub doubted: I,
    /// Set while a node that can change it has a loan that covers it.
    pub lent: I,
    /// Set while loans do not cover it.
    pub barred: I,
    /// Present if it is open, and whether it is good is for the keeper's judge to say.
    pub inquiry: Option<&'a Inquiry<I>>,
    /// The loans of all nodes that name it.
    pub namers: &'a [I],
    /// The [`Tie::gone`](super::Tie::gone) of those with an event on it that others could overtake.
    pub exposed: &'a [I],
    /// One for each node that can change it.
    pub voices: &'a [Voice<I>],
}

/// A keeper's question to its judge: what does an unknown place hold?
///
/// `asked` and `seen` rise and then fall, so no answer to an earlier question passes for a later
/// one's.
#[derive(Clone, Copy, Debug)]
pub struct Inquiry<I> {
    /// Written by the keeper.
    pub asked: I,
    /// Set by it while its value is one that was named, and has yet to be found good.
    pub presumed: I,
    /// Its own note that the place has not changed since it asked.
    pub stands: I,
    /// Written by the judge.
    pub seen: I,
    /// The judge's own note that the decision in hand gives `value`.
    pub proposed: I,
    /// Set by the judge once `value` is true.
    pub found: I,
    /// The answer.
    pub value: I,
    /// Set by the judge if the value has to be named.
    pub stumped: I,
}

/// What a node that can change a place says of it.
#[derive(Clone, Copy, Debug)]
pub struct Voice<I> {
    /// That node's loan.
    pub loan: I,
    /// The value that it has.
    pub word: I,
    /// Set if that is true whatever others have: no other changes the place, or it is named.
    pub says: I,
    /// Set if it is the node's copy of an open place, as the protocol left it.
    pub holds: I,
    /// The node's judge sees the place.
    pub is_judged: bool,
}

/// How a keeper checks its own marking and the open places together.
#[derive(Clone, Copy, Debug)]
pub struct Check<'a, I> {
    /// Its shared places are the open ones in order, and then the node's own.
    pub judge: Judge<'a>,
    /// Room for their values, which is not saved.
    pub room: Region,
    /// Set while the node waits to join, and they are not good.
    pub unsound: I,
}
