//! A wire between a test and the application.

use std::cell::Cell;
use std::convert::Infallible;
use std::rc::Rc;

use embedded_hal::digital::{ErrorType, InputPin, OutputPin, StatefulOutputPin};

/// A simulated `embedded-hal` input or output pin. Clones share their level, so the application
/// gets one and the test keeps another.
///
/// ```
/// use embedded_hal::digital::OutputPin;
///
/// let lamp = kennet_sim::Pin::low();
/// let mut applications_end = lamp.clone();
/// let Ok(()) = applications_end.set_high();
/// assert!(lamp.get());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Pin(Rc<Cell<bool>>);

impl Pin {
    /// A pin that starts low.
    pub fn low() -> Self {
        Self::default()
    }

    /// A pin that starts high.
    pub fn high() -> Self {
        Self(Rc::new(Cell::new(true)))
    }

    /// Drives it high or low.
    pub fn set(&self, high: bool) {
        self.0.set(high);
    }

    /// Whether it is high.
    pub fn get(&self) -> bool {
        self.0.get()
    }
}

impl ErrorType for Pin {
    type Error = Infallible;
}

impl InputPin for Pin {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.get())
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        Ok(!self.get())
    }
}

impl OutputPin for Pin {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.set(false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.set(true);
        Ok(())
    }
}

impl StatefulOutputPin for Pin {
    fn is_set_high(&mut self) -> Result<bool, Infallible> {
        self.is_high()
    }

    fn is_set_low(&mut self) -> Result<bool, Infallible> {
        self.is_low()
    }
}
