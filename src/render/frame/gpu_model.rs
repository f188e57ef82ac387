//! One model's copy on the GPU. Each kind of change uploads as little of it again as it can.

use std::sync::{Arc, Weak};
use std::time::Instant;

use glam::DAffine3;

use crate::render::gpu::GpuError;
use crate::render::gpu::memory::Reservation;
use crate::render::passes::constant_lod::ConstantLodTextures;
use crate::render::passes::lines::Lines;
use crate::render::passes::points::Points;
use crate::render::passes::splats::batches::{self, SplatBatch};
use crate::render::passes::triangles::geometry::TriangleGeometry;
use crate::render::resources::context::RenderContext;
use crate::render::resources::model::material_features::StageLighting;
use crate::render::resources::model::materials::Materials;
use crate::render::resources::model::tables::ModelTables;
use crate::render::resources::primitives::stroke_attributes::BlendedByEdits;
use crate::scene::model::mesh::strokes::AddedStrokes;
use crate::scene::pose::{Explosion, Layout, Moment, PosedMesh};
use crate::scene::stage::scene_state::Filter;
use crate::scene::{Model, ModelKey, Part, StagedModel};
use crate::view::camera::Camera;
use crate::view::resolved::stroke_style;
use crate::view::{Edits, Options, View};

/// A model on the GPU. It keeps no CPU copy, so each method that uploads is given the staged model.
pub struct GpuModel {
    pub key: ModelKey,
    /// The tile's model. It is empty for a file, because even a weak reference would keep that from freeing its
    /// geometry.
    cached_tile: Weak<Model>,
    pub tables: ModelTables,
    pub constant_lod: ConstantLodTextures,
    /// The rigid meshes are uploaded once.
    pub rigid: Geometry,
    /// The skinned and morphed meshes are uploaded for each pose.
    pub deformed: Geometry,
    /// Dashed silhouettes are uploaded for each camera.
    pub dashed_silhouettes: Option<(Camera, Lines)>,
    may_dash_silhouettes: bool,
    /// The materials whose strokes were uploaded as translucent for the sake of an edit.
    blended: BlendedByEdits,
    /// The selected parts of this model.
    selected: Vec<Part>,
    uploaded: Uploaded,
    memory: Reservation,
    /// The inputs that the materials and stroke styles were last written for.
    styled: Option<(Edits, Options, StageLighting)>,
}

pub struct Geometry {
    pub triangles: TriangleGeometry,
    pub lines: Lines,
    pub points: Points,
    pub splats: Vec<SplatBatch>,
}

/// The inputs that the buffers were filled from.
#[derive(PartialEq)]
struct Uploaded {
    file_hash: String,
    world_from_model: DAffine3,
    layout: Layout,
    moment: Option<Moment>,
    explosion: Option<Explosion>,
    filter: Filter,
    added_strokes: AddedStrokes,
}

impl Uploaded {
    fn of(staged: &StagedModel, options: &Options) -> Self {
        Self {
            file_hash: staged.model.source.hash.clone(),
            world_from_model: staged.model.world_from_model,
            layout: staged.pose.layout.clone(),
            moment: staged.pose.moment,
            explosion: staged.pose.explosion,
            filter: staged.visibility.filter.clone(),
            added_strokes: options.added_strokes(),
        }
    }
}

impl Geometry {
    fn new(
        context: &RenderContext,
        staged: &StagedModel,
        materials: &Materials,
        meshes: &[PosedMesh],
        added: AddedStrokes,
        blended: &BlendedByEdits,
    ) -> Result<Self, GpuError> {
        Ok(Self {
            triangles: TriangleGeometry::new(&context.gpu, staged, meshes, materials)?,
            lines: Lines::new(context, &staged.model, meshes, added, blended)?,
            points: Points::new(&context.gpu, staged, meshes, blended)?,
            splats: batches::upload(&context.gpu, meshes)?,
        })
    }

