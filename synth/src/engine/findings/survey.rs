//! Questions about one closed loop, each answered by the cheapest search that settles it.

use kennet_diagrams::{Bdd, Dd, Move};

use super::bounds;
use super::trail::{self, Trail};
use crate::engine::game::Goal;
use crate::engine::knowledge::closed_loop::{ClosedLoop, Entry, Grants, Timing, first_lost};
use crate::engine::knowledge::joint::Joint;
use crate::engine::knowledge::{Knowledge, is_large_and_wide};
use crate::engine::outcome::Example;
use crate::engine::subject::Subject;
use crate::engine::tuning::TRAIL_STEPS;
use crate::model::{Policy, TransitionId};

/// The plant under some grants.
pub(super) struct Survey<'k> {
    pub knowledge: &'k Knowledge,
    entries: Vec<Entry>,
    policy: Policy,
    /// For each transition, its move where it is allowed; or, with memories, where it surely is.
    pub allowed: Vec<Move>,
    /// The transitions that some good marking has safe and not allowed, ascending.
    pub denied: Vec<TransitionId>,
    /// Absent where memories decide.
    trail: Option<Trail>,
    /// Made on demand; or at once, where memories decide and some process lacks a move.
    closed: Option<ClosedLoop>,
}

impl<'k> Survey<'k> {
    pub fn new(
        dd: &mut Dd,
        joint: &Joint,
        knowledge: &'k Knowledge,
        entries: Vec<Entry>,
        policy: Policy,
    ) -> Self {
        let (game, Knowledge { local, conduct, .. }) = (joint.game, knowledge);
        let moves = conduct.moves(dd, joint, Grants::new(&entries, policy));
        let trail = moves.clone().map(|moves| Trail::new(game.initial, moves, Bdd::TRUE));
        let allowed =
            moves.unwrap_or_else(|| knowledge.surely_allowed(dd, joint, &entries, policy));
        let (denied, closed) = (Vec::new(), None);
        let mut survey = Self { knowledge, entries, policy, allowed, denied, trail, closed };
        let is_lacking = |it| !local.lacks(dd, game, it).is_empty();
        if survey.trail.is_none() && (0..survey.allowed.len()).any(is_lacking) {
            survey.closed(dd, joint);
        }
        survey.denied = dd.those(0..survey.allowed.len(), |dd, transition| match survey.trail {
            Some(_) => local.is_denied(dd, game, transition, survey.allowed[transition]),
            None => {
                let denial = survey.denial(dd, joint, transition);
                game.good.meets(dd, denial)
            }
        });
        survey
    }

    /// Where `transition` is safe and not allowed.
    pub fn denial(&self, dd: &mut Dd, joint: &Joint, transition: TransitionId) -> Bdd {
        let Knowledge { local, conduct, .. } = self.knowledge;
        let lacking = local.lacks(dd, joint.game, transition);
        match self.closed.as_ref().filter(|_| self.trail.is_none() && !lacking.is_empty()) {
            Some(closed) => conduct.denied(dd, joint.game, closed, transition),
            None => dd.diff(lacking, self.allowed[transition].guard),
        }
    }

    /// Whether its runs are exactly those of R, so that nothing needs exploring.
    pub fn is_lossless(&self) -> bool {
        self.denied.is_empty()
    }

    fn closed(&mut self, dd: &mut Dd, joint: &Joint) -> &ClosedLoop {
        let grants = Grants::new(&self.entries, self.policy);
        self.closed
            .get_or_insert_with(|| self.knowledge.conduct.close(dd, joint, grants, Timing::Late))
    }

