//! For each example, what happens on its input pins and what must follow.

mod airlock;
mod bridge;
mod cell;
mod power;

use kennet_qemu::Board;

pub const ALL: &[Scene] = &[bridge::SCENE, airlock::SCENE, power::SCENE, cell::SCENE];

pub struct Scene {
    /// Of the example's folder and spec.
    pub name: &'static str,
    pub board: Board,
    pub columns: &'static [Column],
    pub steps: &'static [Step],
}

/// Output pins of one node, read as a word.
pub struct Column {
    pub title: &'static str,
    pub node: &'static str,
    pub when_high: &'static [(usize, &'static str)],
    pub when_low: &'static str,
}

pub struct Step {
    pub story: &'static str,
    pub input: Input,
    /// Every firing and halt that follows, the input's own first.
    pub causes: &'static [&'static str],
    /// A word for each column.
    pub shows: &'static [&'static str],
}

/// What happens to one pin of one node.
#[derive(Clone, Copy)]
pub enum Input {
    Raise(&'static str, usize),
    Lower(&'static str, usize),
    /// High until the step is over.
    Pulse(&'static str, usize),
    /// For a pin whose last pulse was also its node's last input. Nothing then proves that a
    /// starved emulator has seen it low in between, so this pulses until the step is over.
    Pulses(&'static str, usize),
}
