//! Slices a model's triangles with one plane.

use glam::{DMat3, DVec2, DVec3};
use rayon::prelude::*;

use crate::geometry::curves::contours::{self, Contour};
use crate::geometry::mesh::shells::Shell;
use crate::scene::features::overrides::DisplayOverride;
use crate::scene::{PlacedPrimitive, Primitive, StagedModel};
use crate::view::View;
use crate::view::resolved::surface_style::{Opacity, SurfaceStyle};
use crate::view::sections::SectionPlane;

/// A vertex within this fraction of its mesh's largest coordinate counts as on the plane, and is kept. 32-bit floats
/// cannot place it better.
const ON_PLANE: f64 = 1e-6;

/// One triangle of one placement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlicedTriangle {
    pub placement: usize,
    /// The primitive's index in its posed mesh.
    pub primitive_index: usize,
    pub corners: [u32; 3],
    /// The index of the triangle's shell in its mesh.
    pub shell_index: u32,
}

impl SlicedTriangle {
    pub fn primitive<'a>(&self, staged: &'a StagedModel) -> &'a Primitive {
        &staged.pose.mesh_of(self.placement).primitives[self.primitive_index]
    }

    pub fn shell<'a>(&self, staged: &'a StagedModel) -> &'a Shell {
        staged.pose.mesh_of(self.placement).primitives.shells().get(self.shell_index)
    }

    pub fn placed<'a>(&self, staged: &'a StagedModel) -> PlacedPrimitive<'a> {
        let mesh = staged.pose.mesh_of(self.placement);
        staged.placed(mesh, &mesh.primitives[self.primitive_index], self.placement)
    }

    pub fn display_override(&self, staged: &StagedModel) -> DisplayOverride {
        self.placed(staged).override_at(self.corners, [1.0 / 3.0; 3])
    }
}

/// A 2D frame in a plane. It is counter-clockwise as seen from the side that is cut away.
pub struct PlaneFrame {
    plane: SectionPlane,
    axes: DMat3,
}

impl PlaneFrame {
    pub fn new(plane: &SectionPlane) -> Self {
        let normal = plane.unit_normal();
        let across = normal.any_orthonormal_vector();
        Self { plane: *plane, axes: DMat3::from_cols(across, normal.cross(across), normal) }
    }

    pub fn in_world(&self, point: DVec2) -> DVec3 {
        self.plane.point + self.axes * point.extend(0.0)
    }
}

/// Returns the contours of each placement in turn. No contour spans two placements or two parts.
pub fn contours(staged: &StagedModel, frame: &PlaneFrame, view: &View) -> Vec<Contour<SlicedTriangle>> {
    let is_crossed = |bounds: &crate::geometry::Bounds| {
        let (lowest_m, highest_m) = frame.plane.heights_m(&bounds.grown(ON_PLANE * bounds.radius()));
        lowest_m <= 0.0 && highest_m >= 0.0
    };
    if staged.visibility.bounds.is_empty() || !is_crossed(&staged.visibility.bounds) {
        return Vec::new();
    }
    let styles = view.edits.styles_of(staged);
    let mut indices: Vec<usize> =
        staged.pose.bvh().select(is_crossed).filter(|&index| staged.visibility.placements[index]).collect();
    indices.sort_unstable();
    let of_placement = |&index: &usize| {
        let mesh = staged.pose.mesh_of(index);
        let is_drawn = |&primitive_index: &usize| {
            let primitive = &mesh.primitives[primitive_index];
            let index = mesh.material_of(primitive).material;
            let (material, style) = (staged.material(index), &styles[index]);
            let opacity =
                SurfaceStyle::resolve(material, style, &view.options).opacity_at(material.surface_color(style).w);
            opacity != Opacity::Clear && view.options.draws(view.options.pass_of(primitive, style))
        };
        let mut segments = Vec::new();
        let mut first_triangle = 0;
        for (primitive_index, primitive) in mesh.primitives.iter().enumerate() {
            if is_drawn(&primitive_index) {
                segments.extend(slice(staged, index, primitive_index, first_triangle, frame));
            }
            first_triangle += primitive.surface().map_or(0, |surface| surface.triangles.count());
        }
        chain_by_shell(staged, index, segments)
    };
    indices.par_iter().flat_map_iter(of_placement).collect()
}

