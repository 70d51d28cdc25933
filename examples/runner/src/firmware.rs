//! An example's images, as `cargo run --release` would flash them.

use std::io::{self, IsTerminal};
use std::path::{self, Path, PathBuf};
use std::process::Command;

use kennet_qemu::Image;
use kennet_synth::model::Model;

use crate::Result;
use crate::scenes::Scene;

const CHECKOUT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

fn folder(scene: &Scene) -> PathBuf {
    Path::new(CHECKOUT).join("examples").join(scene.name)
}

pub fn spec(scene: &Scene) -> PathBuf {
    folder(scene).join(scene.name).with_extension("toml")
}

/// One image for each node of the model, in its order. A program is named after its node.
pub fn build(scene: &Scene, model: &Model) -> Result<Vec<Image>> {
    let target_folder = match std::env::var_os("KENNET_FIRMWARE_DIR") {
        Some(folder) => path::absolute(folder)?,
        None => Path::new(CHECKOUT).join("target/firmware"),
    };
    let mut cargo = Command::new(Path::new(CHECKOUT).join("targets/cargo"));
    cargo.args(["build", "--release"]).env("KENNET_FIRMWARE_DIR", &target_folder);
    if !io::stderr().is_terminal() {
        cargo.arg("--quiet");
    }
    if !cargo.current_dir(folder(scene)).status()?.success() {
        return Err("the firmware did not build".into());
    }
    let built = target_folder.join(scene.board.target()).join("release");
    model.nodes.iter().map(|node| Ok(Image::open(built.join(&node.name))?)).collect()
}
