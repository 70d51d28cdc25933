//! The symbolic engine against the explicit-state reference.

mod absence;
mod actors;
mod cases;
mod cif;
mod families;
mod past;
mod planted;
mod plants;
mod random;
mod scale;
mod settings;
mod sums;
mod unsafe_nets;

use kennet_tests::audit::{self, Verdict};
use kennet_tests::cases::model;

/// Checks all that the engine says about a spec.
fn audited(text: &str) -> Verdict {
    let model = model(text);
    let verdict = audit::exploration(&model).and_then(|()| audit::synthesis(&model));
    verdict.unwrap_or_else(|finding| panic!("{finding}\n\n{text}"))
}