    /// The index of one of `targets` at which it can arrive, with a marking there.
    pub fn arrival(
        &mut self,
        dd: &mut Dd,
        joint: &Joint,
        targets: &[Bdd],
    ) -> Option<(usize, Example)> {
        let plant = &joint.game.plant;
        let met = |dd: &mut Dd, closed: &ClosedLoop| {
            targets.iter().position(|&target| closed.reached.meets(dd, target))
        };
        if targets.is_empty() || self.closed.as_ref().is_some_and(|it| met(dd, it).is_none()) {
            return None;
        }
        let deadline = dd.meter.steps() + TRAIL_STEPS;
        self.trail.as_mut().and_then(|trail| trail.reach(dd, plant, targets, deadline)).or_else(
            || {
                let closed = self.closed(dd, joint);
                let index = met(dd, closed)?;
                let arrived = dd.and(closed.reached.set, targets[index]);
                let marking = trail::earliest(dd, plant, arrived);
                Some((index, Example { marking, run: None }))
            },
        )
    }

    /// For each of `targets`, whether it can arrive there. In a large game, "no" only means not by
    /// a quick search.
    pub fn is_known_to_reach(&mut self, dd: &mut Dd, joint: &Joint, targets: &[Bdd]) -> Vec<bool> {
        match &self.trail {
            Some(trail) if self.closed.is_none() && joint.game.is_large() => {
                let unmet = bounds::unmet(dd, joint.game, &self.allowed, targets);
                let is_met = |(index, &target)| {
                    unmet.binary_search(&index).is_err() || trail.has_met(dd, target)
                };
                targets.iter().enumerate().map(is_met).collect()
            }
            _ => {
                let reached = &self.closed(dd, joint).reached;
                targets.iter().map(|&target| reached.meets(dd, target)).collect()
            }
        }
    }

    /// Whether bounds are worth trying before the loop is closed.
    fn is_costly(&self, joint: &Joint) -> bool {
        self.closed.is_none() && self.trail.is_some() && is_large_and_wide(joint.game)
    }

    /// Those of `transitions`, all safe somewhere, that never fire.
    pub fn silent(
        &mut self,
        dd: &mut Dd,
        joint: &Joint,
        transitions: &[TransitionId],
    ) -> Vec<TransitionId> {
        let mut silent = if self.is_lossless() { Vec::new() } else { transitions.to_vec() };
        if !silent.is_empty() && self.is_costly(joint) {
            let cut_off = bounds::cut_off(dd, joint.game, &self.allowed);
            let (dead, open): (Vec<TransitionId>, Vec<_>) =
                silent.iter().partition(|it| cut_off.binary_search(it).is_ok());
            let sources: Vec<_> = open.iter().map(|&it| self.allowed[it].sources(dd)).collect();
            if bounds::unmet(dd, joint.game, &self.allowed, &sources).is_empty() {
                return dead;
            }
        }
        if self.closed.is_none() && !silent.is_empty() && joint.game.is_large() {
            // What fires with no table fires with any, and that loop is the cheaper one.
            let grants = Grants::new(&[], self.policy);
            let conduct = &self.knowledge.conduct;
            let fires = dd.only(|dd| conduct.close(dd, joint, grants, Timing::AtOnce).fires);
            silent.retain(|&transition| !fires[transition]);
        }
        silent.retain(|&transition| !self.closed(dd, joint).fires[transition]);
        silent
    }

    /// A goal that it can lose, with a marking where it has.
    pub fn lost_goal(&mut self, dd: &mut Dd, joint: &Joint) -> Option<(Goal, Bdd)> {
        let rules = &joint.game.plant.model.requirements;
        if self.is_lossless() || rules.goals().next().is_none() && rules.live.is_empty() {
            return None;
        }
        // If no good marking loses a goal, it does not matter which of them are reached.
        let goals = joint.game.goals(dd);
        let subject =
            if rules.goals().next().is_some() { Subject::CanReach } else { Subject::Live };
        subject.focus(dd, joint.game.plant.model);
        if self.is_costly(joint)
            && first_lost(dd, joint.game.good.set, &joint.game.plant.progress(&self.allowed), goals)
                .is_none()
        {
            return None;
        }
        let conduct = &self.knowledge.conduct;
        let closed = self.closed(dd, joint);
        conduct.lost_goal(dd, joint.game, closed)
    }
}
