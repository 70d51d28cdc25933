//! The symbolic engine: from a model to its reachable markings, or to a controller.

use num_bigint::BigUint;

use crate::controller::Controller;
use crate::model::Model;
use crate::{Error, ErrorKind, Limits, Warning};

/// What the net does when nothing controls it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exploration {
    /// The number of reachable markings.
    pub reachable: BigUint,
    /// The number of pairs of a reachable marking and a transition enabled in it.
    pub edges: BigUint,
    /// Whether some reachable marking enables nothing.
    pub deadlock: bool,
    /// What exploring brought up.
    pub warnings: Vec<Warning>,
}

/// Explores the uncontrolled net.
pub fn explore(_model: &Model, _limits: &Limits) -> Result<Exploration, Error> {
    Err(Error::new(ErrorKind::Limit, "exploration is not implemented yet"))
}

/// Computes the distributed controller.
pub fn synthesize(_model: &Model, _limits: &Limits) -> Result<Controller, Error> {
    Err(Error::new(ErrorKind::Limit, "synthesis is not implemented yet"))
}
