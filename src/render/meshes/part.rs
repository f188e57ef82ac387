//! What a pass of triangles hands over to be packed and drawn.

use std::borrow::Cow;

use glam::Vec3;

use crate::geometry::Bounds;
use crate::geometry::simplify::{self, Level};
use crate::geometry::topology::Triangles;
use crate::scene::{MaterialId, Primitive, Stage, Vertices};

/// Keeps any one part well within every device's largest buffer, and lets a huge mesh be culled in pieces.
const MAX_TRIANGLES: usize = 1 << 19;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    Triangles,
    Strips,
    /// Strips that had to be rewritten as a list.
    ListedStrips,
    Tile,
    Skirt,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
pub struct SkirtVertex {
    /// One world metre downward, in the mesh's space; zero on the rim.
    pub drop: Vec3,
    pub default_height_m: f32,
    pub edge: u32,
}

pub struct Part<'a> {
    /// Its mesh on the stage.
    pub mesh: usize,
    /// The one placement that it is for, if not for all of its mesh's.
    pub placement: Option<usize>,
    pub material: MaterialId,
    pub form: Form,
    pub vertices: Cow<'a, Vertices>,
    pub triangles: Cow<'a, Triangles>,
    /// Empty, or one for each vertex.
    pub skirt: Vec<SkirtVertex>,
    pub bounds: Bounds,
}

impl<'a> Part<'a> {
    pub fn new(mesh: usize, material: MaterialId, primitive: &'a Primitive, triangles: &'a Triangles) -> Self {
        let (vertices, triangles) = (Cow::Borrowed(&primitive.vertices), Cow::Borrowed(triangles));
        Self {
            mesh,
            placement: None,
            material,
            form: Form::Triangles,
            vertices,
            triangles,
            skirt: Vec::new(),
            bounds: primitive.bounds,
        }
    }

    /// Coarser versions of a dense list. Without normals, shading follows the triangles, and would show them.
    pub fn levels(&self, stage: &Stage) -> Vec<Level> {
        let (Triangles::List(triangles), Some(normals)) = (&*self.triangles, &self.vertices.normals) else {
            return Vec::new();
        };
        if self.form == Form::Skirt || stage.meshes[self.mesh].deformed {
            return Vec::new();
        }
        let Vertices { positions, colors, uv_sets, .. } = &*self.vertices;
        let uv_sets =
            stage.material(self.material).uv_sets().iter().filter_map(|set| Some(&uv_sets.get(set)?[..])).collect();
        simplify::levels(
            &simplify::Mesh { positions, normals, colors: colors.as_ref().map(|colors| &colors[..]), uv_sets },
            triangles,
        )
    }

    /// The most triangles that a part may have on a device whose buffers hold this much.
    pub fn max_triangles(max_buffer_bytes: u64) -> usize {
        const MOST_BYTES_A_TRIANGLE: u64 = 3 * 96;
        MAX_TRIANGLES.min((max_buffer_bytes / MOST_BYTES_A_TRIANGLE) as usize)
    }

    /// The same triangles as one or more lists of at most `most` each.
    pub fn into_lists(self, form: Form, most: usize) -> Vec<Self> {
        let fits = self.triangles.count() <= most && self.vertices.positions.len() <= 3 * most;
        if fits && matches!(*self.triangles, Triangles::List(_)) {
            return vec![Self { form, ..self }];
        }
        let piece = |triangles: &[[u32; 3]]| {
            let mut used = triangles.as_flattened().to_vec();
            used.sort_unstable();
            used.dedup();
            let renumbered = triangles
                .iter()
                .map(|triangle| triangle.map(|vertex| used.partition_point(|&other| other < vertex) as u32));
            let vertices = self.vertices.gathered(&used);
            Self {
                form,
                bounds: Bounds::of_points(vertices.positions.iter().copied()),
                triangles: Cow::Owned(Triangles::List(renumbered.collect())),
                skirt: used.iter().filter_map(|&vertex| self.skirt.get(vertex as usize).copied()).collect(),
                vertices: Cow::Owned(vertices),
                ..self
            }
        };
        self.triangles.as_list().chunks(most).map(piece).collect()
    }
}
