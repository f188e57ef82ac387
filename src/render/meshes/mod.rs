//! What the four passes of triangles share: packed buffers, the list of draws, and drawing them.
//!
//! A mesh that is placed often is instanced. Small meshes that are placed once are merged into shared
//! draws. Either way a frame's work on the CPU follows the number of draws, not of nodes.

mod draws;
mod pages;
pub mod part;

use std::collections::BTreeSet;
use std::ops::Range;

use super::features::Features;
use super::frame::Projection;
use super::materials::{Materials, Numbering};
use super::pipelines::{RenderSpec, Shader};
use super::recorder::{Attachments, Recorder};
use super::resident::Resident;
use super::{passes, placements, targets};
use crate::gpu::{Gpu, GpuError};
use crate::scene::Stage;
use crate::view::Options;
use crate::view::options::{Pass, TerrainTint};
use crate::view::values::SkirtHeight;
use draws::Draw;
use pages::{IndexSize, Page, Piece};
use part::Form;

pub struct Meshes {
    pages: Vec<Page>,
    pieces: Vec<Piece>,
    draws: Vec<Draw>,
    /// The numbers of the materials in use.
    pub materials: BTreeSet<usize>,
    pub has_skirts: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeshPhase {
    Opaque,
    /// The nearest glass, for ink to sort itself by.
    GlassDepth,
    Glass,
}

/// All that decides a draw's pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    pass: Pass,
    features: Features,
    /// What the page's vertices hold, of which the features may read less.
    attributes: Features,
    /// For strips, whose restart index depends on it.
    strip_format: Option<IndexSize>,
    mirrored: bool,
    double_sided: bool,
}

pub struct Visible<'a> {
    state: State,
    draw: &'a Draw,
    /// The draw's own, or a coarser level's.
    indices: Range<u32>,
    triangles: u64,
    page: &'a Page,
    placements: &'a wgpu::Buffer,
    distance_m: f64,
}

#[derive(Default)]
pub struct VisibleDraws<'a> {
    pub opaque: Vec<Visible<'a>>,
    pub glass: Vec<Visible<'a>>,
}

pub fn is_glass(features: Features) -> bool {
    features.intersects(Features::BLENDED | Features::TRANSMISSION)
}

impl Meshes {
    /// Uploads the surfaces of the stage's meshes that `chosen` lists.
    pub fn new(gpu: &Gpu, stage: &Stage, numbering: &Numbering, chosen: &[usize]) -> Result<Self, GpuError> {
        let parts = passes::surface_parts(gpu, stage, chosen);
        let (pages, pieces) = pages::pack(gpu, stage, numbering, parts)?;
        let materials = pieces.iter().map(|piece| piece.material).collect();
        let has_skirts = pieces.iter().any(|piece| piece.form == Form::Skirt);
        Ok(Self { draws: draws::list(&pieces, stage), pages, pieces, materials, has_skirts })
    }

    /// Follows a new pose, or other nodes hidden.
    pub fn place(&mut self, stage: &Stage) {
        self.draws = draws::list(&self.pieces, stage);
    }
}

/// Culls and sorts: opaque draws near to far within each pipeline, and glass far to near.
pub fn visible_draws<'a>(resident: &'a Resident, projection: &Projection, options: &Options) -> VisibleDraws<'a> {
    let mut visible = VisibleDraws::default();
    let shows_skirts = options.skirt_height != SkirtHeight::Metres(0.0);
    for meshes in resident.geometry.iter().map(|geometry| &geometry.meshes) {
        for draw in meshes
            .draws
            .iter()
            .filter(|draw| if draw.form == Form::Skirt { shows_skirts } else { projection.may_see(&draw.bounds) })
        {
            let (material, page) = (resident.materials.entry(draw.material), &meshes.pages[draw.page]);
            let Some(wanted) = material.features else { continue };
            let pass = passes::route(draw.form, wanted.contains(Features::CONSTANT_LOD));
            let features = (wanted - Features::ATTRIBUTES)
                | (page.attributes & (wanted | Features::MERGED | Features::SKIRTS))
                | Features::STRETCHED.when(draw.is_stretched && wanted.contains(Features::NORMALS))
                | Features::FACETED
                    .when(wanted.contains(Features::NORMALS) && !page.attributes.contains(Features::NORMALS))
                | Features::TINTED.when(
                    resident.selection.is_some()
                        || (pass == Pass::Terrain && options.terrain_tint != TerrainTint::None),
                );
            let (attributes, strip_format) = (page.attributes, (draw.form == Form::Strips).then_some(page.index_size));
            let state = State {
                pass,
                features,
                attributes,
                strip_format,
                mirrored: draw.mirrored,
                double_sided: material.double_sided,
            };
            let allowed = options.tolerance.0 * projection.least_pixel_m(&draw.bounds) / draw.scale;
            let level = meshes.pieces[draw.piece]
                .levels
                .iter()
                .rfind(|(_, error)| f64::from(*error) < allowed)
                .map(|(indices, _)| indices);
            let (indices, triangles) = level.map_or((draw.indices.clone(), draw.triangles), |level| {
                (level.clone(), (level.len() / 3 * draw.instances.len()) as u64)
            });
            let item = Visible {
                state,
                draw,
                indices,
                triangles,
                page,
                placements: &resident.placements,
                distance_m: projection.distance_m(draw.bounds.center()),
            };
            if options.draws(pass) {
                if is_glass(features) { &mut visible.glass } else { &mut visible.opaque }.push(item);
            }
        }
    }
    visible.opaque.sort_by(|a, b| a.state.cmp(&b.state).then(a.distance_m.total_cmp(&b.distance_m)));
    visible.glass.sort_by(|a, b| b.distance_m.total_cmp(&a.distance_m));
    visible
}

