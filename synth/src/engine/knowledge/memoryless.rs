//! The closed loop of processes that go by what they see now.

use std::rc::Rc;

use kennet_diagrams::{Bdd, Dd, Layers, Move, Space};

use super::closed_loop::{ClosedLoop, Conduct, Entry, Grants, Timing, first_lost};
use super::hang::Demand;
use super::joint::{Joint, Team};
use super::local::Local;
use crate::engine::game::{Game, Goal};
use crate::engine::tuning::REMOTE;
use crate::model::{Policy, TransitionId};

/// The conduct of weak and nested knowledge.
pub(crate) struct Memoryless {
    pub local: Rc<Local>,
    /// For each process, where it hangs.
    pub hangs: Vec<Bdd>,
}

impl Memoryless {
    /// For each transition, its move where it is supported or granted.
    pub fn allowed(&self, dd: &mut Dd, joint: &Joint, grants: Grants) -> Vec<Move> {
        let (mut moves, mut mark) = (self.local.moves(dd, joint.game), dd.mark());
        for entry in grants.entries {
            let applies = self.applies(dd, joint, grants, entry);
            for &transition in &entry.grants {
                let granted = joint.game.plant.moves[transition].when(dd, applies);
                moves[transition].guard = dd.or(moves[transition].guard, granted.guard);
            }
            dd.tidy(&mut mark, &mut moves);
        }
        moves
    }

    /// Where `entry` can be granted.
    fn applies(&self, dd: &mut Dd, joint: &Joint, grants: Grants, entry: &Entry) -> Bdd {
        if grants.policy == Policy::OnRequest {
            return entry.when;
        }
        let lagging = |process: usize| grants.lagging.get(process).copied().unwrap_or(Bdd::FALSE);
        let members = joint.members(entry.held);
        let held: Vec<_> = members.iter().map(|&it| dd.or(self.hangs[it], lagging(it))).collect();
        let held = dd.and_all(held);
        dd.and(entry.when, held)
    }

    /// Adds to `reached`, which `moves` keep to, what grants lead to that are used after drift.
    fn with_late_grants(
        &self,
        space: &mut Space,
        joint: &Joint,
        grants: Grants,
        moves: &[Move],
        mut reached: Bdd,
    ) -> Bdd {
        let (game, entries) = (joint.game, grants.entries);
        let mut steps_of = |entry: &Entry| -> Vec<_> {
            entry.grants.iter().map(|&it| space.step(game.permitted[it])).collect()
        };
        let granted: Vec<_> = entries.iter().map(&mut steps_of).collect();
        let good = space.condition(game.good.set);
        while reached != good {
            let dd = space.dd();
            let beyond = Layers::new(dd, reached).successors(dd, &granted.concat());
            let beyond = dd.and(beyond, good);
            let beyond = dd.diff(beyond, reached);
            let (beyond, mut grown) = (Layers::new(dd, beyond), reached);
            for (entry, steps) in entries.iter().zip(&granted).filter(|_| !beyond.set.is_empty()) {
                let back: Vec<_> = steps.iter().map(|step| step.reversed()).collect();
                let is_risky = space.dd().only(|dd| {
                    let sources = beyond.successors(dd, &back);
                    dd.intersects(sources, reached)
                });
                if !is_risky {
                    continue;
                }
                let applies = self.applies(space.unpacked, joint, grants, entry);
                let drift = self.drift(space.unpacked, joint, entries, entry.held);
                let (applies, drift) = (space.condition(applies), space.steps(&drift));
                grown = space.dd().only(|dd| {
                    let waiting = dd.saturate(applies, &drift, reached);
                    let targets = Layers::new(dd, waiting).successors(dd, steps);
                    let targets = dd.and(targets, beyond.set);
                    dd.or(grown, targets)
                });
            }
            if grown == reached {
                break;
            }
            reached = space.dd().saturate(grown, moves, Bdd::TRUE);
        }
        reached
    }

