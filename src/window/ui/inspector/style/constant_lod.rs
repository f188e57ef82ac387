//! The constant level of detail of a material's textures.

use std::ops::RangeInclusive;
use std::sync::Arc;

use by_address::ByAddress;
use egui::{Response, Ui};
use glam::DVec3;

use super::editor::{Editor, Outcome, RowText};
use super::ruler::Ruler;
use crate::analysis::pick;
use crate::base::jobs::{Query, Runner};
use crate::scene::model::style::{Clamp, ConstantLod, Style};
use crate::scene::{MaterialId, Stage, TextureSlot};
use crate::view::options::{HELP, LodPlane};
use crate::view::styles::lod_levels;
use crate::view::{Edits, View};
use crate::window::document::Document;
use crate::window::ui::widgets::number_field::{FIELD_WIDTH, Field, Number};
use crate::window::ui::widgets::numbers::{self, Unit};
use crate::window::ui::widgets::{self, SavedIn, option_row, section};

#[derive(Default)]
pub struct LodPanel {
    /// The one texture that is edited, or `None` for all of them.
    slot: Option<TextureSlot>,
    in_view_m: Query<StagedView, Option<RangeInclusive<f64>>>,
}

type StagedView = (ByAddress<Arc<Stage>>, View);

/// Edits the constant LOD of some textures of the chosen materials.
struct LodEditor<'a, 'b> {
    editor: &'a mut Editor<'b>,
    slots: Vec<TextureSlot>,
}

impl LodPanel {
    /// `hovered` is the point under the cursor.
    pub fn show(&mut self, ui: &mut Ui, editor: &mut Editor, hovered: Option<DVec3>, runner: &Runner) {
        let stage = &editor.document.stage;
        let Some(textured) = editor.styles.iter().position(|(id, _)| !stage.material(*id).textures.is_empty()) else {
            return;
        };
        let with_lod = editor.styles.iter().position(|(_, style)| !style.constant_lod.is_empty());
        let shown = editor.styles[with_lod.unwrap_or(textured)].0;
        let all_slots: Vec<TextureSlot> = stage.material(shown).textures.keys().copied().collect();
        section(ui, "Constant LOD", Some(editor.saved_in()));
        self.slot.take_if(|slot| !all_slots.contains(slot));
        if all_slots.len() > 1 {
            widgets::row(ui, "Texture", "The texture that the rows below are for", false, |ui| {
                let named = all_slots.iter().map(|&slot| (Some(slot), widgets::sentence(slot.name())));
                widgets::list(ui, &mut self.slot, [(None, "All textures".to_owned())].into_iter().chain(named))
            });
        }
        let mut lod_editor = LodEditor { editor, slots: self.slot.map_or(all_slots, |slot| vec![slot]) };
        lod_editor.switch_row(ui);
        let is_on = lod_editor.lods().next().is_some();
        ui.add_enabled_ui(is_on, |ui| {
            let ruler = self.ruler(lod_editor.editor.document, hovered, is_on, runner);
            let texture = lod_editor.editor.document.stage.material(shown).textures.get(&lod_editor.slots[0]);
            let uv_scale = texture.map_or(1.0, |texture| texture.uv_transform.affine().matrix2.x_axis.length());
            lod_editor.clamps(ui, &ruler, uv_scale);
            lod_editor.placement(ui, ruler.here_m);
            display(ui, lod_editor.editor.document, shown);
        });
    }

    /// Where the cursor is not on the model, the camera's target stands in for it.
    fn ruler(&mut self, document: &Document, hovered: Option<DVec3>, is_on: bool, runner: &Runner) -> Ruler {
        let (stage, view) = (&document.stage, &document.view);
        let here_m = view.lod_distance_m(hovered.unwrap_or(view.camera.target));
        let in_view_m = if is_on && !view.camera.is_orthographic() {
            let bare = View { edits: Edits::default(), annotations: Vec::new(), ..view.clone() };
            self.in_view_m
                .ask(runner, (ByAddress(stage.clone()), bare), |(stage, view)| pick::depth_span_m(stage, view));
            self.in_view_m.latest().and_then(|(_, span_m)| span_m.clone())
        } else {
            None
        };
        let reach_m = Ruler::reach_for(stage.extent().radius(), document.view.camera.distance_m());
        Ruler { reach_m, in_view_m, here_m }
    }
}

