//! 3D Metadata as plain data: schemas, and the tables of values that follow them.

pub mod schema;
pub mod table;

/// Property values by name, in the file's order.
pub type Properties = serde_json::Map<String, serde_json::Value>;

/// Returns the properties with the members of nested objects in their place, under the dotted names that rules use.
pub fn flattened(properties: &Properties) -> Vec<(String, &serde_json::Value)> {
    let mut rows = Vec::new();
    for (name, value) in properties {
        match value.as_object().filter(|members| !members.is_empty()) {
            Some(members) => {
                rows.extend(flattened(members).into_iter().map(|(own, value)| (format!("{name}.{own}"), value)))
            }
            None => rows.push((name.clone(), value)),
        }
    }
    rows
}
