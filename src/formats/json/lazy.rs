//! A glTF's JSON, with the objects of its long arrays left as text until each is wanted.
//!
//! A tree of values takes about ten times the memory of its text, so no tree of the whole file is ever built.

use std::sync::atomic::{AtomicBool, Ordering};

use indexmap::IndexMap;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

/// The top-level arrays of glTF 2.0.
const CORE_ARRAYS: [&str; 13] = [
    "accessors",
    "animations",
    "buffers",
    "bufferViews",
    "cameras",
    "images",
    "materials",
    "meshes",
    "nodes",
    "samplers",
    "scenes",
    "skins",
    "textures",
];

#[derive(Default)]
pub struct LazyJson<'a> {
    text: &'a str,
    arrays: IndexMap<String, Vec<&'a RawValue>>,
    /// A tileset's root tile, which holds all the others.
    root_tile: Option<&'a RawValue>,
    /// An object of all the other top-level members.
    rest: Value,
    /// This is set when an item holds bad JSON that the first pass accepts, such as the number 1e400.
    has_bad_item: AtomicBool,
}

impl<'a> LazyJson<'a> {
    /// Splits the top-level object into its members. The error is a message for the user.
    pub fn parse(text: &'a str) -> Result<Self, String> {
        let members: IndexMap<String, &RawValue> =
            serde_json::from_str(text).map_err(|error| first_fault(text, error))?;
        let mut arrays = IndexMap::new();
        let mut rest = Map::new();
        let mut root_tile = None;
        for (key, member) in members {
            if CORE_ARRAYS.contains(&key.as_str()) && member.get().starts_with('[') {
                arrays.insert(key, serde_json::from_str(member.get()).map_err(describe)?);
            } else if key == "root" && member.get().starts_with('{') {
                root_tile = Some(member);
            } else {
                rest.insert(key, serde_json::from_str(member.get()).map_err(|error| first_fault(text, error))?);
            }
        }
        Ok(Self { text, arrays, root_tile, rest: rest.into(), has_bad_item: false.into() })
    }

    pub fn root_tile(&self) -> Option<&'a RawValue> {
        self.root_tile
    }

    pub fn rest(&self) -> &Value {
        &self.rest
    }

    /// Returns the names of the core arrays, in the file's order.
    pub fn array_names(&self) -> impl Iterator<Item = &str> {
        self.arrays.keys().map(String::as_str)
    }

    /// Returns the items of a core array, or none if the file has no such array.
    pub fn items(&self, array: &str) -> &[&'a RawValue] {
        self.arrays.get(array).map_or(&[], Vec::as_slice)
    }

    pub fn has(&self, key: &str) -> bool {
        self.arrays.contains_key(key) || self.rest.get(key).is_some()
    }

    /// Returns `None` for an item that cannot be parsed. [`Self::check_items`] then reports it.
    pub fn parse_item(&self, item: &RawValue) -> Option<Value> {
        serde_json::from_str(item.get()).inspect_err(|_| self.has_bad_item.store(true, Ordering::Relaxed)).ok()
    }

    /// Fails if any item parsed so far was bad JSON.
    pub fn check_items(&self) -> Result<(), String> {
        if self.has_bad_item.load(Ordering::Relaxed) { parse_whole(self.text).map(drop) } else { Ok(()) }
    }

    /// Returns the value at a JSON pointer. A pointer to a whole core array gives `None`.
    pub fn value_at(&self, pointer: &str) -> Option<Value> {
        let mut parts = pointer.splitn(4, '/').skip(1);
        let Some(items) = self.arrays.get(parts.next()?) else { return self.rest.pointer(pointer).cloned() };
        let mut item = self.parse_item(items.get(parts.next()?.parse::<usize>().ok()?)?)?;
        let within = parts.next().map_or(String::new(), |within| format!("/{within}"));
        item.pointer_mut(&within).map(Value::take)
    }
}

/// Parses the whole text into a tree. The error is a message for the user.
pub fn parse_whole(text: &str) -> Result<Value, String> {
    serde_json::from_str(text).map_err(describe)
}

/// Describes the first fault in the text. Lazy parsing skips some faults, and counts a member's lines from the member's
/// start, so the whole text is parsed again.
fn first_fault(text: &str, found: serde_json::Error) -> String {
    parse_whole(text).err().unwrap_or_else(|| describe(found))
}

pub fn describe(error: serde_json::Error) -> String {
    let place = format!(" at line {} column {}", error.line(), error.column());
    let whole = error.to_string();
    match whole.strip_suffix(&place).unwrap_or(&whole) {
        _ if error.is_eof() => format!("the file is truncated: its JSON stops{place}"),
        "recursion limit exceeded" => format!("its JSON is nested past the limit of 128 levels{place}"),
        cause => format!("bad JSON{place}: {cause}"),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_pointer_leads_into_an_item_or_into_the_rest() {
        let json = LazyJson::parse(r#"{"asset": {"version": "2.0"}, "nodes": [{}, {"extras": {"a": [7]}}]}"#).unwrap();
        let found =
            ["/asset/version", "/nodes/0", "/nodes/1/extras/a/0", "/nodes/2"].map(|pointer| json.value_at(pointer));
        assert_eq!(found, [Some(json!("2.0")), Some(json!({})), Some(json!(7)), None]);
    }

    #[test]
    fn a_bad_item_is_told_by_its_line_in_the_whole_text() {
        let json = LazyJson::parse("{\n\"nodes\": [\n{\"scale\": 1e400}]}").unwrap();
        assert_eq!(json.parse_item(json.items("nodes")[0]), None);
        assert!(json.check_items().unwrap_err().starts_with("bad JSON at line 3"));
    }
}
