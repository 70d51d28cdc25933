//! Chooses the rows of the supervisors' tables.

pub(crate) mod admissions;
mod bound;
pub(crate) mod encode;
mod exact;
mod minimal;
mod outage;
mod polish;
mod prompt;
mod set_cover;
mod sharing;
mod summed;
pub(crate) mod values;

use kennet_diagrams::{Bdd, Dd, Kept, Layers, Literal, Roots};
use rustc_hash::FxHashMap;

use self::encode::Encoder;
pub(crate) use self::outage::outage;
pub(crate) use self::prompt::{has_too_many_held_sets, is_counted_on};
use crate::controller::{LocalControl, Table};
use crate::engine::frozen::keeps_first_rows;
use crate::engine::game::Game;
use crate::engine::knowledge::Knowledge;
use crate::engine::knowledge::closed_loop::{Entry, Grants, Timing};
use crate::engine::knowledge::hang::{self, Demand};
use crate::engine::knowledge::joint::{Joint, Team};
use crate::engine::outcome::Refusal;
use crate::engine::subject::Subject;
use crate::engine::tuning::{LISTED_ROWS, LISTING_WORK};
use crate::model::{Policy, TableKind, TransitionId};

/// The rules of all processes and supervisors.
pub(crate) struct Plan<'g> {
    pub table: TableKind,
    /// What `tables` grant.
    pub entries: Vec<Entry>,
    /// No tables of this kind have fewer rows.
    pub lower_bound: usize,
    pub processes: Vec<LocalControl>,
    pub tables: Vec<Table>,
    /// Has the diagram that their conditions point into.
    pub encoder: Encoder<'g>,
}

/// The tables of all supervisors.
struct Tables {
    entries: Vec<Entry>,
    /// Whether every entry is a row: its condition is a cube.
    are_rows: bool,
    /// The same duty met by one entry for each held set and transition, where the rows are many
    /// enough that this may take less room.
    condensed: Option<Vec<Entry>>,
    /// No tables under this setting have fewer rows.
    lower_bound: usize,
}

impl Roots for Tables {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut Bdd)) {
        self.entries.visit(visit);
        self.condensed.visit(visit);
    }
}

/// A transition that some of `team` have to grant on `wanted`, a part of its joint support.
#[derive(Clone, Copy)]
struct Need {
    supervisor: usize,
    team: Team,
    transition: TransitionId,
    wanted: Bdd,
}

impl Roots for Need {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut Bdd)) {
        self.wanted.visit(visit);
    }
}

struct Planner<'a, 'g> {
    joint: &'a mut Joint<'g>,
    knowledge: &'a Knowledge,
    groups: Vec<Team>,
    /// The markings that must meet a row.
    needy: Layers,
    /// For each process, where it is held. Exact at least on the markings that the table answers.
    hangs: Vec<Bdd>,
    all_hang: FxHashMap<Team, Kept>,
    /// For each transition, whether it needs no grant because its node always decides it.
    is_left_out: Vec<bool>,
}

/// Chooses tables of this kind for processes that act on `knowledge`, and encodes them.
pub(crate) fn plan<'g>(
    dd: &mut Dd,
    joint: &mut Joint<'g>,
    knowledge: &Knowledge,
    table: TableKind,
) -> Result<Plan<'g>, Refusal> {
    dd.meter.enter("building the tables");
    let mut mark = dd.mark();
    let mut planned = build(dd, joint, knowledge, &knowledge.demand, table)?;
    let is_ordered = !joint.game.plant.model.control.order.is_empty();
    if is_ordered && table == TableKind::Minimal && knowledge.policy == Policy::Hang {
        settle(dd, joint, knowledge, &mut planned)?;
    }
    dd.tidy(&mut mark, &mut planned);
    let (mut encoder, mut mark) = (Encoder::new(joint.game), dd.mark());
    let processes = encoder.processes(dd, knowledge);
    let tables = encoder.tables(dd, joint, &mut planned);
    dd.tidy(&mut mark, &mut encoder);
    let Tables { entries, lower_bound, .. } = planned;
    Ok(Plan { table, entries, lower_bound, processes, tables, encoder })
}

