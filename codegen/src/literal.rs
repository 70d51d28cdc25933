//! The runtime's tables as a tree of plain values: one walk to print, measure and fingerprint.

use std::hash::{Hash, Hasher};

use kennet_runtime::tables::{
    Above, Absence, Action, Addend, Application, Arbiter, Bid, Bidder, Borrower, Branch, Ceiling,
    Check, Child, Commit, Computed, Condition, Contact, Custody, Data, Debt, Delay, Diagram,
    Earlier, Entrance, Errands, Facts, Fallback, Follow, Gate, Guard, Handover, Hearing, Hold,
    InputCopy, Inputs, Inquiry, Judge, Keeper, Keepers, Kept, Kind, Lease, Lender, Level, Link,
    Loan, Mailbox, Name, Narrow, Notice, Observer, Opening, Pacing, Party, Pattern, Post, Probe,
    Process, Recalled, Reckoning, Region, Relay, Restart, Resumption, Rule, Sample, Seat, SeatRef,
    Settings, Shared, Slot, Source, Spoken, Start, Stranding, Stretch, Summed, Sums, Support,
    Tables, Talk, Ticket, Tie, Timer, Verdicts, Voice, Watched, Witness, Word, Write,
};

/// A table that only some nodes have. The runtime reaches it through a method of `Plan`.
pub(crate) struct Part {
    pub(crate) method: &'static str,
    pub(crate) kind: &'static str,
    pub(crate) value: Value,
}

impl Part {
    /// Those that have a value.
    pub(crate) fn all<const N: usize>(
        parts: [(&'static str, &'static str, Option<Value>); N],
    ) -> Vec<Self> {
        let part =
            |(method, kind, value): (_, _, Option<_>)| Some(Self { method, kind, value: value? });
        parts.into_iter().filter_map(part).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    /// Takes the node's index type.
    Index(u32),
    Fixed(u32, Scalar),
    Slice(Vec<Value>),
    Array(Vec<Value>),
    Reference(Box<Value>),
    Struct(&'static str, Vec<(&'static str, Value)>),
    Variant(Box<Variant>),
    /// The node's one array of branches.
    SharedDiagram,
    /// The node's one `Sums`.
    SharedSums,
}

/// Names are left out. They are most of the bytes, and seldom all that two values differ in.
impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Index(number) | Self::Fixed(number, _) => state.write_u32(*number),
            Self::Slice(items) | Self::Array(items) => items.hash(state),
            Self::Reference(inner) => inner.hash(state),
            Self::Struct(_, fields) => fields.iter().for_each(|(_, field)| field.hash(state)),
            Self::Variant(variant) => {
                state.write_usize(variant.name.len());
                variant.fields.iter().for_each(|(_, field)| field.hash(state));
            }
            Self::SharedDiagram | Self::SharedSums => {}
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
    Bool,
    /// A `u8` whose bits matter.
    Mask,
    /// A `u8` of a program.
    Byte,
    U16,
    U32,
    /// An `i32`, in two's complement.
    I32,
    /// A `u32` of milliseconds, which no other node relies on.
    Time,
    /// A `u32` that is no quantity.
    Hash,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Variant {
    /// Its enum; `None` for `Option`, whose variants need no path.
    pub(crate) of: Option<&'static str>,
    pub(crate) name: &'static str,
    /// The names are empty in a tuple variant.
    pub(crate) fields: Vec<(&'static str, Value)>,
    pub(crate) room: Room,
}

/// The size of an enum, whichever variant it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Room {
    Byte,
    Indices(usize),
    Pointers(usize),
    /// As much as its fields take.
    Fields,
}

pub(crate) trait Literal {
    fn value(&self) -> Value;
}

impl Literal for u32 {
    fn value(&self) -> Value {
        Value::Index(*self)
    }
}

impl Literal for usize {
    fn value(&self) -> Value {
        quantity(&(*self as u32))
    }
}

impl Literal for u16 {
    fn value(&self) -> Value {
        Value::Fixed((*self).into(), Scalar::U16)
    }
}

impl Literal for u8 {
    fn value(&self) -> Value {
        Value::Fixed((*self).into(), Scalar::Mask)
    }
}

impl Literal for i32 {
    fn value(&self) -> Value {
        Value::Fixed(self.cast_unsigned(), Scalar::I32)
    }
}

impl Literal for bool {
    fn value(&self) -> Value {
        Value::Fixed((*self).into(), Scalar::Bool)
    }
}

impl<T: Literal> Literal for &[T] {
    fn value(&self) -> Value {
        Value::Slice(self.iter().map(T::value).collect())
    }
}

