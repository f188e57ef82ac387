//! A colour's swatch and hex field. The swatch opens a palette, the recent colours and three sliders.

use egui::ecolor::HsvaGamma;
use egui::{Button, Color32, Id, Popup, PopupCloseBehavior, Response, Slider, Ui, vec2};

use super::{named, slider, text_field, with_name};
use crate::scene::model::style::Srgb;

/// Greys, the classic drafting colours, and softer ones.
const PALETTE: [[u32; 8]; 3] = [
    [0x000000, 0x262626, 0x4d4d4d, 0x737373, 0x999999, 0xbfbfbf, 0xe0e0e0, 0xffffff],
    [0xff0000, 0xff8000, 0xffff00, 0x00ff00, 0x00ffff, 0x0000ff, 0x8000ff, 0xff00ff],
    [0xc62828, 0x8d5524, 0xf2b84b, 0x2e8540, 0x1b9aaa, 0x0b5fc2, 0x6cb2ff, 0xe377a2],
];

pub fn edit(ui: &mut Ui, color: &mut Srgb) -> Response {
    let before = *color;
    let button = swatch(ui, *color, 34.0);
    let popup = Popup::menu(&button).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
        let is_picked = palette(ui, color);
        sliders(ui, color);
        is_picked
    });
    let mut response = text_field(ui, 72.0, color);
    if *color != before || popup.as_ref().is_some_and(|popup| popup.inner) {
        response.mark_changed();
    }
    remember(ui, &response, popup.is_some(), *color);
    response
}

fn recent_key() -> Id {
    Id::unique("recent colours")
}

/// Adds a colour to the recent ones once the user has finished choosing it.
fn remember(ui: &Ui, field: &Response, is_open: bool, color: Srgb) {
    let (key, is_choosing) = (field.id.with("chosen"), is_open || field.has_focus());
    ui.data_mut(|data| {
        if field.changed() {
            data.insert_temp(key, color);
        } else if !is_choosing && let Some(chosen) = data.get_temp::<Srgb>(key) {
            data.remove::<Srgb>(key);
            let recent = data.get_temp_mut_or_default::<Vec<Srgb>>(recent_key());
            recent.retain(|other| *other != chosen);
            recent.insert(0, chosen);
            recent.truncate(PALETTE[0].len());
        }
    });
}

fn swatch(ui: &mut Ui, Srgb([red, green, blue]): Srgb, width: f32) -> Response {
    let button =
        Button::new("").fill(Color32::from_rgb(red, green, blue)).stroke((1.0, ui.visuals().weak_text_color()));
    let response = ui.add(button.min_size(vec2(width, 22.0)));
    with_name(ui, response)
}

/// Returns whether a colour was picked.
fn palette(ui: &mut Ui, color: &mut Srgb) -> bool {
    let mut picked = None;
    let mut show_row = |ui: &mut Ui, prefix: &str, colors: &[Srgb]| {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            for &offered in colors {
                if named(ui, &format!("{prefix}{offered}"), |ui| swatch(ui, offered, 24.0)).clicked() {
                    picked = Some(offered);
                }
            }
        });
    };
    for row in PALETTE {
        show_row(ui, "", &row.map(u32::to_be_bytes).map(|[_, red, green, blue]| Srgb([red, green, blue])));
    }
    if let Some(recent) = ui.data(|data| data.get_temp::<Vec<Srgb>>(recent_key())) {
        ui.weak("Recent");
        show_row(ui, "Recent ", &recent);
    }
    *color = picked.unwrap_or(*color);
    picked.is_some()
}

fn sliders(ui: &mut Ui, color: &mut Srgb) {
    let as_srgb = |hsv: HsvaGamma| Srgb(egui::ecolor::Hsva::from(hsv).to_srgb());
    // A grey has no hue, so the sliders keep their positions for as long as those still give this colour.
    let key = ui.scope_id().with("sliders");
    let kept = ui.data(|data| data.get_temp(key)).filter(|&hsv| as_srgb(hsv) == *color);
    let mut hsv = kept.unwrap_or_else(|| egui::ecolor::Hsva::from_srgb(color.0).into());
    ui.spacing_mut().slider_width = 144.0;
    let values = [(&mut hsv.h, "Hue"), (&mut hsv.s, "Saturation"), (&mut hsv.v, "Brightness")];
    let changes =
        values.map(|(value, name)| slider(ui, Slider::new(value, 0.0..=1.0).show_value(false).text(name)).changed());
    if changes.contains(&true) {
        *color = as_srgb(hsv);
    }
    ui.data_mut(|data| data.insert_temp(key, hsv));
}
