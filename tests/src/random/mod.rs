//! Seeded random specs.
//!
//! Each process is a small cycle with a token of its own. Locks, flags, read arcs, inhibitor arcs
//! and joint steps then tie the cycles together. Unshaped nets are nearly all dead or trivial.

mod cell;
mod edition_2;
mod line;
mod loads;
mod pool;
mod settings;

use std::ops::RangeInclusive;

use fastrand::Rng;

pub use self::cell::cell;
pub use self::line::{bus, line};
pub use self::loads::loads;
pub use self::pool::pool;
pub use self::settings::with_settings;
use crate::setup;
use crate::spec::{Spec, Step};

/// How large and how entangled a random spec is.
#[derive(Clone, Debug)]
pub struct Shape {
    /// The number of processes; at least two.
    pub processes: RangeInclusive<usize>,
    /// The number of places in each cycle; at least two.
    pub cycle: RangeInclusive<usize>,
    /// The number of ties between cycles.
    pub ties: RangeInclusive<usize>,
    /// The number of requirements.
    pub rules: RangeInclusive<usize>,
    /// The chance that a transition is uncontrollable.
    pub uncontrollable: f64,
    /// The number of variables, inputs, timers and other parts of edition 2. `None` is edition 1.
    pub extras: Option<RangeInclusive<usize>>,
}

impl Shape {
    /// Two processes that are often tied.
    pub const PAIR: Self = Self {
        processes: 2..=2,
        cycle: 2..=2,
        ties: 0..=1,
        rules: 1..=3,
        uncontrollable: 0.25,
        extras: None,
    };
    /// Three processes with enough rules to need a table.
    pub const TRIPLE: Self = Self {
        processes: 3..=3,
        cycle: 2..=2,
        ties: 0..=1,
        rules: 2..=4,
        uncontrollable: 0.25,
        extras: None,
    };
    /// Small enough to explore every interleaving of the protocol.
    pub const TINY: Self = Self {
        processes: 2..=3,
        cycle: 2..=2,
        ties: 0..=1,
        rules: 1..=2,
        uncontrollable: 0.25,
        extras: None,
    };
    /// Up to some hundreds of markings.
    pub const SMALL: Self = Self {
        processes: 2..=4,
        cycle: 2..=3,
        ties: 0..=3,
        rules: 1..=3,
        uncontrollable: 0.25,
        extras: None,
    };
    /// Loosely tied, with many rules, so that tables have several rows.
    pub const CONTENDED: Self = Self {
        processes: 3..=4,
        cycle: 2..=3,
        ties: 0..=1,
        rules: 4..=7,
        uncontrollable: 0.35,
        extras: None,
    };
    /// Up to some thousands of markings.
    pub const MEDIUM: Self = Self {
        processes: 4..=6,
        cycle: 2..=4,
        ties: 1..=5,
        rules: 2..=5,
        uncontrollable: 0.25,
        extras: None,
    };

    /// The same in edition 2, with so many of its parts.
    #[must_use]
    pub const fn with_extras(mut self, least: usize, most: usize) -> Self {
        self.extras = Some(least..=most);
        self
    }
}

/// How many times the usual number of seeds a test tries: `KENNET_DEPTH`, or one.
pub fn depth() -> u64 {
    let parse = |text: String| text.parse().expect("KENNET_DEPTH is a whole number");
    std::env::var("KENNET_DEPTH").map_or(1, parse).max(1)
}

/// A [`Shape::SMALL`] spec under random settings, as TOML.
pub fn text(seed: u64) -> String {
    setup::text(&spec(seed, &Shape::SMALL), &setup::random_settings(seed), seed)
}

