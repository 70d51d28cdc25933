//! The model in terms of diagrams: a level for each place, a move for each step.

mod conditions;
mod diagram;
mod firing;
mod linear;
pub(crate) mod order;
pub(crate) mod reach;
mod refusal;
mod steps;
#[cfg(test)]
pub(super) mod tests;

use kennet_diagrams::{Bdd, Dd, Layers, Level, Literal, Move, Split};
use num_bigint::BigUint;

pub(crate) use conditions::{Reading, conjuncts, count};
pub(crate) use linear::{Inequality, any_inequalities, has_wide_ceilings, inequalities};
pub(crate) use refusal::{Blocked, Unfit};

use self::conditions::fits;
use self::firing::Firings;
use self::steps::Steps;
use crate::controller::Cube;
use crate::engine::subject::Subject;
use crate::model::{
    Formula, Model, PlaceId, ProcessId, TransitionId, Trigger, Unsettled, VariableId,
};

/// A model under one order of its places.
pub(crate) struct Plant<'m> {
    pub model: &'m Model,
    /// For each transition, its step: what it does together with the reactions that it sets off.
    /// It leads nowhere where a variable would leave its range. A reaction has no step of its own.
    pub moves: Vec<Move>,
    /// For each transition, the reactions that its step may hold, ascending.
    pub reactions: Vec<Vec<TransitionId>>,
    /// For each transition, where its step would put each of these variables out of its range.
    pub overflows: Vec<Vec<(VariableId, Bdd)>>,
    /// For each transition, the processes that contain it.
    pub owners: Vec<Vec<ProcessId>>,
    /// For each place, the processes that name it.
    pub namers: Vec<Vec<ProcessId>>,
    /// The initial markings, settled.
    pub initial: Bdd,
    /// Transitions, each with its move alone and the markings from which its reactions never stop.
    endless: Vec<(TransitionId, Move, Bdd)>,
    /// For each transition, the levels that its step names, and those that it may change.
    spans: Vec<[Vec<Level>; 2]>,
    place_at: Vec<PlaceId>,
    level_of: Vec<Level>,
}

impl<'m> Plant<'m> {
    /// `place_at` lists the places from the top level down.
    pub fn new(dd: &mut Dd, model: &'m Model, place_at: Vec<PlaceId>) -> Result<Self, Unfit> {
        let mut level_of = vec![0; place_at.len()];
        place_at.iter().zip(0..).for_each(|(&place, level)| level_of[place] = level);
        let (net, maker) = (&model.net, Firings::new(&model.net, &level_of));
        dd.meter.name_levels(place_at.iter().map(|&it| Subject::Place(it).number(model)).collect());
        let firing = |(id, transition)| {
            Subject::Transition(id).focus(dd, model);
            maker.of(dd, transition)
        };
        let firings: Vec<_> = net.transitions.iter().enumerate().map(firing).collect();
        let (owners, namers) = (model.processes_by_transition(), model.processes_by_place());
        let (moves, reactions, overflows, endless, spans) = Default::default();
        let initial = Bdd::FALSE;
        let mut plant = Self {
            model,
            moves,
            reactions,
            overflows,
            owners,
            namers,
            initial,
            endless,
            spans,
            place_at,
            level_of,
        };
        let mut steps = Steps::new(dd, net, &firings);
        for (id, transition) in net.transitions.iter().enumerate() {
            Subject::Transition(id).focus(dd, model);
            let step = match transition.trigger {
                Trigger::Forced => steps::Step::NEVER,
                _ => steps.of(dd, id),
            };
            let parts = || step.reactions.iter().chain([&id]).map(|&it| &net.transitions[it]);
            let mut named: Vec<_> = parts().flat_map(|part| part.places()).collect();
            if !net.invariants.is_empty() {
                named.extend(step.whole.step.levels(dd).into_iter().map(|it| plant.place(it)));
            }
            let written = plant.levels(parts().flat_map(|part| part.written()));
            plant.spans.push([plant.levels(named), written]);
            plant.moves.push(step.whole.step);
            plant.overflows.push(step.whole.overflows);
            plant.reactions.push(step.reactions);
            plant.endless.extend(step.endless.map(|(first, markings)| (id, first, markings)));
        }
        dd.meter.focus(None);
        plant.initial = plant.settled_starts(dd, &mut steps)?;
        Ok(plant)
    }

