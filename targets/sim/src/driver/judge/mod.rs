//! Holds what happened against the spec.
//!
//! The judge is told [`Fact`]s, and keeps the account that follows from them. The world and the
//! faults may read that account. The judge sees nothing of theirs: no plan, no frame and no table.

mod absence;
mod audience;
mod conduct;
mod copies;
mod ending;
mod lone;
mod parking;
mod settings;
#[cfg(test)]
mod tests;
mod timers;
mod unseen;

use absence::Track;
use audience::Audience;
pub(super) use conduct::Loss;
use conduct::{Conduct, Lie};
use copies::Copies;
pub(super) use ending::{Ending, Limits};
use kennet_runtime::Event;
use kennet_synth::model::{Events, InputId, NodeId, Subject, TransitionId, Trigger};
use kennet_synth::{Error, ErrorKind};
use lone::LoneMoves;
use parking::Parker;
use settings::Views;
use timers::Timers;

use super::oracle::{Oracle, Step, ascending};
use super::world::Clock;
use super::{MILLISECOND, Microseconds, Rest, System};
use crate::outcome::Firing;

/// With more places than this that other nodes' events change, any event counts as explained.
const MOST_OPEN_PLACES: usize = 12;

/// Something that happened to one node, or that it let its application see.
#[derive(Clone, Copy)]
pub(super) enum Fact<'a> {
    /// It runs a user's code, by a clock of its own. Only its firings can be seen.
    Taken,
    /// It said on a link that it has halted.
    SaidHalted,
    /// It came up, with its own saved state unless that is lost.
    PowerOn(Option<Loss>),
    PowerOff,
    /// It lost power in the middle of a save.
    PowerCut,
    /// It parks, and is about to come up with nothing of what it had.
    Forgets,
    /// Its cables are cut, or mended.
    Cut(bool),
    /// Its peers have all that it has to tell, and have nothing on its way to it.
    Heard,
    /// It has fired the first of the events that happened while it was off.
    CatchesUp,
    /// It could do nothing, as it was saving until now.
    Saved,
    /// Its application set an input.
    Set(InputId, i64),
    /// Its application made a request or a report, or took one back.
    Wants(TransitionId, bool),
    /// An event happened in the plant, and it was told.
    Happened(TransitionId),
    /// It was told of an event that the net does not allow.
    Misled(TransitionId),
    /// Its application took back an event that was overtaken, or false.
    Withdrawn(TransitionId),
    /// Its application stated the plant's marking.
    Stated,
    /// It takes part in a resume.
    Resumes,
    Told(Event<usize, usize>),
    /// It has been polled until it was quiet.
    Polled(Rest),
    /// The levels of its places, as it has them.
    Shows(&'a [bool]),
}

/// A time, by the boards' clock and by the plant's.
#[derive(Clone, Copy, Default)]
pub(super) struct Moment {
    pub(super) now: Microseconds,
    pub(super) elapsed: Microseconds,
}

pub(super) struct Judge {
    system: System,
    oracle: Oracle,
    timers: Timers,
    copies: Copies,
    views: Views,
    /// For each place, whether nodes share it.
    is_shared: Vec<bool>,
    /// The time by the boards' clock.
    now: Microseconds,
    audience: Audience,
    lone: LoneMoves,
    boards: Vec<Conduct>,
    /// One for each node, if the spec lists any under `[absence]`.
    tracks: Vec<Track>,
    parkers: Vec<Parker>,
    /// How often a request has fired, or a node has come or gone.
    upheavals: u64,
    /// What has been enabled at a standstill, since the plant last moved.
    held_back: Vec<TransitionId>,
    /// How many steps there had been when the links last came to rest.
    rested_after: u64,
    /// Whether a node has started since then.
    has_newcomer: bool,
    violation: Option<Error>,
}

