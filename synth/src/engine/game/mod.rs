//! The safety game: the good markings G and the safe moves R.

mod cycles;
mod rules;
mod safety;
pub(crate) mod sums;
#[cfg(test)]
mod tests;
mod winning;

use kennet_diagrams::{Bdd, Dd, Layers, Lazy, Level, Move, Projection};
use num_bigint::BigUint;

pub(crate) use rules::breaches;

use self::rules::{Rules, permitted_moves};
use self::safety::{Watch, leaving, staying, windows_save_little};
use self::sums::{Cases, Summing, Sums};
use crate::controller::{Diagram, Edge};
use crate::engine::frozen;
use crate::engine::plant::order::Method;
use crate::engine::plant::reach::Reach;
use crate::engine::plant::{Plant, Unfit};
use crate::engine::subject::Subject;
use crate::engine::tuning::{LARGE_WORK, NARROW};
use crate::model::{Policy, TransitionId};

/// A solved game.
///
/// R is never built as one diagram for each transition, which would cost all of G each time.
/// A move is in R when it is one of `permitted` and both its ends are in G.
pub(crate) struct Game<'m> {
    pub plant: Plant<'m>,
    /// For each transition, its move under the guards and priorities.
    pub permitted: Vec<Move>,
    /// The initial markings that win.
    pub initial: Bdd,
    /// G. Empty if the spec is unrealizable.
    pub good: Layers,
    /// Present once the game is [prepared](Self::prepare), if sums can stand for much of G or R.
    pub sums: Option<Sums>,
    /// Whether questions about G go by ways that take fewer steps where it is not narrow.
    pub takes_short_cuts: bool,
    watch: Watch,
    safety: Vec<Lazy>,
}

/// Something that must stay reachable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// A marking that satisfies this goal of `can_reach`.
    CanReach(usize),
    /// A marking where this transition is a safe move.
    Live(TransitionId),
}

impl<'m> Game<'m> {
    /// Solves the game. The net is refused if it is unfit.
    pub fn solve(
        dd: &mut Dd,
        plant: Plant<'m>,
        method: Method,
        summing: Summing,
    ) -> Result<(Self, Reach), Unfit> {
        let explores_all = matches!(method, Method::Plain | Method::Packed);
        dd.takes_apart = frozen::may_take_apart(plant.model);
        let mut reach =
            if explores_all { Reach::explored(dd, &plant) } else { Reach::on_demand(dd, &plant) }?;
        dd.meter.enter("solving the game");
        let rules = Rules::new(dd, &plant);
        let good = dd.only(|dd| match method {
            Method::Plain => {
                let reachable = reach.markings(dd, &plant);
                let arena = rules.whole(dd, reachable);
                rules.good(dd, &arena)
            }
            Method::Packed => {
                let reachable = reach.markings(dd, &plant);
                rules.good_by_packing(dd, reachable)
            }
            Method::Forward => {
                let valid = plant.valid(dd);
                let arena = match sums::ascent(dd, &plant, &rules, valid, summing) {
                    Some(ascent) => rules.ascended(dd, ascent),
                    None => rules.lawful(dd, valid, true),
                };
                rules.good(dd, &arena)
            }
            Method::Backward => {
                let valid = plant.valid(dd);
                let arena = rules.lawful(dd, valid, false);
                rules.good(dd, &arena)
            }
        });
        dd.takes_apart = false;
        dd.meter.focus(None);
        let game = Self::new(dd, plant, rules.permitted, good);
        if !explores_all {
            reach.inspect(dd, &game.plant, &game.good)?;
        }
        Ok((game, reach))
    }

    /// The game whose good markings are `good`, which tests places in the order of `plant`.
    pub fn known(dd: &mut Dd, plant: Plant<'m>, good: &Diagram) -> Self {
        let set_of = |sets: &[Bdd], edge| match edge {
            Edge::Leaf(value) => Bdd::from(value),
            Edge::Branch(index) => sets[index],
        };
        let mut sets = Vec::with_capacity(good.branches.len());
        for branch in &good.branches {
            let children = [branch.empty, branch.marked].map(|edge| set_of(&sets, edge));
            sets.push(dd.node(plant.level(branch.place), children));
        }
        let permitted = permitted_moves(dd, &plant);
        Self::new(dd, plant, permitted, set_of(&sets, good.root))
    }

