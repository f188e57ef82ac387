//! What the commands that draw share: the VIEW flags, and the way from them to a renderer.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, anyhow};

use super::terminal;
use crate::gpu::Gpu;
use crate::import::KeepBytes;
use crate::import::progress::Progress;
use crate::loading;
use crate::qa::replay::{self, Replay};
use crate::render::Environment;
use crate::render::{RenderContext, Renderer};
use crate::scene::{Model, specks};
use crate::view::View;
use crate::view::request::ViewFlags;

#[derive(clap::Args)]
pub struct ViewArguments {
    /// Start from the view in a capture or a saved view; other flags override it
    #[arg(long = "view", value_name = "SHOT.png|VIEW.json")]
    saved_view: Option<PathBuf>,
    /// Light the model with an equirectangular Radiance image in place of the studio
    #[arg(long, value_name = "FILE.hdr")]
    environment: Option<PathBuf>,
    #[command(flatten)]
    pub flags: ViewFlags,
}

/// Models on the device, and a view of them for each camera that was named.
pub struct Ready {
    pub renderer: Renderer,
    pub views: Vec<(String, View)>,
    pub warnings: Vec<String>,
}

impl ViewArguments {
    pub fn replay(&self) -> Result<Option<Replay>> {
        self.saved_view.as_deref().map(Replay::read).transpose()
    }

    pub fn environment(&self) -> Result<Option<Arc<Environment>>> {
        self.environment
            .as_deref()
            .map(|path| Environment::load(path).map(Arc::new).map_err(|cause| anyhow!(cause)))
            .transpose()
    }

    /// Opens the files and the device side by side, and prints what is wrong. Returns how many faults there are.
    pub fn open(&self, paths: &[PathBuf]) -> Result<(Ready, usize)> {
        let (inputs, replay) = (loading::inputs(paths)?, self.replay()?);
        let (models, context) = std::thread::scope(|scope| {
            let context = scope.spawn(|| Gpu::headless().map(RenderContext::new));
            (loading::open_all(&inputs, KeepBytes::No, &Progress::default()), context.join())
        });
        let models = models.into_iter().collect::<Result<Vec<_>, _>>()?;
        let faults: usize = models.iter().map(|model| terminal::complain_of_faults(model)).sum();
        let context = Arc::new(context.map_err(|_| anyhow!("the graphics driver failed while starting"))??);
        let ready = self.prepare(&context, models, replay.as_ref(), self.environment()?)?;
        for warning in &ready.warnings {
            terminal::complain(format_args!("warning: {warning}"));
        }
        for advice in ready.views.iter().take(1).flat_map(|(_, view)| view.open_advice(ready.renderer.stage())) {
            terminal::complain(format_args!("note: {advice}"));
        }
        let faults = faults + ready.warnings.len();
        Ok((ready, faults))
    }

    pub fn prepare(
        &self,
        context: &Arc<RenderContext>,
        models: Vec<Arc<Model>>,
        replay: Option<&Replay>,
        environment: Option<Arc<Environment>>,
    ) -> Result<Ready> {
        let names = models.iter().map(|model| model.source.name.as_str()).take(3).collect::<Vec<_>>().join(", ");
        let named = |cause: String| anyhow!("{names}: {cause}");
        let replay::Restored { view: saved, environment, mut warnings } = replay::restore(replay, &models, environment);
        let (stage, view) = self.flags.stage(models, saved.as_ref()).map_err(named)?;
        // One model's specks are among its findings.
        if stage.staged().len() > 1 && saved.is_none() && self.flags.eye.is_none() {
            warnings.extend(specks::warning(&stage));
        }
        let with_camera = |name: Option<&str>| {
            let camera =
                self.flags.camera(name, saved.as_ref().map(|saved| saved.camera), &stage, &view).map_err(named)?;
            Ok((name.unwrap_or_default().to_owned(), View { camera, ..view.clone() }))
        };
        let cameras = self.flags.camera_names(&stage);
        let views = if cameras.is_empty() {
            vec![with_camera(None)?]
        } else {
            cameras.into_iter().map(Some).map(with_camera).collect::<Result<_>>()?
        };
        let mut renderer = Renderer::new(context.clone());
        renderer.set_stage(Arc::new(stage));
        renderer.set_environment(environment);
        renderer.upload_and_forget(&view.options)?;
        Ok(Ready { renderer, views, warnings })
    }
}