    /// All that can move while a grant to `held` travels. Other grants may be late as well, so
    /// they count wherever they are permitted.
    fn drift(&self, dd: &mut Dd, joint: &Joint, entries: &[Entry], held: Team) -> Vec<Move> {
        let game = joint.game;
        let mut moves = Vec::new();
        for (transition, owners) in game.plant.owners.iter().enumerate() {
            let is_forced = joint.is_unstoppable(transition);
            let free = owners.iter().filter(|&&owner| is_forced || !joint.has(held, owner));
            moves.extend(free.map(|&owner| self.local.move_by(game, owner, transition)));
        }
        for entry in entries {
            if joint.members(entry.held).iter().all(|&member| !joint.has(held, member)) {
                moves.extend(entry.grants.iter().map(|&transition| game.permitted[transition]));
            }
        }
        dd.meter.spend(moves.len());
        moves
    }
}

/// A move between cubes fires from the top of its guard, and one row may read the whole net. A
/// relation is handed down to the levels that it changes.
fn for_search(dd: &mut Dd, moves: Vec<Move>) -> Vec<Move> {
    let is_remote =
        |step: &Move| step.is_cube() && step.top(dd) + REMOTE < step.guarded(Bdd::TRUE).top(dd);
    match moves.iter().any(is_remote) {
        true => moves.iter().map(|step| step.as_relation(dd)).collect(),
        false => moves,
    }
}

impl Conduct for Memoryless {
    fn close(&self, dd: &mut Dd, joint: &Joint, grants: Grants, timing: Timing) -> ClosedLoop {
        let moves = self.allowed(dd, joint, grants);
        let search = |space: &mut Space, _| {
            let (initial, moves) = (space.condition(joint.game.initial), space.steps(&moves));
            let moves = for_search(space.dd(), moves);
            let mut reached = space.dd().saturate(initial, &moves, Bdd::TRUE);
            if timing == Timing::Late {
                reached = self.with_late_grants(space, joint, grants, &moves, reached);
            }
            space.result(reached)
        };
        let reached = dd.only(|dd| dd.work_on(joint.game.good.set, search));
        let reached = Layers::new(dd, reached);
        let fires = |step: &Move| {
            let sources = step.sources(dd);
            reached.meets(dd, sources)
        };
        ClosedLoop { fires: moves.iter().map(fires).collect(), states: reached.set, reached, moves }
    }

    fn moves(&self, dd: &mut Dd, joint: &Joint, grants: Grants) -> Option<Vec<Move>> {
        Some(self.allowed(dd, joint, grants))
    }

    fn lost_goal(&self, dd: &mut Dd, game: &Game, closed: &ClosedLoop) -> Option<(Goal, Bdd)> {
        let goals = game.goals(dd);
        first_lost(dd, closed.states, &game.plant.progress(&closed.moves), goals)
    }

    fn denied(&self, dd: &mut Dd, game: &Game, closed: &ClosedLoop, it: TransitionId) -> Bdd {
        let lacking = self.local.lacks(dd, game, it);
        dd.diff(lacking, closed.moves[it].guard)
    }

    fn is_known_and_unknown(&self, dd: &mut Dd, game: &Game, it: TransitionId) -> [bool; 2] {
        let known = self.local.move_of(dd, game, it);
        let sources = known.sources(dd);
        [game.good.meets(dd, sources), self.local.is_denied(dd, game, it, known)]
    }

    fn best_case(&self, _: &mut Dd, _: &Game, _: &Demand) -> Option<Demand> {
        None
    }

    fn serves(&self, dd: &mut Dd, joint: &Joint, needy: Bdd, entries: &[Entry]) -> bool {
        let grants = Grants::new(entries, Policy::Hang);
        let covers: Vec<_> = entries.iter().map(|it| self.applies(dd, joint, grants, it)).collect();
        Layers::new(dd, needy).avoiding(dd, &covers).is_empty()
    }
}
