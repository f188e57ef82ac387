//! Finds all that is wrong with one file or one whole tileset, for `inspect`, `check`, the window and the library.

pub mod accepted;
mod audit;
mod tile_rules;
mod tiling;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result};

use crate::base::files;
use crate::base::jobs::Progress;
use crate::formats::import::{self, KeepBytes};
use crate::formats::loading;
use crate::scene::model::findings;
use crate::scene::{Finding, Model};
use crate::streaming::findings_log::FindingsLog;
use accepted::Filter;
pub use audit::Totals;
use audit::{Audit, Check};

/// How a model is inspected.
pub struct Inspection<'a> {
    /// A further check of the model, and of each content and external tileset below it.
    pub check: &'a Check<'a>,
    pub filter: Filter<'a>,
    /// Whether many findings of one kind are folded into a few, which bounds their memory.
    pub folds: bool,
    /// Whether a tiler's work is judged: cracks, holes, flipped faces, understated errors and doubled content.
    pub judges_tiling: bool,
}

pub struct Inspected {
    /// Errors come first.
    pub findings: Vec<Finding>,
    /// How many findings the filter has passed over.
    pub accepted_count: usize,
    /// Only a tileset has totals.
    pub totals: Option<Totals>,
}

impl Default for Inspection<'_> {
    fn default() -> Self {
        Self { check: &|_| Vec::new(), filter: Filter::default(), folds: true, judges_tiling: true }
    }
}

impl Inspection<'_> {
    /// Reads every tile, if the model is a tileset.
    pub fn run(self, model: &Model, progress: &Progress) -> Inspected {
        let Self { check, mut filter, folds, judges_tiling } = self;
        let own = filter.apply(model.findings.iter().cloned().chain(check(model)).collect());
        let mut findings = if folds { findings::folded(own) } else { own };
        let mut log = FindingsLog::default();
        let mut unfolded = Vec::new();
        let totals = model.tileset.as_ref().map(|tileset| {
            let mut totals =
                Audit { tileset, check, judges_tiling, progress }.run(|of_tile| match filter.apply(of_tile) {
                    kept if folds => log.extend(kept),
                    kept => unfolded.extend(kept),
                });
            totals.add_extensions(model);
            totals
        });
        // The order of reading depends on the number of cores, and the report must not.
        unfolded.sort_by_cached_key(|own| (own.code, own.file.clone(), own.pointer.clone(), own.message.clone()));
        findings.extend(log.findings().into_iter().chain(unfolded));
        findings.sort_by_key(|finding| finding.severity);
        Inspected { findings, accepted_count: filter.accepted_count, totals }
    }
}

/// Lists the files that a tileset needs from outside its own folder. It reads every tile.
pub fn files_outside_folder(path: &Path) -> Result<Vec<String>> {
    let model = import::read(&loading::input(path)?, KeepBytes::No, &Progress::default())?;
    let tileset = model.tileset.as_ref().with_context(|| format!("{}: it is no tileset", path.display()))?;
    let (real_folder, outside) = (files::canonical(files::folder_of(path))?, Mutex::new(BTreeSet::new()));
    let note = |model: &Model| {
        let needed = model.source.path.iter().chain(&model.source.dependencies);
        let real =
            needed.filter_map(|path| Some(files::canonical(files::folder_of(path)).ok()?.join(path.file_name()?)));
        let names = real.filter(|path| !path.starts_with(&real_folder)).map(|path| path.display().to_string());
        outside.lock().unwrap_or_else(PoisonError::into_inner).extend(names);
        Vec::new()
    };
    note(&model);
    Audit { tileset, check: &note, judges_tiling: false, progress: &Progress::default() }.run(drop);
    Ok(outside.into_inner().unwrap_or_default().into_iter().collect())
}
