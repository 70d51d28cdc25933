//! Reads PNML.

use std::sync::Arc;

use crate::input::Source;
use crate::spec::Plant;
use crate::{Error, Warning};

pub(crate) fn read(
    source: &Arc<Source>,
    _net_id: Option<&str>,
    _warnings: &mut Vec<Warning>,
) -> Result<Plant, Error> {
    Err(source.span(0..0).error("PNML is not supported"))
}
