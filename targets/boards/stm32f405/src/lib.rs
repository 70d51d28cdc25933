//! Kennet on the STM32F405, as on the Netduino Plus 2, for `thumbv7em-none-eabihf`.
//!
//! Every board crate offers the same items, so this program runs on each:
//!
#![doc = concat!("```ignore\n", include_str!("../selftest.rs"), "```")]
#![no_std]
#![warn(missing_docs)]

mod clock;
mod gpio;
mod uart;

pub use cortex_m_rt::entry;
pub use kennet_board::{Pull, idle};
pub use stm32f4xx_hal as hal;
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
    /// USART1, which sends on PB6 and receives on PB7.
    pub link: Link,
    /// Running.
    pub clock: Clock,
    /// PB0, PB1, PB8, PB9, then PB12 to PB15.
    pub pins: [Pin; kennet_board::PIN_COUNT],
    /// USART3 (sends on PB10, receives on PB11) and USART6 (PC6, PC7).
    pub spare_links: [SpareLink; 2],
}

impl Board {
    /// Starts the link and the clock, with the core on its internal 16 MHz oscillator, where it
    /// must stay. `None` after the first call.
    ///
    /// The board keeps SysTick, port B and USARTs 1, 3 and 6, and takes port C when USART6 is
    /// opened. For other peripherals, call `hal::pac::Peripherals::take` before this.
    pub fn take() -> Option<Self> {
        use hal::prelude::*;

        if !kennet_board::port::claim() {
            return None;
        }
        // SAFETY: this runs once, and uses only what is documented above.
        let chip = unsafe { hal::pac::Peripherals::steal() };
        let clock = clock::start(&chip.RCC);
        let mut rcc = chip.RCC.constrain();
        let port = chip.GPIOB.split(&mut rcc);
        Some(Self {
            link: uart::open_first(chip.USART1, port.pb6, port.pb7, &mut rcc),
            clock,
            pins: Pin::all(),
            spare_links: [
                SpareLink::third(chip.USART3, port.pb10, port.pb11),
                SpareLink::sixth(chip.USART6, chip.GPIOC),
            ],
        })
    }
}
