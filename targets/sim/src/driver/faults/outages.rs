//! The outages that a run was asked for, each from one number of firings to another.

use kennet_synth::Error;

use super::Faults;
use crate::driver::agenda::Boot;
use crate::driver::judge::Judge;
use crate::driver::world::World;
use crate::driver::{Backend, Observer};
use crate::options::{Outage, OutageKind};

/// One outage, until it is over.
pub(super) struct Scheduled {
    pub(super) outage: Outage<usize>,
    has_begun: bool,
}

impl Scheduled {
    pub(super) fn new(outage: Outage<usize>) -> Self {
        Self { outage, has_begun: false }
    }
}

impl Faults {
    /// Begins and ends the outages that are due after the firings so far.
    pub(in crate::driver) fn follow_schedule(
        &mut self,
        world: &mut World<impl Backend, impl Observer>,
        judge: &mut Judge,
    ) -> Result<(), Error> {
        while let Some(at) = self.next_due(world.log.outcome.steps())
            && judge.violation().is_none()
            && (world.log.is_counting() || world.log.outcome.steps() == 0)
        {
            match std::mem::replace(&mut self.schedule[at].has_begun, true) {
                true => self.end_scheduled(at, world, judge)?,
                false if self.schedule[at].outage.kind == OutageKind::Cut => self.cut(world, judge),
                false => {
                    let node = self.schedule[at].outage.node;
                    world.switch_off(node, judge);
                }
            }
        }
        Ok(())
    }

    /// Nothing fires any more, so the outage that is next to end does so now. Returns whether
    /// there was one.
    pub(in crate::driver) fn end_an_outage(
        &mut self,
        world: &mut World<impl Backend, impl Observer>,
        judge: &mut Judge,
    ) -> Result<bool, Error> {
        let ending = self.schedule.iter().enumerate();
        let ending = ending.filter(|(_, it)| it.has_begun && it.outage.firings.end < u64::MAX);
        match ending.min_by_key(|(_, it)| it.outage.firings.end) {
            Some((at, _)) => self.end_scheduled(at, world, judge).map(|()| true),
            None => Ok(false),
        }
    }

    /// Boards that fail together all go down before any of them comes back.
    fn next_due(&self, firings: u64) -> Option<usize> {
        let is_due = |it: &Scheduled| match it.has_begun {
            true => it.outage.firings.end <= firings,
            false => it.outage.firings.start <= firings,
        };
        let is_out = |node| self.schedule.iter().any(|it| it.has_begun && it.outage.node == node);
        let due = self.schedule.iter().enumerate().filter(|it| is_due(it.1));
        due.min_by_key(|it| is_out(it.1.outage.node)).map(|it| it.0)
    }

    fn end_scheduled(
        &mut self,
        at: usize,
        world: &mut World<impl Backend, impl Observer>,
        judge: &mut Judge,
    ) -> Result<(), Error> {
        let Outage { node, kind, .. } = self.schedule.remove(at).outage;
        if kind == OutageKind::Cut {
            self.cut(world, judge);
            return Ok(());
        }
        let is_blank = kind == OutageKind::Replace;
        if is_blank {
            self.lose_state(node, Boot::Wiped, world);
        }
        world.switch_on(node, is_blank, judge)
    }

    fn cut(&self, world: &mut World<impl Backend, impl Observer>, judge: &mut Judge) {
        let cuts =
            self.schedule.iter().filter(|it| it.has_begun && it.outage.kind == OutageKind::Cut);
        world.isolate(&Vec::from_iter(cuts.map(|it| it.outage.node)), judge);
        world.stir();
    }
}
