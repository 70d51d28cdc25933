//! What is owed while nodes that `[absence]` lists are down.
//!
//! The judge sees no frame. So it takes for a supervisor's last view of a node any state that the
//! node has had since it was last known to be heard, and for a grant that is out any request that
//! has stood since. That may ask too little of the nodes, and never too much.

use std::collections::BTreeSet;

use kennet_runtime::Event;
use kennet_synth::Error;
use kennet_synth::model::{NodeId, PlaceId, Subject, TransitionId, Trigger};
use kennet_synth::owing::{Away, Claims, owed};

use super::{Conduct, Ending, Fact, Judge, Loss, broken};
use crate::End;

/// What its supervisor may know of one node.
#[derive(Clone, Default)]
pub(super) struct Track {
    /// Markings, with other nodes' places empty. Empty while the supervisor may have no view.
    views: BTreeSet<Vec<bool>>,
    grants: BTreeSet<TransitionId>,
    standing: BTreeSet<TransitionId>,
    /// Nothing has been added since it was last heard.
    is_exact: bool,
    /// No node has lost or stated a marking since it was last heard.
    is_undisturbed: bool,
    /// It has lost or stated its marking since all nodes were last in service.
    has_lost: bool,
    /// The peers that are sure to remember it.
    acquainted: BTreeSet<NodeId>,
}

impl Conduct {
    fn is_down(&self) -> bool {
        !self.works() || self.is_cut
    }

    fn is_away(&self) -> bool {
        self.is_down() || !(self.is_running || self.is_taken)
    }
}

impl Judge {
    /// Whether some node is away, and the others must not wait for any that is down.
    pub(in crate::driver) fn has_absentees(&self) -> bool {
        let is_listed = |node: NodeId| self.system.model().nodes[node].absence.is_some();
        !self.tracks.is_empty()
            && self.boards.iter().any(Conduct::is_away)
            && self.system.nodes().all(|node| is_listed(node) || !self.boards[node].is_down())
    }

    /// Who waits now, and could be owed something.
    pub(in crate::driver) fn claims(&self) -> Claims {
        let model = self.system.model();
        let away: Vec<_> = self.system.nodes().filter(|&it| self.boards[it].is_away()).collect();
        let plans = || away.iter().map(|&node| self.system.plan(node));
        let barred: BTreeSet<_> = plans().flat_map(|it| it.places.iter().chain(&it.kept)).collect();
        let up = self.system.nodes().filter(|node| !away.contains(node));
        let mut standing: BTreeSet<_> =
            up.flat_map(|node| &self.tracks[node].standing).copied().collect();
        let wished = standing.clone();
        // An event that waits for a keeper has happened, so nothing that clashes with it can come
        // first.
        standing.retain(|&id| {
            self.oracle.is_enabled(id)
                && self.oracle.event_that_forbids(id).is_none()
                && !self.oracle.would_disable_event(id)
        });
        // A fair request may rightly hold its rivals back until the plant has moved.
        let may_move = self.oracle.enabled().any(|id| {
            let transition = &model.net.transitions[id];
            !transition.controllable && !matches!(transition.trigger, Trigger::Park(_))
        });
        let is_clear = |&id: &TransitionId| {
            away.iter().all(|&node| model.nodes[node].absence.is_some())
                && self.audience.participants(id).iter().all(|node| !away.contains(node))
                && model.net.transitions[id].places().iter().all(|place| !barred.contains(place))
        };
        let losers = self.system.nodes().filter(|&it| self.tracks[it].has_lost);
        let fair = self.system.controller().fair.iter().map(|it| it.transition);
        Claims {
            fair: fair.filter(|it| may_move && wished.contains(it) && is_clear(it)).collect(),
            marking: self.oracle.marking().to_vec(),
            requests: standing.iter().copied().filter(is_clear).collect(),
            joiners: away.iter().copied().filter(|&node| !self.boards[node].is_down()).collect(),
            away: away.iter().map(|&node| self.whereabouts(node)).collect(),
            lost: losers.flat_map(|node| self.open_places(node)).collect(),
            levels: (0..model.inputs.len()).map(|input| self.sure_level(input)).collect(),
        }
    }

    /// What a reading of an input comes to on a node that is up, while the plant holds still.
    fn sure_level(&self, input: usize) -> Option<i64> {
        let (model, declared) = (self.system.model(), &self.system.model().inputs[input]);
        let has_lapsed =
            model.nodes[declared.node].absence.is_some_and(|it| declared.timeout <= it.after);
        match &self.boards[declared.node] {
            source if source.is_down() => has_lapsed.then_some(declared.failsafe),
            // Timers go on, and may change a level that follows the marking.
            source if source.is_away() || model.settings.derivation(input).is_some() => None,
            _ => self.copies.seen_level(input),
        }
    }

