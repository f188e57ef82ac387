//! All the findings of a tileset, as `inspect` and the library's interface report them.

use crate::scene::Model;
use crate::scene::tileset::Tileset;
use crate::streaming::audit::{self, Audit};

/// Reads every tile, and adds the findings and the extensions of the tileset's own file, which `model` is.
/// `on_progress` is given the fraction that is done, and the count of tiles so far.
pub fn whole_tileset(model: &Model, tileset: &Tileset, on_progress: impl FnMut(f64, usize)) -> Audit {
    let mut audit = audit::walk(tileset, on_progress);
    audit.findings.splice(..0, model.findings.iter().cloned());
    audit.findings.sort_by_key(|finding| finding.severity);
    audit.extensions.extend(model.extensions.iter().map(|extension| (extension.name.clone(), extension.clone())));
    audit
}