/// Chains the segments of one placement. Those of a watertight shell are chained alone, so that nothing that touches the
/// shell can lead its outline astray. The open shells of a part are chained together.
fn chain_by_shell(
    staged: &StagedModel,
    placement: usize,
    mut segments: Vec<([DVec2; 2], SlicedTriangle)>,
) -> Vec<Contour<SlicedTriangle>> {
    let primitives = &staged.pose.mesh_of(placement).primitives;
    let shell_of = |source: &SlicedTriangle| primitives.shells().get(source.shell_index);
    let group_of = |(_, source): &([DVec2; 2], SlicedTriangle)| {
        (shell_of(source).part, shell_of(source).is_watertight.then_some(source.shell_index))
    };
    let linear = staged.pose.placements[placement].world_from_mesh.matrix3;
    let max_scale = (0..3).map(|axis| linear.col(axis).length()).fold(0.0, f64::max);
    segments.sort_by_key(group_of);
    let groups = segments.chunk_by(|a, b| group_of(a) == group_of(b));
    groups.flat_map(|own| contours::chain(own, shell_of(&own[0].1).tolerance * max_scale)).collect()
}

/// `first_triangle` is the number that the mesh's shells have for the primitive's first triangle.
fn slice(
    staged: &StagedModel,
    index: usize,
    primitive_index: usize,
    first_triangle: usize,
    frame: &PlaneFrame,
) -> Vec<([DVec2; 2], SlicedTriangle)> {
    let (mesh, placement) = (staged.pose.mesh_of(index), &staged.pose.placements[index]);
    let Some(surface) = mesh.primitives[primitive_index].surface() else { return Vec::new() };
    let (positions, world_from_mesh) =
        (&mesh.primitives[primitive_index].vertices.positions, placement.world_from_mesh);
    let turn = frame.axes.transpose() * world_from_mesh.matrix3;
    let shift = frame.axes.transpose() * (world_from_mesh.translation - frame.plane.point);
    let up = turn.row(2);
    let on_plane_m = ON_PLANE * up.length() * mesh.bounds.min.abs().max(mesh.bounds.max.abs()).max_element();
    let is_above = |vertex: u32| up.dot(positions[vertex as usize].as_dvec3()) + shift.z > on_plane_m;
    // Both triangles at an edge compute its crossing from the same end, so their results are bit for bit the same.
    let crossing = |below: u32, above: u32| {
        let [below, above] = [below, above].map(|vertex| turn * positions[vertex as usize].as_dvec3() + shift);
        below.lerp(above, (below.z / (below.z - above.z)).clamp(0.0, 1.0)).truncate()
    };
    let shells = mesh.primitives.shells();
    let segment_of = |(number, &corners): (usize, &[u32; 3])| {
        let above = corners.map(is_above);
        let side_from = |is_start_above: bool| {
            let start =
                (0..3).find(|&start| above[start] == is_start_above && above[(start + 1) % 3] != is_start_above)?;
            Some([corners[start], corners[(start + 1) % 3]])
        };
        let (falling, rising) = (side_from(true)?, side_from(false)?);
        let role = shells.role_of(first_triangle + number)?;
        let source = SlicedTriangle { placement: index, primitive_index, corners, shell_index: role.shell };
        let [start, end] = [crossing(falling[1], falling[0]), crossing(rising[0], rising[1])];
        let ends = if placement.is_mirrored() != role.is_flipped { [end, start] } else { [start, end] };
        (start != end && !source.display_override(staged).is_hidden()).then_some((ends, source))
    };
    surface.triangles.as_list().par_iter().enumerate().with_min_len(1 << 14).filter_map(segment_of).collect()
}
