//! The west end of the bridge. Pin 0 is high while a train is there, and pin 4 is its signal.

#![no_std]
#![no_main]

use board::{Board, Link, Pull};
use embedded_hal::digital::PinState;
use kennet_runtime::{Actuator, Sensor};
use west::{Node, Place, Serial, Transition};

include!("controller.rs");

#[board::entry]
fn main() -> ! {
    static mut NODE: core::mem::MaybeUninit<Node<Serial<Link>>> = core::mem::MaybeUninit::uninit();

    let Some(Board { link, clock, pins: [track, _, _, _, signal, ..], .. }) = Board::take() else {
        board::halt()
    };
    let node = NODE.write(Node::new(Serial::new(link)).traced());
    let track = track.into_input(Pull::Down);
    let mut track = Sensor::level(track, Transition::WestArrive, Transition::WestLeave);
    let signal = signal.into_output(PinState::Low);
    let Ok(mut signal) = Actuator::new(signal, Place::WestCrossing, PinState::Low);
    loop {
        let now = clock.now_ms();
        if track.poll(node, now).is_err() || node.request(Transition::WestEnter).is_err() {
            board::halt();
        }
        while node.poll(now).is_some() {}
        let Ok(()) = signal.update(node);
        board::idle();
    }
}
