//! The thread that draws the scene. It always skips to the latest view that it has been given.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::Result;
use image::RgbaImage;

use super::{Event, Mailbox};
use crate::base::files;
use crate::qa::compare::{self, Difference};
use crate::qa::{capture, shot};
use crate::render::Environment;
use crate::render::gpu::textures::{self, TextureSpec};
use crate::render::gpu::{Gpu, GpuError, readback};
use crate::render::{FrameOptions, GpuModel, RenderContext, Renderer, Statistics};
use crate::scene::Stage;
use crate::streaming::{SharedStreamer, TileUploader};
use crate::view::annotations::Annotation;
use crate::view::options::Samples;
use crate::view::values::NonNegative;
use crate::view::{Camera, View};
use crate::window::workflow::CaptureOptions;

/// Whole frames that take longer are lightened while the camera moves.
const SLOW_FRAME: Duration = Duration::from_millis(50);
/// How long the interface waits for a frame, so that a quick one is shown with the input that caused it.
const MAX_FRAME_WAIT: Duration = Duration::from_millis(12);

/// All that a frame depends on.
#[derive(Clone)]
pub struct FrameJob {
    pub stage: Arc<Stage>,
    /// For a capture to get its own tiles from.
    pub streamer: Option<Arc<SharedStreamer>>,
    pub view: View,
    pub options: FrameOptions,
    pub environment: Option<Arc<Environment>>,
    pub is_moving: bool,
    /// To work out the difference from.
    pub baseline: Option<Arc<RgbaImage>>,
}

impl PartialEq for FrameJob {
    fn eq(&self, other: &Self) -> bool {
        let addresses = |job: &Self| {
            (Arc::as_ptr(&job.stage), job.environment.as_ref().map(Arc::as_ptr), job.baseline.as_ref().map(Arc::as_ptr))
        };
        addresses(self) == addresses(other)
            && (&self.view, &self.options, self.is_moving) == (&other.view, &other.options, other.is_moving)
    }
}

pub struct Painted {
    /// On the window's device.
    pub texture: wgpu::Texture,
    pub camera: Camera,
    pub statistics: Statistics,
    pub took: Duration,
    pub difference: Option<(Difference, RgbaImage)>,
}

/// What a capture is a picture of.
pub enum Subject {
    View,
    Window(RgbaImage),
    /// From this baseline.
    Difference(Arc<RgbaImage>),
    /// With this baseline, up to a share of the width.
    Wipe(Arc<RgbaImage>, f32),
}

pub enum Destination {
    Folder(PathBuf),
    Clipboard,
}

pub enum Captured {
    /// With the notes that the file carries.
    Saved(PathBuf, Vec<Annotation>),
    Copied,
    /// The graphics device was lost during the capture. These options take it again.
    Interrupted(CaptureOptions),
    Failed(anyhow::Error),
}

enum Order {
    /// A stage with other models, and those of them that the loading thread has uploaded.
    ChangeModels(Arc<Stage>, Vec<GpuModel>),
    Draw(FrameJob),
    Capture(FrameJob, Subject, Destination, Option<CaptureOptions>),
}

pub struct Painter {
    pub context: Arc<RenderContext>,
    pub upload_tile: TileUploader,
    orders: Sender<Order>,
    frames: Receiver<Result<Painted, GpuError>>,
    thread: JoinHandle<()>,
    latest: Option<FrameJob>,
    is_quick: bool,
}

impl Painter {
    pub fn start(window_gpu: &Gpu, mailbox: Mailbox) -> Self {
        // A device runs its work in order, so on a software one a long frame would hold up the panels.
        // On GL, a thread that waits long for the context panics. There the scene gets a device of its own.
        let own_gpu = (window_gpu.is_software || window_gpu.is_gl()).then(Gpu::headless).and_then(Result::ok);
        let copies_to = own_gpu.is_some().then(|| window_gpu.clone());
        let context = Arc::new(RenderContext::new(own_gpu.unwrap_or_else(|| window_gpu.clone())));
        let ((orders, inbox), (outbox, frames)) = (channel(), channel());
        let renderer = Renderer::new(context.clone());
        let upload_tile = renderer.tile_uploader();
        let thread = std::thread::spawn(move || {
            Worker { renderer, copies_to, whole_frame: Duration::ZERO, clipboard: None }.run(&inbox, &outbox, &mailbox);
        });
        Self { context, upload_tile, orders, frames, thread, latest: None, is_quick: true }
    }

    pub fn change_models(&mut self, stage: Arc<Stage>, uploaded: Vec<GpuModel>) {
        self.latest = None;
        let _ = self.orders.send(Order::ChangeModels(stage, uploaded));
    }

    /// Asks for a frame if the job is new, and returns the latest one that is ready.
    pub fn paint(&mut self, job: FrameJob) -> Option<Result<Painted, GpuError>> {
        let earlier = self.frames.try_iter().last();
        let is_new = self.latest.as_ref() != Some(&job);
        if is_new {
            let _ = self.orders.send(Order::Draw(job.clone()));
            self.latest = Some(job);
        }
        let frame =
            (is_new && self.is_quick).then(|| self.frames.recv_timeout(MAX_FRAME_WAIT).ok()).flatten().or(earlier);
        if let Some(Ok(frame)) = &frame {
            self.is_quick = frame.took < MAX_FRAME_WAIT;
        }
        frame
    }

