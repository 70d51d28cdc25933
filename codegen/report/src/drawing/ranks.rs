//! Gives each place and transition of a process a row, so that tokens mostly flow downwards.

use crate::arcs::ArcKind;

/// An arc between two vertices. Places are numbered before transitions.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub place: usize,
    pub transition: usize,
    pub kind: ArcKind,
}

impl Link {
    /// Its tail and its head.
    pub fn ends(self) -> (usize, usize) {
        match self.kind {
            ArcKind::Puts => (self.transition, self.place),
            _ => (self.place, self.transition),
        }
    }
}

/// What the rows depend on of a place.
#[derive(Clone, Copy)]
pub(super) struct Role {
    pub is_shared: bool,
    pub is_initial: bool,
}

/// The row of each of so many `vertices`, and the order in which a depth-first search meets them.
/// Places get even rows and transitions odd ones, so no arc lies within a row.
pub(super) fn ranks(places: &[Role], vertices: usize, links: &[Link]) -> (Vec<usize>, Vec<usize>) {
    let is_aside = aside(places, vertices, links);
    let mut successors = vec![Vec::new(); vertices];
    let mut has_source = vec![false; vertices];
    for link in links.iter().filter(|it| it.kind.moves_a_token() && !is_aside[it.place]) {
        let (tail, head) = link.ends();
        successors[tail].push(head);
        has_source[head] = true;
    }
    let mut roots: Vec<_> = (0..vertices).collect();
    roots.sort_by_key(|&vertex| {
        let role = places.get(vertex);
        let starts = role.is_some_and(|it| it.is_initial);
        (is_aside[vertex], !starts && has_source[vertex], role.is_some_and(|it| it.is_shared))
    });
    let (met, finished) = search(&roots, &successors);

    // An arc to a vertex that finishes later closes a cycle, and is left to point upwards.
    let mut finish = vec![0; vertices];
    finished.iter().enumerate().for_each(|(time, &vertex)| finish[vertex] = time);
    for (tail, heads) in successors.iter_mut().enumerate() {
        heads.retain(|&head| finish[head] < finish[tail]);
    }
    let mut ranks: Vec<_> = (0..vertices).map(|it| usize::from(it >= places.len())).collect();
    let mut sources = vec![0; vertices];
    for &tail in finished.iter().rev() {
        for &head in &successors[tail] {
            ranks[head] = ranks[head].max(ranks[tail] + 1);
            sources[head] += 1;
        }
    }
    // Moving down shortens more arcs than it lengthens.
    for &tail in finished.iter().filter(|&&it| sources[it] < successors[it].len()) {
        ranks[tail] = successors[tail].iter().map(|&head| ranks[head] - 1).min().unwrap_or(0);
    }

    let mut neighbours = vec![Vec::new(); places.len()];
    links.iter().for_each(|link| neighbours[link.place].push(ranks[link.transition]));
    for (place, rows) in neighbours.iter().enumerate().filter(|&(place, _)| is_aside[place]) {
        let mean = rows.iter().sum::<usize>() / rows.len().max(1);
        ranks[place] = mean - mean % 2;
    }
    (ranks, met)
}

/// The places that stand beside the flow and do not shape it: those that are only read, and shared
/// ones whose transitions all have a flow of their own.
fn aside(places: &[Role], vertices: usize, links: &[Link]) -> Vec<bool> {
    let flowing = || links.iter().filter(|link| link.kind.moves_a_token());
    let mut has_own_flow = vec![false; vertices];
    flowing().for_each(|link| has_own_flow[link.transition] |= !places[link.place].is_shared);
    let mut is_aside: Vec<_> = (0..vertices).map(|vertex| vertex < places.len()).collect();
    for link in flowing() {
        is_aside[link.place] &= places[link.place].is_shared && has_own_flow[link.transition];
    }
    is_aside
}

/// The vertices in the order that a depth-first search meets them, and that it finishes them.
fn search(roots: &[usize], successors: &[Vec<usize>]) -> (Vec<usize>, Vec<usize>) {
    let (mut met, mut finished) = (Vec::new(), Vec::new());
    let mut is_met = vec![false; successors.len()];
    let mut path = vec![(None, roots.iter())];
    while let Some((vertex, rest)) = path.last_mut() {
        match rest.find(|&&next| !is_met[next]) {
            Some(&next) => {
                is_met[next] = true;
                met.push(next);
                path.push((Some(next), successors[next].iter()));
            }
            None => {
                finished.extend(*vertex);
                path.pop();
            }
        }
    }
    (met, finished)
}
