//! Turns conditions on places into conditions on a node's bits.

use kennet_runtime::tables::{self, Branch, Diagram, Pattern, Recalled, Summed, Sums};
use kennet_synth::controller::{Automaton, AutomatonState, Ceiling, Condition, Cube, Edge};
use kennet_synth::model::{PlaceId, ProcessId};

use super::admissions::Gathered;
use super::diagrams::{Diagrams, Viewer};
use super::site::Site;
use crate::lower::plan::reachable_branches;
use crate::lower::signals::Role;
use crate::lower::sorted::ascending;

pub(super) const ALWAYS: tables::Condition<'static, u32> = tables::Condition::Cube(&[]);
pub(super) const NEVER: tables::Condition<'static, u32> = tables::Condition::Cubes(&[]);

impl<'a> Site<'_, 'a> {
    /// Must run before any condition is lowered, since each points at the finished array.
    pub(super) fn gather_diagrams(&mut self, state_bytes: usize) {
        let topology = self.topology;
        let controls =
            self.share.processes.iter().map(|&process| &topology.controller.processes[process]);
        let local = controls.flat_map(|control| {
            control
                .support
                .iter()
                .flat_map(|support| [&support.when, &support.unshared])
                .chain([&control.hang])
        });
        let entrance = topology.entrance(self.node).filter(|_| topology.may_join(self.node));
        let local = local.chain(entrance.into_iter().flat_map(|it| [&it.valid, &it.harmless]));
        let joint = self.share.arbiters.iter().flat_map(|&arbiter| {
            let plan = &topology.arbiters[arbiter];
            let rules = plan.slots.iter().flat_map(|slot| &slot.rules).map(|(rule, _)| &rule.when);
            let contexts = plan
                .slots
                .iter()
                .filter_map(|slot| slot.context)
                .chain(plan.good)
                .chain(plan.sure());
            rules.chain(contexts).map(move |condition| (Viewer::Arbiter(arbiter), condition))
        });
        let referee = topology.referee.iter().filter(|referee| referee.node == self.node);
        let waits = referee.flat_map(|referee| &referee.bids).filter_map(|bid| bid.can_wait);
        let joint = joint.chain(waits.map(|condition| (Viewer::Referee, condition)));
        let roots = local.map(|condition| (Viewer::Node, condition)).chain(joint).filter_map(
            |(viewer, condition)| match condition {
                Condition::Diagram(_, Edge::Branch(root)) => Some((viewer, *root)),
                _ => None,
            },
        );
        let (controller, first) = (topology.controller, 8 * state_bytes as u32);
        let (mut branches, mut ceilings) = (Vec::new(), Vec::<(Viewer, Ceiling)>::new());
        for (viewer, root) in ascending(roots) {
            for index in reachable_branches(controller, Edge::Branch(root)) {
                if self.diagrams.edges.contains_key(&(viewer, index)) {
                    continue;
                }
                let mut add = |bit, [clear, set]: [u32; 2]| {
                    branches.push(Branch { bit, clear, set });
                    1 + branches.len() as u32
                };
                let (edge, is_summed) = match controller.arithmetic.ceilings_at(index) {
                    Some(all) => {
                        let test = |rest, &ceiling| {
                            let known = ceilings.iter().position(|&it| it == (viewer, ceiling));
                            let at = known.unwrap_or(ceilings.len());
                            ceilings.extend(known.is_none().then_some((viewer, ceiling)));
                            add(first + at as u32, [0, rest])
                        };
                        (all.iter().fold(1, test), true)
                    }
                    None => {
                        let branch = controller.diagram[index];
                        let edges =
                            [branch.empty, branch.marked].map(|it| self.diagrams.edge(viewer, it));
                        let is_summed = edges.iter().any(|it| self.diagrams.summed.contains(it));
                        (add(self.viewed(viewer, branch.place), edges), is_summed)
                    }
                };
                self.diagrams.edges.insert((viewer, index), edge);
                self.diagrams.summed.extend(is_summed.then_some(edge));
            }
        }
        let lowered = |(viewer, ceiling)| {
            self.ceiling(ceiling, |place| self.viewed(viewer, place), |bit| bit)
        };
        let mut ceilings: Vec<_> = ceilings.into_iter().map(lowered).collect();
        self.gather_admissions(Gathered {
            branches: &mut branches,
            ceilings: &mut ceilings,
            first,
        });
        let branches = &*self.arena.alloc_slice_copy(&branches);
        let ceilings = &*self.arena.alloc_slice_copy(&ceilings);
        self.diagrams.branches = branches;
        self.diagrams.sums =
            (!ceilings.is_empty()).then(|| &*self.arena.alloc(Sums { branches, first, ceilings }));
    }

    /// `ceiling` over the `bit` of each place, with neighbouring bits read as one number.
    pub(super) fn ceiling<I: Copy>(
        &self,
        Ceiling { sum, most, .. }: Ceiling,
        bit: impl Fn(PlaceId) -> u32,
        index: impl Fn(u32) -> I,
    ) -> tables::Ceiling<'a, I> {
        self.weighted(&self.topology.controller.arithmetic.sums[sum], most, bit, index)
    }

    /// The same for any sum.
    pub(super) fn weighted<I: Copy>(
        &self,
        weights: &[(PlaceId, i32)],
        most: i32,
        bit: impl Fn(PlaceId) -> u32,
        index: impl Fn(u32) -> I,
    ) -> tables::Ceiling<'a, I> {
        let bits = ascending(weights.iter().map(|&(place, weight)| (bit(place), weight)));
        let numbers = bits.chunk_by(|high, low| (high.0 + 1, high.1) == (low.0, 2 * low.1));
        let addends = self.each(numbers, |_, bits| tables::Addend {
            first: index(bits[0].0),
            width: bits.len() as u8,
            weight: bits[bits.len() - 1].1,
        });
        tables::Ceiling { addends, most }
    }

    pub(super) fn condition(
        &self,
        viewer: Viewer,
        condition: &Condition,
    ) -> tables::Condition<'a, u32> {
        match condition {
            Condition::Cubes(cubes) => match &cubes[..] {
                [cube] => tables::Condition::Cube(self.cube(viewer, cube)),
                _ => {
                    tables::Condition::Cubes(self.each(cubes, |site, cube| site.cube(viewer, cube)))
                }
            },
            Condition::Diagram(cube, root) => {
                let (cube, root) = (self.cube(viewer, cube), self.diagrams.edge(viewer, *root));
                let Diagrams { branches, sums, ref summed, .. } = self.diagrams;
                match sums.filter(|_| summed.contains(&root)) {
                    Some(sums) => {
                        tables::Condition::Summed(self.arena.alloc(Summed { cube, root, sums }))
                    }
                    None => tables::Condition::Diagram(self.arena.alloc(Diagram {
                        cube,
                        root,
                        branches,
                    })),
                }
            }
        }
    }

    /// The states of a process's automaton that pass `test`.
    pub(super) fn recalled(
        &self,
        process: ProcessId,
        automaton: &Automaton,
        test: impl Fn(&AutomatonState) -> bool,
    ) -> tables::Condition<'a, u32> {
        let among = self.each(automaton.states.chunks(8), |_, states| {
            states.iter().rev().fold(0, |byte, state| byte << 1 | u8::from(test(state)))
        });
        let state = self.offset(Role::Recall.of([process]));
        tables::Condition::Recalled(self.arena.alloc(Recalled { state, among }))
    }

    /// Packs bits and their values by byte.
    pub(super) fn patterns(
        &self,
        bits: impl IntoIterator<Item = (u32, bool)>,
    ) -> &'a [Pattern<u32>] {
        let bits = ascending(bits);
        self.each(bits.chunk_by(|a, b| a.0 / 8 == b.0 / 8), |_, bits| {
            let bits_at = |level| {
                let at_level = bits.iter().filter(|bit| bit.1 == level);
                at_level.fold(0, |byte, bit| byte | 1 << (bit.0 % 8))
            };
            let (clear, set) = (bits_at(false), bits_at(true));
            // A bit that is wanted both ways is left out of the mask, so nothing matches.
            Pattern { byte: bits[0].0 / 8, mask: clear ^ set, value: set }
        })
    }

    fn cube(&self, viewer: Viewer, cube: &Cube) -> &'a [Pattern<u32>] {
        let literals = cube
            .marked
            .iter()
            .map(|&place| (place, true))
            .chain(cube.empty.iter().map(|&place| (place, false)));
        let bits: Vec<_> =
            literals.map(|(place, value)| (self.viewed(viewer, place), value)).collect();
        self.patterns(bits)
    }

    pub(super) fn viewed(&self, viewer: Viewer, place: PlaceId) -> u32 {
        match viewer {
            Viewer::Node => self.place(place),
            Viewer::Arbiter(arbiter) => self.reported(arbiter, place),
            Viewer::Referee => self.refereed(place),
        }
    }
}
