//! Going on while nodes that `[absence]` lists are away.

use super::{Condition, Custody, Follow, Gate, Inquiry, Word};

/// One node's part in that.
#[derive(Clone, Copy, Debug)]
pub struct Absence<'a, I> {
    /// One for each link.
    pub ties: &'a [Tie<'a, I>],
    /// How its marking comes to count.
    pub entrance: Entrance<'a, I>,
    /// The action by which it parks.
    pub park: Option<I>,
    /// Present if no lone move here can spoil a decision for another node: its [`Lease::leased`].
    /// While that is clear, no claim stops such a move.
    pub loose: Option<I>,
    /// One for each of its arbiters.
    pub reckonings: &'a [Reckoning<'a, I>],
    /// For each loan that it gives, the borrower's [`Tie::gone`].
    pub borrowers: &'a [I],
    /// One for each of its keepers, if their links can begin anew.
    pub words: &'a [Word<'a, I>],
    /// If so, one for each action that rests on a place which can be barred.
    pub gates: &'a [Gate<'a, I>],
    /// Present if it keeps places, and those links can.
    pub custody: Option<&'a Custody<'a, I>>,
    /// One for each of its keepers that an arbiter has to know this of.
    pub strandings: &'a [Stranding<I>],
    /// The link to the referee, if that is listed. No permit is needed while it is away.
    pub referee: Option<I>,
    /// Some node that links connect it to may need a round. Otherwise that code is not linked.
    pub has_rounds: bool,
    /// They can all join without one too, so they leave a round that a listed node holds up.
    pub rounds_dissolve: bool,
    /// Each arbiter grants only to its own node, so a hold ends with that node's lease.
    pub holds_lapse: bool,
}

/// The length of a [`Tie`]'s saved bytes, and of the others.
pub const TIE_BYTES: [usize; 2] = [3, 28];
/// The length of an [`Entrance`]'s state.
pub const ENTRANCE_BYTES: usize = 2;

/// What a node knows of the presence of one peer.
#[derive(Clone, Copy, Debug)]
pub struct Tie<'a, I> {
    /// The offset of its saved bytes.
    pub saved: I,
    /// The offset of the others.
    pub live: I,
    /// Set while no decision may rest on the peer's view alone.
    pub gone: I,
    /// The mirror of the peer's [`Start::started`](super::Start::started).
    pub started: I,
    /// The mirror of its [`Entrance::admitted`].
    pub admitted: I,
    /// The milliseconds for which the peer waits for this node, or zero if it waits for ever.
    pub own_after: u32,
    /// The same the other way.
    pub its_after: u32,
    /// The peer parks once its lease from this node has lapsed.
    pub parks: bool,
    /// Present if this node's grants from the peer last only while they hear each other.
    pub held: Option<Lease<I>>,
    /// The same the other way: from [`Lease::out`] to [`Lease::seen`].
    pub given: Option<Follow<I>>,
    /// Present if this node judges the peer's marking, or is its fellow.
    pub application: Option<Application<I>>,
    /// Each judges its own marking, by what the other shows. Neither answers the other's application.
    pub is_fellow: bool,
    /// The signals for the peer that start at zero when the link begins anew, whatever it says.
    pub cleared: &'a [I],
    /// From each `held` here to the peer's claim.
    pub claims: &'a [Follow<I>],
}

/// Tells an arbiter that a lease has lapsed. Four phases: `out` and `seen` rise, then fall.
#[derive(Clone, Copy, Debug)]
pub struct Lease<I> {
    /// Written by the holder, once it has given its grants back and has parked.
    pub out: I,
    /// Written by the arbiter's node, once no grant is left from before.
    pub seen: I,
    /// Set on the holder while it may use a grant.
    pub leased: I,
}

/// Tells arbiters that a keeper which is down may lack one of this node's firings.
#[derive(Clone, Copy, Debug)]
pub struct Stranding<I> {
    /// An index into [`Errands::borrowers`](super::Errands::borrowers).
    pub loan: I,
    /// Set while that is so.
    pub stranded: I,
}

/// With which marking a node may join.
#[derive(Clone, Copy, Debug)]
pub struct Entrance<'a, I> {
    /// Set once it runs on a marking that has been accepted.
    pub admitted: I,
    /// Its own places are as in some good marking.
    pub valid: Condition<'a, I>,
    /// Where they are valid: they are good wherever the other nodes are.
    pub harmless: Condition<'a, I>,
    /// Present if an arbiter judges the other markings.
    pub application: Option<Application<I>>,
    /// The offset of [`ENTRANCE_BYTES`] that are not saved.
    pub state: I,
    /// The offset of the first saved byte that is neither a fact nor kept.
    pub handshakes: I,
    /// Its initial marking needs no judge.
    pub starts: bool,
    /// Nor does it while a keeper is overdue. That one knows whether the node has had a loan before.
    pub starts_unkept: bool,
    /// It has no place to state.
    pub is_mute: bool,
    /// It can join by beginning its links anew, with no round.
    pub by_link: bool,
    /// A marking that is not harmless is not good either.
    pub is_exact: bool,
    /// It starts without peers that are overdue.
    pub waives: bool,
}

