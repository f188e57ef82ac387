//! A model's largest triangles, kept on the CPU to [cull](crate::render::resources::camera::culling) what is behind
//! them.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use crate::geometry::intersect::clip_polygon;
use crate::geometry::mesh::edges::face_normal;
use crate::render::resources::camera::projection::Projection;
use crate::render::resources::model::tables::ModelTables;
use crate::scene::model::primitive::SurfaceKind;
use crate::scene::pose::PosedMesh;
use crate::scene::{Primitive, StagedModel};
use crate::view::View;

const MAX_OCCLUDERS: usize = 1 << 14;
/// An occluder has at least the area of a square whose side is this fraction of its model's radius.
const MIN_SIDE_FRACTION: f64 = 1.0 / 200.0;
/// A mesh with more triangles than this is a scan or a terrain, whose triangles are all small.
const MAX_SEARCHED_TRIANGLES: usize = 1 << 17;
/// Smaller triangles cost more to draw than they hide.
const MIN_AREA_PX2: f64 = 6.0;

struct Occluder {
    /// The corners are in the mesh's space.
    corners: [Vec3; 3],
    area_m2: f32,
    placement: u32,
    material: u32,
    kind: SurfaceKind,
    has_feature_slots: bool,
}

/// A model's occluders, the largest first.
#[derive(Default)]
pub struct Occluders(Vec<Occluder>);

impl Occluders {
    pub fn find(staged: &StagedModel, meshes: &[PosedMesh]) -> Self {
        let min_area_m2 = (MIN_SIDE_FRACTION * staged.visibility.bounds.radius()).powi(2);
        let of_mesh = |mesh: &PosedMesh| -> Vec<Occluder> {
            mesh.primitives.iter().flat_map(|primitive| of_primitive(staged, mesh, primitive, min_area_m2)).collect()
        };
        let mut all: Vec<Occluder> = meshes.par_iter().filter(|mesh| !mesh.deformed).flat_map_iter(of_mesh).collect();
        all.sort_by(|a, b| b.area_m2.total_cmp(&a.area_m2));
        all.truncate(MAX_OCCLUDERS);
        all.shrink_to_fit();
        Self(all)
    }

    /// Adds to `all` the occluders that this view draws whole and opaque, as pixels and depths.
    pub fn project(
        &self,
        staged: &StagedModel,
        tables: &ModelTables,
        view: &View,
        projection: &Projection,
        all: &mut Vec<[DVec3; 3]>,
    ) {
        let min_area_m2 = MIN_AREA_PX2 * projection.min_pixel_m(&staged.visibility.bounds).powi(2);
        for occluder in self.0.iter().take_while(|occluder| f64::from(occluder.area_m2) >= min_area_m2) {
            let material = tables.materials.get(occluder.material as usize);
            let placement = &staged.pose.placements[occluder.placement as usize];
            let is_drawn =
                material.features.is_some_and(|features| view.options.draws(features.pass_for(occluder.kind)));
            if !is_drawn
                || !material.is_always_opaque
                || !staged.visibility.placements[occluder.placement as usize]
                || (occluder.has_feature_slots && tables.overrides_slots())
            {
                continue;
            }
            let corners = occluder.corners.map(|corner| placement.world_from_mesh.transform_point3(corner.as_dvec3()));
            let kept = view.sections.iter().fold(corners.to_vec(), |kept, plane| plane.clip(&kept));
            let in_view: Vec<DVec3> = kept.into_iter().map(|corner| projection.view_position(corner)).collect();
            let in_front = clip_polygon(&in_view, |corner| projection.near_clearance_m(corner));
            let on_screen: Vec<DVec3> = in_front.into_iter().map(|corner| projection.screen_position(corner)).collect();
            for last in 2..on_screen.len() {
                let [a, b, c] = [on_screen[0], on_screen[last - 1], on_screen[last]];
                // On screen y points down, so a front face runs clockwise.
                let front_area_px2 =
                    (c - a).truncate().perp_dot((b - a).truncate()) / if placement.is_mirrored() { -2.0 } else { 2.0 };
                if front_area_px2.abs() >= MIN_AREA_PX2 && (front_area_px2 > 0.0 || material.double_sided) {
                    all.push([a, b, c]);
                }
            }
        }
    }
}

fn of_primitive(staged: &StagedModel, mesh: &PosedMesh, primitive: &Primitive, min_area_m2: f64) -> Vec<Occluder> {
    let Some(surface) = primitive.surface().filter(|surface| surface.triangles.count() <= MAX_SEARCHED_TRIANGLES)
    else {
        return Vec::new();
    };
    let positions = &primitive.vertices.positions;
    let placements = staged.pose.placements_of(mesh);
    let area_scale = |index: usize| {
        let linear = staged.pose.placements[index].world_from_mesh.matrix3;
        (0..3).map(|axis| linear.col(axis).length_squared()).fold(0.0, f64::max)
    };
    let min_area = min_area_m2 / mesh.placements.clone().map(area_scale).fold(0.0, f64::max);
    let with_area = |&triangle: &[u32; 3]| (face_normal(triangle, positions).length() / 2.0, triangle);
    let mut large: Vec<_> =
        surface.triangles.as_list().iter().map(with_area).filter(|&(area, _)| area > min_area).collect();
    large.sort_by(|a, b| b.0.total_cmp(&a.0));
    large.truncate(MAX_OCCLUDERS / placements.len().max(1));

    let placed =
        mesh.placements.clone().flat_map(|index| large.iter().map(move |&(area, triangle)| (index, area, triangle)));
    let occluder_of = |(index, area, triangle): (usize, f64, [u32; 3])| Occluder {
        corners: triangle.map(|vertex| positions[vertex as usize]),
        area_m2: (area * area_scale(index)) as f32,
        placement: index as u32,
        material: mesh.material_of(primitive).material as u32,
        kind: surface.kind(),
        has_feature_slots: primitive.feature_slots.is_some(),
    };
    placed.map(occluder_of).collect()
}
