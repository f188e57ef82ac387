//! The levels of constant LOD as a view shows them, for the legend of their tint and the ruler of distance.

use glam::Vec3;

use crate::scene::model::style::{ConstantLod, Srgb};

/// Rounds a distance that was set by eye to three digits.
pub fn rounded_m(distance_m: f64) -> f64 {
    format!("{:.2e}", distance_m.max(1e-9)).parse().unwrap_or(distance_m)
}

/// Level `n` reaches from `2^n` metres to twice that.
pub fn level_at(distance_m: f64) -> i32 {
    distance_m.clamp(1e-18, 1e30).log2().floor() as i32
}

/// Returns a level's hue. It is `distinct_color` of `shaders/common/color.wgsl`.
pub fn hue_of(level: i32) -> Srgb {
    let turns = (level as f32 * 0.381_966).rem_euclid(1.0);
    let channel = |third: f32| (((turns + third / 3.0).fract() * 6.0 - 3.0).abs() - 1.0).clamp(0.0, 1.0);
    Srgb::from_linear(0.08 + 0.85 * Vec3::new(0.0, 2.0, 1.0).map(channel))
}

/// Returns the size of one repeat at each of the two levels that are blended at a distance, before any texture transform.
pub fn repeat_sizes_m(lod: &ConstantLod, distance_m: f64) -> [f64; 2] {
    let level = level_at(distance_m);
    [level, level + 1].map(|level| 2_f64.powi(level).max(lod.min_clamp_m).min(lod.max_clamp_m) / lod.repetitions)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeat_grows_with_the_distance_between_the_clamps() {
        let lod = ConstantLod { repetitions: 4.0, min_clamp_m: 2.0, max_clamp_m: 12.0, ..ConstantLod::default() };
        let sizes_m = [0.1, 5.0, 9.0, 100.0].map(|distance_m| repeat_sizes_m(&lod, distance_m));
        assert_eq!(sizes_m, [[0.5, 0.5], [1.0, 2.0], [2.0, 3.0], [3.0, 3.0]]);
    }
}
