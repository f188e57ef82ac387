//! A sheet's border, and the title block in its bottom right corner.
//!
//! ```text
//!  ┌────────────────────────────────────────────┐
//!  │ Title                                      │
//!  ├───────────────┬───────┬───────┬──────┬─────┤
//!  │ Model         │ Scale │ Units │ Size │ Date│
//!  └───────────────┴───────┴───────┴──────┴─────┘
//! ```

use glam::DVec2;

use super::draughting::{self, Letterer, MEDIUM_MM, THICK_MM, THIN_MM};
use super::layout::{BORDER_PX, Layout, MM, TITLE_BLOCK_PX};
use crate::base::choice::Choice;
use crate::base::text::short_list;
use crate::drawing::markup::credits;
use crate::drawing::shapes::{Shape, Text};
use crate::scene::Stage;
use crate::view::options::Units;
use crate::view::paper::Paper;

const TITLE_HEIGHT_PX: f64 = 10.0 * MM;
const PADDING_PX: f64 = 1.5 * MM;
const CAPTION_PX: f64 = 2.2 * MM;

pub fn corners(layout: &Layout) -> [DVec2; 2] {
    let max = layout.page_px - BORDER_PX;
    [max - TITLE_BLOCK_PX, max]
}

pub fn shapes(stage: &Stage, paper: &Paper, layout: &Layout, units: Units, letterer: &mut Letterer) -> Vec<Shape> {
    let [min, max] = corners(layout);
    let divider_y = min.y + TITLE_HEIGHT_PX;
    let mut shapes = vec![
        draughting::rectangle(THICK_MM, [DVec2::splat(BORDER_PX), max]),
        draughting::line(MEDIUM_MM, [min.with_y(max.y), min, min.with_x(max.x)]),
        draughting::line(THIN_MM, [min.with_y(divider_y), max.with_y(divider_y)]),
    ];
    let mut cell = |[min, max]: [DVec2; 2], caption: &str, value: &str, size_px: f64| {
        let left = min.x + PADDING_PX;
        let caption = Text { start: DVec2::new(left, min.y + 2.6 * MM), ..letterer.row(caption, CAPTION_PX) };
        let value = Text {
            start: DVec2::new(left, max.y - 1.6 * MM),
            ..letterer.fitted(value, size_px, max.x - left - PADDING_PX)
        };
        [caption, value].map(Shape::Text)
    };
    let names: Vec<String> = stage.models().map(|model| model.source.display_name()).collect();
    let title =
        paper.title.clone().or_else(|| Some(stage.models().next()?.source.stem().to_owned())).unwrap_or_default();
    shapes.extend(cell([min, max.with_y(divider_y)], "TITLE", &title, 5.6 * MM));
    let fields = [
        ("MODEL", short_list(&names, 2), 88.0),
        ("SCALE", layout.scale.map_or("Not to scale".to_owned(), |scale| scale.to_string()), 28.0),
        ("UNITS", units.name().to_owned(), 16.0),
        ("SIZE", paper.size.map_or("", Choice::name).to_owned(), 20.0),
        ("DATE", date(), 28.0),
    ];
    let mut left = min.x;
    for (caption, value, width_mm) in fields {
        let corner = DVec2::new(left, divider_y);
        left += width_mm * MM;
        shapes.extend(cell([corner, max.with_x(left)], caption, &value, 3.4 * MM));
        shapes.push(draughting::line(THIN_MM, [corner, corner.with_y(max.y)]));
    }
    // Credits go in the margin below the border, where they cover nothing.
    let credits = credits::line_of(stage);
    if !credits.is_empty() {
        let row = letterer.fitted(&credits, 2.5 * MM, max.x - BORDER_PX);
        shapes.push(Shape::Text(Text { start: DVec2::new(BORDER_PX, max.y + 4.0 * MM), ..row }));
    }
    shapes
}

/// Returns today's date, or that of `SOURCE_DATE_EPOCH`, by which a build makes its output reproducible.
fn date() -> String {
    let fixed = std::env::var("SOURCE_DATE_EPOCH")
        .ok()
        .and_then(|text| chrono::DateTime::from_timestamp(text.parse().ok()?, 0));
    fixed.map_or_else(|| chrono::Local::now().date_naive(), |moment| moment.date_naive()).to_string()
}
