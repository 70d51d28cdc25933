//! Nodes that `[absence]` lists: cut off, dead, replaced, or wrongly given up on.
//!
//! No clock is part of a state. A pulse and its answers take no time, and a time-out may come at
//! any moment that the machines' own waits allow, with clocks that differ by 2%.

use kennet_runtime::tables::Kind;
use kennet_runtime::wire::Pulse;

use super::machines::{Call, Output};
use super::moves::{Move, Wire};
use super::system::{System, World};
use super::{Fault, Violation, ViolationKind};
use crate::reference::{Down, Set};

/// A number alone is a node. On a wire, the sender is the one that is waited for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outage {
    Beat(Wire),
    /// The sender's lease ends. With `true` the wire is dead, so that is no fault.
    Lapse(Wire, bool),
    /// The receiver counts the sender as away, or as parked. Likewise.
    GiveUp(Wire, bool),
    Cut(usize),
    /// A node that parks stops, with its outputs as they are.
    Hang(usize),
    /// The plant under it falls back.
    Fall,
    Mend,
    Replace(usize),
}

/// The one node that is down.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Absent {
    pub(super) down: Down,
    pub(super) is_hung: bool,
    has_fallen: bool,
}

impl Outage {
    pub(super) fn fault(self) -> Option<Fault> {
        match self {
            Self::Lapse(_, false) | Self::GiveUp(_, false) => Some(Fault::TimeOut),
            Self::Cut(_) | Self::Hang(_) => Some(Fault::Outage),
            Self::Replace(_) => Some(Fault::Replacement),
            _ => None,
        }
    }
}

