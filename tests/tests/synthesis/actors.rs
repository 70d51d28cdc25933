//! Seeded models of large automata that never move together.

use std::fmt::Write;

use fastrand::Rng;
use kennet_synth::controller::Edge;
use kennet_tests::audit::{self, Verdict};
use kennet_tests::random;

/// A CIF model of pieces that pass through stations, each by a way of its own. The last also counts.
fn shop(random: &mut Rng) -> String {
    const VISITS: usize = 6;
    let (mut text, mut stations) = (String::new(), vec![[vec![], vec![]]; 4]);
    for piece in 0..3 {
        write!(text, "plant piece{piece}: ").unwrap();
        let mut locations = String::new();
        for visit in 0..VISITS {
            let events = ["enter", "leave"].map(|it| format!("{it}{visit}"));
            let [enter, leave] = &events;
            let (start, next) =
                (["", "initial; marked;"][usize::from(visit == 0)], (visit + 1) % VISITS);
            writeln!(text, "controllable {enter}; uncontrollable {leave};").unwrap();
            locations += &format!("location out{visit}: {start} edge {enter} goto in{visit};\n");
            locations += &format!("location in{visit}: edge {leave} goto out{next};\n");
            let station = &mut stations[(visit + random.usize(..2)) % 4];
            station
                .iter_mut()
                .zip(events)
                .for_each(|(all, it)| all.push(format!("piece{piece}.{it}")));
        }
        writeln!(text, "{locations}end").unwrap();
    }
    for (station, events) in stations.iter().enumerate().filter(|it| !it.1[0].is_empty()) {
        let [enter, leave] = events.each_ref().map(|it| it.join(", "));
        let free = format!("location free: initial; marked; edge {enter} goto busy;");
        writeln!(text, "plant station{station}: {free} location busy: edge {leave} goto free; end")
            .unwrap();
    }
    let [a, b] = [(); 2].map(|()| random.usize(1..VISITS));
    text += "plant laps: location even: initial; marked; edge piece2.leave0 goto odd;
                         location odd: edge piece2.leave0 goto even; end\n";
    text + &format!(
        "requirement not (piece0.out{a} and piece2.out{b}) and not (laps.odd and piece1.in{a});"
    )
}

#[test]
fn pieces_go_above_the_stations_that_they_share() {
    let folder = tempfile::tempdir().unwrap();
    for seed in 0..3 * random::depth() {
        let path = folder.path().join("shop.cif");
        std::fs::write(&path, shop(&mut Rng::with_seed(seed))).unwrap();
        let model = kennet_synth::load(path, &Default::default()).unwrap();
        let Verdict::Controlled { controller, .. } = audit::synthesis(&model).unwrap() else {
            panic!("seed {seed}")
        };
        let (good, start) = (controller.good_markings.unwrap(), model.net.initial_marking());
        let (mut edge, mut tested) = (good.root, Vec::new());
        while let Edge::Branch(index) = edge {
            let branch = &good.branches[index];
            tested.push(&*model.net.places[branch.place].name);
            edge = if start[branch.place] { branch.marked } else { branch.empty };
        }
        tested.dedup();
        tested[2..4].sort_unstable();
        assert_eq!(tested[..4], ["laps", "piece2", "piece0", "piece1"], "seed {seed}");
    }
}
