//! Places a graph whose vertices have rows: few crossings first, then short and straight edges.
//!
//! An edge that spans rows passes through a *bend* in each, which takes room like a vertex.

/// Beyond this many bends, a drawing would be too tangled to be of use.
const MOST_BENDS: usize = 60_000;
const ORDERING_SWEEPS: usize = 16;
const PLACING_SWEEPS: usize = 40;
/// The room beside a vertex, and beside a bend.
const MARGINS: (f64, f64) = (9.0, 6.0);
/// Rows are this far apart, and further where edges run far sideways.
const PITCH: f64 = 52.0;
const MOST_PITCH: f64 = 130.0;

pub(super) type Point = (f64, f64);

/// A vertex: its row, and how far it extends from its centre.
#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub rank: usize,
    pub left: f64,
    pub right: f64,
}

pub(super) struct Arrangement {
    /// The centre of each vertex. The first row is at height 0.
    pub centres: Vec<Point>,
    /// For each edge, the centres that it passes from tail to head.
    pub routes: Vec<Vec<Point>>,
    /// For each edge, whether its tail and its head are the first in their row on the side that
    /// the edge comes from, so that it can reach them sideways.
    pub open_ends: Vec<[bool; 2]>,
    pub width: f64,
    pub height: f64,
}

/// The vertices, and then the bends.
struct Layers {
    items: Vec<Vertex>,
    first_bend: usize,
    /// For each item, its neighbours in the row above and in the row below.
    neighbours: Vec<[Vec<usize>; 2]>,
    rows: Vec<Vec<usize>>,
}

/// No edge may lie within a row. `order` is a first guess at the order from left to right.
pub(super) fn arrange(
    vertices: &[Vertex],
    edges: &[(usize, usize)],
    order: &[usize],
) -> Option<Arrangement> {
    let mut used: Vec<_> = vertices.iter().map(|vertex| vertex.rank).collect();
    used.sort_unstable();
    used.dedup();
    let padded = |vertex: &Vertex| Vertex {
        rank: used.partition_point(|&rank| rank < vertex.rank),
        left: vertex.left + MARGINS.0,
        right: vertex.right + MARGINS.0,
    };
    let mut layers = Layers {
        items: vertices.iter().map(padded).collect(),
        first_bend: vertices.len(),
        neighbours: vec![Default::default(); vertices.len()],
        rows: vec![Vec::new(); used.len()],
    };
    order.iter().for_each(|&vertex| layers.rows[layers.items[vertex].rank].push(vertex));
    let chains: Vec<_> =
        edges.iter().map(|&(tail, head)| layers.connect(tail, head)).collect::<Option<_>>()?;
    layers.untangle();
    let across = layers.spread();
    let down = layers.heights(&across);
    let centre = |item: usize| (across[item], down[layers.items[item].rank]);
    let right = |(item, x): (&Vertex, &f64)| x + item.right;
    let positions = layers.positions();
    let is_open = |item: usize, next: usize| {
        let (row, position) = (&layers.rows[layers.items[item].rank], positions[item] as usize);
        next >= layers.first_bend
            && match across[next] < across[item] {
                true => position == 0,
                false => position + 1 == row.len(),
            }
    };
    let open_ends = |chain: &Vec<usize>| {
        let last = chain.len() - 1;
        [is_open(chain[0], chain[1]), is_open(chain[last], chain[last - 1])]
    };
    Some(Arrangement {
        open_ends: chains.iter().map(open_ends).collect(),
        centres: (0..vertices.len()).map(centre).collect(),
        routes: chains.into_iter().map(|chain| chain.into_iter().map(centre).collect()).collect(),
        width: layers.items.iter().zip(&across).map(right).fold(0.0, f64::max),
        height: down.last().copied().unwrap_or(0.0),
    })
}

impl Layers {
    /// Adds an edge with its bends, and gives the items along it.
    fn connect(&mut self, tail: usize, head: usize) -> Option<Vec<usize>> {
        let is_upward = self.items[tail].rank > self.items[head].rank;
        let (top, bottom) = if is_upward { (head, tail) } else { (tail, head) };
        let mut chain = vec![top];
        for rank in self.items[top].rank + 1..self.items[bottom].rank {
            chain.push(self.items.len());
            self.rows[rank].insert(0, self.items.len());
            self.items.push(Vertex { rank, left: MARGINS.1, right: MARGINS.1 });
            self.neighbours.push(Default::default());
        }
        chain.push(bottom);
        for pair in chain.windows(2) {
            self.neighbours[pair[0]][1].push(pair[1]);
            self.neighbours[pair[1]][0].push(pair[0]);
        }
        if is_upward {
            chain.reverse();
        }
        (self.items.len() - self.first_bend <= MOST_BENDS).then_some(chain)
    }

    fn positions(&self) -> Vec<f64> {
        let mut positions = vec![0.0; self.items.len()];
        for row in &self.rows {
            row.iter().enumerate().for_each(|(position, &item)| positions[item] = position as f64);
        }
        positions
    }

    /// The rows from the top down on even sweeps, and from the bottom up on odd ones.
    fn sweep(&self, number: usize) -> Vec<usize> {
        let rows = 0..self.rows.len();
        if number.is_multiple_of(2) { rows.collect() } else { rows.rev().collect() }
    }

