//! What releases 0.1.0 and 0.1.1 laid down: their keepers, their images, and records of formats 1
//! and 2, which are slices of their working memory.
//!
//! A slice is laid out by the node's signals, and so by the rows. Its fingerprint covers all of
//! that, so where today's rows differ, the record is refused and never misread. It can then be
//! read by the layout that `kennet upgrade` has taken from the code which those releases generated.

mod generated;
mod layouts;

use kennet_runtime::tables::{Annex, Earlier, Keepers};
use kennet_synth::controller::Controller;
use kennet_synth::model::{Model, NodeId, Policy};

pub use self::generated::{Origin, Unusable};
pub use self::layouts::Layouts;
use super::digest::{Digest, of_spec};
use super::layout::{Annexes, Extent, Layout, Section};
use super::plan::{FormerKeepers, Holding, Keeping, Member, Topology};
use super::signals::{Item, Role, Signal, Signals};
use super::{Arena, NodePlan};

/// Release 0.1.1 moved a keeper of edition 1 only where its diagram had at most so many branches.
const MOST_BRANCHES: usize = 20_000;

/// Who runs where, on the wires of release 0.1.1.
///
/// The size of a diagram has a say only where a keeper that moves would need a new wire.
pub(super) fn topology<'m, 'c>(model: &'m Model, controller: &'c Controller) -> Topology<'m, 'c> {
    let recalls = controller.processes.iter().any(|process| process.memory.is_some());
    let keeping = match (model.edition, recalls) {
        _ if model.wiring.is_some() => Keeping::AmongNamers,
        (1, false) => Keeping::NearHazards,
        (1, true) => Keeping::Plain,
        _ => Keeping::NearEvents,
    };
    let chosen = Topology::new(model, controller, keeping);
    let needs_wire = |by_name: &Topology<'_, '_>| {
        let is_new = |node, peer| !by_name.graph.peers(node).contains(peer);
        (0..model.nodes.len()).any(|it| chosen.graph.peers(it).iter().any(|peer| is_new(it, peer)))
    };
    let former = is_large(controller).then(|| by_name(&chosen)).flatten();
    former.filter(needs_wire).unwrap_or(chosen)
}

fn is_large(controller: &Controller) -> bool {
    controller.good_markings.as_ref().is_none_or(|good| good.branches.len() > MOST_BRANCHES)
}

/// The topology of release 0.1.0, if it has other keepers than this one.
fn by_name<'m, 'c>(today: &Topology<'m, 'c>) -> Option<Topology<'m, 'c>> {
    let may_differ = today.model.edition == 1 && today.keepers.iter().any(Option::is_some);
    let by_name = may_differ.then(|| Topology::new(today.model, today.controller, Keeping::Plain));
    by_name.filter(|it| it.keepers != today.keepers)
}

/// The signals of a topology, and the unused ones that those releases had in their images. With
/// them, code that they generated still runs on a `Bench`, beside today's nodes.
pub(super) fn signals(topology: &Topology<'_, '_>) -> Signals {
    let (model, mut signals) = (topology.model, Signals::new(topology));
    for (arbiter, plan) in topology.arbiters.iter().enumerate() {
        for (seat, member) in plan.seats.iter().map(|seat| seat.member).enumerate() {
            let (chair, home, holding) =
                (plan.node, member.node(model), topology.holding(arbiter, member));
            let is_unclaimed = holding == Holding::Needless
                && model.edition == 1
                && matches!(member, Member::Process(_));
            if is_unclaimed {
                signals.send(chair, home, Role::Claim.of([arbiter, seat]));
                signals.send(home, chair, Role::Held.of([arbiter, seat]));
            }
            let on_request = topology.controller.policy == Policy::OnRequest;
            if is_unclaimed || holding == Holding::Claimed && on_request {
                signals.send(chair, home, Role::Watch.of([arbiter, seat]));
            }
        }
    }
    signals
}

/// Where one of those releases saved a node's state.
#[derive(Clone)]
struct Slice {
    fingerprint: u32,
    /// Its saved signals, ascending. Those that hold no facts may be left out.
    signals: Vec<(Signal, Extent)>,
    /// How many bytes they take.
    durable: usize,
    /// The same with the annex, which follows in format 2.
    length: usize,
}

/// The records that those releases saved for a system, as far as today's rows tell.
pub(super) struct Records {
    /// For each node. Edition 2 has none of format 1.
    first: Vec<Slice>,
    /// Their lengths lack the annex.
    second: Vec<Slice>,
    /// Release 0.1.1 left the keepers where 0.1.0 had them.
    is_second_former: bool,
    /// Present if release 0.1.0 chose other keepers.
    pub(super) former: Option<FormerKeepers>,
}

