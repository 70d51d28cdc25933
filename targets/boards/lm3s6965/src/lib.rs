//! Kennet on the LM3S6965 evaluation board, for `thumbv7m-none-eabi`.
//!
//! The chip has no HAL, so this crate writes its registers, under the names of the data sheet.
//!
//! Every board crate offers the same items, so this program runs on each:
//!
#![doc = concat!("```ignore\n", include_str!("../selftest.rs"), "```")]
#![no_std]
#![warn(missing_docs)]

mod clock;
mod gpio;
mod register;
mod uart;

pub use cortex_m_rt::entry;
pub use kennet_board::{Pull, idle};
pub use uart::SpareLink;

/// A serial link at 115200 baud, through the traits of `embedded-io`.
pub type Link = kennet_board::Link<uart::Uart>;
/// Milliseconds since start-up.
pub type Clock = kennet_board::Clock<kennet_board::port::SysTick>;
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
    /// UART0, which sends on PA1 and receives on PA0.
    pub link: Link,
    /// Running.
    pub clock: Clock,
    /// PB0 to PB3, then PD4 to PD7.
    pub pins: [Pin; kennet_board::PIN_COUNT],
    /// UART1 (sends on PD3, receives on PD2) and UART2 (PG1, PG0).
    pub spare_links: [SpareLink; 2],
}

impl Board {
    /// Runs the core at 50 MHz from the 8 MHz crystal, and starts the link and the clock. `None`
    /// after the first call.
    ///
    /// The board keeps SysTick, the three UARTs and the pins named here.
    pub fn take() -> Option<Self> {
        if !kennet_board::port::claim() {
            return None;
        }
        let clock = clock::start();
        let [link, spare_links @ ..] = SpareLink::all();
        Some(Self { link: link.open(), clock, pins: Pin::all(), spare_links })
    }
}
