//! Judges which rings bound what a person would call solid.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use glam::{DMat3, DVec2, DVec3};
use rayon::prelude::*;
use rstar::Envelope;

use super::rings::{self, CutContour, Ring, boxes_of, envelope_of};
use super::slicing::SlicedTriangle;
use crate::geometry::curves::contours;
use crate::geometry::mesh::shells::integrals::MAX_NET_AREA_OF_BLOCK;
use crate::scene::StagedModel;

/// A low building with no floor is as open as a bowl, and is told from one by its upright walls.
const MAX_LEAN_OF_WALLS: f64 = 0.15;
/// A cap is thin, as a wall's is, if its area is under this fraction of that of a disc with the same perimeter.
const THIN: f64 = 0.25;
/// A building's skin has this many other parts within it, or parts that span this fraction of it. A block with a pin
/// through it has neither.
const MIN_PARTS_IN_SKIN: usize = 4;
const MIN_FRACTION_OF_SKIN: f64 = 0.1;

pub struct Solid {
    pub source: SlicedTriangle,
    /// The outer ring comes first, and then the holes.
    pub rings: Vec<Vec<DVec2>>,
    pub triangles: Vec<[DVec2; 3]>,
    pub gross_area_m2: f64,
    pub is_thin: bool,
    /// Whether the outline had gaps, which were bridged.
    pub is_bridged: bool,
}

/// `normal` is the section plane's normal.
pub fn find(staged: &StagedModel, contours: &[CutContour], normal: DVec3) -> Vec<Solid> {
    let rings = rings::close(staged, contours);
    let contour_boxes = boxes_of(contours.iter());
    let solid_of = |&(ring, ref holes): &(&Ring, Vec<&Ring>)| {
        let net_area_m2 = ring.area_m2.abs() - holes.iter().map(|hole| hole.area_m2.abs()).sum::<f64>();
        let perimeter_m: f64 = holes.iter().copied().chain([ring]).map(|own| own.contour.length()).sum();
        let is_thin = 4.0 * PI * net_area_m2 < THIN * perimeter_m * perimeter_m;
        // A doubtful solid that has other parts inside it is a building's skin or a sky dome.
        let is_skin = || {
            let within = contour_boxes.locate_in_envelope(ring.envelope).map(|found| &contours[found.data]);
            let is_in_face =
                |point: DVec2| ring.contour.contains(point) && !holes.iter().any(|hole| hole.contour.contains(point));
            let is_own = |other: &CutContour| {
                let mut sources = holes.iter().copied().chain([ring]).flat_map(|own| &own.contour.sources);
                sources.any(|(source, _)| *source == other.sources[0].0)
            };
            let parts: Vec<_> = within
                .filter(|other| !is_thin && is_in_face(other.points[0]) && !is_own(other))
                .take(MIN_PARTS_IN_SKIN)
                .collect();
            let spanned_m2: f64 = parts.iter().map(|part| envelope_of(part).area()).sum();
            parts.len() == MIN_PARTS_IN_SKIN || spanned_m2 > MIN_FRACTION_OF_SKIN * net_area_m2
        };
        let is_solid = match ring.enclosure(staged, holes, normal) {
            Enclosure::Closed => true,
            Enclosure::Doubtful => !is_skin(),
            Enclosure::Tube => is_thin,
            Enclosure::Open => false,
        };
        let hole_points: Vec<&[DVec2]> = holes.iter().map(|hole| &hole.contour.points[..]).collect();
        is_solid.then(|| Solid {
            source: ring.source,
            triangles: contours::triangulate(&ring.contour.points, &hole_points),
            gross_area_m2: ring.area_m2.abs(),
            is_thin,
            is_bridged: ring.is_bridged,
            rings: [&ring].into_iter().chain(holes).map(|own| own.contour.points.clone()).collect(),
        })
    };
    rings::nest(staged, &rings).par_iter().filter_map(solid_of).collect()
}

enum Enclosure {
    Closed,
    /// The shell is nearly closed, or closed but inside out.
    Doubtful,
    /// The shell is a duct, or a wall that lacks its top and its bottom.
    Tube,
    Open,
}

impl Ring {
    fn enclosure(&self, staged: &StagedModel, holes: &[&Ring], normal: DVec3) -> Enclosure {
        let primitive = self.source.primitive(staged);
        let material = staged.pose.mesh_of(self.source.placement).material_of(primitive).material;
        let looks_inward = self.area_m2 < 0.0;
        // One-sided faces that all point inward make a room, and not a block.
        let is_room =
            looks_inward && self.contour.agreement().abs() > 0.9 && !staged.model.materials[material].double_sided;
        if is_room || primitive.is_terrain_tile() {
            return Enclosure::Open;
        }
        let sources = holes.iter().copied().chain([self]).flat_map(|ring| &ring.contour.sources);
        let shell_of =
            |(source, _): &(SlicedTriangle, f64)| ((source.placement, source.shell_index), source.shell(staged));
        let shells: BTreeMap<_, _> = sources.map(shell_of).collect();
        if shells.values().all(|shell| shell.is_closed()) {
            return if looks_inward { Enclosure::Doubtful } else { Enclosure::Closed };
        }
        if shells.len() == 1 && shells.values().all(|shell| shell.integrals.are_of_tube()) {
            return Enclosure::Tube;
        }
        let (mut net_area_m2, mut area_m2) = (DVec3::ZERO, 0.0);
        for (&(placement, _), shell) in &shells {
            let DMat3 { x_axis, y_axis, z_axis } = staged.pose.placements[placement].world_from_mesh.matrix3;
            let cofactors = DMat3::from_cols(y_axis.cross(z_axis), z_axis.cross(x_axis), x_axis.cross(y_axis));
            net_area_m2 += cofactors * shell.integrals.net_area;
            area_m2 += shell.integrals.area * (0..3).map(|axis| cofactors.col(axis).length()).fold(0.0, f64::max);
        }
        let is_block =
            net_area_m2.length() <= MAX_NET_AREA_OF_BLOCK * area_m2 || self.lean(staged, normal) <= MAX_LEAN_OF_WALLS;
        if is_block { Enclosure::Doubtful } else { Enclosure::Open }
    }

    /// Returns how far the sliced faces lean: 0 if they stand square to the plane, and 1 if they lie in it.
    fn lean(&self, staged: &StagedModel, normal: DVec3) -> f64 {
        let weighted = |(source, length_m): &(SlicedTriangle, f64)| {
            let (positions, turn) = (
                &source.primitive(staged).vertices.positions,
                staged.pose.placements[source.placement].world_from_mesh.matrix3,
            );
            let [a, b, c] = source.corners.map(|vertex| turn * positions[vertex as usize].as_dvec3());
            ((b - a).cross(c - a).normalize_or_zero().dot(normal) * length_m).abs()
        };
        self.contour.sources.iter().map(weighted).sum::<f64>() / self.contour.length()
    }
}
