//! Conditions on a node's state.

/// Some bits of one byte, with a value for each: a test, or an assignment.
#[derive(Clone, Copy, Debug)]
pub struct Pattern<I> {
    /// The byte's offset.
    pub byte: I,
    /// The bits.
    pub mask: u8,
    /// Their values. A test with a one outside `mask` never matches.
    pub value: u8,
}

/// A set of states.
#[derive(Clone, Copy, Debug)]
pub enum Condition<'a, I> {
    /// Every pattern matches.
    Cube(&'a [Pattern<I>]),
    /// One of the cubes matches.
    Cubes(&'a [&'a [Pattern<I>]]),
    /// A decision diagram says so.
    Diagram(&'a Diagram<'a, I>),
    /// An automaton is in one of some states.
    Recalled(&'a Recalled<'a, I>),
}

/// A cube and a walk through the node's shared decision diagram.
///
/// An edge is 0 for false, 1 for true, and otherwise two more than an index into `branches`.
#[derive(Clone, Copy, Debug)]
pub struct Diagram<'a, I> {
    /// Must match as well.
    pub cube: &'a [Pattern<I>],
    /// The edge that the walk starts on.
    pub root: I,
    /// Every branch leads only to earlier ones.
    pub branches: &'a [Branch<I>],
}

/// One test of a [`Diagram`].
#[derive(Clone, Copy, Debug)]
pub struct Branch<I> {
    /// The bit to look at.
    pub bit: I,
    /// The edge to follow if it is zero.
    pub clear: I,
    /// The edge to follow if it is one.
    pub set: I,
}

/// A set of states of a past-knowledge automaton.
#[derive(Clone, Copy, Debug)]
pub struct Recalled<'a, I> {
    /// The word that holds the automaton's state.
    pub state: I,
    /// One bit for each state, lowest first.
    pub among: &'a [u8],
}
