//! The findings that a team has accepted: whole codes, and the single findings of an earlier report.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result};
use serde::Deserialize;

use crate::base::choice::Choice;
use crate::base::{encoding, storage};
use crate::scene::{Code, Finding};

/// The findings of an earlier report, by the labels of their models.
#[derive(Debug, Default)]
pub struct KnownFindings {
    by_model: HashMap<String, Counts>,
    /// Whether the report has folded some findings into others, so that it does not name them all.
    pub is_folded: bool,
}

/// How many findings have each identity. The message is no part of one, since its words and figures may change.
type Counts = HashMap<Identity, usize>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
struct Identity {
    /// The code is text, since a later release may have written one that this release lacks.
    code: String,
    file: Option<String>,
    pointer: String,
}

/// The report of `inspect` on one file or on several.
#[derive(Deserialize)]
struct SavedReport {
    files: Option<Vec<SavedReport>>,
    #[serde(default)]
    path: String,
    findings: Option<Vec<SavedFinding>>,
}

#[derive(Deserialize)]
struct SavedFinding {
    #[serde(flatten)]
    identity: Identity,
    #[serde(default)]
    count: usize,
}

/// How a run came by a model, which decides the earlier report's entry that it is held to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    /// The model is the run's only one, so a report on one file fits it under any name.
    Alone,
    /// The user named the model beside others, perhaps from another folder than the earlier run's.
    AmongOthers,
    /// The model was found in a folder, and its label is its path there.
    InFolder,
}

impl KnownFindings {
    pub fn read(path: &Path) -> Result<Self> {
        let read = || Self::parse(&encoding::decode(&storage::read_file(path)?).0);
        read().with_context(|| format!("{}: it cannot be read as the output of `inspect --json --all`", path.display()))
    }

    fn parse(text: &str) -> Result<Self> {
        let mut report: SavedReport = serde_json::from_str(text)?;
        let mut known = Self::default();
        for SavedReport { path, findings, .. } in report.files.take().unwrap_or_else(|| vec![report]) {
            let counts = known.by_model.entry(path).or_default();
            for SavedFinding { identity, count } in findings.context("it has no list of findings")? {
                *counts.entry(identity).or_default() += 1;
                known.is_folded |= count > 1;
            }
        }
        Ok(known)
    }

    fn counts_for(&self, label: &str, naming: Naming) -> Option<&Counts> {
        let by_longest_ending = || {
            let is_alike = |own: &str| Path::new(label).ends_with(own) || Path::new(own).ends_with(label);
            let alike = self.by_model.iter().filter(|(own, _)| is_alike(own));
            alike.max_by_key(|(own, _)| (own.len().min(label.len()), *own)).map(|(_, counts)| counts)
        };
        self.by_model.get(label).or_else(|| match naming {
            Naming::Alone if self.by_model.len() == 1 => self.by_model.values().next(),
            Naming::Alone | Naming::AmongOthers => by_longest_ending(),
            Naming::InFolder => None,
        })
    }
}

#[derive(Debug, Default)]
pub struct Accepted {
    pub ignored: Vec<Code>,
    pub known: KnownFindings,
}

impl Accepted {
    pub fn filter_for(&self, label: &str, naming: Naming) -> Filter<'_> {
        let known = self.known.counts_for(label, naming).cloned().unwrap_or_default();
        Filter { ignored: &self.ignored, known, accepted_count: 0 }
    }
}

/// Passes over the accepted findings of one model. Each known finding accepts one, so a second like it is new.
#[derive(Default)]
pub struct Filter<'a> {
    ignored: &'a [Code],
    known: Counts,
    pub accepted_count: usize,
}

impl Filter<'_> {
    /// Returns the findings that are not accepted.
    pub fn apply(&mut self, mut findings: Vec<Finding>) -> Vec<Finding> {
        let count_before = findings.len();
        findings.retain(|finding| !self.ignored.contains(&finding.code) && !self.take_known(finding));
        self.accepted_count += count_before - findings.len();
        findings
    }

    fn take_known(&mut self, Finding { code, file, pointer, .. }: &Finding) -> bool {
        let identity = Identity { code: code.name().to_owned(), file: file.clone(), pointer: pointer.clone() };
        self.known.get_mut(&identity).filter(|left| **left > 0).map(|left| *left -= 1).is_some()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn accepted() -> Accepted {
        let finding = json!({"code": "value-invalid", "pointer": "/nodes/0", "message": "other words"});
        let later = json!({"code": "of-a-later-release", "pointer": ""});
        let report =
            json!({"files": [{"path": "a.glb", "findings": [finding, later]}, {"path": "b.glb", "findings": []}]});
        Accepted { ignored: Vec::new(), known: KnownFindings::parse(&report.to_string()).unwrap() }
    }

    #[test]
    fn a_known_finding_accepts_one_finding_at_its_own_place() {
        let findings =
            ["/nodes/0", "/nodes/0", "/nodes/1"].map(|pointer| Finding::new(Code::ValueInvalid, pointer, "bad"));
        assert_eq!(accepted().filter_for("a.glb", Naming::InFolder).apply(findings.to_vec()), findings[1..]);
    }

    #[test]
    fn a_namesake_in_a_subfolder_does_not_inherit_known_findings() {
        let finding = vec![Finding::new(Code::ValueInvalid, "/nodes/0", "bad")];
        let left = |naming| accepted().filter_for("new/a.glb", naming).apply(finding.clone()).len();
        assert_eq!([Naming::InFolder, Naming::AmongOthers].map(left), [1, 0]);
    }

    #[test]
    fn json_that_is_no_report_is_refused() {
        assert!(KnownFindings::parse(r#"{"asset": {}}"#).is_err());
    }
}
