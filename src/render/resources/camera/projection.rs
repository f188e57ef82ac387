//! The camera for one region of a picture, in 64 bits.

use glam::{DMat3, DVec2, DVec3};

use crate::geometry::Bounds;
use crate::view::View;

/// A rectangle of the picture, in pixels from its top left corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

pub struct Projection {
    pub region: Region,
    /// The origin that the shaders measure from. It is the eye, or an orthographic view's target, since that view's eye
    /// may be anywhere.
    pub origin_m: DVec3,
    pub view_from_world: DMat3,
    pub is_perspective: bool,
    pub focal_px: f64,
    pub principal_px: DVec2,
    pub near_m: f64,
    pub depth_from_distance: DVec2,
    /// A point in view has `(point - origin) · normal + offset >= 0` for each of these normals and offsets.
    side_planes: [(DVec3, f64); 4],
}

impl Projection {
    /// `scene_bounds` holds everything that may be drawn.
    pub fn new(view: &View, region: Option<Region>, scene_bounds: &Bounds) -> Self {
        let region = region.unwrap_or(Region { x: 0, y: 0, width: view.size.width, height: view.size.height });
        Self::shifted(view, region, DVec2::new(region.x.into(), region.y.into()), scene_bounds)
    }

    /// Makes a projection of the whole picture and `margin_px` more on every side.
    pub fn with_margin(view: &View, margin_px: u32, scene_bounds: &Bounds) -> Self {
        let [width, height] = [view.size.width, view.size.height].map(|side| side + 2 * margin_px);
        Self::shifted(view, Region { x: 0, y: 0, width, height }, DVec2::splat(-f64::from(margin_px)), scene_bounds)
    }

    /// `corner_px` is where the region begins in the picture.
    fn shifted(view: &View, region: Region, corner_px: DVec2, scene_bounds: &Bounds) -> Self {
        let camera = &view.camera;
        let size = view.size;
        let is_perspective = !camera.is_orthographic();
        let (near_m, far_m) = camera.depth_range_m(scene_bounds);
        let depth_from_distance = match (is_perspective, far_m) {
            (true, Some(far_m)) => DVec2::new(far_m, -1.0) * near_m / (far_m - near_m),
            (false, Some(far_m)) => DVec2::new(far_m - camera.distance_m(), -1.0) / (far_m - near_m),
            (_, None) => DVec2::new(near_m, 0.0),
        };
        let focal_px = f64::from(size.height) / camera.height_m_at(1.0);
        let principal_px = DVec2::new(size.width.into(), size.height.into()) / 2.0 - corner_px;

        let axes = camera.world_from_view();
        let side = |inward: DVec3, reach_px: f64| {
            if is_perspective {
                (inward * focal_px - axes.z_axis * reach_px, 0.0)
            } else {
                (inward * focal_px, reach_px)
            }
        };
        let beyond_px = DVec2::new(region.width.into(), region.height.into()) - principal_px;
        let side_planes = [
            side(axes.x_axis, principal_px.x),
            side(-axes.x_axis, beyond_px.x),
            side(-axes.y_axis, principal_px.y),
            side(axes.y_axis, beyond_px.y),
        ];
        let origin_m = if is_perspective { camera.eye } else { camera.target };
        Self {
            region,
            origin_m,
            view_from_world: axes.transpose(),
            is_perspective,
            focal_px,
            principal_px,
            near_m,
            depth_from_distance,
            side_planes,
        }
    }

    fn around_origin(&self, bounds: &Bounds) -> Bounds {
        Bounds { min: bounds.min - self.origin_m, max: bounds.max - self.origin_m }
    }

    pub fn may_see(&self, bounds: &Bounds) -> bool {
        let around_origin = self.around_origin(bounds);
        self.side_planes.iter().all(|&(normal, offset)| around_origin.extent_along(normal).1 + offset >= 0.0)
    }

    /// Grows a box by at least `reach_px` everywhere, and by the 32-bit rounding of its vertices and their depths.
    pub fn grown(&self, bounds: &Bounds, reach_px: f64) -> Bounds {
        let furthest_m = self.distance_m(bounds.center()) + bounds.radius();
        let pixel_m = if self.is_perspective { furthest_m.max(0.0) } else { 1.0 } / self.focal_px;
        bounds.grown(reach_px * pixel_m + 1e-5 * furthest_m.abs())
    }

    /// Returns the smallest size that a pixel has anywhere in a box.
    pub fn min_pixel_m(&self, bounds: &Bounds) -> f64 {
        let around_origin = self.around_origin(bounds);
        let nearest_m = around_origin.extent_along(-self.view_from_world.row(2)).0.max(0.0);
        (if self.is_perspective { nearest_m } else { 1.0 }) / self.focal_px
    }

    pub fn distance_m(&self, point: DVec3) -> f64 {
        -self.view_position(point).z
    }

    pub fn view_position(&self, point: DVec3) -> DVec3 {
        self.view_from_world * (point - self.origin_m)
    }

    /// Returns the pixel and the depth of a point in view space that is in front of the near plane.
    pub fn screen_position(&self, view: DVec3) -> DVec3 {
        let clip_z = self.depth_from_distance.x - self.depth_from_distance.y * view.z;
        let clip = DVec3::new(view.x * self.focal_px, -view.y * self.focal_px, clip_z);
        self.principal_px.extend(0.0) + if self.is_perspective { clip / -view.z } else { clip }
    }

    /// Returns how far a point in view space is in front of the near plane.
    pub fn near_clearance_m(&self, view: DVec3) -> f64 {
        let DVec2 { x: offset, y: slope } = self.depth_from_distance;
        -view.z - if self.is_perspective { self.near_m } else { (1.0 - offset) / slope }
    }
}
