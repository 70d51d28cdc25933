//! Checks the wiring of a board: `cargo run --release --example selftest`.

#![no_std]
#![no_main]

use kennet_microbit as board;

#[path = "../selftest.rs"]
mod selftest;
