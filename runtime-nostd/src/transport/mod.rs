//! How frames get from node to node.

#[cfg(feature = "async")]
mod async_serial;
#[cfg(feature = "can")]
mod can;
mod outbox;
mod ports;
mod rs485;
#[cfg(feature = "can")]
mod segments;
mod serial;
mod wires;

#[cfg(feature = "async")]
pub use async_serial::AsyncSerial;
#[cfg(feature = "can")]
pub use can::{Can, IdOutOfRange};
pub use ports::Ports;
pub use rs485::{LineTiming, Microseconds, NotOnLine, Rs485, read_token};
pub use serial::Serial;
pub use wires::{Wire, Wires};

/// Which of a node's ports a frame came by.
#[derive(Clone, Copy, Debug)]
pub enum Origin {
    /// Any node may have sent it.
    Unknown,
    /// The port that frames for this address leave by.
    Port(u16),
    /// The wire of the spec that has these nodes.
    Wire(&'static [u16]),
}

/// Carries frames between this node and its peers.
///
/// It may lose, repeat, corrupt and delay them, and may deliver frames meant for other nodes.
/// It must not let one frame overtake another from the same sender.
///
/// ```
#[doc = crate::example::bridge!()]
/// /// Hears nothing, and counts what it is given.
/// struct Meter(usize);
///
/// impl kennet_runtime::Transport for Meter {
///     fn receive(&mut self) -> Option<&mut [u8]> {
///         None
///     }
///
///     fn send(&mut self, _to: u16, _frame: &[u8]) {
///         self.0 += 1;
///     }
/// }
///
/// let mut node = supervisor::Node::new(Meter(0));
/// node.poll(0);
/// assert_eq!(node.transport().0, 2, "a greeting for each end of the bridge");
/// ```
pub trait Transport {
    /// The next whole frame that has arrived, without its closing zero. It never blocks.
    fn receive(&mut self) -> Option<&mut [u8]>;

    /// The same, with the port that it came by.
    #[doc(hidden)]
    #[inline(always)]
    fn receive_by_port(&mut self) -> Option<(&mut [u8], Origin)> {
        Some((self.receive()?, Origin::Unknown))
    }

    /// Sends a frame, whose last byte is its only zero, to the node at address `to`.
    ///
    /// A frame addressed to the sender itself is a trace, for whoever listens in.
    fn send(&mut self, to: u16, frame: &[u8]);

    /// Whether there is room for a frame to `to`. While there is none, the node holds back,
    /// and later sends one frame that is up to date.
    fn has_room(&mut self, to: u16) -> bool {
        let _ = to;
        true
    }

    /// The node has sent all that it has for now. A transport that gathers frames sends them here.
    fn after_sending(&mut self) {}

    /// How many milliseconds may pass before the transport itself needs the node to be polled.
    fn poll_delay(&self) -> Option<u32> {
        None
    }

    /// The address that the last frame came from, if the transport can tell without reading it.
    fn last_sender(&self) -> Option<u16> {
        None
    }
}

impl<T: Transport + ?Sized> Transport for &mut T {
    fn receive(&mut self) -> Option<&mut [u8]> {
        (**self).receive()
    }

    #[inline(always)]
    fn receive_by_port(&mut self) -> Option<(&mut [u8], Origin)> {
        (**self).receive_by_port()
    }

    fn send(&mut self, to: u16, frame: &[u8]) {
        (**self).send(to, frame);
    }

    fn has_room(&mut self, to: u16) -> bool {
        (**self).has_room(to)
    }

    fn after_sending(&mut self) {
        (**self).after_sending();
    }

    fn poll_delay(&self) -> Option<u32> {
        (**self).poll_delay()
    }

    fn last_sender(&self) -> Option<u16> {
        (**self).last_sender()
    }
}

/// A link that a board may lack. Its peers are then silent.
impl<T: Transport> Transport for Option<T> {
    fn receive(&mut self) -> Option<&mut [u8]> {
        self.as_mut()?.receive()
    }

    #[inline(always)]
    fn receive_by_port(&mut self) -> Option<(&mut [u8], Origin)> {
        self.as_mut()?.receive_by_port()
    }

    fn send(&mut self, to: u16, frame: &[u8]) {
        self.iter_mut().for_each(|link| link.send(to, frame));
    }

    fn has_room(&mut self, to: u16) -> bool {
        self.as_mut().is_none_or(|link| link.has_room(to))
    }

    fn after_sending(&mut self) {
        self.iter_mut().for_each(T::after_sending);
    }

    fn poll_delay(&self) -> Option<u32> {
        self.as_ref()?.poll_delay()
    }

    fn last_sender(&self) -> Option<u16> {
        self.as_ref()?.last_sender()
    }
}

/// No link at all, for a node that has no peers.
impl Transport for () {
    fn receive(&mut self) -> Option<&mut [u8]> {
        None
    }

    fn send(&mut self, _to: u16, _frame: &[u8]) {}
}
