//! Notices when a model, a file that it names, or a style sheet changes on disk.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use notify::event::{AccessKind, AccessMode};
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};

use super::{Event, Mailbox};
use crate::base::jobs::Runner;
use crate::base::{files, panics};
use crate::scene::{ModelKey, Stage, StagedModel};
use crate::window::workflow::{Task, WatchScope};

pub struct Watcher {
    mailbox: Mailbox,
    current: Option<RecommendedWatcher>,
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

    pub fn install(&mut self, index: u64, watch: notify::Result<RecommendedWatcher>) -> notify::Result<()> {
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
) -> notify::Result<RecommendedWatcher> {
    let mut watched = BTreeSet::<(PathBuf, ModelKey)>::new();
    for StagedModel { key, model, .. } in stage.files() {
        for path in model.source.path.iter().chain(&model.source.dependencies) {
            watched.extend(spellings_of(path).map(|path| (path, *key)));
        }
    }
    let sheets: Vec<PathBuf> = sheets.iter().flat_map(|path| spellings_of(path)).collect();
    let all = watched.iter().map(|(path, _)| path).chain(&sheets);
    let folders: BTreeSet<PathBuf> = all.map(|path| files::folder_of(path).to_owned()).collect();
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
    let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
        if let Ok(event) = event
            && let Err(panic) = panics::catch(|| take(event))
        {
            runner.report(panic);
        }
    })?;
    folders.iter().try_for_each(|folder| watcher.watch(folder, RecursiveMode::NonRecursive))?;
    Ok(watcher)
}

/// Both a link and the file behind it may be replaced.
fn spellings_of(path: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    [first_missing_or_last(path), files::canonical(path).ok()].into_iter().flatten()
}

/// Returns the path up to its first component that does not exist, with the folder before that made canonical.
fn first_missing_or_last(path: &Path) -> Option<PathBuf> {
    path.ancestors().find_map(|part| Some(files::canonical(files::folder_of(part)).ok()?.join(part.file_name()?)))
}
