//! Lists the files under `bundled/`, so that the library can carry them.
//!
//! That folder mirrors the checkout with symbolic links, which `cargo package` follows. Manifests
//! and lock files end in `.in` there, since a folder with a `Cargo.toml` is left out of a package.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let root = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("bundled");
    let mut files = Vec::new();
    collect(&root, &mut files)?;
    files.sort();

    let mut hasher = DefaultHasher::new();
    let mut code = String::from("const FILES: &[(&str, &[u8])] = &[\n");
    for file in &files {
        let name = file.strip_prefix(&root)?;
        (name, fs::read(file)?).hash(&mut hasher);
        writeln!(code, "    ({name:?}, include_bytes!({file:?})),")?;
    }
    writeln!(code, "];\npub(crate) const DIGEST: &str = \"{:016x}\";", hasher.finish())?;
    fs::write(Path::new(&env::var("OUT_DIR")?).join("bundled.rs"), code)?;
    println!("cargo::rerun-if-changed=bundled");
    Ok(())
}

fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            collect(&path, files)?;
        } else {
            files.push(path);
        }
    }
    Ok(())
}
