//! Gives one form to states that differ only in where their counting started.
//!
//! A machine looks only at differences of sequence numbers, and only at whether the two bits of a
//! toggle pair agree. A node that is not running may yet be reset to zeros, so it is left alone.

use std::collections::BTreeSet;

use kennet_runtime::tables::{Hold, Tables};
use kennet_runtime::wire::Message;

use super::HostPlan;
use super::machines::{Call, Frame, flip, frame_number, image_start, number};
use super::moves::Wire;
use super::system::{System, World};
use crate::reference::Set;

/// A node, and a bit of its state.
type Bit = (usize, u32);

impl<P: HostPlan> System<'_, P> {
    /// Finds every copy of each toggle pair: the signals, their mirrors and the stored images.
    pub(super) fn find_toggles(&mut self) {
        let tables = |node: usize| self.nodes[node].plan.tables();
        let mut ties: Vec<(Bit, Bit)> = Vec::new();
        for node in 0..self.nodes.len() {
            let pairs = toggle_pairs(tables(node)).into_iter();
            ties.extend(pairs.map(|(one, other)| ((node, one), (node, other))));
        }
        let mut unplaced: BTreeSet<_> = ties.iter().map(|&(bit, _)| bit).collect();
        for wire in &self.wires {
            let link = &tables(wire.from).links[usize::from(wire.out)];
            let mirrors = tables(wire.to).links[usize::from(wire.back)].receives;
            for ((&signal, &mirror), stored) in
                link.sends.iter().zip(mirrors).zip(image_start(link)..)
            {
                ties.push(((wire.from, signal), (wire.to, mirror)));
                ties.push(((wire.from, signal), (wire.from, stored)));
            }
        }

        while let Some(leader) = unplaced.pop_first() {
            let mut copies = vec![leader];
            while let Some(&(one, other)) =
                ties.iter().find(|(one, other)| copies.contains(one) != copies.contains(other))
            {
                copies.push(if copies.contains(&one) { other } else { one });
            }
            unplaced.retain(|bit| !copies.contains(bit));
            for (at, node) in self.nodes.iter_mut().enumerate() {
                if at == leader.0 {
                    node.leading_toggles =
                        node.leading_toggles | Set::of(&[node.toggle_bits.len()]);
                }
                let here = copies.iter().filter(|copy| copy.0 == at);
                node.toggle_bits.push(here.map(|copy| copy.1).collect());
            }
        }
    }

    pub(super) fn normalize(&mut self, world: &mut World) {
        for index in 0..self.wires.len() {
            self.rebase(world, self.wires[index]);
        }
        let facts = (0..self.nodes.len()).map(|node| self.facts(*world, node));
        // A planted fault need not treat both values of a toggle alike.
        if self.scope.tamper.is_none() && facts.clone().all(|facts| facts.running) {
            let toggled = facts.fold(Set::EMPTY, |all, facts| all | facts.toggled);
            toggled.iter().for_each(|pair| self.invert(world, pair));
        }
    }

    fn rebase(&mut self, world: &mut World, wire: Wire) {
        let receiver = self.facts(*world, wire.to);
        let (_, taken) = receiver.counts[usize::from(wire.back)];
        let started = |node| {
            self.facts(*world, node).running || self.truth(*world).forgetful == Some((node, true))
        };
        if taken == 0 || !started(wire.to) || !started(wire.from) {
            return;
        }
        self.call(world, wire.from, Call::LowerSent(wire.out, taken));
        self.call(world, wire.to, Call::ClearTaken(wire.back));
        self.rewrite_frames(world, wire.index, |frame| {
            if let Message::Image { sequence, .. } = &mut frame.head {
                *sequence = sequence.wrapping_sub(taken);
            }
        });
        self.rewrite_frames(world, wire.opposite, |frame| {
            if let Message::Image { ack, .. } | Message::Ack { ack, .. } = &mut frame.head {
                *ack = ack.wrapping_sub(taken);
            }
        });
    }

    fn invert(&mut self, world: &mut World, pair: usize) {
        for node in 0..self.nodes.len() {
            if !self.nodes[node].toggle_bits[pair].is_empty() {
                self.call(world, node, Call::Flip(pair as u8));
            }
        }
        if world.queues == 0 {
            return;
        }
        for wire in self.wires.clone() {
            let sender = &self.nodes[wire.from];
            let signals = sender.plan.tables().links[usize::from(wire.out)].sends;
            let carried =
                (0..).zip(signals).filter(|(_, bit)| sender.toggle_bits[pair].contains(bit));
            let positions: Vec<u32> = carried.map(|(position, _)| position).collect();
            self.rewrite_frames(world, wire.index, |frame| {
                if matches!(frame.head, Message::Image { .. }) {
                    positions.iter().for_each(|&position| flip(&mut frame.bits, position));
                }
            });
        }
    }

    fn rewrite_frames(&mut self, world: &mut World, wire: usize, rewrite: impl Fn(&mut Frame)) {
        if world.queues == 0 {
            return;
        }
        let mut queues = self.queues[world.queues as usize];
        for queued in queues[wire].iter_mut().flatten() {
            let mut frame = self.frames[usize::from(*queued)].clone();
            rewrite(&mut frame);
            *queued = frame_number(&mut self.frames, frame);
        }
        world.queues = number(&mut self.queues, queues);
    }
}

/// Each pair of toggles is listed on the node that answers it.
fn toggle_pairs(tables: &Tables<'_, u32>) -> Vec<(u32, u32)> {
    let tickets = tables.actions.iter().flat_map(|action| action.tickets);
    let mailbox = tables.borrower.and_then(|borrower| borrower.mailbox);
    let mut pairs: Vec<_> = tickets.map(|ticket| (ticket.grant, ticket.done)).collect();
    pairs.extend(mailbox.map(|mailbox| (mailbox.posted, mailbox.seen)));
    for seat in tables.arbiters.iter().flat_map(|arbiter| arbiter.seats) {
        if let Hold::Volunteered { leave, let_go } = seat.hold {
            pairs.push((leave, let_go));
        }
    }
    pairs
}
