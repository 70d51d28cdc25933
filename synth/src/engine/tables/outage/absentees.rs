//! Where a node may get to by itself, from where it was last seen.

use kennet_diagrams::{Bdd, Dd, Level, Move, Split};

use super::{Planner, processes};
use crate::controller::Absentee;
use crate::engine::knowledge::joint::Team;
use crate::model::{NodeId, PlaceId, TransitionId};

/// A board lists at most this many looks of a node, and as many last views. With more, it allows
/// for any value of the node's places.
const MOST_VALUES: usize = 255;

/// The moves of a node that need no grant, backwards.
struct Closure {
    moves: Vec<Move>,
    /// The values that G has for the places that the node names.
    views: Bdd,
    /// The shared ones, which other nodes may change at any time.
    shared: Bdd,
}

impl Closure {
    /// The markings of the node's own places from which it can get into `target`.
    fn leading_to(&self, dd: &mut Dd, mut target: Bdd) -> Bdd {
        loop {
            let sources = dd.saturate(target, &self.moves, self.views);
            let sources = dd.exists(sources, self.shared);
            if sources == target {
                return sources;
            }
            target = sources;
        }
    }
}

impl Planner<'_, '_> {
    /// `reads` has each transition that the supervisor can grant, with the levels that it reads.
    pub(super) fn absentee(
        &self,
        dd: &mut Dd,
        supervisor: Option<usize>,
        members: Team,
        node: NodeId,
        reads: &[(TransitionId, Vec<Level>)],
    ) -> Absentee {
        let (plant, model, valid) = (&self.game.plant, self.model(), self.ties.valid[node]);
        let owners = |transition: TransitionId| plant.owners[transition].iter();
        let is_here = |&process: &usize| model.processes[process].node == node;
        let mut telling = self.homes.own[node].clone();
        telling.retain(|level| {
            let mut others = reads.iter().filter(|it| !owners(it.0).all(is_here));
            self.joint.owns(members, *level)
                && (self.ties.levels.binary_search(level).is_ok()
                    || others.any(|(_, reads)| reads.binary_search(level).is_ok()))
        });
        let unknown = Absentee { node, ..Absentee::default() };
        let Some((places, mut looks)) = self.values(dd, valid, &telling) else { return unknown };
        looks.reverse();
        let unknown = Absentee { telling: places, looks, ..unknown };
        let parks = model.park_of(node);
        let is_guide = |&it: &usize| self.is_only_guide(it, node);
        let warden = || (0..model.supervisors.len()).find(is_guide).filter(|_| parks.is_some());
        let guide = supervisor.or_else(warden).filter(is_guide);
        let writers = &self.homes.writers;
        let takes_loan = |id: TransitionId| {
            model.net.transitions[id].written().iter().any(|&place| writers[place].len() > 1)
        };
        let mut its = processes(model, node).flat_map(|it| &model.processes[it].transitions);
        let has_unlent = its.any(|&it| takes_loan(it));
        let can_tell = guide.is_some() || supervisor.is_none() && has_unlent;
        if model.nodes[node].absence.is_none() || !can_tell {
            return unknown;
        }

        let moves = self.moves_while_away(dd, guide, node);
        let granted: Vec<_> =
            reads.iter().map(|it| it.0).filter(|&it| owners(it).any(is_here)).collect();
        let views = self.game.good.project(dd, &self.homes.named(&[node]));
        let shared = dd.variables(&self.homes.shared[node]);
        let [closure, unlent] = [true, false].map(|has_loan| {
            let moves = moves.iter().filter(|it| has_loan || !takes_loan(it.0));
            Closure { moves: moves.map(|it| it.1.reversed()).collect(), views, shared }
        });
        let sources_by = |dd: &mut Dd, closure: &Closure| {
            dd.each(&unknown.looks, |dd, &look| {
                let look = self.cube(dd, &unknown.telling, look);
                closure.leading_to(dd, look)
            })
        };
        let alone = sources_by(dd, &closure);
        let mut sources = vec![alone.clone()];
        for &transition in &granted {
            sources.push(dd.each(&alone, |dd, &unused| {
                let after = dd.and(unused, closure.views);
                let before = plant.moves[transition].preimage(dd, after);
                let used = closure.leading_to(dd, before);
                dd.or(used, unused)
            }));
        }
        sources.extend(has_unlent.then(|| sources_by(dd, &unlent)));
        let barred_if_parked = parks.map_or_else(Vec::new, |park| {
            let as_it_was = dd.diff(valid, plant.enabled(park));
            let changed = plant.moves[park].image(dd, valid);
            let parked = dd.or(as_it_was, changed);
            alone.iter().map(|&sources| !dd.intersects(parked, sources)).collect()
        });
        let unknown = Absentee { barred_if_parked, ..unknown };
        // A registrar sees no grants, so that closure says nothing of its last view.
        if supervisor.is_none() && guide.is_some() {
            return unknown;
        }

        let care = dd.exists(closure.views, closure.shared);
        let mut deciding = Vec::new();
        for set in sources.iter_mut().flatten() {
            *set = Split::of(dd, care, *set).simplest(dd);
            deciding.extend(dd.support(*set));
        }
        deciding.sort_unstable();
        deciding.dedup();
        let Some((deciding, views)) = self.values(dd, care, &deciding) else { return unknown };
        let row = |view: u32| {
            let is_marked = |level| view & weight(&deciding, plant.place(level)) != 0;
            let barred =
                |sets: &Vec<_>| sets.iter().map(|&it| !dd.contains(it, is_marked)).collect();
            (view, sources.iter().map(barred).collect::<Vec<Vec<_>>>())
        };
        let tells = |row: &(_, Vec<Vec<_>>)| row.1.iter().flatten().any(|&it| it);
        let barred = views.into_iter().map(row).filter(tells).collect();
        Absentee { deciding, granted, barred, has_unlent, ..unknown }
    }

    /// The places at `levels`, and the values that `set` has for them, unless those are too many.
    fn values(&self, dd: &mut Dd, set: Bdd, levels: &[Level]) -> Option<(Vec<PlaceId>, Vec<u32>)> {
        let plant = &self.game.plant;
        let mut places: Vec<_> = levels.iter().map(|&level| plant.place(level)).collect();
        places.sort_unstable();
        (places.len() <= u32::BITS as usize).then_some(())?;
        let kept = dd.variables(levels);
        let mut found = vec![(dd.project(set, kept), 0)];
        for &level in levels {
            let weight = weight(&places, plant.place(level));
            let sides = found.iter().flat_map(|&(rest, value): &(Bdd, u32)| {
                dd.branches(rest, level).into_iter().zip([value, value | weight])
            });
            found = sides.filter(|side| !side.0.is_empty()).collect();
            (found.len() <= MOST_VALUES).then_some(())?;
        }
        let mut values: Vec<_> = found.into_iter().map(|it| it.1).collect();
        values.sort_unstable();
        Some((places, values))
    }

    fn cube(&self, dd: &mut Dd, places: &[PlaceId], value: u32) -> Bdd {
        dd.cube(&self.game.plant.literals(places, |place| value & weight(places, place) != 0))
    }
}

/// What a place counts for in a number that stands for `places`.
fn weight(places: &[PlaceId], place: PlaceId) -> u32 {
    places.binary_search(&place).map_or(0, |at| 1 << (places.len() - 1 - at))
}