impl Judge {
    pub(super) fn new(system: &System, marking: Vec<bool>) -> Self {
        let oracle = Oracle::new(system.shared_model(), marking);
        let lists_any = system.model().has_absence();
        let mut judge = Self {
            views: Views::new(system.model(), oracle.marking()),
            is_shared: system.model().shared_between_nodes(),
            now: 0,
            tracks: system.nodes().filter(|_| lists_any).map(|_| Track::default()).collect(),
            parkers: Parker::all(system),
            upheavals: 0,
            timers: Timers::new(system, |id| oracle.is_enabled(id)),
            copies: Copies::new(system.model()),
            audience: Audience::new(system.model()),
            lone: LoneMoves::new(system),
            boards: Conduct::of_all(system),
            held_back: Vec::new(),
            rested_after: 0,
            has_newcomer: false,
            violation: oracle.check_initial_marking().err(),
            oracle,
            system: system.clone(),
        };
        judge.foresee_waits(0);
        judge
    }

    /// The boards go by these clocks.
    pub(super) fn allow_for(&mut self, clocks: &[Clock]) {
        self.timers.allow_for(clocks);
        self.copies.allow_for(clocks);
    }

    pub(super) fn tracks_nodes(&self) -> bool {
        !self.tracks.is_empty()
    }

    pub(super) fn upheavals(&self) -> u64 {
        self.upheavals
    }

    pub(super) fn oracle(&self) -> &Oracle {
        &self.oracle
    }

    pub(super) fn boards(&self) -> &[Conduct] {
        &self.boards
    }

    /// The first thing that was wrong. Nothing is judged after it.
    pub(super) fn violation(&self) -> Option<&Error> {
        self.violation.as_ref()
    }

    pub(super) fn longest_timer(&self) -> Option<Microseconds> {
        self.timers.longest()
    }

    /// When each timer on a node that works is due, by the plant's clock.
    pub(super) fn timers_due(&self) -> impl Iterator<Item = Microseconds> {
        self.timers.due(|node| self.boards[node].works())
    }

    /// How long it is until `id` may fire, if it is a timer that runs.
    pub(super) fn timer_left(&self, id: TransitionId, now: Microseconds) -> Option<Microseconds> {
        self.timers.left(id, now)
    }

    /// Whether every copy of an input on a node that works holds what its source has.
    pub(super) fn copies_agree(&self) -> bool {
        self.copies.agree(self.oracle.marking(), |node| self.boards[node].works())
    }

    pub(super) fn see(&mut self, node: NodeId, at: Moment, fact: Fact<'_>) {
        self.weigh(|judge| judge.follow(node, at, fact));
        self.foresee_waits(at.now);
    }

    /// A node did what it has no way to do.
    pub(super) fn object(&mut self, objection: Error) {
        self.violation.get_or_insert(objection);
    }

    /// A node decided on a step at one moment, and made it known at another, once it was saved.
    pub(super) fn fire(&mut self, node: NodeId, at: [Moment; 2], firing: Firing) -> Option<Step> {
        self.weigh(|judge| judge.step(node, at, firing))
    }

    /// The boards' clock has come to `now`.
    pub(super) fn reach(&mut self, now: Microseconds) {
        let is_watched = |node: NodeId| {
            let board = &self.boards[node];
            // A board that saves can change no copy until its next poll. One that has not run since
            // it came up has its outputs safe, and may keep a copy for an event that came first.
            board.works()
                && now > board.saved_at + MILLISECOND
                && (board.has_run || !self.has_report(node))
        };
        if let Err(stale) = self.copies.check(&self.system, self.oracle.marking(), now, is_watched)
        {
            self.object(stale);
        }
        self.weigh(|judge| judge.check_parkers(now));
        self.copies.forget_decisions(now);
        self.now = now;
    }

    /// Every node has taken all that it was sent. Returns whether each should show its marking.
    pub(super) fn find_rest(&mut self) -> bool {
        if !self.boards.iter().all(Conduct::is_in_service) {
            return false;
        }
        self.violation = self.violation.take().or_else(|| self.unheard()?.1);
        self.audience.clear();
        self.views.rest(self.now);
        self.rested_after = self.oracle.steps();
        std::mem::take(&mut self.has_newcomer)
    }