/// Lists every field of each struct. A field that the runtime adds or drops fails to compile.
macro_rules! structs {
    ($($name:ident $(<$($argument:tt),*>)? { $($field:ident $(= $special:expr)?),* })*) => {$(
        impl Literal for $name$(<$($argument),*>)? {
            fn value(&self) -> Value {
                let Self { $($field),* } = self;
                Value::Struct(stringify!($name), vec![$((stringify!($field), structs!(@ $field $(, $special)?))),*])
            }
        }
    )*};
    (@ $field:ident) => { $field.value() };
    (@ $field:ident, $special:expr) => { $special($field) };
}

structs! {
    Tables<'_, u32> {
        address, fingerprint = hash, saved_fingerprint = hash, durable, initial, fault, turn, start, links, actions,
        processes, borrower = optional_reference, keeper = optional_reference, arbiters
    }
    Start<'_, u32> { children, ready, go, started }
    Link<'_, u32> { peer, channel, saved, live, sends, receives, seats }
    Action<'_, u32> { transition, kind, wish, enabled, effect, loaned = optional_slice, supports, tickets, observers }
    Support<'_, u32> { process, unshared, when }
    Observer<'_, u32> { state, next }
    Follow<u32> { from, to }
    Pattern<u32> { byte, mask, value }
    Diagram<'_, u32> { cube, root, branches = shared_diagram }
    Branch<u32> { bit, clear, set }
    Recalled<'_, u32> { state, among }
    Summed<'_, u32> { cube, root, sums = shared_sums }
    Sums<'_, u32> { branches = shared_diagram, first, ceilings }
    Ceiling<'_, u32> { addends, most }
    Ceiling<'_, u16> { addends, most }
    Addend<u32> { first, width = byte, weight }
    Addend<u16> { first, width = byte, weight }
    Borrower<'_, u32> { ask, lend, fired, turn, places, mailbox = optional_triple }
    Errands<'_, u32> { borrowers, lenders, turn, backlog, delays }
    Lender<'_, u32> { actions, optional, errand, down, delayed }
    Delay<u32> { ask, lend, delayed }
    Mailbox<u32> { posted, seen, action }
    Keeper<'_, u32> { loans, turn, posts }
    Loan<'_, u32> { ask, lend, fired, rivals, commits }
    Commit<'_, u32> { effect, notices }
    Notice<u32> { mailbox, action }
    Process<'_, u32> { hang, posts, turn }
    Post<'_, u32> { offered, hold, probe = optional_triple, view }
    Probe<u32> { probe, echo, moved }
    Ticket<u32> { open, want, grant, done }
    Arbiter<'_, u32> { seats, nearby, slots, pending, phase, current, ordered, on_request }
    Seat<'_, u32> { offered, absent, hold, probe = optional_triple, owner, slots }
    SeatRef<u32> { arbiter, seat }
    Slot<'_, u32> { want, grant, done, down, seats, rules }
    Rule<'_, u32> { held, when }
    Data<'_, u32> { code = bytes, places, reviewed, before, guards, effects, reactions, log, timers, handovers }
    Guard<u32> { bit, program }
    Timer<u32> { action, running, since, after = time }
    Handover<'_, u32> { ask, lend, fired, bits }
    Inputs<'_, u32> { sources, levels, copies, contacts, clock, boots }
    Pacing<'_, u32> { samples, bidders, shown, bids }
    Sample<'_, u32> { action, processes, rank }
    Bidder<u32> { action, bid, due, permit, is_fair }
    Bid<'_, u32> { bid, due, permit, down, can_wait, debts }
    Debt<u32> { to, passed }
    Settings<'_, u32> { code = bytes, readings, waits, restarts, derived }
    Computed<u32> { position, program }
    Restart<u32> { timer, action }
    Absence<'_, u32> {
        ties, entrance, park = optional_index, loose = optional_index, reckonings, borrowers,
        words, gates, custody = optional_reference, strandings, referee = optional_index,
        has_rounds, rounds_dissolve, holds_lapse
    }
    Stranding<u32> { loan, stranded }
    Talk<u32> { speaks, stated, unjudged, prompted, taken, heard, refused, lacking }
    Word<'_, u32> { talk, places, bars }
    Gate<'_, u32> { wish, names, reads }
    Spoken<u32> { place, word, says, open = optional_opening }
    Opening<u32> { named, value, void, holds, barred }
    Custody<'_, u32> { hearings, places, writes, check = optional_reference }
    Write<'_, u32> { loan, action, bits }
    Check<'_, u32> { judge, room, unsound }
    Hearing<u32> { talk, started, admitted, posted, seen, counts, noted, awaited, missing }
    Kept<'_, u32> { value, unknown, doubted, lent, barred, inquiry = optional_reference, namers, exposed, voices }
    Inquiry<u32> { asked, presumed, stands, seen, proposed, found, value, stumped }
    Voice<u32> { loan, word, says, holds, is_judged }
    Tie<'_, u32> {
        saved, live, gone, started, admitted, own_after = quantity, its_after = quantity, parks, held = optional_triple,
        given = optional_triple, application = optional_quadruple, is_fellow, cleared, claims
    }
    Lease<u32> { out, seen, leased }
    Entrance<'_, u32> {
        admitted, valid, harmless, application = optional_quadruple, state, handshakes, starts,
        starts_unkept, is_mute, by_link, is_exact, waives
    }
    Application<u32> { applies, admit, refused, unsure }
    Reckoning<'_, u32> { phase, parties, watched, fallbacks, admits, omits, refuses, is_nearsighted, is_wide }
    Watched<'_, u32> {
        bit, doubts, noted, unknown, inquiry = optional_reference, lent = optional_index, keeper, names
    }
    Name<u32> { party, word, says, unjudged }
    Fallback<'_, u32> { context, narrow, bid = optional_index }
    Narrow<'_, u32> { needs }
    Party<'_, u32> {
        tie, is_judged, worth, bits, telling, looks = numbers, rest = quantity, deciding,
        views = numbers, slots, loan = optional_index, barred = bytes, barred_if_parked = bytes
    }
    Stretch<u32> { start, length }
    Level<u32> { first, width, most = quantity, failsafe = quantity }
    Source<'_, u32> { level, low, readers }
    InputCopy<u32> { action, first, level, contact, timeout = time }
    Contact<u32> { address, peer, state, heard, timeout = time, reads }
    Region { at, length }
    Child { link, shown }
    Judge<'_> { shared, root, branches }
    Relay<'_> { judge, summary, lifts = quantities, takes }
    Shared<'_> { initial, sources }
    Witness<'_> { rank = byte, when, value }
    Verdicts<'_> { is_exact, memories, ceilings }
}

