//! What an application sees.

use kennet_runtime::{Event, Fault, Named, PeerStatus, Refusal};

use crate::bench::Bench;
use crate::west::Transition::{WestArrive, WestEnter, WestLeave};
use crate::{east, supervisor, west};

#[test]
fn the_second_train_waits_for_the_first() {
    let mut bench = Bench::started();
    bench.west_arrives();
    bench.east_arrives();
    assert_eq!(bench.crossing(), (true, false));
    assert!(bench.east.node.is_pending(east::Transition::EastEnter));
    bench.west_leaves();
    assert_eq!(bench.crossing(), (false, true));
    assert_eq!(bench.west.fired(), [WestArrive, WestEnter, WestLeave]);
}

#[test]
fn nothing_controllable_fires_unasked_or_after_a_withdrawal() {
    let mut bench = Bench::started();
    bench.west.node.request(WestEnter).unwrap();
    bench.west.node.withdraw(WestEnter);
    bench.west.node.report(WestArrive).unwrap();
    bench.run(100);
    assert!(bench.west.node.is_enabled(WestEnter) && !bench.west.node.is_supported(WestEnter));
    assert_eq!(bench.west.fired(), [WestArrive]);
}

#[test]
fn a_grant_that_is_no_longer_wanted_goes_back() {
    let mut bench = Bench::started();
    bench.west.node.report(WestArrive).unwrap();
    bench.west.node.request(WestEnter).unwrap();
    bench.run(1);
    bench.west.node.withdraw(WestEnter);
    bench.east_arrives();
    assert_eq!(bench.crossing(), (false, true));
}

#[test]
fn requests_and_reports_are_not_interchangeable() {
    let mut bench = Bench::started();
    assert_eq!(bench.west.node.request(WestArrive), Err(Refusal::WrongKind));
    assert_eq!(bench.west.node.report(WestEnter), Err(Refusal::WrongKind));
    assert!(bench.west.node.is_running() && bench.west.node.is_marked(west::Place::WestAway));
}

#[test]
fn an_event_that_the_net_forbids_halts_the_node_and_voids_its_view() {
    let mut bench = Bench::started();
    assert_eq!(bench.west.node.report(WestLeave), Err(Refusal::Halted));
    bench.run(10);
    assert_eq!(bench.west.events.last(), Some(&Event::Fault(Fault::NotAllowed(WestLeave))));
    assert_eq!(bench.supervisor.node.peer_status(supervisor::Peer::West), PeerStatus::Halted);
    assert_eq!(bench.west.node.request(WestEnter), Err(Refusal::Halted));

    bench.east_arrives();
    bench.reboot_west(bench.west.chip.clone());
    bench.reboot_supervisor(bench.supervisor.chip.clone());
    bench.run(5000);
    assert_eq!(bench.west.node.fault(), Some(Fault::NotAllowed(WestLeave)));
    assert_eq!(bench.crossing(), (false, false));
}

#[test]
fn generated_items_carry_the_names_of_the_spec() {
    let names: Vec<_> =
        west::Transition::ALL.iter().map(|item| (item.name(), item.is_controllable())).collect();
    assert_eq!(names, [("west_arrive", false), ("west_enter", true), ("west_leave", false)]);
    assert_eq!(supervisor::Peer::West.address(), west::ADDRESS);
    assert_eq!(supervisor::Peer::West.name(), west::NAME);
}
