//! Ties `embedded-hal` pins to a node's transitions and places.

mod actuator;
mod sensor;

pub use actuator::Actuator;
pub use sensor::{Sensor, SensorError};
