//! A node's tables for guards, assignments, reactions and timers.

use kennet_runtime::tables::{Data, Follow, Guard, Handover, Timer, code};
use kennet_synth::model::{PlaceId, TransitionId, Trigger};
use rustc_hash::FxHashMap;

use super::site::Site;
use crate::lower::plan::Code;
use crate::lower::signals::Role;
use crate::lower::sorted::ascending;

/// All the programs of a node, each once.
pub(super) struct Library {
    pub(super) bytes: Vec<u8>,
    offsets: FxHashMap<Code, u32>,
}

impl Library {
    pub(super) fn new() -> Self {
        let mut library = Self { bytes: Vec::new(), offsets: FxHashMap::default() };
        library.add(Code::default());
        library
    }

    pub(super) fn add(&mut self, program: Code) -> u32 {
        *self.offsets.entry(program).or_insert_with_key(|program| {
            let offset = self.bytes.len() as u32;
            self.bytes.extend(program.clone().with(code::END, 0).bytes);
            offset
        })
    }
}

impl<'s, 'a> Site<'s, 'a> {
    pub(super) fn data(&self) -> Option<&'a Data<'a, u32>> {
        let (share, handovers) = (self.share, self.handovers());
        if !share.computes && handovers.is_empty() {
            return None;
        }
        let mut library = Library::new();
        let mut guards = Vec::new();
        for &id in &share.transitions {
            let roles = [Role::Guard, Role::UnsharedGuard].into_iter();
            for (role, program) in roles.zip(self.topology.guards(self.node, id)) {
                let program = program.map(|program| library.add(program));
                guards
                    .extend(program.map(|program| Guard { bit: self.bit(role.of([id])), program }));
            }
        }
        let computed = share.programs.iter().rposition(|programs| programs.effect.is_some());
        let effects = self.each(&share.programs[..computed.map_or(0, |last| last + 1)], |_, it| {
            library.add(it.effect.clone().unwrap_or_default())
        });
        let reactions = self.indices(
            self.triggered()
                .filter_map(|(action, _, trigger)| (trigger == Trigger::Forced).then_some(action)),
        );
        let data = Data {
            code: self.arena.alloc_slice_copy(&library.bytes),
            places: share.places.len() as u32,
            reviewed: self.bit(Role::Reviewed.of([])),
            before: self.offset(Role::Before.of([])),
            guards: self.arena.alloc_slice_copy(&guards),
            effects,
            reactions,
            log: self.offset(Role::Log.of([])),
            timers: self.timers(),
            handovers,
        };
        Some(self.arena.alloc(data))
    }

    /// The bit for one of a transition's two guards, if it has that guard, as a test that it holds.
    pub(super) fn guard(&self, role: Role, id: TransitionId) -> Option<(u32, bool)> {
        self.topology.guards(self.node, id)[usize::from(role == Role::UnsharedGuard)].as_ref()?;
        Some((self.bit(role.of([id])), true))
    }

    /// Writes that clear the guards of the events which a controllable transition may disable.
    ///
    /// The runtime compares cubes to see whether a firing would disable a latched event. These let
    /// it see what programs and reactions may do. The guards are computed anew after each firing.
    pub(super) fn threats(&self, id: TransitionId) -> Vec<(u32, bool)> {
        let transitions = &self.topology.model.net.transitions;
        let latches = !self.share.keepers.is_empty() || self.topology.samples(self.node);
        if !self.share.computes || !latches || !transitions[id].controllable {
            return Vec::new();
        }
        let mut written = transitions[id].written();
        let reads = |written: &[PlaceId], id: TransitionId| {
            transitions[id].places().iter().any(|place| written.binary_search(place).is_ok())
        };
        let mut idle: Vec<_> = self.triggered().filter(|it| it.2 == Trigger::Forced).collect();
        while let Some(at) = idle.iter().position(|&(_, reaction, _)| reads(&written, reaction)) {
            written = ascending([written, transitions[idle.swap_remove(at).1].written()].concat());
        }
        let events = self.share.transitions.iter().copied();
        let events: Vec<_> = events
            .filter(|&it| self.topology.is_latched(self.node, it) && reads(&written, it))
            .collect();
        events.into_iter().map(|event| (self.bit(Role::Guard.of([event])), false)).collect()
    }

    /// Each of the node's own actions, with its transition and its trigger.
    pub(super) fn triggered(
        &self,
    ) -> impl Iterator<Item = (usize, TransitionId, Trigger)> + use<'s, 'a> {
        let transitions = &self.topology.model.net.transitions;
        let actions = self.share.transitions.iter().enumerate();
        actions.map(|(action, &id)| (action, id, transitions[id].trigger))
    }

    fn timers(&self) -> &'a [Timer<u32>] {
        let timed = self.triggered().filter_map(|(action, id, trigger)| match trigger {
            Trigger::After(wait) => Some((action as u32, id, wait.as_millis() as u32)),
            _ => None,
        });
        self.each(timed, |site, (action, id, after)| Timer {
            action,
            running: site.bit(Role::Running.of([id])),
            since: site.offset(Role::Since.of([id])),
            after,
        })
    }

    /// The node's own first, so that a keeper on this node takes what was just put there.
    fn handovers(&self) -> &'a [Handover<'a, u32>] {
        let node = self.node;
        let own = self.share.keepers.iter().map(|&keeper| (node, keeper, false));
        // A keeper with custody takes only what each action writes.
        let borrowers =
            self.share.borrowers.iter().filter(|_| !self.topology.settles_by_word(node));
        let taken = borrowers.map(|&borrower| (borrower, node, true));
        let ends = own.chain(taken).map(|end| (end, self.topology.computed_by(end.0, end.1)));
        let ends = ends.filter(|(_, places)| !places.is_empty());
        self.each(ends, |site, ((borrower, keeper, takes), places)| {
            let (ask, lend, fired) = site.loan_signals(borrower, keeper);
            let bits = site.each(places, |site, place| {
                let written = site.bit(Role::Written.of([borrower, place]));
                match takes {
                    true => Follow { from: written, to: site.bit(Role::Kept.of([place])) },
                    false => Follow { from: site.place(place), to: written },
                }
            });
            Handover { ask, lend, fired, bits }
        })
    }
}
