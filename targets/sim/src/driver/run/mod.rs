//! One run: its state, and the step from one thing due to the next.

mod ending;
mod outputs;
mod power;

use fastrand::Rng;
use kennet_synth::model::{NodeId, PlaceId, TransitionId};
use kennet_synth::{Error, ErrorKind};
use outputs::Audience;

use super::agenda::{Agenda, Boot, Due};
use super::links::Links;
use super::oracle::Oracle;
use super::player::Player;
use super::{Backend, Input, MILLISECOND, Microseconds, Note, Output, System};
use crate::outcome::Firings;
use crate::{End, Faults, Options, Outcome, Traffic};

/// Boards power up in any order within this time.
const POWER_UP: Microseconds = 5 * MILLISECOND;

pub(crate) struct Run<B, O> {
    system: System,
    backend: B,
    observer: O,
    options: Options,
    agenda: Agenda,
    links: Links,
    oracle: Oracle,
    player: Player,
    audience: Audience,
    /// Draws partitions and restarts.
    random: Rng,
    boards: Vec<Board>,
    /// How many boards are not `settled`.
    unsettled: usize,
    /// How many power switches are on the agenda.
    switching: usize,
    outcome: Outcome,
    violation: Option<Error>,
    /// The frames sent since the last firing, and that firing's time.
    barren_frames: u64,
    last_firing: Microseconds,
    /// What is checked but not counted, once the firings that were asked for are made.
    overrun: Option<Overrun>,
    /// Firings that have yet to have their chance of setting off a fault.
    undisturbed: u32,
    spare_outputs: Vec<Output>,
    spare_frame: Vec<u8>,
    spare_transitions: Vec<TransitionId>,
}

/// What the run knows of one node.
#[derive(Clone, Default)]
struct Board {
    powered: bool,
    /// A restart is under way, or a power cut lies in wait.
    doomed: bool,
    started: bool,
    wiped: bool,
    halted: bool,
    settled: bool,
    /// When it needs a poll, and when the earliest wake for it on the agenda is.
    wake_at: Option<Microseconds>,
    alarm_at: Option<Microseconds>,
    /// The count in its last trace.
    traced: u8,
    /// It has restarted, and may have no storage of its own.
    may_count_afresh: bool,
    /// One for each of its links.
    peers: Vec<Peer>,
}

#[derive(Clone, Copy, Default)]
struct Peer {
    /// The peer has sent an image since this node last sent it anything.
    owed_ack: bool,
    known_halted: bool,
}

/// The figures as they stood at the last firing asked for, and the firings since.
struct Overrun {
    outcome: Outcome,
    firings: Vec<TransitionId>,
}

impl<B: Backend, O: FnMut(Microseconds, Note)> Run<B, O> {
    pub(crate) fn new(
        system: &System,
        backend: B,
        options: &Options,
        observer: O,
    ) -> Result<Self, Error> {
        let model = system.model();
        options.check(model)?;
        if options.wipe > 0.0 && system.link_count() == 0 {
            let message = "`wipe` needs a link: only a peer can tell a node that it has restarted";
            return Err(Error::new(ErrorKind::Input, message)
                .with_help("a node with no peers has to save its state; try `restart`"));
        }
        let mut random = Rng::with_seed(options.seed);
        let mut agenda = Agenda::default();
        for node in system.nodes() {
            let wait = if backend.is_played(node) { random.u64(..POWER_UP) } else { 0 };
            agenda.after(wait, Due::PowerOn(node, Boot::First));
        }
        let board = |node| Board {
            peers: vec![Peer::default(); system.peers(node).count()],
            ..Board::default()
        };
        let oracle = Oracle::new(system.shared_model());
        Ok(Self {
            backend,
            observer,
            agenda,
            links: Links::new(model.nodes.len(), options, random.fork()),
            player: Player::new(system, options.withheld(model)?, options.withdraw, random.fork()),
            audience: Audience::new(model),
            random,
            boards: system.nodes().map(board).collect(),
            unsettled: model.nodes.len(),
            switching: model.nodes.len(),
            outcome: Outcome {
                end: End::Steps,
                reason: None,
                seed: options.seed,
                milliseconds: 0,
                traffic: Traffic::default(),
                faults: Faults::default(),
                stalls: 0,
                halted: Vec::new(),
                firings: Firings::new(model, options.trace),
            },
            violation: oracle.check_initial_marking().err(),
            oracle,
            barren_frames: 0,
            last_firing: 0,
            overrun: None,
            undisturbed: 0,
            spare_outputs: Vec::new(),
            spare_frame: Vec::new(),
            spare_transitions: Vec::new(),
            system: system.clone(),
            options: options.clone(),
        })
    }

