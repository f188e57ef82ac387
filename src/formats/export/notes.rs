//! The notes that say where a saved file cannot look as its edits did. Each cause gets one note, with a count.

use indexmap::IndexMap;

/// A note names at most this many materials.
const MAX_NAMES: usize = 3;

/// The labels of the materials that each cause applies to, by their index in the model.
#[derive(Default)]
pub struct Notes(IndexMap<String, IndexMap<usize, String>>);

impl Notes {
    pub fn add(&mut self, material: usize, label: &str, cause: impl Into<String>) {
        self.0.entry(cause.into()).or_default().insert(material, label.to_owned());
    }

    pub fn into_lines(self) -> Vec<String> {
        let line_of = |(cause, labels): (String, IndexMap<usize, String>)| {
            let names = labels.values().take(MAX_NAMES).map(String::as_str).collect::<Vec<_>>().join(", ");
            match labels.len() {
                1 => format!("{names}: {cause}"),
                count if count <= MAX_NAMES => format!("{count} materials ({names}): {cause}"),
                count => format!("{count} materials ({names} and {} more): {cause}", count - MAX_NAMES),
            }
        };
        self.0.into_iter().map(line_of).collect()
    }
}
