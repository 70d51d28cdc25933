//! What simulated runs show: the cost of each strategy, and endurance on bad links.

use anyhow::{Context, Result, ensure};
use kennet_tests::{cases, families};
use serde_json::Value;

use crate::process::{file, kennet, once};
use crate::table::{Table, seconds};

const SETTINGS: [&str; 6] = [
    r#"table = "prompt""#,
    r#"environment = "always-moves""#,
    r#"knowledge = "nested""#,
    r#"knowledge = "past""#,
    r#"policy = "on-request""#,
    r#"coordination = "interaction""#,
];

pub fn measure() -> Result<String> {
    let plain =
        |case: &str| cases::read(case).split("[control]").next().unwrap_or_default().to_owned();
    let plants = [
        ("`ring 4`", families::ring(4)),
        ("`tests/cases/relay.toml`", plain("relay.toml")),
        ("`tests/cases/oven.toml`", plain("oven.toml")),
        ("`tests/cases/ordered.toml`", plain("ordered.toml")),
    ];
    let mut tables = Vec::new();
    for (name, plant) in plants {
        let processes: Vec<_> =
            cases::model(&plant).processes.into_iter().map(|process| process.name).collect();
        let order = format!("order = [\"{}\"]", processes.join(" > "));
        let mut table =
            Table::new(&[name, "Rows", "Flash for tables", "Messages per firing", "Never fire"]);
        for setting in [""].into_iter().chain(SETTINGS).chain([order.as_str()]) {
            let spec = file(&format!("{plant}\n[control]\n{setting}\n"))?;
            let controller = once(&mut kennet("synth", spec.path()))?.json()?;
            let run = once(kennet("sim", spec.path()).args(["--steps", "20000"]))?.json()?;
            let label = match setting {
                "" => "the defaults".to_owned(),
                _ if setting == order => "`order`, by name".to_owned(),
                _ => format!("`{setting}`"),
            };
            let messages = format!("{:.2}", number(&run["messages"])? / number(&run["steps"])?);
            let starved = controller["never_fires"].as_array().map_or(0, Vec::len);
            table.row(&[
                &label,
                &controller["rows"],
                &controller["table_bytes"],
                &messages,
                &starved,
            ]);
        }
        tables.push(table.finish());
    }
    Ok(tables.join("\n"))
}

pub fn soak() -> Result<String> {
    let mut table = Table::new(&[
        "Spec",
        "Firings",
        "Frames lost",
        "Frames damaged",
        "Violations and stalls",
        "Seconds",
    ]);
    for (name, spec) in [("bridge", cases::read("bridge.toml")), ("diners 5", families::diners(5))]
    {
        let spec = file(&spec)?;
        let options = ["--steps", "10000000", "--loss", "0.2", "--corrupt", "0.05", "--no-trace"];
        let run = once(kennet("sim", spec.path()).args(options))?;
        let result = run.json()?;
        ensure!(result["end"] == "steps", "{name} ended with {result}");
        let faults = &result["faults"];
        table.row(&[
            &name,
            &result["steps"],
            &faults["lost"],
            &faults["corrupted"],
            &result["stalls"],
            &seconds(run.time),
        ]);
    }
    Ok(table.finish())
}

/// All bytes on the wire in a run of the bridge, over the crossings that were granted.
pub fn bytes_per_crossing() -> Result<f64> {
    let spec = file(&cases::read("bridge.toml"))?;
    let run = once(kennet("sim", spec.path()).args(["--steps", "30000"]))?.json()?;
    let trace = run["trace"].as_array().context("the run has no trace")?;
    let crossings =
        trace.iter().filter(|name| name.as_str().is_some_and(|name| name.ends_with("_enter")));
    Ok(number(&run["wire_bytes"])? / crossings.count() as f64)
}

fn number(value: &Value) -> Result<f64> {
    value.as_f64().with_context(|| format!("{value} is no number"))
}
