//! Places that several nodes share.
//!
//! A keeper holds their true values and lends them to one node at a time, for one firing. The
//! handshake has four phases: `ask` rises, `lend` rises, `ask` falls, `lend` falls.

use super::{Condition, Follow, Pattern, Post};

/// Present on a node that has several keepers, and on those keepers.
///
/// An *errand* gathers the loans for one firing. It takes them in the order of the keepers, and a
/// loan is kept only while its errand waits for a later one, so waits never form a circle.
#[derive(Clone, Copy, Debug)]
pub struct Errands<'a, I> {
    /// One for each of its keepers, ascending by address.
    pub borrowers: &'a [Borrower<'a, I>],
    /// One for each of those.
    pub lenders: &'a [Lender<'a, I>],
    /// A word: the borrower after the last that fired.
    pub turn: I,
    /// As a keeper: where a node that is down may keep loans waiting.
    pub backlog: Condition<'a, I>,
    /// The loans whose borrowers are told of that.
    pub delays: &'a [Delay<I>],
}

/// One of a node's keepers.
#[derive(Clone, Copy, Debug)]
pub struct Lender<'a, I> {
    /// One bit for each action, set if that needs this keeper's loan.
    pub actions: &'a [u8],
    /// Likewise for those of them that do without it while the keeper is down. Only their support
    /// reads its places, and their [gates](super::Gate::reads) then allow for any values.
    pub optional: &'a [u8],
    /// A word: one more than the action that the loan is kept for, or zero.
    pub errand: I,
    /// Set while the keeper is down.
    pub down: I,
    /// See [`Delay::delayed`].
    pub delayed: I,
}

/// A keeper's word that a loan may be long in coming, so that no other is kept waiting for it.
#[derive(Clone, Copy, Debug)]
pub struct Delay<I> {
    /// See [`Loan::ask`].
    pub ask: I,
    /// See [`Loan::lend`].
    pub lend: I,
    /// Set while the loan has yet to be given or to be ended, and there is a backlog.
    pub delayed: I,
}

/// A node's side of its loans from one keeper.
#[derive(Clone, Copy, Debug)]
pub struct Borrower<'a, I> {
    /// Written here.
    pub ask: I,
    /// Written by the keeper.
    pub lend: I,
    /// A word: one more than the action that fired under the loan, or zero.
    pub fired: I,
    /// A word: the action after the last that fired under a loan.
    pub turn: I,
    /// From the keeper's values to this node's places.
    pub places: &'a [Follow<I>],
    /// Present if other nodes fire transitions that this one must hear of.
    pub mailbox: Option<Mailbox<I>>,
}

/// Holds word of one firing. It is full while `posted` and `seen` differ.
#[derive(Clone, Copy, Debug)]
pub struct Mailbox<I> {
    /// Toggled by the keeper.
    pub posted: I,
    /// Toggled by the node that is told.
    pub seen: I,
    /// A word: the action that fired, as that node numbers it.
    pub action: I,
}

/// The keeper's side of all its loans.
#[derive(Clone, Copy, Debug)]
pub struct Keeper<'a, I> {
    /// One for each borrower.
    pub loans: &'a [Loan<'a, I>],
    /// A word: the loan that is served first.
    pub turn: I,
    /// Shows the places to arbiters on other nodes.
    pub posts: &'a [Post<'a, I>],
}

/// The keeper's side of one node's loans.
#[derive(Clone, Copy, Debug)]
pub struct Loan<'a, I> {
    /// Written by the borrower.
    pub ask: I,
    /// Written here.
    pub lend: I,
    /// See [`Borrower::fired`].
    pub fired: I,
    /// The other loans that have a place in common with this one, or post to the same automaton.
    pub rivals: &'a [I],
    /// One for each of the borrower's own actions.
    pub commits: &'a [Commit<'a, I>],
}

/// What the keeper does about one firing.
#[derive(Clone, Copy, Debug)]
pub struct Commit<'a, I> {
    /// Its effect on the kept places.
    pub effect: &'a [Pattern<I>],
    /// Who is told of it.
    pub notices: &'a [Notice<I>],
}

/// Word of a firing for one node.
#[derive(Clone, Copy, Debug)]
pub struct Notice<I> {
    /// That node's mailbox.
    pub mailbox: Mailbox<I>,
    /// Its number for the action.
    pub action: I,
}
