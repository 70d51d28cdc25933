//! Faults of boards and wires. Firings set them off, so they stop when firings do.

mod backups;
mod outages;
mod wires;

use backups::Backups;
use fastrand::Rng;
use kennet_synth::model::{NodeId, TransitionId, Trigger};
use kennet_synth::{Error, ErrorKind};
use outages::Scheduled;
use wires::may_be_cut_off;

use super::agenda::{Boot, Due, Mishap, any_scale};
use super::judge::Judge;
use super::world::{Wires, World};
use super::{Backend, Host, Input, Microseconds, Note, Observer, System};
use crate::options::{Outage, OutageKind};
use crate::{Memory, Options};

/// Powers of two, in microseconds: a restart comes within 33 ms, and an outage lasts up to 8 s.
const LONGEST_FUSE: u32 = 15;
const LONGEST_OUTAGE: u32 = 23;
/// A power cut falls within this many copies of the record.
const COPIES_BEFORE_CUT: usize = 8;

pub(super) struct Faults {
    options: Options,
    random: Rng,
    targets: Vec<Target>,
    schedule: Vec<Scheduled>,
    /// The boards with other tables, once one is needed.
    strangers: Option<Host>,
    /// How many firings have had their chance of setting off a fault.
    firings: u64,
    /// How many statements there had been by then, until the next has had its chance too.
    statements: Option<u64>,
}

/// What lies in wait for one board.
#[derive(Default)]
struct Target {
    /// How it will come back from the restart or the power cut that is under way.
    doom: Option<Boot>,
    backups: Backups,
}

impl Faults {
    /// Has each board come up after its wait in `power_up`.
    pub(super) fn new(
        world: &mut World<impl Backend, impl Observer>,
        options: &Options,
        power_up: &[Microseconds],
        random: Rng,
    ) -> Result<Self, Error> {
        let model = world.system.model();
        check_links(&world.system, options)?;
        let outages = options.outages(model)?;
        let is_switched = |it: &&Outage<NodeId>| it.kind != OutageKind::Cut;
        if let Some(own) =
            outages.iter().filter(is_switched).find(|it| !world.backend.is_played(it.node))
        {
            let message =
                format!("`off` names `{}`, which runs your own code", model.nodes[own.node].name);
            return Err(Error::new(ErrorKind::Input, message));
        }
        for (node, &wait) in power_up.iter().enumerate() {
            world.agenda.after(wait, Due::Mishap(Mishap::PowerOn(node, Boot::First)));
        }
        Ok(Self {
            options: options.clone(),
            random,
            targets: power_up.iter().map(|_| Target::default()).collect(),
            schedule: outages.into_iter().map(Scheduled::new).collect(),
            strangers: None,
            firings: 0,
            statements: None,
        })
    }

    pub(super) fn attend(
        &mut self,
        mishap: Mishap,
        world: &mut World<impl Backend, impl Observer>,
        judge: &mut Judge,
    ) -> Result<(), Error> {
        let counts = &mut world.log.outcome.faults;
        match mishap {
            Mishap::PowerOff(node, boot) => {
                *match boot {
                    Boot::Wiped => &mut counts.wipes,
                    Boot::Stale => &mut counts.old_backups,
                    Boot::First | Boot::Saved | Boot::Blank => &mut counts.restarts,
                } += 1;
                self.begin_outage(node, boot, world, judge);
            }
            Mishap::PowerCut(node) => {
                counts.power_cuts += 1;
                self.begin_outage(node, Boot::Saved, world, judge);
            }
            Mishap::Blackout => {
                counts.blackouts += 1;
                let options = &self.options;
                let is_blank = options.resume && (!options.needs_storage() || self.random.bool());
                let boot = if is_blank { Boot::Blank } else { Boot::Saved };
                for node in world.system.nodes() {
                    self.targets[node].doom = None;
                    if world.backend.can_restart(node) && judge.boards()[node].is_powered {
                        self.begin_outage(node, boot, world, judge);
                    }
                }
            }
            Mishap::PowerOn(node, boot) => {
                // An outage that was asked for may have come in between.
                let is_overruled = judge.boards()[node].is_powered && world.backend.is_played(node);
                let comes_up = !is_overruled && !world.boards[node].stays_off;
                if comes_up && matches!(boot, Boot::Wiped | Boot::Stale | Boot::Blank) {
                    self.lose_state(node, boot, world);
                }
                self.targets[node].doom = None;
                if !is_overruled {
                    world.power_on(node, boot, judge)?;
                }
            }
            Mishap::Rejoin => {
                world.links.rejoin();
                world.note(Note::Rejoined);
            }
            Mishap::Repair(node) => {
                world.boards[node].wires = Wires::Sound;
                world.note(Note::Repaired(node));
            }
            Mishap::Stranger(node) => self.step_stranger(node, Input::Time, world)?,
        }
        Ok(())
    }

