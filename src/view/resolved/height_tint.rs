//! The hypsometric tint of terrain: the colour of each height, and the range of heights that a view shows.

use glam::DVec3;

use crate::geometry::globe::Geodetic;
use crate::scene::Stage;
use crate::scene::model::style::Srgb;
use crate::scene::palette::rgb;
use crate::view::options::TerrainTint;
use crate::view::{View, framing};

/// The colours of evenly spaced heights, from the lowest to the highest.
const COLORS: [u32; 6] = [0x2F7D5B, 0x7DB45A, 0xE2D77A, 0xD39A55, 0xA9694F, 0xF2EEEA];
/// The range is taken from about this many vertices of each tile, so that it can follow a moving camera.
const SAMPLES_PER_TILE: usize = 128;

pub fn colors() -> [Srgb; COLORS.len()] {
    COLORS.map(rgb)
}

/// The heights that the colours stand for. They are round numbers, which change seldom as the camera moves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HeightScale {
    pub lowest_m: f64,
    /// The height from one colour to the next. A contour line is drawn at each but the first and the last.
    pub step_m: f64,
}

impl HeightScale {
    /// Returns the scale of the terrain in view, or `None` if there is none or the view does not tint it by height.
    pub fn of(view: &View, stage: &Stage) -> Option<Self> {
        if view.options.terrain_tint != TerrainTint::Height {
            return None;
        }
        let is_on_globe = framing::is_on_globe(stage);
        let up = framing::upright_at(DVec3::ZERO, stage, view.options.up_axis).y_axis;
        let size = glam::dvec2(view.size.width.into(), view.size.height.into());
        let (mut all, mut seen) = (Vec::new(), Vec::new());
        for (mesh, placement) in stage.visible() {
            for tile in mesh.primitives.iter().filter(|primitive| primitive.is_terrain_tile()) {
                let positions = &tile.vertices.positions;
                for position in positions.iter().step_by((positions.len() / SAMPLES_PER_TILE) | 1) {
                    let point = placement.world_from_mesh.transform_point3(position.as_dvec3());
                    let height_m = if is_on_globe { Geodetic::of(point).height_m } else { point.dot(up) };
                    let pixel = view.camera.project(point, view.size);
                    let is_in_view = pixel.is_some_and(|pixel| pixel.min_element() >= 0.0 && pixel.cmple(size).all());
                    if is_in_view { &mut seen } else { &mut all }.push(height_m);
                }
            }
        }
        let heights_m = if seen.len() > 2 { seen } else { [all, seen].concat() };
        let [lowest_m, highest_m] = [f64::min, f64::max].map(|pick| heights_m.iter().copied().reduce(pick));
        Some(Self::spanning(lowest_m?, highest_m?))
    }

    fn spanning(lowest_m: f64, highest_m: f64) -> Self {
        const MIN_STEP_M: f64 = 0.01;
        // Rounding errors must not add a whole step to a range that ends on a round number.
        let slack_m = (highest_m - lowest_m) * 0.005;
        let (lowest_m, highest_m) = (lowest_m + slack_m, highest_m - slack_m);
        let steps = (COLORS.len() - 1) as f64;
        let decade_m = 10_f64.powf(((highest_m - lowest_m) / steps).max(MIN_STEP_M).log10().floor());
        let with_step = |factor: f64| {
            let step_m = factor * decade_m;
            Self { lowest_m: (lowest_m / step_m).floor() * step_m, step_m }
        };
        let mut scales = [1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0].into_iter().map(with_step);
        scales.find(|scale| scale.lowest_m + steps * scale.step_m >= highest_m).unwrap_or(with_step(15.0))
    }

    /// Returns each colour with its height, the highest first.
    pub fn entries(self) -> impl Iterator<Item = (Srgb, f64)> {
        colors().into_iter().enumerate().rev().map(move |(at, color)| (color, self.lowest_m + at as f64 * self.step_m))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scale_is_the_finest_of_round_numbers_that_holds_the_heights() {
        assert_eq!(HeightScale::spanning(412.0, 1380.0), HeightScale { lowest_m: 400.0, step_m: 200.0 });
        assert_eq!(HeightScale::spanning(-3.0, 41.0), HeightScale { lowest_m: -15.0, step_m: 15.0 });
        assert!((HeightScale::spanning(0.0, 0.0).step_m - 0.01).abs() < 1e-12);
    }
}
