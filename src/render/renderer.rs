//! Keeps the GPU's models in step with a stage, and runs a frame's phases.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use wgpu::BufferUsages;

use super::frame::{self, Contents, FrameOptions, Phase};
use super::gpu_model::GpuModel;
use super::passes::ink::InkRound;
use super::passes::triangles::drawing::{self, TriangleOutput, VisibleDraws};
use super::passes::{grid, lines, screen};
use super::shared::context::RenderContext;
use super::shared::environment::Environment;
use super::shared::frame_uniform::{self, FrameUniform, LightUniform, Precision};
use super::shared::material_features::StageLighting;
use super::shared::projection::Projection;
use super::shared::recorder::{FrameInputs, Recorder};
use super::shared::statistics::Statistics;
use super::shared::targets::{Target, TargetSize, Targets};
use crate::geometry::Bounds;
use crate::gpu::{GpuError, heap};
use crate::scene::model::MAX_LIGHTS;
use crate::scene::{NodeId, Stage};
use crate::view::options::Pass;
use crate::view::{Options, View};

pub struct Renderer {
    context: Arc<RenderContext>,
    stage: Arc<Stage>,
    /// Once a frame has begun, one for each of the stage's models, in their order.
    models: Vec<GpuModel>,
    environment: Option<Arc<Environment>>,
    uniform: wgpu::Buffer,
    lights: wgpu::Buffer,
    targets: Option<Targets>,
}