    /// Gives each new firing its chance of setting off each fault, and the first statement after it.
    pub(super) fn strike(
        &mut self,
        world: &mut World<impl Backend, impl Observer>,
        judge: &mut Judge,
    ) -> Result<(), Error> {
        if self.options.old_backup > 0.0 {
            self.back_up(world, judge);
        }
        while world.log.is_counting() && judge.violation().is_none() {
            let (steps, resumes) = (world.log.outcome.steps(), world.log.outcome.resumes);
            if self.firings < steps {
                (self.firings, self.statements) = (self.firings + 1, Some(resumes));
            } else if self.statements.take_if(|before| *before < resumes).is_none() {
                break;
            }
            self.strike_once(world, judge)?;
        }
        Ok(())
    }

    fn strike_once(
        &mut self,
        world: &mut World<impl Backend, impl Observer>,
        judge: &mut Judge,
    ) -> Result<(), Error> {
        let Options { partition, restart, wipe, power_cut, old_backup, .. } = self.options;
        let Options { one_way, foreign, blackout, false_event, .. } = self.options;
        if self.befalls(partition) {
            self.partition(world);
        }
        if let Some(node) = self.victim(restart, world, judge) {
            self.plan_restart(node, Boot::Saved, world);
        }
        if let Some(node) = self.victim(wipe, world, judge)
            && self.would_be_missed(node, &world.system, judge)
        {
            self.plan_restart(node, Boot::Wiped, world);
        }
        if let Some(node) = self.victim(power_cut, world, judge) {
            self.targets[node].doom = Some(Boot::Saved);
            let most = COPIES_BEFORE_CUT * world.system.plan(node).record_bytes();
            memory(world, node)?.cut_power_after(self.random.usize(..most));
        }
        if let Some(node) = self.victim(old_backup, world, judge)
            && self.targets[node].backups.has_old()
            && !world.system.nodes().any(|node| self.is_losing(node, judge))
        {
            self.plan_restart(node, Boot::Stale, world);
        }
        if let Some(node) =
            self.victim(one_way, world, judge).filter(|&it| may_be_cut_off(it, world))
        {
            self.break_wire(node, world);
        }
        if let Some(node) =
            self.victim(foreign, world, judge).filter(|&it| may_be_cut_off(it, world))
        {
            self.swap_in_stranger(node, world, judge)?;
        }
        let is_exposed = |node| self.is_exposed(node, world, judge) || world.boards[node].stays_off;
        if blackout > 0.0 && world.system.nodes().all(is_exposed) && self.befalls(blackout) {
            self.targets.iter_mut().for_each(|target| target.doom = Some(Boot::Saved));
            let fuse = any_scale(&mut self.random, LONGEST_FUSE);
            world.agenda.after(fuse, Due::Mishap(Mishap::Blackout));
        }
        if let Some(node) = self.victim(false_event, world, judge)
            && let Some(event) = self.random.choice(false_events(node, &world.system, judge))
        {
            world.log.outcome.faults.false_events += 1;
            world.mislead(node, event, judge)?;
        }
        Ok(())
    }

    fn plan_restart(
        &mut self,
        node: NodeId,
        boot: Boot,
        world: &mut World<impl Backend, impl Observer>,
    ) {
        self.targets[node].doom = Some(boot);
        let fuse = any_scale(&mut self.random, LONGEST_FUSE);
        world.agenda.after(fuse, Due::Mishap(Mishap::PowerOff(node, boot)));
    }

    fn begin_outage(
        &mut self,
        node: NodeId,
        boot: Boot,
        world: &mut World<impl Backend, impl Observer>,
        judge: &mut Judge,
    ) {
        self.targets[node].doom = Some(boot);
        world.power_off(node, judge);
        let outage = any_scale(&mut self.random, LONGEST_OUTAGE);
        world.agenda.after(outage, Due::Mishap(Mishap::PowerOn(node, boot)));
    }

    fn lose_state(
        &mut self,
        node: NodeId,
        boot: Boot,
        world: &mut World<impl Backend, impl Observer>,
    ) {
        let backup = self.targets[node].backups.take_old(&mut self.random);
        if let Some(backup) = backup.filter(|_| boot == Boot::Stale) {
            world.restore(node, backup);
        }
        // What it knew of its peers' pasts is gone too.
        for peer in world.system.peers(node) {
            if self.targets[peer].doom != Some(Boot::Stale) {
                self.targets[peer].backups = Backups::default();
            }
        }
    }

