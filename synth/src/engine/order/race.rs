//! No structural measure tells reliably which order is best, so hard models try several at once.
//!
//! The winner is the order that needs the fewest steps, not the one that ends first. So the
//! result does not depend on timing.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;

use super::{Orders, Purpose};
use crate::Error;
use crate::engine::dd::Dd;
use crate::engine::meter::{Budget, Meter, Stop, finish};
use crate::engine::plant::Plant;
use crate::model::{Model, PlaceId};

/// The steps that the first order may take before others are tried: a base, and more for each arc.
const HEAD_START: (u64, u64) = (300_000, 400);

/// Runs `work` under a good order, and returns its result with the store that it filled.
pub(crate) fn with_best_order<'m, T: Send>(
    model: &'m Model,
    purpose: Purpose,
    budget: &Arc<Budget>,
    work: impl Fn(&mut Dd, Plant<'m>) -> T + Sync,
) -> Result<(Dd, T), Error> {
    let mut meter = Meter::new(budget);
    meter.enter("ordering the places");
    let orders = Orders::new(model, purpose);
    let first = orders.by_blocks(&mut meter);
    let head_start = HEAD_START.0 + HEAD_START.1 * orders.graph.pins() as u64;
    if let Some(result) = race(model, budget, std::slice::from_ref(&first), head_start, &work)? {
        return Ok(result);
    }
    let reversed = |line: &[PlaceId]| line.iter().rev().copied().collect();
    let second = orders.by_places(&mut meter);
    let lines = [reversed(&first), first, reversed(&second), second];
    Ok(race(model, budget, &lines, u64::MAX, &work)?.expect("with no bound, some order finishes"))
}

/// The result under the order that takes the fewest steps, unless all take more than `steps`.
fn race<'m, T: Send>(
    model: &'m Model,
    budget: &Arc<Budget>,
    lines: &[Vec<PlaceId>],
    steps: u64,
    work: &(impl Fn(&mut Dd, Plant<'m>) -> T + Sync),
) -> Result<Option<(Dd, T)>, Error> {
    let fewest = Arc::new(AtomicU64::new(steps));
    let attempt = |line: &[PlaceId]| {
        let mut dd = Dd::new(line.len(), Meter::new(budget));
        dd.meter.limit_steps(Some(fewest.clone()));
        dd.meter.enter("exploring the net");
        let plant = Plant::new(&mut dd, model, line.to_vec());
        let result = work(&mut dd, plant);
        fewest.fetch_min(dd.meter.steps(), Relaxed);
        dd.meter.limit_steps(None);
        (dd, result)
    };
    thread::scope(|scope| {
        let threads: Vec<_> =
            lines.iter().map(|line| budget.spawn(scope, || attempt(line))).collect();
        let (mut finished, mut limit) = (Vec::new(), None);
        for thread in threads {
            match thread.map_err(Stop::Limit).and_then(finish) {
                Ok(result) => finished.push(result),
                Err(Stop::Limit(error)) => limit = limit.or(Some(error)),
                Err(Stop::Outrun) => {}
            }
        }
        match finished.into_iter().min_by_key(|(dd, _)| dd.meter.steps()) {
            None => limit.map_or(Ok(None), Err),
            winner => Ok(winner),
        }
    })
}