    fn new(dd: &mut Dd, plant: Plant<'m>, permitted: Vec<Move>, good: Bdd) -> Self {
        let is_single = plant.model.net.starts.is_none() && !good.is_empty();
        let initial = if is_single { plant.initial } else { dd.and(plant.initial, good) };
        let watch = Watch::new(dd, &plant);
        let safety = vec![Lazy::default(); permitted.len()];
        let good = Layers::new(dd, good);
        let takes_short_cuts = good.is_wider_than(NARROW) && frozen::may_save_steps(&good);
        Self { plant, permitted, initial, good, sums: None, takes_short_cuts, watch, safety }
    }

    /// Looks for forms of G in which later questions cost less: sums, and a packed store.
    pub fn prepare(&mut self, dd: &mut Dd, summing: Summing) {
        self.sums = Sums::find(dd, self, summing);
        if self.takes_short_cuts && self.permitted.iter().all(|it| it.is_cube()) {
            dd.try_twin(&self.good);
        }
    }

    /// The sums, if the conditions of safety are made from them. The rows of edition 1 are fixed,
    /// and so are those of a table that the spec asks for, unless the game is large.
    pub fn deciding_sums(&self) -> Option<&Sums> {
        let model = self.plant.model;
        let is_free = !frozen::keeps_first_rows(model)
            && (model.control.policy != Policy::Hang || self.is_large());
        self.sums.as_ref().filter(|sums| sums.decides && is_free)
    }

    fn deciding_cases(&self, transition: TransitionId) -> Option<(&Sums, &Cases)> {
        self.deciding_sums().and_then(|sums| Some((sums, sums.cases(transition)?)))
    }

    /// Whether a pass over G for each transition takes long.
    pub fn is_large(&self) -> bool {
        self.good.size() * self.permitted.len() > LARGE_WORK
    }

    /// Whether `always` or `can_reach` names the place at `level`.
    pub fn is_watched(&self, level: Level) -> bool {
        self.watch.reads(level)
    }

    /// Each goal, with a condition that tells whether a good marking meets it.
    pub fn goals(&self, dd: &mut Dd) -> Vec<(Goal, Bdd)> {
        let rules = &self.plant.model.requirements;
        let wanted = rules.goals().enumerate();
        let mut goals: Vec<_> =
            wanted.map(|(index, it)| (Goal::CanReach(index), self.plant.formula(dd, it))).collect();
        goals.extend(
            rules.live.iter().map(|&it| (Goal::Live(it), self.safe_move(dd, it).sources(dd))),
        );
        goals
    }

    /// The sizes of G and R.
    pub fn size(&self, dd: &mut Dd) -> (BigUint, BigUint) {
        let mut mark = dd.mark();
        let moves =
            self.plant.count_steps(dd, &self.good, &self.permitted, |dd, member, transition| {
                match self.plant.is_controllable(transition) {
                    true => staying(dd, member, self.permitted[transition]),
                    false => member,
                }
            });
        dd.tidy(&mut mark, &mut ());
        (dd.count(self.good.set), moves)
    }

    /// For each transition and list of levels: their values at which, somewhere in G, it is enabled
    /// and not in R. Each result is [given](Move::given) that it is enabled.
    pub fn unsafe_views(&self, dd: &mut Dd, asked: &[(TransitionId, &[Level])]) -> Vec<Bdd> {
        if !dd.has_twin(self.good.set) {
            return dd.each(asked, |dd, &(it, levels)| self.unsafe_views_on_cut(dd, it, levels));
        }
        let questions = dd.each(asked, |dd, &(transition, levels)| {
            let safety = self.safety(dd, transition);
            let condition = dd.diff(self.permitted[transition].enabled(), safety);
            Projection { condition, levels: levels.to_vec() }
        });
        let views = self.good.project_each(dd, &questions).into_iter().zip(asked);
        views.map(|(views, &(transition, _))| self.permitted[transition].given(dd, views)).collect()
    }