impl LodEditor<'_, '_> {
    fn lods(&self) -> impl Iterator<Item = &ConstantLod> {
        self.editor
            .styles
            .iter()
            .flat_map(|(_, style)| self.slots.iter().filter_map(|slot| style.constant_lod.get(slot)))
    }

    /// Changes each chosen texture that has the effect. `change` is given its values, and those that its file has.
    fn change(&mut self, is_reset: bool, change: impl Fn(&mut ConstantLod, &ConstantLod)) {
        let change = |style: &mut Style, original: &Style| {
            for (slot, lod) in style.constant_lod.iter_mut().filter(|(slot, _)| self.slots.contains(slot)) {
                change(lod, &original.constant_lod.get(slot).copied().unwrap_or_default());
            }
        };
        let (document, usage) = (&mut self.editor.document, self.editor.usage);
        if is_reset { document.reset(usage, change) } else { document.edit(usage, change) }
    }

    fn row<T: PartialEq + Copy>(
        &mut self,
        ui: &mut Ui,
        text: RowText,
        get: impl Fn(&ConstantLod) -> T,
        set: impl Fn(&mut ConstantLod, T),
        control: impl FnOnce(&mut Ui, &mut T) -> Response,
    ) {
        let mut values: Vec<T> = self.lods().map(&get).collect();
        values.resize(values.len().max(1), get(&ConstantLod::default()));
        let of_slots = |style: &Style| -> Vec<T> {
            self.slots.iter().map(|slot| get(&style.constant_lod.get(slot).copied().unwrap_or_default())).collect()
        };
        let is_changed = ui.is_enabled() && self.editor.is_changed(of_slots);
        match Editor::ask(ui, text, values.into_iter(), is_changed, control) {
            Outcome::Nothing => {}
            Outcome::Set(value) => self.change(false, |lod, _| set(lod, value)),
            Outcome::Reset => self.change(true, |lod, original| set(lod, get(original))),
        }
    }

    fn switch_row(&mut self, ui: &mut Ui) {
        let Self { editor, slots } = self;
        let states =
            |style: &Style| -> Vec<bool> { slots.iter().map(|slot| style.constant_lod.contains_key(slot)).collect() };
        let text = ("Constant LOD", "Gives the texture a constant level of detail, or takes that away");
        let values = editor.styles.iter().flat_map(|(id, style)| {
            let textures = &editor.document.stage.material(*id).textures;
            slots.iter().filter(|slot| textures.contains_key(slot)).map(|slot| style.constant_lod.contains_key(slot))
        });
        let switch = |style: &mut Style, slot: &TextureSlot, lod: Option<ConstantLod>| match lod {
            Some(lod) => _ = style.constant_lod.entry(*slot).or_insert(lod),
            None => _ = style.constant_lod.remove(slot),
        };
        match Editor::ask(ui, text, values, editor.is_changed(states), widgets::tick) {
            Outcome::Nothing => {}
            Outcome::Set(is_on) => editor.document.edit(editor.usage, |style, original| {
                let lod_of = |slot| is_on.then(|| original.constant_lod.get(slot).copied().unwrap_or_default());
                slots.iter().for_each(|slot| switch(style, slot, lod_of(slot)));
            }),
            Outcome::Reset => editor.document.reset(editor.usage, |style, original| {
                slots.iter().for_each(|slot| switch(style, slot, original.constant_lod.get(slot).copied()));
            }),
        }
    }

