//! A logarithmic ruler of distance, on which the two clamps of constant LOD are handles.

use std::ops::RangeInclusive;

use egui::{Align2, CursorIcon, FontId, Rect, Role, Sense, Shape, Stroke, Ui, WidgetInfo, pos2, vec2};

use crate::drawing::markup::legend::color32;
use crate::scene::model::style::{Clamp, ConstantLod};
use crate::view::styles::lod_levels;
use crate::window::ui::theme;
use crate::window::ui::widgets::numbers;

const HEIGHT: f32 = 66.0;
const BAND_TOP: f32 = 22.0;
const BAND_HEIGHT: f32 = 14.0;
const HANDLE_WIDTH: f32 = 26.0;
const MAX_LABELS: usize = 6;

pub struct Ruler {
    /// The ruler's ends. It must not depend on the clamps, or it would move under a handle that is dragged.
    pub reach_m: RangeInclusive<f64>,
    pub in_view_m: Option<RangeInclusive<f64>>,
    /// The distance of the point under the cursor.
    pub here_m: f64,
}

impl Ruler {
    /// Returns ends at whole powers of ten, from far within a scene of this radius to far outside it. The near end
    /// comes nearer still when the camera is close to its target.
    pub fn reach_for(radius_m: f64, target_distance_m: f64) -> RangeInclusive<f64> {
        let decade = radius_m.clamp(1e-6, 1e9).log10().round();
        let near_decade = (target_distance_m / 30.0).log10().round().clamp(decade - 9.0, decade - 3.0);
        10_f64.powf(near_decade)..=10_f64.powf(decade + 2.0)
    }

    /// Returns a distance's place along the ruler, from 0 to 1.
    fn fraction_of(&self, distance_m: f64) -> f32 {
        let (near_m, far_m) = (*self.reach_m.start(), *self.reach_m.end());
        ((distance_m.clamp(near_m, far_m) / near_m).ln() / (far_m / near_m).ln()) as f32
    }

    /// A handle that is dragged off its own end of the ruler no longer clamps.
    fn distance_m_at(&self, clamp: Clamp, fraction: f32) -> f64 {
        let (near_m, far_m) = (*self.reach_m.start(), *self.reach_m.end());
        match clamp {
            Clamp::Min if fraction <= 0.0 => 0.0,
            Clamp::Max if fraction >= 1.0 => ConstantLod::default().max_clamp_m,
            _ => lod_levels::rounded_m(near_m * (far_m / near_m).powf(fraction.clamp(0.0, 1.0).into())),
        }
    }

