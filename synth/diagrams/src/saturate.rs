//! Reachability by saturation: each node is closed under the moves at and below its level before
//! anything above uses it, so intermediate diagrams stay near the size of the result.

use rustc_hash::FxHashMap;

use super::collect::{Mark, Moved};
use super::{Bdd, Dd, Level, Move};
use crate::tuning::ALARM_INTERVAL;

/// The moves that start at one level.
struct Stage {
    level: Level,
    moves: Vec<Move>,
    /// The alarms that start here, or lower but above the next stage.
    alarms: Vec<Bdd>,
}

/// A set, its bound, and the first stage that it is to be closed under.
type Key = (Bdd, Bdd, u32);

/// The closures found so far. Recomputing one can take exponential time, so it forgets only sets
/// that are gone.
#[derive(Default)]
pub(crate) struct Memo {
    closures: FxHashMap<Key, Bdd>,
    claimed: usize,
}

struct Saturation<'a> {
    dd: &'a mut Dd,
    /// Ascending by level.
    stages: &'a [Stage],
    memo: Memo,
    closures: usize,
    is_alarmed: bool,
    /// For each call under way: the set that it was given, what that has grown to, and the closure
    /// of its low half.
    stack: Vec<[Bdd; 3]>,
    mark: Mark,
}

impl Dd {
    /// All that `moves` reach from `start` without leaving `within`. Only the part of `start`
    /// that lies within counts.
    pub fn saturate(&mut self, start: Bdd, moves: &[Move], within: Bdd) -> Bdd {
        self.saturate_unless(start, moves, within, &[]).expect("there is no alarm")
    }

    /// Like [`Self::saturate`], but may give up once it reaches one of `alarms`. It only takes
    /// samples, which finds an alarm early wherever going on would take long.
    pub fn saturate_unless(
        &mut self,
        start: Bdd,
        moves: &[Move],
        within: Bdd,
        alarms: &[Bdd],
    ) -> Option<Bdd> {
        self.is_searching = true;
        let reached = self.only(|dd| dd.search(start, moves.to_vec(), within, alarms));
        self.is_searching = false;
        reached
    }

    fn search(
        &mut self,
        start: Bdd,
        mut moves: Vec<Move>,
        within: Bdd,
        alarms: &[Bdd],
    ) -> Option<Bdd> {
        moves.retain(|step| !step.is_idle());
        if moves.iter().any(|step| !step.is_cube()) {
            let events = moves.iter().map(|step| step.as_event(self)).collect();
            let start = self.and(start, within);
            return Some(match self.takes_apart {
                true => self.close_by_parts(start, events, within),
                false => self.close_under(start, events, within),
            });
        }
        moves.sort_unstable_by_key(|&step| (step.top(self), step));
        moves.dedup();
        let mut stages: Vec<_> = moves
            .chunk_by(|left, right| left.top(self) == right.top(self))
            .map(|it| Stage { level: it[0].top(self), moves: it.to_vec(), alarms: Vec::new() })
            .collect();
        for &alarm in alarms {
            let above = stages.partition_point(|stage| stage.level <= self.level(alarm));
            stages[..above].last_mut().into_iter().for_each(|stage| stage.alarms.push(alarm));
        }
        let start = self.and(start, within);
        let mut run = Saturation {
            mark: self.search_mark(),
            dd: self,
            stages: &stages,
            memo: Memo::default(),
            closures: 0,
            is_alarmed: false,
            stack: Vec::new(),
        };
        let reached = run.close(start, within, 0);
        run.dd.meter.reach(None);
        run.memo.release(run.dd);
        (!run.is_alarmed).then_some(reached)
    }
}

