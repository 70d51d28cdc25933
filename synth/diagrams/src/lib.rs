//! Binary decision diagrams: reduced, ordered, and shared in one store.
//!
//! The store knows levels, not places. Level 0 is at the top. A [`Bdd`] is a plain index, and equal
//! sets have equal indices.
//!
//! This is a part of `kennet-synth`, and has no interface that a release keeps. It is a crate so
//! that a build can optimize it alone: synthesis spends nearly all of its time here.
#![doc(hidden)]

mod closure;
mod collect;
mod count;
mod cubes;
mod fork;
mod layers;
pub mod layout;
pub mod meter;
mod moves;
mod numbers;
mod ops;
mod packing;
mod parts;
mod relations;
mod roots;
mod runs;
mod saturate;
mod split;
#[cfg(test)]
mod tests;
mod threshold;
mod tuning;
mod twin;
mod unpacking;

pub use collect::Pace;
pub use cubes::Obstacle;
pub use fork::Share;
pub use layers::{Layers, Projection};
pub use moves::Move;
pub use numbers::Number;
pub use packing::Packing;
pub use roots::{Kept, Lazy, Roots};
pub use split::{Split, drop_greedily};
pub use twin::Space;

use rustc_hash::FxHashMap;

use self::meter::Meter;
use self::tuning::{NEAR_CACHE, NODES_PER_RESULT};
use self::twin::Twin;

/// A variable, by its position in the order.
pub type Level = u32;
/// What a node tests: twice a level for its variable, and one more for that one's next value.
type Rank = u32;
/// A variable and its value. Lists of literals ascend by level.
pub type Literal = (Level, bool);

/// A set of assignments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bdd(u32);

impl Bdd {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn is_empty(self) -> bool {
        self == Self::FALSE
    }

    pub fn is_constant(self) -> bool {
        self.0 <= 1
    }
}

