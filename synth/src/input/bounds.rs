//! The stated limits on input. `docs/spec.md` lists them.

/// The most bytes in a spec or a net.
pub(crate) const FILE_BYTES: usize = 32 << 20;
/// The deepest that parentheses and `!` nest in a condition, and elements in a net.
pub(crate) const NESTING: usize = 256;
/// The most names and operators in one condition.
pub(crate) const CONDITION_TOKENS: usize = 250_000;
/// The most entries of `[indices]`.
pub(crate) const INDICES: usize = 32;
/// The most values in one range.
pub(crate) const RANGE_LENGTH: usize = 100_000;
/// The most transitions, and the most places, processes or nodes.
pub(crate) const DEFINITIONS: usize = 250_000;
/// The most names, terms and pairs that replication, patterns and transitive closure may yield.
pub(crate) const EXPANSION: usize = 4_000_000;