    fn bytes(&self) -> u64 {
        let splat_bytes: u64 = self.splats.iter().map(|batch| batch.words.size()).sum();
        self.triangles.bytes() + self.lines.bytes() + self.points.bytes() + splat_bytes
    }
}

fn cached_tile(staged: &StagedModel) -> Weak<Model> {
    if staged.key.is_tile() { Arc::downgrade(&staged.model) } else { Weak::new() }
}

fn rigid_and_deformed(staged: &StagedModel) -> (&[PosedMesh], &[PosedMesh]) {
    staged.pose.meshes.split_at(staged.pose.meshes.partition_point(|mesh| !mesh.deformed))
}

impl GpuModel {
    /// Uploads a model. Any thread may do this while another draws.
    pub fn upload(context: &RenderContext, staged: &StagedModel, options: &Options) -> Result<Self, GpuError> {
        let started = Instant::now();
        let model = context
            .gpu
            .checked(|| Self::with_materials(context, staged, options, Materials::new(context, &staged.model)?))?;
        log::info!("uploaded {:?} in {:.0?}: {} bytes", staged.model.source.name, started.elapsed(), model.bytes());
        Ok(model)
    }

    fn with_materials(
        context: &RenderContext,
        staged: &StagedModel,
        options: &Options,
        materials: Materials,
    ) -> Result<Self, GpuError> {
        let mut tables = ModelTables::new(context, staged, materials)?;
        let (rigid, deformed) = rigid_and_deformed(staged);
        tables.write_placements(context, staged, &[])?;
        let mut model = Self {
            key: staged.key,
            cached_tile: cached_tile(staged),
            constant_lod: ConstantLodTextures::default(),
            rigid: Geometry::new(
                context,
                staged,
                &tables.materials,
                rigid,
                options.added_strokes(),
                &BlendedByEdits::new(),
            )?,
            deformed: Geometry::new(
                context,
                staged,
                &tables.materials,
                deformed,
                options.added_strokes(),
                &BlendedByEdits::new(),
            )?,
            tables,
            dashed_silhouettes: None,
            may_dash_silhouettes: false,
            blended: BlendedByEdits::new(),
            selected: Vec::new(),
            uploaded: Uploaded::of(staged, options),
            styled: None,
            memory: context.gpu.memory.reserve(0)?,
        };
        model.count_memory()?;
        Ok(model)
    }

    /// Returns whether this is a tile that is still in memory, and so may come back to the stage.
    pub fn is_cached_tile(&self) -> bool {
        self.cached_tile.strong_count() > 0
    }

    /// Returns how much of the device's memory the model takes.
    pub fn bytes(&self) -> u64 {
        self.tables.bytes() + self.rigid.bytes() + self.deformed.bytes()
    }

    /// Fails if the model, as it now is, does not fit in the device's budget.
    fn count_memory(&mut self) -> Result<(), GpuError> {
        self.memory.resize(self.bytes())
    }

    pub fn geometry(&self) -> [&Geometry; 2] {
        [&self.rigid, &self.deformed]
    }

    /// Frees the buffers that frames have made for the model.
    pub fn forget_frame(&mut self) {
        [&mut self.rigid, &mut self.deformed].into_iter().for_each(|geometry| geometry.lines.free_segments());
        self.dashed_silhouettes = None;
    }

    /// Brings the model up to date with the stage. This costs nothing if nothing has changed.
    pub fn synced(
        self,
        context: &RenderContext,
        staged: &StagedModel,
        options: &Options,
        selected: Vec<Part>,
    ) -> Result<Self, GpuError> {
        let wanted = Uploaded::of(staged, options);
        if wanted == self.uploaded && selected == self.selected {
            return Ok(Self { cached_tile: cached_tile(staged), ..self });
        }
        context.gpu.checked(|| self.changed(context, staged, options, wanted, selected))
    }

