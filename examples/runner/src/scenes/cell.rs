//! Each region runs one tool at a time, and the two regions run side by side.

use kennet_qemu::Board;

use super::Input::Pulse;
use super::{Column, Scene, Step};

const BLANK: usize = 0;
const END_STOP: usize = 1;
const TOOL: usize = 2;

pub const SCENE: Scene = Scene {
    name: "cell",
    board: Board::Lm3s6965,
    columns: &[
        Column { title: "lathe", node: "lathe", when_high: &[(TOOL, "ON")], when_low: "-" },
        Column { title: "mill", node: "mill", when_high: &[(TOOL, "ON")], when_low: "-" },
        Column { title: "welder", node: "welder", when_high: &[(TOOL, "ON")], when_low: "-" },
        Column { title: "painter", node: "painter", when_high: &[(TOOL, "ON")], when_low: "-" },
    ],
    steps: &[
        Step {
            story: "A blank for the lathe",
            input: Pulse("lathe", BLANK),
            causes: &["lathe load", "lathe start"],
            shows: &["ON", "-", "-", "-"],
        },
        Step {
            story: "The mill has to wait",
            input: Pulse("mill", BLANK),
            causes: &["mill load"],
            shows: &["ON", "-", "-", "-"],
        },
        Step {
            story: "A shaft is turned",
            input: Pulse("lathe", END_STOP),
            causes: &["lathe finish", "lathe unload", "mill start"],
            shows: &["-", "ON", "-", "-"],
        },
        Step {
            story: "The lathe has to wait",
            input: Pulse("lathe", BLANK),
            causes: &["lathe load"],
            shows: &["-", "ON", "-", "-"],
        },
        Step {
            story: "A bracket is milled",
            input: Pulse("mill", END_STOP),
            causes: &["mill finish", "mill unload", "lathe start", "welder load", "welder start"],
            shows: &["ON", "-", "ON", "-"],
        },
        Step {
            story: "A frame is welded",
            input: Pulse("welder", END_STOP),
            causes: &["welder finish", "welder unload", "painter load", "painter start"],
            shows: &["ON", "-", "-", "ON"],
        },
        Step {
            story: "A shaft is turned",
            input: Pulse("lathe", END_STOP),
            causes: &["lathe finish", "lathe unload"],
            shows: &["-", "-", "-", "ON"],
        },
        Step {
            story: "A blank for the mill",
            input: Pulse("mill", BLANK),
            causes: &["mill load", "mill start"],
            shows: &["-", "ON", "-", "ON"],
        },
        Step {
            story: "The welder has to wait",
            input: Pulse("mill", END_STOP),
            causes: &["mill finish", "mill unload", "welder load"],
            shows: &["-", "-", "-", "ON"],
        },
        Step {
            story: "The frame is painted",
            input: Pulse("painter", END_STOP),
            causes: &["painter finish", "painter unload", "welder start"],
            shows: &["-", "-", "ON", "-"],
        },
    ],
};
