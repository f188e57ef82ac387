//! Opening models, captures and environments, and reloading.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use super::Event;
use super::controller::Controller;
use super::loader::{Load, Loaded, Opened};
use super::watcher::{self, Scope};
use crate::document::Document;
use crate::files;
use crate::import::progress::Progress;
use crate::qa::replay::{self, Replay};
use crate::qa::shot;
use crate::render::Environment;
use crate::scene::Severity;
use crate::ui::state::{Baseline, Comparison, Dialog, Loading, PathPurpose, texture_of};
use crate::ui::{Action, picture_size};
use crate::view::Size;
use crate::view::request::ViewFlags;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Opened,
    /// A reload that the user asked for.
    Asked,
    /// A reload because a file changed on disk.
    Changed,
}

fn is_environment(path: &Path) -> bool {
    files::has_ending(path, &["hdr"])
}

/// A `.json` may as well be a model under the wrong name.
fn is_capture(path: &Path) -> bool {
    files::has_ending(path, &["png"]) || (files::has_ending(path, &["json"]) && shot::read_record(path).is_ok())
}

pub fn replaces_edits(action: &Action) -> bool {
    match action {
        Action::Open(paths)
        | Action::UsePaths(PathPurpose::OpenFiles | PathPurpose::OpenFolder | PathPurpose::OpenView, paths) => {
            !paths.iter().all(|path| is_environment(path))
        }
        other => matches!(other, Action::Step { .. } | Action::AcceptOpen | Action::Quit),
    }
}

impl Controller {
    pub fn open_at_launch(&mut self, paths: Vec<PathBuf>, replay: Option<Replay>) {
        let (others, mut models): (Vec<_>, Vec<_>) =
            paths.into_iter().partition(|path| is_environment(path) || is_capture(path));
        if let Some(replay) = replay.as_ref().filter(|_| models.is_empty()) {
            models = replay.find_models(&self.state.settings.recent).unwrap_or_default();
            if models.is_empty() {
                self.ask_for_models(replay);
                self.awaited_replay = Some(replay.clone());
            }
        }
        if !models.is_empty() {
            self.load(models, Reason::Opened, self.flags.clone(), replay);
        }
        self.open(others);
    }

