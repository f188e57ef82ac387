//! Keeps unsaved work in a recovery file as it is made, and offers the work that other windows have left behind.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Workflow;
use super::saved_view::PendingView;
use crate::formats::samples;
use crate::qa::replay::Replay;
use crate::scene::{Model, Severity};
use crate::view::View;
use crate::view::request::ViewRequest;
use crate::window::recovery_file::{LeftWork, MakeWork, RecoveryFile, Work};

/// The first change is written at once. Those that follow it, as during a drag, are written this far apart.
pub const RECOVERY_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Recovery {
    /// There is no file if the system has no folder for it.
    file: Option<RecoveryFile>,
    /// The view that the file was last given, with its models' hashes.
    kept: Option<(View, Vec<String>)>,
    /// The work that has just been restored from another window's file.
    restored: Option<LeftWork>,
    needs_write: bool,
    is_writing: bool,
    has_failed: bool,
    not_before: Option<Instant>,
}

impl Recovery {
    pub fn next_deadline(&self) -> Option<Instant> {
        if self.needs_write && !self.is_writing { self.not_before } else { None }
    }
}

impl Workflow {
    /// Begins to keep unsaved work in a folder, and looks there for any that has been left behind.
    pub fn keep_work_in(&mut self, folder: PathBuf) -> RecoveryFile {
        let file = self.recovery.file.insert(RecoveryFile::new(&folder)).clone();
        let find = move || Ok(LeftWork::find_in(&folder));
        self.spawn("recovery", find, |workflow, found| {
            let (left, errors) = found.unwrap_or_else(|error| (Vec::new(), vec![error]));
            workflow.state.left_work = left;
            errors.iter().for_each(|error| workflow.state.notify(Severity::Warning, format!("{error:#}")));
        });
        file
    }

    /// Gives the recovery file the work as it is now, and starts a write if one is due.
    pub fn keep_unsaved_work(&mut self, now: Instant) {
        let Some(file) = self.recovery.file.clone() else { return };
        let document = if self.has_unsaved_work() && !self.has_quit { self.state.document.as_ref() } else { None };
        let hash = |model: &Arc<Model>| model.source.hash.clone();
        let wanted = document.map(|document| (document.view.clone(), document.stage.models().map(hash).collect()));
        if wanted != self.recovery.kept || self.recovery.restored.is_some() {
            let work = if wanted.is_some() { self.work_maker() } else { None };
            file.set(work, self.recovery.restored.take());
            self.recovery.kept = wanted;
            self.recovery.needs_write = true;
        }
        let recovery = &mut self.recovery;
        if !recovery.needs_write || recovery.is_writing || recovery.not_before.is_some_and(|time| now < time) {
            return;
        }
        (recovery.needs_write, recovery.is_writing) = (false, true);
        recovery.not_before = Some(now + RECOVERY_INTERVAL);
        let write = move || file.flush();
        self.spawn("recovery", write, |workflow, result| {
            workflow.recovery.is_writing = false;
            let had_failed = std::mem::replace(&mut workflow.recovery.has_failed, result.is_err());
            if let (Err(error), false) = (result, had_failed) {
                workflow.state.notify(Severity::Warning, format!("Unsaved work would not outlast a crash. {error:#}"));
            }
        });
    }

    fn work_maker(&self) -> Option<MakeWork> {
        let models = self.state.document.as_ref()?.stage.models();
        let paths = models.map(|model| samples::path_of_source(&model.source)).collect();
        let make_record = self.record_maker()?;
        Some(Box::new(move || Work { paths, record: make_record() }))
    }

    pub fn restore_left_work(&mut self, file: &Path) {
        let Some(left) = self.state.left_work.iter().find(|left| left.path() == file) else { return };
        let Work { paths, record } = left.work.clone();
        let replay = Box::new(Replay::at(paths.first().map_or(file, PathBuf::as_path), record));
        let pending = PendingView::Recovered { file: file.to_owned(), replay };
        self.open_with(paths, ViewRequest::default(), Some(pending), None);
    }

    /// Takes over the work in a file, now that it is open. If some of its models are missing, the file stays, and is
    /// offered again at the next start.
    pub fn adopt_left_work(&mut self, file: &Path) {
        let left = self.take_left_work(file);
        let Some(document) = &mut self.state.document else { return };
        document.mark_nothing_stored();
        self.recovery.restored = left.filter(|left| left.work.paths.len() == document.stage.files().count());
    }

    pub fn discard_left_work(&mut self, file: &Path) {
        let Some(left) = self.take_left_work(file) else { return };
        let discard = move || left.discard();
        self.spawn("recovery", discard, |workflow, result| result.unwrap_or_else(|error| workflow.fail(error)));
    }

    fn take_left_work(&mut self, file: &Path) -> Option<LeftWork> {
        let position = self.state.left_work.iter().position(|left| left.path() == file)?;
        Some(self.state.left_work.remove(position))
    }
}
