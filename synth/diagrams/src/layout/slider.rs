//! Moves one vertex at a time to where the edges are shortest.

use super::{Edge, Graph, positions};

pub(super) struct Slider<'a> {
    graph: &'a Graph,
    line: &'a mut [usize],
    position: Vec<usize>,
    /// The first and last position of each edge.
    extents: Vec<(usize, usize)>,
    /// For each position, the weight of the edges that start there, less that of those that end.
    opened: Vec<i64>,
    /// Scratch: the edges of one of the two vertices being swapped.
    moving: Vec<bool>,
}

impl<'a> Slider<'a> {
    pub fn new(graph: &'a Graph, line: &'a mut [usize]) -> Self {
        let (extents, mut opened) = (graph.extents(line), vec![0; line.len()]);
        for (&(first, last), edge) in extents.iter().zip(&graph.edges) {
            opened[first] += edge.weight;
            opened[last] -= edge.weight;
        }
        let (position, moving) = (positions(line), vec![false; graph.edges.len()]);
        Self { graph, line, position, extents, opened, moving }
    }

    /// Moves `vertex` to its best position, and returns how much the span shrank.
    pub fn settle(
        &mut self,
        vertex: usize,
        reach: usize,
        may_pass: &dyn Fn(usize, usize) -> bool,
    ) -> i64 {
        let home = self.position[vertex];
        let passable = |at: &usize| may_pass(vertex, self.line[*at]);
        let first = (0..home).rev().take(reach).take_while(passable).last().unwrap_or(home);
        let last = (home + 1..self.line.len()).take(reach).take_while(passable).last();
        let growth = self.growth(vertex, first, last.unwrap_or(home));
        let mut change = -growth[..home - first].iter().sum::<i64>();
        let mut best = (0, home);
        for (at, grown) in (first..).zip([0].into_iter().chain(growth)) {
            change += grown;
            if change < best.0 {
                best = (change, at);
            }
        }
        (best.1..home).rev().chain(home..best.1).for_each(|at| self.swap(at));
        -best.0
    }

    /// How much the span grows with each step of `vertex` from the position `first` to `last`.
    fn growth(&self, vertex: usize, first: usize, last: usize) -> Vec<i64> {
        // The step from `at` passes the vertex that would stand at `at` without this one.
        let home = self.position[vertex];
        let step_past = |position: usize| position - usize::from(position > home);
        let passed = (first..=last).filter(|&position| position != home);
        // Other edges grow when it enters them, and shrink when it leaves.
        let mut growth: Vec<_> = passed.map(|position| self.opened[position]).collect();
        let mut slopes = vec![0; growth.len() + 1];
        for &id in &self.graph.incident[vertex] {
            let (Edge { vertices, weight }, (start, end)) =
                (&self.graph.edges[id], self.extents[id]);
            for (position, opened) in [(start, *weight), (end, -weight)] {
                if position != home && (first..=last).contains(&position) {
                    growth[step_past(position) - first] -= opened;
                }
            }
            // Its own shrink until it meets their other vertices, and grow once it has passed all.
            let others =
                || vertices.iter().filter(|&&it| it != vertex).map(|&it| self.position[it]);
            let start = if start == home { others().min().unwrap_or(end) } else { start };
            let end = if end == home { others().max().unwrap_or(start) } else { end };
            slopes[0] -= weight;
            for step in [step_past(start), step_past(end) + 1] {
                slopes[step.clamp(first, last) - first] += weight;
            }
        }
        let mut slope = 0;
        for (grown, bend) in growth.iter_mut().zip(slopes) {
            slope += bend;
            *grown += slope;
        }
        growth
    }

    /// Swaps the vertices at `at` and `at + 1`.
    fn swap(&mut self, at: usize) {
        let (upper, lower) = (self.line[at], self.line[at + 1]);
        let Graph { edges, incident } = self.graph;
        let mut shift = |id: usize, from: usize, to: usize| {
            let ((first, last), weight) = (&mut self.extents[id], edges[id].weight);
            for (end, weight) in [(first, weight), (last, -weight)] {
                if *end == from {
                    *end = to;
                    self.opened[from] -= weight;
                    self.opened[to] += weight;
                }
            }
        };
        incident[upper].iter().for_each(|&id| self.moving[id] = true);
        for &id in &incident[lower] {
            if !std::mem::take(&mut self.moving[id]) {
                shift(id, at + 1, at);
            }
        }
        for &id in &incident[upper] {
            if std::mem::take(&mut self.moving[id]) {
                shift(id, at, at + 1);
            }
        }
        self.line.swap(at, at + 1);
        (self.position[upper], self.position[lower]) = (at + 1, at);
    }
}

#[cfg(test)]
mod tests {
    use super::{Graph, Slider};

    #[test]
    fn a_vertex_goes_to_the_first_best_position_within_reach() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut edge = |_| (0..random.usize(2..5)).map(|_| random.usize(..9)).collect();
            let graph = Graph::new(9, (0..12).map(&mut edge).collect());
            let mut line: Vec<_> = (0..9).collect();
            let mut slider = Slider::new(&graph, &mut line);
            for vertex in 0..9 {
                let (before, home) = (slider.line.to_vec(), slider.position[vertex]);
                let moved = |to: usize| {
                    let mut line = before.clone();
                    line.remove(home);
                    line.insert(to, vertex);
                    line
                };
                let within_reach = (0..9).filter(|to: &usize| to.abs_diff(home) <= 4);
                let best = [home].into_iter().chain(within_reach).map(moved);
                let best = best.min_by_key(|line| graph.span(line)).unwrap();
                let gain = slider.settle(vertex, 4, &|_, _| true);
                assert_eq!(slider.line, best);
                assert_eq!(gain, graph.span(&before) - graph.span(&best));
            }
        }
    }
}
