//! Kennet's own sources, carried so that an installed `kennet` needs no checkout and no registry
//! entry of its own.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Component, Path, PathBuf};

use toml::{Table, Value};

use crate::{Context, Result, failure};

include!(concat!(env!("OUT_DIR"), "/bundled.rs"));

const MANIFEST: &str = "Cargo.toml.in";

/// A bundled file, by its path in the checkout.
pub(crate) fn file(path: &str) -> &'static [u8] {
    let found = FILES.iter().find(|(name, _)| *name == path);
    found.unwrap_or_else(|| panic!("{path} is not linked from bundled/")).1
}

pub(crate) fn manifest(path: &str) -> Table {
    toml::from_slice(file(path)).expect("cargo has read this manifest")
}

/// Where [`write_crates`] puts a crate, relative to the folder that it is given.
///
/// ```
/// assert_eq!(kennet_qemu::crate_folder("kennet-runtime"), Some("runtime-nostd"));
/// assert_eq!(kennet_qemu::crate_folder("serde"), None);
/// ```
pub fn crate_folder(package: &str) -> Option<&'static str> {
    FILES.iter().find_map(|(path, _)| {
        let folder = path.strip_suffix(MANIFEST)?.strip_suffix('/')?;
        (manifest(path).get("package")?.get("name")?.as_str()? == package).then_some(folder)
    })
}

/// Writes these crates of Kennet's, and those that they depend on, into `folder`, for use as path
/// dependencies. They come without their tests, and belong to no workspace.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// kennet_qemu::write_crates(folder.path(), &["kennet-runtime", "kennet-microbit"])?;
/// assert!(folder.path().join("targets/boards/microbit/memory.x").exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If a name is not one of Kennet's crates, or a file cannot be written.
pub fn write_crates(folder: &Path, packages: &[&str]) -> Result<()> {
    let mut pending = Vec::new();
    for package in packages {
        let unknown = || failure(format!("`{package}` is not one of Kennet's crates"));
        pending.push(PathBuf::from(crate_folder(package).ok_or_else(unknown)?));
    }
    let mut written = BTreeSet::new();
    while let Some(home) = pending.pop() {
        if written.insert(home.clone()) {
            write_crate(folder, &home, &mut pending)?;
        }
    }
    Ok(())
}

fn write_crate(folder: &Path, home: &Path, dependencies: &mut Vec<PathBuf>) -> Result<()> {
    let manifest = standalone_manifest(home, dependencies);
    write(&folder.join(home).join("Cargo.toml"), manifest.to_string().as_bytes())?;
    for (path, bytes) in FILES {
        if Path::new(path).starts_with(home) && !path.ends_with(MANIFEST) {
            write(&folder.join(path), bytes)?;
        }
        if manifest["package"]["name"].as_str() == Some(env!("CARGO_PKG_NAME")) {
            write(&folder.join(home).join("bundled").join(path), bytes)?;
        }
    }
    Ok(())
}

pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let parent = path.parent().map_or(Ok(()), fs::create_dir_all);
    parent.and_then(|()| fs::write(path, bytes)).or_cannot(format_args!("write {}", path.display()))
}

/// The crate's manifest with what it inherits filled in. Adds its path dependencies to `found`.
fn standalone_manifest(home: &Path, found: &mut Vec<PathBuf>) -> Table {
    let workspace = &manifest(MANIFEST)["workspace"];
    let mut manifest = manifest(&home.join(MANIFEST).to_string_lossy());
    for key in ["dev-dependencies", "test", "bench", "example", "lints"] {
        manifest.remove(key);
    }
    for (key, value) in entries(&mut manifest, "package") {
        if value.get("workspace").is_some() {
            *value = workspace["package"][key].clone();
        }
    }
    for section in ["dependencies", "build-dependencies"] {
        for (name, value) in entries(&mut manifest, section) {
            if let Some(own) = value.as_table_mut()
                && own.remove("workspace").is_some()
            {
                inherit(own, &workspace["dependencies"][name], home);
            }
            let path = value.get("path").and_then(Value::as_str);
            found.extend(path.map(|path| normalized(&home.join(path))));
        }
    }
    manifest
}

fn entries<'a>(
    manifest: &'a mut Table,
    section: &str,
) -> impl Iterator<Item = (&'a String, &'a mut Value)> + use<'a> {
    manifest.get_mut(section).and_then(Value::as_table_mut).into_iter().flatten()
}

fn inherit(own: &mut Table, inherited: &Value, home: &Path) {
    let Some(inherited) = inherited.as_table() else {
        own.insert("version".into(), inherited.clone());
        return;
    };
    for (key, value) in inherited {
        match (own.get_mut(key), value) {
            (Some(Value::Array(features)), Value::Array(more)) => features.extend_from_slice(more),
            (Some(_), _) => {}
            (None, Value::String(path)) if key == "path" => {
                let up = "../".repeat(home.components().count());
                own.insert(key.clone(), (up + path).into());
            }
            (None, _) => _ = own.insert(key.clone(), value.clone()),
        }
    }
}

fn normalized(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => _ = normal.pop(),
            _ => normal.push(component),
        }
    }
    normal
}