    /// Copies the storage of each node that has nothing unacknowledged.
    fn back_up(&mut self, world: &World<impl Backend, impl Observer>, judge: &Judge) {
        for (node, board) in world.boards.iter().enumerate() {
            let is_sound = |node: NodeId| {
                let board = &judge.boards()[node];
                board.has_started && !board.is_halted && !self.is_losing(node, judge)
            };
            let is_witnessed = self.is_exposed(node, world, judge)
                && world.system.witnesses(node).chain([node]).all(is_sound);
            let backups = &mut self.targets[node].backups;
            if !is_witnessed {
                backups.note_break();
            } else if board.is_heard() && judge.boards()[node].is_running {
                backups.note_rest(board.images, &mut self.random, || world.back_up(node, judge));
            }
        }
    }

    /// By this `chance`, a random node, if a fault can strike it.
    fn victim(
        &mut self,
        chance: f64,
        world: &World<impl Backend, impl Observer>,
        judge: &Judge,
    ) -> Option<NodeId> {
        let node = self.befalls(chance).then(|| self.random.usize(..self.targets.len()))?;
        (self.is_exposed(node, world, judge) && world.backend.can_restart(node)).then_some(node)
    }

    /// Whether it is on, its wires are sound, and no fault lies in wait for it.
    fn is_exposed(
        &self,
        node: NodeId,
        world: &World<impl Backend, impl Observer>,
        judge: &Judge,
    ) -> bool {
        judge.boards()[node].is_powered
            && self.targets[node].doom.is_none()
            && world.boards[node].wires == Wires::Sound
    }

    /// Whether it has lost its state, or is about to.
    fn is_losing(&self, node: NodeId, judge: &Judge) -> bool {
        judge.boards()[node].loss.is_some()
            || self.targets[node].doom.is_some_and(|boot| boot != Boot::Saved)
    }

    /// Only a peer that remembers a node can tell it that it has lost its state. Without one,
    /// the restart is that of the whole system, which needs the plant at its initial marking.
    fn would_be_missed(&self, node: NodeId, system: &System, judge: &Judge) -> bool {
        let remembers = |it: NodeId| judge.boards()[it].has_started && !self.is_losing(it, judge);
        remembers(node)
            && system.witnesses(node).any(remembers)
            && !judge.lacks_witnesses(node, |_| judge.tracks_nodes())
    }

    fn befalls(&mut self, chance: f64) -> bool {
        chance > 0.0 && self.random.f64() < chance
    }
}

/// The events that a node could tell to be false, with their numbers there. While a true event is
/// latched, a false one may be what follows from it.
fn false_events(node: NodeId, system: &System, judge: &Judge) -> Vec<(usize, TransitionId)> {
    let board = &judge.boards()[node];
    let could_tell = board.works() && board.has_started && !judge.has_report(node);
    let is_false = |&(_, id): &(usize, TransitionId)| {
        let transition = &system.model().net.transitions[id];
        could_tell
            && !transition.controllable
            && transition.trigger == Trigger::Application
            && !judge.could_explain(node, id)
    };
    system.plan(node).transitions.iter().copied().enumerate().filter(is_false).collect()
}

fn memory(world: &World<impl Backend, impl Observer>, node: NodeId) -> Result<Memory, Error> {
    world.backend.memory(node).ok_or_else(|| {
        let name = &world.system.model().nodes[node].name;
        Error::new(ErrorKind::Input, format!("the run cannot reach the storage of `{name}`"))
            .with_help("use `restart`")
    })
}

/// Refuses faults that only a peer can show, where no node has one.
fn check_links(system: &System, options: &Options) -> Result<(), Error> {
    let restarted = "only a peer can tell a node that it has restarted";
    let faults = [
        ("wipe", options.wipe, restarted),
        ("old-backup", options.old_backup, "only a peer can tell a node that its state is old"),
        ("one-way", options.one_way, "no node of this system talks to another"),
        ("foreign", options.foreign, "no node of this system talks to another"),
    ];
    match faults.into_iter().find(|fault| fault.1 > 0.0 && system.link_count() == 0) {
        Some((name, _, why)) => {
            Err(Error::new(ErrorKind::Input, format!("`{name}` needs a link: {why}"))
                .with_help("a node with no peers has to save its state; try `restart`"))
        }
        None => Ok(()),
    }
}
