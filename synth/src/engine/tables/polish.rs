//! Reshapes rows so that they keep more transitions alive and hold fewer processes.

use kennet_diagrams::{Bdd, Dd, Literal, Obstacle, drop_greedily};

use super::{Entry, Need, Planner};
use crate::engine::knowledge::joint::Team;
use crate::engine::tuning::{PASS_WORK, SMALL_TEAM};
use crate::model::TransitionId;

/// Which of the transitions that it could grant a row must keep.
#[derive(Clone, Copy)]
pub(super) enum Keep {
    /// The dormant ones that no other row grants.
    Unique,
    /// All dormant ones.
    Dormant,
    /// Any one.
    One,
}

impl Planner<'_, '_> {
    /// Narrows rows so that they also grant transitions which have lost all rows of their own.
    pub(super) fn revive(&mut self, dd: &mut Dd, rows: &mut Vec<Entry>, needs: &[Need]) {
        let mut is_lost = vec![false; self.joint.game.permitted.len()];
        needs.iter().for_each(|need| is_lost[need.transition] = true);
        rows.iter().flat_map(|row| &row.grants).for_each(|&granted| is_lost[granted] = false);
        if !is_lost.contains(&true) || rows.len() * self.joint.game.good.size() > PASS_WORK {
            return;
        }
        let dormant = self.dormant(dd);
        if is_lost.iter().zip(&dormant).any(|(&lost, &dormant)| lost && dormant) {
            self.polish(dd, rows, &dormant, Keep::Unique);
            self.drop_redundant(dd, rows);
        }
    }

    /// Rebuilds each row in turn around the needy markings that it alone covers.
    pub(super) fn polish(
        &mut self,
        dd: &mut Dd,
        rows: &mut Vec<Entry>,
        dormant: &[bool],
        keep: Keep,
    ) {
        let mut mark = dd.mark();
        for index in 0..rows.len() {
            dd.tidy(&mut mark, rows);
            let others = [&rows[..index], &rows[index + 1..]].concat();
            let covered = self.covers(dd, &others);
            let duty = self.needy.avoiding(dd, &covered);
            let must_keep = |transition: TransitionId| match keep {
                Keep::Unique if others.iter().any(|row| row.grants.contains(&transition)) => false,
                Keep::Unique | Keep::Dormant => dormant[transition],
                Keep::One => false,
            };
            if !duty.is_empty() {
                rows[index] = self.row_for(dd, rows[index].supervisor, duty, must_keep);
            }
        }
    }

    /// A row that covers `duty`, which some row of this supervisor does.
    fn row_for(
        &mut self,
        dd: &mut Dd,
        supervisor: usize,
        duty: Bdd,
        must_keep: impl Fn(TransitionId) -> bool,
    ) -> Entry {
        let mut hanging = self.joint.members(self.groups[supervisor]).to_vec();
        hanging.retain(|&process| dd.is_subset(duty, self.hangs[process]));
        let team = self.joint.team(hanging);
        let known = dd.implied(duty);
        let narrowest = dd.cube(&self.seen_by(team, &known));
        let mut options = self.candidates(dd, self.joint.transitions(team), narrowest);
        options.retain(|&transition| self.joint.grants(dd, team, transition, narrowest));
        let kept: Vec<_> = options.iter().copied().filter(|&it| must_keep(it)).collect();
        let choices: Vec<_> = match kept.is_empty() {
            true => options.chunks(1).take(SMALL_TEAM).collect(),
            false => vec![&kept[..]],
        };
        let (_, held, grants) = choices
            .into_iter()
            .map(|grants| {
                let held = self.smallest_team(dd, team, grants, &known);
                (self.joint.members(held).len(), held, grants)
            })
            .min_by_key(|&(size, ..)| size)
            .expect("a row covers these markings already");
        let when = self.widest_cube(dd, held, grants, &known);
        let mut row = vec![Entry { supervisor, held, when, grants: grants.to_vec() }];
        self.complete(dd, &mut row);
        row.remove(0)
    }

    /// The literals on places that `team` owns.
    pub(super) fn seen_by(&self, team: Team, literals: &[Literal]) -> Vec<Literal> {
        literals.iter().copied().filter(|literal| self.joint.owns(team, literal.0)).collect()
    }

    /// A small part of `team` that grants all of `grants` from what it sees of `known`.
    fn smallest_team(
        &mut self,
        dd: &mut Dd,
        team: Team,
        grants: &[TransitionId],
        known: &[Literal],
    ) -> Team {
        let mut members = self.joint.members(team).to_vec();
        let turns = if members.len() <= SMALL_TEAM { members.len() } else { 1 };
        let mut best = team;
        for _ in 0..turns {
            let mut held = team;
            drop_greedily(&members, usize::MAX, |batch| {
                let fewer = self.joint.without(held, batch);
                let suffices = grants.iter().all(|&it| self.joint.can_fire(fewer, it)) && {
                    let when = dd.cube(&self.seen_by(fewer, known));
                    grants.iter().all(|&it| self.joint.grants(dd, fewer, it, when))
                };
                held = if suffices { fewer } else { held };
                suffices
            });
            if self.joint.members(held).len() < self.joint.members(best).len() {
                best = held;
            }
            members.rotate_left(1);
        }
        best
    }

    /// A prime cube around what `held` sees of `known`, on which it grants all of `grants`.
    fn widest_cube(
        &mut self,
        dd: &mut Dd,
        held: Team,
        grants: &[TransitionId],
        known: &[Literal],
    ) -> Bdd {
        let game = self.joint.game;
        let refusals: Vec<_> = grants.iter().map(|&it| self.joint.refusal(dd, held, it)).collect();
        let mut decisive = Vec::new();
        for &transition in grants {
            let safe = game.safe_move(dd, transition).sources(dd);
            decisive.extend(dd.support(safe));
        }
        decisive.sort_unstable();
        decisive.dedup();
        let is_indirect = |level| decisive.binary_search(&level).is_err();
        let (mut cube, mut levels) = (self.seen_by(held, known), self.joint.owned(held));
        // Indirect literals go first. If all of them can, the other places need no look.
        let direct: Vec<_> = cube.iter().copied().filter(|it| !is_indirect(it.0)).collect();
        let is_direct = game.takes_short_cuts && {
            let when = dd.cube(&direct);
            grants.iter().all(|&it| self.joint.grants(dd, held, it, when))
        };
        let refused = if is_direct {
            cube = direct;
            levels.retain(|&level| !is_indirect(level));
            let each = dd.each(refusals, |dd, it| game.good.project_where(dd, it, &levels));
            dd.or_all(each)
        } else {
            game.good.meeting(dd, &refusals)
        };
        Obstacle::new(dd, refused).widen(dd, &mut cube, &is_indirect);
        let care = game.good.project(dd, &levels);
        let cube = dd.shorten(cube, care, &is_indirect);
        dd.cube(&cube)
    }
}
