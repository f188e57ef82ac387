//! Turns the files, folders, URLs and samples that a user names into models.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};

use super::import::{self, ImportError, KeepBytes};
use super::samples::{SAMPLES, Sample};
use crate::base::files;
use crate::base::jobs::{self, Progress};
use crate::base::network::{Remote, keyring};
use crate::base::storage::Location;
use crate::scene::Model;

/// A folder stands for every model in and below it, and `sample:NAME` for a built-in sample.
pub fn inputs(paths: &[PathBuf]) -> Result<Vec<Location>> {
    let mut inputs = Vec::new();
    for path in paths {
        if let Some(layer) = terrain_in(path) {
            inputs.push(Location::File(layer));
        } else if path.is_dir() {
            let models = files::find_below(path, files::is_model)?;
            let hint = tileset_in(path)
                .map_or(String::new(), |tileset| format!("; name {} to open its tileset", tileset.display()));
            ensure!(!models.is_empty(), "{}: the folder holds no .glb or .gltf files{hint}", path.display());
            inputs.extend(models.into_iter().map(Location::File));
        } else {
            inputs.push(input(path)?);
        }
    }
    Ok(inputs)
}

/// Returns the tileset at the top of a folder, if the path is a folder that has one.
pub fn tileset_in(path: &Path) -> Option<PathBuf> {
    Some(path.join(files::TILESET_NAME)).filter(|tileset| tileset.is_file())
}

/// Returns the `layer.json` at the top of a folder, unless the folder stands for models or a tileset of its own.
pub fn terrain_in(path: &Path) -> Option<PathBuf> {
    let holds_models = || path.read_dir().into_iter().flatten().flatten().any(|entry| files::is_model(&entry.path()));
    Some(path.join(files::LAYER_NAME)).filter(|layer| layer.is_file() && tileset_in(path).is_none() && !holds_models())
}

/// A URL must have been through [`keyring::admit`].
pub fn input(path: &Path) -> Result<Location> {
    if let Some(url) = keyring::url_in(path) {
        return Ok(Location::Remote(Remote::opened(url).into()));
    }
    let name = match path.to_str().and_then(|text| text.strip_prefix("sample:")) {
        Some(name) if !path.exists() => name,
        _ => return Ok(Location::File(path.to_owned())),
    };
    let names = || SAMPLES.iter().map(|sample| sample.name).collect::<Vec<_>>().join(", ");
    let sample = SAMPLES.iter().find(|sample| sample.name == name);
    sample.map(Sample::input).ok_or_else(|| anyhow!("there is no sample named {name}; the samples are {}", names()))
}

/// Reads the files in parallel. The results keep their order.
pub fn open_all(inputs: &[Location], keep: KeepBytes, progress: &Progress) -> Vec<Result<Arc<Model>, ImportError>> {
    jobs::map(inputs, inputs.iter().any(Location::may_wait_for_server), |input| import::open(input, keep, progress))
}
