//! Folds the materials into the rows of their list. Folding goes by what the files say, so no edit moves a row.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use crate::scene::model::material::Origin;
use crate::scene::model::style::Style;
use crate::scene::{Material, MaterialId, Primitive, StagedModel};
use crate::window::document::Document;

/// In a list of up to this many rows, names matter more than looks: materials that look the same are folded only if their
/// names differ in nothing but numbers.
const MAX_ROWS_BY_NAME: usize = 30;

/// Materials that have one name, or one look.
#[derive(Clone, Debug, PartialEq)]
pub struct MaterialRow {
    pub label: String,
    pub members: Vec<MaterialId>,
}

impl Document {
    pub fn material_rows(&self) -> Vec<MaterialRow> {
        let mut namesakes = IndexMap::<_, Vec<MaterialId>>::new();
        for id in self.editable_materials() {
            // Materials with no name go by their indices, which mean nothing from one file to the next.
            let material = self.stage.material(id);
            let file = material.name.is_empty().then(|| id.model.file_key());
            namesakes.entry((material.label(id.material), file)).or_default().push(id);
        }
        let is_long = namesakes.len() > MAX_ROWS_BY_NAME;
        let mut alike = IndexMap::<_, Vec<MaterialRow>>::new();
        for ((label, file), members) in namesakes {
            let mut looks = members.iter().map(|&id| look_of(self.stage.material(id)));
            let shared_look = looks.next().flatten().filter(|first| looks.all(|look| look.as_ref() == Some(first)));
            let name = match shared_look {
                None => (label.clone(), file),
                Some(_) if is_long => (String::new(), None),
                Some(_) => (without_numbers(&label), None),
            };
            alike.entry((shared_look, name)).or_default().push(MaterialRow { label, members });
        }
        alike.into_values().map(folded).collect()
    }

    /// Returns the materials that the inspector opens on: the first row that has one of the four extensions, or else the
    /// first row.
    pub(in crate::window::document) fn first_materials(&self) -> Vec<MaterialId> {
        let extended: BTreeSet<MaterialId> = self.stage.staged().iter().flat_map(materials_with_extensions).collect();
        let mut rows = self.material_rows();
        let chosen = rows.iter().position(|row| row.members.iter().any(|id| extended.contains(id)));
        if rows.is_empty() { Vec::new() } else { rows.swap_remove(chosen.unwrap_or(0)).members }
    }
}

/// Returns a text that is equal for materials which look the same, or `None` for one that is like no other.
fn look_of(material: &Material) -> Option<String> {
    let Material { usage, shading, alpha_mode, base_color, style, vertex_colors, .. } = material;
    let is_plain = material.origin == Origin::File && material.textures.is_empty() && !material.is_animated;
    is_plain.then(|| {
        let factors = material.lighting_factors().map(|(_, factor)| factor.to_bits());
        let colors = material.lighting_colors().map(|(_, color)| color.to_array().map(f32::to_bits));
        format!("{:?}", (usage, shading, alpha_mode, base_color, style, vertex_colors, factors, colors))
    })
}

fn without_numbers(label: &str) -> String {
    label.replace(|letter: char| letter.is_ascii_digit(), "").trim_end_matches([' ', '.', '_', '-', '#']).to_owned()
}

fn folded(mut rows: Vec<MaterialRow>) -> MaterialRow {
    if rows.len() == 1 {
        return rows.swap_remove(0);
    }
    MaterialRow {
        label: format!("{} and alike", rows[0].label),
        members: rows.into_iter().flat_map(|row| row.members).collect(),
    }
}

/// Returns the materials that have a line style or constant LOD, or that are drawn with restarts or tile edges.
fn materials_with_extensions(staged: &StagedModel) -> Vec<MaterialId> {
    let plain = Style::default();
    let is_styled = |Material { style, .. }: &Material| {
        (style.line_width_px, style.line_pattern) != (plain.line_width_px, plain.line_pattern)
            || !style.constant_lod.is_empty()
    };
    let is_extended = |primitive: &&Primitive| primitive.string_starts.len() > 1 || primitive.is_terrain_tile();
    let styled = staged.material_ids().filter(|id| is_styled(&staged.model.materials[id.material]));
    let meshes = staged.pose.meshes.iter();
    let drawn = meshes.flat_map(|mesh| mesh.primitives.iter().filter(is_extended).map(|own| mesh.material_of(own)));
    styled.chain(drawn).collect()
}
