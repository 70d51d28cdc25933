//! `kennet new`: writes a firmware project with its tests, and with Kennet's crates as source.

mod files;

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use kennet_qemu::{Board, Toolchain};
use serde_json::json;

use crate::output::{Exit, Failure, Output, diagnose, shown};

/// Cargo's own limit for a published name.
const LONGEST_NAME: usize = 64;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The folder to create; its last part names the project
    #[arg(value_name = "NAME")]
    folder: PathBuf,
    /// The board, by QEMU's name for it
    #[arg(long, value_name = "MACHINE", value_parser = boards())]
    board: Board,
}

fn boards() -> impl TypedValueParser<Value = Board> {
    PossibleValuesParser::new(Board::ALL.iter().map(|board| board.machine()))
        .try_map(|machine| machine.parse::<Board>())
}

pub(crate) fn run(arguments: &Arguments, output: Output) -> Result<(), Failure> {
    let Arguments { folder, board } = arguments;
    let path = folder.display().to_string().replace(char::is_control, "?");
    let refuse = |cause| Failure::new(Exit::Input, format!("cannot create `{path}`: {cause}"));
    let parent = vacant_in(folder).map_err(refuse)?;
    let name = project_name(folder).map_err(refuse)?;

    diagnose(format_args!("Looking for a compiler for {}", board.target()));
    let toolchain = Toolchain::find(*board);
    let fallback = toolchain.as_ref().ok().and_then(Toolchain::wrapper);
    // The project is written beside its place and then renamed, so it appears whole or not at all.
    let create = || -> Result<(), Box<dyn std::error::Error>> {
        let scratch = tempfile::Builder::new().prefix(".kennet-new").tempdir_in(parent)?;
        let staged = scratch.path().join(name);
        files::write(&staged, name, *board, fallback)?;
        Ok(fs::rename(staged, parent.join(name))?)
    };
    create().map_err(|cause| refuse(cause.to_string().trim_start_matches("error: ").to_owned()))?;

    let json = json!({
        "name": name,
        "path": folder.to_string_lossy(),
        "board": board.machine(),
        "target": board.target(),
        "fallback": fallback.is_some(),
    });
    output.result(&json, || {
        let target = board.target();
        let (note, add_target) = match (&toolchain, fallback) {
            (Err(_), _) => (String::new(), format!("  rustup target add {target}\n")),
            (Ok(_), None) => (String::new(), String::new()),
            (Ok(_), Some(_)) => (
                format!("rustup has no {target}, so it builds with Debian's compiler.\n"),
                String::new(),
            ),
        };
        let path = quoted_for_shell(&path);
        format!(
            "Created `{name}` for {board}. Its rule is in spec.toml, and its wiring in README.md.\n\
             {note}\n  cd {path}\n{add_target}  \
             cargo test                       on the simulator and under QEMU\n  \
             cargo run --release --bin left   flashes one of its two boards\n"
        )
    })
}

/// The folder that is to hold the project, if nothing is in the way.
fn vacant_in(folder: &Path) -> Result<&Path, String> {
    let parent = folder.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    match folder.symlink_metadata() {
        Ok(_) => Err("it exists already; choose another name, or move it away".into()),
        Err(_) if !parent.is_dir() => Err("the folder to put it in does not exist".into()),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(parent),
        Err(cause) => Err(cause.to_string()),
    }
}

fn project_name(folder: &Path) -> Result<&str, String> {
    let is_allowed = |it: char| it.is_ascii_alphanumeric() || it == '-' || it == '_';
    let name = folder.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    if !name.starts_with(|it: char| it.is_ascii_alphabetic()) || !name.chars().all(is_allowed) {
        Err("a name starts with a letter, and has only ASCII letters, digits, `-` and `_`".into())
    } else if name.len() > LONGEST_NAME {
        Err(format!("a name has at most {LONGEST_NAME} characters"))
    } else if files::is_dependency(name) {
        Err(format!("the project would depend on a crate named `{}` too", shown(name)))
    } else {
        Ok(name)
    }
}

fn quoted_for_shell(path: &str) -> String {
    if path.chars().all(|it| it.is_alphanumeric() || "-_./".contains(it)) {
        path.to_owned()
    } else {
        format!("'{}'", path.replace('\'', r"'\''"))
    }
}