    /// `retake` comes back if the device is lost meanwhile. Without one, that is a failure like any other.
    pub fn capture(&self, job: FrameJob, subject: Subject, destination: Destination, retake: Option<CaptureOptions>) {
        let _ = self.orders.send(Order::Capture(job, subject, destination, retake));
    }

    /// Lets captures that are under way reach the disk.
    pub fn finish(self) {
        drop(self.orders);
        let _ = self.thread.join();
    }
}

struct Worker {
    renderer: Renderer,
    copies_to: Option<Gpu>,
    /// How long the last whole frame took.
    whole_frame: Duration,
    /// On X11 the clipboard's contents last only as long as their owner.
    clipboard: Option<arboard::Clipboard>,
}

impl Worker {
    fn run(&mut self, inbox: &Receiver<Order>, outbox: &Sender<Result<Painted, GpuError>>, mailbox: &Mailbox) {
        while let Ok(first) = inbox.recv() {
            let mut latest = None;
            for order in [first].into_iter().chain(inbox.try_iter()) {
                match order {
                    Order::ChangeModels(stage, uploaded) => {
                        self.renderer.adopt(uploaded);
                        self.renderer.set_stage(stage);
                        (self.whole_frame, latest) = (Duration::ZERO, None);
                    }
                    Order::Draw(job) => latest = Some(job),
                    Order::Capture(job, subject, destination, retake) => {
                        let captured = self.capture(&job, subject, destination).unwrap_or_else(|error| {
                            let is_lost = matches!(error.downcast_ref(), Some(GpuError::Lost(_)));
                            retake.filter(|_| is_lost).map_or(Captured::Failed(error), Captured::Interrupted)
                        });
                        mailbox.send(Event::Captured(captured));
                    }
                }
            }
            if let Some(job) = latest {
                let _ = outbox.send(self.paint(&job));
                mailbox.send(Event::Painted);
            }
        }
    }

    fn renderer_for(&mut self, stage: Arc<Stage>, job: &FrameJob) -> &mut Renderer {
        self.renderer.set_stage(stage);
        self.renderer.set_environment(job.environment.clone());
        &mut self.renderer
    }

    fn paint(&mut self, job: &FrameJob) -> Result<Painted, GpuError> {
        let (is_light, is_very_slow) =
            (job.is_moving && self.whole_frame > SLOW_FRAME, self.whole_frame > 3 * SLOW_FRAME);
        let renderer = self.renderer_for(job.stage.clone(), job);
        let (gpu, started) = (renderer.context().gpu.clone(), Instant::now());
        let difference = match &job.baseline {
            Some(baseline) => {
                let (live, threshold) =
                    (capture::capture(renderer, &job.view, FrameOptions::default())?, compare::DEFAULT_THRESHOLD);
                compare::compare(baseline, &live, threshold).ok().zip(compare::picture(baseline, &live, threshold).ok())
            }
            None => None,
        };
        // A restored view may be larger than any texture.
        let fitting =
            f64::from(renderer.max_region_side().min(8192)) / f64::from(job.view.size.width.max(job.view.size.height));
        let mut view = job.view.shrunk(fitting.min(if is_light && is_very_slow { 0.5 } else { 1.0 }));
        if is_light {
            (view.options.samples, view.options.tolerance) =
                (Samples::One, NonNegative(view.options.tolerance.0.max(0.5)));
            (view.options.ambient_occlusion, view.options.shadows) = (false, false);
        }
        let (drawn, statistics) = renderer.draw(&view, job.options.clone())?;
        gpu.wait()?;
        let took = started.elapsed();
        if !is_light {
            self.whole_frame = took;
        }
        let texture = match &self.copies_to {
            Some(window_gpu) => window_gpu.checked(|| {
                let copy = TextureSpec::sampled(drawn.format()).create(window_gpu, drawn.width(), drawn.height());
                textures::write_level(window_gpu, &copy, 0, &readback::image(&gpu, &drawn)?);
                Ok(copy)
            })?,
            None => drawn,
        };
        Ok(Painted { texture, camera: view.camera, statistics, took, difference })
    }

    fn capture(&mut self, job: &FrameJob, subject: Subject, destination: Destination) -> Result<Captured> {
        let stage = crate::streaming::settled(&job.stage, &job.view, job.streamer.as_deref());
        let renderer = self.renderer_for(Arc::new(stage), job);
        // The window may be showing the last frame's own texture, and a capture's can be huge.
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
                let name = job.stage.models().next().map(|model| model.source.display_name());
                let name = PathBuf::from(name.unwrap_or_default().replace('/', "-"));
                let stem: String = name.file_stem().unwrap_or_default().to_string_lossy().chars().take(60).collect();
                // A comparison carries no view, since no view alone would draw it again.
                let record = comparison.is_none().then(|| capture::record(renderer, &job.view));
                let bytes = shot::encode(&picture, record.as_ref())?;
                files::write_numbered(&folder, &(stem + comparison.unwrap_or("")), "png", &bytes)
                    .map(|path| Captured::Saved(path, record.map(|record| record.view.annotations).unwrap_or_default()))
            }
            Destination::Clipboard => {
                let clipboard = self.clipboard.take().map_or_else(arboard::Clipboard::new, Ok)?;
                let image = arboard::ImageData {
                    width: picture.width() as usize,
                    height: picture.height() as usize,
                    bytes: picture.into_raw().into(),
                };
                self.clipboard.insert(clipboard).set_image(image)?;
                Ok(Captured::Copied)
            }
        }
    }
}
