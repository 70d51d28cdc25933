//! What the loss of each board stops, as text and as JSON.

use kennet_codegen::{Exception, Losses};
use kennet_report::duration;
use kennet_synth::model::{Model, NodeId, TransitionId};
use serde_json::{Value, json};

use super::names;
use super::summary::{joined, section};
use crate::output::{counted, printable, shown};

/// Advice is sought among so many nodes.
const MOST_ADVISED: usize = 64;
/// The lists take about nodes × transitions names. Beyond this, each is the pattern `*`.
const MOST_NAMES: usize = 250_000;

pub(super) fn json(model: &Model, losses: &Losses<'_>) -> [Value; 2] {
    let nodes = |ids: &[NodeId]| ids.iter().map(|&id| &*model.nodes[id].name).collect::<Value>();
    let entry = |node: NodeId| {
        if model.nodes.len() * model.net.transitions.len() > MOST_NAMES {
            return json!({ "node": model.nodes[node].name, "from_start": ["*"], "at_worst": ["*"] });
        }
        let loss = losses.of(node);
        // `json!` would copy each list.
        Value::from_iter([
            ("node", json!(model.nodes[node].name)),
            ("from_start", names(model, &loss.from_start)),
            ("at_worst", names(model, &loss.at_worst)),
            ("blocks_start", nodes(&loss.blocks_start)),
            ("blocks_replacement", nodes(&loss.blocks_replacement)),
            ("waiting", names(model, &loss.waiting)),
            ("limited", names(model, &loss.limited)),
            ("advice", json!(loss.advice)),
        ])
    };
    let exception = |(id, why): (TransitionId, Exception)| {
        let reason = match why {
            Exception::FairTurn => "fair-turn",
            Exception::Held => "held",
            _ => "recalls",
        };
        json!({ "transition": model.net.transitions[id].name, "reason": reason })
    };
    [
        (0..model.nodes.len()).map(entry).collect(),
        losses.exceptions().into_iter().map(exception).collect(),
    ]
}

pub(super) fn text(model: &Model, losses: &Losses<'_>) -> String {
    if model.nodes.len() < 2 {
        return String::new();
    }
    let line = |node: NodeId| vec![shown(&model.nodes[node].name), cost(model, losses, node)];
    let mut text = section("If a board is lost", model.nodes.len(), line);
    text.extend(advice(model, losses).map(|advice| format!("  {advice}\n")));
    let exceptions = losses.exceptions();
    let line = |kind: Exception| {
        let ids: Vec<_> = exceptions.iter().filter(|it| it.1 == kind).map(|it| it.0).collect();
        (!ids.is_empty()).then(|| vec![kind.to_string(), transitions(model, &ids)])
    };
    let lines: Vec<_> = Exception::ALL.into_iter().filter_map(line).collect();
    let title = "Lone moves that can wait for a lost board";
    text + &section(title, lines.len(), |at| lines[at].clone())
}

/// The first line of `[absence]` that would help, in a sentence.
pub(crate) fn advice(model: &Model, losses: &Losses<'_>) -> Option<String> {
    let line = |is_listed: bool| {
        let nodes =
            (0..model.nodes.len()).filter(|&it| model.nodes[it].absence.is_some() == is_listed);
        nodes.take(MOST_ADVISED).find_map(|node| losses.of(node).advice).map(|it| printable(&it))
    };
    let edition = if model.edition < 2 { "with `edition = 2`, " } else { "" };
    Some(match line(false) {
        Some(line) => {
            format!(
                "To let the others start without a board, list it under [absence], {edition}as in `{line}`."
            )
        }
        None => format!(
            "If a board's plant falls back to its start without power, say so, as in `{}`.",
            line(true)?
        ),
    })
}

/// One loss, in a line.
pub(crate) fn cost(model: &Model, losses: &Losses<'_>, node: NodeId) -> String {
    let loss = losses.of(node);
    let nodes = |ids: &[NodeId]| joined(ids.iter().map(|&id| shown(&model.nodes[id].name)), ", ");
    let inputs = joined(loss.inputs.iter().map(|&id| shown(&model.inputs[id].name)), ", ");
    let starts = counted(loss.blocks_start.len(), "other board");
    let blanks = nodes(&loss.blocks_replacement);
    let parts = [
        (&loss.blocks_start, format!("{starts} cannot start")),
        (&loss.blocks_replacement, format!("can keep a blank {blanks} waiting")),
        (&loss.waiting, format!("can stop {}", transitions(model, &loss.waiting))),
        (&loss.limited, format!("limits {}", transitions(model, &loss.limited))),
        (&loss.parking, format!("parks {}", nodes(&loss.parking))),
        (&loss.inputs, format!("fail-safe: {inputs}")),
    ];
    let parts: Vec<_> = parts.into_iter().filter(|it| !it.0.is_empty()).map(|it| it.1).collect();
    let cost = match (parts.is_empty(), loss.at_worst.is_empty()) {
        (true, true) => "stops nothing".to_owned(),
        (true, false) => "no request waits for it".to_owned(),
        (false, _) => parts.join("; "),
    };
    let is_supervisor = model.supervisors.iter().any(|it| it.node == Some(node));
    match model.nodes[node].absence.filter(|it| it.parks) {
        Some(_) if is_supervisor => format!("{cost}; at each reset, forgets where the others were"),
        Some(it) => format!("{cost}; counts as parked within {}", duration(2 * it.after)),
        None => cost,
    }
}

fn transitions(model: &Model, ids: &[TransitionId]) -> String {
    joined(ids.iter().map(|&id| shown(&model.net.transitions[id].name)), ", ")
}
