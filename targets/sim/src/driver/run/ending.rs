//! Decides when a run is over, and why.
//!
//! A run is quiescent when every node is on, every image has been acknowledged, every node hears
//! all its peers, and the player has asked for all that it will. Then nothing can fire again,
//! whatever the links do, so the marking alone says how the run ended.

use kennet_synth::Error;
use kennet_synth::model::TransitionId;

use super::{Overrun, Run, broken};
use crate::driver::{Backend, MILLISECOND, Microseconds, Note};
use crate::{End, Outcome};

/// So many frames on each link without a firing are a stall.
const STALL_FRAMES: u64 = 2000;
/// Nodes with their own applications never promise to be done, so this much quiet ends the run.
const PATIENCE: Microseconds = 10_000 * MILLISECOND;
/// The most names that a reason lists.
const MOST_NAMES: usize = 6;

type Ending = (End, Option<Error>);

impl<B: Backend, O: FnMut(Microseconds, Note)> Run<B, O> {
    /// Runs to an end.
    pub(crate) fn complete(mut self) -> Result<Outcome, Error> {
        self.stop_counting_when_done();
        let all_played = self.system.nodes().all(|node| self.backend.is_played(node));
        let (end, reason) = if all_played { self.play_out()? } else { self.watch()? };
        self.outcome.milliseconds = self.agenda.now() / MILLISECOND;
        Ok(match self.overrun {
            Some(Overrun { outcome, .. }) if end != End::Violation => {
                Outcome { firings: self.outcome.firings, ..outcome }
            }
            overrun => {
                for transition in overrun.into_iter().flat_map(|overrun| overrun.firings) {
                    self.outcome.firings.record(transition);
                }
                Outcome { end, reason, ..self.outcome }
            }
        })
    }

    /// Once the firings that were asked for are made, the run goes on only until every
    /// participant has heard of them.
    pub(super) fn stop_counting_when_done(&mut self) {
        if self.overrun.is_none() && self.outcome.steps() >= self.options.steps {
            let firings = std::mem::take(&mut self.outcome.firings);
            let outcome = Outcome {
                end: if self.oracle.is_dead() { End::Finished } else { End::Steps },
                milliseconds: self.agenda.now() / MILLISECOND,
                ..self.outcome.clone()
            };
            self.outcome.firings = firings;
            self.overrun = Some(Overrun { outcome, firings: Vec::new() });
            self.links.calm = true;
        }
    }

    fn play_out(&mut self) -> Result<Ending, Error> {
        let stall = STALL_FRAMES * self.system.link_count() as u64;
        loop {
            if let Some(violation) = self.violation.take() {
                return Ok((End::Violation, Some(violation)));
            }
            if self.overrun.is_some() && self.unheard().is_none() {
                return Ok((End::Steps, None));
            }
            if self.is_quiescent() {
                return Ok(self.judge());
            }
            if self.barren_frames > stall && !self.links.are_dead() {
                if self.links.calm {
                    let message = format!("{stall} frames crossed sound links, and nothing fired");
                    return Ok(self.unheard().unwrap_or((End::Stuck, Some(broken(message)))));
                }
                self.outcome.stalls += 1;
                (self.links.calm, self.barren_frames) = (true, 0);
            }
            match self.agenda.next() {
                Some(due) => self.attend(due)?,
                None => return Ok(self.judge()),
            }
        }
    }

    fn watch(&mut self) -> Result<Ending, Error> {
        loop {
            if let Some(violation) = self.violation.take() {
                return Ok((End::Violation, Some(violation)));
            }
            if self.overrun.is_some() {
                return Ok((End::Steps, None));
            }
            if self.switching > 0 || self.links.are_partitioned() {
                self.last_firing = self.agenda.now();
            }
            if self.oracle.is_dead() {
                return Ok((End::Finished, None));
            }
            if self.agenda.now() - self.last_firing > PATIENCE {
                let message = format!("nothing has fired for {} ms", PATIENCE / MILLISECOND);
                return Ok(self.halts().unwrap_or((End::Idle, Some(broken(message)))));
            }
            self.tick()?;
        }
    }

    fn is_quiescent(&self) -> bool {
        self.player.is_spent()
            && self.switching == 0
            && (self.links.are_dead() || self.unsettled == 0 && self.halts_are_known())
    }

    /// Word of a halt frees what was held for the halted node, so it may yet lead to a firing.
    fn halts_are_known(&self) -> bool {
        self.system.nodes().filter(|&node| !self.boards[node].halted).all(|node| {
            let mut peers = self.system.peers(node).zip(&self.boards[node].peers);
            peers.all(|(peer, known)| known.known_halted || !self.boards[peer].halted)
        })
    }

    /// How a quiescent run has ended.
    fn judge(&self) -> Ending {
        if let Some(ending) = self.unheard() {
            return ending;
        }
        if self.oracle.is_dead() {
            return (End::Finished, None);
        }
        if let Some(ending) = self.halts() {
            return ending;
        }
        if self.links.are_dead() && self.unsettled > 0 {
            return (End::Stuck, Some(broken("the links deliver no frame whole".into())));
        }
        let (withheld, offered): (Vec<_>, Vec<_>) =
            self.oracle.enabled().partition(|&transition| self.player.withholds(transition));
        let transitions = &self.system.model().net.transitions;
        // The controller may refuse a request while it waits, but never an event.
        if withheld.is_empty() || offered.iter().any(|&each| !transitions[each].controllable) {
            let message = format!("the net enables {}, yet no node fires", self.list(&offered));
            return (End::Stuck, Some(broken(message)));
        }
        let mut message = format!("waiting for the environment: {}", self.list(&withheld));
        if !offered.is_empty() {
            message += &format!("; held back meanwhile: {}", self.list(&offered));
        }
        (End::Idle, Some(broken(message)))
    }

    /// A halted node may have been the one to pass word on, so then nothing is owed.
    fn unheard(&self) -> Option<Ending> {
        let intact = self.boards.iter().all(|board| !board.wiped);
        let (node, transition) = self.audience.unheard(|_| intact)?;
        let (node, transition) = (self.node_name(node), self.transition_name(transition));
        let message = format!("node `{node}` takes part in `{transition}`, and missed a firing");
        Some((End::Violation, Some(broken(message))))
    }

    fn halts(&self) -> Option<Ending> {
        if let Some(node) = self.boards.iter().position(|board| board.wiped) {
            let message = format!(
                "node `{}` restarted without saved state; that was detected, and it stays out",
                self.node_name(node)
            );
            let help = "give the node storage, or restart the whole system";
            return Some((End::Stuck, Some(broken(message).with_help(help))));
        }
        let halt = self.outcome.halted.first()?;
        Some((End::Stuck, Some(broken(format!("node `{}` has halted", halt.node)))))
    }

    fn list(&self, transitions: &[TransitionId]) -> String {
        let names = transitions.iter().take(MOST_NAMES).map(|&each| self.transition_name(each));
        let mut list = names.map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
        if transitions.len() > MOST_NAMES {
            list += &format!(" and {} more", transitions.len() - MOST_NAMES);
        }
        list
    }
}
