//! Follows the true marking, and checks each firing against the spec. It never sees a table.

use std::rc::Rc;

use kennet_synth::model::{Formula, Model, PlaceId, Subject, TransitionId};
use kennet_synth::{Error, ErrorKind};

pub(super) struct Oracle {
    model: Rc<Model>,
    marking: Vec<bool>,
    enabled: Vec<bool>,
    enabled_count: usize,
    /// For each place, the transitions that name it.
    transitions_at: Vec<Vec<TransitionId>>,
    /// For each place, the `always` conditions that read it.
    conditions_at: Vec<Vec<usize>>,
}

impl Oracle {
    pub(super) fn new(model: Rc<Model>) -> Self {
        let marking = model.net.initial_marking();
        let mut transitions_at = vec![Vec::new(); marking.len()];
        for (id, transition) in model.net.transitions.iter().enumerate() {
            transition.places().into_iter().for_each(|place| transitions_at[place].push(id));
        }
        let mut conditions_at = vec![Vec::new(); marking.len()];
        for (index, condition) in model.requirements.always.iter().enumerate() {
            let mut places = Vec::new();
            if collect_places(condition, &mut places).is_none() {
                places = (0..marking.len()).collect();
            }
            places.sort_unstable();
            places.dedup();
            places.into_iter().for_each(|place| conditions_at[place].push(index));
        }
        let enabled: Vec<_> =
            model.net.transitions.iter().map(|each| each.is_enabled(&marking)).collect();
        let enabled_count = enabled.iter().filter(|&&enabled| enabled).count();
        Self { model, marking, enabled, enabled_count, transitions_at, conditions_at }
    }

    pub(super) fn is_marked(&self, place: PlaceId) -> bool {
        self.marking[place]
    }

    pub(super) fn is_enabled(&self, transition: TransitionId) -> bool {
        self.enabled[transition]
    }

    pub(super) fn enabled(&self) -> impl Iterator<Item = TransitionId> {
        (0..self.enabled.len()).filter(|&transition| self.enabled[transition])
    }

    /// Whether the net enables nothing.
    pub(super) fn is_dead(&self) -> bool {
        self.enabled_count == 0
    }

    pub(super) fn check_initial_marking(&self) -> Result<(), Error> {
        self.check_marking(0..self.model.requirements.always.len(), || "at the start".into())
    }

    /// Fires `id`, and pushes the transitions that it enabled or disabled.
    pub(super) fn fire(
        &mut self,
        id: TransitionId,
        toggled: &mut Vec<TransitionId>,
    ) -> Result<(), Error> {
        self.check_move(id)?;
        let transitions = &self.model.net.transitions;
        let transition = &transitions[id];
        transition.fire(&mut self.marking);
        let changed = || transition.consumed().chain(transition.produced());
        for &other in changed().flat_map(|place| &self.transitions_at[place]) {
            let enabled = transitions[other].is_enabled(&self.marking);
            if std::mem::replace(&mut self.enabled[other], enabled) != enabled {
                self.enabled_count = self.enabled_count + 2 * usize::from(enabled) - 1;
                toggled.push(other);
            }
        }
        let conditions = changed().flat_map(|place| &self.conditions_at[place]).copied();
        self.check_marking(conditions, || format!("after `{}`", transition.name))
    }

    fn check_move(&self, id: TransitionId) -> Result<(), Error> {
        let (transitions, required) = (&self.model.net.transitions, &self.model.requirements);
        let name = &transitions[id].name;
        if !self.enabled[id] {
            let message = format!("`{name}` fired where the net does not enable it");
            return Err(self.violation(message, Subject::Transition(id)));
        }
        let guards = entries_of(&required.guards, id);
        if guards.iter().any(|(_, guard)| !guard.holds(&self.marking)) {
            let message = format!("`{name}` fired where its guard is false");
            return Err(self.violation(message, Subject::Guard(id)));
        }
        match entries_of(&required.priorities, id).iter().find(|(_, high)| self.enabled[*high]) {
            Some(&(_, high)) => {
                let high = &transitions[high].name;
                let message =
                    format!("`{name}` fired while `{high}`, which outranks it, was enabled");
                Err(self.violation(message, Subject::Key("require.priorities")))
            }
            None => Ok(()),
        }
    }

