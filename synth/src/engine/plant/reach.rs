//! The uncontrolled net: its reachable markings, and whether it is fit to be controlled.

use std::cell::OnceCell;

use kennet_diagrams::{Bdd, Dd, Layers, Move};

use super::{Blocked, Plant, Unfit};
use crate::model::{PlaceId, Unsettled};

/// What the net reaches when nothing controls it. That can be far more work than the game, so it
/// is explored only on demand.
#[derive(Default)]
pub(crate) struct Reach {
    markings: OnceCell<Layers>,
    pub blocked: Vec<Blocked>,
}

/// Where a transition has its inputs, and would put a second token on a place.
struct Overfill {
    blocked: Blocked,
    condition: Bdd,
}

impl Reach {
    /// Explores the net. An imported net that is not 1-safe is refused.
    pub fn explored(dd: &mut Dd, plant: &Plant) -> Result<Self, Unfit> {
        // A marked output place blocks a move here. Up to the first overfill that changes nothing.
        let overfills = overfills(dd, plant);
        let imported = plant.model.net.imported;
        let alarms: Vec<_> = overfills.iter().filter(|_| imported).map(|it| it.condition).collect();
        let Some(reachable) = dd.saturate_unless(plant.initial, &plant.moves, Bdd::TRUE, &alarms)
        else {
            return Err(not_safe(dd, plant, &overfills));
        };
        let markings = Layers::new(dd, reachable);
        let blocked = blocked_within(dd, plant, overfills, &markings)?;
        let reach = Self { markings: markings.into(), blocked };
        reach.refuse_loops(dd, plant).map(|()| reach)
    }

    /// Explores the net only if its structure leaves room for a loop of reactions.
    pub fn on_demand(dd: &mut Dd, plant: &Plant) -> Result<Self, Unfit> {
        let reach = Self::default();
        reach.refuse_loops(dd, plant).map(|()| reach)
    }

    /// Looks for blocked transitions in `markings`, which the net reaches, in place of all.
    pub fn inspect(&mut self, dd: &mut Dd, plant: &Plant, markings: &Layers) -> Result<(), Unfit> {
        let overfills = overfills(dd, plant);
        self.blocked = blocked_within(dd, plant, overfills, markings)?;
        Ok(())
    }

    /// The blocked transitions, as far as they are so in `markings`, which the net reaches.
    pub fn blocked_within(&self, dd: &mut Dd, plant: &Plant, markings: &Layers) -> Vec<Blocked> {
        let overfills = if self.blocked.is_empty() { Vec::new() } else { overfills(dd, plant) };
        blocked_within(dd, plant, overfills, markings).unwrap_or_default()
    }

    /// All that the net reaches.
    pub fn markings(&self, dd: &mut Dd, plant: &Plant) -> &Layers {
        self.markings.get_or_init(|| {
            let reachable = dd.saturate(plant.initial, &plant.moves, Bdd::TRUE);
            Layers::new(dd, reachable)
        })
    }

    fn refuse_loops(&self, dd: &mut Dd, plant: &Plant) -> Result<(), Unfit> {
        for &(transition, first, endless) in &plant.endless {
            let sources = first.preimage(dd, endless);
            if sources.is_empty() || !self.markings(dd, plant).meets(dd, sources) {
                continue;
            }
            let (mut run, marking) =
                shortest_run(dd, plant, &plant.moves, &[sources]).expect("it is reachable");
            run.push(transition);
            let next = plant.successor(dd, first, &marking, endless);
            match plant.model.net.settle(&mut next.expect("the run ends at a source")) {
                Err(Unsettled::Loop(reactions)) => return Err(Unfit::Loop { run, reactions }),
                _ => unreachable!("the marking never settles"),
            }
        }
        Ok(())
    }
}

/// The part of `markings` where the net enables nothing.
pub(crate) fn deadlocks(dd: &mut Dd, plant: &Plant, markings: &Layers) -> Bdd {
    let enabled: Vec<_> = plant.progress(&plant.moves).iter().map(|step| step.enabled()).collect();
    markings.avoiding(dd, &enabled)
}

