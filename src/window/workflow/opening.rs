//! Opening models and captures, adding models to the scene, and removing them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use super::inherited::{InheritedSettings, RememberedView};
use super::load::{Load, Models, ONLY_MODELS_COMPARE, Opened, Outcome, Reloaded, Request};
use super::saved_view::PendingView;
use super::stepping::Stepping;
use super::{Action, Activity, Comparison, Effect, Leaving, Loading, Offer, SceneChange, Task, Workflow};
use crate::base::files;
use crate::base::jobs::Progress;
use crate::base::network::keyring;
use crate::base::text::short_list;
use crate::formats::samples;
use crate::qa::replay::Replay;
use crate::render::gpu::GpuError;
use crate::render::{Environment, GpuModel};
use crate::scene::{ModelKey, Severity};
use crate::view::request::ViewRequest;
use crate::window::document::Document;

pub fn is_environment(path: &Path) -> bool {
    files::has_extension(path, &["hdr"])
}

impl Loading {
    fn progress(&self) -> Option<&Arc<Progress>> {
        match self {
            Self::Opening { progress, .. } | Self::Adding { progress, .. } | Self::Reloading { progress, .. } => {
                Some(progress)
            }
            Self::Idle | Self::OpenHeld(_) | Self::ViewHeld(_) | Self::ReloadHeld(_) => None,
        }
    }
}

impl Workflow {
    /// Opens the command line's files and view. Call it once the viewport's size is known.
    pub fn launch(&mut self, paths: Vec<PathBuf>, replay: Option<Replay>) {
        let saved_view = replay.map(|replay| PendingView::CommandLine(Box::new(replay)));
        self.open_with(paths, self.flags.clone(), saved_view, None);
    }

    /// Opens any mix of models, captures, views and environments.
    pub(super) fn open(&mut self, paths: Vec<PathBuf>) {
        let has_models = paths.iter().any(|path| !is_environment(path));
        let saved_view = if has_models { self.awaited_view.take() } else { None };
        self.open_with(paths, self.flags.for_other_models(), saved_view, None);
    }

    pub(super) fn open_capture(&mut self, path: PathBuf, mode: Comparison) {
        self.open_with(Vec::new(), self.flags.for_other_models(), Some(PendingView::File { path, mode }), None);
    }

