//! A node's end of the simulated wires.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::fmt;
use std::rc::Rc;

use kennet_runtime::Transport;
use kennet_runtime::wire::Deframer;

use crate::Memory;
use crate::driver::Output;

pub(crate) const FRAME_BYTES: usize = 4096;
/// A node that is not polled loses what comes after this many bytes, as a UART would.
const MOST_UNREAD: usize = 4 * FRAME_BYTES;

/// The [`Transport`] of a node on a [`Bench`](crate::Bench).
pub struct Link {
    wire: Wire,
    /// Nothing leaves a board whose power has failed.
    memory: Memory,
    deframer: Box<Deframer<FRAME_BYTES>>,
}

/// The simulator's side of a [`Link`].
#[derive(Clone, Default)]
pub(crate) struct Wire(Rc<RefCell<Queues>>);

#[derive(Default)]
struct Queues {
    unread: VecDeque<u8>,
    outputs: Vec<Output>,
}

impl Wire {
    pub(crate) fn deliver(&self, bytes: &[u8]) {
        let unread = &mut self.0.borrow_mut().unread;
        if unread.len() < MOST_UNREAD {
            unread.extend(bytes);
        }
    }

    pub(crate) fn drain_into(&self, outputs: &mut Vec<Output>) {
        outputs.append(&mut self.0.borrow_mut().outputs);
    }
}

impl Link {
    pub(crate) fn new(wire: Wire, memory: Memory) -> Self {
        Self { wire, memory, deframer: Box::default() }
    }

    pub(crate) fn emit(&self, output: Output) {
        if !self.memory.has_lost_power() {
            self.wire.0.borrow_mut().outputs.push(output);
        }
    }
}

impl Transport for Link {
    fn receive(&mut self) -> Option<&mut [u8]> {
        let unread = &mut self.wire.0.borrow_mut().unread;
        while !self.deframer.push(unread.pop_front()?) {}
        Some(self.deframer.frame())
    }

    fn send(&mut self, _to: u16, frame: &[u8]) {
        self.emit(Output::Frame(frame.to_vec()));
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Link").finish_non_exhaustive()
    }
}