/// A plant and its rule. [`setup::text`] adds a strategy and a placement.
pub fn spec(seed: u64, shape: &Shape) -> Spec {
    let mut draft = Draft {
        random: Rng::with_seed(seed),
        spec: Spec::named(&format!("random{seed}")),
        cycles: Vec::new(),
        uncontrollable: shape.uncontrollable,
    };
    for _ in 0..draft.random.usize(shape.processes.clone()) {
        let length = draft.random.usize(shape.cycle.clone());
        draft.add_cycle(length);
    }
    for tie in 0..draft.random.usize(shape.ties.clone()) {
        draft.add_tie(tie);
    }
    for _ in 0..draft.random.usize(shape.rules.clone()) {
        draft.add_rule();
    }
    if let Some(extras) = shape.extras.clone() {
        let count = draft.random.usize(extras);
        draft.add_extras(count);
    }
    draft.spec
}

struct Draft {
    random: Rng,
    spec: Spec,
    cycles: Vec<Cycle>,
    uncontrollable: f64,
}

#[derive(Clone)]
struct Cycle {
    process: usize,
    /// The first holds the token at the start.
    places: Vec<String>,
    /// Indices into the spec's steps: the step that leaves each place.
    steps: Vec<usize>,
}

impl Draft {
    fn add_cycle(&mut self, length: usize) {
        let process = self.cycles.len();
        let letter = char::from(b'a' + process as u8);
        let places: Vec<_> = (0..length).map(|at| format!("{letter}{at}")).collect();
        let mut arcs: Vec<_> = (0..length).map(|at| (at, (at + 1) % length)).collect();
        match self.random.u8(..10) {
            0 if length > 2 => drop(arcs.pop()),
            1 | 2 => arcs.push((self.random.usize(..length), self.random.usize(..length))),
            _ => {}
        }
        let first = self.spec.steps.len();
        let steps: Vec<_> = (arcs.iter().enumerate())
            .map(|(at, &(from, to))| Step {
                controllable: self.draw_controllable(),
                ..Step::new(format!("{letter}_step{at}"), &[&places[from]], &[&places[to]])
            })
            .collect();
        self.spec.add_process(letter.to_string(), steps);
        self.spec.initial.push(places[0].clone());
        let steps = (first..first + length.min(arcs.len())).collect();
        self.cycles.push(Cycle { process, places, steps });
    }

    fn add_tie(&mut self, tie: usize) {
        let (one, other) = self.two_cycles();
        let (step, other_step) = (self.pick(&one.steps), self.pick(&other.steps));
        let other_place = self.pick(&other.places);
        match self.random.u8(..8) {
            0 => {
                let lock = format!("lock{tie}");
                for cycle in [&one, &other] {
                    let take = self.random.usize(..cycle.steps.len() - 1);
                    let give = self.random.usize(take + 1..cycle.steps.len());
                    self.spec.steps[cycle.steps[take]].from.push(lock.clone());
                    self.spec.steps[cycle.steps[give]].to.push(lock.clone());
                }
                self.spec.initial.push(lock);
            }
            1 | 2 => {
                self.spec.steps[step].to.push(format!("flag{tie}"));
                self.spec.steps[other_step].from.push(format!("flag{tie}"));
            }
            3 if !self.spec.steps[step].names(&other_place) => {
                self.spec.steps[step].from.push(other_place.clone());
                self.spec.steps[step].to.push(other_place);
            }
            4 if !self.spec.steps[step].names(&other_place) => {
                self.spec.steps[step].unless.push(other_place);
            }
            5 => {
                let name = self.spec.steps[step].name.clone();
                let members = &mut self.spec.processes[other.process].1;
                if !members.contains(&name) {
                    members.push(name);
                }
            }
            _ => self.add_joint_step(format!("joint{tie}"), &one, &other),
        }
    }

    fn add_joint_step(&mut self, name: String, one: &Cycle, other: &Cycle) {
        let from = vec![self.pick(&one.places), self.pick(&other.places)];
        let to = vec![self.pick(&one.places), self.pick(&other.places)];
        let controllable = self.draw_controllable();
        for cycle in [one, other] {
            self.spec.processes[cycle.process].1.push(name.clone());
        }
        self.spec.steps.push(Step { name, from, to, controllable, ..Step::default() });
    }

