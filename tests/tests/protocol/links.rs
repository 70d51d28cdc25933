//! Frame by frame from power-up, which also tests the shortcut that the other scopes take.

use kennet_tests::cases::read;
use kennet_tests::checker::{Fault, Links, Scope};
use kennet_tests::setup::Setting::*;

use crate::{Subject, is_deep};

const FAULTS: [Fault; 3] = [Fault::Loss, Fault::Duplication, Fault::Restart];

fn on_one_link() -> Vec<Subject> {
    let bridge = read("bridge.toml");
    vec![
        Subject::case("bridge", "\n[nodes]\nnear = ['west', 'supervisor']\nfar = ['east']"),
        Subject::case("priorities", "\n[nodes]\nnear = ['left', 'supervisor']\nfar = ['right']"),
        Subject::case("semaphore", "\n[nodes]\nnear = ['left', 'supervisor']\nfar = ['right']"),
        Subject::under(&bridge, &[Interaction]).unwrap(),
    ]
}

/// Queues must lead the nodes to no state that repeated images do not.
fn passes_queued(subject: &Subject, faults: &'static [Fault], most: usize) {
    let repeated = Scope { faults, most_faults: Some(most), ..Scope::DEFAULT };
    let queued = subject.passes(&Scope { links: Links::Queued, ..repeated });
    let missed = queued.digests.difference(&subject.passes(&repeated).digests).count();
    assert_eq!(missed, 0, "of {} states\n\n{}", queued.digests.len(), subject.text);
}

#[test]
fn one_link_loses_repeats_and_restarts() {
    for subject in on_one_link() {
        passes_queued(&subject, &FAULTS, if is_deep() { 2 } else { 1 });
    }
}

#[test]
fn a_node_loses_its_state_with_frames_in_flight() {
    for subject in on_one_link() {
        let faults = &[Fault::Amnesia];
        subject.passes(&Scope { links: Links::Queued, faults, ..Scope::DEFAULT });
    }
}

#[test]
fn two_links() {
    let faults = if is_deep() { &FAULTS[..] } else { &FAULTS[..1] };
    passes_queued(&Subject::case("priorities", ""), faults, 1);
}
