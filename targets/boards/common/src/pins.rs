//! Eight pins that every board offers, each an input or an output as the application chooses.

use core::convert::Infallible;
use core::marker::PhantomData;
use core::sync::atomic::{AtomicU8, Ordering};

use embedded_hal::digital::{ErrorType, InputPin, OutputPin, PinState};

/// How many pins a board offers.
pub const PIN_COUNT: usize = 8;

/// Bit `n` is set if pin `n` is an output.
static OUTPUTS: AtomicU8 = AtomicU8::new(0);
/// Bit `n` is the safe level of output `n`.
static SAFE_LEVELS: AtomicU8 = AtomicU8::new(0);

/// The registers behind the pins, which are numbered from 0 to below [`PIN_COUNT`].
///
/// The first two functions run with interrupts masked.
pub trait Gpio {
    /// Makes `pin` an input.
    fn make_input(pin: usize, pull: Pull);
    /// Makes `pin` a push-pull output, at this level from the first moment.
    fn make_output(pin: usize, high: bool);
    /// Whether an input is high.
    fn read(pin: usize) -> bool;
    /// Drives an output, in one write that leaves the other pins alone.
    fn write(pin: usize, high: bool);
}

/// The level that an input has while nothing drives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pull {
    /// None: a resistor outside the chip decides.
    None,
    /// High.
    Up,
    /// Low.
    Down,
}

/// A pin that is not yet in use, and drives nothing.
pub struct Pin<G> {
    number: u8,
    gpio: PhantomData<G>,
}

impl<G: Gpio> Pin<G> {
    /// All the pins. A board crate calls this once.
    #[inline]
    pub fn all() -> [Self; PIN_COUNT] {
        let pin = |number| Self { number, gpio: PhantomData };
        [pin(0), pin(1), pin(2), pin(3), pin(4), pin(5), pin(6), pin(7)]
    }

    /// Makes it an input.
    pub fn into_input(self, pull: Pull) -> Input<G> {
        cortex_m::interrupt::free(|_| G::make_input(self.index(), pull));
        Input(self)
    }

    /// Makes it an output. It starts at the `safe` level, and returns there if the board halts.
    pub fn into_output(self, safe: PinState) -> Output<G> {
        let high = safe == PinState::High;
        cortex_m::interrupt::free(|_| {
            for (bits, value) in [(&SAFE_LEVELS, high), (&OUTPUTS, true)] {
                let bit = u8::from(value) << self.index();
                bits.store(bits.load(Ordering::Relaxed) | bit, Ordering::Relaxed);
            }
            G::make_output(self.index(), high);
        });
        Output(self)
    }

    /// The remainder shows the compiler that a board's pin table needs no bounds check.
    fn index(&self) -> usize {
        usize::from(self.number) % PIN_COUNT
    }
}

/// An `embedded-hal` input pin.
pub struct Input<G>(Pin<G>);

impl<G> ErrorType for Input<G> {
    type Error = Infallible;
}

impl<G: Gpio> InputPin for Input<G> {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(G::read(self.0.index()))
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        Ok(!G::read(self.0.index()))
    }
}

/// An `embedded-hal` output pin.
pub struct Output<G>(Pin<G>);

impl<G> ErrorType for Output<G> {
    type Error = Infallible;
}

impl<G: Gpio> OutputPin for Output<G> {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.set_state(PinState::Low)
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.set_state(PinState::High)
    }

    fn set_state(&mut self, state: PinState) -> Result<(), Infallible> {
        G::write(self.0.index(), state == PinState::High);
        Ok(())
    }
}

/// Puts every output at its safe level, and stops until the next reset.
pub fn halt<G: Gpio>() -> ! {
    cortex_m::interrupt::disable();
    let (outputs, levels) = (OUTPUTS.load(Ordering::Relaxed), SAFE_LEVELS.load(Ordering::Relaxed));
    for pin in 0..PIN_COUNT {
        if outputs >> pin & 1 != 0 {
            G::write(pin, levels >> pin & 1 != 0);
        }
    }
    loop {
        cortex_m::asm::wfi();
    }
}
