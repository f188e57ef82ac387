//! What lies under the cursor, found on the CPU so that positions keep all 64 bits. It can hit just what a view draws.

mod candidates;
mod hit;
mod probe;
mod snapping;
#[cfg(test)]
mod tests;

use glam::DVec2;

pub use hit::Hit;
pub use probe::Probe;
pub use snapping::{snap, string_at};

use crate::scene::{Element, Stage, StagedModel};
use crate::view::View;
use crate::view::options::Mode;
use candidates::Candidate;

/// A hand cannot hit a thin line exactly.
const HAND_SLACK_PX: f64 = 5.0;

/// `pixel` is in the picture's physical pixels. Lines and points win over the surface that they lie on, since they
/// are far harder to hit.
pub fn pick(stage: &Stage, view: &View, pixel: DVec2) -> Option<Hit> {
    pick_within(stage, view, pixel, HAND_SLACK_PX)
}

/// `slack_px` is how far outside a line or a point the pixel may be, in logical pixels.
pub fn pick_within(stage: &Stage, view: &View, pixel: DVec2, slack_px: f64) -> Option<Hit> {
    let mut probe = Probe::new(view, pixel, &stage.bounds);
    probe.slack_px = slack_px;
    let candidates = stage.staged().iter().flat_map(|staged| candidates::find(staged, view, &probe));
    let (surfaces, marks): (Vec<_>, Vec<_>) = candidates.partition(|candidate| {
        matches!(candidate.hit.address.element, Element::Triangle(_) | Element::Skirt | Element::Cut)
    });
    // In an x-ray, what is solid is drawn over all the ghosts.
    let is_ghost = |surface: &Candidate| view.options.x_ray && !surface.is_solid;
    let (ghosts, solids): (Vec<_>, Vec<_>) = surfaces.into_iter().partition(is_ghost);
    let surface = nearest_surface(solids, stage, &probe).or_else(|| nearest_surface(ghosts, stage, &probe));

    let hiding_surface = surface.as_ref().filter(|surface| view.options.mode != Mode::Wireframe && !is_ghost(surface));
    // A mark on a slanted surface lies deeper than the surface does under the cursor beside it.
    let is_in_sight = |mark: &Candidate| {
        let allowance_m = (4.0 * probe.offset_px(mark.hit.position_m) + 2.0) * probe.pixel_m_at(mark.hit.position_m);
        hiding_surface.is_none_or(|surface| mark.distance_m <= surface.distance_m + allowance_m)
    };
    // Seen along a bore, its two rims miss the cursor by the same but for rounding, and the nearer must win.
    let miss = |mark: &Candidate| (mark.miss_px * 16.0).round();
    let nearer = |a: &Candidate, b: &Candidate| miss(a).total_cmp(&miss(b)).then(a.distance_m.total_cmp(&b.distance_m));
    let mark = marks.into_iter().filter(is_in_sight).min_by(nearer);
    mark.or(surface).map(|candidate| candidate.hit)
}

/// Tilers repeat a feature in every tile that it touches. Of such copies, that of the tile which holds the place wins.
fn nearest_surface(mut surfaces: Vec<Candidate>, stage: &Stage, probe: &Probe) -> Option<Candidate> {
    const SAME_DEPTH_PX: f64 = 0.01;
    surfaces.sort_by(|a, b| a.distance_m.total_cmp(&b.distance_m));
    let (distance_m, position_m) = surfaces.first().map(|nearest| (nearest.distance_m, nearest.hit.position_m))?;
    surfaces.retain(|surface| surface.distance_m <= distance_m + SAME_DEPTH_PX * probe.pixel_m_at(position_m));
    let outside_m = |surface: &Candidate| {
        let tile = stage.get(surface.hit.address.node.model).and_then(StagedModel::tile);
        tile.map_or(0.0, |tile| tile.volume.distance_m(position_m))
    };
    // A cut is drawn over the face that it is flush with.
    let is_face = |surface: &Candidate| surface.hit.address.element != Element::Cut;
    surfaces.into_iter().min_by(|a, b| is_face(a).cmp(&is_face(b)).then(outside_m(a).total_cmp(&outside_m(b))))
}
