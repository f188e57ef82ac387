//! `KHR_materials_variants`: named alternatives for primitives' materials.

use std::collections::BTreeMap;

use crate::import::Context;
use crate::import::json::Field;

pub const NAME: &str = "KHR_materials_variants";

pub(in crate::import) fn read_names(root: &Field) -> Vec<String> {
    root.extension(NAME).map_or_else(Vec::new, |extension| extension.map_items("variants", Field::name))
}

/// The material for each variant that has one.
pub(in crate::import) fn read_mappings(primitive: &Field, context: &Context) -> BTreeMap<usize, usize> {
    let mut materials = BTreeMap::new();
    for mapping in primitive.extension(NAME).iter().flat_map(|extension| extension.items("mappings")) {
        let Some(material) = mapping.require("material").and_then(|material| context.material(&material)) else {
            continue;
        };
        for field in mapping.items("variants") {
            let variant = field.index_below(context.variant_count, "the variants");
            if variant.is_some_and(|variant| materials.insert(variant, material).is_some()) {
                field.error("a variant must be mapped only once");
            }
        }
    }
    materials
}
