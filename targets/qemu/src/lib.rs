//! Builds Kennet firmware and runs it on emulated Cortex-M boards.
//!
//! - [`run`] runs a spec on one emulator for each node, and checks every firing.
//! - [`Machine`] is one emulated board, whose links and pins a test can drive, and [`Bus`] joins
//!   the links of several.
//! - [`Project`] and [`Toolchain`] build firmware, and [`Image`] tells its size.
//! - [`write_crates`] writes out Kennet's own crates, which this one carries.

mod board;
mod bus;
mod crates;
mod emulator;
mod firmware;
mod fleet;
mod image;
mod machine;
#[doc(hidden)]
pub mod measure;
mod monitor;
mod project;
mod run;
mod setup;
mod toolchain;

use std::fmt::Display;

pub use board::Board;
pub use bus::Bus;
pub use crates::{crate_folder, write_crates};
#[doc(hidden)]
pub use fleet::Fleet;
pub use image::Image;
pub use kennet_sim::{End, Options, Outcome};
pub use kennet_synth::Error;
pub use machine::Machine;
pub use project::Project;
pub use run::{run, run_with_plant};
pub use setup::Setup;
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
