//! Two boards that have taken one number: on a bus where both hear every grant, and on wires apart.

use fastrand::Rng;
use kennet_runtime::{
    Event, Fault, Input, LineTiming, NoStorage, Node, PeerStatus, Ports, Refusal, Resumable, Rs485,
    Transport, Wire,
};
use kennet_sim::driver::System;
use kennet_sim::driver::line::Line;
use kennet_tests::mail::Mail;

use crate::cast::{Cast, system};

const PANEL: usize = 0;
/// The boards are the five nodes, and then a second one with the number of the first pump.
const NODES: [usize; 6] = [0, 1, 2, 3, 4, 1];
const PAIR: [usize; 2] = [1, 5];
const START: usize = 0;

struct Board<T> {
    node: Node<Cast, T, Resumable>,
    /// When it is switched on, and when its cable is plugged in.
    on_at: u32,
    plugged_at: u32,
    starts: u32,
    faults: Vec<Fault<usize>>,
}

impl<T: Transport> Board<T> {
    fn new(system: &System, at: usize, serial: Option<u32>, transport: T) -> Self {
        let mut cast = Cast::new(system, NODES[at], NODES[at]);
        if let Some(serial) = serial.filter(|_| (1..=3).contains(&NODES[at])) {
            cast = cast.claiming(serial);
        }
        let node = Node::on(cast, transport, NoStorage).resumable();
        Self { node, on_at: 0, plugged_at: 0, starts: 0, faults: Vec::new() }
    }

    /// The pair want to start at once, and so does the second pump.
    fn serve(&mut self, at: usize, now: u32) {
        let _ = match NODES[at] {
            PANEL => self.node.set(Input::at(0), false),
            1 | 2 => self.node.request(START),
            _ => Ok(()),
        };
        while let Some(event) = self.node.poll(now - self.on_at) {
            match event {
                Event::Fired(START) => self.starts += 1,
                Event::Fault(fault) => self.faults.push(fault),
                _ => {}
            }
        }
    }

    fn has_met_rival(&self) -> bool {
        self.faults.contains(&Fault::SameNumber)
    }
}

/// A bus without collisions.
struct Bus {
    boards: Vec<Board<Mail>>,
    now: u32,
    loss: f64,
    echoes: bool,
    random: Rng,
}

impl Bus {
    /// Without a seed, no board claims its number.
    fn new(system: &System, seed: Option<u64>, loss: f64) -> Self {
        let mut random = Rng::with_seed(seed.unwrap_or(0));
        let board = |at| Board::new(system, at, seed.map(|_| random.u32(..)), Mail::default());
        let boards = (0..NODES.len()).map(board).collect();
        Self { boards, now: 0, loss, echoes: seed.is_some_and(|it| it % 2 == 0), random }
    }

    fn run_until(&mut self, end: u32) {
        for now in (self.now..end).step_by(5) {
            let mut frames = Vec::new();
            for (at, board) in self.boards.iter_mut().enumerate().filter(|it| it.1.on_at <= now) {
                board.serve(at, now);
                let sent = board.node.transport().outgoing.drain(..);
                frames.extend(sent.filter(|_| board.plugged_at <= now).map(|it| (at, it.1)));
            }
            for (from, frame) in frames {
                for (to, board) in self.boards.iter_mut().enumerate() {
                    let is_there = board.on_at.max(board.plugged_at) <= now;
                    if is_there && (to != from || self.echoes) && self.random.f64() >= self.loss {
                        board.node.transport().incoming.push_back(frame.clone());
                    }
                }
            }
        }
        self.now = end;
    }

    fn starts(&self) -> [u32; 2] {
        PAIR.map(|at| self.boards[at].starts)
    }
}

#[test]
fn without_claims_both_boards_start_on_one_grant() {
    let mut bus = Bus::new(&system(), None, 0.0);
    bus.run_until(500);
    assert_eq!((bus.starts(), bus.boards[2].starts), ([1, 1], 1), "three run where two may");
}

