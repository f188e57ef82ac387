//! Counts the bytes that a mesh takes in its file.

use std::collections::BTreeSet;

use serde_json::Value;

use super::accessors::Accessors;
use super::buffers::BufferView;

/// Counts each accessor of the primitives once. An accessor in a meshopt view takes its share of the compressed bytes,
/// and a Draco primitive takes its whole view. `draco` is the name of that extension.
pub fn of_mesh(mesh: &Value, draco: &str, accessors: &Accessors, views: &[Option<BufferView>]) -> u64 {
    let as_index = |value: &Value| value.as_f64().map(|index| index as usize);
    let mut used_accessors = BTreeSet::new();
    let mut draco_views = BTreeSet::new();
    for primitive in mesh["primitives"].as_array().into_iter().flatten() {
        let targets = primitive["targets"].as_array().into_iter().flatten();
        let attributes = targets.chain([&primitive["attributes"]]).filter_map(Value::as_object).flatten();
        used_accessors.extend(attributes.map(|(_, index)| index).chain([&primitive["indices"]]).filter_map(as_index));
        draco_views.extend(as_index(&primitive["extensions"][draco]["bufferView"]));
    }
    let of_accessor = |index: usize| {
        let accessor = accessors.readable(index)?;
        let view = accessor.view?;
        let compression = view.stored_bytes as f64 / view.bytes.len().max(1) as f64;
        Some(((accessor.count * accessor.format.element_bytes()) as f64 * compression).round() as u64)
    };
    let of_view = |index: usize| Some(views.get(index)?.as_ref()?.stored_bytes);
    used_accessors.into_iter().filter_map(of_accessor).chain(draco_views.into_iter().filter_map(of_view)).sum()
}
