//! One run: its state, and the step from one thing due to the next.

mod audience;
mod backups;
mod board;
mod ending;
mod idle;
mod inputs;
mod mishaps;
mod outputs;
mod power;
mod resume;
mod steps;

use audience::Audience;
use board::{Board, Peer, Wires};
use fastrand::Rng;
use inputs::Levels;
use kennet_synth::model::{NodeId, TransitionId};
use kennet_synth::{Error, ErrorKind};

use super::agenda::{Agenda, Boot, Due};
use super::links::Links;
use super::oracle::{Copies, Oracle, Timers};
use super::player::Player;
use super::{Backend, Host, Input, MILLISECOND, Microseconds, Note, Output, System, start};
use crate::outcome::{Firing, Firings};
use crate::{Options, Outcome};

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
    timers: Timers,
    copies: Copies,
    levels: Levels,
    player: Player,
    audience: Audience,
    /// Draws the faults of boards and wires.
    random: Rng,
    boards: Vec<Board>,
    /// The nodes that have lost their state, or are about to.
    losing: Vec<NodeId>,
    /// The nodes that have just had a latched event disabled.
    to_withdraw: Vec<NodeId>,
    /// The boards with other tables, once one is needed.
    strangers: Option<Host>,
    /// Whether some node has sent a step of resuming.
    has_seen_resuming: bool,
    /// How many boards are not `settled`.
    unsettled: usize,
    /// How many power switches and repairs are on the agenda.
    switching: usize,
    outcome: Outcome,
    violation: Option<Error>,
    /// The frames sent since the last firing, and that firing's time.
    barren_frames: u64,
    last_firing: Microseconds,
    /// When a node last had something new to act on, and how long the idle time after is played.
    stirred_at: Microseconds,
    linger: Microseconds,
    idle_random: Rng,
    /// What is checked but not counted, once the firings that were asked for are made.
    overrun: Option<Overrun>,
    /// Firings that have yet to have their chance of setting off a fault.
    undisturbed: u32,
    spare_outputs: Vec<Output>,
    spare_frame: Vec<u8>,
}

