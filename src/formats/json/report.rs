//! Gathers findings from any thread, and puts them in a steady order.

use std::collections::HashSet;
use std::sync::Mutex;

use indexmap::IndexMap;

use crate::scene::model::findings::without_attribute;
use crate::scene::{Finding, Severity};

/// More findings of one kind than this are folded into the first.
const MAX_UNFOLDED: usize = 5;

#[derive(Debug, Default)]
pub struct Report(Mutex<Vec<Finding>>);

impl Report {
    pub fn add(&self, severity: Severity, pointer: &str, message: impl Into<String>) {
        let finding = Finding::new(severity, pointer, message);
        self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner).push(finding);
    }

    /// Takes on the findings of a file within this one, with words that say which.
    pub fn absorb(&self, inner: Self, which: &str) {
        let findings = inner.0.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner);
        for Finding { severity, pointer, message, .. } in findings {
            self.add(severity, &pointer, format!("in {which}, {message}"));
        }
    }

    /// Errors first, then by place in the file.
    pub fn into_findings(self) -> Vec<Finding> {
        let mut findings = self.0.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner);
        findings.sort_by_cached_key(|finding| {
            (finding.severity, numbers_padded(&finding.pointer), finding.message.clone())
        });
        let mut told = HashSet::new();
        findings
            .retain(|finding| told.insert((without_attribute(&finding.pointer).to_owned(), finding.message.clone())));
        let mut kinds = IndexMap::<_, Vec<Finding>>::new();
        for finding in findings {
            kinds.entry(finding.kind()).or_default().push(finding);
        }
        kinds.into_values().flat_map(folded).collect()
    }
}

/// A place in the file, to which findings can be attached.
#[derive(Clone)]
pub struct Place<'a> {
    pointer: String,
    report: &'a Report,
}

impl<'a> Place<'a> {
    pub fn root(report: &'a Report) -> Self {
        Self { pointer: String::new(), report }
    }

    pub fn pointer(&self) -> &str {
        &self.pointer
    }

    /// The place of a member or item of this one; it need not exist.
    pub fn member(&self, key: &str) -> Self {
        let escaped = key.contains(['~', '/']).then(|| key.replace('~', "~0").replace('/', "~1"));
        self.at([&self.pointer, "/", escaped.as_deref().unwrap_or(key)].concat())
    }

    /// Any other place in the file.
    pub fn at(&self, pointer: String) -> Self {
        Self { pointer, report: self.report }
    }

    pub fn error(&self, message: impl Into<String>) {
        self.report.add(Severity::Error, &self.pointer, message);
    }

    pub fn warn(&self, message: impl Into<String>) {
        self.report.add(Severity::Warning, &self.pointer, message);
    }

    pub fn note(&self, message: impl Into<String>) {
        self.report.add(Severity::Info, &self.pointer, message);
    }

    pub fn fail<T>(&self, message: impl Into<String>) -> Option<T> {
        self.error(message);
        None
    }

    /// Reports an error from elsewhere at this place.
    pub fn accept<T>(&self, result: Result<T, String>) -> Option<T> {
        result.map_err(|message| self.error(message)).ok()
    }

    /// `things` names the `count` items that the index here refers to.
    pub fn check_index(&self, index: usize, count: usize, things: &str) -> Option<usize> {
        if index < count {
            Some(index)
        } else {
            self.fail(format!("refers to item {index} of {things}, but there are {count}"))
        }
    }
}

fn folded(mut alike: Vec<Finding>) -> Vec<Finding> {
    if alike.len() > MAX_UNFOLDED {
        alike[0].count = alike.len();
        alike.truncate(1);
    }
    alike
}

/// Sorts `/nodes/9` before `/nodes/10`.
fn numbers_padded(pointer: &str) -> String {
    let pad = |part: &str| if part.parse::<usize>().is_ok() { format!("{part:0>8}/") } else { format!("{part}/") };
    pointer.split('/').map(pad).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_of_a_kind_fold_into_the_first_and_a_few_stay_apart() {
        let report = Report::default();
        for k in (9..30).rev() {
            report.add(Severity::Warning, &format!("/nodes/{k}"), format!("{k} is odd"));
        }
        for k in 0..2 {
            report.add(Severity::Error, &format!("/meshes/{k}"), "bad");
        }
        let lines: Vec<String> = report.into_findings().iter().map(Finding::to_string).collect();
        assert_eq!(lines, ["/meshes/0: bad", "/meshes/1: bad", "/nodes/9: 9 is odd (and 20 more like it)"]);
    }
}
