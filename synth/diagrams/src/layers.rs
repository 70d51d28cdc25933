//! A large set, indexed so that a local question costs only the levels that it spans.

use super::{Bdd, Dd, Level, Move, Roots, Space};
use crate::tuning::WIDE;

/// A set with its *cuts*: for each level, what can be left of it once all above is fixed.
///
/// Every member of a cut is reached from the root and is not empty. So a question about a window
/// of levels can start at the window's first cut and stop below its last level.
pub struct Layers {
    /// The set itself.
    pub set: Bdd,
    members: Vec<Bdd>,
    starts: Vec<usize>,
}

/// Asks for the values of `levels`, which ascend, at which `condition` holds somewhere in a set.
#[derive(Clone)]
pub struct Projection {
    pub condition: Bdd,
    pub levels: Vec<Level>,
}

impl Roots for Projection {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut Bdd)) {
        self.condition.visit(visit);
    }
}

impl Layers {
    pub fn new(dd: &mut Dd, set: Bdd) -> Self {
        let mut members: Vec<_> = Some(set).filter(|set| !set.is_empty()).into_iter().collect();
        let mut starts = vec![0, members.len()];
        let mut next = Vec::new();
        for level in 0..dd.levels() {
            let cut = &members[starts[level as usize]..];
            next.extend(cut.iter().flat_map(|&member| dd.branches(member, level)));
            next.retain(|member| !member.is_empty());
            next.sort_unstable();
            next.dedup();
            dd.meter.spend(next.len());
            dd.meter.require_room(members.len() * size_of::<Bdd>());
            members.append(&mut next);
            starts.push(members.len());
        }
        Self { set, members, starts }
    }

    /// What can be left of the set on reaching `level`, ascending.
    pub fn cut(&self, level: Level) -> &[Bdd] {
        &self.members[self.starts[level as usize]..self.starts[level as usize + 1]]
    }

    /// The cost of one pass over the whole set.
    pub fn size(&self) -> usize {
        self.members.len()
    }

    /// Whether more than `nodes` cross an average level.
    pub fn is_wider_than(&self, nodes: usize) -> bool {
        self.size() > nodes * (self.starts.len() - 2)
    }

    /// Whether so many nodes cross each level that no question is local.
    pub fn is_wide(&self) -> bool {
        self.is_wider_than(WIDE)
    }

    /// Whether `condition` holds somewhere in the set.
    pub fn meets(&self, dd: &mut Dd, condition: Bdd) -> bool {
        if dd.has_twin(self.set) {
            return dd.work_on(self.set, |space, set| {
                let condition = space.condition(condition);
                space.dd().intersects(set, condition)
            });
        }
        self.cut(dd.level(condition)).iter().any(|&member| dd.intersects(member, condition))
    }

    /// The most that the weights of the true variables come to in the set, which is not empty.
    /// `weights` ascend by level.
    pub fn greatest(&self, dd: &mut Dd, weights: &[(Level, i32)]) -> i32 {
        let (Some(&(first, _)), Some(&(last, _))) = (weights.first(), weights.last()) else {
            return 0;
        };
        let mut below = vec![0; self.cut(last + 1).len()];
        for level in (first..=last).rev() {
            let weight =
                weights.binary_search_by_key(&level, |it| it.0).map_or(0, |at| weights[at].1);
            let best = |&member: &Bdd| {
                let sides = dd.branches(member, level).into_iter().zip([0, weight]);
                let sums = sides.filter_map(|(child, own)| {
                    Some(below[self.cut(level + 1).binary_search(&child).ok()?] + own)
                });
                sums.max().expect("no member is empty")
            };
            below = self.cut(level).iter().map(best).collect();
            dd.meter.spend(below.len());
        }
        below.into_iter().max().expect("the set is not empty")
    }

    /// The values that the set allows for `levels`, which ascend.
    pub fn project(&self, dd: &mut Dd, levels: &[Level]) -> Bdd {
        self.project_where(dd, Bdd::TRUE, levels)
    }

