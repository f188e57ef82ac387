//! Models, and what is wrong with them.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::error::{Error, boundary};
use crate::base::choice::Choice;
use crate::base::jobs::Progress;
use crate::base::storage::Location;
use crate::base::text::printable;
use crate::formats::import::{self, KeepBytes};
use crate::formats::loading;
use crate::qa::inspection::Inspection;
use crate::scene;
use crate::scene::model::findings;

/// A glTF model or a 3D Tiles tileset that has been opened. It is cheap to clone.
#[derive(Clone)]
pub struct Model(pub(super) Arc<scene::Model>);

/// One fault of a file, or one thing that is worth knowing about it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// How serious the finding is.
    pub severity: Severity,
    /// The stable name of the finding's kind, such as `tile-missing`. The manual lists them all.
    pub code: &'static str,
    /// In a tileset, the file that the finding is about, as a path from the tileset's folder.
    pub file: Option<String>,
    /// A JSON pointer into the file, such as `/materials/3`. It is empty for the file as a whole.
    pub pointer: String,
    /// A sentence that names the cause. Its wording may change between releases.
    pub message: String,
    /// How many findings of the same kind this one stands for.
    pub count: usize,
}

/// How serious a [`Finding`] is. The order is from the mildest to the worst, and there will be no other levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// Nothing is wrong, but this is worth knowing.
    Info,
    /// The file is valid, but may not show as its author meant.
    Warning,
    /// The file breaks a rule of a specification, or some of it cannot be read.
    Error,
}

impl Model {
    /// Opens any file that the program opens: a `.glb`, a `.gltf`, a tileset, a tile or an archive. A path such as
    /// `sample:line-styles` names a built-in sample.
    ///
    /// A file with faults still opens if some of it can be drawn, and [`Self::findings`] lists them.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        boundary(|| Self::read(&loading::input(path.as_ref())?))
    }

    /// Opens a file that is in memory, and that therefore can name no other files. `name` stands for it in messages.
    pub fn from_bytes(name: &str, bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        boundary(|| Self::read(&Location::Memory { name: name.to_owned(), bytes: bytes.into().into() }))
    }

    fn read(location: &Location) -> anyhow::Result<Self> {
        Ok(Self(import::open(location, KeepBytes::No, &Progress::default())?))
    }

    /// Returns the findings that `linework inspect` lists. For a tileset, each call reads every tile. A later release
    /// may find more in the same file.
    pub fn findings(&self) -> Result<Vec<Finding>, Error> {
        boundary(|| {
            let findings = Inspection::default().run(&self.0, &Progress::default()).findings;
            Ok(findings.into_iter().map(Finding::new).collect())
        })
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Model").field(&self.0.source.name).finish()
    }
}

impl Finding {
    pub(super) fn new(scene::Finding { severity, code, file, pointer, message, count, .. }: scene::Finding) -> Self {
        let severity = match severity {
            scene::Severity::Info => Severity::Info,
            scene::Severity::Warning => Severity::Warning,
            scene::Severity::Error => Severity::Error,
        };
        Self { severity, code: code.name(), file, pointer, message, count }
    }
}

/// Writes the finding as the program prints it, with control characters spelled out.
impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { severity, file, pointer, message, count, .. } = self;
        let severity = match severity {
            Severity::Info => scene::Severity::Info,
            Severity::Warning => scene::Severity::Warning,
            Severity::Error => scene::Severity::Error,
        };
        f.write_str(&printable(&format!("{severity}: {}", findings::line(file.as_deref(), pointer, message, *count))))
    }
}
