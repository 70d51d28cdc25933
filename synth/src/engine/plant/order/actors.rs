//! Finds *actors*: large automata that never move together, such as the pieces in a machine.
//!
//! What they share, such as the state of each station, mostly follows from where they are. Short
//! edges would put it between them, where every node has to remember it. Below them it costs little.

use std::cmp::Reverse;

use kennet_diagrams::layout::positions;

use super::vertices::{count, vertex, vertices};
use crate::engine::tuning::FEWEST_ACTOR_STATES;
use crate::model::{Net, Sort, Variable};

/// The actors of a net, and for each vertex those in whose moves it changes.
pub(super) struct Actors {
    /// Their vertices, ascending.
    actors: Vec<usize>,
    /// Ascending indices of `actors`.
    users: Vec<Vec<usize>>,
}

impl Actors {
    /// `None` unless there are several, nearly every move is one's own, and what they share is mostly
    /// common to most of them. Neighbours in a chain are better served by short edges.
    pub fn of(net: &Net) -> Option<Self> {
        let states = |variable: &Variable| match &variable.sort {
            Sort::Enumeration(names) => names.len(),
            _ => 0,
        };
        let most =
            net.variables.iter().map(states).max().filter(|&it| it >= FEWEST_ACTOR_STATES)?;
        let large = net.variables.iter().filter(|it| 2 * states(it) > most);
        let actors: Vec<_> = large.map(|it| vertex(net, it.field.first)).collect();
        let among = |vertices: &[usize]| -> Vec<usize> {
            vertices.iter().filter_map(|it| actors.binary_search(it).ok()).collect()
        };
        let (mut users, mut owned) = (vec![Vec::new(); count(net)], 0);
        for transition in &net.transitions {
            let written = vertices(net, transition.written());
            let (moved, named) = (among(&written), among(&vertices(net, transition.places())));
            match (&moved[..], &named[..]) {
                (&[actor], _) | ([], &[actor]) => {
                    written.iter().for_each(|&it| users[it].push(actor));
                    owned += 1;
                }
                ([], _) => {}
                _ => return None,
            }
        }
        for users in &mut users {
            users.sort_unstable();
            users.dedup();
        }
        let found = Self { actors, users };
        let shared = found.users.iter().filter(|it| it.len() > 1);
        let common = shared.clone().filter(|it| found.are_most(it)).count();
        (2 * common > shared.count() && 4 * owned >= 3 * net.transitions.len()).then_some(found)
    }

    fn are_most(&self, users: &[usize]) -> bool {
        2 * users.len() > self.actors.len()
    }

    /// Sorts `line`: each actor below what is its own, and what most of them share at the bottom.
    /// Those with most of their own go first, since the others then need not carry it along.
    pub fn arrange(&self, line: &mut [usize]) {
        let own = |actor: usize| self.users.iter().filter(|users| **users == [actor]).count();
        let position = positions(line);
        let rank = |(actor, &vertex): (usize, &usize)| (Reverse(own(actor)), position[vertex]);
        let ranks: Vec<_> = self.actors.iter().enumerate().map(rank).collect();
        line.sort_by_cached_key(|vertex| {
            let users = &self.users[*vertex];
            let is_common = users.is_empty() || self.are_most(users);
            let first = users.iter().map(|&actor| ranks[actor]).min();
            let place = first.map(|rank| (rank, users.len() == 1, self.actors.contains(vertex)));
            (is_common, place.filter(|_| !is_common))
        });
    }
}
