//! Cameras that show a whole model: the first view, the standard views, and fitting.

use std::sync::Arc;

use glam::{DMat3, DVec3};

use super::options::{StandardView, UpAxis};
use super::{Camera, Size};
use crate::geometry::{Bounds, globe};
use crate::scene::model::Lens;
use crate::scene::stage::survey::{self, Sampling};
use crate::scene::tileset::Tileset;
use crate::scene::{Stage, StagedModel};

/// The fraction of the picture that a fitted model spans.
const FILL: f64 = 0.88;
/// A model this thin for its size is flat.
const FLAT_TOLERANCE: f64 = 2e-3;
/// A model this thin for its width shows next to nothing edge on.
const THIN: f64 = 0.3;
/// The smallest cosine between a sheet's normal and the direction to the first camera.
const MIN_FACING_COSINE: f64 = 0.4;

/// A tileset that reaches further than this over the globe has no one "up".
const MAX_LEVEL_RADIUS_M: f64 = 100_000.0;

/// Returns whether the stage has something on it, and all of that is on the globe.
pub fn is_on_globe(stage: &Stage) -> bool {
    let mut placed =
        stage.files().filter(|staged| !staged.pose.placements.is_empty() || staged.model.tileset.is_some()).peekable();
    placed.peek().is_some() && placed.all(|staged| staged.pose.layout.on_globe)
}

/// Returns whether a tileset is so large that up depends on where one is looking.
pub fn curves_with_globe(stage: &Stage) -> bool {
    stage.tilesets().any(|(_, tileset)| tileset.root.volume.radius_m() > MAX_LEVEL_RADIUS_M) && is_on_globe(stage)
}

/// Terrain is left out if anything stands on it, since that is what the user has come to see.
fn framed_tilesets(stage: &Stage) -> impl Iterator<Item = (&StagedModel, &Arc<Tileset>)> {
    let is_terrain = |tileset: &Tileset| tileset.terrain_focus.is_some();
    let has_only_terrain = stage.models().all(|model| model.tileset.as_deref().is_some_and(is_terrain));
    stage.tilesets().filter(move |(_, tileset)| has_only_terrain || !is_terrain(tileset))
}

fn upright_on_globe(point: DVec3) -> DMat3 {
    let up = globe::up_at(point);
    let east = DVec3::Y.cross(up).normalize_or(DVec3::X);
    DMat3::from_cols(east, up, east.cross(up))
}

/// Returns the world directions of right, up and front. On the globe they are east, the local up and south.
pub fn upright(stage: &Stage, up_axis: UpAxis) -> DMat3 {
    // Hidden parts count too, and a tileset's tiles do not, so that neither hiding nor streaming tilts the view.
    let of_models = stage.files().map(|staged| (staged.pose.center_sum_m, staged.pose.placements.len()));
    let of_tilesets = framed_tilesets(stage).map(|(_, tileset)| (tileset.framed_volume().hull().center, 1));
    let (sum_m, count) = of_models.chain(of_tilesets).fold((DVec3::ZERO, 0), |all, own| (all.0 + own.0, all.1 + own.1));
    let center = is_on_globe(stage).then(|| sum_m / count as f64);
    match (center.filter(|center| center.is_finite() && !globe::is_near_core(*center)), up_axis) {
        (Some(center), _) => upright_on_globe(center),
        (None, UpAxis::Y) => DMat3::IDENTITY,
        (None, UpAxis::Z) => DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y),
    }
}

/// Returns the [`upright`] frame at one point, which differs only where the stage [`curves_with_globe`].
pub fn upright_at(point: DVec3, stage: &Stage, up_axis: UpAxis) -> DMat3 {
    if curves_with_globe(stage) && !globe::is_near_core(point) {
        upright_on_globe(point)
    } else {
        upright(stage, up_axis)
    }
}

