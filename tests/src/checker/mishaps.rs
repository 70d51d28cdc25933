//! Hardware that misbehaves, and resuming from the plant afterwards.

use std::collections::BTreeSet;

use kennet_runtime::tables::Kind;
use kennet_runtime::wire::{Greeting, Message, Standing, VERSION};

use super::machines::{Call, Frame, Output, frame_number};
use super::moves::{Move, Wire};
use super::outages::Absent;
use super::system::{System, World};
use super::{Fault, Violation, ViolationKind};
use crate::reference::Marking;

/// A backup that is this many images old on a link stands for all older ones. It is then put back
/// as a whole lap old, which sequence numbers alone cannot tell.
const OLDEST: u16 = 3;
const LAP: u16 = 256;

/// A number alone is a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mishap {
    BackUp(usize),
    PutBack,
    Misreport(usize, u8),
    Deafen(usize),
    Swap(usize),
    /// The receiver does what its time-outs, or a foreign greeting, would have it do.
    Notice(Wire),
    PowerCut,
    State(usize),
    /// States these of its own places, whatever the plant has.
    Misstate(usize, Marking),
    /// States the truth, after a fault or a refusal.
    Recover(usize),
}

/// What mishaps have left behind.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Aftermath {
    backup: Option<Backup>,
    /// A node, and the event that it reported though the net did not allow it.
    pub(super) false_report: Option<(usize, u8)>,
    /// A node that hears nothing, and whether another board stands in its place.
    pub(super) cut: Option<(usize, bool)>,
    /// A node, and what it has stated in place of the truth.
    pub(super) lie: Option<(usize, Marking)>,
    pub(super) absent: Option<Absent>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Backup {
    node: usize,
    state: u32,
    /// For each link, by how much its counts of images sent and taken have been lowered since.
    lowered: Vec<[u16; 2]>,
}

impl Mishap {
    pub(super) fn fault(self) -> Option<Fault> {
        match self {
            Self::BackUp(_) | Self::PutBack => Some(Fault::Backup),
            Self::Misreport(..) => Some(Fault::FalseEvent),
            Self::Deafen(_) => Some(Fault::OneWay),
            Self::Swap(_) => Some(Fault::Foreign),
            Self::PowerCut => Some(Fault::PowerCut),
            Self::State(_) => Some(Fault::Resume),
            Self::Misstate(..) => Some(Fault::Misstatement),
            Self::Notice(_) | Self::Recover(_) => None,
        }
    }
}

