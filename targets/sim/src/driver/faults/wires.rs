//! Wires that break, or lead to the wrong board.

use kennet_synth::Error;
use kennet_synth::model::NodeId;

use super::Faults;

use crate::Options;
use crate::driver::agenda::{Boot, Due, Mishap};
use crate::driver::judge::Judge;
use crate::driver::world::{Wires, World};
use crate::driver::{
    Backend, Host, Input, MILLISECOND, Microseconds, Note, Observer, Output, SECOND,
};

/// Long enough for peers to be reported silent.
const LONGEST_PARTITION: Microseconds = 8 * SECOND;
/// Long enough for that, and for the others to show that they go on.
const LONGEST_BAD_WIRE: Microseconds = 12 * SECOND;

impl Faults {
    pub(super) fn partition(&mut self, world: &mut World<impl Backend, impl Observer>) {
        if self.targets.len() > 1 && !world.links.are_partitioned() {
            world.log.outcome.faults.partitions += 1;
            world.links.partition();
            world.note(Note::Partitioned);
            world.agenda.after(self.random.u64(..LONGEST_PARTITION), Due::Mishap(Mishap::Rejoin));
        }
    }

    pub(super) fn break_wire(
        &mut self,
        node: NodeId,
        world: &mut World<impl Backend, impl Observer>,
    ) {
        let (wires, note) = match self.random.bool() {
            true => (Wires::Deaf, Note::Deafened(node)),
            false => (Wires::Mute, Note::Muted(node)),
        };
        world.log.outcome.faults.one_way_links += 1;
        world.boards[node].wires = wires;
        world.note(note);
        world.agenda.after(self.random.u64(..LONGEST_BAD_WIRE), Due::Mishap(Mishap::Repair(node)));
    }

    pub(super) fn swap_in_stranger(
        &mut self,
        node: NodeId,
        world: &mut World<impl Backend, impl Observer>,
        judge: &mut Judge,
    ) -> Result<(), Error> {
        let strangers = match &mut self.strangers {
            Some(strangers) => strangers,
            none => none.insert(Host::new(&world.system.foreign()?, &Options::default())?),
        };
        strangers.restart(node, false)?;
        world.log.outcome.faults.foreign_boards += 1;
        world.power_off(node, judge);
        world.boards[node].wires = Wires::Foreign;
        world.note(Note::Foreign(node));
        let stay = self.random.u64(..LONGEST_BAD_WIRE);
        world.agenda.after(stay, Due::Mishap(Mishap::PowerOn(node, Boot::Saved)));
        self.step_stranger(node, Input::Time, world)
    }

    /// Gives the board that stands in for `node` its turn. Its frames reach all the node's peers.
    pub(in crate::driver) fn step_stranger(
        &mut self,
        node: NodeId,
        input: Input<'_>,
        world: &mut World<impl Backend, impl Observer>,
    ) -> Result<(), Error> {
        let Some(strangers) = self.strangers.as_mut().filter(|_| world.is_foreign(node)) else {
            return Ok(());
        };
        let (clock, mut outputs) = (world.agenda.now() / MILLISECOND, Vec::new());
        let rest = strangers.step(node, clock as u32, input, &mut outputs)?;
        if let (Input::Time, Some(delay)) = (input, rest.delay) {
            let wait = u64::from(delay.max(1)) * MILLISECOND;
            world.agenda.after(wait, Due::Mishap(Mishap::Stranger(node)));
        }
        for output in outputs {
            let Output::Frame(frame) = output else { continue };
            world
                .system
                .clone()
                .peers(node)
                .for_each(|to| world.carry((node, to), frame.clone(), None));
        }
        Ok(())
    }
}

/// One at a time, so that a run shows what the others can do without it.
pub(super) fn may_be_cut_off(node: NodeId, world: &World<impl Backend, impl Observer>) -> bool {
    world.system.peers(node).next().is_some()
        && world.boards.iter().all(|board| board.wires == Wires::Sound)
}
