//! Partitions, restarts and power cuts. Firings set them off, so they stop when firings do.

use kennet_synth::Error;
use kennet_synth::model::NodeId;

use super::{Peer, Run};
use crate::driver::agenda::{Boot, Due, any_scale};
use crate::driver::player::Reach;
use crate::driver::{Backend, Input, MILLISECOND, Microseconds, Note};

/// Long enough for peers to be reported silent.
const LONGEST_PARTITION: Microseconds = 8000 * MILLISECOND;
/// Powers of two, in microseconds: a restart comes within 33 ms, and lasts up to 8 s.
const LONGEST_FUSE: u32 = 15;
const LONGEST_OUTAGE: u32 = 23;
/// A power cut falls within this many copies of the record.
const COPIES_BEFORE_CUT: usize = 8;

impl<B: Backend, O: FnMut(Microseconds, Note)> Run<B, O> {
    /// Gives each new firing its chance of setting off each fault.
    pub(super) fn disturb(&mut self) -> Result<(), Error> {
        while self.undisturbed > 0 && self.overrun.is_none() {
            self.undisturbed -= 1;
            if self.befalls(self.options.partition) {
                self.partition();
            }
            if let Some(node) = self.victim(self.options.restart, |_, _| true) {
                self.plan_restart(node, Boot::Saved);
            }
            if let Some(node) = self.victim(self.options.wipe, Self::would_be_missed) {
                self.boards[node].wiped = true;
                self.plan_restart(node, Boot::Wiped);
            }
            if let Some(node) = self.victim(self.options.power_cut, |_, _| true) {
                let bytes =
                    self.random.usize(..COPIES_BEFORE_CUT * self.system.plan(node).record_bytes());
                self.backend.cut_power_after(node, bytes)?;
            }
        }
        Ok(())
    }

    pub(super) fn power_off(&mut self, node: NodeId, boot: Boot) {
        let board = &mut self.boards[node];
        (board.powered, board.wake_at) = (false, None);
        self.set_settled(node, false);
        self.player.reach(node, Reach::Nothing, &self.oracle, &mut self.agenda);
        self.note(Note::PowerOff(node));
        self.switching += 1;
        self.agenda.after(any_scale(&mut self.random, LONGEST_OUTAGE), Due::PowerOn(node, boot));
    }

    pub(super) fn power_on(&mut self, node: NodeId, boot: Boot) -> Result<(), Error> {
        let played = self.backend.is_played(node);
        if boot != Boot::First {
            self.backend.restart(node, boot == Boot::Saved)?;
            self.note(Note::Restarted { node, saved: boot == Boot::Saved });
        }
        let board = &mut self.boards[node];
        (board.powered, board.doomed) = (true, false);
        board.may_count_afresh = !played;
        board.peers.fill(Peer::default());
        if boot == Boot::Wiped {
            board.traced = 0;
        }
        // A firing that was saved but not traced must be known before the environment moves.
        self.step(node, Input::Time)?;
        let board = &self.boards[node];
        if played && board.powered && !board.halted {
            let reach = if boot == Boot::Wiped { Reach::Requests } else { Reach::Everything };
            self.player.reach(node, reach, &self.oracle, &mut self.agenda);
        }
        Ok(())
    }

    /// The node's application has made it anew, with or without its saved state.
    pub(crate) fn replaced(&mut self, node: NodeId, saved: bool) {
        let board = &mut self.boards[node];
        (board.powered, board.may_count_afresh) = (true, true);
        if !saved {
            board.traced = 0;
        }
        self.player.reach(node, Reach::Nothing, &self.oracle, &mut self.agenda);
    }

    /// Cuts one node off from all others, or with `None` mends the links.
    pub(crate) fn isolate(&mut self, node: Option<NodeId>) {
        match node {
            Some(node) => self.links.isolate(node),
            None => self.links.rejoin(),
        }
    }

    fn partition(&mut self) {
        if self.boards.len() > 1 && !self.links.are_partitioned() {
            self.outcome.faults.partitions += 1;
            self.links.partition();
            self.note(Note::Partitioned);
            self.agenda.after(self.random.u64(..LONGEST_PARTITION), Due::Rejoin);
        }
    }

    fn plan_restart(&mut self, node: NodeId, boot: Boot) {
        self.switching += 1;
        self.agenda.after(any_scale(&mut self.random, LONGEST_FUSE), Due::PowerOff(node, boot));
    }

    /// By this `chance`, a random node, if it is in good health and `fits`.
    fn victim(&mut self, chance: f64, fits: impl Fn(&Self, NodeId) -> bool) -> Option<NodeId> {
        if !self.befalls(chance) {
            return None;
        }
        let node = self.random.usize(..self.boards.len());
        let board = &self.boards[node];
        let healthy = board.powered && !board.doomed && !board.wiped && !board.halted;
        (healthy && self.backend.can_restart(node) && fits(self, node)).then(|| {
            self.boards[node].doomed = true;
            node
        })
    }

    /// Only a peer that remembers a node can tell it that it has lost its state. Without one,
    /// the restart is that of the whole system, which needs the plant at its initial marking.
    fn would_be_missed(&self, node: NodeId) -> bool {
        let started = |node: NodeId| self.boards[node].started || !self.backend.is_played(node);
        started(node)
            && self.system.peers(node).any(|peer| started(peer) && !self.boards[peer].wiped)
    }

    fn befalls(&mut self, chance: f64) -> bool {
        chance > 0.0 && self.random.f64() < chance
    }
}
