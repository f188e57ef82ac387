//! The paper of a drawing: its size, its title, its scale, and a bar that shows that.

use std::{fmt, str::FromStr};

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::View;
use super::values::Positive;
use super::values::typed::{self, typed_choices};
use crate::base::choice::choices;
use crate::base::quantity::Unit;
use crate::base::text::unquoted;
use crate::scene::model::style::saved_as_text;

/// How wide a line of width 1 is on a drawing to scale.
pub const PIXEL_MM: f64 = 0.25;
/// PDF readers take pages of up to 200 inches.
const SIDES_MM: std::ops::RangeInclusive<f64> = 5.0..=5080.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Paper {
    pub scale: Option<PaperScale>,
    pub scale_bar: bool,
    /// A size makes the drawing a sheet, with a border and a title block. Without one it has the view's own shape.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<PaperSize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
}

choices! {
    PaperSize {
        A4 = "A4", A3 = "A3", A2 = "A2", A1 = "A1", A0 = "A0",
        Letter = "letter", Legal = "legal", Tabloid = "tabloid" | "ledger",
    }
}

typed_choices!(PaperSize);

impl PaperSize {
    /// Returns the size of the paper in landscape.
    pub fn size_mm(self) -> DVec2 {
        DVec2::from(match self {
            Self::A4 => [297.0, 210.0],
            Self::A3 => [420.0, 297.0],
            Self::A2 => [594.0, 420.0],
            Self::A1 => [841.0, 594.0],
            Self::A0 => [1189.0, 841.0],
            Self::Letter => [279.4, 215.9],
            Self::Legal => [355.6, 215.9],
            Self::Tabloid => [431.8, 279.4],
        })
    }
}

/// The lengths in the world that one length on paper stands for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct PaperScale(pub f64);

impl Paper {
    pub fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// Returns the size of the page, in its own pixels.
    pub fn size_px(&self, view: &View) -> Result<DVec2, String> {
        if (self.scale.is_some() || self.scale_bar) && !view.camera.is_orthographic() {
            return Err("only an orthographic view has one scale".to_owned());
        }
        if let Some(size) = self.size {
            return Ok(size.size_mm() / PIXEL_MM);
        }
        let Some(scale) = self.scale else {
            return Ok(DVec2::new(view.size.width.into(), view.size.height.into()) / view.options.scale.0);
        };
        let size_mm = size_m(view) * 1000.0 / scale.0;
        if size_mm.to_array().iter().all(|side_mm| SIDES_MM.contains(side_mm)) {
            return Ok(size_mm / PIXEL_MM);
        }
        Err(format!(
            "at {scale} the sheet would be {:.0} by {:.0} mm, and a side must have {} to {} mm; {} would fit on A3",
            size_mm.x,
            size_mm.y,
            SIDES_MM.start(),
            SIDES_MM.end(),
            PaperScale::fitting_a3(view)
        ))
    }
}

fn size_m(view: &View) -> DVec2 {
    DVec2::new(view.size.aspect(), 1.0) * view.camera.height_m_at(view.camera.distance_m())
}

impl PaperScale {
    /// Returns the largest of the usual scales at which the view fits on an A3 sheet.
    pub fn fitting_a3(view: &View) -> Self {
        let size_mm = size_m(view) * 1000.0;
        Self::usual_from((size_mm.max_element() / 420.0).max(size_mm.min_element() / 297.0))
    }

    /// Returns the first of the scales of ISO 5455 that reduces by at least this much.
    pub fn usual_from(min: f64) -> Self {
        let decade = 10_f64.powf(min.log10().floor());
        Self([1.0, 2.0, 5.0].into_iter().find(|step| step * decade >= min).unwrap_or(10.0) * decade)
    }
}

impl FromStr for PaperScale {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let side = |text| typed::read(text, Unit::Plain).ok().map(|(side, _)| side);
        let sides = unquoted(text).split_once([':', '/']).and_then(|(paper, world)| side(paper).zip(side(world)));
        let (Positive(paper), Positive(world)) = sides.ok_or("a scale is written PAPER:WORLD, such as 1:200 or 5:1")?;
        Ok(Self(world / paper))
    }
}

impl fmt::Display for PaperScale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Rounding to twelve digits hides the division's error.
        let short = |number: f64| format!("{number:.11e}").parse().unwrap_or(number);
        if self.0 >= 1.0 { write!(f, "1:{}", short(self.0)) } else { write!(f, "{}:1", short(1.0 / self.0)) }
    }
}

saved_as_text!(PaperScale);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::model::Lens;
    use crate::view::camera::Camera;
    use crate::view::values::Size;

    #[test]
    fn a_scale_reads_as_it_was_written() {
        for text in ["1:200", "1:2.5", "49:1", "1:1"] {
            assert_eq!(text.parse::<PaperScale>().unwrap().to_string(), text);
        }
        assert!(["200", "1:0", "1:-2", "a:b", "1:2:3"].iter().all(|text| text.parse::<PaperScale>().is_err()));
    }

    #[test]
    fn a_sheet_that_no_reader_takes_is_refused_with_a_scale_that_fits() {
        let camera = Camera { lens: Lens::Orthographic { height_m: 26.0 }, ..Camera::default() };
        let view = View { camera, size: Size { width: 200, height: 100 }, ..View::default() };
        let at = |scale| Paper { scale: Some(PaperScale(scale)), ..Paper::default() }.size_px(&view);
        assert_eq!(at(200.0), Ok(DVec2::new(260.0, 130.0) / PIXEL_MM));
        assert!(at(1.0).unwrap_err().ends_with("1:200 would fit on A3"));
    }
}
