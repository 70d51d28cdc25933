//! Random lines of boards, each of which has wires only to its two neighbours.

use std::fmt::Write;

use fastrand::Rng;

/// A spec with `[absence]` and `[wiring]`. Neighbours exclude states of each other, and may share
/// a lock or a buffer.
pub fn line(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let count = random.usize(4..=5);
    let (mut text, mut initial, mut always) = (String::new(), Vec::new(), Vec::new());
    let has_locks = random.u8(..4) == 0;
    let shares: Vec<_> = (0..count).map(|at| at + 1 < count && random.bool()).collect();
    for at in 0..count {
        initial.push(format!("a{at}"));
        initial.extend(shares[at].then(|| format!("free{at}")));
        // In `b` it has to do with the neighbour before it, and in `c` with the one after it.
        let before = at.checked_sub(1).filter(|&it| shares[it]);
        for (state, hop) in [("b", before), ("c", shares[at].then_some(at))] {
            let with = |own: &str, shared: Option<&str>| -> Vec<_> {
                let shared = shared.zip(hop).map(|(name, hop)| format!("{name}{hop}"));
                [format!("{own}{at}")].into_iter().chain(shared).collect()
            };
            let (taken, put, returned) = match (has_locks, state) {
                (true, _) => (Some("free"), None, Some("free")),
                (false, "b") => (Some("full"), Some("free"), None),
                (false, _) => (Some("free"), Some("full"), None),
            };
            let steps = [
                ("to", with("a", taken), with(state, put), true),
                ("end", with(state, None), with("a", returned), random.bool()),
            ];
            for (verb, from, to, is_asked) in steps {
                let arcs = format!("from = {from:?}, to = {to:?}, controllable = {is_asked}");
                _ = writeln!(text, "transitions.{verb}_{state}{at} = {{ {arcs} }}");
            }
        }
        _ = writeln!(text, "processes.p{at} = ['*{at}']");
        if at > 0 {
            let before = at - 1;
            _ = writeln!(
                text,
                "wiring.hop{at} = {{ kind = 'uart', nodes = ['p{before}', 'p{at}'] }}"
            );
            let pairs = [("b", "b"), ("b", "c"), ("c", "b"), ("c", "c")].into_iter();
            let excluded = pairs.filter(|_| random.u8(..3) == 0);
            always.extend(excluded.map(|(one, other)| format!("!({one}{before} && {other}{at})")));
        }
    }
    format!(
        "edition = 2\nname = 'line'\ninitial = {initial:?}\nrequire.always = {always:?}\n\
         control.coordination = 'interaction'\nabsence.'*' = {{ after = '1 s' }}\n{text}"
    )
}

/// The same line on one bus. Some boards also exclude a state of their next neighbour but one.
pub fn bus(seed: u64) -> String {
    let (mut random, line) = (Rng::with_seed(!seed), line(seed));
    let lines: Vec<_> = line.lines().filter(|it| !it.starts_with("wiring.")).collect();
    let hops = line.lines().count() - lines.len();
    let mut guards = String::new();
    for at in (2..=hops).filter(|_| random.u8(..3) == 0) {
        _ = write!(guards, "'!(b{} && c{at})', ", at - 2);
    }
    lines.join("\n").replace("always = [", &format!("always = [{guards}"))
        + "\nwiring.bus = { kind = 'can', nodes = ['*'] }\n"
}
