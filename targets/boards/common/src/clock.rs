//! A millisecond clock.

use core::sync::atomic::{AtomicU32, Ordering};

/// Written only by the timer's interrupt handler, or with that masked. `kennet-qemu` finds it by name.
static NOW_MS: AtomicU32 = AtomicU32::new(0);

/// A timer whose interrupt calls [`tick`] or [`tick_to`] once a millisecond.
pub trait Timer {
    /// Ends the interrupts.
    fn stop(self);
}

/// Advances the clock by a millisecond. Call it from one interrupt handler only.
pub fn tick() {
    NOW_MS.store(now_ms().wrapping_add(1), Ordering::Relaxed);
    crate::sleep::wake();
}

/// Like [`tick`], on a board whose flash can hold interrupts up: advances the clock to a count of
/// microseconds that started at zero and never stops.
pub fn tick_to(microseconds: u32) {
    // Both counts wrap, and a multiple of the slower one wraps with the faster.
    let behind = microseconds.wrapping_sub(now_ms().wrapping_mul(1_000));
    NOW_MS.store(now_ms().wrapping_add(behind / 1_000), Ordering::Relaxed);
    crate::sleep::wake();
}

/// Microseconds since start-up, on a board that only [`tick`]s. `into_tick` gives those since the
/// timer last ran out, and `is_due` whether that interrupt has yet to be handled. They never go back.
pub fn microseconds(into_tick: impl Fn() -> u32, is_due: impl Fn() -> bool) -> u32 {
    static LATEST: AtomicU32 = AtomicU32::new(0);
    cortex_m::interrupt::free(|_| {
        let early = into_tick();
        let part = if is_due() { 1_000 + into_tick() } else { early };
        let now = now_ms().wrapping_mul(1_000).wrapping_add(part);
        // If the timer runs out again while a tick is due, `part` starts over and a tick is lost.
        if LATEST.load(Ordering::Relaxed).wrapping_sub(now) > 1_000 {
            LATEST.store(now, Ordering::Relaxed);
        }
        LATEST.load(Ordering::Relaxed)
    })
}

/// Runs `stall`, which holds interrupts up and returns for how many milliseconds, and makes up for
/// the ticks that were lost.
#[cfg(target_has_atomic = "32")]
pub(crate) fn making_up(stall: impl FnOnce() -> u32) {
    let due = now_ms().wrapping_add(stall());
    cortex_m::interrupt::free(|_| {
        if due.wrapping_sub(now_ms()).cast_signed() > 0 {
            NOW_MS.store(due, Ordering::Relaxed);
        }
    });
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
