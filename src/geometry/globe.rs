//! The WGS84 ellipsoid in glTF's axes: +Y is the north pole.

use glam::{DAffine3, DMat3, DVec2, DVec3};

pub const EQUATORIAL_RADIUS_M: f64 = 6_378_137.0;
const POLAR_RADIUS_M: f64 = 6_356_752.314_245;
pub const RADII_M: DVec3 = DVec3::new(EQUATORIAL_RADIUS_M, POLAR_RADIUS_M, EQUATORIAL_RADIUS_M);
const NEAR_SURFACE_M: f64 = 50_000.0;

const ECCENTRICITY_SQUARED: f64 = 1.0 - (POLAR_RADIUS_M * POLAR_RADIUS_M) / (EQUATORIAL_RADIUS_M * EQUATORIAL_RADIUS_M);

/// Turns a frame with Z up, such as a tileset's or the Earth-centred one, so that (x, y, z) becomes (x, z, -y).
pub const Y_UP_FROM_Z_UP: DMat3 = DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y);

/// Angles are in radians, and the height is above the ellipsoid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geodetic {
    pub longitude: f64,
    pub latitude: f64,
    pub height_m: f64,
}

impl Geodetic {
    pub fn of(point_m: DVec3) -> Self {
        let in_meridian = DVec2::new(point_m.x.hypot(point_m.z), point_m.y);
        let latitude = latitude_in_meridian(in_meridian);
        Self { longitude: (-point_m.z).atan2(point_m.x), latitude, height_m: height_in_meridian(in_meridian, latitude) }
    }

    pub fn position_m(self) -> DVec3 {
        let in_meridian = surface_in_meridian(self.latitude) + DVec2::from_angle(self.latitude) * self.height_m;
        meridian_direction(self.longitude) * in_meridian.x + DVec3::Y * in_meridian.y
    }

    /// Returns the local east, north and up directions, as columns.
    pub fn east_north_up(self) -> DMat3 {
        let outward = meridian_direction(self.longitude);
        let east = DVec3::Y.cross(outward);
        let up = outward * self.latitude.cos() + DVec3::Y * self.latitude.sin();
        DMat3::from_cols(east, up.cross(east), up)
    }
}

/// Returns the frame at a point whose X is east, Y up and Z south.
pub fn world_from_ground(origin_m: DVec3) -> DAffine3 {
    let DMat3 { x_axis: east, y_axis: north, z_axis: up } = Geodetic::of(origin_m).east_north_up();
    DAffine3::from_cols(east, up, -north, origin_m)
}

/// Returns the unit direction from the polar axis toward a longitude, in the plane of the equator.
pub fn meridian_direction(longitude: f64) -> DVec3 {
    DVec3::new(longitude.cos(), 0.0, -longitude.sin())
}

/// Returns the ellipsoid's point at a latitude, in meridian coordinates: x is the distance from the polar axis, and y
/// the distance north of the equator's plane.
fn surface_in_meridian(latitude: f64) -> DVec2 {
    let (sin, cos) = latitude.sin_cos();
    DVec2::new(cos, sin * (1.0 - ECCENTRICITY_SQUARED)) * EQUATORIAL_RADIUS_M
        / (1.0 - ECCENTRICITY_SQUARED * sin * sin).sqrt()
}

/// Returns the geodetic latitude of a point in meridian coordinates. Each iteration gains more than two digits.
pub fn latitude_in_meridian(point_m: DVec2) -> f64 {
    (0..5).fold(point_m.y.atan2(point_m.x * (1.0 - ECCENTRICITY_SQUARED)), |latitude, _| {
        let offset_m = surface_in_meridian(latitude).y * ECCENTRICITY_SQUARED / (1.0 - ECCENTRICITY_SQUARED);
        (point_m.y + offset_m).atan2(point_m.x)
    })
}

/// Returns a point's height along the ellipsoid's normal at a latitude.
pub fn height_in_meridian(point_m: DVec2, latitude: f64) -> f64 {
    (point_m - surface_in_meridian(latitude)).dot(DVec2::from_angle(latitude))
}

pub fn is_near_surface(point_m: DVec3) -> bool {
    let distance_m = point_m.length();
    (distance_m - distance_m / (point_m / RADII_M).length()).abs() <= NEAR_SURFACE_M
}

/// Returns the ellipsoid's normal below a point. It is exact on the surface, and within 6" at 50 km from it.
pub fn up_at(point_m: DVec3) -> DVec3 {
    (point_m / (RADII_M * RADII_M)).normalize_or(DVec3::Y)
}

/// Returns whether a centre of mass is so deep that its model wraps the globe, and has no single up direction.
pub fn is_near_core(point_m: DVec3) -> bool {
    point_m.length() < 0.3 * POLAR_RADIUS_M
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn up_follows_geodetic_latitude() {
        let (sin, cos) = 45_f64.to_radians().sin_cos();
        let eccentricity_squared = 6.694_379_99e-3;
        let radius_m = EQUATORIAL_RADIUS_M / (1.0 - eccentricity_squared * sin * sin).sqrt();
        let point = DVec3::new(cos, sin * (1.0 - eccentricity_squared), 0.0) * radius_m;
        assert!(up_at(point).abs_diff_eq(DVec3::new(cos, sin, 0.0), 1e-9));
    }

    #[test]
    fn longitude_latitude_and_height_agree_with_earth_centred_coordinates() {
        // 90° east on the equator is the Earth-centred +Y, which is the world's -Z.
        let east = Geodetic { longitude: 90_f64.to_radians(), latitude: 0.0, height_m: 100.0 };
        assert!(east.position_m().abs_diff_eq(Y_UP_FROM_Z_UP * DVec3::Y * 6_378_237.0, 1e-6));
        assert!(east.east_north_up().abs_diff_eq(DMat3::from_cols(DVec3::NEG_X, DVec3::Y, DVec3::NEG_Z), 1e-12));
        for (latitude, height_m) in [(0.9, -400.0), (-1.57, 8_848.0), (0.3, 4e7)] {
            let found = Geodetic::of(Geodetic { longitude: -2.0, latitude, height_m }.position_m());
            assert!((found.longitude + 2.0).abs() + (found.latitude - latitude).abs() < 1e-11);
            assert!((found.height_m - height_m).abs() < 1e-5);
        }
    }

    #[test]
    fn the_surface_is_fifty_kilometres_thick_each_way() {
        assert!(is_near_surface(DVec3::Y * (POLAR_RADIUS_M + 49_000.0)));
        assert!(!is_near_surface(DVec3::Y * (POLAR_RADIUS_M + 51_000.0)));
        assert!(!is_near_surface(DVec3::ZERO));
    }
}
