//! The bounding volumes of 3D Tiles, in the world: boxes, spheres, and regions of the globe.

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::Bounds;
use super::globe::{self, Geodetic};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Volume {
    Box(OrientedBox),
    Sphere {
        center: DVec3,
        radius_m: f64,
    },
    /// A region, and a box that holds it. A large region fills little of its box.
    Region(Region, OrientedBox),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OrientedBox {
    pub center: DVec3,
    /// The axes are orthonormal.
    pub axes: DMat3,
    pub half_size_m: DVec3,
}

/// A region's corners are longitude, latitude and height. `max` may lie past 180° east, so that it is never less than
/// `min`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    pub min: DVec3,
    pub max: DVec3,
}

impl OrientedBox {
    /// Returns a box that holds the transformed cube from -1 to 1. The transform may shear or flatten the cube.
    pub fn around(world_from_cube: &DAffine3) -> Self {
        let mut halves = [0, 1, 2].map(|axis| world_from_cube.matrix3.col(axis));
        halves.sort_by(|a, b| b.length_squared().total_cmp(&a.length_squared()));
        let first = halves[0].normalize_or(DVec3::X);
        let across = |half: &DVec3| {
            Some(half.reject_from_normalized(first)).filter(|across| across.length() > 1e-9 * half.length())
        };
        let second = halves[1..].iter().find_map(across).unwrap_or(first.any_orthonormal_vector()).normalize();
        let axes = DMat3::from_cols(first, second, first.cross(second));
        let half_size_m = (axes.transpose() * world_from_cube.matrix3).abs() * DVec3::ONE;
        Self { center: world_from_cube.translation, axes, half_size_m }
    }

    /// `fraction` runs from 0 to 1 along each axis.
    fn point_at(&self, fraction: DVec3) -> DVec3 {
        self.center + self.axes * (self.half_size_m * (2.0 * fraction - 1.0))
    }

    pub fn corners(&self) -> [DVec3; 8] {
        Bounds { min: DVec3::ZERO, max: DVec3::ONE }.corners().map(|fraction| self.point_at(fraction))
    }
}

impl Region {
    /// Takes a region in the order of 3D Tiles: west, south, east, north, min height and max height.
    pub fn new([west, south, east, north, bottom_m, top_m]: [f64; 6]) -> Self {
        let east = if east < west { east + TAU } else { east };
        let (from, to) = (DVec3::new(west, south, bottom_m), DVec3::new(east, north, top_m));
        Self { min: from.min(to), max: from.max(to) }
    }

    fn geodetic_at(&self, fraction: DVec3) -> Geodetic {
        let [longitude, latitude, height_m] = (self.min + (self.max - self.min) * fraction).to_array();
        Geodetic { longitude, latitude, height_m }
    }

    /// Returns how many steps along longitude and along latitude keep each step within `radians`, from 2 to 64.
    fn steps(&self, radians: f64) -> [usize; 2] {
        [0, 1].map(|axis| (((self.max - self.min)[axis] / radians).ceil() as usize).clamp(2, 64))
    }

    /// Returns the box round a grid of the region's points, grown by as much as the surface can bulge between them.
    fn hull(&self) -> OrientedBox {
        let middle = self.geodetic_at(DVec3::splat(0.5));
        let origin = middle.position_m();
        let axes = middle.east_north_up();
        let steps = self.steps(0.15);
        let mut bounds = Bounds::EMPTY;
        for (column, row) in (0..=steps[0]).flat_map(|column| (0..=steps[1]).map(move |row| (column, row))) {
            for level in [0.0, 1.0] {
                let fraction = DVec3::new(column as f64 / steps[0] as f64, row as f64 / steps[1] as f64, level);
                bounds = bounds.with_point(axes.transpose() * (self.geodetic_at(fraction).position_m() - origin));
            }
        }
        let step = (self.max - self.min).truncate() / DVec2::new(steps[0] as f64, steps[1] as f64);
        let bulge_m = (globe::EQUATORIAL_RADIUS_M + self.max.z.abs()) * step.length_squared() / 7.0;
        OrientedBox { center: origin + axes * bounds.center(), axes, half_size_m: bounds.size() / 2.0 + bulge_m }
    }

    /// The region's nearest point lies in its nearest meridian, so the search is in that plane.
    fn distance_m(&self, point: DVec3) -> f64 {
        let middle = (self.min.x + self.max.x) / 2.0;
        let from_middle = ((-point.z).atan2(point.x) - middle + PI).rem_euclid(TAU) - PI;
        let longitude = (middle + from_middle).clamp(self.min.x, self.max.x);
        let in_meridian = DVec2::new(point.dot(globe::meridian_direction(longitude)), point.y);
        let distance_at = |latitude: f64| {
            let height_m = globe::height_in_meridian(in_meridian, latitude).clamp(self.min.z, self.max.z);
            Geodetic { longitude, latitude, height_m }.position_m().distance(point)
        };
        let latitude = globe::latitude_in_meridian(in_meridian);
        if (self.min.y..=self.max.y).contains(&latitude) {
            distance_at(latitude)
        } else {
            distance_at(self.min.y).min(distance_at(self.max.y))
        }
    }
}

impl From<Region> for Volume {
    fn from(region: Region) -> Self {
        Self::Region(region, region.hull())
    }
}