    fn settled_starts(&self, dd: &mut Dd, steps: &mut Steps) -> Result<Bdd, Unfit> {
        let net = &self.model.net;
        let settled = |mut marking: Vec<bool>| match net.settle(&mut marking) {
            Ok(_) => Ok(marking),
            Err(Unsettled::Loop(reactions)) => Err(Unfit::Loop { run: Vec::new(), reactions }),
            Err(Unsettled::Overflow(reaction, field)) => {
                Err(Unfit::StartOverflows { reaction, variable: field.variable })
            }
        };
        let Some(starts) = &net.starts else {
            let marking = net.initial_marking();
            let is_possible = net.invariants.iter().all(|invariant| invariant.holds(&marking));
            return Ok(if is_possible {
                self.singleton(dd, &settled(marking)?)
            } else {
                Bdd::FALSE
            });
        };
        let (mut starts, valid) = (self.formula(dd, starts), self.constraints(dd));
        starts = valid.into_iter().fold(starts, |starts, valid| dd.and(starts, valid));
        let settling = steps.settling(dd, &steps::reactions(net));
        let endless = dd.and(starts, settling.endless);
        if !endless.is_empty() {
            settled(self.pick(dd, endless))?;
        }
        Ok(settling.as_move(dd).image(dd, starts))
    }

    /// What the ranges and the invariants of the net ask of a marking, from the bottom up.
    fn constraints(&self, dd: &mut Dd) -> Vec<Bdd> {
        let net = &self.model.net;
        let in_range = |variable: &crate::model::Variable| {
            let value = self.reading().value(dd, variable.field);
            fits(dd, &value, variable.field)
        };
        let ranges: Vec<_> = net.variables.iter().map(in_range).collect();
        let mut all = vec![dd.and_all(ranges)];
        all.extend(net.invariants.iter().flat_map(conjuncts).map(|it| self.formula(dd, it)));
        all[1..].sort_by_cached_key(|&it| std::cmp::Reverse(dd.level(it)));
        all
    }

    /// The markings that keep the ranges and the invariants of the net. No step leaves them.
    pub fn valid(&self, dd: &mut Dd) -> Bdd {
        let constraints = self.constraints(dd);
        dd.and_all(constraints)
    }