impl Renderer {
    /// With an empty stage.
    pub fn new(context: Arc<RenderContext>) -> Self {
        let buffer =
            |label, bytes| context.gpu.empty_buffer(label, bytes, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        Self {
            stage: Arc::default(),
            models: Vec::new(),
            environment: None,
            uniform: buffer("frame", size_of::<FrameUniform>()),
            lights: buffer("lights", size_of::<[LightUniform; MAX_LIGHTS]>()),
            targets: None,
            context,
        }
    }

    pub fn context(&self) -> &Arc<RenderContext> {
        &self.context
    }

    pub fn stage(&self) -> &Arc<Stage> {
        &self.stage
    }

    /// The models that later frames show. All others are freed, and the next frame uploads only what is new.
    pub fn set_stage(&mut self, stage: Arc<Stage>) {
        self.models.retain(|model| stage.get(model.key).is_some());
        self.stage = stage;
    }

    /// Takes models that were uploaded elsewhere, so that no frame waits for them. Each replaces any of its key.
    pub fn adopt(&mut self, models: Vec<GpuModel>) {
        self.models.extend(models);
    }

    /// For a command that will change nothing but the camera: uploads the stage, and frees the CPU's copy of its
    /// geometry and images if nothing else holds them.
    pub fn upload_and_forget(&mut self, options: &Options) -> Result<(), GpuError> {
        self.follow_stage(options, None)?;
        self.context.gpu.flush()?;
        if let Some(stage) = Arc::get_mut(&mut self.stage) {
            stage.forget_geometry();
        }
        heap::release_freed_memory();
        Ok(())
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
    pub fn draw(&mut self, view: &View, options: FrameOptions) -> Result<(wgpu::Texture, Statistics), GpuError> {
        let started = Instant::now();
        self.follow_stage(&view.options, options.selection)?;
        let (context, stage, gpu) = (&*self.context, &*self.stage, &self.context.gpu);
        let lighting = StageLighting {
            has_punctual_lights: stage.lights().next().is_some(),
            is_studio: self.environment.is_none(),
        };
        let projection = Projection::new(view, options.region, &self.reach(&view.options));
        for (model, staged) in self.models.iter_mut().zip(stage.staged()) {
            model.restyle(gpu, staged, &view.edits, &view.options, lighting);
            model.tables.materials.follow_camera(gpu, &projection);
        }

        let contents = Contents::of(&self.models, &stage.bounds, view);
        let phases = frame::plan(&contents, &options);
        // Ink works out its own coverage.
        let samples = if contents.has_surfaces() { view.options.samples.count() } else { 1 };
        let size = TargetSize { width: projection.region.width, height: projection.region.height, samples };
        let used = phases.iter().flat_map(|(_, targets)| targets.draws_to.iter().chain(&targets.reads)).copied();
        let targets = Targets::new(gpu, size, used, self.targets.take());

        let environment = self.environment.as_deref().unwrap_or(&context.studio);
        let precision = Precision { samples, tests_depth: contents.tests_depth(), is_gl: gpu.is_gl() };
        let uniform = frame_uniform::frame(stage, view, &projection, environment, precision);
        gpu.write(&self.uniform, 0, &[uniform]);
        gpu.write(&self.lights, 0, &frame_uniform::lights(stage, &projection));
        let inputs = FrameInputs {
            uniform: &self.uniform,
            lights: &self.lights,
            reflected: contents.reflections.then_some(environment),
            background: view.options.background.rgba(),
        };

        let mut recorder = Recorder::new(context, &targets, inputs, options.timed);
        let (mut draws, mut lines) = (VisibleDraws::default(), Vec::new());
        let mut points = Vec::new();
        for GpuModel { tables, rigid, deformed, selected, .. } in &mut self.models {
            for geometry in [rigid, deformed] {
                draws.add(&geometry.triangles, tables, selected.is_some(), &projection, &view.options);
                if view.options.draws(Pass::Lines) {
                    lines.push((&*tables, &mut geometry.lines));
                }
                if view.options.draws(Pass::Points) {
                    points.extend(geometry.points.iter().map(|batch| (&*tables, batch)));
                }
            }
        }
        draws.sort();
        points.sort_by_key(|(_, batch)| batch.shading);

        for (phase, targets) in &phases {
            recorder.begin_phase(targets)?;
            match *phase {
                Phase::WalkLines => lines::walk(&mut recorder, &mut lines, &uniform, &view.options)?,
                Phase::OpaqueSurfaces => drawing::draw(&mut recorder, &draws.opaque, TriangleOutput::Opaque)?,
                Phase::Grid => grid::draw(&mut recorder, stage, view, &projection)?,
                Phase::GlassDepth => drawing::draw(&mut recorder, &draws.glass, TriangleOutput::GlassDepth)?,
                Phase::Ink(output, layer) => {
                    let round = InkRound { output, layer, options: &view.options, lighting };
                    lines::draw(&mut recorder, &lines, &round)?;
                    points.iter().try_for_each(|(tables, batch)| batch.draw(&mut recorder, tables, &round))?;
                }
                Phase::Backdrop => screen::make_backdrop(&mut recorder)?,
                Phase::Glass => drawing::draw(&mut recorder, &draws.glass, TriangleOutput::Glass)?,
                Phase::Encode => screen::encode(&mut recorder, options.checkered)?,
            }
        }
        let statistics = recorder.finish(started)?;
        let picture = targets.get(Target::Picture).readable().texture().clone();
        self.targets = Some(targets);
        Ok((picture, Statistics { model_bytes: self.models.iter().map(GpuModel::bytes).sum(), ..statistics }))
    }

    /// A model that fails to upload is tried again by the next frame, and costs the others nothing.
    fn follow_stage(&mut self, options: &Options, selection: Option<NodeId>) -> Result<(), GpuError> {
        let mut held: HashMap<_, _> = self.models.drain(..).map(|model| (model.key, model)).collect();

        let mut first_placement = 0;
        for staged in self.stage.staged() {
            let selected = selection.filter(|id| id.model == staged.key).map(|id| id.node);
            let model = held.remove(&staged.key).map_or_else(|| GpuModel::upload(&self.context, staged, options), Ok);
            match model.and_then(|model| model.followed(&self.context, staged, options, selected)) {
                Ok(model) => self.models.push_mut(model).tables.set_first_placement(&self.context.gpu, first_placement),
                Err(error) => {
                    self.models.extend(held.into_values());
                    return Err(error);
                }
            }
            first_placement += staged.pose.placements.len() as u32;
        }
        Ok(())
    }

    /// Bounds that hold the skirts too.
    fn reach(&self, options: &Options) -> Bounds {
        let (mut geometry, bounds) = (self.models.iter().flat_map(GpuModel::geometry), self.stage.bounds);
        if geometry.any(|geometry| geometry.triangles.has_skirts) {
            bounds.grown(options.skirt_height.for_tile_m(2.0 * bounds.radius()))
        } else {
            bounds
        }
    }
}
