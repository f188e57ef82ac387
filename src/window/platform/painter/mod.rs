//! The job that draws the scene and takes captures. It always skips to the latest view that it has been given.

mod picture_pool;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::time::{Duration, Instant};

use anyhow::Result;
use image::RgbaImage;

use super::clipboard::Clipboard;
use crate::base::jobs::{Job, Runner};
use crate::base::{files, panics};
use crate::qa::compare::{self, Difference};
use crate::qa::{capture, shot};
use crate::render::gpu::{Gpu, GpuError, readback};
use crate::render::{Environment, FrameOptions, GpuModel, PipelineSpec, RenderContext, Renderer, Statistics};
use crate::scene::{Part, Stage};
use crate::streaming::SharedStreamer;
use crate::view::options::Samples;
use crate::view::values::NonNegative;
use crate::view::{Camera, Edits, View};
use crate::window::ui::Lag;
use crate::window::workflow::{CaptureOptions, Device};
use picture_pool::PicturePool;

/// If a frame at full quality takes longer than this, the quality is lowered while the camera moves.
const SLOW_FRAME: Duration = Duration::from_millis(50);
/// How long the interface waits for a frame, so that a quick one is shown with the input that caused it.
const MAX_FRAME_WAIT: Duration = Duration::from_millis(12);

/// Everything that a frame depends on.
#[derive(Clone)]
pub struct FrameJob {
    pub stage: Arc<Stage>,
    /// A capture gets the tiles for its own size from this streamer.
    pub streamer: Option<Arc<SharedStreamer>>,
    pub view: View,
    pub options: FrameOptions,
    pub environment: Option<Arc<Environment>>,
    pub is_moving: bool,
    /// The baseline to compute a difference from.
    pub baseline: Option<Arc<RgbaImage>>,
    /// Whether the view is drawn a second time without its edits, for a wipe.
    pub with_file_styles: bool,
}

impl PartialEq for FrameJob {
    fn eq(&self, other: &Self) -> bool {
        let addresses = |job: &Self| {
            (Arc::as_ptr(&job.stage), job.environment.as_ref().map(Arc::as_ptr), job.baseline.as_ref().map(Arc::as_ptr))
        };
        addresses(self) == addresses(other)
            && (&self.view, &self.options) == (&other.view, &other.options)
            && (self.is_moving, self.with_file_styles) == (other.is_moving, other.with_file_styles)
    }
}

pub struct Painted {
    /// The texture is on the window's device, and stays as it is for as long as it is held.
    pub texture: Arc<wgpu::Texture>,
    pub camera: Camera,
    pub statistics: Statistics,
    pub took: Duration,
    /// Whether this frame is the first to be drawn with lighter targets, for want of memory.
    pub has_become_lighter: bool,
    pub difference: Option<(Difference, RgbaImage)>,
    /// The picture without the view's edits. It keeps its address for as long as only the edits change.
    pub in_file_styles: Option<Arc<RgbaImage>>,
}

pub enum Subject {
    View,
    Window(RgbaImage),
    /// The view's difference from this baseline.
    Difference(Arc<RgbaImage>),
    /// This baseline up to a fraction of the width, and the view beyond it.
    Wipe(Arc<RgbaImage>, f32),
}

pub enum Destination {
    Folder(PathBuf),
    Clipboard,
}

pub enum Captured {
    /// The capture has been saved. The view is the one that its file carries, if any.
    Saved(PathBuf, Option<Box<View>>),
    /// The picture is on the clipboard, at this width and height if it had to be scaled down.
    Copied(Option<(u32, u32)>),
    /// The graphics device was lost during the capture. These options take it again.
    Interrupted(CaptureOptions),
    Failed(anyhow::Error),
}

/// Work that the painter does on its own thread, in the order in which it was sent.
type Order = Box<dyn FnOnce(&mut Worker) + Send>;

pub struct Painter {
    pub device: Device,
    orders: Sender<Order>,
    /// Each frame comes with the number of its job.
    frames: Receiver<(u64, Result<Painted>)>,
    captures: Sender<Captured>,
    job: Job<()>,
    latest: Option<FrameJob>,
    /// The numbers of the last job that was sent, of the last that was drawn, and of the first with the present models.
    sent_number: u64,
    drawn_number: u64,
    first_number_of_models: u64,
    is_quick: bool,
}