    fn changed(
        mut self,
        context: &RenderContext,
        staged: &StagedModel,
        options: &Options,
        wanted: Uploaded,
        selected: Vec<Part>,
    ) -> Result<Self, GpuError> {
        if wanted.file_hash != self.uploaded.file_hash {
            drop(self);
            self = Self::upload(context, staged, options)?;
        } else if wanted.layout != self.uploaded.layout || wanted.world_from_model != self.uploaded.world_from_model {
            drop(self.memory);
            self = Self::with_materials(context, staged, options, self.tables.materials)?;
        }

        let (rigid, deformed) = rigid_and_deformed(staged);
        let has_moved = wanted.moment != self.uploaded.moment;
        let has_other_strokes = wanted.added_strokes != self.uploaded.added_strokes;
        if has_other_strokes {
            self.rigid.lines = Lines::new(context, &staged.model, rigid, wanted.added_strokes, &self.blended)?;
        }
        if has_moved {
            self.deformed =
                Geometry::new(context, staged, &self.tables.materials, deformed, wanted.added_strokes, &self.blended)?;
        } else if has_other_strokes {
            self.deformed.lines = Lines::new(context, &staged.model, deformed, wanted.added_strokes, &self.blended)?;
        }

        if has_moved && staged.model.materials.iter().any(|material| material.is_animated) {
            self.styled = None;
        }
        let is_placed_anew =
            has_moved || wanted.explosion != self.uploaded.explosion || wanted.filter != self.uploaded.filter;
        if is_placed_anew || selected != self.selected {
            self.tables.write_placements(context, staged, &selected)?;
            self.invalidate_lines();
        }
        if is_placed_anew {
            self.rigid.triangles.place(staged);
            self.deformed.triangles.place(staged);
        }
        // Frames have added to the model since its upload, and a mere change of it must not fail for that.
        _ = self.count_memory();
        Ok(Self { uploaded: wanted, selected, cached_tile: cached_tile(staged), ..self })
    }

    /// Rewrites the tables of styles, if anything that they depend on has changed. Returns whether it did.
    pub fn restyle(
        &mut self,
        context: &RenderContext,
        staged: &StagedModel,
        edits: &Edits,
        options: &Options,
        lighting: StageLighting,
    ) -> Result<bool, GpuError> {
        let wanted = (edits.filtered_for(self.key), options.clone(), lighting);
        if self.styled.as_ref() == Some(&wanted) {
            return Ok(false);
        }
        let (gpu, styles) = (&context.gpu, edits.styles_of(staged));
        let blended: BlendedByEdits =
            (0..styles.len()).filter(|&material| styles[material].adds_translucency()).collect();
        if blended != self.blended {
            let (rigid, deformed) = rigid_and_deformed(staged);
            for (geometry, meshes) in [(&mut self.rigid, rigid), (&mut self.deformed, deformed)] {
                geometry.lines = Lines::new(context, &staged.model, meshes, options.added_strokes(), &blended)?;
                geometry.points = Points::new(gpu, staged, meshes, &blended)?;
            }
            self.blended = blended;
        }
        self.tables.materials.restyle(gpu, staged, &styles, options, lighting);
        self.tables.strokes.restyle(gpu, staged, &styles, options);
        self.constant_lod = ConstantLodTextures::find(staged, &styles, options);
        self.may_dash_silhouettes = stroke_style::may_dash_silhouettes(staged, &styles, options);
        self.invalidate_lines();
        self.styled = Some(wanted);
        Ok(true)
    }

    fn invalidate_lines(&mut self) {
        self.rigid.lines.invalidate_segments();
        self.deformed.lines.invalidate_segments();
        self.dashed_silhouettes = None;
    }

    /// Brings the dashed silhouettes up to date with the camera, after [`Self::restyle`].
    pub fn chain_silhouettes(
        &mut self,
        context: &RenderContext,
        staged: &StagedModel,
        view: &View,
    ) -> Result<(), GpuError> {
        self.dashed_silhouettes.take_if(|(camera, _)| *camera != view.camera);
        if self.may_dash_silhouettes && self.dashed_silhouettes.is_none() {
            self.dashed_silhouettes =
                Some((view.camera, Lines::of_dashed_silhouettes(context, staged, view, &self.blended)?));
        }
        Ok(())
    }
}
