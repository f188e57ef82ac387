//! A line's width, colour and pattern.

use std::fmt;
use std::num::ParseIntError;
use std::str::FromStr;

use egui::{Button, ComboBox, Sense, Ui, vec2};

use super::{Editor, pattern};
use crate::view::values::Pattern;
use crate::window::ui::widgets::line_sample::{self, LineSample};
use crate::window::ui::widgets::{self, section};

const PRESETS: [(u16, &str); 5] =
    [(0xFFFF, "Solid"), (0x03FF, "Dashed"), (0x3333, "Dotted"), (0x33FF, "Centre line"), (0x367F, "Phantom")];

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    section(ui, "Lines and edges", Some(editor.saved_in()));
    preview(ui, editor);
    let mut bits = editor.style().line_pattern;
    let mixed_bits = editor.styles.iter().fold(0, |mixed, (_, style)| mixed | (style.line_pattern ^ bits));
    if pattern::bits(ui, &mut bits, mixed_bits) {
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
    editor.color_rows(ui, ("Colour", "Of this material's lines and edges alone"), "Opacity");
}

fn preview(ui: &mut Ui, editor: &Editor) {
    let (well, response) = ui.allocate_exact_size(vec2(ui.available_width(), 34.0), Sense::hover());
    let (style, options) = (editor.style(), &editor.document.view.options);
    line_sample::paint_well(ui, well, options);
    let sample =
        LineSample::new(style.line_width_px, style.line_pattern, line_sample::color32(editor.color()), options);
    // The sample is as long as five periods of its pattern, so a wide line in a loud colour does not flood the panel.
    let room = well.shrink2(vec2(10.0, 2.0));
    let length = (5.0 * 16.0 * sample.bit_px.max(1.0)).min(room.width());
    sample.paint(ui.painter(), egui::Rect::from_center_size(room.center(), vec2(length, room.height())));
    response.on_hover_text("The line, true to scale");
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
    let name = PRESETS.iter().find(|(preset, _)| preset == bits).map_or("Custom", |(_, name)| name);
    let name = if widgets::is_mixed(ui) { widgets::MIXED } else { name };
    let list = ComboBox::from_id_salt("presets").width(ui.available_width()).truncate().selected_text(name);
    let shown = list.show_ui(ui, |ui| {
        for (pattern, name) in PRESETS {
            let entry = ui.add(Button::selectable(pattern == *bits, name).min_size(vec2(210.0, 0.0)));
            let room = entry.rect.with_min_x(entry.rect.right() - 104.0).shrink2(vec2(4.0, 0.0));
            LineSample { width_px: 2.0, pattern, bit_px: 2.0, color: ui.visuals().text_color() }
                .paint(ui.painter(), room);
            if entry.clicked() {
                *bits = pattern;
                response.mark_changed();
            }
        }
    });
    widgets::with_name(ui, shown.response);
    response
}
