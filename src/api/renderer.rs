//! Drawing pictures with no window.

use std::fmt;
use std::sync::Arc;

use anyhow::Context;

use super::error::{Error, boundary};
use super::model::{Finding, Model};
use super::picture::Picture;
use super::view::View;
use crate::render::RenderContext;
use crate::render::gpu::Gpu;

/// A graphics device with its compiled shaders. It needs no display. Making one is slow, so keep it for several
/// pictures; threads may share it.
#[derive(Clone)]
pub struct Renderer(Arc<RenderContext>);

impl Renderer {
    /// Opens the adapter that the program would choose, which the `WGPU_*` and `LINEWORK_ADAPTER` environment variables
    /// can change. On a machine with no GPU, Mesa's software driver serves.
    pub fn new() -> Result<Self, Error> {
        boundary(|| Ok(Self(Arc::new(RenderContext::new(Gpu::headless()?)))))
    }

    /// Draws a model, with the same pixels as `linework render`. For a tileset, it waits for the tiles that the view needs.
    pub fn render(&self, model: &Model, view: &View) -> Result<Picture, Error> {
        boundary(|| {
            let mut prepared = view.prepare(model)?;
            let (image, record) = prepared.capture(self.0.clone()).with_context(|| model.0.source.name.clone())?;
            let findings = prepared.session.findings().cloned().map(Finding::new).collect();
            Ok(Picture { image, record: Some(record), findings })
        })
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Renderer").field(&self.0.gpu.driver()).finish()
    }
}
