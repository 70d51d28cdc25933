//! What has befallen each board, and whether it answered as it must.

use std::fmt;

use kennet_runtime::{Event, Fault};
use kennet_synth::Error;
use kennet_synth::model::{NodeId, TransitionId, Trigger};

use super::unseen::Missed;
use super::{Fact, Judge, Moment};
use crate::driver::{Microseconds, Rest, System};
use crate::outcome::fault_name;

/// The account of one board.
#[derive(Clone, Default)]
pub(in crate::driver) struct Conduct {
    pub(in crate::driver) is_powered: bool,
    /// It has started since it was last stated, so its peers remember it.
    pub(in crate::driver) has_started: bool,
    pub(in crate::driver) is_halted: bool,
    pub(in crate::driver) is_cut: bool,
    /// Since when it has been off or cut off, without a break.
    pub(super) out_since: Option<Microseconds>,
    /// What the plant did while it was off, and it has yet to fire.
    pub(in crate::driver) missed: Vec<Missed>,
    /// The last that it told of a resume was a refusal.
    pub(in crate::driver) is_refused: bool,
    /// Why its marking is not the plant's.
    pub(in crate::driver) loss: Option<Loss>,
    pub(in crate::driver) lie: Option<Lie>,
    /// Latched events that another firing has disabled.
    pub(in crate::driver) overtaken: Vec<TransitionId>,
    /// For each of its places, whether another node can change it.
    pub(in crate::driver) changed_by_others: Vec<bool>,
    /// It has told of one since it was last polled dry.
    is_just_refused: bool,
    pub(super) is_taken: bool,
    pub(in crate::driver) is_running: bool,
    /// It has run since it came up.
    pub(super) has_run: bool,
    /// It has been drawn into a resume, and has not started since.
    is_resuming: bool,
    /// The same, and it has had no good verdict.
    awaits_verdict: bool,
    /// It has been given a statement since it last started.
    has_dropped_loans: bool,
    /// When it lost power in a save, until its first poll after that.
    pub(super) cut_at: Option<Moment>,
    pub(super) saved_at: Microseconds,
    /// How many steps there had been at its last statement.
    pub(super) stated_after: u64,
    /// It changes no place, so a resume needs no statement from it.
    pub(super) has_nothing_to_state: bool,
    /// It runs on a state that a peer will refute once it is back. Its marking is still checked.
    is_unvouched: bool,
    /// It has been drawn into a resume since it lost its state.
    has_rejoined: bool,
    /// When it came up, until its first poll.
    booted_at: Option<Moment>,
    /// It lost power before the verdict of a resume, which the others may have ended without it.
    was_interrupted: bool,
    /// The fault that its storage may hold.
    saved_fault: Option<Fault<usize>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::driver) enum Loss {
    Wiped,
    Stale,
}

/// A report of an event that had not happened.
#[derive(Clone, Copy)]
pub(in crate::driver) struct Lie {
    pub(in crate::driver) event: TransitionId,
    /// After a firing that the node did not decide on, it cannot tell any more.
    pub(in crate::driver) is_explained: bool,
}

impl Conduct {
    /// One for each node, before any has come up.
    pub(super) fn of_all(system: &System) -> Vec<Self> {
        let net = &system.model().net;
        let mut writers = vec![Vec::new(); net.places.len()];
        for node in system.nodes() {
            let own = system.plan(node).transitions.iter().map(|&id| &net.transitions[id]);
            let own = own.filter(|it| !matches!(it.trigger, Trigger::Input(_)));
            own.flat_map(|it| it.written()).for_each(|place| writers[place].push(node));
        }
        let of = |node: NodeId| {
            let mut writers = system.plan(node).places.iter().map(|&place| &writers[place]);
            let has_other = |nodes: &Vec<NodeId>| nodes.iter().any(|&other| other != node);
            Self {
                changed_by_others: writers.clone().map(has_other).collect(),
                has_nothing_to_state: !writers.any(|nodes| nodes.contains(&node)),
                ..Self::default()
            }
        };
        system.nodes().map(of).collect()
    }

    pub(in crate::driver) fn works(&self) -> bool {
        self.is_powered && !self.is_halted && self.loss.is_none()
    }

    pub(super) fn is_in_service(&self) -> bool {
        self.is_running && !self.is_resuming && !self.is_cut
    }

