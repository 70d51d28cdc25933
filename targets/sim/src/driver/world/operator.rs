//! The operator, who states the plant's true marking to the nodes.
//!
//! No sensor need show a value that other nodes change too, so the operator often leaves such
//! values unnamed, and names them all only after a refusal.

use std::time::Duration;

use fastrand::Rng;
use kennet_runtime::Fault;
use kennet_synth::Error;
use kennet_synth::model::{Model, NodeId, TransitionId};

use super::World;
use crate::Options;
use crate::driver::agenda::{Due, any_scale};
use crate::driver::judge::{Fact, Judge};
use crate::driver::{Backend, Input, Microseconds, Note, Observer};

/// A power of two, in microseconds: a halted node is told its marking within a second.
const LONGEST_HALT: u32 = 20;

pub(super) struct Operator {
    /// Whether every halt is answered, and not only one that another node's resume brings about.
    pub(super) resumes: bool,
    /// No halt is answered but by a step of the scenario.
    is_scripted: bool,
    random: Rng,
    /// The nodes that need a new statement.
    to_state: Vec<(NodeId, Statement)>,
    /// The nodes that may have an event to take back.
    pub(super) to_withdraw: Vec<NodeId>,
}

/// Which of the values that other nodes change a statement names: one bit for each, modulo 64.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Statement(u64);

impl Statement {
    const WHOLE: Self = Self(u64::MAX);

    fn names(self, value: usize) -> bool {
        self.0 >> (value % 64) & 1 != 0
    }
}

impl Operator {
    pub(super) fn new(options: &Options, model: &Model, random: Rng) -> Self {
        let (resumes, is_scripted) = (options.resumes(model), options.is_scripted);
        Self { resumes, is_scripted, random, to_state: Vec::new(), to_withdraw: Vec::new() }
    }

    /// How long a plant takes to fall back to its start: as long as it may, or less.
    pub(super) fn fall(&mut self, after: Duration) -> Microseconds {
        let most = after.as_micros() as Microseconds;
        if self.is_scripted || self.random.bool() { most } else { self.random.u64(..most) }
    }

    fn draw(&mut self) -> Statement {
        match self.random.u8(..4) {
            0 => Statement::WHOLE,
            1 => Statement(0),
            _ => Statement(self.random.u64(..)),
        }
    }
}

impl<B: Backend, O: Observer> World<B, O> {
    /// A node has told of a fault.
    pub(super) fn plan_resume(&mut self, node: NodeId, fault: Fault<usize>) {
        if !self.operator.is_scripted && (fault == Fault::Unstated || self.operator.resumes) {
            let wait = any_scale(&mut self.operator.random, LONGEST_HALT);
            self.agenda.after(wait, Due::Resume(node));
        }
    }

    /// One that is off tells of its fault again when it is back.
    pub(super) fn resume_if_halted(
        &mut self,
        node: NodeId,
        judge: &mut Judge,
    ) -> Result<(), Error> {
        let board = &judge.boards()[node];
        if board.is_powered && board.is_halted {
            let statement = self.operator.draw();
            self.state(node, statement, judge)?;
        }
        Ok(())
    }

    /// Before the `first` start, no record holds any value.
    pub(in crate::driver) fn state_at_power_up(
        &mut self,
        node: NodeId,
        first: bool,
        judge: &mut Judge,
    ) -> Result<(), Error> {
        let statement = if first { Statement::WHOLE } else { self.operator.draw() };
        self.state(node, statement, judge)?;
        self.renew_statements(judge)
    }

    pub(super) fn hear_refusal(&mut self, node: NodeId) {
        if self.boards[node].statement != Some(Statement::WHOLE) {
            self.operator.to_state.push((node, Statement::WHOLE));
        }
    }

    /// A node that runs can still change a value that another has just been told.
    pub(super) fn outdate_statements(&mut self, node: NodeId, transition: TransitionId) {
        let named = |other: NodeId| self.boards[other].statement.filter(|it| it.0 != 0);
        for (other, statement) in self.system.nodes().filter_map(|it| Some((it, named(it)?))) {
            let written = self.system.model().net.transitions[transition].written();
            let places = &self.system.plan(other).places;
            if other != node && written.iter().any(|place| places.contains(place)) {
                self.operator.to_state.push((other, statement));
            }
        }
    }

    pub(super) fn renew_statements(&mut self, judge: &mut Judge) -> Result<(), Error> {
        while let Some((node, statement)) = self.operator.to_state.pop() {
            if judge.boards()[node].is_powered && judge.violation().is_none() {
                self.state(node, statement, judge)?;
            }
        }
        Ok(())
    }

    /// The node is about to drop its latched events. A scenario has said that those have happened,
    /// so they are reported again after the next statement.
    pub(super) fn note_latches(&mut self, node: NodeId, judge: &Judge) {
        let latched = judge.oracle().latched_on(node).into_iter();
        let actions = latched.filter_map(|event| self.system.action(node, event));
        self.boards[node].dropped.extend(actions.filter(|_| self.operator.is_scripted));
    }

    fn state(
        &mut self,
        node: NodeId,
        statement: Statement,
        judge: &mut Judge,
    ) -> Result<(), Error> {
        if judge.boards()[node].loss.is_some() {
            self.catch_up_with_copies(node, judge);
        }
        self.note_latches(node, judge);
        self.tell(node, Fact::Stated, judge);
        (self.boards[node].statement, self.boards[node].parks_at) = (Some(statement), None);
        self.log.outcome.resumes += 1;
        self.note(Note::States(node));
        let net = &self.system.model().net;
        let level = |(&place, &is_shared): (&usize, &bool)| {
            let is_named =
                !is_shared || statement.names(net.places[place].variable.unwrap_or(place));
            is_named.then(|| judge.oracle().marking()[place])
        };
        let places = self.system.plan(node).places.iter();
        let marking =
            Vec::from_iter(places.zip(&judge.boards()[node].changed_by_others).map(level));
        self.step(node, Input::Resume(&marking), judge)?;
        for action in std::mem::take(&mut self.boards[node].dropped) {
            self.give(node, Input::Report(action), judge)?;
        }
        self.go_on(node, judge)
    }
}
