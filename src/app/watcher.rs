//! Notices when a model, or a file that it names, changes on disk.

use std::collections::BTreeSet;
use std::path::PathBuf;

use notify::event::{AccessKind, AccessMode};
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use super::{Event, Mailbox};
use crate::files;

/// Watching stops when the result is dropped. It is the folders that are watched, since editors save by
/// replacing a file, and a watch on the old one would end there.
pub fn watch(paths: impl IntoIterator<Item = PathBuf>, mailbox: Mailbox) -> notify::Result<RecommendedWatcher> {
    // Both a link and the file behind it may be replaced.
    let spellings = |path: PathBuf| {
        [
            files::folder_of(&path).canonicalize().ok().zip(path.file_name()).map(|(folder, name)| folder.join(name)),
            path.canonicalize().ok(),
        ]
    };
    let watched: BTreeSet<PathBuf> = paths.into_iter().flat_map(spellings).flatten().collect();
    let folders: BTreeSet<PathBuf> = watched.iter().map(|path| files::folder_of(path).to_owned()).collect();
    let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
        let is_write =
            |kind: EventKind| !kind.is_access() || kind == EventKind::Access(AccessKind::Close(AccessMode::Write));
        if event.is_ok_and(|event| {
            event.need_rescan() || (is_write(event.kind) && event.paths.iter().any(|path| watched.contains(path)))
        }) {
            mailbox.send(Event::FileChanged);
        }
    })?;
    folders.iter().try_for_each(|folder| watcher.watch(folder, RecursiveMode::NonRecursive))?;
    Ok(watcher)
}
