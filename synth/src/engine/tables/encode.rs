//! Turns diagrams into the conditions of a controller, each in the form that takes less flash.

use std::collections::BTreeMap;

use kennet_diagrams::{Bdd, Dd, Level, Literal, Roots, Split, drop_greedily};
use rustc_hash::FxHashMap;

use crate::controller::{
    Branch, Ceiling, Condition, Cube, Edge, LocalControl, Row, Rule, Support, Table,
};
use crate::engine::game::Game;
use crate::engine::knowledge::closed_loop::Entry;
use crate::engine::knowledge::joint::{Joint, Team};
use crate::engine::knowledge::{Knowledge, is_coarse};
use crate::engine::subject::Subject;
use crate::engine::tables::Tables;
use crate::engine::tables::sharing::shared_diagrams;
use crate::engine::tuning::{MOST_CUBES, READABLE_BYTES, VAST};
use crate::model::{ProcessId, TransitionId};

/// About what firmware spends on each item, in bytes.
const RULE_BYTES: usize = 20;
const CUBE_BYTES: usize = 8;
const INDEX_BYTES: usize = 2;
const BRANCH_BYTES: usize = 6;
/// So many cubes are always tried, since some may prove spare.
const FEW_CUBES: usize = 4;
/// Beyond these, a diagram is so much smaller that like nodes may as well differ.
const MOST_LIKE_LEVELS: usize = 32;
const MOST_LIKE_CUBES: usize = 16;

/// The cubes of each supervisor, transition and held set.
type ListedRules = BTreeMap<(usize, TransitionId, Team), Vec<Bdd>>;

fn cube_bytes(literals: &[Literal]) -> usize {
    CUBE_BYTES + INDEX_BYTES * literals.len()
}

/// Collects the controller's one decision diagram.
#[derive(Clone)]
pub(crate) struct Encoder<'g> {
    pub(super) game: &'g Game<'g>,
    /// For each place, whether it is shared between nodes.
    is_shared: Vec<bool>,
    pub diagram: Vec<Branch>,
    /// The branches that stand for ceilings, ascending.
    pub ceilings: Vec<(usize, Vec<Ceiling>)>,
    branch_of: FxHashMap<Bdd, usize>,
    /// For each branch, the set that it stands for; or none, for one of a condition on sums.
    set_of: Vec<Bdd>,
}

impl Roots for Encoder<'_> {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut Bdd)) {
        self.set_of.visit(visit);
        self.branch_of = self.set_of.iter().copied().zip(0..).collect();
    }
}

impl<'g> Encoder<'g> {
    pub fn new(game: &'g Game<'g>) -> Self {
        let is_shared = game.plant.model.shared_between_nodes();
        let (diagram, ceilings, branch_of, set_of) = Default::default();
        Self { game, is_shared, diagram, ceilings, branch_of, set_of }
    }

    fn is_shared(&self, level: Level) -> bool {
        self.is_shared[self.game.plant.place(level)]
    }

    /// The rules of each process.
    pub(super) fn processes(&mut self, dd: &mut Dd, knowledge: &Knowledge) -> Vec<LocalControl> {
        let mut mark = dd.mark();
        let rules = |process| {
            dd.tidy(&mut mark, self);
            self.process(dd, knowledge, process)
        };
        (0..knowledge.hangs.len()).map(rules).collect()
    }

    fn process(&mut self, dd: &mut Dd, knowledge: &Knowledge, process: ProcessId) -> LocalControl {
        let (game, local) = (self.game, &knowledge.local);
        Subject::Process(process).focus(dd, game.plant.model);
        let mut shared = local.sight(process).to_vec();
        shared.retain(|&level| self.is_shared(level));
        let hidden = dd.variables(&shared);
        let (mut support, mut mark) = (Vec::new(), dd.mark());
        for known in &local.supports[process] {
            dd.tidy(&mut mark, self);
            let asked = [known.condition, game.plant.enabled(known.transition)];
            let is_seen = |level| local.sight(process).binary_search(&level).is_ok();
            let summed = (shared.is_empty() && !known.condition.is_constant())
                .then(|| self.summed(dd, known.transition, asked, is_seen));
            let when = match summed.flatten() {
                Some(summed) => summed,
                None if shared.is_empty() && is_coarse(game) && dd.size(known.condition) > VAST => {
                    Condition::Diagram(Cube::default(), self.edge(dd, known.condition))
                }
                None => self.condition(dd, known.split, &shared),
            };
            let unshared = if shared.is_empty() {
                when.clone()
            } else {
                let step = game.plant.moves[known.transition];
                let supported = dd.and(step.enabled(), known.split.on);
                let views = local.views(dd, game, process);
                let unsupported = dd.diff(views, supported);
                let doubted = dd.exists(unsupported, hidden);
                let doubted = step.given(dd, doubted);
                let off = dd.exists(doubted, hidden);
                let seen = dd.exists(known.split.on, hidden);
                let on = dd.diff(seen, off);
                self.condition(dd, Split { on, off }, &[])
            };
            support.push(Support { transition: known.transition, when, unshared });
        }
        let hang = self.condition(dd, knowledge.hangs[process], &shared);
        LocalControl { support, hang, memory: knowledge.memories[process].clone() }
    }

