//! Sets of processes, with what each owns and can fire.

use std::rc::Rc;

use kennet_diagrams::Level;

use super::{Joint, sorted};
use crate::model::{ProcessId, TransitionId};

/// A set of processes, interned by [`Joint::team`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Team(usize);

impl Joint<'_> {
    /// The team of all processes.
    pub fn everyone(&mut self) -> Team {
        self.team(0..self.game.plant.model.processes.len())
    }

    /// The team of these processes, in any order.
    pub fn team(&mut self, members: impl IntoIterator<Item = ProcessId>) -> Team {
        let members: Rc<[ProcessId]> = sorted(members).into();
        *self.team_ids.entry(members).or_insert_with_key(|members| {
            self.unclaimed += size_of_val(&members[..]);
            self.teams.push(members.clone());
            Team(self.teams.len() - 1)
        })
    }

    /// Its processes, ascending.
    pub fn members(&self, team: Team) -> Rc<[ProcessId]> {
        self.teams[team.0].clone()
    }

    pub fn has(&self, team: Team, process: ProcessId) -> bool {
        self.teams[team.0].binary_search(&process).is_ok()
    }

    /// Whether every process of `part` is in `team`.
    pub fn includes(&self, team: Team, part: Team) -> bool {
        self.teams[part.0].iter().all(|&process| self.has(team, process))
    }

    /// `team` without the processes in `removed`.
    pub fn without(&mut self, team: Team, removed: &[ProcessId]) -> Team {
        let removed = sorted(removed.iter().copied());
        let members = self.members(team);
        self.team(members.iter().copied().filter(|member| removed.binary_search(member).is_err()))
    }

    /// Whether the place at `level` is named by the team and by nobody else.
    pub fn owns(&self, team: Team, level: Level) -> bool {
        let namers = &self.game.plant.namers[self.game.plant.place(level)];
        !namers.is_empty() && namers.iter().all(|&process| self.has(team, process))
    }

    /// The levels that the team owns, ascending.
    pub fn owned(&self, team: Team) -> Vec<Level> {
        let named = self.teams[team.0].iter().flat_map(|&member| self.game.plant.view(member));
        sorted(named.filter(|&level| self.owns(team, level)))
    }

    /// The controllable transitions of its processes, ascending.
    pub fn transitions(&self, team: Team) -> Vec<TransitionId> {
        let plant = &self.game.plant;
        let all = self.teams[team.0].iter().flat_map(|&id| &plant.model.processes[id].transitions);
        sorted(all.copied().filter(|&transition| plant.is_controllable(transition)))
    }

    /// Each of `teams` with each of its [transitions](Self::transitions).
    pub fn with_transitions(&self, teams: &[Team]) -> Vec<(Team, TransitionId)> {
        let pairs = |&team: &Team| self.transitions(team).into_iter().map(move |it| (team, it));
        teams.iter().flat_map(pairs).collect()
    }

    /// Whether some process of the team contains `transition`.
    pub fn can_fire(&self, team: Team, transition: TransitionId) -> bool {
        self.game.plant.owners[transition].iter().any(|&owner| self.has(team, owner))
    }
}
