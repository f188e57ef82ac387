//! Rows that edit one value of all the chosen materials.

use egui::{Response, Ui};
use glam::Vec4;

use crate::scene::model::material::Usage;
use crate::scene::model::style::{MAX_STROKE_PX, Srgb, Style};
use crate::scene::{AlphaMode, MaterialId};
use crate::view::resolved::stroke_style::StrokeStyle;
use crate::window::document::Document;
use crate::window::ui::widgets::number_field::{Number, Spacing};
use crate::window::ui::widgets::numbers::Unit;
use crate::window::ui::widgets::{self, SavedIn, color};

/// A row's label and its tooltip.
pub type RowText<'a> = (&'a str, &'a str);

/// Edits the inspector's materials, or all materials, as far as they are drawn on one kind of geometry.
pub struct Editor<'a> {
    pub document: &'a mut Document,
    pub usage: Usage,
    /// Each edited material with its current style. The values of the first are shown.
    pub styles: Vec<(MaterialId, Style)>,
}

/// The action that the user has taken in a row.
pub enum Outcome<T> {
    Nothing,
    Set(T),
    Reset,
}

/// Returns a material's linear colour as it is drawn on one kind of geometry, and whether vertex colours multiply it.
pub fn drawn_color(document: &Document, id: MaterialId, style: &Style, usage: Usage) -> (Vec4, bool) {
    let material = document.stage.material(id);
    let (color, alpha_mode, shows_vertex_colors) = if usage == Usage::LINES {
        let stroke = StrokeStyle::of_lines(document.stage.model(id.model), material, style, &document.view.options);
        (stroke.color, stroke.alpha_mode, stroke.shows_vertex_colors)
    } else {
        (material.surface_color(style), material.surface_alpha_mode(style), style.shows_vertex_colors())
    };
    let color = if alpha_mode == AlphaMode::Blend { color } else { color.with_w(1.0) };
    (color, shows_vertex_colors && !material.vertex_colors.is_empty())
}

impl<'a> Editor<'a> {
    pub fn of(document: &'a mut Document, usage: Usage) -> Option<Self> {
        let styles: Vec<_> = document.edited_materials(usage).into_iter().map(|id| (id, document.style(id))).collect();
        (!styles.is_empty()).then_some(Self { document, usage, styles })
    }

    pub fn id(&self) -> MaterialId {
        self.styles[0].0
    }

    pub fn style(&self) -> &Style {
        &self.styles[0].1
    }

    pub fn saved_in(&self) -> SavedIn {
        match self.styles.iter().filter(|(id, _)| self.document.can_hold_style(*id)).count() {
            0 => SavedIn::View,
            count if count == self.styles.len() => SavedIn::File,
            _ => SavedIn::Either,
        }
    }

    /// Returns whether some material's value is not the one that its file has.
    pub fn is_changed<T: PartialEq>(&self, get: impl Fn(&Style) -> T) -> bool {
        self.styles.iter().any(|(id, style)| get(style) != get(&self.document.stage.material(*id).style))
    }

    /// Shows a row with the first of `values`, or with "mixed" if they differ. It changes no style.
    pub fn ask<T: PartialEq + Copy>(
        ui: &mut Ui,
        (label, tooltip): RowText,
        mut values: impl Iterator<Item = T>,
        is_changed: bool,
        control: impl FnOnce(&mut Ui, &mut T) -> Response,
    ) -> Outcome<T> {
        let Some(first) = values.next() else { return Outcome::Nothing };
        let is_mixed = values.any(|other| other != first);
        let (mut value, mut is_set) = (first, false);
        let resets = widgets::row(ui, label, tooltip, is_changed, |ui| {
            let response = widgets::mixed_if(ui, is_mixed, |ui| control(ui, &mut value));
            is_set = response.changed();
            response
        });
        match resets {
            true => Outcome::Reset,
            false if is_set || value != first => Outcome::Set(value),
            false => Outcome::Nothing,
        }
    }

