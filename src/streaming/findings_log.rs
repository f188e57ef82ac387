//! Collects the findings of many tiles in bounded memory.

use std::collections::BTreeMap;

use crate::scene::model::findings::{self, FindingKind};
use crate::scene::{Finding, Severity};

/// This many findings of one kind are listed with their files. The rest are added to the count of the last one listed.
const MAX_LISTED_ERRORS: usize = 20;
const MAX_LISTED_OTHERS: usize = 3;
/// A message that includes a name makes a new kind for each name. Above this count, new kinds are merged by their code.
const MAX_KINDS: usize = 1000;

#[derive(Clone, Default)]
pub struct FindingsLog(BTreeMap<FindingKind, SameKind>);

#[derive(Clone, Default)]
struct SameKind {
    /// The first few findings in the order of their files' names, so that the order of reading makes no difference.
    listed: Vec<Finding>,
    unlisted_count: usize,
}

impl FindingsLog {
    fn add(&mut self, finding: Finding) {
        let max_listed = if finding.severity == Severity::Error { MAX_LISTED_ERRORS } else { MAX_LISTED_OTHERS };
        let kind = finding.kind();
        let has_room = self.0.len() < MAX_KINDS || self.0.contains_key(&kind);
        let SameKind { listed, unlisted_count } =
            self.0.entry(if has_room { kind } else { kind.by_code_alone() }).or_default();
        if !listed.contains(&finding) {
            let position =
                listed.partition_point(|other| (&other.file, &other.pointer) <= (&finding.file, &finding.pointer));
            listed.insert(position, finding);
        }
        if listed.len() > max_listed {
            *unlisted_count += listed.pop().map_or(0, |last| last.count);
        }
    }

    /// Returns the findings, with errors first.
    pub fn findings(&self) -> Vec<Finding> {
        let of_kind = |SameKind { listed, unlisted_count }: &SameKind| {
            let mut findings = listed.clone();
            if let Some(last) = findings.last_mut() {
                last.count += unlisted_count;
            }
            findings
        };
        self.0.values().flat_map(of_kind).collect()
    }
}

impl Extend<Finding> for FindingsLog {
    fn extend<I: IntoIterator<Item = Finding>>(&mut self, findings: I) {
        findings::folded(findings).into_iter().for_each(|finding| self.add(finding));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Code;

    #[test]
    fn a_fault_of_every_tile_names_the_first_few_in_any_order_and_counts_the_rest() {
        let mut log = FindingsLog::default();
        log.extend((100..200).rev().map(|tile| Finding::new(Code::TileHole, "", "odd").in_file(&tile.to_string())));
        let lines: Vec<String> = log.findings().iter().map(Finding::to_string).collect();
        assert_eq!(lines, ["100: odd", "101: odd", "102: odd (and 97 more like it)"]);
    }
}
