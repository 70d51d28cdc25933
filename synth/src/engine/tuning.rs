//! The engine's thresholds and budgets. None bears on safety, but they can change which order,
//! rows and examples a model gets.
//!
//! Each group names the benchmarks of `docs/benchmarks.md` that it serves: run those after a change.

use kennet_diagrams::Level;

// Orders: "Beside CIF", "Exploring contest nets", and the shuffled lines of "Synthesis".

/// The most places in a block that the net does not declare itself.
pub(crate) const LARGEST_BLOCK: usize = 48;
/// The most places in a block that is one only because the rest of the net just reads it.
pub(crate) const LARGEST_ISLAND: usize = 16;
/// The largest automaton is taken for an actor only if it has so many states.
pub(crate) const FEWEST_ACTOR_STATES: usize = 12;
/// Bounds the number of starts tried for one graph, by their total size.
pub(crate) const LAYOUT_WORK: usize = 1 << 13;
/// Steps that even the best order needs for each place. They do not count towards joining.
pub(crate) const STEPS_PER_PLACE: u64 = 200;
/// The steps after which a model is not easy, and those after which it is hard.
pub(crate) const EARLY: u64 = 100_000;
pub(crate) const LATE: u64 = 4_000_000;
/// The weight of an attempt that seldom wins, but then by far.
pub(crate) const OUTSIDER: u64 = 4;

// Many like parts: tools, modes and clients, under "Exploring contest nets".

/// A net with hubs and this many places is taken for one of many like parts.
pub(crate) const MANY_PLACES: usize = 600;

// Arithmetic: the nets with many tokens, under "Exploring contest nets".

/// Relating two variables costs a node for each value of the upper one. So those with more bits than
/// this have them interleaved, if a term relates them.
pub(crate) const MOST_BITS_APART: usize = 10;
/// With fewer variables and places than this, adding bit by bit is as quick.
pub(crate) const FEWEST_PARTS: usize = 3;

// Sums: "Sums".

/// Sums are looked for in a G of so many nodes. The tables of a smaller one are small as they are.
pub(crate) const FEWEST_SUMMED: usize = 1500;
/// A sum is worth keeping if its diagram has this many nodes for each bit, and sums stand for G if
/// they leave a diagram that is this many times smaller.
pub(crate) const SUM_GAIN: usize = 3;
/// Ceilings of about so many nodes are left out of a first search for what is reached.
pub(crate) const WIDE_CEILINGS: i128 = 3000;
/// The most places and bits, and the most cases, by which one transition chooses among ceilings.
pub(crate) const MOST_CASE_LEVELS: usize = 64;
pub(crate) const MOST_CASES: usize = 256;
/// The transitions by which the automatic policy judges whether a prompt table is too large.
pub(crate) const PROBED_TRANSITIONS: usize = 4;
/// The markings that it visits by the moves of one process, in search of one that no table serves.
pub(crate) const SOLO_MARKINGS: usize = 64;

// Local questions: philosophers, ring and priority, under "Synthesis".

/// G is narrow if at most so many nodes cross an average level.
pub(crate) const NARROW: usize = 16;
/// How far the first window reaches past a transition's own places, and how fast it grows.
pub(crate) const FIRST_MARGIN: Level = 8;
pub(crate) const MARGIN_GROWTH: Level = 4;
/// The views of a process that sees no more places than this are cheap to find in a narrow G.
pub(crate) const FEW_PLACES: usize = 32;
/// A guard is remote if it starts so many levels above its move.
pub(crate) const REMOTE: Level = 64;

// Large and wide games: "Wide diagrams", and sudoku and the wafer scanner of "Beside CIF".

