//! `kennet explain`: asks one question of a spec.

use kennet_synth::Error;
use kennet_synth::explain::{
    Answer, Breach, Explanation, Firing, Question, Standing, Usage, Verdict, explain,
};
use kennet_synth::model::{Model, ProcessId, TransitionId};
use serde_json::{Value, json};

use crate::options::Input;
use crate::output::{Failure, Output, shown};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// When this transition fires alone, and when it needs whom
    #[arg(long, short, value_name = "NAME")]
    transition: Option<String>,
    /// Why transitions are blocked where just these places are marked
    #[arg(long, value_name = "PLACE", num_args = 0.., conflicts_with = "after")]
    marking: Option<Vec<String>>,
    /// Why transitions are blocked after these firings; with none, at the start
    #[arg(long, value_name = "TRANSITION", num_args = 0..)]
    after: Option<Vec<String>>,
    /// Where a formula such as 'knows(west, safe(west_enter))' holds
    #[arg(long, value_name = "FORMULA", conflicts_with_all = ["transition", "marking", "after"])]
    knows: Option<String>,
}

pub(crate) fn run(arguments: &Arguments, output: Output) -> Result<(), Failure> {
    let (model, explanation) = arguments.input.analyse(output, |model, watch| {
        explain(model, &arguments.question(model)?, &watch.limits())
    })?;
    output.result(&Names(&model).explanation(&explanation), || explanation.to_string())?;
    let Some(refusal) = explanation.refusal else { return Ok(()) };
    let failure = Failure::from(refusal).after_result();
    Err(match explanation.answer {
        Answer::Transitions(_) | Answer::Marking(_) => failure,
        // The answer has just said why.
        _ => failure.reported_as(format!("error: `{}` has no controller", shown(&model.name))),
    })
}

impl Arguments {
    fn question(&self, model: &Model) -> Result<Question, Error> {
        let only = self.transition.as_ref().map(|name| model.transition_named(name)).transpose()?;
        Ok(match (&self.knows, &self.marking, &self.after) {
            (Some(formula), ..) => Question::Knows(formula.clone()),
            (_, Some(places), _) => {
                Question::Marking(ids(places, |it| model.place_named(it))?, only)
            }
            (.., Some(run)) => Question::After(ids(run, |it| model.transition_named(it))?, only),
            _ => only.map_or(Question::Overview, Question::Transition),
        })
    }
}

/// Each argument is one name, or else a list with commas.
fn ids(names: &[String], find: impl Fn(&str) -> Result<usize, Error>) -> Result<Vec<usize>, Error> {
    let mut found = Vec::new();
    for argument in names {
        if let Ok(id) = find(argument) {
            found.push(id);
            continue;
        }
        for name in argument.split(',').map(str::trim).filter(|name| !name.is_empty()) {
            found.push(find(name)?);
        }
    }
    Ok(found)
}

/// Puts ids into the user's names.
struct Names<'m>(&'m Model);

impl Names<'_> {
    fn explanation(&self, explanation: &Explanation) -> Value {
        let mut object = self.answer(&explanation.answer);
        let sections = explanation.sections.iter();
        object["summary"] = json!(explanation.summary);
        object["sections"] =
            sections.map(|it| json!({ "title": it.title, "lines": it.lines })).collect();
        if let Some(refusal) = &explanation.refusal {
            object["realizable"] = json!(false);
            object["reason"] = json!(refusal.message());
            object["exit"] = json!(1);
        } else if explanation.controller.is_some() {
            object["realizable"] = json!(true);
        }
        object
    }

    fn answer(&self, answer: &Answer) -> Value {
        match answer {
            Answer::Transitions(usages) => json!({
                "answer": "transitions",
                "transitions": usages.iter().map(|usage| self.usage(usage)).collect::<Value>(),
            }),
            Answer::Unrealizable(play) => json!({
                "answer": "unrealizable",
                "play": play.run.iter().map(|&id| self.transition(id)).collect::<Value>(),
                "marking": self.marked(&play.end),
                "breaks": breach(play.breach),
            }),
            Answer::Stalls(stall) => json!({
                "answer": "stalls",
                "marking": self.marked(&stall.marking),
                "lookalikes": stall.lookalikes.iter().map(|(transition, marking)| {
                    json!({ "transition": self.transition(*transition), "marking": self.marked(marking) })
                }).collect::<Value>(),
                "groups": stall.groups.iter().map(|group| self.processes(group)).collect::<Value>(),
            }),
            Answer::Marking(visit) => json!({
                "answer": "marking",
                "marking": self.marked(&visit.marking),
                "standing": standing(visit.standing),
                "verdicts": visit.verdicts.iter().map(|&(transition, it)| {
                    (self.transition(transition), verdict(it))
                }).collect::<Value>(),
            }),
            Answer::Knowledge(truth) => json!({
                "answer": "knowledge",
                "holds": truth.counterexample.is_none(),
                "holds_in": truth.holds.to_string(),
                "fails_in": truth.fails.to_string(),
                "counterexample": truth.counterexample.as_ref().map(|it| self.marked(it)),
            }),
            _ => json!({ "answer": "refused" }),
        }
    }

    fn usage(&self, usage: &Usage) -> Value {
        let fires = match usage.firing {
            Firing::Uncontrollable => "uncontrollable",
            Firing::Alone => "alone",
            Firing::SometimesAlone => "sometimes-alone",
            Firing::Granted => "granted",
            Firing::NeverSafe => "never-safe",
            _ => "never",
        };
        let name = self.transition(usage.transition);
        json!({ "name": name, "fires": fires, "needs": self.processes(&usage.needs) })
    }

    fn transition(&self, id: TransitionId) -> &str {
        &self.0.net.transitions[id].name
    }

    fn processes(&self, ids: &[ProcessId]) -> Value {
        ids.iter().map(|&id| self.0.processes[id].name.as_str()).collect()
    }

    fn marked(&self, marking: &[bool]) -> Value {
        let places = self.0.net.places.iter().zip(marking).filter(|(_, marked)| **marked);
        places.map(|(place, _)| place.name.as_str()).collect()
    }
}

fn breach(breach: Breach) -> &'static str {
    match breach {
        Breach::Always(_) => "always",
        Breach::Guard(_) => "guards",
        Breach::Priority(..) => "priorities",
        Breach::Deadlock => "no_deadlock",
        Breach::CanReach => "can_reach",
        _ => "progress",
    }
}

fn standing(standing: Standing) -> &'static str {
    match standing {
        Standing::Good => "good",
        Standing::Avoided => "avoided",
        Standing::Lost => "lost",
        _ => "unreachable",
    }
}

fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::NotEnabled => "not-enabled",
        Verdict::Guard => "guard",
        Verdict::Priority(_) => "priority",
        Verdict::Loses => "loses",
        Verdict::Uncontrollable => "uncontrollable",
        Verdict::Alone(_) => "alone",
        Verdict::AwaitsGrant => "awaits-grant",
        _ => "not-known",
    }
}
