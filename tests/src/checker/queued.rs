//! Links as they are: a queue of frames in each direction.

use super::machines::{Call, Output, number};
use super::moves::{Traffic, Wire};
use super::system::{System, World};

const MOST_WIRES: usize = 6;

/// The frames on each wire, oldest first. A sender waits while its wire holds two.
pub(super) type Queues = [[Option<u16>; 2]; MOST_WIRES];

impl System<'_> {
    pub(super) fn queued_traffic(&mut self, world: &mut World, wire: Wire, traffic: Traffic) {
        let before = self.queues[world.queues as usize];
        let mut queues = before;
        let overdue = before[wire.index][0].is_none() && before[wire.opposite][0].is_none();
        let sender = self.facts(*world, wire.from);
        let awaiting = sender.awaiting.has(wire.out.into());
        match (traffic, before[wire.index]) {
            (Traffic::Send, [oldest, None]) => {
                if let Output::Sent(frame) = self.call(world, wire.from, Call::Transmit(wire.out)) {
                    queues[wire.index][usize::from(oldest.is_some())] = Some(frame);
                }
            }
            (Traffic::Deliver | Traffic::Duplicate | Traffic::Lose, [Some(frame), next]) => {
                if traffic != Traffic::Lose {
                    self.call(world, wire.to, Call::Receive(frame));
                }
                if traffic != Traffic::Duplicate {
                    queues[wire.index] = [next, None];
                }
            }
            (Traffic::TimeOut, _) if awaiting && overdue && self.is_mute(*world, wire) => {
                self.call(world, wire.from, Call::Nudge(wire.out));
            }
            (Traffic::EarlyTimeOut, _) => drop(self.call(world, wire.from, Call::Nudge(wire.out))),
            _ => {}
        }
        if queues != before {
            world.queues = number(&mut self.queues, queues);
        }
    }

    /// Whether the far end has nothing to send back.
    fn is_mute(&mut self, mut world: World, wire: Wire) -> bool {
        self.call(&mut world, wire.to, Call::Transmit(wire.back)) == Output::Nothing
    }
}
