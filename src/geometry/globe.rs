//! The WGS84 ellipsoid in glTF's axes: +Y is the north pole.

use glam::DVec3;

const EQUATORIAL_RADIUS_M: f64 = 6_378_137.0;
const POLAR_RADIUS_M: f64 = 6_356_752.314_245;
const RADII_M: DVec3 = DVec3::new(EQUATORIAL_RADIUS_M, POLAR_RADIUS_M, EQUATORIAL_RADIUS_M);
const NEAR_SURFACE_M: f64 = 50_000.0;

pub fn is_near_surface(point_m: DVec3) -> bool {
    let distance_m = point_m.length();
    (distance_m - distance_m / (point_m / RADII_M).length()).abs() <= NEAR_SURFACE_M
}

/// The ellipsoid's normal below a point: exact on the surface, and within 6" at 50 km from it.
pub fn up_at(point_m: DVec3) -> DVec3 {
    (point_m / (RADII_M * RADII_M)).normalize_or(DVec3::Y)
}

/// Whether a centre of mass is so deep that its model wraps the globe, and has no one "up".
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
    fn the_surface_is_fifty_kilometres_thick_each_way() {
        assert!(is_near_surface(DVec3::Y * (POLAR_RADIUS_M + 49_000.0)));
        assert!(!is_near_surface(DVec3::Y * (POLAR_RADIUS_M + 51_000.0)));
        assert!(!is_near_surface(DVec3::ZERO));
    }
}
