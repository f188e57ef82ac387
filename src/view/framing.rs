//! Cameras that show a whole model: the first view, the standard views, and fitting.

use glam::{DMat3, DVec3};

use super::options::{StandardView, UpAxis};
use super::{Camera, Size};
use crate::geometry::{Bounds, globe};
use crate::scene::model::Lens;
use crate::scene::{Stage, survey};

/// The share of the picture that a fitted model spans.
const FILL: f64 = 0.88;
/// A model this thin for its size is flat.
const FLAT_TOLERANCE: f64 = 2e-3;

/// The world directions of right, up and front. On the globe they are east, the local up and south.
pub fn upright(stage: &Stage, up_axis: UpAxis) -> DMat3 {
    let poses = || stage.staged().iter().map(|staged| &staged.pose).filter(|pose| !pose.placements.is_empty());
    let on_globe = poses().next().is_some() && poses().all(|pose| pose.layout.on_globe);
    // Hidden parts count too, so that hiding a tile does not tilt the view.
    let count: usize = poses().map(|pose| pose.placements.len()).sum();
    let center = on_globe.then(|| poses().map(|pose| pose.center_sum_m).sum::<DVec3>() / count as f64);
    match (center.filter(|center| center.is_finite() && !globe::is_near_core(*center)), up_axis) {
        (Some(center), _) => {
            let up = globe::up_at(center);
            let east = DVec3::Y.cross(up).normalize_or(DVec3::X);
            DMat3::from_cols(east, up, east.cross(up))
        }
        (None, UpAxis::Y) => DMat3::IDENTITY,
        (None, UpAxis::Z) => DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y),
    }
}

/// Oblique, or face on to the drawn side of a flat model.
pub fn first_view(stage: &Stage, up_axis: UpAxis, lens: Lens, size: Size) -> Camera {
    let frame = upright(stage, up_axis);
    let points = survey::hull_points(stage, |_| true);
    let oblique = frame * DVec3::new(0.5, 0.5, 0.85).normalize();
    let back = survey::common_plane(&points, FLAT_TOLERANCE).map_or(oblique, |normal| {
        let one_sided = survey::facings(stage, |material| !stage.material(material).double_sided);
        let drawn: f64 = one_sided.values().map(|facing| facing.net.dot(normal)).sum();
        normal * if drawn == 0.0 { oblique.dot(normal) } else { drawn }.signum()
    });
    fit(looking_from(back, &frame, lens), &points, size)
}

pub fn standard_view(view: StandardView, stage: &Stage, up_axis: UpAxis, lens: Lens, size: Size) -> Camera {
    let back = match view {
        StandardView::Front => DVec3::Z,
        StandardView::Back => DVec3::NEG_Z,
        StandardView::Left => DVec3::NEG_X,
        StandardView::Right => DVec3::X,
        StandardView::Top => DVec3::Y,
        StandardView::Bottom => DVec3::NEG_Y,
        StandardView::Isometric => DVec3::ONE.normalize(),
    };
    view_from(upright(stage, up_axis) * back, stage, up_axis, lens, size)
}

/// `back` is the world direction from the model toward the camera.
pub fn view_from(back: DVec3, stage: &Stage, up_axis: UpAxis, lens: Lens, size: Size) -> Camera {
    fit(looking_from(back, &upright(stage, up_axis), lens), &survey::hull_points(stage, |_| true), size)
}

fn looking_from(back: DVec3, frame: &DMat3, lens: Lens) -> Camera {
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
    let least_m = if bounds.radius() > 0.0 { (bounds.radius() * 0.05).max(origin.length() * 1e-10) } else { 1.0 };
    let (eye, lens) = if camera.is_orthographic() {
        let height_m = bounds.size().y.max(bounds.size().x / size.aspect()).max(least_m) / FILL;
        (bounds.center() + DVec3::Z * (bounds.radius() + height_m * 1.5), Lens::Orthographic { height_m })
    } else {
        let points: Vec<DVec3> = in_view().collect();
        let slopes = [size.aspect(), 1.0].map(|width| width * camera.height_m_at(1.0) * FILL / 2.0);
        let z = (0..2).map(|axis| wedge_tip(&points, axis, slopes[axis]).1).fold(bounds.max.z + least_m, f64::max);
        // Along the roomier axis, it is a narrower wedge whose tip is that far back.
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

/// Pushes two planes of this slope up against the points from both sides, and gives where they meet: across, and in z.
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
