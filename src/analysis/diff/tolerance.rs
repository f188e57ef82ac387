//! The tolerance within which two versions of a part are the same.

use crate::analysis::parts::PlacedPart;

/// Baking a transform into vertices rounds them about this many times.
const ROUNDINGS: f64 = 4.0;

#[derive(Clone, Copy)]
pub struct Tolerance {
    /// The user's own tolerance, which takes the place of the files' precision for distances.
    within_m: Option<f64>,
    /// The rounding error of 32-bit floats at the models' size.
    rounding_m: f64,
}

/// How far apart some old and some new geometry may be.
#[derive(Clone, Copy)]
pub struct Slack {
    /// A distance up to this is no change.
    pub within_m: f64,
    /// The files cannot hold a smaller distance than this.
    pub precision_m: f64,
}

impl Tolerance {
    pub fn new(within_m: Option<f64>, size_m: f64) -> Self {
        Self { within_m, rounding_m: ROUNDINGS * f64::from(f32::EPSILON) * size_m }
    }

    pub fn min_m(self) -> f64 {
        self.within_m.unwrap_or(self.rounding_m)
    }

    /// Returns the slack for one pair. Parts that are quantised to the same grid have the same error, so the grid then adds
    /// nothing.
    pub fn between(self, old: &PlacedPart, new: &PlacedPart) -> Slack {
        let is_one_grid = (old.step_m - new.step_m).abs() <= 1e-6 * old.step_m;
        self.with_errors(old.rounding_m.max(new.rounding_m), if is_one_grid { 0.0 } else { old.step_m + new.step_m })
    }

    /// Returns a slack that is enough for any of the old parts against any of the new.
    pub fn among(self, old: &[&PlacedPart], new: &[&PlacedPart]) -> Slack {
        let max_of =
            |parts: &[&PlacedPart], of: fn(&PlacedPart) -> f64| parts.iter().map(|part| of(part)).fold(0.0, f64::max);
        let [roundings_m, steps_m] = [|part: &PlacedPart| part.rounding_m, |part: &PlacedPart| part.step_m]
            .map(|of| [max_of(old, of), max_of(new, of)]);
        self.with_errors(roundings_m[0].max(roundings_m[1]), steps_m[0] + steps_m[1])
    }

    fn with_errors(self, rounding_m: f64, steps_m: f64) -> Slack {
        // A point is at most half of a cell's diagonal from a grid.
        let precision_m = self.rounding_m + rounding_m + steps_m * 3_f64.sqrt() / 2.0;
        // Even 64-bit floats round when they are transformed, so a tolerance of 0 needs some slack.
        Slack { within_m: self.within_m.map_or(precision_m, |within_m| within_m.max(1e-6 * rounding_m)), precision_m }
    }
}
