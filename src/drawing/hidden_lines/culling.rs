//! Finds the edges that belong only to faces which a picture culls, such as the near walls of a room.

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::primitives::SheetPrimitive;
use crate::geometry::mesh::edges::face_normal;
use crate::geometry::topology::sides;
use crate::view::View;
use crate::view::options::Mode;

/// A face is edge on, and keeps its edges, unless it is turned away by more than this sine.
const MIN_TURN: f64 = 1e-4;

type Place = [u32; 3];

/// Each entry says whether all the faces at a side or a corner are culled. Both maps are empty if no face is.
#[derive(Default)]
pub struct CulledFaces {
    sides: FxHashMap<[Place; 2], bool>,
    corners: FxHashMap<Place, bool>,
}

fn place_of(position: Vec3) -> Place {
    (position + 0.0).to_array().map(f32::to_bits)
}

fn side_of(ends: [Vec3; 2]) -> [Place; 2] {
    let [a, b] = ends.map(place_of);
    [a.min(b), a.max(b)]
}

impl CulledFaces {
    /// `placed` is any primitive of the placement. The far faces of a solid do not count: their edges are hidden lines,
    /// or are seen through glass.
    pub fn of(placed: &SheetPrimitive, view: &View) -> Self {
        let (mesh, mut culled) = (&placed.mesh.primitives, Self::default());
        let is_one_sided = |primitive| !placed.sibling(primitive).material().double_sided;
        let has_any = mesh.iter().any(|primitive| primitive.surface().is_some() && is_one_sided(primitive));
        if view.options.mode == Mode::Wireframe || !view.options.draws_edges() || !has_any {
            return culled;
        }
        let bound_solids = mesh.shells().bound_solids();
        if !bound_solids.contains(&false) {
            return culled;
        }
        let toward_eye = view.camera.toward_eye_in(&placed.placement.world_from_mesh);
        let faces = mesh.shell_triangles().into_iter().map(|(primitive, triangle, shell)| {
            let positions = &primitive.vertices.positions;
            let corners = triangle.map(|vertex| positions[vertex as usize]);
            let facing = face_normal(triangle, positions).normalize().dot(toward_eye(corners[0].into()).normalize());
            (corners, facing < -MIN_TURN && !bound_solids[shell as usize] && is_one_sided(primitive))
        });
        let faces: Vec<([Vec3; 3], bool)> = faces.collect();
        for (corners, _) in faces.iter().filter(|(_, is_culled)| *is_culled) {
            culled.sides.extend(sides([0, 1, 2]).map(|ends| (side_of(ends.map(|end| corners[end as usize])), true)));
            culled.corners.extend(corners.map(|corner| (place_of(corner), true)));
        }
        for (corners, _) in faces.iter().filter(|(_, is_culled)| !is_culled) {
            for ends in sides([0, 1, 2]).map(|ends| ends.map(|end| corners[end as usize])) {
                culled.sides.entry(side_of(ends)).and_modify(|is_culled| *is_culled = false);
                culled.corners.entry(place_of(ends[0])).and_modify(|is_culled| *is_culled = false);
            }
        }
        culled
    }

    /// Returns whether an edge, in the mesh's space, has only culled faces. An edge at a T-junction is no triangle's
    /// whole side, and goes by its ends.
    pub fn own(&self, ends: [Vec3; 2]) -> bool {
        let by_ends = || ends.iter().any(|&end| self.corners.get(&place_of(end)) == Some(&true));
        !self.sides.is_empty() && self.sides.get(&side_of(ends)).copied().unwrap_or_else(by_ends)
    }
}
