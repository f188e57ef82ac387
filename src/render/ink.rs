//! What lines and points share: the table of their styles, their vertex details, and their pipelines' state.

use glam::{Vec2, Vec3, Vec4};
use wgpu::BufferUsages;

use super::features::Features;
use super::materials::{Lighting, Materials, Numbering};
use super::passes::terrain::EDGE_COLORS;
use super::pipelines::{RenderSpec, Shader, VertexBuffer};
use super::recorder::{Attachments, Recorder};
use super::{passes, placements, targets};
use crate::gpu::layout::shader_struct;
use crate::gpu::{Gpu, GpuError};
use crate::scene::material::{Origin, Shading};
use crate::scene::stage::StagedMesh;
use crate::scene::style::{MAX_STROKE_PX, SOLID_PATTERN, Style};
use crate::scene::{AlphaMode, Material, Slot, Stage, Vertices};
use crate::view::Options;
use crate::view::options::{Channel, DashEnds, DashUnits, Mode, Pass};

const TILE_EDGE_WIDTH_PX: f32 = 4.0;

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug)]
    pub struct InkFlags: u8 {
        const BLENDS = 1;
        /// Has a line colour of its own.
        const RECOLORED = 2;
    }
}

shader_struct!(Ink {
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
    padding: u32,
});

shader_struct!(Detail { color: [u16; 4], uv: Vec2, normal: [i16; 2], distance: f32 });

/// A row of the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InkId {
    /// By the material's number.
    Lines(usize),
    Points(usize),
    TileEdge(usize),
}

impl InkId {
    pub fn row(self) -> u32 {
        let row = match self {
            Self::TileEdge(side) => side,
            Self::Lines(material) => EDGE_COLORS.len() + 2 * material,
            Self::Points(material) => EDGE_COLORS.len() + 2 * material + 1,
        };
        row as u32
    }
}

/// Widths and patterns live here, so that editing one rebuilds no geometry and no pipeline.
pub struct Inks {
    pub buffer: wgpu::Buffer,
    rows: Vec<Ink>,
}

impl Inks {
    pub fn new(gpu: &Gpu, numbering: &Numbering) -> Result<Self, GpuError> {
        let bytes = InkId::Lines(numbering.count).row() as usize * size_of::<Ink>();
        if bytes > gpu.max_storage_bytes() {
            return Err(GpuError::TooLarge(format!("the scene has {} materials", numbering.count)));
        }
        Ok(Self {
            buffer: gpu.empty_buffer("inks", bytes, BufferUsages::STORAGE | BufferUsages::COPY_DST),
            rows: Vec::new(),
        })
    }

    pub fn restyle(&mut self, gpu: &Gpu, stage: &Stage, styles: &[Style], options: &Options) {
        let radius_px = |size_px: f32| size_px.min(MAX_STROKE_PX) * options.scale.0 as f32 / 2.0;
        let tile_edges = EDGE_COLORS
            .map(|color| ink(&Material::default(), color.extend(1.0), radius_px(TILE_EDGE_WIDTH_PX), options));
        let of_materials = stage.material_ids().zip(styles).flat_map(|(id, style)| {
            let material = stage.material(id);
            let mut lines =
                ink(material, line_color(material, style, options), radius_px(style.line_width_px), options);
            lines.pattern = style.line_pattern.into();
            if style.line_color.is_some() {
                (lines.flags, lines.emissive) = (lines.flags | u32::from(InkFlags::RECOLORED.bits()), Vec3::ZERO);
            }
            [lines, ink(material, material.surface_color(style), radius_px(style.point_diameter_px), options)]
        });
        self.rows = tile_edges.into_iter().chain(of_materials).collect();
        gpu.queue.write_buffer(&self.buffer, 0, bytemuck::cast_slice(&self.rows));
    }

    /// If they are, it cannot show which of them lies over which.
    pub fn are_one_color(&self, mut rows: impl Iterator<Item = u32>) -> bool {
        let color = |row: u32| (self.rows[row as usize].color, self.rows[row as usize].emissive);
        rows.next().map(color).is_none_or(|first| rows.all(|row| color(row) == first))
    }
}

/// Where no surface is shaded, outlines lie on the background itself, and turn light on a dark one.
fn line_color(material: &Material, style: &Style, options: &Options) -> Vec4 {
    let background = options.background.rgba();
    let is_on_dark = matches!(options.mode, Mode::HiddenLine | Mode::Wireframe)
        && background.w > 0.0
        && background.truncate().max_element() < 0.12;
    if material.origin == Origin::Outline && style.line_color.is_none() && is_on_dark {
        Vec4::ONE
    } else {
        material.line_color(style)
    }
}

