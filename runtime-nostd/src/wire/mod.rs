//! The wire format: postcard messages with a CRC-32, in COBS frames that end with a zero.

mod cobs;
mod fields;
mod input;
mod pulse;
mod round;

pub use cobs::Deframer;
use crc::{CRC_32_ISO_HDLC, Crc};
use heapless::VecView;
pub use input::InputNote;
pub use pulse::Pulse;
pub use round::{RoundNote, Sender, Step};

pub use crate::transport::read_token;

/// The protocol version. Nodes that differ in it refuse each other.
pub const VERSION: u8 = 3;

/// A board does without a table: frames are short, and flash is scarce.
#[cfg(target_os = "none")]
type Lookup = crc::NoTable;
#[cfg(not(target_os = "none"))]
type Lookup = crc::Table<1>;
const CRC: Crc<u32, Lookup> = Crc::<u32, Lookup>::new(&CRC_32_ISO_HDLC);

/// The most bytes that a message takes, not counting the bits of an image.
const LONGEST_GREETING: usize = 14;
const LONGEST_IMAGE_HEADER: usize = 5;
const LONGEST_NOTE_HEADER: usize = 19;
const LONGEST_INPUT_HEADER: usize = 22;

/// What one frame says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Message<'a> {
    /// Opens a link. It is laid out alike in every version, so that a mismatch can be told.
    Greeting(Greeting),
    /// The sender's signals for the receiver.
    Image {
        /// Names the sender and the receiver.
        channel: u16,
        /// One more than the image before it.
        sequence: u8,
        /// The last image taken from the receiver.
        ack: u8,
        /// The rest of the message. Both ends know its length, so none is sent.
        bits: &'a [u8],
    },
    /// An acknowledgement, or a sign of life.
    Ack {
        /// Names the sender and the receiver.
        channel: u16,
        /// The last image taken from the receiver.
        ack: u8,
    },
    /// A tally for a restored node, a pulse, or a step of resuming.
    Note(Note<'a>),
    /// Word of a firing, for whoever listens in. Nodes ignore it.
    Trace(Trace),
    /// Word of inputs, which needs no link.
    Input {
        /// The sender's address.
        from: u16,
        /// The receiver's address.
        to: u16,
        /// The rest of the message: an [`InputNote`].
        body: &'a [u8],
    },
}

/// See [`Message::Greeting`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Greeting {
    /// The sender's [`VERSION`].
    pub version: u8,
    /// The sender's address.
    pub from: u16,
    /// The receiver's address.
    pub to: u16,
    /// Of the sender's tables.
    pub fingerprint: u32,
    /// What it has to say.
    pub standing: Standing,
}

/// What a [`Greeting`] says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Standing {
    /// I have just come up.
    Hello,
    /// I have no history with you.
    Welcome,
    /// We have been talking already.
    Known,
    /// I have halted.
    Halted,
}

/// See [`Message::Note`]. `docs/internals/wire.md` lists the kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Note<'a> {
    /// Names the sender and the receiver.
    pub channel: u16,
    /// What it has to say.
    pub kind: u8,
    /// What they mean depends on the kind.
    pub numbers: [u32; 3],
    /// The rest of the message.
    pub bits: &'a [u8],
}

impl Note<'_> {
    /// The kinds below this are tallies and the pulse, and those from it on are steps of resuming.
    pub const FIRST_OF_RESUMING: u8 = 4;
}

/// See [`Message::Trace`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Trace {
    /// The address of the node that fired.
    pub node: u16,
    /// How many transitions it has fired, modulo 256. After a restart the last trace is repeated.
    pub count: u8,
    /// The transition's number in the whole net.
    pub transition: u16,
}

/// What nodes must have in common to hear each other. Each frame's check is XORed with one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprints {
    /// For all but inputs.
    pub links: u32,
    /// For the asks and tells of inputs, which need no link.
    pub inputs: u32,
}

/// The same for both.
impl From<u32> for Fingerprints {
    fn from(fingerprint: u32) -> Self {
        Self { links: fingerprint, inputs: fingerprint }
    }
}

/// The most bytes in a frame, delimiter included, where no image is longer than `image` bytes.
pub const fn frame_capacity(image: usize) -> usize {
    let image = LONGEST_IMAGE_HEADER + image;
    framed(if image > LONGEST_GREETING { image } else { LONGEST_GREETING })
}

/// The most bytes in the frame of a note that ends with `bits` bytes.
pub const fn note_capacity(bits: usize) -> usize {
    framed(LONGEST_NOTE_HEADER + bits)
}

/// The most bytes in the frame of an [`InputNote`] with `levels` bytes of levels.
pub const fn input_capacity(levels: usize) -> usize {
    framed(LONGEST_INPUT_HEADER + levels)
}

const fn framed(message: usize) -> usize {
    let checked = message + size_of::<u32>();
    checked + checked / 254 + 2
}

pub(crate) fn checksum(bytes: &[u8]) -> u32 {
    CRC.checksum(bytes)
}

impl<'a> Message<'a> {
    /// Fills `frame` with this message and its delimiter. `None` means that it does not fit.
    pub fn encode(
        &self,
        fingerprints: impl Into<Fingerprints>,
        frame: &mut VecView<u8>,
    ) -> Option<()> {
        frame.clear();
        fields::write(self, frame)?;
        let check = checksum(frame) ^ self.salt(fingerprints.into());
        fields::append(frame, &check.to_le_bytes())?;
        cobs::encode(frame)
    }

    /// Reads a frame without its delimiter, in place. `None` means that it is no message of ours.
    #[inline(never)]
    pub fn decode(frame: &'a mut [u8], fingerprints: impl Into<Fingerprints>) -> Option<Self> {
        let (body, check) = cobs::decode(frame)?.split_last_chunk()?;
        let message = fields::read(body)?;
        (checksum(body) ^ message.salt(fingerprints.into()) == u32::from_le_bytes(*check))
            .then_some(message)
    }

    /// Channels mean nothing across builds, so another build's frames must fail the check.
    fn salt(&self, fingerprints: Fingerprints) -> u32 {
        match self {
            Self::Greeting(_) => 0,
            // A note from a node to itself is a trace.
            Self::Input { from, to, .. } if from != to => fingerprints.inputs,
            _ => fingerprints.links,
        }
    }
}
