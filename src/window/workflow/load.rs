//! The job that loads: from paths to models that are posed, uploaded and ready to draw.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};

use super::inherited::InheritedSettings;
use super::saved_view::{self, Capture, MatchedCapture, PendingView};
use super::{Comparison, Device};
use crate::base::files;
use crate::base::jobs::{Progress, Runner, cancelling};
use crate::base::network::keyring;
use crate::base::storage::Location;
use crate::formats::import::KeepBytes;
use crate::formats::loading;
use crate::formats::progress::Step;
use crate::qa::replay::{self, Replay};
use crate::render::gpu::heap;
use crate::render::{Environment, GpuModel};
use crate::scene::stage::outliers;
use crate::scene::{Model, ModelKey, Stage};
use crate::streaming::{SharedStreamer, Streamer};
use crate::view::record::FileStamp;
use crate::view::record::Record;
use crate::view::request::ViewRequest;
use crate::view::{Options, Size, View};
use crate::window::document::reload::{Reload, Snapshot};

pub(super) const ONLY_MODELS_COMPARE: &str = "Two models can be compared, but not folders or tilesets.";

#[derive(Clone)]
pub(super) enum Request {
    /// Opens models, a capture, or both. A capture alone applies to the open models if it is of those, and otherwise
    /// its own models are looked for.
    Open {
        paths: Vec<PathBuf>,
        flags: Box<ViewRequest>,
        saved_view: Option<PendingView>,
        inherited: Box<InheritedSettings>,
    },
    Add(Vec<PathBuf>),
    /// Adds an older version of an open model.
    Compare(PathBuf),
    Reload {
        files: Vec<(ModelKey, PathBuf)>,
        /// Whether the user has asked for it, in which case even an incomplete file is taken.
        is_asked_for: bool,
    },
}

pub(super) struct Load {
    pub request: Request,
    pub progress: Arc<Progress>,
    pub open: Option<Snapshot>,
    pub environment: Option<Arc<Environment>>,
    pub viewport: Size,
    /// The recent paths, near which a capture's models are looked for.
    pub recent: Vec<PathBuf>,
    pub runner: Runner,
    /// Without a device, the models are uploaded by the first frame that shows them.
    pub device: Option<Device>,
}

pub(super) enum Outcome {
    Opened(Box<Opened>),
    /// A capture that applies to the open models.
    Capture(Box<MatchedCapture>),
    /// The view's models, which have these names, were not found.
    ModelsMissing(PendingView, Vec<String>),
    Added(Models),
    Reloaded(Reloaded),
}

#[derive(Default)]
pub(super) struct Reloaded {
    pub reload: Reload,
    pub uploaded: Vec<GpuModel>,
    /// Why the other files could not be reloaded.
    pub warnings: Vec<String>,
}

pub(super) struct Models {
    pub stage: Stage,
    pub uploaded: Vec<GpuModel>,
    /// Warnings about files that could not be opened, or that differ from those that a restored view has recorded.
    pub warnings: Vec<String>,
}

pub(super) struct Opened {
    /// The first path that was opened, unless it names a sample.
    pub recent: Option<PathBuf>,
    /// The absolute path that was opened, if it is one file.
    pub lone_file: Option<PathBuf>,
    pub models: Models,
    pub view: View,
    /// Whether `view` is the command line's or a recovered one, in which case `environment` is that view's.
    pub is_replay: bool,
    /// The recovery file that the view has come from.
    pub recovered_from: Option<PathBuf>,
    /// Whether `view` has been framed anew, and is neither saved nor remembered.
    pub is_first_view: bool,
    pub environment: Option<Arc<Environment>>,
    pub capture: Option<MatchedCapture>,
    /// The streamer holds the tiles that have been read for framing.
    pub streamer: Arc<SharedStreamer>,
    pub recorded_tiles: Vec<FileStamp>,
}

impl Load {
    pub fn run(self) -> Result<Outcome> {
        cancelling::on_behalf_of(&self.progress, || match &self.request {
            Request::Open { paths, flags, saved_view, inherited } => {
                self.open(paths, flags, saved_view.clone(), inherited)
            }
            Request::Add(paths) => self.add(paths),
            Request::Compare(path) if path.is_dir() => bail!("{ONLY_MODELS_COMPARE}"),
            Request::Compare(path) => self.add(std::slice::from_ref(path)),
            Request::Reload { files, is_asked_for } => self.reload(files, *is_asked_for),
        })
    }

