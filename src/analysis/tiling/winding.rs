//! Finds faces that are wound against their normals. A viewer culls such a face from the side that it is lit on.

use glam::DVec3;

use crate::geometry::Bounds;
use crate::geometry::mesh::edges::face_normal;
use crate::scene::pose::PosedMesh;
use crate::scene::{Code, Finding, Stage};

/// A face is flipped if it makes at least 120° with the normal at each of its corners.
const MAX_COSINE: f64 = -0.5;
/// Simplifying folds a few faces over, so less than this fraction of a content's area is no fault.
const MIN_FLIPPED_FRACTION: f64 = 0.02;

/// `content` holds one content of a tile. Each mesh is measured once, at its first placement.
pub fn flipped_faces(content: &Stage) -> Option<Finding> {
    let mut areas = Areas::default();
    let mut bounds = Bounds::EMPTY;
    for staged in content.staged() {
        for mesh in &staged.pose.meshes {
            let Some(placement) = staged.visible_placements(mesh).next() else { continue };
            let own = Areas::of(mesh);
            let area_scale = placement.world_from_mesh.matrix3.determinant().abs().powf(2.0 / 3.0);
            areas.with_normals += area_scale * own.with_normals;
            areas.flipped += area_scale * own.flipped;
            if own.flipped > 0.0 {
                bounds = bounds.union(own.flipped_bounds.transformed(&placement.world_from_mesh));
            }
        }
    }
    let fraction = areas.flipped / areas.with_normals;
    (fraction >= MIN_FLIPPED_FRACTION).then(|| {
        let message = format!(
            "{:.0}% of its surface is wound against its normals, so it shows from the wrong side",
            100.0 * fraction
        );
        Finding::new(Code::FacesFlipped, "", message).at(bounds)
    })
}

#[derive(Default)]
struct Areas {
    with_normals: f64,
    flipped: f64,
    flipped_bounds: Bounds,
}

impl Areas {
    /// The areas and the bounds are in the mesh's own units.
    fn of(mesh: &PosedMesh) -> Self {
        let mut areas = Self::default();
        for primitive in mesh.primitives.iter() {
            let (Some(surface), Some(normals)) = (primitive.surface(), &primitive.vertices.normals) else { continue };
            // A terrain tile's normals have been checked as it was read.
            if surface.rim.is_some() {
                continue;
            }
            let positions = &primitive.vertices.positions;
            for &triangle in surface.triangles.as_list().iter() {
                let (facing, area) = face_normal(triangle, positions).normalize_and_length();
                let opposes = |&vertex: &u32| {
                    normals[vertex as usize].as_dvec3().normalize_or(DVec3::ZERO).dot(facing) < MAX_COSINE
                };
                areas.with_normals += area;
                if area > 0.0 && triangle.iter().all(opposes) {
                    areas.flipped += area;
                    let corners = Bounds::of_points(triangle.map(|vertex| positions[vertex as usize]));
                    areas.flipped_bounds = areas.flipped_bounds.union(corners);
                }
            }
        }
        areas
    }
}
