//! A mesh, and what is derived from all its primitives together.
//!
//! Exporters split one part into primitives as they please: by material, by face, or to keep indices short. So edges and
//! solids are found over the whole mesh. *Mesh vertices* are numbered through its primitives in turn, leaving out points.

mod found_edges;
mod joined;
pub mod strokes;
mod vertices;

use std::collections::HashMap;
use std::ops::Deref;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::primitive::{Edges, Primitive, Shape};
use crate::geometry::Bvh;
use crate::geometry::mesh::shells::Shells;
use strokes::AddedStrokes;
use vertices::MeshVertices;

#[derive(Debug, Default)]
pub struct Mesh {
    pub name: String,
    pub primitives: Primitives,
    pub morph_target_count: usize,
    pub morph_weights: Vec<f32>,
    /// The size of the mesh's vertices and indices in its file.
    pub stored_bytes: u64,
}

/// A mesh's primitives, in the file's order. Clones share them, and all that has been derived from them.
#[derive(Clone, Debug, Default)]
pub struct Primitives(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    list: Box<[Primitive]>,
    derived: OnceLock<Box<Derived>>,
}

/// Each member is filled on first use. None may be computed with rayon: a thread that waits there steals other work,
/// which may ask for the same member and so wait for itself.
#[derive(Debug, Default)]
struct Derived {
    /// The number of each primitive's first mesh vertex.
    first_vertices: Vec<u32>,
    joined: OnceLock<Vec<joined::Replacement>>,
    /// The found edges, for each kind of [`strokes::AddedEdges`].
    found_edges: [OnceLock<Edges>; 2],
    shells: OnceLock<Shells>,
    stroke_bvhs: Mutex<HashMap<AddedStrokes, Arc<[Bvh]>>>,
}

impl Deref for Primitives {
    type Target = [Primitive];

    fn deref(&self) -> &[Primitive] {
        &self.0.list
    }
}

impl FromIterator<Primitive> for Primitives {
    fn from_iter<I: IntoIterator<Item = Primitive>>(primitives: I) -> Self {
        Self(Arc::new(Shared { list: primitives.into_iter().collect(), derived: OnceLock::new() }))
    }
}

impl Clone for Shared {
    /// A copy is only made to be changed, so it leaves out what was derived.
    fn clone(&self) -> Self {
        Self { list: self.list.clone(), derived: OnceLock::new() }
    }
}

impl Primitives {
    /// Copies the primitives if they are shared, and forgets what was derived from them.
    pub fn make_mut(&mut self) -> &mut [Primitive] {
        let shared = Arc::make_mut(&mut self.0);
        shared.derived.take();
        &mut shared.list
    }

    /// Returns the primitive that has a mesh vertex, and that vertex's index in it.
    pub fn locate(&self, mesh_vertex: u32) -> (&Primitive, u32) {
        let first_vertices = &self.derived().first_vertices;
        let index = first_vertices.partition_point(|&first| first <= mesh_vertex) - 1;
        (&self[index], mesh_vertex - first_vertices[index])
    }

    /// Returns the mesh vertex with which one of these primitives begins.
    fn first_vertex_of(&self, primitive: &Primitive) -> u32 {
        self.derived().first_vertices[self.partition_point(|other| other.index < primitive.index)]
    }

    /// Returns the shells of all the parts. Their triangles are numbered through the surfaces in turn.
    pub fn shells(&self) -> &Shells {
        self.derived().shells.get_or_init(|| {
            let (vertices, triangles) = (MeshVertices::of(self), vertices::triangles_of(self));
            let part_of = |&number: &u32| vertices.part(triangles[number as usize][0]);
            let material_of = |number: u32| self.locate(triangles[number as usize][0]).0.material;
            let mut numbers: Vec<u32> = (0..triangles.len() as u32).collect();
            numbers.sort_by_key(part_of);
            let mut shells = Shells::new(triangles.len());
            for own in numbers.chunk_by(|a, b| part_of(a) == part_of(b)) {
                let welded = vertices.weld(&own.iter().map(|&number| triangles[number as usize]).collect::<Vec<_>>());
                shells.add_part(part_of(&own[0]), &welded, own, material_of);
            }
            shells
        })
    }

    /// Returns each triangle that has a place in the [`Self::shells`], with its primitive and its shell.
    pub fn shell_triangles(&self) -> Vec<(&Primitive, [u32; 3], u32)> {
        let (shells, mut first, mut all) = (self.shells(), 0, Vec::new());
        for primitive in self.iter() {
            let Some(triangles) = primitive.surface().map(|surface| surface.triangles.as_list()) else { continue };
            let numbered = (first..).zip(triangles.iter());
            all.extend(
                numbered.filter_map(|(number, &triangle)| Some((primitive, triangle, shells.role_of(number)?.shell))),
            );
            first += triangles.len();
        }
        all
    }

    /// Returns a BVH for each of the strokes that [`strokes::gather`] gives. `build` makes them on first use.
    pub fn stroke_bvhs(&self, added: AddedStrokes, build: impl FnOnce() -> Arc<[Bvh]>) -> Arc<[Bvh]> {
        let mut cache = self.derived().stroke_bvhs.lock().unwrap_or_else(PoisonError::into_inner);
        cache.entry(added).or_insert_with(build).clone()
    }

    fn derived(&self) -> &Derived {
        self.0.derived.get_or_init(|| {
            let starts = self.iter().scan(0, |next, primitive| {
                let first = *next;
                *next += mesh_vertex_count(primitive) as u32;
                Some(first)
            });
            Box::new(Derived { first_vertices: starts.collect(), ..Derived::default() })
        })
    }
}

fn mesh_vertex_count(primitive: &Primitive) -> usize {
    if matches!(*primitive.shape, Shape::Points(_)) { 0 } else { primitive.vertices.positions.len() }
}