/// A node's request that its marking be accepted.
#[derive(Clone, Copy, Debug)]
pub struct Application<I> {
    /// Written by that node.
    pub applies: I,
    /// Set by the judge, until their link begins anew.
    pub admit: I,
    /// Set by the judge once it has found the marking not good.
    pub refused: I,
    /// Set by the judge while it cannot tell, for lack of a node or a value. Beside `admit`, it says
    /// that some names were left out.
    pub unsure: I,
}

/// How one arbiter decides without some of its nodes.
#[derive(Clone, Copy, Debug)]
pub struct Reckoning<'a, I> {
    /// That arbiter's [`phase`](super::Arbiter::phase), which tells it from others.
    pub phase: I,
    /// The nodes whose places it reads.
    pub parties: &'a [Party<'a, I>],
    /// Those of the places that several nodes change.
    pub watched: &'a [Watched<'a, I>],
    /// One for each slot. The slot's last rule is tried wherever those that are away may be.
    pub fallbacks: &'a [Fallback<'a, I>],
    /// Its last slot is no grant, but the acceptance of a marking that meets that slot's context.
    pub admits: bool,
    /// Set while the decision in hand leaves out what is named for places of nodes that are away.
    pub omits: I,
    /// Set while it finds the markings that wait not good.
    pub refuses: I,
    /// Nodes bear on the marking that are out of sight, so it must meet one of that slot's rules
    /// too. Its number has the bits of [`Party::worth`] of the markings that count as they are shown.
    pub is_nearsighted: bool,
    /// Some context reads a view that its rule does not hold.
    pub is_wide: bool,
}

/// A place that several nodes change, as an arbiter sees it.
#[derive(Clone, Copy, Debug)]
pub struct Watched<'a, I> {
    /// Its view.
    pub bit: I,
    /// That may be wrong while one of these is set: its [`Kept::doubted`](super::Kept::doubted), and
    /// each writer's [`Stranding::stranded`].
    pub doubts: &'a [I],
    /// Whether one was, or it was lent while a node was gone, as of the last time that the arbiter
    /// looked at everything.
    pub noted: I,
    /// See [`Kept::unknown`](super::Kept::unknown).
    pub unknown: I,
    /// Present if this arbiter judges the keeper's marking.
    pub inquiry: Option<&'a Inquiry<I>>,
    /// See [`Kept::lent`](super::Kept::lent). Without it, the place may be any while a writer is away.
    pub lent: Option<I>,
    /// The keeper, as an index into [`Reckoning::parties`].
    pub keeper: I,
    /// One for each node that can name it, and is judged here.
    pub names: &'a [Name<I>],
}

/// What a node that waits to join says of such a place.
#[derive(Clone, Copy, Debug)]
pub struct Name<I> {
    /// An index into [`Reckoning::parties`].
    pub party: I,
    /// See [`Voice::word`](super::Voice::word).
    pub word: I,
    /// See [`Voice::says`](super::Voice::says).
    pub says: I,
    /// See [`Talk::unjudged`](super::Talk::unjudged).
    pub unjudged: I,
}

/// What a slot's last rule may take for granted.
#[derive(Clone, Copy, Debug)]
pub struct Fallback<'a, I> {
    /// Holds in every good marking.
    pub context: Condition<'a, I>,
    /// One for each of the rules just before the last that may be tried as well.
    pub narrow: &'a [Narrow<'a, I>],
    /// The referee's [`bid`](super::Bid::bid) for the same request, if it is on this node.
    pub bid: Option<I>,
}

/// A rule that does not allow for the moves of some nodes that share places.
#[derive(Clone, Copy, Debug)]
pub struct Narrow<'a, I> {
    /// Their [`Tie::gone`], which must all be clear.
    pub needs: &'a [I],
}

/// One node, as an arbiter sees it. In a number that stands for some bits, the first is the highest.
#[derive(Clone, Copy, Debug)]
pub struct Party<'a, I> {
    /// Its link. There is none of this number if it is the arbiter's own node.
    pub tie: I,
    /// This arbiter accepts its markings.
    pub is_judged: bool,
    /// See [`Reckoning::is_nearsighted`].
    pub worth: u8,
    /// The views of all places that it names alone, can change, or keeps.
    pub bits: &'a [I],
    /// Those of its own that bear on other nodes.
    pub telling: &'a [I],
    /// The values that they can have, descending. Each is a *look*.
    pub looks: &'a [u32],
    /// Their values at the start.
    pub rest: u32,
    /// The views that decide which looks it can come to.
    pub deciding: &'a [I],
    /// Some of their values, ascending. From others it can come to any look.
    pub views: &'a [u32],
    /// The slots that grant to it.
    pub slots: &'a [I],
    /// Its [`lend`](super::Loan::lend), if this node is its only keeper and that tells where it is.
    pub loan: Option<I>,
    /// For each of `views`, a bit for each look that it cannot come to, in whole bytes: with no
    /// grant out, then with one for each of `slots`, and last with no `loan` either.
    pub barred: &'a [u8],
    /// The same once it has parked.
    pub barred_if_parked: &'a [u8],
}
