//! The programs in `tests/firmware`, ready to build.

use kennet_codegen::Identifiers;
use kennet_qemu::{Board, Project};
use kennet_sim::driver::System;
use kennet_synth::Limits;
use kennet_synth::model::Model;

use crate::cases;

/// These compile only for a board. Naming them here lets rustfmt find them.
#[cfg(false)]
#[path = "../firmware"]
mod sources {
    mod bridge_end;
    mod faulty;
    mod named_values;
    mod panic_free;
    mod tally;
    mod ticker;
    mod whole_node;
}

/// The nodes of a spec that is expected to have a controller.
pub fn system(spec: &str) -> System {
    let model = cases::model(spec);
    let controller = kennet_synth::synthesize(&model, &Limits::default()).unwrap();
    System::new(&model, &controller).unwrap()
}

/// A project in which programs can `include!("controller.rs")`, the code generated for `spec`.
pub fn with_controller(board: Board, spec: &str) -> Project {
    with_controller_of(board, &cases::model(spec))
}

fn with_controller_of(board: Board, model: &Model) -> Project {
    let controller = kennet_synth::synthesize(model, &Limits::default()).unwrap();
    Project::new(board).file("controller.rs", kennet_codegen::generate(model, &controller).unwrap())
}

/// The west end of the bridge as it would be flashed: a sensor on pin 0, a signal on pin 4, the
/// protocol and the UART. Its node is a `static`, so that static RAM counts it.
pub fn bridge_end(board: Board) -> Project {
    with_controller(board, &cases::read("bridge.toml"))
        .program("west", include_str!("../firmware/bridge_end.rs"))
}

/// A program for each node of `model`, named after its module. A node's first input is on a pin.
pub fn whole_nodes(board: Board, model: &Model) -> Project {
    let names = Identifiers::new(model);
    names.modules.iter().enumerate().fold(
        with_controller_of(board, model),
        |project, (node, module)| {
            let input = model.inputs.iter().position(|input| input.node == node);
            let input = input.map(|it| names.inputs[it].as_str());
            project.program(module, whole_node(module, input, ONLY_CONTROLLER))
        },
    )
}

/// The same program for all boards of a family. Pins 2, 3, 5 and 6 are the straps of its number.
pub fn like_boards(board: Board, model: &Model, module: &str, input: Option<&str>) -> Project {
    let controller = "let mut straps = straps.map(|pin| pin.into_input(Pull::Up));
        this::Controller::numbered(kennet_runtime::board_number::from_straps(&mut straps)?)";
    with_controller_of(board, model).program(module, whole_node(module, input, controller))
}

/// Two programs for the clean room: one for any of its six doors, and one for the first alone.
pub fn doors(board: Board) -> Project {
    let model = cases::model(include_str!("../plants/cleanroom.toml"));
    let one = whole_node("door0", Some("Ajar0"), ONLY_CONTROLLER);
    like_boards(board, &model, "any_door", Some("Ajar")).program("door0", one)
}

/// The `controller` of [`whole_node`] for the module of one node.
pub const ONLY_CONTROLLER: &str = "let _ = straps; Some(this::Controller)";

/// The program of [`whole_nodes`], for one module.
pub fn whole_node(module: &str, input: Option<&str>, controller: &str) -> String {
    let input = input.map_or("None".into(), |it| format!("Some(this::Input::{it})"));
    format!(
        "{}use {module} as this;
        const INPUT: Option<kennet_runtime::Input<this::Controller, bool>> = {input};
        fn controller(straps: [board::Pin; 4]) -> Option<this::Controller> {{ {controller} }}",
        include_str!("../firmware/whole_node.rs")
    )
}

/// A program that uses the generated names of a CIF model's locations and numbers.
pub fn named_values(board: Board) -> Project {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/firmware/named_values.cif");
    with_controller_of(board, &kennet_synth::load(path, &Default::default()).unwrap())
        .program("named_values", include_str!("../firmware/named_values.rs"))
}

/// Programs that link only if nothing in the runtime can panic. With `planted`, they have a panic
/// path of their own. The runtime is there once for each type of index, and no board has room for all.
pub fn panic_free(board: Board, planted: bool) -> Project {
    let source = include_str!("../firmware/panic_free.rs");
    let program = |is_wide| format!("{source}\nconst IS_WIDE: bool = {is_wide};\n");
    Project::new(board)
        .without_fault_handlers()
        .file("planted.rs", format!("const PLANTED: bool = {planted};"))
        .program("narrow", program(false))
        .program("wide", program(true))
}

/// A program that panics when pin 0 goes high, and faults when pin 1 does.
pub fn faulty(board: Board) -> Project {
    Project::new(board).program("faulty", include_str!("../firmware/faulty.rs"))
}

/// A program that hangs on request, with an output on and its watchdog running.
pub fn hangs(board: Board) -> Project {
    Project::new(board).program("hangs", include_str!("../firmware/hangs.rs"))
}

/// A program that counts in its flash, across resets.
pub fn tally(board: Board) -> Project {
    Project::new(board).program("tally", include_str!("../firmware/tally.rs"))
}

/// A program that sends the byte 200 after as many milliseconds.
pub fn ticker(board: Board) -> Project {
    Project::new(board).program("ticker", include_str!("../firmware/ticker.rs"))
}

/// The self-test of the board crates.
pub fn selftest(board: Board) -> Project {
    Project::new(board)
        .program("main", "#![no_std]\n#![no_main]\nuse ::board;\nmod selftest;\n")
        .file("selftest.rs", include_str!("../../targets/boards/selftest.rs"))
}
