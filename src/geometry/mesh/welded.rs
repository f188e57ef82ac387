//! The welded topology of one part: which faces meet along each edge, however its exporter has split it. Edges and
//! solids are both found from it.
//!
//! ```text
//!  triangles ──weld vertices, drop slivers──▶ faces ──sort sides──▶ edges ──stitch cracks and T-junctions──▶ edges
//! ```

use std::ops::Range;

use glam::Vec3;

use super::edges::face_normal;
use super::stitch;
use crate::geometry::curves::chains::SMOOTH_COSINE;
use crate::geometry::topology::{self, undirected};
use crate::geometry::{Bounds, weld};

/// Faces whose normals agree this closely are coplanar, so their edge is never a silhouette.
const FLAT_COSINE: f32 = 0.999_99;
/// Two faces that leave an edge within 11° of one another are copies of one face, or else meet in a knife's edge.
const SAME_WING_COSINE: f32 = 0.98;
/// A crack is stitched if it is no wider than this fraction of the part's radius.
const MAX_CRACK_FRACTION: f64 = 2e-5;

pub struct WeldedMesh<'a> {
    pub positions: &'a [Vec3],
    pub faces: Vec<Face>,
    pub edges: Vec<Edge>,
    /// Each edge has a range of these.
    pub sides: Vec<Side>,
    /// Each node's first vertex. A node stands for all the vertices in one place.
    pub nodes: Vec<u32>,
    pub tolerances: Tolerances,
}

/// A triangle that has an area.
#[derive(Clone, Copy)]
pub struct Face {
    /// The triangle's index in the list that was welded.
    pub triangle: u32,
    pub nodes: [u32; 3],
    pub normal: Vec3,
}

#[derive(Clone)]
pub struct Edge {
    /// The lower node comes first.
    pub nodes: [u32; 2],
    /// Vertices at those nodes, which belong to one of the edge's own faces where that is possible.
    pub vertices: [u32; 2],
    pub sides: Range<u32>,
}

/// A face's side along an edge. After stitching, one side of a triangle may lie along several edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Side(u32);

/// Distances in the mesh's units.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tolerances {
    /// Points this near together differ only by rounding.
    pub rounding: f64,
    /// The widest crack that is stitched.
    pub crack: f64,
}

/// How the faces meet along an edge. It depends neither on their winding nor on how often each is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fold {
    Border,
    Flat,
    /// The two normals point to the same side of the surface.
    Smooth([Vec3; 2]),
    /// The faces meet at more than 30°, or more than two of them meet.
    Crease,
}

impl Side {
    pub fn new(face: usize, is_reversed: bool) -> Self {
        Self((face as u32) << 1 | u32::from(is_reversed))
    }

    pub fn face(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Returns whether the face's winding runs from the edge's second node to its first.
    pub fn is_reversed(self) -> bool {
        self.0 & 1 == 1
    }
}

impl<'a> WeldedMesh<'a> {
    /// `position_step` is the step of quantized positions, or zero.
    pub fn new(triangles: &[[u32; 3]], positions: &'a [Vec3], position_step: f32) -> Self {
        let (used, renumbered) = topology::renumbered(triangles);
        let used_positions = || used.iter().map(|&vertex| positions[vertex as usize]);
        let (node_of_used, node_count) = weld::exactly(used_positions());
        let mut nodes = vec![0; node_count];
        for (&node, &vertex) in node_of_used.iter().zip(&used).rev() {
            nodes[node as usize] = vertex;
        }

        let bounds = Bounds::of_points(used_positions());
        let rounding = weld::rounding_tolerance(&bounds);
        let crack = (MAX_CRACK_FRACTION * bounds.radius()).max(rounding).max(2.0 * f64::from(position_step));
        // A sliver's normal is noise. It leaves a crack of no width, which stitching closes.
        let face_of = |(triangle, (&vertices, local)): (u32, (&[u32; 3], [u32; 3]))| {
            let nodes = local.map(|vertex| node_of_used[vertex as usize]);
            let normal = face_normal(vertices, positions).normalize_or_zero().as_vec3();
            (min_height(vertices, positions) > rounding).then_some(Face { triangle, nodes, normal })
        };
        let faces = (0..).zip(triangles.iter().zip(renumbered)).filter_map(face_of).collect();
        let tolerances = Tolerances { rounding, crack };
        let mut mesh = Self { positions, faces, edges: Vec::new(), sides: Vec::new(), nodes, tolerances };
        mesh.sort_sides(triangles);
        stitch::stitch(&mut mesh);
        mesh
    }

