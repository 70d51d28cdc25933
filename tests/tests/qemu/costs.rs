//! What firmware costs, and what it must not contain.

use std::path::PathBuf;

use kennet_qemu::{Board, measure};
use kennet_tests::{cases, families, firmware};

use crate::image;

/// Compilers differ by less than this many percent. A change beyond it must be meant.
const TOLERANCE: u64 = 4;

#[track_caller]
fn assert_golden(what: &str, measured: u64, golden: u64) {
    assert!(
        measured.abs_diff(golden) * 100 <= golden * TOLERANCE,
        "{what} is {measured}, and was {golden}; if that is meant, change the figure here"
    );
}

#[test]
fn one_end_of_the_bridge_keeps_its_size_on_an_m0() {
    let image = image(&firmware::bridge_end(Board::Microbit));
    let (flash, ram) = (image.flash_bytes(), image.static_ram_bytes());
    println!("bridge: {flash} B of flash and {ram} B of RAM");
    assert!(flash <= 8 * 1024 && ram <= 512, "{flash} B of flash and {ram} B of RAM");
    assert_golden("flash", flash, 7552);
    assert_golden("static RAM", ram, 340);
}

#[test]
fn each_node_of_the_pumps_the_lock_and_the_junction_fits_16_kib_on_an_m0() {
    let plants = [
        include_str!("../../plants/pumps.toml"),
        include_str!("../../plants/lock.toml"),
        include_str!("../../plants/junction.toml"),
    ];
    for spec in plants {
        let model = cases::model(spec);
        let images = firmware::whole_nodes(Board::Microbit, &model).build().unwrap();
        assert_eq!(images.len(), model.nodes.len());
        for image in images {
            let (flash, ram) = (image.flash_bytes(), image.static_ram_bytes());
            let figures = format!(
                "{} {:?}: {flash} B of flash and {ram} B of RAM",
                model.name,
                image.path().file_name()
            );
            println!("{figures}");
            assert!(flash <= 16 * 1024 && ram <= 1024, "{figures}");
        }
    }
}

#[test]
fn so_does_a_pump_that_parks() {
    let lines = "[absence]\n'pump*' = { after = '2 s', parks = true }";
    let spec = format!("{}{lines}", include_str!("../../plants/pumps.toml"));
    let program = firmware::whole_node("pump0", None, firmware::ONLY_CONTROLLER);
    let image = image(&firmware::with_controller(Board::Microbit, &spec).program("pump0", program));
    let (flash, ram) = (image.flash_bytes(), image.static_ram_bytes());
    println!("{flash} B of flash and {ram} B of RAM");
    assert!(flash <= 16 * 1024 && ram <= 1024, "{flash} B of flash and {ram} B of RAM");
}

#[test]
#[ignore = "needs the CIF models in KENNET_CIF"]
fn cif_corpus_the_waterway_lock_fits_64_kib_on_an_m0() {
    let folder = PathBuf::from(std::env::var_os("KENNET_CIF").expect("KENNET_CIF names a folder"));
    let path = folder.join("models/waterway_lock/waterway_lock.cif");
    let model = kennet_synth::load(path, &Default::default()).unwrap();
    let image = image(&firmware::whole_nodes(Board::Microbit, &model));
    let (flash, ram) = (image.flash_bytes(), image.static_ram_bytes());
    println!("{flash} B of flash and {ram} B of RAM");
    assert!(flash <= 64 * 1024 && ram <= 2 * 1024, "{flash} B of flash and {ram} B of RAM");
}

#[test]
fn generated_variables_and_inputs_are_clean_under_clippy() {
    let pumps = cases::model(include_str!("../../plants/pumps.toml"));
    firmware::whole_nodes(Board::Microbit, &pumps).lint().unwrap();
    firmware::named_values(Board::Microbit).lint().unwrap();
}

#[test]
fn the_runtime_links_no_panic_path() {
    for board in [Board::Microbit, Board::Lm3s6965] {
        let images = firmware::panic_free(board, false).build().unwrap_or_else(|it| panic!("{it}"));
        let sizes: Vec<_> = images.iter().map(|image| image.flash_bytes()).collect();
        assert!(sizes.len() == 2 && sizes.iter().all(|&it| it > 16 * 1024), "{board}: {sizes:?}");
    }
}

#[test]
fn a_planted_panic_path_does_not_link() {
    let error = firmware::panic_free(Board::Microbit, true).build().unwrap_err();
    assert!(error.message().contains("undefined symbol: a_panic_path_is_linked"), "{error}");
}

#[test]
fn a_support_check_on_the_bridge_keeps_its_cost_on_an_m0() {
    let bridge = firmware::system(&cases::read("bridge.toml"));
    let lookup = measure::support_lookup(&bridge, "west", Board::Microbit).unwrap();
    let whole = measure::support_check(&bridge, "west", Board::Microbit).unwrap();
    assert!(10 < lookup.most && lookup.most < whole.least, "{lookup:?} {whole:?}");
    assert!(lookup.most <= 50 && whole.most <= 80, "{lookup:?} {whole:?}");
}

#[test]
fn the_supervisor_of_32_stations_keeps_its_cost_on_an_m0() {
    let ring = firmware::system(&families::ring(32));
    let lookup = measure::rule_lookup(&ring, "supervisor", Board::Microbit).unwrap();
    let decision = || measure::decision(&ring, "supervisor", Board::Microbit).unwrap();
    let whole = decision();
    assert!(lookup.most <= 500 && lookup.most < whole.least, "{lookup:?}");
    assert!(whole.median <= 4500, "{whole:?}");
    assert_eq!(decision(), whole, "a count must repeat exactly");

    let stack = measure::stack_bytes(&ring, "supervisor", Board::Microbit).unwrap();
    let state = ring.plan(ring.model().node_named("supervisor").unwrap()).state_bytes as u64;
    println!("ring: {stack} B of stack, {lookup:?} {whole:?}");
    assert!((state..4 * 1024).contains(&stack), "{stack} B of stack");
}

#[test]
fn test_firmware_is_clean_under_clippy() {
    let (board, bridge) = (Board::Lm3s6965, firmware::system(&cases::read("bridge.toml")));
    let mut projects = measure::programs(&bridge, "west", board).unwrap();
    projects.extend([firmware::bridge_end, firmware::faulty, firmware::ticker].map(|it| it(board)));
    projects.extend([firmware::panic_free(board, false), firmware::tally(board)]);
    for project in projects {
        project.lint().unwrap();
    }
}