    /// The nodes have had time enough since `earlier`, and have granted and accepted nothing.
    pub(in crate::driver) fn find_unserved(
        &self,
        earlier: &Claims,
    ) -> Result<Option<Ending>, Error> {
        let (model, mut claims) = (self.system.model(), self.claims());
        let intact = claims.joiners.iter().copied().find(|&node| self.boards[node].has_started);
        let mut before = Some(earlier).filter(|it| it.marking != claims.marking).cloned();
        claims.requests.retain(|id| earlier.requests.contains(id));
        while intact.is_none() && !(claims.requests.is_empty() && claims.joiners.is_empty()) {
            let Claims { requests, joiners, .. } = owed(model, self.system.controller(), &claims)?;
            let is_last = before.is_none();
            claims = Claims { requests, joiners, ..before.take().unwrap_or(claims) };
            if is_last {
                break;
            }
        }
        let down = self.system.nodes().filter(|&node| self.boards[node].is_down());
        let down: Vec<_> = down.map(|node| format!("`{}`", model.nodes[node].name)).collect();
        let meanwhile = match down.len() {
            0 => "no node is down".to_owned(),
            1 => format!("{} is down", down[0]),
            _ => format!("{} are down", down.join(", ")),
        };
        let reason = match (intact.or(claims.joiners.first().copied()), claims.requests.first()) {
            (Some(node), _) => {
                let why =
                    if intact.is_some() { "its state is intact" } else { "its marking is good" };
                self.blame(node, format_args!("does not join while {meanwhile}, though {why}"))
            }
            (None, Some(&id)) => {
                let message = format!(
                    "`{}` is kept waiting while {meanwhile}, though it is safe wherever a node \
                     that is down may be",
                    self.name(id)
                );
                model.locate(broken(message), Subject::Transition(id))
            }
            (None, None) => return Ok(None),
        };
        Ok(Some((End::Stuck, Some(reason))))
    }

    /// Whether a node that has lost its state may start without a statement. One with nothing to
    /// state begins its links anew. Any other goes by its own marking if it had yet to start, or no
    /// peer can say better.
    pub(super) fn may_start_unvouched(&self, node: NodeId) -> bool {
        let plan = self.system.plan(node);
        let asks_borrowers = plan.absence.is_some_and(|it| it.custody.is_some());
        let is_mute =
            self.boards[node].has_nothing_to_state && (plan.kept.is_empty() || asks_borrowers);
        let is_new = !self.boards[node].has_started;
        let is_listed = |peer: NodeId| self.system.model().nodes[peer].absence.is_some();
        self.tracks_nodes() && (is_mute || is_new || self.lacks_witnesses(node, is_listed))
    }

    /// Whether each of its peers, if it has any, may not remember it, or is out of reach and
    /// `may_fail` to tell it.
    pub(in crate::driver) fn lacks_witnesses(
        &self,
        node: NodeId,
        may_fail: impl Fn(NodeId) -> bool,
    ) -> bool {
        let is_lacking = |peer: NodeId| {
            may_fail(peer) && (self.boards[peer].is_down() || self.boards[node].is_cut)
                || self.tracks.get(node).is_some_and(|it| !it.acquainted.contains(&peer))
        };
        self.system.witnesses(node).all(is_lacking)
    }

    /// A node has acknowledged an image. To have met a blank board is not to remember the one before.
    pub(in crate::driver) fn see_dealings(&mut self, from: NodeId, to: NodeId) {
        if let Some(track) = self.tracks.get_mut(to).filter(|_| self.boards[to].loss.is_none()) {
            track.acquainted.insert(from);
        }
    }

    pub(super) fn track(&mut self, node: NodeId, fact: Fact<'_>) {
        let (board, Some(track)) = (&self.boards[node], self.tracks.get_mut(node)) else { return };
        match fact {
            Fact::Wants(id, true) if self.system.model().net.transitions[id].controllable => {
                track.standing.extend((!board.is_halted).then_some(id));
                track.grants.extend((!board.is_cut).then_some(id));
                track.is_exact = false;
            }
            Fact::Wants(id, _) => track.is_exact &= !track.standing.remove(&id),
            Fact::PowerOff | Fact::Told(Event::Fault(_)) => {
                (track.standing, track.is_exact) = (BTreeSet::new(), false);
            }
            Fact::Cut(false) => track.grants.extend(&track.standing),
            Fact::Forgets | Fact::PowerOn(Some(Loss::Wiped)) => {
                self.track_loss(node);
                self.tracks.iter_mut().for_each(|it| _ = it.acquainted.remove(&node));
            }
            Fact::PowerOn(Some(_)) => self.track_loss(node),
            Fact::Heard => self.track_hearing(node),
            Fact::Stated | Fact::CatchesUp => self.track_step(node),
            _ => {}
        }
        let comes_or_goes = matches!(
            fact,
            Fact::PowerOn(_)
                | Fact::PowerOff
                | Fact::Cut(_)
                | Fact::Stated
                | Fact::Told(Event::Started | Event::Fault(_))
        );
        self.upheavals += u64::from(comes_or_goes);
        if matches!(fact, Fact::PowerOn(Some(_)) | Fact::Stated | Fact::Resumes) {
            self.tracks.iter_mut().for_each(|it| it.is_undisturbed = false);
            self.tracks[node].has_lost = true;
        }
    }