impl Literal for Resumption<'_> {
    fn value(&self) -> Value {
        let Self { above, children, round, agreed, gathered, named, .. } = *self;
        let above = match above {
            Above::Parent(link) => call("Above", "Parent", [link.value()]),
            Above::Judge(judge) => call("Above", "Judge", [judge.value()]),
        };
        let offsets = [round, agreed.at, agreed.length, gathered.length, named];
        let masks = [self.own, self.open, self.kept].map(|mask| bytes(&mask));
        call(
            "Resumption",
            "new",
            [
                above,
                children.value(),
                Value::Array(offsets.map(|offset| offset.value()).into()),
                quantities(self.shows),
                self.blank.value(),
                Value::Array(masks.into()),
                self.spread.value(),
            ],
        )
    }
}

impl Literal for Facts<'_> {
    fn value(&self) -> Value {
        let Self { rule, length, keeping, kept, record, earlier } = *self;
        let hashes = Value::Array(vec![quantity(&rule), quantity(&keeping)]);
        let lengths = Value::Array([length, kept, record].map(|it| it.value()).into());
        call("Facts", "new", [hashes, lengths, earlier.value()])
    }
}

impl Literal for Earlier<'_> {
    fn value(&self) -> Value {
        let Self { format, fingerprint, length, keepers, is_checked, runs } = *self;
        let keepers = match keepers {
            Keepers::Same => "Same",
            Keepers::Former => "Former",
            Keepers::Other => "Other",
        };
        call(
            "Earlier",
            "new",
            [
                byte(&format),
                hash(&fingerprint),
                length.value(),
                call("Keepers", keepers, []),
                is_checked.value(),
                quantities(runs),
            ],
        )
    }
}

impl Literal for Kind {
    fn value(&self) -> Value {
        let name = match self {
            Self::Controllable => "Controllable",
            Self::Uncontrollable => "Uncontrollable",
            Self::Foreign => "Foreign",
            Self::Timed => "Timed",
            Self::Forced => "Forced",
            Self::Input => "Input",
        };
        variant(Some("Kind"), name, Vec::new(), Room::Byte)
    }
}

impl Literal for Condition<'_, u32> {
    fn value(&self) -> Value {
        let (name, inner) = match self {
            Self::Cube(cube) => ("Cube", cube.value()),
            Self::Cubes(cubes) => ("Cubes", cubes.value()),
            Self::Diagram(diagram) => ("Diagram", reference(*diagram)),
            Self::Recalled(recalled) => ("Recalled", reference(*recalled)),
            Self::Summed(summed) => ("Summed", reference(*summed)),
        };
        variant(Some("Condition"), name, vec![("", inner)], Room::Pointers(3))
    }
}

