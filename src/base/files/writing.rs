//! Writes files whole or not at all.

use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::RwLock;

use anyhow::{Context, Result, ensure};
use tempfile::{NamedTempFile, PersistError};

use super::{canonical, folder_of};

/// Each write holds this for reading for as long as it has a temporary file.
static WRITES: RwLock<()> = RwLock::new(());

/// Waits for the writes that are under way, and holds off others for as long as the result is kept. A program that ends
/// meanwhile leaves no temporary file.
#[cfg(unix)]
pub fn await_writes() -> impl Sized {
    WRITES.write()
}

/// Replaces a file in one step, so that a failure leaves the old one whole. Makes its folder if need be.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let attempt = || {
        let (target, old) = replaceable(path)?;
        let _writing = WRITES.read();
        let temporary = write_temporary(folder_of(&target), bytes)?;
        if let Some(old) = old {
            inherit(temporary.as_file(), &target, &old)?;
        }
        let target = beside(temporary.path(), &target);
        temporary.persist(target).map_err(|error| error.error)?;
        anyhow::Ok(())
    };
    attempt().with_context(|| format!("{}: it cannot be written", path.display()))
}

/// Removes an earlier output, if there is one. Whatever [`write`] would refuse to replace is refused here too.
pub fn remove(path: &Path) -> Result<()> {
    let attempt = || match replaceable(path)? {
        (target, Some(_)) => anyhow::Ok(std::fs::remove_file(target)?),
        (_, None) => Ok(()),
    };
    attempt().with_context(|| format!("{}: it cannot be written", path.display()))
}

/// Returns the file that a path leads to, and its metadata if it exists. A symbolic link stays, and its file is replaced.
fn replaceable(path: &Path) -> Result<(PathBuf, Option<Metadata>)> {
    let linked = || path.read_link().map(|link| folder_of(path).join(link));
    let target = canonical(path).or_else(|_| linked()).unwrap_or_else(|_| path.to_owned());
    let old = target.metadata().ok();
    ensure!(old.as_ref().is_none_or(Metadata::is_file), "it is not a regular file");
    // A rename needs no permission on the file that it replaces.
    ensure!(!old.as_ref().is_some_and(|old| old.permissions().readonly()), "it is read-only");
    Ok((target, old))
}

/// Gives a file the permissions of the one that it replaces, and its owner and extended attributes where that is allowed.
fn inherit(new: &File, #[cfg_attr(not(unix), allow(unused))] old_path: &Path, old: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        use xattr::FileExt;

        _ = fchown(new, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(new, None, Some(old.gid())));
        for name in xattr::list(old_path).into_iter().flatten() {
            _ = xattr::get(old_path, &name).map(|value| new.set_xattr(&name, &value.unwrap_or_default()));
        }
    }
    new.set_permissions(old.permissions())
}

/// Writes `STEM-001.EXTENSION`, or the first later number that is free. It never replaces a file.
pub fn write_numbered(folder: &Path, stem: &str, extension: &str, bytes: &[u8]) -> Result<PathBuf> {
    let attempt = || {
        let _writing = WRITES.read();
        let mut temporary = write_temporary(folder, bytes)?;
        for number in 1_u64.. {
            let path = folder.join(format!("{stem}-{number:03}.{extension}"));
            let target = beside(temporary.path(), &path);
            let persisted = temporary.persist_noclobber(&target).or_else(|failed| match failed.error.kind() {
                io::ErrorKind::AlreadyExists => Err(failed),
                _ => persist_over_placeholder(failed.file, &target),
            });
            match persisted {
                Ok(_) => return Ok(path),
                Err(taken) if taken.error.kind() == io::ErrorKind::AlreadyExists => temporary = taken.file,
                Err(failed) => return Err(failed.error),
            }
        }
        Err(io::ErrorKind::AlreadyExists.into())
    };
    attempt().with_context(|| format!("{}: a file cannot be written there", folder.display()))
}

/// Takes a free name on a volume that has neither an exclusive rename nor hard links, such as exFAT. It claims the name
/// with an empty file first.
fn persist_over_placeholder(temporary: NamedTempFile, target: &Path) -> Result<File, PersistError> {
    match File::create_new(target).map(drop) {
        Ok(()) => temporary.persist(target).inspect_err(|_| _ = std::fs::remove_file(target)),
        Err(error) => Err(PersistError { error, file: temporary }),
    }
}

/// Returns `path`, with its folder spelled as that of `temporary` is.
fn beside(temporary: &Path, path: &Path) -> PathBuf {
    temporary.with_file_name(path.file_name().unwrap_or_default())
}

/// Writes a temporary file. Its path is canonical, since Windows renames a file past 260 characters by no other path.
fn write_temporary(folder: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    std::fs::create_dir_all(folder)?;
    // The file gets the permissions of any new file, and not a temporary file's private ones.
    let create = |path: &Path| File::create_new(path);
    let mut temporary = tempfile::Builder::new()
        .prefix(".linework-")
        .make_in(canonical(folder).unwrap_or_else(|_| folder.to_owned()), create)?;
    temporary.write_all(bytes)?;
    match temporary.as_file().sync_all() {
        Err(error) if !cannot_sync(&error) => Err(error),
        _ => Ok(temporary),
    }
}

/// Returns whether the file system cannot sync to its disk, as a network share cannot on macOS.
fn cannot_sync(error: &io::Error) -> bool {
    const MACOS_ENOTSUP: i32 = 45;
    const MACOS_EOPNOTSUPP: i32 = 102;
    matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
        || (cfg!(target_os = "macos") && matches!(error.raw_os_error(), Some(MACOS_ENOTSUP | MACOS_EOPNOTSUPP)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbered_files_never_replace_one_another() {
        let folder = tempfile::tempdir().unwrap();
        let shots = folder.path().join("shots");
        let paths = [b"one", b"two"].map(|bytes| write_numbered(&shots, "a", "png", bytes).unwrap());
        assert_eq!(paths, [shots.join("a-001.png"), shots.join("a-002.png")]);
        assert_eq!(std::fs::read(&paths[0]).unwrap(), b"one");
        assert_eq!(shots.read_dir().unwrap().count(), 2);
    }

    #[test]
    fn a_placeholder_claims_only_a_free_name() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("a-001.png");
        let persist =
            |bytes: &[u8]| persist_over_placeholder(write_temporary(folder.path(), bytes).unwrap(), &target).is_ok();
        assert_eq!([persist(b"one"), persist(b"two")], [true, false]);
        assert_eq!((std::fs::read(&target).unwrap(), folder.path().read_dir().unwrap().count()), (b"one".to_vec(), 1));
    }

    #[test]
    fn a_read_only_file_stays() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("kept.glb");
        write(&path, b"old").unwrap();
        let mut permissions = path.metadata().unwrap().permissions();
        permissions.set_readonly(true);
        std::fs::set_permissions(&path, permissions).unwrap();
        assert!(format!("{:#}", write(&path, b"new").unwrap_err()).contains("read-only"));
        assert_eq!(std::fs::read(path).unwrap(), b"old");
    }

    #[test]
    fn a_failed_write_names_the_file_and_leaves_what_was_there() {
        let folder = tempfile::tempdir().unwrap();
        let old = folder.path().join("old.glb");
        write(&old, b"old").unwrap();
        assert!(write(&old.join("below.glb"), b"new").unwrap_err().to_string().contains("below.glb"));
        assert_eq!(std::fs::read(old).unwrap(), b"old");
    }
}
