//! Settles most of a game under ceilings without a search under them.
//!
//! A run that never lowers a sum stays below its own end, and one that never raises a sum below its
//! start. So such runs can be sought with the ceilings left out. The loads are then independent, and
//! every search is quick.

use kennet_diagrams::{Bdd, Dd, Layers, Level, Move};

use super::Summing;
use super::candidates::by_level;
use super::cases::rises;
use crate::engine::game::rules::Rules;
use crate::engine::plant::{Plant, conjuncts, has_wide_ceilings, inequalities};

/// What such runs show. Each claim is about the markings that have no breach.
pub(in crate::engine::game) struct Ascent {
    /// These are reached without a breach.
    pub known: Bdd,
    /// No others are.
    pub bound: Bdd,
    /// No uncontrollable move leads out of `bound`, or to a breach.
    pub is_closed: bool,
    /// There is one initial marking, and all of `bound` have a way back to it. No way there or back
    /// takes a park.
    pub returns: bool,
}

/// `None` unless `always` has wide ceilings. No step leaves `valid`.
pub(in crate::engine::game) fn ascent(
    dd: &mut Dd,
    plant: &Plant,
    rules: &Rules,
    valid: Bdd,
    summing: Summing,
) -> Option<Ascent> {
    (summing == Summing::Always || has_wide_ceilings(plant.model)).then_some(())?;
    let mut parts = plant.model.requirements.always.iter().flat_map(conjuncts);
    let (mut sums, mut others) = (Vec::new(), Vec::new());
    for &breach in &rules.breaches {
        let stated = parts.next().and_then(inequalities);
        let levelled = |all: Vec<_>| all.iter().map(|it| by_level(plant, it, &[])).collect();
        match stated.and_then::<Vec<_>, _>(levelled) {
            Some(all) => sums.extend(all),
            None => others.push(breach),
        }
    }
    let lawful = Layers::new(dd, valid).avoiding(dd, &others);
    let bound = dd.saturate(rules.initial, &rules.permitted, lawful);
    let views = Layers::new(dd, bound);
    let [climbing, sinking] = [-1, 1].map(|sign| {
        dd.each(&rules.permitted, |dd, &step| never_raising(dd, step, &views, &sums, sign))
    });
    let mut forced = (0..sinking.len()).filter(|&it| !plant.is_controllable(it));
    let is_closed = views.escaping(dd, &rules.forced).is_empty()
        && forced.all(|it| {
            let sources = rules.permitted[it].sources(dd);
            let raising = dd.diff(sources, sinking[it].guard);
            !views.meets(dd, raising)
        });
    let back: Vec<_> = plant.progress(&sinking).into_iter().map(Move::reversed).collect();
    let known = dd.saturate(rules.initial, &plant.progress(&climbing), bound);
    let returns = plant.model.net.starts.is_none()
        && (known == bound || rules.progress == rules.permitted)
        && dd.saturate(rules.initial, &back, bound) == bound;
    Some(Ascent { known, bound, is_closed, returns })
}

/// `step`, taken only where it surely raises none of `sums` times `sign`. Exact on `views`.
fn never_raising(
    dd: &mut Dd,
    step: Move,
    views: &Layers,
    sums: &[(Vec<(Level, i32)>, i32)],
    sign: i32,
) -> Move {
    let bare = step.guarded(Bdd::TRUE);
    let (written, levels) = (bare.written(dd), bare.levels(dd));
    sums.iter().fold(step, |step, (weights, _)| {
        let own = weights.iter().filter(|it| written.binary_search(&it.0).is_ok());
        let own: Vec<_> = own.map(|&(level, weight)| (level, sign * weight)).collect();
        if own.is_empty() {
            return step;
        }
        let sources = views.project(dd, &levels);
        let rises = rises(dd, bare, sources, &own).unwrap_or_default();
        let harmless = dd.or_all(rises.range(..=0).map(|it| *it.1));
        step.when(dd, harmless)
    })
}
