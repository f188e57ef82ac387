//! Runs each frame of the interface, and carries out what the panels and the other threads ask for.
//! Opening is in `opening.rs`, and saving in `saving.rs`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::file_dialog::Answer;
use super::fonts::Fonts;
use super::loader::{Load, Opened};
use super::opening::Reason;
use super::painter::{Captured, Job, Painted, Painter};
use super::screen::Screen;
use super::{Event, Launch, Mailbox};
use crate::background::Workers;
use crate::gpu::GpuError;
use crate::qa::printable;
use crate::qa::replay::Replay;
use crate::render::Environment;
use crate::render::FrameOptions;
use crate::scene::Severity;
use crate::settings::Settings;
use crate::ui::state::{Comparison, Dialog, PathPurpose, Picture, Tab, texture_of};
use crate::ui::{self, Action, State};
use crate::view::request::ViewFlags;

/// A save is taken to be over once its file has been quiet this long.
const QUIET_BEFORE_RELOAD: Duration = Duration::from_millis(200);

pub struct Controller {
    pub state: State,
    pub context: egui::Context,
    pub mailbox: Mailbox,
    pub painter: Painter,
    pub flags: ViewFlags,
    pub environment: Option<Arc<Environment>>,
    pub screenshot_folder: PathBuf,
    /// The command line's files and view, which wait for the first frame to know the viewport.
    launch: Option<(Vec<PathBuf>, Option<Replay>)>,
    /// A capture whose view is restored once its model has been opened.
    pub awaited_capture: Option<(PathBuf, Comparison)>,
    /// Reloaded files that would lose edits, held back for the user's word.
    pub held_reload: Option<Opened>,
    /// Newly opened files, held back because the old ones were edited while they loaded.
    pub held_open: Option<(Opened, Load)>,
    /// The command line's view, whose models were not found.
    pub awaited_replay: Option<Replay>,
    /// What to do once the edits are saved.
    pub after_saving: Option<Action>,
    /// The file that Left and Right step from: the open one, or a broken one that they have come to.
    pub stepping_from: Option<PathBuf>,
    pub watcher: Option<notify::RecommendedWatcher>,
    pub reload_at: Option<Instant>,
    /// Something that may mend the reload under way has changed since it began.
    pub retries_reload: bool,
    pub is_browsing: bool,
    pub has_quit: bool,
    /// Quitting waits for these.
    pub saves_under_way: usize,
    /// Whether text has come in that the fonts may not cover.
    pub has_new_text: bool,
    captures_window: bool,
    fonts: Fonts,
    saved_settings: Settings,
    title: String,
}

impl Controller {
    pub fn new(
        screen: &Screen,
        launch: Launch,
        settings: Settings,
        complaint: Option<String>,
        mailbox: Mailbox,
    ) -> Self {
        let painter = Painter::start(&screen.gpu, mailbox.clone());
        let mut state = State::default();
        let context = screen.context.clone();
        state.workers = Workers::Threads(Arc::new(move || context.request_repaint()));
        (state.settings, state.driver, state.lacks_drops) =
            (settings.clone(), painter.context.gpu.driver(), screen.is_wayland());
        if let Some(complaint) = complaint {
            state.notify(Severity::Info, complaint);
        }
        let pictures = directories::UserDirs::new().and_then(|folders| Some(folders.picture_dir()?.join("linework")));
        Self {
            state,
            context: screen.context.clone(),
            mailbox,
            painter,
            flags: launch.flags,
            environment: launch.environment,
            screenshot_folder: launch.screenshot_folder.or(pictures).unwrap_or_else(|| ".".into()),
            launch: Some((launch.paths, launch.replay)),
            awaited_capture: None,
            held_reload: None,
            after_saving: None,
            stepping_from: None,
            watcher: None,
            reload_at: None,
            retries_reload: false,
            held_open: None,
            awaited_replay: None,
            is_browsing: false,
            has_quit: false,
            saves_under_way: 0,
            has_new_text: true,
            captures_window: false,
            fonts: Fonts::default(),
            saved_settings: settings,
            title: String::new(),
        }
    }

