//! All output goes through here. Control characters never reach the terminal raw, and a closed pipe is
//! no error.

use std::fmt::Display;
use std::io::{Write, stderr, stdout};

use crate::qa::printable;
use crate::scene::{Model, Severity};

/// One line on standard output.
pub fn say(line: impl Display) {
    let _ = writeln!(stdout(), "{}", printable(&line.to_string()));
}

/// One line on standard error.
pub fn complain(line: impl Display) {
    let _ = writeln!(stderr(), "{}", printable(&line.to_string()));
}

pub fn say_json(value: &serde_json::Value) {
    // JSON lets the controls above U+001F stand raw, so those are escaped here.
    let escaped = |letter: char| {
        if letter > '~' && printable(&letter.to_string()).starts_with('\\') {
            format!("\\u{:04x}", letter as u32)
        } else {
            letter.to_string()
        }
    };
    let _ = writeln!(stdout(), "{}", format!("{value:#}").chars().map(escaped).collect::<String>());
}

/// Prints a model's errors and warnings, and returns how many there are.
pub fn complain_of_faults(model: &Model) -> usize {
    let file = model.source.path.as_ref().map_or(model.source.name.clone(), |path| path.display().to_string());
    let faults = model.findings.iter().filter(|finding| finding.severity != Severity::Info);
    faults.inspect(|finding| complain(format_args!("{}: {file}: {finding}", finding.severity))).count()
}
