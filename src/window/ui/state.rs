//! All that the panels show, and all that they can ask for.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use image::RgbaImage;

use super::inspector::MaterialList;
use super::inspector::findings::FindingsPanel;
use super::inspector::rules::RulesPanel;
use super::outliner::selection::SelectionPanel;
use super::outliner::tree::Tree;
use super::viewport::Viewport;
use crate::base::choice::choices;
use crate::base::jobs::{Progress, Runner};
use crate::drawing::Format;
use crate::qa::compare::Difference;
use crate::render::Statistics;
use crate::scene::Advice;
use crate::scene::stage::versions::ChangeKind;
use crate::scene::{ModelKey, Severity};
use crate::streaming::TileUploader;
use crate::view::paper::Paper;
use crate::view::{Camera, Size};
use crate::window::document::Document;
use crate::window::settings::Settings;

const INFO_LIFETIME: Duration = Duration::from_secs(8);
const MAX_NOTICES: usize = 4;

#[derive(Default)]
pub struct State {
    pub document: Option<Document>,
    pub settings: Settings,
    pub picture: Option<Picture>,
    pub baseline: Option<Baseline>,
    pub loading: Option<LoadIndicator>,
    pub exporting: Option<ExportIndicator>,
    /// Those of the last drawing.
    pub drawing_options: DrawingOptions,
    pub notices: Vec<Notice>,
    pub dialog: Option<Dialog>,
    pub tab: Tab,
    pub runner: Runner,
    pub upload_tile: Option<TileUploader>,
    pub rules: RulesPanel,
    /// Whether the bounding volumes of the tiles in view are drawn over the picture.
    pub shows_tile_volumes: bool,
    /// Whether the note that was pinned last is to take the keyboard.
    pub focuses_new_note: bool,
    pub tree: Tree,
    pub materials: MaterialList,
    /// In place of the list of changes.
    pub shows_tree_while_comparing: bool,
    /// The kinds that the list of changes leaves out.
    pub hidden_kinds: BTreeSet<ChangeKind>,
    pub selection: SelectionPanel,
    pub findings: FindingsPanel,
    pub viewport: Viewport,
    /// The name of the `.hdr` in use.
    pub environment: Option<String>,
    pub driver: String,
    /// True under Wayland, where winit reports no drops.
    pub lacks_drops: bool,
    /// For the one frame that a screenshot with panels copies.
    pub hides_notices: bool,
    pub(super) actions: Vec<Action>,
}

/// The latest frame that has been drawn.
pub struct Picture {
    pub texture: egui::TextureId,
    /// The document's own may have moved on since.
    pub camera: Camera,
    pub statistics: Statistics,
    pub frame_ms: f64,
}

/// A capture to hold the live view against.
pub struct Baseline {
    pub name: String,
    pub image: Arc<RgbaImage>,
    pub texture: egui::TextureHandle,
    pub mode: Comparison,
    /// Where the wipe is, from 0 at the left to 1 at the right.
    pub wipe: f32,
    pub difference: Option<(Difference, egui::TextureHandle)>,
}

choices! {
    Comparison {
        Live = "live",
        Wipe = "wipe",
        Difference = "difference",
    }
}

pub struct LoadIndicator {
    pub name: String,
    pub progress: Arc<Progress>,
}