impl System<'_> {
    pub(super) fn mishaps(&self) -> Vec<Move> {
        let mut all = vec![Mishap::PutBack, Mishap::PowerCut];
        let has = |fault| self.scope.faults.contains(&fault);
        let linked = self.nodes.iter().enumerate().filter(|it| !it.1.plan.tables.links.is_empty());
        for (node, each) in linked {
            all.extend(
                [Mishap::BackUp, Mishap::Deafen, Mishap::Swap, Mishap::State].map(|it| it(node)),
            );
            let events =
                (0..).zip(each.plan.tables.actions).filter(|it| it.1.kind == Kind::Uncontrollable);
            all.extend(events.map(|(action, _)| Mishap::Misreport(node, action)));
            if has(Fault::Misstatement) {
                let own = self.strategy.situations.iter().map(|it| it.marking & self.private[node]);
                let own: BTreeSet<_> = own.collect();
                all.extend(own.into_iter().map(|marking| Mishap::Misstate(node, marking)));
            }
            all.extend(self.resumes().then_some(Mishap::Recover(node)));
        }
        if has(Fault::OneWay) || has(Fault::Foreign) {
            all.extend(self.wires.iter().copied().map(Mishap::Notice));
        }
        all.into_iter().map(Move::Mishap).collect()
    }

    /// Whether applications state their markings in this scope.
    pub(super) fn resumes(&self) -> bool {
        self.scope
            .faults
            .iter()
            .any(|fault| matches!(fault, Fault::Resume | Fault::Misstatement | Fault::Replacement))
    }

    pub(super) fn befall(&mut self, world: &mut World, mishap: Mishap) -> Result<(), Violation> {
        let (before, after) = (*world, self.truth(*world).aftermath.clone());
        let is_calm = after == Aftermath::default()
            && (0..self.nodes.len()).all(|node| self.facts(before, node).running);
        match mishap {
            Mishap::BackUp(node) if is_calm => {
                let lowered = vec![[0; 2]; self.nodes[node].plan.tables.links.len()];
                let backup = Backup { node, state: world.nodes[node], lowered };
                self.amend(world, |truth| truth.aftermath.backup = Some(backup));
            }
            Mishap::PutBack => after.backup.into_iter().for_each(|it| self.put_back(world, &it)),
            Mishap::Misreport(node, action) if is_calm => self.misreport(world, node, action)?,
            Mishap::Deafen(node) | Mishap::Swap(node) if is_calm => {
                let is_swap = mishap == Mishap::Swap(node);
                self.amend(world, |truth| truth.aftermath.cut = Some((node, is_swap)));
                if is_swap {
                    self.call(world, node, Call::Remove);
                }
            }
            Mishap::Notice(wire) => self.notice(world, wire),
            Mishap::PowerCut if self.truth(before).forgetful.is_none() => {
                (0..self.nodes.len()).for_each(|node| _ = self.call(world, node, Call::Restart));
                world.queues = 0;
            }
            Mishap::State(node) => self.state(world, node, self.marking(before)),
            Mishap::Misstate(node, marking) if is_calm => {
                self.state(world, node, marking);
                self.amend(world, |truth| truth.aftermath.lie = Some((node, marking)));
            }
            Mishap::Recover(node) => {
                let facts = self.facts(before, node);
                // A node that is refused by its supervisor has nothing to add to a true statement.
                if facts.fault.is_some()
                    || facts.refused
                        && (facts.resuming || facts.lacks_value || after.lie.is_some())
                        && !facts.has_nothing_to_add
                        && after.lie.is_none_or(|lie| lie.0 == node)
                {
                    self.state(world, node, self.marking(before));
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Keeps a backup in step as the counts of a wire are lowered.
    pub(super) fn age_backup(&mut self, world: &mut World, wire: Wire, by: u8) {
        let Some(mut backup) = self.truth(*world).aftermath.backup.clone() else { return };
        for (counter, (node, link)) in
            [(wire.from, wire.out), (wire.to, wire.back)].into_iter().enumerate()
        {
            if node == backup.node {
                let lowered = &mut backup.lowered[usize::from(link)][counter];
                *lowered = OLDEST.min(*lowered + u16::from(by));
            }
        }
        self.amend(world, |truth| truth.aftermath.backup = Some(backup));
    }

    pub(super) fn is_dead(&self, world: World, wire: Wire) -> bool {
        let cut = self.truth(world).aftermath.cut;
        cut.is_some_and(|(node, is_swap)| wire.to == node || is_swap && wire.from == node)
            || self.down(world).is_some_and(|it| [wire.from, wire.to].contains(&it.node))
    }

    /// A false report is excused once the plant has come to allow it, unless the node's own request
    /// brought that about.
    pub(super) fn review_false_report(
        &mut self,
        world: &mut World,
        fired: (usize, usize),
    ) -> Result<(), Violation> {
        let Some((node, action)) = self.truth(*world).aftermath.false_report else { return Ok(()) };
        let event = self.transition(node, action);
        if self.facts(*world, node).fault.is_some()
            || !self.situation(*world).next.contains_key(&event)
        {
            return Ok(());
        }
        if fired.0 == node && self.net().controllable.has(fired.1) {
            let message = format!("a false {} lay in wait", self.transition_name(event));
            return Err(Violation::new(ViolationKind::Node, message));
        }
        self.amend(world, |truth| truth.aftermath.false_report = None);
        Ok(())
    }

    /// What must hold of a move in a scope with resumes.
    pub(super) fn review_resumes(
        &mut self,
        before: World,
        world: &mut World,
        made: Move,
    ) -> Result<(), Violation> {
        let restarts =
            matches!(made, Move::Restart(_) | Move::Mishap(Mishap::PowerCut)) || self.has_absence();
        for node in 0..self.nodes.len() {
            let (was, is) = (self.facts(before, node), self.facts(*world, node));
            let (has_committed, has_joined) =
                (is.epoch > was.epoch, is.resuming && is.fault.is_none());
            let truth = self.truth(*world);
            let has_cause = restarts || truth.aftermath.false_report.is_some();
            if was.steady && is.fault.is_some() && !has_cause {
                let message = format!("a resume halted {}", self.net().model.nodes[node].name);
                return Err(Violation::new(ViolationKind::Node, message));
            }
            let (lie, is_steady) = (truth.aftermath.lie.filter(|_| has_committed), is.steady);
            if has_joined && self.nodes[node].plan.places.is_empty() {
                self.amend(world, |truth| _ = truth.forgetful.take_if(|it| it.0 == node));
            }
            // The participant finds those firings in the marking that it resumes from.
            let joins_alone = self.nodes[node].plan.absence.is_some_and(|it| !it.words.is_empty());
            if joins_alone && (has_committed || !is_steady) {
                // Links that begin anew drop what was on its way, also to others, or deliver it late.
                self.amend(world, |truth| {
                    truth.overdue.append(&mut truth.untold);
                    truth.overdue.sort_unstable();
                });
            } else if has_committed {
                self.amend(world, |truth| truth.untold.retain(|it| it.0 != node));
            }
            // The nodes cannot know better, so the plant is taken to be as stated.
            if let Some((liar, stated)) = lie {
                let marking = (self.marking(*world) - self.private[liar]) | stated;
                let good = self.strategy.situations.iter().position(|it| it.marking == marking);
                let situation = good.ok_or_else(|| {
                    let message = format!("resumed from {:?}", self.net().place_names(marking));
                    Violation::new(ViolationKind::Unsafe, message)
                })?;
                self.amend(world, |truth| {
                    (truth.situation, truth.aftermath.lie) = (situation, None)
                });
            }
        }
        Ok(())
    }

    /// Only a record that some peer has seen the successor of can be found out.
    fn put_back(&mut self, world: &mut World, backup: &Backup) {
        let counts = &self.nodes[backup.node].facts[backup.state as usize].counts;
        let is_stale = self.wires.iter().filter(|wire| wire.from == backup.node).any(|wire| {
            let (peer, out) = (self.facts(*world, wire.to), usize::from(wire.out));
            let (sent, taken) = peer.counts[usize::from(wire.back)];
            let in_flight = u16::from(peer.in_flight.has(wire.back.into()));
            let [fewer_sent, fewer_taken] = backup.lowered[out];
            u16::from(taken) + fewer_sent > counts[out].0.into()
                || u16::from(sent) + fewer_taken > u16::from(counts[out].1) + in_flight
        });
        if !is_stale {
            return;
        }
        world.nodes[backup.node] = backup.state;
        for (link, lowered) in (0..).zip(&backup.lowered) {
            let by = lowered.map(|by| if by == OLDEST { LAP } else { by });
            self.call(world, backup.node, Call::Backdate(link, by));
        }
        self.call(world, backup.node, Call::Restart);
        self.amend(world, |truth| {
            (truth.forgetful, truth.aftermath.backup) = (Some((backup.node, true)), None)
        });
    }

    fn misreport(&mut self, world: &mut World, node: usize, action: u8) -> Result<(), Violation> {
        let event = self.transition(node, action);
        if self.situation(*world).next.contains_key(&event)
            || self.facts(*world, node).wished.has(action.into())
        {
            return Ok(());
        }
        self.amend(world, |truth| truth.aftermath.false_report = Some((node, action)));
        if self.call(world, node, Call::Report(action)) == Output::Fired(action) {
            let message = format!("a false {} fired", self.transition_name(event));
            return Err(Violation::new(ViolationKind::Unsafe, message));
        }
        Ok(())
    }

    fn notice(&mut self, world: &mut World, wire: Wire) {
        let awaits = self.facts(*world, wire.to).awaiting.has(wire.back.into());
        let is_overdue = match self.truth(*world).aftermath.cut {
            Some((node, true)) if node == wire.from => {
                let hello = Message::Greeting(Greeting {
                    version: VERSION,
                    from: wire.from as u16,
                    to: wire.to as u16,
                    fingerprint: !self.nodes[node].plan.tables.fingerprint,
                    standing: Standing::Hello,
                });
                let frame = frame_number(&mut self.frames, Frame { head: hello, bits: Vec::new() });
                self.call(world, wire.to, Call::Receive(frame));
                false
            }
            Some((node, false)) if node == wire.to || node == wire.from && awaits => true,
            _ => return,
        };
        self.call(world, wire.to, Call::SetSilent(wire.back, is_overdue));
    }

    /// Places that several nodes change are named only after a refusal, when none of them fires.
    fn state(&mut self, world: &mut World, node: usize, marking: Marking) {
        let names_all = self.facts(*world, node).refused;
        self.call(world, node, Call::State(marking, names_all));
        self.forget_views(world, node);
        self.amend(world, |truth| {
            truth.forgetful.take_if(|it| it.0 == node);
            truth.aftermath.false_report.take_if(|it| it.0 == node);
            truth.aftermath.lie.take_if(|it| it.0 == node);
        });
    }
}
