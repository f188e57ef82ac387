//! The view frustum as tile selection needs it, for culling and for screen-space error.

use glam::DVec3;

use crate::geometry::bounding_volume::Volume;
use crate::view::{Camera, Viewpoint};

/// This minimum keeps the screen-space error finite when the eye is inside a tile.
const MIN_DISTANCE_M: f64 = 1e-7;

pub struct Frustum {
    camera: Camera,
    height_px: f64,
    /// Each plane is a normal and an offset. A point in view has `(point - eye) · normal + offset >= 0` for all of
    /// them.
    planes: Vec<(DVec3, f64)>,
}

impl Frustum {
    pub fn new(Viewpoint { camera, size, scale }: Viewpoint) -> Self {
        let axes = camera.world_from_view();
        let half_height = camera.height_m_at(1.0) / 2.0;
        let sides = [(axes.x_axis, half_height * size.aspect()), (axes.y_axis, half_height)];
        let sides = sides.into_iter().flat_map(|(inward, half)| [(inward, half), (-inward, half)]);
        let planes = if camera.is_orthographic() {
            sides.collect()
        } else {
            let normals = sides.map(|(inward, slope)| (inward - axes.z_axis * slope).normalize());
            normals.chain([-axes.z_axis]).map(|normal| (normal, 0.0)).collect()
        };
        Self { camera, height_px: f64::from(size.height) / scale.0, planes }
    }

    pub fn may_see(&self, volume: &Volume) -> bool {
        self.planes.iter().all(|&(normal, offset_m)| volume.support_m(self.camera.eye, normal) + offset_m >= 0.0)
    }

    pub fn distance_m(&self, volume: &Volume) -> f64 {
        volume.distance_m(self.camera.eye)
    }

    /// Returns the screen-space error of a geometric error at a distance, in logical pixels.
    pub fn screen_space_error_px(&self, geometric_error_m: f64, distance_m: f64) -> f64 {
        geometric_error_m * self.height_px / self.camera.height_m_at(distance_m.max(MIN_DISTANCE_M))
    }
}
