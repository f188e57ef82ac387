//! A view's style edits: an ordered list of rules, each of which chooses materials and changes them.
//!
//! A rule holds for whatever it chooses, whenever that is loaded.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::edits::{StyleChange, StyleEdit};
use crate::scene::model::style::{Srgb, Style};
use crate::scene::{Material, MaterialId, ModelKey, Stage, StagedModel};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "SavedEdits", into = "SavedEdits")]
pub struct Edits(Vec<Rule>);

#[derive(Clone, Debug, PartialEq)]
enum Rule {
    /// Changes every material that the change applies to.
    All(StyleChange),
    /// Sets all the edits of one material, whatever the earlier rules did.
    One(MaterialId, StyleEdit),
    /// Sets all the edits of a material in every tile of one tileset.
    Shared(SharedMaterial, StyleEdit),
}

/// The identity of a material across the tiles of one tileset. Textures do not count, since each tile brings its own.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SharedMaterial {
    tileset: ModelKey,
    name: String,
    /// The material's colour, width, pattern and diameter in the file, as text. Saved views hold this text, so adding a
    /// value to it needs a new view format, and a migration.
    values: String,
}

impl SharedMaterial {
    /// Returns `None` for a material that does not belong to a tile.
    pub fn of(id: MaterialId, material: &Material) -> Option<Self> {
        id.model.is_tile().then(|| {
            let Style { line_width_px, line_pattern, point_diameter_px, .. } = material.style;
            let color = Srgb::from_linear(material.base_color.truncate());
            let values = format!("{color} {line_width_px} {line_pattern:#06x} {point_diameter_px}");
            Self { tileset: id.model.file_key(), name: material.name.clone(), values }
        })
    }
}

impl Rule {
    /// `edit` is what the earlier rules have made of the material.
    fn apply(&self, id: MaterialId, material: &Material, edit: &mut StyleEdit) {
        match self {
            Self::All(change) => *edit = std::mem::take(edit).overridden_by(&change.edit_for(material, material.usage)),
            Self::One(chosen, own) if *chosen == id => *edit = own.clone(),
            Self::Shared(chosen, own) if SharedMaterial::of(id, material).as_ref() == Some(chosen) => {
                *edit = own.clone()
            }
            Self::One(..) | Self::Shared(..) => {}
        }
    }
}

impl Edits {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns whether some rule would apply to a model that is loaded later.
    pub fn has_general_rules(&self) -> bool {
        self.0.iter().any(|rule| matches!(rule, Rule::All(_)))
    }

    pub fn change_all(&mut self, change: &StyleChange) {
        self.withdraw(change);
        if !change.is_empty() {
            self.0.push(Rule::All(change.clone()));
        }
    }

    /// Takes the values that `change` sets out of the rules for all materials.
    pub fn withdraw(&mut self, change: &StyleChange) {
        self.0.retain_mut(|rule| match rule {
            Rule::All(earlier) => {
                *earlier = earlier.without(change);
                !earlier.is_empty()
            }
            Rule::One(..) | Rule::Shared(..) => true,
        });
    }

    /// Gives one material exactly this edit. A tile's material gets it in every tile. No rule is added if the others
    /// already give that result.
    pub fn set(&mut self, id: MaterialId, material: &Material, edit: StyleEdit) {
        let shared = SharedMaterial::of(id, material);
        self.0.retain(|rule| match rule {
            Rule::All(_) => true,
            Rule::One(chosen, _) => *chosen != id,
            Rule::Shared(chosen, _) => Some(chosen) != shared.as_ref(),
        });
        if self.edit_of(id, material) != edit {
            self.0.push(match shared {
                Some(shared) => Rule::Shared(shared, edit),
                None => Rule::One(id, edit),
            });
        }
    }

    /// Gives each of a model's materials exactly its edit.
    pub fn set_model(&mut self, staged: &StagedModel, edits: Vec<StyleEdit>) {
        self.move_materials(|id| (id.model != staged.key).then_some(id));
        for ((id, edit), general) in staged.material_ids().zip(edits).zip(self.edits_of(staged)) {
            if edit != general {
                self.0.push(Rule::One(id, edit));
            }
        }
    }

    /// Returns the result of all the rules for one material.
    pub fn edit_of(&self, id: MaterialId, material: &Material) -> StyleEdit {
        let mut edit = StyleEdit::default();
        self.0.iter().for_each(|rule| rule.apply(id, material, &mut edit));
        edit
    }

    /// Returns the result of all the rules for each of a model's materials.
    pub fn edits_of(&self, staged: &StagedModel) -> Vec<StyleEdit> {
        let materials = &staged.model.materials;
        let mut edits = vec![StyleEdit::default(); materials.len()];
        for rule in &self.0 {
            let chosen = match rule {
                Rule::All(_) | Rule::Shared(..) => 0..materials.len(),
                Rule::One(id, _) if id.model == staged.key && id.material < materials.len() => {
                    id.material..id.material + 1
                }
                Rule::One(..) => continue,
            };
            for material in chosen {
                rule.apply(MaterialId { model: staged.key, material }, &materials[material], &mut edits[material]);
            }
        }
        edits
    }

    pub fn style_of(&self, id: MaterialId, stage: &Stage) -> Style {
        self.edit_of(id, stage.material(id)).applied_to(stage.material(id))
    }

