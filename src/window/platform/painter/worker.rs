//! The painter's own thread: it draws frames and captures, and compiles ahead while it has nothing to draw.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, TryRecvError};
use std::time::{Duration, Instant};

use anyhow::Result;
use image::RgbaImage;

use super::picture_pool::PicturePool;
use super::{Captured, Destination, FrameJob, Order, Painted, Subject};
use crate::base::jobs::Runner;
use crate::base::{files, panics};
use crate::qa::{capture, compare, shot};
use crate::render::gpu::{GpuError, readback};
use crate::render::{FrameOptions, GpuModel, PipelineSpec, Renderer};
use crate::scene::{Part, Stage};
use crate::view::options::Samples;
use crate::view::values::NonNegative;
use crate::view::{Edits, View};
use crate::window::platform::clipboard::Clipboard;

/// If a frame at full quality takes longer than this, the quality is lowered while the camera moves.
const SLOW_FRAME: Duration = Duration::from_millis(50);

/// The targets of a large window can take a gigabyte, so they are made lighter by steps when memory runs out.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum TargetWeight {
    Full,
    NoMultisampling,
    HalfSize,
}

pub struct Worker {
    renderer: Renderer,
    pub runner: Runner,
    /// Whether the scene is drawn on a device other than the window's.
    has_own_device: bool,
    pictures: PicturePool,
    pub next_frame: Option<(u64, FrameJob)>,
    /// The last picture without edits, and the job that it was drawn for.
    in_file_styles: Option<(FrameJob, Arc<RgbaImage>)>,
    /// How long the last frame at full quality took.
    full_frame_time: Duration,
    /// The targets are as light as the present models have needed them to be.
    targets: TargetWeight,
    /// Whether the present models have yet to be rehearsed, for [`Self::pipelines_ahead`].
    needs_rehearsal: bool,
    /// The pipelines that the next frames are likely to need. They are compiled while there is nothing to draw.
    pipelines_ahead: Vec<PipelineSpec>,
    clipboard: Clipboard,
}

impl Worker {
    pub fn new(renderer: Renderer, runner: Runner, has_own_device: bool, pictures: PicturePool) -> Self {
        Self {
            renderer,
            runner,
            has_own_device,
            pictures,
            next_frame: None,
            in_file_styles: None,
            full_frame_time: Duration::ZERO,
            targets: TargetWeight::Full,
            needs_rehearsal: true,
            pipelines_ahead: Vec::new(),
            clipboard: Clipboard::default(),
        }
    }

    pub fn change_models(&mut self, stage: Arc<Stage>, uploaded: Vec<GpuModel>) {
        self.next_frame = None;
        self.in_file_styles = None;
        self.full_frame_time = Duration::ZERO;
        self.targets = TargetWeight::Full;
        self.needs_rehearsal = true;
        self.renderer.adopt(uploaded);
        self.renderer.set_stage(stage);
    }

    pub fn run(&mut self, inbox: &Receiver<Order>, outbox: &Sender<(u64, Result<Painted>)>) {
        while let Some(first) = self.next_order(inbox) {
            for order in [first].into_iter().chain(inbox.try_iter()) {
                if let Err(panic) = panics::catch(|| order(self))
                    && self.renderer.context().gpu.check_loss().is_ok()
                {
                    self.runner.report(panic);
                }
            }
            if let Some((number, job)) = self.next_frame.take() {
                _ = outbox.send((number, self.catch(|worker| Ok(worker.paint(&job)?))));
                self.runner.wake();
                // On OpenGL, compiling holds a lock that the window's own frames need.
                let gpu = &self.renderer.context().gpu;
                if self.needs_rehearsal && !job.is_moving && gpu.tuning.compiles_ahead && !gpu.is_gl() {
                    // A frame that does need these pipelines will report whatever goes wrong here.
                    _ = self.catch(|worker| Ok(worker.rehearse_likely_frames(&job)?));
                }
            }
        }
    }

    /// Waits for an order, and meanwhile compiles ahead. Returns `None` once the painter has finished.
    fn next_order(&mut self, inbox: &Receiver<Order>) -> Option<Order> {
        loop {
            match inbox.try_recv() {
                Err(TryRecvError::Empty) => {}
                received => return received.ok(),
            }
            let Some(spec) = self.pipelines_ahead.pop() else { return inbox.recv().ok() };
            _ = self.catch(|worker| Ok(worker.renderer.context().pipelines.compile(&[spec])?));
        }
    }

    /// Finds the pipelines that the first selection and the first slow camera move would otherwise wait for.
    fn rehearse_likely_frames(&mut self, job: &FrameJob) -> Result<(), GpuError> {
        let Some((mesh, placement)) = job.stage.visible().next() else { return Ok(()) };
        self.needs_rehearsal = false;
        let selecting = FrameOptions { selection: vec![Part::Node(mesh.node_of(placement))], ..job.options.clone() };
        let mut view = self.fitted(&job.view, 1.0);
        self.pipelines_ahead = self.renderer.missing_pipelines(&view, selecting)?;
        if self.full_frame_time > SLOW_FRAME {
            reduce_quality(&mut view);
            self.pipelines_ahead.extend(self.renderer.missing_pipelines(&view, job.options.clone())?);
        }
        Ok(())
    }

