//! A supervisor with a UART of its own for each peer.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::convert::Infallible;
use std::rc::Rc;

use kennet_runtime::{Ports, Serial, Transport};

use crate::plant::Plant;
use crate::support::Built;

type Bytes = Rc<RefCell<VecDeque<u8>>>;

struct Uart {
    incoming: Bytes,
    outgoing: Bytes,
}

fn wire() -> [Serial<Uart, 32>; 2] {
    let (there, back) = (Bytes::default(), Bytes::default());
    let near = Uart { incoming: back.clone(), outgoing: there.clone() };
    [near, Uart { incoming: there, outgoing: back }].map(Serial::new)
}

impl embedded_io::ErrorType for Uart {
    type Error = Infallible;
}

impl embedded_io::ReadReady for Uart {
    fn read_ready(&mut self) -> Result<bool, Infallible> {
        Ok(!self.incoming.borrow().is_empty())
    }
}

impl embedded_io::Read for Uart {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        Ok(std::io::Read::read(&mut *self.incoming.borrow_mut(), buffer).unwrap())
    }
}

impl embedded_io::Write for Uart {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        self.outgoing.borrow_mut().extend(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

#[test]
fn the_bridge_runs_over_two_separate_wires() {
    let built = Built::case("bridge");
    let [east, west, supervisor] = ["east", "west", "supervisor"].map(|name| built.address(name));
    let ([to_east, mut at_east], [to_west, mut at_west]) = (wire(), wire());
    let mut ports = Ports::new(east as u16, to_east).and(west as u16, to_west);
    let links: [(_, &mut dyn Transport); 3] =
        [(east, &mut at_east), (west, &mut at_west), (supervisor, &mut ports)];
    let mut nodes = links.map(|(address, link)| (address, built.node(address, link)));
    let mut plant = Plant::new(&built);
    for now in 0..1000 {
        for (address, node) in &mut nodes {
            plant.prompt(*address, node);
            plant.serve(*address, node, now);
        }
    }
    assert!(plant.fewest_firings() > 50);
}

#[test]
fn frames_and_back_pressure_go_by_address() {
    struct Full(usize);
    impl Transport for Full {
        fn receive(&mut self) -> Option<&mut [u8]> {
            None
        }
        fn send(&mut self, _to: u16, _frame: &[u8]) {
            self.0 += 1;
        }
        fn has_room(&mut self, _to: u16) -> bool {
            false
        }
    }
    let [near, mut far] = wire();
    let mut ports = Ports::beside(Full(0), 7, near);
    assert_eq!([6, 7].map(|to| ports.has_room(to)), [false, true]);
    ports.send(6, &[6, 0]);
    ports.send(7, &[7, 0]);
    assert_eq!(far.receive().as_deref(), Some(&[7][..]));
    assert_eq!((far.receive().is_none(), ports.parts().1.0), (true, 1));
}
