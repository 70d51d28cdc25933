//! A node's record, in format 3. `docs/internals/wire.md` has its bytes.
//!
//! The facts come first, under a check of their own, so any tables for the same net can read them,
//! however much of the rest they have room for. The handshakes count only under the tables that
//! made them. Without them the node goes on from its facts, through a round.

mod format_2;

pub use format_2::earlier_length;
use heapless::VecView;

use super::Machine;
use super::membership::{Basis, EARLIER_RELEASE, Shared};
use super::peer::{Counter, HALTED, History};
use crate::controller::{Identified, Plan};
use crate::event::Fault;
use crate::tables::{Annex, Facts, Index};
use crate::wire::checksum;

const FORMAT: u8 = 3;
/// Follows the last firing, so that noise does not pass for a record.
const MARK: &[u8; 3] = b"knt";
const CHECK: usize = size_of::<u32>();
/// The format, a fingerprint, and the last firing. Every format starts so.
const HEADER: usize = 8;
/// A peer's address, the link's flags, and its two counts.
const LINK_BYTES: usize = 11;

/// The bytes that every record of one format and one node starts with.
pub(crate) type Label = [u8; 5];

/// The length of a record with so many bytes of state, so many of them kept, and room for so many links.
pub const fn record_length(state: usize, kept: usize, links: usize) -> usize {
    let facts = HEADER + MARK.len() + 4 + Annex::laps(0) + CHECK;
    let keeping = 2 + if kept == 0 { 0 } else { 4 + CHECK };
    facts + keeping + 2 + links * LINK_BYTES + 4 + 4 + state + CHECK
}

/// A node's last firing, kept so that a listener misses none across a restart.
#[derive(Clone, Copy, Debug, Default)]
pub struct LastFiring {
    /// How many there have been, modulo 256.
    pub(crate) count: u8,
    /// One more than its number in the whole net, or zero before the first.
    pub(crate) transition: u16,
}

/// How much of a record is sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    /// It is damaged, of another node, or no record at all.
    Nothing,
    /// Its facts are sound. The rest is torn, or longer than these tables have room for.
    Facts,
    /// It is sound to its end.
    Whole,
}

/// The parts of a record whose facts are sound.
struct Parts<'r> {
    rule: u32,
    /// The epoch and the footing.
    annex: &'r [u8],
    facts: &'r [u8],
    kept: Option<&'r [u8]>,
    /// Unchecked unless there are handshakes. A wrong count only makes the record seem stale.
    links: &'r [u8],
    /// With the fingerprint of the tables that they belong to.
    handshakes: Option<(u32, &'r [u8])>,
}

/// Each check covers the one before it, so the parts of two saves never pass for one record.
struct Reader<'r> {
    record: &'r [u8],
    at: usize,
    checked: usize,
}

struct Writer<'w> {
    record: &'w mut VecView<u8>,
    checked: usize,
}

impl<P: Plan> Machine<P> {
    /// The length of its record.
    pub fn record_length(&self) -> usize {
        self.plan.facts().map_or_else(|| self.own_shape().length(), |facts| facts.record)
    }

    /// Fills `record` with all that must outlive a restart. `None` means that it does not fit.
    pub fn write_record(&self, last: LastFiring, record: &mut VecView<u8>) -> Option<()> {
        let [t0, t1] = last.transition.to_le_bytes();
        record.clear();
        let mut out = Writer { record, checked: 0 };
        out.put(&self.label())?;
        out.put(&[last.count, t0, t1])?;
        let Some((facts, annex)) = self.plan.facts().zip(self.plan.annex()) else {
            return self.write_format_2(out);
        };
        let (tables, memory) = (self.tables(), &self.memory);
        out.put(MARK)?;
        out.put(&facts.rule.to_le_bytes())?;
        out.put(memory.slice(annex.at, Annex::laps(0)))?;
        out.put(memory.slice(0, facts.length))?;
        out.check()?;

        out.put(&(facts.kept as u16).to_le_bytes())?;
        if facts.kept != 0 {
            out.put(&facts.keeping.to_le_bytes())?;
            out.put(memory.slice(facts.length, facts.kept))?;
            out.check()?;
        }

        out.put(&(tables.links.len() as u16).to_le_bytes())?;
        for (position, link) in tables.links.iter().enumerate() {
            let count = |counter| link.count(memory, counter, self.laps(position)).to_le_bytes();
            out.put(&self.plan.peer(position, link).to_le_bytes())?;
            out.put(&[memory.byte(link.saved.get())])?;
            out.put(&count(Counter::Sent))?;
            out.put(&count(Counter::Taken))?;
        }
        out.put(&tables.fingerprint.to_le_bytes())?;
        let handshakes @ [(_, first), (_, second)] = self.handshakes(facts, annex);
        out.put(&((first + second) as u32).to_le_bytes())?;
        for (at, length) in handshakes {
            out.put(memory.slice(at, length))?;
        }
        out.check()?;
        out.record.resize(facts.record, 0).ok()
    }

