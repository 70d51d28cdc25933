//! Kennet on the BBC micro:bit v1: an nRF51822, for `thumbv6m-none-eabi`.
//!
//! Every board crate offers the same items, so this program runs on each:
//!
#![doc = concat!("```ignore\n", include_str!("../selftest.rs"), "```")]
#![no_std]
#![warn(missing_docs)]

mod clock;
mod gpio;
#[cfg(feature = "small-memcpy")]
mod memcpy;
mod uart;

pub use cortex_m_rt::entry;
pub use kennet_board::{Pull, idle};
pub use nrf51_hal as hal;
pub use uart::SpareLink;

/// A serial link at 115200 baud, through the traits of `embedded-io`.
pub type Link = kennet_board::Link<uart::Uart>;
/// Milliseconds since start-up.
pub type Clock = kennet_board::Clock<clock::Timer>;
/// A pin that is not yet an input or an output.
pub type Pin = kennet_board::Pin<gpio::Gpio>;
/// An `embedded-hal` input pin.
pub type Input = kennet_board::Input<gpio::Gpio>;
/// An `embedded-hal` output pin.
pub type Output = kennet_board::Output<gpio::Gpio>;

/// Puts every output at its safe level, and stops until the next reset.
pub fn halt() -> ! {
    kennet_board::port::halt::<gpio::Gpio>()
}

#[cfg(feature = "fault-handlers")]
#[panic_handler]
fn on_panic(_: &core::panic::PanicInfo) -> ! {
    halt()
}

#[cfg(feature = "fault-handlers")]
#[cortex_m_rt::exception(trampoline = false)]
unsafe fn HardFault() -> ! {
    halt()
}

/// The board, set up.
#[non_exhaustive]
pub struct Board {
    /// Sends on ring 0 of the edge connector and receives on ring 1.
    pub link: Link,
    /// Running.
    pub clock: Clock,
    /// Edge connector pins 2, 8, 12, 13, 14, 15, 16 and 3.
    pub pins: [Pin; kennet_board::PIN_COUNT],
    /// None: the chip has one UART.
    pub spare_links: [SpareLink; 0],
}

impl Board {
    /// Starts the crystal, the link and the clock. `None` after the first call.
    ///
    /// The board keeps `UART0`, `TIMER0` and the pins named here. For other peripherals, call
    /// `hal::pac::Peripherals::take` before this.
    #[inline]
    pub fn take() -> Option<Self> {
        if !kennet_board::port::claim() {
            return None;
        }
        // SAFETY: this runs once, and uses only what is documented above.
        let chip = unsafe { hal::pac::Peripherals::steal() };
        // The internal oscillator is too inexact for a UART.
        hal::Clocks::new(chip.CLOCK).enable_ext_hfosc();
        let port = hal::gpio::p0::Parts::new(chip.GPIO);
        Some(Self {
            link: uart::open(chip.UART0, port.p0_03.degrade(), port.p0_02.degrade()),
            clock: clock::start(&chip.TIMER0),
            pins: Pin::all(),
            spare_links: [],
        })
    }
}
