//! Opens the files of a command that looks at a scene, as its VIEW flags ask.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};

use super::flags::ViewFlags;
use super::terminal;
use crate::base::files;
use crate::base::jobs::{self, Progress};
use crate::formats::import::KeepBytes;
use crate::formats::loading;
use crate::qa::prepared::{self, Prepared};
use crate::qa::replay::{self, Replay, Restored};
use crate::render::gpu::Gpu;
use crate::render::{Environment, RenderContext, Renderer};
use crate::scene::{Model, Stage};
use crate::view::View;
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

impl ViewArguments {
    pub fn request(&self) -> ViewRequest {
        self.flags.clone().into()
    }

    pub fn replay(&self) -> Result<Option<Replay>> {
        self.saved_view.as_deref().map(Replay::read).transpose()
    }

    pub fn starts_from(&self, path: &Path) -> bool {
        self.saved_view.as_ref().is_some_and(|own| files::is_same_file(own, path))
    }

    pub fn environment(&self) -> Result<Option<Arc<Environment>>> {
        self.environment.as_deref().map(|path| Environment::load(path).map(Arc::new)).transpose()
    }

    /// Opens the files, and prints what is wrong with them.
    pub fn open(&self, paths: &[PathBuf]) -> Result<Prepared> {
        let (replay, models) = (self.replay()?, read(paths)?);
        for tileset in paths.iter().filter_map(|path| loading::tileset_in(path)) {
            let tileset = tileset.display();
            terminal::warn(format_args!(
                "note: every level in the folder is drawn at once; name {tileset} to draw it as a tileset"
            ));
        }
        let mut prepared = Prepared::new(models, &self.request(), replay.as_ref(), self.environment()?)?;
        terminal::warn_of_new_faults(&mut prepared.session);
        for advice in prepared.views[0].1.open_advice(prepared.session.stage()) {
            terminal::warn(format_args!("note: {advice}"));
        }
        Ok(prepared)
    }

    /// Opens the files for a command that needs no camera, and so reads no tile. It also returns the view's warnings.
    pub fn open_unframed(&self, paths: &[PathBuf]) -> Result<(Stage, View, Vec<String>)> {
        let (replay, models) = (self.replay()?, read(paths)?);
        let Restored { view: saved, warnings, .. } = replay::restore(replay.as_ref(), &models, None);
        let names = prepared::first_names(&models);
        let (stage, view) =
            self.request().stage(models, saved.as_ref()).map_err(|cause| anyhow!("{names}: {cause}"))?;
        Ok((stage, view, warnings))
    }

    /// Opens two versions of one model. A saved view of either one fits both, so it causes no warning.
    pub fn open_versions(&self, paths: &[PathBuf; 2]) -> Result<Prepared> {
        let (mut replay, models) = (self.replay()?, read(paths)?);
        if let Some(Replay { record, .. }) = &mut replay {
            record.models.clear();
            record.view.rekey(|_| None);
        }
        let mut prepared = Prepared::new(models, &self.request(), replay.as_ref(), self.environment()?)?;
        terminal::warn_of_new_faults(&mut prepared.session);
        Ok(prepared)
    }

    /// Opens the files and the graphics device at the same time.
    pub fn open_to_draw(&self, paths: &[PathBuf]) -> Result<(Prepared, Renderer)> {
        let (prepared, context) = jobs::join(|| self.open(paths), || Gpu::headless().map(RenderContext::new));
        let (mut prepared, context) = (prepared?, context?);
        let names = prepared::first_names(prepared.session.stage().models());
        let renderer = prepared.renderer(Arc::new(context)).context(names)?;
        Ok((prepared, renderer))
    }
}

/// Reads the models, and prints their errors and warnings.
fn read(paths: &[PathBuf]) -> Result<Vec<Arc<Model>>> {
    let models = loading::open_all(&loading::inputs(paths)?, KeepBytes::No, &Progress::default());
    let models = models.into_iter().collect::<Result<Vec<_>, _>>()?;
    for model in &models {
        terminal::warn_of_faults(model);
    }
    Ok(models)
}