pub fn is_device_loss(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(GpuError::Lost(_)))
}

impl Painter {
    /// `runner` must be threaded. The outcome of each capture is sent to `captures`.
    pub fn start(window_gpu: &Gpu, runner: &Runner, captures: Sender<Captured>) -> Self {
        // The scene gets a device of its own in two cases. A device runs its work in order, so on a software adapter a
        // long frame would hold up the panels. On OpenGL, a thread that waits long for the context panics.
        let own_gpu =
            (window_gpu.tuning.needs_own_scene_device || window_gpu.is_gl()).then(Gpu::headless).and_then(Result::ok);
        let (has_own_device, pictures) = (own_gpu.is_some(), PicturePool::new(window_gpu.clone()));
        let context = Arc::new(RenderContext::new(own_gpu.unwrap_or_else(|| window_gpu.clone())));
        let renderer = Renderer::new(context.clone());
        let device = Device { context, upload_tile: renderer.tile_uploader() };
        let (orders, inbox) = channel();
        let (outbox, frames) = channel();
        let worker_runner = runner.clone();
        let job = runner.spawn("painter", move |_| {
            let mut worker = Worker {
                renderer,
                runner: worker_runner,
                has_own_device,
                pictures,
                next_frame: None,
                in_file_styles: None,
                full_frame_time: Duration::ZERO,
                targets: TargetWeight::Full,
                needs_rehearsal: true,
                pipelines_ahead: Vec::new(),
                clipboard: Clipboard::default(),
            };
            worker.run(&inbox, &outbox);
        });
        Self {
            device,
            orders,
            frames,
            captures,
            job,
            latest: None,
            sent_number: 0,
            drawn_number: 0,
            first_number_of_models: 0,
            is_quick: true,
        }
    }

    pub fn gpu(&self) -> &Gpu {
        &self.device.context.gpu
    }

    fn send(&self, order: impl FnOnce(&mut Worker) + Send + 'static) {
        // The worker catches its panics, so it receives for as long as the painter exists.
        _ = self.orders.send(Box::new(order));
    }

    /// Hands over a stage that has other models, with those of them that the load has uploaded already.
    pub fn change_models(&mut self, stage: Arc<Stage>, uploaded: Vec<GpuModel>) {
        self.latest = None;
        self.first_number_of_models = self.sent_number + 1;
        self.send(move |worker| {
            worker.next_frame = None;
            worker.in_file_styles = None;
            worker.full_frame_time = Duration::ZERO;
            worker.targets = TargetWeight::Full;
            worker.needs_rehearsal = true;
            worker.renderer.adopt(uploaded);
            worker.renderer.set_stage(stage);
        });
    }

    /// Asks for a frame if the job is new, and returns the latest one that is ready.
    pub fn paint(&mut self, job: FrameJob) -> Option<Result<Painted>> {
        let earlier = self.frames.try_iter().last();
        let is_new = self.latest.as_ref() != Some(&job);
        if is_new {
            self.latest = Some(job.clone());
            self.sent_number += 1;
            let number = self.sent_number;
            self.send(move |worker| worker.next_frame = Some((number, job)));
        }
        let (number, frame) =
            (is_new && self.is_quick).then(|| self.frames.recv_timeout(MAX_FRAME_WAIT).ok()).flatten().or(earlier)?;
        self.drawn_number = number;
        if let Ok(frame) = &frame {
            self.is_quick = frame.took < MAX_FRAME_WAIT;
        }
        Some(frame)
    }

    /// Returns how far the last frame that [`Self::paint`] returned is behind the last job.
    pub fn lag(&self) -> Option<Lag> {
        if self.drawn_number < self.first_number_of_models {
            Some(Lag::Models)
        } else {
            (self.drawn_number < self.sent_number).then_some(Lag::View)
        }
    }

    /// If the device is lost during the capture, `retake` comes back as [`Captured::Interrupted`]. Without one, the
    /// loss is a failure like any other.
    pub fn capture(&self, job: FrameJob, subject: Subject, destination: Destination, retake: Option<CaptureOptions>) {
        let captures = self.captures.clone();
        self.send(move |worker| {
            let captured = match (worker.catch(|worker| worker.capture(&job, subject, destination)), retake) {
                (Ok(captured), _) => captured,
                (Err(error), Some(retake)) if is_device_loss(&error) => Captured::Interrupted(retake),
                (Err(error), _) => Captured::Failed(error),
            };
            _ = captures.send(captured);
            worker.runner.wake();
        });
    }