fn ink(material: &Material, color: Vec4, radius_px: f32, options: &Options) -> Ink {
    let transform = material.textures.get(&Slot::BaseColor).map(|texture| texture.uv_transform).unwrap_or_default();
    let [uv_from_mesh_u, uv_from_mesh_v] =
        [0, 1].map(|k| transform.matrix2.row(k).extend(transform.translation[k]).as_vec3());
    // An emissive texture says where on a surface it glows, which means nothing to a line.
    let glows = material.shading != Shading::Unlit
        && options.channel == Channel::Lit
        && !material.textures.contains_key(&Slot::Emissive);
    Ink {
        color: color.to_array(),
        emissive: if glows { material.emissive } else { Vec3::ZERO },
        radius_px,
        uv_from_mesh_u,
        metallic: material.metallic,
        uv_from_mesh_v,
        roughness: material.roughness,
        pattern: SOLID_PATTERN.into(),
        flags: if material.alpha_mode == AlphaMode::Blend { InkFlags::BLENDS.bits().into() } else { 0 },
        alpha_cutoff: material.alpha_mode.cutoff(),
        padding: 0,
    }
}

/// What decides the pipeline and bindings of some ink. Ink of one look shares its draw calls.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Look {
    /// First, so that translucent ink sorts last.
    is_translucent: bool,
    pub features: Features,
    /// The number of the material whose base colour texture it has.
    textured_by: Option<usize>,
}

/// The vertex attributes that some ink takes from its primitive.
#[derive(Clone, Copy)]
pub struct Paint<'a> {
    pub colors: Option<&'a [Vec4]>,
    pub normals: Option<&'a [Vec3]>,
    pub uvs: Option<&'a [Vec2]>,
}

impl<'a> Paint<'a> {
    pub const NONE: Self = Self { colors: None, normals: None, uvs: None };

    pub fn new(vertices: &'a Vertices, material: &Material) -> Self {
        let uvs = material.textures.get(&Slot::BaseColor).and_then(|texture| vertices.uv_sets.get(&texture.uv_set));
        Self {
            colors: vertices.colors.as_ref().map(|colors| &colors[..]),
            normals: vertices
                .normals
                .as_ref()
                .filter(|_| material.shading != Shading::Unlit)
                .map(|normals| &normals[..]),
            uvs: uvs.map(|uvs| &uvs[..]),
        }
    }

    /// `number` is the material's.
    pub fn look(&self, material: &Material, number: usize) -> Look {
        let is_painted = self.colors.is_some() || self.normals.is_some() || self.uvs.is_some();
        let is_translucent = material.alpha_mode == AlphaMode::Blend
            && (material.base_color.w < 1.0 || self.colors.is_some() || self.uvs.is_some());
        let features = Features::PAINTED.when(is_painted)
            | Features::LIT.when(self.normals.is_some())
            | Features::BASE_COLOR_MAP.when(self.uvs.is_some())
            | Features::BLENDED.when(is_translucent);
        Look { is_translucent, features, textured_by: self.uvs.map(|_| number) }
    }

    pub fn detail(&self, vertex: u32) -> Detail {
        let vertex = vertex as usize;
        Detail {
            color: unorm16(self.colors.map_or(Vec4::ONE, |colors| colors[vertex])),
            uv: self.uvs.map_or(Vec2::ZERO, |uvs| uvs[vertex]),
            normal: self.normals.map_or([0; 2], |normals| octahedral(normals[vertex])),
            distance: 0.0,
        }
    }
}

/// Ink looks its placement up in a storage binding, which has a limit that instanced surfaces do not.
pub fn check_addressable(gpu: &Gpu, mesh: &StagedMesh) -> Result<(), GpuError> {
    if mesh.placements.end > placements::addressable(gpu) {
        return Err(GpuError::TooLarge(format!(
            "the scene has lines or points among {} placed meshes",
            mesh.placements.end
        )));
    }
    Ok(())
}

pub fn unorm16(color: Vec4) -> [u16; 4] {
    color.to_array().map(|channel| (channel * 65535.0 + 0.5) as u16)
}

