//! What lies under the cursor, found on the CPU so that positions keep all 64 bits.

use std::collections::HashMap;
use std::ops::Range;

use glam::{DAffine3, DVec3, Vec3};

use super::stage::{Placement, StagedMesh};
use super::{MaterialId, NodeId, Primitive, Shape, Stage};
use crate::geometry::Bounds;
use crate::geometry::intersect::Ray;
use crate::geometry::polyline::Polylines;

/// How many triangles, segments or points share a box.
const RUN_LENGTH: usize = 256;
/// How far outside a line or point the cursor may be, in logical pixels.
const SLACK_PX: f64 = 5.0;

/// The cursor's ray, and how large a pixel is along it.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    /// Its direction is a unit vector.
    pub ray: Ray,
    /// Nothing nearer than this can be seen.
    pub near_m: f64,
    pub pixel_m_at_origin: f64,
    pub pixel_m_per_metre: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    Point,
    Line,
    Edge,
    Surface,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    pub node: NodeId,
    pub material: MaterialId,
    pub element: Element,
    pub position_m: DVec3,
    /// The element's vertex that is nearest to `position_m`.
    pub vertex_m: DVec3,
}

/// The radius in logical pixels at which an element of a material is drawn; `None` if it is not.
pub type DrawnRadius<'a> = &'a dyn Fn(MaterialId, Element) -> Option<f64>;

/// Keeps the boxes that it builds on first touching a primitive. Make a new one for a new stage.
#[derive(Default)]
pub struct Picker {
    parts: HashMap<(usize, usize), Vec<Part>>,
}

/// Elements of one kind and material, each as three vertices: segments and points repeat their last.
struct Part {
    element: Element,
    material: Option<usize>,
    corners: Vec<[u32; 3]>,
    runs: Vec<(Bounds, Range<usize>)>,
}

struct Candidate {
    hit: Hit,
    distance_m: f64,
    /// How far outside the drawn shape the cursor is.
    miss_px: f64,
}

impl Probe {
    fn distance_m(&self, point: DVec3) -> f64 {
        (point - self.ray.origin).dot(self.ray.direction)
    }

    pub fn pixel_m_at(&self, point: DVec3) -> f64 {
        self.pixel_m_at_origin + self.pixel_m_per_metre * self.distance_m(point).max(0.0)
    }

    /// How far from the cursor a point appears.
    pub fn offset_px(&self, point: DVec3) -> f64 {
        point.distance(self.ray.at(self.distance_m(point))) / self.pixel_m_at(point)
    }

    fn passes(&self, bounds: &Bounds, world_from_mesh: &DAffine3, reach_px: f64) -> bool {
        let bounds = bounds.transformed(world_from_mesh);
        let far_side = bounds.center() + self.ray.direction * bounds.radius();
        self.ray.meets_box(&bounds.grown(reach_px * self.pixel_m_at(far_side)))
    }
}

impl Picker {
    /// Lines and points win over the surface that they lie on, since they are far harder to hit.
    /// `sees_through` surfaces, as in a wireframe.
    pub fn pick(
        &mut self,
        stage: &Stage,
        probe: &Probe,
        sees_through: bool,
        radius_px: DrawnRadius<'_>,
    ) -> Option<Hit> {
        let mut candidates = Vec::new();
        for (mesh_index, mesh) in stage.meshes.iter().enumerate() {
            for placement in stage.placements[mesh.placements.clone()].iter().filter(|placement| placement.visible) {
                let near = |bounds| probe.passes(bounds, &placement.world_from_mesh, 8.0 * SLACK_PX);
                for (index, primitive) in
                    mesh.primitives.iter().enumerate().filter(|(_, primitive)| near(&primitive.bounds))
                {
                    for part in self.parts.entry((mesh_index, index)).or_insert_with(|| parts_of(primitive)).iter() {
                        part.collect(stage, (mesh, primitive, placement), probe, radius_px, &mut candidates);
                    }
                }
            }
        }
        let (surfaces, marks): (Vec<_>, Vec<_>) =
            candidates.into_iter().partition(|c| c.hit.element == Element::Surface);
        let surface = surfaces.into_iter().min_by(|a, b| a.distance_m.total_cmp(&b.distance_m));
        // A mark on a slanted surface lies deeper than the surface does under the cursor beside it.
        let in_sight = |mark: &Candidate| {
            let allowance_m =
                (4.0 * probe.offset_px(mark.hit.position_m) + 2.0) * probe.pixel_m_at(mark.hit.position_m);
            sees_through || surface.as_ref().is_none_or(|surface| mark.distance_m <= surface.distance_m + allowance_m)
        };
        let nearer =
            |a: &Candidate, b: &Candidate| a.miss_px.total_cmp(&b.miss_px).then(a.distance_m.total_cmp(&b.distance_m));
        let mark = marks.into_iter().filter(in_sight).min_by(nearer);
        mark.or(surface).map(|candidate| candidate.hit)
    }
}