    /// `uv_scale` is the factor that the texture's transform puts on its repetitions.
    fn clamps(&mut self, ui: &mut Ui, ruler: &Ruler, uv_scale: f64) {
        let lod = self.lods().next().copied().unwrap_or_default();
        if let Some((clamp, distance_m)) = ruler.show(ui, &lod) {
            self.change(false, |lod, _| lod.set_clamp(clamp, distance_m));
        }
        ui.scope(|ui| {
            // The text keeps the room of two lines, so that the rows below stay where they are.
            ui.set_height(2.0 * ui.text_style_height(&egui::TextStyle::Body) + 2.0);
            ui.weak(describe(&lod, ruler.here_m, uv_scale));
        });
        let rows = [
            (Clamp::Min, ("Min clamp", "Nearer than this, the texture gets no finer"), 0.0),
            (Clamp::Max, ("Max clamp", "Farther than this, the texture gets no coarser"), 1e-9),
        ];
        for (clamp, text, least_m) in rows {
            let control = |ui: &mut Ui, distance_m: &mut f64| {
                let field = Field::new(Unit::Metres, least_m..=1e30, distance_m.max(1e-3) / 100.0);
                let mut response = field.show(ui, FIELD_WIDTH + 20.0, distance_m);
                let about = "Clamp at the camera's target. A right click in the picture clamps at any point";
                if ui.button("Here").on_hover_text(about).clicked() {
                    *distance_m = lod_levels::rounded_m(ruler.here_m);
                    response.mark_changed();
                }
                response
            };
            self.row(ui, text, |lod| lod.clamp_m(clamp), |lod, distance_m| lod.set_clamp(clamp, distance_m), control);
        }
    }

    fn placement(&mut self, ui: &mut Ui, here_m: f64) {
        let text = ("Repetitions", "How often the texture repeats across one level's distance");
        let number = Number::logarithmic(0.01..=100.0, 1e-9..=1e9, Unit::Plain);
        self.row(
            ui,
            text,
            |lod| lod.repetitions,
            |lod, times| lod.repetitions = times,
            |ui, times| number.show(ui, times),
        );
        let text = ("Offset", "In metres, along the plane's two axes");
        let fields = |ui: &mut Ui, offset_m: &mut glam::DVec2| {
            let width = (ui.available_width() - ui.spacing().item_spacing.x) / 2.0;
            let field = Field::new(Unit::Metres, -1e15..=1e15, here_m / 500.0);
            field.show(ui, width, &mut offset_m.x) | field.show(ui, width, &mut offset_m.y)
        };
        self.row(ui, text, |lod| lod.offset_m, |lod, offset_m| lod.offset_m = offset_m, fields);
    }
}

/// Says how large one repeat of the texture is at a distance, and whether a clamp holds it there.
fn describe(lod: &ConstantLod, distance_m: f64, uv_scale: f64) -> String {
    let length = |metres| numbers::length(lod_levels::rounded_m(metres));
    let [finer, coarser] = lod_levels::repeat_sizes_m(lod, distance_m).map(|size_m| length(size_m / uv_scale));
    let size = match finer == coarser {
        true if distance_m < lod.min_clamp_m => format!("{finer}, held by the min clamp"),
        true if distance_m > lod.max_clamp_m => format!("{finer}, held by the max clamp"),
        true => finer,
        false => format!("{finer} to {coarser}"),
    };
    format!("At {} from the eye, the texture repeats every {size}.", length(distance_m))
}

fn display(ui: &mut Ui, document: &mut Document, shown: MaterialId) {
    section(ui, "Constant LOD display", Some(SavedIn::View));
    let automatic = document.stage.model(shown.model).lod_planes[shown.material];
    let options = &mut document.view.options;
    option_row(ui, "Tint levels", HELP.lod_tint, &mut options.lod_tint, false, widgets::tick);
    option_row(ui, "Plane", HELP.lod_plane, &mut options.lod_plane, LodPlane::Auto, |ui, plane| {
        let planes = [
            (LodPlane::Auto, format!("Auto: {automatic}")),
            (LodPlane::Xy, "XY".to_owned()),
            (LodPlane::Xz, "XZ".to_owned()),
        ];
        widgets::list(ui, plane, planes.into_iter())
    });
    option_row(ui, "Effect", HELP.constant_lod, &mut options.constant_lod, true, |ui, is_on| ui.checkbox(is_on, "On"));
}