    /// Projects onto `kept` the set that `refine` makes of each member of the cut at `top`.
    pub fn project_with(
        &self,
        dd: &mut Dd,
        top: Level,
        kept: Bdd,
        mut refine: impl FnMut(&mut Dd, Bdd) -> Bdd,
    ) -> Bdd {
        self.cut(top).iter().fold(Bdd::FALSE, |union, &member| {
            let refined = refine(dd, member);
            let projected = dd.project(refined, kept);
            dd.or(union, projected)
        })
    }

    /// The values of `levels` at which `condition` holds somewhere in the set.
    pub fn project_where(&self, dd: &mut Dd, condition: Bdd, levels: &[Level]) -> Bdd {
        if dd.has_twin(self.set) {
            return dd.work_on(self.set, |space, set| space.project_where(set, condition, levels));
        }
        let kept = dd.variables(levels);
        let top = dd.level(kept).min(dd.level(condition));
        self.project_with(dd, top, kept, |dd, member| dd.and(member, condition))
    }

    /// Runs `work` on the set and `conditions`, in the store in which the set is smallest.
    pub fn with<T>(
        &self,
        dd: &mut Dd,
        conditions: &[Bdd],
        work: impl FnOnce(&mut Space, &Self, &[Bdd]) -> T,
    ) -> T {
        dd.work_on(self.set, |space, set| {
            let packed = space.is_packed().then(|| Self::new(space.dd(), set));
            let conditions = space.conditions(conditions);
            work(space, packed.as_ref().unwrap_or(self), &conditions)
        })
    }

    /// The part of the set where none of `conditions` holds.
    pub fn avoiding(&self, dd: &mut Dd, conditions: &[Bdd]) -> Bdd {
        self.with(dd, conditions, |space, set, conditions| {
            let rest = set.sweep_away(space.dd(), conditions);
            space.result(rest)
        })
    }

    fn sweep_away(&self, dd: &mut Dd, conditions: &[Bdd]) -> Bdd {
        let tops = conditions.iter().map(|&condition| dd.level(condition)).collect();
        let [rest] = self
            .sweep(dd, tops, [Bdd::TRUE], |dd, _, item, [rest]| [dd.diff(rest, conditions[item])]);
        rest
    }

    /// The part of the set where some of `conditions` holds.
    pub fn meeting(&self, dd: &mut Dd, conditions: &[Bdd]) -> Bdd {
        self.with(dd, conditions, |space, set, conditions| {
            let rest = set.sweep_away(space.dd(), conditions);
            let part = space.dd().diff(set.set, rest);
            space.result(part)
        })
    }

    /// For each of `conditions`, whether somewhere in the set it holds and no other does.
    pub fn holding_alone(&self, dd: &mut Dd, conditions: &[Bdd]) -> Vec<bool> {
        let alone = |dd: &mut Dd, set: &Self, conditions: &[Bdd]| -> Vec<bool> {
            let once = set.meeting_one(dd, conditions);
            let once = Self::new(dd, once);
            conditions.iter().map(|&condition| once.meets(dd, condition)).collect()
        };
        if !dd.has_twin(self.set) {
            return alone(dd, self, conditions);
        }
        // Most hold where no other even has the first place marked that it needs. That makes a narrow
        // diagram, and takes no sweep of the set.
        let first_need = |&it: &Bdd| match it.is_empty() {
            true => it,
            false => {
                let marked = dd.implied(it).into_iter().find(|&(_, is_marked)| is_marked);
                dd.cube(marked.as_slice())
            }
        };
        let needs: Vec<_> = conditions.iter().map(first_need).collect();
        self.with(dd, conditions, |space, set, conditions| {
            let (needs, dd) = (space.conditions(&needs), space.dd());
            let once = Self::new(dd, Bdd::TRUE).meeting_one(dd, &needs);
            let (mut surely, mut doubtful) = (Vec::new(), Bdd::FALSE);
            for &condition in conditions {
                let apart = dd.and(once, condition);
                surely.push(dd.intersects(set.set, apart));
                if surely.last() == Some(&false) {
                    let part = dd.and(set.set, condition);
                    doubtful = dd.or(doubtful, part);
                }
            }
            let doubtful = Self::new(dd, doubtful);
            let also = alone(dd, &doubtful, conditions);
            surely.into_iter().zip(also).map(|(surely, also)| surely || also).collect()
        })
    }