/// Returns an oblique camera, or one that faces the drawn side of a flat model. A sheet is never seen edge on, or from
/// behind.
pub fn first_view(stage: &Stage, up_axis: UpAxis, lens: Lens, size: Size) -> Camera {
    let (frame, points) = (upright(stage, up_axis), framed_points(stage));
    let oblique = frame * DVec3::new(0.5, 0.5, 0.85).normalize();
    let toward_viewer = |normal: DVec3| normal * oblique.dot(normal).signum();
    let back = match survey::slab_around(&points) {
        Some(slab) if slab.relief_m <= FLAT_TOLERANCE * slab.length_m => {
            let drawn = drawn_area(stage, Sampling::EVERY_MESH).0.dot(slab.normal);
            if drawn == 0.0 { toward_viewer(slab.normal) } else { slab.normal * drawn.signum() }
        }
        slab => {
            let is_missed = |normal: &DVec3| normal.dot(oblique) < MIN_FACING_COSINE;
            // A sample of a closed mesh can look like a sheet, so a sheet is measured again in full.
            let drawn_side = sheet_normal(stage, Sampling::ROUGH)
                .filter(is_missed)
                .and_then(|_| sheet_normal(stage, Sampling::EVERY_TRIANGLE));
            let thin_side =
                slab.filter(|slab| slab.relief_m < THIN * slab.width_m).map(|slab| toward_viewer(slab.normal));
            let turned = |normal: DVec3| normal * 0.8 + oblique.reject_from(normal).normalize_or_zero() * 0.6;
            drawn_side.or(thin_side).filter(is_missed).map_or(oblique, turned)
        }
    };
    fit(looking_from(back, &frame, lens), &points, size)
}

/// Returns the vector area of the one-sided surfaces, and the area of all surfaces.
fn drawn_area(stage: &Stage, sampling: Sampling) -> (DVec3, f64) {
    let facings = survey::facings(stage, sampling, |_| true);
    let one_sided = facings.iter().filter(|&(&material, _)| !stage.material(material).double_sided);
    (one_sided.map(|(_, facing)| facing.net).sum(), facings.values().map(|facing| facing.area).sum())
}

/// Returns the normal of the side that is drawn, if most of the surfaces face one way.
fn sheet_normal(stage: &Stage, sampling: Sampling) -> Option<DVec3> {
    let (net, area) = drawn_area(stage, sampling);
    if net.length() > area / 2.0 { net.try_normalize() } else { None }
}

/// Returns points whose convex hull holds all that is drawn, without outliers, and the whole of each tileset.
pub fn framed_points(stage: &Stage) -> Vec<DVec3> {
    let shown = framed_tilesets(stage).filter(|(staged, _)| !staged.visibility.filter.hides_all_of(staged.key));
    let of_tilesets: Vec<DVec3> = shown.flat_map(|(_, tileset)| tileset.framed_points()).collect();
    if !of_tilesets.is_empty() || framed_tilesets(stage).count() < stage.tilesets().count() {
        return [survey::hull_points(stage, |node| !node.model.is_tile()), of_tilesets].concat();
    }
    let mut points = survey::hull_points(stage, |_| true);
    if points.is_empty() && !stage.bounds.is_empty() {
        return stage.bounds.corners().to_vec();
    }
    let Some(main) = stage.bounds_without_outliers() else { return points };
    let roomy = main.grown(main.radius() * 0.01);
    points.retain(|&point| roomy.contains(point));
    // If one box stood for both an outlier and some of the rest, its corners have just been dropped.
    let is_whole = points.iter().copied().fold(Bounds::EMPTY, Bounds::with_point).size().cmpge(main.size() * 0.7).all();
    if is_whole { points } else { main.corners().to_vec() }
}

impl StandardView {
    /// Returns the direction toward the eye, in an upright frame.
    pub fn toward_eye(self) -> DVec3 {
        match self {
            Self::Front => DVec3::Z,
            Self::Back => DVec3::NEG_Z,
            Self::Left => DVec3::NEG_X,
            Self::Right => DVec3::X,
            Self::Top => DVec3::Y,
            Self::Bottom => DVec3::NEG_Y,
            Self::Isometric => DVec3::ONE.normalize(),
        }
    }
}

pub fn standard_view(view: StandardView, stage: &Stage, up_axis: UpAxis, lens: Lens, size: Size) -> Camera {
    view_from(upright(stage, up_axis) * view.toward_eye(), stage, up_axis, lens, size)
}

