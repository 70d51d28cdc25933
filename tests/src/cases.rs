//! The small specs in `tests/cases`, each built around one trap.

use std::path::Path;

use kennet_synth::LoadOptions;
use kennet_synth::model::Model;

/// The text of one file there, such as `bridge.toml`.
pub fn read(file: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases").join(file);
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// The model of a spec that a test wrote, and so expects to be valid.
pub fn model(text: &str) -> Model {
    kennet_synth::parse(text, &LoadOptions::default())
        .unwrap_or_else(|error| panic!("{error}\n\n{text}"))
}
