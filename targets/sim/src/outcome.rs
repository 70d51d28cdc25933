//! What a run came to.

use std::fmt;

use kennet_synth::Error;
use kennet_synth::model::{Model, TransitionId};
use serde::ser::{Serialize, SerializeMap, Serializer};

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum End {
    /// It made all the firings that were asked for.
    Steps,
    /// The net itself enables nothing.
    Finished,
    /// Nothing happens until the environment moves.
    Idle,
    /// The net could go on, and the nodes never will.
    Stuck,
    /// A firing broke the spec, or a node broke the protocol.
    Violation,
}

impl End {
    /// Whether the run broke the spec: [`Self::Stuck`] or [`Self::Violation`].
    pub fn is_failure(self) -> bool {
        matches!(self, Self::Stuck | Self::Violation)
    }
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Steps => "steps",
            Self::Finished => "finished",
            Self::Idle => "idle",
            Self::Stuck => "stuck",
            Self::Violation => "violation",
        })
    }
}

/// The frames that nodes put on their links, whether or not they arrived.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Traffic {
    /// Frames that carry or acknowledge news, repeats included.
    pub messages: u64,
    /// The bytes of those frames, with checksums and delimiters.
    pub message_bytes: u64,
    /// Frames that open a link, look for a silent peer, or tell of a halt.
    pub greetings: u64,
    /// Signs of life on a quiet link.
    pub keepalives: u64,
    /// The bytes of all frames.
    pub wire_bytes: u64,
}

/// How many faults of each kind were injected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Faults {
    /// Frames lost at random.
    pub lost: u64,
    /// Frames that arrived twice.
    pub duplicated: u64,
    /// Frames whose bytes were damaged.
    pub corrupted: u64,
    /// Frames held back.
    pub delayed: u64,
    /// Times that the nodes were split in two.
    pub partitions: u64,
    /// Restarts with saved state.
    pub restarts: u64,
    /// Power cuts in the middle of saving.
    pub power_cuts: u64,
    /// Restarts without saved state.
    pub wipes: u64,
}

/// A node that stopped for good.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Halt {
    /// Its name.
    pub node: String,
    /// Why: `restarted`, `not-allowed`, `saved-state`, `storage` or `impossible-history`.
    /// It is `unknown` for a node whose events the run cannot see.
    pub fault: &'static str,
}

/// The result of a run. It serializes as the JSON object of `kennet sim`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Why it ended.
    pub end: End,
    /// What is waited for, or what went wrong, with the line of the spec where there is one.
    pub reason: Option<Error>,
    /// The seed that repeats it.
    pub seed: u64,
    /// How long it took in simulated time.
    pub milliseconds: u64,
    /// What went over the links.
    pub traffic: Traffic,
    /// What was injected.
    pub faults: Faults,
    /// Times that nothing fired for so long that link faults were suspended until something did.
    pub stalls: u64,
    /// The nodes that halted, in the order that they did.
    pub halted: Vec<Halt>,
    pub(crate) firings: Firings,
}

impl Outcome {
    /// The number of firings.
    pub fn steps(&self) -> u64 {
        self.firings.total
    }

    /// The transitions that fired, in causal order; none if the options asked for no trace.
    pub fn trace(&self) -> impl Iterator<Item = &str> {
        self.firings.trace()
    }

    /// Each transition of the net, and how often it fired.
    pub fn fired(&self) -> impl Iterator<Item = (&str, u64)> {
        self.firings.names.iter().map(String::as_str).zip(self.firings.counts.iter().copied())
    }
}

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("end", &self.end.to_string())?;
        object.serialize_entry("reason", &self.reason.as_ref().map(Error::message))?;
        object.serialize_entry("seed", &self.seed)?;
        object.serialize_entry("steps", &self.steps())?;
        object.serialize_entry("milliseconds", &self.milliseconds)?;
        object.serialize_entry("messages", &self.traffic.messages)?;
        object.serialize_entry("message_bytes", &self.traffic.message_bytes)?;
        object.serialize_entry("greetings", &self.traffic.greetings)?;
        object.serialize_entry("keepalives", &self.traffic.keepalives)?;
        object.serialize_entry("wire_bytes", &self.traffic.wire_bytes)?;
        object.serialize_entry("faults", &self.faults)?;
        object.serialize_entry("stalls", &self.stalls)?;
        let halted = || self.halted.iter().map(|halt| (&halt.node, halt.fault));
        object.serialize_entry("halted", &Object(halted))?;
        object.serialize_entry("fired", &Object(|| self.fired()))?;
        let trace = self.firings.trace.as_ref().map(|_| Array(|| self.trace()));
        object.serialize_entry("trace", &trace)?;
        object.end()
    }
}

/// Serializes items as they come, so that a long trace is never copied.
struct Array<F>(F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Array<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

/// Likewise for keys and values.
struct Object<F>(F);

impl<F: Fn() -> I, I: Iterator<Item = (K, V)>, K: Serialize, V: Serialize> Serialize for Object<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0())
    }
}

/// The record of what has fired.
#[derive(Clone, Debug, Default)]
pub(crate) struct Firings {
    names: Vec<String>,
    pub(crate) counts: Vec<u64>,
    pub(crate) total: u64,
    /// Transitions are numbered in 16 bits on the wire.
    trace: Option<Vec<u16>>,
}

impl Firings {
    pub(crate) fn new(model: &Model, traced: bool) -> Self {
        let names: Vec<_> = model.net.transitions.iter().map(|each| each.name.clone()).collect();
        Self { counts: vec![0; names.len()], names, total: 0, trace: traced.then(Vec::new) }
    }

    pub(crate) fn record(&mut self, transition: TransitionId) {
        self.counts[transition] += 1;
        self.total += 1;
        if let Some(trace) = &mut self.trace {
            trace.push(transition as u16);
        }
    }

    pub(crate) fn trace(&self) -> impl Iterator<Item = &str> {
        self.trace.iter().flatten().map(|&transition| self.names[usize::from(transition)].as_str())
    }
}
