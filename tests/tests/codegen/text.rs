//! What `generate` and `footprints` return.

use kennet_codegen::{footprints, generate};
use kennet_synth::{Error, ErrorKind, Limits, synthesize};
use kennet_tests::{cases, families};

fn generated(spec: &str) -> Result<String, Error> {
    let model = cases::model(spec);
    generate(&model, &synthesize(&model, &Limits::default()).unwrap())
}

#[test]
fn the_order_of_lines_changes_nothing() {
    for spec in [families::ring(5), families::diners(4), families::priority(4)] {
        let expected = generated(&spec).unwrap();
        for seed in 0..3 {
            assert_eq!(generated(&families::shuffled(&spec, seed)).unwrap(), expected);
        }
    }
}

#[test]
fn each_row_says_what_it_means() {
    let source = generated(&cases::read("bridge.toml")).unwrap();
    let comments: Vec<_> =
        source.lines().map(str::trim).filter(|line| line.starts_with("/// With")).collect();
    assert_eq!(
        comments,
        [
            "/// With `east`, `west` held, grant `east_enter` when `east_waiting && !west_crossing`.",
            "/// With `east`, `west` held, grant `west_enter` when `west_waiting && !east_crossing`.",
        ]
    );
}

#[test]
fn each_node_has_the_narrowest_integers_and_only_its_own_names() {
    let source = generated(&families::ring(40)).unwrap();
    let module = |name: &str| {
        source.split("pub mod ").find(|module| module.starts_with(&format!("{name} {{"))).unwrap()
    };
    assert!(
        module("station7").contains("type Index = u8;")
            && module("supervisor").contains("type Index = u16;")
    );
    assert!(module("station7").contains("busy7") && !module("station7").contains("busy8"));
}

#[test]
fn the_fingerprint_follows_the_rule_and_not_the_comments() {
    let bridge = cases::read("bridge.toml");
    let fingerprints = |spec: &str| {
        let source = generated(spec).unwrap();
        source
            .lines()
            .filter(|line| line.contains("fingerprint:"))
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    let original = fingerprints(&bridge);
    assert_eq!(original.len(), 6);
    assert_eq!(fingerprints(&format!("# A remark.\n{bridge}")), original);
    let stricter = fingerprints(&format!("{bridge}guards = {{ west_enter = '!east_crossing' }}"));
    assert!(stricter.iter().zip(&original).all(|(one, other)| one != other));
}

#[test]
fn a_budget_is_kept_to_the_byte() {
    let bridge = cases::read("bridge.toml");
    let model = cases::model(&bridge);
    let west =
        footprints(&model, &synthesize(&model, &Limits::default()).unwrap()).unwrap().remove(2);
    for (key, needed, memory) in
        [("flash", west.table_bytes, "flash for its tables"), ("ram", west.ram_bytes, "RAM")]
    {
        let within =
            |budget| generated(&format!("{bridge}\n[budgets]\nwest = {{ {key} = {budget} }}\n"));
        assert!(within(needed).is_ok());
        let error = within(needed - 1).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        let expected = format!(
            "node `west` needs {needed} bytes of {memory}, and its budget is {}",
            needed - 1
        );
        assert_eq!(error.message(), expected);
        assert_eq!(error.location().map(|(_, line, _)| line), Some(bridge.lines().count() + 3));
    }
}

#[test]
fn shared_places_are_kept_by_a_supervisor_only_if_it_has_a_table() {
    let peers = |spec: &str| -> Vec<_> {
        let model = cases::model(spec);
        let nodes = footprints(&model, &synthesize(&model, &Limits::default()).unwrap()).unwrap();
        nodes.into_iter().map(|node| node.peers).collect()
    };
    assert_eq!(peers(&cases::read("semaphore.toml")), [vec![1], vec![0], vec![]]);
    assert_eq!(peers(&families::diners(3)), [vec![3], vec![3], vec![3], vec![0, 1, 2]]);
}
