//! Snaps a measurement's point to a vertex or an edge, and finds the whole line that a click means.

use glam::{DVec2, DVec3};

use super::{Hit, Probe, pick};
use crate::scene::model::strokes::{self, StrokeGeometry};
use crate::scene::{Element, Stage};
use crate::view::View;
use crate::view::options::Mode;

/// A point snaps to a vertex this near the cursor, in logical pixels.
const SNAP_PX: f64 = 10.0;
/// An edge ends where it turns by more than 30°.
const MIN_COSINE_ALONG_EDGE: f64 = 0.866;

/// Returns the view with the edges of every surface switched on.
fn with_edges(view: &View) -> View {
    let mut view = view.clone();
    view.options.find_edges = true;
    if view.options.mode == Mode::Shaded {
        view.options.mode = Mode::ShadedEdges;
    }
    view
}

/// Returns a hit at a vertex near the cursor, or else on an edge or a line near it, or else on the face under it.
pub fn snap(stage: &Stage, view: &View, pixel: DVec2) -> Option<Hit> {
    let (hit, probe) = (pick(stage, &with_edges(view), pixel)?, Probe::new(view, pixel, &stage.bounds));
    let is_near =
        probe.offset_px(hit.vertex_m) <= SNAP_PX && !view.cuts_away(hit.vertex_m, probe.pixel_m_at(hit.vertex_m));
    Some(if is_near { Hit { position_m: hit.vertex_m, ..hit } } else { hit })
}

/// Returns the points of the whole line that a [`snap`] has met, or of the edge from one corner to the next. A face
/// gives no points.
pub fn string_at(stage: &Stage, view: &View, hit: &Hit) -> Vec<DVec3> {
    let Some((staged, segment_m)) = stage.get(hit.address.node.model).zip(hit.segment_m) else { return Vec::new() };
    let mut primitives = staged.pose.mesh_of(hit.placement).primitives.iter();
    let Some(primitive) = primitives.find(|primitive| primitive.index == hit.address.primitive) else {
        return Vec::new();
    };
    let world_from_mesh = staged.pose.placements[hit.placement].world_from_mesh;
    let in_world =
        |vertex: u32| world_from_mesh.transform_point3(primitive.vertices.positions[vertex as usize].as_dvec3());
    let goes_on = |before: [DVec3; 2], after: [DVec3; 2]| {
        let [into, out] = [before, after].map(|[from, to]| (to - from).normalize_or_zero());
        hit.address.element == Element::Line || into.dot(out) >= MIN_COSINE_ALONG_EDGE
    };
    let along = |geometry: &StrokeGeometry| {
        let segment = |slot: usize| {
            geometry.segment(Some(slot).filter(|&slot| slot < geometry.slots())?).map(|ends| ends.map(in_world))
        };
        let is_joint = |slot: usize| {
            segment(slot)
                .zip(segment(slot + 1))
                .is_some_and(|(before, after)| before[1] == after[0] && goes_on(before, after))
        };
        let met = (0..geometry.slots()).find(|&slot| segment(slot) == Some(segment_m))?;
        let first = (0..met).rev().take_while(|&slot| is_joint(slot)).last().unwrap_or(met);
        let last = (met..).find(|&slot| !is_joint(slot))?;
        Some([segment(first)?[0]].into_iter().chain((first..=last).filter_map(segment).map(|[_, to]| to)).collect())
    };
    let all = strokes::gather(primitive, with_edges(view).options.added_strokes(), staged.model.outline_material());
    all.iter().find_map(|strokes| along(&strokes.geometry)).unwrap_or_else(|| segment_m.into())
}
