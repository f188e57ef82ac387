//! The job that draws the scene and takes captures. It always skips to the latest view that it has been given.

mod picture_pool;
mod worker;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use anyhow::Result;
use image::RgbaImage;

use crate::base::jobs::{Job, Progress, Runner, cancelling};
use crate::qa::compare::Difference;
use crate::qa::shot;
use crate::render::gpu::{Gpu, GpuError};
use crate::render::{Environment, FrameOptions, GpuModel, RenderContext, Renderer, Statistics};
use crate::scene::Stage;
use crate::streaming::{self, SharedStreamer};
use crate::view::{Camera, View};
use crate::window::ui::Lag;
use crate::window::workflow::{CaptureOptions, Device};
use picture_pool::PicturePool;
use worker::Worker;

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
    runner: Runner,
    /// It is cancelled when the painter finishes, which ends a capture's wait for a server.
    lifetime: Arc<Progress>,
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
            Worker::new(renderer, worker_runner, has_own_device, pictures).run(&inbox, &outbox);
        });
        Self {
            device,
            orders,
            frames,
            captures,
            job,
            runner: runner.clone(),
            lifetime: Arc::default(),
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
        self.send(move |worker| worker.change_models(stage, uploaded));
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
        let (captures, orders, lifetime) = (self.captures.clone(), self.orders.clone(), self.lifetime.clone());
        // The painter goes on drawing while the capture's tiles are read, which a server may make a long wait.
        let is_complete = job.streamer.is_none() && job.stage.is_in_sync_with(&job.view.scene_state);
        let runner = if is_complete { Runner::default() } else { self.runner.clone() };
        let complete = move || {
            if is_complete {
                return job;
            }
            let stage = || streaming::complete_stage(&job.stage, &job.view, job.streamer.as_deref());
            FrameJob { stage: cancelling::on_behalf_of(&lifetime, stage).into(), ..job }
        };
        runner.spawn_then("capture", complete, move |job| {
            _ = orders.send(Box::new(move |worker| {
                let captured = match (worker.catch(|worker| worker.capture(&job?, subject, destination)), retake) {
                    (Ok(captured), _) => captured,
                    (Err(error), Some(retake)) if is_device_loss(&error) => Captured::Interrupted(retake),
                    (Err(error), _) => Captured::Failed(error),
                };
                _ = captures.send(captured);
                worker.runner.wake();
            }));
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

    /// Waits until the captures that are under way have reached the disk. One that waits for a server is saved with the
    /// tiles that it has.
    pub fn finish(self) {
        self.lifetime.cancel();
        drop(self.orders);
        // wgpu may panic as it frees what was on a lost device.
        _ = self.job.wait();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::panics;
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
