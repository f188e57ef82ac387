//! A line's width, colour and pattern.

use std::fmt;
use std::num::ParseIntError;
use std::str::FromStr;

use egui::Ui;

use super::{Editor, pattern};
use crate::scene::model::style::SOLID_PATTERN;
use crate::view::options::DashUnits;
use crate::view::values::Pattern;
use crate::window::ui::widgets::{self, section};

const PRESETS: [(u16, &str); 5] =
    [(0xFFFF, "Solid"), (0x03FF, "Dashed"), (0x3333, "Dotted"), (0x33FF, "Centre line"), (0x367F, "Phantom")];

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    section(ui, "Lines and edges", Some(editor.saved_in()));
    let style = editor.style().clone();
    let options = &editor.document.view.options;
    pattern::preview(ui, &style, options);
    let mut bits = style.line_pattern;
    if pattern::bits(ui, &mut bits) {
        editor.document.edit(editor.usage, |style, _| style.line_pattern = bits);
    }
    let about = ("Pattern", "16 bits, bit 0 first, each one logical pixel long on screen");
    editor.row(ui, about, |style| style.line_pattern, |style, bits| style.line_pattern = bits, pattern_fields);
    editor.pixels_row(
        ui,
        ("Width", "In logical pixels, whatever the depth"),
        |style| style.line_width_px,
        |style, width_px| style.line_width_px = width_px,
    );
    editor.color_row(
        ui,
        ("Colour", "Of this material's lines and edges alone"),
        |style| style.line_color,
        |style, color| style.line_color = color,
    );
    if style.line_pattern != SOLID_PATTERN && style.line_width_px > 1.0 {
        dash_units_row(ui, &mut editor.document.view.options.dash_units);
    }
}

/// Offers to scale the dashes with the line's width, since bits of one pixel make a thick line look like a bar code.
fn dash_units_row(ui: &mut Ui, units: &mut DashUnits) {
    let about = "Makes each bit as long as its line is wide, in this view. The file's own bits are a pixel long";
    let mut is_in_sync_with = *units == DashUnits::Width;
    widgets::row(ui, "Dashes", about, false, |ui| ui.checkbox(&mut is_in_sync_with, "Grow with the width"));
    if is_in_sync_with != (*units == DashUnits::Width) {
        *units = if is_in_sync_with { DashUnits::Width } else { DashUnits::Screen };
    }
}

/// A pattern whose digits are always read as hexadecimal, with `0x` or without.
struct Hex(u16);

impl FromStr for Hex {
    type Err = ParseIntError;

    fn from_str(text: &str) -> Result<Self, ParseIntError> {
        let text = text.trim().to_ascii_lowercase();
        u16::from_str_radix(text.strip_prefix("0x").unwrap_or(&text), 16).map(Self)
    }
}

impl fmt::Display for Hex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Pattern(self.0).fmt(f)
    }
}

fn pattern_fields(ui: &mut Ui, bits: &mut u16) -> egui::Response {
    let mut pattern = Hex(*bits);
    let mut response = widgets::text_field(ui, 62.0, &mut pattern);
    *bits = pattern.0;
    let custom = (!PRESETS.iter().any(|(preset, _)| preset == bits)).then_some((*bits, "Custom"));
    if widgets::list(ui, bits, PRESETS.into_iter().chain(custom).map(|(bits, name)| (bits, name.to_owned()))).changed()
    {
        response.mark_changed();
    }
    response
}
