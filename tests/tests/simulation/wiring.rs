//! Systems on the wires that their specs name.

use std::collections::BTreeMap;

use kennet_codegen::lower::wiring_warning;
use kennet_sim::driver::{self, FrameKind, Host, Note, System};
use kennet_sim::{End, Options};
use kennet_synth::{LoadOptions, synthesize};
use kennet_tests::cases;

use crate::support::{Built, fired, reason, scale};

pub fn conveyor([main, all, junction]: [usize; 3]) -> String {
    let sizes = format!("M = {main}, N = {all}, J = {junction}");
    cases::read("../plants/conveyor.toml").replace("M = 30, N = 40, J = 20", &sizes)
}

#[test]
fn each_zone_is_linked_to_its_neighbours_alone_and_the_line_is_safe_under_loss() {
    let built = Built::file("plants/conveyor");
    for zone in built.system.nodes() {
        let wires = built.model.wires().iter().filter(|wire| wire.station(zone).is_some());
        let mut wired: Vec<_> = wires.flat_map(|wire| wire.nodes.clone()).collect();
        wired.retain(|&other| other != zone);
        wired.sort_unstable();
        assert_eq!(built.system.peers(zone).collect::<Vec<_>>(), wired);
    }
    let outcome = built.run(&Options::default().steps(10_000 * scale()).loss(0.1));
    assert_eq!(outcome.end, End::Steps, "{}", reason(&outcome));
    assert!(fired(&outcome, "z29_send") > 20 && fired(&outcome, "z39_send") > 5);
}

#[test]
fn the_main_line_runs_while_a_zone_of_the_spur_is_dead() {
    let built = Built::new(&conveyor([6, 10, 3]));
    for (seed, zone) in (0..6 * scale()).zip([6, 7, 8].into_iter().cycle()) {
        let options = Options::default().steps(1000).loss(0.1).seed(seed);
        let outcome = built.run(&options.off(format!("zone{zone}"), 41 * (seed % 6)));
        assert_eq!(outcome.end, End::Steps, "seed {seed}: {}", reason(&outcome));
        assert!(fired(&outcome, "z0_load") > 30 && fired(&outcome, "z5_send") > 30, "seed {seed}");
    }
}

#[test]
fn an_inner_zone_takes_no_more_in_a_line_ten_times_as_long() {
    let [short, long] = [[30, 40, 20], [300, 400, 200]].map(|sizes| {
        let model = cases::model(&conveyor(sizes));
        let controller = synthesize(&model, &Default::default()).unwrap();
        let all = kennet_codegen::footprints(&model, &controller).unwrap();
        // Before the junction, at it and after it.
        [sizes[2] - 5, sizes[2], sizes[2] + 5]
            .map(|zone| all[model.node_named(&format!("zone{zone}")).unwrap()].clone())
    });
    for (short, long) in short.iter().zip(&long) {
        println!("{short:?}\n{long:?}");
        assert_eq!(short.ram_bytes, long.ram_bytes);
        assert!(20 * short.table_bytes.abs_diff(long.table_bytes) <= short.table_bytes);
        assert!(20 * short.resume_bytes.abs_diff(long.resume_bytes) <= short.resume_bytes);
    }
}

#[test]
fn a_pair_without_a_wire_is_refused_with_the_reason() {
    let lamps = r#"edition = 2
        initial = ["a_off", "b_off"]
        transitions.a_start = { from = ["a_off"], to = ["a_on"] }
        transitions.a_stop = { from = ["a_on"], to = ["a_off"] }
        transitions.b_start = { from = ["b_off"], to = ["b_on"] }
        transitions.b_stop = { from = ["b_on"], to = ["b_off"] }
        processes = { a = ["a_*"], b = ["b_*"] }
        wiring.w = { kind = "uart", nodes = ["a", "supervisor"] }
        "#;
    let input = "inputs.dark = { node = \"a\", failsafe = false }\n\
                 transitions.b_look = { when = \"dark\", from = [\"b_on\"], to = [\"b_off\"] }";
    let rule = "require.always = [\"!(a_on && b_on)\"]";
    let fair =
        format!("{rule}\nrequire.fair = [\"*_start\"]\ncontrol.coordination = \"interaction\"");
    let alone = lamps
        .replace("wiring.w = { kind = \"uart\", nodes = [\"a\", \"supervisor\"] }", "wiring = {}");
    for (spec, expected) in [
        (
            format!("{lamps}{input}"),
            "`a` and `b` have no wire, but `b` reads the input `dark` of `a`",
        ),
        (format!("{lamps}{rule}"), "`b` and `supervisor` have no wire, but `supervisor` grants"),
        (format!("{alone}{fair}"), "`a` and `b` have no wire, but `b` grants"),
        (
            conveyor([3, 5, 1]).replace("merge =", "# "),
            "`zone1` and `zone4` have no wire, but both name `coming1`",
        ),
    ] {
        let model = cases::model(&spec);
        let controller = synthesize(&model, &Default::default()).unwrap();
        let error = System::new(&model, &controller).err().expect(expected);
        assert!(error.message().starts_with(expected), "{error}");
        assert!(
            error.location().is_some() && error.help().unwrap().contains("nodes = ["),
            "{error}"
        );
    }
}

