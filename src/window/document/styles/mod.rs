//! Lists the materials that can be edited, and edits their styles.

pub mod rows;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use glam::DVec3;

use super::Document;
use crate::scene::MaterialId;
use crate::scene::model::material::{Origin, Usage};
use crate::scene::model::style::{Clamp, Srgb, Style};
use crate::view::resolved::stroke_style::StrokeStyle;
use crate::view::styles::edits::{StyleChange, StyleEdit};
use crate::view::styles::lod_levels;
use crate::view::{Edits, SharedMaterial};

/// What uses a material is drawn in this magenta, which few models have, while the user points at the material.
const POINTING_COLOR: Srgb = Srgb([255, 0, 200]);
/// Lines and points that are pointed at grow by this much, in logical pixels.
const POINTING_GROWTH_PX: f32 = 2.0;

/// A material's style, as it is put on others.
#[derive(Clone, Debug, PartialEq)]
pub struct CopiedStyle {
    /// The kinds of geometry that the material was drawn on. Only the values for those are pasted.
    usage: Usage,
    style: Style,
}

impl Document {
    /// Returns the kinds of geometry that a material is drawn on. The outline material also draws the edges that some
    /// modes find.
    pub fn usage(&self, id: MaterialId) -> Usage {
        let material = self.stage.material(id);
        if material.origin == Origin::Outline && self.view.options.finds_edges() {
            Usage::LINES
        } else {
            material.usage
        }
    }

    /// Lists the files' materials, and then one for each material that tiles share. Materials with lines come first,
    /// since those are edited most often.
    pub fn editable_materials(&self) -> Vec<MaterialId> {
        let is_used = |id: &MaterialId| !self.usage(*id).is_empty() && self.stage.model(id.model).tileset.is_none();
        let (of_tiles, mut listed): (Vec<_>, Vec<_>) =
            self.stage.material_ids().filter(is_used).partition(|id| id.model.is_tile());
        // The inspector's materials come last, so that each is the one that represents its group.
        let of_tiles = of_tiles.into_iter().chain(self.materials.iter().copied());
        let shared: BTreeMap<_, _> = of_tiles.filter_map(|id| Some((self.shared(id)?, id))).collect();
        listed.extend(shared.into_values());
        listed.sort_by_key(|&id| !self.usage(id).contains(Usage::LINES));
        listed
    }

    fn shared(&self, id: MaterialId) -> Option<SharedMaterial> {
        SharedMaterial::of(id, self.stage.material(id))
    }

    /// Returns these materials, and those of other tiles that they stand for.
    pub(super) fn in_every_tile(&self, materials: &[MaterialId]) -> impl Iterator<Item = MaterialId> {
        let shared: HashSet<SharedMaterial> = materials.iter().filter_map(|&id| self.shared(id)).collect();
        let of_tiles = self.stage.tiles().flat_map(|staged| staged.material_ids());
        let others = of_tiles.filter(move |&id| self.shared(id).is_some_and(|own| shared.contains(&own)));
        materials.iter().copied().chain(others)
    }

    /// Returns the materials that an edit of geometry of this `usage` applies to, with the one that is shown first.
    pub fn edited_materials(&self, usage: Usage) -> Vec<MaterialId> {
        let mut edited = self.materials.clone();
        if self.edits_all_materials {
            let chosen: BTreeSet<&MaterialId> = self.materials.iter().collect();
            edited.extend(self.editable_materials().into_iter().filter(|id| !chosen.contains(id)));
        }
        edited.retain(|&id| self.usage(id).intersects(usage));
        edited
    }

    /// Returns whether Save writes a material's edits into its file. Otherwise only a view or a style sheet keeps them.
    pub fn can_hold_style(&self, id: MaterialId) -> bool {
        self.stage.model(id.model).source.is_plain_gltf
            && !id.model.is_tile()
            && self.stage.material(id).origin != Origin::Outline
    }

    pub fn style(&self, id: MaterialId) -> Style {
        self.view.edits.style_of(id, &self.stage)
    }

    /// Edits the styles of [`Self::edited_materials`]. `change` is given each one's style, and the style that its file
    /// has.
    pub fn edit(&mut self, usage: Usage, change: impl Fn(&mut Style, &Style)) {
        self.restyle(usage, true, change);
    }

    /// Works as [`Self::edit`] does, for a change that puts values back as the files have them.
    pub fn reset(&mut self, usage: Usage, change: impl Fn(&mut Style, &Style)) {
        self.restyle(usage, false, change);
    }

