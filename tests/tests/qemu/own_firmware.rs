//! A user's own ELF file among the nodes, running freely.

use std::path::PathBuf;

use kennet_qemu::{Board, End, Options, Setup};
use kennet_tests::firmware;

use crate::image;

fn spec(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "cases", name].iter().collect()
}

/// The default board is another, so the run must find the right one from the file.
fn west_end_as(node: &str) -> Setup {
    Setup::default().elf(node, image(&firmware::bridge_end(Board::Microbit)).path())
}

#[test]
fn trains_on_the_pins_of_a_hardware_image_share_the_bridge() {
    let options = Options::default().steps(120).loss(0.05);
    let outcome = kennet_qemu::run_with_plant(
        spec("bridge.toml"),
        &west_end_as("west"),
        &options,
        |_, _, west| {
            let may_cross = west.pin(4)?;
            west.set_pin(0, !may_cross)
        },
    )
    .unwrap();
    assert_eq!(outcome.end, End::Steps, "{:?}", outcome.reason);
    assert!(outcome.fired().all(|(_, count)| count > 0), "{outcome:?}");
}

#[test]
fn the_wrong_file_is_named() {
    let refusal = |spec, setup| kennet_qemu::run(spec, &setup, &Options::default()).unwrap_err();
    let error = refusal(spec("bridge.toml"), west_end_as("east"));
    assert!(error.message().ends_with("is the firmware of another node"), "{error}");
    let error = refusal(spec("priorities.toml"), west_end_as("left"));
    assert!(error.message().ends_with("was built from another spec"), "{error}");
    let error = refusal(spec("bridge.toml"), Setup::default().elf("west", spec("bridge.toml")));
    assert!(error.message().ends_with("is not an ELF program for a Cortex-M"), "{error}");
}
