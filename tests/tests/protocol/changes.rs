//! Whole nodes, whose spec is edited while the plant is in service.

use kennet_runtime::machine::Stage;
use kennet_runtime::{Event, Fault, Objection, PeerStatus};
use kennet_tests::cases::read;

use crate::rig::{Board, Rig, spec, system};

impl Rig {
    /// Gives one board the firmware of another spec, and leaves it its record.
    fn flash(&mut self, node: &str, text: &str) {
        let at = self.address(node);
        self.boards[at] = Board::boot(&system(text), at, self.records()[at].clone());
        self.run(50);
    }

    /// The same for all boards, which are off together.
    fn flashed(&self, text: &str) -> Self {
        let mut rig = Self::boot(&system(text), &self.records());
        rig.run(50);
        rig
    }
}

fn two_pumps_run() -> (Rig, String) {
    let text = spec("plants/pumps.toml");
    let mut rig = Rig::started(&text);
    rig.set(&[("high", 1), ("dry", 0)]);
    rig.play("p0_start p1_start");
    (rig, text)
}

#[test]
fn a_board_with_other_times_joins_and_nobody_notices() {
    let (mut rig, text) = two_pumps_run();
    rig.boards.iter_mut().for_each(|board| board.events.clear());
    rig.flash("pump2", &text.replace("30 s", "1 s").replace("500 ms", "2 s"));
    assert!(!rig.fires("p2_start", 100) && rig.all_run());
    assert!(["pump0", "pump1", "supervisor"].iter().all(|it| rig.board(it).events.is_empty()));

    rig.play("p2_trip p2_reset");
    rig.run(1010);
    assert!(rig.has_fired("p2_rested"));
}

#[test]
fn a_board_with_another_rule_is_refused_but_still_hears_its_inputs() {
    let (mut rig, text) = two_pumps_run();
    let laxer = text.replace("at_most(2, run*)", "!(run0 && run2)");
    rig.flash("pump2", &laxer);
    assert_eq!(rig.status("supervisor", "pump2"), PeerStatus::Mismatched);
    assert_eq!(rig.status("pump2", "floats"), PeerStatus::Up);
    assert!(!rig.fires("p2_start", 100) && rig.faults().is_empty());

    // The old firmware is put back.
    rig.flash("pump2", &text);
    rig.run(2000);
    rig.play("p0_trip p2_start");
}

#[test]
fn boards_go_on_under_a_new_rule_once_their_marking_keeps_it() {
    let strict = read("bridge.toml");
    let lax = strict.replace("west_crossing && east_crossing", "false");
    for is_kept in [true, false] {
        let mut rig = Rig::started(&(lax.clone() + "guards.west_enter = '!east_crossing'"));
        rig.play("west_arrive west_enter east_arrive");
        if !is_kept {
            rig.play("east_enter");
        }
        let mut rig = rig.flashed(&strict);
        assert_eq!(rig.all_run(), is_kept);
        if !is_kept {
            assert_eq!(rig.board("west").node.objection(), Some(Objection::NotGood));
            rig.play("east_leave east_arrive");
        }
        assert!(!rig.fires("east_enter", 100) && rig.all_run() && rig.faults().is_empty());
        rig.play("west_leave");
        assert!(rig.has_fired("east_enter"));
    }
}

#[test]
fn a_listed_board_that_is_lost_in_the_round_of_an_upgrade_leaves_no_other_frozen() {
    let text = r#"
        edition = 2
        indices.i = "0..4"
        initial = ["out{i}", "free"]
        transitions."enter{i}" = { from = ["out{i}", "free"], to = ["in{i}"] }
        transitions."leave{i}" = { from = ["in{i}"], to = ["out{i}", "free"] }
        processes."u{i}" = ["enter{i}", "leave{i}"]
        absence."u*" = { after = "1 s" }
    "#;
    let records = Rig::started(text).records();
    let (edited, mut frozen) = (system(&format!("{text}require.guards.enter1 = '!in2'")), 0);
    for (moment, victim) in (0..12).flat_map(|it| ["u0", "u3"].map(|victim| (it, victim))) {
        let mut rig = Rig::boot(&edited, &records);
        rig.run(moment);
        frozen += usize::from(rig.board("u1").node.machine().stage() == Stage::Shown);
        rig.cut(victim, true);
        rig.run(7000);
        for survivor in ["u1", "u2"] {
            let machine = rig.board(survivor).node.machine();
            assert!(machine.is_active() && !machine.is_resuming(), "{victim} at {moment} ms");
        }
        rig.cut(victim, false);
        rig.run(7000);
        assert!(rig.all_run() && rig.fires("enter1", 100), "{victim} at {moment} ms");
    }
    assert!(frozen > 0);
}

#[test]
fn a_stricter_rule_names_its_objection() {
    let text = spec("faults/lost-count.toml");
    let mut rig = Rig::started(&text);
    rig.play("admit admit");
    let mut rig = rig.flashed(&(text + "[require]\nalways = ['cars < 2']"));
    for node in ["entrance", "exit"] {
        let board = rig.board(node);
        assert_eq!(board.node.objection(), Some(Objection::NotGood));
        assert!(board.events.contains(&Event::Refused) && !board.node.is_running());
    }
    rig.board("exit").node.resume(|plant| (0..2).for_each(|it| plant.put(it, it == 1))).unwrap();
    assert!(!rig.fires("admit", 100) && rig.all_run());
    rig.play("release");
    rig.run(20);
    assert!(rig.has_fired("admit"));
}

#[test]
fn a_board_whose_places_change_cannot_vouch_so_its_neighbours_state_theirs_too() {
    let text = read("bridge.toml");
    let mut rig = Rig::started(&text);
    rig.play("west_arrive west_enter");
    let mut rig = rig.flashed(&text.replace("east_away", "east_gone"));
    assert_eq!(rig.faults(), [("east", Fault::SavedState)]);
    rig.resume("east", &["east_waiting"]);
    rig.run(50);
    assert_eq!(rig.faults(), [("west", Fault::Unstated)]);
    rig.resume("west", &["west_crossing"]);
    assert!(!rig.fires("east_enter", 100) && rig.all_run());
    rig.play("west_leave");
    assert!(rig.has_fired("east_enter"));
}

/// As `docs/internals/wire.md` gives them, up to the counts of the first link.
#[test]
fn the_bytes_of_the_facts_are_pinned() {
    let mut rig = Rig::started(&spec("faults/lost-count.toml"));
    rig.play("admit");
    let [record, _] = &rig.records()[rig.address("entrance")];
    let facts =
        "03 14 83 f6 af 01 01 00 6b 6e 74 85 78 83 78 00 00 00 00 00 06 00 00 00 00 35 6c bc 52";
    let (kept, links) = ("01 00 41 26 fc 20 02 eb 30 db c1", "01 00 01 00 86");
    let hex: Vec<_> = record[..45].iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(hex.join(" "), [facts, kept, links].join(" "));
}