    pub fn styles_of(&self, staged: &StagedModel) -> Vec<Style> {
        self.edits_of(staged).iter().zip(staged.materials()).map(|(edit, material)| edit.applied_to(material)).collect()
    }

    /// Returns the rules without those for other models' materials.
    pub fn filtered_for(&self, model: ModelKey) -> Self {
        Self(self.0.iter().filter(|rule| !matches!(rule, Rule::One(id, _) if id.model != model)).cloned().collect())
    }

    /// Gives each material that a rule names another id, and drops the rules of those that get none.
    pub fn move_materials(&mut self, mut new_id: impl FnMut(MaterialId) -> Option<MaterialId>) {
        self.0.retain_mut(|rule| match rule {
            Rule::All(_) | Rule::Shared(..) => true,
            Rule::One(id, _) => new_id(*id).map(|new| *id = new).is_some(),
        });
    }

    /// Gives each model that a rule names another key, and drops the rules of those that get none.
    pub fn rekey(&mut self, new_key: impl Fn(ModelKey) -> Option<ModelKey>) {
        self.move_materials(|id| Some(MaterialId { model: new_key(id.model)?, ..id }));
        self.0.retain_mut(|rule| match rule {
            Rule::Shared(shared, _) => new_key(shared.tileset).map(|new| shared.tileset = new).is_some(),
            Rule::All(_) | Rule::One(..) => true,
        });
    }

    /// Returns the edits as they are saved: the general rules, and then their result for each material of a file on the
    /// stage. A program that reads only those results still draws the whole picture.
    pub fn spelled_out(&self, stage: &Stage) -> Self {
        let general = Self(self.0.iter().filter(|rule| !matches!(rule, Rule::One(..))).cloned().collect());
        let mut rules = general.0.clone();
        for staged in stage.files() {
            for ((id, edit), general) in staged.material_ids().zip(self.edits_of(staged)).zip(general.edits_of(staged))
            {
                if !edit.is_empty() || !general.is_empty() {
                    rules.push(Rule::One(id, edit));
                }
            }
        }
        Self(rules)
    }
}

/// The two members of a saved view that hold edits. View format 1 has only the second.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct SavedEdits {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    style_rules: Vec<SavedRule>,
    edits: Vec<SavedEdit>,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "select", rename_all = "snake_case")]
enum SavedRule {
    All(StyleChange),
    Shared { material: SharedMaterial, edit: StyleEdit },
}

#[derive(Serialize, Deserialize)]
struct SavedEdit {
    #[serde(flatten)]
    id: MaterialId,
    #[serde(flatten)]
    edit: StyleEdit,
}

impl From<SavedEdits> for Edits {
    fn from(saved: SavedEdits) -> Self {
        let general = saved.style_rules.into_iter().map(|rule| match rule {
            SavedRule::All(change) => Rule::All(change),
            SavedRule::Shared { material, edit } => Rule::Shared(material, edit),
        });
        let own: BTreeMap<_, _> = saved.edits.into_iter().map(|SavedEdit { id, edit }| (id, edit)).collect();
        Self(general.chain(own.into_iter().map(|(id, edit)| Rule::One(id, edit))).collect())
    }
}

/// Saving loses the order between general rules and those for one material, so the edits must have been [spelled
/// out](Edits::spelled_out).
impl From<Edits> for SavedEdits {
    fn from(edits: Edits) -> Self {
        let mut saved = Self::default();
        for rule in edits.0 {
            match rule {
                Rule::All(change) => saved.style_rules.push(SavedRule::All(change)),
                Rule::Shared(material, edit) => saved.style_rules.push(SavedRule::Shared { material, edit }),
                Rule::One(id, edit) => saved.edits.push(SavedEdit { id, edit }),
            }
        }
        saved
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::SceneState;
    use crate::scene::model::material::Usage;
    use crate::testing::sample;
    use crate::view::edits::LineEdit;
    use crate::view::values::Positive;

    fn width(pixels: f64) -> StyleChange {
        StyleChange {
            line: LineEdit { width_px: Some(Positive(pixels)), ..LineEdit::default() },
            ..StyleChange::default()
        }
    }

    #[test]
    fn later_rules_win_and_saving_keeps_what_they_come_to() {
        let stage = Stage::new(vec![sample("restart"), sample("restart")], &SceneState::default());
        let lines: Vec<_> = stage.material_ids().filter(|&id| stage.material(id).usage == Usage::LINES).collect();
        let own_width = stage.material(lines[1]).style.line_width_px;
        let mut edits = Edits::default();
        edits.set(lines[0], stage.material(lines[0]), width(20.0).edit_for(stage.material(lines[0]), Usage::LINES));
        edits.change_all(&width(30.0));
        edits.set(lines[1], stage.material(lines[1]), StyleEdit::default());

        let saved: Edits = serde_json::from_value(serde_json::to_value(edits.spelled_out(&stage)).unwrap()).unwrap();
        for edits in [edits, saved] {
            let widths: Vec<f32> = lines.iter().map(|&id| edits.style_of(id, &stage).line_width_px).collect();
            assert_eq!(widths, [30.0, own_width, 30.0, 30.0]);
        }
    }

    #[test]
    fn a_long_drag_leaves_one_rule() {
        let mut edits = Edits::default();
        (1..100).for_each(|pixels| edits.change_all(&width(pixels.into())));
        assert_eq!(edits.0, [Rule::All(width(99.0))]);
    }
}