/// `back` is the world direction from the model toward the camera.
pub fn view_from(back: DVec3, stage: &Stage, up_axis: UpAxis, lens: Lens, size: Size) -> Camera {
    fit(looking_from(back, &upright(stage, up_axis), lens), &framed_points(stage), size)
}

/// Returns a camera that looks at the origin, and is level in the upright `frame`.
pub fn looking_from(back: DVec3, frame: &DMat3, lens: Lens) -> Camera {
    let rise = back.dot(frame.y_axis);
    let up = if rise.abs() > 0.99 { -frame.z_axis * rise.signum() } else { frame.y_axis };
    Camera { eye: back, target: DVec3::ZERO, up, lens, clip: None }
}

/// Keeps the camera's direction and projection, and brings all the points into view.
pub fn fit(camera: Camera, points: &[DVec3], size: Size) -> Camera {
    let Some(&origin) = points.first() else { return Camera { clip: None, ..camera } };
    let axes = camera.world_from_view();
    let in_view = || points.iter().map(|&point| axes.transpose() * (point - origin));
    let bounds = in_view().fold(Bounds::EMPTY, Bounds::with_point);
    // A lone point, or a line seen end on, has no extent to fit.
    let min_m = if bounds.radius() > 0.0 { (bounds.radius() * 0.05).max(origin.length() * 1e-10) } else { 1.0 };
    let (eye, lens) = if camera.is_orthographic() {
        let height_m = bounds.size().y.max(bounds.size().x / size.aspect()).max(min_m) / FILL;
        (bounds.center() + DVec3::Z * (bounds.radius() + height_m * 1.5), Lens::Orthographic { height_m })
    } else {
        let points: Vec<DVec3> = in_view().collect();
        let slopes = [size.aspect(), 1.0].map(|width| width * camera.height_m_at(1.0) * FILL / 2.0);
        let z = (0..2).map(|axis| wedge_tip(&points, axis, slopes[axis]).1).fold(bounds.max.z + min_m, f64::max);
        // Along the axis that has room to spare, bisection finds the narrower wedge whose tip is as far back, which
        // centres the model.
        let [x, y] = [0, 1].map(|axis| {
            let (mut narrow, mut wide) = (0.0, slopes[axis]);
            for _ in 0..10 {
                let slope = (narrow + wide) / 2.0;
                *(if wedge_tip(&points, axis, slope).1 > z { &mut narrow } else { &mut wide }) = slope;
            }
            wedge_tip(&points, axis, wide).0
        });
        (DVec3::new(x, y, z), camera.lens)
    };
    let to_world = |point: DVec3| origin + axes * point;
    Camera { eye: to_world(eye), target: to_world(eye.with_z(bounds.center().z)), up: axes.y_axis, lens, clip: None }
}

/// Pushes two planes of this slope against the points from both sides. Returns where they meet, along the axis and in
/// z.
fn wedge_tip(points: &[DVec3], axis: usize, slope: f64) -> (f64, f64) {
    let [high, low] = [1.0, -1.0]
        .map(|side| points.iter().map(|point| side * point[axis] + slope * point.z).fold(f64::MIN, f64::max));
    ((high - low) / 2.0, (high + low) / (2.0 * slope))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fitted_box_fills_the_picture_and_stays_inside_it() {
        let corners = Bounds { min: DVec3::new(5e6, 0.0, -3.0), max: DVec3::new(5e6 + 40.0, 2.0, 9.0) }.corners();
        let oblique = Camera { eye: DVec3::new(1.0, 2.0, 3.0), ..Camera::default() };
        for camera in [oblique, oblique.with_orthographic(true)] {
            for size in [Size { width: 900, height: 100 }, Size { width: 100, height: 900 }] {
                let (fitted, half) =
                    (fit(camera, &corners, size), glam::DVec2::new(size.width.into(), size.height.into()) / 2.0);
                let reach =
                    corners.map(|corner| ((fitted.project(corner, size).unwrap() - half) / half).abs().max_element());
                assert!((reach.into_iter().fold(0.0, f64::max) - FILL).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn a_single_point_gets_a_sound_camera() {
        assert_eq!(fit(Camera::default(), &[DVec3::ONE], Size::default()).check(), Ok(()));
    }
}
