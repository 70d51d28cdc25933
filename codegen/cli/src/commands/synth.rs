//! `kennet synth`: synthesizes the controller, summarizes it, and writes it as Rust.

use std::path::PathBuf;

use kennet_codegen::Footprint;
use kennet_synth::controller::{Condition, Controller, Cube, Row};
use kennet_synth::model::{Coordination, Model};
use serde_json::json;

use crate::options::{Input, synthesize};
use crate::output::{Failure, Output, counted, shown, warnings_json, write_file};

/// The most lines in one section of the summary.
const MOST_LINES: usize = 12;
/// The most names in one list of the summary.
const MOST_NAMES: usize = 6;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Write the controller as Rust to this file
    #[arg(short, long, value_name = "FILE.rs")]
    output: Option<PathBuf>,
}

pub(crate) fn run(arguments: &Arguments, output: Output) -> Result<(), Failure> {
    let (model, (controller, footprints, code)) =
        arguments.input.analyse(output, |model, watch| {
            let controller = synthesize(model, watch)?;
            watch.phase("laying out the tables");
            let footprints = kennet_codegen::footprints(model, &controller)?;
            watch.phase("generating code");
            let code =
                arguments.output.as_ref().map(|_| kennet_codegen::generate(model, &controller));
            Ok((controller, footprints, code.transpose()?))
        })?;
    if let (Some(path), Some(code)) = (&arguments.output, code) {
        write_file(path, &code, &model)?;
    }
    let summary = Summary { model: &model, controller: &controller, footprints: &footprints };
    let nodes = model.nodes.iter().zip(&footprints).map(|(node, footprint)| {
        let peers: Vec<_> = footprint.peers.iter().map(|&peer| &model.nodes[peer].name).collect();
        json!({
            "name": node.name,
            "table_bytes": footprint.table_bytes,
            "ram_bytes": footprint.ram_bytes,
            "peers": peers,
        })
    });
    let never_fires = controller.never_fires.iter().map(|&id| &model.net.transitions[id].name);
    let json = json!({
        "name": model.name,
        "realizable": true,
        "good": controller.good.to_string(),
        "safe_moves": controller.safe_moves.to_string(),
        "needy": controller.needy.to_string(),
        "rows": controller.rows(),
        "rows_lower_bound": controller.rows_lower_bound,
        "table_bytes": footprints.iter().map(|it| it.table_bytes).sum::<usize>(),
        "nodes": nodes.collect::<Vec<_>>(),
        "never_fires": never_fires.collect::<Vec<_>>(),
        "warnings": warnings_json(model.warnings.iter().chain(&controller.warnings)),
    });
    output.result(&json, || match &arguments.output {
        Some(path) => format!("{}\nWrote {}\n", summary.text(), path.display()),
        None => summary.text(),
    })
}

struct Summary<'a> {
    model: &'a Model,
    controller: &'a Controller,
    footprints: &'a [Footprint],
}