/// The nodes visited by one pass over G for each transition, from which on a game is large.
pub(crate) const LARGE_WORK: usize = 1 << 20;
/// Windows save little if so many nodes of G cross an average level; or already with the second
/// number, if a pass over G for each transition would take [`LONG_WORK`] steps.
pub(crate) const WINDOWLESS: [usize; 2] = [200, 32];
pub(crate) const LONG_WORK: usize = 1 << 23;
/// A set with more nodes than this in the packed store is narrowed there before it is spelled out.
pub(crate) const COSTLY_TO_SPELL: usize = 1000;
/// A run starts afresh after so many steps, as it may have left some part of the plant for good.
pub(crate) const LONGEST_RUN: usize = 500;
/// A run may test this many conditions for each node of G.
pub(crate) const TESTS_PER_NODE: usize = 16;
/// In a large game, a condition with more nodes than this is not tried in any other form.
pub(crate) const VAST: usize = 256;
/// A variable whose values make more ranges than this is taken to have them all.
pub(crate) const MOST_RANGES: usize = 256;

// The fewest rows: the columns "Rows" and "Lower bound" of "Synthesis", and the tables of
// `docs/strategies.md`.

/// The largest diagrams of G for which a minimum is sought, and ties are broken.
pub(crate) const LARGEST_GAME: usize = 2048;
pub(crate) const LARGEST_TIE: usize = 256;
/// The steps allowed for proving a minimum, and for choosing among tables of that size.
pub(crate) const PROOF_STEPS: u64 = 4_000_000;
pub(crate) const CHOICE_STEPS: u64 = 300_000;
/// The most held sets that are considered.
pub(crate) const MOST_TEAMS: usize = 256;
/// The most covers of the least size that are collected, and the steps allowed for that.
pub(crate) const MOST_COVERS: usize = 128;
pub(crate) const COLLECTING_STEPS: u64 = 200_000;
/// Bounds the nodes visited by a method that makes one pass over the needy markings for each row.
pub(crate) const PASS_WORK: usize = 1 << 21;
/// So many rows are taken from a set one by one, and more in one sweep.
pub(crate) const FEW_ROWS: usize = 16;
/// Bounds the nodes visited in the search for further witnesses.
pub(crate) const WITNESS_WORK: usize = 1 << 20;
/// In teams up to this size, each process gets a turn at being the first to go.
pub(crate) const SMALL_TEAM: usize = 8;

// Rows or a diagram: the table bytes of diners and budget, under "Synthesis".

/// Rows are listed while there are at most this many: in all, or for each need.
pub(crate) const LISTED_ROWS: (usize, usize) = (512, 8);
/// Bounds the nodes visited while listing more rows than that for one need.
pub(crate) const LISTING_WORK: usize = 1 << 16;
/// Tables up to this size stay rows: they hold fewer processes, and can be read.
pub(crate) const READABLE_BYTES: usize = 2048;
/// The most cubes tried for one process's condition.
pub(crate) const MOST_CUBES: usize = 64;
/// Conditions with more nodes than this try to share a diagram, with one of so many others.
pub(crate) const WORTH_SHARING: usize = 12;
pub(crate) const SHARING_ATTEMPTS: usize = 4;

// Examples and reasons in warnings: their share of the times in "Synthesis" and "Beside CIF".

/// The steps that may go into each search for a short run.
pub(crate) const TRAIL_STEPS: u64 = 300_000;
/// So many layers are held apart from the markings that are still unseen.
pub(crate) const RECENT_LAYERS: usize = 8;
/// The steps that may go into all the reasons together, and the most that are looked for.
pub(crate) const REASON_STEPS: u64 = 1_500_000;
pub(crate) const MOST_REASONS: usize = 32;
/// The steps that may go into looking for a breach that uncontrollable firings alone bring about.
pub(crate) const FORCING_STEPS: u64 = 3_000_000;
/// A plant with more places than this, if the game did not explore it, may take long to explore.
pub(crate) const MOST_EXPLORED: usize = 96;
/// Sorting what is denied may take this many steps, or a quarter of all so far.
pub(crate) const SORTING_STEPS: u64 = 200_000;
/// The most attempts at leaving processes out of a team.
pub(crate) const MOST_DROPS: usize = 64;
/// The steps that a refusal may spend on finding its reason.
pub(crate) const REFUSAL_STEPS: u64 = 3_000_000;
