//! Nodes as async tasks, polled by hand in simulated time.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::future::{Future, poll_fn};
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use embedded_io::ErrorKind;
use kennet_runtime::wire::Message;
use kennet_runtime::{AsyncSerial, Event};
use kennet_tests::cases;

use crate::plant::Plant;
use crate::support::Built;

#[derive(Default)]
struct Line {
    unread: RefCell<VecDeque<u8>>,
    /// How many more bytes it takes in this millisecond.
    allowance: Cell<usize>,
    written: RefCell<Vec<u8>>,
    broken: bool,
}

struct Uart<'a> {
    incoming: &'a Line,
    outgoing: &'a Line,
}

type Link<'a> = AsyncSerial<Uart<'a>, 24>;

async fn until(condition: impl Fn() -> bool) {
    poll_fn(|_| if condition() { Poll::Ready(()) } else { Poll::Pending }).await;
}

impl embedded_io::ErrorType for Uart<'_> {
    type Error = ErrorKind;
}

impl embedded_io_async::Read for Uart<'_> {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        if self.incoming.broken {
            return Err(ErrorKind::Other);
        }
        until(|| !self.incoming.unread.borrow().is_empty()).await;
        Ok(std::io::Read::read(&mut *self.incoming.unread.borrow_mut(), buffer).unwrap())
    }
}

impl embedded_io_async::Write for Uart<'_> {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        let line = self.outgoing;
        if line.broken {
            return Err(ErrorKind::Other);
        }
        until(|| line.allowance.get() > 0).await;
        let taken = &bytes[..bytes.len().min(line.allowance.get())];
        line.allowance.set(line.allowance.get() - taken.len());
        line.unread.borrow_mut().extend(taken);
        line.written.borrow_mut().extend(taken);
        Ok(taken.len())
    }

    async fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}

#[derive(Default)]
struct Clock {
    now: Cell<u32>,
    sleeps: RefCell<Vec<u32>>,
}

impl embedded_hal_async::delay::DelayNs for &Clock {
    async fn delay_ns(&mut self, ns: u32) {
        let milliseconds = ns.div_ceil(1_000_000);
        self.sleeps.borrow_mut().push(milliseconds);
        let end = self.now.get() + milliseconds;
        until(|| self.now.get() >= end).await;
    }
}

fn poll_once<F: Future>(future: Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

fn two_boards() -> Built {
    let nodes = "[nodes]\nhere = ['west', 'supervisor']\nthere = ['east']";
    Built::new(&format!("{}\n{nodes}", cases::read("bridge.toml")))
}

#[test]
fn dropping_the_future_at_every_wait_loses_no_event_and_no_byte() {
    let (built, clock, lines) =
        (two_boards(), Clock::default(), [Line::default(), Line::default()]);
    let mut nodes = [0, 1].map(|address| {
        let uart = Uart { incoming: &lines[1 - address], outgoing: &lines[address] };
        built.node(address, Link::new(uart))
    });
    let mut plant = Plant::new(&built);
    for now in 0..3000 {
        clock.now.set(now);
        for (address, node) in nodes.iter_mut().enumerate() {
            lines[address].allowance.set(7);
            while let Poll::Ready(event) = poll_once(pin!(node.next(|| now, &mut &clock))) {
                plant.hear(address, event);
            }
            // Left with nothing to write, `next` has told of every firing.
            if lines[address].allowance.get() > 0 {
                plant.prompt(address, node);
            }
        }
    }
    assert!(plant.fewest_firings() > 50, "{}", plant.fewest_firings());
    let fingerprint = built.system.plan(0).tables.fingerprint;
    for mut written in lines.each_ref().map(|line| line.written.take()) {
        let mut frames: Vec<_> = written.split_mut(|&byte| byte == 0).collect();
        frames.pop();
        assert!(frames.into_iter().all(|frame| Message::decode(frame, fingerprint).is_some()));
    }
}

/// The sleeps of a node whose peer never answers, up to its first event.
fn sleeps_alone(incoming: &Line, outgoing: &Line) -> Vec<u32> {
    let (built, clock) = (two_boards(), Clock::default());
    let mut node = built.node(0, Link::new(Uart { incoming, outgoing }));
    let mut delay = &clock;
    let mut next = pin!(node.next(|| clock.now.get(), &mut delay));
    outgoing.allowance.set(usize::MAX);
    let event = (0..10_000).find_map(|now| {
        clock.now.set(now);
        if let Poll::Ready(event) = poll_once(next.as_mut()) { Some(event) } else { None }
    });
    assert_eq!(event, Some(Event::Peer(0, kennet_runtime::PeerStatus::Silent)));
    clock.sleeps.take()
}

#[test]
fn it_sleeps_from_one_time_out_to_the_next() {
    let outgoing = Line::default();
    let sleeps = sleeps_alone(&Line::default(), &outgoing);
    assert_eq!(sleeps.iter().sum::<u32>(), 3500);
    let greetings = outgoing.written.take().iter().filter(|&&byte| byte == 0).count();
    assert!(sleeps.len() == greetings && greetings < 12, "{sleeps:?}");
}

#[test]
fn a_dead_uart_does_not_hog_the_executor() {
    let dead = Line { broken: true, ..Line::default() };
    assert_eq!(sleeps_alone(&dead, &dead), [1; 3500]);
}