pub fn draw(
    recorder: &mut Recorder,
    materials: &Materials,
    visible: &[Visible],
    phase: MeshPhase,
) -> Result<(), GpuError> {
    let (kit, targets) = (recorder.kit, recorder.targets);
    let attachments = match phase {
        MeshPhase::Opaque => Attachments::Surfaces,
        MeshPhase::GlassDepth => Attachments::GlassDepth,
        MeshPhase::Glass => Attachments::Color,
    };
    for run in visible.chunk_by(|a, b| a.state == b.state) {
        let state = run[0].state;
        // Two-sided glass shows its far side through its near side, so the far side goes first.
        let culled: &[_] = match (state.double_sided, phase) {
            (true, MeshPhase::Glass) => &[Some(wgpu::Face::Front), Some(wgpu::Face::Back)],
            (true, _) => &[None],
            (false, _) => &[Some(wgpu::Face::Back)],
        };
        let pipelines = culled.iter().map(|&cull_mode| kit.render_pipeline(&spec(recorder, state, cull_mode, phase)));
        let pipelines = pipelines.collect::<Result<Vec<_>, _>>()?;
        let mut bound_page = None;
        for Visible { draw, indices, triangles, page, placements, .. } in run {
            // Over half of a closed mesh faces away or falls between pixels.
            let is_closed = draw.form != Form::Tile && !state.double_sided;
            if recorder.make_room(if is_closed { triangles * 2 / 5 } else { *triangles })? {
                bound_page = None;
            }
            let (pass, material) = (recorder.begin(attachments, Some(state.pass))?, materials.entry(draw.material));
            if bound_page.replace(&page.vertices) != Some(&page.vertices) {
                pass.set_bind_group(2, &targets.backdrop_group, &[]);
                pass.set_vertex_buffer(0, page.vertices.slice(..));
                pass.set_vertex_buffer(1, placements.slice(..));
                pass.set_index_buffer(page.indices.slice(..), page.index_size.into());
            }
            pass.set_bind_group(1, &material.group, &[material.offset]);
            for pipeline in &pipelines {
                pass.set_pipeline(pipeline);
                pass.draw_indexed(indices.clone(), 0, draw.instances.clone());
            }
            for _ in &pipelines {
                recorder.count(state.pass, *triangles);
            }
        }
    }
    Ok(())
}

fn spec(recorder: &Recorder, state: State, cull_mode: Option<wgpu::Face>, phase: MeshPhase) -> RenderSpec {
    let (layouts, needs) = (&recorder.kit.layouts, recorder.targets.needs);
    let (features, depth, targets, samples) = match phase {
        MeshPhase::Opaque => {
            let targets =
                [targets::color_state(false)].into_iter().chain(needs.slopes.then(|| targets::SLOPE_FORMAT.into()));
            (
                state.features | Features::SLOPES.when(needs.slopes),
                targets::depth_state(true),
                targets.map(Some).collect(),
                needs.samples,
            )
        }
        MeshPhase::GlassDepth => {
            // Ink reads this at the pixel nearest to its centre, so the glass is set back by a pixel's slope.
            let bias = wgpu::DepthBiasState { constant: 0, slope_scale: -1.5, clamp: 0.0 };
            (
                state.features & (Features::MERGED | Features::SKIRTS),
                wgpu::DepthStencilState { bias, ..targets::depth_state(true) },
                Vec::new(),
                1,
            )
        }
        MeshPhase::Glass => {
            let blends = state.features.contains(Features::BLENDED);
            (state.features, targets::depth_state(!blends), vec![Some(targets::color_state(blends))], needs.samples)
        }
    };
    let instances = (!features.contains(Features::MERGED)).then(placements::as_instances);
    RenderSpec {
        shader: Shader { root: passes::shader_root(state.pass), features },
        groups: vec![layouts.frame.clone(), layouts.material.clone(), layouts.backdrop.clone()],
        buffers: [pages::vertex_buffer(state.attributes, features)].into_iter().chain(instances).collect(),
        primitive: wgpu::PrimitiveState {
            topology: if state.strip_format.is_some() {
                wgpu::PrimitiveTopology::TriangleStrip
            } else {
                wgpu::PrimitiveTopology::TriangleList
            },
            strip_index_format: state.strip_format.map(Into::into),
            front_face: if state.mirrored { wgpu::FrontFace::Cw } else { wgpu::FrontFace::Ccw },
            cull_mode,
            ..Default::default()
        },
        depth: Some(depth),
        targets,
        samples,
    }
}
