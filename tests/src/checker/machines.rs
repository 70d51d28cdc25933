//! The real machines, with each state stored once and each call made once.
//!
//! A machine is deterministic, so remembering what a call did to a state changes no result.

use std::hash::{BuildHasher, Hash};

use indexmap::IndexSet;
use kennet_codegen::lower::NodePlan;
use kennet_runtime::machine::{Fit, LastFiring, Machine};
use kennet_runtime::plumbing;
use kennet_runtime::tables::{Annex, Kind, LINK_HEADER, Link, TIE_BYTES};
use kennet_runtime::wire::{Message, Note, Pulse};
use kennet_runtime::{Fault, PeerStatus};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::lowered::{Lowered, borrowers};
use super::symmetry::Copies;
use super::{Scope, Tamper, Wishes};
use crate::reference::{Marking, Set};

/// Where a link keeps its sequence numbers, from the start of its saved bytes.
const SENT: usize = 1;
const TAKEN: usize = 2;
/// The flags of a link whose peer has been met.
const KNOWN: u8 = 0b110;
/// Of a tie's bytes that are not saved: the one flag of the second that is not about a clock, and
/// where the readings start.
const OVERDUE: u8 = 1 << 2;
const TIMES: usize = 3;
const HEARSAY: usize = 24;

/// Values that go by a number.
pub(super) type Numbered<T> = IndexSet<T, FxBuildHasher>;

pub(super) fn number<T: Hash + Eq>(values: &mut Numbered<T>, value: T) -> u32 {
    values.insert_full(value).0 as u32
}

/// A message that owns its bits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    pub(super) head: Message<'static>,
    pub(super) bits: Vec<u8>,
}

impl Frame {
    fn of(message: Message<'_>) -> Self {
        let (head, bits): (_, &[u8]) = match message {
            Message::Image { channel, sequence, ack, bits } => {
                (Message::Image { channel, sequence, ack, bits: &[] }, bits)
            }
            Message::Ack { channel, ack } => (Message::Ack { channel, ack }, &[]),
            Message::Note(Note { channel, kind, numbers, bits }) => {
                (Message::Note(Note { channel, kind, numbers, bits: &[] }), bits)
            }
            Message::Greeting(greeting) => (Message::Greeting(greeting), &[]),
            Message::Trace(trace) => (Message::Trace(trace), &[]),
            Message::Input { .. } => unreachable!("no link carries inputs"),
        };
        Self { head, bits: bits.to_vec() }
    }

    pub(super) fn message(&self) -> Message<'_> {
        match self.head {
            Message::Image { channel, sequence, ack, .. } => {
                Message::Image { channel, sequence, ack, bits: &self.bits }
            }
            Message::Note(note) => Message::Note(Note { bits: &self.bits, ..note }),
            other => other,
        }
    }
}

/// Something done to one machine. Its numbers are those of the node's own actions and links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Call {
    Request(u8),
    Withdraw(u8),
    Report(u8),
    Expire(u8),
    /// Gives one of the node's copies of inputs this offset from its low end.
    ChangeCopy(u8, u8),
    Step,
    /// Steps with this action first in turn, and then forgets whose turn it is.
    StepFrom(u8),
    Receive(u16),
    Transmit(u8),
    /// Transmits what is due, but puts off a new image.
    Answer(u8),
    Nudge(u8),
    SetSilent(u8, bool),
    /// Sends the pulse that is due in this second.
    Pulse(u8, u8),
    /// Drops what pulses have left of clocks.
    ForgetTimes,
    Lapse(u8),
    GiveUp(u8),
    Restart,
    Forget,
    /// The board is taken away.
    Remove,
    /// States a marking, and perhaps also the places that several nodes change.
    State(Marking, bool),
    /// Takes so much off a link's whole counts of images sent and taken.
    Backdate(u8, [u16; 2]),
    /// Takes this much off a link's count of images sent.
    LowerSent(u8, u8),
    /// The same, for images taken.
    LowerTaken(u8, u8),
    /// Gives the node's copies of one variable their normal form.
    Normalize(u8),
}

/// What came out of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Output {
    Nothing,
    Fired(u8),
    Told(u8),
    Latched,
    Sent(u16),
}

