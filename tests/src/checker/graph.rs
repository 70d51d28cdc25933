//! The explored graph, and its strongly connected components.

use super::system::Event;

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub(super) target: u32,
    pub(super) label: u8,
    pub(super) event: Event,
}

/// States are numbered from zero, and their edges are added in that order.
#[derive(Default)]
pub(super) struct Graph {
    pub(super) edges: Vec<Edge>,
    /// For each state, where its edges end.
    ends: Vec<u32>,
}

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

impl Graph {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn finish_state(&mut self) {
        self.ends.push(self.edges.len() as u32);
    }

    pub(super) fn edges_from(&self, state: usize) -> &[Edge] {
        let start = state.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.edges[start as usize..self.ends[state] as usize]
    }

    /// Among the states that are `within` and the edges to `follow`, finds the components that
    /// `accept` takes, and gives the one with the earliest state. Its states are ascending.
    pub(super) fn find_component(
        &self,
        within: &[bool],
        follow: impl Fn(&Edge) -> bool,
        accept: impl Fn(&[u32]) -> bool,
    ) -> Option<Vec<u32>> {
        // Tarjan's algorithm. `low` counts positions on `stack` from one.
        let mut low = vec![UNSEEN; self.len()];
        let mut stack = Vec::new();
        let mut path = Vec::new();
        let mut found: Option<Vec<u32>> = None;
        for root in (0..self.len()).filter(|&root| within[root]) {
            let mut entering = Some(root).filter(|_| low[root] == UNSEEN);
            loop {
                if let Some(state) = entering.take() {
                    stack.push(state as u32);
                    low[state] = stack.len() as u32;
                    path.push((state, stack.len(), self.edges_from(state)));
                }
                let Some((state, position, edges)) = path.last_mut() else { break };
                if let Some((edge, rest)) = edges.split_first() {
                    let target = edge.target as usize;
                    if within[target] && follow(edge) {
                        if low[target] == UNSEEN {
                            // The edge is looked at again once the target is finished.
                            entering = Some(target);
                            continue;
                        }
                        low[*state] = low[*state].min(low[target]);
                    }
                    *edges = rest;
                    continue;
                }
                if low[*state] as usize == *position {
                    let members = &mut stack[*position - 1..];
                    members.sort_unstable();
                    members.iter().for_each(|&member| low[member as usize] = DONE);
                    if found.as_ref().is_none_or(|found| members[0] < found[0]) && accept(members) {
                        found = Some(members.to_vec());
                    }
                    stack.truncate(*position - 1);
                }
                path.pop();
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    #[test]
    fn components_are_the_states_that_reach_each_other() {
        let mut graph = Graph::default();
        for targets in [&[1][..], &[2, 3], &[0], &[4], &[5, 3], &[], &[4, 6]] {
            let edge = |&target| Edge { target, label: 0, event: Event::Nothing };
            graph.edges.extend(targets.iter().map(edge));
            graph.finish_state();
        }
        let seen = RefCell::new(Vec::new());
        let note = |members: &[u32]| {
            seen.borrow_mut().push(members.to_vec());
            false
        };
        assert_eq!(graph.find_component(&[true; 7], |_| true, note), None);
        assert_eq!(seen.into_inner(), [vec![5], vec![3, 4], vec![0, 1, 2], vec![6]]);
    }
}