impl Part {
    fn new(element: Element, material: Option<usize>, corners: Vec<[u32; 3]>, positions: &[Vec3]) -> Self {
        let run = |start: usize| {
            let range = start..corners.len().min(start + RUN_LENGTH);
            (Bounds::of_points(corners[range.clone()].as_flattened().iter().map(|&v| positions[v as usize])), range)
        };
        let runs = (0..corners.len()).step_by(RUN_LENGTH).map(run).collect();
        Self { element, material, corners, runs }
    }

    fn collect(
        &self,
        stage: &Stage,
        (mesh, primitive, placement): (&StagedMesh, &Primitive, &Placement),
        probe: &Probe,
        radius_px: DrawnRadius<'_>,
        candidates: &mut Vec<Candidate>,
    ) {
        let material =
            self.material.map_or(mesh.material_of(primitive), |material| MaterialId { model: mesh.model, material });
        let Some(radius_px) = radius_px(material, self.element) else { return };
        let runs = self
            .runs
            .iter()
            .filter(|(bounds, _)| probe.passes(bounds, &placement.world_from_mesh, radius_px + SLACK_PX));
        for corners in runs.flat_map(|(_, range)| &self.corners[range.clone()]) {
            let corners = corners.map(|v| {
                placement.world_from_mesh.transform_point3(primitive.vertices.positions[v as usize].as_dvec3())
            });
            let position_m = if self.element == Element::Surface {
                let drawn = |&(_, front): &(f64, bool)| {
                    front != placement.is_mirrored() || stage.material(material).double_sided
                };
                let Some((distance_m, _)) = probe.ray.meet_triangle(corners).filter(drawn) else { continue };
                probe.ray.at(distance_m)
            } else {
                probe.ray.nearest_on_segment(corners[0], corners[1])
            };
            let (distance_m, miss_px) =
                (probe.distance_m(position_m), (probe.offset_px(position_m) - radius_px).max(0.0));
            if distance_m >= probe.near_m && miss_px <= SLACK_PX {
                let nearer = |a: DVec3, b: DVec3| if a.distance(position_m) <= b.distance(position_m) { a } else { b };
                let vertex_m = nearer(nearer(corners[0], corners[1]), corners[2]);
                let hit = Hit { node: placement.node, material, element: self.element, position_m, vertex_m };
                candidates.push(Candidate { hit, distance_m, miss_px });
            }
        }
    }
}

fn parts_of(primitive: &Primitive) -> Vec<Part> {
    let positions = &primitive.vertices.positions;
    let segments = |lines: &Polylines| lines.segments().map(|[a, b]| [a, b, b]).collect();
    match &*primitive.shape {
        Shape::Points(points) => {
            vec![Part::new(Element::Point, None, points.iter().map(|&point| [point; 3]).collect(), positions)]
        }
        Shape::Lines(lines) => vec![Part::new(Element::Line, None, segments(lines), positions)],
        Shape::Surface(surface) => {
            let faces = Part::new(Element::Surface, None, surface.triangles.as_list().into_owned(), positions);
            let edges = surface
                .edges
                .iter()
                .map(|edges| Part::new(Element::Edge, edges.material, segments(&edges.hard), positions));
            edges.chain([faces]).collect()
        }
    }
}
