//! Why a run in which nothing can fire any more has ended.

use kennet_synth::Error;
use kennet_synth::model::{Events, NodeId, TransitionId};

use super::audience::Word;
use super::{Conduct, Judge, Loss, broken};
use crate::End;
use crate::driver::oracle::ascending;

/// The most names that a reason lists.
const MOST_NAMES: usize = 6;

pub(in crate::driver) type Ending = (End, Option<Error>);

/// What the plant was not given.
pub(in crate::driver) struct Limits<'a> {
    /// For each transition, whether nobody ever asks for it or reports it.
    pub(in crate::driver) withheld: &'a [bool],
    /// Some levels of the inputs, which might have enabled a transition, were never tried.
    pub(in crate::driver) lacks_levels: bool,
    /// No frame arrives whole, and some node waits for one.
    pub(in crate::driver) lacks_links: bool,
}

impl Judge {
    /// The nodes will fire nothing more, unless an input changes.
    pub(in crate::driver) fn find_standstill(&mut self) {
        let enabled =
            self.oracle.enabled().filter(|&id| !self.is_unbidden(id) && self.is_admitted(id));
        self.held_back = ascending(enabled.chain(self.held_back.iter().copied()).collect());
    }

    /// Whether it has been enabled at a standstill since the plant last moved.
    pub(in crate::driver) fn is_held_back(&self, transition: TransitionId) -> bool {
        self.held_back.binary_search(&transition).is_ok()
    }

    /// How the run has ended, at its last standstill.
    pub(in crate::driver) fn ending(&self, limits: &Limits<'_>) -> Ending {
        let unsound = || self.unheard().or_else(|| self.unreported());
        if let Some(ending) = (!limits.lacks_links).then(unsound).flatten() {
            return ending;
        }
        if self.oracle.is_dead() {
            return (End::Finished, None);
        }
        if let Some(ending) = self.halts() {
            return ending;
        }
        if limits.lacks_links {
            return (End::Stuck, Some(broken("the links deliver no frame whole".into())));
        }
        let model = self.system.model();
        let is_event = |&id: &TransitionId| !model.net.transitions[id].controllable;
        let (withheld, offered): (Vec<_>, Vec<_>) =
            self.held_back.iter().partition(|&&id| limits.withheld[id]);
        let off = self.boards.iter().position(|board| !board.is_powered || board.is_cut);
        // The controller may refuse a request while it waits. An event waits only for a node, or for
        // another event that does.
        let is_due = |id: TransitionId| {
            let mut latched = self.system.nodes().flat_map(|node| self.oracle.latched_on(node));
            self.is_lone(id) && (self.oracle.can_happen(id) || latched.any(|it| it == id))
        };
        let is_refused = |id: &TransitionId| is_event(id) && (off.is_none() || is_due(*id));
        let refuses_event = offered.iter().any(is_refused);
        let is_whole = off.is_none() && withheld.is_empty();
        if is_whole && !refuses_event && self.oracle.may_rest() {
            return (End::Finished, Some(broken("the plant rests in a marked state".into())));
        }
        // The game counts on moves that `admit` may withhold for good.
        let unadmitted: Vec<_> =
            self.oracle.enabled().filter(|&id| !self.is_admitted(id)).collect();
        if is_whole && !refuses_event && !unadmitted.is_empty() {
            return (
                End::Idle,
                Some(broken(format!("`admit` refuses {}", self.list(&unadmitted)))),
            );
        }
        if refuses_event || is_whole && !limits.lacks_levels && !offered.is_empty() {
            let message = format!("the net enables {}, yet no node fires", self.list(&offered));
            return (End::Stuck, Some(broken(message)));
        }
        let mut message = match off {
            Some(node) if self.boards[node].is_powered => {
                format!("node `{}` is cut off", model.nodes[node].name)
            }
            Some(node) => format!("node `{}` is off", model.nodes[node].name),
            None if is_whole && !limits.lacks_levels => {
                return (End::Finished, Some(broken("only inputs can still change".into())));
            }
            None if is_whole => "waiting for an input".to_owned(),
            None if withheld.iter().all(is_event) => {
                format!("waiting for the environment: {}", self.list(&withheld))
            }
            None => format!("waiting for what `never` rules out: {}", self.list(&withheld)),
        };
        if !offered.is_empty() {
            message += &format!("; held back meanwhile: {}", self.list(&offered));
        }
        (End::Idle, Some(broken(message)))
    }

