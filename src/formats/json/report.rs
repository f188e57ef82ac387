//! Gathers findings from any thread, and sorts them into a deterministic order.

use std::collections::HashSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::base::storage::ReadError;
use crate::scene::model::findings::without_attribute;
use crate::scene::{Code, Finding};

#[derive(Debug, Default)]
pub struct Report(Mutex<Vec<Finding>>);

impl Report {
    fn findings(&self) -> MutexGuard<'_, Vec<Finding>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds the findings of a file that is nested in this one. `inner_name` is put in front of each message.
    pub fn absorb(&self, inner: Self, inner_name: &str) {
        let within = |own: Finding| Finding { message: format!("in {inner_name}, {}", own.message), ..own };
        self.findings().extend(inner.findings().drain(..).map(within));
    }

    /// Takes the findings out, sorted by severity and then by their place in the file.
    pub fn take_findings(&self) -> Vec<Finding> {
        let mut findings = std::mem::take(&mut *self.findings());
        findings.sort_by_cached_key(|finding| {
            (finding.severity, numbers_padded(&finding.pointer), finding.message.clone())
        });
        let mut reported = HashSet::new();
        findings.retain(|finding| {
            reported.insert((without_attribute(&finding.pointer).to_owned(), finding.message.clone()))
        });
        findings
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

    pub fn report(&self, code: Code, message: impl Into<String>) {
        self.report.findings().push(Finding::new(code, &self.pointer, message));
    }

    /// Reports a fault that leaves a reader with nothing to return.
    pub fn fail<T>(&self, code: Code, message: impl Into<String>) -> Option<T> {
        self.report(code, message);
        None
    }

    /// Returns a result's value, or reports its error at this place. A file that is missing, unreadable, unsupported or
    /// too large has a code of its own, and any other error gets `if_malformed`.
    pub fn accept<T>(&self, if_malformed: Code, result: Result<T, impl Into<ReadError>>) -> Option<T> {
        let report = |error: ReadError| self.report(Code::of_error(error.kind(), if_malformed), &error);
        result.map_err(|error| report(error.into())).ok()
    }

    /// `things` names the `count` items that the index here refers to.
    pub fn check_index(&self, index: usize, count: usize, things: &str) -> Option<usize> {
        if index < count {
            Some(index)
        } else {
            self.fail(Code::IndexOutOfRange, format!("refers to item {index} of {things}, but there are {count}"))
        }
    }
}

/// Returns a sort key that puts `/nodes/9` before `/nodes/10`.
fn numbers_padded(pointer: &str) -> String {
    let pad = |part: &str| if part.parse::<usize>().is_ok() { format!("{part:0>8}/") } else { format!("{part}/") };
    pointer.split('/').map(pad).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::model::findings::folded;

    #[test]
    fn many_of_a_kind_fold_into_the_first_and_a_few_stay_apart() {
        let report = Report::default();
        for k in (9..30).rev() {
            Place::root(&report).at(format!("/nodes/{k}")).report(Code::ValueUnusual, format!("{k} is odd"));
        }
        for k in 0..2 {
            Place::root(&report).at(format!("/meshes/{k}")).report(Code::ValueInvalid, "bad");
        }
        let lines: Vec<String> = folded(report.take_findings()).iter().map(Finding::to_string).collect();
        assert_eq!(lines, ["/meshes/0: bad", "/meshes/1: bad", "/nodes/9: 9 is odd (and 20 more like it)"]);
    }
}
