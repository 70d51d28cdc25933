//! `kennet synth` on the benchmarks of CIF, beside the times that CIF was found to take.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::process::{kennet, median, once};
use crate::table::{Table, rows, seconds};

const BASELINE: &str = include_str!("../cif-baseline.tsv");

/// Larger instances, for which there is no baseline.
const LARGER: [&str; 7] = [
    "models/cat_mouse_tower/cat_mouse_tower_v1_n5_k1.cif",
    "models/cat_mouse_tower/cat_mouse_tower_v1_n5_k3.cif",
    "models/cat_mouse_tower/cat_mouse_tower_v1_n10_k1.cif",
    "models/cat_mouse_tower/cat_mouse_tower_v1_n10_k2.cif",
    "models/wafer_scanner/wafer_scanner_n2/System.cif",
    "wild/tunnel/Tunnel.cif",
    "wild/heinenoord-1/Tunnel.cif",
];

/// The seconds after which one of those is given up.
const PATIENCE: &str = "120";

/// The benchmark's folder, and its instance where there are several.
fn name(file: &str) -> &str {
    let mut parts = file.trim_end_matches(".cif").split('/').skip(1);
    let family = parts.next().unwrap_or(file);
    parts.find(|part| part.starts_with(family)).unwrap_or(family)
}

/// A count of over 30 digits, as its first two and a power of ten.
fn abridged(count: String) -> String {
    match count.len() {
        ..=30 => count,
        digits => format!("{}.{}e{}", &count[..1], &count[1..2], digits - 1),
    }
}

/// `folder` has the models where the baseline names them.
pub fn measure(folder: &Path) -> Result<String> {
    let columns =
        ["Model", "States", "Kennet", "MiB", "CIF, whole process", "CIF, synthesis alone"];
    let (mut table, mut times) = (Table::new(&columns), Vec::new());
    let synth = |file| median(|| once(&mut kennet("synth", &folder.join(file))));
    for row in rows(BASELINE) {
        let (run, states) = (synth(row["file"])?, row["states"]);
        let name = name(row["file"]);
        ensure!(run.json()?["good"] == states, "{name} should have {states} states");
        let (whole, alone) = (row["whole_process"], row["synthesis_alone"]);
        table.row(&[&name, &states, &seconds(run.time), &run.peak_mib(), &whole, &alone]);
        times.push([run.time.as_secs_f64(), whole.parse()?, alone.parse()?]);
    }
    let [ours, whole, alone] = [0, 1, 2].map(|column| {
        let logarithms: f64 = times.iter().map(|row| row[column].ln()).sum();
        format!("{:.3}", (logarithms / times.len() as f64).exp())
    });
    table.row(&[&"geometric mean", &"", &ours, &"", &whole, &alone]);
    for file in LARGER {
        let mut command = kennet("synth", &folder.join(file));
        command.args(["--time-limit", PATIENCE]);
        match median(|| once(&mut command)) {
            Ok(run) => {
                let states = run.json()?["good"].as_str().context("`good` is a string")?.to_owned();
                let states = abridged(states);
                table.row(&[&name(file), &states, &seconds(run.time), &run.peak_mib(), &"", &""]);
            }
            Err(error) if error.to_string().contains("the time limit of") => {
                table.row(&[&name(file), &"", &format!("over {PATIENCE}"), &"", &"", &""]);
            }
            Err(error) => return Err(error),
        }
    }
    Ok(table.finish())
}