pub struct ExportIndicator {
    pub name: String,
    pub progress: Arc<Progress>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tab {
    /// In a narrow window, where the tree has no panel of its own.
    Scene,
    #[default]
    Style,
    View,
    Tools,
    Rules,
    Tiles,
    Findings,
    Statistics,
}

pub struct Notice {
    pub severity: Severity,
    pub text: String,
    /// Faults stay until they are dismissed, or a model opens.
    pub expires: Option<Instant>,
    /// Offered as a button.
    pub advice: Option<Advice>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Dialog {
    Help,
    Capture(CaptureOptions),
    Drawing(DrawingOptions),
    /// Stands in for the system's file dialog.
    Path {
        purpose: PathPurpose,
        text: String,
    },
    /// `then` would replace what `warning` tells of.
    Replace {
        warning: String,
        then: Action,
    },
    /// `then` would lose the edits of the things named.
    Unsaved {
        names: Vec<String>,
        then: Action,
    },
    /// `then` would lose so many notes.
    UnsavedNotes {
        count: usize,
        then: Action,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathPurpose {
    OpenFiles,
    OpenFolder,
    AddFiles,
    CompareModel,
    OpenView,
    OpenBaseline,
    OpenEnvironment,
    SaveModel,
    /// Every edited model, into one folder.
    SaveModels,
    SaveView,
    SaveDrawing,
}

impl PathPurpose {
    /// Those that a file which is saved for it can have.
    pub fn saved_extensions(self) -> &'static [&'static str] {
        match self {
            Self::SaveModel => &["glb", "gltf"],
            Self::SaveView => &["json"],
            Self::SaveDrawing => &["pdf", "svg"],
            _ => &[],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DrawingOptions {
    pub format: Format,
    pub paper: Paper,
    /// In place of the view's background.
    pub is_on_white: bool,
}

impl Default for DrawingOptions {
    fn default() -> Self {
        Self { format: Format::Pdf, paper: Paper::default(), is_on_white: true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CaptureOptions {
    /// Before `magnification`.
    pub size: Size,
    /// Multiplies size and scale alike, which keeps the look.
    pub magnification: f64,
    pub transparent: bool,
    pub with_grid_and_selection: bool,
    pub to_clipboard: bool,
}

impl CaptureOptions {
    pub fn of_viewport(size: Size) -> Self {
        Self { size, magnification: 1.0, transparent: false, with_grid_and_selection: false, to_clipboard: false }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// Models, folders, samples, captures, views and environments, as in a drop.
    Open(Vec<PathBuf>),
    Browse(PathPurpose),
    UsePaths(PathPurpose, Vec<PathBuf>),
    Remove(ModelKey),
    Reload,
    /// Takes the reloaded files that were held back for the user's word.
    AcceptReload,
    /// The same for newly opened files.
    AcceptOpen,
    /// Saves every edited model there, whatever that replaces.
    ReplaceIn(PathBuf),
    /// To the next or the previous model in the folder.
    Step {
        forward: bool,
    },
    CancelLoad,
    UseStudio,
    ApplyAdvice(Advice),
    Capture(CaptureOptions),
    CaptureWindow,
    /// Asks where, and then writes it.
    ExportDrawing(DrawingOptions),
    RestartGraphics,
    Quit,
    /// Goes ahead although edits are lost.
    Discarding(Box<Action>),
    /// Goes ahead once the edits are saved.
    AfterSaving(Box<Action>),
    /// The same two for notes, which are saved with the view.
    DiscardingNotes(Box<Action>),
    AfterSavingView(Box<Action>),
}

impl State {
    pub fn notify(&mut self, severity: Severity, text: impl Into<String>) {
        let (text, expires) = (text.into(), (severity == Severity::Info).then(|| Instant::now() + INFO_LIFETIME));
        self.notices.retain(|notice| notice.text != text);
        self.notices.push(Notice { severity, text, expires, advice: None });
        self.notices.drain(..self.notices.len().saturating_sub(MAX_NOTICES));
    }

    /// A message that stays until the user follows it or dismisses it.
    pub fn offer(&mut self, advice: Advice) {
        let text = match advice {
            Advice::TurnZUp => "This looks like ground with Z up, standing as a wall.",
            Advice::Expose { .. } => "The file's lights burn the model white.",
        };
        self.notices.push(Notice {
            severity: Severity::Info,
            text: text.to_owned(),
            expires: None,
            advice: Some(advice),
        });
    }

    /// Puts another document in the window, and forgets what belonged to the last.
    pub fn open(&mut self, document: Document) {
        let picture = self.picture.take();
        self.close();
        // The last picture stays until the first of the new document is drawn.
        (self.document, self.picture) = (Some(document), picture);
    }

    pub fn close(&mut self) {
        (self.document, self.picture, self.baseline, self.tree, self.materials) = Default::default();
        self.notices.clear();
        self.hidden_kinds.clear();
        self.forget_models();
    }

    /// Drops the panels' answers about models that may have gone, which would keep those in memory.
    pub fn forget_models(&mut self) {
        (self.selection, self.findings, self.rules) = Default::default();
        self.viewport.forget_hits();
    }
}

/// An image as a texture that egui can show, shrunk if it is larger than one can be.
pub fn texture_of(context: &egui::Context, image: &RgbaImage) -> egui::TextureHandle {
    let shrink = image.width().max(image.height()).div_ceil(context.input(|input| input.max_texture_side) as u32);
    let small = (shrink > 1)
        .then(|| image::imageops::thumbnail(image, image.width().div_ceil(shrink), image.height().div_ceil(shrink)));
    let image = small.as_ref().unwrap_or(image);
    let pixels = egui::ColorImage::from_rgba_unmultiplied([image.width() as usize, image.height() as usize], image);
    context.load_texture("picture", pixels, egui::TextureOptions::LINEAR)
}
