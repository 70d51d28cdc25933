//! What the nodes that are up owe while others are down, straight from the game.
//!
//! It reads no condition of a table, so the simulator can hold the tables against it.

use kennet_diagrams::{Bdd, Dd, Move};

use crate::controller::Controller;
use crate::engine::game::Game;
use crate::engine::plant::reach::Reach;
use crate::model::{
    Coordination, Events, Model, NodeId, PlaceId, ProcessId, TransitionId, Trigger,
};
use crate::{Error, Limits, synthesis};

/// A node that is down, or has not joined.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Away {
    /// The node.
    pub node: NodeId,
    /// Markings, on the node's places one of which is the last view that its supervisor has of it.
    /// Empty if there may be none.
    pub views: Vec<Vec<bool>>,
    /// The transitions for which a grant may be out to it.
    pub grants: Vec<TransitionId>,
    /// The places that several nodes change, and whose true values only it has.
    pub kept: Vec<PlaceId>,
    /// If it waits to join: the nodes that are up, joined or not, and that whoever checks it can hear.
    pub in_sight: Vec<NodeId>,
    /// Only its marking waits, so a supervisor on it serves the others.
    pub is_up: bool,
    /// Its keepers have all that it has done, and know that.
    pub is_unlent: bool,
}

/// Who waits, and in what situation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Claims {
    /// The true marking.
    pub marking: Vec<bool>,
    /// The nodes that take no part in decisions.
    pub away: Vec<Away>,
    /// Enabled transitions that name nothing of those nodes.
    pub requests: Vec<TransitionId>,
    /// Those of them that offer their part of the marking, and wait for it to be accepted.
    pub joiners: Vec<NodeId>,
    /// Fair requests that stand, and hold their rivals back if the plant could ever let them fire.
    pub fair: Vec<TransitionId>,
    /// Places that several nodes change, and whose keeper has lost them. Their values count only if
    /// they are good wherever the nodes that are away may be.
    pub lost: Vec<PlaceId>,
    /// For each input, what a supervisor's reading of it is, if that is sure.
    pub levels: Vec<Option<i64>>,
}

/// Keeps the requests that must be granted, and the joiners that must be accepted.
///
/// # Errors
/// If the game passes the default limits.
pub fn owed(model: &Model, controller: &Controller, claims: &Claims) -> Result<Claims, Error> {
    let work = |dd: &mut Dd, game: &Game, _: &Reach| {
        let reckoner = Reckoner { game, controller, claims };
        Ok(reckoner.owed(dd))
    };
    let (limits, order) = (&Limits::default(), controller.order.clone());
    match &controller.good_markings {
        Some(good) => synthesis::with_known_game(model, limits, order, good, work),
        None => synthesis::with_game(model, limits, work),
    }
}

struct Reckoner<'a> {
    game: &'a Game<'a>,
    controller: &'a Controller,
    claims: &'a Claims,
}

/// What one supervisor has to reckon with.
struct Prospect {
    /// Where the nodes that are away may be, whatever the others do.
    away: Bdd,
    /// The markings that the plant may be in.
    now: Bdd,
    /// Those, and the ones that it can drift to.
    later: Bdd,
    /// Each grant that may be out, with the markings in which it may still be unused.
    unused: Vec<(TransitionId, Bdd)>,
    /// `now` leaves out what the nodes that are away may go on to do to shared places.
    asks_keepers: bool,
}

