//! What Kennet's board crates share: a buffered link, a millisecond clock, pins and sleep.
//!
//! An application depends on a board crate, which re-exports these types. A board crate supplies
//! the registers through the traits in [`port`].

#![no_std]
#![warn(missing_docs)]

mod clock;
mod link;
mod pins;
mod sleep;
mod systick;
#[cfg(feature = "async")]
mod tasks;

pub use clock::Clock;
pub use link::Link;
pub use pins::{Input, Output, PIN_COUNT, Pin, Pull};
pub use sleep::idle;

/// For the authors of board crates.
pub mod port {
    use core::sync::atomic::{AtomicBool, Ordering};

    pub use crate::clock::{Timer, tick};
    pub use crate::link::{BAUD, Ring, Uart, on_receive};
    pub use crate::pins::{Gpio, halt};
    pub use crate::systick::SysTick;

    /// True for the first caller only.
    pub fn claim() -> bool {
        static CLAIMED: AtomicBool = AtomicBool::new(false);
        // A Cortex-M0 has no atomic swap.
        cortex_m::interrupt::free(|_| {
            let first = !CLAIMED.load(Ordering::Relaxed);
            CLAIMED.store(true, Ordering::Relaxed);
            first
        })
    }
}
