//! All the findings of a tileset, as `inspect` and the library's interface report them.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result};

use crate::base::files;
use crate::base::jobs::Progress;
use crate::formats::import::{self, KeepBytes};
use crate::formats::loading;
use crate::scene::Model;
use crate::scene::tileset::Tileset;
use crate::streaming::audit::{self, Audit, Check};

/// Reads every tile, and adds the findings and the extensions of the tileset's own file, which `model` is.
/// `on_progress` is given the fraction that is done, and the count of tiles so far.
pub fn whole_tileset(model: &Model, tileset: &Tileset, check: &Check, on_progress: impl FnMut(f64, usize)) -> Audit {
    let mut audit = audit::walk(tileset, check, on_progress);
    audit.findings.splice(..0, model.findings.iter().cloned());
    audit.findings.sort_by_key(|finding| finding.severity);
    audit.extensions.extend(model.extensions.iter().map(|extension| (extension.name.clone(), extension.clone())));
    audit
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
    audit::walk(tileset, &note, |_, _| {});
    Ok(outside.into_inner().unwrap_or_default().into_iter().collect())
}
