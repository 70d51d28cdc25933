//! `kennet sim`: runs the real runtime on the host. `kennet qemu` shares its flags and its report.

use std::io::{self, BufWriter, Write};

use kennet_sim::driver::{self, Backend, Host, Microseconds, Note, System};
use kennet_sim::{Options, Outcome};
use kennet_synth::Error;
use kennet_synth::model::Model;

use crate::options::{self, Input};
use crate::output::{Exit, Failure, Output, counted, shown};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: RunArguments,
}

/// The length of a run, and its faults.
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct RunArguments {
    /// Stop after this many firings
    #[arg(long, value_name = "N", default_value_t = 1000)]
    steps: u64,
    /// Decides every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The environment never does this (repeatable)
    #[arg(long, value_name = "TRANSITION")]
    never: Vec<String>,
    /// The chance that a request is taken back, and made again later
    #[arg(long, value_name = "P", default_value_t = 0.0)]
    withdraw: f64,
    /// List no firings, so that memory stays bounded
    #[arg(long)]
    no_trace: bool,
    /// List frames among the firings
    #[arg(long, conflicts_with = "no_trace")]
    frames: bool,
    /// Every node hears every frame
    #[arg(long)]
    bus: bool,
    /// The chance that a frame is lost
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = FAULTS)]
    loss: f64,
    /// The chance that a frame arrives twice
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = FAULTS)]
    duplicate: f64,
    /// The chance that a frame's bytes are damaged
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = FAULTS)]
    corrupt: f64,
    /// Hold each frame back by up to this long, keeping each link's order
    #[arg(long, value_name = "MS", default_value_t = 0, help_heading = FAULTS)]
    delay: u32,
    /// The chance, at each firing, that the nodes are split in two for some seconds
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = FAULTS)]
    partition: f64,
    /// The chance, at each firing, that a node restarts with its saved state
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = FAULTS)]
    restart: f64,
    /// The chance, at each firing, that a node loses power while it saves
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = FAULTS)]
    power_cut: f64,
    /// The chance, at each firing, that a node restarts without saved state
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = FAULTS)]
    wipe: f64,
}

const FAULTS: &str = "Faults";

pub(crate) fn run(arguments: &Arguments, output: Output) -> Result<(), Failure> {
    let options = arguments.run.options(output);
    let (_, system) = arguments.input.analyse(output, |model, watch| {
        options.check(model)?;
        System::new(model, &options::synthesize(model, watch)?)
    })?;
    arguments.run.play(&system, &mut Host::new(&system, &options)?, output)
}

impl RunArguments {
    pub(crate) fn options(&self, output: Output) -> Options {
        (self.never.iter().fold(Options::default(), Options::never))
            .steps(self.steps)
            .seed(self.seed)
            .withdraw(self.withdraw)
            .bus(self.bus)
            .loss(self.loss)
            .duplicate(self.duplicate)
            .corrupt(self.corrupt)
            .delay(self.delay)
            .partition(self.partition)
            .restart(self.restart)
            .power_cut(self.power_cut)
            .wipe(self.wipe)
            .trace(output.json && !self.no_trace)
    }

    /// Runs `backend`'s nodes and reports on them. As text, each firing is shown as it happens.
    pub(crate) fn play(
        &self,
        system: &System,
        backend: &mut dyn Backend,
        output: Output,
    ) -> Result<(), Failure> {
        let timeline = Timeline::new(system.model(), self.frames);
        let mut printed = Ok(());
        let outcome = driver::run(system, backend, &self.options(output), &mut |time, note| {
            if !output.json && !self.no_trace && printed.is_ok() {
                printed = timeline.print(time, note);
            }
        })?;
        match printed.and_then(|()| report(&outcome, output)) {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::new(Exit::Input, format!("cannot write to standard output: {cause}")))
            }
            _ => match outcome.reason.filter(|_| outcome.end.is_failure()) {
                Some(reason) => Err(Failure::from(reason).after_result()),
                None => Ok(()),
            },
        }
    }
}

