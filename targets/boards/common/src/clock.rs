//! A millisecond clock.

use core::sync::atomic::{AtomicU32, Ordering};

/// Written only by [`tick`].
static NOW_MS: AtomicU32 = AtomicU32::new(0);

/// A timer whose interrupt calls [`tick`] once a millisecond.
pub trait Timer {
    /// Ends the interrupts.
    fn stop(self);
}

/// Advances the clock by a millisecond. Call it from one interrupt handler only.
pub fn tick() {
    NOW_MS.store(now_ms().wrapping_add(1), Ordering::Relaxed);
    crate::sleep::wake();
}

fn now_ms() -> u32 {
    NOW_MS.load(Ordering::Relaxed)
}

/// Counts milliseconds from start-up. Copy it to every task that needs the time.
#[derive(Clone, Copy)]
pub struct Clock<T>(T);

impl<T: Timer> Clock<T> {
    /// The clock that a running `timer` drives.
    pub fn new(timer: T) -> Self {
        Self(timer)
    }

    /// Milliseconds since start-up. It wraps after 49 days, which the runtime allows for.
    pub fn now_ms(&self) -> u32 {
        now_ms()
    }

    /// Stops this clock and all its copies for good, for firmware that gets its time elsewhere.
    pub fn stop(self) {
        self.0.stop();
    }
}
