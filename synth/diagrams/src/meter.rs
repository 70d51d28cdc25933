//! Keeps an analysis within its limits.
//!
//! Diagram operations recurse once for each level and can run long, so they run on a thread with
//! a stack to match, and a limit stops them by unwinding that thread.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use crate::tuning::MOST_WORKERS;

const STEPS_BETWEEN_CHECKS: u64 = 1 << 12;
const BASE_STACK: usize = 32 << 20;
const STACK_PER_LEVEL: usize = 4 << 10;

/// Is told the name of each phase as it starts.
pub type Observer = Arc<dyn Fn(&str) + Send + Sync>;

/// What an analysis can be working on, in words, and who is told of that.
#[derive(Default)]
pub struct Subjects {
    /// What [`Meter::focus`] numbers.
    pub names: Vec<String>,
    pub observer: Option<Observer>,
}

/// What all threads of one analysis may spend together.
pub struct Budget {
    time: Option<Duration>,
    memory_mib: u64,
    on_phase: Option<Observer>,
    subjects: Subjects,
    started: Instant,
    stack: usize,
    bytes: AtomicUsize,
    announced: Mutex<Vec<&'static str>>,
}

/// A limit that was reached, in words.
pub struct Exceeded {
    pub message: String,
    pub help: Option<&'static str>,
    /// What was being worked on; empty if nothing in particular.
    pub subject: String,
}

/// Why a thread gave up.
pub enum Stop {
    /// A limit was reached.
    Limit(Exceeded),
    /// Its referee stopped it.
    Outrun,
}

impl Budget {
    /// Starts the clock for an analysis of diagrams with this many levels.
    pub fn new(
        levels: usize,
        time: Option<Duration>,
        memory_mib: u64,
        on_phase: Option<Observer>,
        subjects: Subjects,
    ) -> Arc<Self> {
        Arc::new(Self {
            time,
            memory_mib,
            on_phase,
            subjects,
            started: Instant::now(),
            stack: BASE_STACK + levels * STACK_PER_LEVEL,
            bytes: AtomicUsize::new(0),
            announced: Mutex::default(),
        })
    }

    /// Runs `work` on a deep stack, and turns a limit into an error.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T, Exceeded> {
        let (mut work, mut result) = (Some(work), None);
        self.run_once(&mut || result = work.take().map(|work| work()))?;
        Ok(result.expect("the work has run"))
    }

    /// Is not generic, so that the code to start a thread is compiled once.
    fn run_once(&self, work: &mut (dyn FnMut() + Send)) -> Result<(), Exceeded> {
        thread::scope(|scope| match finish(self.spawn(scope, work)?) {
            Ok(()) => Ok(()),
            Err(Stop::Limit(exceeded)) => Err(exceeded),
            Err(Stop::Outrun) => unreachable!("only a race bounds steps"),
        })
    }

    /// Starts `work` on a deep stack. Collect it with [`finish`].
    pub fn spawn<'scope, T: Send + 'scope>(
        &self,
        scope: &'scope Scope<'scope, '_>,
        work: impl FnOnce() -> T + Send + 'scope,
    ) -> Result<ScopedJoinHandle<'scope, T>, Exceeded> {
        thread::Builder::new().stack_size(self.stack).spawn_scoped(scope, work).map_err(|cause| {
            let message = format!("cannot start a thread for the analysis: {cause}");
            Exceeded { message, help: None, subject: String::new() }
        })
    }
}

/// Waits for a thread. A panic that is no [`Stop`] goes on unwinding.
pub fn finish<T>(thread: ScopedJoinHandle<'_, T>) -> Result<T, Stop> {
    thread.join().map_err(|payload| match payload.downcast::<Stop>() {
        Ok(stop) => *stop,
        Err(panic) => resume_unwind(panic),
    })
}

/// Is told the steps taken so far, every now and then, and says whether to go on.
pub type Referee = Box<dyn Fn(u64) -> bool + Send + Sync>;

/// One thread's account with a [`Budget`].
pub struct Meter {
    budget: Arc<Budget>,
    phase: &'static str,
    focus: Option<usize>,
    /// For each level, the subject that names it; or empty.
    levels: Vec<usize>,
    /// The highest level that the search or sweep in hand has come to.
    front: Option<usize>,
    steps: u64,
    bytes: usize,
    referee: Option<Referee>,
}

impl Meter {
    pub fn new(budget: &Arc<Budget>) -> Self {
        let (focus, levels, front, steps, bytes, referee) = Default::default();
        Self {
            budget: budget.clone(),
            phase: "starting",
            focus,
            levels,
            front,
            steps,
            bytes,
            referee,
        }
    }

    /// A fresh account with the same budget, in the same phase.
    pub fn sibling(&self) -> Self {
        let mut sibling = Self::new(&self.budget);
        sibling.follow(self);
        sibling
    }

    /// Takes on the phase of `other`.
    pub fn follow(&mut self, other: &Self) {
        (self.phase, self.focus) = (other.phase, other.focus);
    }