    /// Whether the net enables an event, or might after events that other nodes have latched.
    /// The node cannot know of those, so it cannot tell a report of it to be false.
    pub(super) fn could_explain(&self, node: NodeId, event: TransitionId) -> bool {
        let net = &self.system.model().net;
        let is_elsewhere = |id| self.audience.participants(id).iter().any(|&other| other != node);
        let others = net.transitions.iter().enumerate();
        let others = others.filter(|&(id, it)| !it.controllable && is_elsewhere(id));
        let written: Vec<_> = others.flat_map(|(_, it)| it.written()).collect();
        let mut open = ascending(net.transitions[event].places());
        open.retain(|place| written.contains(place));
        let mut marking = self.oracle.marking().to_vec();
        open.len() > MOST_OPEN_PLACES
            || (0..1 << open.len()).any(|levels: u32| {
                open.iter().enumerate().for_each(|(bit, &at)| marking[at] = levels >> bit & 1 != 0);
                net.enables(event, &marking)
            })
    }

    /// Whether a node has been told of an event that has not fired.
    pub(super) fn has_report(&self, node: NodeId) -> bool {
        let board = &self.boards[node];
        board.lie.is_some()
            || !board.overtaken.is_empty()
            || !board.missed.is_empty()
            || !self.oracle.latched_on(node).is_empty()
    }

    fn weigh<T>(&mut self, check: impl FnOnce(&mut Self) -> Result<T, Error>) -> Option<T> {
        if self.violation.is_some() {
            return None;
        }
        check(self).map_err(|objection| self.object(objection)).ok()
    }

    fn step(
        &mut self,
        node: NodeId,
        [decided, known]: [Moment; 2],
        (transition, value): Firing,
    ) -> Result<Step, Error> {
        if !self.audience.participants(transition).contains(&node) {
            return Err(self.blame(node, "fired a transition that is not its own"));
        }
        // Its first trace after a power cut can be of the step that it was saving then.
        let cut_at = self.boards[node].cut_at.take();
        let is_move = value.is_none();
        if is_move {
            self.check_moment(node, cut_at.unwrap_or(decided), transition)?;
        }
        if self.oracle.is_decided(transition) && cut_at.is_none() {
            self.copies.decide(node, self.oracle.marking(), decided.now);
        }
        self.check_admission(transition)?;
        let step = self.take(node, known, (transition, value))?;
        for &fired in [transition].iter().filter(|_| is_move).chain(&step.reactions) {
            let listens = |it: NodeId| !self.boards[it].is_taken && self.boards[it].loss.is_none();
            self.audience.owe(fired, node, listens);
        }
        if cut_at.is_some() {
            self.audience.excuse(node, |firer| firer == node);
        }
        self.track_step(node);
        Ok(step)
    }

    /// The plant takes a step that begins on `node`.
    fn take(&mut self, node: NodeId, known: Moment, firing: Firing) -> Result<Step, Error> {
        let (transition, value) = firing;
        self.follow_parker(node, transition);
        let step = self.oracle.step(transition, value)?;
        self.check_overtaking(transition, &step)?;
        for &changed in step.toggled.iter().chain([&transition]) {
            self.timers.reset(changed, self.oracle.is_enabled(changed), known.elapsed);
        }
        self.follow_settings(node, known, step.reactions.iter().copied().chain([transition]));
        for overtook in step.overtook.iter().filter(|it| it.is_disabled) {
            self.boards[overtook.node].overtaken.push(overtook.event);
        }
        let is_request = self.system.model().net.transitions[transition].controllable;
        for other in self.system.nodes().filter(|&other| !(is_request && other == node)) {
            if let Some(Lie { event, is_explained: false }) = self.boards[other].lie {
                let is_explained = self.could_explain(other, event);
                self.boards[other].lie = Some(Lie { event, is_explained });
            }
        }
        self.upheavals += u64::from(is_request);
        if value.is_none() || !step.reactions.is_empty() {
            self.held_back.clear();
        }
        Ok(step)
    }

