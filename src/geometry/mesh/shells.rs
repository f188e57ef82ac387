//! The connected components (shells) of a mesh, and how nearly each of them encloses a volume.
//!
//! Closedness is measured by integrals rather than by matching edges, so that cracks, T-junctions and a missing
//! triangle hardly count. Over a closed surface the normals sum to zero, and ∫ x nᵀ dA is the volume times the
//! identity.

use std::hash::BuildHasher;

use glam::{DMat3, DVec3, Vec3};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::geometry::UnionFind;
use crate::geometry::bounds::Bounds;
use crate::geometry::topology::{sides, undirected};

/// Vertices are welded on a grid whose cells are this fraction of the mesh's radius.
const WELD_FRACTION: f64 = 2e-5;
/// The two integrals may differ from those of a closed surface by these fractions of the area and of the volume.
const MAX_NET_AREA: f64 = 0.05;
const MAX_MOMENT_ERROR: f64 = 0.2;

#[derive(Debug, Default)]
pub struct Shells {
    /// Each vertex's shell, indexed by primitive and then by vertex.
    of_vertex: Vec<Vec<u32>>,
    shells: Vec<Shell>,
}

#[derive(Clone, Copy, Debug)]
pub struct Shell {
    pub area: f64,
    /// The vector area: the sum of the triangles' areas, each along its normal.
    pub net_area: DVec3,
    /// The integral ∫ x dA.
    weighted_center: DVec3,
    /// The integral ∫ x nᵀ dA.
    moment: DMat3,
    /// The XOR of the hashes of all sides. A side that two triangles share cancels, however they are wound.
    unpaired_sides: u64,
}

impl Shell {
    const EMPTY: Self =
        Self { area: 0.0, net_area: DVec3::ZERO, weighted_center: DVec3::ZERO, moment: DMat3::ZERO, unpaired_sides: 0 };

    /// Returns the moment about the shell's centre, and the volume, which is the mean of that matrix's diagonal.
    fn moment_and_volume(&self) -> (DMat3, f64) {
        let moment = self.moment - outer_product(self.weighted_center / self.area, self.net_area);
        (moment, (moment.x_axis.x + moment.y_axis.y + moment.z_axis.z) / 3.0)
    }

    /// Returns whether the shell is open at two opposite ends, so that it encloses nothing along one axis.
    pub fn is_tube(&self) -> bool {
        let (moment, volume) = self.moment_and_volume();
        self.net_area.length() <= MAX_NET_AREA * self.area
            && (moment.determinant() / volume.powi(3)).abs() < MAX_MOMENT_ERROR
    }

    pub fn is_closed(&self) -> bool {
        let (moment, volume) = self.moment_and_volume();
        let is_like_identity = moment.abs_diff_eq(DMat3::IDENTITY * volume, MAX_MOMENT_ERROR * volume.abs());
        self.unpaired_sides == 0 || (is_like_identity && self.net_area.length() <= MAX_NET_AREA * self.area)
    }

    fn add(&mut self, [a, b, c]: [DVec3; 3], welded: [u32; 3]) {
        let net_area = (b - a).cross(c - a) / 2.0;
        let center = (a + b + c) / 3.0;
        self.area += net_area.length();
        self.net_area += net_area;
        self.weighted_center += center * net_area.length();
        self.moment += outer_product(center, net_area);
        for side in sides(welded).into_iter().filter(|[from, to]| from != to) {
            self.unpaired_sides ^= FxBuildHasher.hash_one(undirected(side));
        }
    }
}

fn outer_product(column: DVec3, row: DVec3) -> DMat3 {
    DMat3::from_cols(column * row.x, column * row.y, column * row.z)
}

impl Shells {
    /// Takes the positions and the triangles of each of a mesh's primitives, since a solid often has several materials.
    pub fn find(primitives: &[(&[Vec3], &[[u32; 3]])], bounds: &Bounds) -> Self {
        let center = bounds.center();
        let cell_size = (WELD_FRACTION * bounds.radius()).max(f64::MIN_POSITIVE);
        let mut welded_indices = FxHashMap::<[i32; 3], u32>::default();
        let mut weld = |position: &Vec3| {
            let next = welded_indices.len() as u32;
            *welded_indices
                .entry(((position.as_dvec3() - center) / cell_size).round().to_array().map(|cell| cell as i32))
                .or_insert(next)
        };
        let mut of_vertex: Vec<Vec<u32>> =
            primitives.iter().map(|(positions, _)| positions.iter().map(&mut weld).collect()).collect();

        let mut groups = UnionFind::new(welded_indices.len());
        for ((_, triangles), welded) in primitives.iter().zip(&of_vertex) {
            for [a, b, c] in triangles.iter().map(|triangle| triangle.map(|vertex| welded[vertex as usize] as usize)) {
                groups.union(a, b);
                groups.union(a, c);
            }
        }
        let mut shell_of_group = vec![None; welded_indices.len()];
        let mut shells = Vec::new();
        for ((positions, triangles), welded) in primitives.iter().zip(&mut of_vertex) {
            let mut shell_of = |welded: u32, shells: &mut Vec<Shell>| {
                *shell_of_group[groups.find(welded as usize)].get_or_insert_with(|| {
                    shells.push(Shell::EMPTY);
                    shells.len() as u32 - 1
                })
            };
            let vertex_shells: Vec<u32> = welded.iter().map(|&welded| shell_of(welded, &mut shells)).collect();
            for triangle in triangles.iter().map(|triangle| triangle.map(|vertex| vertex as usize)) {
                let corners = triangle.map(|vertex| positions[vertex].as_dvec3() - center);
                shells[vertex_shells[triangle[0]] as usize].add(corners, triangle.map(|vertex| welded[vertex]));
            }
            *welded = vertex_shells;
        }
        Self { of_vertex, shells }
    }

    /// Returns the shell that a vertex belongs to, with its index.
    pub fn at(&self, primitive: usize, vertex: u32) -> (u32, &Shell) {
        let index = self.of_vertex[primitive][vertex as usize];
        (index, &self.shells[index as usize])
    }
}
