//! What the user can ask the workflow for, and what the workflow can ask the user.

use std::path::PathBuf;

use crate::base::files;
use crate::drawing::Format;
use crate::scene::model::style::Srgb;
use crate::scene::{Advice, ModelKey};
use crate::view::paper::Paper;
use crate::view::styles::sheet::Sheet;
use crate::view::values::Background;
use crate::view::{Size, View};
use crate::window::document::unsaved::UnsavedWork;

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// Opens any mix of models, folders, samples, captures, views, style sheets and environments, as a drop does.
    Open(Vec<PathBuf>),
    Browse(PathPurpose),
    UsePaths(PathPurpose, Vec<PathBuf>),
    /// Saves to where the last save went, or asks for a path if there was none.
    Save,
    Remove(ModelKey),
    Reload,
    /// Takes the reloaded files that were held back while the user was asked.
    AcceptReload,
    /// Takes the newly opened files, or the view, that were held back while the user was asked.
    AcceptOpen,
    /// Saves every edited model into this folder, and replaces any files that are there.
    ReplaceIn(PathBuf),
    /// Opens the next or the previous model in the folder.
    Step {
        forward: bool,
    },
    CancelLoad,
    UseStudio,
    ApplyAdvice(Advice),
    Capture(CaptureOptions),
    CaptureWindow,
    /// Puts a saved capture on the clipboard.
    CopyPicture(PathBuf),
    /// Shows a folder in the system's file manager.
    ShowFolder(PathBuf),
    ApplySheet(Sheet),
    RewriteSheet(PathBuf, Sheet),
    /// Asks for a path, and then writes the drawing.
    ExportDrawing(DrawingOptions),
    RestartGraphics,
    /// Opens the unsaved work that another window has left in this recovery file.
    RestoreLeftWork(PathBuf),
    DiscardLeftWork(PathBuf),
    Quit,
    /// Goes ahead, although the work that was asked about last is lost.
    Discard(Leaving),
    /// Goes ahead once the work that was asked about last has been saved.
    SaveFirst(Leaving),
}

/// A job has written nothing, because it would have replaced files that the user has not been asked about.
#[derive(Debug, thiserror::Error)]
#[error("{warning}")]
pub(super) struct WouldReplace {
    pub warning: String,
    /// The action that writes the files all the same.
    pub then: Action,
}

/// An action that may lose unsaved work, on its way through the questions about that work.
#[derive(Clone, Debug, PartialEq)]
pub struct Leaving {
    pub action: Box<Action>,
    /// The work that the user has been asked about so far.
    pub asked: Vec<UnsavedWork>,
}

impl From<Action> for Leaving {
    fn from(action: Action) -> Self {
        Self { action: Box::new(action), asked: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Dialog {
    Help,
    Capture(CaptureOptions),
    Drawing(DrawingOptions),
    /// Asks for a typed path, in place of the system's file dialog.
    Path {
        purpose: PathPurpose,
        text: String,
    },
    /// Asks for files or a folder to open with the window's own browser, where the system has none.
    Browser {
        purpose: PathPurpose,
        folder: PathBuf,
    },
    /// Asks whether `then` may replace the files that `warning` names.
    Replace {
        warning: String,
        then: Action,
    },
    /// Asks whether to save `work`, which `then` would lose.
    Unsaved {
        work: UnsavedWork,
        then: Leaving,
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
    OpenSheet,
    SaveSheet,
    SaveModel,
    /// Saves every edited model into one folder.
    SaveModels,
    SaveView,
    SaveDrawing,
    /// Saves the list of the selected parts.
    SaveList,
}

impl PathPurpose {
    pub fn title(self) -> &'static str {
        match self {
            Self::OpenFiles => "Open a model",
            Self::OpenFolder => "Open a folder of models",
            Self::AddFiles => "Add models to the scene",
            Self::CompareModel => "Compare with an older version",
            Self::OpenView => "Restore a view",
            Self::OpenBaseline => "Compare with a baseline",
            Self::OpenEnvironment => "Light with an environment",
            Self::OpenSheet => "Apply a style sheet",
            Self::SaveSheet => "Export the style sheet as",
            Self::SaveModel => "Save the model as",
            Self::SaveModels => "Save the edited models into a folder",
            Self::SaveView => "Save the view as",
            Self::SaveDrawing => "Export the drawing as",
            Self::SaveList => "Export the list of parts as",
        }
    }

    /// Returns the name and the file extensions of a dialog's filter.
    pub fn filter(self) -> Option<(&'static str, Vec<&'static str>)> {
        Some(match self {
            Self::OpenFiles | Self::AddFiles => (
                "Models and tilesets",
                [&["glb", "gltf", "GLB", "GLTF", "json", "terrain", "spz"][..], &files::TILE_EXTENSIONS].concat(),
            ),
            Self::SaveModel | Self::CompareModel => ("glTF models", vec!["glb", "gltf"]),
            Self::OpenView => ("Captures, drawings and views", vec!["png", "svg", "pdf", "json"]),
            Self::OpenBaseline => ("Captures and views", vec!["png", "json"]),
            Self::SaveDrawing => ("Drawings", vec!["svg", "pdf", "dxf"]),
            Self::SaveList => ("Lists", vec!["csv", "json"]),
            Self::OpenSheet | Self::SaveSheet => ("Style sheets", vec!["json"]),
            Self::SaveView => ("Views", vec!["json"]),
            Self::OpenEnvironment => ("Radiance images", vec!["hdr"]),
            Self::OpenFolder | Self::SaveModels => return None,
        })
    }

    pub fn saves(self) -> bool {
        self == Self::SaveModels || !self.saved_extensions().is_empty()
    }

    /// Returns the file extensions that a file which is saved for this purpose can have.
    pub fn saved_extensions(self) -> &'static [&'static str] {
        match self {
            Self::SaveModel => &["glb", "gltf"],
            Self::SaveView | Self::SaveSheet => &["json"],
            Self::SaveDrawing => &["pdf", "svg", "dxf"],
            Self::SaveList => &["csv", "json"],
            _ => &[],
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct DrawingOptions {
    pub format: Format,
    pub paper: Paper,
    /// Whether white replaces the view's background.
    pub is_on_white: bool,
}

impl DrawingOptions {
    /// Returns the view as it is drawn.
    pub fn applied_to(&self, view: &View) -> View {
        let mut view = view.clone();
        if self.is_on_white {
            view.options.background = Background::Color(Srgb([u8::MAX; 3]));
        }
        view
    }
}

impl Default for DrawingOptions {
    fn default() -> Self {
        Self { format: Format::Pdf, paper: Paper::default(), is_on_white: true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CaptureOptions {
    /// The size before magnification.
    pub size: Size,
    /// The magnification multiplies size and scale alike, so the picture keeps its look.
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
