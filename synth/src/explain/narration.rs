//! Tells a play, and why a move is not safe.

use super::play::{Mover, Walk};
use super::words::counted;
use super::{Answer, Breach, Explanation, Inquiry, Play, Verdict};
use crate::model::{Subject, TransitionId};
use crate::{Error, ErrorKind};

/// The steps that a refusal may spend on finding its reason.
const REFUSAL_STEPS: u64 = 3_000_000;
/// The most alternatives that are told at one turn, and in one play.
const MOST_ALTERNATIVES: (usize, usize) = (6, 200);

impl Inquiry<'_> {
    pub(super) fn short_refusal(&mut self) -> Error {
        let deadline = self.dd.meter.steps() + REFUSAL_STEPS;
        let Some(Walk { play, movers }) = self.walk(&self.model.net.initial_marking(), deadline)
        else {
            let message = "the spec is unrealizable: no controller can keep the requirements from \
                           the initial marking";
            let error = Error::new(ErrorKind::Unrealizable, message)
                .with_help("`kennet explain` shows how they get broken");
            return self.model.locate(error, Subject::Key("require"));
        };
        let breach = self.words.breach(play.breach, &play.end);
        let message = match &play.run[..] {
            [] => format!("the spec is unrealizable: the initial marking breaks {breach}"),
            run if movers.contains(&Mover::Seeker) => format!(
                "the spec is unrealizable: every way to the goal of `can_reach` is lost, as when \
                 the run {} breaks {breach}",
                self.words.run(run),
            ),
            run => format!(
                "the spec is unrealizable: the run {} breaks {breach}, and no controller does better",
                self.words.run(run),
            ),
        };
        let subject = match play.breach {
            Breach::Always(index) => Subject::Always(index),
            Breach::Guard(transition) => Subject::Guard(transition),
            Breach::Priority(..) => Subject::Key("require.priorities"),
            Breach::Deadlock => Subject::Key("require.no_deadlock"),
            Breach::CanReach => Subject::Key("require.can_reach"),
            Breach::Stuck => Subject::Key("require"),
        };
        let error = Error::new(ErrorKind::Unrealizable, message)
            .with_help("`kennet explain` goes through the run, and says what would help");
        self.model.locate(error, subject)
    }

    pub(super) fn unrealizable(&mut self) -> Explanation {
        let initial = self.model.net.initial_marking();
        let walk = self.walk(&initial, u64::MAX).expect("the game is lost");
        let breach = self.words.breach(walk.play.breach, &walk.play.end);
        let summary = match walk.play.run.len() {
            0 => format!("No controller exists: the initial marking breaks {breach}."),
            _ if walk.movers.contains(&Mover::Seeker) => format!(
                "No controller exists: it cannot both keep `can_reach` and stay clear of breaking \
                 {breach}."
            ),
            length => format!(
                "No controller exists: whatever it does, a requirement can be broken within {}. \
                 Its best defence ends by breaking {breach}.",
                counted(length, "firing"),
            ),
        };
        let sections = vec![
            ("How the environment wins", self.narrate(&initial, &walk)),
            ("What would help", self.remedies(&walk)),
        ];
        Explanation::new(summary, sections, Answer::Unrealizable(walk.play))
    }

    /// A line for each firing of `walk`, and for each choice that the controller had instead.
    pub(super) fn narrate(&mut self, start: &[bool], walk: &Walk) -> Vec<String> {
        let words = self.words;
        let mut lines = vec![format!("It starts with {}.", words.marking(start))];
        let (mut marking, mut room) = (start.to_vec(), MOST_ALTERNATIVES.1);
        for (turn, (&transition, &mover)) in walk.play.run.iter().zip(&walk.movers).enumerate() {
            let (number, name) = (turn + 1, words.transition(transition));
            let mut others = self.enabled_in(&marking);
            others.retain(|&other| other != transition && mover == Mover::Controller);
            if mover == Mover::Seeker && (turn == 0 || walk.movers[turn - 1] != mover) {
                lines.push(
                    "Every way to the goal of `can_reach` is lost on the way, as here:".into(),
                );
            }
            lines.push(match mover {
                Mover::Environment => format!("{number}. {name} happens, and cannot be refused."),
                Mover::Seeker => format!("{number}. {name} fires."),
                Mover::Controller if others.is_empty() => format!(
                    "{number}. The controller allows {name}. Nothing else is enabled, so refusing \
                     it would be a deadlock."
                ),
                Mover::Controller => format!(
                    "{number}. The controller allows {name}. It has to allow something, and no \
                     choice is better:"
                ),
            });
            let untold = others.split_off(others.len().min(MOST_ALTERNATIVES.0).min(room));
            room -= others.len();
            for other in others {
                let (_, reason) = self.why_unsafe(&marking, other);
                lines.push(format!("   {}: {reason}.", words.transition(other)));
            }
            if !untold.is_empty() {
                lines.push(format!("   Nor does it help to allow {}.", words.transitions(untold)));
            }
            marking = self.fired(&marking, transition);
        }
        lines.extend(self.ending(&walk.play));
        lines
    }

    fn ending(&mut self, play: &Play) -> Vec<String> {
        let words = self.words;
        let (here, breach) = (words.marking(&play.end), words.breach(play.breach, &play.end));
        let mut lines = vec![match play.breach {
            Breach::Always(_) => format!("Having {here} breaks {breach}."),
            Breach::Guard(_) | Breach::Priority(..) => format!("That firing breaks {breach}."),
            Breach::Deadlock => format!("With {here}, nothing is enabled. That breaks {breach}."),
            Breach::CanReach => format!("With {here}, no run leads to the goal of {breach}."),
            Breach::Stuck => format!("With {here}, all that is enabled is forbidden:"),
        }];
        if play.breach == Breach::Stuck {
            for transition in self.enabled_in(&play.end) {
                let (_, reason) = self.why_unsafe(&play.end, transition);
                lines.push(format!("   {}: {reason}.", words.transition(transition)));
            }
        }
        lines
    }

    fn remedies(&self, walk: &Walk) -> Vec<String> {
        let (words, play) = (self.words, &walk.play);
        let last = |wanted: Mover| {
            walk.movers.iter().rposition(|&it| it == wanted).map(|turn| play.run[turn])
        };
        let mut lines = Vec::new();
        lines.extend(last(Mover::Environment).map(|transition| {
            format!(
                "If {} can be held back, make it controllable. If it cannot happen at that point, \
                 say so in its `from` or `unless`.",
                words.transition(transition),
            )
        }));
        lines.extend(last(Mover::Controller).map(|transition| {
            format!(
                "If the plant can do something other than {}, add that as a transition.",
                words.transition(transition),
            )
        }));
        lines.extend(play.run.is_empty().then(|| "Check which places are marked at first.".into()));
        lines.push(match play.breach {
            Breach::Deadlock => "If the net is meant to end there, remove `no_deadlock`.".into(),
            Breach::Stuck => "Loosen one of those guards or priorities.".into(),
            Breach::CanReach => "Add a way back to the goal, or widen `can_reach`.".into(),
            breach => format!("Or ask for less than {}.", words.breach(breach, &play.end)),
        });
        lines
    }

    /// Why `transition`, which `marking` enables, is forbidden there or leads to a lost marking.
    pub(super) fn why_unsafe(
        &mut self,
        marking: &[bool],
        transition: TransitionId,
    ) -> (Verdict, String) {
        let words = self.words;
        match self.forbidding(marking, transition) {
            Some(Breach::Priority(_, high)) => {
                let reason = format!("it yields to {}, which is enabled", words.transition(high));
                return (Verdict::Priority(high), reason);
            }
            Some(_) => {
                return (Verdict::Guard, format!("its guard {} is false", words.guard(transition)));
            }
            None => {}
        }
        let next = self.fired(marking, transition);
        let Walk { play, movers } = self.walk(&next, u64::MAX).expect("an unsafe move loses");
        let (run, breach) = (words.run(&play.run), words.breach(play.breach, &play.end));
        let reason = if play.run.is_empty() {
            format!("firing it breaks {breach}")
        } else if movers.iter().all(|&mover| mover == Mover::Environment) {
            format!("after it, nothing can stop {run}, which breaks {breach}")
        } else {
            format!("after it, every choice loses; for example, {run} then breaks {breach}")
        };
        (Verdict::Loses, reason)
    }
}
