//! Findings: the faults of a file, and other things that are worth knowing about it.

mod codes;

use std::fmt;

use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use crate::base::choice::Choice;
use crate::geometry::Bounds;
pub use codes::Code;

/// If a file has more findings of one kind than this, they are folded into the first.
const MAX_UNFOLDED: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// A broken MUST of a specification, or data that cannot be read.
    Error,
    Warning,
    Info,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Finding {
    pub severity: Severity,
    pub code: Code,
    /// In a tileset, this is the file that the finding is about, as a path from the tileset's folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// A JSON pointer into the file. It is empty for the file as a whole.
    pub pointer: String,
    pub message: String,
    /// How many findings of this kind it stands for.
    pub count: usize,
    /// The place in the world that a finding about a tile concerns.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "save_bounds")]
    pub bounds: Option<Box<Bounds>>,
}

fn save_bounds<S: Serializer>(bounds: &Option<Box<Bounds>>, serializer: S) -> Result<S::Ok, S::Error> {
    bounds.as_ref().map(|bounds| serde_json::json!({"min": bounds.min, "max": bounds.max})).serialize(serializer)
}

/// An option that would show a model better than its default does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Advice {
    TurnZUp,
    Expose { stops: f64 },
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TurnZUp => f.write_str("the model looks like ground with Z up, which --up-axis z lays flat"),
            Self::Expose { stops } => {
                write!(f, "the file's lights burn the model white; --exposure={stops} would serve")
            }
        }
    }
}

impl Finding {
    pub fn new(code: Code, pointer: &str, message: impl Into<String>) -> Self {
        let (pointer, message) = (pointer.to_owned(), message.into());
        Self { severity: code.severity(), code, file: None, pointer, message, count: 1, bounds: None }
    }

    /// Returns whether the finding is an error or a warning, which `--strict` does not allow.
    pub fn is_fault(&self) -> bool {
        self.severity != Severity::Info
    }

    /// Returns the finding as a line of a report.
    pub fn with_severity_and_code(&self) -> String {
        format!("{}: {self} [{}]", self.severity, self.code.name())
    }

    /// Gives the finding a place in the world, unless it has one already.
    pub fn at(self, bounds: Bounds) -> Self {
        Self { bounds: self.bounds.or_else(|| Some(Box::new(bounds))), ..self }
    }

    /// Names the finding's file, unless it names one already.
    pub fn in_file(self, file: &str) -> Self {
        Self { file: self.file.or_else(|| Some(file.to_owned())), ..self }
    }

    pub fn kind(&self) -> FindingKind {
        let texts = [without_attribute(&self.pointer), &self.message].map(without_numbers);
        FindingKind { severity: self.severity, code: self.code, texts }
    }
}

/// Findings are of one kind if they differ only in their numbers and their file. Kinds sort with errors first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FindingKind {
    severity: Severity,
    code: Code,
    /// The pointer and the message, without their numbers.
    texts: [String; 2],
}

impl FindingKind {
    /// Returns the kind that stands for every finding with this one's code.
    pub fn by_code_alone(self) -> Self {
        Self { texts: Default::default(), ..self }
    }
}

/// Groups one file's findings by their kind, and folds a kind that has many into its first.
pub fn folded(findings: impl IntoIterator<Item = Finding>) -> Vec<Finding> {
    let mut kinds = IndexMap::<_, Vec<Finding>>::new();
    for finding in findings {
        kinds.entry((finding.file.clone(), finding.kind())).or_default().push(finding);
    }
    for alike in kinds.values_mut().filter(|alike| alike.len() > MAX_UNFOLDED) {
        alike[0].count = alike.iter().map(|finding| finding.count).sum();
        alike.truncate(1);
    }
    kinds.into_values().flatten().collect()
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Info => "info",
        })
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&line(self.file.as_deref(), &self.pointer, &self.message, self.count))
    }
}

/// Returns a finding as one line of text, without its severity and its code.
pub fn line(file: Option<&str>, pointer: &str, message: &str, count: usize) -> String {
    let parts = [file.unwrap_or_default(), pointer, message].into_iter().filter(|part| !part.is_empty());
    let others = if count > 1 { format!(" (and {} more like it)", count - 1) } else { String::new() };
    parts.collect::<Vec<_>>().join(": ") + &others
}

/// Drops an attribute's name from a pointer, so that a fault which several attributes share is reported once.
pub fn without_attribute(pointer: &str) -> &str {
    pointer.rsplit_once('/').map(|(owner, _)| owner).filter(|owner| owner.ends_with("/attributes")).unwrap_or(pointer)
}

fn without_numbers(text: &str) -> String {
    text.replace(|letter: char| letter.is_ascii_digit() || matches!(letter, '.' | '-'), "")
}
