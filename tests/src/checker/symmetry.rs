//! Gives one form to states that behave alike.
//!
//! A machine looks only at differences of sequence numbers, and only at whether the two bits of a
//! toggle pair agree. It does not read what a finished handshake left behind. A node that is not
//! running may yet be reset to zeros, so until it is, its counts are kept clear of zero, and nothing
//! else of it is changed.

use kennet_codegen::lower::NodePlan;
use kennet_runtime::tables::Hold;
use kennet_runtime::wire::{Message, Note};

use super::lowered::borrowers;
use super::machines::{Call, Frame, bit, flip, frame_number, image_start, number};
use super::moves::Wire;
use super::system::{System, World};
use crate::reference::Set;

/// The images of a start, and one more. A node that is not running takes all later ones alike.
const FIRST_IMAGES: u8 = 3;

/// A variable of the protocol that has a normal form, by its bits on the node that can tell.
#[derive(Clone, Copy, Debug)]
pub(super) enum Variable {
    /// Both bits are inverted when the first is set.
    Toggles(u32, u32),
    /// These many bits from `first` are cleared when the handshake is at rest.
    Leftover { first: u32, width: u32, rest: Rest },
}

/// When a handshake is over.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rest {
    /// Both bits are clear.
    Low(u32, u32),
    /// The bits agree.
    Level(u32, u32),
    /// Both bits are clear, and so is the word at this offset.
    Unowned(u32, u32, u32),
}

/// One node's part of a [`Variable`].
#[derive(Clone, Debug)]
pub(super) struct Copies {
    pub(super) variable: Variable,
    /// Whether the variable's own bit numbers are this node's.
    pub(super) at_home: bool,
    /// The signals, mirrors and stored image bits that hold it here.
    pub(super) bits: Vec<u32>,
}

impl Variable {
    fn bits(self) -> Vec<u32> {
        match self {
            Self::Toggles(one, other) => vec![one, other],
            Self::Leftover { first, width, .. } => (first..first + width).collect(),
        }
    }

    pub(super) fn is_abnormal(self, state: &[u8]) -> bool {
        let low = |at| !bit(state, at);
        match self {
            Self::Toggles(one, _) => !low(one),
            Self::Leftover { first, width, rest } => {
                let at_rest = match rest {
                    Rest::Low(one, other) => low(one) && low(other),
                    Rest::Level(one, other) => low(one) == low(other),
                    Rest::Unowned(one, other, word) => {
                        low(one) && low(other) && (8 * word..8 * word + 16).all(low)
                    }
                };
                at_rest && !(first..first + width).all(low)
            }
        }
    }

    /// Normalizes one of its bits.
    pub(super) fn rewrite(self, bytes: &mut [u8], at: u32) {
        if matches!(self, Self::Toggles(..)) || bit(bytes, at) {
            flip(bytes, at);
        }
    }
}

fn variables(plan: &NodePlan<'_>) -> Vec<Variable> {
    let tables = &plan.tables;
    let word = |at: u32, rest| Variable::Leftover { first: 8 * at, width: 16, rest };
    let tickets = tables.actions.iter().flat_map(|action| action.tickets);
    let mut all: Vec<_> = tickets.map(|each| Variable::Toggles(each.grant, each.done)).collect();
    all.extend(borrowers(plan).iter().map(|loan| word(loan.fired, Rest::Low(loan.ask, loan.lend))));

    let loans = tables.keeper.iter().flat_map(|keeper| keeper.loans);
    let notices = loans.flat_map(|loan| loan.commits).flat_map(|commit| commit.notices);
    let mut mailboxes: Vec<_> = notices.map(|notice| notice.mailbox).collect();
    mailboxes.sort_by_key(|mailbox| mailbox.posted);
    mailboxes.dedup_by_key(|mailbox| mailbox.posted);
    for mailbox in mailboxes {
        all.push(Variable::Toggles(mailbox.posted, mailbox.seen));
        all.push(word(mailbox.action, Rest::Level(mailbox.posted, mailbox.seen)));
    }

    for seat in tables.arbiters.iter().flat_map(|arbiter| arbiter.seats) {
        if let Hold::Volunteered { leave, let_go } = seat.hold {
            all.push(Variable::Toggles(leave, let_go));
        }
        all.extend(seat.probe.map(|probe| Variable::Leftover {
            first: probe.moved,
            width: 1,
            rest: Rest::Unowned(probe.probe, probe.echo, seat.owner),
        }));
    }
    all
}

