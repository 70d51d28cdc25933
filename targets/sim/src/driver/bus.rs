//! Some nodes on one [`Line`], each through the runtime's own transport for it.
//!
//! The transports run here and not in the nodes, so that emulated boards can have them too. A
//! node's frames wait beside its transport until its turn.

use fastrand::Rng;
use kennet_runtime::Transport;
use kennet_synth::model::{NodeId, Wire};

use super::line::{Line, Station, Tap};
use super::waiting::{Heard, Queue, Waiting};
use super::{MILLISECOND, Microseconds};
use crate::link::FRAME_BYTES;

/// The most nodes that a token can name.
pub(super) const MOST_NODES: usize = 255;
/// So that a turn carries as much as it does in firmware.
const QUEUE: usize = 2 * FRAME_BYTES + 216;
/// How long a board takes to get round to a byte.
const LATENCY: Microseconds = 50;
/// With nothing to send for this long, the line's time stands still, and costs nothing.
const IDLE: Microseconds = 20 * MILLISECOND;
/// On a line with more boards, a whole frame is handed to its addressee and to one other.
const MOST_OVERHEARING: usize = 8;

pub(super) struct Bus {
    line: Line,
    /// `None` for a board that is off.
    boards: Vec<Option<Board>>,
    now: Microseconds,
    /// When a frame last waited, or was on the line.
    busy_at: Microseconds,
    running: bool,
}

struct Board {
    tap: Tap,
    station: Box<Station<FRAME_BYTES, QUEUE>>,
    waiting: Queue,
    /// The frames of its last turn that had any.
    spoken: Vec<Waiting>,
}

impl Bus {
    pub(super) fn new(nodes: usize, wire: Option<&Wire>, random: Rng) -> Self {
        let boards = (0..nodes).map(|_| None).collect();
        let line = Line::new(0.0, random);
        wire.inspect(|wire| line.set_times(wire));
        let mut bus = Self { line, boards, now: 0, busy_at: 0, running: false };
        (0..nodes).for_each(|node| bus.switch(node, true));
        bus
    }

    pub(super) fn collisions(&self) -> u64 {
        self.line.collisions()
    }

    pub(super) fn switch(&mut self, node: NodeId, on: bool) {
        let tap = self.line.tap(node, true, self.now);
        let station = on.then(|| tap.station(self.boards.len()).ok()).flatten().map(Box::new);
        self.boards[node] = station.map(|station| Board {
            tap,
            station,
            waiting: Queue::default(),
            spoken: Vec::new(),
        });
    }

    /// Has a frame wait for its turn. Returns whether the line stood still, and needs a step now.
    pub(super) fn submit(&mut self, from: NodeId, frame: Waiting) -> bool {
        if self.boards[from].is_none() {
            self.switch(from, true);
        }
        if let Some(board) = &mut self.boards[from] {
            board.waiting.push(frame);
        }
        !std::mem::replace(&mut self.running, true)
    }

    /// Polls every board, and returns how soon to do so again.
    pub(super) fn step(&mut self, heard: &mut Vec<Heard>) -> Option<Microseconds> {
        for by in 0..self.boards.len() {
            if let Some(mut board) = self.boards[by].take() {
                board.tap.idle_until(self.now);
                if board.tap.now() == self.now {
                    self.poll(by, &mut board, heard);
                }
                self.boards[by] = Some(board);
            }
        }
        let wait = match self.line.clear_at().checked_sub(self.now) {
            Some(left) => MILLISECOND.min(left + LATENCY),
            None => MILLISECOND,
        };
        self.now += wait;
        self.running = self.now < self.busy_at + IDLE;
        self.running.then_some(wait)
    }

    fn poll(&mut self, by: NodeId, board: &mut Board, heard: &mut Vec<Heard>) {
        let Board { tap, station, waiting, spoken } = board;
        while let Some(frame) = station.receive() {
            let from = tap.heard_from();
            if from != by && !self.passes_by(by, from, frame) {
                heard.push(Heard { from, by, frame: [frame, &[0][..]].concat() });
            }
        }
        let busy = !waiting.is_empty();
        if busy && station.has_room(u16::MAX) {
            spoken.clear();
        }
        // The queue is served in order, so every frame may go under the highest address.
        while !waiting.is_empty()
            && station.has_room(u16::MAX)
            && let Some(next) = waiting.pop()
        {
            station.send(u16::MAX, &next.frame);
            spoken.push(next);
        }
        station.after_sending();
        if busy {
            self.busy_at = self.now.max(self.line.clear_at());
        }
    }

    /// Whether a board is spared a frame that it would only throw away.
    fn passes_by(&self, by: NodeId, from: NodeId, frame: &[u8]) -> bool {
        let boards = self.boards.len();
        let mut spoken = self.boards[from].iter().flat_map(|sender| &sender.spoken);
        let whole = spoken.find(|it| it.frame.strip_suffix(&[0]) == Some(frame));
        boards > MOST_OVERHEARING
            && whole.is_some_and(|it| by != it.to && by != (it.to + 1) % boards)
    }
}
