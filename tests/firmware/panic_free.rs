//! Uses the runtime, and links only if no call of the panic handler is left. The async adapter is
//! left out: the compiler gives every `async fn` a panic for being polled after it has ended.
//!
//! Tables, storage and arguments are hidden from the optimizer, so the result holds for any spec.

#![no_std]
#![no_main]

use core::hint::black_box;

use board::{Board, Pull};
use embedded_can::{ErrorKind, Frame, Id};
use embedded_hal::digital::PinState;
use kennet_runtime::plumbing::{Deque, LinkTimer, Plan, Vec};
use kennet_runtime::tables::{
    Annex, Data, Facts, Former, Index, Inputs, Pacing, Pattern, Resumption, Settings, Tables,
    Verdicts,
};
use kennet_runtime::{
    Actuator, Can, Controller, Flash, Input, LineTiming, NoStorage, Node, Ports, Rs485, Sensor,
    Serial, Storage, StorageError, Switch, Timing, Transport, Variable,
};

include!("planted.rs");

#[panic_handler]
fn on_panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        safe fn a_panic_path_is_linked() -> !;
    }
    a_panic_path_is_linked()
}

/// A value that the optimizer knows nothing of. This program is never run.
fn unknown<T>() -> T {
    black_box(None).unwrap_or_else(|| board::halt())
}

struct Anything<I: 'static>(&'static Tables<'static, I>);

impl<I> Default for Anything<I> {
    fn default() -> Self {
        unknown()
    }
}

impl<I: Index> Plan for Anything<I> {
    type Index = I;
    type State = &'static mut [u8];

    const HAS_SUMS: bool = true;

    fn tables(&self) -> &Tables<'_, I> {
        self.0
    }

    fn zeroed_state(&self) -> Self::State {
        unknown()
    }

    fn data(&self) -> Option<&Data<'_, I>> {
        unknown()
    }

    fn inputs(&self) -> Option<&Inputs<'_, I>> {
        unknown()
    }

    fn pacing(&self) -> Option<&Pacing<'_, I>> {
        unknown()
    }

    fn errands(&self) -> Option<&kennet_runtime::tables::Errands<'_, I>> {
        unknown()
    }

    fn settings(&self) -> Option<&Settings<'_, I>> {
        unknown()
    }

    fn absence(&self) -> Option<&kennet_runtime::tables::Absence<'_, I>> {
        unknown()
    }

    fn annex(&self) -> Option<Annex> {
        unknown()
    }

    fn firm(&self, _: usize) -> Option<&[Pattern<I>]> {
        unknown()
    }

    fn watched(&self, _: usize) -> &[u16] {
        unknown()
    }

    fn resumption(&self) -> Option<&Resumption<'_>> {
        unknown()
    }

    fn relay(&self) -> Option<&kennet_runtime::tables::Relay<'_>> {
        unknown()
    }

    fn verdicts(&self) -> Option<&Verdicts<'_>> {
        unknown()
    }

    fn facts(&self) -> Option<&Facts<'_>> {
        unknown()
    }

    fn former(&self) -> Option<&Former<'_>> {
        unknown()
    }
}

impl<I: Index> Controller for Anything<I> {
    type Place = usize;
    type Transition = usize;
    type Peer = usize;
    type Timers = &'static mut [LinkTimer];
    type Frame = Vec<u8, 300>;
    type Record = Vec<u8, 300>;
    type Firings = Deque<u16, 5>;

    fn timers(&self) -> Self::Timers {
        unknown()
    }
}

struct AnyStorage;

impl Storage for AnyStorage {
    fn read(&mut self, copy: usize, record: &mut [u8]) -> Result<(), StorageError> {
        black_box((copy, record));
        unknown()
    }

    fn write(&mut self, copy: usize, record: &[u8]) -> Result<(), StorageError> {
        black_box((copy, record));
        unknown()
    }
}

/// A CAN controller, and its frames.
struct AnyCan;

impl embedded_can::nb::Can for AnyCan {
    type Frame = Self;
    type Error = ErrorKind;

    fn transmit(&mut self, _: &Self) -> nb::Result<Option<Self>, ErrorKind> {
        unknown()
    }

