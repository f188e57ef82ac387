//! What the commands that look at a scene share: the VIEW flags, and the way from them to a stage and its views.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};

use super::flags::ViewFlags;
use super::output::Medium;
use super::terminal;
use crate::base::jobs::{self, Progress};
use crate::drawing::Format;
use crate::formats::import::KeepBytes;
use crate::formats::loading;
use crate::qa::replay::{self, Replay};
use crate::qa::session::Session;
use crate::render::gpu::Gpu;
use crate::render::{Environment, RenderContext, Renderer};
use crate::scene::Model;
use crate::scene::stage::outliers;
use crate::view::View;
use crate::view::paper::Paper;
use crate::view::request::ViewRequest;

#[derive(clap::Args)]
pub struct ViewArguments {
    /// Start from the view in a capture, a drawing or a saved view; other flags override it
    #[arg(long = "view", value_name = "SHOT.png|VIEW.json")]
    saved_view: Option<PathBuf>,
    /// Light the model with an equirectangular Radiance image in place of the studio
    #[arg(long, value_name = "FILE.hdr")]
    environment: Option<PathBuf>,
    #[command(flatten)]
    flags: ViewFlags,
}

/// Models on a stage, and a view of them for each camera that was named.
pub struct Ready {
    pub session: Session,
    pub views: Vec<(String, View)>,
    environment: Option<Arc<Environment>>,
    /// That of the drawing which the views come from, if they come from one.
    recorded_paper: Paper,
}

impl Ready {
    /// What `paper` leaves open is as it was in the drawing that the views come from, while they stay orthographic.
    pub fn drawing(&self, format: Format, paper: Paper) -> Medium {
        let are_orthographic = self.views.iter().all(|(_, view)| view.camera.is_orthographic());
        let recorded = if are_orthographic { self.recorded_paper } else { Paper::default() };
        Medium::Drawing(
            format,
            Paper { scale: paper.scale.or(recorded.scale), scale_bar: paper.scale_bar || recorded.scale_bar },
        )
    }

    pub fn renderer(&mut self, context: Arc<RenderContext>) -> Result<Renderer> {
        let mut renderer = Renderer::new(context);
        renderer.set_environment(self.environment.clone());
        self.session.hand_to(&mut renderer, &self.views[0].1)?;
        Ok(renderer)
    }
}

impl ViewArguments {
    pub fn request(&self) -> ViewRequest {
        self.flags.clone().into()
    }

    pub fn replay(&self) -> Result<Option<Replay>> {
        self.saved_view.as_deref().map(Replay::read).transpose()
    }

    pub fn environment(&self) -> Result<Option<Arc<Environment>>> {
        self.environment
            .as_deref()
            .map(|path| Environment::load(path).map(Arc::new).map_err(|cause| anyhow!(cause)))
            .transpose()
    }

    /// Opens the files, and prints what is wrong with them.
    pub fn open(&self, paths: &[PathBuf]) -> Result<Ready> {
        let (replay, models) = (self.replay()?, read(paths)?);
        for tileset in paths.iter().filter_map(|path| loading::tileset_in(path)) {
            let tileset = tileset.display();
            terminal::complain(format_args!(
                "note: every level in the folder is drawn at once; name {tileset} to draw it as a tileset"
            ));
        }
        let mut ready = self.prepare(models, replay.as_ref(), self.environment()?)?;
        ready.session.complain();
        for advice in ready.views[0].1.open_advice(ready.session.stage()) {
            terminal::complain(format_args!("note: {advice}"));
        }
        Ok(ready)
    }

    /// As [`Self::open`], for two versions of one model. A saved view of either is no cause for a warning.
    pub fn open_versions(&self, paths: &[PathBuf; 2]) -> Result<Ready> {
        let (mut replay, models) = (self.replay()?, read(paths)?);
        if let Some(Replay { record, .. }) = &mut replay {
            record.models.clear();
            record.view.rekey(|_| None);
        }
        let mut ready = self.prepare(models, replay.as_ref(), self.environment()?)?;
        ready.session.complain();
        Ok(ready)
    }

    /// As [`Self::open`], with the device opened side by side with the files.
    pub fn open_to_draw(&self, paths: &[PathBuf]) -> Result<(Ready, Renderer)> {
        let (ready, context) = jobs::join(|| self.open(paths), || Gpu::headless().map(RenderContext::new));
        let (mut ready, context) = (ready?, context?);
        let names = listed(ready.session.stage().files().map(|staged| &*staged.model));
        let renderer = ready.renderer(Arc::new(context)).context(names)?;
        Ok((ready, renderer))
    }

    pub fn prepare(
        &self,
        models: Vec<Arc<Model>>,
        replay: Option<&Replay>,
        environment: Option<Arc<Environment>>,
    ) -> Result<Ready> {
        let request = self.request();
        let names = listed(models.iter().map(|model| &**model));
        let named = |cause: String| anyhow!("{names}: {cause}");
        let replay::Restored { view: saved, environment, mut warnings, tiles } =
            replay::restore(replay, &models, environment);
        let (stage, view) = request.stage(models, saved.as_ref()).map_err(named)?;
        let is_framed = request.frames_stage(saved.as_ref());
        // One model's specks are among its findings.
        if stage.staged().len() > 1 && saved.is_none() && is_framed && !stage.has_tilesets() {
            warnings.extend(outliers::warning(&stage));
        }
        let mut session = Session::new(stage, tiles, warnings);
        if is_framed {
            session.outline_tilesets(&view);
        }
        let stage = session.stage();
        let with_camera = |name: Option<&str>| {
            let camera = request.camera(name, saved.as_ref().map(|saved| saved.camera), stage, &view).map_err(named)?;
            Ok((
                name.unwrap_or_default().to_owned(),
                View { camera, sections: request.sections(name, &view), ..view.clone() },
            ))
        };
        let cameras = request.camera_names(stage);
        let mut views = if cameras.is_empty() {
            vec![with_camera(None)?]
        } else {
            cameras.into_iter().map(Some).map(with_camera).collect::<Result<_>>()?
        };
        views.iter_mut().for_each(|(_, view)| session.complete(view));
        Ok(Ready {
            session,
            views,
            environment,
            recorded_paper: replay.map(|replay| replay.record.paper).unwrap_or_default(),
        })
    }
}

/// The names of the first few, for a message about them all.
fn listed<'a>(models: impl Iterator<Item = &'a Model>) -> String {
    models.map(|model| model.source.name.as_str()).take(3).collect::<Vec<_>>().join(", ")
}

/// Prints what is wrong with each.
fn read(paths: &[PathBuf]) -> Result<Vec<Arc<Model>>> {
    let models = loading::open_all(&loading::inputs(paths)?, KeepBytes::No, &Progress::default());
    let models = models.into_iter().collect::<Result<Vec<_>, _>>()?;
    models.iter().for_each(|model| terminal::complain_of_faults(model));
    Ok(models)
}