impl Volume {
    pub fn hull(&self) -> OrientedBox {
        match *self {
            Self::Box(hull) | Self::Region(_, hull) => hull,
            Self::Sphere { center, radius_m } => {
                OrientedBox { center, axes: DMat3::IDENTITY, half_size_m: DVec3::splat(radius_m) }
            }
        }
    }

    pub fn radius_m(&self) -> f64 {
        if let Self::Sphere { radius_m, .. } = self { *radius_m } else { self.hull().half_size_m.length() }
    }

    pub fn bounds(&self) -> Bounds {
        self.hull().corners().into_iter().fold(Bounds::EMPTY, Bounds::with_point)
    }

    /// Returns the distance from a point to the volume, which is 0 inside it.
    pub fn distance_m(&self, point: DVec3) -> f64 {
        match self {
            Self::Box(OrientedBox { center, axes, half_size_m }) => {
                ((axes.transpose() * (point - center)).abs() - half_size_m).max(DVec3::ZERO).length()
            }
            Self::Sphere { center, radius_m } => (point.distance(*center) - radius_m).max(0.0),
            Self::Region(region, _) => region.distance_m(point),
        }
    }

    /// Returns the max of `(point - origin) · direction` over the volume, or an upper bound for a region. `direction`
    /// is a unit vector.
    pub fn support_m(&self, origin: DVec3, direction: DVec3) -> f64 {
        match self {
            Self::Sphere { center, radius_m } => (center - origin).dot(direction) + radius_m,
            Self::Box(hull) | Self::Region(_, hull) => {
                (hull.center - origin).dot(direction) + (hull.axes.transpose() * direction).abs().dot(hull.half_size_m)
            }
        }
    }

    /// Returns polylines along the volume's edges, or three great circles for a sphere.
    pub fn outline(&self) -> Vec<Vec<DVec3>> {
        let string = |steps: usize, point_at: &dyn Fn(f64) -> DVec3| -> Vec<DVec3> {
            (0..=steps).map(|step| point_at(step as f64 / steps as f64)).collect()
        };
        let edges = |steps: [usize; 3], point_at: &dyn Fn(DVec3) -> DVec3| {
            let starts = Bounds { min: DVec3::ZERO, max: DVec3::ONE }.corners().into_iter();
            let all =
                starts.flat_map(|start| (0..3).filter(move |&axis| start[axis] == 0.0).map(move |axis| (start, axis)));
            all.map(|(start, axis)| string(steps[axis], &|fraction| point_at(start + DVec3::AXES[axis] * fraction)))
                .collect()
        };
        match self {
            Self::Box(hull) => edges([1; 3], &|fraction| hull.point_at(fraction)),
            Self::Region(region, _) => {
                let [along_longitude, along_latitude] = region.steps(0.05);
                edges([along_longitude, along_latitude, 1], &|fraction| region.geodetic_at(fraction).position_m())
            }
            Self::Sphere { center, radius_m } => {
                let circle = |axis: usize| {
                    let [a, b] = [1, 2].map(|next| DVec3::AXES[(axis + next) % 3] * radius_m);
                    string(32, &|fraction| center + a * (fraction * TAU).cos() + b * (fraction * TAU).sin())
                };
                (0..3).map(circle).collect()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn regions() -> impl Strategy<Value = Region> {
        (-PI..PI, -1.57..1.57_f64, prop::array::uniform2(-12.0..0.0_f64)).prop_map(|(west, south, [width, height])| {
            Region::new([west, south, west + TAU * width.exp2(), south + (1.57 - south) * height.exp2(), -50.0, 900.0])
        })
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]

        #[test]
        fn a_region_lies_in_its_hull_and_none_of_it_is_nearer_than_its_distance(
            region in regions(),
            fraction in prop::array::uniform3(0.0..=1.0_f64),
            eye in prop::array::uniform3(-9e6..9e6_f64),
        ) {
            let volume = Volume::from(region);
            let inside = region.geodetic_at(fraction.into()).position_m();
            let eye = DVec3::from(eye);
            prop_assert!(Volume::Box(volume.hull()).distance_m(inside) < 1e-6 && volume.distance_m(inside) < 1e-3);
            prop_assert!(volume.distance_m(eye) <= eye.distance(inside) + 1e-3);
        }
    }

    #[test]
    fn a_hemisphere_is_no_box_and_a_region_can_cross_the_date_line() {
        let above = |longitude: f64| Geodetic { longitude, latitude: 0.7, height_m: 5000.0 }.position_m();
        let hemisphere = Volume::from(Region::new([-PI, -PI / 2.0, 0.0, PI / 2.0, 0.0, 100.0]));
        let pacific = Volume::from(Region::new([3.0, 0.6, -3.0, 0.8, 0.0, 100.0]));
        assert!((hemisphere.distance_m(above(-1.0)) - 4900.0).abs() < 1e-3);
        assert!((pacific.distance_m(above(-3.1)) - 4900.0).abs() < 1e-3 && pacific.radius_m() < 1.2e6);
    }

    #[test]
    fn a_flat_or_empty_box_still_has_distances() {
        let with =
            |x: DVec3| Volume::Box(OrientedBox::around(&DAffine3::from_cols(x, DVec3::ZERO, DVec3::ZERO, DVec3::ZERO)));
        assert_eq!(
            [DVec3::ZERO, DVec3::Y * 4.0].map(|half| with(half).distance_m(DVec3::new(3.0, 4.0, 0.0))),
            [5.0, 3.0]
        );
    }
}