    /// Whether the marking that it will come back with is the plant's, but for what it has missed.
    pub(in crate::driver) fn is_true_to_plant(&self) -> bool {
        self.loss.is_none()
            && self.cut_at.is_none()
            && self.lie.is_none()
            && self.overtaken.is_empty()
    }

    /// Whether the plant has given it reason to halt so.
    fn has_cause(&self, fault: Fault<usize>, event: Option<TransitionId>) -> bool {
        let is_false =
            |event| self.lie.is_some_and(|it| it.event == event) || self.overtaken.contains(&event);
        self.saved_fault == Some(fault)
            || match fault {
                Fault::Restarted => {
                    self.loss.is_some() || self.was_interrupted || self.is_unvouched
                }
                // A resume has found it without a marking that it can vouch for.
                Fault::Unstated => self.is_resuming && !self.is_running || self.was_interrupted,
                Fault::NotAllowed(_) => event.is_some_and(is_false),
                _ => false,
            }
    }
}

impl Judge {
    pub(super) fn follow(&mut self, node: NodeId, at: Moment, fact: Fact<'_>) -> Result<(), Error> {
        self.track(node, fact);
        let board = &mut self.boards[node];
        match fact {
            Fact::Forgets => {
                (board.is_halted, board.has_started, board.loss) = (false, false, None);
                (board.cut_at, board.saved_fault, board.was_interrupted) = (None, None, false);
                self.drop_reports(node);
                self.audience.excuse(node, |_| true);
            }
            Fact::Cut(is_cut) => board.is_cut = is_cut,
            Fact::Heard => {}
            Fact::CatchesUp => self.catch_up(node),
            Fact::Taken => {
                (board.is_taken, board.is_powered, board.has_started) = (true, true, true);
                self.copies.ignore(&self.system, node);
            }
            Fact::SaidHalted => board.is_halted = true,
            Fact::PowerOn(loss) => {
                (board.is_powered, board.booted_at) = (true, Some(at));
                if loss.is_some() {
                    (board.loss, board.has_rejoined) = (loss, false);
                    self.drop_reports(node);
                    self.audience.excuse(node, |_| true);
                }
            }
            Fact::PowerOff => {
                board.was_interrupted |= std::mem::take(&mut board.awaits_verdict);
                board.is_resuming = false;
                (board.is_powered, board.is_running, board.has_run) = (false, false, false);
                self.copies.unset(&self.system, node, at.now);
                self.lone.drop_requests(node);
                // It tells of its reactions only once its peers have vouched for it.
                self.audience.excuse(node, |firer| firer == node);
            }
            Fact::PowerCut => {
                board.cut_at = Some(at);
                self.audience.excuse_next(node);
            }
            Fact::Saved => board.saved_at = at.now,
            Fact::Set(input, value) => self.copies.set(input, Some(value), at.now),
            Fact::Wants(id, stands) => self.lone.set_request(node, id, stands && !board.is_halted),
            Fact::Happened(event) => self.oracle.happen(node, event),
            Fact::Misled(event) => board.lie = Some(Lie { event, is_explained: false }),
            Fact::Withdrawn(event) => {
                board.overtaken.retain(|&other| other != event);
                board.lie.take_if(|lie| lie.event == event);
            }
            Fact::Stated => {
                (board.loss, board.stated_after) = (None, self.oracle.steps());
                (board.is_unvouched, board.is_refused, board.has_dropped_loans) =
                    (false, false, true);
                (board.is_halted, board.is_running, board.has_started) = (false, false, false);
                (board.is_resuming, board.awaits_verdict) = (true, true);
                self.drop_reports(node);
                self.audience.excuse(node, |_| true);
            }
            Fact::Resumes => {
                (board.is_resuming, board.awaits_verdict, board.has_rejoined) = (true, true, true);
                // A resume drops word that is on its way.
                self.audience.excuse(node, |firer| firer != node);
            }
            Fact::Told(event) => return self.hear(node, at, event),
            Fact::Polled(rest) => {
                self.check_standing(node, rest)?;
                self.derive(node, at.now, rest.running);
                self.foresee_waits(at.now);
                self.check_lone_moves(node, at, rest)?;
            }
            Fact::Shows(marking) => return self.check_marking(node, marking),
        }
        let board = &mut self.boards[node];
        let is_out = board.is_cut || !board.is_powered;
        board.out_since = is_out.then(|| board.out_since.unwrap_or(at.now));
        Ok(())
    }