    /// The part of the set where exactly one of `conditions` holds.
    pub(crate) fn meeting_one(&self, dd: &mut Dd, conditions: &[Bdd]) -> Bdd {
        let tops = conditions.iter().map(|&condition| dd.level(condition)).collect();
        let [_, one] = self.sweep(dd, tops, [Bdd::TRUE, Bdd::FALSE], |dd, _, item, [none, one]| {
            [dd.diff(none, conditions[item]), dd.select(conditions[item], none, one)]
        });
        one
    }

    /// The part of the set from which none of `moves` leads into the set.
    pub fn stuck(&self, dd: &mut Dd, moves: &[Move]) -> Bdd {
        let tops = moves.iter().map(|step| step.top(dd)).collect();
        let [stuck] = self.sweep(dd, tops, [Bdd::TRUE], |dd, member, item, [stuck]| {
            if !dd.intersects(stuck, moves[item].enabled()) {
                return [stuck];
            }
            let sources = moves[item].preimage(dd, member);
            [dd.diff(stuck, sources)]
        });
        stuck
    }

    /// The part of the set from which one of `moves` leads out of it.
    pub fn escaping(&self, dd: &mut Dd, moves: &[Move]) -> Bdd {
        let tops = moves.iter().map(|step| step.top(dd)).collect();
        let [escaping] = self.sweep(dd, tops, [Bdd::FALSE], |dd, member, item, [escaping]| {
            let targets = moves[item].image(dd, member);
            let outside = dd.diff(targets, member);
            let sources = moves[item].preimage(dd, outside);
            let sources = dd.and(sources, member);
            [dd.or(escaping, sources)]
        });
        escaping
    }

    /// Where one of `moves` leads from the set.
    pub fn successors(&self, dd: &mut Dd, moves: &[Move]) -> Bdd {
        let tops = moves.iter().map(|step| step.top(dd)).collect();
        let [targets] = self.sweep(dd, tops, [Bdd::FALSE], |dd, member, item, [targets]| {
            let image = moves[item].image(dd, member);
            [dd.or(targets, image)]
        });
        targets
    }

    /// Rebuilds the set bottom-up from `leaf`, and lets each item `update` the results for the
    /// cut at its top level. All items together then cost the sum of their spans.
    fn sweep<const N: usize>(
        &self,
        dd: &mut Dd,
        tops: Vec<Level>,
        leaf: [Bdd; N],
        mut update: impl FnMut(&mut Dd, Bdd, usize, [Bdd; N]) -> [Bdd; N],
    ) -> [Bdd; N] {
        let mut items: Vec<_> = tops.into_iter().zip(0..).collect();
        items.sort_unstable();
        let (mut below, mut mark) = (Vec::<[Bdd; N]>::new(), dd.mark());
        for level in (0..=dd.levels()).rev() {
            dd.meter.reach(Some(level));
            let here = items.split_off(items.partition_point(|&(top, _)| top < level));
            let mut results = Vec::with_capacity(self.cut(level).len());
            for &member in self.cut(level) {
                let rebuilt = if level == dd.levels() {
                    leaf
                } else {
                    let [low, high] = dd.branches(member, level).map(|child| {
                        let position = self.cut(level + 1).binary_search(&child);
                        position.map_or([Bdd::FALSE; N], |position| below[position])
                    });
                    std::array::from_fn(|part| dd.node(level, [low[part], high[part]]))
                };
                let apply = |result, &(_, item): &(Level, usize)| update(dd, member, item, result);
                results.push(here.iter().fold(rebuilt, apply));
            }
            dd.meter.spend(results.len());
            below = results;
            dd.tidy(&mut mark, &mut below);
        }
        dd.meter.reach(None);
        below.first().copied().unwrap_or([Bdd::FALSE; N])
    }
}
