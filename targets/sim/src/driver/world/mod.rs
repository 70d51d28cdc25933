//! The plant, its boards and their wires, in virtual time. It tells the judge all that happens.

mod absence;
mod clock;
mod frames;
mod idle;
mod levels;
mod log;
mod operator;
mod power;
mod steps;

use std::collections::BTreeMap;

pub(super) use clock::Clock;
use fastrand::Rng;
use idle::Lull;
use kennet_runtime::Event;
use kennet_synth::Error;
use kennet_synth::model::{NodeId, TransitionId};
use levels::Levels;
use log::Log;
use operator::{Operator, Statement};
pub(super) use power::Backup;

use super::agenda::{Agenda, Due};
use super::judge::{Ending, Fact, Judge, Limits, Moment};
use super::links::Links;
use super::player::Player;
use super::{Backend, Input, MILLISECOND, Microseconds, Note, Observer, Output, System};
use crate::{Options, Outcome};

/// One save in so many erases a sector first.
const SAVES_PER_ERASE: u32 = 32;

pub(super) struct World<B, O> {
    pub(super) system: System,
    pub(super) backend: B,
    pub(super) agenda: Agenda,
    pub(super) links: Links,
    pub(super) boards: Vec<Board>,
    pub(super) player: Player,
    pub(super) log: Log<O>,
    pub(super) lull: Lull,
    levels: Levels,
    operator: Operator,
    saves: Saves,
    /// How many boards are not `is_settled`.
    unsettled: usize,
}

/// What no fact tells of a board.
#[derive(Clone, Default)]
pub(super) struct Board {
    pub(super) wires: Wires,
    pub(super) stays_off: bool,
    pub(super) clock: Clock,
    pub(super) has_booted: bool,
    /// When the plant under it falls back to its start, while it is off or has halted.
    parks_at: Option<Microseconds>,
    /// It has been told of an event that it missed, and has yet to fire that.
    is_catching_up: bool,
    /// The actions that it had latched before it lost its state, or was told a marking.
    dropped: Vec<usize>,
    /// When an image last left it, or left for it.
    imaged_at: Microseconds,
    is_settled: bool,
    /// How many images it has sent, without their repeats.
    pub(super) images: u64,
    /// The count in its last trace.
    traced: u8,
    /// It has restarted, and may have no storage of its own.
    may_count_afresh: bool,
    /// When its last save ends. What it is given before then, it takes at that time.
    busy_until: Option<Microseconds>,
    /// When it needs a poll, and when the earliest wake for it on the agenda is.
    wake_at: Option<Microseconds>,
    alarm_at: Option<Microseconds>,
    /// The statement that the resume in hand rests on.
    statement: Option<Statement>,
    /// While its marking is not the plant's: its copies of inputs, which are else fail-safe.
    stray_copies: BTreeMap<TransitionId, i64>,
    /// One for each of its links.
    peers: Vec<Peer>,
}