    /// Groups the faces' sides into edges, by a counting sort on their lower nodes.
    fn sort_sides(&mut self, triangles: &[[u32; 3]]) {
        let all = || (0_u32..).zip(self.faces.iter().flat_map(|face| topology::sides(face.nodes)).map(undirected));
        let mut ends = vec![0_u32; self.nodes.len() + 1];
        all().for_each(|(_, [low, _])| ends[low as usize + 1] += 1);
        (1..ends.len()).for_each(|node| ends[node] += ends[node - 1]);
        let mut sorted = vec![(0, 0); 3 * self.faces.len()];
        for (corner, [low, high]) in all() {
            sorted[ends[low as usize] as usize] = (high, corner);
            ends[low as usize] += 1;
        }

        self.sides.reserve(sorted.len());
        for (low, &end) in (0..).zip(&ends[..self.nodes.len()]) {
            let at_node = &mut sorted[self.sides.len()..end as usize];
            at_node.sort_unstable();
            for shared in at_node.chunk_by(|a, b| a.0 == b.0) {
                let first = self.sides.len();
                let face_and_corner = |number: u32| (number as usize / 3, number as usize % 3);
                self.sides.extend(shared.iter().map(|&(_, number)| {
                    let (face, corner) = face_and_corner(number);
                    Side::new(face, self.faces[face].nodes[corner] != low)
                }));
                let (face, corner) = face_and_corner(shared[0].1);
                let [from, to] = topology::sides(triangles[self.faces[face].triangle as usize])[corner];
                self.edges.push(Edge {
                    nodes: [low, shared[0].0],
                    vertices: if self.sides[first].is_reversed() { [to, from] } else { [from, to] },
                    sides: first as u32..self.sides.len() as u32,
                });
            }
        }
    }

    pub fn sides_of(&self, edge: &Edge) -> &[Side] {
        &self.sides[edge.sides.start as usize..edge.sides.end as usize]
    }

    pub fn position(&self, node: u32) -> Vec3 {
        self.positions[self.nodes[node as usize] as usize]
    }

    /// Returns one vertex at each of a face's corners.
    pub fn vertices_of(&self, face: usize) -> [u32; 3] {
        self.faces[face].nodes.map(|node| self.nodes[node as usize])
    }

    /// Returns a side's *wing*, which says which way its face leaves the edge, whatever its winding. It is the normal that
    /// the face would have if it ran along the edge, and so is a quarter turn on from the face itself.
    pub fn wing(&self, side: Side) -> Vec3 {
        let normal = self.faces[side.face()].normal;
        if side.is_reversed() { -normal } else { normal }
    }

    pub fn have_same_wing(&self, a: Side, b: Side) -> bool {
        self.wing(a).dot(self.wing(b)) > SAME_WING_COSINE
    }

    pub fn fold(&self, edge: &Edge) -> Fold {
        let sides = self.sides_of(edge);
        let mut others = sides.iter().copied().filter(|&side| !self.have_same_wing(side, sides[0]));
        let Some(second) = others.next() else { return Fold::Border };
        let normals = [self.wing(sides[0]), -self.wing(second)];
        match normals[0].dot(normals[1]) {
            _ if others.any(|side| !self.have_same_wing(side, second)) => Fold::Crease,
            cosine if cosine > FLAT_COSINE => Fold::Flat,
            cosine if cosine > SMOOTH_COSINE => Fold::Smooth(normals),
            _ => Fold::Crease,
        }
    }
}

/// Returns a triangle's height over its longest side, or zero if its corners coincide.
pub fn min_height(triangle: [u32; 3], positions: &[Vec3]) -> f64 {
    let length_squared = |side: [u32; 2]| {
        let [start, end] = side.map(|vertex| positions[vertex as usize].as_dvec3());
        start.distance_squared(end)
    };
    let longest_squared = topology::sides(triangle).map(length_squared).into_iter().fold(f64::MIN_POSITIVE, f64::max);
    (face_normal(triangle, positions).length_squared() / longest_squared).sqrt()
}