    fn add_rule(&mut self) {
        let (one, other) = self.two_cycles();
        let (place, other_place) = (self.guardable(&one), self.guardable(&other));
        let step = self.refusable(&one);
        match self.random.u8(..16) {
            0..=4 => self.spec.always.push(format!("!({place} && {other_place})")),
            5 => {
                let places: Vec<_> =
                    self.cycles.clone().iter().map(|cycle| self.guardable(cycle)).collect();
                let most = self.random.usize(1..places.len());
                self.spec.always.push(format!("at_most({most}, {})", places.join(", ")));
            }
            6 => {
                let condition = self.condition(2);
                self.spec.always.push(format!("!{place} || {condition}"));
            }
            7..=9 if self.spec.guards.iter().all(|(guarded, _)| *guarded != step) => {
                let guard =
                    if self.random.bool() { format!("!{other_place}") } else { self.condition(2) };
                self.spec.guards.push((step, guard));
            }
            13 => self.spec.no_deadlock = true,
            kind @ (14 | 15) => {
                let goal = [self.pick(&one.places), self.pick(&other.places)];
                let parts = &goal[..self.random.usize(1..=2)];
                match kind {
                    14 => self.spec.can_reach = vec![parts.join(" && ")],
                    _ => self.spec.can_reach.extend_from_slice(parts),
                }
            }
            _ => {
                let high = self.pick(&other.steps);
                self.add_priority(step, self.spec.steps[high].name.clone());
            }
        }
    }

    fn add_priority(&mut self, low: String, high: String) {
        if !self.yields_to(&high, &low) {
            self.spec.priorities.push((low, high));
        }
    }

    fn yields_to(&self, low: &str, high: &str) -> bool {
        let mut pairs = self.spec.priorities.iter();
        low == high || pairs.any(|(from, next)| from == low && self.yields_to(next, high))
    }

    fn condition(&mut self, depth: u8) -> String {
        if depth == 0 || self.random.u8(..4) == 0 {
            let (cycle, _) = self.two_cycles();
            let sign = if self.random.bool() { "!" } else { "" };
            return format!("{sign}{}", self.pick(&cycle.places));
        }
        let (left, right) = (self.condition(depth - 1), self.condition(depth - 1));
        if self.random.u8(..3) == 0 {
            let count = self.pick(&["at_most", "at_least", "exactly"]);
            format!("{count}({}, {left}, {right}, {})", self.random.u8(1..=2), self.condition(0))
        } else {
            format!("({left} {} {right})", self.pick(&["||", "||", "&&", "==", "!="]))
        }
    }

    /// A place past the first, and if there is one, a place that a controllable step enters.
    fn guardable(&mut self, cycle: &Cycle) -> String {
        let mut later: Vec<_> = (1..cycle.places.len()).collect();
        self.random.shuffle(&mut later);
        let guarded = later.iter().find(|&&at| self.spec.steps[cycle.steps[at - 1]].controllable);
        cycle.places[*guarded.unwrap_or(&later[0])].clone()
    }

    /// A step of the cycle, and if there is one, a controllable step.
    fn refusable(&mut self, cycle: &Cycle) -> String {
        let mut steps: Vec<_> = cycle.steps.iter().map(|&at| &self.spec.steps[at]).collect();
        self.random.shuffle(&mut steps);
        steps.iter().find(|step| step.controllable).unwrap_or(&steps[0]).name.clone()
    }

    fn two_cycles(&mut self) -> (Cycle, Cycle) {
        let count = self.cycles.len();
        let one = self.random.usize(..count);
        let other = (one + self.random.usize(1..count)) % count;
        (self.cycles[one].clone(), self.cycles[other].clone())
    }

    fn draw_controllable(&mut self) -> bool {
        self.random.f64() >= self.uncontrollable
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }
}
