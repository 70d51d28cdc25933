//! The node's ports: serial ones, and CAN interfaces.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use kennet_codegen::hosted::{FRAME_BYTES, System};
use kennet_linux::{Port, SelfSwitching};
use kennet_runtime::plumbing::Origin;
use kennet_runtime::{Rs485, Serial, Transport};
use kennet_synth::model::{Model, NodeId, Wire, WireKind};

use super::devices::refuse;
use crate::output::{Failure, diagnose, shown};

const USUAL_BAUD: u32 = 115_200;
/// A USB adapter may hold received bytes back for 16 ms.
const LEAST_REPLY: Duration = Duration::from_millis(20);
/// The transports ask for room for two frames, and this leaves a turn some hundred bytes.
const QUEUE: usize = 2 * FRAME_BYTES + 256;
#[cfg(target_os = "linux")]
const MOST_CAN_PEERS: usize = 128;

type Line = Rs485<Port, SelfSwitching, Box<dyn FnMut() -> u32>, FRAME_BYTES, QUEUE>;

/// Each frame leaves by its addressee's own port, or else by the shared one.
pub(super) struct Links(Vec<Link>);

struct Link {
    path: String,
    /// Those that it leads to; `None` stands for all others.
    peers: Vec<Option<NodeId>>,
    origin: Origin,
    device: Box<dyn Device>,
    was_connected: bool,
}

trait Device: Transport {
    fn is_connected(&mut self) -> bool;

    /// Whether it has frames to pass on as soon as the port takes them.
    fn is_behind(&self) -> bool {
        false
    }
}

impl Device for Serial<Port, FRAME_BYTES> {
    fn is_connected(&mut self) -> bool {
        self.uart().is_connected()
    }
}

impl Device for Line {
    fn is_connected(&mut self) -> bool {
        self.uart().is_connected()
    }
}

#[cfg(target_os = "linux")]
impl Device for kennet_runtime::Can<kennet_linux::CanPort, FRAME_BYTES, MOST_CAN_PEERS, QUEUE> {
    fn is_connected(&mut self) -> bool {
        self.bus().is_connected()
    }

    fn is_behind(&self) -> bool {
        self.is_sending()
    }
}

impl Links {
    pub(super) fn open(
        system: &System,
        node: NodeId,
        ports: &[String],
        baud: Option<u32>,
    ) -> Result<Self, Failure> {
        let ports = ports.iter().map(|port| {
            let named = port.rsplit_once('=').filter(|_| !Path::new(port).exists());
            named.map_or((None, port.as_str()), |(name, path)| (Some(name), path))
        });
        let ports: Vec<_> = ports.collect();
        match (&system.model().wiring, baud) {
            (None, _) => to_peers(system, node, &ports, baud.unwrap_or(USUAL_BAUD)),
            (Some(_), None) => on_wires(system, node, &ports),
            _ => Err(refuse("the spec's [wiring] gives each speed, so leave `--baud` out".into())),
        }
        .map(Self)
    }

    /// A port whose device has gone or come back since it was last told of, and whether it is there.
    pub(super) fn news(&mut self) -> Option<(&str, bool)> {
        self.0.iter_mut().find_map(|link| {
            let is_connected = link.device.is_connected();
            let was_connected = std::mem::replace(&mut link.was_connected, is_connected);
            (was_connected != is_connected).then_some((link.path.as_str(), is_connected))
        })
    }

    fn leading_to(&mut self, to: u16) -> Option<&mut Box<dyn Device>> {
        let serving = |peer| self.0.iter().position(|link| link.peers.contains(&peer));
        let link = serving(Some(to.into())).or_else(|| serving(None))?;
        Some(&mut self.0[link].device)
    }
}

fn name(model: &Model, node: NodeId) -> String {
    shown(&model.nodes[node].name)
}

