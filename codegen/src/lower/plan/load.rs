//! Holds the frames that flow while the plant stands still against the speed of the wires.

use kennet_synth::model::{NodeId, Subject, Wire, WireKind};
use kennet_synth::{Error, ErrorKind, Warning};

use super::{Topology, inputs};
use crate::lower::sorted::ascending;
use crate::names::quoted;

/// A pulse, or a question for levels, goes four times in its time-out, and at least once a second.
const REPEATS: u64 = 4;
const LONGEST_TIMEOUT: u64 = REPEATS * 1000;
/// The usual length of either.
const QUESTION_BYTES: u64 = 20;
/// That of the answer to such a question, without the levels.
const ANSWER_BYTES: u64 = 24;
/// On RS-485 a full turn, of about 110 bytes, takes as long as passing the token so many times.
const TOKENS_A_TURN: u64 = 8;

/// A question and its answer, which recur on one wire.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Exchange {
    /// In milliseconds.
    timeout: u64,
    /// The node that pulses, or the source of the levels.
    node: NodeId,
    bits: u64,
}

impl Exchange {
    fn new(wire: &Wire, node: NodeId, timeout: u64, answer_bytes: u64) -> Self {
        let [question, answer] = [QUESTION_BYTES, answer_bytes].map(|it| wire.kind.bits(it));
        let bits = match wire.kind {
            // The two directions are free of each other.
            WireKind::Uart => question.max(answer),
            // One node may have to give all the answers, and waits a round between its turns.
            WireKind::Rs485 => question + answer + answer * wire.nodes.len() as u64 / TOKENS_A_TURN,
            _ => question + answer,
        };
        Self { timeout: timeout.clamp(1, LONGEST_TIMEOUT), node, bits }
    }
}

/// In bits a second.
fn rate(exchanges: &[Exchange]) -> u64 {
    exchanges.iter().map(|it| it.bits * REPEATS * 1000 / it.timeout).sum()
}

/// Pulses may take half of a wire's time.
fn least_baud(pulses: &[Exchange]) -> u64 {
    2 * rate(pulses)
}

/// What helps if they may have only `room` bits a second: a longer `key` for all, or more `baud`.
fn remedy(exchanges: &[Exchange], room: u64, key: &str, baud: u64) -> String {
    let bits: u64 = exchanges.iter().map(|it| it.bits).sum();
    let longer = match (bits * REPEATS * 1000).div_ceil(room.max(1)).next_multiple_of(100) {
        least @ ..=LONGEST_TIMEOUT => format!("give each {key} at least `\"{least} ms\"`"),
        _ => "put fewer nodes on it".to_owned(),
    };
    format!("{longer}, or raise its `baud` to {baud} or more")
}

impl Topology<'_, '_> {
    /// Refuses an `after` whose pulses would take more than half of a wire's time.
    pub(in crate::lower) fn check_pulses(&self) -> Result<(), Error> {
        for (wire, pulses) in self.model.wires().iter().zip(self.pulses(|it| self.after(it))) {
            let (baud, needed) = (u64::from(wire.baud), least_baud(&pulses));
            let Some(first) = pulses.iter().min().filter(|_| needed > baud) else { continue };
            let message = format!(
                "this `after` is too short for the wire {}: signs of life would take over half of its time",
                quoted(&wire.name)
            );
            let help = remedy(&pulses, baud / 2, "listed node on it", needed);
            let error = Error::new(ErrorKind::Input, message).with_help(help);
            return Err(self.model.locate(error, Subject::Absence(first.node)));
        }
        Ok(())
    }

    /// The shortest usual `after`, in seconds, with which the wires can take these nodes as listed too.
    pub(in crate::lower) fn fitting_after(&self, is_new: impl Fn(NodeId) -> bool) -> Option<u32> {
        (2..=LONGEST_TIMEOUT as u32 / 1000).find(|seconds| {
            let after = |node| self.after(node).or(is_new(node).then_some(1000 * seconds));
            let mut wires = self.model.wires().iter().zip(self.pulses(after));
            wires.all(|(wire, pulses)| least_baud(&pulses) <= wire.baud.into())
        })
    }

    /// Present if inputs and pulses together would take over three quarters of a wire's time.
    pub(in crate::lower) fn load_warning(&self) -> Option<Warning> {
        let mut wires =
            self.model.wires().iter().zip(self.pulses(|it| self.after(it))).zip(self.levels());
        wires.find_map(|((wire, pulses), levels)| {
            let (baud, taken) = (u64::from(wire.baud), rate(&pulses));
            let needed = (4 * (taken + rate(&levels))).div_ceil(3);
            let first = levels.iter().min().filter(|_| needed > baud)?;
            let message = format!(
                "the wire {} is slow for the inputs of {}: when it is busy, their copies can fall to the fail-safe values",
                quoted(&wire.name),
                quoted(&self.model.nodes[first.node].name)
            );
            let room = (3 * baud / 4).saturating_sub(taken);
            Some(Warning::new(message, remedy(&levels, room, "input on it a `timeout` of", needed)))
        })
    }

    /// For each wire.
    fn pulses(&self, after: impl Fn(NodeId) -> Option<u32>) -> Vec<Vec<Exchange>> {
        let (model, mut all) = (self.model, vec![Vec::new(); self.model.wires().len()]);
        for node in (0..model.nodes.len()).filter(|_| model.wiring.is_some()) {
            let Some(after) = after(node) else { continue };
            for at in self.graph.peers(node).iter().filter_map(|&it| model.wire_between(node, it)) {
                all[at].push(Exchange::new(&model.wires()[at], node, after.into(), QUESTION_BYTES));
            }
        }
        all
    }

    /// Likewise.
    fn levels(&self) -> Vec<Vec<Exchange>> {
        let (model, mut all) = (self.model, vec![Vec::new(); self.model.wires().len()]);
        let copies = model.copies().filter(|_| model.wiring.is_some());
        let ends = copies.map(|(input, reader)| (model.inputs[input].node, reader));
        for (source, reader) in ascending(ends.filter(|(source, reader)| source != reader)) {
            let timeout = inputs::read(model, source, reader).map(|it| it.timeout).min();
            if let Some((at, timeout)) = model.wire_between(source, reader).zip(timeout) {
                let answer = ANSWER_BYTES + u64::from(inputs::level_bytes(model, source));
                let timeout = timeout.as_millis() as u64;
                all[at].push(Exchange::new(&model.wires()[at], source, timeout, answer));
            }
        }
        all
    }
}
