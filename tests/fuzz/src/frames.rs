//! Frames that pass the check, which a fuzzer would hardly ever find by itself.

use crc::{CRC_32_ISO_HDLC, Crc};

/// Any bytes as the message of a frame, delimiter included.
pub fn checked(message: &[u8], fingerprint: u32) -> Vec<u8> {
    static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
    let is_greeting = message.first() == Some(&0);
    let check = CRC.checksum(message) ^ if is_greeting { 0 } else { fingerprint };
    let mut frame = cobs::encode_vec(&[message, &check.to_le_bytes()].concat());
    frame.push(0);
    frame
}
