//! The kernel's thresholds and budgets, but for the [pace](crate::Pace) of collections.
//!
//! Each group names the benchmarks of `docs/benchmarks.md` that it serves: run those after a change.

// The cache of results: "Wide diagrams", "Sums", and sudoku and the wafer scanner of "Beside CIF".

/// So many results stay close to the processor. Looking among more costs more than most misses do.
pub(crate) const NEAR_CACHE: usize = 1 << 17;
/// Beyond that, work other than a search gets room for one result for so many nodes.
pub(crate) const NODES_PER_RESULT: usize = 8;

// Packing and sharing out: "Wide diagrams".

/// The nodes across an average level, from which on a set is wide.
pub(crate) const WIDE: usize = 128;
/// A twin pays for a wide set if it has this many times fewer levels, and for one that is half as
/// wide if it gains twice that.
pub(crate) const LEAST_GAIN: usize = 2;
/// The most values that a run may take.
pub(crate) const MOST_VALUES: usize = 160;
/// The most attempts at leaving runs out of a condition before it is spelled out.
pub(crate) const MOST_RUN_DROPS: usize = 16;
/// Each further thread takes a copy of what it works on.
pub(crate) const MOST_WORKERS: usize = 4;
/// A store shrinks only if it is this many times too large, lest it soon grow again.
pub(crate) const SLACK: usize = 4;

// Layout and saturation: "Exploring contest nets" and "Beside CIF".

/// Edges with more vertices than this say little about who is near whom.
pub(crate) const LARGE_EDGE: usize = 24;
/// Bounds the work of one round of sifting.
pub(crate) const SIFTING_WORK: usize = 1 << 21;
/// A level hands down moves in at most so many ways. Each way closes the nodes below anew.
pub(crate) const MOST_CONTEXTS: u32 = 32;
/// Alarms are tested on one closed node in so many.
pub(crate) const ALARM_INTERVAL: usize = 16;

// Short conditions: the table bytes of "Synthesis".

/// Bounds the nodes visited while narrowing one split.
pub(crate) const NARROWING_WORK: usize = 20_000;
