//! Each texture's constant level of detail.

use egui::Ui;
use glam::DVec3;

use super::Editor;
use crate::scene::TextureSlot;
use crate::scene::model::style::{ConstantLod, Style};
use crate::view::View;
use crate::view::options::{Channel, HELP, LodPlane};
use crate::window::ui::widgets::number_field::{Field, Number};
use crate::window::ui::widgets::numbers::{self, Unit};
use crate::window::ui::widgets::{self, SavedIn, option_row, section};

const FARTHEST_M: f64 = 4_294_967_296.0;

/// `hovered` is the point under the cursor.
pub fn show(ui: &mut Ui, editor: &mut Editor, hovered: Option<DVec3>) {
    let slots: Vec<TextureSlot> = editor.material().textures.keys().copied().collect();
    if slots.is_empty() {
        return;
    }
    section(ui, "Constant LOD", Some(editor.saved_in()));
    let distance_m = distance_m(&editor.document.view, hovered);
    for slot in slots {
        ui.push_id(slot, |ui| texture(ui, editor, slot, distance_m));
    }
    if editor.style().constant_lod.is_empty() {
        return;
    }
    section(ui, "Constant LOD display", Some(SavedIn::View));
    let automatic = editor.document.stage.model(editor.id().model).lod_planes[editor.id().material];
    let options = &mut editor.document.view.options;
    option_row(ui, "Plane", HELP.lod_plane, &mut options.lod_plane, LodPlane::Auto, |ui, plane| {
        let planes = [
            (LodPlane::Auto, format!("Auto: {automatic}")),
            (LodPlane::Xy, "XY".to_owned()),
            (LodPlane::Xz, "XZ".to_owned()),
        ];
        widgets::list(ui, plane, planes.into_iter())
    });
    option_row(ui, "Effect", HELP.constant_lod, &mut options.constant_lod, true, |ui, is_on| ui.checkbox(is_on, "On"));
    let mut tints = options.channel == Channel::LodLevel;
    let about = "A hue for each level, hatched dark where the lower clamp holds and light where the upper does";
    option_row(ui, "Tint levels", about, &mut tints, false, |ui, tints| ui.checkbox(tints, ""));
    if tints != (options.channel == Channel::LodLevel) {
        options.channel = if tints { Channel::LodLevel } else { Channel::Lit };
    }
}

/// Returns the distance that the constant-LOD formula uses: the view's width if it is orthographic, and otherwise the
/// depth under the cursor or at the camera's target.
fn distance_m(View { camera, size, .. }: &View, hovered: Option<DVec3>) -> f64 {
    if camera.is_orthographic() {
        camera.height_m_at(0.0) * size.aspect()
    } else {
        camera.depth_m_of(hovered.unwrap_or(camera.target))
    }
}

fn texture(ui: &mut Ui, editor: &mut Editor, slot: TextureSlot, distance_m: f64) {
    let name = widgets::sentence(slot.name());
    let is_on = |style: &Style| style.constant_lod.contains_key(&slot);
    let switch = |style: &mut Style, on: bool| {
        if on {
            style.constant_lod.entry(slot).or_default();
        } else {
            style.constant_lod.remove(&slot);
        }
    };
    editor.row(
        ui,
        ("Texture", "Gives this texture a constant level of detail, or takes it away"),
        is_on,
        switch,
        |ui, on| ui.checkbox(on, name),
    );
    let Some(&lod) = editor.style().constant_lod.get(&slot) else { return };

    let get = |style: &Style| style.constant_lod.get(&slot).copied().unwrap_or_default();
    let set = |style: &mut Style, change: &dyn Fn(&mut ConstantLod)| {
        if let Some(lod) = style.constant_lod.get_mut(&slot) {
            change(lod);
        }
    };

    let about = ("Repetitions", "How often the texture repeats across one level's distance");
    let number = Number::logarithmic(0.01..=100.0, 1e-9..=1e9, Unit::Plain);
    editor.row(
        ui,
        about,
        |style| get(style).repetitions,
        |style, times| set(style, &|lod| lod.repetitions = times),
        |ui, times| number.show(ui, times),
    );
    editor.row(
        ui,
        ("Offset", "In metres, along the plane's two axes"),
        |style| get(style).offset_m,
        |style, offset| set(style, &|lod| lod.offset_m = offset),
        |ui, offset| {
            let width = (ui.available_width() - ui.spacing().item_spacing.x) / 2.0;
            let field = Field::new(Unit::Metres, -1e15..=1e15, distance_m / 500.0);
            field.show(ui, width, &mut offset.x) | field.show(ui, width, &mut offset.y)
        },
    );
    // Neither clamp can be moved past the other.
    let about = ("Min clamp", "Nearer than this, the texture gets no finer. It cannot pass the max clamp");
    let number = Number::logarithmic(0.0..=FARTHEST_M, 0.0..=lod.max_clamp_m, Unit::Metres);
    editor.row(
        ui,
        about,
        |style| get(style).min_clamp_m,
        |style, m| set(style, &|lod| lod.min_clamp_m = m.min(lod.max_clamp_m)),
        |ui, m| number.show(ui, m),
    );
    let about = ("Max clamp", "Farther than this, the texture gets no coarser. It cannot pass the min clamp");
    let number = Number::logarithmic(1e-3..=FARTHEST_M, lod.min_clamp_m.clamp(1e-9, 1e30)..=1e30, Unit::Metres);
    editor.row(
        ui,
        about,
        |style| get(style).max_clamp_m,
        |style, m| set(style, &|lod| lod.max_clamp_m = m.max(lod.min_clamp_m)),
        |ui, m| number.show(ui, m),
    );

    let level = distance_m.max(lod.min_clamp_m).min(lod.max_clamp_m).max(1e-18).log2().floor();
    let about = "The depth under the cursor or at the focus, or an orthographic view's width, and its level";
    widgets::row(ui, "Now", about, false, |ui| ui.weak(format!("{}, level {level}", numbers::length(distance_m))));
    let state = if distance_m < lod.min_clamp_m {
        format!("held by min at {}", numbers::length(lod.min_clamp_m))
    } else if distance_m > lod.max_clamp_m {
        format!("held by max at {}", numbers::length(lod.max_clamp_m))
    } else {
        "follows the distance".to_owned()
    };
    widgets::row(ui, "Its scale", "Whether a clamp stands in for the distance", false, |ui| ui.weak(state));
}
