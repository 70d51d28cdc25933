//! Applications that state the plant's true marking to their nodes.

use kennet_runtime::Fault;
use kennet_synth::Error;
use kennet_synth::model::{NodeId, TransitionId, Trigger};

use super::Run;
use super::board::Board;
use crate::driver::agenda::{Due, any_scale};
use crate::driver::{Backend, Input, Microseconds, Note};

/// A power of two, in microseconds: a halted node is told its marking within a second.
const LONGEST_HALT: u32 = 20;

impl<B: Backend, O: FnMut(Microseconds, Note)> Run<B, O> {
    /// A user's application resumes without telling the run, but its node tells the others.
    pub(super) fn may_have_resumed(&self) -> bool {
        self.has_seen_resuming || self.outcome.resumes > 0
    }

    /// A node has told of a fault. One that another's resume asks for its marking always answers.
    pub(super) fn plan_resume(&mut self, node: NodeId, fault: Fault<usize>) {
        if fault == Fault::Unstated || self.options.resumes(self.system.model()) {
            self.switching += 1;
            self.agenda.after(any_scale(&mut self.random, LONGEST_HALT), Due::Resume(node));
        }
    }

    /// One that is off tells of its fault again when it is back.
    pub(super) fn resume_if_halted(&mut self, node: NodeId) -> Result<(), Error> {
        if self.boards[node].powered && self.boards[node].halted {
            self.state_marking(node)?;
            self.play_on(node);
            self.set_inputs(node)?;
        }
        Ok(())
    }

    /// A node that runs can still change a shared place that another has just stated.
    pub(super) fn outdate_statements(&mut self, node: NodeId, transition: TransitionId) {
        for (other, board) in self.boards.iter_mut().enumerate() {
            if other != node && board.is_resuming {
                let written = self.system.model().net.transitions[transition].written();
                let places = &self.system.plan(other).places;
                board.is_outdated |= written.iter().any(|place| places.contains(place));
            }
        }
    }

    pub(super) fn renew_statements(&mut self) -> Result<(), Error> {
        let is_due = |board: &Board| board.is_outdated && board.is_resuming && board.works();
        while let Some(node) = self.boards.iter().position(is_due) {
            self.state_marking(node)?;
            self.play_on(node);
        }
        Ok(())
    }

    pub(super) fn state_marking(&mut self, node: NodeId) -> Result<(), Error> {
        let was_lost = self.boards[node].is_lost();
        self.boards[node].cause = None;
        if was_lost {
            self.catch_up_with_copies(node);
        }
        self.forget_latched(node);
        self.losing.retain(|&other| other != node);
        self.outcome.halted.retain(|halt| halt.node != self.system.model().nodes[node].name);
        self.outcome.resumes += 1;
        self.audience.forgive(node);
        let board = &mut self.boards[node];
        (board.halted, board.started, board.is_resuming) = (false, false, true);
        (board.has_restarted, board.is_outdated) = (false, false);
        board.overtaken.clear();
        self.boards.iter_mut().for_each(|board| board.backups.note_restart());
        self.note(Note::States(node));
        let places = self.system.plan(node).places.iter();
        let marking: Vec<_> = places.map(|&place| self.oracle.marking()[place]).collect();
        self.step(node, Input::Resume(&marking))
    }

    /// While a node was wrong about its marking, its copies went their way. Those steps count now.
    fn catch_up_with_copies(&mut self, node: NodeId) {
        let (system, changed) =
            (self.system.clone(), std::mem::take(&mut self.boards[node].copies));
        for &id in &system.plan(node).transitions {
            let model = system.model();
            let Trigger::Input(field) = model.net.transitions[id].trigger else { continue };
            let copy_of = model.net.variables[field.variable].copy_of;
            let value = changed.get(&id).copied().or(copy_of.map(|it| model.inputs[it.0].failsafe));
            if self.violation.is_none() && value != Some(field.read(self.oracle.marking())) {
                self.violation = self.fire(node, (id, value)).err();
            }
        }
    }
}