/// Tables of this kind that meet `demand`.
fn build(
    dd: &mut Dd,
    joint: &mut Joint,
    knowledge: &Knowledge,
    demand: &Demand,
    table: TableKind,
) -> Result<Tables, Refusal> {
    let (game, groups) = (joint.game, hang::groups(joint));
    let (needy, hangs) = (Layers::new(dd, demand.needy), demand.hangs.clone());
    let is_minimal = table == TableKind::Minimal && knowledge.policy == Policy::Hang;
    let may_leave_out = !keeps_first_rows(game.plant.model) && !is_minimal;
    let is_left_out = dd.each(0..game.permitted.len(), |dd, it| {
        may_leave_out && knowledge.local.lacks(dd, game, it).is_empty()
    });
    let all_hang = FxHashMap::default();
    let mut planner = Planner { joint, knowledge, groups, needy, hangs, all_hang, is_left_out };
    if knowledge.policy == Policy::OnRequest {
        planner.hangs.fill(Bdd::TRUE);
    }
    let tables = match table {
        _ if is_minimal => planner.minimal(dd),
        TableKind::Minimal => planner.on_request(dd),
        TableKind::Prompt => planner.prompt(dd)?,
    };
    // Without an order, everyone hangs in a needy marking.
    if !game.plant.model.control.order.is_empty() {
        let covers = planner.covers(dd, &tables.entries);
        if !planner.needy.avoiding(dd, &covers).is_empty() {
            return Err(Refusal::Unserved);
        }
    }
    Ok(tables)
}

/// Where histories of one needy marking leave different processes hanging, different rows can
/// serve them. This drops the rows that are then spare, and lowers the bound to match.
fn settle(
    dd: &mut Dd,
    joint: &mut Joint,
    knowledge: &Knowledge,
    planned: &mut Tables,
) -> Result<(), Refusal> {
    let Knowledge { conduct, demand, .. } = knowledge;
    let Some(hopeful) = conduct.best_case(dd, joint.game, demand) else { return Ok(()) };
    let best_case = build(dd, joint, knowledge, &hopeful, TableKind::Minimal)?;
    planned.lower_bound = best_case.lower_bound;
    if conduct.serves(dd, joint, demand.needy, &best_case.entries) {
        *planned = best_case;
    }
    for index in (0..planned.entries.len()).rev() {
        let entry = planned.entries.remove(index);
        if !conduct.serves(dd, joint, demand.needy, &planned.entries) {
            planned.entries.insert(index, entry);
        }
    }
    Ok(())
}

/// A good marking that meets `condition`, found without building their intersection.
fn witness(dd: &mut Dd, game: &Game, mut condition: Bdd) -> Option<Vec<bool>> {
    let (mut good, mut marking) = (game.good.set, vec![false; dd.levels() as usize]);
    for level in 0..dd.levels() {
        let (goods, conditions) = (dd.branches(good, level), dd.branches(condition, level));
        let side = (0..2).find(|&side| dd.intersects(goods[side], conditions[side]))?;
        (good, condition) = (goods[side], conditions[side]);
        marking[game.plant.place(level)] = side == 1;
    }
    Some(marking)
}

impl Planner<'_, '_> {
    /// For each transition, whether it never fires without a table.
    fn dormant(&self, dd: &mut Dd) -> Vec<bool> {
        let Knowledge { conduct, policy, .. } = self.knowledge;
        let alone = conduct.close(dd, self.joint, Grants::new(&[], *policy), Timing::AtOnce);
        alone.fires.iter().map(|fires| !fires).collect()
    }

    /// How good `entries` are: whether they keep every goal, and how many transitions fire.
    fn merit(&self, dd: &mut Dd, entries: &[Entry]) -> (bool, usize) {
        let Knowledge { conduct, policy, .. } = self.knowledge;
        let closed = conduct.close(dd, self.joint, Grants::new(entries, *policy), Timing::Late);
        let alive = closed.fires.iter().filter(|&&fires| fires).count();
        (conduct.lost_goal(dd, self.joint.game, &closed).is_none(), alive)
    }

    /// The transitions that `team` may have to grant, ascending.
    fn grantable(&self, team: Team) -> Vec<TransitionId> {
        let mut transitions = self.joint.transitions(team);
        transitions.retain(|&transition| !self.is_left_out[transition]);
        transitions
    }

    /// Where all of `team` are held.
    fn all_hang(&mut self, dd: &mut Dd, team: Team) -> Bdd {
        let kept = *self.all_hang.entry(team).or_insert_with(|| {
            let all = dd.and_all(self.joint.members(team).iter().map(|&it| self.hangs[it]));
            dd.keep(all)
        });
        dd.kept(kept)
    }