    fn check_marking(
        &self,
        mut conditions: impl Iterator<Item = usize>,
        when: impl Fn() -> String,
    ) -> Result<(), Error> {
        let required = &self.model.requirements;
        if let Some(index) = conditions.find(|&index| !required.always[index].holds(&self.marking))
        {
            let message = format!("an `always` condition is false {}", when());
            return Err(self.violation(message, Subject::Always(index)));
        }
        if required.no_deadlock && self.is_dead() {
            let message = format!("the net is deadlocked {}", when());
            return Err(self.violation(message, Subject::Key("require.no_deadlock")));
        }
        Ok(())
    }

    fn violation(&self, message: String, subject: Subject) -> Error {
        self.model.locate(Error::new(ErrorKind::Unrealizable, message), subject)
    }
}

/// The entries for one transition, in a list that ascends by transition.
fn entries_of<T>(list: &[(TransitionId, T)], id: TransitionId) -> &[(TransitionId, T)] {
    let rest = &list[list.partition_point(|entry| entry.0 < id)..];
    &rest[..rest.partition_point(|entry| entry.0 == id)]
}

/// `None` for a kind of formula that it cannot look into.
fn collect_places(formula: &Formula, places: &mut Vec<PlaceId>) -> Option<()> {
    match formula {
        Formula::Constant(_) => {}
        Formula::Marked(place) => places.push(*place),
        Formula::Not(inner) => collect_places(inner, places)?,
        Formula::Same(left, right) => {
            collect_places(left, places)?;
            collect_places(right, places)?;
        }
        Formula::All(parts) | Formula::Any(parts) | Formula::Count(_, _, parts) => {
            parts.iter().try_for_each(|part| collect_places(part, places))?;
        }
        _ => return None,
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Why the oracle refuses `firings` of two one-way switches under `requirement`.
    fn objection(requirement: &str, firings: &[&str]) -> Option<String> {
        let spec = format!(
            "initial = ['a_off', 'b_off']
             transitions.a = {{ from = ['a_off'], to = ['a_on'] }}
             transitions.b = {{ from = ['b_off'], to = ['b_on'] }}
             [require]
             {requirement}"
        );
        let model = Rc::new(kennet_synth::parse(&spec, &Default::default()).unwrap());
        let mut oracle = Oracle::new(model.clone());
        let verdict = oracle.check_initial_marking().and_then(|()| {
            firings.iter().try_for_each(|name| {
                oracle.fire(model.transition_named(name).unwrap(), &mut Vec::new())
            })
        });
        verdict.err().map(|error| error.message().to_owned())
    }

    #[test]
    fn each_requirement_is_checked() {
        let cases: [(&str, &[&str], &[&str], &str); 5] = [
            ("", &["a", "b"], &["a", "a"], "`a` fired where the net does not enable it"),
            (
                "always = ['a_on || !b_on']",
                &["a", "b"],
                &["b"],
                "an `always` condition is false after `b`",
            ),
            ("guards.b = 'a_on'", &["a", "b"], &["b"], "`b` fired where its guard is false"),
            (
                "priorities = ['b < a']",
                &["a", "b"],
                &["b"],
                "`b` fired while `a`, which outranks it, was enabled",
            ),
            ("no_deadlock = true", &["a"], &["a", "b"], "the net is deadlocked after `b`"),
        ];
        for (requirement, allowed, refused, why) in cases {
            assert_eq!(objection(requirement, allowed), None);
            assert_eq!(objection(requirement, refused).as_deref(), Some(why));
        }
    }

    #[test]
    fn the_initial_marking_is_checked() {
        let why = objection("always = ['a_on']", &[]);
        assert_eq!(why.as_deref(), Some("an `always` condition is false at the start"));
    }
}
