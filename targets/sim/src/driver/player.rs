//! Plays every application and the environment at random.
//!
//! Whatever the true marking enables is asked for, or reported, after a wait of its own. Waits
//! range from far less than a frame to many exchanges, so every order of moves can come up.

use fastrand::Rng;
use kennet_synth::model::{NodeId, TransitionId};

use super::agenda::{Agenda, Due, any_scale};
use super::oracle::Oracle;
use super::{Input, System};

/// Waits stay below 2 to this power in microseconds, which is 131 ms.
const LONGEST_WAIT: u32 = 17;
/// The chance that a transition is asked for again without waiting for it to be enabled.
const EAGER: f64 = 0.25;
/// The chance that a request is taken back when another firing disables its transition.
const DISCOURAGED: f64 = 0.5;

/// The chance that a request waits while its node has not started. If all were made by then, the
/// supervisor's order would decide the first firing, and not the seed.
const PATIENT: f64 = 0.9;

/// One node's part in one transition.
#[derive(Clone, Copy)]
struct Part {
    node: NodeId,
    action: usize,
    transition: TransitionId,
    controllable: bool,
    /// Asked for or reported, and not yet heard to have fired.
    pending: bool,
    /// A move for it is on the agenda.
    planned: bool,
    /// Its last request was taken back on a whim. The next one stands, so that runs end.
    wavered: bool,
}

/// A planned move for one part.
#[derive(Clone, Copy)]
pub(super) struct Move {
    part: usize,
    intent: Intent,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Intent {
    AskIfEnabled,
    AskAnyway,
    Withdraw,
}

/// What the player may do on a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Nothing,
    /// The node has forgotten its marking, so true events would only halt it for another reason.
    Requests,
    Everything,
}

pub(super) struct Player {
    random: Rng,
    withdraw: f64,
    withheld: Vec<bool>,
    /// Ascending by node, then by action.
    parts: Vec<Part>,
    /// Where each node's parts start, and then where the last node's end.
    first_part: Vec<usize>,
    parts_in: Vec<Vec<usize>>,
    reach: Vec<Reach>,
    planned: usize,
}

impl Player {
    pub(super) fn new(system: &System, withheld: Vec<bool>, withdraw: f64, random: Rng) -> Self {
        let model = system.model();
        let (mut parts, mut first_part) = (Vec::new(), vec![0]);
        let mut parts_in = vec![Vec::new(); model.net.transitions.len()];
        for node in system.nodes() {
            for (action, &transition) in system.plan(node).transitions.iter().enumerate() {
                parts_in[transition].push(parts.len());
                parts.push(Part {
                    node,
                    action,
                    transition,
                    controllable: model.net.transitions[transition].controllable,
                    pending: false,
                    planned: false,
                    wavered: false,
                });
            }
            first_part.push(parts.len());
        }
        let reach = vec![Reach::Nothing; model.nodes.len()];
        Self { random, withdraw, withheld, parts, first_part, parts_in, reach, planned: 0 }
    }

    /// Whether it has asked for and reported all that it ever will in this marking.
    pub(super) fn is_spent(&self) -> bool {
        self.planned == 0
    }

    pub(super) fn withholds(&self, transition: TransitionId) -> bool {
        self.withheld[transition]
    }

    /// Starts over on a node, as an application does after a restart.
    pub(super) fn reach(
        &mut self,
        node: NodeId,
        reach: Reach,
        oracle: &Oracle,
        agenda: &mut Agenda,
    ) {
        self.reach[node] = reach;
        for part in self.first_part[node]..self.first_part[node + 1] {
            self.parts[part].pending = false;
            self.consider(part, oracle, agenda);
        }
    }

    /// A firing has enabled or disabled `transition`.
    pub(super) fn see(&mut self, transition: TransitionId, oracle: &Oracle, agenda: &mut Agenda) {
        for position in 0..self.parts_in[transition].len() {
            let index = self.parts_in[transition][position];
            let part = self.parts[index];
            if oracle.is_enabled(transition) {
                self.consider(index, oracle, agenda);
            } else if part.pending && part.controllable && self.random.f64() < DISCOURAGED {
                self.plan(index, Intent::Withdraw, agenda);
            }
        }
    }

    /// A node has told its application that one of its actions fired.
    pub(super) fn hear(
        &mut self,
        node: NodeId,
        action: usize,
        oracle: &Oracle,
        agenda: &mut Agenda,
    ) {
        let index = self.first_part[node] + action;
        let part = &mut self.parts[index];
        (part.pending, part.wavered) = (false, false);
        if part.controllable && self.random.f64() < EAGER {
            self.plan(index, Intent::AskAnyway, agenda);
        }
        self.consider(index, oracle, agenda);
    }

    /// Makes a planned move, if it still makes sense.
    pub(super) fn make(
        &mut self,
        Move { part: index, intent }: Move,
        oracle: &Oracle,
        agenda: &mut Agenda,
        has_started: impl Fn(NodeId) -> bool,
    ) -> Option<(NodeId, Input<'static>)> {
        self.planned -= 1;
        self.parts[index].planned = false;
        let part = self.parts[index];
        let input = match intent {
            _ if !self.may_play(part) => None,
            Intent::Withdraw => part.pending.then_some(Input::Withdraw(part.action)),
            _ if part.pending => None,
            Intent::AskIfEnabled if !oracle.is_enabled(part.transition) => None,
            _ if part.controllable && !has_started(part.node) && self.random.f64() < PATIENT => {
                None
            }
            _ if part.controllable => Some(Input::Request(part.action)),
            _ => Some(Input::Report(part.action)),
        };
        if input.is_some() {
            self.parts[index].pending = intent != Intent::Withdraw;
        }
        if matches!(input, Some(Input::Request(_)))
            && !part.wavered
            && self.random.f64() < self.withdraw
        {
            self.parts[index].wavered = true;
            self.plan(index, Intent::Withdraw, agenda);
        }
        self.consider(index, oracle, agenda);
        Some((part.node, input?))
    }

    /// Upholds the invariant: every enabled part that may be played is pending or planned.
    fn consider(&mut self, index: usize, oracle: &Oracle, agenda: &mut Agenda) {
        let part = self.parts[index];
        if !part.pending && oracle.is_enabled(part.transition) {
            self.plan(index, Intent::AskIfEnabled, agenda);
        }
    }

    fn plan(&mut self, index: usize, intent: Intent, agenda: &mut Agenda) {
        let part = self.parts[index];
        if !part.planned && self.may_play(part) {
            self.parts[index].planned = true;
            self.planned += 1;
            let wait = any_scale(&mut self.random, LONGEST_WAIT);
            agenda.after(wait, Due::Move(Move { part: index, intent }));
        }
    }

    fn may_play(&self, part: Part) -> bool {
        match self.reach[part.node] {
            Reach::Nothing => false,
            Reach::Requests => part.controllable,
            Reach::Everything => !self.withheld[part.transition],
        }
    }
}