    fn restyle(&mut self, usage: Usage, reaches_later_models: bool, change: impl Fn(&mut Style, &Style)) {
        let changed = |id: MaterialId| {
            let mut style = self.style(id);
            let material = self.stage.material(id);
            change(&mut style, &material.style);
            style.constant_lod.retain(|slot, _| material.textures.contains_key(slot));
            (id, style)
        };
        let styles: Vec<(MaterialId, Style)> = self.edited_materials(usage).into_iter().map(changed).collect();

        // The change to the shown material becomes a rule for all. Only materials for which that rule gives the wrong
        // result get a rule of their own.
        if self.edits_all_materials
            && let Some((shown, after)) = styles.first()
        {
            let before = self.style(*shown);
            self.view.edits.withdraw(&StyleChange::like(&StyleEdit::between(after, &before)));
            if reaches_later_models {
                self.view.edits.change_all(&StyleChange::like(&StyleEdit::between(&before, after)));
            }
        }
        for (id, style) in styles {
            let material = self.stage.material(id);
            if self.style(id) != style {
                self.view.edits.set(id, material, StyleEdit::between(&material.style, &style));
            }
        }
    }

    /// Copies the shown material's style, with the colour that it is drawn in unless its vertices give that.
    pub fn copy_style(&self) -> Option<CopiedStyle> {
        let id = *self.materials.first()?;
        let (material, usage, mut style) = (self.stage.material(id), self.usage(id), self.style(id));
        if material.vertex_colors.is_empty() {
            let stroke = StrokeStyle::of_lines(self.stage.model(id.model), material, &style, &self.view.options);
            style.line_color = Some(Srgb::from_linear(stroke.color.truncate()));
            style.color = Some(Srgb::from_linear(material.surface_color(&style).truncate()));
        }
        Some(CopiedStyle { usage, style })
    }

    pub fn paste_style(&mut self, CopiedStyle { usage, style: copied }: &CopiedStyle) {
        self.edit(*usage & Usage::LINES, |style, _| {
            (style.line_width_px, style.line_pattern) = (copied.line_width_px, copied.line_pattern);
            (style.line_color, style.line_opacity) = (copied.line_color, copied.line_opacity.or(copied.opacity));
        });
        self.edit(*usage & Usage::POINTS, |style, _| style.point_diameter_px = copied.point_diameter_px);
        self.edit(*usage - Usage::LINES, |style, _| (style.color, style.opacity) = (copied.color, copied.opacity));
        self.edit(*usage & Usage::SURFACES, |style, _| {
            style.fill = copied.fill;
            style.constant_lod.clone_from(&copied.constant_lod);
        });
    }

    /// Puts a clamp of all the constant-LOD textures of a material at the distance of a point. The other edited materials
    /// get it too, if that material is one of them.
    pub fn clamp_at(&mut self, material: MaterialId, clamp: Clamp, point_m: DVec3) {
        if !self.materials.contains(&material) {
            self.materials = vec![material];
        }
        let distance_m = lod_levels::rounded_m(self.view.lod_distance_m(point_m));
        self.edit(Usage::SURFACES, |style, _| {
            style.constant_lod.values_mut().for_each(|lod| lod.set_clamp(clamp, distance_m));
        });
        self.selection.hide_highlight();
    }

    /// Shows only what is drawn with the inspector's materials, or everything again if those are isolated already.
    pub fn isolate_materials(&mut self) {
        let of_files = self.materials.iter().filter(|&&id| self.stage.material(id).origin != Origin::Outline);
        let labels: BTreeSet<String> = of_files.map(|&id| self.stage.material(id).label(id.material)).collect();
        let isolated = &mut self.view.scene_state.isolated_materials;
        *isolated = if **isolated == labels { Arc::default() } else { labels.into() };
    }

    /// Returns the view's edits, with these materials lit up so that what uses them stands out.
    pub fn edits_pointing_at(&self, materials: &[MaterialId]) -> Edits {
        let mut edits = self.view.edits.clone();
        for &id in materials.iter().filter(|id| self.stage.get(id.model).is_some()) {
            let (material, mut style) = (self.stage.material(id), self.style(id));
            (style.color, style.line_color) = (Some(POINTING_COLOR), Some(POINTING_COLOR));
            style.line_width_px += POINTING_GROWTH_PX;
            style.point_diameter_px += POINTING_GROWTH_PX;
            edits.set(id, material, StyleEdit::between(&material.style, &style));
        }
        edits
    }

    pub fn is_edited(&self, id: MaterialId) -> bool {
        !self.view.edits.edit_of(id, self.stage.material(id)).is_empty()
    }
}
