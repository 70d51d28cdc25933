//! Writing files so that a reader sees the old one or the new one, never a part.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};
use std::process;

/// Replaces the file at `path` in one step. A file that already holds `contents` is left alone,
/// so that nothing is rebuilt on its account.
///
/// # Errors
/// If the file's folder cannot be written to. The old file is then untouched.
pub fn write_atomically(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> io::Result<()> {
    let contents = contents.as_ref();
    let existing = fs::metadata(&path).ok();
    match &existing {
        // Renaming over a device or a pipe would replace the device itself.
        Some(metadata) if !metadata.is_file() => return fs::write(path, contents),
        Some(_) if fs::read(&path).is_ok_and(|old| old == contents) => return Ok(()),
        _ => {}
    }
    // A symbolic link stays one, and its target is replaced.
    let path = fs::canonicalize(&path).or_else(|_| path::absolute(&path))?;
    let folder = path.parent().ok_or(io::ErrorKind::IsADirectory)?;
    let (draft, mut file) = draft_in(folder)?;
    let written = (|| {
        file.write_all(contents)?;
        existing.map_or(Ok(()), |metadata| file.set_permissions(metadata.permissions()))?;
        file.sync_all()?;
        drop(file);
        fs::rename(&draft, &path)
    })();
    written.inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// A new file that no other writer has. A crate for this would be ten more in every project's build.
fn draft_in(folder: &Path) -> io::Result<(PathBuf, File)> {
    let create = |number: u64| {
        let path = folder.join(format!(".kennet-{}-{number}", process::id()));
        match File::create_new(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => None,
            created => Some(created.map(|file| (path, file))),
        }
    };
    (0..).find_map(create).expect("a folder has only so many files")
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::write_atomically;

    #[test]
    fn replaces_the_file_and_leaves_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.rs");
        write_atomically(&path, "old").unwrap();
        write_atomically(&path, "new").unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "new");
        assert!(write_atomically(folder.path().join("missing/out.rs"), "new").is_err());
        assert!(write_atomically(folder.path(), "new").is_err());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn leaves_the_draft_of_another_writer_alone() {
        let folder = tempfile::tempdir().unwrap();
        let (other, _open) = super::draft_in(folder.path()).unwrap();
        write_atomically(folder.path().join("out.rs"), "new").unwrap();
        assert_eq!(fs::read_to_string(other).unwrap(), "");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }

    #[cfg(unix)]
    #[test]
    fn writes_through_a_link_and_keeps_permissions() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let (target, link) = (folder.path().join("target"), folder.path().join("link"));
        fs::write(&target, "old").unwrap();
        fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&target, &link).unwrap();
        write_atomically(&link, "new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(&target).unwrap(), "new");
        assert_eq!(fs::metadata(&target).unwrap().permissions().mode() & 0o777, 0o640);
    }
}
