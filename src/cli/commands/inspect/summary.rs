//! The rows of text that `inspect` prints, for a model and for a tileset alike.

use crate::base::text::grouped;
use crate::cli::terminal::say;
use crate::geometry::Bounds;
use crate::scene::model::ExtensionUse;
use crate::scene::{Finding, Severity};

/// Prints nothing if the value is empty.
pub fn row(label: &str, value: String) {
    if !value.is_empty() {
        say(format_args!("  {label:<12}{value}"));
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

pub fn print_extensions(extensions: &[ExtensionUse]) {
    for (position, extension) in extensions.iter().enumerate() {
        let (drawn, required) =
            (if extension.drawn { "drawn" } else { "not drawn" }, if extension.required { ", required" } else { "" });
        row(if position == 0 { "extensions" } else { "" }, format!("{} ({drawn}{required})", extension.name));
    }
}

pub fn print_findings(findings: &[Finding]) {
    say("");
    for finding in findings {
        say(format_args!("{}: {finding}", finding.severity));
    }
    let count = |severity| {
        findings.iter().filter(|finding| finding.severity == severity).map(|finding| finding.count).sum::<usize>()
    };
    say(format_args!("errors: {}, warnings: {}", count(Severity::Error), count(Severity::Warning)));
}
