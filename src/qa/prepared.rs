//! From models and a request to a session and its views. The commands and the library's interface share this.

use std::sync::Arc;

use anyhow::{Result, anyhow};
use image::RgbaImage;

use super::replay::{self, Replay, Restored};
use super::session::HeadlessSession;
use crate::render::gpu::GpuError;
use crate::render::{Environment, RenderContext, Renderer};
use crate::scene::Model;
use crate::scene::stage::outliers;
use crate::view::View;
use crate::view::paper::Paper;
use crate::view::record::Record;
use crate::view::request::ViewRequest;

/// Models on a stage, and their views.
pub struct Prepared {
    pub session: HeadlessSession,
    /// There is a view for each camera that the request names, with that name, or else one view with no name.
    pub views: Vec<(String, View)>,
    environment: Option<Arc<Environment>>,
    /// The paper of the drawing that the views come from, if they come from one.
    recorded_paper: Paper,
}

impl Prepared {
    /// `request` and `environment` override what `replay` has recorded.
    pub fn new(
        models: Vec<Arc<Model>>,
        request: &ViewRequest,
        replay: Option<&Replay>,
        environment: Option<Arc<Environment>>,
    ) -> Result<Self> {
        let names = first_names(&models);
        let named = |cause: String| anyhow!("{names}: {cause}");
        let Restored { view: saved, environment, mut warnings, tiles } = replay::restore(replay, &models, environment);
        let (stage, view) = request.stage(models, saved.as_ref()).map_err(named)?;
        let is_framed = request.frames_stage(saved.as_ref());
        // A single model's outliers are among its own findings.
        if stage.staged().len() > 1 && saved.is_none() && is_framed && !stage.has_tilesets() {
            warnings.extend(outliers::warning(&stage));
        }
        let mut session = HeadlessSession::new(stage, tiles, warnings);
        if is_framed {
            session.outline_tilesets(&view);
        }

        let stage = session.stage();
        let with_camera = |name: Option<&str>| {
            let camera = request.camera(name, saved.as_ref().map(|saved| saved.camera), stage, &view).map_err(named)?;
            let sections = request.sections(name, &view);
            Ok((name.unwrap_or_default().to_owned(), View { camera, sections, ..view.clone() }))
        };
        let cameras = request.camera_names(stage);
        let mut views = if cameras.is_empty() {
            vec![with_camera(None)?]
        } else {
            cameras.into_iter().map(Some).map(with_camera).collect::<Result<_>>()?
        };
        for (_, view) in &mut views {
            session.complete_rules(view);
        }
        if let Some(file) = &request.sheet {
            session.check_sheet(&file.sheet, &views[0].1);
        }
        let recorded_paper = replay.map(|replay| replay.record.paper.clone()).unwrap_or_default();
        Ok(Self { session, views, environment, recorded_paper })
    }

    /// Fills in what `requested` leaves open from the recorded paper. A scale holds only while the views are orthographic.
    pub fn paper(&self, requested: Paper) -> Paper {
        let are_orthographic = self.views.iter().all(|(_, view)| view.camera.is_orthographic());
        let recorded = self.recorded_paper.clone();
        Paper {
            scale: requested.scale.or(recorded.scale.filter(|_| are_orthographic)),
            scale_bar: requested.scale_bar || recorded.scale_bar && are_orthographic,
            size: requested.size.or(recorded.size),
            title: requested.title.or(recorded.title),
        }
    }

    pub fn renderer(&mut self, context: Arc<RenderContext>) -> Result<Renderer, GpuError> {
        let mut renderer = Renderer::new(context);
        renderer.set_environment(self.environment.clone());
        self.session.hand_to(&mut renderer, &self.views[0].1)?;
        Ok(renderer)
    }

    /// Draws the first view, with a renderer of its own.
    pub fn capture(&mut self, context: Arc<RenderContext>) -> Result<(RgbaImage, Record), GpuError> {
        let mut renderer = self.renderer(context)?;
        self.session.capture(&mut renderer, &self.views[0].1)
    }

    /// Returns the record of the first view without drawing it. The record names no driver.
    pub fn record(&mut self) -> Record {
        let (_, view) = &self.views[0];
        self.session.wait_for_tiles(view);
        let environment = self.environment.as_ref().and_then(|environment| environment.stamp.clone());
        Record::new(view.clone(), self.session.stage(), environment, String::new())
    }
}

/// Returns the names of the first few models, for a message about them all.
pub fn first_names<'a>(models: impl IntoIterator<Item = &'a Arc<Model>>) -> String {
    models.into_iter().map(|model| model.source.name.as_str()).take(3).collect::<Vec<_>>().join(", ")
}
