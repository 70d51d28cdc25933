//! Specs of any size, as TOML text, for tests and benchmarks.

use crate::spec::{Spec, Step};

/// [`diners`] where the environment always moves, so that no table is needed.
pub fn philosophers(count: usize) -> String {
    let spec = Spec { name: "philosophers".into(), ..dining_table(count) };
    format!("{spec}\n[control]\nenvironment = \"always-moves\"\n")
}

/// Diners round a table who must not deadlock. Only taking the left fork can be refused.
pub fn diners(count: usize) -> String {
    dining_table(count).to_string()
}

/// Stations in a ring, where neighbours are never busy together.
pub fn ring(count: usize) -> String {
    let apart = |i| format!("!(busy{i} && busy{})", (i + 1) % count);
    Spec { always: (0..count).map(apart).collect(), ..stations("ring", count) }.to_string()
}

/// Stations of which at most `most` are busy together.
pub fn budget(count: usize, most: usize) -> String {
    let busy: Vec<_> = (0..count).map(|i| format!("busy{i}")).collect();
    let always = vec![format!("at_most({most}, {})", busy.join(", "))];
    Spec { always, ..stations("budget", count) }.to_string()
}

/// Three-step cycles in a ring, where a start yields to the next cycle's second step.
pub fn priority(count: usize) -> String {
    let mut spec = Spec::named("priority");
    for i in 0..count {
        let [idle, first, second] = ["idle", "first", "second"].map(|place| format!("{place}{i}"));
        spec.add_process(
            format!("cycle{i}"),
            [
                Step::new(format!("start{i}"), &[&idle], &[&first]),
                Step::new(format!("step{i}"), &[&first], &[&second]),
                Step::new(format!("stop{i}"), &[&second], &[&idle]),
            ],
        );
        spec.initial.push(idle);
        spec.priorities.push((format!("start{i}"), format!("step{}", (i + 1) % count)));
    }
    spec.to_string()
}

/// The same spec with its tables, and the lines of each, in an order drawn from `seed`.
///
/// Every entry must stand on one line, as in the specs of this module.
pub fn shuffled(spec: &str, seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut tables = vec![("", Vec::new())];
    for line in spec.lines().filter(|line| !line.is_empty()) {
        match tables.last_mut() {
            Some((_, entries)) if !line.starts_with('[') => entries.push(line),
            _ => tables.push((line, Vec::new())),
        }
    }
    // The keys outside any table have to stay in front.
    random.shuffle(&mut tables[1..]);
    let mut text = String::new();
    for (header, mut entries) in tables {
        random.shuffle(&mut entries);
        text += &format!("{header}\n{}\n", entries.join("\n"));
    }
    text
}

fn dining_table(count: usize) -> Spec {
    let mut spec = Spec { no_deadlock: true, ..Spec::named("diners") };
    for i in 0..count {
        let [think, hold, eat, left] =
            ["think", "hold", "eat", "fork"].map(|place| format!("{place}{i}"));
        let right = format!("fork{}", (i + 1) % count);
        spec.add_process(
            format!("phil{i}"),
            [
                Step::new(format!("left{i}"), &[&think, &left], &[&hold]),
                Step::new(format!("right{i}"), &[&hold, &right], &[&eat]).uncontrollable(),
                Step::new(format!("done{i}"), &[&eat], &[&think, &left, &right]).uncontrollable(),
            ],
        );
        spec.initial.extend([think, left]);
    }
    spec
}

fn stations(name: &str, count: usize) -> Spec {
    let mut spec = Spec::named(name);
    for i in 0..count {
        let [idle, wait, busy] = ["idle", "wait", "busy"].map(|place| format!("{place}{i}"));
        spec.add_process(
            format!("station{i}"),
            [
                Step::new(format!("ask{i}"), &[&idle], &[&wait]).uncontrollable(),
                Step::new(format!("start{i}"), &[&wait], &[&busy]),
                Step::new(format!("finish{i}"), &[&busy], &[&idle]).uncontrollable(),
            ],
        );
        spec.initial.push(idle);
    }
    spec
}