    fn open(
        &self,
        paths: &[PathBuf],
        flags: &ViewRequest,
        saved_view: Option<PendingView>,
        inherited: &InheritedSettings,
    ) -> Result<Outcome> {
        let (dropped, mut paths): (Vec<_>, Vec<_>) =
            paths.iter().cloned().partition(|path| saved_view::is_capture(path));
        let saved_view =
            dropped.into_iter().next().map(|path| PendingView::File { path, mode: Comparison::Live }).or(saved_view);
        let replay = saved_view.as_ref().and_then(PendingView::replay);
        let (mut capture, mut recovered_from, mut warnings) = (None, None, Vec::new());
        match &saved_view {
            Some(PendingView::File { path, mode }) => match Capture::read(path, *mode) {
                Ok(read) => capture = Some(read),
                Err(error) if paths.is_empty() => return Err(error),
                Err(error) => warnings.push(format!("{error:#}")),
            },
            Some(PendingView::Recovered { file, .. }) => {
                // The models may have moved since, in which case they are looked for like those of any view.
                paths.retain(|path| loading::input(path).is_ok_and(|input| input.path().is_none_or(Path::exists)));
                recovered_from = Some(file.clone());
            }
            Some(PendingView::CommandLine(_)) | None => {}
        }

        let open_models: Vec<_> = self.open.iter().flat_map(|open| open.stage.models()).cloned().collect();
        let live = capture.as_ref().filter(|capture| capture.mode == Comparison::Live);
        let wanted = replay.or(live.and_then(|capture| capture.replay.as_ref()));
        let is_of_open_models = |wanted: &Replay| capture.is_some() && wanted.is_of_any(&open_models);
        if let Some(wanted) = wanted.filter(|wanted| paths.is_empty() && !is_of_open_models(wanted)) {
            paths = wanted.find_models(&self.recent).unwrap_or_default();
            // A view may be tried on another model, but on another tileset it would look into nothing.
            let tries_open_models = self.open.is_some() && capture.is_some() && !wanted.names_tileset();
            if let (true, false, Some(saved_view)) = (paths.is_empty(), tries_open_models, saved_view.clone()) {
                let Record { models, urls, .. } = &wanted.record;
                let names =
                    (0..).zip(models).map(|(index, stamp)| urls.get(&index).unwrap_or(&stamp.name).clone()).collect();
                return Ok(Outcome::ModelsMissing(saved_view, names));
            }
        }
        if paths.is_empty() {
            let (Some(capture), Some(open)) = (capture, &self.open) else { bail!("there is no model to open") };
            return Ok(Outcome::Capture(Box::new(capture.matched_with(&open.stage))));
        }

        let models: Vec<_> = self.read(&inputs(&paths)?, &mut warnings).into_iter().flatten().collect();
        if models.is_empty()
            && let Some(last) = warnings.last()
        {
            bail!("{last}");
        }
        let restored = replay::restore(replay, &models, self.environment.clone());
        warnings.extend(restored.warnings);
        let saved = restored.view.as_ref().or(models.first().and_then(|model| inherited.view_of(model)));
        let (stage, mut view) = flags.stage(models, saved).map_err(|cause| anyhow!(cause))?;
        view.size = saved.map_or(self.viewport, |_| view.size);
        let streamer =
            Arc::new(SharedStreamer::new(&self.runner, self.device.clone().map(|device| device.upload_tile)));
        let stage = if stage.has_tilesets() { streamer.outline(&stage, &view) } else { stage };
        if saved.is_none() && !stage.has_tilesets() {
            warnings.extend(outliers::warning(&stage).map(|warning| format!("In this scene, {warning}.")));
        }
        if saved.is_none() && capture.is_none() {
            inherited.choose_mode(&mut view.options, &flags.options, &stage);
        }
        let name = flags.camera_names(&stage).first().copied();
        view.camera =
            flags.camera(name, saved.map(|saved| saved.camera), &stage, &view).map_err(|cause| anyhow!(cause))?;
        Ok(Outcome::Opened(Box::new(Opened {
            recent: paths.first().filter(|path| path.exists() || keyring::url_in(path).is_some()).cloned(),
            lone_file: match &paths[..] {
                [path] if path.is_file() => std::path::absolute(path).ok(),
                _ => None,
            },
            capture: capture.map(|capture| capture.matched_with(&stage)),
            models: self.upload(stage, warnings, &view.options)?,
            view,
            is_replay: replay.is_some(),
            recovered_from,
            is_first_view: saved.is_none(),
            environment: restored.environment,
            streamer,
            recorded_tiles: restored.tiles,
        })))
    }

