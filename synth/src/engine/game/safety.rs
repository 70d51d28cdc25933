//! Short conditions that tell whether a permitted move stays in G.

use kennet_diagrams::{Bdd, Dd, Layers, Level, Move, Share, Space, Split};

use crate::engine::plant::{Plant, conjuncts};
use crate::engine::tuning::{COSTLY_TO_SPELL, FIRST_MARGIN, LONG_WORK, MARGIN_GROWTH, WINDOWLESS};

/// Which levels the requirements tie together.
pub(super) struct Watch {
    /// For each conjunct of `always` and `can_reach`, the levels that it reads.
    clauses: Vec<Vec<Level>>,
    /// For each level, the clauses that read it.
    watchers: Vec<Vec<usize>>,
}

pub(super) fn windows_save_little(good: &Layers, transitions: usize) -> bool {
    good.is_wider_than(WINDOWLESS[usize::from(good.size() * transitions > LONG_WORK)])
}

/// For a member of a cut above `step`: where, [given](Move::given) that it is enabled, the move
/// leads from the member into it.
pub(super) fn staying(dd: &mut Dd, member: Bdd, step: Move) -> Bdd {
    let (source, target) = ends(dd, member, step);
    dd.and(source, target)
}

/// Like [`staying`], but where the move leads out of the member.
pub(super) fn leaving(dd: &mut Dd, member: Bdd, step: Move) -> Bdd {
    let (source, target) = ends(dd, member, step);
    dd.diff(source, target)
}

fn never_leaves(dd: &mut Dd, good: &Layers, step: Move) -> bool {
    good.cut(step.top(dd)).iter().all(|&member| leaving(dd, member, step).is_empty())
}

fn ends(dd: &mut Dd, member: Bdd, step: Move) -> (Bdd, Bdd) {
    let (source, target) = (step.given(dd, member), step.arriving(dd, member));
    (dd.and(source, step.guard), target)
}

impl Watch {
    pub fn new(dd: &Dd, plant: &Plant) -> Self {
        let rules = &plant.model.requirements;
        let clauses = rules.always.iter().chain(rules.goals()).flat_map(conjuncts);
        let clauses: Vec<_> = clauses.map(|clause| plant.levels(clause.places())).collect();
        let mut watchers = vec![Vec::new(); dd.levels() as usize];
        for (index, levels) in clauses.iter().enumerate() {
            levels.iter().for_each(|&level| watchers[level as usize].push(index));
        }
        Self { clauses, watchers }
    }

    pub fn reads(&self, level: Level) -> bool {
        !self.watchers[level as usize].is_empty()
    }

    /// Whether `step` stays in `good`, found on the cuts that it spans.
    pub fn stays(&self, dd: &mut Dd, good: &Layers, step: Move) -> Bdd {
        let (own, top) = (step.guarded(Bdd::TRUE).levels(dd), step.top(dd));
        if own.is_empty() || never_leaves(dd, good, step) {
            return Bdd::TRUE;
        }
        self.decide(dd, step, &own, |dd, levels| {
            let kept = dd.variables(levels);
            let top = top.min(dd.level(kept));
            let on = good.project_with(dd, top, kept, |dd, it| staying(dd, it, step));
            let off = good.project_with(dd, top, kept, |dd, it| leaving(dd, it, step));
            (!dd.intersects(on, off)).then_some(Split { on, off })
        })
    }

    /// The same condition, found on the whole of `good`.
    fn stays_in_whole(&self, dd: &mut Dd, good: &Layers, step: Move) -> Bdd {
        if never_leaves(dd, good, step) {
            return Bdd::TRUE;
        }
        let (source, target) = ends(dd, good.set, step);
        let off = dd.diff(source, target);
        let (on, own) = (dd.and(source, target), step.guarded(Bdd::TRUE).levels(dd));
        self.decide(dd, step, &own, |dd, levels| {
            if levels.len() == dd.levels() as usize {
                return Some(Split { on, off });
            }
            let kept = dd.variables(levels);
            if (Split { on, off }).is_plainly_blurred(dd, |dd| dd, |dd, it| dd.project(it, kept)) {
                return None;
            }
            let off = dd.project(off, kept);
            (!dd.intersects(on, off)).then(|| Split { on: dd.project(on, kept), off })
        })
    }

