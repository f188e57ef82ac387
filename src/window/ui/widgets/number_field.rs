//! Controls for numbers. They accept units, and tell the user when a typed value is refused or clamped.

use std::cell::Cell;
use std::ops::RangeInclusive;

use egui::{Context, DragValue, Id, Response, Slider, SliderClamping, Ui};

use super::numbers::Unit;
use crate::window::ui::widgets;

pub const FIELD_WIDTH: f32 = 80.0;

/// A number that can be typed, or dragged.
pub struct Field<'a> {
    pub unit: Unit,
    pub limits: RangeInclusive<f64>,
    /// How much the value changes for each point that it is dragged by.
    pub speed: f64,
    /// A formatter that replaces the unit's own.
    pub text_of: Option<&'a dyn Fn(f64) -> String>,
}

impl Field<'_> {
    pub fn new(unit: Unit, limits: RangeInclusive<f64>, speed: f64) -> Self {
        Self { unit, limits, speed, text_of: None }
    }

    pub fn show(&self, ui: &mut Ui, width: f32, value: &mut f64) -> Response {
        let text_of = |value| self.text_of.map_or_else(|| self.unit.text_of(value), |text_of| text_of(value));
        let (shown, is_mixed) = (text_of(*value), widgets::is_mixed(ui));
        let in_field = |value| if is_mixed { widgets::MIXED.to_owned() } else { text_of(value) };
        let unchanged = in_field(*value);
        let typed = Cell::new(None);
        // The text shows a rounded value, so a text that is left unchanged must not be parsed back.
        let parse = |text: &str| {
            let parsed = Some(text).filter(|text| *text != unchanged).map(|text| self.unit.parse(text, &shown));
            typed.set(parsed.map(|parsed| parsed.ok_or_else(|| text.to_owned())));
            parsed.flatten()
        };
        let field = DragValue::new(value)
            .speed(self.speed)
            .range(self.limits.clone())
            .clamp_existing_to_range(false)
            .custom_formatter(|value, _| in_field(value))
            .custom_parser(parse)
            .update_while_editing(false);
        let padding = std::mem::replace(&mut ui.spacing_mut().button_padding.x, 2.0);
        let mut response = ui.add_sized([width, ui.spacing().interact_size.y], field);
        ui.spacing_mut().button_padding.x = padding;

        let name = || widgets::current_name(ui).unwrap_or_else(|| "The value".to_owned());
        match typed.take() {
            Some(Ok(asked)) if !self.limits.contains(&asked) => {
                let bound = if asked > *value { "most" } else { "least" };
                report(ui, format!("{} is held at {}, the {bound} that it can be.", name(), text_of(*value)));
            }
            Some(Err(text)) => report(
                ui,
                format!(
                    "{} stays at {shown}. It takes a value like {}, and not \"{text}\".",
                    name(),
                    self.unit.example()
                ),
            ),
            // One of several mixed values may be typed, and is then meant for them all.
            Some(Ok(_)) if is_mixed => response.mark_changed(),
            _ => {}
        }
        widgets::with_name(ui, response)
    }
}

/// A slider and a field. Typing may go past the slider's ends, as far as `limits`.
pub struct Number {
    pub slider: RangeInclusive<f64>,
    pub limits: RangeInclusive<f64>,
    pub spacing: Spacing,
    pub unit: Unit,
}

/// How a slider's values lie along it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spacing {
    Linear,
    Logarithmic,
    /// The slider is logarithmic and gives whole numbers. A fraction can still be typed.
    Whole,
}

impl Number {
    pub fn linear(slider: RangeInclusive<f64>, limits: RangeInclusive<f64>, unit: Unit) -> Self {
        Self { slider, limits, spacing: Spacing::Linear, unit }
    }

    pub fn logarithmic(slider: RangeInclusive<f64>, limits: RangeInclusive<f64>, unit: Unit) -> Self {
        Self { slider, limits, spacing: Spacing::Logarithmic, unit }
    }

    pub fn show(&self, ui: &mut Ui, value: &mut f64) -> Response {
        ui.spacing_mut().slider_width = ui.available_width() - FIELD_WIDTH - ui.spacing().item_spacing.x;
        let before = *value;
        let is_linear = self.spacing == Spacing::Linear;
        let slider = Slider::new(value, self.slider.clone()).logarithmic(!is_linear).smallest_positive(1e-3);
        let slid = widgets::slider(ui, slider.clamping(SliderClamping::Never).show_value(false));
        if slid.changed() {
            let is_nudged = !slid.is_pointer_button_down_on() && !slid.clicked() && !slid.drag_stopped();
            let stepped = match self.spacing {
                Spacing::Whole if is_nudged && *value > before => before.floor() + 1.0,
                Spacing::Whole if is_nudged => (before.ceil() - 1.0).max(*self.slider.start()),
                Spacing::Whole => value.round(),
                Spacing::Linear | Spacing::Logarithmic => *value,
            };
            *value = stepped.clamp(*self.limits.start(), *self.limits.end());
        }
        let reach = if is_linear { self.slider.end() - self.slider.start() } else { value.abs().max(1e-3) };
        let mut response = Field::new(self.unit, self.limits.clone(), reach / 100.0).show(ui, FIELD_WIDTH, value);
        if slid.changed() {
            response.mark_changed();
        }
        response
    }
}

fn notice_key() -> Id {
    Id::unique("field notice")
}

pub fn report(ui: &Ui, text: String) {
    ui.data_mut(|data| data.insert_temp(notice_key(), text));
}

/// Returns the notice that a field has reported in this frame, if any.
pub fn take_notice(context: &Context) -> Option<String> {
    context.data_mut(|data| data.remove_temp(notice_key()))
}
