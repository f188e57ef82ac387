//! Snaps a measurement's point to a vertex or an edge, and finds the whole line that a click means.

use glam::{DVec2, DVec3};

use super::{Hit, Probe, pick};
use crate::geometry::curves::chains::SMOOTH_COSINE;
use crate::scene::model::mesh::strokes::{self, Strokes};
use crate::scene::{Element, Stage};
use crate::view::View;
use crate::view::options::Mode;

/// A point snaps to a vertex this near the cursor, in logical pixels.
const SNAP_PX: f64 = 10.0;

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
    let world_from_mesh = staged.pose.placements[hit.placement].world_from_mesh;
    let goes_on = |before: [DVec3; 2], after: [DVec3; 2]| {
        let [into, out] = [before, after].map(|[from, to]| (to - from).normalize_or_zero());
        hit.address.element == Element::Line || into.dot(out) >= SMOOTH_COSINE.into()
    };
    let along = |strokes: &Strokes| {
        let lines = strokes.strings()?;
        let in_world = |vertex: u32| world_from_mesh.transform_point3(strokes.position(vertex).into());
        let slots = strokes.geometry.slots();
        let segment =
            |slot: usize| (slot < slots).then(|| lines.segment_reaching(slot + 1))?.map(|ends| ends.map(in_world));
        let is_joint =
            |slot: usize| segment(slot).zip(segment(slot + 1)).is_some_and(|(before, after)| goes_on(before, after));
        let met = (0..slots).find(|&slot| segment(slot) == Some(segment_m))?;
        let first = (0..met).rev().take_while(|&slot| is_joint(slot)).last().unwrap_or(met);
        let last = (met..).find(|&slot| !is_joint(slot))?;
        Some([segment(first)?[0]].into_iter().chain((first..=last).filter_map(segment).map(|[_, to]| to)).collect())
    };
    let (mesh, added) = (staged.pose.mesh_of(hit.placement), with_edges(view).options.added_strokes());
    let all = strokes::gather(&mesh.primitives, added, staged.model.outline_material());
    all.iter().find_map(along).unwrap_or_else(|| segment_m.into())
}