    /// Checks what the marking does not show.
    fn check_moment(&self, node: NodeId, at: Moment, id: TransitionId) -> Result<(), Error> {
        let (name, board) = (self.name(id), &self.boards[node]);
        let objection = if let Some(loss) = board.loss {
            self.blame(node, format_args!("fired `{name}` {loss}"))
        } else if board.lie.is_some_and(|lie| lie.event == id && !lie.is_explained) {
            broken(format!("`{name}` fired on a report from when the net did not allow it"))
        } else if let Some(left) = self.timers.left(id, at.elapsed).filter(|_| !board.is_taken) {
            broken(format!("the timer `{name}` fired {} ms early", left.div_ceil(MILLISECOND)))
        } else {
            return Ok(());
        };
        Err(self.system.model().locate(objection, Subject::Transition(id)))
    }

    /// Sampled events are overtaken by design, and what no node decides on cannot wait for an
    /// event. Any other overtaking must be one that synthesis has warned of.
    fn check_overtaking(&self, id: TransitionId, step: &Step) -> Result<(), Error> {
        let (model, hazards) = (self.system.model(), &self.system.controller().hazards);
        let is_named = |event| hazards.iter().any(|it| (it.event, it.overtaker) == (event, id));
        let unnamed = step.overtook.iter().find(|it| !is_named(it.event));
        let is_decided = self.oracle.is_decided(id) && model.control.events != Events::Sampled;
        let Some(overtook) = unnamed.filter(|_| is_decided) else { return Ok(()) };
        let harm = if overtook.forbids { "which forbids it" } else { "and disabled it" };
        let [name, event] = [id, overtook.event].map(|it| self.name(it));
        let message = format!(
            "`{name}` fired after `{event}` had happened, {harm}; synthesis named no such hazard"
        );
        Err(model.locate(broken(message), Subject::Transition(overtook.event)))
    }

    /// A node's own places are exact. Its copy of a shared one may lag, but only behind a change
    /// since the links were at rest, and since its statement if that took a round.
    fn check_marking(&self, node: NodeId, shown: &[bool]) -> Result<(), Error> {
        let (net, board) = (&self.system.model().net, &self.boards[node]);
        // Rule 11 has a node run before it has heard from a keeper that is down.
        let joins_alone = self.system.plan(node).absence.is_some_and(|it| !it.words.is_empty());
        let since = match joins_alone && board.stated_after >= self.rested_after {
            true => 0,
            false => self.rested_after.max(board.stated_after),
        };
        let places = self.system.plan(node).places.iter().zip(shown).zip(&board.changed_by_others);
        let mut wrong = places.filter(|&((&place, &level), &may_lag)| {
            level != self.oracle.marking()[place]
                && board.missed.is_empty()
                && !(may_lag && self.oracle.has_changed_after(place, since))
        });
        let Some(((&place, _), _)) = wrong.next() else { return Ok(()) };
        let place = &net.places[place];
        let name = place.variable.map_or(&place.name, |variable| &net.variables[variable].name);
        Err(self.blame(node, format_args!("runs with `{name}` other than the plant has it")))
    }

    pub(super) fn blame(&self, node: NodeId, deed: impl std::fmt::Display) -> Error {
        broken(format!("node `{}` {deed}", self.system.model().nodes[node].name))
    }

    fn name(&self, transition: TransitionId) -> &str {
        &self.system.model().net.transitions[transition].name
    }

    /// Whether it is a change of an input or a park, for which no plant waits.
    fn is_unbidden(&self, transition: TransitionId) -> bool {
        let trigger = self.system.model().net.transitions[transition].trigger;
        matches!(trigger, Trigger::Input(_) | Trigger::Park(_))
    }
}

/// The kind of error that makes a command exit with 1.
pub(super) fn broken(message: String) -> Error {
    Error::new(ErrorKind::Unrealizable, message)
}
