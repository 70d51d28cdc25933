//! The door that called last opens first, since it has priority.

use kennet_qemu::Board;

use super::Input::{Lower, Pulse, Raise};
use super::{Column, Scene, Step};

const BUTTON: usize = 0;
const CONTACT: usize = 1;
const RELEASE: usize = 2;
const WAIT_LAMP: usize = 3;
const DUST: usize = 0;
const FAN: usize = 2;

pub const SCENE: Scene = Scene {
    name: "airlock",
    board: Board::Lm3s6965,
    columns: &[
        Column {
            title: "inner",
            node: "inner",
            when_high: &[(RELEASE, "GO"), (WAIT_LAMP, "WAIT")],
            when_low: "-",
        },
        Column {
            title: "outer",
            node: "outer",
            when_high: &[(RELEASE, "GO"), (WAIT_LAMP, "WAIT")],
            when_low: "-",
        },
        Column { title: "fan", node: "chamber", when_high: &[(FAN, "ON")], when_low: "-" },
    ],
    steps: &[
        Step {
            story: "The air is dusty",
            input: Raise("chamber", DUST),
            causes: &["fan_due", "fan_start"],
            shows: &["-", "-", "ON"],
        },
        Step {
            story: "Someone calls from outside",
            input: Pulse("outer", BUTTON),
            causes: &["outer_call", "outer_queue"],
            shows: &["-", "WAIT", "ON"],
        },
        Step {
            story: "Then someone calls from inside",
            input: Pulse("inner", BUTTON),
            causes: &["inner_call", "inner_queue"],
            shows: &["WAIT", "WAIT", "ON"],
        },
        Step {
            story: "The air is clean: leaving goes first",
            input: Lower("chamber", DUST),
            causes: &["fan_stop", "inner_unlock"],
            shows: &["GO", "WAIT", "-"],
        },
        Step {
            story: "The inner door opens",
            input: Raise("inner", CONTACT),
            causes: &["inner_open"],
            shows: &["-", "WAIT", "-"],
        },
        Step {
            story: "The air is dusty again",
            input: Raise("chamber", DUST),
            causes: &["fan_due"],
            shows: &["-", "WAIT", "-"],
        },
        Step {
            story: "The door shuts: people go first",
            input: Lower("inner", CONTACT),
            causes: &["inner_shut", "outer_unlock"],
            shows: &["-", "GO", "-"],
        },
        Step {
            story: "The outer door opens",
            input: Raise("outer", CONTACT),
            causes: &["outer_open"],
            shows: &["-", "-", "-"],
        },
        Step {
            story: "It shuts, and the fan has its turn",
            input: Lower("outer", CONTACT),
            causes: &["outer_shut", "fan_start"],
            shows: &["-", "-", "ON"],
        },
        Step {
            story: "The air is clean",
            input: Lower("chamber", DUST),
            causes: &["fan_stop"],
            shows: &["-", "-", "-"],
        },
    ],
};
