//! Edges of triangle meshes: welding, chaining into strings, and finding them where a file has none.

use std::borrow::Cow;
use std::collections::BTreeMap;

use glam::Vec3;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::curves::polyline::Polylines;
use crate::geometry::position_key;
use crate::geometry::topology::{sides, undirected};

/// This is the cosine of 30°. A sharper turn is a corner, and a sharper fold is a crease.
const SMOOTH_COSINE: f32 = 0.866;
/// Faces whose normals agree this closely are coplanar, so their edge is never a silhouette.
const FLAT_COSINE: f32 = 0.999_99;

/// Maps each vertex to the first one seen at its position, since exporters split vertices at hard edges.
pub struct Welder<'a> {
    positions: &'a [Vec3],
    first_at: FxHashMap<[u32; 3], u32>,
}

impl<'a> Welder<'a> {
    pub fn new(positions: &'a [Vec3]) -> Self {
        Self { positions, first_at: FxHashMap::default() }
    }

    pub fn vertex(&mut self, vertex: u32) -> u32 {
        *self.first_at.entry(position_key(self.positions[vertex as usize])).or_insert(vertex)
    }

    /// Returns a vertex's welded index, if a vertex at its position has been seen.
    pub fn known(&self, vertex: u32) -> Option<u32> {
        self.first_at.get(&position_key(self.positions[vertex as usize])).copied()
    }

    pub fn edge(&mut self, edge: [u32; 2]) -> [u32; 2] {
        undirected(edge.map(|vertex| self.vertex(vertex)))
    }
}

/// Links loose edges into strings wherever exactly two meet. Dashes then run on round a tessellated
/// curve and begin anew at a corner, as in a drawing. Repeated and zero-length edges are dropped.
pub fn chain(edges: &[[u32; 2]], positions: &[Vec3]) -> Polylines {
    let mut welder = Welder::new(positions);
    let mut seen = FxHashSet::default();
    let mut distinct = |edge: &[u32; 2]| {
        let [a, b] = welder.edge(*edge);
        a != b && seen.insert([a, b])
    };
    let edges: Vec<[u32; 2]> = edges.iter().copied().filter(|edge| distinct(edge)).collect();
    // Edge `k` has the ends `2k` and `2k + 1`.
    let ends = edges.as_flattened();
    let mut by_vertex: Vec<(u32, usize)> = ends.iter().enumerate().map(|(end, &v)| (welder.vertex(v), end)).collect();
    by_vertex.sort_unstable();
    let mut partner = vec![None; ends.len()];
    for meeting in by_vertex.chunk_by(|a, b| a.0 == b.0) {
        if let [(_, a), (_, b)] = *meeting {
            partner[a] = Some(b);
            partner[b] = Some(a);
        }
    }

    let direction = |[a, b]: [u32; 2]| (positions[b as usize] - positions[a as usize]).normalize_or_zero();
    let mut lines = Polylines::default();
    let mut used = vec![false; edges.len()];
    // Walks start at free first ends, so that a string keeps the file's direction. The edges left at the end form
    // rings.
    let free = |first: usize| (first..ends.len()).step_by(2).filter(|&end| partner[end].is_none());
    for start in free(0).chain(free(1)).chain((0..ends.len()).step_by(2)) {
        let mut string = Vec::new();
        let mut entry = Some(start);
        while let Some(end) = entry.filter(|end| !used[end / 2]) {
            used[end / 2] = true;
            string.push([ends[end], ends[end ^ 1]]);
            entry = partner[end ^ 1];
        }
        lines.push_chain(&string, positions, |a, b| direction(a).dot(direction(b)) < SMOOTH_COSINE);
    }
    lines
}

/// Groups edges or triangles by the part of their first vertex. `parts` has a part's id for each vertex.
fn by_part<'a, const N: usize>(elements: &'a [[u32; N]], parts: Option<&[u32]>) -> Vec<Cow<'a, [[u32; N]]>> {
    let Some(parts) = parts else { return vec![elements.into()] };
    let mut grouped = BTreeMap::<_, Vec<_>>::new();
    for element in elements {
        grouped.entry(parts[element[0] as usize]).or_default().push(*element);
    }
    grouped.into_values().map(Cow::Owned).collect()
}

/// Chains edges as [`chain`] does, but parts that touch keep their own edges, so that one can be hidden without the
/// other.
pub fn chain_within_parts(edges: &[[u32; 2]], positions: &[Vec3], parts: Option<&[u32]>) -> Polylines {
    let mut all = Polylines::default();
    for lines in by_part(edges, parts).iter().map(|edges| chain(edges, positions)) {
        all.vertices.extend(lines.vertices);
        all.marks.extend(lines.marks);
    }
    all
}

/// Edges that are drawn only where they separate a front face from a back face.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Silhouettes {
    pub edges: Vec<[u32; 2]>,
    pub face_normals: Vec<[Vec3; 2]>,
}