impl Saturation<'_> {
    /// Closes `set`, a part of `within`, under the stages from `stage` on.
    #[inline]
    fn close(&mut self, set: Bdd, within: Bdd, stage: u32) -> Bdd {
        if set.is_empty() || set == within || stage as usize == self.stages.len() || self.is_alarmed
        {
            return set;
        }
        let key = (set, within, stage);
        self.memo.get(key).unwrap_or_else(|| self.compute(key))
    }

    /// Closes the union after each round of moves, not each image by itself: an image is often
    /// mostly known, and closing it alone would retrace all of that.
    fn compute(&mut self, (start, within, stage): Key) -> Bdd {
        let stages = self.stages;
        let next = &stages[stage as usize];
        let level = next.level.min(self.dd.level(start)).min(self.dd.level(within));
        let (moves, below) =
            if level == next.level { (&next.moves[..], stage + 1) } else { (&[][..], stage) };
        let bounds = self.dd.branches(within, level);
        let frame = self.stack.len();
        self.stack.push([start, start, Bdd::FALSE]);
        while !self.is_alarmed {
            let mut set = self.close_halves(frame, level, bounds, below);
            self.dd.meter.reach(Some(level));
            let known = set;
            for step in if self.is_alarmed { &[] } else { moves } {
                let image = step.image(self.dd, set);
                let image = self.dd.and(image, within);
                set = self.dd.or(set, image);
            }
            self.stack[frame][1] = set;
            if set == known {
                break;
            }
        }
        let [start, set, _] = self.stack.pop().expect("it is still there");
        if self.is_alarmed {
            return set;
        }
        self.closures += 1;
        if self.closures.is_multiple_of(ALARM_INTERVAL) {
            self.is_alarmed = next.alarms.iter().any(|&alarm| self.dd.intersects(set, alarm));
        }
        self.memo.insert(self.dd, (start, within, stage), set);
        set
    }

    /// The set of `frame`, with its halves at `level` closed from `stage` on. Nodes may be freed
    /// meanwhile. Those of the bounds and of the moves are older than the mark.
    fn close_halves(&mut self, frame: usize, level: Level, bounds: [Bdd; 2], stage: u32) -> Bdd {
        if self.dd.is_due(self.mark) {
            let moved = self.dd.collect(&mut self.mark, &mut self.stack);
            self.memo.follow(&moved);
        }
        let halves = |this: &Self| this.dd.branches(this.stack[frame][1], level);
        self.stack[frame][2] = self.close(halves(self)[0], bounds[0], stage);
        let high = self.close(halves(self)[1], bounds[1], stage);
        let [_, set, low] = self.stack[frame];
        if [low, high] == halves(self) { set } else { self.dd.node(level, [low, high]) }
    }
}

impl Memo {
    #[inline]
    pub fn get(&self, key: Key) -> Option<Bdd> {
        self.closures.get(&key).copied()
    }

    /// Notes that `closed` is the closure of the key's set, and so of itself.
    pub fn insert(&mut self, dd: &mut Dd, key: Key, closed: Bdd) {
        if self.closures.len() == self.closures.capacity() {
            // While the table doubles, the old one and the new one both exist.
            let bytes = self.closures.capacity() * (size_of::<(Key, Bdd)>() + 1) * 8 / 7;
            dd.meter.claim(2 * bytes);
            self.closures.reserve(1);
            dd.meter.release(std::mem::replace(&mut self.claimed, 2 * bytes));
        }
        self.closures.insert(key, closed);
        dd.meter.step();
        if closed != key.0 {
            self.insert(dd, (closed, key.1, key.2), closed);
        }
    }

    /// Keeps what is known of the sets that a collection has left.
    pub fn follow(&mut self, moved: &Moved) {
        let renamed = |((set, within, stage), closed): (Key, Bdd)| {
            Some(((moved.find(set)?, within, stage), moved.find(closed)?))
        };
        let kept: Vec<_> = self.closures.drain().filter_map(renamed).collect();
        self.closures.extend(kept);
    }

    pub fn release(self, dd: &mut Dd) {
        dd.meter.release(self.claimed);
    }
}
