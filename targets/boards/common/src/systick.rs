//! The tick on cores that have a SysTick timer.

use cortex_m::peripheral::SYST;

use crate::Clock;
use crate::port::Timer;

const ENABLE: u32 = 1 << 0;
const INTERRUPT: u32 = 1 << 1;
const CORE_CLOCK: u32 = 1 << 2;

/// SysTick, running. The board crate's `SysTick` handler calls [`tick`](crate::port::tick).
#[derive(Clone, Copy)]
pub struct SysTick(());

impl SysTick {
    /// Starts the clock on a core that runs at `core_hz`.
    ///
    /// # Safety
    /// Nothing else may use SysTick.
    pub unsafe fn start(core_hz: u32) -> Clock<Self> {
        // SAFETY: the caller gives up the timer, and a millisecond of any core fits its 24 bits.
        unsafe {
            let timer = &*SYST::PTR;
            timer.rvr.write(core_hz / 1_000 - 1);
            timer.cvr.write(0);
            timer.csr.write(ENABLE | INTERRUPT | CORE_CLOCK);
        }
        Clock::new(Self(()))
    }
}

impl Timer for SysTick {
    fn stop(self) {
        // SAFETY: `start` was given the timer.
        unsafe { (*SYST::PTR).csr.write(CORE_CLOCK) }
    }
}