    /// How much of these bytes is a sound record of this node.
    pub fn fit(&self, record: &[u8]) -> Fit {
        match self.parts(record) {
            Some(Parts { handshakes: Some(_), .. }) => Fit::Whole,
            Some(_) => Fit::Facts,
            None => self.fit_format_2(record),
        }
    }

    /// Gives a new machine all that [fits](Self::fit) of a record. It goes on once its peers have
    /// vouched for that.
    pub fn restore(&mut self, record: &[u8]) -> LastFiring {
        let Some(&[.., count, t0, t1]) = record.first_chunk::<HEADER>() else {
            return LastFiring::default();
        };
        let is_same_net = match self.parts(record) {
            Some(parts) => self.restore_parts(&parts),
            None => self.restore_format_2(record),
        };
        self.memory.unsaved = false;
        match self.basis() {
            Basis::Carried => self.set_basis(Basis::Protocol),
            Basis::Live => self.set_basis(Basis::Recorded),
            // The plant may have moved since, and the others may have resumed without it.
            Basis::Stated => self.halt(Fault::Restarted),
            _ => {}
        }
        self.forget_names();
        self.open_links();
        self.go_on();
        LastFiring { count, transition: if is_same_net { u16::from_le_bytes([t0, t1]) } else { 0 } }
    }

    /// Halts over a record that it cannot use.
    pub(crate) fn refuse_record(&mut self, label: Label) {
        self.halt(Fault::SavedState);
        if self.plan.facts().is_some() && matches!(label, [1..FORMAT, ..]) {
            self.set_fault_detail(EARLIER_RELEASE);
        }
    }

    /// Whether these bytes start as a record does: one of this node's, or else in the first copy,
    /// any node's. Format 1 has only its small numbers to show.
    pub(crate) fn seems_saved(&self, record: &[u8], is_first: bool) -> bool {
        let is_anyones = match record.split_first_chunk::<HEADER>() {
            Some(([1, .., high_byte_of_transition], _)) => *high_byte_of_transition < 4,
            Some((_, rest)) => rest.first_chunk() == Some(MARK),
            None => false,
        };
        let label = record.first_chunk().copied();
        is_first && is_anyones
            || label == Some(self.label())
            || self.shapes().any(|shape| label == Some(shape.label()))
    }

    fn label(&self) -> Label {
        let [f0, f1, f2, f3] = self.plan.saved_fingerprint().to_le_bytes();
        self.plan.facts().map_or_else(|| self.own_shape().label(), |_| [FORMAT, f0, f1, f2, f3])
    }

    /// The offset and length of the rest of the saved bytes, and of the rest of the annex.
    fn handshakes(&self, facts: &Facts<'_>, annex: Annex) -> [(usize, usize); 2] {
        let (tables, start) = (self.tables(), facts.length + facts.kept);
        let laps = Annex::laps(tables.links.len());
        [
            (start, tables.durable.get().saturating_sub(start)),
            (annex.at + laps, annex.saved.saturating_sub(laps)),
        ]
    }

