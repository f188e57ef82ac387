//! `KHR_materials_variants`: named alternatives for primitives' materials.

use std::collections::BTreeMap;

use crate::formats::gltf::context::Context;
use crate::formats::json::field::Field;
use crate::scene::Code;

pub const NAME: &str = "KHR_materials_variants";

pub fn read_names(root: &Field) -> Vec<String> {
    let variants = root.extension(NAME).map_or_else(Vec::new, |extension| extension.required_items("variants"));
    variants
        .iter()
        .map(|variant| variant.require("name").and_then(|name| name.text()).unwrap_or_default().to_owned())
        .collect()
}

/// Returns the primitive's material for each variant that has one.
pub fn read_mappings(primitive: &Field, context: &Context) -> BTreeMap<usize, usize> {
    let mut materials = BTreeMap::new();
    for mapping in primitive.extension(NAME).iter().flat_map(|extension| extension.required_items("mappings")) {
        let material = mapping.require("material").and_then(|material| context.material(&material));
        for field in mapping.required_items("variants") {
            let variant = field.index_below(context.variant_count, "the variants");
            if variant.zip(material).is_some_and(|(variant, material)| materials.insert(variant, material).is_some()) {
                field.report(Code::ValueRepeated, "a variant must be mapped only once");
            }
        }
    }
    materials
}
