//! The kernel against truth tables over six variables, each held in one word.

use super::meter::{Budget, Meter};
use super::{Bdd, Dd, Layers, Level, Literal, Move, Pace, Packing, Split};

const LEVELS: Level = 6;

fn points() -> impl Iterator<Item = u32> {
    0..1 << LEVELS
}

fn table_of(holds: impl Fn(u32) -> bool) -> u64 {
    points().filter(|&point| holds(point)).fold(0, |table, point| table | 1 << point)
}

fn has(table: u64, point: u32) -> bool {
    table >> point & 1 == 1
}

fn literals(mask: u32, values: u32) -> Vec<Literal> {
    (0..LEVELS).filter(|at| mask >> at & 1 == 1).map(|at| (at, values >> at & 1 == 1)).collect()
}

fn levels(mask: u32) -> Vec<Level> {
    literals(mask, 0).into_iter().map(|(level, _)| level).collect()
}

fn projected(table: u64, kept: u32) -> u64 {
    table_of(|point| points().any(|other| has(table, other) && (point ^ other) & kept == 0))
}

fn cube_table(cube: &[Literal]) -> u64 {
    table_of(|point| cube.iter().all(|&(level, value)| (point >> level & 1 == 1) == value))
}

struct Case {
    dd: Dd,
    random: fastrand::Rng,
}

fn cases() -> impl Iterator<Item = Case> {
    (0..300).map(|seed| {
        let meter = Meter::new(&Budget::new(LEVELS as usize, None, 4096, None, Default::default()));
        let dd = Dd { pace: Pace::FRANTIC, ..Dd::new(LEVELS as usize, meter) };
        Case { dd, random: fastrand::Rng::with_seed(seed) }
    })
}

impl Case {
    fn mask(&mut self) -> u32 {
        self.random.u32(..1 << LEVELS)
    }

    /// A random set that often ignores some variables, so that its edges skip levels.
    fn set(&mut self) -> (Bdd, u64) {
        let (bits, read) = (self.random.u64(..), self.mask() | self.mask());
        let table = table_of(|point| has(bits, point & read));
        let members = points().filter(|&point| has(table, point));
        let cubes: Vec<_> = members.map(|point| self.dd.cube(&literals(!0, point))).collect();
        (self.dd.or_all(cubes), table)
    }

    fn table(&self, set: Bdd) -> u64 {
        table_of(|point| self.dd.contains(set, |level| point >> level & 1 == 1))
    }

    /// A move that writes `mask`, with several outcomes or none, and all its edges.
    fn relation(&mut self, mask: u32) -> (Move, Vec<(u32, u32)>) {
        let (mut enabled, mut pairs, mut edges) = (Bdd::FALSE, Bdd::FALSE, Vec::new());
        for _ in 0..self.random.usize(1..4) {
            let ((set, table), kept, to) = (self.set(), mask & self.mask(), self.mask());
            let dd = &mut self.dd;
            let parts =
                [set, dd.unchanged(&levels(kept)), dd.next_cube(&literals(mask & !kept, to))];
            let outcome = dd.and_all(parts);
            (enabled, pairs) = (dd.or(enabled, set), dd.or(pairs, outcome));
            let target = |source| source & (!mask | kept) | to & mask & !kept;
            edges.extend(points().filter(|&at| has(table, at)).map(|at| (at, target(at))));
        }
        (Move::relation(enabled, pairs, self.dd.variables(&levels(mask))), edges)
    }

    /// A few guarded moves, and all their edges.
    fn moves(&mut self) -> (Vec<Move>, Vec<(u32, u32)>) {
        let (mut moves, mut edges) = (Vec::new(), Vec::new());
        for _ in 0..self.random.usize(1..8) {
            let (mask, from, to) = (self.mask() & self.mask(), self.mask(), self.mask());
            let (guard, allowed) = if self.random.bool() { self.set() } else { (Bdd::TRUE, !0) };
            if self.random.bool() {
                let (step, pairs) = self.relation(mask);
                moves.push(step.when(&mut self.dd, guard));
                edges.extend(pairs.into_iter().filter(|&(source, _)| has(allowed, source)));
                continue;
            }
            let [before, after] = [from, to].map(|values| self.dd.cube(&literals(mask, values)));
            moves.push(Move::cubes(before, after).when(&mut self.dd, guard));
            let sources = points().filter(|&at| (at ^ from) & mask == 0 && has(allowed, at));
            edges.extend(sources.map(|source| (source, source & !mask | to & mask)));
        }
        (moves, edges)
    }
}

fn successors(table: u64, edges: &[(u32, u32)]) -> u64 {
    table_of(|point| edges.iter().any(|&(from, to)| to == point && has(table, from)))
}

