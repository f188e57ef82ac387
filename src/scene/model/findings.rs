//! Findings: the faults of a file, and other things that are worth knowing about it.

use std::fmt;

use serde::Serialize;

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
    /// In a tileset, this is the file that the finding is about, as a path from the tileset's folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// A JSON pointer into the file. It is empty for the file as a whole.
    pub pointer: String,
    pub message: String,
    /// How many findings of this kind it stands for.
    pub count: usize,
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
    pub fn new(severity: Severity, pointer: &str, message: impl Into<String>) -> Self {
        Self { severity, file: None, pointer: pointer.to_owned(), message: message.into(), count: 1 }
    }

    /// Names the finding's file, unless it names one already.
    pub fn in_file(self, file: &str) -> Self {
        Self { file: self.file.or_else(|| Some(file.to_owned())), ..self }
    }

    /// Returns a key that is equal for findings which differ only in their numbers and their file.
    pub fn kind(&self) -> (Severity, String, String) {
        (self.severity, without_numbers(without_attribute(&self.pointer)), without_numbers(&self.message))
    }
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
        if let Some(file) = &self.file {
            write!(f, "{file}: ")?;
        }
        if !self.pointer.is_empty() {
            write!(f, "{}: ", self.pointer)?;
        }
        f.write_str(&self.message)?;
        if self.count > 1 {
            write!(f, " (and {} more like it)", self.count - 1)?;
        }
        Ok(())
    }
}

/// Drops an attribute's name from a pointer, so that a fault which several attributes share is reported once.
pub fn without_attribute(pointer: &str) -> &str {
    pointer.rsplit_once('/').map(|(owner, _)| owner).filter(|owner| owner.ends_with("/attributes")).unwrap_or(pointer)
}

fn without_numbers(text: &str) -> String {
    text.replace(|letter: char| letter.is_ascii_digit() || matches!(letter, '.' | '-'), "")
}