    /// Where `condition`, which compares no sums, holds, good marking or not.
    pub fn decoded(&self, dd: &mut Dd, condition: &Condition) -> Bdd {
        let plant = &self.game.plant;
        let set = |dd: &mut Dd, cube: &Cube| {
            let places = [&cube.marked[..], &cube.empty].concat();
            dd.cube(&plant.literals(&places, |place| cube.marked.binary_search(&place).is_ok()))
        };
        match condition {
            Condition::Cubes(cubes) => {
                let sets: Vec<_> = cubes.iter().map(|cube| set(dd, cube)).collect();
                dd.or_all(sets)
            }
            Condition::Diagram(cube, root) => {
                let rest = match *root {
                    Edge::Leaf(value) => value.into(),
                    Edge::Branch(index) => self.set_of[index],
                };
                let common = set(dd, cube);
                dd.and(common, rest)
            }
        }
    }

    /// A condition for `split` that reads few of the `costly` levels, which ascend.
    pub fn condition(&mut self, dd: &mut Dd, mut split: Split, costly: &[Level]) -> Condition {
        drop_greedily(costly, MOST_CUBES, |batch| {
            split.without(dd, batch).map(|narrower| split = narrower).is_some()
        });
        let formula = split.simplest(dd);
        let size = dd.size(formula);
        let mut limit = MOST_CUBES.min(1 + size);
        if limit > FEW_CUBES && dd.or(split.on, split.off) == Bdd::TRUE {
            // Each cube repeats all that the formula implies, and the diagram says that once.
            let common = dd.implied(formula);
            limit =
                limit.min(FEW_CUBES + BRANCH_BYTES * (size - common.len()) / cube_bytes(&common));
        }
        let cubes = split.cubes(dd, split.on, limit, &|at| costly.binary_search(&at).is_ok());
        self.smallest(dd, cubes, formula, 1)
    }

    /// A condition that owes nothing to the order of the diagrams, if a few cubes will do. Like nodes
    /// then have equal tables, which one image holds only once.
    pub fn like_others(&mut self, dd: &mut Dd, split: Split) -> Condition {
        let plant = &self.game.plant;
        let mut levels = [dd.support(split.on), dd.support(split.off)].concat();
        levels.sort_by_key(|&level| plant.place(level));
        levels.dedup();
        if levels.len() > MOST_LIKE_LEVELS {
            return self.condition(dd, split, &[]);
        }
        let (mut cubes, mut open) = (Vec::new(), vec![(split, &levels[..], Vec::new())]);
        while let Some((part, levels, literals)) = open.pop() {
            match levels {
                _ if part.on.is_empty() => {}
                [level, rest @ ..] if !part.off.is_empty() => {
                    if let Some(narrower) = part.without(dd, &[*level]) {
                        open.push((narrower, rest, literals));
                        continue;
                    }
                    for value in [true, false] {
                        let cube = dd.cube(&[(*level, value)]);
                        let [on, off] = [part.on, part.off].map(|set| dd.cofactor(set, cube));
                        let literals = [&literals[..], &[(*level, value)]].concat();
                        open.push((Split { on, off }, rest, literals));
                    }
                }
                _ => cubes.push(plant.cube(&literals)),
            }
            if cubes.len() > MOST_LIKE_CUBES {
                return self.condition(dd, split, &[]);
            }
        }
        Condition::Cubes(cubes)
    }

