//! Gathers findings from any thread, and sorts them into a deterministic order.

use std::collections::{HashMap, HashSet};
use std::sync::{Mutex, MutexGuard, PoisonError};

use indexmap::IndexMap;

use crate::base::storage::{ErrorKind, ReadError};
use crate::scene::model::findings::without_attribute;
use crate::scene::{Finding, Severity};

/// If there are more findings of one kind than this, they are merged into the first.
const MAX_UNFOLDED: usize = 5;

#[derive(Debug, Default)]
pub struct Report {
    findings: Mutex<Vec<Finding>>,
    /// The kind of each error that is something other than malformed data, by its pointer.
    kinds: Mutex<HashMap<String, ErrorKind>>,
}

impl Report {
    pub fn add(&self, severity: Severity, pointer: &str, message: impl Into<String>) {
        lock(&self.findings).push(Finding::new(severity, pointer, message));
    }

    /// Adds the findings of a file that is nested in this one. `inner_name` is put in front of each message.
    pub fn absorb(&self, inner: Self, inner_name: &str) {
        for Finding { severity, pointer, message, .. } in lock(&inner.findings).drain(..) {
            self.add(severity, &pointer, format!("in {inner_name}, {message}"));
        }
        lock(&self.kinds).extend(lock(&inner.kinds).drain());
    }

    /// Returns the kind of the error that was reported at a pointer.
    pub fn error_kind_at(&self, pointer: &str) -> ErrorKind {
        lock(&self.kinds).get(pointer).copied().unwrap_or(ErrorKind::Malformed)
    }

    /// Takes the findings out, sorted by severity and then by their place in the file.
    pub fn take_findings(&self) -> Vec<Finding> {
        let mut findings = std::mem::take(&mut *lock(&self.findings));
        findings.sort_by_cached_key(|finding| {
            (finding.severity, numbers_padded(&finding.pointer), finding.message.clone())
        });
        let mut reported = HashSet::new();
        findings.retain(|finding| {
            reported.insert((without_attribute(&finding.pointer).to_owned(), finding.message.clone()))
        });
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

    /// Returns the place of one of this place's members or items, which need not exist.
    pub fn member(&self, key: &str) -> Self {
        let escaped = key.contains(['~', '/']).then(|| key.replace('~', "~0").replace('/', "~1"));
        self.at([&self.pointer, "/", escaped.as_deref().unwrap_or(key)].concat())
    }

    /// Returns the place at another pointer in the same file.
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

    /// Returns a result's value, or reports its error at this place.
    pub fn accept<T>(&self, result: Result<T, impl Into<ReadError>>) -> Option<T> {
        let error: ReadError = match result {
            Ok(value) => return Some(value),
            Err(error) => error.into(),
        };
        if error.kind() != ErrorKind::Malformed {
            lock(&self.report.kinds).insert(self.pointer.clone(), error.kind());
        }
        self.fail(&error)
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

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn folded(mut alike: Vec<Finding>) -> Vec<Finding> {
    if alike.len() > MAX_UNFOLDED {
        alike[0].count = alike.len();
        alike.truncate(1);
    }
    alike
}

/// Returns a sort key that puts `/nodes/9` before `/nodes/10`.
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
        let lines: Vec<String> = report.take_findings().iter().map(Finding::to_string).collect();
        assert_eq!(lines, ["/meshes/0: bad", "/meshes/1: bad", "/nodes/9: 9 is odd (and 20 more like it)"]);
    }
}
