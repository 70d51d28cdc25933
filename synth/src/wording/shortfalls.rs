//! What never fires, who is kept waiting, and what cures it.

use super::agree;
use super::words::Words;
use crate::Warning;
use crate::controller::{Lack, Shortfall, Step};
use crate::engine::outcome::{
    Ban, Breach, Cause, Cure, Danger, Delay, Findings, Mover, PassedOver, Silence, Wait,
};
use crate::model::{
    Environment, Knowledge, Policy, ProcessId, Subject, TableKind, TransitionId, Trigger,
};

/// The reason in a few words, and in full.
type Told = (String, Warning);

fn told(brief: String, message: String, help: impl Into<String>) -> Told {
    (brief, Warning { message, help: Some(help.into()) })
}

impl Words<'_> {
    /// The gravest come first.
    pub(crate) fn shortfalls(self, findings: &Findings) -> Vec<Shortfall> {
        let mut all = Vec::new();
        let mut add =
            |kind, transitions: &[TransitionId], wait: Option<&Wait>, run, (brief, warning)| {
                let by = match wait.map(|wait| &wait.cause) {
                    Some(Cause::Busy(by, _)) => by.clone(),
                    _ => Vec::new(),
                };
                all.push(Shortfall {
                    kind,
                    transitions: transitions.to_vec(),
                    by,
                    run,
                    brief,
                    warning,
                });
            };
        for ban in &findings.bans {
            let run = ban.proof.as_ref().and_then(|(example, _)| example.run.clone());
            add(Lack::NeverSafe, &ban.transitions, None, run, self.ban(ban));
        }
        let (idle, is_frozen) =
            (&findings.never_enabled, findings.is_frozen && findings.bans.is_empty());
        if is_frozen || !idle.is_empty() {
            let told = if is_frozen { self.frozen() } else { self.never_enabled(idle, findings) };
            add(Lack::NeverSafe, idle, None, None, told);
        }
        for silence in &findings.silences {
            let (wait, told) = (silence.wait.as_ref(), self.silence(silence));
            let run = wait.and_then(|wait| wait.example.run.clone());
            add(Lack::NeverFires, &silence.transitions, wait, run, told);
        }
        for delay @ Delay { transitions, wait, .. } in &findings.delays {
            let told = self.delay(delay, findings.is_partial);
            add(Lack::Waits, transitions, Some(wait), wait.example.run.clone(), told);
        }
        // A search stops early only after it has found a delay or a silence.
        if let Some(last) =
            all.last_mut().filter(|_| findings.is_partial && findings.delays.is_empty())
        {
            last.warning.message += "; perhaps others can be kept waiting";
        }
        all
    }

    fn frozen(self) -> Told {
        let net = &self.model.net;
        let brief = match net.variables.is_empty() && !net.initial_marking().contains(&true) {
            true => "no place has a token at the start",
            false => "no transition is enabled at the start",
        };
        let help = "mark the places in which the plant starts";
        told(brief.into(), format!("nothing can ever fire: {brief}"), help)
    }

    fn never_enabled(self, transitions: &[TransitionId], findings: &Findings) -> Told {
        let (names, them) = (self.named(transitions), agree(transitions, "it", "them"));
        let brief = format!("no safe run enables {them}");
        let check = format!("check what enables {them} against the initial marking and the rule");
        let help = match findings.bans.is_empty() {
            true => format!("{check}, or remove {them}"),
            false => format!("first mend what is never safe; if this stays, {check}"),
        };
        told(brief.clone(), format!("{names} can never fire: {brief}"), help)
    }

    fn ban(self, Ban { transitions, proof }: &Ban) -> Told {
        let (first, them) =
            (self.transition(transitions[0]), agree(transitions, "it is", "they are"));
        let headline =
            format!("{} can never fire, because {them} never safe", self.named(transitions));
        let ask = format!("`kennet explain --transition {}` shows why", first.trim_matches('`'));
        let Some((example, danger)) = proof else {
            return told("the rule forbids it wherever it is enabled".into(), headline, ask);
        };
        let reason = self.danger(danger, &example.marking);
        let help = match danger {
            Danger::Forbidden(Breach::Range(_)) => "widen that range".into(),
            Danger::Forbidden(breach) => {
                format!("loosen {}", self.breach(*breach, &example.marking))
            }
            Danger::Loses(None) => ask,
            Danger::Loses(Some(walk)) => {
                let loosen = format!("loosen {}", self.breach(walk.play.breach, &walk.play.end));
                match walk.movers.iter().zip(&walk.play.steps).next_back() {
                    Some((Mover::Environment, &event)) => format!(
                        "{loosen}, or have the plant answer {} at once, by a reaction (`forced = true`{})",
                        self.run(&[event]),
                        if self.model.edition == 1 { ", in `edition = 2`" } else { "" },
                    ),
                    _ => loosen,
                }
            }
        };
        let telling = self.model.net.transitions[transitions[0]].places();
        let here = self.there(&example.marking, example.run.as_deref(), &telling);
        let message = format!("{headline}: {first} is enabled {here}, but {reason}");
        told(format!("{first}: {reason}"), message, help)
    }

    pub(super) fn silence(self, Silence { transitions, wait, cure }: &Silence) -> Told {
        let headline = format!(
            "{} {} safe in some markings, but this controller never lets {} fire",
            self.named(transitions),
            agree(transitions, "is", "are"),
            agree(transitions, "it", "them"),
        );
        match wait {
            Some(wait) => told(
                self.briefly(wait),
                format!("{headline}: {}", self.wait(wait)),
                self.remedy(*cure, wait),
            ),
            None => told("the way there is withheld".into(), headline, self.cure(*cure)),
        }
    }

    fn delay(self, Delay { transitions, wait, cure }: &Delay, is_partial: bool) -> Told {
        let others = if is_partial { ", and perhaps others," } else { "" };
        let (names, reason) = (self.named(transitions), self.wait(wait));
        let message = format!("{names}{others} can be kept waiting: {reason}");
        told(self.briefly(wait), message, self.remedy(*cure, wait))
    }

    /// Why the automatic policy did not stop at the choice before.
    pub(crate) fn passed_over(self, passed: &PassedOver) -> String {
        match passed {
            PassedOver::Minimal(wait) => format!("under the minimal table, {}", self.briefly(wait)),
            PassedOver::Prompt(wait) => {
                format!("even under the prompt table, {}", self.briefly(wait))
            }
            PassedOver::TooLarge(wait) => format!(
                "the prompt table is too large, and under the minimal table, {}",
                self.briefly(wait),
            ),
        }
    }

    /// If the spec asks for processes that hang, and `[absence]` rules that out.
    pub(crate) fn overruled(self, policy: Policy) -> Option<Warning> {
        let message = "the boards are served on request, not as `policy = \"hang\"` says: with \
                       [absence], each must show its view at all times"
            .to_owned();
        let help = Some("remove `policy` under [control]".to_owned());
        let is_overruled = self.model.control.policy == Policy::Hang && policy != Policy::Hang;
        is_overruled.then_some(Warning { message, help })
    }

    /// If the spec asks for past knowledge, and `[absence]` rules that out.
    pub(crate) fn without_past(self) -> Option<Warning> {
        let message =
            "the processes go by what they see now, not as `knowledge = \"past\"` says: with \
                       [absence], a board that joins has no past"
                .to_owned();
        let help = Some("remove `knowledge` under [control]".to_owned());
        let is_overruled =
            self.model.control.knowledge == Knowledge::Past && self.model.has_absence();
        is_overruled.then_some(Warning { message, help })
    }

    pub(crate) fn forgetful(self, processes: &[ProcessId]) -> Option<Warning> {
        let message = format!(
            "{} {} no memory, because the names of the transitions that fire do not tell the \
             inputs and variables that {}",
            self.processes(processes.iter().copied()),
            agree(processes, "keeps", "keep"),
            agree(processes, "it sees", "they see"),
        );
        let help = Some("remove `knowledge` under [control]".to_owned());
        (!processes.is_empty()).then_some(Warning { message, help })
    }

    fn named(self, transitions: &[TransitionId]) -> String {
        self.transitions(transitions.iter().copied())
    }

    fn wait(self, wait: &Wait) -> String {
        let here = self.there(&wait.example.marking, wait.example.run.as_deref(), &wait.telling);
        format!(
            "{} is safe {here}, but {}",
            self.transition(wait.transition),
            self.cause(&wait.cause)
        )
    }

    fn briefly(self, wait: &Wait) -> String {
        let when = match wait.example.run.as_deref() {
            None => "at times".into(),
            Some([]) => "at the start".into(),
            Some(run) => format!("after {}", self.run(run)),
        };
        format!(
            "{} is safe {when}, but {}",
            self.transition(wait.transition),
            self.cause(&wait.cause)
        )
    }

    fn cause(self, cause: &Cause) -> String {
        match cause {
            Cause::Busy(by, _) if by.is_empty() => "has to wait for the environment".into(),
            Cause::Busy(by, until) => format!(
                "is not granted while {} can fire {}, which may never be wanted",
                self.processes(by.iter().copied()),
                self.named(until),
            ),
            Cause::Apart(processes) => format!(
                "only {} together can tell that, and no supervisor has them all",
                self.processes(processes.iter().copied()),
            ),
            Cause::Drift(run) if run.is_empty() => {
                "uncontrollable transitions could make it unsafe while its grant travels".into()
            }
            Cause::Drift(run) => {
                format!("{} could make it unsafe while its grant travels", self.run(run))
            }
            Cause::Unseen => "that depends on places which no process names".into(),
        }
    }

    /// The cure, and for drift the other way out.
    fn remedy(self, cure: Cure, wait: &Wait) -> String {
        let (cure_text, name) = (self.cure(cure), self.transition(wait.transition));
        let is_input = |step: &&Step| {
            matches!(self.model.net.transitions[step.transition].trigger, Trigger::Input(_))
        };
        match &wait.cause {
            Cause::Drift(run) if run.iter().any(|step| is_input(&step)) => format!(
                "{cure_text}; an input is never sampled, so else test it in the `when` of {name}, \
                 and answer it by a reaction",
            ),
            Cause::Drift(run)
                if !run.is_empty()
                    && self.model.control.events != crate::model::Events::Sampled =>
            {
                format!(
                    "{cure_text}; or, if {} only follows a level such as a switch, make that level an \
                 input under [inputs], and test it in the `when` of {name}",
                    self.run(&run[run.len() - 1..]),
                )
            }
            Cause::Unseen => "name those places in a transition of some process".into(),
            _ => cure_text,
        }
    }

    /// The edits to this spec that make up `cure`.
    pub(super) fn cure(self, cure: Cure) -> String {
        let (model, control) = (self.model, &self.model.control);
        let needs_edition = model.edition == 1 && matches!(cure, Cure::Sample | Cure::OneNode);
        let hanging = [
            ("`order`", !control.order.is_empty()),
            ("`environment`", control.environment == Environment::AlwaysMoves),
            ("`knowledge`", control.knowledge == Knowledge::Nested),
        ];
        let hanging: Vec<_> = hanging.iter().filter(|it| it.1).map(|it| it.0).collect();
        let is_stated = |key| model.origins.spans.contains_key(&Subject::Key(key));
        // Edition 2 chooses for itself, unless the spec has spoken.
        let is_left_open = needs_edition
            && hanging.is_empty()
            && control.table == TableKind::Minimal
            && !["control.policy", "control.table"].into_iter().any(is_stated);
        let needs_request = control.policy == Policy::Hang
            && !is_left_open
            && !matches!(cure, Cure::Prompt | Cure::OneNode);
        let is_merged =
            matches!(&model.supervisors[..], [only] if only.group.len() == model.processes.len());
        let is_one_node = model.processes.windows(2).all(|pair| pair[0].node == pair[1].node);
        if needs_edition && is_one_node {
            return "add `edition = 2`, in which a node decides and fires in one step".into();
        }
        let settings = [
            ("`table = \"prompt\"`", cure == Cure::Prompt),
            ("`policy = \"on-request\"`", needs_request),
            ("`events = \"sampled\"`", cure == Cure::Sample),
        ];
        let settings: Vec<_> = settings.iter().filter(|it| it.1).map(|it| it.0).collect();
        let admits = !model.settings.admit.is_empty();
        let edits = [
            ("add `edition = 2`".to_owned(), needs_edition),
            (
                "put all processes on one node under [nodes]".to_owned(),
                cure == Cure::OneNode && !(is_one_node && admits),
            ),
            (
                "remove `admit`, which needs a grant even on one node".to_owned(),
                cure == Cure::OneNode && admits,
            ),
            (
                "put all processes under one supervisor".to_owned(),
                !is_merged && matches!(cure, Cure::Merge | Cure::Sample),
            ),
            (format!("set {} under [control]", settings.join(" and ")), !settings.is_empty()),
            (format!("remove {}", hanging.join(" and ")), needs_request && !hanging.is_empty()),
        ];
        edits.into_iter().filter(|it| it.1).map(|it| it.0).collect::<Vec<_>>().join(", and ")
    }
}
