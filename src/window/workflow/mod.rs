//! Opening, adding, reloading, saving and quitting, as states and the changes between them.
//!
//! Nothing here waits, and nothing needs a window or egui. [`Workflow`] owns the [`State`] that the panels show. It
//! takes the user's [`Action`]s and the results of its [`Task`]s, and answers with [`Effect`]s, which its owner carries
//! out.

mod action;
mod inherited;
mod leaving;
mod load;
mod opening;
mod recovery;
mod reloading;
mod saved_view;
mod saving;
mod sheets;
mod state;
mod stepping;
mod tasks;
#[cfg(test)]
mod tests;

use std::collections::{BTreeSet, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Context;

pub use action::{Action, CaptureOptions, Dialog, DrawingOptions, Leaving, PathPurpose};
pub use state::{Activity, Baseline, Comparison, Device, FrameInput, Notice, Offer, State};
pub use tasks::Task;

use super::document::unsaved::UnsavedWork;
use crate::base::jobs::Progress;
use crate::base::network::keyring::{self, Namesake};
use crate::render::GpuModel;
use crate::scene::{ModelKey, Severity};
use crate::view::Size;
use crate::view::request::ViewRequest;
use action::WouldReplace;
use inherited::RememberedViews;
use load::{Opened, Reloaded, Request};
use saved_view::{MatchedCapture, PendingView};
use stepping::Stepping;
use tasks::Completions;

pub struct Workflow {
    pub state: State,
    /// The size that a model which is opened now is framed for.
    pub viewport: Size,
    /// The view flags from the command line.
    flags: ViewRequest,
    loading: Loading,
    /// The request of the latest load, which is repeated if the graphics device is lost during it.
    last_request: Option<Request>,
    /// The requests that wait for the load under way to end.
    queued: VecDeque<Request>,
    /// A view whose models were not found. It is applied to the next models that are opened.
    awaited_view: Option<PendingView>,
    changes: reloading::Changes,
    sheets: sheets::Sheets,
    saving: Saving,
    /// The unsaved work that the user has agreed to lose to the models that are being opened.
    accepted_losses: Vec<UnsavedWork>,
    /// A request to quit that waits for the drawing which is being exported.
    after_export: Option<Leaving>,
    has_quit: bool,
    recovery: recovery::Recovery,
    is_browsing: bool,
    stepping: Stepping,
    remembered_views: RememberedViews,
    completions: Completions,
    effects: Vec<Effect>,
}

/// A load is identified by its progress, so that the result of a cancelled one is recognised and dropped.
enum Loading {
    Idle,
    Opening {
        progress: Arc<Progress>,
    },
    /// If the added model is an older version, `compared_with` is the open model that it is compared with.
    Adding {
        progress: Arc<Progress>,
        compared_with: Option<ModelKey>,
    },
    Reloading {
        progress: Arc<Progress>,
        models: BTreeSet<ModelKey>,
    },
    /// The loaded models wait while the user is asked about work that was done during the load.
    OpenHeld(Box<Opened>),
    /// A view for the open models waits in the same way.
    ViewHeld(Box<MatchedCapture>),
    /// The new versions wait while the user is asked about the edits that they would lose.
    ReloadHeld(Box<Reloaded>),
}

/// `then` is what to do once the save has succeeded.
#[derive(Debug, PartialEq)]
enum Saving {
    Idle,
    /// A dialog is asking for the path, or for permission to replace a file.
    Choosing {
        then: Option<Leaving>,
    },
    Writing {
        then: Option<Leaving>,
    },
}

pub enum DialogAnswer {
    Chosen(Vec<PathBuf>),
    Cancelled,
    /// The system has no file dialog. The path is the one that the dialog would have offered.
    Unavailable(PathBuf),
}

pub enum Effect {
    Start(Task),
    /// Shows the system's file dialog, with a file to save as or a folder to start in.
    Browse(PathPurpose, PathBuf),
    /// Watches the open models' and style sheets' files. `then` must run after the watch is in place, so that no change
    /// between the two is missed.
    Watch {
        scope: WatchScope,
        then: Option<Task>,
    },
    /// The stage has other models now. Those that are listed are on the GPU already.
    ModelsChanged(SceneChange, Vec<GpuModel>),
    Capture(CaptureOptions),
    CaptureWindow,
    CopyPicture(PathBuf),
    /// Discards the graphics device. The window then makes a new one, as it does after any loss.
    DropDevice,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SceneChange {
    /// Another document has taken the last one's place.
    Opened,
    Closed,
    Added,
    /// An older version of a model has been added, and is being compared with it.
    Compared,
    RemovedOrReloaded,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WatchScope {
    Files,
    /// Every other file in the models' folders is watched too.
    Surroundings,
}

impl Workflow {
    pub fn new(state: State, flags: ViewRequest) -> Self {
        Self {
            state,
            viewport: Size { width: 1, height: 1 },
            flags,
            loading: Loading::Idle,
            last_request: None,
            queued: VecDeque::new(),
            awaited_view: None,
            changes: reloading::Changes::default(),
            sheets: sheets::Sheets::default(),
            saving: Saving::Idle,
            accepted_losses: Vec::new(),
            after_export: None,
            has_quit: false,
            recovery: Default::default(),
            is_browsing: false,
            stepping: Stepping::default(),
            remembered_views: RememberedViews::default(),
            completions: Completions::default(),
            effects: Vec::new(),
        }
    }

    /// Takes the results of tasks, leaves the states whose dialogs have been dismissed, starts whatever is due, and
    /// hands over the effects. Call it after every action, whenever the runner wakes, and at [`Self::next_deadline`].
    pub fn advance(&mut self, now: Instant) -> Vec<Effect> {
        self.finish_tasks();
        let is_choosing =
            self.is_browsing || matches!(self.state.dialog, Some(Dialog::Path { .. } | Dialog::Replace { .. }));
        if matches!(self.saving, Saving::Choosing { .. }) && !is_choosing {
            self.saving = Saving::Idle;
        }
        let is_declined = match self.loading {
            Loading::OpenHeld(_) | Loading::ViewHeld(_) => !self.awaits(&Action::AcceptOpen),
            Loading::ReloadHeld(_) => !self.awaits(&Action::AcceptReload),
            _ => false,
        };
        if is_declined {
            self.loading = Loading::Idle;
        }
        if matches!(self.loading, Loading::Idle)
            && let Some(request) = self.queued.pop_front()
        {
            let task = self.begin_load(request);
            self.effects.push(Effect::Start(task));
        }
        self.reload_if_due(now);
        self.keep_unsaved_work(now);
        std::mem::take(&mut self.effects)
    }

    /// Returns the time at which [`Self::advance`] must be called, even if nothing else has happened.
    pub fn next_deadline(&self) -> Option<Instant> {
        self.changes.quiet_until.into_iter().chain(self.recovery.next_deadline()).min()
    }

    /// Returns whether the user has asked to quit, and has answered every question about unsaved work.
    pub fn has_quit(&self) -> bool {
        self.has_quit
    }

    /// Shows an error, or asks for permission if all that stopped a job was a file that it would have replaced.
    pub fn fail(&mut self, error: impl Into<anyhow::Error>) {
        match error.into().downcast() {
            Ok(WouldReplace { warning, then }) => self.state.dialog = Some(Dialog::Replace { warning, then }),
            Err(error) => self.state.notify(Severity::Error, format!("{error:#}")),
        }
    }

    fn perform(&mut self, action: Action) {
        match action {
            Action::Quit => self.has_quit = true,
            Action::RestoreLeftWork(file) => self.restore_left_work(&file),
            Action::DiscardLeftWork(file) => self.discard_left_work(&file),
            Action::Open(paths) => self.open(admitted(paths)),
            Action::UsePaths(purpose, paths) => self.use_paths(purpose, paths),
            Action::Browse(purpose) => self.browse(purpose, None),
            Action::Save => self.save_again(),
            Action::Discard(leaving) => self.proceed(leaving),
            Action::SaveFirst(leaving) => self.save_first(leaving),
            Action::ReplaceIn(folder) => self.save_models(folder, true),
            Action::Remove(model) => self.remove(model),
            Action::Reload => self.reload_all(),
            Action::AcceptReload | Action::AcceptOpen => {
                match (std::mem::replace(&mut self.loading, Loading::Idle), action) {
                    (Loading::ReloadHeld(reloaded), Action::AcceptReload) => self.accept_reload(*reloaded),
                    (Loading::OpenHeld(opened), Action::AcceptOpen) => self.accept_open(*opened),
                    (Loading::ViewHeld(capture), Action::AcceptOpen) => capture.apply(&mut self.state),
                    (other, _) => self.loading = other,
                }
            }
            Action::Step { forward } => self.step(forward),
            Action::CancelLoad => self.abandon_loading(),
            Action::ApplyAdvice(advice) => {
                if let Some(document) = &mut self.state.document {
                    document.apply_advice(advice);
                }
            }
            Action::UseStudio => self.state.environment = None,
            Action::Capture(options) => self.effects.push(Effect::Capture(options)),
            Action::ExportDrawing(options) => {
                self.state.drawing_options = options;
                self.browse(PathPurpose::SaveDrawing, None);
            }
            Action::RestartGraphics => self.effects.push(Effect::DropDevice),
            Action::CaptureWindow => self.effects.push(Effect::CaptureWindow),
            Action::CopyPicture(path) => self.effects.push(Effect::CopyPicture(path)),
            Action::ApplySheet(sheet) => self.apply_sheet(&sheet),
            Action::RewriteSheet(path, sheet) => self.rewrite_sheet(path, sheet),
            Action::ShowFolder(folder) => self.show_folder(folder),
        }
    }

    fn show_folder(&mut self, folder: PathBuf) {
        let show = move || {
            open::that_detached(&folder).with_context(|| format!("{}: no file manager can show it", folder.display()))
        };
        self.spawn("file manager", show, |workflow, result| result.unwrap_or_else(|error| workflow.fail(error)));
    }

    fn use_paths(&mut self, purpose: PathPurpose, paths: Vec<PathBuf>) {
        let paths = admitted(paths);
        let Some(first) = paths.first().cloned() else { return };
        match purpose {
            PathPurpose::OpenFiles | PathPurpose::OpenFolder => self.open(paths),
            PathPurpose::AddFiles => self.add(paths),
            PathPurpose::CompareModel => self.compare_with(first),
            _ if keyring::url_in(&first).is_some() => {
                self.state.notify(Severity::Error, "A URL can name only a model or a tileset to open.");
            }
            PathPurpose::OpenView => self.open_capture(first, Comparison::Live),
            PathPurpose::OpenBaseline => self.open_capture(first, Comparison::Wipe),
            PathPurpose::OpenEnvironment => self.load_environment(first),
            PathPurpose::OpenSheet => self.open_sheet(first),
            PathPurpose::SaveSheet => self.export_sheet(first),
            PathPurpose::SaveModel => self.save_model(first),
            PathPurpose::SaveModels => self.save_models(first, false),
            PathPurpose::SaveDrawing => self.export_drawing(first),
            PathPurpose::SaveList => self.export_list(first),
            PathPurpose::SaveView => self.save_view(first),
        }
    }
}

/// Takes the secrets out of any URLs among the paths that the user has given.
fn admitted(paths: Vec<PathBuf>) -> Vec<PathBuf> {
    paths.into_iter().map(|path| keyring::admit(path, Namesake::Replace)).collect()
}