impl Board {
    /// Whether every peer has taken all that it has sent.
    pub(super) fn is_heard(&self) -> bool {
        self.is_settled && self.peers.iter().all(|peer| !peer.known_halted)
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Wires {
    #[default]
    Sound,
    Deaf,
    Mute,
    /// They lead to a board with other tables.
    Foreign,
}

#[derive(Clone, Copy, Default)]
struct Peer {
    /// The peer has sent an image since this node last sent it anything.
    owed_ack: bool,
    known_halted: bool,
    /// The number of the last image that this node has sent it.
    sequence: u8,
}

/// How long storage blocks a board, in milliseconds.
struct Saves {
    save: u32,
    erase: u32,
    random: Rng,
}

impl<B: Backend, O: Observer> World<B, O> {
    pub(super) fn new(
        system: &System,
        backend: B,
        options: &Options,
        observer: O,
        judge: &Judge,
        random: &mut Rng,
    ) -> Result<Self, Error> {
        let (model, timer) = (system.model(), judge.longest_timer());
        let board = |node| Board {
            peers: vec![Peer::default(); system.peers(node).count()],
            ..Board::default()
        };
        // An erase comes only with a save that takes time.
        let (save, erase) = (options.save_time.max(options.erase_time.min(1)), options.erase_time);
        let mut world = Self {
            links: Links::of(system, options, random.fork()),
            player: Player::new(system, options, options.withheld(model)?, timer, random.fork()),
            lull: Lull::new(random.fork()),
            operator: Operator::new(options, model, random.fork()),
            saves: Saves { save, erase, random: random.fork() },
            levels: Levels::new(model, &options.held(model)?),
            log: Log::new(model, options, observer),
            agenda: Agenda::default(),
            boards: system.nodes().map(board).collect(),
            unsettled: model.nodes.len(),
            system: system.clone(),
            backend,
        };
        for board in world.boards.iter_mut().filter(|_| options.skew > 0.0) {
            board.clock = Clock::gaining(options.skew / if random.bool() { 2.0 } else { -2.0 });
        }
        world.play_levels();
        Ok(world)
    }

    pub(super) fn attend(&mut self, due: Due, judge: &mut Judge) -> Result<(), Error> {
        match due {
            Due::Arrival(node, _) if self.boards[node].wires == Wires::Deaf => {}
            Due::Arrival(node, bytes) => self.step(node, Input::Bytes(&bytes), judge)?,
            Due::Departure(link, frame, topic) => self.carry(link, frame, topic),
            Due::Line(line) => {
                self.links.step_line(line, &mut self.agenda, &mut self.log.outcome.faults)
            }
            Due::Wake(node) => self.wake(node, judge)?,
            Due::Move(_) if self.log.is_done() => self.player.drop_move(),
            Due::Move(planned) => {
                // An application does nothing while its node saves.
                let node = self.player.node_of(planned);
                if let Some(free_at) = self.busy_until(node) {
                    self.agenda.at(free_at + 1, Due::Move(planned));
                    return Ok(());
                }
                let (has_started, oracle) = (judge.boards()[node].has_started, judge.oracle());
                if let Some(input) =
                    self.player.make(planned, oracle, &mut self.agenda, has_started)
                {
                    self.give(node, input, judge)?;
                }
            }
            Due::Level(input) => self.change_level(input, judge)?,
            Due::Rouse => self.rouse(judge),
            Due::Resume(node) => self.resume_if_halted(node, judge)?,
            Due::Park(node) => self.park_if_due(node, judge),
            Due::Mishap(_) => unreachable!("the faults attend to their own"),
        }
        self.renew_statements(judge)
    }

    /// Has a node's application make a request or a report, or take one back.
    pub(super) fn give(
        &mut self,
        node: NodeId,
        input: Input<'_>,
        judge: &mut Judge,
    ) -> Result<(), Error> {
        if let Input::Report(action) = input {
            if !judge.boards()[node].is_powered {
                self.miss(node, action, judge);
                return Ok(());
            }
            let event = self.system.plan(node).transitions[action];
            self.tell(node, Fact::Happened(event), judge);
        }
        self.stir();
        self.step(node, input, judge)
    }

    /// Plans anew what the plant was about to do when it was held still.
    pub(super) fn put_back(&mut self, due: Due) {
        let wait = self.player.hesitation();
        self.agenda.in_plant_after(wait, due);
    }

    /// Steps the nodes that have applications of their own.
    pub(super) fn collect(&mut self, judge: &mut Judge) -> Result<(), Error> {
        for node in self.system.nodes() {
            if !self.backend.is_played(node) {
                self.step(node, Input::Time, judge)?;
            }
        }
        self.renew_statements(judge)
    }

    pub(super) fn is_foreign(&self, node: NodeId) -> bool {
        self.boards[node].wires == Wires::Foreign
    }

    pub(super) fn limits(&self) -> Limits<'_> {
        Limits {
            withheld: self.player.withheld(),
            lacks_levels: self.levels.are_limited(),
            lacks_links: self.links.are_dead() && self.unsettled > 0,
        }
    }

    pub(super) fn note(&mut self, note: Note) {
        self.log.note(self.agenda.elapsed(), note);
    }

    /// Once the firings that were asked for are made, the links are sound and nothing is counted.
    pub(super) fn stop_counting_when_done(&mut self, judge: &Judge) {
        if self.log.has_enough() {
            self.log.take_times(&self.agenda, &self.player.waits);
            self.log.stop_counting(judge.oracle().is_dead());
            self.links.calm = true;
        }
    }

    pub(super) fn into_outcome(mut self, ending: Ending) -> Outcome {
        self.log.take_times(&self.agenda, &self.player.waits);
        self.log.into_outcome(ending)
    }

    /// Gives a node its input, and takes in all that it does.
    fn step(&mut self, node: NodeId, input: Input<'_>, judge: &mut Judge) -> Result<(), Error> {
        if !judge.boards()[node].is_powered {
            return Ok(());
        }
        let (begun, mut outputs) = (self.moment(node), Vec::new());
        let pace = self.boards[node].clock;
        let clock = pace.milliseconds(begun.now);
        let rest = self.backend.step(node, clock as u32, input, &mut outputs)?;
        if let Input::Request(action) | Input::Report(action) | Input::Withdraw(action) = input {
            let transition = self.system.plan(node).transitions[action];
            self.tell(node, Fact::Wants(transition, !matches!(input, Input::Withdraw(_))), judge);
        }
        let was_halted = judge.boards()[node].is_halted;
        if rest.resuming {
            self.tell(node, Fact::Resumes, judge);
        }
        let (mut decided, mut has_started) = (begun, false);
        for output in outputs {
            has_started |= output == Output::Event(Event::Started);
            match output {
                _ if judge.violation().is_some() => return Ok(()),
                Output::Frame(frame) => self.absorb_frame(node, frame, decided, judge),
                Output::Event(event) => self.absorb_event(node, event, judge),
                // A step is traced just after the save that holds it.
                Output::Saved(milliseconds) => decided = self.block(node, milliseconds, judge),
                Output::PowerFailed => self.cut_power(node, judge),
            }
        }
        if self.backend.is_played(node) && judge.boards()[node].is_powered {
            self.tell(node, Fact::Polled(rest), judge);
            let wake_at =
                |delay: u32| pace.true_time((clock + u64::from(delay.max(1))) * MILLISECOND);
            // Time has passed that the node has yet to see.
            let has_waited = Some(self.moment(node).now).filter(|&now| now > begun.now);
            self.boards[node].wake_at = has_waited.or(rest.delay.map(wake_at));
            self.set_alarm(node);
            self.set_settled(node, rest.settled && has_waited.is_none());
            self.boards[node]
                .statement
                .take_if(|_| !rest.resuming && (rest.running || rest.halted));
            self.show_markings(node, has_started && rest.running, judge);
            if was_halted && !judge.boards()[node].is_halted {
                self.go_on(node, judge)?;
            }
            self.tell_hearings(node, judge);
            if !self.boards[node].is_catching_up && !judge.boards()[node].missed.is_empty() {
                self.report_missed(node, judge)?;
            }
        }
        self.withdraw_events(judge)
    }

    /// Shows the judge the marking of a node that has just started, and of all when they next rest.
    fn show_markings(&mut self, stepped: NodeId, has_started: bool, judge: &mut Judge) {
        let shown = match self.is_at_rest(judge) && judge.find_rest() {
            true => self.system.nodes(),
            false => stepped..stepped + usize::from(has_started),
        };
        for node in shown {
            if let Some(marking) = self.backend.marking(node) {
                self.tell(node, Fact::Shows(&marking), judge);
            }
        }
    }

    fn tell(&self, node: NodeId, fact: Fact<'_>, judge: &mut Judge) {
        judge.see(node, self.moment(node), fact);
    }

    /// The time on a board. One that saves is ahead of the others.
    fn moment(&self, node: NodeId) -> Moment {
        let now = self.busy_until(node).unwrap_or(self.agenda.now());
        Moment { now, elapsed: now + self.agenda.skipped() }
    }

    fn busy_until(&self, node: NodeId) -> Option<Microseconds> {
        self.boards[node].busy_until.filter(|&time| time >= self.agenda.now())
    }

    /// Lets a board's saves take their time, and returns when the last of them began.
    fn block(&mut self, node: NodeId, milliseconds: u32, judge: &mut Judge) -> Moment {
        let mut begun = self.moment(node);
        for _ in 0..milliseconds / self.saves.save.max(1) {
            let Saves { save, erase, random } = &mut self.saves;
            let time = *save + if random.u32(..SAVES_PER_ERASE) == 0 { *erase } else { 0 };
            begun = self.moment(node);
            self.boards[node].busy_until = Some(begun.now + u64::from(time) * MILLISECOND);
        }
        self.tell(node, Fact::Saved, judge);
        begun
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

    fn wake(&mut self, node: NodeId, judge: &mut Judge) -> Result<(), Error> {
        let (board, now) = (&mut self.boards[node], Some(self.agenda.now()));
        if board.alarm_at == now {
            board.alarm_at = None;
            if board.wake_at == now {
                return self.step(node, Input::Time, judge);
            }
            self.set_alarm(node);
        }
        Ok(())
    }

    fn set_settled(&mut self, node: NodeId, settled: bool) {
        let was_settled = std::mem::replace(&mut self.boards[node].is_settled, settled);
        self.unsettled = self.unsettled + usize::from(was_settled) - usize::from(settled);
    }
}