#[test]
fn without_the_table_a_needless_link_gets_a_warning_whose_table_works() {
    let spec = conveyor([12, 16, 2]);
    let bare = spec.split("[wiring]").next().unwrap();
    let Built { model, controller, .. } = Built::new(bare);
    let warning = wiring_warning(&model, &controller).unwrap();
    assert!(warning.message.contains("which keeps its shared places and names none"), "{warning}");
    let help = warning.help.unwrap();
    let (entries, indices): (Vec<_>, Vec<_>) =
        help.split('`').skip(1).step_by(2).partition(|part| part.contains("kind ="));
    let bare = bare.replace("indices = {", &format!("indices = {{ {},", indices.join(", ")));
    let cured = Built::new(&format!("{bare}[wiring]\n{}", entries.join("\n")));
    assert_eq!((entries.len(), cured.system.link_count()), (3, 2 * 15), "{help}");
    assert_eq!(wiring_warning(&cured.model, &cured.controller), None);

    let pair =
        kennet_synth::parse(&cases::read("semaphore.toml"), &LoadOptions::default()).unwrap();
    assert_eq!(wiring_warning(&pair, &synthesize(&pair, &Default::default()).unwrap()), None);
}

#[test]
fn a_wire_takes_the_time_that_its_kind_and_speed_need() {
    // The usual time from an image to the answer, in microseconds.
    let wait = |wire: &str| {
        let spec = format!("edition = 2\n{}\n[wiring]\n{wire}", cases::read("bridge.toml"));
        let (system, options) = (Built::new(&spec).system, Options::default().steps(200));
        let (mut host, mut sent, mut waits) =
            (Host::new(&system, &options).unwrap(), BTreeMap::new(), Vec::new());
        let outcome = driver::run(&system, &mut host, &options, &mut |time, note| {
            if let Note::Sent { from, to, kind, .. } = note {
                waits.extend(sent.remove(&(to, from)).map(|since| time - since));
                if kind == FrameKind::Image {
                    sent.entry((from, to)).or_insert(time);
                }
            }
        });
        let outcome = outcome.unwrap();
        assert_eq!((outcome.end, outcome.faults.collisions), (End::Steps, 0), "{wire}");
        waits.sort_unstable();
        waits[waits.len() / 2]
    };
    let pairs = |baud| {
        let pair = |end| {
            format!("{end} = {{ kind = 'uart', baud = {baud}, nodes = ['{end}', 'supervisor'] }}\n")
        };
        pair("east") + &pair("west")
    };
    let bus = |kind, baud| format!("bus = {{ kind = '{kind}', baud = {baud}, nodes = ['*'] }}");
    // An image of the bridge has nine or ten bytes, which are two segments.
    assert!((780..1200).contains(&wait(&pairs(115_200))));
    assert!((9300..12_000).contains(&wait(&pairs(9600))));
    assert!((2100..4400).contains(&wait(&bus("can", 125_000))));
    assert!(wait(&bus("rs485", 115_200)) > wait(&pairs(115_200)));
    assert!(wait(&bus("rs485", 38_400)) > 2 * wait(&bus("rs485", 115_200)));
}

/// Ovens that read an input of the hood, which is also their supervisor's board.
fn kitchen(ovens: usize, wire: &str, timeout: &str) -> String {
    format!(
        r#"edition = 2
        indices.i = "0..{ovens}"
        initial = ["idle{{i}}"]
        inputs.no_air = {{ node = "hood", failsafe = true, timeout = "{timeout}" }}
        transitions."o{{i}}_heat" = {{ from = ["idle{{i}}"], to = ["hot{{i}}"], when = "!no_air" }}
        transitions."o{{i}}_trip" = {{ from = ["hot{{i}}"], to = ["idle{{i}}"], when = "no_air", forced = true }}
        transitions."o{{i}}_done" = {{ from = ["hot{{i}}"], to = ["idle{{i}}"], controllable = false }}
        processes."oven{{i}}" = ["o{{i}}_*"]
        nodes.hood = ["supervisor"]
        require.always = ["at_most(4, hot*)"]
        absence."oven*" = {{ after = "2 s", parks = true }}
        wiring.bus = {{ {wire}, nodes = ["*"] }}
        "#
    )
}

#[test]
fn inputs_that_would_fill_a_wire_get_a_warning_and_stay_fresh_with_the_time_out_that_is_offered() {
    for (ovens, wire) in [(12, "kind = 'can'"), (20, "kind = 'can'"), (16, "kind = 'rs485'")] {
        let Built { model, controller, .. } = Built::new(&kitchen(ovens, wire, "200 ms"));
        let warning = wiring_warning(&model, &controller).unwrap();
        assert!(warning.message.contains("`bus` is slow for the inputs of `hood`"), "{warning}");

        let spec = kitchen(ovens, wire, warning.help.unwrap().split('"').nth(1).unwrap());
        let built = Built::new(&spec);
        assert_eq!(wiring_warning(&built.model, &built.controller), None);
        let options = Options::default().steps(300).hold("no_air", 0).skew(0.02);
        let outcome = built.run(&options);
        assert_eq!(outcome.end, End::Steps, "{}", reason(&outcome));
        for oven in 0..ovens {
            let lapses = [format!("oven{oven}:no_air=1"), format!("oven{oven}:park")];
            let lapse =
                outcome.trace().into_iter().find(|it| lapses.iter().any(|lapse| lapse == it));
            assert_eq!(lapse, None, "{spec}");
            assert!(fired(&outcome, &format!("o{oven}_heat")) > 0, "oven {oven} of {spec}");
        }
    }
}
