//! The application's pins. The HAL's pins cannot change their pull once their number is erased,
//! so this uses its register definitions.

use kennet_board::{PIN_COUNT, Pull, port};
use stm32f4xx_hal::pac::{GPIOB, gpiob};

/// Lines of port B that neither the links, nor booting, nor the debugger use.
const LINES: [u8; PIN_COUNT] = [0, 1, 8, 9, 12, 13, 14, 15];

/// Port B, with its clock on and these lines as they are out of reset.
pub struct Gpio(());

/// The remainders spare the bounds checks here and in the register definitions.
#[inline(always)]
fn line(pin: usize) -> u8 {
    LINES[pin % PIN_COUNT] % 16
}

fn registers() -> &'static gpiob::RegisterBlock {
    // SAFETY: the board keeps the port, and modifies its registers with interrupts masked.
    unsafe { &*GPIOB::ptr() }
}

impl port::Gpio for Gpio {
    fn make_input(pin: usize, pull: Pull) {
        registers().pupdr().modify(|_, w| match pull {
            Pull::None => w.pupdr(line(pin)).floating(),
            Pull::Up => w.pupdr(line(pin)).pull_up(),
            Pull::Down => w.pupdr(line(pin)).pull_down(),
        });
    }

    fn make_output(pin: usize, high: bool) {
        Self::write(pin, high);
        registers().moder().modify(|_, w| w.moder(line(pin)).output());
    }

    fn read(pin: usize) -> bool {
        registers().idr().read().idr(line(pin)).is_high()
    }

    fn write(pin: usize, high: bool) {
        registers()
            .bsrr()
            .write(|w| if high { w.bs(line(pin)).set_bit() } else { w.br(line(pin)).set_bit() });
    }
}