    /// The smaller of `cubes` and a diagram for `formula`, of which there are so many `uses`.
    fn smallest(
        &mut self,
        dd: &mut Dd,
        cubes: Option<Vec<Vec<Literal>>>,
        formula: Bdd,
        uses: usize,
    ) -> Condition {
        let common = if formula.is_empty() { Vec::new() } else { dd.implied(formula) };
        let cube = dd.cube(&common);
        let forms = [(common, dd.cofactor(formula, cube)), (Vec::new(), formula)];
        let (bytes, (common, rest)) = forms
            .into_iter()
            .map(|form| (cube_bytes(&form.0) + self.added_bytes(dd, form.1) / uses, form))
            .min_by_key(|&(bytes, _)| bytes)
            .expect("there are two forms");
        let plant = &self.game.plant;
        match cubes.filter(|cubes| cubes.iter().map(|it| cube_bytes(it)).sum::<usize>() <= bytes) {
            Some(cubes) => Condition::Cubes(cubes.iter().map(|cube| plant.cube(cube)).collect()),
            None => Condition::Diagram(plant.cube(&common), self.edge(dd, rest)),
        }
    }

    fn added_bytes(&self, dd: &mut Dd, set: Bdd) -> usize {
        let nodes = dd.nodes_of(set);
        BRANCH_BYTES * nodes.iter().filter(|node| !self.branch_of.contains_key(node)).count()
    }

    pub(super) fn edge(&mut self, dd: &Dd, set: Bdd) -> Edge {
        self.game.plant.edge(dd, set, &mut self.diagram, &mut self.branch_of, &mut self.set_of)
    }

    /// Adds a branch that no other set will be given.
    pub(super) fn unshared_branch(&mut self, branch: Branch) -> Edge {
        self.diagram.push(branch);
        self.set_of.push(Bdd::FALSE);
        Edge::Branch(self.diagram.len() - 1)
    }

    /// The table of each supervisor.
    pub(super) fn tables(&mut self, dd: &mut Dd, joint: &Joint, tables: &mut Tables) -> Vec<Table> {
        if !tables.are_rows {
            return self.condensed(dd, joint, &tables.entries, true);
        }
        let before = self.clone();
        let listed = self.listed(dd, joint, &tables.entries);
        let bytes = self.bytes(&listed);
        if let Some(entries) = tables.condensed.take().filter(|_| bytes > READABLE_BYTES) {
            // Sums have no say in this, since rows can hold fewer processes, and so need fewer wires.
            let mut other = before.clone();
            let mut condensed = other.condensed(dd, joint, &entries, false);
            if other.bytes(&condensed) < bytes {
                if self.game.sums.is_some() {
                    other = before;
                    condensed = other.condensed(dd, joint, &entries, true);
                }
                (*self, tables.entries, tables.are_rows) = (other, entries, false);
                return condensed;
            }
        }
        listed
    }

    fn bytes(&self, tables: &[Table]) -> usize {
        let rule_bytes = |rule: &Rule| {
            let cubes = match &rule.when {
                Condition::Cubes(cubes) => &cubes[..],
                Condition::Diagram(cube, _) => std::slice::from_ref(cube),
            };
            let literals: usize = cubes.iter().map(|it| it.marked.len() + it.empty.len()).sum();
            RULE_BYTES + CUBE_BYTES * cubes.len() + INDEX_BYTES * (literals + rule.held.len())
        };
        let rules: usize = tables.iter().flat_map(|table| &table.rules).map(rule_bytes).sum();
        rules + BRANCH_BYTES * self.diagram.len()
    }

    fn empty_tables(&self, rows: Option<Vec<Row>>) -> Vec<Table> {
        vec![Table { rows, rules: Vec::new() }; self.game.plant.model.supervisors.len()]
    }

    fn listed(&mut self, dd: &mut Dd, joint: &Joint, rows: &[Entry]) -> Vec<Table> {
        let mut tables = self.empty_tables(Some(Vec::new()));
        let mut rules = ListedRules::new();
        for row in rows {
            let held = joint.members(row.held).to_vec();
            let when = self.game.plant.cube(&dd.pick(row.when));
            let listed = tables[row.supervisor].rows.get_or_insert_default();
            listed.push(Row { held, when, grants: row.grants.clone() });
            for &transition in &row.grants {
                rules.entry((row.supervisor, transition, row.held)).or_default().push(row.when);
            }
        }
        self.drop_outdone(dd, joint, &mut rules);
        let mut uses = FxHashMap::<&[Bdd], usize>::default();
        rules.values().for_each(|cubes| *uses.entry(cubes).or_default() += 1);
        for (&(supervisor, transition, held), cubes) in &rules {
            let formula = dd.or_all(cubes.iter().copied());
            let literals = cubes.iter().map(|&cube| dd.pick(cube)).collect();
            let when = self.smallest(dd, Some(literals), formula, uses[&cubes[..]]);
            let held = joint.members(held).to_vec();
            tables[supervisor].rules.push(Rule { held, transition, when });
        }
        sorted(tables)
    }

