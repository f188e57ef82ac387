//! The notes that say where saved files cannot look as their edits did. Each cause gets one note, with a count.

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};

use crate::base::text::short_list;

/// A note names at most this many materials or files.
const MAX_NAMES: usize = 3;

#[derive(Default)]
pub struct Notes(IndexMap<String, Subjects>);

/// The materials, or else the files, that one cause applies to.
#[derive(Default)]
struct Subjects {
    names: IndexSet<String>,
    /// The indices of the materials in the model that is being written.
    indices: HashSet<usize>,
    /// The number of materials in the other models.
    earlier_count: usize,
}

impl Notes {
    pub fn add(&mut self, material: usize, label: &str, cause: impl Into<String>) {
        let subjects = self.0.entry(cause.into()).or_default();
        subjects.names.insert(label.to_owned());
        subjects.indices.insert(material);
    }

    pub fn add_for_file(&mut self, name: &str, cause: impl Into<String>) {
        self.0.entry(cause.into()).or_default().names.insert(name.to_owned());
    }

    /// Adds the notes of another model.
    pub fn merge(&mut self, other: Self) {
        for (cause, others) in other.0 {
            let subjects = self.0.entry(cause).or_default();
            subjects.earlier_count += others.material_count();
            subjects.names.extend(others.names);
        }
    }

    pub fn into_lines(self) -> Vec<String> {
        let line_of = |(cause, subjects): (String, Subjects)| {
            let count = subjects.material_count();
            let names = short_list(&Vec::from_iter(subjects.names), MAX_NAMES);
            if count > 1 { format!("{count} materials ({names}): {cause}") } else { format!("{names}: {cause}") }
        };
        self.0.into_iter().map(line_of).collect()
    }
}

impl Subjects {
    fn material_count(&self) -> usize {
        self.earlier_count + self.indices.len()
    }
}