#[test]
fn operations_and_quantifiers() {
    for mut case in cases() {
        let ((left, lefts), (right, rights), mask) = (case.set(), case.set(), case.mask());
        let (dd, values) = (&mut case.dd, case.random.u32(..));
        let (listed, cube) = (dd.variables(&levels(mask)), dd.cube(&literals(mask, values)));
        assert_eq!(dd.intersects(left, right), lefts & rights != 0);
        assert_eq!(dd.count(left), lefts.count_ones().into());
        let results = [
            (dd.and(left, right), lefts & rights),
            (dd.or(left, right), lefts | rights),
            (dd.diff(left, right), lefts & !rights),
            (dd.project(left, listed), projected(lefts, mask)),
            (dd.exists(left, listed), projected(lefts, !mask)),
            (dd.cofactor(left, cube), table_of(|point| has(lefts, point & !mask | values & mask))),
        ];
        for (found, expected) in results {
            assert_eq!(case.table(found), expected);
        }
    }
}

#[test]
fn windows_and_sweeps_see_the_whole_set() {
    for mut case in cases() {
        let ((set, all), (one, ones), (two, twos)) = (case.set(), case.set(), case.set());
        let (mask, (moves, edges)) = (case.mask(), case.moves());
        let dd = &mut case.dd;
        let layers = Layers::new(dd, set);
        assert_eq!(layers.meets(dd, one), all & ones != 0);
        let conditions = [one, two].map(|condition| (dd.level(condition), condition));
        let pairs = (all & ones).count_ones() + (all & twos).count_ones();
        assert_eq!(layers.count_each(dd, &conditions, |_, member, _| member), pairs.into());
        let stays = |point| edges.iter().any(|&(from, to)| from == point && has(all, to));
        let results = [
            (layers.project(dd, &levels(mask)), projected(all, mask)),
            (layers.project_where(dd, one, &levels(mask)), projected(all & ones, mask)),
            (layers.avoiding(dd, &[one, two]), all & !ones & !twos),
            (layers.meeting_one(dd, &[one, two]), all & (ones ^ twos)),
            (layers.successors(dd, &moves), successors(all, &edges)),
            (layers.stuck(dd, &moves), all & !table_of(stays)),
        ];
        for (found, expected) in results {
            assert_eq!(case.table(found), expected);
        }
    }
}

#[test]
fn a_twin_tells_which_conditions_hold_alone_and_which_levels_a_split_needs() {
    let (mut alone, mut narrowed, mut blurred) = (0, 0, 0);
    for mut case in cases() {
        let ((set, all), (condition, holds), mask) = (case.set(), case.set(), case.mask());
        let cubes = [(); 4].map(|()| literals(case.mask() & case.mask(), case.mask()));
        let (dd, on, off) = (&mut case.dd, all & holds, all & !holds);
        if set.is_empty() {
            continue;
        }
        let (split, kept) = (Split::of(dd, set, condition), dd.variables(&levels(mask)));
        if split.is_plainly_blurred(dd, |dd| dd, |dd, sample| dd.project(sample, kept)) {
            assert_ne!(projected(on, mask) & off, 0);
            blurred += 1;
        }
        let layers = Layers::new(dd, set);
        let packing = Packing::new(dd, &layers);
        dd.make_twin(set, packing);

        let once = table_of(|at| cubes.iter().filter(|it| has(cube_table(it), at)).count() == 1);
        let expected = cubes.each_ref().map(|cube| all & once & cube_table(cube) != 0);
        let conditions = cubes.map(|cube| dd.cube(&cube));
        assert_eq!(layers.holding_alone(dd, &conditions), expected);
        alone += u32::from(expected.contains(&true));

        let (sides, read) = dd.work_on(set, |space, set| {
            let condition = space.condition(condition);
            let whole = Split::of(space.dd(), set, condition);
            let (split, read) = space.narrowed(whole, 0);
            ([split.on, split.off].map(|side| space.project(side, &read)), read)
        });
        let mask = read.iter().map(|level| 1 << level).sum();
        assert_eq!(sides.map(|it| case.table(it)), [on, off].map(|it| projected(it, mask)));
        assert_eq!(projected(on, mask) & off, 0);
        narrowed += u32::from(on != 0 && off != 0 && read.len() < LEVELS as usize);
    }
    assert!(alone > 50 && narrowed > 10 && blurred > 50, "{alone} {narrowed} {blurred}");
}