    /// Fails only when the window can no longer be drawn.
    pub fn frame(&mut self, screen: &mut Screen) -> Result<()> {
        let wants_copy = std::mem::take(&mut self.captures_window);
        self.state.hides_notices = wants_copy;
        self.state.environment =
            self.environment.as_ref().and_then(|environment| Some(environment.stamp.as_ref()?.name.clone()));
        let mut actions = Vec::new();
        let output = screen.lay_out(|ui| actions.extend(ui::show(ui, &mut self.state)));
        if let Some((paths, replay)) = self.launch.take() {
            self.open_at_launch(paths, replay);
        }
        for action in actions {
            self.act(action);
        }
        match self.job().and_then(|job| self.painter.paint(job)) {
            Some(Ok(painted)) => self.show(painted, screen),
            Some(Err(error)) => self.fail(error),
            None => {}
        }
        match screen.present(output, wants_copy) {
            Ok(Some(pixels)) => self.capture_window(pixels),
            Ok(None) => {}
            Err(lost @ GpuError::Lost(_)) => return Err(lost.into()),
            Err(error) => self.fail(error),
        }
        self.keep_up(screen);
        Ok(())
    }

    pub fn job(&self) -> Option<Job> {
        let (state, document) = (&self.state, self.state.document.as_ref()?);
        let comparison = state.baseline.as_ref().filter(|baseline| baseline.mode != Comparison::Live);
        Some(Job {
            stage: document.stage.clone(),
            view: document.view.clone(),
            // A comparison is with a capture, which has neither grid nor selection.
            request: FrameOptions {
                region: None,
                selection: document
                    .selection
                    .filter(|&node| comparison.is_none() && state.restyled_selection != Some(node)),
                grid: state.settings.show_grid && comparison.is_none(),
                checkered: true,
                timed: state.tab == Tab::Statistics && state.settings.show_panels,
            },
            environment: self.environment.clone(),
            is_moving: state.viewport.is_moving,
            baseline: comparison
                .filter(|baseline| baseline.mode == Comparison::Difference)
                .map(|baseline| baseline.image.clone()),
        })
    }

    fn show(&mut self, Painted { texture, camera, statistics, took, difference }: Painted, screen: &mut Screen) {
        self.state.picture = Some(Picture {
            texture: screen.show_picture(&texture),
            camera,
            statistics,
            frame_ms: took.as_secs_f64() * 1e3,
        });
        if let Some(baseline) = &mut self.state.baseline {
            baseline.difference =
                difference.map(|(difference, picture)| (difference, texture_of(&self.context, &picture)));
        }
        // The panels were laid out before this frame's figures were known.
        self.context.request_repaint();
    }

    /// The title, the fonts and the settings file follow the state.
    fn keep_up(&mut self, screen: &Screen) {
        let title = self.state.document.as_ref().map_or("linework".to_owned(), |document| {
            format!(
                "{}{} - linework",
                printable(&document.title()),
                if document.unsaved_models().is_empty() { "" } else { " *" }
            )
        });
        if title != self.title {
            screen.window.set_title(&title);
            self.title = title;
        }
        let state = &self.state;
        let of_models = state
            .document
            .iter()
            .flat_map(|document| document.stage.models())
            .flat_map(|model| super::fonts::text_of(model));
        let lasting = of_models.chain(state.settings.recent.iter().filter_map(|path| path.to_str()));
        let has_new_text = std::mem::take(&mut self.has_new_text);
        self.fonts.cover(
            &self.context,
            state.notices.iter().map(|notice| notice.text.as_str()).chain(lasting.take_while(|_| has_new_text)),
        );
        self.save_settings();
    }

    fn save_settings(&mut self) {
        if self.state.settings != self.saved_settings {
            self.saved_settings = self.state.settings.clone();
            if let Some(Err(error)) = Settings::path().map(|path| self.saved_settings.save(&path)) {
                self.state.notify(Severity::Info, format!("The settings are not remembered: {error:#}"));
            }
        }
    }

    pub fn reload_soon(&mut self) {
        self.reload_at = Some(Instant::now() + QUIET_BEFORE_RELOAD);
    }

    pub fn fail(&mut self, error: impl Into<anyhow::Error>) {
        self.state.notify(Severity::Error, format!("{:#}", error.into()));
        self.context.request_repaint();
    }

