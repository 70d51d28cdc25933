//! Each node's tables for a round.

use kennet_runtime::tables::{
    Above, Annex, Child, Follow, Judge, Pattern, Relay, Resumption, Shared, Verdicts, Witness,
};
use kennet_synth::controller::{Branch, Edge};
use kennet_synth::model::PlaceId;

use super::site::Site;
use crate::lower::plan::RelayPlan;
use crate::lower::signals::{Item, Role, Testimony, testimonies, value_of};

impl<'a> Site<'_, 'a> {
    /// With what it knows of its diagram, if it is a root.
    pub(super) fn resumption(&self) -> (Resumption<'a>, Option<Verdicts<'a>>) {
        let (node, annexes, graph) = (self.node, self.annexes, &self.topology.graph);
        let (joining, own) = (annexes.joining, &annexes.nodes[node]);
        let link = |peer| graph.peers(node).binary_search(&peer).expect("they are linked");
        let children = self.each(graph.children(node), |_, child| Child {
            link: link(child),
            shown: annexes.shown_by(node, child),
        });
        let places = |test: &dyn Fn(PlaceId) -> bool, length| {
            let passing = (0..).zip(&self.share.places).filter(|it| test(*it.1));
            self.mask(passing.map(|it| it.0), length)
        };
        let (above, verdicts) = match graph.parent(node) {
            Some(parent) => (Above::Parent(link(parent)), None),
            None if joining.relays[node].is_some() => {
                let nothing_left = Judge { shared: &[], root: 1, branches: &[] };
                (Above::Judge(nothing_left), Some(Relay::VERDICTS))
            }
            None => {
                let (judge, verdicts) = self.judge();
                (Above::Judge(judge), Some(verdicts))
            }
        };
        let resumption = Resumption {
            above,
            children,
            round: own.annex.at + own.annex.saved,
            agreed: own.agreed,
            gathered: own.gathered,
            shows: self.each(&own.shows, |_, &item| annexes.locate(node, item)),
            blank: self.blank(),
            own: places(&|place| joining.is_own(node, place), 0),
            open: places(&|place| joining.may_name(node, place), own.named.length),
            named: own.named.at,
            kept: self.outlasting(),
            spread: self.spread(),
        };
        (resumption, verdicts)
    }

    fn blank(&self) -> &'a [Pattern<u32>] {
        let (node, annexes, joining) = (self.node, self.annexes, self.annexes.joining);
        let mut bits = Vec::new();
        for (bit, &id) in (0..).zip(&self.share.places) {
            let place = &self.topology.model.net.places[id];
            if joining.is_own(node, id) {
                let stays = place.variable.is_some() || joining.writers[id].is_empty();
                bits.push((bit, stays && place.initial));
            } else if joining.may_name(node, id) {
                let said = [Item::Named(id), Item::Stated(id)];
                bits.extend(said.map(|item| (annexes.locate(node, item), false)));
            }
        }
        let latches = self.own_layout().signals.iter().filter(|it| it.0.role == Role::Latch);
        bits.extend(latches.map(|(_, extent)| (extent.first_bit, false)));
        self.patterns(bits)
    }

    fn outlasting(&self) -> &'a [u8] {
        let kept = self.own_layout().signals.iter().filter(|it| it.0.role.outlasts_a_round());
        let places = 0..self.share.places.len() as u32;
        self.mask(places.chain(kept.flat_map(|(_, it)| it.first_bit..it.first_bit + it.bits)), 0)
    }

    /// An owner's place is left alone: it is true already.
    fn spread(&self) -> &'a [Follow<u32>] {
        let (node, joining) = (self.node, self.annexes.joining);
        let root = self.topology.graph.root(node);
        let places = (0..).zip(self.share.places.iter().copied());
        let places = places.filter(|&(_, place)| joining.owner(place) != Some(node));
        let kept = self.own_layout().signals.iter().filter(|it| it.0.role == Role::Kept);
        let copies = places.chain(kept.map(|(signal, it)| (it.first_bit, signal.of[0] as usize)));
        let copies =
            copies.map(|(to, it)| (joining.among_agreed(node, it).expect("it is shared"), to));
        let states = (joining.parts[root].shared.len()..).zip(&joining.accepted[root].memories);
        let states =
            states.filter(|(_, it)| self.topology.model.processes[it.process].node == node);
        let states = states.map(|(at, it)| (at, self.bit(Role::Recall.of([it.process])) + it.bit));
        let first = 8 * self.annexes.nodes[node].agreed.at;
        self.each(copies.chain(states), |_, (at, to)| Follow { from: (first + at) as u32, to })
    }

    fn judge(&self) -> (Judge<'a>, Verdicts<'a>) {
        let (annexes, joining) = (self.annexes, self.annexes.joining);
        let (part, accepted) = (&joining.parts[self.node], &joining.accepted[self.node]);
        let first = 8 * annexes.nodes[self.node].agreed.at as u32;
        let bit = |place| match part.shared.binary_search(&place) {
            Ok(position) => position as u32,
            Err(_) => annexes.shown(self.node, value_of(joining, place)) - first,
        };
        let mut branches = numbers(&accepted.branches, bit);
        let mut root = edge(accepted.root);
        if accepted.trusts_records {
            let otherwise = std::mem::replace(&mut root, 1);
            for &node in
                part.nodes.iter().filter(|&&it| !self.topology.shares[it].places.is_empty())
            {
                let is_checked =
                    annexes.shown(self.node, (node, Item::Flag(Annex::IS_CHECKED))) - first;
                branches.extend([is_checked, otherwise, root]);
                root = 1 + branches.len() as u32 / 3;
            }
        }
        // Tens of thousands of places would not fit the numbers, so nothing is accepted.
        let summed = self.topology.controller.arithmetic.places(&accepted.ceilings).map(bit);
        let mut numbers = branches.iter().copied().chain(summed).chain([root]);
        let fits = numbers.all(|number| u16::try_from(number).is_ok());
        let narrow = |number: u32| if fits { number as u16 } else { 0 };
        let shared = self.shared(&part.shared);
        let branches = self.each(branches.into_iter().filter(|_| fits), |_, it| narrow(it));
        let memories = self.each(&accepted.memories, |_, it| narrow(edge(it.root)));
        let ceilings = accepted.ceilings.iter().filter(|_| fits);
        let ceilings = self.each(ceilings, |site, &it| site.ceiling(it, bit, narrow));
        (
            Judge { shared, root: narrow(root), branches },
            Verdicts { is_exact: accepted.is_exact && fits, memories, ceilings },
        )
    }

    pub(super) fn relay(&self) -> Option<Relay<'a>> {
        let (node, annexes, joining) = (self.node, self.annexes, self.annexes.joining);
        let RelayPlan { decides, inherits, branches, root, .. } = joining.relays[node].as_ref()?;
        let own = &annexes.nodes[node];
        let first = 8 * own.agreed.at as u32;
        let branches = numbers(branches, |it| annexes.shown(node, value_of(joining, it)) - first);
        let branches: Option<Vec<_>> = branches.into_iter().map(|it| it.try_into().ok()).collect();
        // As for a root, what would not fit the numbers accepts nothing.
        let (branches, root) =
            branches.map_or_else(Default::default, |it| (it, edge(*root) as u16));
        let bit = |node, place| joining.among_agreed(node, place).expect("it has room") as u32;
        Some(Relay {
            judge: Judge {
                shared: self.shared(decides),
                root,
                branches: self.each(branches, |_, it| it),
            },
            summary: own.sent_up(),
            lifts: self.each(own.lifted.as_ref()?, |_, &item| annexes.shown(node, item)),
            takes: self.each(inherits, |site, &place| Follow {
                from: bit(site.topology.graph.parent(node).expect("it inherits"), place),
                to: first + bit(node, place),
            }),
        })
    }

    fn shared(&self, places: &[PlaceId]) -> &'a [Shared<'a>] {
        let shown = |item| self.annexes.shown(self.node, item);
        let witness = |site: &Self, Testimony { rank, when, value }| Witness {
            rank: rank as u8,
            when: site.patterns(when.into_iter().map(|it| (shown((it.0, it.1)), it.2))),
            value: shown(value),
        };
        self.each(places, |site, &place| Shared {
            initial: false,
            sources: site.each(testimonies(site.annexes.joining, place), witness),
        })
    }

    /// At least `length` bytes, with these bits set.
    pub(super) fn mask(&self, bits: impl Iterator<Item = u32>, length: usize) -> &'a [u8] {
        let mut bytes = vec![0; length];
        for bit in bits.map(|bit| bit as usize) {
            bytes.resize(bytes.len().max(bit / 8 + 1), 0);
            bytes[bit / 8] |= 1 << (bit % 8);
        }
        self.arena.alloc_slice_copy(&bytes)
    }
}

pub(super) fn edge(edge: Edge) -> u32 {
    match edge {
        Edge::Leaf(value) => u32::from(value),
        Edge::Branch(index) => 2 + index as u32,
    }
}

/// As in [`Judge::branches`].
pub(super) fn numbers(branches: &[Branch], bit: impl Fn(PlaceId) -> u32) -> Vec<u32> {
    branches.iter().flat_map(|it| [bit(it.place), edge(it.empty), edge(it.marked)]).collect()
}