/// The figures as they stood at the last firing asked for, and the firings since.
struct Overrun {
    outcome: Outcome,
    firings: Vec<Firing>,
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
        check_links(system, options)?;
        let mut random = Rng::with_seed(options.seed);
        let mut agenda = Agenda::default();
        for node in system.nodes() {
            let wait = if backend.is_played(node) { random.u64(..POWER_UP) } else { 0 };
            agenda.after(wait, Due::PowerOn(node, Boot::First));
        }
        let off_after = options.off_after(model)?;
        if let Some(node) =
            system.nodes().find(|&it| off_after[it].is_some() && !backend.is_played(it))
        {
            let message =
                format!("`off` names `{}`, which runs your own code", model.nodes[node].name);
            return Err(Error::new(ErrorKind::Input, message));
        }
        let board = |node: NodeId| Board {
            off_after: off_after[node],
            stays_off: off_after[node] == Some(0),
            peers: vec![Peer::default(); system.peers(node).count()],
            ..Board::default()
        };
        let start =
            start::draw(&model.net, system.controller().good_markings.as_ref(), &mut random);
        let oracle = Oracle::new(system.shared_model(), start);
        let timers = Timers::new(system, |id| oracle.is_enabled(id));
        let withheld = options.withheld(model)?;
        let mut run = Self {
            has_seen_resuming: false,
            backend,
            observer,
            agenda,
            links: Links::new(model.nodes.len(), options, random.fork()),
            player: Player::new(system, options, withheld, timers.longest(), random.fork()),
            timers,
            copies: Copies::new(model),
            levels: Levels::new(model, &options.held(model)?),
            audience: Audience::new(model),
            idle_random: random.fork(),
            random,
            losing: Vec::new(),
            to_withdraw: Vec::new(),
            strangers: None,
            stirred_at: 0,
            linger: 0,
            boards: system.nodes().map(board).collect(),
            unsettled: model.nodes.len(),
            switching: model.nodes.len(),
            outcome: Outcome::new(options.seed, Firings::new(model, options.trace)),
            violation: oracle.check_initial_marking().err(),
            oracle,
            barren_frames: 0,
            last_firing: 0,
            overrun: None,
            undisturbed: 0,
            spare_outputs: Vec::new(),
            spare_frame: Vec::new(),
            system: system.clone(),
            options: options.clone(),
        };
        run.play_levels();
        Ok(run)
    }

    pub(crate) fn backend(&mut self) -> &mut B {
        &mut self.backend
    }

    /// The nodes' clock. It wraps around, as theirs may.
    pub(crate) fn clock(&self) -> u32 {
        (self.agenda.now() / MILLISECOND) as u32
    }

    pub(crate) fn marking(&self) -> &[bool] {
        self.oracle.marking()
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
        if let Err(stale) = self.check_copies() {
            self.violation = Some(stale);
        }
        match due {
            Due::Level(input) => self.change_level(input)?,
            Due::Arrival(node, bytes) => match self.boards[node].wires {
                Wires::Sound | Wires::Mute => self.step(node, Input::Bytes(&bytes))?,
                Wires::Foreign => self.step_stranger(node, Input::Bytes(&bytes))?,
                Wires::Deaf => {}
            },
            Due::Stranger(node) => self.step_stranger(node, Input::Time)?,
            Due::Resume(node) => {
                self.switching -= 1;
                self.resume_if_halted(node)?;
            }
            Due::Rouse => self.rouse(),
            Due::Move(_) if self.overrun.is_some() => self.player.drop_move(),
            Due::Line => self.links.step_line(&mut self.agenda, &mut self.outcome.faults),
            Due::Wake(node) => self.wake(node)?,
            Due::Move(planned) => {
                if let Some((node, input)) =
                    self.player.make(planned, &mut self.oracle, &mut self.agenda, |node| {
                        self.boards[node].started
                    })
                {
                    self.stir();
                    self.step(node, input)?;
                }
            }
            Due::PowerOff(node, boot) => {
                self.switching -= 1;
                let faults = &mut self.outcome.faults;
                *match boot {
                    Boot::Wiped => &mut faults.wipes,
                    Boot::Stale => &mut faults.old_backups,
                    Boot::First | Boot::Saved | Boot::Blank => &mut faults.restarts,
                } += 1;
                self.power_off(node, boot);
            }
            Due::Blackout => {
                self.switching -= 1;
                self.black_out();
            }
            Due::Repair(node) => {
                self.switching -= 1;
                self.boards[node].wires = Wires::Sound;
                self.note(Note::Repaired(node));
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
        if rest.settled {
            self.back_up(node);
        }
        while let Some(node) = self.to_withdraw.pop() {
            self.withdraw_overtaken(node)?;
        }
        if self.may_have_resumed() && self.violation.is_none() {
            self.renew_statements()?;
        }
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
            (self.observer)(self.agenda.elapsed(), note);
        }
    }

    fn node_name(&self, node: NodeId) -> &str {
        &self.system.model().nodes[node].name
    }

    fn transition_name(&self, transition: TransitionId) -> &str {
        &self.system.model().net.transitions[transition].name
    }
}

/// Refuses faults that only a peer can show, where no node has one.
fn check_links(system: &System, options: &Options) -> Result<(), Error> {
    let restarted = "only a peer can tell a node that it has restarted";
    let faults = [
        ("wipe", options.wipe, restarted),
        ("old-backup", options.old_backup, "only a peer can tell a node that its state is old"),
        ("one-way", options.one_way, "no node of this system talks to another"),
        ("foreign", options.foreign, "no node of this system talks to another"),
    ];
    match faults.into_iter().find(|fault| fault.1 > 0.0 && system.link_count() == 0) {
        Some((name, _, why)) => {
            Err(Error::new(ErrorKind::Input, format!("`{name}` needs a link: {why}"))
                .with_help("a node with no peers has to save its state; try `restart`"))
        }
        None => Ok(()),
    }
}

/// The kind of error that makes a command exit with 1.
fn broken(message: String) -> Error {
    Error::new(ErrorKind::Unrealizable, message)
}
