//! Plants whose diagrams are wide, plants under a ceiling, and nets that the plainest order tears apart.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use kennet_tests::parts;

use crate::process::{Run, checkout, kennet, kennet_on, median, once};
use crate::table::{Table, rows, seconds};

fn add_game(table: &mut Table, name: &str, run: &Run) -> Result<()> {
    let good = run.json()?["good"].as_str().context("`good` is a string")?.to_owned();
    table.row(&[&name, &good, &seconds(run.cpu_time), &run.peak_mib()]);
    Ok(())
}

/// `nets` has the contest's nets in `mcc`.
pub fn games(nets: &Path) -> Result<String> {
    let mut table = Table::new(&["Spec", "Good markings", "CPU seconds", "MiB"]);
    let plants = checkout().join("tests/plants");
    for (vehicles, width) in [(2, 5), (3, 4), (4, 4)] {
        let mut command = kennet("synth", &plants.join("agv-free.toml"));
        command.args(["--set", &format!("V={vehicles}"), "--set", &format!("W={width}")]);
        let name = format!("agv-free, V={vehicles}, W={width}");
        add_game(&mut table, &name, &median(|| once(&mut command))?)?;
    }
    let mut command = kennet("synth", &plants.join("agv-routes.toml"));
    add_game(&mut table, "agv-routes", &median(|| once(&mut command))?)?;
    let net = nets.canonicalize()?.join("mcc/ASLink-PT-01a.pnml");
    let spec = format!("name = \"aslink\"\nnet = '{}'\nrequire.no_deadlock = true", net.display());
    add_game(&mut table, "ASLink-PT-01a, `no_deadlock`", &kennet_on("synth", &spec)?)?;
    Ok(table.finish())
}

/// Plants under a ceiling on a sum.
pub fn sums() -> Result<String> {
    let mut table = Table::new(&["Spec", "CPU seconds", "MiB", "Tables", "For resuming"]);
    let plants = [
        ("chargers", Some("N=24")),
        ("chargers", Some("N=60")),
        ("three-phase", None),
        ("load-groups", None),
        ("many-pumps", None),
        ("car-park-chargers", None),
    ];
    for (name, size) in plants {
        let mut command = kennet("synth", &checkout().join(format!("tests/plants/{name}.toml")));
        command.args(size.iter().flat_map(|size| ["--set", size]));
        let run = median(|| once(&mut command))?;
        let result = run.json()?;
        let nodes = result["nodes"].as_array().context("`nodes` is a list")?;
        let largest =
            nodes.iter().max_by_key(|it| it["table_bytes"].as_u64()).context("no node")?;
        let name = size.map_or(name.to_owned(), |size| format!("{name}, {size}"));
        let [tables, resuming] = ["table_bytes", "resume_bytes"].map(|key| &largest[key]);
        table.row(&[&name, &seconds(run.cpu_time), &run.peak_mib(), tables, resuming]);
    }
    Ok(table.finish())
}

pub fn like_parts() -> Result<String> {
    let mut table = Table::new(&["Net", "Places", "Seconds", "MiB"]);
    let nets = [
        ("tools 150", parts::tools(150)),
        ("modes 120", parts::modes(120)),
        ("clients 200", parts::clients(200)),
    ];
    for (name, spec) in nets {
        let run = kennet_on("check", &spec)?;
        table.row(&[&name, &run.json()?["places"], &seconds(run.time), &run.peak_mib()]);
    }
    Ok(table.finish())
}

/// `folder` has nets with many tokens, and their answers in `expected.tsv`.
pub fn bounded(folder: &Path) -> Result<String> {
    let answers = fs::read_to_string(folder.join("expected.tsv"))?;
    let mut runs = Vec::new();
    for row in rows(&answers).filter(|row| row["bound"] != "unbounded") {
        let name = row["file"];
        let run = median(|| once(&mut kennet("check", &folder.join(name))))?;
        let result = run.json()?;
        let is_right = result["reachable"] == row["states"] && result["edges"] == row["edges"];
        ensure!(
            is_right && result["bound"] == row["bound"].parse::<u64>()?,
            "{name} gave {result}"
        );
        runs.push((run.time, name.trim_end_matches(".pnml"), run.peak_mib()));
    }
    Ok(crate::synthesis::slowest(runs))
}