#[test]
fn a_board_that_is_alone_with_its_number_runs_whether_or_not_the_line_echoes() {
    let system = system();
    for seed in 0..4 {
        let mut bus = Bus::new(&system, Some(seed), 0.1);
        bus.boards.pop();
        bus.run_until(6_000);
        assert!(bus.boards.iter().all(|board| board.faults.is_empty()), "seed {seed}");
        assert_eq!([bus.boards[1].starts, bus.boards[2].starts], [1, 1], "seed {seed}");
    }
}

#[test]
fn both_halt_and_the_later_one_never_fires_whenever_they_meet() {
    let system = system();
    // When the second is switched on, and when each is plugged in.
    let meetings = [(0, [0, 0]), (900, [0, 0]), (4_000, [0, 0]), (0, [0, 4_000]), (0, [4_000; 2])];
    for (seed, (on_at, plugged)) in (0..20).zip(meetings.into_iter().cycle()) {
        let mut bus = Bus::new(&system, Some(seed), if seed < 10 { 0.0 } else { 0.2 });
        bus.boards[PAIR[1]].on_at = on_at;
        PAIR.into_iter().zip(plugged).for_each(|(at, time)| bus.boards[at].plugged_at = time);
        bus.run_until(on_at.max(plugged[1]));
        let before = bus.starts();
        bus.run_until(8_000);
        assert_eq!(bus.starts(), [before[0], 0], "seed {seed}");
        for at in PAIR {
            let node = &mut bus.boards[at].node;
            assert_eq!(node.fault(), Some(Fault::SameNumber), "seed {seed}");
            assert_eq!(node.resume(|plant| plant.as_at_start()), Err(Refusal::Halted));
            assert!(!node.is_running() && bus.boards[at].has_met_rival());
        }
    }
}

#[test]
fn the_one_that_stays_resumes_once_the_other_is_gone() {
    let mut bus = Bus::new(&system(), Some(1), 0.0);
    bus.boards[PAIR[1]].on_at = 3_000;
    bus.run_until(4_000);
    assert!(bus.boards[2].node.is_running(), "the other pump runs on");
    bus.boards.pop();
    bus.run_until(7_000);
    assert_eq!(bus.boards[1].faults, [Fault::SameNumber, Fault::Restarted]);
    bus.boards[1].node.resume(|plant| plant.as_at_start()).unwrap();
    bus.run_until(8_000);
    assert_eq!(bus.boards[1].starts, 2);
}

/// Runs so many boards on one half-duplex line, where two that talk at once hear nothing. All wake
/// at the same moments, and have the same clock. The last is switched on at `last_on_at`.
fn on_a_line(count: usize, seed: u64, last_on_at: u32, end: u32) -> Vec<Board<impl Transport>> {
    let (system, mut random) = (system(), Rng::with_seed(seed));
    let line = Line::new(0.0, random.fork());
    let on_at = |at| if at + 1 == count { last_on_at } else { 0 };
    let tap = |at| line.tap(at, seed.is_multiple_of(2), 1000 * u64::from(on_at(at)));
    let taps: Vec<_> = (0..count).map(tap).collect();
    let board = |at: usize| {
        let (tap, clock) = (taps[at].clone(), taps[at].clone());
        let clock = move || {
            clock.idle_until(clock.now() + 1);
            clock.now() as u32
        };
        let timing = LineTiming::new(115_200);
        let link = Rs485::<_, _, _, 32>::new(tap.clone(), tap, clock, timing, NODES[at] as u16, 5);
        Board { on_at: on_at(at), ..Board::new(&system, at, Some(random.u32(..)), link.unwrap()) }
    };
    let mut boards: Vec<_> = (0..count).map(board).collect();
    for time in (0..1000 * u64::from(end)).step_by(500) {
        for (at, board) in boards.iter_mut().enumerate().filter(|it| taps[it.0].now() <= time) {
            taps[at].idle_until(time);
            board.serve(at, (time / 1000) as u32);
        }
    }
    boards
}

