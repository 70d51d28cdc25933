//! Builds Kennet firmware and runs it on emulated Cortex-M boards.
//!
//! - [`Machine`] is one emulated board, whose links and pins a test can drive, and [`Bus`] joins
//!   the links of several.
//! - [`Project`] and [`Toolchain`] build firmware, and [`Image`] tells its size.
//! - [`write_crates`] writes out Kennet's own crates, which this one carries.

mod board;
mod bus;
mod crates;
mod emulator;
mod image;
mod machine;
mod monitor;
mod project;
mod toolchain;

use std::fmt::Display;

pub use board::Board;
pub use bus::Bus;
pub use crates::{crate_folder, write_crates};
pub use image::Image;
pub use kennet_synth::Error;
pub use machine::Machine;
pub use project::Project;
pub use toolchain::Toolchain;

type Result<T> = std::result::Result<T, Error>;

fn failure(message: impl Into<String>) -> Error {
    Error::new(kennet_synth::ErrorKind::Input, message)
}

/// Says what could not be done, and then why.
trait Context<T> {
    fn or_cannot(self, action: impl Display) -> Result<T>;
}

impl<T, E: Display> Context<T> for std::result::Result<T, E> {
    fn or_cannot(self, action: impl Display) -> Result<T> {
        self.map_err(|cause| failure(format!("cannot {action}: {cause}")))
    }
}
