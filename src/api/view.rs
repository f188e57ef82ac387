//! Views: how a model is to be drawn.

use std::path::Path;

use anyhow::{Context, anyhow, ensure};

use super::error::{Error, boundary};
use super::model::Model;
use crate::qa::prepared::Prepared;
use crate::qa::replay::Replay;
use crate::qa::shot;
use crate::view::Size;
use crate::view::request::ViewRequest;
use crate::view::styles::sheet::{Sheet, SheetFile};

/// How a model is drawn: the camera, the size, the display options, style edits and sections.
///
/// The default is what `linework render` draws with no flags: the whole model from an oblique angle, at 1280 by 720
/// pixels. For more than a size, a camera and a style sheet, set the view up in the window or with `render`'s flags,
/// save it, and [`read`](Self::read) it here.
#[derive(Clone, Debug, Default)]
pub struct View {
    saved: Option<Replay>,
    size: Option<(u32, u32)>,
    camera: Option<String>,
    sheet: Option<SheetFile>,
}

impl View {
    /// Reads the view that a capture, a drawing or a saved `.json` view carries.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        boundary(|| Ok(Self { saved: Some(Replay::read(path.as_ref())?), ..Self::default() }))
    }

    /// Reads the view from the bytes of such a file. An environment image that it names is looked for in the current
    /// folder and beside the model.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        boundary(|| {
            let record = shot::parse_record(bytes)?.context("the picture carries no view")?;
            Ok(Self { saved: Some(Replay { record, folder: ".".into() }), ..Self::default() })
        })
    }

    /// Sets the picture's size in pixels, as `--size` does.
    #[must_use]
    pub fn with_size(self, width: u32, height: u32) -> Self {
        Self { size: Some((width, height)), ..self }
    }

    /// Sets the camera, as `--camera` does. The name is looked for among the saved view's named viewpoints, then among
    /// the model's own cameras, where an index serves too, and then among `front`, `back`, `left`, `right`, `top`,
    /// `bottom` and `isometric`. An unknown name is an error when the view is used.
    #[must_use]
    pub fn with_camera(self, name: &str) -> Self {
        Self { camera: Some(name.to_owned()), ..self }
    }

    /// Styles the materials by a style sheet, as `--style` does. `name` stands for the sheet in messages.
    pub fn with_style_sheet(self, name: &str, bytes: &[u8]) -> Result<Self, Error> {
        boundary(|| {
            let (sheet, notes) = Sheet::parse(name.to_owned(), bytes).map_err(|cause| anyhow!("{name}: {cause}"))?;
            Ok(Self { sheet: Some(SheetFile { path: name.into(), sheet, notes }), ..self })
        })
    }

    /// Works the view out for a model, and returns it as JSON that `--view` and [`Self::read`] take. This needs no
    /// graphics device.
    pub fn to_json(&self, model: &Model) -> Result<String, Error> {
        boundary(|| Ok(self.prepare(model)?.record().to_json()))
    }

    pub(super) fn prepare(&self, model: &Model) -> anyhow::Result<Prepared> {
        let size = self.size.map(|(width, height)| Size::new(width, height)).transpose();
        let request = ViewRequest {
            size: size.map_err(|cause| anyhow!(cause))?,
            cameras: Vec::from_iter(self.camera.clone()),
            sheet: self.sheet.clone(),
            ..ViewRequest::default()
        };
        let prepared = Prepared::new(vec![model.0.clone()], &request, self.saved.as_ref(), None)?;
        ensure!(prepared.views.len() == 1, "a view has one camera");
        Ok(prepared)
    }
}
