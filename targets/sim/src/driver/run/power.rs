//! Boards that go off, and come back.

use kennet_synth::model::NodeId;
use kennet_synth::{Error, ErrorKind};

use super::Run;
use super::backups::{Backup, Backups};
use super::board::{Cause, Peer, Wires};
use crate::Memory;
use crate::driver::agenda::{Boot, Due, any_scale};
use crate::driver::player::Reach;
use crate::driver::{Backend, Input, Microseconds, Note};

/// A power of two, in microseconds: an outage lasts up to 8 s.
const LONGEST_OUTAGE: u32 = 23;

impl<B: Backend, O: FnMut(Microseconds, Note)> Run<B, O> {
    /// Takes a node's power away, and plans its return.
    pub(super) fn power_off(&mut self, node: NodeId, boot: Boot) {
        self.unplug(node);
        self.switching += 1;
        self.agenda.after(any_scale(&mut self.random, LONGEST_OUTAGE), Due::PowerOn(node, boot));
    }

    pub(super) fn unplug(&mut self, node: NodeId) {
        let board = &mut self.boards[node];
        (board.wake_at, board.has_restarted) = (None, true);
        board.backups.note_restart();
        if std::mem::take(&mut board.powered) {
            self.links.switch(node, false);
            self.set_settled(node, false);
            self.unset_inputs(node);
            // Its application hears of reactions only once its peers have vouched for it.
            self.audience.excuse_reactions(node);
            self.player.reach(node, Reach::Nothing, &self.oracle, &mut self.agenda);
            self.note(Note::PowerOff(node));
        }
    }

    pub(super) fn switch_off_for_good(&mut self) {
        if self.options.off.is_empty() {
            return;
        }
        for node in self.system.nodes() {
            let board = &mut self.boards[node];
            if board.off_after.take_if(|firings| *firings <= self.outcome.steps()).is_some() {
                board.stays_off = true;
                self.unplug(node);
            }
        }
    }

    pub(super) fn black_out(&mut self) {
        self.outcome.faults.blackouts += 1;
        let is_blank = self.options.resume && (!self.options.needs_storage() || self.random.bool());
        for node in self.system.nodes() {
            if self.backend.can_restart(node) && self.boards[node].powered {
                self.power_off(node, if is_blank { Boot::Blank } else { Boot::Saved });
            } else {
                self.boards[node].doomed = false;
            }
        }
    }

    pub(super) fn power_on(&mut self, node: NodeId, boot: Boot) -> Result<(), Error> {
        self.boards[node].wires = Wires::Sound;
        if self.boards[node].stays_off {
            return Ok(());
        }
        if matches!(boot, Boot::Wiped | Boot::Stale | Boot::Blank) {
            self.lose_state(node, boot)?;
        }
        if boot != Boot::First {
            let saved = matches!(boot, Boot::Saved | Boot::Stale);
            self.backend.restart(node, saved)?;
            self.note(Note::Restarted { node, saved });
        }
        let played = self.backend.is_played(node);
        let board = &mut self.boards[node];
        (board.powered, board.doomed) = (true, false);
        self.links.switch(node, true);
        board.may_count_afresh = !played;
        board.peers.fill(Peer::default());
        self.timers.restart(node, self.agenda.elapsed());
        let is_anywhere = boot == Boot::First && self.system.model().net.starts.is_some();
        if played && (boot == Boot::Blank || is_anywhere) {
            self.state_marking(node)?;
        }
        self.withdraw_overtaken(node)?;
        // A firing that was saved but not traced must be known before the environment moves.
        self.step(node, Input::Time)?;
        // The power may have failed before a latch was saved.
        for event in self.oracle.latched_on(node) {
            let action = self.system.action(node, event);
            if let Some(action) = action.filter(|_| self.oracle.latched_on(node).contains(&event)) {
                self.step(node, Input::Report(action))?;
            }
        }
        self.play_on(node);
        self.set_inputs(node)
    }

    /// Lets the player do on a node what its state allows.
    pub(super) fn play_on(&mut self, node: NodeId) {
        let board = &self.boards[node];
        if self.backend.is_played(node) && board.powered && !board.halted {
            let reach = if board.cause.is_some() { Reach::Requests } else { Reach::Everything };
            self.player.reach(node, reach, &self.oracle, &mut self.agenda);
        }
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

    /// Copies the storage of a node that has nothing unacknowledged, if the run will need that.
    pub(super) fn back_up(&mut self, node: NodeId) {
        let is_witnessed = |peer: NodeId| !self.boards[peer].halted && !self.losing.contains(&peer);
        if self.options.old_backup > 0.0
            && self.boards[node].started
            && self.boards[node].is_healthy()
            && self.system.witnesses(node).all(is_witnessed)
        {
            let board = &mut self.boards[node];
            let traced = board.traced;
            let take = || Some(Backup { memory: self.backend.memory(node)?.backup(), traced });
            board.backups.note_rest(&mut self.random, take);
        } else {
            self.boards[node].backups.note_restart();
        }
    }

    pub(super) fn memory(&self, node: NodeId) -> Result<Memory, Error> {
        self.backend.memory(node).ok_or_else(|| {
            let message = format!("the run cannot reach the storage of `{}`", self.node_name(node));
            Error::new(ErrorKind::Input, message).with_help("use `restart`")
        })
    }

    fn lose_state(&mut self, node: NodeId, boot: Boot) -> Result<(), Error> {
        let board = &mut self.boards[node];
        let backup = board.backups.take_old(&mut self.random).filter(|_| boot == Boot::Stale);
        board.cause = Some(if backup.is_some() { Cause::Stale } else { Cause::Wiped });
        board.traced = backup.as_ref().map_or(0, |backup| backup.traced);
        board.overtaken.clear();
        board.copies.clear();
        if let Some(backup) = backup {
            self.memory(node)?.restore(&backup.memory);
            self.note(Note::OldBackup(node));
        }
        self.forget_latched(node);
        // What it knew of its peers' pasts is gone too.
        for peer in self.system.peers(node).filter(|peer| !self.losing.contains(peer)) {
            self.boards[peer].backups = Backups::default();
        }
        Ok(())
    }
}