impl Silhouettes {
    /// Returns whether an edge separates a front face from a back face. `toward_eye` is in the mesh's space.
    pub fn shows(&self, edge: usize, toward_eye: glam::DVec3) -> bool {
        let [first, second] = self.face_normals[edge].map(|normal| normal.as_dvec3().dot(toward_eye) > 0.0);
        first != second
    }

    /// Recomputes each edge's normals from the two faces that share it, wherever the mesh has exactly two.
    pub fn update_normals(&mut self, triangles: &[[u32; 3]], positions: &[Vec3]) {
        let mut welder = Welder::new(positions);
        let mut faces: FxHashMap<_, Vec<Vec3>> =
            self.edges.iter().map(|&edge| (welder.edge(edge), Vec::new())).collect();
        for &triangle in triangles {
            let Some(normal) = face_normal(triangle, positions).try_normalize() else { continue };
            for side in sides(triangle) {
                faces.entry(welder.edge(side)).and_modify(|normals| normals.push(normal.as_vec3()));
            }
        }
        for (&edge, normals) in self.edges.iter().zip(&mut self.face_normals) {
            *normals = faces[&welder.edge(edge)][..].try_into().unwrap_or(*normals);
        }
    }
}

/// A mesh's edges, sorted by how its faces meet there.
#[derive(Debug, Default)]
pub struct FoundEdges {
    /// The creases, the open borders, and the edges that more than two faces share.
    pub hard: Vec<[u32; 2]>,
    pub smooth: Silhouettes,
    pub flat: Vec<[u32; 2]>,
}

/// Returns a triangle's normal, whose length is twice its area.
pub fn face_normal(triangle: [u32; 3], positions: &[Vec3]) -> glam::DVec3 {
    let [a, b, c] = triangle.map(|vertex| positions[vertex as usize].as_dvec3());
    (b - a).cross(c - a)
}

/// Classifies a mesh's edges. Where two of the `parts` meet, each has a border.
pub fn find(triangles: &[[u32; 3]], positions: &[Vec3], parts: Option<&[u32]>) -> FoundEdges {
    let mut found = FoundEdges::default();
    by_part(triangles, parts).iter().for_each(|triangles| find_in_part(triangles, positions, &mut found));
    found
}

fn find_in_part(triangles: &[[u32; 3]], positions: &[Vec3], found: &mut FoundEdges) {
    let mut welder = Welder::new(positions);
    let mut uses: Vec<([u32; 2], Vec3)> = Vec::with_capacity(triangles.len() * 3);
    for &triangle in triangles {
        if let Some(normal) = face_normal(triangle, positions).try_normalize() {
            uses.extend(sides(triangle).map(|side| (welder.edge(side), normal.as_vec3())));
        }
    }
    uses.sort_by_key(|&(edge, _)| edge);
    for shared in uses.chunk_by(|a, b| a.0 == b.0) {
        match *shared {
            [(edge, a), (_, b)] if a.dot(b) > FLAT_COSINE => found.flat.push(edge),
            [(edge, a), (_, b)] if a.dot(b) > SMOOTH_COSINE => {
                found.smooth.edges.push(edge);
                found.smooth.face_normals.push([a, b]);
            }
            _ => found.hard.push(shared[0].0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::curves::polyline::Marks;

    fn ring(corners: u32) -> (Vec<[u32; 2]>, Vec<Vec3>) {
        let corner = |k| glam::Vec2::from_angle(std::f32::consts::TAU * k as f32 / corners as f32).extend(0.0);
        ((0..corners).rev().map(|k| [k, (k + 1) % corners]).collect(), (0..corners).map(corner).collect())
    }

    #[test]
    fn dashes_run_round_a_circle_but_restart_at_corners() {
        for (corners, starts) in [(32, 1), (4, 4)] {
            let (edges, positions) = ring(corners);
            let lines = chain(&edges, &positions);
            assert_eq!(lines.segments().count(), corners as usize);
            assert_eq!(lines.marks.iter().filter(|marks| marks.contains(Marks::STARTS_PATTERN)).count(), starts);
        }
    }

    #[test]
    fn an_edge_given_twice_or_with_no_length_is_drawn_once_or_not_at_all() {
        let positions = [Vec3::ZERO, Vec3::X, Vec3::X, Vec3::ZERO];
        assert_eq!(chain(&[[0, 1], [2, 3], [1, 2]], &positions).segments().collect::<Vec<_>>(), [[0, 1]]);
    }

    #[test]
    fn a_fold_is_flat_smooth_or_hard_by_its_angle() {
        for (height, expected) in [(0.0, (4, 0, 1)), (0.1, (4, 1, 0)), (2.0, (5, 0, 0))] {
            let positions = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::new(1.0, 1.0, height)];
            let found = find(&[[0, 1, 2], [2, 1, 3], [0, 0, 1]], &positions, None);
            assert_eq!((found.hard.len(), found.smooth.edges.len(), found.flat.len()), expected);
        }
    }
}
