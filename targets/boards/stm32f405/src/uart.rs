//! USARTs 1, 3 and 6. The HAL sets one up; the handler and the link then share its registers.

use cortex_m::interrupt::InterruptNumber;
use kennet_board::port::{self, BAUD, Ring};
use stm32f4xx_hal::gpio::{PB6, PB7, PB10, PB11, PushPull};
use stm32f4xx_hal::pac::{GPIOC, Interrupt, RCC, USART1, USART3, USART6, interrupt, usart1};
use stm32f4xx_hal::prelude::*;
use stm32f4xx_hal::rcc::Rcc;
use stm32f4xx_hal::serial::{Config, Instance, Serial};

use crate::Link;

/// One of the USARTs.
#[derive(Clone, Copy)]
pub enum Uart {
    First,
    Third,
    Sixth,
}

impl Uart {
    fn registers(self) -> &'static usart1::RegisterBlock {
        let address = match self {
            Self::First => USART1::ptr(),
            Self::Third => USART3::ptr(),
            Self::Sixth => USART6::ptr(),
        };
        // SAFETY: the handler alone reads DR, and the link alone writes it.
        unsafe { &*address }
    }

    fn open<U: Instance>(
        self,
        usart: U,
        pins: (impl Into<U::Tx<PushPull>>, impl Into<U::Rx<PushPull>>),
        rcc: &mut Rcc,
    ) -> Link {
        // It fails only for a baud rate that the clock cannot make, and both are fixed.
        if Serial::<U, u8>::new(usart, pins, Config::default().baudrate(BAUD.bps()), rcc).is_err() {
            crate::halt();
        }
        self.registers().cr1().modify(|_, w| w.rxneie().set_bit());
        Link::new(self)
    }
}

pub(crate) fn open_first(usart: USART1, tx: PB6, rx: PB7, rcc: &mut Rcc) -> Link {
    Uart::First.open(usart, (tx, rx.internal_pull_up(true)), rcc)
}

/// A further UART. Its pins are left alone until it is opened.
pub struct SpareLink(Spare);

enum Spare {
    Third(USART3, PB10, PB11),
    Sixth(USART6, GPIOC),
}

impl SpareLink {
    pub(crate) fn third(usart: USART3, tx: PB10, rx: PB11) -> Self {
        Self(Spare::Third(usart, tx, rx))
    }

    pub(crate) fn sixth(usart: USART6, port: GPIOC) -> Self {
        Self(Spare::Sixth(usart, port))
    }

    /// Sets up the UART and its pins.
    pub fn open(self) -> Link {
        cortex_m::interrupt::free(|_| {
            // SAFETY: interrupts are masked, and only this UART's and its port's bits change.
            let rcc = &mut unsafe { RCC::steal() }.constrain();
            match self.0 {
                Spare::Third(usart, tx, rx) => {
                    Uart::Third.open(usart, (tx, rx.internal_pull_up(true)), rcc)
                }
                Spare::Sixth(usart, port) => {
                    let port = port.split(rcc);
                    Uart::Sixth.open(usart, (port.pc6, port.pc7.internal_pull_up(true)), rcc)
                }
            }
        })
    }
}

impl port::Uart for Uart {
    fn interrupt(self) -> impl InterruptNumber {
        match self {
            Self::First => Interrupt::USART1,
            Self::Third => Interrupt::USART3,
            Self::Sixth => Interrupt::USART6,
        }
    }

    fn ring(self) -> &'static Ring {
        static RINGS: [Ring; 3] = [const { Ring::new() }; 3];
        &RINGS[self as usize]
    }

    fn receive(self) -> Option<u8> {
        // An overrun also interrupts, even with RXNE clear, until SR and then DR are read.
        let status = self.registers().sr().read();
        (status.rxne().bit_is_set() || status.ore().bit_is_set())
            .then(|| self.registers().dr().read().dr().bits() as u8)
    }

    fn can_transmit(self) -> bool {
        self.registers().sr().read().txe().bit_is_set()
    }

    fn transmit(self, byte: u8) {
        self.registers().dr().write(|w| w.dr().set(byte.into()));
    }

    fn is_flushed(self) -> bool {
        self.registers().sr().read().tc().bit_is_set()
    }
}

#[interrupt]
fn USART1() {
    port::on_receive(Uart::First);
}

#[interrupt]
fn USART3() {
    port::on_receive(Uart::Third);
}

#[interrupt]
fn USART6() {
    port::on_receive(Uart::Sixth);
}