    /// The same condition, found on the twin `good`.
    fn stays_in_twin(&self, space: &mut Space, good: Bdd, step: Move) -> Bdd {
        let (packed, dd) = (space.step(step), space.dd());
        let sources = packed.sources(dd);
        let (sources, arriving) = (dd.and(good, sources), packed.preimage(dd, good));
        let whole = Split::of(dd, sources, arriving);
        if whole.off.is_empty() {
            return Bdd::TRUE;
        }
        let own = step.guarded(Bdd::TRUE).levels(space.unpacked);
        let split = self.windows(space.unpacked, step, &own).find_map(|levels| {
            let alike = |space: &mut Space, sample| {
                let seen = space.project(sample, &levels);
                space.condition(seen)
            };
            let is_all = levels.len() == space.unpacked.levels() as usize;
            let (split, levels) = match is_all {
                true if space.dd().size(whole.off) > COSTLY_TO_SPELL => {
                    space.narrowed(whole, own[0])
                }
                false if whole.is_plainly_blurred(space, Space::dd, alike) => return None,
                _ => (whole, levels),
            };
            let [on, off] = [split.on, split.off].map(|side| {
                let seen = space.project(side, &levels);
                step.given(space.unpacked, seen)
            });
            (!space.unpacked.intersects(on, off)).then_some(Split { on, off })
        });
        self.shorten(space.unpacked, split, &own)
    }

    /// [`Self::stays`] for each of `steps`, on every core. Each comes with its subject.
    pub fn all_stay(
        &self,
        dd: &mut Dd,
        good: Bdd,
        steps: impl Iterator<Item = (Move, usize)>,
    ) -> Vec<Bdd> {
        dd.on_every_core(good, &steps.collect::<Vec<_>>(), &|share, &(step, subject)| match share {
            Share::Whole(dd, good) => {
                dd.meter.focus(Some(subject));
                self.stays_in_whole(dd, good, step)
            }
            Share::Packed(space, good) => {
                space.unpacked.meter.focus(Some(subject));
                space.dd().meter.focus(Some(subject));
                self.stays_in_twin(space, good, step)
            }
        })
    }

    /// Tries each of the [windows](Self::windows) until `look` finds that it tells staying from leaving.
    fn decide(
        &self,
        dd: &mut Dd,
        step: Move,
        own: &[Level],
        mut look: impl FnMut(&mut Dd, &[Level]) -> Option<Split>,
    ) -> Bdd {
        let split = self.windows(dd, step, own).find_map(|levels| look(dd, &levels));
        self.shorten(dd, split, own)
    }

    /// The places of the requirements that `step` touches, and then ever wider windows around its
    /// `own` levels, up to all. None if it has no levels.
    fn windows(
        &self,
        dd: &Dd,
        step: Move,
        own: &[Level],
    ) -> impl Iterator<Item = Vec<Level>> + use<> {
        let changed = if step.is_cube() { own.to_vec() } else { step.written(dd) };
        let touched = changed.iter().flat_map(|&level| &self.watchers[level as usize]);
        let mut levels: Vec<_> = touched.flat_map(|&it| &self.clauses[it]).copied().collect();
        levels.extend(own.iter().filter(|_| !step.is_cube()));
        let (span, all) = (own.first().copied().zip(own.last().copied()), dd.levels());
        let mut margin = FIRST_MARGIN;
        std::iter::from_fn(move || {
            let (first, last) = span?;
            levels.sort_unstable();
            levels.dedup();
            let present = levels.clone();
            let window = first.saturating_sub(margin)..all.min(last + 1 + margin);
            levels.extend(if window.len() > all as usize / 2 { 0..all } else { window });
            margin *= MARGIN_GROWTH;
            Some(present)
        })
    }

    /// A short form of `split`, on levels near `own`. A move without levels has no split, and stays.
    fn shorten(&self, dd: &mut Dd, split: Option<Split>, own: &[Level]) -> Bdd {
        let (Some(split), Some(&first), Some(&last)) = (split, own.first(), own.last()) else {
            return Bdd::TRUE;
        };
        let remoteness = |level: Level| {
            let distance = level.abs_diff(first).min(level.abs_diff(last));
            (u8::from(!self.reads(level)), distance)
        };
        split.narrowed(dd, remoteness).simplest(dd)
    }
}
