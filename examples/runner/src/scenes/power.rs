//! A third appliance waits until one of two goes off, in either room.

use kennet_qemu::Board;

use super::Input::{Lower, Raise};
use super::{Column, Scene, Step};

const FIRST_SWITCH: usize = 0;
const SECOND_SWITCH: usize = 1;
const FIRST_RELAY: usize = 2;
const SECOND_RELAY: usize = 3;

pub const SCENE: Scene = Scene {
    name: "power",
    board: Board::Lm3s6965,
    columns: &[
        Column { title: "oven", node: "kitchen", when_high: &[(FIRST_RELAY, "ON")], when_low: "-" },
        Column {
            title: "kettle",
            node: "kitchen",
            when_high: &[(SECOND_RELAY, "ON")],
            when_low: "-",
        },
        Column {
            title: "charger",
            node: "garage",
            when_high: &[(FIRST_RELAY, "ON")],
            when_low: "-",
        },
        Column {
            title: "heater",
            node: "garage",
            when_high: &[(SECOND_RELAY, "ON")],
            when_low: "-",
        },
    ],
    steps: &[
        Step {
            story: "The oven is switched on",
            input: Raise("kitchen", FIRST_SWITCH),
            causes: &["oven_start"],
            shows: &["ON", "-", "-", "-"],
        },
        Step {
            story: "The car is plugged in",
            input: Raise("garage", FIRST_SWITCH),
            causes: &["charger_start"],
            shows: &["ON", "-", "ON", "-"],
        },
        Step {
            story: "The kettle has to wait",
            input: Raise("kitchen", SECOND_SWITCH),
            causes: &[],
            shows: &["ON", "-", "ON", "-"],
        },
        Step {
            story: "The car is charged",
            input: Lower("garage", FIRST_SWITCH),
            causes: &["charger_stop", "kettle_start"],
            shows: &["ON", "ON", "-", "-"],
        },
        Step {
            story: "The heater has to wait",
            input: Raise("garage", SECOND_SWITCH),
            causes: &[],
            shows: &["ON", "ON", "-", "-"],
        },
        Step {
            story: "The water boils",
            input: Lower("kitchen", SECOND_SWITCH),
            causes: &["kettle_stop", "heater_start"],
            shows: &["ON", "-", "-", "ON"],
        },
        Step {
            story: "The bread is done",
            input: Lower("kitchen", FIRST_SWITCH),
            causes: &["oven_stop"],
            shows: &["-", "-", "-", "ON"],
        },
        Step {
            story: "The garage is warm",
            input: Lower("garage", SECOND_SWITCH),
            causes: &["heater_stop"],
            shows: &["-", "-", "-", "-"],
        },
    ],
};