    fn receive(&mut self) -> nb::Result<Self, ErrorKind> {
        unknown()
    }
}

impl Frame for AnyCan {
    fn new(id: impl Into<Id>, data: &[u8]) -> Option<Self> {
        black_box((id.into(), data));
        unknown()
    }

    fn new_remote(_: impl Into<Id>, _: usize) -> Option<Self> {
        unknown()
    }

    fn is_extended(&self) -> bool {
        unknown()
    }

    fn is_remote_frame(&self) -> bool {
        unknown()
    }

    fn id(&self) -> Id {
        unknown()
    }

    fn dlc(&self) -> usize {
        unknown()
    }

    fn data(&self) -> &[u8] {
        unknown()
    }
}

type Wire = Serial<board::Link, 300>;

#[board::entry]
fn main() -> ! {
    let Some(Board { link, flash, .. }) = Board::take() else { board::halt() };
    if PLANTED {
        black_box([0_u8; 4][unknown::<usize>()]);
    }
    match (IS_WIDE, unknown::<bool>()) {
        (false, false) => exercise::<u8>(Node::<_, _, NoStorage>::new(Wire::new(link))),
        (true, false) => {
            exercise::<u16>(Node::with_storage(unknown::<Ports<Wire, Wire>>(), AnyStorage))
        }
        (false, true) => {
            let timing = LineTiming::new(unknown()).turnaround(unknown()).reply(unknown());
            let driver = unknown::<board::Pin>().into_output(PinState::Low);
            match Rs485::<_, _, _, 300, 700>::new(
                link,
                driver,
                unknown,
                timing,
                unknown(),
                unknown(),
            ) {
                Ok(line) => exercise::<u8>(Node::<_, _, NoStorage>::new(line)),
                Err(_) => board::halt(),
            }
        }
        (true, true) => {
            match Can::<_, 300, 3, 700>::new(AnyCan, unknown::<Id>(), unknown(), unknown()) {
                Ok(can) => {
                    let flash = Flash::<_, 300>::new(flash, unknown());
                    exercise::<u32>(if unknown() {
                        Node::afresh(can, flash)
                    } else {
                        Node::with_storage(can, flash)
                    })
                }
                Err(_) => board::halt(),
            }
        }
    }
}

fn exercise<I: Index>(node: Node<Anything<I>, impl Transport, impl Storage>) -> ! {
    let timing = Timing::new().retry(unknown()).keepalive(unknown()).silence(unknown());
    let mut node = node.with_timing(timing).traced().awaiting_marking();
    let pin = unknown::<board::Pin>;
    let mut sensor = Sensor::level(pin().into_input(Pull::Up), unknown(), unknown());
    let mut switch = Switch::new(pin().into_input(Pull::Up), unknown());
    let Ok(mut actuator) = Actuator::new(pin().into_output(PinState::Low), unknown(), unknown());
    loop {
        let node = black_box(&mut node);
        let (sensor, actuator) = black_box((&mut sensor, &mut actuator));
        node.withdraw(unknown());
        node.unset(unknown::<Input<_, bool>>());
        _ = black_box(node.resume(|plant| {
            plant.mark(unknown());
            plant.set(unknown::<Variable<_, i32>>(), unknown());
        }));
        let switch = black_box(&mut switch);
        _ = black_box((
            (node.request_enabled(), node.value(unknown::<Variable<_, i32>>())),
            (node.set(unknown::<Input<_, i64>>(), unknown()), switch.poll(node, unknown())),
        ));
        _ = black_box((
            (node.waits_for(), node.objection(), node.is_unnamed(unknown())),
            (node.request(unknown()), node.report(unknown())),
            (node.poll(unknown()), node.poll_delay(unknown())),
            (node.is_marked(unknown()), node.is_enabled(unknown()), node.is_supported(unknown())),
            (node.is_pending(unknown()), node.is_running()),
            (node.fault(), node.peer_status(unknown()), node.link_stats(unknown(), unknown())),
            (sensor.poll(node, unknown()), sensor.poll_delay(unknown()), actuator.update(node)),
        ));
        board::idle();
    }
}