    /// Runs `work` once on each core, with an account of its own. The steps are not counted here,
    /// since they depend on the machine.
    pub(crate) fn on_every_core<T: Send>(&self, work: &(dyn Fn(Self) -> T + Sync)) -> Vec<T> {
        let cores = thread::available_parallelism().map_or(1, |it| it.get().min(MOST_WORKERS));
        let results: Vec<_> = thread::scope(|scope| {
            let start = |_| self.budget.spawn(scope, || work(self.sibling()));
            let threads: Vec<_> = (0..cores).map(start).collect();
            threads.into_iter().map(|it| it.map_err(Stop::Limit).and_then(finish)).collect()
        });
        results
            .into_iter()
            .map(|it| it.unwrap_or_else(|stop| resume_unwind(Box::new(stop))))
            .collect()
    }

    /// Exchanges the steps taken, and the referee, with `other`.
    pub fn trade_work(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.steps, &mut other.steps);
        std::mem::swap(&mut self.referee, &mut other.referee);
    }

    /// Names what is being done, as in "while solving the game".
    pub fn enter(&mut self, phase: &'static str) {
        (self.phase, self.focus, self.front) = (phase, None, None);
        let mut announced = self.budget.announced.lock().expect("nothing panics under this lock");
        let is_new = !announced.contains(&phase);
        announced.extend(is_new.then_some(phase));
        drop(announced);
        if let Some(observer) = self.budget.on_phase.as_ref().filter(|_| is_new) {
            observer(phase);
        }
        self.check();
    }

    /// Says which of the [`Subjects`] is being worked on, until the next one or the next phase.
    pub fn focus(&mut self, subject: Option<usize>) {
        (self.focus, self.front) = (subject, None);
    }

    /// Gives the subject that names each level.
    pub fn name_levels(&mut self, subjects: Vec<usize>) {
        self.levels = subjects;
    }

    /// A fresh account like a [sibling](Self::sibling), for a store whose levels stand for `levels`.
    pub(crate) fn for_levels(&self, levels: impl Iterator<Item = u32>) -> Self {
        let mut sibling = self.sibling();
        sibling.levels = levels.map_while(|it| self.levels.get(it as usize).copied()).collect();
        sibling
    }

    /// Notes that a search or a sweep, which works from the bottom up, has come to `level`; or has ended.
    #[inline]
    pub(crate) fn reach(&mut self, level: Option<u32>) {
        self.front = level.map(|it| self.front.unwrap_or(usize::MAX).min(it as usize));
    }

    fn subject(&self) -> String {
        let name = |subject: usize| self.budget.subjects.names.get(subject);
        let front = self.front.and_then(|level| name(*self.levels.get(level)?));
        let front = front.map(|name| format!("the part around {name}"));
        self.focus
            .and_then(name)
            .cloned()
            .into_iter()
            .chain(front)
            .collect::<Vec<_>>()
            .join(", in ")
    }

    /// The work done so far. Unlike time, it is the same in every run.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Stops with [`Stop::Outrun`] when `referee` says so.
    pub fn set_referee(&mut self, referee: Option<Referee>) {
        self.referee = referee;
    }

    /// Records one small unit of work.
    #[inline]
    pub fn step(&mut self) {
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_BETWEEN_CHECKS) {
            self.check();
        }
    }

    /// Records many units of work.
    pub fn spend(&mut self, steps: usize) {
        let before = self.steps / STEPS_BETWEEN_CHECKS;
        self.steps += steps as u64;
        if self.steps / STEPS_BETWEEN_CHECKS != before {
            self.check();
        }
    }

    /// Accounts for memory that is about to be taken.
    pub fn claim(&mut self, bytes: usize) {
        self.bytes += bytes;
        let total = self.budget.bytes.fetch_add(bytes, Relaxed) + bytes;
        self.check_memory(total);
    }

    /// Gives back what [`Self::claim`] took.
    pub fn release(&mut self, bytes: usize) {
        self.bytes -= bytes;
        self.budget.bytes.fetch_sub(bytes, Relaxed);
    }

    /// Stops unless there is room for a short-lived allocation of this size.
    pub fn require_room(&self, bytes: usize) {
        self.check_memory(self.budget.bytes.load(Relaxed) + bytes);
    }

    /// Stops the analysis at a limit other than time and memory.
    pub(crate) fn stop(&self, what: &str, help: &'static str) -> ! {
        let message = format!("{what} was reached while {}", self.phase);
        resume_unwind(Box::new(Stop::Limit(Exceeded {
            message,
            help: Some(help),
            subject: self.subject(),
        })))
    }

    fn check_memory(&self, total: usize) {
        let limit = self.budget.memory_mib;
        if total as u64 > limit.saturating_mul(1 << 20) {
            let what = format!("the memory limit of {limit} MiB");
            self.stop(&what, "raise the memory limit, or make the model smaller");
        }
    }

    #[cold]
    fn check(&self) {
        let elapsed = self.budget.started.elapsed();
        if let Some(observer) = &self.budget.subjects.observer {
            observer(&self.subject());
        }
        if let Some(limit) = self.budget.time.filter(|&limit| elapsed >= limit) {
            let what = format!("the time limit of {} s", limit.as_secs_f64());
            self.stop(&what, "raise the time limit, or make the model smaller");
        }
        if self.referee.as_ref().is_some_and(|goes_on| !goes_on(self.steps)) {
            resume_unwind(Box::new(Stop::Outrun));
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.release(self.bytes);
    }
}