    /// Whatever was dropped.
    pub fn open(&mut self, paths: Vec<PathBuf>) {
        let (environments, others): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| is_environment(path));
        let (captures, models): (Vec<_>, Vec<_>) = others.into_iter().partition(|path| is_capture(path));
        if let Some(path) = environments.into_iter().next() {
            self.open_environment(path);
        }
        if !models.is_empty() {
            let replay = self.awaited_replay.take();
            self.load(models, Reason::Opened, self.flags.for_other_models(), replay);
        }
        if let Some(path) = captures.into_iter().next() {
            self.open_capture(path, Comparison::Live);
        }
    }

    pub fn open_environment(&mut self, path: PathBuf) {
        self.mailbox.spawn(move || Event::Lit(Environment::load(&path).map(Arc::new)));
    }

    /// Restores a capture's view, first opening its models if they are not the open ones and can be found.
    /// As a baseline (any mode but live), it gives only its camera and frame, so that edits show as differences.
    pub fn open_capture(&mut self, path: PathBuf, mode: Comparison) {
        if self.state.is_opening() {
            self.awaited_capture = Some((path, mode));
        } else if let Err(error) = self.restore(&path, mode, mode == Comparison::Live) {
            self.fail(error);
        }
    }

    fn restore(&mut self, path: &Path, mode: Comparison, may_open_models: bool) -> Result<()> {
        let replay = if mode == Comparison::Live {
            Some(Replay::read(path)?)
        } else {
            shot::read_record_if_any(path)?.map(|record| Replay::at(path, record))
        };
        let open: &Vec<_> = &self.state.document.iter().flat_map(|document| document.stage.models()).cloned().collect();
        if let Some(replay) = replay.as_ref().filter(|replay| may_open_models && !replay.is_of_any(open)) {
            let (found, has_nothing_open) = (replay.find_models(&self.state.settings.recent), open.is_empty());
            if found.is_some() || has_nothing_open {
                match found {
                    Some(models) => self.load(models, Reason::Opened, self.flags.for_other_models(), None),
                    None => self.ask_for_models(replay),
                }
                self.awaited_capture = Some((path.to_owned(), mode));
                return Ok(());
            }
        }
        let image = files::has_ending(path, &["png"]).then(|| shot::read_picture(path)).transpose()?;
        let Some(document) = &mut self.state.document else { return Ok(()) };
        let restored = replay::restore(replay.as_ref(), open, None);
        match restored.view {
            Some(view) if mode == Comparison::Live => {
                document.restore(view);
                self.environment = restored.environment;
            }
            Some(view) => document.take_frame(view.camera, view.size, view.options.scale),
            None => {
                let size = image
                    .as_ref()
                    .and_then(|image| Size::new(image.width(), image.height()).ok())
                    .unwrap_or(document.view.size);
                document.take_frame(document.view.camera, size, document.view.options.scale);
            }
        }
        // A screenshot with panels carries the viewport's view, and is no picture of it.
        let image = image.filter(|image| image.dimensions() == (document.view.size.width, document.view.size.height));
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        self.state.baseline = image.map(|image| Baseline {
            name,
            texture: texture_of(&self.context, &image),
            image: Arc::new(image),
            mode,
            wipe: 0.5,
            difference: None,
        });
        self.state.notices.clear();
        for warning in restored.warnings {
            self.state.notify(Severity::Warning, format!("Restored, but {warning}."));
        }
        Ok(())
    }

    fn ask_for_models(&mut self, replay: &Replay) {
        let names: Vec<&str> = replay.record.models.iter().take(4).map(|stamp| stamp.name.as_str()).collect();
        self.state.notify(
            Severity::Warning,
            format!("This view is of {}, which is not beside it. Open the model to see the view.", names.join(", ")),
        );
    }

    /// To the neighbouring model in the folder, wrapping round.
    pub fn step(&mut self, forward: bool) {
        let Some(current) = self.stepping_from.as_ref().and_then(|path| std::path::absolute(path).ok()) else {
            return self
                .state
                .notify(Severity::Info, "Left and Right step through a folder once one of its models is open.");
        };
        let entries = files::folder_of(&current).read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let mut others: Vec<PathBuf> =
            entries.filter(|path| files::is_model(path) && path.is_file() && *path != current).collect();
        let order = |path: &PathBuf| (path.to_string_lossy().to_lowercase(), path.clone());
        others.sort_by_key(order);
        let before = others.partition_point(|path| order(path) < order(&current));
        others.rotate_left(before);
        match if forward { others.first() } else { others.last() } {
            Some(next) => {
                self.stepping_from = Some(next.clone());
                self.load(vec![next.clone()], Reason::Opened, self.flags.for_other_models(), None);
            }
            None => self.state.notify(Severity::Info, "There is no other model in this folder."),
        }
    }

    pub fn reload(&mut self, reason: Reason) {
        let is_opening = self.state.is_opening();
        // That load may yet fail, and leave this model open.
        self.retries_reload |= is_opening;
        let Some(document) = self.state.document.as_ref().filter(|_| !is_opening) else { return };
        let source = |model: &Arc<crate::scene::Model>| {
            model.source.path.clone().unwrap_or_else(|| crate::samples::path_of(&model.source.name))
        };
        let paths = document.stage.models().map(source).collect();
        // Until a reload succeeds, what it lacks may turn up under any name, or in a folder that is made anew.
        self.follow_files(Scope::Surroundings);
        self.load(paths, reason, ViewFlags::default(), None);
    }

    /// What was waiting for the load is dropped, or goes ahead without it.
    pub fn abandon_load(&mut self) {
        let was_opening = self.state.is_opening();
        self.cancel_load();
        self.awaited_capture = None;
        self.follow_files(Scope::Files);
        if std::mem::take(&mut self.retries_reload) && was_opening {
            self.reload_soon();
        }
    }

    pub fn cancel_load(&mut self) {
        if let Some(loading) = self.state.loading.take() {
            loading.progress.cancel();
        }
    }

    fn load(&mut self, paths: Vec<PathBuf>, reason: Reason, mut flags: ViewFlags, replay: Option<Replay>) {
        self.cancel_load();
        let (progress, is_reload) = (Arc::new(Progress::default()), reason != Reason::Opened);
        let name = paths[0].file_name().unwrap_or(paths[0].as_os_str()).to_string_lossy().into_owned();
        self.state.loading = Some(Loading { name, progress: progress.clone(), is_reload });
        if !is_reload {
            self.held_open = None;
            flags.options.up_axis = flags.options.up_axis.or(replay.is_none().then_some(self.state.settings.up_axis));
        }
        let current = self.state.document.as_ref().filter(|_| is_reload).map(|document| document.view.clone());
        let forsaken_edits =
            self.state.document.as_ref().map(|document| document.view.edits.clone()).unwrap_or_default();
        self.retries_reload = false;
        let viewport = picture_size(&self.state, &self.context);
        let (load, context) = (
            Load {
                paths,
                reason,
                flags,
                replay,
                environment: self.environment.clone(),
                current,
                forsaken_edits,
                viewport,
                progress,
            },
            self.painter.context.clone(),
        );
        self.mailbox.spawn(move || Event::Loaded(Box::new(load.run(context))));
    }

    pub fn finish_load(&mut self, Loaded { load, result }: Loaded) {
        if self.state.loading.take_if(|loading| Arc::ptr_eq(&loading.progress, &load.progress)).is_none() {
            return;
        }
        match (result, load.reason) {
            (Ok(opened), Reason::Opened) => {
                let was_edited =
                    self.state.document.as_ref().is_some_and(|document| document.view.edits != load.forsaken_edits);
                self.held_open = Some((opened, load));
                if was_edited { self.act(Action::AcceptOpen) } else { self.perform(Action::AcceptOpen) }
            }
            (Ok(opened), reason) => self.consider_reload(opened, reason),
            (Err(error), Reason::Opened) => {
                self.awaited_capture = None;
                self.fail(error);
            }
            (Err(error), _) => {
                self.state.notify(Severity::Warning, format!("The last good version stays open. {error:#}"));
            }
        }
        if std::mem::take(&mut self.retries_reload) {
            self.reload_soon();
        }
    }

    pub fn accept_open(&mut self, Opened { stage, uploaded, view, environment, complaints }: Opened, load: &Load) {
        let mut document = Document::new(stage, view);
        document.is_frame_fixed = load.replay.is_some();
        self.painter.adopt(uploaded);
        self.state.open(document);
        (self.held_reload, self.reload_at, self.retries_reload) = (None, None, false);
        // Without a view to say otherwise, the light stays; it may have been chosen during the load.
        if load.replay.is_some() {
            self.environment = environment;
        }
        self.stepping_from = load.paths.first().filter(|path| load.paths.len() == 1 && path.is_file()).cloned();
        if let Some(path) = load.paths.first() {
            self.state.settings.remember(path);
        }
        self.follow_files(Scope::Files);
        if let Some((path, mode)) = self.awaited_capture.take() {
            self.restore(&path, mode, false).unwrap_or_else(|error| self.fail(error));
        }
        for complaint in complaints {
            self.state.notify(Severity::Warning, complaint);
        }
    }

    fn consider_reload(&mut self, opened: Opened, reason: Reason) {
        let Some(document) = &self.state.document else { return };
        let models = &opened.stage;
        let names = document.orphaned_edits(models);
        if reason == Reason::Changed && document.would_lose_data(models) {
            self.state.notify(
                Severity::Warning,
                "The file on disk is incomplete, so the last good version stays open. F5 opens it as it is.",
            );
        } else if names.is_empty() {
            self.accept_reload(opened);
        } else {
            (self.held_reload, self.state.dialog) =
                (Some(opened), Some(Dialog::Unsaved { names, then: Action::AcceptReload }));
            self.retries_reload = false;
            self.follow_files(Scope::Files);
        }
    }

    pub fn accept_reload(&mut self, Opened { stage, uploaded, .. }: Opened) {
        let Some(document) = &mut self.state.document else { return };
        document.reload(&stage);
        self.painter.adopt(uploaded);
        self.state.notices.retain(|notice| notice.severity == Severity::Info);
        // An older version may have been waiting for the user's word.
        (self.retries_reload, self.held_reload) = (false, None);
        self.state.dialog.take_if(|dialog| matches!(dialog, Dialog::Unsaved { then: Action::AcceptReload, .. }));
        self.follow_files(Scope::Files);
    }

    fn follow_files(&mut self, scope: Scope) {
        let sources =
            self.state.document.iter().flat_map(|document| document.stage.models()).map(|model| &model.source);
        let watched = watcher::watch(
            sources.flat_map(|source| source.path.iter().chain(&source.dependencies)).cloned(),
            scope,
            self.mailbox.clone(),
        );
        self.watcher = watched
            .map_err(|error| {
                self.state.notify(Severity::Warning, format!("Changes on disk will not be noticed: {error}"));
            })
            .ok();
        self.has_new_text = true;
    }
}