    fn parts<'r>(&self, record: &'r [u8]) -> Option<Parts<'r>> {
        let facts = self.plan.facts()?;
        (record.first_chunk() == Some(&self.label())).then_some(())?;
        let mut reader = Reader { record, at: HEADER + MARK.len(), checked: 0 };
        let mut parts = Parts {
            rule: reader.number(4)?,
            annex: reader.take(Annex::laps(0))?,
            facts: reader.take(facts.length)?,
            kept: None,
            links: &[],
            handshakes: None,
        };
        reader.check()?;
        // Other tables may have written more than these have room to read.
        let mut rest = || {
            let length = reader.number(2)? as usize;
            parts.kept = match length {
                0 => (facts.kept == 0).then_some(&[][..]),
                _ => {
                    let (keeping, kept) = (reader.number(4)?, reader.take(length)?);
                    reader.check()?;
                    (keeping == facts.keeping && length == facts.kept).then_some(kept)
                }
            };
            let length = reader.number(2)? as usize * LINK_BYTES;
            parts.links = record.get(reader.at..)?;
            parts.links = reader.take(length)?;
            let (tables, length) = (reader.number(4)?, reader.number(4)?);
            let handshakes = reader.take(length as usize)?;
            reader.check().map(|()| (tables, handshakes))
        };
        let handshakes = rest();
        Some(Parts { handshakes, ..parts })
    }

    /// Returns whether the record is of this net and rule.
    fn restore_parts(&mut self, parts: &Parts<'_>) -> bool {
        let Some((facts, annex)) = self.plan.facts().zip(self.plan.annex()) else { return false };
        let regions = self.handshakes(facts, annex);
        let (tables, memory) = (self.plan.tables(), &mut self.memory);
        let is_same_rule = parts.rule == facts.rule;
        let is_initial = parts.facts.starts_with(memory.slice(0, tables.fault.get()));
        let handshakes = parts.handshakes.filter(|it| it.0 == tables.fingerprint);
        if let Some((_, mut rest)) = handshakes {
            memory.bytes.as_mut().fill(0);
            for (at, length) in regions {
                let (bytes, later) = rest.split_at_checked(length).unwrap_or_default();
                memory.load(at, bytes);
                rest = later;
            }
        }
        memory.load(0, parts.facts);
        memory.load(facts.length, parts.kept.unwrap_or_default());
        memory.load(annex.at, parts.annex);
        let mut entries = parts.links;
        while let Some((&[p0, p1, flags, s0, s1, s2, s3, t0, t1, t2, t3], rest)) =
            entries.split_first_chunk::<LINK_BYTES>()
        {
            let mut links = tables.links.iter().enumerate();
            if let Some((position, link)) =
                links.find(|it| self.plan.peer(it.0, it.1).to_le_bytes() == [p0, p1])
            {
                let laps = Some(annex.at + Annex::laps(position));
                memory.write(link.saved.get(), u8::MAX, flags);
                link.set_count(memory, Counter::Sent, laps, u32::from_le_bytes([s0, s1, s2, s3]));
                link.set_count(memory, Counter::Taken, laps, u32::from_le_bytes([t0, t1, t2, t3]));
            }
            entries = rest;
        }
        if handshakes.is_none() {
            let shared = if parts.kept.is_some() { Shared::Kept } else { Shared::Copies };
            self.go_on_from_facts(is_same_rule || is_initial, shared);
        }
        self.doubt_record();
        is_same_rule
    }

    /// Freezes a node that has the facts of a record, and `shared` at best, but no handshakes.
    /// The facts are `checked` if they are known to be part of a good marking.
    fn go_on_from_facts(&mut self, is_checked: bool, shared: Shared) {
        let has_run = self.has_started() || self.is_frozen();
        // Tables without `[absence]` would take such a marking for accepted.
        let is_checked = is_checked && !(has_run && self.is_unaccepted());
        for (position, link) in self.plan.tables().links.iter().enumerate() {
            let (laps, memory) = (self.laps(position), &mut self.memory);
            link.put(memory, HALTED, false);
            // Nothing has come of a start that never ended, so the node begins it again.
            if !has_run {
                link.set_history(memory, History::Stranger);
                link.set_count(memory, Counter::Sent, laps, 0);
                link.set_count(memory, Counter::Taken, laps, 0);
            }
        }
        if !has_run {
            if !is_checked {
                self.halt(Fault::Unstated);
            }
            return self.enter_blank();
        }
        let basis = match self.basis() {
            basis @ (Basis::Stated | Basis::Unchecked) => basis,
            _ if is_checked => Basis::Recorded,
            _ => Basis::Unchecked,
        };
        let shared = match self.shared() {
            Shared::Unknown if self.is_frozen() => Shared::Unknown,
            _ if self.is_shared_void() => Shared::Unknown,
            Shared::Copies | Shared::Former => Shared::Copies,
            _ => shared,
        };
        self.stop_protocol(basis, shared);
    }
}

impl<'r> Reader<'r> {
    fn take(&mut self, length: usize) -> Option<&'r [u8]> {
        let bytes = self.record.get(self.at..)?.get(..length)?;
        self.at += length;
        Some(bytes)
    }

    fn number(&mut self, bytes: usize) -> Option<u32> {
        Some(self.take(bytes)?.iter().rev().fold(0, |number, &byte| number << 8 | u32::from(byte)))
    }

    fn check(&mut self) -> Option<()> {
        let covered = self.record.get(self.checked..self.at)?;
        self.checked = self.at;
        (self.number(CHECK)? == checksum(covered)).then_some(())
    }
}

impl Writer<'_> {
    fn put(&mut self, bytes: &[u8]) -> Option<()> {
        self.record.extend_from_slice(bytes).ok()
    }

    fn check(&mut self) -> Option<()> {
        let check = checksum(self.record.get(self.checked..)?);
        self.checked = self.record.len();
        self.put(&check.to_le_bytes())
    }
}