#[test]
fn saturation_reaches_what_a_search_does() {
    for mut case in cases() {
        let (point, (moves, edges), bound) = (case.mask(), case.moves(), case.set());
        let start = case.dd.cube(&literals(!0, point));
        for (within, allowed) in [(Bdd::TRUE, !0), bound] {
            let mut expected = 1 << point & allowed;
            while successors(expected, &edges) & allowed & !expected != 0 {
                expected |= successors(expected, &edges) & allowed;
            }
            let found = case.dd.saturate(start, &moves, within);
            assert_eq!(case.table(found), expected);
        }
    }
}

/// Moves of one or two variables that read few others make parts, some of which run freely.
#[test]
fn setting_parts_aside_changes_no_search() {
    for mut case in cases() {
        for _ in 0..20 {
            let mut moves = Vec::new();
            for _ in 0..case.random.usize(4..12) {
                let (level, read) = (case.random.u32(..LEVELS), case.mask() & case.mask());
                let written =
                    1 << level | case.mask() & case.mask() & case.mask() & ((2 << level) - 1);
                let (values, flips) = (case.mask(), case.mask() | 1 << level);
                let dd = &mut case.dd;
                let [before, after] =
                    [values, values ^ flips].map(|it| dd.cube(&literals(written, it)));
                let guard = dd.cube(&literals(read & ((1 << level) - 1), values));
                let step = Move::cubes(before, after).when(dd, guard).as_relation(dd);
                moves.push(step);
                moves.extend(case.random.bool().then_some(step.reversed()));
            }
            let (point, known) = (case.mask(), case.mask() | case.mask());
            let start = case.dd.cube(&literals(known, point));
            for within in [Bdd::TRUE, case.set().0] {
                let found = [false, true].map(|takes_apart| {
                    case.dd.takes_apart = takes_apart;
                    case.dd.saturate(start, &moves, within)
                });
                assert_eq!(found[0], found[1]);
            }
        }
    }
}

#[test]
fn sets_all_meet_where_their_intersection_is_not_empty_and_sums_have_a_greatest_value() {
    for mut case in cases() {
        let sets = [case.set(), case.set(), case.set()];
        let all = sets.iter().fold(!0, |all, it| all & it.1);
        assert_eq!(case.dd.all_meet(&sets.map(|it| it.0)), all != 0);

        let weights: Vec<_> =
            levels(case.mask()).into_iter().map(|it| (it, case.random.i32(-9..9))).collect();
        let sum =
            |point: u32| weights.iter().filter(|it| point >> it.0 & 1 == 1).map(|it| it.1).sum();
        if let Some(most) = points().filter(|&point| has(sets[0].1, point)).map(sum).max() {
            assert_eq!(Layers::new(&mut case.dd, sets[0].0).greatest(&mut case.dd, &weights), most);
        }
    }
}

#[test]
fn a_collection_keeps_its_roots_and_all_that_is_older() {
    for mut case in cases() {
        let (old, mut mark) = (case.set(), case.dd.mark());
        let (size, _dropped, kept) = (case.dd.nodes.len(), case.set(), case.set());
        let mut roots = [case.dd.and(old.0, kept.0)];
        case.dd.collect(&mut mark, &mut roots);
        assert!(case.dd.nodes.len() <= size + case.dd.size(roots[0]));
        assert_eq!([old.0, roots[0]].map(|set| case.table(set)), [old.1, old.1 & kept.1]);
        let outside = case.dd.diff(old.0, roots[0]);
        assert_eq!(case.dd.diff(old.0, outside), roots[0], "equal sets have equal indices");
    }
}

#[test]
fn short_forms_respect_both_sides() {
    for mut case in cases() {
        let ((care, cares), (condition, holds), costly) = (case.set(), case.set(), case.mask());
        let (on, off) = (cares & holds, cares & !holds);
        let dd = &mut case.dd;
        let split = Split::of(dd, care, condition);
        let cubes = split.cubes(dd, split.on, 64, &|level| costly >> level & 1 == 1).unwrap();
        let tables: Vec<_> = cubes.iter().map(|cube| cube_table(cube)).collect();
        let union_without = |left_out: usize| {
            let others = tables.iter().enumerate().filter(|&(index, _)| index != left_out);
            others.fold(0, |union, (_, table)| union | table)
        };
        assert!((0..tables.len()).all(|index| on & !union_without(index) != 0), "a spare cube");
        if on != 0 {
            let mut constant = [literals(!0, 0), literals(!0, !0)].concat();
            constant.retain(|&literal| on & !cube_table(&[literal]) == 0);
            constant.sort_unstable();
            assert_eq!(dd.implied(split.on), constant);
        }
        let formulas = [split.simplest(dd), split.narrowed(dd, |level| (0, level)).simplest(dd)];
        for found in formulas.map(|it| case.table(it)).into_iter().chain([union_without(!0)]) {
            assert_eq!((found & on, found & off), (on, 0));
        }
    }
}
