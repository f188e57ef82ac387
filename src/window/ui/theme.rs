//! The window's style: quiet greys and one accent, so that the model is the most colourful thing in it.

use egui::{Color32, Context, CornerRadius, FontId, Stroke, Style, TextStyle, ThemePreference, Ui, vec2};

use crate::scene::Severity;
use crate::window::settings::Theme;

struct Palette {
    panel: Color32,
    /// The background of text fields and lists.
    sunken: Color32,
    control: Color32,
    hovered: Color32,
    rule: Color32,
    text: Color32,
    weak_text: Color32,
    accent: Color32,
    selected: Color32,
    warning: Color32,
    error: Color32,
}

const fn hex(rgb: u32) -> Color32 {
    Color32::from_rgb((rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8)
}

const DARK: Palette = Palette {
    panel: hex(0x22262c),
    sunken: hex(0x181b20),
    control: hex(0x333942),
    hovered: hex(0x414853),
    rule: hex(0x363c45),
    text: hex(0xe4e7eb),
    weak_text: hex(0x9aa3af),
    accent: hex(0x6cb2ff),
    selected: hex(0x2a5487),
    warning: hex(0xf2b84b),
    error: hex(0xff8178),
};

const LIGHT: Palette = Palette {
    panel: hex(0xf5f6f8),
    sunken: hex(0xffffff),
    control: hex(0xe1e4e9),
    hovered: hex(0xd2d7de),
    rule: hex(0xd5d9df),
    text: hex(0x14181d),
    weak_text: hex(0x555e6a),
    accent: hex(0x0b5fc2),
    selected: hex(0xbcd8fa),
    warning: hex(0x945b00),
    error: hex(0xb3261e),
};

pub fn install(context: &Context) {
    context.style_mut_of(egui::Theme::Dark, |style| restyle(style, &DARK));
    context.style_mut_of(egui::Theme::Light, |style| restyle(style, &LIGHT));
}

pub fn choose(context: &Context, theme: Theme) {
    context.set_theme(match theme {
        Theme::System => ThemePreference::System,
        Theme::Dark => ThemePreference::Dark,
        Theme::Light => ThemePreference::Light,
    });
}

pub fn accent(ui: &Ui) -> Color32 {
    ui.visuals().hyperlink_color
}

pub fn severity_color(ui: &Ui, severity: Severity) -> Color32 {
    match severity {
        Severity::Error => ui.visuals().error_fg_color,
        Severity::Warning => ui.visuals().warn_fg_color,
        Severity::Info => accent(ui),
    }
}

fn restyle(style: &mut Style, palette: &Palette) {
    let sizes =
        [(TextStyle::Small, 11.5), (TextStyle::Body, 13.5), (TextStyle::Button, 13.5), (TextStyle::Heading, 18.0)];
    style.text_styles.extend(sizes.map(|(text, size)| (text, FontId::proportional(size))));
    style.text_styles.insert(TextStyle::Monospace, FontId::monospace(12.0));
    style.interaction.selectable_labels = false;
    let spacing = &mut style.spacing;
    spacing.item_spacing = vec2(6.0, 5.0);
    spacing.button_padding = vec2(8.0, 3.0);
    spacing.interact_size = vec2(52.0, 22.0);
    spacing.slider_rail_height = 4.0;
    spacing.tooltip_width = 320.0;
    spacing.combo_height = 320.0;

    // A floating scroll bar would cover the ends of rows.
    spacing.scroll.floating_allocated_width = 8.0;

    let visuals = &mut style.visuals;
    visuals.panel_fill = palette.panel;
    visuals.window_fill = palette.panel;
    visuals.extreme_bg_color = palette.sunken;
    visuals.hyperlink_color = palette.accent;
    visuals.warn_fg_color = palette.warning;
    visuals.error_fg_color = palette.error;
    visuals.selection.bg_fill = palette.selected;
    visuals.selection.stroke = Stroke::new(1.0, palette.text);
    visuals.window_stroke = Stroke::new(1.0, palette.rule);
    visuals.weak_text_color = Some(palette.weak_text);
    visuals.slider_trailing_fill = true;
    visuals.handle_shape = egui::style::HandleShape::Rect { aspect_ratio: 0.5 };
    let widgets = &mut visuals.widgets;
    let states = [
        (&mut widgets.noninteractive, palette.panel, palette.rule),
        (&mut widgets.inactive, palette.control, Color32::TRANSPARENT),
        (&mut widgets.hovered, palette.hovered, Color32::TRANSPARENT),
        (&mut widgets.active, palette.hovered, palette.accent),
        (&mut widgets.open, palette.hovered, Color32::TRANSPARENT),
    ];
    for (state, fill, outline) in states {
        state.bg_fill = fill;
        state.weak_bg_fill = fill;
        state.bg_stroke = Stroke::new(1.0, outline);
        state.fg_stroke = Stroke::new(1.2, palette.text);
        state.corner_radius = CornerRadius::same(4);
        state.expansion = 0.0;
    }
}
