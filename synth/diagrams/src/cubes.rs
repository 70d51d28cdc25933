//! From sets to short lists of short cubes.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Bdd, Dd, Level, Literal, Split};

/// A set that cubes must stay clear of, laid out so that widening a cube takes linear time.
pub struct Obstacle {
    /// Those of the two constants, and then of the inner nodes from the top down, by index.
    children: Vec<[usize; 2]>,
    /// Each level that is tested, with its nodes.
    layers: Vec<(Level, Range<usize>)>,
    root: usize,
}

impl Obstacle {
    pub fn new(dd: &mut Dd, set: Bdd) -> Self {
        let inner = dd.nodes_of(set);
        let all = || [Bdd::FALSE, Bdd::TRUE].into_iter().chain(inner.iter().copied());
        let indices: FxHashMap<_, _> = all().zip(0..).collect();
        let index = |node: Bdd| indices[&node];
        let children = all().map(|node| dd.branches(node, dd.level(node)).map(index)).collect();
        let layers = inner.chunk_by(|&left, &right| dd.level(left) == dd.level(right));
        let layers = layers.map(|it| (dd.level(it[0]), index(it[0])..index(it[0]) + it.len()));
        Self { children, layers: layers.collect(), root: index(set) }
    }

    /// Widens `cube`, which is clear of the obstacle, until no literal can go. Literals at
    /// `costly` levels go first. Marked ones go before empty ones: that a place is empty leaves
    /// its process more states than that another is marked.
    pub fn widen(&self, dd: &mut Dd, cube: &mut Vec<Literal>, costly: &dyn Fn(Level) -> bool) {
        self.drop_literals(dd, cube, costly, true);
    }

    fn drop_literals(
        &self,
        dd: &mut Dd,
        cube: &mut Vec<Literal>,
        costly: &dyn Fn(Level) -> bool,
        first: bool,
    ) {
        for class in [(true, first), (true, !first), (false, first), (false, !first)] {
            let in_class = |&(level, value): &Literal| (costly(level), value) == class;
            if cube.iter().any(in_class) {
                dd.meter.spend(self.children.len());
                self.drop_where(cube, in_class);
            }
        }
    }

    fn drop_where(&self, cube: &mut Vec<Literal>, may_go: impl Fn(&Literal) -> bool) {
        let sides_at = |level: Level| match cube.binary_search_by_key(&level, |literal| literal.0) {
            Ok(position) => [!cube[position].1, cube[position].1],
            Err(_) => [true; 2],
        };
        let sides: Vec<_> = self.layers.iter().map(|layer| sides_at(layer.0)).collect();
        // Whether the cube, as it stands below a node, meets that node.
        let mut met = vec![false; self.children.len()];
        met[1] = true;
        for ((_, nodes), sides) in self.layers.iter().zip(&sides).rev() {
            for node in nodes.clone() {
                met[node] = (0..2).any(|side| sides[side] && met[self.children[node][side]]);
            }
        }
        // Whether the widened cube, above a node, leads to that node.
        let mut reached = vec![false; self.children.len()];
        reached[self.root] = true;
        let mut needed = Vec::new();
        for (&(level, ref nodes), mut sides) in self.layers.iter().zip(sides) {
            if sides != [true; 2] && may_go(&(level, sides[1])) {
                let other = usize::from(sides[0]);
                if nodes.clone().any(|node| reached[node] && met[self.children[node][other]]) {
                    needed.push(level);
                } else {
                    sides = [true; 2];
                }
            }
            for node in nodes.clone() {
                let (is_live, children) = (reached[node], self.children[node]);
                (0..2).for_each(|side| reached[children[side]] |= is_live && sides[side]);
            }
        }
        cube.retain(|literal| !may_go(literal) || needed.binary_search(&literal.0).is_ok());
    }
}

impl Dd {
    /// Whether `set`, which is not empty, is one cube.
    pub fn is_cube(&mut self, set: Bdd) -> bool {
        self.cube(&self.pick(set)) == set
    }

    /// The literals that hold throughout `set`, which is not empty.
    pub fn implied(&mut self, set: Bdd) -> Vec<Literal> {
        let nodes = self.nodes_of(set);
        let mut literals = Vec::new();
        // Some path skips every level that is above this one and has not been passed yet.
        let mut skipped_to = 0;
        for layer in nodes.chunk_by(|&left, &right| self.level(left) == self.level(right)) {
            let level = self.level(layer[0]);
            let is_skipped = skipped_to > level;
            let mut taken = [false; 2];
            for &node in layer {
                for (side, child) in self.branches(node, level).into_iter().enumerate() {
                    if !child.is_empty() {
                        taken[side] = true;
                        skipped_to = skipped_to.max(self.level(child));
                    }
                }
            }
            if !is_skipped && taken[0] != taken[1] {
                literals.push((level, taken[1]));
            }
        }
        literals
    }

    /// A cube that picks the same part of `care` as `cube` does, with fewer literals if it can.
    pub fn shorten(
        &mut self,
        cube: Vec<Literal>,
        care: Bdd,
        costly: &dyn Fn(Level) -> bool,
    ) -> Vec<Literal> {
        if cube.iter().all(|&(_, value)| value) || cube.len() < 2 {
            return cube;
        }
        let set = self.cube(&cube);
        let Split { on, off } = Split::of(self, care, set);
        let mut other = self.implied(on);
        Obstacle::new(self, off).drop_literals(self, &mut other, costly, false);
        let cost = |cube: &[Literal]| (cube.iter().filter(|it| costly(it.0)).count(), cube.len());
        if cost(&other) < cost(&cube) { other } else { cube }
    }
}

impl Split {
    /// Prime cubes that together cover `wanted`, a part of `on`, and that avoid `costly` levels
    /// where they can. None of them is spare. `None` if more than `limit` turn up.
    pub fn cubes(
        self,
        dd: &mut Dd,
        wanted: Bdd,
        limit: usize,
        costly: &dyn Fn(Level) -> bool,
    ) -> Option<Vec<Vec<Literal>>> {
        if wanted.is_empty() || self.off.is_empty() {
            return Some(vec![Vec::new(); usize::from(!wanted.is_empty())]);
        }
        let obstacle = Obstacle::new(dd, self.off);
        // Each cube, with what was still uncovered when it was found.
        let mut found = Vec::new();
        let mut uncovered = wanted;
        while !uncovered.is_empty() {
            if found.len() == limit {
                return None;
            }
            let path = dd.pick(uncovered);
            let is_true = |level| path.binary_search(&(level, true)).is_ok();
            let mut cube = obstacle.layers.iter().map(|it| (it.0, is_true(it.0))).collect();
            obstacle.widen(dd, &mut cube, costly);
            let set = dd.cube(&cube);
            found.push((cube, set, uncovered));
            uncovered = dd.diff(uncovered, set);
        }
        let care = dd.or(self.on, self.off);
        let mut kept: Vec<(Vec<Literal>, Bdd)> = Vec::new();
        for (cube, set, uncovered) in found.into_iter().rev() {
            let own = dd.and(uncovered, set);
            if !kept.iter().fold(own, |own, later| dd.diff(own, later.1)).is_empty() {
                kept.push((cube, set));
            }
        }
        Some(kept.into_iter().rev().map(|(cube, _)| dd.shorten(cube, care, costly)).collect())
    }
}
