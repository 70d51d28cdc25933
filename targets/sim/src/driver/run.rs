//! One run: the world, its faults and the judge, from one thing due to the next until it ends.

use fastrand::Rng;
use kennet_synth::Error;
use kennet_synth::model::{InputId, NodeId};

use super::agenda::Due;
use super::audit::Audits;
use super::faults::Faults;
use super::judge::{Ending, Judge, broken};
use super::world::World;
use super::{Backend, Input, MILLISECOND, Microseconds, Observer, SECOND, System, start};
use crate::{End, Options, Outcome};

/// So many frames on each link without a firing are a stall.
const STALL_FRAMES: u64 = 2000;
/// Nodes with their own applications never promise to be done, so this much quiet ends the run.
const PATIENCE: Microseconds = 10 * SECOND;
/// Boards power up in any order within this time.
const POWER_UP: Microseconds = 5 * MILLISECOND;

pub(crate) struct Run<B, O> {
    pub(super) world: World<B, O>,
    faults: Faults,
    pub(super) judge: Judge,
    pub(super) audits: Audits,
}

impl<B: Backend, O: Observer> Run<B, O> {
    pub(crate) fn new(
        system: &System,
        backend: B,
        options: &Options,
        observer: O,
    ) -> Result<Self, Error> {
        let (model, mut random) = (system.model(), Rng::with_seed(options.seed));
        options.check(model)?;
        let power_up = |node| if backend.is_played(node) { random.u64(..POWER_UP) } else { 0 };
        let power_up: Vec<_> = system.nodes().map(power_up).collect();
        let good = system.controller().good_markings.as_ref();
        let mut judge = Judge::new(system, start::draw(&model.net, good, &mut random));
        let mut world = World::new(system, backend, options, observer, &judge, &mut random)?;
        let mut faults = Faults::new(&mut world, options, &power_up, random)?;
        judge.allow_for(&Vec::from_iter(world.boards.iter().map(|board| board.clock)));
        faults.follow_schedule(&mut world, &mut judge)?;
        Ok(Self { world, faults, judge, audits: Audits::default() })
    }

    pub(crate) fn backend(&mut self) -> &mut B {
        &mut self.world.backend
    }

    /// The nodes' clock. It wraps around, as theirs may.
    pub(crate) fn clock(&self) -> u32 {
        (self.world.agenda.now() / MILLISECOND) as u32
    }

    pub(crate) fn marking(&self) -> &[bool] {
        self.judge.oracle().marking()
    }

    pub(crate) fn so_far(&self) -> &Outcome {
        &self.world.log.outcome
    }

    pub(crate) fn violation(&self) -> Option<&Error> {
        self.judge.violation()
    }

    /// Cuts each of these nodes off from all others, and mends every other link.
    pub(crate) fn isolate(&mut self, nodes: &[NodeId]) {
        self.world.isolate(nodes, &mut self.judge);
    }

    /// Gives an input a level that the run then leaves alone.
    pub(crate) fn hold_level(&mut self, input: InputId, value: i64) -> Result<(), Error> {
        self.world.hold_level(input, value, &mut self.judge)
    }

    /// The node's application has made it anew, with or without its saved state.
    pub(crate) fn replaced(&mut self, node: NodeId, saved: bool) {
        self.world.hand_over(node, saved, &mut self.judge);
    }

    /// Steps the nodes that have applications of their own.
    pub(crate) fn collect(&mut self) -> Result<(), Error> {
        self.world.collect(&mut self.judge)
    }

    /// Takes in what the nodes with their own applications have done, and lets a millisecond pass.
    pub(crate) fn tick(&mut self) -> Result<(), Error> {
        self.collect()?;
        self.world.play_levels();
        let limit = self.world.agenda.now() + MILLISECOND;
        while self.violation().is_none()
            && let Some(due) = self.world.agenda.next_until(limit)
        {
            self.attend(due)?;
        }
        Ok(())
    }

