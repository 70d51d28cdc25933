//! The application's pins.

use kennet_board::{PIN_COUNT, Pull, port};
use nrf51_hal::gpio::{Disconnected, Level, Pin};
use nrf51_hal::pac::{GPIO, gpio};

/// The chip's numbers for edge connector pins 2, 8, 12, 13, 14, 15, 16 and 3.
const LINES: [u8; PIN_COUNT] = [1, 18, 20, 23, 22, 21, 16, 4];

/// Port 0.
pub struct Gpio(());

/// The remainders spare the bounds checks here and in the HAL.
#[inline(always)]
fn line(pin: usize) -> u32 {
    u32::from(LINES[pin % PIN_COUNT]) % 32
}

#[inline(always)]
fn unconfigured(pin: usize) -> Pin<Disconnected> {
    // SAFETY: the line exists, and each pin is configured once.
    unsafe { Pin::from_psel_bits(line(pin)) }
}

fn registers() -> &'static gpio::RegisterBlock {
    // SAFETY: only IN, OUTSET and OUTCLR are used, which leave other pins alone.
    unsafe { &*GPIO::ptr() }
}

impl port::Gpio for Gpio {
    #[inline]
    fn make_input(pin: usize, pull: Pull) {
        match pull {
            Pull::None => _ = unconfigured(pin).into_floating_input(),
            Pull::Up => _ = unconfigured(pin).into_pullup_input(),
            Pull::Down => _ = unconfigured(pin).into_pulldown_input(),
        }
    }

    #[inline]
    fn make_output(pin: usize, high: bool) {
        unconfigured(pin).into_push_pull_output(if high { Level::High } else { Level::Low });
    }

    fn read(pin: usize) -> bool {
        registers().in_.read().bits() >> line(pin) & 1 != 0
    }

    fn write(pin: usize, high: bool) {
        let bit = 1 << line(pin);
        // SAFETY: both registers take any mask.
        if high {
            registers().outset.write(|w| unsafe { w.bits(bit) });
        } else {
            registers().outclr.write(|w| unsafe { w.bits(bit) });
        }
    }
}