#[test]
fn they_find_each_other_on_a_half_duplex_line() {
    for seed in 0..2 {
        let sound = on_a_line(5, seed, 0, 4_000);
        assert!(sound.iter().all(|board| board.faults.is_empty()));
        assert_eq!([sound[1].starts, sound[2].starts], [1, 1], "seed {seed}");

        let together = on_a_line(6, seed, 0, 4_000);
        let pair = PAIR.map(|at| (together[at].has_met_rival(), together[at].starts));
        assert_eq!(pair, [(true, 0); 2], "seed {seed}");

        let late = &on_a_line(6, seed, 4_000, 7_000)[PAIR[1]];
        assert_eq!((late.has_met_rival(), late.starts), (true, 0), "seed {seed}");
    }
}

/// A supervisor with a wire to each pump. The panel reaches the pumps by a bus.
struct Star {
    hub: Node<Cast, Ports<Mail, Ports<Mail, Ports<Mail>>>>,
    /// By where they are: the panel, and then the ends of the three wires.
    boards: Vec<Board<Mail>>,
    statuses: Vec<(usize, PeerStatus)>,
    now: u32,
}

impl Star {
    const HUB: u16 = 4;

    fn new(system: &System, has_wiring: bool) -> Self {
        fn add<T>(others: T, pump: u16, has_wiring: bool) -> Ports<Mail, T> {
            let (ports, nodes) =
                (Ports::beside(others, pump, Mail::default()), vec![pump, Star::HUB]);
            let nodes: &[u16] = nodes.leak();
            if has_wiring {
                ports.on_wire(Wire::new(115_200, 0, nodes, &nodes[..1]))
            } else {
                ports
            }
        }
        let ports = add(add(add((), 1, has_wiring), 2, has_wiring), 3, has_wiring);
        let boards = (0..4).map(|at| Board::new(system, at, Some(at as u32), Mail::default()));
        let hub = Node::on(Cast::new(system, 4, 4), ports, NoStorage);
        Self { hub, boards: boards.collect(), statuses: Vec::new(), now: 0 }
    }

    fn wires(&mut self) -> [&mut Mail; 3] {
        let (third, others) = self.hub.transport().parts();
        let (second, others) = others.parts();
        [others.parts().0, second, third]
    }

    fn run_for(&mut self, time: u32) {
        for now in (self.now..self.now + time).step_by(5) {
            for at in 0..self.boards.len() {
                self.boards[at].serve(at, now);
                for (to, frame) in std::mem::take(&mut self.boards[at].node.transport().outgoing) {
                    match usize::from(to) {
                        to if at == PANEL || to == PANEL => {
                            self.boards[to].node.transport().incoming.push_back(frame);
                        }
                        _ => self.wires()[at - 1].incoming.push_back(frame),
                    }
                }
            }
            while let Some(event) = self.hub.poll(now) {
                if let Event::Peer(peer, status) = event {
                    self.statuses.push((peer, status));
                }
            }
            for at in 1..self.boards.len() {
                let frames = std::mem::take(&mut self.wires()[at - 1].outgoing);
                self.boards[at].node.transport().incoming.extend(frames.into_iter().map(|it| it.1));
            }
        }
        self.now += time;
    }
}

#[test]
fn on_a_wire_of_its_own_it_is_reported_where_it_is_and_the_right_one_runs_on() {
    const STOP: usize = 1;
    let system = system();
    for has_wiring in [false, true] {
        let mut star = Star::new(&system, has_wiring);
        star.run_for(4_000);
        assert_eq!((star.boards[1].starts, star.statuses.len()), (1, 3));
        star.statuses.clear();

        let wrong = Board { on_at: star.now, ..Board::new(&system, 1, Some(9), Mail::default()) };
        let right = std::mem::replace(&mut star.boards[3], wrong);
        star.run_for(4_000);
        // It now says, in the name of the first pump, that it has halted.
        assert!(star.boards[3].node.report(STOP).is_err());
        star.run_for(4_000);
        assert_eq!(star.statuses, [(2, PeerStatus::Mismatched)]);
        assert_eq!((star.boards[3].starts, &star.boards[1].faults[..]), (0, &[][..]));

        star.boards[3] = right;
        star.boards[1].node.report(STOP).unwrap();
        star.run_for(4_000);
        assert_eq!((star.statuses.last(), star.boards[1].starts), (Some(&(2, PeerStatus::Up)), 2));
    }
}
