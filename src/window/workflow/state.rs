//! The state that the workflow owns and the panels show.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use image::RgbaImage;

use super::action::{Action, Dialog, DrawingOptions};
use crate::base::choice::choices;
use crate::base::jobs::{Progress, Runner};
use crate::render::{Environment, RenderContext};
use crate::scene::{Advice, Severity};
use crate::streaming::TileUploader;
use crate::view::View;
use crate::window::document::Document;
use crate::window::recovery_file::LeftWork;
use crate::window::settings::Settings;

const INFO_LIFETIME: Duration = Duration::from_secs(8);
const MAX_NOTICES: usize = 4;

#[derive(Default)]
pub struct State {
    pub document: Option<Document>,
    pub settings: Settings,
    /// The `.hdr` that lights the scene, or `None` for the built-in studio.
    pub environment: Option<Arc<Environment>>,
    pub baseline: Option<Baseline>,
    /// While the picture is wiped against the files' own styles, this is the divider's position, from 0 to 1.
    pub style_wipe: Option<f32>,
    pub loading: Option<Activity>,
    pub exporting: Option<Activity>,
    /// The options that the last drawing was exported with.
    pub drawing_options: DrawingOptions,
    pub notices: Vec<Notice>,
    /// The unsaved work that other windows have left behind, the latest first. It is offered whatever is open.
    pub left_work: Vec<LeftWork>,
    pub dialog: Option<Dialog>,
    /// The actions that the panels have asked for, and that the workflow has yet to take.
    pub actions: Vec<Action>,
    pub runner: Runner,
    /// The device is `None` while it is lost, and in tests that draw nothing.
    pub device: Option<Device>,
    /// The graphics driver's name, which saved views record.
    pub driver: String,
}

/// The graphics device that jobs upload models and tiles to.
#[derive(Clone)]
pub struct Device {
    pub context: Arc<RenderContext>,
    pub upload_tile: TileUploader,
}

/// A capture that the live view is compared with.
pub struct Baseline {
    pub name: String,
    pub image: Arc<RgbaImage>,
    pub mode: Comparison,
    /// The position of the wipe's divider, from 0 at the left to 1 at the right.
    pub wipe: f32,
}

choices! {
    Comparison {
        Live = "live",
        Wipe = "wipe",
        Difference = "difference",
    }
}

/// A job that is shown with a progress bar.
pub struct Activity {
    /// The name of the file that is being read or written.
    pub name: String,
    pub progress: Arc<Progress>,
}

pub struct Notice {
    pub severity: Severity,
    pub text: String,
    /// A notice that never expires stays until it is dismissed or a model opens.
    pub expires: Option<Instant>,
    pub offer: Option<Offer>,
}

/// The subject of the buttons that a notice has.
#[derive(Clone, Debug, PartialEq)]
pub enum Offer {
    Advice(Advice),
    /// A capture has been saved in this file.
    Capture(PathBuf),
    Action {
        label: &'static str,
        action: Box<Action>,
    },
}

/// The facts that the document needs about the interface's last frame.
#[derive(Clone, Copy, Default)]
pub struct FrameInput {
    pub elapsed_s: f64,
    /// Whether the user is dragging or typing. All changes made meanwhile become one undo step.
    pub is_mid_edit: bool,
}

impl State {
    /// Plays the animation, brings the stage toward the view, and ends the undo step. Call it after every frame.
    pub fn advance_document(&mut self, input: FrameInput) {
        let Some(document) = &mut self.document else { return };
        document.advance_animation(input.elapsed_s);
        document.sync_selection(&self.runner);
        document.sync_x_ray();
        document.sync_comparison(&self.runner);
        document.sync_audits(&self.runner);
        document.sync_stage(&self.runner, self.device.as_ref().map(|device| &device.upload_tile));
        if !input.is_mid_edit {
            document.commit_undo_step();
        }
        if let Some(warning) = document.take_changed_tiles() {
            self.notify(Severity::Warning, format!("Restored, but {warning}."));
        }
    }

    pub fn notify(&mut self, severity: Severity, text: impl Into<String>) {
        let text = text.into();
        let expires = (severity == Severity::Info).then(|| Instant::now() + INFO_LIFETIME);
        self.notices.retain(|notice| notice.text != text);
        self.notices.push(Notice { severity, text, expires, offer: None });
        self.notices.drain(..self.notices.len().saturating_sub(MAX_NOTICES));
    }

    pub fn notify_with(&mut self, severity: Severity, text: String, offer: Offer) {
        self.notify(severity, text);
        if let Some(notice) = self.notices.last_mut() {
            notice.offer = Some(offer);
        }
    }

    /// Shows a notice that stays until the user takes its advice or dismisses it.
    pub fn offer(&mut self, advice: Advice) {
        let text = match advice {
            Advice::TurnZUp => "This looks like ground with Z up, standing as a wall.",
            Advice::Expose { .. } => "The file's lights burn the model white.",
        };
        self.notices.push(Notice {
            severity: Severity::Info,
            text: text.to_owned(),
            expires: None,
            offer: Some(Offer::Advice(advice)),
        });
    }

    /// Says that a capture has been saved. `view` is the one that it carries, if any.
    pub fn announce_capture(&mut self, path: PathBuf, view: Option<View>) {
        let path = std::path::absolute(&path).unwrap_or(path);
        if let (Some(document), Some(view)) = (&mut self.document, view) {
            document.mark_view_stored(view);
            self.settings.remember_capture(&path);
        }
        self.notices.retain(|notice| !matches!(notice.offer, Some(Offer::Capture(_))));
        self.notify_with(Severity::Info, format!("Saved {}", path.display()), Offer::Capture(path));
    }

    /// Puts another document in the window, or none, and drops the last one's baseline and notices.
    pub fn set_document(&mut self, document: Option<Document>) {
        self.document = document;
        self.baseline = None;
        self.style_wipe = None;
        self.notices.clear();
    }
}