impl Reckoner<'_> {
    fn owed(&self, dd: &mut Dd) -> Claims {
        let (model, claims) = (self.game.plant.model, self.claims);
        let mut owed = Claims { requests: Vec::new(), joiners: Vec::new(), ..claims.clone() };
        let mut hopeful = claims.fair.clone();
        let is_up = |node| claims.away.iter().all(|it| it.node != node || it.is_up);
        let unsupervised = (&[][..], None);
        let groups = model.supervisors.iter().map(|it| (&it.group[..], it.node));
        for (group, home) in groups.chain([unsupervised]) {
            let is_asked = |id: &&TransitionId| {
                home.is_none_or(is_up)
                    && self.game.plant.owners[**id].iter().any(|owner| group.contains(owner))
            };
            let hears = |node: &&NodeId| {
                group.is_empty()
                    || home.is_some_and(|home| home == **node || is_up(home))
                        && group.iter().any(|&process| model.processes[process].node == **node)
            };
            let requests: Vec<_> = claims.requests.iter().filter(is_asked).copied().collect();
            let joiners: Vec<_> = claims.joiners.iter().filter(hears).copied().collect();
            if !(requests.is_empty() && joiners.is_empty()) {
                let prospect = self.prospect(dd, group, false);
                let has_unlent = home.is_some() && claims.away.iter().any(|it| it.is_unlent);
                let kept = has_unlent.then(|| self.prospect(dd, group, true));
                hopeful.retain(|it| !is_asked(&it) || self.has_hope(dd, &prospect, *it));
                owed.requests.extend(requests.into_iter().filter(|&it| match self.partners(it) {
                    Some(partners) => {
                        let prospect = self.prospect(dd, partners, false);
                        self.supports(dd, &prospect, it)
                    }
                    None => kept.iter().chain([&prospect]).any(|by| self.supports(dd, by, it)),
                }));
                owed.joiners
                    .extend(joiners.into_iter().filter(|&it| self.admits(dd, &prospect, it)));
            }
        }
        let fits = |it: &&Away| claims.joiners.contains(&it.node) && self.fits_in(dd, it);
        owed.joiners.extend(claims.away.iter().filter(fits).map(|it| it.node));
        for fair in self.controller.fair.iter().filter(|it| hopeful.contains(&it.transition)) {
            owed.requests.retain(|it| !fair.rivals.contains(it));
        }
        for list in [&mut owed.requests, &mut owed.joiners] {
            list.sort_unstable();
            list.dedup();
        }
        owed
    }

    /// Without a supervisor, a process has links only to those that its interactions hold.
    fn partners(&self, id: TransitionId) -> Option<&[ProcessId]> {
        (self.game.plant.model.control.coordination == Coordination::Interaction).then_some(())?;
        let mut rules = self.controller.outage.as_ref()?.tables.iter().flat_map(|it| &it.rules);
        rules.find(|it| it.0.transition == id).map(|it| &it.0.held[..])
    }

    /// If it `asks_keepers`, it starts from their values of what unlent nodes change, and allows for
    /// all that those nodes may go on to do.
    fn prospect(&self, dd: &mut Dd, group: &[ProcessId], asks_keepers: bool) -> Prospect {
        let (game, model) = (self.game, self.game.plant.model);
        let is_held =
            |it: &ProcessId| group.contains(it) && !self.is_away(model.processes[*it].node);
        let is_unlent = |it: &ProcessId| {
            let mut away = self.claims.away.iter().filter(|_| asks_keepers && group.contains(it));
            away.any(|away| away.is_unlent && away.node == model.processes[*it].node)
        };
        let mut known = self.places(|namers| namers.iter().all(|it| is_held(it) || is_unlent(it)));
        let writers = model.writers_by_place();
        known.retain(|&it| game.plant.namers[it].iter().all(is_held) || writers[it].len() > 1);
        known.retain(|place| !self.claims.away.iter().any(|it| it.kept.contains(place)));
        let (lost, kept): (Vec<_>, Vec<_>) =
            known.iter().partition(|it| self.claims.lost.contains(it));
        let [named, kept] = [&lost, &kept].map(|it| self.as_in(dd, &self.claims.marking, it));
        let (mut possible, mut unused) = (game.good.set, Vec::new());
        let is_supervised = model.control.coordination == Coordination::Supervisor;
        for away in self.claims.away.iter().filter(|_| is_supervised) {
            let [before, after] = self.whereabouts(dd, group, away);
            possible = dd.and(possible, after);
            unused.extend(away.grants.iter().map(|&grant| (grant, before)));
        }
        let unnamed = dd.and(possible, kept);
        let lost = dd.variables(&game.plant.levels(lost));
        let others = dd.exists(unnamed, lost);
        let supposed = dd.and(others, named);
        let now =
            if dd.is_subset(supposed, game.good.set) { dd.and(unnamed, named) } else { unnamed };
        let drifts = |&id: &TransitionId| {
            let (transition, owners) = (&model.net.transitions[id], &game.plant.owners[id]);
            let is_latched = model.control.events == Events::Sampled
                && matches!(transition.trigger, Trigger::Application | Trigger::After(_));
            match transition.controllable {
                _ if owners.iter().any(is_unlent) => true,
                true if is_supervised => !owners.iter().all(|owner| group.contains(owner)),
                true => !owners.iter().all(is_held),
                false => !(is_latched && owners.iter().all(is_held)),
            }
        };
        let drift: Vec<_> =
            (0..game.permitted.len()).filter(drifts).map(|id| game.safe_move(dd, id)).collect();
        Prospect {
            away: possible,
            now,
            later: dd.saturate(now, &drift, Bdd::TRUE),
            unused,
            asks_keepers,
        }
    }

    /// Where a node may be on its own places: before it uses a grant, and at all.
    fn whereabouts(&self, dd: &mut Dd, group: &[ProcessId], away: &Away) -> [Bdd; 2] {
        if away.views.is_empty() {
            return [Bdd::TRUE; 2];
        }
        let (game, model) = (self.game, self.game.plant.model);
        let is_here = |it: &ProcessId| model.processes[*it].node == away.node;
        let shown = self.places(|namers| namers.iter().all(|it| is_here(it) && group.contains(it)));
        let views: Vec<_> = away.views.iter().map(|view| self.as_in(dd, view, &shown)).collect();
        let own = self.own_variables(dd, away.node);
        let step = |dd: &mut Dd, states: Bdd, moves: &[Move]| {
            let markings = dd.and(game.good.set, states);
            moves.iter().fold(states, |all, step| {
                let next = step.image(dd, markings);
                let next = dd.project(next, own);
                dd.or(all, next)
            })
        };
        let its_own =
            (0..game.permitted.len()).filter(|&id| game.plant.owners[id].iter().any(is_here));
        let named = game.plant.levels(self.places(|namers| namers.iter().any(is_here)));
        let named = dd.variables(&named);
        let unasked: Vec<_> = its_own.map(|id| self.unasked(dd, group, id, named)).collect();
        let close = |dd: &mut Dd, mut states: Bdd| loop {
            let more = step(dd, states, &unasked);
            if std::mem::replace(&mut states, more) == more {
                break states;
            }
        };
        let granted: Vec<_> = away.grants.iter().map(|&id| game.safe_move(dd, id)).collect();
        let start = dd.or_all(views);
        let [mut before, mut after] = [close(dd, start); 2];
        // Each process has at most one grant.
        for _ in (0..model.processes.len()).filter(is_here) {
            let used = step(dd, after, &granted);
            (before, after) = (after, close(dd, used));
        }
        [before, after]
    }

    /// The move of a transition as far as it needs no grant from the group's supervisor. It may need
    /// a loan, which can be out already, or come from a keeper that the supervisor does not ask.
    fn unasked(&self, dd: &mut Dd, group: &[ProcessId], id: TransitionId, named: Bdd) -> Move {
        let (game, safe) = (self.game, self.game.safe_move(dd, id));
        let is_free = |owner: &ProcessId| !group.contains(owner);
        let transition = &game.plant.model.net.transitions[id];
        if !transition.controllable || game.plant.owners[id].iter().any(is_free) {
            return safe;
        }
        let risky = self.risky(dd, id, game.good.set);
        let doubted = dd.project(risky, named);
        let supported = dd.not(doubted);
        safe.when(dd, supported)
    }

    fn supports(&self, dd: &mut Dd, prospect: &Prospect, id: TransitionId) -> bool {
        let step = self.game.safe_move(dd, id);
        let read = if prospect.asks_keepers { prospect.later } else { prospect.now };
        dd.is_subset(prospect.now, step.enabled())
            && self.is_admitted(dd, read, id)
            && self.risky(dd, id, prospect.later).is_empty()
            && prospect.unused.iter().all(|&(grant, unused)| {
                let usable = self.game.safe_move(dd, grant).sources(dd);
                let before = dd.and_all([prospect.later, unused, usable]);
                let after = step.image(dd, before);
                self.risky(dd, grant, after).is_empty()
            })
    }

    /// Whether the nodes that are up have any state in which it is safe wherever the others may be.
    fn has_hope(&self, dd: &mut Dd, prospect: &Prospect, id: TransitionId) -> bool {
        let model = self.game.plant.model;
        let is_away = |&process: &ProcessId| self.is_away(model.processes[process].node);
        let theirs = self.places(|namers| namers.iter().any(is_away));
        let theirs = dd.variables(&self.game.plant.levels(theirs));
        let safe = self.game.safe_move(dd, id).sources(dd);
        let [safe, risky] = [dd.and(prospect.away, safe), self.risky(dd, id, prospect.away)];
        let [safe, risky] = [safe, risky].map(|markings| dd.exists(markings, theirs));
        !dd.is_subset(safe, risky)
    }

    /// Whether the transition's condition of `admit`, if it has one, holds in all of `markings`.
    fn is_admitted(&self, dd: &mut Dd, markings: Bdd, id: TransitionId) -> bool {
        let plant = &self.game.plant;
        let level = |input: usize| *self.claims.levels.get(input)?;
        plant.model.settings.admission(id).is_none_or(|condition| {
            plant.model.settings.given(condition, &level).is_some_and(|condition| {
                let admitted = plant.formula(dd, &condition);
                dd.is_subset(markings, admitted)
            })
        })
    }

    fn admits(&self, dd: &mut Dd, prospect: &Prospect, node: NodeId) -> bool {
        let plant = &self.game.plant;
        let (mut places, writers) = (self.own_places(node), plant.model.writers_by_place());
        places.extend((0..writers.len()).filter(|&it| writers[it] == [node]));
        places.sort_unstable();
        places.dedup();
        let own = dd.variables(&plant.levels(places.iter().copied()));
        let (others, offered) =
            (dd.exists(prospect.later, own), self.as_in(dd, &self.claims.marking, &places));
        let joined = dd.and(others, offered);
        dd.is_subset(joined, self.game.good.set)
    }

    /// Whether its marking is good beside what is in sight, wherever the other nodes may be. It can
    /// name a place that others change too, unless one of those or the keeper is out of sight.
    fn fits_in(&self, dd: &mut Dd, joiner: &Away) -> bool {
        let (plant, good) = (&self.game.plant, self.game.good.set);
        let (model, writers) = (plant.model, plant.model.writers_by_place());
        let (mut its, mut known) = (Vec::new(), Vec::new());
        for (place, writers) in writers.iter().enumerate() {
            let namers = plant.namers[place].iter().map(|&it| model.processes[it].node);
            let keeper = self.claims.away.iter().find(|it| it.kept.contains(&place));
            let holders: Vec<_> = match writers.len() {
                1 => writers.clone(),
                _ => namers.chain(keeper.map(|it| it.node)).collect(),
            };
            if holders.is_empty() || !holders.iter().all(|it| joiner.in_sight.contains(it)) {
                continue;
            }
            if writers.contains(&joiner.node) || holders.iter().all(|&it| it == joiner.node) {
                its.push(place);
            } else if writers.len() < 2 || !holders.iter().any(|&it| self.is_away(it)) {
                known.push(place);
            }
        }
        let own = dd.variables(&plant.levels(its.iter().copied()));
        let [offered, known] = [its, known].map(|it| self.as_in(dd, &self.claims.marking, &it));
        let others = dd.exists(good, own);
        let joined = dd.and_all([others, known, offered]);
        joiner.in_sight.contains(&joiner.node) && dd.is_subset(joined, good)
    }

    /// The part of `markings` where the transition is enabled, and no safe move.
    fn risky(&self, dd: &mut Dd, id: TransitionId, markings: Bdd) -> Bdd {
        let step = self.game.safe_move(dd, id);
        let (enabled, safe) = (dd.and(markings, step.enabled()), step.sources(dd));
        dd.diff(enabled, safe)
    }

    /// The places that some process names, and whose namers pass the test.
    fn places(&self, test: impl Fn(&[ProcessId]) -> bool) -> Vec<PlaceId> {
        let namers = &self.game.plant.namers;
        (0..namers.len()).filter(|&it| !namers[it].is_empty() && test(&namers[it])).collect()
    }

    fn own_places(&self, node: NodeId) -> Vec<PlaceId> {
        let processes = &self.game.plant.model.processes;
        self.places(|namers| namers.iter().all(|&process| processes[process].node == node))
    }

    fn own_variables(&self, dd: &mut Dd, node: NodeId) -> Bdd {
        dd.variables(&self.game.plant.levels(self.own_places(node)))
    }

    fn as_in(&self, dd: &mut Dd, marking: &[bool], places: &[PlaceId]) -> Bdd {
        dd.cube(&self.game.plant.literals(places, |place| marking[place]))
    }

    fn is_away(&self, node: NodeId) -> bool {
        self.claims.away.iter().any(|away| away.node == node)
    }
}
