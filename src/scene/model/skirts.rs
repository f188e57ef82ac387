//! The skirt of one placement of a terrain tile.
//!
//! A skirt continues the ground over the rim. Its triangles wind as the tile's do, so it faces outward under any
//! transform. Its vertices are the rim's own, so it is shaded and coloured as the rim is.

use glam::{DAffine3, DVec3, Vec3};

use super::primitive::Primitive;
use crate::geometry::globe;

/// A skirt's default height, as a fraction of its tile's width.
pub const DEFAULT_HEIGHT_FRACTION: f64 = 0.05;

#[derive(Default)]
pub struct Skirt {
    /// Each vertex of the rim occurs twice: at the top of the skirt, and then at the bottom.
    pub vertices: Vec<SkirtVertex>,
    pub triangles: Vec<[u32; 3]>,
    pub tile_width_m: f64,
}

#[derive(Clone, Copy)]
pub struct SkirtVertex {
    /// The index of the tile's vertex that this one hangs from.
    pub source: u32,
    /// The offset of one world metre downward, in the mesh's space. It is zero at the top of the skirt.
    pub drop: Vec3,
    /// The tile's edge, from 0 to 3: left, bottom, right or top.
    pub edge: u32,
}

impl Skirt {
    /// Returns `None` for a primitive that is no terrain tile, or whose skirt would have no triangles.
    pub fn of(tile: &Primitive, world_from_mesh: &DAffine3, on_globe: bool) -> Option<Self> {
        let (rim, positions) = (tile.surface()?.rim.as_ref()?, &tile.vertices.positions);
        let mesh_from_world = world_from_mesh.matrix3.try_inverse()?;
        let local_down = (!on_globe).then(|| rim.down(positions, world_from_mesh));
        let down_at =
            |position: DVec3| local_down.unwrap_or_else(|| -globe::up_at(world_from_mesh.transform_point3(position)));
        let mut skirt = Self {
            tile_width_m: rim.width_m(positions, world_from_mesh, down_at(tile.bounds.center())),
            ..Self::default()
        };
        for (edge, vertices) in (0..).zip(&rim.edges) {
            for (step, &source) in vertices.iter().enumerate() {
                let top = skirt.vertices.len() as u32;
                if step > 0 {
                    skirt.triangles.extend([[top, top - 2, top - 1], [top, top - 1, top + 1]]);
                }
                let drop = (mesh_from_world * down_at(positions[source as usize].as_dvec3())).as_vec3();
                skirt.vertices.extend([Vec3::ZERO, drop].map(|drop| SkirtVertex { source, drop, edge }));
            }
        }
        (!skirt.triangles.is_empty()).then_some(skirt)
    }

    /// Returns each triangle for a skirt of this height: the tile's vertices that it hangs from, and its corners in the
    /// mesh's space.
    pub fn hung(&self, tile: &Primitive, height_m: f64) -> impl Iterator<Item = ([u32; 3], [DVec3; 3])> {
        let position_of = move |vertex: SkirtVertex| {
            tile.vertices.positions[vertex.source as usize].as_dvec3() + vertex.drop.as_dvec3() * height_m
        };
        self.triangles.iter().map(move |triangle| {
            let corners = triangle.map(|vertex| self.vertices[vertex as usize]);
            (corners.map(|vertex| vertex.source), corners.map(position_of))
        })
    }
}
