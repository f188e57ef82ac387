//! Finding models in folders, and writing files whole or not at all.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf, Prefix};

use anyhow::{Context, Result, bail, ensure};
use tempfile::NamedTempFile;

pub const TILESET_NAME: &str = "tileset.json";
pub const TILE_EXTENSIONS: [&str; 6] = ["b3dm", "i3dm", "pnts", "cmpt", "3tz", "zip"];

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|extension| extensions.iter().any(|wanted| extension.eq_ignore_ascii_case(wanted)))
}

pub fn is_model(path: &Path) -> bool {
    has_extension(path, &["glb", "gltf"]) && !is_macos_companion(path)
}

/// Returns whether the name is that of a tile format, an archive, or JSON with "tileset" in its name.
pub fn is_tile_or_tileset(path: &Path) -> bool {
    let is_tileset = has_extension(path, &["json"]) && name_of(path).to_lowercase().contains("tileset");
    (is_tileset || has_extension(path, &TILE_EXTENSIONS)) && !is_macos_companion(path)
}

/// macOS leaves a `._name.glb` beside each file on foreign disks, which is no model.
fn is_macos_companion(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"))
}

/// Returns the wanted files in and below a folder, in the order of their names.
pub fn find_below(folder: &Path, wanted: impl Fn(&Path) -> bool) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let entry = entry
            .map_err(io::Error::from)
            .with_context(|| format!("{}: the folder cannot be read", folder.display()))?;
        if wanted(entry.path()) && !entry.path().is_dir() {
            found.push(entry.into_path());
        }
    }
    Ok(found)
}

/// Returns a file's name without its folder, as text.
pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// Returns a short name for each path: its last component, with as many before it as tell it from the others. A tileset
/// goes by its folder.
pub fn distinct_names(paths: &[PathBuf]) -> Vec<String> {
    let without_tileset = |path: &PathBuf| if path.ends_with(TILESET_NAME) { folder_of(path) } else { path }.to_owned();
    let paths: Vec<PathBuf> = paths.iter().map(without_tileset).collect();
    let name_of = |path: &PathBuf| {
        let shared = |other: &PathBuf| path.iter().rev().zip(other.iter().rev()).take_while(|(a, b)| a == b).count();
        let kept = 1 + paths.iter().filter(|other| *other != path).map(shared).max().unwrap_or(0);
        path.iter().skip(path.iter().count().saturating_sub(kept)).collect::<PathBuf>().display().to_string()
    };
    paths.iter().map(name_of).collect()
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Canonicalizes a path. Some of Windows's drives have no canonical paths, and Wine has none past 260 characters. There
/// the path is only made absolute, and spelled as a canonical one is.
pub fn canonical(path: &Path) -> io::Result<PathBuf> {
    match path.canonicalize() {
        Err(_) if cfg!(windows) && path.exists() => {
            let absolute = std::path::absolute(path)?;
            let is_plain = |part| matches!(part, Component::Prefix(prefix) if matches!(prefix.kind(), Prefix::Disk(_)));
            let mut spelled = OsString::from(if absolute.components().any(is_plain) { r"\\?\" } else { "" });
            spelled.push(absolute);
            Ok(spelled.into())
        }
        result => result,
    }
}

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    canonical(a).is_ok_and(|a| canonical(b).is_ok_and(|b| a == b))
}

/// Refuses to write a picture or a view under the file extension of a model or of another image format.
pub fn refuse_other_kinds(path: &Path) -> Result<()> {
    let is_other =
        has_extension(path, &["glb", "gltf", "bin", "hdr", "jpg", "jpeg", "webp", "gif", "bmp", "tif", "tiff"]);
    let is_other = is_other
        || has_extension(path, &TILE_EXTENSIONS)
        || has_extension(path, &["subtree"])
        || path.ends_with(TILESET_NAME);
    ensure!(
        !is_other,
        "{}: pictures are written as .png, drawings as .svg or .pdf, and views as .json",
        path.display()
    );
    Ok(())
}

/// Replaces a file in one step, so that a failure leaves the old one whole. Makes its folder if need be.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let attempt = || {
        // If the path is a symbolic link, the linked file is replaced.
        let target = canonical(path).unwrap_or_else(|_| path.to_owned());
        let old = target.metadata().ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            bail!("it is not a regular file");
        }
        let temporary = write_temporary(folder_of(&target), bytes)?;
        if let Some(old) = old {
            temporary.as_file().set_permissions(old.permissions())?;
        }
        let target = beside(temporary.path(), &target);
        temporary.persist(target).map_err(|error| error.error)?;
        Ok(())
    };
    attempt().with_context(|| format!("{}: it cannot be written", path.display()))
}

/// Writes `STEM-001.EXTENSION`, or the first later number that is free. It never replaces a file.
pub fn write_numbered(folder: &Path, stem: &str, extension: &str, bytes: &[u8]) -> Result<PathBuf> {
    let attempt = || {
        let mut temporary = write_temporary(folder, bytes)?;
        for number in 1_u64.. {
            let path = folder.join(format!("{stem}-{number:03}.{extension}"));
            let target = beside(temporary.path(), &path);
            match temporary.persist_noclobber(target) {
                Ok(_) => return Ok(path),
                Err(taken) if taken.error.kind() == io::ErrorKind::AlreadyExists => temporary = taken.file,
                Err(failed) => return Err(failed.error),
            }
        }
        Err(io::ErrorKind::AlreadyExists.into())
    };
    attempt().with_context(|| format!("{}: a file cannot be written there", folder.display()))
}

/// Returns `path`, with its folder spelled as that of `temporary` is.
fn beside(temporary: &Path, path: &Path) -> PathBuf {
    temporary.with_file_name(path.file_name().unwrap_or_default())
}

/// Writes a temporary file. Its path is canonical, since Windows renames a file past 260 characters by no other path.
fn write_temporary(folder: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    std::fs::create_dir_all(folder)?;
    // The file gets the permissions of any new file, and not a temporary file's private ones.
    let create = |path: &Path| std::fs::File::create_new(path);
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
    fn namesakes_are_told_apart_by_their_folders() {
        let paths = ["/a/old/part.glb", "/a/new/part.glb", "/a/city/tileset.json", "/a/site.glb"].map(PathBuf::from);
        let names: Vec<PathBuf> = distinct_names(&paths).into_iter().map(PathBuf::from).collect();
        assert_eq!(names, ["old/part.glb", "new/part.glb", "city", "site.glb"].map(PathBuf::from));
    }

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
    fn a_failed_write_names_the_file_and_leaves_what_was_there() {
        let folder = tempfile::tempdir().unwrap();
        let old = folder.path().join("old.glb");
        write(&old, b"old").unwrap();
        assert!(write(&old.join("below.glb"), b"new").unwrap_err().to_string().contains("below.glb"));
        assert_eq!(std::fs::read(old).unwrap(), b"old");
    }
}
