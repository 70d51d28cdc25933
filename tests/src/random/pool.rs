//! Random boards that share locks and counters, beside others that are interlocked with them.

use std::fmt::Write;

use fastrand::Rng;

/// A spec with `[absence]` and a supervisor, which may stand on a board of the plant.
pub fn pool(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let (count, stock) = (random.usize(3..=4), random.u8(0..=2));
    let mut text = format!("variables.stock = {{ range = '0..=2', initial = {stock} }}\n");
    for at in 0..count {
        // What it takes when it starts, and what it gives when it ends.
        let ways = [
            (&["free"][..], &["free"][..]),
            (&["stock"], &["stock"]),
            (&["free"], &["free", "stock"]),
            (&[], &["stock"]),
            (&["stock"], &[]),
            (&[], &[]),
        ];
        let way = if at == 0 {
            1..5
        } else if at + 1 < count {
            0..5
        } else {
            5..6
        };
        let (taken, given) = ways[random.usize(way)];
        let (idle, busy) = (format!("idle{at}"), format!("busy{at}"));
        let [from, to] = [taken, given].map(|shared| [&[&idle[..]], shared].concat());
        let is_asked = random.u8(..3) == 0;
        _ = writeln!(
            text,
            "transitions.go{at} = {{ from = {from:?}, to = [{busy:?}] }}\n\
             transitions.end{at} = {{ from = [{busy:?}], to = {to:?}, controllable = {is_asked} }}\n\
             processes.p{at} = ['*{at}']"
        );
    }
    let (last, other) = (count - 1, random.usize(..count - 1));
    let mut always = vec![format!("!(busy{last} && busy{other})")];
    match random.u8(..5) {
        0 => always = vec![format!("implies(busy{last}, stock >= 1)")],
        1 => always.push(format!("implies(busy{last}, stock <= 1)")),
        2 if text.contains("free") => {
            _ = writeln!(text, "require.guards.go{last} = 'free || stock == 0'")
        }
        3 => _ = writeln!(text, "require.fair = ['go{other}']"),
        _ => {}
    }
    if random.u8(..3) == 0 {
        let host = random.usize(..count);
        _ = writeln!(text, "nodes.p{host} = ['p{host}', 'supervisor']");
    }
    if random.bool() {
        text += "wiring.bus = { kind = 'can', nodes = ['*'] }\n";
    }
    let mut initial: Vec<_> = (0..count).map(|at| format!("idle{at}")).collect();
    initial.extend(text.contains("\"free\"").then(|| "free".to_owned()));
    format!(
        "edition = 2\nname = 'pool'\ninitial = {initial:?}\nrequire.always = {always:?}\n\
         absence.'*' = {{ after = '1 s' }}\n{text}"
    )
}
