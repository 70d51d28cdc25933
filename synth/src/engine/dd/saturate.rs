//! Reachability by saturation: each node is closed under the moves at and below its level before
//! anything above uses it, so intermediate diagrams stay near the size of the result.

use rustc_hash::FxHashMap;

use super::{Bdd, Dd, Level};

/// A change to a few variables. It leaves all others as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Move {
    /// The cube that it needs.
    pub before: Bdd,
    /// The cube that it leaves, over the same variables.
    pub after: Bdd,
    /// A further condition, on other variables only. So it holds before and after alike.
    pub guard: Bdd,
}

impl Move {
    /// The same move, taken only where `condition` holds before it.
    #[must_use]
    pub fn when(self, dd: &mut Dd, condition: Bdd) -> Self {
        let condition = dd.cofactor(condition, self.before);
        Self { guard: dd.and(self.guard, condition), ..self }
    }

    /// The move that undoes it.
    #[must_use]
    pub fn reversed(self) -> Self {
        Self { before: self.after, after: self.before, ..self }
    }

    /// The first level that it reads.
    pub fn top(self, dd: &Dd) -> Level {
        dd.level(self.before).min(dd.level(self.guard))
    }

    /// Where it can be taken.
    pub fn sources(self, dd: &mut Dd) -> Bdd {
        dd.and(self.before, self.guard)
    }

    /// Where it leads from `set`.
    pub fn image(self, dd: &mut Dd, set: Bdd) -> Bdd {
        let rest = dd.cofactor(set, self.before);
        let rest = dd.and(rest, self.guard);
        dd.and(rest, self.after)
    }
}

/// What a move does at one level. Moves that end alike share their links.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Link {
    level: Level,
    before: bool,
    after: bool,
    next: u32,
}

/// The link that changes nothing, on a set that is known to be closed.
const CLOSED: u32 = 0;
/// The link that changes nothing, on a set that has yet to be closed.
const OPEN: u32 = 1;

/// What is left to do of a move.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Rest {
    link: u32,
    guard: Bdd,
}

/// The moves that start at one level.
struct Stage {
    level: Level,
    moves: Vec<Rest>,
}

type Key = (Bdd, Rest, Bdd, u32);

struct Saturation<'a> {
    dd: &'a mut Dd,
    links: &'a [Link],
    /// Ascending, and ending with an empty stage at the level of the constants.
    stages: &'a [Stage],
    /// Never forgets: recomputing a closure can take exponential time.
    memo: FxHashMap<Key, Bdd>,
    claimed: usize,
}

impl Dd {
    /// All that `moves` reach from `start` without leaving `within`. Only the part of `start`
    /// that lies within counts.
    pub fn saturate(&mut self, start: Bdd, moves: &[Move], within: Bdd) -> Bdd {
        let idle = Link { level: self.levels(), before: false, after: false, next: CLOSED };
        let mut links = vec![idle; 2];
        let mut known = FxHashMap::default();
        // Under a bound, a move can carry a set to where more of it is allowed.
        let last = if within == Bdd::TRUE { CLOSED } else { OPEN };
        let mut starts = Vec::new();
        for step in moves.iter().filter(|step| step.before != step.after && !step.guard.is_empty())
        {
            let changes = self.pick(step.before).into_iter().zip(self.pick(step.after));
            let link = changes.rev().fold(last, |next, ((level, before), (_, after))| {
                let link = Link { level, before, after, next };
                *known.entry(link).or_insert_with(|| {
                    links.push(link);
                    links.len() as u32 - 1
                })
            });
            starts.push((step.top(self), link, step.guard));
        }
        starts.sort_unstable();
        starts.dedup();
        let mut stages: Vec<_> = starts
            .chunk_by(|left, right| left.0 == right.0)
            .map(|chunk| Stage {
                level: chunk[0].0,
                moves: chunk.iter().map(|&(_, link, guard)| Rest { link, guard }).collect(),
            })
            .collect();
        stages.push(Stage { level: self.levels(), moves: Vec::new() });

        let memo = FxHashMap::default();
        let mut run = Saturation { dd: self, links: &links, stages: &stages, memo, claimed: 0 };
        let reached = run.fire(start, Rest { link: OPEN, guard: Bdd::TRUE }, within, 0);
        run.dd.meter.release(run.claimed);
        reached
    }
}

impl Saturation<'_> {
    /// The image of `set` under `rest`, cut to `within` and closed under the stages from `stage` on.
    #[inline]
    fn fire(&mut self, set: Bdd, rest: Rest, within: Bdd, stage: u32) -> Bdd {
        if set.is_empty() || rest.guard.is_empty() || within.is_empty() {
            return Bdd::FALSE;
        }
        if rest.link <= OPEN && rest.guard == Bdd::TRUE {
            if rest.link == CLOSED || set == within {
                return set;
            }
            if stage as usize + 1 == self.stages.len() {
                return self.dd.and(set, within);
            }
        }
        let key = (set, rest, within, stage);
        self.memo.get(&key).copied().unwrap_or_else(|| self.compute(key))
    }

    fn compute(&mut self, key: Key) -> Bdd {
        let (set, rest, within, stage) = key;
        let stages = self.stages;
        let Stage { level: stage_level, moves } = &stages[stage as usize];
        let level = [set, rest.guard, within]
            .into_iter()
            .map(|part| self.dd.level(part))
            .fold(self.links[rest.link as usize].level.min(*stage_level), Level::min);
        let below = stage + u32::from(level == *stage_level);
        let (sources, bounds) = (self.dd.branches(set, level), self.dd.branches(within, level));
        let mut parts = self.step(level, sources, rest, bounds, below);
        if level == *stage_level {
            // Go round the moves until a whole round has added nothing.
            let mut unchanged = 0;
            for &next in moves.iter().cycle() {
                let added = self.step(level, parts, next, bounds, below);
                let grown = [self.dd.or(parts[0], added[0]), self.dd.or(parts[1], added[1])];
                unchanged = if grown == parts { unchanged + 1 } else { 0 };
                parts = grown;
                if unchanged == moves.len() {
                    break;
                }
            }
        }
        let result = self.dd.node(level, parts);
        self.remember(key, result);
        result
    }

    /// Takes the two branches at `level` through `rest`.
    #[inline]
    fn step(
        &mut self,
        level: Level,
        sources: [Bdd; 2],
        rest: Rest,
        bounds: [Bdd; 2],
        below: u32,
    ) -> [Bdd; 2] {
        let link = self.links[rest.link as usize];
        if link.level == level {
            let (from, to) = (usize::from(link.before), usize::from(link.after));
            let mut targets = [Bdd::FALSE; 2];
            targets[to] =
                self.fire(sources[from], Rest { link: link.next, ..rest }, bounds[to], below);
            return targets;
        }
        let guards = self.dd.branches(rest.guard, level);
        [0, 1].map(|side| {
            self.fire(sources[side], Rest { guard: guards[side], ..rest }, bounds[side], below)
        })
    }

    fn remember(&mut self, key: Key, result: Bdd) {
        if self.memo.len() == self.memo.capacity() {
            // While the table doubles, the old one and the new one both exist.
            let bytes = self.memo.capacity() * (size_of::<(Key, Bdd)>() + 1) * 8 / 7;
            self.dd.meter.claim(2 * bytes);
            self.memo.reserve(1);
            self.dd.meter.release(std::mem::replace(&mut self.claimed, 2 * bytes));
        }
        self.memo.insert(key, result);
        self.dd.meter.step();
    }
}
