//! Places the cameras of cascaded shadow maps, so that the maps are finest near the eye and do not shimmer as it moves.

use glam::{DAffine3, DMat3, DVec2, DVec3};

use crate::geometry::Bounds;
use crate::scene::model::Lens;
use crate::view::camera::Clip;
use crate::view::{Camera, View};

/// A distant light has at most this many cascades, each reaching further from the eye.
pub const MAX_CASCADES: usize = 3;
/// A map is this much wider than what it must hold. The rim is where it fades into the next.
const RIM_FACTOR: f64 = 1.15;
/// The depth range is limited to this many map widths on either side, so that a planet does not use up its precision.
const DEPTH_WIDTHS: f64 = 64.0;
const MAX_SPOT_DEGREES: f64 = 160.0;

/// Returns the cascades' cameras, the finest first. There are none if the view sees nothing of `scene_bounds`.
pub fn of_distant_light(to_light: DVec3, picture: &View, scene_bounds: &Bounds, side_px: u32) -> Vec<Camera> {
    let axes = Camera { eye: to_light, target: DVec3::ZERO, ..Camera::default() }.world_from_view();
    let mut cameras: Vec<Camera> = Vec::new();
    let (nearest_m, ends_m) = cascade_depths_m(&picture.camera, scene_bounds);
    for end_m in ends_m {
        let camera = fitted(&frustum_corners(picture, nearest_m, end_m), axes, scene_bounds, side_px);
        // A map that is no finer than the next one adds nothing.
        cameras.pop_if(|last| camera.is_some_and(|camera| camera.height_m_at(1.0) < 1.5 * last.height_m_at(1.0)));
        cameras.extend(camera);
    }
    cameras
}

pub fn of_spot_light(world_from_light: &DAffine3, outer_radians: f32, scene_bounds: &Bounds) -> Camera {
    let eye = world_from_light.translation;
    let forward = -world_from_light.matrix3.z_axis.normalize_or(DVec3::Z);
    let furthest_m = (eye.distance(scene_bounds.center()) + scene_bounds.radius()).max(1e-9);
    let half_radians = (f64::from(outer_radians).clamp(1e-3, 1.5).tan() * RIM_FACTOR).atan();
    Camera {
        eye,
        target: eye + forward * furthest_m,
        up: forward.any_orthonormal_vector(),
        lens: Lens::Perspective { vertical_fov_degrees: (2.0 * half_radians.to_degrees()).min(MAX_SPOT_DEGREES) },
        clip: Some(Clip { near_m: furthest_m * 1e-5, far_m: None }),
    }
}

/// Returns the depth at which the cascades begin, and that at which each ends. The first holds the view's focus.
fn cascade_depths_m(camera: &Camera, scene_bounds: &Bounds) -> (f64, Vec<f64>) {
    let depths_m = scene_bounds.corners().map(|corner| camera.depth_m_of(corner));
    let nearest_m = depths_m.into_iter().fold(f64::MAX, f64::min);
    let furthest_m = depths_m.into_iter().fold(f64::MIN, f64::max);
    if camera.is_orthographic() {
        return (nearest_m, vec![furthest_m]);
    }
    let first_m = (1.5 * camera.distance_m()).max(2.0 * nearest_m).max(1e-4 * furthest_m);
    let growth = (furthest_m / first_m).powf(1.0 / (MAX_CASCADES - 1) as f64).max(4.0);
    let nearer =
        (0..MAX_CASCADES as i32 - 1).map(|step| first_m * growth.powi(step)).filter(|&end_m| end_m < furthest_m);
    (nearest_m.max(0.0), nearer.chain([furthest_m.max(0.0)]).collect())
}

fn frustum_corners(picture: &View, near_m: f64, far_m: f64) -> Vec<DVec3> {
    let camera = &picture.camera;
    let axes = camera.world_from_view();
    let corners_at = |depth_m: f64| {
        let half_m = DVec2::new(picture.size.aspect(), 1.0) * camera.height_m_at(depth_m) / 2.0;
        [half_m, -half_m, half_m.with_x(-half_m.x), half_m.with_y(-half_m.y)]
            .map(|corner| camera.eye + axes * corner.extend(-depth_m))
    };
    [corners_at(near_m), corners_at(far_m)].concat()
}