    fn add(&self, paths: &[PathBuf]) -> Result<Outcome> {
        let Some(open) = &self.open else { bail!("there is no scene to add to") };
        let open_paths: Vec<_> =
            open.stage.models().filter_map(|model| files::canonical(model.source.path.as_ref()?).ok()).collect();
        let is_open = |input: &Location| {
            input.path().and_then(|path| files::canonical(path).ok()).is_some_and(|path| open_paths.contains(&path))
        };
        let (repeated, inputs): (Vec<_>, Vec<_>) = inputs(paths)?.into_iter().partition(is_open);
        let mut warnings: Vec<_> =
            repeated.iter().map(|input| format!("{} is in the scene already", input.name())).collect();
        let models = open.next_key.onward().zip(self.read(&inputs, &mut warnings).into_iter().flatten()).collect();
        let stage = Stage::with_keys(models, &open.view.scene_state);
        outline(&stage, &open.view);
        Ok(Outcome::Added(self.upload(stage, warnings, &open.view.options)?))
    }

    fn reload(&self, files: &[(ModelKey, PathBuf)], takes_incomplete: bool) -> Result<Outcome> {
        let Some(open) = &self.open else { bail!("there is nothing to reload") };
        let inputs = files.iter().map(|(_, path)| loading::input(path)).collect::<Result<Vec<_>>>()?;
        let mut warnings = Vec::new();
        let versions = files.iter().zip(self.read(&inputs, &mut warnings));
        let models = versions.filter_map(|((key, _), model)| Some((*key, model?))).collect();
        let read = Stage::with_keys(models, &open.view.scene_state);
        let (complete, incomplete): (Vec<_>, Vec<_>) =
            read.staged().iter().cloned().partition(|new| takes_incomplete || !open.would_lose_data(new));
        for new in incomplete {
            warnings.push(format!("{} is incomplete on disk. F5 opens it as it is.", new.model.source.name));
        }
        let stage = Stage::from_iter(complete);
        outline(&stage, &open.view);
        let Models { stage, uploaded, warnings } = self.upload(stage, warnings, &open.view.options)?;
        Ok(Outcome::Reloaded(Reloaded { reload: open.prepare_reload(&stage), uploaded, warnings }))
    }

    /// Returns an entry for each input. For each that is `None`, a warning says why.
    fn read(&self, inputs: &[Location], warnings: &mut Vec<String>) -> Vec<Option<Arc<Model>>> {
        Step::expect_for_files(inputs.len(), &self.progress);
        let results = loading::open_all(inputs, KeepBytes::Yes, &self.progress).into_iter();
        results.map(|result| result.map_err(|error| warnings.push(error.to_string())).ok()).collect()
    }

    fn upload(&self, stage: Stage, warnings: Vec<String>, options: &Options) -> Result<Models> {
        Step::Uploading.begin(&self.progress)?;
        let mut uploaded = Vec::new();
        if let Some(Device { context, .. }) = &self.device {
            for staged in stage.files().take_while(|_| !self.progress.is_cancelled()) {
                uploaded.push(
                    GpuModel::upload(context, staged, options).with_context(|| staged.model.source.name.clone())?,
                );
            }
            context.gpu.flush()?;
            heap::release_freed_memory();
        }
        Ok(Models { stage, uploaded, warnings })
    }
}

/// Reads the tiles that give a tileset its extent. It uses a streamer of its own, since the scene's is busy with the
/// open tilesets.
fn outline(stage: &Stage, view: &View) {
    if stage.has_tilesets() {
        Streamer::new(None, None).outline(stage, view);
    }
}

/// In the window, a folder with a tileset at its top stands for that tileset.
fn inputs(paths: &[PathBuf]) -> Result<Vec<Location>> {
    loading::inputs(
        &paths.iter().map(|path| loading::tileset_in(path).unwrap_or_else(|| path.clone())).collect::<Vec<_>>(),
    )
}

impl Request {
    /// Returns the name that the progress bar shows.
    pub(super) fn name(&self) -> String {
        let path = match self {
            Self::Open { paths, saved_view: Some(PendingView::File { path, .. }), .. } => paths.first().or(Some(path)),
            Self::Open { paths, .. } | Self::Add(paths) => paths.first(),
            Self::Compare(path) => Some(path),
            Self::Reload { files, .. } => files.first().map(|(_, path)| path),
        };
        path.map_or("the view's models".to_owned(), |path| files::name_of(path))
    }
}
