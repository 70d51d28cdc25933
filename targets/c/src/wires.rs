//! A node's wires, as its spec's `[wiring]` has them.

use core::ffi::c_uint;

use kennet_runtime::plumbing::Origin;
use kennet_runtime::{Can, Rs485, Serial, Transport, Wire};

use crate::abi::{Setup, Status, WireKind};
use crate::ports::{Bus, Clock, Driver, Uart};

/// Room for so many wires of each kind. A kind that has none is not linked.
///
/// A frame to the node's own address, a trace or a claim, leaves by the last wire that it has.
pub struct Wires<
    const N: usize,
    const UARTS: usize,
    const LINES: usize,
    const BUSES: usize,
    const PEERS: usize,
    const QUEUE: usize,
> {
    uarts: Bank<Serial<Uart, N>, UARTS>,
    lines: Bank<Rs485<Uart, Driver, Clock, N, QUEUE>, LINES>,
    buses: Bank<Can<Bus, N, PEERS, QUEUE>, BUSES>,
    address: u16,
    /// Among all wires, in that order, the one that the last frame came by.
    spoke: usize,
}

/// A transport for each wire that this board has.
type Bank<T, const N: usize> = [(Option<T>, Wire); N];

fn bank<T, const N: usize>(
    wires: [Wire; N],
    first_port: usize,
    open: impl Fn(c_uint, Wire) -> Result<Option<T>, Status>,
) -> Result<Bank<T, N>, Status> {
    let mut bank = wires.map(|wire| (None, wire));
    for ((port, wire), slot) in (first_port..).zip(wires).zip(&mut bank) {
        if !wire.peers.is_empty() {
            slot.0 = Some(open(port as c_uint, wire)?.ok_or(Status::OutOfRange)?);
        }
    }
    Ok(bank)
}

fn erased<T: Transport>(slot: &mut (T, Wire)) -> (&mut dyn Transport, &Wire) {
    (&mut slot.0, &slot.1)
}

fn viewed<T: Transport>(slot: &(T, Wire)) -> (&dyn Transport, &Wire) {
    (&slot.0, &slot.1)
}

impl<
    const N: usize,
    const UARTS: usize,
    const LINES: usize,
    const BUSES: usize,
    const PEERS: usize,
    const QUEUE: usize,
> Wires<N, UARTS, LINES, BUSES, PEERS, QUEUE>
{
    /// The caller's serial ports are the UARTs and then the lines. Its CAN ports count from 0 again.
    pub fn open(
        setup: &Setup,
        address: u16,
        wires: kennet_runtime::Wires<UARTS, LINES, BUSES>,
    ) -> Result<Self, Status> {
        let uarts = bank(wires.uart, 0, |port, wire| {
            Ok(Some(Serial::new(Uart::open(setup, port, WireKind::Uart, wire.baud)?)))
        })?;
        let lines = bank(wires.rs485, UARTS, |port, wire| {
            let (driver, clock) = (Driver::of(setup, port)?, Clock::of(setup)?);
            let uart = Uart::open(setup, port, WireKind::Rs485, wire.baud)?;
            Ok(Rs485::on_wire(uart, driver, clock, wire, address))
        })?;
        let buses = bank(wires.can, 0, |port, wire| {
            Ok(Can::on_wire(Bus::open(setup, port, wire.baud)?, wire, address))
        })?;
        Ok(Self { uarts, lines, buses, address, spoke: 0 })
    }

    fn leading_to(&mut self, to: u16) -> Option<&mut dyn Transport> {
        let is_own = to == self.address;
        let leads_there = |peers: &[u16]| is_own && !peers.is_empty() || peers.contains(&to);
        Some(self.all_mut().0.filter(|(_, wire)| leads_there(wire.peers)).last()?.0)
    }

    fn all(&self) -> impl Iterator<Item = (&dyn Transport, &Wire)> {
        let serial = self.uarts.iter().map(viewed).chain(self.lines.iter().map(viewed));
        serial.chain(self.buses.iter().map(viewed))
    }

    fn all_mut(&mut self) -> (impl Iterator<Item = (&mut dyn Transport, &Wire)>, &mut usize) {
        let serial = self.uarts.iter_mut().map(erased).chain(self.lines.iter_mut().map(erased));
        (serial.chain(self.buses.iter_mut().map(erased)), &mut self.spoke)
    }
}

impl<
    const N: usize,
    const UARTS: usize,
    const LINES: usize,
    const BUSES: usize,
    const PEERS: usize,
    const QUEUE: usize,
> Transport for Wires<N, UARTS, LINES, BUSES, PEERS, QUEUE>
{
    fn receive(&mut self) -> Option<&mut [u8]> {
        Some(self.receive_by_port()?.0)
    }

    fn receive_by_port(&mut self) -> Option<(&mut [u8], Origin)> {
        let (wires, spoke) = self.all_mut();
        wires.enumerate().find_map(|(at, (port, wire))| {
            *spoke = at;
            Some((port.receive()?, Origin::Wire(wire.nodes)))
        })
    }

    fn send(&mut self, to: u16, frame: &[u8]) {
        self.leading_to(to).into_iter().for_each(|wire| wire.send(to, frame));
    }

    fn has_room(&mut self, to: u16) -> bool {
        self.leading_to(to).is_none_or(|wire| wire.has_room(to))
    }

    fn after_sending(&mut self) {
        self.all_mut().0.for_each(|(wire, _)| wire.after_sending());
    }

    fn poll_delay(&self) -> Option<u32> {
        let is_behind = self.buses.iter().any(|(bus, _)| bus.as_ref().is_some_and(Can::is_sending));
        self.all().filter_map(|(wire, _)| wire.poll_delay()).chain(is_behind.then_some(1)).min()
    }

    fn last_sender(&self) -> Option<u16> {
        let (port, wire) = self.all().nth(self.spoke)?;
        if self.spoke < UARTS { wire.peers.first().copied() } else { port.last_sender() }
    }
}