impl Records {
    pub(super) fn new(today: &Topology<'_, '_>) -> Self {
        let (model, spec) = (today.model, of_spec(today.model));
        let own = slices(today, spec);
        let Some(by_name) = by_name(today) else {
            let first = if model.edition == 1 { own.clone() } else { Vec::new() };
            return Self { first, second: own, is_second_former: false, former: None };
        };
        let (first, mut concerns) = (slices(&by_name, spec), vec![false; own.len()]);
        for (node, (first, own)) in first.iter().zip(&own).enumerate() {
            concerns[today.graph.root(node)] |= first.fingerprint != own.fingerprint;
        }
        let former = FormerKeepers {
            concerns: (0..own.len()).map(|node| concerns[today.graph.root(node)]).collect(),
            borrowers: by_name.shares.into_iter().map(|share| share.borrowers).collect(),
            keepers: by_name.keepers,
        };
        let is_second_former = is_large(today.controller);
        let second = if is_second_former { first.clone() } else { own };
        Self { first, second, is_second_former, former: Some(former) }
    }

    /// How each node finds its facts in them, and in those of `layouts` that are of this net.
    pub(super) fn earlier<'a>(
        &self,
        arena: &'a Arena,
        today: &Annexes<'_>,
        layouts: &Layouts,
        plans: &[NodePlan<'_>],
    ) -> Vec<&'a [Earlier<'a>]> {
        let (net, rule) = (layouts::of_net(plans), of_spec(today.joining.topology.model));
        let stored = layouts.0.iter().filter(|it| it.net == net && it.slices.len() == plans.len());
        let stored: Vec<_> = stored.map(|it| (it, self.keepers_in(&it.slices, today))).collect();
        let of_node = |node: NodeId| {
            let mut all: Vec<Earlier<'a>> = Vec::new();
            let mut add = |format, slice: &Slice, length, keepers, is_checked| {
                let fingerprint = slice.fingerprint;
                if all.iter().all(|it| (it.format, it.fingerprint) != (format, fingerprint)) {
                    let runs = slice.runs(format, keepers, today, node);
                    let runs = arena.alloc_slice_copy(runs.as_flattened());
                    all.push(Earlier { format, fingerprint, length, keepers, is_checked, runs });
                }
            };
            let (first, second, own) =
                (self.first.get(node), &self.second[node], &today.nodes[node]);
            first.iter().for_each(|it| add(1, it, it.length, former_keepers(today, node), true));
            let (keepers, annex) = match self.is_second_former {
                false => (Keepers::Same, own.annex.saved),
                true => {
                    let laps = Annex::laps(second.subjects(Role::LinkSaved).count());
                    (former_keepers(today, node), laps + 2 * own.named.length)
                }
            };
            // Format 2 had room to read a longer record of format 1.
            let length = (second.length + annex).max(first.map_or(0, |first| first.length));
            add(2, second, length, keepers, true);
            for (system, keepers) in &stored {
                let slice = &system.slices[node];
                add(system.format, slice, slice.length, keepers[node], system.rule == rule);
            }
            &*arena.alloc_slice_copy(&all)
        };
        (0..plans.len()).map(of_node).collect()
    }

    /// For each node of a stored system. Such a slice has only the loans that its node gives.
    fn keepers_in(&self, slices: &[Slice], today: &Annexes<'_>) -> Vec<Keepers> {
        let lends =
            |node: NodeId, to: &[NodeId]| slices[node].subjects(Role::Lend).eq(to.iter().copied());
        let is_former = self.former.as_ref().is_some_and(|former| {
            former.borrowers.iter().enumerate().all(|(node, borrowers)| lends(node, borrowers))
        });
        let shares = today.joining.topology.shares.iter().enumerate();
        let keepers = shares.map(|(node, share)| match lends(node, &share.borrowers) {
            _ if is_former => former_keepers(today, node),
            true => Keepers::Same,
            false => Keepers::Other,
        });
        keepers.collect()
    }
}

/// What the keepers of release 0.1.0 are to a node.
fn former_keepers(today: &Annexes<'_>, node: NodeId) -> Keepers {
    if today.joining.former(node).is_some() { Keepers::Former } else { Keepers::Same }
}