/// Returns an orthographic camera that sees all that is within both the corners and `scene_bounds`. Its size changes in
/// steps and it moves by whole texels, so that the edges of shadows stay where they are.
fn fitted(corners: &[DVec3], axes: DMat3, scene_bounds: &Bounds, side_px: u32) -> Option<Camera> {
    let around = |points: &[DVec3], turn: DMat3| {
        points.iter().map(|&point| turn * point).fold(Bounds::EMPTY, Bounds::with_point)
    };
    let common = |a: Bounds, b: Bounds| {
        Some(Bounds { min: a.min.max(b.min), max: a.max.min(b.max) }).filter(|both| both.min.cmple(both.max).all())
    };
    let padded = scene_bounds.grown(1e-3 * scene_bounds.radius());
    let in_world = common(around(corners, DMat3::IDENTITY), padded)?;
    let seen = common(around(corners, axes.transpose()), around(&in_world.corners(), axes.transpose()))?;

    let width_m = ((seen.size().truncate().max_element() * RIM_FACTOR).log2() * 3.0).ceil();
    let width_m = Some((width_m / 3.0).exp2()).filter(|width_m| (1e-18..1e18).contains(width_m))?;
    let texel_m = width_m / f64::from(side_px);
    let middle = (seen.center() / texel_m).round() * texel_m;
    let (lowest_m, highest_m) = padded.extent_along(axes.z_axis);
    let limit_m = (DEPTH_WIDTHS * width_m).max(seen.size().z);
    Some(Camera {
        eye: axes * (middle + DVec3::Z * width_m),
        target: axes * middle,
        up: axes.y_axis,
        lens: Lens::Orthographic { height_m: width_m },
        clip: Some(Clip {
            near_m: width_m - (highest_m - middle.z).min(limit_m) - texel_m,
            far_m: Some(width_m + (middle.z - lowest_m).min(limit_m) + 64.0 * texel_m),
        }),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::view::Size;

    const SIDE_PX: u32 = 1024;

    fn cascades(eye: DVec3, target: DVec3, half_width_m: f64) -> Vec<Camera> {
        let picture = View { camera: Camera { eye, target, ..Camera::default() }, ..View::default() };
        let scene_bounds = Bounds {
            min: DVec3::new(-half_width_m, 0.0, -half_width_m),
            max: DVec3::new(half_width_m, 3.0, half_width_m),
        };
        of_distant_light(DVec3::new(0.48, 0.6, 0.64), &picture, &scene_bounds, SIDE_PX)
    }

    #[test]
    fn a_whole_model_has_one_map_and_a_long_view_has_finer_ones_near_the_eye() {
        assert_eq!(cascades(DVec3::new(0.0, 20.0, 30.0), DVec3::ZERO, 5.0).len(), 1);
        let widths_m: Vec<f64> = cascades(DVec3::new(0.0, 2.0, 5.0), DVec3::ZERO, 500.0)
            .iter()
            .map(|camera| camera.height_m_at(1.0))
            .collect();
        assert!(widths_m.len() == MAX_CASCADES && widths_m[0] < 20.0 && widths_m[2] > 400.0, "{widths_m:?}");
    }

    #[test]
    fn a_point_keeps_its_place_in_its_texel_while_the_eye_pans() {
        let size = Size { width: SIDE_PX, height: SIDE_PX };
        let [before, after] = [0.0, 0.37].map(|x| {
            let finest = cascades(DVec3::new(x, 2.0, 5.0), DVec3::X * x, 500.0)[0];
            finest.project(DVec3::new(0.1, 0.0, 0.2), size).unwrap()
        });
        assert!(before != after && (after - before).abs_diff_eq((after - before).round(), 1e-6), "{before} {after}");
    }
}