/// One device may go by several names, and can be opened only once.
fn is_same(one: &str, other: &str) -> bool {
    let device = |path: &str| fs::canonicalize(path).unwrap_or_else(|_| path.into());
    device(one) == device(other)
}

fn serial_port(path: &str, baud: u32) -> Result<Port, Failure> {
    Port::open(path, baud)
        .map_err(|cause| refuse(format!("cannot open `{}` as a serial port: {cause}", shown(path))))
}

/// Without `[wiring]`, a port is named for the peer that it leads to.
fn to_peers(
    system: &System,
    node: NodeId,
    ports: &[(Option<&str>, &str)],
    baud: u32,
) -> Result<Vec<Link>, Failure> {
    let (model, peers) = (system.model(), &system.plan(node).peers);
    let name = |node| name(model, node);
    let mut named: Vec<(Option<NodeId>, &str)> = Vec::new();
    for &(peer, path) in ports {
        let peer = peer.map(|it| model.node_named(it)).transpose()?;
        if let Some(other) = peer.filter(|peer| !peers.contains(peer)) {
            return Err(refuse(format!("`{}` is no peer of `{}`", name(other), name(node))));
        }
        if named.iter().any(|&(earlier, _)| earlier == peer) {
            let whom = peer.map_or("all peers".into(), |peer| format!("`{}`", name(peer)));
            return Err(refuse(format!("`--port` is given twice for {whom}")));
        }
        named.push((peer, path));
    }
    let has_port = |peer| named.iter().any(|(named, _)| named.is_none_or(|it| it == peer));
    if let Some(&peer) = peers.iter().find(|&&peer| !has_port(peer)) {
        return Err(refuse(format!("no `--port` leads to the peer `{}`", name(peer))));
    }

    let mut links: Vec<Link> = Vec::new();
    for (peer, path) in named {
        if let Some(link) = links.iter_mut().find(|link| is_same(&link.path, path)) {
            link.peers.push(peer);
            link.origin = Origin::Unknown;
            continue;
        }
        let device = Box::new(Serial::<_, FRAME_BYTES>::new(serial_port(path, baud)?));
        let origin = peer.map_or(Origin::Unknown, |it| Origin::Port(it as u16));
        links.push(Link {
            path: path.into(),
            peers: vec![peer],
            origin,
            device,
            was_connected: true,
        });
    }
    Ok(links)
}

/// With it, a port is named for its wire or for a peer on that. The last takes the traces.
fn on_wires(
    system: &System,
    node: NodeId,
    ports: &[(Option<&str>, &str)],
) -> Result<Vec<Link>, Failure> {
    let (model, wires) = (system.model(), system.plan(node).wires(system.model()));
    let all: Vec<_> = wires.iter().map(|it| format!("`{}`", shown(&it.0.name))).collect();
    let has = match all.len() {
        0 => format!("`{}` needs no wire", name(model, node)),
        _ => format!("the wires of `{}` are {}", name(model, node), all.join(", ")),
    };
    let mut paths: Vec<Option<&str>> = vec![None; wires.len()];
    for &(named, path) in ports {
        let leads_to =
            |peers: &[NodeId]| peers.iter().any(|&it| named == Some(&model.nodes[it].name));
        let found = wires.iter().position(|it| named == Some(&it.0.name));
        let found = found.or_else(|| wires.iter().position(|it| leads_to(&it.1)));
        let found = found.or((named.is_none() && wires.len() == 1).then_some(0));
        let at = found.ok_or_else(|| match named {
            Some(named) => refuse(format!("`{}` names no wire and no peer: {has}", shown(named))),
            None => refuse(format!("write `--port WIRE={}`: {has}", shown(path))),
        })?;
        if let Some(other) = paths.iter().position(|it| it.is_some_and(|it| is_same(it, path))) {
            if other != at {
                let wires = format!("{} and {}", all[other], all[at]);
                return Err(refuse(format!("`{}` is given for both {wires}", shown(path))));
            }
        } else if paths[at].replace(path).is_some() {
            return Err(refuse(format!("`--port` is given twice for the wire {}", all[at])));
        }
    }
    if let Some(at) = paths.iter().position(Option::is_none) {
        return Err(refuse(format!("no `--port` is given for the wire {}", all[at])));
    }
    let links = wires.iter().zip(paths.into_iter().flatten()).map(|((wire, peers), path)| {
        let device = device(wire, node, peers, path)?;
        let peers = peers.iter().copied().map(Some).collect();
        let origin = Origin::Wire(addresses(&wire.nodes));
        Ok(Link { path: path.into(), peers, origin, device, was_connected: true })
    });
    let mut links = links.collect::<Result<Vec<_>, Failure>>()?;
    links.last_mut().into_iter().for_each(|link| link.peers.push(None));
    Ok(links)
}