    pub(crate) fn backend(&mut self) -> &mut B {
        &mut self.backend
    }

    /// The nodes' clock. It wraps around, as theirs may.
    pub(crate) fn clock(&self) -> u32 {
        (self.agenda.now() / MILLISECOND) as u32
    }

    pub(crate) fn is_marked(&self, place: PlaceId) -> bool {
        self.oracle.is_marked(place)
    }

    pub(crate) fn so_far(&self) -> &Outcome {
        &self.outcome
    }

    pub(crate) fn violation(&self) -> Option<&Error> {
        self.violation.as_ref()
    }

    /// Takes in what the nodes with their own applications have done, and lets a millisecond pass.
    pub(crate) fn tick(&mut self) -> Result<(), Error> {
        self.collect()?;
        let limit = self.agenda.now() + MILLISECOND;
        while self.violation.is_none()
            && let Some(due) = self.agenda.next_until(limit)
        {
            self.attend(due)?;
        }
        Ok(())
    }

    /// Steps the nodes that have applications of their own.
    pub(crate) fn collect(&mut self) -> Result<(), Error> {
        for node in self.system.nodes() {
            if !self.backend.is_played(node) {
                self.step(node, Input::Time)?;
            }
        }
        Ok(())
    }

    fn attend(&mut self, due: Due) -> Result<(), Error> {
        match due {
            Due::Arrival(node, bytes) => self.step(node, Input::Bytes(&bytes))?,
            Due::Wake(node) => self.wake(node)?,
            Due::Move(planned) => {
                if let Some((node, input)) =
                    self.player.make(planned, &self.oracle, &mut self.agenda, |node| {
                        self.boards[node].started
                    })
                    && self.overrun.is_none()
                {
                    self.step(node, input)?;
                }
            }
            Due::PowerOff(node, boot) => {
                self.switching -= 1;
                let faults = &mut self.outcome.faults;
                *if boot == Boot::Wiped { &mut faults.wipes } else { &mut faults.restarts } += 1;
                self.power_off(node, boot);
            }
            Due::PowerOn(node, boot) => {
                self.switching -= 1;
                self.power_on(node, boot)?;
            }
            Due::Rejoin => {
                self.links.rejoin();
                self.note(Note::Rejoined);
            }
        }
        Ok(())
    }

    fn step(&mut self, node: NodeId, input: Input<'_>) -> Result<(), Error> {
        if !self.boards[node].powered {
            return Ok(());
        }
        let mut outputs = std::mem::take(&mut self.spare_outputs);
        let rest = self.backend.step(node, self.clock(), input, &mut outputs)?;
        if self.backend.is_played(node) {
            let on_the_millisecond = self.agenda.now() / MILLISECOND * MILLISECOND;
            let wake_at = |delay: u32| on_the_millisecond + u64::from(delay.max(1)) * MILLISECOND;
            self.boards[node].wake_at = rest.delay.map(wake_at);
            self.set_alarm(node);
            self.set_settled(node, rest.settled);
        }
        for output in outputs.drain(..) {
            if self.violation.is_none() {
                self.violation = self.absorb(node, output).err();
            }
        }
        self.spare_outputs = outputs;
        self.disturb()
    }

    /// Most steps only put a node's next poll off, so an early alarm is left on the agenda.
    fn set_alarm(&mut self, node: NodeId) {
        let board = &mut self.boards[node];
        if let Some(wake_at) = board.wake_at
            && board.alarm_at.is_none_or(|alarm_at| wake_at < alarm_at)
        {
            board.alarm_at = Some(wake_at);
            self.agenda.at(wake_at, Due::Wake(node));
        }
    }

    fn wake(&mut self, node: NodeId) -> Result<(), Error> {
        let (board, now) = (&mut self.boards[node], Some(self.agenda.now()));
        if board.alarm_at == now {
            board.alarm_at = None;
            if board.wake_at == now {
                return self.step(node, Input::Time);
            }
            self.set_alarm(node);
        }
        Ok(())
    }

    fn set_settled(&mut self, node: NodeId, settled: bool) {
        let was_settled = std::mem::replace(&mut self.boards[node].settled, settled);
        self.unsettled = self.unsettled + usize::from(was_settled) - usize::from(settled);
    }

    fn note(&mut self, note: Note) {
        if self.overrun.is_none() {
            (self.observer)(self.agenda.now(), note);
        }
    }

    fn node_name(&self, node: NodeId) -> &str {
        &self.system.model().nodes[node].name
    }

    fn transition_name(&self, transition: TransitionId) -> &str {
        &self.system.model().net.transitions[transition].name
    }
}

/// The kind of error that makes a command exit with 1.
fn broken(message: String) -> Error {
    Error::new(ErrorKind::Unrealizable, message)
}
