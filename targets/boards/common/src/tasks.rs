//! The link and the clock for async tasks, under any executor.

use core::cell::Cell;
use core::convert::Infallible;
use core::future::poll_fn;
use core::task::{Poll, Waker};

use cortex_m::interrupt::{self, Mutex};

use crate::port::{Timer, Uart};
use crate::{Clock, Link};

/// Tasks that wait for a byte or a tick. A task beyond these polls without sleeping.
static WAITING: Mutex<[Cell<Option<Waker>>; 8]> = Mutex::new([const { Cell::new(None) }; 8]);

pub(crate) fn wake_all() {
    interrupt::free(|section| {
        WAITING.borrow(section).iter().filter_map(Cell::take).for_each(Waker::wake);
    });
}

fn wake_at_next_interrupt(waker: &Waker) {
    let has_slot = interrupt::free(|section| {
        WAITING.borrow(section).iter().any(|slot| {
            let holder = slot.take().unwrap_or_else(|| waker.clone());
            let is_ours = holder.will_wake(waker);
            slot.set(Some(holder));
            is_ours
        })
    });
    if !has_slot {
        waker.wake_by_ref();
    }
}

/// The waker is stored before the condition is read, so no interrupt falls between them.
async fn until_interrupt_makes(condition: impl Fn() -> bool) {
    poll_fn(|context| {
        wake_at_next_interrupt(context.waker());
        if condition() { Poll::Ready(()) } else { Poll::Pending }
    })
    .await;
}

/// For waits of a byte's time, which raise no interrupt. Other tasks run meanwhile.
async fn yield_until(condition: impl Fn() -> bool) {
    poll_fn(|context| {
        if condition() {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

impl<U: Uart> embedded_io_async::Read for Link<U> {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        until_interrupt_makes(|| buffer.is_empty() || self.has_byte()).await;
        embedded_io::Read::read(self, buffer)
    }
}

impl<U: Uart> embedded_io_async::Write for Link<U> {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        yield_until(|| self.0.can_transmit()).await;
        embedded_io::Write::write(self, bytes)
    }

    async fn flush(&mut self) -> Result<(), Infallible> {
        yield_until(|| self.0.is_flushed()).await;
        Ok(())
    }
}

impl<T: Timer> embedded_hal_async::delay::DelayNs for Clock<T> {
    async fn delay_ns(&mut self, ns: u32) {
        self.delay_ms(ns.div_ceil(1_000_000)).await;
    }

    async fn delay_us(&mut self, us: u32) {
        self.delay_ms(us.div_ceil(1_000)).await;
    }

    async fn delay_ms(&mut self, ms: u32) {
        // The present millisecond is partly over, so it does not count.
        let (start, ticks) = (self.now_ms(), ms.saturating_add(1));
        until_interrupt_makes(|| self.now_ms().wrapping_sub(start) >= ticks).await;
    }
}
