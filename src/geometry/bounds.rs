//! Axis-aligned bounding boxes, in 64-bit floats.

use glam::{BVec3, DAffine3, DVec3, Vec3};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}

impl Default for Bounds {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Bounds {
    pub const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    pub fn of_points(points: impl IntoIterator<Item = Vec3>) -> Self {
        let empty = (Vec3::INFINITY, Vec3::NEG_INFINITY);
        let (min, max) = points.into_iter().fold(empty, |(min, max), p| (min.min(p), max.max(p)));
        Self { min: min.as_dvec3(), max: max.as_dvec3() }
    }

    pub fn is_empty(&self) -> bool {
        !self.min.cmple(self.max).all()
    }

    pub fn with_point(self, point: DVec3) -> Self {
        Self { min: self.min.min(point), max: self.max.max(point) }
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn contains(&self, point: DVec3) -> bool {
        self.min.cmple(point).all() && point.cmple(self.max).all()
    }

    pub fn contains_box(&self, other: &Self) -> bool {
        self.contains(other.min) && self.contains(other.max)
    }

    /// Returns how far two boxes overlap along each axis. A gap is negative.
    pub fn overlap(&self, other: &Self) -> DVec3 {
        self.max.min(other.max) - self.min.max(other.min)
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// Returns the centre, or the origin if the box is empty.
    pub fn center(&self) -> DVec3 {
        if self.is_empty() { DVec3::ZERO } else { (self.min + self.max) / 2.0 }
    }

    /// Returns the size, or zero if the box is empty.
    pub fn size(&self) -> DVec3 {
        (self.max - self.min).max(DVec3::ZERO)
    }

    pub fn radius(&self) -> f64 {
        self.size().length() / 2.0
    }

    pub fn corners(&self) -> [DVec3; 8] {
        std::array::from_fn(|k| DVec3::select(BVec3::new(k & 1 != 0, k & 2 != 0, k & 4 != 0), self.max, self.min))
    }

    /// Returns the min and max of `point · direction` over the box.
    pub fn extent_along(&self, direction: DVec3) -> (f64, f64) {
        let middle = self.center().dot(direction);
        let half_extent = self.size().dot(direction.abs()) / 2.0;
        (middle - half_extent, middle + half_extent)
    }

    /// Returns the smallest axis-aligned box that holds this one after the transform.
    pub fn transformed(&self, transform: &DAffine3) -> Self {
        if self.is_empty() {
            return Self::EMPTY;
        }
        let center = transform.transform_point3(self.center());
        let half_extent = transform.matrix3.abs() * self.size() / 2.0;
        Self { min: center - half_extent, max: center + half_extent }
    }
}

impl FromIterator<Bounds> for Bounds {
    fn from_iter<I: IntoIterator<Item = Bounds>>(boxes: I) -> Self {
        boxes.into_iter().fold(Self::EMPTY, Self::union)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rotated_box_holds_its_rotated_corners() {
        let bounds = Bounds::of_points([Vec3::new(-1.0, 0.0, 2.0), Vec3::new(3.0, 1.0, 7.0)]);
        let rotation = DAffine3::from_axis_angle(DVec3::ONE.normalize(), 0.7);
        let corners = bounds.corners().map(|corner| rotation.transform_point3(corner));
        let expected = corners.into_iter().fold(Bounds::EMPTY, Bounds::with_point);
        let rotated = bounds.transformed(&rotation);
        assert!(rotated.min.abs_diff_eq(expected.min, 1e-12) && rotated.max.abs_diff_eq(expected.max, 1e-12));
    }

    #[test]
    fn an_empty_box_stays_empty_and_has_no_size() {
        assert!(Bounds::EMPTY.transformed(&DAffine3::IDENTITY).is_empty());
        assert_eq!(Bounds::of_points([]).radius(), 0.0);
    }
}
