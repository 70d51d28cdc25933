//! The minimal table: few rows, such that every needy marking meets one whose processes all hang.

use std::cmp::Reverse;

use kennet_diagrams::{Bdd, Dd, Layers, Level};

use super::{Entry, Need, Planner, Tables, bound};
use crate::engine::knowledge::hang;
use crate::engine::knowledge::joint::{JointSupport, Team};
use crate::engine::tuning::{FEW_ROWS, PASS_WORK};
use crate::model::TransitionId;

impl Planner<'_, '_> {
    pub(super) fn minimal(&mut self, dd: &mut Dd) -> Tables {
        if self.needy.set.is_empty() {
            return self.tables(dd, &[], Some(Vec::new()), 0);
        }
        for hang in &mut self.hangs {
            let excused = dd.not(*hang);
            if !self.needy.meets(dd, excused) {
                *hang = Bdd::TRUE;
            }
        }
        if let Some(needs) = self.beyond_listing(dd) {
            return self.tables(dd, &needs, None, 1);
        }
        let needs = self.needs(dd, Self::wanted);
        let mut grantable = vec![Bdd::FALSE; self.joint.game.permitted.len()];
        for need in needs.iter().filter(|need| need.team == self.groups[need.supervisor]) {
            let condition = self.joint.support(dd, need.team, need.transition).condition;
            grantable[need.transition] = dd.or(grantable[need.transition], condition);
        }
        let lower_bound = bound::by_transitions(dd, &self.needy, &grantable);

        let mut rows = self.rows(dd, &needs);
        if let Some(rows) = &mut rows {
            if rows.len() > lower_bound {
                self.drop_redundant(dd, rows);
            }
            self.complete(dd, rows);
        }
        let is_least = rows.as_ref().map(|rows| rows.len() == lower_bound);
        if let Some(entries) = is_least.and_then(|is_least| self.exact(dd, is_least)) {
            let fewest = entries.len();
            return self.tables(dd, &needs, Some(entries), fewest);
        }
        if let Some(rows) = &mut rows {
            self.revive(dd, rows, &needs);
        }
        self.tables(dd, &needs, rows, lower_bound)
    }

    /// In a needy marking either everyone hangs, or all hang that are greater than some process
    /// and they support something. So these teams are enough to answer every one.
    fn teams(&mut self) -> Vec<(usize, Team)> {
        let mut teams: Vec<_> = self.groups.iter().copied().enumerate().collect();
        let supervisors = &self.joint.game.plant.model.supervisors;
        for &process in supervisors.iter().flat_map(|supervisor| &supervisor.group) {
            if self.hangs[process] != Bdd::TRUE {
                teams.extend(hang::greater_teams(self.joint, process).into_iter().enumerate());
            }
        }
        teams.sort_unstable();
        teams.dedup();
        teams
    }

    /// The needs, each on all its joint support, if sums decide and the first already takes too many
    /// rows. Narrowing the others to the needy markings would take a pass over those for each.
    fn beyond_listing(&mut self, dd: &mut Dd) -> Option<Vec<Need>> {
        self.joint.game.deciding_sums()?;
        let needs = self.needs(dd, Self::needed_support);
        let first = *needs.first()?;
        let first = Need { wanted: self.wanted(dd, first.team, first.transition), ..first };
        self.rows(dd, &[first]).is_none().then_some(needs)
    }

    fn needs(
        &mut self,
        dd: &mut Dd,
        wanted: fn(&mut Self, &mut Dd, Team, TransitionId) -> Bdd,
    ) -> Vec<Need> {
        let (mut needs, mut mark) = (Vec::new(), dd.mark());
        for (supervisor, team) in self.teams() {
            for transition in self.joint.transitions(team) {
                let wanted = wanted(self, dd, team, transition);
                let need = Need { supervisor, team, transition, wanted };
                needs.extend((!wanted.is_empty()).then_some(need));
                dd.tidy(&mut mark, &mut needs);
            }
        }
        needs
    }

