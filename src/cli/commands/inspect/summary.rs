//! The pieces of `inspect`'s report that a model and a tileset share.

use std::fmt;

use serde_json::{Value, json};

use crate::base::text::grouped;
use crate::cli::terminal::say;
use crate::geometry::Bounds;
use crate::qa::inspection::Inspected;
use crate::scene::model::ExtensionUse;
use crate::scene::model::primitive::Counts;
use crate::scene::{Model, Severity};

/// Prints nothing if the value is empty.
pub fn row(label: &str, value: String) {
    if !value.is_empty() {
        say(format_args!("  {label:<12}{value}"));
    }
}

/// Prints several values, with the label beside the first.
pub fn rows(label: &str, values: impl IntoIterator<Item = String>) {
    for (position, value) in values.into_iter().enumerate() {
        row(if position == 0 { label } else { "" }, value);
    }
}

/// Lists the counts that are not 0.
pub fn counted<'a>(counts: impl IntoIterator<Item = (&'a str, usize)>) -> String {
    let counts = counts.into_iter().filter(|(_, count)| *count > 0);
    counts.map(|(name, count)| format!("{name} {}", grouped(count as u64))).collect::<Vec<_>>().join(", ")
}

pub fn print_size(bounds: &Bounds, on_globe: bool) {
    if !bounds.is_empty() {
        row("size", format!("{} m", bounds.size().as_vec3()));
        row("centre", format!("{:.3} m{}", bounds.center(), if on_globe { ", on the globe" } else { "" }));
    }
}

pub fn print_extensions<'a>(extensions: impl IntoIterator<Item = &'a ExtensionUse>) {
    let line = |ExtensionUse { name, required, drawn }: &ExtensionUse| {
        format!("{name} ({}{})", if *drawn { "drawn" } else { "not drawn" }, if *required { ", required" } else { "" })
    };
    rows("extensions", extensions.into_iter().map(line));
}

/// Returns the members that the reports of a model and of a tileset share.
pub fn to_json<'a>(
    model: &Model,
    contents: impl IntoIterator<Item = (&'a str, usize)>,
    drawn: Counts,
    bounds: &Bounds,
) -> Value {
    json!({
        "file": model.source.name,
        "blake3": model.source.hash,
        "generator": model.generator,
        "contents": Value::from_iter(contents),
        "drawn": drawn,
        "bounds": (!bounds.is_empty()).then(|| json!({"min": bounds.min, "max": bounds.max})),
        "on_globe": model.on_globe,
    })
}

/// The numbers of findings in one file or in several.
#[derive(Clone, Copy, Default)]
pub struct FindingCounts {
    pub errors: usize,
    pub warnings: usize,
    accepted: usize,
}

impl FindingCounts {
    pub fn add(&mut self, Inspected { findings, accepted_count, .. }: &Inspected) {
        let count = |severity| -> usize {
            findings.iter().filter(|finding| finding.severity == severity).map(|finding| finding.count).sum()
        };
        self.errors += count(Severity::Error);
        self.warnings += count(Severity::Warning);
        self.accepted += accepted_count;
    }
}

impl fmt::Display for FindingCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "errors: {}, warnings: {}", self.errors, self.warnings)?;
        if self.accepted > 0 {
            write!(f, ", ignored or known: {}", self.accepted)?;
        }
        Ok(())
    }
}