    /// Returns the clamp that the user is dragging, with its new distance.
    pub fn show(&self, ui: &mut Ui, lod: &ConstantLod) -> Option<(Clamp, f64)> {
        let (whole, response) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::hover());
        response.on_hover_text(
            "Distance from the eye. Between the handles, the texture's scale follows it, and each hue is one level. \
             The bar is the span in view, and the line is the point under the cursor",
        );
        let band = Rect::from_min_size(whole.min + vec2(0.0, BAND_TOP), vec2(whole.width(), BAND_HEIGHT))
            .shrink2(vec2(HANDLE_WIDTH, 0.0));
        self.paint_scale(ui, band, lod);
        let dragged = [Clamp::Min, Clamp::Max].map(|clamp| self.handle(ui, band, clamp, lod.clamp_m(clamp)));
        dragged.into_iter().flatten().next()
    }

    fn paint_scale(&self, ui: &Ui, band: Rect, lod: &ConstantLod) {
        let (painter, visuals) = (ui.painter(), ui.visuals());
        let x_of = |distance_m: f64| band.left() + band.width() * self.fraction_of(distance_m);
        painter.rect_filled(band, 2.0, visuals.widgets.inactive.bg_fill);
        let [nearest, furthest] = [self.reach_m.start(), self.reach_m.end()].map(|end_m| lod_levels::level_at(*end_m));
        for level in nearest..=furthest {
            let [left, right] =
                [level, level + 1].map(|level| x_of(2_f64.powi(level).max(lod.min_clamp_m).min(lod.max_clamp_m)));
            let hue = color32(lod_levels::hue_of(level)).gamma_multiply(0.75);
            painter.rect_filled(Rect::from_x_y_ranges(left..=right, band.y_range()), 0.0, hue);
        }
        let decades = self.reach_m.start().log10().round() as i32..=self.reach_m.end().log10().round() as i32;
        let labelled_every = decades.clone().count().div_ceil(MAX_LABELS);
        for distance_m in decades.step_by(labelled_every).map(|decade| 10_f64.powi(decade)) {
            let (x, color) = (x_of(distance_m), visuals.weak_text_color());
            painter.vline(x, band.bottom()..=band.bottom() + 15.0, Stroke::new(1.0, visuals.window_stroke.color));
            let (position, font) = (pos2(x, band.bottom() + 16.0), FontId::proportional(10.5));
            painter.text(position, Align2::CENTER_TOP, numbers::length(distance_m), font, color);
        }
        if let Some(span_m) = &self.in_view_m {
            let bar = Rect::from_x_y_ranges(x_of(*span_m.start())..=x_of(*span_m.end()), band.y_range());
            let bar = bar.translate(vec2(0.0, BAND_HEIGHT + 1.0)).expand2(vec2(1.0, -1.0));
            painter.rect_filled(bar, 3.0, visuals.selection.bg_fill);
            let label = painter.layout_no_wrap("in view".to_owned(), FontId::proportional(10.0), visuals.text_color());
            if label.size().x < bar.width() {
                painter.galley(bar.center() - label.size() / 2.0, label, visuals.text_color());
            }
        }
        for stroke in [Stroke::new(4.0, visuals.panel_fill), Stroke::new(2.0, visuals.text_color())] {
            painter.vline(x_of(self.here_m), band.top() - 2.0..=band.bottom() + 2.0, stroke);
        }
    }

    /// The handles are flags that point away from one another, so that both can be gripped where they meet.
    fn handle(&self, ui: &Ui, band: Rect, clamp: Clamp, distance_m: f64) -> Option<(Clamp, f64)> {
        let x = band.left() + band.width() * self.fraction_of(distance_m);
        let (name, left) = if clamp == Clamp::Min { ("Min", x - HANDLE_WIDTH) } else { ("Max", x) };
        let flag = Rect::from_min_size(pos2(left, band.top() - 19.0), vec2(HANDLE_WIDTH, 16.0));
        let grip = flag.with_max_y(band.bottom());
        let response = ui.interact(grip, ui.scope_id().with(name), Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Slider, true, format!("{name} clamp handle")));
        let color =
            if response.hovered() || response.dragged() { ui.visuals().text_color() } else { theme::accent(ui) };
        let painter = ui.painter();
        painter.add(Shape::rect_filled(flag, 2.0, color));
        painter.vline(x, flag.top()..=band.bottom(), Stroke::new(2.0, color));
        painter.text(flag.center(), Align2::CENTER_CENTER, name, FontId::proportional(10.5), ui.visuals().panel_fill);

        let grab_key = response.id.with("grab");
        if response.drag_started() {
            let pressed_x = ui.input(|input| input.pointer.press_origin()).map_or(x, |origin| origin.x);
            ui.data_mut(|data| data.insert_temp(grab_key, pressed_x - x));
        }
        let response = response.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal);
        let pointer = (response.drag_delta().x != 0.0).then(|| response.interact_pointer_pos())??;
        let grab_x: f32 = ui.data(|data| data.get_temp(grab_key)).unwrap_or_default();
        Some((clamp, self.distance_m_at(clamp, (pointer.x - grab_x - band.left()) / band.width())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ruler_reaches_a_camera_that_is_close_to_a_large_scene() {
        let near_m = |target_distance_m| Ruler::reach_for(10_000.0, target_distance_m).start().log10().round();
        assert_eq!([30_000.0, 2.0].map(near_m), [1.0, -1.0]);
    }
}
