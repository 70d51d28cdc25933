//! The provably smallest table, for instances small enough: every row that could be of use, then
//! an exact set cover.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use kennet_diagrams::{Bdd, Dd};
use rustc_hash::FxHashSet;

use super::polish::Keep;
use super::set_cover::smallest_covers;
use super::{Entry, Planner};
use crate::engine::knowledge::joint::Team;
use crate::engine::tuning::{CHOICE_STEPS, LARGEST_GAME, LARGEST_TIE, MOST_TEAMS, PROOF_STEPS};

impl Planner<'_, '_> {
    /// A table with the fewest rows, unless the search takes too long. It gets less time if
    /// the minimum `is_known` already, and only ties are left to break.
    pub(super) fn exact(&mut self, dd: &mut Dd, is_known: bool) -> Option<Vec<Entry>> {
        if self.joint.game.good.size() > if is_known { LARGEST_TIE } else { LARGEST_GAME } {
            return None;
        }
        let deadline = dd.meter.steps() + if is_known { CHOICE_STEPS } else { PROOF_STEPS };
        let mut candidates = Vec::new();
        for (supervisor, team) in self.hanging_teams(dd)? {
            let held = self.all_hang(dd, team);
            let needy = dd.and(self.needy.set, held);
            for transition in self.joint.transitions(team) {
                let support = self.joint.support(dd, team, transition).condition;
                for (when, cover) in self.largest_cubes(dd, team, support, needy, deadline)? {
                    let row = Entry { supervisor, held: team, when, grants: vec![transition] };
                    candidates.push((row, cover));
                }
            }
        }
        let dormant = self.dormant(dd);
        candidates.sort_by_key(|(row, _)| !dormant[row.grants[0]]);
        let sets: Vec<_> = candidates.iter().map(|&(_, cover)| cover).collect();
        let covers = smallest_covers(dd, self.needy.set, &sets, deadline)?;
        let rows_of =
            |cover: Vec<usize>| cover.iter().map(|&it| candidates[it].0.clone()).collect();
        Some(self.best_table(dd, covers.into_iter().map(rows_of).collect(), &dormant))
    }

    /// Polishes the most promising `tables`, and takes the one that does best in the closed loop.
    fn best_table(
        &mut self,
        dd: &mut Dd,
        mut tables: Vec<Vec<Entry>>,
        dormant: &[bool],
    ) -> Vec<Entry> {
        tables.sort_by_cached_key(|rows| {
            let granted = rows.iter().flat_map(|row| &row.grants).filter(|&&it| dormant[it]);
            Reverse(granted.collect::<BTreeSet<_>>().len())
        });
        let deadline = dd.meter.steps() + CHOICE_STEPS;
        let mut judged = BTreeSet::new();
        let mut best = None;
        for table in tables {
            for keep in [Keep::Unique, Keep::Dormant, Keep::One] {
                if best.is_some() && dd.meter.steps() > deadline {
                    break;
                }
                let mut rows = table.clone();
                self.polish(dd, &mut rows, dormant, keep);
                rows.sort();
                if judged.insert(rows.clone()) {
                    let held: usize = rows.iter().map(|it| self.joint.members(it.held).len()).sum();
                    let score = (self.merit(dd, &rows), Reverse(held));
                    if best.as_ref().is_none_or(|(best, _)| score > *best) {
                        best = Some((score, rows));
                    }
                }
            }
        }
        best.expect("the search found a table").1
    }

    /// The parts of each group that hang throughout some set of needy markings. A row loses
    /// nothing by holding all who hang wherever it is needed, so no other held set matters.
    fn hanging_teams(&mut self, dd: &mut Dd) -> Option<Vec<(usize, Team)>> {
        let mut teams = Vec::new();
        for (supervisor, group) in self.groups.clone().into_iter().enumerate() {
            let mut patterns = vec![(BTreeSet::new(), self.needy.set)];
            for &process in self.joint.members(group).iter() {
                for (mut hanging, markings) in std::mem::take(&mut patterns) {
                    patterns.push((hanging.clone(), dd.diff(markings, self.hangs[process])));
                    hanging.insert(process);
                    patterns.push((hanging, dd.and(markings, self.hangs[process])));
                }
                patterns.retain(|(_, markings)| !markings.is_empty());
                (patterns.len() <= MOST_TEAMS).then_some(())?;
            }
            let mut closed = BTreeSet::new();
            for (hanging, _) in patterns {
                let common: Vec<BTreeSet<_>> =
                    closed.iter().map(|other| &hanging & other).collect();
                closed.extend(common.into_iter().chain([hanging]));
                (closed.len() <= MOST_TEAMS).then_some(())?;
            }
            teams.extend(closed.into_iter().map(|members| (supervisor, self.joint.team(members))));
        }
        Some(teams)
    }

    /// The cubes on places of `team` that lie within `support` on G and cover a maximal part of
    /// `needy`, each with that part.
    fn largest_cubes(
        &self,
        dd: &mut Dd,
        team: Team,
        support: Bdd,
        needy: Bdd,
        deadline: u64,
    ) -> Option<Vec<(Bdd, Bdd)>> {
        let refused = dd.diff(self.joint.game.good.set, support);
        let owned = self.joint.owned(team);
        let mut found: Vec<(Bdd, Bdd)> = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![dd.and(needy, support)];
        while let Some(part) = pending.pop() {
            dd.meter.spend(1 + found.len());
            if dd.meter.steps() > deadline {
                return None;
            }
            if part.is_empty() || found.iter().any(|&(_, cover)| dd.is_subset(part, cover)) {
                continue;
            }
            let literals = dd.implied(part);
            let cube = dd.cube(&self.seen_by(team, &literals));
            let offenders = dd.and(cube, refused);
            if offenders.is_empty() {
                found.retain(|&(_, cover)| !dd.is_subset(cover, part));
                found.push((cube, part));
                continue;
            }
            // Any valid cube within this one has a literal that rules out this marking.
            let offender = dd.pick(offenders);
            let mut smaller: Vec<Bdd> = Vec::new();
            for &level in &owned {
                let literal = dd.cube(&[(level, offender.binary_search(&(level, true)).is_err())]);
                let next = dd.and(part, literal);
                if !smaller.iter().any(|&other| dd.is_subset(next, other)) {
                    smaller.retain(|&other| !dd.is_subset(other, next));
                    smaller.push(next);
                }
            }
            pending.extend(smaller.into_iter().filter(|&next| seen.insert(next)));
        }
        Some(found)
    }
}
