//! The loading thread's work: from paths to a renderer that is ready to draw.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};

use super::opening::Reason;
use crate::import::KeepBytes;
use crate::import::progress::{Progress, Step};
use crate::loading;
use crate::qa::replay::{self, Replay};
use crate::render::Environment;
use crate::render::{GpuModel, RenderContext};
use crate::scene::Stage;
use crate::view::request::ViewFlags;
use crate::view::{Edits, Size, View};

pub struct Load {
    pub paths: Vec<PathBuf>,
    pub reason: Reason,
    pub flags: ViewFlags,
    pub replay: Option<Replay>,
    pub environment: Option<Arc<Environment>>,
    /// For a reload: the view that is to be kept.
    pub current: Option<View>,
    /// Those of the open document as the load began, which the user has agreed to lose.
    pub forsaken_edits: Edits,
    pub viewport: Size,
    pub progress: Arc<Progress>,
}

pub struct Loaded {
    pub load: Load,
    pub result: Result<Opened>,
}

pub struct Opened {
    pub stage: Arc<Stage>,
    pub uploaded: Vec<GpuModel>,
    pub view: View,
    pub environment: Option<Arc<Environment>>,
    /// Files of a drop that could not be opened, and how the others differ from a restored view's.
    pub complaints: Vec<String>,
}

impl Load {
    pub fn run(self, context: Arc<RenderContext>) -> Loaded {
        Loaded { result: self.open(context), load: self }
    }

    fn open(&self, context: Arc<RenderContext>) -> Result<Opened> {
        let inputs = loading::inputs(&self.paths)?;
        self.progress.expect_files(inputs.len());
        let (mut models, mut complaints) = (Vec::new(), Vec::new());
        for result in loading::open_all(&inputs, KeepBytes::Yes, &self.progress) {
            match result {
                Ok(model) => models.push(model),
                Err(refusal) => complaints.push(refusal.to_string()),
            }
        }
        // A reload keeps its models' numbers, so it needs every one of them.
        if let Some(first) = complaints.first().filter(|_| models.is_empty() || self.reason != Reason::Opened) {
            bail!("{first}");
        }
        self.progress.begin(Step::Uploading).map_err(|cause| anyhow!(cause))?;

        let restored = replay::restore(self.replay.as_ref(), &models, self.environment.clone());
        complaints.extend(restored.warnings);
        let saved = restored.view.as_ref().or(self.current.as_ref());
        let (stage, mut view) = self.flags.stage(models, saved).map_err(|cause| anyhow!(cause))?;
        view.size = saved.map_or(self.viewport, |_| view.size);
        let name = self.flags.camera_names(&stage).first().copied();
        view.camera =
            self.flags.camera(name, saved.map(|saved| saved.camera), &stage, &view).map_err(|cause| anyhow!(cause))?;
        let uploaded = stage
            .staged()
            .iter()
            .map(|staged| GpuModel::upload(&context, staged, &view.options))
            .collect::<Result<_, _>>()?;
        Ok(Opened { stage: Arc::new(stage), uploaded, view, environment: restored.environment, complaints })
    }
}
