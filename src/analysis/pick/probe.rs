//! The cursor as a ray that widens with distance.

use glam::{DVec2, DVec3};

use crate::geometry::Bounds;
use crate::geometry::intersect::Ray;
use crate::view::View;

#[derive(Clone, Copy, Debug)]
pub struct Probe {
    /// The ray's direction is a unit vector.
    pub ray: Ray,
    /// Nothing nearer than this can be seen.
    pub near_m: f64,
    /// How far outside a line or a point the cursor may be, in logical pixels.
    pub slack_px: f64,
    /// The size of a logical pixel at the ray's origin, and what each metre along the ray adds to it.
    pixel_m_at_origin: f64,
    pixel_m_per_metre: f64,
}

impl Probe {
    /// `pixel` is in the picture's physical pixels, and `bounds` are the stage's.
    pub fn new(view: &View, pixel: DVec2, bounds: &Bounds) -> Self {
        let pixel_m = |depth_m| view.camera.height_m_at(depth_m) * view.options.scale.0 / f64::from(view.size.height);
        Self {
            ray: view.camera.ray_through(pixel, view.size),
            near_m: view.camera.depth_range_m(bounds).0,
            slack_px: 0.0,
            pixel_m_at_origin: pixel_m(0.0),
            pixel_m_per_metre: pixel_m(1.0) - pixel_m(0.0),
        }
    }

    pub fn distance_m(&self, point: DVec3) -> f64 {
        (point - self.ray.origin).dot(self.ray.direction)
    }

    pub fn pixel_m_at(&self, point: DVec3) -> f64 {
        self.pixel_m_at_origin + self.pixel_m_per_metre * self.distance_m(point).max(0.0)
    }

    /// Returns how far from the cursor a point appears, in logical pixels.
    pub fn offset_px(&self, point: DVec3) -> f64 {
        point.distance(self.ray.at(self.distance_m(point))) / self.pixel_m_at(point)
    }

    /// Returns whether anything in a box may appear within `reach_px` logical pixels of the cursor.
    pub fn passes_near(&self, bounds: &Bounds, reach_px: f64) -> bool {
        let far_side = bounds.center() + self.ray.direction * bounds.radius();
        self.ray.meets_box(&bounds.grown(reach_px * self.pixel_m_at(far_side)))
    }
}