/// What the checker reads off one state of one machine.
pub(super) struct Facts {
    pub(super) running: bool,
    pub(super) doubted: bool,
    /// Its outputs follow its marking.
    pub(super) steady: bool,
    pub(super) resuming: bool,
    pub(super) refused: bool,
    pub(super) lacks_value: bool,
    /// It is refused for lack of values that are all on other nodes.
    pub(super) has_nothing_to_add: bool,
    pub(super) epoch: u8,
    /// The links whose peers have a grant of this node.
    pub(super) granted: Set,
    pub(super) fault: Option<Fault<usize>>,
    /// By the net's numbers.
    pub(super) marked: Set,
    /// These go by the node's own numbers of actions and links.
    pub(super) enabled: Set,
    pub(super) wished: Set,
    pub(super) awaiting: Set,
    pub(super) in_flight: Set,
    pub(super) silent: Set,
    pub(super) connecting: Set,
    /// The links whose peers it would know again.
    pub(super) acquainted: Set,
    pub(super) is_parking: bool,
    /// For each link, how long its lease lasts from a stamp, if it has one.
    pub(super) leases: Vec<Option<u32>>,
    /// Likewise until it next gives up on the peer, and whether that counts the peer as parked.
    pub(super) patience: Vec<Option<(u32, bool)>>,
    /// For each link, the last sequence number sent and the last taken.
    pub(super) counts: Vec<(u8, u8)>,
    /// The variables that this node can tell are not in normal form.
    pub(super) abnormal: Set,
    /// Of the state without its links.
    pub(super) digest: u64,
}

/// Every state that one node has been seen in.
pub(super) struct Node<'a> {
    pub(super) plan: &'a NodePlan<'a>,
    pub(super) copies: Vec<Copies>,
    pub(super) facts: Vec<Facts>,
    states: Numbered<Vec<u8>>,
    results: FxHashMap<(u32, Call), (u32, Output)>,
    standing_wishes: bool,
    tamper: Option<Tamper>,
}

impl<'a> Node<'a> {
    pub(super) fn new(plan: &'a NodePlan<'a>, copies: Vec<Copies>, scope: &Scope) -> Self {
        Self {
            plan,
            copies,
            facts: Vec::new(),
            states: Numbered::default(),
            results: FxHashMap::default(),
            standing_wishes: scope.wishes == Wishes::Standing,
            tamper: scope.tamper,
        }
    }

    /// The state at power-up.
    pub(super) fn fresh(&mut self) -> u32 {
        let mut machine = Machine::new(Lowered(self.plan));
        self.renew_wishes(&mut machine);
        self.store(machine.state().to_vec())
    }

    /// The state at power-up with a record, which other tables may have saved.
    pub(super) fn restored(&mut self, record: &[u8]) -> u32 {
        let mut machine = self.boot(record);
        machine.review_resume();
        self.renew_wishes(&mut machine);
        self.store(machine.state().to_vec())
    }

    pub(super) fn bytes(&self, state: u32) -> &[u8] {
        &self.states[state as usize]
    }

    pub(super) fn record(&self, state: u32) -> Vec<u8> {
        record(&Machine::from_state(Lowered(self.plan), self.bytes(state).to_vec()))
    }