    fn apply<T: Copy>(&mut self, outcome: Outcome<T>, get: impl Fn(&Style) -> T, set: impl Fn(&mut Style, T)) {
        match outcome {
            Outcome::Nothing => {}
            Outcome::Set(value) => self.document.edit(self.usage, |style, _| set(style, value)),
            Outcome::Reset => self.document.reset(self.usage, |style, original| set(style, get(original))),
        }
    }

    /// Shows a row for one value of a style.
    pub fn row<T: PartialEq + Copy>(
        &mut self,
        ui: &mut Ui,
        text: RowText,
        get: impl Fn(&Style) -> T,
        set: impl Fn(&mut Style, T),
        control: impl FnOnce(&mut Ui, &mut T) -> Response,
    ) {
        let values = self.styles.iter().map(|(_, style)| get(style));
        let outcome = Self::ask(ui, text, values, self.is_changed(&get), control);
        self.apply(outcome, get, set);
    }

    /// Returns the first material's colour as it is drawn.
    pub fn color(&self) -> Vec4 {
        drawn_color(self.document, self.id(), self.style(), self.usage).0
    }

    /// Shows rows for the colour and the opacity that are drawn, which the user's own replace once they are set.
    pub fn color_rows(&mut self, ui: &mut Ui, text: RowText, opacity_label: &str) {
        let is_line = self.usage == Usage::LINES;
        let drawn: Vec<(Vec4, bool)> =
            self.styles.iter().map(|(id, style)| drawn_color(self.document, *id, style, self.usage)).collect();

        let get = |style: &Style| if is_line { style.line_color } else { style.color };
        let colors = drawn.iter().map(|(color, _)| Some(color.truncate()));
        let outcome = Self::ask(ui, text, colors, self.is_changed(get), |ui, color| {
            let mut chosen = Srgb::from_linear(color.unwrap_or_default());
            let response = color::edit(ui, &mut chosen);
            if response.changed() {
                *color = Some(chosen.to_linear());
            }
            if drawn[0].1 {
                let about = "The file's vertex colours multiply this. A colour that you choose replaces them";
                ui.weak("× vertex").on_hover_text(about);
            }
            response
        });
        let set = |style: &mut Style, color: Option<_>| {
            *(if is_line { &mut style.line_color } else { &mut style.color }) = color.map(Srgb::from_linear);
        };
        self.apply(outcome, |_| None, set);

        let get = |style: &Style| if is_line { style.line_opacity } else { style.opacity };
        let text = (opacity_label, "Under 100%, what lies behind shows through");
        let opacities = drawn.iter().map(|(color, _)| Some(color.w));
        let outcome = Self::ask(ui, text, opacities, self.is_changed(get), |ui, opacity| {
            let mut fraction = f64::from(opacity.unwrap_or(1.0));
            let response = Number::linear(0.0..=1.0, 0.0..=1.0, Unit::Fraction).show(ui, &mut fraction);
            *opacity = Some(fraction as f32);
            response
        });
        let set = |style: &mut Style, opacity| {
            *(if is_line { &mut style.line_opacity } else { &mut style.opacity }) = opacity
        };
        self.apply(outcome, get, set);
    }

    /// Shows a row for a width or a diameter.
    pub fn pixels_row(&mut self, ui: &mut Ui, text: RowText, get: fn(&Style) -> f32, set: fn(&mut Style, f32)) {
        // Files store whole pixels.
        let limits = 0.1..=f64::from(MAX_STROKE_PX);
        let number = Number { slider: 1.0..=32.0, limits, spacing: Spacing::Whole, unit: Unit::Pixels };
        self.row(ui, text, get, set, |ui, value| {
            let mut pixels = f64::from(*value);
            let response = number.show(ui, &mut pixels);
            *value = pixels as f32;
            response
        });
    }
}
