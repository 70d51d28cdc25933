//! Holds pin 4 high, against its safe level, until pin 0 makes it panic or pin 1 makes it fault.

#![no_std]
#![no_main]

use board::{Board, Pull};
use embedded_hal::digital::{InputPin, OutputPin, PinState};

#[board::entry]
fn main() -> ! {
    let [panics, faults, _, _, output, ..] = Board::take().unwrap().pins;
    let (mut panics, mut faults) = (panics.into_input(Pull::Down), faults.into_input(Pull::Down));
    let Ok(()) = output.into_output(PinState::Low).set_high();
    loop {
        assert!(panics.is_low() == Ok(true));
        if faults.is_high() == Ok(true) {
            cortex_m::asm::udf();
        }
        board::idle();
    }
}
