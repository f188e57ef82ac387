//! The open border of a tile's surface, and probes along the stretches of it at which a tiler has cut that surface.

use glam::{DVec3, Vec3};
use rustc_hash::FxHashMap;

use super::geometry::{TileGeometry, spread_by_weight};
use crate::geometry::mesh::welded::{Edge, WeldedMesh};

const MIN_PROBES: usize = 64;
const MAX_PROBES: usize = 512;
/// A cut lies within this fraction of the tile's radius of its outline in plan. Any other border is a hole of its own.
const OUTLINE_MARGIN: f64 = 0.1;

/// An edge that has a face on one side only.
pub struct Segment {
    pub ends: [DVec3; 2],
    /// The direction in plan in which the surface would go on. It is zero if the surface would go on up or down, as it
    /// would from the foot of a wall or of a skirt.
    pub outward: DVec3,
}

pub struct Probe {
    pub point: DVec3,
    /// `along` and `outward` are unit vectors.
    pub along: DVec3,
    pub outward: DVec3,
}

pub struct Border {
    pub segments: Vec<Segment>,
    pub probes: Vec<Probe>,
    /// The length of border that each probe stands for.
    pub spacing_m: f64,
    /// How far a neighbour may stray from this border just because it has its vertices elsewhere along it.
    pub roughness_m: f64,
}

impl Border {
    pub fn new(geometry: &TileGeometry) -> Self {
        let segments = open_edges(geometry);
        let lengths: Vec<f64> = segments.iter().map(|Segment { ends: [a, b], .. }| a.distance(*b)).collect();
        let count = (2 * segments.len()).clamp(MIN_PROBES, MAX_PROBES);
        let probe_at = |(index, fraction): (usize, f64)| {
            let Segment { ends: [a, b], outward } = segments[index];
            Probe { point: a.lerp(b, fraction), along: (b - a).normalize_or_zero(), outward }
        };
        let mut probes: Vec<Probe> = spread_by_weight(&lengths, count).into_iter().map(probe_at).collect();
        probes.retain(|probe| probe.outward != DVec3::ZERO);
        let points: Vec<DVec3> = probes.iter().map(|probe| probe.point).collect();
        let margin_m = OUTLINE_MARGIN * geometry.bounds.radius();
        probes.retain(|probe| points.iter().all(|other| (other - probe.point).dot(probe.outward) <= margin_m));
        let spacing_m = lengths.iter().sum::<f64>() / count as f64;
        Self { roughness_m: roughness_m(&segments), segments, probes, spacing_m }
    }

    pub fn cut_length_m(&self) -> f64 {
        self.probes.len() as f64 * self.spacing_m
    }
}

impl Segment {
    pub fn nearest_to(&self, point: DVec3) -> DVec3 {
        let [a, b] = self.ends;
        a.lerp(b, ((point - a).dot(b - a) / a.distance_squared(b)).clamp(0.0, 1.0))
    }
}

fn open_edges(geometry: &TileGeometry) -> Vec<Segment> {
    let center = geometry.bounds.center();
    let positions: Vec<Vec3> = geometry.points.iter().map(|point| (point - center).as_vec3()).collect();
    let triangles: Vec<[u32; 3]> = geometry.elements.iter().copied().filter(|[_, b, c]| b != c).collect();
    let mesh = WeldedMesh::new(&triangles, &positions, geometry.precision_m as f32);
    let segment_of = |edge: &Edge| {
        let [side] = mesh.sides[edge.sides.start as usize..edge.sides.end as usize] else { return None };
        let [first, second] = edge.vertices.map(|vertex| geometry.points[vertex as usize]);
        let ends = if side.is_reversed() { [second, first] } else { [first, second] };
        let along = (ends[1] - ends[0]).try_normalize()?;
        let onward = along.cross(mesh.faces[side.face()].normal.as_dvec3());
        let up = geometry.up_at(first);
        // The cut is an upright plane through the edge, unless the edge is upright itself, as a wall's is.
        let across = if along.dot(up).abs() < 0.9 { along.cross(up) } else { onward.reject_from_normalized(up) };
        let across = across.normalize_or_zero();
        let outward = if across.dot(onward).abs() > 0.3 { across * across.dot(onward).signum() } else { DVec3::ZERO };
        Some(Segment { ends, outward })
    };
    mesh.edges.iter().filter_map(segment_of).collect()
}

/// Returns half of how far the vertices along the cuts lie from the chord of their neighbours, where that is among the
/// furthest. Corners, where the cut itself turns, do not count.
fn roughness_m(segments: &[Segment]) -> f64 {
    const QUANTILE: f64 = 0.9;
    let key = |point: DVec3| point.to_array().map(f64::to_bits);
    let by_start: FxHashMap<_, &Segment> = segments.iter().map(|segment| (key(segment.ends[0]), segment)).collect();
    let bend_after = |Segment { ends: [start, joint], outward }: &Segment| {
        let next = by_start.get(&key(*joint)).filter(|next| next.outward.dot(*outward) > 0.7)?;
        Some(Segment { ends: [*start, next.ends[1]], outward: *outward }.nearest_to(*joint).distance(*joint))
    };
    let mut bends_m: Vec<f64> = segments.iter().filter_map(bend_after).collect();
    bends_m.sort_by(f64::total_cmp);
    bends_m.get((QUANTILE * bends_m.len() as f64) as usize).map_or(0.0, |bend_m| bend_m / 2.0)
}
