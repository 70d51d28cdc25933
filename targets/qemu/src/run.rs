//! Runs a spec on emulated boards.

use std::path::Path;

use kennet_sim::driver::{self, System};
use kennet_sim::{Options, Outcome};
use kennet_synth::{Limits, LoadOptions};

use crate::{Fleet, Machine, Result, Setup};

/// Synthesizes the spec's controller and runs it on one emulator for each node, as `kennet qemu`
/// does. Every firing is checked against the spec's own net and requirements.
///
/// ```no_run
/// use kennet_qemu::{Board, End, Options, Setup};
///
/// let setup = Setup::default().board(Board::Microbit);
/// let outcome = kennet_qemu::run("bridge.toml", &setup, &Options::default().loss(0.1))?;
/// assert_eq!(outcome.end, End::Steps);
/// # Ok::<(), kennet_qemu::Error>(())
/// ```
///
/// # Errors
/// If the spec has no controller, a tool is missing, or the setup or the options have no meaning
/// for the spec. A run that breaks the spec is an [`Outcome`].
pub fn run(spec: impl AsRef<Path>, setup: &Setup, options: &Options) -> Result<Outcome> {
    run_with_plant(spec, setup, options, |_, _, _| Ok(()))
}

/// Like [`run`], with a plant on the pins of the nodes that run [your own files](Setup::elf).
///
/// `plant` gets each such node's name, the run's time in milliseconds and its board, once a
/// millisecond. At time zero the board has not started yet.
///
/// ```no_run
/// use kennet_qemu::{End, Options, Setup};
///
/// let setup = Setup::default().elf("west", "target/thumbv6m-none-eabi/release/west");
/// // A train comes when the signal on pin 4 is red, and goes when it is green.
/// let outcome = kennet_qemu::run_with_plant("bridge.toml", &setup, &Options::default(), |_, _, west| {
///     let is_green = west.pin(4)?;
///     west.set_pin(0, !is_green)
/// })?;
/// assert_eq!(outcome.end, End::Steps);
/// # Ok::<(), kennet_qemu::Error>(())
/// ```
///
/// # Errors
/// As for [`run`], and whatever `plant` returns.
pub fn run_with_plant(
    spec: impl AsRef<Path>,
    setup: &Setup,
    options: &Options,
    plant: impl FnMut(&str, u32, &mut Machine) -> Result<()>,
) -> Result<Outcome> {
    let model = kennet_synth::load(spec.as_ref(), &LoadOptions::default())?;
    let system = System::new(&model, &kennet_synth::synthesize(&model, &Limits::default())?)?;
    let mut fleet = Fleet::start(&system, setup, options, |_| {})?;
    fleet.set_plant(Box::new(plant));
    driver::run(&system, &mut fleet, options, &mut |_, _| {})
}