    pub(super) fn open_with(
        &mut self,
        paths: Vec<PathBuf>,
        mut flags: ViewRequest,
        saved_view: Option<PendingView>,
        remembered_view: Option<RememberedView>,
    ) {
        let (environments, paths): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| is_environment(path));
        if let Some(path) = environments.into_iter().next() {
            self.load_environment(path);
        }
        if paths.is_empty() && saved_view.is_none() {
            return;
        }
        if remembered_view.is_none() && saved_view.as_ref().and_then(PendingView::replay).is_none() {
            flags.options.up_axis.get_or_insert(self.state.settings.up_axis);
        }
        let is_model = |path: &PathBuf| {
            keyring::url_in(path).is_some()
                || files::has_stock_name(path)
                || !files::has_extension(path, &["png", "svg", "pdf", "json"])
                || files::is_tile_or_tileset(path)
        };
        if saved_view.is_none() && paths.iter().all(is_model) {
            flags.options.ambient_occlusion.get_or_insert(self.state.settings.ambient_occlusion);
            flags.options.side_light.get_or_insert(self.state.settings.side_light);
        }
        self.stepping.cancel();
        // A capture waits for the models that are being loaded, but other models take their place.
        let has_models = paths.iter().any(is_model);
        if has_models {
            self.queued.clear();
            self.interrupt_loading();
        }
        let mode = self.state.document.as_ref().filter(|document| document.has_chosen_mode).map(Document::shown_mode);
        let inherited = Box::new(InheritedSettings { mode, remembered_view });
        self.enqueue(Request::Open { paths, flags: Box::new(flags), saved_view, inherited });
    }

    pub(super) fn add(&mut self, paths: Vec<PathBuf>) {
        if self.state.document.is_none() && matches!(self.loading, Loading::Idle) && self.queued.is_empty() {
            self.open(paths);
        } else {
            self.enqueue(Request::Add(paths));
        }
    }

    pub(super) fn compare_with(&mut self, path: PathBuf) {
        let Some(document) = &self.state.document else { return };
        let model = document.stage.model(document.compared_model());
        if model.tileset.is_some()
            || files::has_extension(&path, &["json"])
            || files::has_extension(&path, &files::ARCHIVE_EXTENSIONS)
        {
            self.state.notify(Severity::Error, ONLY_MODELS_COMPARE);
        } else {
            self.enqueue(Request::Compare(path));
        }
    }

    /// Queues a request, and interrupts a reload for it.
    fn enqueue(&mut self, request: Request) {
        if matches!(self.loading, Loading::Reloading { .. }) {
            self.interrupt_loading();
        }
        self.queued.push_back(request);
    }

    pub(super) fn remove(&mut self, model: ModelKey) {
        let Some(document) = self.state.document.as_mut().filter(|document| document.stage.get(model).is_some()) else {
            return;
        };
        if document.stage.files().count() == 1 {
            self.state.set_document(None);
            self.announce(SceneChange::Closed, Vec::new());
            // Keys begin anew with the next document, so a load that refers to the old keys must not finish.
            if !matches!(self.loading, Loading::Opening { .. }) {
                self.interrupt_loading();
            }
        } else {
            document.remove(model);
            self.announce(SceneChange::RemovedOrReloaded, Vec::new());
        }
        self.stepping = Stepping::default();
    }

    /// Tells the window that the scene has other models now, and has their files watched.
    pub(super) fn announce(&mut self, change: SceneChange, uploaded: Vec<GpuModel>) {
        self.effects.extend([
            Effect::ModelsChanged(change, uploaded),
            Effect::Watch { scope: self.changes.watch_scope(), then: None },
        ]);
    }

    /// Enters the state for a load, and returns the task that does it.
    pub(super) fn begin_load(&mut self, request: Request) -> Task {
        let progress = Arc::new(Progress::default());
        let document = self.state.document.as_ref();
        self.loading = match &request {
            Request::Open { .. } => Loading::Opening { progress: progress.clone() },
            Request::Add(_) => Loading::Adding { progress: progress.clone(), compared_with: None },
            Request::Compare(_) => {
                Loading::Adding { progress: progress.clone(), compared_with: document.map(Document::compared_model) }
            }
            Request::Reload { files, .. } => {
                Loading::Reloading { progress: progress.clone(), models: files.iter().map(|(key, _)| *key).collect() }
            }
        };
        let open = document.map(Document::snapshot);
        self.last_request = Some(request.clone());
        log::info!("loading {:?}", request.name());
        self.state.loading = Some(Activity { name: request.name(), progress: progress.clone() });
        let load = Load {
            request,
            progress: progress.clone(),
            open,
            environment: self.state.environment.clone(),
            viewport: self.viewport,
            recent: self.state.settings.recent.clone(),
            runner: self.state.runner.clone(),
            device: self.state.device.clone(),
        };
        self.task("load", || load.run(), move |workflow, outcome| workflow.finish_load(&progress, outcome))
    }

    pub(super) fn load_environment(&mut self, path: PathBuf) {
        let load = move || Environment::load(&path);
        self.spawn("environment", load, |workflow, result| match result {
            Ok(environment) => workflow.state.environment = Some(Arc::new(environment)),
            Err(error) => workflow.fail(error),
        });
    }

    /// Stops the load to make way for other work. Models that were being reloaded are reloaded later.
    pub(super) fn interrupt_loading(&mut self) {
        match self.stop_loading() {
            Loading::Reloading { models, .. } => self.changes.mark_stale(models),
            Loading::ReloadHeld(held) => self.changes.mark_stale(held.reload.keys()),
            _ => {}
        }
    }

    /// Begins the load again, since it was uploading to a graphics device that has been lost.
    pub fn restart_loading(&mut self) {
        let is_asked_for = !matches!(self.loading, Loading::Idle | Loading::Reloading { .. } | Loading::ReloadHeld(_));
        self.interrupt_loading();
        if let Some(request) = self.last_request.take()
            && is_asked_for
        {
            self.queued.push_front(request);
        }
    }

    /// Cancels the load, and all the requests that wait for it.
    pub fn abandon_loading(&mut self) {
        self.queued.clear();
        self.stepping.cancel();
        self.stop_loading();
    }

    /// Cancels the load, and returns the state that it was in.
    fn stop_loading(&mut self) -> Loading {
        if let Some(progress) = self.loading.progress() {
            progress.cancel();
        }
        self.state.loading = None;
        std::mem::replace(&mut self.loading, Loading::Idle)
    }

    fn finish_load(&mut self, progress: &Arc<Progress>, outcome: Result<Outcome>) {
        if !self.loading.progress().is_some_and(|current| Arc::ptr_eq(current, progress)) {
            return;
        }
        // A load that fails or panics on a lost device is tried again once there is a new device.
        let is_device_lost = self.state.device.as_ref().is_some_and(|device| device.context.gpu.check_loss().is_err());
        if outcome
            .as_ref()
            .is_err_and(|error| is_device_lost || matches!(error.downcast_ref(), Some(GpuError::Lost(_))))
        {
            return;
        }
        match (self.stop_loading(), outcome) {
            (Loading::Reloading { models, .. }, Err(error)) => {
                self.finish_reload(
                    models.len(),
                    Reloaded { warnings: vec![format!("{error:#}")], ..Reloaded::default() },
                );
            }
            (Loading::Reloading { models, .. }, Ok(Outcome::Reloaded(reloaded))) => {
                self.finish_reload(models.len(), reloaded)
            }
            (_, Ok(Outcome::Reloaded(_))) => unreachable!("only a reload has this outcome"),
            (_, Err(error)) => {
                self.queued.clear();
                self.fail(error);
            }
            (_, Ok(Outcome::Opened(opened))) => self.hold(Loading::OpenHeld(opened)),
            (_, Ok(Outcome::Capture(capture))) if capture.replaces_view() => self.hold(Loading::ViewHeld(capture)),
            (_, Ok(Outcome::Capture(capture))) => capture.apply(&mut self.state),
            (Loading::Adding { compared_with: Some(new), .. }, Ok(Outcome::Added(models))) => {
                self.accept_version(models, new)
            }
            (_, Ok(Outcome::Added(models))) => self.accept_added(models, SceneChange::Added),
            (_, Ok(Outcome::ModelsMissing(saved_view, names))) => self.report_missing_models(saved_view, &names),
        }
    }

    fn report_missing_models(&mut self, saved_view: PendingView, names: &[String]) {
        if let (Some(document), PendingView::File { path, .. }) = (&self.state.document, &saved_view) {
            let open_paths = document.stage.models().map(|model| samples::path_of_source(&model.source));
            let action = Box::new(Action::Open(open_paths.chain([path.clone()]).collect()));
            let offer = Offer::Action { label: "Apply it here", action };
            let (view, open) = (files::name_of(path), document.title());
            let text = format!("{view} was made with another tileset than {open}, or with another version of it.");
            return self.state.notify_with(Severity::Warning, text, offer);
        }
        self.awaited_view = Some(saved_view);
        let text = format!("This view is of {}, which is not beside it.", short_list(names, 4));
        self.state.notify(Severity::Warning, text + " Open the model to see the view.");
    }

    /// Holds what has been loaded while the user is asked about any work that has been done during the load.
    fn hold(&mut self, held: Loading) {
        self.loading = held;
        let asked = std::mem::take(&mut self.accepted_losses);
        self.proceed(Leaving { action: Box::new(Action::AcceptOpen), asked });
    }

    pub(super) fn accept_open(&mut self, opened: Opened) {
        let Opened {
            recent,
            lone_file,
            models,
            view,
            is_replay,
            recovered_from,
            is_first_view,
            environment,
            capture,
            streamer,
            recorded_tiles,
        } = opened;
        let mut document = Document::new(Arc::new(models.stage), view.clone());
        if is_replay && recovered_from.is_none() {
            document.restore(view);
        }
        if !is_first_view {
            document.fitted_camera = None;
        }
        if let Some(last) = &self.state.document {
            self.remembered_views.keep(last);
            document.has_chosen_mode = last.has_chosen_mode;
        }
        document.streaming.streamer = Some(streamer);
        document.streaming.recorded_tiles = recorded_tiles;
        let advice = document.view.open_advice(&document.stage);
        self.state.set_document(Some(document));
        if is_first_view {
            for advice in advice {
                self.state.offer(advice);
            }
        }
        self.changes = Default::default();
        // The environment stays unless a saved view gives one, since the user may have chosen it during the load.
        if is_replay {
            self.state.environment = environment;
        }
        if let Some(capture) = capture {
            capture.apply(&mut self.state);
        }
        self.stepping.from = lone_file;
        if let Some(path) = recent {
            self.state.settings.remember(&path);
        }
        for warning in models.warnings {
            self.state.notify(Severity::Warning, warning);
        }
        if let Some(file) = recovered_from {
            self.adopt_left_work(&file);
        }
        self.style_new_document();
        self.announce(SceneChange::Opened, models.uploaded);
    }

    /// Starts a comparison with a loaded older version, which replaces any version that was added for an earlier one.
    fn accept_version(&mut self, models: Models, new: ModelKey) {
        let old = models.stage.files().next().map(|staged| staged.key);
        if old.is_some()
            && let Some(earlier) = self.state.document.as_ref().and_then(Document::added_version)
        {
            self.remove(earlier);
        }
        self.accept_added(models, SceneChange::Compared);
        if let (Some(document), Some(old)) = (&mut self.state.document, old)
            && document.stage.get(new).is_some()
        {
            document.start_comparing(old, new);
            self.state.settings.show_panels = true;
        }
    }

    fn accept_added(&mut self, Models { stage, uploaded, warnings }: Models, change: SceneChange) {
        let Some(document) = &mut self.state.document else { return };
        if !stage.staged().is_empty() {
            document.add(&stage);
            self.state.notices.retain(|notice| notice.severity != Severity::Error);
            self.stepping = Stepping::default();
            self.announce(change, uploaded);
        }
        let severity = if stage.staged().is_empty() { Severity::Error } else { Severity::Warning };
        for warning in warnings {
            self.state.notify(severity, warning);
        }
    }
}
