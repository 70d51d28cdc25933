//! Errors and warnings, worded for the person who wrote the spec.

use std::fmt;

use num_bigint::BigUint;

/// What kind of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// No controller exists for the spec.
    Unrealizable,
    /// The input is wrong, or the net is not 1-safe.
    Input,
    /// A stated limit was reached.
    Limit,
}

/// Why a spec gave no controller.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    game_size: Option<(BigUint, BigUint)>,
}

impl Error {
    /// An error that names its cause in `message`.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), help: None, game_size: None }))
    }

    /// Adds what the user can do about it.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    pub(crate) fn with_game_size(mut self, good: BigUint, safe_moves: BigUint) -> Self {
        self.0.game_size = Some((good, safe_moves));
        self
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause, without source text or help.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The numbers of good markings and of safe moves, if the game was solved before the refusal.
    pub fn game_size(&self) -> Option<(&BigUint, &BigUint)> {
        self.0.game_size.as_ref().map(|(good, moves)| (good, moves))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "error: {}", self.0.message)?;
        match &self.0.help {
            Some(help) => write!(f, "\nhelp: {help}"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}

/// Something the user should know, though a controller exists.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What was found.
    pub message: String,
    /// What cures it.
    pub help: Option<String>,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "warning: {}", self.message)?;
        match &self.help {
            Some(help) => write!(f, "\nhelp: {help}"),
            None => Ok(()),
        }
    }
}