/// For each node, its part of every variable of the system.
pub(super) fn find_copies(plans: &[NodePlan<'_>], wires: &[Wire]) -> Vec<Vec<Copies>> {
    let mut ties = Vec::new();
    for wire in wires {
        let link = &plans[wire.from].tables.links[usize::from(wire.out)];
        let mirrors = plans[wire.to].tables.links[usize::from(wire.back)].receives;
        for ((&signal, &mirror), stored) in link.sends.iter().zip(mirrors).zip(image_start(link)..)
        {
            ties.push(((wire.from, signal), (wire.to, mirror)));
            ties.push(((wire.from, signal), (wire.from, stored)));
        }
    }
    let mut parts = vec![Vec::new(); plans.len()];
    for (home, plan) in plans.iter().enumerate() {
        for variable in variables(plan) {
            let mut found: Vec<_> = variable.bits().into_iter().map(|at| (home, at)).collect();
            while let Some(&(one, other)) =
                ties.iter().find(|(one, other)| found.contains(one) != found.contains(other))
            {
                found.push(if found.contains(&one) { other } else { one });
            }
            for (node, part) in parts.iter_mut().enumerate() {
                let bits = found.iter().filter(|copy| copy.0 == node).map(|copy| copy.1).collect();
                part.push(Copies { variable, at_home: node == home, bits });
            }
        }
    }
    parts
}

impl System<'_> {
    pub(super) fn normalize(&mut self, world: &mut World) {
        let started = |node| {
            let facts = self.facts(*world, node);
            facts.running || !facts.doubted && self.truth(*world).forgetful == Some((node, true))
        };
        let nodes: Set = (0..self.nodes.len()).collect();
        let started = nodes.filter(started);
        for index in 0..self.wires.len() {
            let wire = self.wires[index];
            if started.has(wire.from) && started.has(wire.to) {
                self.rebase(world, wire, 0);
            } else if started.has(wire.from) && !self.facts(*world, wire.to).doubted {
                // A sender that fires alone can send without end before the other takes a step.
                self.rebase(world, wire, FIRST_IMAGES);
            }
        }
        // A closed link is reset to zeros once more when it opens.
        let may_wipe = |node| {
            let facts = self.facts(*world, node);
            self.has_absence() && !(facts.connecting | (facts.silent & facts.in_flight)).is_empty()
        };
        // A planted fault may give meaning to what has none.
        if self.scope.tamper.is_none() && started == nodes && !nodes.iter().any(may_wipe) {
            let abnormal = nodes.iter().filter(|&node| self.facts(*world, node).running);
            let abnormal =
                abnormal.fold(Set::EMPTY, |all, node| all | self.facts(*world, node).abnormal);
            abnormal.iter().for_each(|variable| self.rewrite(world, variable));
        }
    }

    /// Lowers the counts of a wire until at most `kept` images count as taken.
    fn rebase(&mut self, world: &mut World, wire: Wire, kept: u8) {
        let (_, taken) = self.facts(*world, wire.to).counts[usize::from(wire.back)];
        let taken = taken.saturating_sub(kept);
        if taken == 0 {
            return;
        }
        self.call(world, wire.from, Call::LowerSent(wire.out, taken));
        self.call(world, wire.to, Call::LowerTaken(wire.back, taken));
        self.age_backup(world, wire, taken);
        let lower = |count: &mut u32| *count = count.wrapping_sub(taken.into());
        self.rewrite_frames(world, wire.index, |frame| match &mut frame.head {
            Message::Image { sequence, .. } => *sequence = sequence.wrapping_sub(taken),
            Message::Note(Note { kind: ..3, numbers: [_, sent, _], .. }) => lower(sent),
            _ => {}
        });
        self.rewrite_frames(world, wire.opposite, |frame| match &mut frame.head {
            Message::Image { ack, .. } | Message::Ack { ack, .. } => *ack = ack.wrapping_sub(taken),
            Message::Note(Note { kind: ..3, numbers: [.., taken], .. }) => lower(taken),
            _ => {}
        });
    }

    fn rewrite(&mut self, world: &mut World, variable: usize) {
        for node in 0..self.nodes.len() {
            if !self.nodes[node].copies[variable].bits.is_empty()
                && self.facts(*world, node).running
            {
                self.call(world, node, Call::Normalize(variable as u8));
            }
        }
        if world.queues == 0 {
            return;
        }
        for wire in self.wires.clone() {
            let sender = &self.nodes[wire.from];
            let copies = sender.copies[variable].clone();
            let signals = sender.plan.tables.links[usize::from(wire.out)].sends;
            self.rewrite_frames(world, wire.index, |frame| {
                for (position, signal) in (0..).zip(signals) {
                    if matches!(frame.head, Message::Image { .. }) && copies.bits.contains(signal) {
                        copies.variable.rewrite(&mut frame.bits, position);
                    }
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