    /// Where `entry` applies.
    fn cover(&mut self, dd: &mut Dd, entry: &Entry) -> Bdd {
        let held = self.all_hang(dd, entry.held);
        dd.and(entry.when, held)
    }

    fn covers(&mut self, dd: &mut Dd, entries: &[Entry]) -> Vec<Bdd> {
        entries.iter().map(|entry| self.cover(dd, entry)).collect()
    }

    /// The entry that meets `need` on `when`, holding no more processes than it must.
    fn entry(&mut self, dd: &mut Dd, need: &Need, when: Bdd) -> Entry {
        let held = self.joint.needed(dd, need.team, need.transition, when);
        Entry { supervisor: need.supervisor, held, when, grants: vec![need.transition] }
    }

    /// One entry for each need, on all of its joint support.
    fn condensed(&mut self, dd: &mut Dd, needs: &[Need]) -> Vec<Entry> {
        let mut entries = dd.each(needs, |dd, need| {
            let when = self.joint.support(dd, need.team, need.transition).condition;
            self.entry(dd, need, when)
        });
        entries.sort();
        entries.dedup();
        entries
    }

    /// Rows that meet every need, unless there are too many.
    fn rows(&mut self, dd: &mut Dd, needs: &[Need]) -> Option<Vec<Entry>> {
        let game = self.joint.game;
        let limit = LISTED_ROWS.0.max(LISTED_ROWS.1 * needs.len());
        let mut cubes: Vec<(&Need, Vec<Literal>)> = Vec::new();
        let mut mark = dd.mark();
        for need in needs {
            dd.tidy(&mut mark, &mut ());
            Subject::Transition(need.transition).focus(dd, game.plant.model);
            let split = self.joint.support(dd, need.team, need.transition).split;
            let safe = game.safe_move(dd, need.transition).sources(dd);
            let decisive = dd.support(safe);
            let is_indirect = |level| decisive.binary_search(&level).is_err();
            let affordable = LISTED_ROWS.1.max(LISTING_WORK / (1 + dd.size(split.off)));
            let limit = affordable.min(limit - cubes.len());
            let mut found = split.cubes(dd, need.wanted, limit, &is_indirect)?;
            if found.len() > 1 {
                found = split.cubes(dd, need.wanted, found.len() - 1, &|_| false).unwrap_or(found);
            }
            cubes.extend(found.into_iter().map(|cube| (need, cube)));
        }
        Some(dd.each(cubes, |dd, (need, cube)| {
            let when = dd.cube(&cube);
            self.entry(dd, need, when)
        }))
    }

    /// Those of `transitions` that one good marking of `when` enables, which rules out most.
    fn candidates(
        &self,
        dd: &mut Dd,
        mut transitions: Vec<TransitionId>,
        when: Bdd,
    ) -> Vec<TransitionId> {
        let (game, plant) = (self.joint.game, &self.joint.game.plant);
        if let Some(marking) = game.takes_short_cuts.then(|| witness(dd, game, when)).flatten() {
            transitions.retain(|&it| plant.contains(dd, plant.enabled(it), &marking));
        }
        transitions
    }

    /// Lets each row grant all that it can, and merges rows that are then the same.
    fn complete(&mut self, dd: &mut Dd, rows: &mut Vec<Entry>) {
        let mut mark = dd.mark();
        for row in rows.iter_mut() {
            let grants = self.candidates(dd, self.grantable(row.held), row.when);
            row.grants = dd.those(grants, |dd, transition| {
                row.grants.contains(&transition)
                    || self.joint.grants(dd, row.held, transition, row.when)
            });
            dd.tidy(&mut mark, &mut ());
        }
        rows.sort();
        rows.dedup();
    }

    /// Tables of `rows` if they could be listed, else of condensed entries.
    fn tables(
        &mut self,
        dd: &mut Dd,
        needs: &[Need],
        rows: Option<Vec<Entry>>,
        lower_bound: usize,
    ) -> Tables {
        match rows {
            Some(entries) => {
                let condensed = (entries.len() > needs.len()).then(|| self.condensed(dd, needs));
                Tables { entries, are_rows: true, condensed, lower_bound }
            }
            None => {
                let entries = self.condensed(dd, needs);
                Tables { entries, are_rows: false, condensed: None, lower_bound }
            }
        }
    }
}
