//! Holds a model to a style sheet. A material *departs* from a sheet if writing the sheet into its file would change it.

use super::edits::{StyleChange, StyleEdit};
use super::members::StyleMembers;
use super::sheet::Sheet;
use crate::scene::model::material::{Origin, Usage};
use crate::scene::model::style::{Srgb, Style};
use crate::scene::{AlphaMode, Code, Finding, Material, Model};

/// Exporters write factors with as few as three decimals.
const OPACITY_TOLERANCE: f32 = 1e-3;

/// Returns a warning for each material that departs from the sheet.
pub fn find(sheet: &Sheet, model: &Model) -> Vec<Finding> {
    let finding_of = |(index, material): (usize, &Material)| {
        let wanted = without_met_values(sheet.edit_for(index, material).applied_to(material), material);
        let change = StyleChange::like(&StyleEdit::between(&material.style, &wanted));
        let members = StyleMembers::from(&change).to_texts();
        let pointer = if material.origin == Origin::File { format!("/materials/{index}") } else { String::new() };
        let (label, listed) = (material.label(index), members.join(", "));
        let message = format!("\"{label}\" departs from {}, which gives it {listed}", sheet.name);
        (!members.is_empty()).then(|| Finding::new(Code::StyleDeparts, &pointer, message))
    };
    model.materials.iter().enumerate().filter(|(_, own)| own.origin != Origin::Outline).filter_map(finding_of).collect()
}

/// Takes out of a style the values that the material has already, as nearly as a file can hold them.
fn without_met_values(mut wanted: Style, material: &Material) -> Style {
    let own = &material.style;
    for (wanted_px, own_px) in
        [(&mut wanted.line_width_px, own.line_width_px), (&mut wanted.point_diameter_px, own.point_diameter_px)]
    {
        if wanted_px.round().max(1.0) == own_px {
            *wanted_px = own_px;
        }
    }
    // The base colour says nothing about lines that have a colour of their own.
    if material.usage == Usage::LINES {
        wanted.color.take_if(|_| wanted.line_color.is_some());
        wanted.opacity.take_if(|_| wanted.line_opacity.is_some());
    }
    let own_color = Srgb::from_linear(material.base_color.truncate());
    for color in [&mut wanted.color, &mut wanted.line_color] {
        color.take_if(|color| *color == own_color && material.vertex_colors.is_empty());
    }
    let own_opacity = if material.alpha_mode == AlphaMode::Blend { material.base_color.w } else { 1.0 };
    for opacity in [&mut wanted.opacity, &mut wanted.line_opacity] {
        opacity.take_if(|opacity| (*opacity - own_opacity).abs() <= OPACITY_TOLERANCE);
    }
    wanted
}
