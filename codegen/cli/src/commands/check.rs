//! `kennet check`: validates a spec or a net, and explores it without control.

use serde_json::json;

use crate::options::Input;
use crate::output::{Failure, Output, counted, shown, warnings_json};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
}

pub(crate) fn run(arguments: &Arguments, output: Output) -> Result<(), Failure> {
    let (model, exploration) = arguments.input.analyse(output, |model, watch| {
        let mut exploration = kennet_synth::explore(model, &watch.limits())?;
        exploration.warnings.retain(|warning| !model.warnings.contains(warning));
        watch.warn(&exploration.warnings);
        Ok(exploration)
    })?;
    let (places, transitions) = (model.net.places.len(), model.net.transitions.len());
    let json = json!({
        "name": model.name,
        "places": places,
        "transitions": transitions,
        "processes": model.processes.len(),
        "reachable": exploration.reachable.to_string(),
        "edges": exploration.edges.to_string(),
        "deadlock": exploration.deadlock,
        "warnings": warnings_json(model.warnings.iter().chain(&exploration.warnings)),
    });
    output.result(&json, || {
        format!(
            "{}: {}, {}, {}\nWithout control: {}, {}, {}\n",
            shown(&model.name),
            counted(places, "place"),
            counted(transitions, "transition"),
            counted(model.processes.len(), "process"),
            counted(&exploration.reachable, "reachable marking"),
            counted(&exploration.edges, "edge"),
            if exploration.deadlock { "can deadlock" } else { "no deadlock" },
        )
    })
}
