//! Boards that go off, and come back.

use std::collections::BTreeMap;

use kennet_synth::Error;
use kennet_synth::model::{Field, NodeId, TransitionId, Trigger};

use super::{Peer, Wires, World};
use crate::Memory;
use crate::driver::agenda::{Boot, Due, Mishap};
use crate::driver::judge::{Fact, Judge, Loss};
use crate::driver::player::Reach;
use crate::driver::{Backend, Input, Note, Observer, System};

/// A copy of a node's storage, and what is in it.
#[derive(Clone)]
pub(in crate::driver) struct Backup {
    memory: Memory,
    traced: u8,
    copies: BTreeMap<TransitionId, i64>,
}

impl<B: Backend, O: Observer> World<B, O> {
    pub(in crate::driver) fn back_up(&self, node: NodeId, judge: &Judge) -> Option<Backup> {
        let value = |(id, field): (_, Field)| (id, field.read(judge.oracle().marking()));
        Some(Backup {
            memory: self.backend.memory(node)?.backup(),
            traced: self.boards[node].traced,
            copies: copies_on(&self.system, node).map(value).collect(),
        })
    }

    /// Puts a backup on a node that is off.
    pub(in crate::driver) fn restore(&mut self, node: NodeId, backup: Backup) {
        self.backend.memory(node).inspect(|memory| memory.restore(&backup.memory));
        (self.boards[node].traced, self.boards[node].stray_copies) = (backup.traced, backup.copies);
        self.note(Note::OldBackup(node));
    }

    /// While a node was wrong about its marking, its copies went their way. Those steps count now.
    pub(super) fn catch_up_with_copies(&mut self, node: NodeId, judge: &mut Judge) {
        let system = self.system.clone();
        let (model, strays) = (system.model(), std::mem::take(&mut self.boards[node].stray_copies));
        for (id, field) in copies_on(&system, node) {
            let copy_of = model.net.variables[field.variable].copy_of;
            let value = strays.get(&id).copied().or(copy_of.map(|it| model.inputs[it.0].failsafe));
            if value != Some(field.read(judge.oracle().marking())) {
                self.fire(node, (id, value), self.moment(node), judge);
            }
        }
    }

    pub(in crate::driver) fn power_off(&mut self, node: NodeId, judge: &mut Judge) {
        if judge.boards()[node].is_powered {
            self.tell(node, Fact::PowerOff, judge);
            (self.boards[node].wake_at, self.boards[node].statement) = (None, None);
            self.links.switch(node, false);
            self.set_settled(node, false);
            self.play_on(node, judge);
            self.note(Note::PowerOff(node));
            self.let_fall(node);
        }
    }

    /// The node is off until it is switched on.
    pub(in crate::driver) fn switch_off(&mut self, node: NodeId, judge: &mut Judge) {
        self.boards[node].stays_off = true;
        self.power_off(node, judge);
        self.play_on(node, judge);
        self.await_time_outs();
    }

    /// Switches the node on, or a blank board in its place.
    pub(in crate::driver) fn switch_on(
        &mut self,
        node: NodeId,
        is_blank: bool,
        judge: &mut Judge,
    ) -> Result<(), Error> {
        let plan = self.system.plan(node);
        let has_state = !plan.places.is_empty() || !plan.tables.links.is_empty();
        let boot = match self.boards[node].has_booted {
            false => Boot::First,
            // Without one initial marking to assume, it is told its own, as at the first power-up.
            true if has_state && is_blank && self.system.model().net.starts.is_some() => {
                Boot::Blank
            }
            true if has_state && is_blank => Boot::Wiped,
            true => Boot::Saved,
        };
        self.power_off(node, judge);
        self.boards[node].stays_off = false;
        self.stir();
        self.power_on(node, boot, judge)
    }

    /// The power has failed in a save.
    pub(super) fn cut_power(&mut self, node: NodeId, judge: &mut Judge) {
        self.tell(node, Fact::PowerCut, judge);
        self.power_off(node, judge);
        self.agenda.after(0, Due::Mishap(Mishap::PowerCut(node)));
    }