    fn unsafe_views_on_cut(&self, dd: &mut Dd, transition: TransitionId, levels: &[Level]) -> Bdd {
        Subject::Transition(transition).focus(dd, self.plant.model);
        let step = self.permitted[transition];
        let kept = dd.variables(levels);
        let safety = (windows_save_little(&self.good, self.permitted.len())
            && self.deciding_cases(transition).is_none())
        .then(|| self.safety(dd, transition));
        if safety == Some(Bdd::TRUE) {
            return Bdd::FALSE;
        }
        let top = step.top(dd).min(dd.level(kept)).min(dd.level(safety.unwrap_or(Bdd::TRUE)));
        self.good.project_with(dd, top, kept, |dd, member| {
            let source = step.given(dd, member);
            if let Some(safety) = safety {
                return dd.diff(source, safety);
            }
            let forbidden = dd.diff(source, step.guard);
            let leaving = leaving(dd, member, step);
            dd.or(forbidden, leaving)
        })
    }

    /// A condition on few places that tells, in a good marking that enables `transition`,
    /// whether the move is in R.
    pub fn safety(&self, dd: &mut Dd, transition: TransitionId) -> Bdd {
        if let Some((sums, cases)) = self.deciding_cases(transition) {
            let step = self.permitted[transition];
            return self.safety[transition].get_or_make(dd, |dd| cases.safety(dd, sums, step));
        }
        if self.safety[transition].get(dd).is_none()
            && (self.plant.is_controllable(transition) || self.deciding_sums().is_none())
            && (dd.has_twin(self.good.set) || windows_save_little(&self.good, self.permitted.len()))
        {
            self.find_all_safety(dd);
        }
        self.safety[transition].get_or_make(dd, |dd| {
            if !self.plant.is_controllable(transition) {
                return Bdd::TRUE;
            }
            Subject::Transition(transition).focus(dd, self.plant.model);
            let step = self.permitted[transition];
            let stays_good = self.watch.stays(dd, &self.good, step);
            dd.and(step.guard, stays_good)
        })
    }

    fn find_all_safety(&self, dd: &mut Dd) {
        let open = (0..self.permitted.len()).filter(|&it| self.deciding_cases(it).is_none());
        let step =
            |it| if self.plant.is_controllable(it) { self.permitted[it] } else { Move::NEVER };
        let steps: Vec<_> = open.clone().map(step).collect();
        let subjects = open.clone().map(|it| Subject::Transition(it).number(self.plant.model));
        let staying = self.watch.all_stay(dd, self.good.set, steps.iter().copied().zip(subjects));
        for ((transition, step), stays) in open.zip(steps).zip(staying) {
            self.safety[transition].get_or_make(dd, |dd| dd.and(step.guard, stays));
        }
    }

    /// Whether so few nodes of G cross each level that a question on a cut is cheap.
    pub fn is_narrow(&self) -> bool {
        !self.good.is_wider_than(NARROW)
    }

    /// Whether a good marking meets what `question` makes of the moves of `transitions` in R.
    /// Apart from those, it reads nothing above `top`.
    ///
    /// Where G is narrow, its cuts stand in for conditions that are not known yet. Such a condition
    /// may read the whole net, and then costs a pass over it.
    pub fn meets_with<const N: usize>(
        &self,
        dd: &mut Dd,
        transitions: [TransitionId; N],
        top: Level,
        question: impl Fn(&mut Dd, [Move; N]) -> Bdd,
    ) -> bool {
        let is_known =
            |&it: &_| !self.plant.is_controllable(it) || self.safety[it].get(dd).is_some();
        if transitions.iter().all(is_known) || !self.is_narrow() {
            let moves = transitions.map(|it| self.safe_move(dd, it));
            let condition = question(dd, moves);
            return self.good.meets(dd, condition);
        }
        let steps = transitions.map(|it| self.permitted[it]);
        let top = steps.iter().fold(top, |top, step| top.min(step.top(dd)));
        self.good.cut(top).iter().any(|&member| {
            let moves = steps.map(|step| {
                let arriving = step.arriving(dd, member);
                step.guarded(dd.and(step.guard, arriving))
            });
            let condition = question(dd, moves);
            dd.intersects(member, condition)
        })
    }

    /// The move of `transition` in R. It leads from good markings to good markings.
    pub fn safe_move(&self, dd: &mut Dd, transition: TransitionId) -> Move {
        self.plant.moves[transition].guarded(self.safety(dd, transition))
    }
}
