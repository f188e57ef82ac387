//! `linework diff`, on two folders. Their models and tilesets are paired by their paths.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::Diff;
use crate::base::choice::Choice;
use crate::base::panics;
use crate::base::text::counted;
use crate::cli::terminal;
use crate::cli::verdict::Verdict;
use crate::qa::check::Status;
use crate::qa::listing::{self, Listing, Taken};
use crate::scene::stage::versions::ChangeKind;

impl Diff {
    pub(super) fn run_on_folders(&self) -> Result<Verdict> {
        ensure!(self.output.is_none(), "{}: -o draws two files or two tilesets, and not folders", self.new.display());
        let [old, new] = [Listing::of(&self.old, Taken::WithTilesets)?, Listing::of(&self.new, Taken::WithTilesets)?];
        ensure!(!old.models.is_empty() || !new.models.is_empty(), new.lack_in(&self.new));
        let [old, new] = [&old, &new].map(|listing| BTreeSet::from_iter(&listing.models));
        let (mut files, mut changes, mut faulty_count) = (Vec::new(), Vec::new(), 0);
        for path in old.union(&new) {
            let label = listing::label_of(path);
            let (status, mut report) = match (old.contains(path), new.contains(path)) {
                (true, true) => self.compare_pair(path, &label),
                (true, false) => (Status::Missing, self.whole_file(ChangeKind::Removed, &label)),
                (false, _) => (Status::New, self.whole_file(ChangeKind::Added, &label)),
            };
            faulty_count += usize::from(status != Status::Passed);
            for mut change in report["changes"].as_array().cloned().unwrap_or_default() {
                change["file"] = label.as_str().into();
                changes.push(change);
            }
            report["path"] = label.into();
            report["status"] = status.name().into();
            files.push(report);
        }
        if self.json {
            terminal::say_json(&json!({"files": files, "changes": changes}));
        } else {
            terminal::say(format_args!(
                "{faulty_count} of {} changed or could not be read",
                counted(files.len(), "file")
            ));
        }
        Ok(Verdict::faulty_if(faulty_count > 0))
    }

    /// Whatever goes wrong with one pair is that pair's error, and the run goes on.
    fn compare_pair(&self, path: &Path, label: &str) -> (Status, Value) {
        let compared = panics::catch(|| self.compare([&self.old, &self.new].map(|folder| folder.join(path))));
        match compared.unwrap_or_else(|panic| Err(panic.into())) {
            Ok(comparison) if comparison.is_clean() => (Status::Passed, comparison.to_json(&[])),
            Ok(comparison) => {
                if !self.json {
                    terminal::say(label);
                    comparison.print();
                    terminal::say("");
                }
                (
                    if comparison.compared.is_incomplete { Status::Error } else { Status::Changed },
                    comparison.to_json(&[]),
                )
            }
            Err(error) => {
                terminal::warn(format_args!("error: {error:#}"));
                (Status::Error, json!({"error": format!("{error:#}"), "changes": []}))
            }
        }
    }

    /// Reports a file that only one folder has.
    fn whole_file(&self, kind: ChangeKind, label: &str) -> Value {
        if !self.json {
            terminal::say(format_args!("{label} is {}", kind.name()));
            terminal::say("");
        }
        json!({"changes": [{"kind": kind, "name": label, "distance_m": null, "details": []}]})
    }
}