    pub(in crate::driver) fn power_on(
        &mut self,
        node: NodeId,
        boot: Boot,
        judge: &mut Judge,
    ) -> Result<(), Error> {
        self.boards[node].wires = Wires::Sound;
        if self.boards[node].stays_off {
            return Ok(());
        }
        self.links.switch(node, true);
        if !self.backend.is_played(node) {
            self.hand_over(node, true, judge);
            return self.step(node, Input::Time, judge);
        }
        let parks = self.system.model().park_of(node).is_some();
        (self.boards[node].has_booted, self.boards[node].parks_at) = (true, None);
        self.await_time_outs();
        if parks {
            self.park_for_power_up(node, judge);
        }
        // Perhaps no peer will tell it that it has lost its state, so its application does not ask
        // one.
        let awaits_marking = boot == Boot::Blank
            || boot == Boot::Wiped
                && self.operator.resumes
                && (judge.lacks_witnesses(node, |_| judge.tracks_nodes())
                    || judge.tracks_nodes() && self.links.are_partitioned());
        let loss = match boot {
            _ if parks => None,
            Boot::First | Boot::Saved => None,
            Boot::Wiped | Boot::Blank => Some(Loss::Wiped),
            Boot::Stale => Some(Loss::Stale),
        };
        if boot != Boot::First {
            let saved = !matches!(boot, Boot::Wiped | Boot::Blank);
            self.backend.restart(node, saved)?;
            self.note(Note::Restarted { node, saved });
        }
        if let Some(memory) = self.backend.memory(node) {
            memory.set_save_ms(self.saves.save);
        }
        let board = &mut self.boards[node];
        for peer in &mut board.peers {
            *peer = Peer { sequence: peer.sequence, ..Peer::default() };
        }
        // What it has missed is reported after its first poll, which may show that it has fired.
        board.is_catching_up = false;
        if parks || loss == Some(Loss::Wiped) {
            (board.traced, board.stray_copies) = (0, BTreeMap::new());
        }
        if loss.is_some() {
            self.note_latches(node, judge);
        }
        self.tell(node, Fact::PowerOn(loss), judge);
        let has_starts = self.system.model().net.starts.is_some();
        if !parks && awaits_marking || boot == Boot::First && has_starts {
            return self.state_at_power_up(node, boot == Boot::First, judge);
        }
        self.operator.to_withdraw.push(node);
        self.withdraw_events(judge)?;
        // A firing that was saved but not traced must be known before the environment moves.
        self.step(node, Input::Time, judge)?;
        // The power may have failed before a latch was saved.
        for event in judge.oracle().latched_on(node) {
            let is_latched = judge.oracle().latched_on(node).contains(&event);
            if let Some(action) = self.system.action(node, event).filter(|_| is_latched) {
                self.step(node, Input::Report(action), judge)?;
            }
        }
        self.go_on(node, judge)?;
        self.renew_statements(judge)
    }

    /// The node runs a user's application, which has made it anew with or without saved state.
    pub(in crate::driver) fn hand_over(&mut self, node: NodeId, saved: bool, judge: &mut Judge) {
        self.boards[node].may_count_afresh = true;
        if !saved {
            self.boards[node].traced = 0;
        }
        self.tell(node, Fact::Taken, judge);
        self.play_on(node, judge);
    }

    /// Has the application of a node that has come up, or out of a halt, begin anew.
    pub(super) fn go_on(&mut self, node: NodeId, judge: &mut Judge) -> Result<(), Error> {
        if !judge.boards()[node].is_halted {
            let name = &self.system.model().nodes[node].name;
            self.log.outcome.halted.retain(|halt| halt.node != *name);
        }
        self.play_on(node, judge);
        self.set_inputs(node, judge)
    }

    /// Lets the player do on a node what its state allows.
    pub(super) fn play_on(&mut self, node: NodeId, judge: &Judge) {
        let board = &judge.boards()[node];
        let is_listed = self.system.model().nodes[node].absence.is_some();
        let reach = if !self.backend.is_played(node) || board.is_halted {
            Reach::Nothing
        } else if !board.is_powered {
            let is_at_one = board.is_true_to_plant() && !self.boards[node].is_catching_up;
            if is_listed && is_at_one { Reach::Events } else { Reach::Nothing }
        } else if !board.missed.is_empty() {
            Reach::Nothing
        } else if board.loss.is_some() || board.lie.is_some() {
            Reach::Requests
        } else {
            Reach::Everything
        };
        self.player.reach(node, reach, judge.oracle(), &mut self.agenda);
    }
}

/// A node's copies of inputs, each with the transition that changes it.
pub(super) fn copies_on(
    system: &System,
    node: NodeId,
) -> impl Iterator<Item = (TransitionId, Field)> {
    let copy = |&id: &TransitionId| match system.model().net.transitions[id].trigger {
        Trigger::Input(field) => Some((id, field)),
        _ => None,
    };
    system.plan(node).transitions.iter().filter_map(copy)
}
