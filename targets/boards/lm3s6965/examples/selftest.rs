//! Checks the wiring of a board: `cargo run --release --example selftest`.

#![no_std]
#![no_main]

use kennet_lm3s6965 as board;

#[path = "../selftest.rs"]
mod selftest;
