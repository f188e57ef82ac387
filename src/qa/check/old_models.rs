//! Says why a picture has changed, by comparing its model with the old version.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::Serialize;

use crate::analysis::diff::{Change, Criteria};
use crate::base::jobs::Progress;
use crate::base::storage::Location;
use crate::formats::import::{self, KeepBytes};
use crate::qa::diffing;
use crate::scene::Stage;
use crate::view::View;
use crate::view::options::Units;

/// A report lists this many of a model's changes, and counts the rest in its summary.
const MAX_LISTED_CHANGES: usize = 200;

/// A folder that has the old version of each model, at the same path as the new one has in its own.
pub struct OldModels {
    pub folder: PathBuf,
    pub criteria: Criteria,
}

#[derive(Debug, Serialize)]
pub struct ModelDiff {
    /// This counts the changes, or says why there are none.
    pub summary: String,
    pub changes: Vec<Change>,
    #[serde(skip)]
    pub units: Units,
}

impl OldModels {
    /// An old version that cannot be read does not change the model's status, so its error is only the summary.
    pub fn compare(&self, relative: &Path, new: &Path, view: &View) -> ModelDiff {
        let (summary, changes) = self
            .find_changes([&self.folder.join(relative), new], view)
            .unwrap_or_else(|error| (format!("it cannot be compared with its old version: {error:#}"), Vec::new()));
        ModelDiff { summary, changes, units: view.options.units }
    }

    fn find_changes(&self, paths: [&Path; 2], view: &View) -> Result<(String, Vec<Change>)> {
        let progress = Progress::default();
        let [old, new] = paths.map(|path| import::open(&Location::File(path.to_owned()), KeepBytes::No, &progress));
        let stage = Stage::new(vec![old?, new?], &view.scene_state.for_all_models());
        let versions = [&stage.staged()[0], &stage.staged()[1]];
        let mut diff = diffing::compare(versions, &view.scene_state, self.criteria, &Progress::default())?.diff;
        let summary =
            if diff.changes.is_empty() { "no part differs from its old version".to_owned() } else { diff.summary() };
        diff.changes.truncate(MAX_LISTED_CHANGES);
        Ok((summary, diff.changes))
    }
}
