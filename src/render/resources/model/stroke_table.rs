//! One model's table of line and point styles. Widths and patterns live here, so that editing one rebuilds no
//! geometry and no pipeline.

use glam::Vec3;
use wgpu::BufferUsages;

use crate::render::gpu::layout::shader_struct;
use crate::render::gpu::{Gpu, GpuError};
use crate::render::resources::pipeline::constants::StrokeFlags;
use crate::scene::model::style::Style;
use crate::scene::{AlphaMode, Material, Model, StagedModel, TextureSlot};
use crate::view::Options;
use crate::view::resolved::stroke_style::{StrokeStyle, TILE_EDGE_COLORS};

shader_struct!(
    GpuStrokeStyle = StrokeStyle {
        color: [f32; 4],
        emissive: Vec3,
        radius_px: f32,
        uv_from_mesh_u: Vec3,
        metallic: f32,
        uv_from_mesh_v: Vec3,
        roughness: f32,
        pattern: u32,
        flags: u32,
        alpha_cutoff: f32,
        dash_units_per_px: f32,
    }
);

/// A row of the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StrokeStyleId {
    /// `Lines` and `Points` hold a material's index, and `TileEdge` a tile's side.
    Lines(usize),
    Points(usize),
    TileEdge(usize),
}

impl StrokeStyleId {
    pub fn row(self) -> u32 {
        let row = match self {
            Self::TileEdge(side) => side,
            Self::Lines(material) => TILE_EDGE_COLORS.len() + 2 * material,
            Self::Points(material) => TILE_EDGE_COLORS.len() + 2 * material + 1,
        };
        row as u32
    }
}

pub struct StrokeTable {
    pub buffer: wgpu::Buffer,
    rows: Vec<GpuStrokeStyle>,
}

impl StrokeTable {
    pub fn new(gpu: &Gpu, model: &Model) -> Result<Self, GpuError> {
        let bytes = StrokeStyleId::Lines(model.materials.len()).row() as usize * size_of::<GpuStrokeStyle>();
        if bytes > gpu.max_storage_bytes() {
            return Err(GpuError::TooLarge(format!("{} has {} materials", model.source.name, model.materials.len())));
        }
        Ok(Self {
            buffer: gpu.empty_buffer("stroke styles", bytes, BufferUsages::STORAGE | BufferUsages::COPY_DST),
            rows: Vec::new(),
        })
    }

    /// `styles` has a style for each of the model's materials.
    pub fn restyle(&mut self, gpu: &Gpu, staged: &StagedModel, styles: &[Style], options: &Options) {
        let tile_edge = |side| gpu_style(&Material::default(), StrokeStyle::of_tile_edge(side), options);
        self.rows = (0..TILE_EDGE_COLORS.len()).map(tile_edge).collect();
        for (material, style) in staged.materials().zip(styles) {
            let lines = StrokeStyle::of_lines(&staged.model, material, style, options);
            let points = StrokeStyle::of_points(material, style, options);
            self.rows.extend([lines, points].map(|stroke| gpu_style(material, stroke, options)));
        }
        gpu.write(&self.buffer, 0, &self.rows);
    }

    pub fn row(&self, row: u32) -> &GpuStrokeStyle {
        &self.rows[row as usize]
    }
}

fn gpu_style(material: &Material, stroke: StrokeStyle, options: &Options) -> GpuStrokeStyle {
    let transform =
        material.textures.get(&TextureSlot::BaseColor).map(|texture| texture.uv_transform.affine()).unwrap_or_default();
    let [uv_from_mesh_u, uv_from_mesh_v] =
        [0, 1].map(|k| transform.matrix2.row(k).extend(transform.translation[k]).as_vec3());
    let mut flags = StrokeFlags::empty();
    flags.set(StrokeFlags::BLENDS, stroke.alpha_mode == AlphaMode::Blend);
    flags.set(StrokeFlags::RECOLORED, stroke.is_recolored);
    flags.set(StrokeFlags::SHOWS_VERTEX_COLORS, stroke.shows_vertex_colors);
    GpuStrokeStyle {
        color: stroke.color.to_array(),
        emissive: stroke.emission,
        radius_px: stroke.width_px * options.scale.0 as f32 / 2.0,
        uv_from_mesh_u,
        metallic: material.metallic,
        uv_from_mesh_v,
        roughness: material.roughness,
        pattern: stroke.pattern.into(),
        flags: flags.bits().into(),
        alpha_cutoff: stroke.alpha_mode.cutoff(),
        dash_units_per_px: options.dash_units.size_for(stroke.width_px.into()).recip() as f32,
    }
}