    fn reading(&self) -> Reading<'_> {
        Reading { level_of: &self.level_of, next: &[] }
    }

    /// A condition that tells, where `transition` is enabled, whether its step keeps every
    /// variable in its range.
    pub fn in_range(&self, dd: &mut Dd, transition: TransitionId) -> Bdd {
        let off = dd.or_all(self.overflows[transition].iter().map(|overflow| overflow.1));
        if off.is_empty() {
            return Bdd::TRUE;
        }
        Split { on: dd.diff(self.enabled(transition), off), off }.simplest(dd)
    }

    /// The number of steps from `markings` by `moves`, one for each transition. `refine` may
    /// shrink the members of the cut above a transition's move.
    pub fn count_steps(
        &self,
        dd: &mut Dd,
        markings: &Layers,
        moves: &[Move],
        mut refine: impl FnMut(&mut Dd, Bdd, TransitionId) -> Bdd,
    ) -> BigUint {
        let (mut conditions, mut transitions, mut others) = (Vec::new(), Vec::new(), BigUint::ZERO);
        let mut free_changes = 0;
        for (id, (step, transition)) in moves.iter().zip(&self.model.net.transitions).enumerate() {
            let sources = step.sources(dd);
            match transition.trigger {
                Trigger::Input(field) if sources == Bdd::TRUE && self.is_free(id) => {
                    free_changes += field.high.abs_diff(field.low);
                }
                Trigger::Input(field) => {
                    for value in field.range() {
                        let mut literals: Vec<_> =
                            field.literals(value).map(|(bit, it)| (self.level(bit), it)).collect();
                        literals.sort_unstable();
                        let target = dd.cube(&literals);
                        conditions.push((step.top(dd), step.preimage(dd, target)));
                        transitions.push(id);
                    }
                }
                _ => {
                    conditions.push((step.top(dd), sources));
                    transitions.push(id);
                }
            }
        }
        if free_changes > 0 {
            others = dd.count(markings.set) * free_changes;
        }
        others
            + markings.count_each(dd, &conditions, |dd, it, item| refine(dd, it, transitions[item]))
    }

    /// Whether no invariant of the net names what `transition` changes.
    fn is_free(&self, transition: TransitionId) -> bool {
        let written = self.model.net.transitions[transition].written();
        let mut named = self.model.net.invariants.iter().flat_map(Formula::places);
        named.all(|place| written.binary_search(&place).is_err())
    }

    pub fn level(&self, place: PlaceId) -> Level {
        self.level_of[place]
    }

    pub fn place(&self, level: Level) -> PlaceId {
        self.place_at[level as usize]
    }

    /// The levels of `places`, ascending and free of repeats.
    pub fn levels(&self, places: impl IntoIterator<Item = PlaceId>) -> Vec<Level> {
        let mut levels: Vec<_> = places.into_iter().map(|place| self.level(place)).collect();
        levels.sort_unstable();
        levels.dedup();
        levels
    }

    /// The levels that `process` sees.
    pub fn view(&self, process: ProcessId) -> Vec<Level> {
        self.levels(self.model.processes[process].neighbourhood.iter().copied())
    }

    /// The literals that give each of `places` its value under `is_marked`.
    pub fn literals(
        &self,
        places: &[PlaceId],
        is_marked: impl Fn(PlaceId) -> bool,
    ) -> Vec<Literal> {
        let levels = self.levels(places.iter().copied());
        levels.into_iter().map(|level| (level, is_marked(self.place(level)))).collect()
    }

    /// `literals` in terms of places.
    pub fn cube(&self, literals: &[Literal]) -> Cube {
        let places = |value: bool| {
            let matching = literals.iter().filter(|literal| literal.1 == value);
            let mut places: Vec<_> = matching.map(|literal| self.place(literal.0)).collect();
            places.sort_unstable();
            places
        };
        Cube { marked: places(true), empty: places(false) }
    }

    /// Of one move for each transition, those that can be counted on. Nobody waits for a board to lose
    /// its power, so a park ends no deadlock and leads to no goal.
    pub fn progress(&self, moves: &[Move]) -> Vec<Move> {
        let steps = moves.iter().zip(&self.model.net.transitions);
        steps
            .map(
                |(&step, it)| {
                    if matches!(it.trigger, Trigger::Park(_)) { Move::NEVER } else { step }
                },
            )
            .collect()
    }

    pub fn is_controllable(&self, transition: TransitionId) -> bool {
        self.model.net.transitions[transition].controllable
    }

    /// Where the net lets `transition` fire.
    pub fn enabled(&self, transition: TransitionId) -> Bdd {
        self.moves[transition].enabled()
    }

    /// The levels that a step of `transition` names, its reactions included. Ascending.
    pub fn touched(&self, transition: TransitionId) -> Vec<Level> {
        self.spans[transition][0].clone()
    }

    /// The levels that a step of `transition` may change, ascending.
    pub fn written(&self, transition: TransitionId) -> Vec<Level> {
        self.spans[transition][1].clone()
    }

    /// A marking of `within` to which `step` leads from `marking`.
    pub fn successor(
        &self,
        dd: &mut Dd,
        step: Move,
        marking: &[bool],
        within: Bdd,
    ) -> Option<Vec<bool>> {
        let mut next = marking.to_vec();
        let changes = step.successor(dd, |level| marking[self.place(level)], within)?;
        changes.into_iter().for_each(|(level, value)| next[self.place(level)] = value);
        Some(next)
    }

    /// A marking of `within` from which `step` leads to `marking`.
    pub fn predecessor(
        &self,
        dd: &mut Dd,
        step: Move,
        marking: &[bool],
        within: Bdd,
    ) -> Option<Vec<bool>> {
        self.successor(dd, step.reversed(), marking, within)
    }

    /// The set that holds just `marking`.
    pub fn singleton(&self, dd: &mut Dd, marking: &[bool]) -> Bdd {
        let literals: Vec<_> = (0..).zip(self.place_at.iter().map(|&at| marking[at])).collect();
        dd.cube(&literals)
    }

    /// One marking of `set`, which is not empty.
    pub fn pick(&self, dd: &Dd, set: Bdd) -> Vec<bool> {
        let mut marking = vec![false; self.place_at.len()];
        dd.pick(set).into_iter().for_each(|(level, value)| marking[self.place(level)] = value);
        marking
    }

    pub fn contains(&self, dd: &Dd, set: Bdd, marking: &[bool]) -> bool {
        dd.contains(set, |level| marking[self.place(level)])
    }

    /// Where `formula` holds.
    pub fn formula(&self, dd: &mut Dd, formula: &Formula) -> Bdd {
        self.reading().formula(dd, formula)
    }
}
