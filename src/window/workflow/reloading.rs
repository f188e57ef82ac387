//! Reloads the models whose files have changed. Each keeps its last good version until it has a new one.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::load::{Reloaded, Request};
use super::{Action, Dialog, Effect, Loading, SceneChange, WatchScope, Workflow};
use crate::base::network;
use crate::formats::samples;
use crate::scene::{ModelKey, Severity};

/// A save is taken to be over once its file has been quiet this long.
pub const QUIET_BEFORE_RELOAD: Duration = Duration::from_millis(200);

/// The changes on disk that the open models have yet to catch up with.
#[derive(Default)]
pub struct Changes {
    /// The models whose files have changed, and that are not yet being reloaded.
    stale: BTreeSet<ModelKey>,
    /// Whether the file of some style sheet has changed.
    has_stale_sheets: bool,
    /// No reload starts before this.
    pub quiet_until: Option<Instant>,
    /// Whether the user has asked for the next reload.
    is_asked_for: bool,
    /// The models that are being reloaded, or whose last reload failed. A file that they lack may appear under any
    /// name, or in a folder that is made anew.
    unresolved: BTreeSet<ModelKey>,
}

impl Changes {
    pub fn mark_stale(&mut self, models: impl IntoIterator<Item = ModelKey>) {
        self.stale.extend(models);
    }

    pub fn watch_scope(&self) -> WatchScope {
        if self.unresolved.is_empty() { WatchScope::Files } else { WatchScope::Surroundings }
    }
}

impl Workflow {
    /// Takes note that files of these models have changed on disk. If there are no models, some other file beside
    /// theirs has changed.
    pub fn note_changes(&mut self, models: BTreeSet<ModelKey>, now: Instant) {
        let changes = &mut self.changes;
        if models.is_empty() {
            changes.stale.extend(&changes.unresolved);
            // A neighbouring file that keeps changing must not keep putting the reload off.
            changes.quiet_until.get_or_insert(now + QUIET_BEFORE_RELOAD);
        } else {
            changes.stale.extend(models);
            changes.quiet_until = Some(now + QUIET_BEFORE_RELOAD);
        }
    }

    pub fn note_sheet_change(&mut self, now: Instant) {
        self.changes.has_stale_sheets = true;
        self.changes.quiet_until = Some(now + QUIET_BEFORE_RELOAD);
    }

    pub(super) fn reload_all(&mut self) {
        let Some(document) = &self.state.document else { return };
        self.changes.stale.extend(document.stage.files().map(|staged| staged.key));
        self.changes.quiet_until = None;
        network::ask_afresh();
        self.changes.is_asked_for = true;
        self.changes.has_stale_sheets = true;
    }

    pub(super) fn reload_if_due(&mut self, now: Instant) {
        self.changes.quiet_until.take_if(|deadline| *deadline <= now);
        if self.changes.quiet_until.is_none() && std::mem::take(&mut self.changes.has_stale_sheets) {
            self.reload_sheets();
        }
        let is_free = matches!(self.loading, Loading::Idle | Loading::ReloadHeld(_));
        if !is_free || self.changes.quiet_until.is_some() || self.changes.stale.is_empty() {
            return;
        }
        // A version that was being held back is no longer the one on disk.
        self.interrupt_loading();
        self.state
            .dialog
            .take_if(|dialog| matches!(dialog, Dialog::Unsaved { then, .. } if *then.action == Action::AcceptReload));

        let stale = std::mem::take(&mut self.changes.stale);
        let Some(document) = &self.state.document else { return };
        let mut files = Vec::new();
        for staged in stale.into_iter().filter_map(|key| document.stage.get(key)) {
            let source = &staged.model.source;
            files.push((staged.key, source.path.clone().unwrap_or_else(|| samples::path_of_source(source))));
            self.changes.unresolved.insert(staged.key);
        }
        if !files.is_empty() {
            let is_asked_for = std::mem::take(&mut self.changes.is_asked_for);
            let then = Some(self.begin_load(Request::Reload { files, is_asked_for }));
            self.effects.push(Effect::Watch { scope: WatchScope::Surroundings, then });
        }
    }

    pub(super) fn finish_reload(&mut self, asked_count: usize, mut reloaded: Reloaded) {
        let Some(document) = &self.state.document else { return };
        let keys: BTreeSet<ModelKey> = reloaded.reload.keys().collect();
        self.changes.unresolved.retain(|key| document.stage.get(*key).is_some() && !keys.contains(key));
        if keys.len() == asked_count && self.changes.unresolved.is_empty() {
            self.state.notices.retain(|notice| notice.severity == Severity::Info);
        }
        for warning in reloaded.warnings.drain(..) {
            self.state.notify(Severity::Warning, format!("The last good version stays open. {warning}"));
        }
        if !keys.is_empty() {
            self.loading = Loading::ReloadHeld(Box::new(reloaded));
            self.act(Action::AcceptReload);
        }
    }

    pub(super) fn accept_reload(&mut self, Reloaded { reload, uploaded, .. }: Reloaded) {
        let Some(document) = &mut self.state.document else { return };
        document.reload(reload);
        self.announce(SceneChange::RemovedOrReloaded, uploaded);
    }
}