    fn hear(&mut self, node: NodeId, at: Moment, event: Event<usize, usize>) -> Result<(), Error> {
        if event == Event::Started
            && self.boards[node].loss.is_some()
            && self.may_start_unvouched(node)
        {
            let board = &mut self.boards[node];
            (board.loss, board.is_unvouched) = (None, !board.has_nothing_to_state);
        }
        let board = &mut self.boards[node];
        match event {
            Event::Started => {
                if std::mem::take(&mut board.has_dropped_loans) || board.loss.is_some() {
                    let (net, kept) = (&self.system.model().net, &self.system.plan(node).kept);
                    let is_kept = |place: &usize| kept.contains(place);
                    self.audience.lose(node, |id| net.transitions[id].places().iter().any(is_kept));
                }
                // Such a node takes all that it has from the others.
                board.awaits_verdict = false;
                board.loss.take_if(|_| board.has_nothing_to_state && board.has_rejoined);
                (board.has_started, board.is_refused, self.has_newcomer) = (true, false, true);
                (board.is_resuming, board.was_interrupted, board.saved_fault) =
                    (false, false, None);
                if let Some(loss) = board.loss {
                    return Err(self.blame(node, format_args!("runs {loss}")));
                }
            }
            Event::Refused => (board.is_refused, board.is_just_refused) = (true, true),
            Event::Fired(_) if board.loss.is_some() => {}
            Event::Fired(action) => {
                let id = self.system.transition(node, action);
                let Some(id) = id.filter(|&id| self.audience.hear(node, id)) else {
                    let what = id.map_or("?", |id| self.name(id));
                    let deed = format_args!("heard of `{what}` more often than it fired");
                    return Err(self.blame(node, deed));
                };
                board.lie.take_if(|lie| lie.event == id);
                self.oracle.unlatch(node, id);
                self.lone.set_request(node, id, false);
                self.track(node, Fact::Wants(id, false));
            }
            Event::Fault(fault) => {
                let event = match fault {
                    Fault::NotAllowed(action) => self.system.transition(node, action),
                    _ => None,
                };
                if !board.has_cause(fault, event) {
                    let deed = format_args!("halted without cause: {}", fault_name(fault));
                    return Err(self.blame(node, deed));
                }
                (board.is_halted, board.is_running, board.saved_fault) = (true, false, Some(fault));
                self.copies.unset(&self.system, node, at.now);
            }
            _ => {}
        }
        Ok(())
    }

    fn check_standing(&mut self, node: NodeId, rest: Rest) -> Result<(), Error> {
        // Its outputs go safe while a change of an input waits for an event that came first.
        let may_pause = !rest.running && self.copies.are_on(node) && self.has_report(node);
        let board = &mut self.boards[node];
        let booted_at = board.booted_at.take();
        if let Some(at) = booted_at {
            board.cut_at = None;
            self.timers.restart(node, at.elapsed);
        }
        // A power cut can come before a fault is saved.
        let may_recover = booted_at.is_some() || board.has_nothing_to_state && board.is_resuming;
        if board.is_halted && !rest.halted && !may_recover {
            return Err(self.blame(node, "went on after a fault, with no statement"));
        }
        // A marking that is not good voids what it knows. A value that is lacking does not.
        let is_voided = std::mem::take(&mut board.is_just_refused) && !rest.lacks_value;
        if board.is_running && !rest.running && !may_pause && !is_voided {
            return Err(self.blame(node, "stopped running, with no fault of its own"));
        }
        board.is_halted &= rest.halted;
        board.is_running = rest.running;
        board.has_run |= rest.running;
        board.is_resuming |= rest.resuming;
        board.awaits_verdict = rest.resuming;
        board.is_refused &= rest.resuming || !rest.running;
        Ok(())
    }

    /// The node will never fire what it has been told of.
    fn drop_reports(&mut self, node: NodeId) {
        self.boards[node].lie = None;
        self.boards[node].overtaken.clear();
        self.boards[node].missed.clear();
        for event in self.oracle.latched_on(node) {
            self.oracle.unlatch(node, event);
        }
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Wiped => "without its saved state",
            Self::Stale => "on an old backup",
        })
    }
}