impl Literal for Hold<u32> {
    fn value(&self) -> Value {
        let (name, fields) = match self {
            Self::Volunteered { leave, let_go } => {
                ("Volunteered", vec![("leave", leave.value()), ("let_go", let_go.value())])
            }
            Self::Claimed { claim, held, watch } => {
                let watch = optional(watch.map(Value::Index), Room::Indices(2));
                (
                    "Claimed",
                    vec![("claim", claim.value()), ("held", held.value()), ("watch", watch)],
                )
            }
            Self::Needless => ("Needless", Vec::new()),
        };
        variant(Some("Hold"), name, fields, Room::Indices(4))
    }
}

fn variant(
    of: Option<&'static str>,
    name: &'static str,
    fields: Vec<(&'static str, Value)>,
    room: Room,
) -> Value {
    Value::Variant(Box::new(Variant { of, name, fields, room }))
}

/// A constructor, or a variant that is about as large as its fields.
fn call<const N: usize>(of: &'static str, name: &'static str, arguments: [Value; N]) -> Value {
    variant(Some(of), name, arguments.map(|argument| ("", argument)).into(), Room::Fields)
}

fn optional(inner: Option<Value>, room: Room) -> Value {
    match inner {
        Some(inner) => variant(None, "Some", vec![("", inner)], room),
        None => variant(None, "None", Vec::new(), room),
    }
}

fn reference(inner: &impl Literal) -> Value {
    Value::Reference(Box::new(inner.value()))
}

fn optional_reference(inner: &Option<&impl Literal>) -> Value {
    optional(inner.map(reference), Room::Pointers(1))
}

fn optional_slice(inner: &Option<&[impl Literal]>) -> Value {
    optional(inner.as_ref().map(Literal::value), Room::Pointers(2))
}

/// An option of a struct of three indices.
fn optional_triple(inner: &Option<impl Literal>) -> Value {
    optional(inner.as_ref().map(Literal::value), Room::Indices(4))
}

fn optional_quadruple(inner: &Option<impl Literal>) -> Value {
    optional(inner.as_ref().map(Literal::value), Room::Indices(5))
}

fn optional_opening(inner: &Option<Opening<u32>>) -> Value {
    optional(inner.as_ref().map(Literal::value), Room::Indices(6))
}

fn optional_index(index: &Option<u32>) -> Value {
    optional(index.map(Value::Index), Room::Indices(2))
}

fn numbers(numbers: &&[u32]) -> Value {
    quantities(numbers)
}

fn hash(number: &u32) -> Value {
    Value::Fixed(*number, Scalar::Hash)
}

fn quantity(number: &u32) -> Value {
    Value::Fixed(*number, Scalar::U32)
}

fn time(milliseconds: &u32) -> Value {
    Value::Fixed(*milliseconds, Scalar::Time)
}

/// Numbers of a type of their own, whatever the node's index type.
fn quantities(numbers: &[u32]) -> Value {
    Value::Slice(numbers.iter().map(quantity).collect())
}

fn bytes(code: &&[u8]) -> Value {
    Value::Slice(code.iter().map(byte).collect())
}

fn byte(number: &u8) -> Value {
    Value::Fixed((*number).into(), Scalar::Byte)
}

fn shared_diagram(_: &&[Branch<u32>]) -> Value {
    Value::SharedDiagram
}

fn shared_sums(_: &&Sums<'_, u32>) -> Value {
    Value::SharedSums
}

impl Value {
    /// The values directly inside it.
    pub(crate) fn children(&self) -> impl Iterator<Item = &Value> {
        let (items, fields): (&[Value], &[(&str, Value)]) = match self {
            Self::Index(_) | Self::Fixed(..) | Self::SharedDiagram | Self::SharedSums => (&[], &[]),
            Self::Slice(items) | Self::Array(items) => (items, &[]),
            Self::Reference(inner) => (std::slice::from_ref(inner), &[]),
            Self::Struct(_, fields) => (&[], fields),
            Self::Variant(variant) => (&[], &variant.fields),
        };
        items.iter().chain(fields.iter().map(|(_, field)| field))
    }

    /// The bytes of the narrowest integer that holds each of its indices.
    pub(crate) fn index_bytes(&self) -> usize {
        match *self {
            Self::Index(0x1_0000..) => 4,
            Self::Index(0x100..) => 2,
            _ => self.children().map(Self::index_bytes).max().unwrap_or(1),
        }
    }
}
