//! The world-space geometry of some parts, as one list of elements. An element is a triangle, a segment or a point.

use std::sync::OnceLock;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::analysis::parts::{Piece, PlacedPart};
use crate::geometry::bvh::oriented_box::OrientedBox;
use crate::geometry::bvh::triangles::TriangleBvh;
use crate::geometry::intersect::nearest_weights;
use crate::geometry::{Bounds, position_key};

/// Elements are sorted along this direction. It is no longer than 1, and along no axis or diagonal, so that few
/// elements tie.
const SORTING_DIRECTION: DVec3 = DVec3::new(0.5413, 0.7183, 0.4359);

pub struct WorldMesh<'a> {
    pub points: Vec<DVec3>,
    /// A segment repeats its last index, and a point its only one. A mirrored placement's triangles are rewound, so
    /// that they face as they are drawn.
    pub elements: Vec<[u32; 3]>,
    pub bounds: Bounds,
    pub sources: Vec<Source<'a>>,
    bvh: OnceLock<TriangleBvh<OrientedBox>>,
    /// The elements, sorted by how far their centroids lie along [`SORTING_DIRECTION`].
    sorted: OnceLock<Vec<(f64, usize)>>,
}

/// One piece of a part, and where its points and elements begin.
pub struct Source<'a> {
    pub piece: &'a Piece<'a>,
    /// The part's index among those that the mesh was made of.
    pub part: usize,
    pub first_point: u32,
    first_element: usize,
}

impl<'a> WorldMesh<'a> {
    pub fn of(part: &'a PlacedPart<'a>) -> Self {
        Self::of_all(&[part])
    }

    pub fn of_all(parts: &[&'a PlacedPart<'a>]) -> Self {
        let mut points = Vec::new();
        let mut elements = Vec::new();
        let mut sources = Vec::new();
        for (index, &part) in parts.iter().enumerate() {
            for piece in &part.pieces {
                let first_point = points.len() as u32;
                sources.push(Source { piece, part: index, first_point, first_element: elements.len() });
                points.extend(piece.world_positions());
                elements.extend(piece.elements().into_iter().map(|element| element.map(|point| first_point + point)));
            }
        }
        Self {
            points,
            elements,
            bounds: parts.iter().map(|part| part.bounds).collect(),
            sources,
            bvh: OnceLock::new(),
            sorted: OnceLock::new(),
        }
    }

    pub fn moved(&self, motion: &DAffine3) -> Self {
        let points: Vec<DVec3> = self.points.iter().map(|&point| motion.transform_point3(point)).collect();
        Self {
            bounds: points.iter().copied().fold(Bounds::EMPTY, Bounds::with_point),
            points,
            elements: self.elements.clone(),
            sources: self.sources.iter().map(|source| Source { ..*source }).collect(),
            bvh: OnceLock::new(),
            sorted: OnceLock::new(),
        }
    }

    pub fn corners(&self, element: usize) -> [DVec3; 3] {
        self.elements[element].map(|point| self.points[point as usize])
    }

