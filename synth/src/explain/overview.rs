//! Who decides each transition.

use super::words::{counted, number};
use super::{Answer, Explanation, Firing, Inquiry, Usage};
use crate::controller::{Controller, Rule};
use crate::engine::local::Local;
use crate::model::{ProcessId, TransitionId};

/// The rules that grant one transition, each with its supervisor.
pub(super) type Grants<'c> = Vec<(usize, &'c Rule)>;

/// For each of so many transitions, its rules.
pub(super) fn grants(controller: Option<&Controller>, transitions: usize) -> Vec<Grants<'_>> {
    let mut grants = vec![Vec::new(); transitions];
    for (supervisor, table) in controller.iter().flat_map(|it| &it.tables).enumerate() {
        table.rules.iter().for_each(|rule| grants[rule.transition].push((supervisor, rule)));
    }
    grants
}

impl Inquiry<'_> {
    pub(super) fn overview(&mut self, controller: &Controller) -> Explanation {
        let (words, local) = (self.words, Local::new(self.dd, self.game));
        let grants = grants(Some(controller), self.model.net.transitions.len());
        let (mut usages, mut decisions, mut forced) = (Vec::new(), Vec::new(), Vec::new());
        for (transition, grants) in grants.iter().enumerate() {
            let usage = self.usage(&local, transition, grants, Some(controller));
            match usage.firing {
                Firing::Uncontrollable => forced.push(transition),
                _ => decisions.push(self.headline(&usage, grants)),
            }
            usages.push(usage);
        }
        if !forced.is_empty() {
            decisions.push(format!("The environment decides {}.", words.transitions(forced)));
        }
        let reachable = self.dd.count(self.reach.markings.set);
        let needs = match controller.rows() {
            Some(0) => "Every process decides alone.".into(),
            Some(rows) => {
                format!("What no process can decide alone takes {}.", counted(rows, "table row"))
            }
            None => "What no process can decide alone takes a decision diagram.".into(),
        };
        let summary = format!(
            "A controller exists. The rule allows {} of the net's {}. {needs}",
            number(&controller.good),
            counted(reachable, "reachable marking"),
        );
        let rule = words.rule().into_iter().map(|(key, text)| format!("{key} `{text}`"));
        let mut warnings = Vec::new();
        for warning in &controller.warnings {
            warnings.push(warning.message.clone());
            warnings.extend(warning.help.iter().map(|help| format!("  help: {help}")));
        }
        let sections =
            vec![("The rule", rule.collect()), ("Who decides", decisions), ("Warnings", warnings)];
        Explanation::new(summary, sections, Answer::Transitions(usages))
    }

    /// Whether the memory of `process` supports `transition` after some history.
    pub(super) fn is_remembered(
        controller: Option<&Controller>,
        process: ProcessId,
        transition: TransitionId,
    ) -> bool {
        let memory = controller.and_then(|it| it.processes[process].memory.as_ref());
        memory.iter().flat_map(|it| &it.states).any(|state| state.supports.contains(&transition))
    }

    pub(super) fn usage(
        &mut self,
        local: &Local,
        transition: TransitionId,
        grants: &Grants,
        controller: Option<&Controller>,
    ) -> Usage {
        let (dd, game) = (&mut *self.dd, self.game);
        let mut needs: Vec<_> = grants.iter().flat_map(|(_, rule)| &rule.held).copied().collect();
        needs.sort_unstable();
        needs.dedup();
        let owners = &game.plant.owners[transition];
        let firing = if !game.plant.is_controllable(transition) {
            Firing::Uncontrollable
        } else if !game.is_ever_safe(dd, transition) {
            Firing::NeverSafe
        } else if controller.is_some_and(|it| it.never_fires.contains(&transition)) {
            Firing::NeverFires
        } else {
            let known =
                dd.or_all(owners.iter().map(|&it| local.move_by(game, it, transition).guard));
            let safe = game.safe_move(dd, transition).sources(dd);
            let (alone, unknown) = (dd.and(safe, known), dd.diff(safe, known));
            let remembers = |&owner: &ProcessId| Self::is_remembered(controller, owner, transition);
            if !game.good.meets(dd, unknown) {
                Firing::Alone
            } else if game.good.meets(dd, alone) || owners.iter().any(remembers) {
                Firing::SometimesAlone
            } else {
                Firing::Granted
            }
        };
        Usage { transition, firing, needs }
    }

    /// One sentence on who decides.
    pub(super) fn headline(&self, usage: &Usage, grants: &Grants) -> String {
        let words = self.words;
        let name = words.transition(usage.transition);
        let owners = words.processes(self.game.plant.owners[usage.transition].iter().copied());
        let grant = grants.first().map(|&(supervisor, _)| {
            let held = words.processes(usage.needs.iter().copied());
            format!("a grant from {}, which has to hear from {held}", words.supervisor(supervisor))
        });
        match (usage.firing, grant) {
            (Firing::Uncontrollable, _) => {
                format!("{name} is uncontrollable: it can happen whenever it is enabled.")
            }
            (Firing::NeverSafe, _) => format!("{name} never fires: it is never enabled and safe."),
            (Firing::NeverFires, _) => format!("{name} is safe at times, but never gets to fire."),
            (Firing::Alone, _) => format!("{name} is decided by {owners} alone."),
            (Firing::SometimesAlone, Some(grant)) => {
                format!("{name} is decided by {owners} alone at times, and else takes {grant}.")
            }
            (Firing::SometimesAlone, None) => {
                format!("{name} fires when {owners} can tell that it is safe, and else waits.")
            }
            (Firing::Granted, Some(grant)) => format!("{name} always takes {grant}."),
            (Firing::Granted, None) => {
                format!("{name} is never known to be safe by {owners} alone.")
            }
        }
    }
}