    /// The node has taken a step, which its supervisor may or may not hear of.
    pub(super) fn track_step(&mut self, node: NodeId) {
        if self.tracks.get(node).is_some_and(|track| !track.views.is_empty()) {
            let view = self.view(node);
            self.tracks[node].views.insert(view);
            self.tracks[node].is_exact = false;
        }
    }

    /// Its supervisor has all that the node has to tell, and has nothing on its way to it.
    fn track_hearing(&mut self, node: NodeId) {
        let is_heard = self.tracks.get(node).is_some_and(|track| !track.is_exact)
            && self.boards[node].missed.is_empty()
            && self.system.witnesses(node).chain([node]).all(|it| self.boards[it].is_in_service());
        if is_heard {
            let views = BTreeSet::from([self.view(node)]);
            let track = &mut self.tracks[node];
            (track.views, track.grants, track.is_exact) = (views, track.standing.clone(), true);
            track.is_undisturbed = true;
            track.has_lost &= !self.boards.iter().all(Conduct::is_in_service);
        }
    }

    /// The supervisors on this node have lost what they knew.
    fn track_loss(&mut self, node: NodeId) {
        let model = self.system.model();
        let supervisors = model.supervisors.iter().filter(|it| it.node == Some(node));
        for &process in supervisors.flat_map(|supervisor| &supervisor.group) {
            if let Some(track) = self.tracks.get_mut(model.processes[process].node) {
                (track.views, track.is_exact) = (BTreeSet::new(), false);
            }
        }
    }

    fn view(&self, node: NodeId) -> Vec<bool> {
        let (marking, places) = (self.oracle.marking(), &self.system.plan(node).places);
        let mut view = vec![false; marking.len()];
        places.iter().for_each(|&place| view[place] = marking[place]);
        view
    }

    fn whereabouts(&self, node: NodeId) -> Away {
        let (model, track) = (self.system.model(), &self.tracks[node]);
        if let Some(park) = model.park_of(node).filter(|_| self.boards[node].is_down()) {
            let mut parked = self.oracle.marking().to_vec();
            model.net.step(park, &mut parked).expect("a park settles in a good marking");
            return Away { node, views: vec![parked], ..Away::default() };
        }
        let writers = model.writers_by_place();
        // What a node that waits to join offers takes the place of what was known of it.
        let views = track.views.iter().filter(|_| self.boards[node].is_down());
        let moves_unasked = |&id: &TransitionId| {
            let transition = &model.net.transitions[id];
            !transition.controllable && transition.places().iter().any(|&it| writers[it].len() > 1)
        };
        Away {
            node,
            views: views.cloned().collect(),
            grants: track.grants.iter().copied().collect(),
            kept: self.open_places(node),
            in_sight: self.in_sight(node),
            is_up: !self.boards[node].is_down(),
            is_unlent: self.boards[node].is_down()
                && track.is_undisturbed
                && (track.views.len(), track.grants.len()) == (1, 0)
                && !self.system.plan(node).transitions.iter().any(moves_unasked),
        }
    }

    /// Those that it keeps, and that several nodes change.
    fn open_places(&self, node: NodeId) -> Vec<PlaceId> {
        let (kept, writers) =
            (&self.system.plan(node).kept, self.system.model().writers_by_place());
        kept.iter().copied().filter(|&it| writers[it].len() > 1).collect()
    }

    /// The nodes that are up, and have a wire to the one that checks this node's marking. If a mere
    /// registrar is down, the node could have asked along the wires itself.
    fn in_sight(&self, node: NodeId) -> Vec<NodeId> {
        let (system, is_up) = (&self.system, |it: NodeId| !self.boards[it].is_down());
        let plan = system.plan(node);
        let admit = plan.absence.and_then(|it| it.entrance.application).map(|it| it.admit);
        let mut links = plan.tables.links.iter().zip(system.witnesses(node));
        let judge = links.find(|it| admit.is_some_and(|bit| it.0.receives.contains(&bit)));
        let model = system.model();
        let is_only_way = |&judge: &NodeId| {
            model.wiring.is_none() || model.supervisors.iter().any(|it| it.node == Some(judge))
        };
        let judge = judge.map(|it| it.1).filter(|it| is_up(*it) || is_only_way(it)).unwrap_or(node);
        let is_heard = |&it: &NodeId| is_up(judge) && is_up(it) && model.can_link(judge, it);
        system.nodes().filter(is_heard).collect()
    }
}
