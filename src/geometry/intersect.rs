//! Ray intersections, closest points and polygon clipping.

use glam::DVec3;

use super::Bounds;

#[derive(Clone, Copy, Debug)]
pub struct Ray {
    pub origin: DVec3,
    /// Distances along the ray are multiples of this.
    pub direction: DVec3,
}

impl Ray {
    pub fn at(&self, distance: f64) -> DVec3 {
        self.origin + self.direction * distance
    }

    pub fn meets_box(&self, bounds: &Bounds) -> bool {
        let a = (bounds.min - self.origin) / self.direction;
        let b = (bounds.max - self.origin) / self.direction;
        !bounds.is_empty() && a.min(b).max_element() <= a.max(b).min_element()
    }

    /// Intersects a triangle by the method of Möller and Trumbore (1997). Returns the distance, and whether the ray
    /// meets the front face.
    pub fn meet_triangle(&self, [a, b, c]: [DVec3; 3]) -> Option<(f64, bool)> {
        let side_b = b - a;
        let side_c = c - a;
        let from_a = self.origin - a;
        let (p, q) = (self.direction.cross(side_c), from_a.cross(side_b));
        let determinant = side_b.dot(p);
        let (u, v) = (from_a.dot(p) / determinant, self.direction.dot(q) / determinant);
        (u >= 0.0 && v >= 0.0 && u + v <= 1.0).then(|| (side_c.dot(q) / determinant, determinant > 0.0))
    }

    /// Returns the barycentric coordinates of the point where the ray meets a triangle's plane.
    pub fn barycentrics_in(&self, corners: [DVec3; 3]) -> DVec3 {
        let [a, b, c] = corners.map(|corner| corner - self.origin);
        let areas = DVec3::new(
            self.direction.dot(b.cross(c - b)),
            self.direction.dot(c.cross(a - c)),
            self.direction.dot(a.cross(b - a)),
        );
        areas / areas.element_sum()
    }

    /// Returns the point of a segment that is nearest to the ray's line.
    pub fn nearest_on_segment(&self, a: DVec3, b: DVec3) -> DVec3 {
        let across = (b - a).reject_from(self.direction);
        let fraction = (self.origin - a).dot(across) / across.length_squared();
        if fraction.is_finite() { a.lerp(b, fraction.clamp(0.0, 1.0)) } else { a }
    }
}

/// Clips a polygon to where `signed_distance` is not negative (Sutherland and Hodgman). If the result is in several
/// pieces, they stay joined by slits of no width.
pub fn clip_polygon(polygon: &[DVec3], signed_distance: impl Fn(DVec3) -> f64) -> Vec<DVec3> {
    let kept_of_side = |(&a, &b): (&DVec3, &DVec3)| {
        let crosses = (signed_distance(a) < 0.0) != (signed_distance(b) < 0.0);
        [
            (signed_distance(a) >= 0.0).then_some(a),
            crosses.then(|| a.lerp(b, signed_distance(a) / (signed_distance(a) - signed_distance(b)))),
        ]
    };
    polygon.iter().zip(polygon.iter().cycle().skip(1)).flat_map(kept_of_side).flatten().collect()
}

/// Returns the barycentric coordinates of the triangle's point that is nearest to `point`. The triangle may be
/// degenerate.
pub fn nearest_weights(point: DVec3, corners: [DVec3; 3]) -> DVec3 {
    let [a, b, c] = corners;
    let within = Ray { origin: point, direction: (b - a).cross(c - a) }.barycentrics_in(corners);
    if within.cmpge(DVec3::ZERO).all() {
        return within;
    }
    let on_side = |start: usize| {
        let from = corners[start];
        let step = corners[(start + 1) % 3] - corners[start];
        let fraction = ((point - from).dot(step) / step.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        (
            point.distance_squared(from + step * fraction),
            DVec3::AXES[start].lerp(DVec3::AXES[(start + 1) % 3], fraction),
        )
    };
    [1, 2].map(on_side).into_iter().fold(on_side(0), |best, next| if next.0 < best.0 { next } else { best }).1
}

#[cfg(test)]
mod tests {
    use super::*;

    const DOWN_Z: Ray = Ray { origin: DVec3::new(0.25, 0.25, 5.0), direction: DVec3::NEG_Z };

    #[test]
    fn a_ray_tells_front_from_back_and_misses_degenerate_triangles() {
        assert_eq!(DOWN_Z.meet_triangle([DVec3::ZERO, DVec3::X, DVec3::Y]), Some((5.0, true)));
        assert_eq!(DOWN_Z.meet_triangle([DVec3::ZERO, DVec3::Y, DVec3::X]), Some((5.0, false)));
        assert_eq!(DOWN_Z.meet_triangle([DVec3::ZERO; 3]), None);
    }

    #[test]
    fn the_nearest_point_stays_on_the_segment() {
        assert_eq!(DOWN_Z.nearest_on_segment(DVec3::ZERO, DVec3::X), DVec3::X * 0.25);
        assert_eq!(DOWN_Z.nearest_on_segment(DVec3::X, DVec3::X * 2.0), DVec3::X);
    }

    #[test]
    fn a_ray_meets_a_flat_box() {
        assert!(DOWN_Z.meets_box(&Bounds { min: DVec3::ZERO, max: DVec3::new(1.0, 1.0, 0.0) }));
        assert!(!DOWN_Z.meets_box(&Bounds { min: DVec3::X, max: DVec3::ONE * 2.0 }));
    }
}
