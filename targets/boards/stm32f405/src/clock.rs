//! The tick.

use kennet_board::port::{self, SysTick};
use stm32f4xx_hal::pac::RCC;
use stm32f4xx_hal::rcc::HSI;

/// QEMU has no clock controller, and always runs this core at its top speed.
const EMULATED_HZ: u32 = 168_000_000;

pub(crate) fn start(rcc: &RCC) -> crate::Clock {
    // A chip that has just started from its internal oscillator always says that it is ready.
    let core_hz = if rcc.cr().read().hsirdy().is_ready() { HSI } else { EMULATED_HZ };
    // SAFETY: the board keeps SysTick.
    unsafe { SysTick::start(core_hz) }
}

#[cortex_m_rt::exception]
fn SysTick() {
    port::tick();
}