/// Prints a line for each thing that happens.
struct Timeline {
    nodes: Vec<String>,
    transitions: Vec<String>,
    width: usize,
    frames: bool,
}

impl Timeline {
    fn new(model: &Model, frames: bool) -> Self {
        let nodes: Vec<_> = model.nodes.iter().map(|node| shown(&node.name)).collect();
        Self {
            transitions: model.net.transitions.iter().map(|each| shown(&each.name)).collect(),
            width: nodes.iter().map(|name| name.chars().count()).max().unwrap_or(0),
            nodes,
            frames,
        }
    }

    fn print(&self, time: Microseconds, note: Note) -> io::Result<()> {
        let (node, what) = match note {
            Note::Fired(node, transition) => (Some(node), self.transitions[transition].clone()),
            Note::Sent { from, to, kind, bytes } if self.frames => {
                let kind = format!("{kind:?}").to_lowercase();
                (Some(from), format!("  {kind} to {}, {bytes} bytes", self.nodes[to]))
            }
            Note::PowerOff(node) => (Some(node), "(loses power)".into()),
            Note::Restarted { node, saved: true } => (Some(node), "(restarts)".into()),
            Note::Restarted { node, .. } => (Some(node), "(restarts without saved state)".into()),
            Note::Halted(node) => (Some(node), "(halts)".into()),
            Note::Partitioned => (None, "(the nodes are split in two)".into()),
            Note::Rejoined => (None, "(the links are back)".into()),
            _ => return Ok(()),
        };
        let (seconds, width) = (time as f64 / 1e6, self.width);
        let node = node.map_or("", |node| &self.nodes[node]);
        writeln!(io::stdout(), "{seconds:9.3} s  {node:width$}  {what}")
    }
}

fn report(outcome: &Outcome, output: Output) -> io::Result<()> {
    let mut stdout = BufWriter::new(io::stdout().lock());
    if output.json {
        serde_json::to_writer(&mut stdout, outcome)?;
        writeln!(stdout)?;
    } else {
        summarize(outcome, &mut stdout)?;
    }
    stdout.flush()
}

fn summarize(outcome: &Outcome, out: &mut impl Write) -> io::Result<()> {
    let (traffic, faults) = (outcome.traffic, outcome.faults);
    let (firings, seconds) =
        (counted(outcome.steps(), "firing"), outcome.milliseconds as f64 / 1e3);
    writeln!(out, "{firings} in {seconds:.1} s of simulated time, from seed {}", outcome.seed)?;
    writeln!(
        out,
        "{} of {}, besides {} and {}",
        counted(traffic.messages, "message"),
        counted(traffic.message_bytes, "byte"),
        counted(traffic.greetings, "greeting"),
        counted(traffic.keepalives, "keepalive"),
    )?;
    let injected = [
        (faults.lost, "lost frame"),
        (faults.duplicated, "duplicated frame"),
        (faults.corrupted, "corrupted frame"),
        (faults.delayed, "delayed frame"),
        (faults.partitions, "partition"),
        (faults.restarts, "restart"),
        (faults.power_cuts, "power cut"),
        (faults.wipes, "wipe"),
    ];
    let injected = injected.iter().filter(|fault| fault.0 > 0);
    let injected: Vec<_> = injected.map(|(count, noun)| counted(count, noun)).collect();
    if !injected.is_empty() {
        writeln!(out, "Injected: {}", injected.join(", "))?;
    }
    if outcome.stalls > 0 {
        let stalls = counted(outcome.stalls, "stall");
        writeln!(out, "{stalls}, where link faults were suspended until the next firing")?;
    }
    for halt in &outcome.halted {
        writeln!(out, "Halted: {} ({})", shown(&halt.node), halt.fault)?;
    }
    match outcome.reason.as_ref().filter(|_| !outcome.end.is_failure()).map(Error::message) {
        Some(reason) => {
            writeln!(out, "End: {}; {}", outcome.end, reason.replace(char::is_control, "?"))
        }
        None => writeln!(out, "End: {}", outcome.end),
    }
}
