//! No structural measure tells reliably which order is best, so hard models try several at once.
//!
//! Each attempt's score counts its steps. The lowest final score wins, not the earliest finish, so
//! the result does not depend on timing. An attempt waits while its score is ahead of those that
//! run freely, so it takes no more of the processor than its chance is worth.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use kennet_diagrams::Dd;
use kennet_diagrams::meter::{Budget, Meter, Stop, finish};

use super::attempts::{Attempt, attempts};
use super::{Method, Orders, Purpose};
use crate::Error;
use crate::engine::budget;
use crate::engine::plant::{Plant, Unfit};
use crate::model::{Model, PlaceId};

struct Standings {
    /// The lowest final score so far.
    best: u64,
    /// The score of each leader, or `None` once it has stopped. Leaders never wait.
    leaders: Vec<Option<u64>>,
    /// What has been started. A later attempt with the same could not win.
    started: Vec<(Vec<PlaceId>, Method)>,
}

struct Track {
    standings: Mutex<Standings>,
    changed: Condvar,
}

/// Counts as a leader until it is dropped.
struct Leader<'a>(&'a Track, usize);

impl Track {
    fn lock(&self) -> MutexGuard<'_, Standings> {
        self.standings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn update(&self, change: impl FnOnce(&mut Standings)) {
        change(&mut self.lock());
        self.changed.notify_all();
    }

    /// Waits until all leaders have come as far as `score`, and says whether it can still win.
    fn wait_for(&self, score: u64) -> bool {
        let is_ahead = |it: &mut Standings| {
            score <= it.best && it.leaders.iter().flatten().any(|&other| other < score)
        };
        let standings = self.changed.wait_while(self.lock(), is_ahead);
        score <= standings.unwrap_or_else(PoisonError::into_inner).best
    }

    fn lead(&self, score: u64) -> Leader<'_> {
        let leaders = &mut self.lock().leaders;
        leaders.push(Some(score));
        Leader(self, leaders.len() - 1)
    }

    /// Notes what an attempt starts, and says whether it is the first to.
    fn start(&self, line: &[PlaceId], method: Method) -> bool {
        let (started, own) = (&mut self.lock().started, (line.to_vec(), method));
        let is_first = !started.contains(&own);
        started.push(own);
        is_first
    }
}

impl Drop for Leader<'_> {
    fn drop(&mut self) {
        self.0.update(|it| it.leaders[self.1] = None);
    }
}

/// Runs `work` under a good order, and returns its result with the store that it filled.
pub(crate) fn with_best_order<'m, T: Send>(
    model: &'m Model,
    purpose: Purpose,
    budget: &Arc<Budget>,
    work: impl Fn(&mut Dd, Plant<'m>, Method) -> Result<T, Unfit> + Sync,
) -> Result<(Dd, Result<T, Unfit>), Error> {
    let mut meter = Meter::new(budget);
    meter.enter("ordering the places");
    let orders = Orders::new(model, purpose);
    let standings = Standings { best: u64::MAX, leaders: Vec::new(), started: Vec::new() };
    let track = Arc::new(Track { standings: standings.into(), changed: Condvar::new() });
    let run = |attempt: Attempt, line: Vec<PlaceId>, leader: Option<Leader>| {
        let score = move |steps: u64| attempt.joins + attempt.weight * steps;
        let (own_track, lane) = (track.clone(), leader.as_ref().map(|leader| leader.1));
        let mut dd = Dd::new(line.len(), Meter::new(budget));
        dd.meter.set_referee(Some(Box::new(move |steps| {
            let score = score(steps);
            let can_win = || match lane {
                Some(lane) => {
                    own_track.update(|it| it.leaders[lane] = Some(score));
                    score <= own_track.lock().best
                }
                None => own_track.wait_for(score),
            };
            score <= attempt.quits && can_win()
        })));
        dd.meter.enter("exploring the net");
        let plant = Plant::new(&mut dd, model, line);
        let result = plant.and_then(|plant| work(&mut dd, plant, attempt.method));
        let score = score(dd.meter.steps());
        dd.meter.set_referee(None);
        (score <= attempt.quits).then(|| {
            track.update(|it| it.best = it.best.min(score));
            (score, dd, result)
        })
    };
    thread::scope(|scope| {
        let (run, mut threads) = (&run, Vec::new());
        for attempt in attempts(&orders, purpose) {
            if !track.wait_for(attempt.joins) {
                break;
            }
            let line = orders.line(attempt.grouping, attempt.is_flipped, &mut meter);
            if track.start(&line, attempt.method) {
                let leader = (attempt.weight == 1).then(|| track.lead(attempt.joins));
                threads.push(budget.spawn(scope, move || run(attempt, line, leader)));
            }
        }
        let (mut finished, mut limit) = (Vec::new(), None);
        for thread in threads {
            match thread.map_err(Stop::Limit).and_then(finish) {
                Ok(result) => finished.extend(result),
                Err(Stop::Limit(error)) => limit = limit.or(Some(error)),
                Err(Stop::Outrun) => {}
            }
        }
        let winner = finished.into_iter().min_by_key(|&(score, ..)| score);
        let none_finished = || budget::error(limit.expect("some attempt never quits"));
        winner.map(|(_, dd, result)| (dd, result)).ok_or_else(none_finished)
    })
}