fn overfills(dd: &mut Dd, plant: &Plant) -> Vec<Overfill> {
    let mut overfills = Vec::new();
    for (id, transition) in plant.model.net.transitions.iter().enumerate() {
        let mut note = |place: PlaceId, condition| {
            overfills.push(Overfill { blocked: Blocked { transition: id, place }, condition });
        };
        for case in transition.all_cases().iter() {
            if !transition.is_plain() && case.to.is_empty() && transition.overfills.is_empty() {
                continue;
            }
            let inputs = dd.cube(&plant.literals(&case.from, |_| true));
            let uninhibited = dd.cube(&plant.literals(&case.unless, |_| false));
            let mut ready = dd.and(inputs, uninhibited);
            let when = plant.formula(dd, &case.when);
            ready = dd.and(ready, when);
            if transition.cases.len() > 1 {
                // Another case may be meant to take over.
                ready = dd.diff(ready, plant.enabled(id));
            }
            transition.overfills.iter().for_each(|&place| note(place, ready));
            for place in case.produced() {
                let marked = dd.variables(&[plant.level(place)]);
                note(place, dd.and(ready, marked));
            }
        }
    }
    overfills
}

fn blocked_within(
    dd: &mut Dd,
    plant: &Plant,
    mut overfills: Vec<Overfill>,
    markings: &Layers,
) -> Result<Vec<Blocked>, Unfit> {
    overfills.retain(|overfill| markings.meets(dd, overfill.condition));
    if plant.model.net.imported && !overfills.is_empty() {
        return Err(not_safe(dd, plant, &overfills));
    }
    overfills.dedup_by_key(|overfill| overfill.blocked.transition);
    Ok(overfills.iter().map(|overfill| overfill.blocked).collect())
}

fn not_safe(dd: &mut Dd, plant: &Plant, overfills: &[Overfill]) -> Unfit {
    dd.meter.enter("finding how the net overflows");
    let conditions: Vec<_> = overfills.iter().map(|overfill| overfill.condition).collect();
    let (mut run, marking) =
        shortest_run(dd, plant, &plant.moves, &conditions).expect("an overfill is reachable");
    let overfill = overfills.iter().find(|it| plant.contains(dd, it.condition, &marking));
    let Blocked { transition, place } = overfill.expect("the run ends at an overfill").blocked;
    run.push(transition);
    Unfit::NotSafe { run, place }
}

/// A shortest run of `moves`, by index, from the initial marking to one where some of `goals`
/// holds, with that marking.
pub(crate) fn shortest_run(
    dd: &mut Dd,
    plant: &Plant,
    moves: &[Move],
    goals: &[Bdd],
) -> Option<(Vec<usize>, Vec<bool>)> {
    let mut seen = plant.initial;
    let mut frontier = Layers::new(dd, seen);
    let mut earlier = Vec::new();
    let goal = loop {
        if let Some(&goal) = goals.iter().find(|&&goal| frontier.meets(dd, goal)) {
            break dd.and(frontier.set, goal);
        }
        let successors = frontier.successors(dd, moves);
        let fresh = dd.diff(successors, seen);
        if fresh.is_empty() {
            return None;
        }
        seen = dd.or(seen, fresh);
        earlier.push(frontier.set);
        frontier = Layers::new(dd, fresh);
    };
    let end = plant.pick(dd, goal);
    let mut marking = end.clone();
    let mut run = Vec::new();
    for &layer in earlier.iter().rev() {
        let undo = |(index, &step): (usize, &Move)| {
            Some((index, plant.predecessor(dd, step, &marking, layer)?))
        };
        let (index, source) =
            moves.iter().enumerate().find_map(undo).expect("each layer follows from the last");
        run.push(index);
        marking = source;
    }
    run.reverse();
    Some((run, end))
}
