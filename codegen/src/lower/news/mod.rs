//! Says in words what the images on the links tell their readers.

mod places;
mod waits;

use kennet_synth::controller::Controller;
use kennet_synth::model::{Model, NodeId, PlaceId};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::waits::Wait;
use super::format_2;
use super::layout::Layout;
use super::plan::Topology;
use super::signals::{HearingSignals, Role, Signal, application};

/// Follows the images of one run, from its start.
pub struct News<'m> {
    model: &'m Model,
    topology: Topology<'m, 'm>,
    layout: Layout,
    /// What each writer last told each reader.
    told: FxHashMap<(NodeId, NodeId, Signal), usize>,
    /// The writers and readers between which images may have been missed.
    unheard: FxHashSet<(NodeId, NodeId)>,
    away: FxHashSet<NodeId>,
}

impl<'m> News<'m> {
    /// For a controller that [`lower`](super::lower) accepts.
    pub fn new(model: &'m Model, controller: &'m Controller) -> Self {
        let topology = format_2::topology(model, controller);
        let layout = Layout::new(&topology, format_2::signals(&topology));
        let (told, unheard, away) = Default::default();
        Self { model, topology, layout, told, unheard, away }
    }

    /// The next image on this link need not follow from the last, as for one who listens in late.
    pub fn lose_track(&mut self, writer: NodeId, reader: NodeId) {
        self.begin(writer, reader);
        self.unheard.insert((writer, reader));
    }

    /// The writer's signals are as at the start.
    pub fn begin(&mut self, writer: NodeId, reader: NodeId) {
        self.told.retain(|key, _| (key.0, key.1) != (writer, reader));
        self.unheard.remove(&(writer, reader));
    }

    /// The requests of a node that is away stand no more, and no decision waits for it to be held.
    pub fn set_away(&mut self, node: NodeId, is_away: bool) {
        match is_away {
            true => self.away.insert(node),
            false => self.away.remove(&node),
        };
    }

    fn at_first(&self, signal: Signal) -> usize {
        (signal.role == Role::Kept && self.topology.start[signal.of[0] as usize]).into()
    }

    /// What `image` says that the last one on its link did not. The writer is the subject.
    /// The flag tells whether any of it is about the net, and not only about starting up.
    pub fn read(&mut self, writer: NodeId, reader: NodeId, image: &[u8]) -> (String, bool) {
        let mut bits = image.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1));
        let (mut phrases, mut marked, mut is_news) = (Vec::new(), Vec::new(), false);
        let is_late = self.unheard.remove(&(writer, reader));
        for &(signal, width) in self.layout.flow(writer, reader) {
            let digits = bits.by_ref().take(width as usize).enumerate();
            let value = digits.map(|(position, bit)| usize::from(bit) << position).sum();
            let [first, _, last] = signal.of.map(|thing| thing as usize);
            let before = self.told.insert((writer, reader, signal), value);
            if value == before.unwrap_or(self.at_first(signal)) {
                continue;
            }
            // The level of a toggle says nothing without the level before it.
            let toggles =
                [Role::Grant, Role::Done, Role::Leave, Role::LetGo, Role::Posted, Role::Seen];
            if signal.role == Role::Written || is_late && toggles.contains(&signal.role) {
                continue;
            }
            is_news |= !matches!(signal.role, Role::Ready | Role::Started);
            match signal.role {
                Role::Kept | Role::Shown | Role::Report => {
                    let place = if signal.role == Role::Report { last } else { first };
                    marked.push((signal, place));
                }
                _ => phrases.extend(self.phrase(writer, signal, value)),
            }
        }
        let words =
            marked.into_iter().map(|(signal, place)| self.fact([writer, reader], signal, place));
        let mut marked: Vec<_> = words.collect();
        marked.dedup();
        phrases.dedup();
        phrases.extend((!marked.is_empty()).then(|| format!("reports {}", marked.join(", "))));
        (phrases.join("; "), is_news && !phrases.is_empty())
    }

    /// What was last told of the place that `signal` carries, or of the variable that it is a bit
    /// of. The other bits travel in the same image.
    fn fact(&self, [writer, reader]: [NodeId; 2], signal: Signal, place: PlaceId) -> String {
        let is_set = |place: PlaceId| {
            let mut sibling = signal;
            sibling.of[if signal.role == Role::Report { 2 } else { 0 }] = place as u32;
            self.told.get(&(writer, reader, sibling)) == Some(&1)
        };
        let net = &self.model.net;
        let Some(variable) = net.places[place].variable.map(|id| &net.variables[id]) else {
            return format!("{}{}", if is_set(place) { "" } else { "!" }, net.places[place].name);
        };
        let offset = variable.field.bits().fold(0, |sum, bit| sum << 1 | i64::from(is_set(bit)));
        format!("{} = {}", variable.name, variable.sort.word(variable.field.low + offset))
    }

    fn phrase(&self, writer: NodeId, signal: Signal, value: usize) -> Option<String> {
        let name = |transition: usize| &self.model.net.transitions[transition].name;
        let slot = || {
            let [arbiter, slot, _] = signal.of.map(|thing| thing as usize);
            name(self.topology.arbiters[arbiter].slots[slot].transition)
        };
        let bid =
            || Some(name(self.topology.referee.as_ref()?.bids[signal.of[0] as usize].transition));
        let [first, second, _] = signal.of.map(|thing| thing as usize);
        let [applies, admit, refused, _] = application(first);
        let [.., lacking] = HearingSignals::of(first, second).answered;
        let fixed = match (signal.role, value != 0) {
            (Role::Want, true) => return Some(format!("wants {}", slot())),
            (Role::Grant, _) => return Some(format!("grants {}", slot())),
            (Role::Done, _) => return Some(format!("is done with {}", slot())),
            (Role::Bid, true) => return Some(format!("bids for {}", bid()?)),
            (Role::Permit, true) => return Some(format!("permits {}", bid()?)),
            (Role::Fired, true) => {
                let transition = self.topology.shares[writer].transitions.get(value - 1)?;
                return Some(format!("fired {}", name(*transition)));
            }
            (Role::Application, true) if signal == applies => "asks to join with its marking",
            (Role::Application, true) if signal == admit => "accepts the marking",
            (Role::Application, true) if signal == refused => "says that the marking is not good",
            (Role::Hearing, true) if signal == lacking => "asks for a shared value to be named",
            (Role::Ready, true) => "is ready",
            (Role::Started, true) => "says to start",
            (Role::Ask, true) => "asks for the shared places",
            (Role::Ask, false) => "gives the shared places back",
            (Role::Lend, true) => "lends the shared places",
            (Role::Lend, false) => "ends the loan",
            (Role::Delayed, true) => "cannot lend while a board is down",
            (Role::Posted, _) => "tells of a firing",
            (Role::Seen, _) => "has heard of the firing",
            (Role::Offered, true) => "waits",
            (Role::Leave, _) => "asks to leave",
            (Role::LetGo, _) => "lets go",
            (Role::Claim, true) => "asks to hold",
            (Role::Claim, false) => "releases",
            (Role::Held, true) => "holds still",
            (Role::Held, false) => "is free again",
            (Role::Probe, true) => "checks the report",
            (Role::Probe, false) => "ends the check",
            (Role::Echo, true) => "confirms",
            (Role::Moved, true) => "has moved",
            _ => return None,
        };
        Some(fixed.into())
    }
}
