//! Notices when a model, or a file that it names, changes on disk.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use notify::event::{AccessKind, AccessMode};
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use super::{Event, Mailbox};
use crate::files;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Files,
    /// Anything else in their folders too.
    Surroundings,
}

/// Watching stops when the result is dropped. It is the folders that are watched, since editors save by
/// replacing a file, and a watch on the old one would end there.
pub fn watch(
    paths: impl IntoIterator<Item = PathBuf>,
    scope: Scope,
    mailbox: Mailbox,
) -> notify::Result<RecommendedWatcher> {
    // Both a link and the file behind it may be replaced.
    let spellings = |path: PathBuf| [first_missing_or_last(&path), path.canonicalize().ok()];
    let watched: BTreeSet<PathBuf> = paths.into_iter().flat_map(spellings).flatten().collect();
    let folders: BTreeSet<PathBuf> = watched.iter().map(|path| files::folder_of(path).to_owned()).collect();
    let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
        let Ok(event) = event else { return };
        let is_write = !event.kind.is_access() || event.kind == EventKind::Access(AccessKind::Close(AccessMode::Write));
        // A folder that is moved away tells only of itself.
        let is_known = event.need_rescan()
            || event.paths.iter().any(|path| {
                watched.contains(path) || (!path.exists() && watched.iter().any(|file| file.starts_with(path)))
            });
        if is_write && (is_known || scope == Scope::Surroundings) {
            mailbox.send(Event::FileChanged { is_known });
        }
    })?;
    folders.iter().try_for_each(|folder| watcher.watch(folder, RecursiveMode::NonRecursive))?;
    Ok(watcher)
}

/// The path as far as its first part that does not exist, with the folder before that made canonical.
fn first_missing_or_last(path: &Path) -> Option<PathBuf> {
    path.ancestors().find_map(|part| Some(files::folder_of(part).canonicalize().ok()?.join(part.file_name()?)))
}