    pub fn source_of(&self, element: usize) -> &Source<'a> {
        &self.sources[self.source_index_of(element)]
    }

    pub fn source_index_of(&self, element: usize) -> usize {
        self.sources.partition_point(|source| source.first_element <= element) - 1
    }

    pub fn element_count_of(&self, source: usize) -> usize {
        let end = self.sources.get(source + 1).map_or(self.elements.len(), |next| next.first_element);
        end - self.sources[source].first_element
    }

    /// Returns whether the two have the same indices, and each point is near its counterpart. No search is then needed.
    pub fn is_copy_of(&self, other: &Self, tolerance_m: f64) -> bool {
        let is_near = |(own, other): (&DVec3, &DVec3)| own.distance_squared(*other) <= tolerance_m * tolerance_m;
        self.has_same_indices(other) && self.points.iter().zip(&other.points).all(is_near)
    }

    pub fn has_same_indices(&self, other: &Self) -> bool {
        self.points.len() == other.points.len() && self.elements == other.elements
    }

    /// Looks for an element with these corners, in any order. This is far cheaper than finding the nearest, but can
    /// miss.
    pub fn find_equal_element(&self, corners: [DVec3; 3], tolerance_m: f64) -> Option<usize> {
        const MAX_CANDIDATES: usize = 16;
        let key_of = |corners: [DVec3; 3]| centroid_of(corners).dot(SORTING_DIRECTION);
        let sorted = self.sorted.get_or_init(|| {
            let mut all: Vec<_> =
                (0..self.elements.len()).map(|element| (key_of(self.corners(element)), element)).collect();
            all.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            all
        });
        let key = key_of(corners);
        let index = sorted.partition_point(|&(other, _)| other < key);
        let near = &sorted[index.saturating_sub(MAX_CANDIDATES / 2)..sorted.len().min(index + MAX_CANDIDATES / 2)];
        let is_equal = |&element: &usize| {
            let has = |corner: &DVec3| {
                self.corners(element).iter().any(|own| own.distance_squared(*corner) <= tolerance_m * tolerance_m)
            };
            corners.iter().all(has)
        };
        near.iter().filter(|(other, _)| (other - key).abs() <= tolerance_m).map(|&(_, element)| element).find(is_equal)
    }

    pub fn distance_m(&self, point: DVec3, element: usize) -> f64 {
        let [a, b, c] = self.corners(element).map(|corner| corner - point);
        let weights = nearest_weights(DVec3::ZERO, [a, b, c]);
        (a * weights.x + b * weights.y + c * weights.z).length()
    }

    /// Returns the element that is nearest to a point, and its distance. Up to `floor_m` one that is nearly the nearest
    /// will do, and past `limit_m` any will. That spares the search of curved or coincident faces that are about as far.
    pub fn nearest_element(&self, point: DVec3, floor_m: f64, limit_m: f64) -> (usize, f64) {
        const SLACK: f64 = 0.01;
        self.element_near(
            point,
            |least_m| if least_m <= floor_m { least_m - SLACK * floor_m } else { least_m.min(limit_m) },
        )
    }

    /// Returns the distance from a point, or `floor_m` if that is greater. A high floor ends the search early.
    pub fn distance_past_m(&self, point: DVec3, floor_m: f64) -> f64 {
        self.element_near(point, |least_m| if least_m <= floor_m { 0.0 } else { least_m }).1.max(floor_m)
    }

    fn element_near(&self, point: DVec3, worth_finding: impl Fn(f64) -> f64) -> (usize, f64) {
        let nearest = self.bvh().nearest(point, |element| self.distance_m(point, element), worth_finding);
        nearest.unwrap_or((0, f64::INFINITY))
    }

    pub fn elements_within(&self, point: DVec3, reach_m: f64) -> impl Iterator<Item = usize> {
        self.bvh().near(point, reach_m).filter(move |&element| self.distance_m(point, element) <= reach_m)
    }

    fn bvh(&self) -> &TriangleBvh<OrientedBox> {
        self.bvh.get_or_init(|| TriangleBvh::new(self.elements.len(), |element| self.corners(element)))
    }

    /// Returns the points, without the copies that exporters make at seams.
    pub fn distinct_points(&self) -> Vec<DVec3> {
        let mut seen = FxHashSet::default();
        let is_new = |point: &DVec3| seen.insert(position_key((*point - self.bounds.min).as_vec3()));
        self.points.iter().copied().filter(is_new).collect()
    }

    /// Divides the elements into ranges that are each worth a parallel task.
    pub fn element_batches(&self) -> impl ParallelIterator<Item = std::ops::Range<usize>> {
        const BATCH_SIZE: usize = 1 << 12;
        let count = self.elements.len();
        (0..count.div_ceil(BATCH_SIZE))
            .into_par_iter()
            .map(move |batch| batch * BATCH_SIZE..count.min((batch + 1) * BATCH_SIZE))
    }
}

/// Returns the mean of three corners, in a way that keeps its precision far from the origin.
pub fn centroid_of([a, b, c]: [DVec3; 3]) -> DVec3 {
    a + (b - a + c - a) / 3.0
}