/// Cigolle and others, 2014.
pub fn octahedral(normal: Vec3) -> [i16; 2] {
    let on_octahedron = normal / normal.abs().element_sum();
    let upper = on_octahedron.truncate();
    let folded = if on_octahedron.z < 0.0 {
        (1.0 - Vec2::new(upper.y, upper.x).abs()).max(Vec2::splat(1e-4)) * upper.signum()
    } else {
        upper
    };
    folded.to_array().map(|coordinate| (coordinate * 32767.0).round() as i16)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InkPhase {
    /// Depth alone, where the ink is solid. Its soft rim must not hide anything.
    Cores,
    /// The highlight under a selection.
    Halo,
    Color,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    All,
    BehindGlass,
    BeforeGlass,
}

/// One round of drawing all the ink.
pub struct Inking<'a> {
    pub phase: InkPhase,
    pub layer: Layer,
    pub options: &'a Options,
    pub lighting: Lighting,
    pub materials: &'a Materials,
}

/// The features that the dash options call for.
pub fn dash_features(options: &Options) -> Features {
    let is_metric = options.dash_units != DashUnits::Screen;
    Features::METRIC_DASHES.when(is_metric)
        | Features::FINE_DASHES.when(is_metric || options.dash_scale.0 * options.scale.0 < 1.0)
        | Features::ROUND_DASHES.when(options.dash_ends == DashEnds::Round)
}

/// What a pass adds to the state that all ink shares.
pub struct InkPipeline {
    pub pass: Pass,
    pub buffers: Vec<VertexBuffer>,
    pub own_group: Option<wgpu::BindGroupLayout>,
}

impl Inking<'_> {
    fn features(&self, look: Look, needs: &targets::Needs) -> Features {
        use Features as F;
        let is_lit = look.features.contains(F::LIT) && self.options.channel == Channel::Lit;
        let own = match self.phase {
            InkPhase::Cores => (look.features & (F::PAINTED | F::BASE_COLOR_MAP)) | F::CORES,
            InkPhase::Halo => F::HALO,
            InkPhase::Color => {
                (look.features & (F::PAINTED | F::BASE_COLOR_MAP | F::BLENDED))
                    | F::LIT.when(is_lit)
                    | F::PUNCTUAL.when(is_lit && self.lighting.has_punctual_lights)
            }
        };
        own | dash_features(self.options)
            | F::DEPTH_TESTED.when(needs.depth)
            | F::SLOPES.when(needs.slopes && self.phase != InkPhase::Cores)
            | F::BEHIND_GLASS.when(self.layer == Layer::BehindGlass)
            | F::BEFORE_GLASS.when(self.layer == Layer::BeforeGlass)
    }

    /// Sets the pipeline and the shared bind groups for instanced strips. `None` if this phase leaves the look out.
    pub fn begin<'r>(
        &self,
        recorder: &'r mut Recorder,
        look: Look,
        own: InkPipeline,
    ) -> Result<Option<&'r mut wgpu::RenderPass<'static>>, GpuError> {
        let (kit, targets, is_cores) = (recorder.kit, recorder.targets, self.phase == InkPhase::Cores);
        if is_cores && look.is_translucent {
            return Ok(None);
        }
        let write_mask = if is_cores { wgpu::ColorWrites::empty() } else { wgpu::ColorWrites::ALL };
        let pipeline = kit.render_pipeline(&RenderSpec {
            shader: Shader { root: passes::shader_root(own.pass), features: self.features(look, &targets.needs) },
            groups: [&kit.layouts.frame, &kit.layouts.image, &kit.layouts.ink_surroundings]
                .into_iter()
                .cloned()
                .chain(own.own_group)
                .collect(),
            buffers: own.buffers,
            primitive: wgpu::PrimitiveState { topology: wgpu::PrimitiveTopology::TriangleStrip, ..Default::default() },
            depth: targets.needs.depth.then(|| targets::depth_state(is_cores)),
            targets: vec![Some(wgpu::ColorTargetState { write_mask, ..targets::color_state(!is_cores) })],
            samples: targets.needs.samples,
        })?;
        let pass = recorder.begin(Attachments::Color, Some(own.pass))?;
        pass.set_pipeline(&pipeline);
        // Untextured ink reads no image, so any material's will do.
        pass.set_bind_group(1, &self.materials.entry(look.textured_by.unwrap_or(0)).ink_group, &[]);
        pass.set_bind_group(2, &targets.ink_surroundings, &[]);
        Ok(Some(pass))
    }
}