/// The ports last as long as the process.
fn addresses(nodes: &[NodeId]) -> &'static [u16] {
    nodes.iter().map(|&it| it as u16).collect::<Vec<_>>().leak()
}

fn device(
    wire: &Wire,
    node: NodeId,
    peers: &[NodeId],
    path: &str,
) -> Result<Box<dyn Device>, Failure> {
    let reply = wire.reply.as_micros() as u16;
    let seen =
        kennet_runtime::Wire::new(wire.baud, reply, addresses(&wire.nodes), addresses(peers));
    let crowded = || refuse(format!("the wire `{}` has too many nodes", shown(&wire.name)));
    match wire.kind {
        WireKind::Uart => {
            Ok(Box::new(Serial::<_, FRAME_BYTES>::new(serial_port(path, wire.baud)?)))
        }
        WireKind::Rs485 => {
            if wire.reply < LEAST_REPLY {
                diagnose(format_args!(
                    "warning: a computer may be too slow for its turns on `{}`, and talk over others\n  \
                     help: give that wire `reply = \"30 ms\"`, and build all its nodes again",
                    shown(&wire.name)
                ));
            }
            let (port, start) = (serial_port(path, wire.baud)?, Instant::now());
            let clock = Box::new(move || start.elapsed().as_micros() as u32);
            Ok(Box::new(
                Line::on_wire(port, SelfSwitching, clock, seen, node as u16).ok_or_else(crowded)?,
            ))
        }
        #[cfg(target_os = "linux")]
        WireKind::Can => {
            let port = kennet_linux::CanPort::open(path).map_err(|cause| {
                refuse(format!("cannot open `{}` as a CAN interface: {cause}", shown(path)))
            })?;
            let link = kennet_runtime::Can::<_, FRAME_BYTES, MOST_CAN_PEERS, QUEUE>::on_wire;
            Ok(Box::new(link(port, seen, node as u16).ok_or_else(crowded)?))
        }
        kind => Err(refuse(format!("a wire of kind `{}` needs Linux", kind.word()))),
    }
}

impl Transport for Links {
    fn receive(&mut self) -> Option<&mut [u8]> {
        Some(self.receive_by_port()?.0)
    }

    fn receive_by_port(&mut self) -> Option<(&mut [u8], Origin)> {
        self.0.iter_mut().find_map(|link| Some((link.device.receive()?, link.origin)))
    }

    fn send(&mut self, to: u16, frame: &[u8]) {
        self.leading_to(to).into_iter().for_each(|device| device.send(to, frame));
    }

    fn has_room(&mut self, to: u16) -> bool {
        self.leading_to(to).is_none_or(|device| device.has_room(to))
    }

    fn after_sending(&mut self) {
        self.0.iter_mut().for_each(|link| link.device.after_sending());
    }

    fn poll_delay(&self) -> Option<u32> {
        let devices = self.0.iter().map(|link| &link.device);
        devices.filter_map(|it| it.is_behind().then_some(1).or(it.poll_delay())).min()
    }
}
