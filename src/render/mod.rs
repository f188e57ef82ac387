//! A stage and a view to pixels. The window, screenshots and `render` all draw through [`Renderer`].
//!
//! A frame, in order:
//!
//! 1. Lines are measured, simplified and clipped on the GPU, if the view has changed.
//! 2. Opaque surfaces, near to far. They leave their depth and slope for the ink.
//! 3. Ink (lines, then points) that is behind glass (blended and transmitting surfaces).
//! 4. Glass, far to near.
//! 5. The rest of the ink.
//! 6. Linear light is encoded as the finished sRGB picture.

mod constants;
pub mod environment;
mod features;
mod frame;
pub mod grid;
mod ink;
mod kit;
mod mapping;
mod materials;
mod meshes;
mod passes;
mod pipelines;
mod placements;
mod recorder;
mod reflectance;
mod resident;
#[cfg(test)]
mod shader_tests;
mod targets;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Instant;

pub use frame::Tile;
pub use kit::Kit;
pub use passes::pass_of;
pub use recorder::{PassStatistics, Statistics};

use crate::gpu::{GpuError, heap};
use crate::scene::{NodeId, Stage};
use crate::view::{Options, View};
use environment::Environment;
use features::Features;
use frame::{FrameBindings, Projection};
use ink::{InkPhase, Layer};
use meshes::MeshPhase;
use recorder::{Attachments, Recorder};
use resident::Resident;
use targets::Targets;

/// What a frame is asked for, besides its view.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Request {
    /// `None` is the whole picture.
    pub tile: Option<Tile>,
    /// Highlighted, with all below it.
    pub selection: Option<NodeId>,
    pub grid: bool,
    /// Shows a transparent background as a chequerboard.
    pub checkered: bool,
    /// Waits for each pass in turn, to time it.
    pub timed: bool,
}

pub struct Renderer {
    kit: Arc<Kit>,
    resident: Resident,
    bindings: FrameBindings,
    targets: Option<Targets>,
    environment: Option<Arc<Environment>>,
}

impl Renderer {
    /// Uploads the stage.
    pub fn new(kit: Arc<Kit>, stage: Arc<Stage>, options: &Options) -> Result<Self, GpuError> {
        let resident = Resident::new(&kit, stage, options)?;
        Ok(Self { bindings: FrameBindings::new(&kit.gpu), resident, targets: None, environment: None, kit })
    }

    pub fn kit(&self) -> &Arc<Kit> {
        &self.kit
    }

    pub fn stage(&self) -> &Arc<Stage> {
        &self.resident.stage
    }

    /// Takes a new pose, or other nodes hidden, and uploads only what that changes.
    pub fn set_stage(&mut self, stage: Arc<Stage>, options: &Options) -> Result<(), GpuError> {
        self.resident.set_stage(&self.kit, stage, options)
    }

    /// For a command that will change nothing but the camera: the device's copy of the geometry is then enough.
    pub fn keep_only_uploaded_geometry(&mut self) {
        if let Some(stage) = Arc::get_mut(&mut self.resident.stage) {
            stage.forget_geometry();
            heap::release_freed_memory();
        }
    }

    pub fn environment(&self) -> Option<&Arc<Environment>> {
        self.environment.as_ref()
    }

    /// `None` is the built-in studio.
    pub fn set_environment(&mut self, environment: Option<Arc<Environment>>) {
        self.environment = environment;
    }

    /// Leaves the last picture to whoever holds it: the next frame is drawn into new textures.
    pub fn release_targets(&mut self) {
        self.targets = None;
    }

    /// Submits a frame, and returns the texture that will hold it: sRGB, with straight alpha.
    pub fn draw(&mut self, view: &View, request: Request) -> Result<(wgpu::Texture, Statistics), GpuError> {
        let (kit, started) = (&*self.kit, Instant::now());
        let resident = &mut self.resident;
        resident.update(kit, view, request.selection, self.environment.is_none())?;
        let projection = Projection::new(view, request.tile, &resident.reach(&view.options));
        resident.materials.aim(&kit.gpu, &projection);

        let needs = resident.needs(view);
        let environment = self.environment.as_deref().unwrap_or(&kit.studio);
        let frame = frame::uniform(view, &projection, resident, environment, &needs, kit.gpu.is_gl());
        let frame_group =
            self.bindings.bind(kit, &frame, &projection, resident, needs.reflections.then_some(environment));
        let reusable = self.targets.take().filter(|targets| targets.serves(projection.tile, &needs));
        let targets = &*self.targets.insert(reusable.unwrap_or_else(|| Targets::new(kit, projection.tile, needs)));

        let mut recorder = Recorder::new(kit, targets, frame_group, view.options.background.rgba(), request.timed);
        resident.walk_lines(&mut recorder, &frame, &view.options)?;
        let visible = meshes::visible_draws(resident, &projection, &view.options);
        let draw_ink = |recorder: &mut Recorder, layer| -> Result<(), GpuError> {
            let phases = [
                (InkPhase::Cores, needs.cores),
                (InkPhase::Halo, request.selection.is_some()),
                (InkPhase::Color, true),
            ];
            phases
                .into_iter()
                .filter(|&(_, wanted)| wanted)
                .try_for_each(|(phase, _)| resident.draw_ink(recorder, phase, layer, &view.options))
        };

        meshes::draw(&mut recorder, &resident.materials, &visible.opaque, MeshPhase::Opaque)?;
        if needs.slopes {
            recorder.resolve(Attachments::Surfaces, None)?;
        }
        if request.grid {
            grid::draw(&mut recorder, view, &projection, &resident.upright, &resident.stage.bounds)?;
        }
        if needs.glass_depth {
            recorder.begin(Attachments::GlassDepth, None)?;
            meshes::draw(&mut recorder, &resident.materials, &visible.glass, MeshPhase::GlassDepth)?;
            draw_ink(&mut recorder, Layer::BehindGlass)?;
        }
        if needs.backdrop {
            recorder.capture_backdrop()?;
        }
        meshes::draw(&mut recorder, &resident.materials, &visible.glass, MeshPhase::Glass)?;
        draw_ink(&mut recorder, if needs.glass_depth { Layer::BeforeGlass } else { Layer::All })?;

        let statistics =
            recorder.finish(if request.checkered { Features::CHECKERED } else { Features::empty() }, started)?;
        Ok((targets.picture.clone(), statistics))
    }
}
