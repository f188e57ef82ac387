//! A dash pattern as sixteen switches.

use egui::{Rect, Role, Sense, Ui, WidgetInfo, vec2};

use crate::window::ui::theme;

const GAP: f32 = 2.0;

/// Clicking a bit flips it, and dragging paints that bit's new value along. Returns whether it changed.
/// `mixed_bits` are those in which the edited materials differ, and are shown half lit.
pub fn bits(ui: &mut Ui, pattern: &mut u16, mixed_bits: u16) -> bool {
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
        let light = if mixed_bits >> bit & 1 == 1 { 0.4 } else { f32::from(u8::from(is_lit)) };
        let fill = ui.visuals().widgets.inactive.bg_fill.lerp_to_gamma(theme::accent(ui), light);
        let outline = if response.hovered() || response.has_focus() { ui.visuals().text_color() } else { fill };
        ui.painter().rect(cell(bit), 3.0, fill, (1.0, outline), egui::StrokeKind::Inside);
        response.on_hover_text(format!("Bit {bit}: click to flip it, or drag along"));
    }
    *pattern != before
}
