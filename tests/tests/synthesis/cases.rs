//! The cases, whose figures come from outside both the engine and the reference.

use kennet_tests::audit::Verdict;
use kennet_tests::cases::{model, read};
use kennet_tests::reference::{ClosedLoop, Knowledge, Set, Strategy, fewest_rows};

use crate::audited;

struct Expected {
    case: String,
    text: String,
    /// Exit status, reachable, good and safe moves; then, with a controller, needy markings.
    figures: Vec<usize>,
    rows_at_most: Option<usize>,
}

fn expected() -> Vec<Expected> {
    let table = read("expected.tsv");
    let rows = table.lines().skip(1).map(|line| {
        let (case, figures) = line.split_once('\t').unwrap();
        let mut cells = figures.split_whitespace().map(|cell| cell.parse().unwrap());
        Expected {
            case: case.into(),
            text: read(&format!("{case}.toml")),
            figures: cells.by_ref().take(5).collect(),
            rows_at_most: cells.next(),
        }
    });
    rows.collect()
}

#[test]
fn the_reference_gives_the_expected_figures() {
    assert_eq!(expected().len(), 8);
    for Expected { case, text, figures, rows_at_most } in expected() {
        let strategy = Strategy::new(&model(&text));
        let game = &strategy.knowledge.game;
        let refused = game.safe.is_empty() || strategy.stalled_marking().is_some();
        let mut found =
            vec![refused.into(), game.net.reachable().len(), game.safe.len(), game.safe_moves()];
        if !refused {
            found.push(strategy.needy_markings().len());
            assert!(fewest_rows(&strategy).unwrap() <= rows_at_most.unwrap(), "{case}");
        }
        assert_eq!(found, figures, "{case}");
    }
}

#[test]
fn the_engine_agrees_on_every_case() {
    for Expected { case, text, rows_at_most, .. } in expected() {
        let Verdict::Controlled { controller, fewest_rows } = audited(&text) else {
            assert_eq!(rows_at_most, None, "{case} was refused");
            continue;
        };
        assert_eq!(controller.rows(), fewest_rows, "{case}");
    }
}

#[test]
fn a_grant_that_can_turn_stale_is_not_supported() {
    let knowledge = Knowledge::new(&model(&read("stale-grant.toml")));
    let net = &knowledge.game.net;
    let held = net.processes.filter(|process| net.model.processes[process].name != "panel");
    assert_eq!(net.transition_names(knowledge.driftless_support(held, net.initial)), ["swing"]);
    assert_eq!(knowledge.joint_support(held, net.initial), Set::EMPTY);
}

#[test]
fn hanging_starves_what_requests_do_not() {
    let never_fires = |text: &str| {
        let strategy = Strategy::new(&model(text));
        let Verdict::Controlled { controller, .. } = audited(text) else { panic!("refused") };
        let starved = ClosedLoop::of(&strategy, &controller).never_fires();
        strategy.net().transition_names(starved).join(" ")
    };
    let text = read("starved.toml");
    assert_eq!(never_fires(&text), "erase erased write written");
    assert_eq!(never_fires(&format!("{text}\n[control]\npolicy = 'on-request'")), "");
}