    /// Asks first if the action would lose edits.
    pub fn act(&mut self, action: Action) {
        let unsaved =
            self.state.document.iter().flat_map(|document| {
                document.unsaved_models().into_iter().map(|model| document.stage.model_label(model))
            });
        let names: Vec<String> = unsaved.collect();
        if !names.is_empty() && super::opening::replaces_edits(&action) {
            self.state.dialog = Some(Dialog::Unsaved { names, then: action });
        } else {
            self.perform(action);
        }
        self.context.request_repaint();
    }

    pub fn perform(&mut self, action: Action) {
        match action {
            Action::Open(paths) | Action::UsePaths(PathPurpose::OpenFiles | PathPurpose::OpenFolder, paths) => {
                self.open(paths);
            }
            Action::UsePaths(purpose, paths) => paths.into_iter().take(1).for_each(|path| match purpose {
                PathPurpose::SaveModel => self.save_model(path),
                PathPurpose::SaveModels => self.save_models(path, false),
                PathPurpose::SaveView => self.save_view(&path),
                PathPurpose::OpenEnvironment => self.open_environment(path),
                PathPurpose::OpenBaseline => self.open_capture(path, Comparison::Wipe),
                _ => self.open_capture(path, Comparison::Live),
            }),
            Action::Browse(purpose) => {
                self.after_saving = None;
                self.browse(purpose);
            }
            Action::ReplaceIn(folder) => self.save_models(folder, true),
            Action::Reload => self.reload(Reason::Asked),
            Action::AcceptReload => {
                if let Some(opened) = self.held_reload.take() {
                    self.accept_reload(opened);
                }
            }
            Action::AcceptOpen => {
                if let Some((opened, load)) = self.held_open.take() {
                    self.accept_open(opened, &load);
                }
            }
            Action::Step { forward } => self.step(forward),
            Action::CancelLoad => self.abandon_load(),
            Action::UseStudio => self.environment = None,
            Action::Capture(options) => self.capture(options),
            Action::CaptureWindow => self.captures_window = true,
            Action::Quit => self.has_quit = true,
            Action::Discarding(action) => self.perform(*action),
            Action::AfterSaving(action) => {
                self.after_saving = Some(*action);
                self.browse(PathPurpose::SaveModel);
            }
        }
    }

    pub fn receive(&mut self, event: Event) {
        match event {
            Event::Repaint(_) | Event::Painted => {}
            Event::Loaded(loaded) => self.finish_load(*loaded),
            Event::Lit(Ok(environment)) => self.environment = Some(environment),
            Event::Lit(Err(cause)) => self.state.notify(Severity::Error, cause),
            Event::FileChanged { is_known: false } if self.state.loading.is_some() => self.retries_reload = true,
            // A busy neighbour must not keep putting the reload off.
            Event::FileChanged { is_known: false } if self.reload_at.is_some() => {}
            Event::FileChanged { .. } => self.reload_soon(),
            Event::Picked(purpose, answer) => {
                self.is_browsing = false;
                match answer {
                    Answer::Chosen(paths) => self.act(Action::UsePaths(purpose, paths)),
                    Answer::Cancelled => {}
                    Answer::Unavailable(path) => {
                        self.state.dialog = Some(Dialog::Path { purpose, text: path.to_string_lossy().into_owned() });
                    }
                }
            }
            Event::Captured(Captured::Saved(path)) => self
                .state
                .notify(Severity::Info, format!("Saved {}", std::path::absolute(&path).unwrap_or(path).display())),
            Event::Captured(Captured::Copied) => self.state.notify(Severity::Info, "The picture is on the clipboard."),
            Event::Captured(Captured::Failed(error)) => self.fail(error.context("The screenshot failed")),
            Event::Saved(saved) => self.finish_saving(saved),
        }
    }

    /// Returns where unsaved edits have gone, if there were any.
    pub fn finish(mut self, screen: &Screen) -> Option<String> {
        let rescue = self.rescue_edits();
        self.cancel_load();
        if !screen.window.is_maximized() && self.flags.size.is_none() {
            self.state.settings.window_size =
                screen.window.inner_size().to_logical::<u32>(screen.window.scale_factor()).into();
        }
        self.save_settings();
        self.painter.finish();
        rescue
    }
}