    /// Puts a saved capture on the clipboard.
    pub fn copy_picture(&self, path: PathBuf) {
        let captures = self.captures.clone();
        self.send(move |worker| {
            let copied = worker.catch(|worker| worker.copy(shot::read_picture(&path)?));
            _ = captures.send(copied.unwrap_or_else(Captured::Failed));
            worker.runner.wake();
        });
    }

    /// Waits until the captures that are under way have reached the disk.
    pub fn finish(self) {
        drop(self.orders);
        // wgpu may panic as it frees what was on a lost device.
        _ = self.job.wait();
    }
}

/// The targets of a large window can take a gigabyte, so they are made lighter by steps when memory runs out.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum TargetWeight {
    Full,
    NoMultisampling,
    HalfSize,
}

struct Worker {
    renderer: Renderer,
    runner: Runner,
    /// Whether the scene is drawn on a device other than the window's.
    has_own_device: bool,
    pictures: PicturePool,
    next_frame: Option<(u64, FrameJob)>,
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
    fn run(&mut self, inbox: &Receiver<Order>, outbox: &Sender<(u64, Result<Painted>)>) {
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
                if self.needs_rehearsal && !job.is_moving && self.renderer.context().gpu.tuning.compiles_ahead {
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
    fn catch<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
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

    fn capture(&mut self, job: &FrameJob, subject: Subject, destination: Destination) -> Result<Captured> {
        let stage = crate::streaming::complete_stage(&job.stage, &job.view, job.streamer.as_deref());
        let renderer = self.renderer_for(Arc::new(stage), job);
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

    fn copy(&mut self, picture: RgbaImage) -> Result<Captured> {
        self.clipboard.copy(picture).map(Captured::Copied)
    }
}

fn reduce_quality(view: &mut View) {
    view.options.samples = Samples::One;
    view.options.tolerance = NonNegative(view.options.tolerance.0.max(0.5));
    view.options.ambient_occlusion = false;
    view.options.shadows = false;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::gpu::memory::MemoryBudget;
    use crate::testing;
    use crate::view::Size;

    fn job_of(name: &str, size: Size) -> FrameJob {
        let (stage, view) = testing::staged(testing::sample(name), size);
        let options = FrameOptions::default();
        FrameJob {
            stage,
            streamer: None,
            view,
            options,
            environment: None,
            is_moving: false,
            baseline: None,
            with_file_styles: false,
        }
    }

    #[test]
    fn a_device_that_is_short_of_memory_gets_lighter_targets() {
        let painted_with = |megabytes: u64| {
            let mut gpu = testing::context().gpu.clone();
            gpu.memory = MemoryBudget::of_bytes(megabytes << 20);
            let mut painter = Painter::start(&gpu, &Runner::threaded(Arc::new(|| {})), channel().0);
            let frame = painter.paint(job_of("cad-part", Size { width: 1024, height: 512 }));
            let frame = frame.unwrap_or_else(|| painter.frames.recv().unwrap().1);
            frame.ok().map(|painted| (painted.texture.width(), painted.has_become_lighter))
        };
        assert_eq!(
            [100, 40, 15, 2].map(painted_with),
            [Some((1024, false)), Some((1024, true)), Some((512, true)), None]
        );
    }

    #[test]
    fn a_panic_is_reported_and_holds_up_neither_captures_nor_quitting() {
        let runner = Runner::threaded(Arc::new(|| {}));
        let (sender, captures) = channel();
        let painter = Painter::start(&testing::context().gpu, &runner, sender);
        let job = job_of("restart", Size { width: 8, height: 8 });
        let folder = tempfile::tempdir().unwrap();

        painter.send(|_| panic!("it broke"));
        painter.send(|worker| assert!(worker.catch::<()>(|_| panic!("no frame")).unwrap_err().is::<panics::Panic>()));
        painter.capture(job, Subject::View, Destination::Folder(folder.path().to_owned()), None);
        painter.finish();
        assert!(matches!(captures.try_recv(), Ok(Captured::Saved(path, _)) if path.is_file()));
        assert!(matches!(&runner.take_panics()[..], [panic] if panic.message == "it broke"));
    }
}