    fn boot(&self, record: &[u8]) -> Machine<Lowered<'a>> {
        let (mut machine, mut record) = (Machine::new(Lowered(self.plan)), record.to_vec());
        record.resize(machine.record_length(), 0);
        assert_ne!(machine.fit(&record), Fit::Nothing);
        machine.restore(&record);
        machine
    }

    pub(super) fn call(
        &mut self,
        state: u32,
        call: Call,
        frames: &mut Numbered<Frame>,
    ) -> (u32, Output) {
        if let Some(&result) = self.results.get(&(state, call)) {
            return result;
        }
        let (bytes, output) = self.compute(self.states[state as usize].clone(), call, frames);
        let result = (self.store(bytes), output);
        self.results.insert((state, call), result);
        result
    }

    fn compute(
        &self,
        mut bytes: Vec<u8>,
        call: Call,
        frames: &mut Numbered<Frame>,
    ) -> (Vec<u8>, Output) {
        let link = |link: u8| &self.plan.tables.links[usize::from(link)];
        match call {
            Call::Answer(at) => return self.answer(bytes, link(at), at, frames),
            Call::LowerSent(at, by) => {
                let sent = &mut bytes[link(at).saved as usize + SENT];
                *sent = sent.wrapping_sub(by);
            }
            Call::Backdate(at, by) => {
                let laps = self.plan.recovery.annex.expect("an annex").at + Annex::laps(at.into());
                for (counter, by) in by.into_iter().enumerate() {
                    let (low, laps) = (
                        link(at).saved as usize + SENT + counter,
                        laps + counter * Annex::LAP_BYTES,
                    );
                    let [sequence, rest @ ..] =
                        u32::from(bytes[low]).wrapping_sub(by.into()).to_le_bytes();
                    bytes[low] = sequence;
                    bytes[laps..][..Annex::LAP_BYTES].copy_from_slice(&rest);
                }
            }
            Call::LowerTaken(at, by) => bytes[link(at).saved as usize + TAKEN] -= by,
            Call::Normalize(variable) => {
                let Copies { variable, bits, .. } = &self.copies[usize::from(variable)];
                bits.iter().for_each(|&at| variable.rewrite(&mut bytes, at));
            }
            Call::ForgetTimes => {
                for tie in self.plan.absence.iter().flat_map(|it| it.ties) {
                    let live = &mut bytes[tie.live as usize..][..TIE_BYTES[1]];
                    live[1] &= OVERDUE;
                    live[TIMES..].fill(0);
                }
            }
            Call::StepFrom(action) => {
                let own =
                    self.plan.errands.map(|it| it.turn).into_iter().chain([self.plan.tables.turn]);
                let turns = || borrowers(self.plan).iter().map(|loan| loan.turn).chain(own.clone());
                turns().for_each(|turn| bytes[turn as usize] = action);
                let (mut bytes, output) = self.drive(bytes, Call::Step, frames);
                turns().for_each(|turn| bytes[turn as usize] = 0);
                return (bytes, output);
            }
            _ => return self.drive(bytes, call, frames),
        }
        (bytes, Output::Nothing)
    }

    fn drive(
        &self,
        before: Vec<u8>,
        call: Call,
        frames: &mut Numbered<Frame>,
    ) -> (Vec<u8>, Output) {
        let mut machine = Machine::from_state(Lowered(self.plan), before.clone());
        let mut output = Output::Nothing;
        match call {
            Call::Request(action) => machine.request(action.into()).expect("a running node"),
            Call::Withdraw(action) => machine.withdraw(action.into()),
            Call::Report(action) => {
                let fired = machine.report(action.into()) == Ok(true);
                output = if fired { Output::Fired(action) } else { Output::Latched };
            }
            Call::Expire(action) => machine.expire(action.into()),
            Call::ChangeCopy(copy, offset) => {
                if let Some(firing) = machine.change_copy(copy.into(), offset.into()) {
                    output = Output::Fired(firing.action as u8);
                }
            }
            Call::Step => {
                if let Some(firing) = machine.step() {
                    let action = firing.action as u8;
                    output = if firing.here { Output::Fired(action) } else { Output::Told(action) };
                }
            }
            Call::Receive(frame) => {
                let message = frames[usize::from(frame)].message();
                let now = Pulse::read(&message).and_then(|it| it.echo).unwrap_or(0);
                let link = machine.hear_pulse(&message, now);
                link.or_else(|| machine.receive_resuming(&message)).expect("a known channel");
            }
            Call::Pulse(link, second) => {
                if let Some(pulse) = machine.pulse(link.into(), 1000 * u32::from(second)) {
                    let (channel, room) =
                        (self.plan.tables.links[usize::from(link)].channel, &mut [0; _]);
                    output =
                        Output::Sent(frame_number(frames, Frame::of(pulse.message(channel, room))));
                }
            }
            Call::Lapse(link) => machine.lapse(link.into()),
            Call::GiveUp(link) => machine.give_up_on(link.into()),
            Call::Transmit(link) => {
                if let Some(message) = machine.transmit_resuming(link.into()) {
                    output = Output::Sent(frame_number(frames, Frame::of(message)));
                }
            }
            Call::Nudge(link) => machine.nudge(link.into()),
            Call::SetSilent(link, silent) => {
                machine.set_silent(link.into(), silent);
                if silent {
                    machine.miss(link.into());
                }
            }
            Call::Restart => machine = self.boot(&record(&machine)),
            Call::Forget => machine = Machine::new(Lowered(self.plan)),
            Call::Remove => machine.halt(Fault::Restarted),
            Call::State(marking, names_all) => {
                let open = self.plan.recovery.resumption.expect("tables for resuming").open;
                let in_use = self.places_in_use(&machine);
                machine.begin_statement().expect("tables for resuming");
                for (number, &place) in self.plan.places.iter().enumerate() {
                    let is_named = names_all && !in_use.has(number);
                    if is_named || open.is_empty() || !bit(open, number as u32) {
                        machine.state_place(number, marking.has(place));
                    }
                }
                machine.end_statement();
            }
            _ => unreachable!("{call:?} is no call to the machine"),
        }
        machine.recover(true);
        machine.review_resume();
        // Reactions are judged by the marking that they leave.
        while machine.take_reaction().is_some() {}
        self.renew_wishes(&mut machine);
        let mut after = machine.state().to_vec();
        // Whom a request waits for is hearsay, on which nothing rests.
        for tie in self.plan.absence.iter().flat_map(|it| it.ties) {
            after[tie.live as usize..][HEARSAY..TIE_BYTES[1]].fill(0);
        }
        if let Some(tamper) = self.tamper {
            tamper(&self.plan.tables, &before, &mut after);
        }
        (after, output)
    }

    /// Those whose keeper goes on lending them, since it has not asked this node for a value.
    fn places_in_use(&self, machine: &Machine<Lowered<'a>>) -> Set {
        let words =
            self.plan.absence.iter().flat_map(|it| it.words).filter(|_| machine.is_active());
        let is_set = |it| bit(machine.state(), it);
        let unasked = words.filter(|word| {
            let has_answered = word.places.iter().any(|it| it.open.is_some() && is_set(it.says));
            !is_set(word.talk.lacking) && (machine.is_admitted() || !has_answered)
        });
        unasked.flat_map(|word| word.places).map(|it| it.place as usize).collect()
    }

    /// The machine sends a new image if its signals differ from the last one. So for the length of
    /// the call, the last one is made to match.
    fn answer(
        &self,
        mut bytes: Vec<u8>,
        link: &Link<'_, u32>,
        position: u8,
        frames: &mut Numbered<Frame>,
    ) -> (Vec<u8>, Output) {
        let idle =
            !Machine::from_state(Lowered(self.plan), bytes.clone()).is_in_flight(position.into());
        let stale: Vec<_> = (link.sends.iter().zip(image_start(link)..))
            .filter(|&(&signal, stored)| idle && bit(&bytes, signal) != bit(&bytes, stored))
            .map(|(_, stored)| stored)
            .collect();
        stale.iter().for_each(|&stored| flip(&mut bytes, stored));
        let (mut bytes, output) = self.drive(bytes, Call::Transmit(position), frames);
        stale.iter().for_each(|&stored| flip(&mut bytes, stored));
        (bytes, output)
    }

    fn renew_wishes(&self, machine: &mut Machine<Lowered<'a>>) {
        for (number, action) in self.plan.tables.actions.iter().enumerate() {
            if self.standing_wishes
                && action.kind == Kind::Controllable
                && machine.fault().is_none()
            {
                machine.request(number).expect("a controllable action");
            }
        }
    }

    fn store(&mut self, bytes: Vec<u8>) -> u32 {
        let state = number(&mut self.states, bytes);
        if state as usize == self.facts.len() {
            self.facts.push(self.read(self.states[state as usize].clone()));
        }
        state
    }

    fn read(&self, mut bytes: Vec<u8>) -> Facts {
        let mut machine = Machine::from_state(Lowered(self.plan), bytes.clone());
        machine.age_leases(0, Some(0));
        let tables = &self.plan.tables;
        let places = self.plan.places.iter().enumerate();
        let actions: Set = (0..tables.actions.len()).collect();
        let links: Set = (0..tables.links.len()).collect();
        let counts = tables.links.iter().map(|link| link.saved as usize);
        let counts = counts.map(|at| (bytes[at + SENT], bytes[at + TAKEN])).collect();
        let abnormal = (self.copies.iter().enumerate())
            .filter(|(_, copies)| copies.at_home && copies.variable.is_abnormal(&bytes))
            .map(|(variable, _)| variable)
            .collect();
        let slots = || tables.arbiters.iter().flat_map(|arbiter| arbiter.slots);
        let granted = links.filter(|link| {
            let mut theirs = slots().filter(|slot| match self.plan.absence {
                Some(absence) => slot.down == absence.ties[link].gone,
                None => slot.down / 8 == tables.links[link].live,
            });
            theirs.any(|slot| bit(&bytes, slot.grant) != bit(&bytes, slot.done))
        });
        let acquainted = links.filter(|it| bytes[tables.links[it].saved as usize] & KNOWN == KNOWN);
        let finite = |wait: u32| (wait != u32::MAX).then_some(wait);
        let patience = |link: usize| {
            let live = self.plan.absence?.ties[link].live as usize;
            Some((finite(machine.patience(link, 0))?, machine.state()[live + 1] & OVERDUE != 0))
        };
        for link in tables.links {
            let length = LINK_HEADER + link.sends.len().div_ceil(8);
            bytes[link.saved as usize..][..length].fill(0);
            bytes[link.live as usize] = 0;
        }
        Facts {
            running: machine.is_active(),
            doubted: machine.is_doubted(),
            steady: machine.is_running() || machine.carries_on(),
            resuming: machine.is_resuming(),
            refused: machine.fault().is_none() && machine.objection().is_some(),
            lacks_value: machine.objection() == Some(kennet_runtime::Objection::Unnamed),
            has_nothing_to_add: machine.objection() == Some(kennet_runtime::Objection::Unnamed)
                && !(0..self.plan.places.len()).any(|place| machine.is_unnamed(place)),
            epoch: self.plan.recovery.annex.map_or(0, |annex| bytes[annex.at + Annex::EPOCH]),
            granted,
            fault: machine.fault(),
            marked: places
                .filter(|&(number, _)| machine.is_marked(number))
                .map(|(_, &place)| place)
                .collect(),
            enabled: actions.filter(|action| machine.is_enabled(action)),
            wished: actions.filter(|action| machine.is_wished(action)),
            awaiting: links.filter(|link| machine.awaits_answer(link) || machine.is_resuming()),
            in_flight: links.filter(|link| machine.is_in_flight(link)),
            silent: links.filter(|link| machine.peer_status(link) == PeerStatus::Silent),
            connecting: links.filter(|link| machine.peer_status(link) == PeerStatus::Connecting),
            acquainted,
            is_parking: machine.is_parking(),
            leases: links.iter().map(|link| finite(machine.lease_left(link, 0))).collect(),
            patience: links.iter().map(patience).collect(),
            counts,
            abnormal,
            digest: FxBuildHasher.hash_one(&bytes),
        }
    }
}

fn record(machine: &Machine<Lowered<'_>>) -> Vec<u8> {
    let mut record = plumbing::Vec::<u8, 1024>::new();
    machine.write_record(LastFiring::default(), &mut record).expect("a small record");
    record.to_vec()
}

pub(super) fn frame_number(frames: &mut Numbered<Frame>, frame: Frame) -> u16 {
    number(frames, frame).try_into().expect("fewer than 65,536 different frames")
}

/// The first bit of the copy that a link keeps of its last image.
pub(super) fn image_start(link: &Link<'_, u32>) -> u32 {
    (link.saved + LINK_HEADER as u32) * 8
}

/// Reads one bit of a node's state.
pub fn bit(bytes: &[u8], at: u32) -> bool {
    bytes[at as usize / 8] >> (at % 8) & 1 == 1
}

/// Inverts one bit of a node's state.
pub fn flip(bytes: &mut [u8], at: u32) {
    bytes[at as usize / 8] ^= 1 << (at % 8);
}
