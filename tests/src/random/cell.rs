//! Random work cells: stations in a row or a ring, of which each has dealings with its neighbours.

use std::fmt::Write;

use fastrand::Rng;

/// A spec that lists every node under `[absence]`. Neighbours share a lock, a buffer, a step or a
/// flag, and may exclude states of each other. There may be a supervisor, and wires.
pub fn cell(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let count = random.usize(4..=5);
    let hops = count - usize::from(random.u8(..3) != 0);
    let (mut text, mut initial, mut always) = (String::new(), Vec::new(), Vec::new());
    let mut steps = vec![Vec::new(); count];
    initial.extend((0..count).map(|at| format!("a{at}")));
    for (at, next) in (0..hops).map(|at| (at, (at + 1) % count)) {
        // A station is in `c` with the one after it, and in `b` with the one before it.
        let (a, c, rest, b) =
            (format!("a{at}"), format!("c{at}"), format!("a{next}"), format!("b{next}"));
        let (free, full) = (format!("free{at}"), format!("full{at}"));
        let kind = random.u8(..5);
        let arcs = match kind {
            0 => [
                (vec![&a, &free], vec![&c]),
                (vec![&c], vec![&a, &free]),
                (vec![&rest, &free], vec![&b]),
                (vec![&b], vec![&rest, &free]),
            ],
            1 => [
                (vec![&a, &free], vec![&c, &full]),
                (vec![&c], vec![&a]),
                (vec![&rest, &full], vec![&b, &free]),
                (vec![&b], vec![&rest]),
            ],
            2 | 3 => [
                (vec![&a, &rest], vec![&c, &rest]),
                (vec![&c], vec![&a]),
                (vec![&rest], vec![&b]),
                (vec![&b], vec![&rest]),
            ],
            _ => [
                (vec![&a], vec![&c]),
                (vec![&c], vec![&a]),
                (vec![&rest], vec![&b]),
                (vec![&b], vec![&rest]),
            ],
        };
        initial.extend((kind < 2).then(|| free.clone()));
        let parts = [("to_c", at, 8), ("end_c", at, 2), ("to_b", next, 8), ("end_b", next, 2)];
        for ((verb, station, rarity), (from, to)) in parts.into_iter().zip(arcs) {
            let is_asked = random.u8(..rarity) != 0;
            let arcs = format!("from = {from:?}, to = {to:?}, controllable = {is_asked}");
            _ = writeln!(text, "transitions.{verb}{station} = {{ {arcs} }}");
            steps[station].push(format!("{verb}{station}"));
        }
        steps[next].extend((kind == 3).then(|| format!("to_c{at}")));
        always.extend((kind != 0 && random.u8(..3) == 0).then(|| format!("!({c} && {b})")));
    }
    for (at, steps) in steps.iter().enumerate() {
        _ = writeln!(text, "processes.p{at} = {steps:?}");
    }
    let layout = random.u8(..4);
    if layout.is_multiple_of(2) {
        text += "control.coordination = 'interaction'\n";
    }
    for (at, next) in (0..hops).map(|at| (at, (at + 1) % count)).filter(|_| layout == 0) {
        _ = writeln!(text, "wiring.hop{at} = {{ kind = 'uart', nodes = ['p{at}', 'p{next}'] }}");
    }
    if layout == 1 {
        text += "wiring.bus = { kind = 'can', baud = 1000000, nodes = ['*'] }\n";
    }
    format!(
        "edition = 2\nname = 'cell'\ninitial = {initial:?}\nrequire.always = {always:?}\n\
         absence.'*' = {{ after = '1 s' }}\n{text}"
    )
}