impl Summary<'_> {
    fn text(&self) -> String {
        let Self { model, controller, .. } = self;
        let mut text = format!(
            "{}: a controller exists\n  {}, {}, {}\n  {}\n",
            shown(&model.name),
            counted(&controller.good, "good marking"),
            counted(&controller.safe_moves, "safe move"),
            counted(&controller.needy, "needy marking"),
            self.row_count(),
        );
        text += &section("Processes", model.processes.len(), |id| self.process(id));
        for (supervisor, table) in model.supervisors.iter().zip(&controller.tables) {
            let title = match model.control.coordination {
                Coordination::Interaction => "Interactions".to_owned(),
                _ => format!("Table of {}", shown(&supervisor.name)),
            };
            text += &match &table.rows {
                Some(rows) => section(&title, rows.len(), |index| self.row(&rows[index])),
                None => {
                    format!("\n{title}\n  {}, as a diagram\n", counted(table.rules.len(), "rule"))
                }
            };
        }
        text += &section("Nodes", model.nodes.len(), |id| self.node(id));
        if !controller.never_fires.is_empty() {
            text += &format!(
                "\nSafe, but never fired\n  {}\n",
                self.transitions(&controller.never_fires)
            );
        }
        text
    }

    fn row_count(&self) -> String {
        let bound = self.controller.rows_lower_bound;
        match self.controller.rows() {
            Some(0) => "no table is needed".to_owned(),
            Some(rows) if rows == bound => {
                format!("{}, a proven minimum", counted(rows, "table row"))
            }
            Some(rows) => {
                format!("{}; no table has fewer than {bound}", counted(rows, "table row"))
            }
            None => {
                "too many table rows to list, so they are kept as a decision diagram".to_owned()
            }
        }
    }

    fn process(&self, id: usize) -> Vec<String> {
        let local = &self.controller.processes[id];
        let mut groups = [("alone", vec![]), ("sometimes alone", vec![]), ("never alone", vec![])];
        for support in &local.support {
            let states = local.memory.iter().flat_map(|memory| &memory.states);
            let remembered = || states.clone().any(|it| it.supports.contains(&support.transition));
            let group = match &support.when {
                Condition::Cubes(cubes) if cubes.contains(&Cube::default()) => 0,
                Condition::Cubes(cubes) if cubes.is_empty() && !remembered() => 2,
                _ => 1,
            };
            groups[group].1.push(support.transition);
        }
        let filled = groups.iter().filter(|(_, transitions)| !transitions.is_empty());
        let parts: Vec<_> =
            filled.map(|(how, ids)| format!("{how}: {}", self.transitions(ids))).collect();
        let what = if parts.is_empty() { "controls nothing".to_owned() } else { parts.join("; ") };
        vec![shown(&self.model.processes[id].name), what]
    }

    fn node(&self, id: usize) -> Vec<String> {
        let processes = self.model.processes.iter().filter(|it| it.node == id).map(|it| &it.name);
        let supervisors = self.model.supervisors.iter().filter(|it| it.node == Some(id));
        let members = processes.chain(supervisors.map(|it| &it.name)).map(|name| shown(name));
        let peers = &self.footprints[id].peers;
        let links =
            match joined(peers.iter().map(|&peer| shown(&self.model.nodes[peer].name)), ", ") {
                names if !peers.is_empty() => format!("linked to {names}"),
                _ if self.model.processes.iter().any(|it| it.node == id) => "no links".to_owned(),
                _ => "not needed".to_owned(),
            };
        vec![
            shown(&self.model.nodes[id].name),
            format!("runs {}", joined(members, ", ")),
            format!("{} of tables", counted(self.footprints[id].table_bytes, "byte")),
            format!("{} of RAM", counted(self.footprints[id].ram_bytes, "byte")),
            links,
        ]
    }

    fn row(&self, row: &Row) -> Vec<String> {
        let place = |&id: &usize| shown(&self.model.net.places[id].name);
        let empty = row.when.empty.iter().map(|id| format!("!{}", place(id)));
        let when = joined(row.when.marked.iter().map(place).chain(empty), " && ");
        let held = joined(row.held.iter().map(|&id| shown(&self.model.processes[id].name)), ", ");
        let when = if when.is_empty() { "always".to_owned() } else { format!("when {when}") };
        vec![format!("hold {held}"), when, format!("grant {}", self.transitions(&row.grants))]
    }

    fn transitions(&self, ids: &[usize]) -> String {
        joined(ids.iter().map(|&id| shown(&self.model.net.transitions[id].name)), ", ")
    }
}

/// A title over the first of `count` lines, with their cells in columns. Nothing, if there are none.
fn section(title: &str, count: usize, line: impl Fn(usize) -> Vec<String>) -> String {
    let lines: Vec<_> = (0..count.min(MOST_LINES)).map(line).collect();
    let Some(first) = lines.first() else { return String::new() };
    let width = |column: usize| lines.iter().map(|cells| cells[column].chars().count()).max();
    let widths: Vec<_> = (0..first.len()).filter_map(width).collect();
    let mut text = format!("\n{title}\n");
    for cells in &lines {
        let padded = cells.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}"));
        text += padded.collect::<String>().trim_end();
        text += "\n";
    }
    if count > lines.len() {
        text += &format!("  and {} more\n", count - lines.len());
    }
    text
}

fn joined(mut names: impl Iterator<Item = String>, separator: &str) -> String {
    let first = names.by_ref().take(MOST_NAMES).collect::<Vec<_>>().join(separator);
    match names.count() {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}
