//! Lists the materials that can be edited, and edits their styles.

use std::collections::BTreeMap;

use super::Document;
use crate::scene::MaterialId;
use crate::scene::model::material::{Origin, Usage};
use crate::scene::model::style::Style;
use crate::view::SharedMaterial;
use crate::view::styles::edits::{StyleChange, StyleEdit};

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
        // The inspector's material comes last, so that it is the one that represents its group.
        let of_tiles = of_tiles.into_iter().chain(self.material);
        let shared: BTreeMap<_, _> =
            of_tiles.filter_map(|id| Some((SharedMaterial::of(id, self.stage.material(id))?, id))).collect();
        listed.extend(shared.into_values());
        listed.sort_by_key(|&id| !self.usage(id).contains(Usage::LINES));
        listed
    }

    /// Returns the materials that an edit of geometry of this `usage` applies to, with the inspector's first.
    pub fn edited_materials(&self, usage: Usage) -> Vec<MaterialId> {
        let all = if self.edits_all_materials { self.editable_materials() } else { Vec::new() };
        let others = all.into_iter().filter(|&id| Some(id) != self.material);
        self.material.into_iter().chain(others).filter(|&id| self.usage(id).intersects(usage)).collect()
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

    pub fn is_edited(&self, id: MaterialId) -> bool {
        !self.view.edits.edit_of(id, self.stage.material(id)).is_empty()
    }
}
