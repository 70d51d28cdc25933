//! A wire of its own to each peer.

use super::{Origin, Transport, Wire};

/// Several transports as one: each frame leaves by the port of its addressee.
///
/// The ports may differ in type. A port for the node's own address carries its traces.
///
/// ```
#[doc = crate::example::bridge!()]
/// # struct Counter(usize);
/// # impl kennet_runtime::Transport for Counter {
/// #     fn receive(&mut self) -> Option<&mut [u8]> { None }
/// #     fn send(&mut self, _to: u16, _frame: &[u8]) { self.0 += 1 }
/// # }
/// # let (mut to_east, mut to_west) = (Counter(0), Counter(0));
/// use kennet_runtime::Ports;
///
/// // In firmware, each port is a `supervisor::Serial`. These count their frames.
/// let ports = Ports::new(east::ADDRESS, &mut to_east).and(west::ADDRESS, &mut to_west);
/// supervisor::Node::new(ports).poll(0);
/// assert_eq!((to_east.0, to_west.0), (1, 1));
/// ```
#[derive(Debug)]
pub struct Ports<T, Others = ()> {
    address: u16,
    /// Further addresses that `port` leads to.
    peers: &'static [u16],
    /// All that are on its wire, if the spec has that.
    nodes: &'static [u16],
    port: T,
    others: Others,
    /// The last frame came by `port`.
    port_spoke: bool,
}

impl<T> Ports<T> {
    /// One port, to the node at `address`. Frames to a node that has no port are lost.
    pub const fn new(address: u16, port: T) -> Self {
        Self::beside((), address, port)
    }
}

impl<T, Others> Ports<T, Others> {
    /// One port, beside a transport, such as a bus, that carries all other frames.
    pub const fn beside(others: Others, address: u16, port: T) -> Self {
        Self { address, peers: &[], nodes: &[], port, others, port_spoke: false }
    }

    /// Adds a port to the node at `address`.
    pub const fn and<U>(self, address: u16, port: U) -> Ports<U, Self> {
        Ports::beside(self, address, port)
    }

    /// Has the port that was added last lead to the peers on a wire as well.
    #[must_use]
    pub const fn on_wire(mut self, wire: Wire) -> Self {
        (self.peers, self.nodes) = (wire.peers, wire.nodes);
        // A board that lacks the wire must send its traces and its claims by one that it has.
        if wire.peers.is_empty() {
            self.address = u16::MAX;
        }
        self
    }

    fn leads_to(&self, address: u16) -> bool {
        address == self.address || self.peers.contains(&address)
    }

    /// The port that was added last, and the others.
    pub const fn parts(&mut self) -> (&mut T, &mut Others) {
        (&mut self.port, &mut self.others)
    }
}

impl<T: Transport, Others: Transport> Transport for Ports<T, Others> {
    fn receive(&mut self) -> Option<&mut [u8]> {
        Some(self.receive_by_port()?.0)
    }

    fn receive_by_port(&mut self) -> Option<(&mut [u8], Origin)> {
        let frame = self.port.receive();
        self.port_spoke = frame.is_some();
        match (frame, self.nodes) {
            (None, _) => self.others.receive_by_port(),
            (Some(frame), []) => Some((frame, Origin::Port(self.address))),
            (Some(frame), nodes) => Some((frame, Origin::Wire(nodes))),
        }
    }

    fn send(&mut self, to: u16, frame: &[u8]) {
        if self.leads_to(to) { self.port.send(to, frame) } else { self.others.send(to, frame) }
    }

    fn has_room(&mut self, to: u16) -> bool {
        if self.leads_to(to) { self.port.has_room(to) } else { self.others.has_room(to) }
    }

    fn after_sending(&mut self) {
        self.port.after_sending();
        self.others.after_sending();
    }

    fn poll_delay(&self) -> Option<u32> {
        [self.port.poll_delay(), self.others.poll_delay()].into_iter().flatten().min()
    }

    fn last_sender(&self) -> Option<u16> {
        match (self.port_spoke, self.peers) {
            (false, _) => self.others.last_sender(),
            (true, []) => Some(self.address),
            (true, &[only]) => self.port.last_sender().or(Some(only)),
            (true, _) => self.port.last_sender(),
        }
    }
}
