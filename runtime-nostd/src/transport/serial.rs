//! Frames over one byte stream.

use embedded_io::{Read, ReadReady, Write};

use super::Transport;
use crate::wire::Deframer;

/// A [`Transport`] over one UART: a wire to a single peer, or a bus that all peers share.
///
/// `N` is the longest frame. A generated module's `Serial` alias fills it in.
///
/// ```
#[doc = crate::example::bridge!()]
/// use embedded_io::{Read, ReadReady, Write};
///
/// fn connect<U: Read + ReadReady + Write>(uart: U) -> west::Node<west::Serial<U>> {
///     west::Node::new(west::Serial::new(uart))
/// }
/// ```
#[derive(Debug)]
pub struct Serial<U, const N: usize> {
    uart: U,
    deframer: Deframer<N>,
}

impl<U, const N: usize> Serial<U, N> {
    /// Sends and receives through `uart`.
    pub const fn new(uart: U) -> Self {
        Self { uart, deframer: Deframer::new() }
    }

    /// The UART.
    pub fn uart(&mut self) -> &mut U {
        &mut self.uart
    }
}

/// An error of the UART loses a frame, which the protocol sends again.
impl<U: Read + ReadReady + Write, const N: usize> Transport for Serial<U, N> {
    fn receive(&mut self) -> Option<&mut [u8]> {
        let mut byte = [0];
        while self.uart.read_ready().ok()? && self.uart.read(&mut byte).ok()? == 1 {
            if self.deframer.push(byte[0]) {
                return Some(self.deframer.frame());
            }
        }
        None
    }

    fn send(&mut self, _to: u16, mut frame: &[u8]) {
        // `write_all` would panic on a writer that takes nothing.
        while !frame.is_empty()
            && let Ok(written @ 1..) = self.uart.write(frame)
        {
            frame = frame.get(written..).unwrap_or_default();
        }
    }
}
