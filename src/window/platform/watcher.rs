//! Notices when a model, a file that it names, or a style sheet changes on disk.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use notify::event::{AccessKind, AccessMode};
use notify::{EventKind, PollWatcher, RecursiveMode, Watcher as _};

use super::{Event, Mailbox, network_folders};
use crate::base::jobs::Runner;
use crate::base::{files, panics};
use crate::scene::{ModelKey, Stage, StagedModel};
use crate::window::workflow::{Task, WatchScope};

const POLL_INTERVAL: Duration = Duration::from_secs(1);

/// A watch lasts until it is dropped.
pub type Watch = Box<dyn notify::Watcher + Send>;

pub struct Watcher {
    mailbox: Mailbox,
    current: Option<Watch>,
    /// How many watches have been requested. Only the last one is installed.
    request_count: u64,
}

impl Watcher {
    pub fn new(mailbox: Mailbox) -> Self {
        Self { mailbox, current: None, request_count: 0 }
    }

    /// Sets up a new watch in a job, since that reads the disk, and runs `then` after it. The old watch stays until the
    /// new one arrives as [`Event::Watching`].
    pub fn request(
        &mut self,
        stage: Arc<Stage>,
        sheets: Vec<PathBuf>,
        scope: WatchScope,
        then: Option<Task>,
        runner: &Runner,
    ) {
        self.request_count += 1;
        let index = self.request_count;
        let mailbox = self.mailbox.clone();
        let reporter = runner.clone();
        let set_up = move || match panics::catch(|| watch(&stage, &sheets, scope, mailbox.clone(), reporter.clone())) {
            Ok(watch) => mailbox.send(Event::Watching(index, watch)),
            Err(panic) => reporter.report(panic),
        };
        match then {
            Some(task) => task.start_after(runner, set_up),
            None => runner.spawn_then("watch", set_up, drop),
        }
    }

    pub fn install(&mut self, index: u64, watch: notify::Result<Watch>) -> notify::Result<()> {
        if index == self.request_count {
            self.current = Some(watch?);
        }
        Ok(())
    }
}

/// Watches the stage's files until the result is dropped. The watches are on their folders, since editors save by
/// replacing a file, which would end a watch on the file itself.
fn watch(
    stage: &Stage,
    sheets: &[PathBuf],
    scope: WatchScope,
    mailbox: Mailbox,
    runner: Runner,
) -> notify::Result<Watch> {
    let mut watched = BTreeSet::<(PathBuf, ModelKey)>::new();
    for StagedModel { key, model, .. } in stage.files() {
        for path in model.source.path.iter().chain(&model.source.dependencies) {
            watched.extend(spellings_of(path).map(|path| (path, *key)));
        }
    }
    let sheets: Vec<PathBuf> = sheets.iter().flat_map(|path| spellings_of(path)).collect();
    let all: BTreeSet<PathBuf> = watched.iter().map(|(path, _)| path).chain(&sheets).cloned().collect();
    let take = move |event: notify::Event| {
        let is_write = !event.kind.is_access() || event.kind == EventKind::Access(AccessKind::Close(AccessMode::Write));
        if !is_write {
            return;
        }
        // When a folder is moved away, the event names only the folder and not its files.
        let gone: Vec<&PathBuf> = event.paths.iter().filter(|path| !path.exists()).collect();
        let is_changed = |file: &PathBuf| {
            event.need_rescan() || event.paths.contains(file) || gone.iter().any(|path| file.starts_with(path))
        };
        if sheets.iter().any(is_changed) {
            mailbox.send(Event::SheetChanged);
        }
        let changed: BTreeSet<ModelKey> =
            watched.iter().filter(|(file, _)| is_changed(file)).map(|(_, key)| *key).collect();
        if !changed.is_empty() || scope == WatchScope::Surroundings {
            mailbox.send(Event::FilesChanged(changed));
        }
    };
    // The callback runs on a thread of notify's own, which a panic would end without a word.
    let handler = Arc::new(move |event: notify::Result<notify::Event>| {
        if let Ok(event) = event
            && let Err(panic) = panics::catch(|| take(event))
        {
            runner.report(panic);
        }
    });
    let is_on_network = network_folders::test();
    let native =
        if all.iter().any(|path| is_on_network(path)) { None } else { watch_natively(&all, handler.clone()).ok() };
    native.map_or_else(|| poll(&all, scope, handler), Ok)
}

type Handler = Arc<dyn Fn(notify::Result<notify::Event>) + Send + Sync>;

fn watch_natively(paths: &BTreeSet<PathBuf>, handler: Handler) -> notify::Result<Watch> {
    let mut watcher = notify::recommended_watcher(move |event| handler(event))?;
    let folders: BTreeSet<&Path> = paths.iter().map(|path| files::folder_of(path)).collect();
    folders.into_iter().try_for_each(|folder| watcher.watch(folder, RecursiveMode::NonRecursive))?;
    Ok(Box::new(watcher))
}

/// Asks for the files' times at intervals, where the system reports no changes or has run out of watches. A folder may
/// hold a great many tiles, so it is read only while a file is awaited in it.
fn poll(paths: &BTreeSet<PathBuf>, scope: WatchScope, handler: Handler) -> notify::Result<Watch> {
    let config = notify::Config::default().with_poll_interval(POLL_INTERVAL);
    let mut watcher = PollWatcher::new(move |event| handler(event), config)?;
    let polled: BTreeSet<&Path> = paths
        .iter()
        .map(|path| if scope == WatchScope::Files && path.exists() { path } else { files::folder_of(path) })
        .collect();
    polled.into_iter().try_for_each(|path| watcher.watch(path, RecursiveMode::NonRecursive))?;
    Ok(Box::new(watcher))
}

/// Both a link and the file behind it may be replaced.
fn spellings_of(path: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    [first_missing_or_last(path), files::canonical(path).ok()].into_iter().flatten()
}

/// Returns the path up to its first component that does not exist, with the folder before that made canonical.
fn first_missing_or_last(path: &Path) -> Option<PathBuf> {
    path.ancestors().find_map(|part| Some(files::canonical(files::folder_of(part)).ok()?.join(part.file_name()?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn polling_notices_a_file_that_is_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let path = files::canonical(folder.path()).unwrap().join("a.glb");
        let old = std::fs::File::create(&path).unwrap();
        old.set_modified(std::time::SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30)).unwrap();
        drop(old);
        let (sender, events) = std::sync::mpsc::channel();
        let handler = Arc::new(move |event| _ = sender.send(event));
        let _watch = poll(&[path.clone()].into(), WatchScope::Files, handler).unwrap();
        files::write(&path, b"new").unwrap();
        assert_eq!(events.recv_timeout(120 * POLL_INTERVAL).unwrap().unwrap().paths, [path]);
    }
}