    /// Drops the cubes on which fewer of the same processes grant the transition already.
    fn drop_outdone(&self, dd: &mut Dd, joint: &Joint, rules: &mut ListedRules) {
        let all: Vec<_> = rules.clone().into_iter().collect();
        for rivals in all.chunk_by(|left, right| left.0.1 == right.0.1) {
            dd.meter.spend(rivals.len().pow(2));
            for (key @ (.., held), _) in rivals {
                let lesser =
                    rivals.iter().filter(|it| it.0.2 != *held && joint.includes(*held, it.0.2));
                let granted = dd.or_all(lesser.flat_map(|(_, cubes)| cubes).copied());
                rules.entry(*key).or_default().retain(|&cube| {
                    let alone = dd.diff(cube, granted);
                    self.game.good.meets(dd, alone)
                });
            }
        }
        rules.retain(|_, cubes| !cubes.is_empty());
    }

    pub(super) fn condensed(
        &mut self,
        dd: &mut Dd,
        joint: &Joint,
        entries: &[Entry],
        may_sum: bool,
    ) -> Vec<Table> {
        let mut tables = self.empty_tables(None);
        let mut rules = BTreeMap::<(usize, Team), BTreeMap<TransitionId, Bdd>>::new();
        for entry in entries {
            let rules = rules.entry((entry.supervisor, entry.held)).or_default();
            for &transition in &entry.grants {
                let when = rules.entry(transition).or_insert(Bdd::FALSE);
                *when = dd.or(*when, entry.when);
            }
        }
        let mut mark = dd.mark();
        for ((supervisor, held), mut rules) in rules {
            rules.retain(|&transition, &mut formula| {
                dd.tidy(&mut mark, self);
                let when = may_sum.then(|| self.summed_rule(dd, joint, held, transition, formula));
                let Some(when) = when.flatten() else { return true };
                let held = joint.members(held).to_vec();
                tables[supervisor].rules.push(Rule { held, transition, when });
                false
            });
            let shared = shared_diagrams(dd, joint, held, &rules);
            for (transition, formula) in rules {
                let plant = &self.game.plant;
                let when = match shared.get(&transition) {
                    Some(&diagram) => {
                        let enabled = plant.cube(&dd.pick(plant.enabled(transition)));
                        Condition::Diagram(enabled, self.edge(dd, diagram))
                    }
                    None => self.smallest(dd, None, formula, 1),
                };
                let held = joint.members(held).to_vec();
                tables[supervisor].rules.push(Rule { held, transition, when });
            }
        }
        sorted(tables)
    }

    /// Reading a shared place that `formula` does without would take a link to its keeper.
    fn summed_rule(
        &mut self,
        dd: &mut Dd,
        joint: &Joint,
        held: Team,
        transition: TransitionId,
        formula: Bdd,
    ) -> Option<Condition> {
        self.game.sums.as_ref()?;
        let mut readable = joint.owned(held);
        if readable.iter().any(|&level| self.is_shared(level)) {
            let read = dd.support(formula);
            readable.retain(|level| !self.is_shared(*level) || read.binary_search(level).is_ok());
        }
        let may_read = |level| readable.binary_search(&level).is_ok();
        self.summed(dd, transition, [formula, Bdd::TRUE], may_read)
    }
}

/// Puts rows and rules in an order that owes nothing to the diagrams.
fn sorted(mut tables: Vec<Table>) -> Vec<Table> {
    for table in &mut tables {
        table.rules.sort_by(|a, b| (a.transition, &a.held).cmp(&(b.transition, &b.held)));
        if let Some(rows) = &mut table.rows {
            rows.sort_by(|a, b| (&a.grants, &a.held, &a.when).cmp(&(&b.grants, &b.held, &b.when)));
        }
    }
    tables
}