fn slices(topology: &Topology<'_, '_>, spec: u32) -> Vec<Slice> {
    let section = |_, signal: Signal| match signal.role.is_saved() {
        true => Section::Facts,
        false => Section::Unsaved,
    };
    let layout = Layout::in_sections(topology, signals(topology), section);
    let slice = |node: NodeId| {
        let mut signals = layout.nodes[node].signals.clone();
        signals.retain(|(signal, _)| signal.role.is_saved());
        let fingerprint = fingerprint(spec, node, &signals, topology, &layout);
        let durable = layout.nodes[node].durable_bytes as usize;
        Slice { fingerprint, signals, durable, length: durable }
    };
    (0..topology.shares.len()).map(slice).collect()
}

/// Of whatever gives the saved bytes their meaning.
fn fingerprint(
    spec: u32,
    node: NodeId,
    saved: &[(Signal, Extent)],
    topology: &Topology<'_, '_>,
    layout: &Layout,
) -> u32 {
    let (mut digest, share) = (Digest::default(), &topology.shares[node]);
    let signal = |digest: &mut Digest, &(signal, bits): &(Signal, u32)| {
        let [first, second, third] = signal.of;
        digest.numbers(&[signal.role as u32, first, second, third, bits].map(|it| it as usize));
    };
    digest.numbers(&[spec as usize, node]);
    saved.iter().for_each(|&(it, extent)| signal(&mut digest, &(it, extent.bits)));
    for &peer in topology.graph.peers(node) {
        digest.list(layout.flow(node, peer), signal);
    }
    for arbiter in share.arbiters.iter().map(|&arbiter| &topology.arbiters[arbiter]) {
        digest.list(&arbiter.seats, |digest, seat| digest.number(seat.member.node(topology.model)));
        digest.list(&arbiter.slots, |digest, it| digest.numbers(&[it.process, it.transition]));
    }
    let processes = share.processes.iter().map(|&process| &topology.controller.processes[process]);
    for automaton in processes.filter_map(|process| process.memory.as_ref()) {
        digest.list(&automaton.states, |digest, state| {
            digest.list(&state.next, |digest, next| digest.number(next.map_or(0, |next| next + 1)));
        });
    }
    digest.finish()
}

impl Slice {
    /// What its signals of one role are for, ascending.
    fn subjects(&self, role: Role) -> impl Iterator<Item = usize> {
        self.signals.iter().filter(move |it| it.0.role == role).map(|it| it.0.of[0] as usize)
    }

    /// Each is a bit of the slice, a bit of today's state, and how many follow them.
    fn runs(
        &self,
        format: u8,
        keepers: Keepers,
        today: &Annexes<'_>,
        node: NodeId,
    ) -> Vec<[u32; 3]> {
        let (topology, annex) = (today.joining.topology, &today.nodes[node]);
        let mut runs = vec![[0, 0, topology.shares[node].places.len() as u32]];
        for &(signal, Extent { first_bit, bits }) in &self.signals {
            let section = Section::of(topology, node, signal);
            if section == Section::Facts || section == Section::Kept && keepers == Keepers::Same {
                runs.push([first_bit, today.layout.locate(node, signal), bits]);
            }
            if keepers == Keepers::Former && annex.shows.contains(&Item::Former(signal)) {
                runs.push([first_bit, today.locate(node, Item::Former(signal)), 1]);
            }
        }
        let annexes = |old: usize, new: usize, bytes: usize| {
            [self.durable + old, annex.annex.at + new, bytes].map(|it| 8 * it as u32)
        };
        let mut laps = vec![annexes(0, 0, Annex::laps(0))];
        for (old, peer) in self.subjects(Role::LinkSaved).enumerate() {
            let Ok(new) = topology.graph.peers(node).binary_search(&peer) else { continue };
            let header = Role::LinkSaved.of([peer]);
            let at = self.signals.binary_search_by_key(&header, |it| it.0).expect("it is saved");
            let (from, to) = (self.signals[at].1.first_bit, today.layout.locate(node, header));
            // The flags of format 1 that go beyond its history count laps in another way.
            runs.extend([[from, to, if format == 1 { 3 } else { 8 }], [from + 8, to + 8, 16]]);
            laps.push(annexes(Annex::laps(old), Annex::laps(new), 2 * Annex::LAP_BYTES));
        }
        runs.extend(laps.into_iter().filter(|_| format == 2));
        runs.dedup_by(|&mut [from, to, bits], last| {
            let goes_on = [from, to] == [last[0] + last[2], last[1] + last[2]];
            last[2] += if goes_on { bits } else { 0 };
            goes_on
        });
        runs
    }
}
