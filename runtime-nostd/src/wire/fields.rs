//! Messages through postcard, a field at a time.
//!
//! The bytes are those of the derived `Serialize` and `Deserialize`, as the tests here check. On a
//! Cortex-M0 the derived code takes far more flash, and links a panic path.

use heapless::VecView;
use serde::ser::{SerializeTuple, Serializer};
use serde::{Deserialize, Serialize};

use super::{Greeting, Message, Standing, Trace};

const GREETING: u8 = 0;
const IMAGE: u8 = 1;
const ACK: u8 = 2;
const TRACE: u8 = 3;

const STANDINGS: [Standing; 4] =
    [Standing::Hello, Standing::Welcome, Standing::Known, Standing::Halted];

/// The message that `bytes` start with, an image without its bits, and the bytes after it.
pub(super) fn read(bytes: &[u8]) -> Option<(Message<'_>, &[u8])> {
    let mut reader = Reader { rest: bytes, failed: false };
    let message = match reader.take() {
        GREETING => Message::Greeting(Greeting {
            version: reader.take(),
            from: reader.take_u16(),
            to: reader.take_u16(),
            fingerprint: reader.take(),
            standing: *STANDINGS.get(usize::from(reader.take::<u8>()))?,
        }),
        IMAGE => Message::Image {
            channel: reader.take_u16(),
            sequence: reader.take(),
            ack: reader.take(),
            bits: &[],
        },
        ACK => Message::Ack { channel: reader.take_u16(), ack: reader.take() },
        TRACE => Message::Trace(Trace {
            node: reader.take_u16(),
            count: reader.take(),
            transition: reader.take_u16(),
        }),
        _ => return None,
    };
    (!reader.failed).then_some((message, reader.rest))
}

/// A field that cannot be read is zero, so that one check at the end serves them all.
struct Reader<'a> {
    rest: &'a [u8],
    failed: bool,
}

impl<'a> Reader<'a> {
    fn take<T: Deserialize<'a> + Default>(&mut self) -> T {
        let Ok((field, rest)) = postcard::take_from_bytes(self.rest) else {
            self.failed = true;
            return T::default();
        };
        self.rest = rest;
        field
    }

    fn take_u16(&mut self) -> u16 {
        let number: u32 = self.take();
        self.failed |= number > u16::MAX.into();
        number as u16
    }
}

/// Appends a message, and then an image's bits.
pub(super) fn write(message: &Message<'_>, frame: &mut VecView<u8>) -> Option<()> {
    let wide = |number: u16| Varint(number.into());
    match *message {
        Message::Greeting(Greeting { version, from, to, fingerprint, standing }) => {
            let addresses = (wide(from), wide(to));
            put(frame, &(GREETING, version, addresses, Varint(fingerprint), standing as u8))
        }
        Message::Image { channel, sequence, ack, bits } => {
            put(frame, &(IMAGE, wide(channel), sequence, ack))?;
            append(frame, bits)
        }
        Message::Ack { channel, ack } => put(frame, &(ACK, wide(channel), ack)),
        Message::Trace(Trace { node, count, transition }) => {
            put(frame, &(TRACE, wide(node), count, wide(transition)))
        }
    }
}

pub(super) fn append(frame: &mut VecView<u8>, bytes: &[u8]) -> Option<()> {
    bytes.iter().try_for_each(|&byte| frame.push(byte).ok())
}

fn put(frame: &mut VecView<u8>, fields: &impl Serialize) -> Option<()> {
    postcard::serialize_with_flavor(fields, Append(frame)).ok()
}

/// A number as postcard writes it. Its own writer indexes into a buffer, which leaves a panic path
/// in firmware that is optimized for size.
struct Varint(u32);

impl Serialize for Varint {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Postcard writes nothing for a tuple's length.
        let (mut bytes, mut rest) = (serializer.serialize_tuple(0)?, self.0);
        while rest >= 0x80 {
            bytes.serialize_element(&(rest as u8 | 0x80))?;
            rest >>= 7;
        }
        bytes.serialize_element(&(rest as u8))?;
        bytes.end()
    }
}

struct Append<'a>(&'a mut VecView<u8>);

impl postcard::ser_flavors::Flavor for Append<'_> {
    type Output = ();

    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte).map_err(|_| postcard::Error::SerializeBufferFull)
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::{Greeting, Message, Trace};

    #[test]
    fn fields_are_written_and_read_as_postcard_derives_them() {
        let numbers = (0..32).flat_map(|bit| [1_u32 << bit, u32::MAX >> bit, 0]);
        for (fingerprint, standing) in numbers.zip(super::STANDINGS.into_iter().cycle()) {
            let (wide, byte) = (fingerprint as u16, fingerprint as u8);
            let greeting = Greeting { version: byte, from: wide, to: !wide, fingerprint, standing };
            for message in [
                Message::Greeting(greeting),
                Message::Image { channel: wide, sequence: byte, ack: !byte, bits: &[] },
                Message::Ack { channel: wide, ack: byte },
                Message::Trace(Trace { node: wide, count: byte, transition: !wide }),
            ] {
                let mut written = heapless::Vec::<u8, 32>::new();
                super::write(&message, &mut written).unwrap();
                assert_eq!(written[..], *postcard::to_slice(&message, &mut [0; 32]).unwrap());
                assert_eq!(super::read(&written), Some((message, &[][..])));
                assert!((0..written.len()).all(|cut| super::read(&written[..cut]).is_none()));
            }
        }
    }

    #[test]
    fn numbers_out_of_range_are_refused() {
        let unknown_kind = &[4, 0, 0, 0][..];
        let unknown_standing = &[0, 1, 0, 0, 0, 4];
        let channel_of_17_bits = &[2, 0x80, 0x80, 0x04, 0];
        for bytes in [unknown_kind, unknown_standing, channel_of_17_bits] {
            assert!(postcard::take_from_bytes::<Message<'_>>(bytes).is_err());
            assert_eq!(super::read(bytes), None);
        }
    }
}
