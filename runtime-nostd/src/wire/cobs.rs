//! Consistent overhead byte stuffing, in place.
//!
//! The `cobs` crate and postcard's own framing index into slices, which links a panic path.

use heapless::{Vec, VecView};

/// A block of this many bytes, its length byte included, is not followed by an implied zero.
const FULL_BLOCK: u8 = u8::MAX;

/// Rids `frame` of zeros, then ends it with one. `None` means that it does not fit.
pub(super) fn encode(frame: &mut VecView<u8>) -> Option<()> {
    let mut block = 0;
    insert_zero(frame, block)?;
    let mut length = 1;
    while let Some(&byte) = frame.get(block + usize::from(length)) {
        if byte != 0 && length != FULL_BLOCK {
            length += 1;
            continue;
        }
        *frame.get_mut(block)? = length;
        block += usize::from(length);
        if length == FULL_BLOCK {
            insert_zero(frame, block)?;
        }
        length = 1;
    }
    *frame.get_mut(block)? = length;
    frame.push(0).ok()
}

fn insert_zero(frame: &mut VecView<u8>, at: usize) -> Option<()> {
    let last =
        frame.get_mut(at..)?.iter_mut().fold(0, |carried, byte| core::mem::replace(byte, carried));
    frame.push(last).ok()
}

/// Undoes [`encode`] on a frame without its delimiter.
pub(super) fn decode(frame: &mut [u8]) -> Option<&[u8]> {
    let (mut written, mut left, mut block) = (0, 0, FULL_BLOCK);
    for read in 0..frame.len() {
        let mut byte = *frame.get(read)?;
        if left == 0 {
            left = byte.checked_sub(1)?;
            if core::mem::replace(&mut block, byte) == FULL_BLOCK {
                continue;
            }
            byte = 0;
        } else {
            left -= 1;
        }
        *frame.get_mut(written)? = byte;
        written += 1;
    }
    frame.get(..written).filter(|_| left == 0)
}

/// Cuts a byte stream into frames of up to `N` bytes. A longer one is dropped whole.
#[derive(Clone, Debug, Default)]
pub struct Deframer<const N: usize> {
    frame: Vec<u8, N>,
    state: State,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Filling,
    Skipping,
    Complete,
}

impl<const N: usize> Deframer<N> {
    /// One that waits for the first byte of a frame.
    pub const fn new() -> Self {
        Self { frame: Vec::new(), state: State::Filling }
    }

    /// Takes one byte, and returns whether [`Self::frame`] now holds a whole frame.
    pub fn push(&mut self, byte: u8) -> bool {
        if self.state != State::Filling {
            self.frame.clear();
        }
        self.state = match (self.state, byte) {
            (_, 0) if self.frame.is_empty() => State::Filling,
            (_, 0) => State::Complete,
            (State::Skipping, _) => State::Skipping,
            _ => self.frame.push(byte).map_or(State::Skipping, |()| State::Filling),
        };
        self.state == State::Complete
    }

    /// The last frame, without its delimiter.
    pub fn frame(&mut self) -> &mut [u8] {
        &mut self.frame
    }
}
