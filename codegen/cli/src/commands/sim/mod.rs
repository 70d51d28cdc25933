//! `kennet sim`: runs the real runtime on the host. `kennet qemu` shares its flags and its report.

mod summary;
mod timeline;

use std::io::{self, BufWriter, Write};
use std::ops::Range;

use kennet_sim::driver::{self, Backend, Host, System};
use kennet_sim::{Options, Outcome};
use summary::summarize;
pub(super) use timeline::Timeline;

use crate::options::{self, Input};
use crate::output::{Exit, Failure, Output};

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
    /// Never ask for or report this; `*` stands for any text (repeatable)
    #[arg(long, value_name = "TRANSITION")]
    never: Vec<String>,
    /// This node is off: from the start, after N firings, or until there have been M (repeatable)
    #[arg(long, value_name = "NODE[=N[..M]]", value_parser = outage)]
    off: Vec<(String, Range<u64>)>,
    /// The same, and a blank board comes back in its place (repeatable)
    #[arg(long, value_name = "NODE=N..M", value_parser = outage)]
    replace: Vec<(String, Range<u64>)>,
    /// The same, but it runs on with its cables cut (repeatable)
    #[arg(long, value_name = "NODE[=N[..M]]", value_parser = outage)]
    cut: Vec<(String, Range<u64>)>,
    /// This input keeps this value, and does not change at random (repeatable)
    #[arg(long, value_name = "INPUT=VALUE", value_parser = hold)]
    hold: Vec<(String, i64)>,
    /// The chance, at each firing, that its board then wants nothing for a long spell
    #[arg(long, value_name = "P", default_value_t = 0.01)]
    dwell: f64,
    /// The chance that a request is taken back, and made again later
    #[arg(long, value_name = "P", default_value_t = 0.0)]
    withdraw: f64,
    /// List no firings, so that memory stays bounded
    #[arg(long)]
    no_trace: bool,
    /// List frames among the firings
    #[arg(long, conflicts_with = "no_trace")]
    frames: bool,
    #[command(flatten)]
    links: LinkFaults,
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
    /// The chance, at each firing, that a node restarts with an old copy of its saved state
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = FAULTS)]
    old_backup: f64,
    /// The chance, at each firing, that a node is told of an event that the net does not allow
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = FAULTS)]
    false_event: f64,
    /// The chance, at each firing, that one of a node's two wires breaks for some seconds
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = FAULTS)]
    one_way: f64,
    /// The chance, at each firing, that a board with other tables takes a node's place
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = FAULTS)]
    foreign: f64,
    /// The chance, at each firing, that all boards lose power together
    #[arg(long, value_name = "P", default_value_t = 0.0, help_heading = FAULTS)]
    blackout: f64,
    /// Each save blocks its board for this long
    #[arg(long, value_name = "MS", default_value_t = 0, help_heading = FAULTS)]
    save_time: u32,
    /// One save in 32 blocks it for this much longer, as an erase of flash does
    #[arg(long, value_name = "MS", default_value_t = 0, help_heading = FAULTS)]
    erase_time: u32,
    /// The share by which the boards' clocks differ [default: 0.02 with [absence], else 0]
    #[arg(long, value_name = "SHARE", help_heading = FAULTS)]
    skew: Option<f64>,
    /// A node that has halted is told its marking, and the run goes on
    #[arg(long, help_heading = FAULTS)]
    resume: bool,
}

/// What the wires are, and how they fail.
#[derive(clap::Args)]
pub(crate) struct LinkFaults {
    /// All nodes share one half-duplex line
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
}

impl LinkFaults {
    pub(crate) fn added_to(&self, options: Options) -> Options {
        let Self { bus, loss, duplicate, corrupt, delay } = *self;
        options.bus(bus).loss(loss).duplicate(duplicate).corrupt(corrupt).delay(delay)
    }
}

const FAULTS: &str = "Faults";
/// What the time-outs of `[absence]` allow for.
const USUAL_SKEW: f64 = 0.02;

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
        let options =
            self.never.iter().fold(self.links.added_to(Options::default()), Options::never);
        let options = self.hold.iter().fold(options, |it, (input, value)| it.hold(input, *value));
        let options =
            self.off.iter().fold(options, |it, (node, at)| it.off_during(node, at.clone()));
        let options =
            self.replace.iter().fold(options, |it, (node, at)| it.replace(node, at.clone()));
        (self.cut.iter().fold(options, |it, (node, at)| it.cut(node, at.clone())))
            .skew(self.skew.unwrap_or(0.0))
            .dwell(self.dwell)
            .steps(self.steps)
            .seed(self.seed)
            .withdraw(self.withdraw)
            .partition(self.partition)
            .restart(self.restart)
            .power_cut(self.power_cut)
            .wipe(self.wipe)
            .old_backup(self.old_backup)
            .false_event(self.false_event)
            .one_way(self.one_way)
            .foreign(self.foreign)
            .blackout(self.blackout)
            .save_time(self.save_time)
            .erase_time(self.erase_time)
            .resume(self.resume)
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
        let lists_any = system.model().has_absence();
        let skew = self.skew.unwrap_or(if lists_any { USUAL_SKEW } else { 0.0 });
        let outcome =
            driver::run(system, backend, &self.options(output).skew(skew), &mut |time, note| {
                if !output.json
                    && !self.no_trace
                    && printed.is_ok()
                    && let Some(line) = timeline.line(time, note)
                {
                    printed = writeln!(io::stdout(), "{line}");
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

fn outage(text: &str) -> Result<(String, Range<u64>), String> {
    const HOW: &str = "write it as in `--off west`, `--off west=100` or `--off west=100..200`";
    let (node, firings) = text.rsplit_once('=').unwrap_or((text, "0"));
    let (start, end) = firings.split_once("..").unwrap_or((firings, ""));
    let end = if end.is_empty() { Ok(u64::MAX) } else { end.parse() };
    Ok((node.to_owned(), start.parse().map_err(|_| HOW)?..end.map_err(|_| HOW)?))
}

fn hold(text: &str) -> Result<(String, i64), String> {
    const HOW: &str = "write it as in `--hold stop=false` or `--hold selector=3`";
    let (input, value) = text.rsplit_once('=').ok_or(HOW)?;
    let value = value.parse::<bool>().map(i64::from).or_else(|_| value.parse()).map_err(|_| HOW)?;
    Ok((input.to_owned(), value))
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
