//! A dash pattern as sixteen switches, and as the line that it makes.

use egui::{Rect, Role, Sense, Ui, WidgetInfo, vec2};

use crate::scene::model::style::Style;
use crate::view::Options;
use crate::window::ui::theme;

const GAP: f32 = 2.0;

/// Clicking a bit flips it, and dragging paints that bit's new value along. Returns whether it changed.
pub fn bits(ui: &mut Ui, pattern: &mut u16) -> bool {
    let (strip, _) = ui.allocate_exact_size(vec2(ui.available_width(), 22.0), Sense::hover());
    // A wider gap separates the groups of four bits that make the hex digits.
    let width = (strip.width() - 18.0 * GAP) / 16.0;
    let cell = |bit: u16| {
        Rect::from_min_size(
            strip.min + vec2(f32::from(bit) * (width + GAP) + f32::from(bit / 4) * GAP, 0.0),
            vec2(width, strip.height()),
        )
    };
    let before = *pattern;
    let brush_key = ui.scope_id().with("brush");
    for bit in 0..16 {
        let is_lit = before >> bit & 1 == 1;
        let response = ui.interact(cell(bit), ui.scope_id().with(("bit", bit)), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, is_lit, format!("Bit {bit}")));
        if response.clicked() {
            *pattern ^= 1 << bit;
        }
        if response.drag_started() {
            ui.data_mut(|data| data.insert_temp(brush_key, !is_lit));
        }
        if response.dragged()
            && let Some(pointer) = response.interact_pointer_pos()
        {
            let under = (0..16).rfind(|&other| cell(other).left() <= pointer.x).unwrap_or(0);
            let painted = (bit.min(under)..=bit.max(under)).fold(0, |mask, bit| mask | 1 << bit);
            *pattern = if ui.data(|data| data.get_temp(brush_key)) == Some(true) {
                *pattern | painted
            } else {
                *pattern & !painted
            };
        }
        let fill = if is_lit { theme::accent(ui) } else { ui.visuals().widgets.inactive.bg_fill };
        let outline = if response.hovered() || response.has_focus() { ui.visuals().text_color() } else { fill };
        ui.painter().rect(cell(bit), 3.0, fill, (1.0, outline), egui::StrokeKind::Inside);
        response.on_hover_text(format!("Bit {bit}: click to flip it, or drag along"));
    }
    *pattern != before
}

/// Shows a line as wide, and with dashes as long, as the viewport draws it.
pub fn preview(ui: &mut Ui, style: &Style, options: &Options) {
    let (well, response) = ui.allocate_exact_size(vec2(ui.available_width(), 40.0), Sense::hover());
    ui.painter().rect_filled(well, 5.0, ui.visuals().extreme_bg_color);
    let bit_length = options.bit_length(style.line_width_px.into());
    let bit_px = if options.dash_units.is_on_screen() { bit_length.clamp(0.25, 1e3) as f32 } else { 1.0 };
    let painter = ui.painter_at(well.shrink2(vec2(10.0, 2.0)));
    let left = (well.left() + 10.0).round();
    let top = (well.center().y - style.line_width_px / 2.0).round();
    let dash = |from: f32, to: f32| {
        Rect::from_x_y_ranges(left + from * bit_px..=left + to * bit_px, top..=top + style.line_width_px)
    };
    let bits: Vec<u32> = (0..(well.width() / bit_px).ceil() as u32).collect();
    let is_lit = |bit: &u32| style.line_pattern >> (bit % 16) & 1 == 1;
    for run in bits.chunk_by(|a, b| is_lit(a) == is_lit(b)).filter(|run| is_lit(&run[0])) {
        painter.rect_filled(dash(run[0] as f32, (run[0] as usize + run.len()) as f32), 0.0, ui.visuals().text_color());
    }
    response.on_hover_text("The line, true to scale");
}
