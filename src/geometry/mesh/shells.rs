//! The connected pieces of a mesh, and how nearly each of them encloses a volume.
//!
//! Closedness is measured by integrals rather than by matching edges, so that cracks, T-junctions and a missing
//! triangle hardly count. Over a closed surface the normals sum to nothing, and ∫ x nᵀ dA is the volume times the identity.

use std::hash::BuildHasher;

use glam::{DMat3, DVec3, Vec3};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::geometry::bounds::Bounds;

/// Vertices that lie within this share of the mesh's radius count as one.
const WELD_SHARE: f64 = 2e-5;
/// How far the two integrals may be from those of a closed surface, as shares of the area and of the volume.
const MAX_NET_AREA: f64 = 0.05;
const MAX_MOMENT_ERROR: f64 = 0.2;

#[derive(Debug, Default)]
pub struct Shells {
    /// By primitive, and then by vertex.
    of_vertex: Vec<Vec<u32>>,
    shells: Vec<Shell>,
}

#[derive(Clone, Copy, Debug)]
pub struct Shell {
    pub area: f64,
    /// The sum of its triangles' areas, each along its normal.
    pub net_area: DVec3,
    /// ∫ x dA and ∫ x nᵀ dA.
    weighted_center: DVec3,
    moment: DMat3,
    /// The hashes of all its triangles' sides, which cancel where two triangles share one, however they are wound.
    unpaired_sides: u64,
}

impl Shell {
    const EMPTY: Self =
        Self { area: 0.0, net_area: DVec3::ZERO, weighted_center: DVec3::ZERO, moment: DMat3::ZERO, unpaired_sides: 0 };

    /// About its centre, and the mean of that matrix's diagonal.
    fn moment_and_volume(&self) -> (DMat3, f64) {
        let moment = self.moment - outer_product(self.weighted_center / self.area, self.net_area);
        (moment, (moment.x_axis.x + moment.y_axis.y + moment.z_axis.z) / 3.0)
    }

    /// Whether it is open at two opposite ends: it then encloses nothing along one axis.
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
        let (net_area, center) = ((b - a).cross(c - a) / 2.0, (a + b + c) / 3.0);
        self.area += net_area.length();
        self.net_area += net_area;
        self.weighted_center += center * net_area.length();
        self.moment += outer_product(center, net_area);
        for side in crate::geometry::topology::sides(welded).into_iter().filter(|[from, to]| from != to) {
            self.unpaired_sides ^= FxBuildHasher.hash_one(crate::geometry::topology::undirected(side));
        }
    }
}

fn outer_product(column: DVec3, row: DVec3) -> DMat3 {
    DMat3::from_cols(column * row.x, column * row.y, column * row.z)
}

impl Shells {
    /// Takes the positions and the triangles of each of a mesh's primitives, since a solid often has several materials.
    pub fn find(primitives: &[(&[Vec3], &[[u32; 3]])], bounds: &Bounds) -> Self {
        let (center, cell_size) = (bounds.center(), (WELD_SHARE * bounds.radius()).max(f64::MIN_POSITIVE));
        let mut numbers = FxHashMap::<[i32; 3], u32>::default();
        let mut weld = |position: &Vec3| {
            let next = numbers.len() as u32;
            *numbers
                .entry(((position.as_dvec3() - center) / cell_size).round().to_array().map(|cell| cell as i32))
                .or_insert(next)
        };
        let mut of_vertex: Vec<Vec<u32>> =
            primitives.iter().map(|(positions, _)| positions.iter().map(&mut weld).collect()).collect();

        let mut groups = crate::geometry::UnionFind::new(numbers.len());
        for ((_, triangles), welded) in primitives.iter().zip(&of_vertex) {
            for [a, b, c] in triangles.iter().map(|triangle| triangle.map(|vertex| welded[vertex as usize] as usize)) {
                groups.join(a, b);
                groups.join(a, c);
            }
        }
        let (mut shell_of_group, mut shells) = (vec![None; numbers.len()], Vec::new());
        for ((positions, triangles), welded) in primitives.iter().zip(&mut of_vertex) {
            let mut shell_of = |welded: u32, shells: &mut Vec<Shell>| {
                *shell_of_group[groups.of(welded as usize)].get_or_insert_with(|| {
                    shells.push(Shell::EMPTY);
                    shells.len() as u32 - 1
                })
            };
            let own: Vec<u32> = welded.iter().map(|&welded| shell_of(welded, &mut shells)).collect();
            for triangle in triangles.iter().map(|triangle| triangle.map(|vertex| vertex as usize)) {
                let corners = triangle.map(|vertex| positions[vertex].as_dvec3() - center);
                shells[own[triangle[0]] as usize].add(corners, triangle.map(|vertex| welded[vertex]));
            }
            *welded = own;
        }
        Self { of_vertex, shells }
    }

    /// The number of the shell that a vertex belongs to, and that shell.
    pub fn at(&self, primitive: usize, vertex: u32) -> (u32, &Shell) {
        let number = self.of_vertex[primitive][vertex as usize];
        (number, &self.shells[number as usize])
    }
}