    /// Fits a view to the device, and shrinks it by at least `factor`. A restored view may be larger than any texture.
    fn fitted(&self, view: &View, factor: f64) -> View {
        let max_side = self.renderer.max_region_side().min(8192);
        let factor = if self.targets == TargetWeight::HalfSize { 0.5 } else { factor };
        let mut view = view.shrunk(factor.min(f64::from(max_side) / f64::from(view.size.width.max(view.size.height))));
        if self.targets != TargetWeight::Full {
            view.options.samples = Samples::One;
        }
        view
    }

    /// Makes an error of a panic. On a lost device the panic is the device's fault, and the error is that loss.
    pub fn catch<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        panics::catch(|| work(self)).unwrap_or_else(|panic| {
            self.renderer.context().gpu.check_loss()?;
            Err(panic.into())
        })
    }

    fn renderer_for(&mut self, stage: Arc<Stage>, job: &FrameJob) -> &mut Renderer {
        self.renderer.set_stage(stage);
        self.renderer.set_environment(job.environment.clone());
        &mut self.renderer
    }

    fn paint(&mut self, job: &FrameJob) -> Result<Painted, GpuError> {
        let before = self.targets;
        for weight in [TargetWeight::Full, TargetWeight::NoMultisampling, TargetWeight::HalfSize] {
            self.targets = weight;
            match (weight >= before).then(|| self.paint_once(job)) {
                None | Some(Err(GpuError::OutOfMemory)) => {}
                Some(painted) => {
                    return painted.map(|painted| Painted { has_become_lighter: weight > before, ..painted });
                }
            }
        }
        self.targets = before;
        Err(GpuError::OutOfMemory)
    }

    fn paint_once(&mut self, job: &FrameJob) -> Result<Painted, GpuError> {
        let is_reduced = job.is_moving && self.full_frame_time > SLOW_FRAME;
        let is_very_slow = self.full_frame_time > 3 * SLOW_FRAME;
        let mut in_file_styles = self.in_file_styles.take();
        self.renderer.set_stage(job.stage.clone());
        let mut view = self.fitted(&job.view, if is_reduced && is_very_slow { 0.5 } else { 1.0 });
        if is_reduced {
            reduce_quality(&mut view);
        }
        let renderer = self.renderer_for(job.stage.clone(), job);
        let gpu = renderer.context().gpu.clone();
        let started = Instant::now();
        let difference = match &job.baseline {
            Some(baseline) => {
                let live = capture::capture(renderer, &job.view, FrameOptions::default())?;
                let threshold = compare::DEFAULT_THRESHOLD;
                compare::compare(baseline, &live, threshold).ok().zip(compare::picture(baseline, &live, threshold).ok())
            }
            None => None,
        };
        let unedited = FrameJob { view: View { edits: Edits::default(), ..view.clone() }, ..job.clone() };
        in_file_styles.take_if(|(drawn_for, _)| *drawn_for != unedited);
        if job.with_file_styles && in_file_styles.is_none() {
            let (drawn, _) = renderer.draw(&unedited.view, job.options.clone())?;
            in_file_styles = Some((unedited, Arc::new(readback::image(&gpu, &drawn)?)));
        }
        let (drawn, statistics) = renderer.draw(&view, job.options.clone())?;
        gpu.wait()?;
        let took = started.elapsed();
        if !is_reduced {
            self.full_frame_time = took;
        }
        let texture = self.pictures.copy_of(&drawn, self.has_own_device.then_some(&gpu))?;
        self.in_file_styles = in_file_styles;
        let in_file_styles = self.in_file_styles.as_ref().map(|(_, picture)| picture.clone());
        Ok(Painted {
            texture,
            camera: view.camera,
            statistics,
            took,
            has_become_lighter: false,
            difference,
            in_file_styles,
        })
    }

    /// The job's stage must have all of its view's tiles.
    pub fn capture(&mut self, job: &FrameJob, subject: Subject, destination: Destination) -> Result<Captured> {
        let renderer = self.renderer_for(job.stage.clone(), job);
        // A capture's targets can be huge, so they are not held beside the window's, nor after the capture.
        renderer.release_targets();
        let mut draw = || {
            let live = capture::capture(renderer, &job.view, job.options.clone());
            renderer.release_targets();
            live
        };
        let (picture, comparison) = match subject {
            Subject::View => (draw()?, None),
            Subject::Window(pixels) => (pixels, None),
            Subject::Difference(baseline) => {
                (compare::picture(&baseline, &draw()?, compare::DEFAULT_THRESHOLD)?, Some("-difference"))
            }
            Subject::Wipe(baseline, fraction) => (compare::wipe(&baseline, &draw()?, fraction), Some("-wipe")),
        };
        match destination {
            Destination::Folder(folder) => {
                let stem = job.stage.models().next().map(|model| model.source.stem()).unwrap_or_default();
                let stem: String = stem.chars().take(60).collect();
                // A comparison carries no view, since no view alone would draw it again.
                let record = comparison.is_none().then(|| capture::record(renderer, &job.view));
                let bytes = shot::encode(&picture, record.as_ref())?;
                files::write_numbered(&folder, &(stem + comparison.unwrap_or("")), "png", &bytes)
                    .map(|path| Captured::Saved(path, record.is_some().then(|| job.view.clone().into())))
            }
            Destination::Clipboard => self.copy(picture),
        }
    }

    pub fn copy(&mut self, picture: RgbaImage) -> Result<Captured> {
        self.clipboard.copy(picture).map(Captured::Copied)
    }
}

fn reduce_quality(view: &mut View) {
    view.options.samples = Samples::One;
    view.options.tolerance = NonNegative(view.options.tolerance.0.max(0.5));
    view.options.ambient_occlusion = false;
    view.options.shadows = false;
}
