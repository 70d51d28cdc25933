//! What the fuzz targets share.

pub mod frames;

use std::fs;
use std::sync::LazyLock;

use kennet_synth::model::Model;
use kennet_synth::{LoadOptions, load, parse};
use tempfile::TempDir;

/// Holds the input, and a `net.pnml` for specs to import.
static FOLDER: LazyLock<TempDir> = LazyLock::new(|| {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("net.pnml"), include_str!("../seeds/pnml/pages.pnml")).unwrap();
    folder
});

/// Reads `bytes` as a file of this name. The result must be a well-formed model, or an error that
/// is safe to print.
pub fn read(name: &str, bytes: &[u8], options: &LoadOptions) {
    let result = match str::from_utf8(bytes) {
        Ok(text) if !imports(text) && !text.contains('\0') => parse(text, options),
        _ => {
            let path = FOLDER.path().join(name);
            fs::write(&path, bytes).unwrap();
            load(&path, options)
        }
    };
    match result {
        Ok(model) => check(&model),
        Err(error) => assert_printable(&error.to_string()),
    }
}

/// Only a spec in the folder finds `net.pnml`. All other text is read faster from memory.
fn imports(text: &str) -> bool {
    text.contains("net.pnml")
}

fn assert_printable(text: &str) {
    assert!(!text.contains(|character: char| character.is_control() && character != '\n'));
}

fn assert_ids(ids: &[usize], count: usize) {
    assert!(ids.is_sorted_by(|earlier, later| earlier < later) && ids.iter().all(|&id| id < count));
}

fn check(model: &Model) {
    let (places, transitions) = (model.net.places.len(), model.net.transitions.len());
    for transition in &model.net.transitions {
        for list in [&transition.from, &transition.to, &transition.unless, &transition.overfills] {
            assert_ids(list, places);
        }
    }
    for process in &model.processes {
        assert_ids(&process.transitions, transitions);
        assert_ids(&process.neighbourhood, places);
        assert!(process.node < model.nodes.len());
    }
    assert!(model.processes_by_transition().iter().all(|owners| !owners.is_empty()));
    for supervisor in &model.supervisors {
        assert_ids(&supervisor.group, model.processes.len());
    }
    assert!(model.nodes.windows(2).all(|pair| pair[0].name != pair[1].name));
    assert!(model.net.places.windows(2).all(|pair| pair[0].name != pair[1].name));
    assert!(model.net.transitions.windows(2).all(|pair| pair[0].name != pair[1].name));
    for ranking in [&model.requirements.priorities, &model.control.order] {
        assert!(ranking.is_sorted() && ranking.iter().all(|(one, other)| one != other));
    }
    let marking = model.net.initial_marking();
    for formula in &model.requirements.always {
        formula.holds(&marking);
    }
    for warning in &model.warnings {
        assert_printable(&warning.to_string());
    }
}