    /// A firing that a node has yet to hear of, though nothing keeps word of it away.
    pub(in crate::driver) fn unheard(&self) -> Option<Ending> {
        let runs = |node: NodeId| self.boards[node].is_in_service();
        // Word from another node comes by way of their keeper, which is a peer of both or is one.
        // It waits there until all who hear of it have room, as do those with past knowledge.
        let can_come = |&(node, Word { firer, transition, .. }): &(NodeId, Word)| {
            let is_between = |&peer: &NodeId| self.system.witnesses(firer).any(|it| it == peer);
            let keepers = self.system.witnesses(node).filter(is_between);
            let processes = self.system.model().processes.iter();
            let controls = processes.zip(&self.system.controller().processes);
            let recalling =
                controls.filter_map(|(process, it)| it.memory.as_ref().map(|_| process.node));
            let mut on_the_way = keepers
                .chain(recalling)
                .chain(self.audience.participants(transition).iter().copied());
            runs(node) && (firer == node || on_the_way.all(runs))
        };
        let (node, word) = self.audience.owed().find(can_come)?;
        let deed = format!("takes part in `{}`, and missed a firing", self.name(word.transition));
        Some((End::Violation, Some(self.blame(node, deed))))
    }

    /// A node that is out, or a resume that was refused.
    pub(in crate::driver) fn halts(&self) -> Option<Ending> {
        let cause = |(node, board): (NodeId, &Conduct)| {
            let what = match (board.loss, board.lie.filter(|_| board.is_halted)) {
                (Some(Loss::Wiped), _) => "restarted without saved state".to_owned(),
                (Some(Loss::Stale), _) => "restarted with an old backup".to_owned(),
                (None, lie) => {
                    format!("was told of `{}`, which the net did not allow", self.name(lie?.event))
                }
            };
            let found = if board.is_halted { "that was detected, and " } else { "" };
            let help = "its application can state the marking and go on, as `--resume` plays";
            Some(self.blame(node, format!("{what}; {found}it stays out")).with_help(help))
        };
        let refusal = || {
            let help = "nodes that the rule ties to others with no link between them may resume \
                        only from the initial marking";
            let refusal = broken("the nodes refused to resume from the plant's marking".into());
            self.boards.iter().any(|board| board.is_refused).then(|| refusal.with_help(help))
        };
        let halt =
            || Some(self.blame(self.boards.iter().position(|it| it.is_halted)?, "has halted"));
        let reason = self.boards.iter().enumerate().find_map(cause).or_else(refusal).or_else(halt);
        Some((End::Stuck, Some(reason?)))
    }

    /// A false event that its node still keeps latched, though its peers are there to ask.
    fn unreported(&self) -> Option<Ending> {
        let unreported = |node: NodeId| {
            let lie = self.boards[node].lie.filter(|lie| !lie.is_explained)?;
            let far = self.system.witnesses(node).flat_map(|peer| self.system.witnesses(peer));
            let mut asked = self.system.witnesses(node).chain(far).chain([node]);
            asked.all(|node| self.boards[node].is_in_service()).then_some(lie.event)
        };
        let name = self.name(self.system.nodes().find_map(unreported)?);
        let message = format!(
            "`{name}` was reported where the net did not allow it, and no fault came of it"
        );
        Some((End::Violation, Some(broken(message))))
    }

    /// Whether an event is on a running node that needs no other for it.
    fn is_lone(&self, event: TransitionId) -> bool {
        self.system.model().control.events != Events::Sampled
            && self.lone.has(event)
            && self.audience.participants(event).iter().all(|&node| self.boards[node].is_running)
    }

    fn list(&self, transitions: &[TransitionId]) -> String {
        let names = transitions.iter().take(MOST_NAMES).map(|&each| self.name(each));
        let mut list = names.map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
        if transitions.len() > MOST_NAMES {
            list += &format!(" and {} more", transitions.len() - MOST_NAMES);
        }
        list
    }
}
