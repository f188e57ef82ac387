//! Formats positions as people read them.

use glam::DVec3;

pub use crate::base::quantity::{Unit, fixed, length, short, trimmed};
use crate::geometry::globe::Geodetic;
use crate::scene::Stage;

/// Returns how many decimals of a metre tell apart positions that are this far from each other. There are always at
/// least three.
pub fn decimals_for(resolution_m: f64) -> usize {
    (-resolution_m.log10()).ceil().clamp(3.0, 9.0) as usize
}

/// Formats coordinates of up to `size_m` to a precision of `resolution_m`. A model of under a metre gets millimetres,
/// as measurements do.
pub struct Coordinates {
    pub size_m: f64,
    pub resolution_m: f64,
}

impl Coordinates {
    pub fn of(stage: &Stage, resolution_m: f64) -> Self {
        let extent = stage.extent();
        Self { size_m: extent.min.abs().max(extent.max.abs()).max_element(), resolution_m }
    }

    pub fn unit(&self) -> &'static str {
        if self.size_m < 1.0 { "mm" } else { "m" }
    }

    pub fn text_of(&self, metres: f64) -> String {
        let decimals = decimals_for(self.resolution_m);
        if self.size_m < 1.0 { fixed(metres * 1e3, decimals - 3) } else { fixed(metres, decimals) }
    }

    pub fn position(&self, point_m: DVec3) -> String {
        let [x, y, z] = point_m.to_array().map(|metres| self.text_of(metres));
        format!("X {x}  Y {y}  Z {z} {}", self.unit())
    }
}

/// Formats a position with every digit, in the form that `--eye`, `--measure` and `--note` take.
pub fn exact_position(point_m: DVec3) -> String {
    format!("{},{},{}", point_m.x, point_m.y, point_m.z)
}

/// Formats longitude, latitude and height on the WGS84 ellipsoid, each to about a centimetre.
pub fn geodetic(point_m: DVec3) -> String {
    let Geodetic { longitude, latitude, height_m } = Geodetic::of(point_m);
    let angle = |radians: f64, [plus, minus]: [char; 2]| {
        format!("{:.7}° {}", radians.abs().to_degrees(), if radians < 0.0 { minus } else { plus })
    };
    format!("{}  {}  height {} m", angle(longitude, ['E', 'W']), angle(latitude, ['N', 'S']), fixed(height_m, 2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_show_the_digits_that_mean_something() {
        assert_eq!(
            [0.0, 2.5, 100.0, 12345.6, 0.125, 0.000_25, 4_294_967_296.0, 1e30].map(short),
            ["0", "2.5", "100", "12346", "0.125", "0.00025", "4294967296", "1.0e30"]
        );
        assert_eq!([0.004, 12.0, 25_000.0, 3.3e6].map(length), ["4 mm", "12 m", "25 km", "3300 km"]);
        let point_m = DVec3::new(-1.776_356_839e-15, 6_378_137.123_456, -0.012_345_67);
        let position = |point_m, resolution_m| Coordinates { size_m: 7e6, resolution_m }.position(point_m);
        assert_eq!(
            Coordinates { size_m: 0.02, resolution_m: 2e-5 }.position(DVec3::X * 0.009_01),
            "X 9.01  Y 0.00  Z 0.00 mm"
        );
        assert_eq!(position(point_m, 0.5), "X 0.000  Y 6378137.123  Z -0.012 m");
        assert_eq!(position(point_m, 2e-5), "X 0.00000  Y 6378137.12346  Z -0.01235 m");
    }
}