    /// Sorts each row by the mean position of its neighbours, and keeps the best result.
    fn untangle(&mut self) {
        let mut positions = self.positions();
        let mut best = (self.crossings(&positions), self.rows.clone());
        for sweep in 0..ORDERING_SWEEPS {
            for rank in self.sweep(sweep) {
                let mean = |&item: &usize| match &self.neighbours[item][sweep % 2][..] {
                    [] => None,
                    some => {
                        Some(some.iter().map(|&it| positions[it]).sum::<f64>() / some.len() as f64)
                    }
                };
                // An item with no neighbour on that side keeps its position.
                let row = &mut self.rows[rank];
                let mut movable: Vec<_> =
                    row.iter().filter_map(|it| Some((mean(it)?, *it))).collect();
                if sweep % 4 >= 2 {
                    movable.reverse();
                }
                movable.sort_by(|one, other| one.0.total_cmp(&other.0));
                let slots = row.iter_mut().filter(|item| mean(item).is_some());
                slots.zip(movable).for_each(|(slot, (_, item))| *slot = item);
                row.iter().enumerate().for_each(|(position, &it)| positions[it] = position as f64);
            }
            let crossings = self.crossings(&positions);
            if crossings < best.0 {
                best = (crossings, self.rows.clone());
            }
        }
        self.rows = best.1;
    }

    fn crossings(&self, positions: &[f64]) -> usize {
        let mut crossings = 0;
        for row in &self.rows {
            // Where the edges so far end, ascending.
            let mut ends: Vec<f64> = Vec::new();
            for &item in row {
                let below = || self.neighbours[item][1].iter().map(|&other| positions[other]);
                let passed = |end: f64| ends.len() - ends.partition_point(|&it| it <= end);
                crossings += below().map(passed).sum::<usize>();
                below().for_each(|end| ends.insert(ends.partition_point(|&it| it <= end), end));
            }
        }
        crossings
    }

    /// The horizontal centre of each item. Each row in turn moves as near to its neighbours as
    /// its order and its widths allow.
    fn spread(&self) -> Vec<f64> {
        let mut across = vec![0.0; self.items.len()];
        for sweep in 0..PLACING_SWEEPS {
            let slack = if sweep < PLACING_SWEEPS / 2 { 6.0 } else { 0.05 };
            for rank in self.sweep(sweep) {
                let row = &self.rows[rank];
                let (mut offsets, mut edge) = (Vec::new(), 0.0);
                for &item in row {
                    offsets.push(edge + self.items[item].left);
                    edge += self.items[item].left + self.items[item].right;
                }
                let wishes = row.iter().zip(&offsets).map(|(&item, offset)| {
                    let (wish, weight) = self.wish(item, &across, slack);
                    (wish - offset, weight)
                });
                let shifts = nearest_ascending(wishes.collect());
                for ((&item, offset), shift) in row.iter().zip(offsets).zip(shifts) {
                    across[item] = offset + shift;
                }
            }
        }
        self.straighten(&mut across);
        let left = |(item, x): (&Vertex, &f64)| x - item.left;
        let leftmost = self.items.iter().zip(&across).map(left).fold(f64::INFINITY, f64::min);
        across.iter().map(|x| x - leftmost).collect()
    }

    /// Puts an item right under a neighbour that it is nearly under. The margins have room for that.
    fn straighten(&self, across: &mut [f64]) {
        for &item in self.rows.iter().flatten() {
            let is_alike = |other: &&usize| (**other < self.first_bend) == (item < self.first_bend);
            let mut above = self.neighbours[item][0].iter().filter(is_alike).map(|&it| across[it]);
            across[item] =
                above.find(|x| (x - across[item]).abs() < MARGINS.1).unwrap_or(across[item]);
        }
    }

    /// Where an item would like to be, and how much. A short edge pulls harder than a long one,
    /// so that most become straight instead of all a little slanted; the less `slack`, the harder.
    fn wish(&self, item: usize, across: &[f64], slack: f64) -> (f64, f64) {
        const INERTIA: f64 = 1e-6;
        let (mut sum, mut total) = (INERTIA * across[item], INERTIA);
        for &other in self.neighbours[item].iter().flatten() {
            let bends = [item, other].iter().filter(|&&it| it >= self.first_bend).count();
            let weight = [3.0, 1.0, 6.0][bends] / ((across[other] - across[item]).abs() + slack);
            sum += weight * across[other];
            total += weight;
        }
        (sum / total, total)
    }

    fn heights(&self, across: &[f64]) -> Vec<f64> {
        let mut next = 0.0;
        let height = |row: &Vec<usize>| {
            let runs = row.iter().flat_map(|&item| {
                self.neighbours[item][1].iter().map(move |&it| (across[it] - across[item]).abs())
            });
            let pitch = PITCH + (runs.fold(0.0, f64::max) - 60.0).max(0.0) / 8.0;
            let here = next;
            next += pitch.min(MOST_PITCH);
            here
        };
        self.rows.iter().map(height).collect()
    }
}

/// The ascending sequence nearest to these weighted values, by pooling neighbours that disagree.
fn nearest_ascending(values: Vec<(f64, f64)>) -> impl Iterator<Item = f64> {
    let mut pools: Vec<(f64, f64, usize)> = Vec::new();
    for (mut mean, mut weight) in values {
        let mut count = 1;
        while let Some(pool) = pools.pop_if(|pool| pool.0 > mean) {
            mean = (mean * weight + pool.0 * pool.1) / (weight + pool.1);
            (weight, count) = (weight + pool.1, count + pool.2);
        }
        pools.push((mean, weight, count));
    }
    pools.into_iter().flat_map(|(mean, _, count)| std::iter::repeat_n(mean, count))
}