impl System<'_> {
    pub(super) fn outages(&self) -> Vec<Move> {
        if !self.has_absence() {
            return Vec::new();
        }
        let mut all = vec![Outage::Fall, Outage::Mend];
        for &wire in &self.wires {
            all.push(Outage::Beat(wire));
            for is_dead in [false, true] {
                all.extend([Outage::Lapse(wire, is_dead), Outage::GiveUp(wire, is_dead)]);
            }
        }
        for node in (0..self.nodes.len()).filter(|&it| self.nodes[it].plan.absence.is_some()) {
            all.extend([Outage::Cut, Outage::Hang, Outage::Replace].map(|it| it(node)));
        }
        all.into_iter().map(Move::Outage).collect()
    }

    pub(super) fn has_absence(&self) -> bool {
        self.nodes.iter().any(|node| node.plan.absence.is_some())
    }

    pub(super) fn is_hung(&self, world: World, node: usize) -> bool {
        let absent = self.truth(world).aftermath.absent.as_ref();
        absent.is_some_and(|it| it.is_hung && it.down.node == node)
    }

    pub(super) fn undergo(&mut self, world: &mut World, outage: Outage) {
        let (before, absent) = (*world, self.truth(*world).aftermath.absent.clone());
        let is_upset = self.truth(before).forgetful.is_some();
        match (outage, absent) {
            (Outage::Beat(wire), _) if !self.is_dead(before, wire) => self.beat(world, wire),
            (Outage::Lapse(wire, is_dead), _)
                if is_dead == self.is_dead(before, wire)
                    && self.facts(before, wire.from).leases[usize::from(wire.out)].is_some()
                    && !self.is_hung(before, wire.from) =>
            {
                self.call(world, wire.from, Call::Lapse(wire.out));
            }
            // A blank board that gives up on the peers that know it is what listing gives up.
            (Outage::GiveUp(wire, is_dead), _)
                if is_dead == self.is_dead(before, wire)
                    && (is_dead || !is_upset)
                    && self.may_give_up(before, wire) =>
            {
                self.call(world, wire.to, Call::GiveUp(wire.back));
            }
            (Outage::Cut(node), None) if !is_upset => self.take_down(world, node, false),
            (Outage::Hang(node), None) if !is_upset && self.parks(node) => {
                self.take_down(world, node, true);
            }
            (Outage::Fall, Some(absent)) if absent.is_hung => {
                self.let_fall(world, absent.down.node);
                let absent = Absent { has_fallen: true, ..absent };
                self.amend(world, |truth| truth.aftermath.absent = Some(absent));
            }
            (Outage::Mend, Some(absent)) => {
                self.amend(world, |truth| truth.aftermath.absent = None);
                if absent.is_hung {
                    self.power_cycle(world, absent.down.node);
                }
            }
            (Outage::Replace(node), absent) if !is_upset => self.replace(world, node, absent),
            _ => {}
        }
    }

    /// A node that parks does so at power-up, whatever it has saved.
    pub(super) fn power_cycle(&mut self, world: &mut World, node: usize) {
        self.let_fall(world, node);
        self.call(world, node, Call::Forget);
        // Its copies of inputs have fallen too.
        let (now, private) = (self.situation(*world), self.private[node]);
        let marking = (now.marking - private) | self.facts(*world, node).marked & private;
        let mut situations = self.strategy.situations.iter();
        let fallen = situations.position(|it| it.marking == marking && it.memories == now.memories);
        self.amend(world, |truth| {
            truth.situation = fallen.expect("a park leads to a good marking")
        });
    }

    pub(super) fn parks(&self, node: usize) -> bool {
        self.net().model.park_of(node).is_some()
    }

    /// A marking that has been misstated must not be accepted while it is not good. Returns whether
    /// it still is not: once it is, the plant might as well be as stated. Shared places may be lost
    /// with the liar or with a board that is replaced, and are then worked out to fit.
    pub(super) fn review_lie(&self, world: World) -> Result<bool, Violation> {
        let lie = self.truth(world).aftermath.lie.filter(|_| self.has_absence());
        let Some((liar, stated)) = lie else { return Ok(true) };
        let marking = (self.marking(world) - self.private[liar]) | stated;
        let may_lose = |node| node == liar || self.scope.faults.contains(&Fault::Replacement);
        let losers = self.nodes.iter().enumerate().filter(|it| may_lose(it.0));
        let lost = losers.fold(Set::EMPTY, |all, (at, it)| {
            all | ((Set::of(&it.plan.places) | Set::of(&it.plan.kept)) - self.private[at])
        });
        let is_good = self.strategy.situations.iter().any(|it| it.marking - lost == marking - lost);
        if !is_good && self.facts(world, liar).steady {
            let message = format!("joined with {:?}", self.net().place_names(marking));
            return Err(Violation::new(ViolationKind::Unsafe, message));
        }
        Ok(!is_good)
    }

    /// Each end stamps twice if it stamps at all, so that a lease is as fresh as it can be.
    fn beat(&mut self, world: &mut World, wire: Wire) {
        let back = self.wires[wire.opposite];
        for second in 1..=3 {
            let mut is_stamped = false;
            for way in [wire, back, wire] {
                let Output::Sent(frame) = self.call(world, way.from, Call::Pulse(way.out, second))
                else {
                    break;
                };
                self.call(world, way.to, Call::Receive(frame));
                let pulse = Pulse::read(&self.frames[usize::from(frame)].message());
                if pulse.expect("a pulse").stamp.is_none() {
                    break;
                }
                is_stamped = true;
            }
            if !is_stamped {
                break;
            }
        }
        self.call(world, wire.from, Call::ForgetTimes);
        self.call(world, wire.to, Call::ForgetTimes);
    }

    fn may_give_up(&self, world: World, wire: Wire) -> bool {
        let (holder, giver) = (self.facts(world, wire.from), self.facts(world, wire.to));
        let Some((patience, is_overdue)) = giver.patience[usize::from(wire.back)] else {
            return false;
        };
        let lease = holder.leases[usize::from(wire.out)];
        let comes_before = |time: u32| 100 * patience < 102 * time;
        let absent = self.truth(world).aftermath.absent.as_ref();
        match absent.filter(|_| self.is_hung(world, wire.from)) {
            _ if self.is_hung(world, wire.to) => false,
            Some(absent) => {
                let after = self.net().model.nodes[wire.from].absence.expect("it parks").after;
                let fall = lease.unwrap_or(0) + after.as_millis() as u32;
                !is_overdue || absent.has_fallen || comes_before(fall)
            }
            None => lease.map_or(!is_overdue || !holder.is_parking, comes_before),
        }
    }

    fn take_down(&mut self, world: &mut World, node: usize, is_hung: bool) {
        let (facts, marking) = (self.facts(*world, node), self.marking(*world));
        let actions = self.nodes[node].plan.tables.actions;
        let asked = facts.enabled.filter(|it| actions[it].kind == Kind::Controllable);
        let mut asked = asked.iter().map(|it| self.transition(node, it as u8));
        let mut down = Down { node, view: None, grant: asked.next() };
        if self.parks(node) {
            let park = self.net().model.park_of(node).expect("it parks");
            let parked = self.situation(*world).next.get(&park);
            let parked = parked.map_or(marking, |&it| self.strategy.situations[it].marking);
            (down.view, down.grant) = (Some(parked), None);
        } else if asked.next().is_none() && self.is_heard(*world, node) {
            down.view = Some(marking);
        }
        down.view = down.view.map(|it| it & self.private[node]);
        let absent = Absent { down, is_hung, has_fallen: false };
        self.amend(world, |truth| truth.aftermath.absent = Some(absent));
    }

    /// Whether the node runs, its peers have all that it has to tell, and it has no grant.
    fn is_heard(&mut self, world: World, node: usize) -> bool {
        self.facts(world, node).steady
            && self.wires.clone().into_iter().filter(|wire| wire.from == node).all(|wire| {
                let (own, peer) = (self.facts(world, node), self.facts(world, wire.to));
                !own.in_flight.has(wire.out.into())
                    && !own.connecting.has(wire.out.into())
                    && !(peer.connecting | peer.granted).has(wire.back.into())
                    && peer.steady
                    && self.call(&mut { world }, node, Call::Transmit(wire.out)) == Output::Nothing
            })
    }

    /// Only a peer that is up and knows the node can find out that it is blank.
    fn replace(&mut self, world: &mut World, node: usize, absent: Option<Absent>) {
        let is_known = self.wires.iter().filter(|wire| wire.to == node).any(|wire| {
            let peer = self.facts(*world, wire.from);
            !self.is_dead(*world, *wire) && peer.steady && peer.acquainted.has(wire.out.into())
        });
        if absent.as_ref().is_some_and(|it| it.down.node == node) {
            return;
        } else if self.parks(node) {
            self.power_cycle(world, node);
        } else if is_known && self.has_failsafe_copies(*world, node) {
            let has_places = !self.nodes[node].plan.places.is_empty();
            self.amend(world, |truth| truth.forgetful = has_places.then_some((node, true)));
            self.call(world, node, Call::Forget);
        }
        self.forget_views(world, node);
    }

    /// Others would fall as the board is taken away, which is a move of its own.
    fn has_failsafe_copies(&mut self, world: World, node: usize) -> bool {
        let mut copies = (0..).zip(self.nodes[node].plan.inputs.iter().flat_map(|it| it.copies));
        copies.all(|(position, copy)| {
            let fall = Call::ChangeCopy(position, copy.level.failsafe as u8);
            self.call(&mut { world }, node, fall) == Output::Nothing
        })
    }

    /// The supervisors on this node no longer know where the one that is down was.
    pub(super) fn forget_views(&mut self, world: &mut World, node: usize) {
        let mut absent = self.truth(*world).aftermath.absent.clone();
        if let Some(Absent { down, .. }) = absent.as_mut().filter(|it| !self.parks(it.down.node))
            && !self.nodes[node].plan.tables.arbiters.is_empty()
        {
            down.view = None;
        }
        self.amend(world, |truth| truth.aftermath.absent = absent);
    }

    fn let_fall(&mut self, world: &mut World, node: usize) {
        let park = self.net().model.park_of(node).expect("it parks");
        if let Some(parked) = self.situation(*world).after(Set::of(&[park])).next() {
            self.amend(world, |truth| truth.situation = parked);
        }
    }
}