    /// Runs to an end.
    pub(crate) fn complete(mut self) -> Result<Outcome, Error> {
        self.world.stop_counting_when_done(&self.judge);
        let all_played = self.world.system.nodes().all(|node| self.world.backend.is_played(node));
        loop {
            let ending = match self.violation() {
                Some(violation) => Some((End::Violation, Some(violation.clone()))),
                None if all_played => self.play_on()?,
                None => self.watch_on()?,
            };
            if let Some(ending) = ending {
                return Ok(self.world.into_outcome(ending));
            }
        }
    }

    pub(super) fn attend(&mut self, due: Due) -> Result<(), Error> {
        self.carry_out(due)?;
        self.faults.strike(&mut self.world, &mut self.judge)
    }

    /// The same, and no fault strikes by chance.
    pub(super) fn carry_out(&mut self, due: Due) -> Result<(), Error> {
        let Self { world, faults, judge, .. } = self;
        judge.reach(world.agenda.now());
        match due {
            Due::Mishap(mishap) => faults.attend(mishap, world, judge)?,
            Due::Arrival(node, bytes) if world.is_foreign(node) => {
                faults.step_stranger(node, Input::Bytes(&bytes), world)?;
            }
            due => world.attend(due, judge)?,
        }
        faults.follow_schedule(world, judge)
    }

    /// Goes on to the next thing, where every node is played.
    fn play_on(&mut self) -> Result<Option<Ending>, Error> {
        if self.world.log.is_done() && self.judge.unheard().is_none() {
            let unserved = self.audit()?;
            return Ok(unserved.or(self.violation().is_none().then_some((End::Steps, None))));
        }
        if self.world.is_quiescent(&self.judge) {
            return self.stand_still();
        }
        if let Some(ending) = self.audit_if_due()? {
            return Ok(Some(ending));
        }
        let Self { world, judge, .. } = self;
        let stall = STALL_FRAMES * world.system.link_count() as u64;
        if world.lull.frames > stall && !world.links.are_dead() {
            if world.links.calm {
                let message = format!("{stall} frames crossed sound links, and nothing fired");
                return Ok(judge.unheard().or(Some((End::Stuck, Some(broken(message))))));
            }
            world.log.outcome.stalls += 1;
            (world.links.calm, world.lull.frames) = (true, 0);
        }
        if !world.skip_idle_time(judge)? {
            match world.agenda.next() {
                Some(due) => self.attend(due)?,
                None => return Ok(Some(judge.ending(&world.limits()))),
            }
        }
        Ok(None)
    }

    /// Nothing seems left to fire. Tries what could change that, or else ends the run.
    fn stand_still(&mut self) -> Result<Option<Ending>, Error> {
        let progress = |judge: &Judge| (judge.oracle().steps(), judge.upheavals());
        let before = progress(&self.judge);
        let unserved = self.audit()?;
        let Self { world, faults, judge, .. } = self;
        if unserved.is_some() || progress(judge) != before || judge.violation().is_some() {
            return Ok(unserved);
        }
        judge.find_standstill();
        let has_tried = world.try_levels(judge)? || faults.end_an_outage(world, judge)?;
        Ok((!has_tried).then(|| judge.ending(&world.limits())))
    }

    /// Goes on by a millisecond, where some node has an application of its own.
    fn watch_on(&mut self) -> Result<Option<Ending>, Error> {
        let Self { world, judge, .. } = self;
        if world.log.is_done() {
            return Ok(Some((End::Steps, None)));
        }
        if judge.oracle().is_dead() {
            return Ok(Some((End::Finished, None)));
        }
        if world.agenda.is_switching() {
            world.lull.fired_at = world.agenda.now();
        }
        let quiet = world.agenda.now() - world.lull.fired_at;
        if quiet > PATIENCE + judge.longest_timer().unwrap_or(0) && !world.player.dwells() {
            let message = format!("nothing has fired for {} ms", quiet / SECOND * 1000);
            return Ok(judge.halts().or(Some((End::Idle, Some(broken(message))))));
        }
        self.tick().map(|()| None)
    }
}
