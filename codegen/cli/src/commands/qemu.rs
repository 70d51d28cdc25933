//! `kennet qemu`: builds firmware, and runs it on one emulator for each node.

use std::collections::BTreeSet;
use std::path::PathBuf;

use kennet_qemu::{Board, Fleet, Setup};
use kennet_sim::driver::System;

use super::sim::RunArguments;
use crate::options::{self, Input};
use crate::output::{Exit, Failure, Output, diagnose, shown};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// microbit, lm3s6965evb (the default) or netduinoplus2, for every node or for one (repeatable)
    #[arg(long = "board", value_name = "[NODE=]MACHINE", value_parser = board)]
    boards: Vec<(Option<String>, Board)>,
    /// Run your own firmware as this node; its `Node` must be `traced` (repeatable)
    #[arg(long = "elf", value_name = "NODE=FILE", value_parser = elf)]
    files: Vec<(String, PathBuf)>,
    /// Emulate only this node, and simulate the others (repeatable)
    #[arg(long, value_name = "NODE")]
    only: Vec<String>,
    #[command(flatten)]
    run: RunArguments,
}

pub(crate) fn run(arguments: &Arguments, output: Output) -> Result<(), Failure> {
    let (setup, options) = (arguments.setup()?, arguments.run.options(output));
    let (_, system) = arguments.input.analyse(output, |model, watch| {
        options.check(model)?;
        setup.check(model)?;
        System::new(model, &options::synthesize(model, watch)?)
    })?;
    let mut fleet = Fleet::start(&system, &setup, &options, |board| {
        diagnose(format_args!("Building firmware for {board}"));
    })?;
    let result = arguments.run.play(&system, &mut fleet, output);
    for node in fleet.untraced() {
        diagnose(format_args!(
            "warning: node `{}` showed no firing, so none of its own was checked\n\
             help: its firmware must call `Node::traced`, and something must make it fire",
            shown(node)
        ));
    }
    result
}

impl Arguments {
    fn setup(&self) -> Result<Setup, Failure> {
        given_once("--board", self.boards.iter().map(|(node, _)| node.as_deref()))?;
        given_once("--elf", self.files.iter().map(|(node, _)| Some(node.as_str())))?;
        let mut setup = self.only.iter().fold(Setup::default(), Setup::only);
        for (node, board) in &self.boards {
            setup = match node {
                Some(node) => setup.board_for(node, *board),
                None => setup.board(*board),
            };
        }
        Ok(self.files.iter().fold(setup, |setup, (node, file)| setup.elf(node, file)))
    }
}

fn given_once<'a>(
    flag: &str,
    mut nodes: impl Iterator<Item = Option<&'a str>>,
) -> Result<(), Failure> {
    let mut seen = BTreeSet::new();
    let Some(repeated) = nodes.find(|&node| !seen.insert(node)) else { return Ok(()) };
    let whom = repeated.map_or("every node".into(), |node| format!("node `{}`", shown(node)));
    Err(Failure::new(Exit::Input, format!("`{flag}` is given twice for {whom}")))
}

fn board(text: &str) -> Result<(Option<String>, Board), String> {
    let (node, machine) =
        text.rsplit_once('=').map_or((None, text), |(node, machine)| (Some(node), machine));
    let board = machine.parse().map_err(|error: kennet_qemu::Error| {
        format!("{}; {}", error.message(), error.help().unwrap_or_default())
    })?;
    Ok((node.map(str::to_owned), board))
}

fn elf(text: &str) -> Result<(String, PathBuf), String> {
    let (node, file) = text.split_once('=').ok_or("write it as in `--elf west=path/to/west`")?;
    Ok((node.to_owned(), file.into()))
}