impl From<bool> for Bdd {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

#[derive(Clone, Copy)]
struct Node {
    rank: Rank,
    children: [Bdd; 2],
    /// The next node in its hash bucket, or 0.
    next: u32,
}

/// A remembered result. The cache forgets on collision; operation 0 marks a free slot.
#[derive(Clone, Copy)]
struct Cached {
    key: [u32; 3],
    result: Bdd,
}

const FREE: Cached = Cached { key: [0; 3], result: Bdd::FALSE };
const INITIAL_BUCKETS: usize = 1 << 12;
const BUCKET_SPREAD: usize = 1 << 14;
/// Keys of the cache use the two highest bits of an index.
const MOST_NODES: usize = 1 << 30;
const NODES_PER_CLAIM: usize = 1 << 12;

/// The store of all nodes.
pub struct Dd {
    /// Work and memory are charged here.
    pub meter: Meter,
    pub pace: Pace,
    /// Whether searches first set aside the parts that run by themselves.
    pub takes_apart: bool,
    nodes: Vec<Node>,
    buckets: Vec<u32>,
    cache: Vec<Cached>,
    /// Results stored since the cache last grew.
    stored: usize,
    /// A search comes back to its results long after it found them. Other work seldom does.
    is_searching: bool,
    /// One bit for each node, all clear between traversals.
    visited: Vec<u64>,
    /// What each [`Kept`] stands for.
    kept: Vec<Bdd>,
    collections: usize,
    /// The packed store, while no work is done in it.
    twin: Option<Box<Twin>>,
    /// Some sets, each with its twin in the packed store.
    twins: FxHashMap<Bdd, Bdd>,
}

#[inline]
fn hash(key: [u32; 3]) -> usize {
    let pair = (u64::from(key[0]) << 32 | u64::from(key[1])).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((pair ^ pair >> 32 ^ u64::from(key[2])).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as usize
}

/// Nodes with young children hash close together, so local work stays in the processor's cache.
#[inline]
fn node_hash(rank: Rank, [low, high]: [Bdd; 2]) -> usize {
    low.max(high).0 as usize + rank as usize / 2 + hash([low.0, high.0, rank]) % BUCKET_SPREAD
}

impl Dd {
    pub fn new(levels: usize, mut meter: Meter) -> Self {
        let rank = Rank::try_from(2 * levels).expect("the reader bounds the number of places");
        let leaf = |value| Node { rank, children: [value; 2], next: 0 };
        meter.claim(INITIAL_BUCKETS * (size_of::<u32>() + size_of::<Cached>()));
        Self {
            meter,
            pace: Pace::USUAL,
            takes_apart: false,
            nodes: vec![leaf(Bdd::FALSE), leaf(Bdd::TRUE)],
            buckets: vec![0; INITIAL_BUCKETS],
            cache: vec![FREE; INITIAL_BUCKETS],
            stored: 0,
            is_searching: false,
            visited: Vec::new(),
            kept: Vec::new(),
            collections: 0,
            twin: None,
            twins: FxHashMap::default(),
        }
    }

    /// An empty store that frees nodes at the same pace.
    fn sibling(&self, levels: usize, meter: Meter) -> Self {
        Self { pace: self.pace, ..Self::new(levels, meter) }
    }

    /// An empty store for `packing`. Each bit is named after the first level of its run.
    fn packed_sibling(&self, packing: &Packing) -> Self {
        let starts = packing.runs.iter().flat_map(|run| run.bits.clone().map(|_| run.levels.start));
        self.sibling(packing.levels(), self.meter.for_levels(starts))
    }

    /// Runs `work` on this store and a new one for `packing`, on this one's account.
    pub fn beside<T>(
        &mut self,
        packing: &Packing,
        work: impl FnOnce(&Self, &mut Self) -> T,
    ) -> (Self, T) {
        let mut other = self.packed_sibling(packing);
        self.meter.trade_work(&mut other.meter);
        let result = work(self, &mut other);
        self.meter.trade_work(&mut other.meter);
        (other, result)
    }

    /// The number of variables, which is also the level of the constants.
    pub fn levels(&self) -> Level {
        self.level(Bdd::FALSE)
    }

    /// The first level that `set` tests.
    #[inline]
    pub fn level(&self, set: Bdd) -> Level {
        self.rank(set) / 2
    }

    #[inline]
    fn rank(&self, set: Bdd) -> Rank {
        self.nodes[set.0 as usize].rank
    }

    /// What is left of `set` when `level` is false, and when it is true. `set` starts no higher.
    #[inline]
    pub fn branches(&self, set: Bdd, level: Level) -> [Bdd; 2] {
        self.halves(set, 2 * level)
    }

    #[inline]
    fn halves(&self, set: Bdd, rank: Rank) -> [Bdd; 2] {
        let node = &self.nodes[set.0 as usize];
        if node.rank == rank { node.children } else { [set; 2] }
    }

    /// The set that tests `level` and goes on with `children`, which start lower.
    #[inline]
    pub fn node(&mut self, level: Level, children: [Bdd; 2]) -> Bdd {
        self.make(2 * level, children)
    }

    #[inline]
    fn make(&mut self, rank: Rank, children: [Bdd; 2]) -> Bdd {
        if children[0] == children[1] {
            return children[0];
        }
        let bucket = node_hash(rank, children) & (self.buckets.len() - 1);
        let mut index = self.buckets[bucket];
        // A bucket lists its nodes from the youngest on, and a node is younger than its children.
        while index > children[0].max(children[1]).0 {
            let node = &self.nodes[index as usize];
            if node.children == children && node.rank == rank {
                return Bdd(index);
            }
            index = node.next;
        }
        let index = self.nodes.len();
        self.nodes.push(Node { rank, children, next: self.buckets[bucket] });
        self.buckets[bucket] = index as u32;
        if index.is_multiple_of(NODES_PER_CLAIM) {
            self.make_room();
        }
        Bdd(index as u32)
    }

    #[cold]
    fn make_room(&mut self) {
        self.meter.claim(NODES_PER_CLAIM * size_of::<Node>());
        if self.nodes.len() + NODES_PER_CLAIM > MOST_NODES {
            self.meter.stop("the limit of 2^30 diagram nodes", "make the model smaller");
        }
        if self.nodes.len() <= self.buckets.len() {
            return;
        }
        self.meter.claim(self.buckets.len() * size_of::<u32>());
        self.rehash(2 * self.buckets.len());
    }

    /// Spreads the nodes over `size` buckets, a power of two.
    fn rehash(&mut self, size: usize) {
        self.buckets = Vec::new();
        self.buckets.resize(size, 0);
        for (index, node) in self.nodes.iter_mut().enumerate().skip(2) {
            let bucket = node_hash(node.rank, node.children) & (size - 1);
            node.next = std::mem::replace(&mut self.buckets[bucket], index as u32);
            self.meter.step();
        }
    }

    #[inline]
    fn recall(&self, key: [u32; 3]) -> Option<Bdd> {
        let slot = &self.cache[hash(key) & (self.cache.len() - 1)];
        (slot.key == key).then_some(slot.result)
    }

    #[inline]
    fn remember(&mut self, key: [u32; 3], result: Bdd) -> Bdd {
        let slot = hash(key) & (self.cache.len() - 1);
        self.cache[slot] = Cached { key, result };
        self.stored += 1;
        if self.stored > 2 * self.cache.len() {
            self.grow_cache();
        }
        self.meter.step();
        result
    }

    /// Doubles a cache that has turned over several times, while it is small beside the store.
    #[cold]
    fn grow_cache(&mut self) {
        self.stored = 0;
        let buckets = self.buckets.len().max(NEAR_CACHE / 2);
        let useful = if self.is_searching { buckets } else { buckets / NODES_PER_RESULT };
        if self.cache.len() < useful.max(buckets.min(NEAR_CACHE)) {
            self.meter.claim(self.cache.len() * size_of::<Cached>());
            // Every entry is then in both slots that its hash could select.
            self.cache.extend_from_within(..);
        }
    }

    /// The inner nodes of `set`, in no order.
    fn below(&mut self, set: Bdd) -> Vec<Bdd> {
        self.visited.resize(self.nodes.len().div_ceil(64), 0);
        let mut is_new = |node: &Bdd| {
            let (word, bit) = (&mut self.visited[node.0 as usize / 64], 1 << (node.0 % 64));
            !node.is_constant() && std::mem::replace(word, *word | bit) & bit == 0
        };
        let (mut found, mut next): (Vec<_>, _) =
            (Some(set).filter(&mut is_new).into_iter().collect(), 0);
        while let Some(node) = found.get(next) {
            found.extend(self.nodes[node.0 as usize].children.into_iter().filter(&mut is_new));
            next += 1;
        }
        found.iter().for_each(|node| self.visited[node.0 as usize / 64] = 0);
        self.meter.spend(found.len());
        found
    }

    /// The inner nodes of `set`, from the top level down.
    pub fn nodes_of(&mut self, set: Bdd) -> Vec<Bdd> {
        let nodes = self.below(set);
        let key = |node: &Bdd| u64::from(self.level(*node)) << 32 | u64::from(node.0);
        let mut keys: Vec<_> = nodes.iter().map(key).collect();
        keys.sort_unstable();
        keys.into_iter().map(|key| Bdd(key as u32)).collect()
    }

    /// The number of inner nodes of `set`.
    pub fn size(&mut self, set: Bdd) -> usize {
        self.below(set).len()
    }

    /// The levels that `set` depends on, ascending.
    pub fn support(&mut self, set: Bdd) -> Vec<Level> {
        let nodes = self.below(set);
        self.levels_of(&nodes)
    }

    /// The levels of `nodes`, ascending.
    fn levels_of(&self, nodes: &[Bdd]) -> Vec<Level> {
        let mut levels: Vec<_> = nodes.iter().map(|&node| self.level(node)).collect();
        // Neighbours in a walk mostly lie on one level.
        levels.dedup();
        levels.sort_unstable();
        levels.dedup();
        levels
    }

    /// Whether the assignment `value` is in `set`.
    pub fn contains(&self, mut set: Bdd, value: impl Fn(Level) -> bool) -> bool {
        while !set.is_constant() {
            let node = &self.nodes[set.0 as usize];
            set = node.children[usize::from(value(node.rank / 2))];
        }
        set == Bdd::TRUE
    }

    /// The first cube inside `set`, which is not empty. It prefers false.
    pub fn pick(&self, set: Bdd) -> Vec<Literal> {
        self.path(set, false)
    }

    /// The cube inside `set`, which is not empty, that takes the `preferred` value where it can.
    #[inline]
    fn path(&self, mut set: Bdd, preferred: bool) -> Vec<Literal> {
        debug_assert!(!set.is_empty());
        let mut literals = Vec::new();
        while !set.is_constant() {
            let node = &self.nodes[set.0 as usize];
            let value = preferred != node.children[usize::from(preferred)].is_empty();
            literals.push((node.rank / 2, value));
            set = node.children[usize::from(value)];
        }
        literals
    }
}