    /// The joint support of `transition`, or nothing if no needy marking is in it.
    fn needed_support(&mut self, dd: &mut Dd, team: Team, transition: TransitionId) -> Bdd {
        if !self.needy.meets(dd, self.joint.game.plant.enabled(transition)) {
            return Bdd::FALSE;
        }
        let JointSupport { split, condition } = self.joint.support(dd, team, transition);
        if self.needy.meets(dd, condition) { split.on } else { Bdd::FALSE }
    }

    /// A part of that which includes all its needy markings.
    fn wanted(&mut self, dd: &mut Dd, team: Team, transition: TransitionId) -> Bdd {
        if self.needed_support(dd, team, transition).is_empty() {
            return Bdd::FALSE;
        }
        let JointSupport { split, condition } = self.joint.support(dd, team, transition);
        if dd.is_cube(condition) {
            return split.on;
        }
        let levels = dd.support(split.on);
        let needy = self.needy.project(dd, &levels);
        dd.and(split.on, needy)
    }

    /// Drops rows until each of the rest is the only one for some needy marking.
    pub(super) fn drop_redundant(&mut self, dd: &mut Dd, rows: &mut Vec<Entry>) {
        dd.meter.focus(None);
        let covers = self.covers(dd, rows);
        let mut is_essential = self.needy.holding_alone(dd, &covers).into_iter();
        let (essential, mut spare): (Vec<_>, Vec<_>) =
            rows.drain(..).zip(covers).partition(|_| is_essential.next() == Some(true));
        let covered: Vec<_> = essential.iter().map(|&(_, cover)| cover).collect();
        let uncovered = self.needy.avoiding(dd, &covered);
        rows.extend(essential.into_iter().map(|(row, _)| row));
        if uncovered.is_empty() {
            return;
        }
        // Earlier rows go first. Where they are many, keeping neighbours together matters more.
        if spare.len() * self.needy.size() <= PASS_WORK {
            // Measuring counts as steps, so a lone row is measured too.
            let mut measured: Vec<_> =
                spare.into_iter().map(|it| (dd.size(it.0.when), it)).collect();
            measured.sort_by_key(|(size, (row, _))| {
                Reverse((self.joint.members(row.held).len(), *size))
            });
            spare = measured.into_iter().map(|(_, it)| it).collect();
        } else {
            spare.sort_by_cached_key(|&(_, cover)| dd.level(cover));
        }
        let spare: Vec<_> = spare
            .into_iter()
            .map(|(row, cover)| Spare { row, cover, reads: dd.support(cover) })
            .collect();
        rows.extend(thin(dd, &spare, uncovered).into_iter().map(|kept| kept.row.clone()));
    }
}

struct Spare {
    row: Entry,
    cover: Bdd,
    reads: Vec<Level>,
}

/// An irredundant part of `rows` that covers `need`, as all of them do together. Each half of
/// the rows sees only the places that it reads.
fn thin<'a>(dd: &mut Dd, rows: &'a [Spare], need: Bdd) -> Vec<&'a Spare> {
    if need.is_empty() || rows.len() <= 1 {
        return rows.iter().filter(|_| !need.is_empty()).collect();
    }
    let mut reads: Vec<_> = rows.iter().flat_map(|row| &row.reads).copied().collect();
    reads.sort_unstable();
    reads.dedup();
    let reads = dd.variables(&reads);
    let need = dd.project(need, reads);
    // The union of rows can be vast outside `need`, so it is never built.
    let layers = (rows.len() > FEW_ROWS).then(|| Layers::new(dd, need));
    let need_without = |dd: &mut Dd, others: Vec<Bdd>| match &layers {
        Some(layers) => layers.avoiding(dd, &others),
        None => others.into_iter().fold(need, |rest, cover| dd.diff(rest, cover)),
    };
    let (first, second) = rows.split_at(rows.len() / 2);
    let first_need = need_without(dd, second.iter().map(|row| row.cover).collect());
    let mut kept = thin(dd, first, first_need);
    let second_need = need_without(dd, kept.iter().map(|row| row.cover).collect());
    kept.extend(thin(dd, second, second_need));
    kept
}
