//! How long `synth` and `check` take.

use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use kennet_tests::families;

use crate::process::{kennet, kennet_on, median, once};
use crate::table::{Table, rows, seconds};

/// So many of the slowest nets are listed.
const SLOWEST: usize = 5;

/// The rest of a result can be megabytes. Linux would count them towards the peak of every later child.
#[derive(serde::Deserialize)]
struct Sizes {
    rows: Option<u64>,
    rows_lower_bound: u64,
    table_bytes: u64,
}

pub fn families() -> Result<String> {
    let specs = [
        ("philosophers 400", families::philosophers(400)),
        ("philosophers 800", families::philosophers(800)),
        ("ring 400", families::ring(400)),
        ("ring 4000", families::ring(4000)),
        ("priority 200", families::priority(200)),
        ("diners 100", families::diners(100)),
        ("budget 32 8", families::budget(32, 8)),
    ];
    let mut table = Table::new(&[
        "Spec",
        "Seconds",
        "Lines shuffled",
        "MiB",
        "Rows",
        "Lower bound",
        "Table bytes, all nodes",
    ]);
    for (name, spec) in specs {
        let (run, shuffled) =
            (kennet_on("synth", &spec)?, kennet_on("synth", &families::shuffled(&spec, 1))?);
        ensure!(run.output == shuffled.output, "shuffling {name} changed the result");
        let sizes: Sizes = serde_json::from_str(&run.output)?;
        let rows = sizes.rows.map_or("a diagram".to_owned(), |rows| rows.to_string());
        let (time, shuffled) = (seconds(run.time), seconds(shuffled.time));
        table.row(&[
            &name,
            &time,
            &shuffled,
            &run.peak_mib(),
            &rows,
            &sizes.rows_lower_bound,
            &sizes.table_bytes,
        ]);
    }
    Ok(table.finish())
}

/// `folder` has the nets, and their published answers in `expected.tsv`.
pub fn contest(folder: &Path) -> Result<String> {
    let answers = fs::read_to_string(folder.join("expected.tsv"))?;
    let mut times = Vec::new();
    for row in rows(&answers).filter(|row| row["safe"] == "true") {
        let name = row["instance"];
        let run = median(|| once(&mut kennet("check", &folder.join(format!("{name}.pnml")))))?;
        let result = run.json()?;
        let deadlock = result["deadlock"].to_string();
        let ours = [result["reachable"].as_str(), result["edges"].as_str(), Some(&deadlock)];
        ensure!(
            ours == ["states", "edges", "deadlock"].map(|it| Some(row[it])),
            "{name} gave {result}"
        );
        times.push((run.time, name, run.peak_mib()));
    }
    Ok(slowest(times))
}

/// A table of the slowest of these nets, each with its time, name and peak size in MiB.
pub fn slowest(mut times: Vec<(Duration, &str, u64)>) -> String {
    times.sort_by(|one, other| other.cmp(one));
    let mut table = Table::new(&["Net", "Seconds", "MiB"]);
    for (time, name, mib) in times.iter().take(SLOWEST) {
        table.row(&[name, &seconds(*time), mib]);
    }
    let total: Duration = times.iter().map(|net| net.0).sum();
    table.row(&[&format!("all {} together", times.len()), &seconds(total), &""]);
    table.finish()
}
