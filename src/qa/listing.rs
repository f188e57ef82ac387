//! Lists the models in a folder, for the commands that take each of them in turn.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::base::files;

/// This choice says which of a folder's files count as models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Taken {
    /// Every `.glb` and `.gltf` counts, even one that is a tile.
    Gltf,
    /// Tilesets, archives and loose tiles count too, and a tileset takes the place of its tiles.
    WithTilesets,
}

/// The models in and below a folder, as paths within it.
pub struct Listing {
    pub models: Vec<PathBuf>,
    taken: Taken,
    /// The tileset files that have no tileset in a folder above them, by their folders.
    tilesets: BTreeMap<PathBuf, Vec<PathBuf>>,
}

impl Listing {
    pub fn of(folder: &Path, taken: Taken) -> Result<Self> {
        let mut listing = Self { models: Vec::new(), taken, tilesets: BTreeMap::new() };
        let found = paths_within(folder, |path| listing.would_take(path))?;
        listing.tilesets = outermost_tilesets(&found);
        listing.models = found.into_iter().filter(|path| listing.would_take(path)).collect();
        Ok(listing)
    }

    /// Returns whether a file at this path within the folder would be one of the models.
    pub fn would_take(&self, path: &Path) -> bool {
        let holder = path.ancestors().skip(1).find_map(|folder| self.tilesets.get(folder));
        let is_tile = holder.is_some_and(|tilesets| !tilesets.iter().any(|tileset| tileset == path));
        !is_tile && (files::is_model(path) || (self.taken == Taken::WithTilesets && files::is_tile_or_tileset(path)))
    }

    /// Returns the message for a folder that has no models.
    pub fn lack_in(&self, folder: &Path) -> String {
        let tilesets = if self.taken == Taken::WithTilesets { ", and no tilesets" } else { "" };
        format!("{}: the folder holds no .glb or .gltf files{tilesets}", folder.display())
    }
}

/// Returns the wanted files in and below a folder. `wanted` is given, as is the result, paths within the folder.
pub fn paths_within(folder: &Path, wanted: impl Fn(&Path) -> bool) -> Result<Vec<PathBuf>> {
    let found = files::find_below(folder, |path| path.strip_prefix(folder).is_ok_and(&wanted))?;
    Ok(found.iter().filter_map(|path| Some(path.strip_prefix(folder).ok()?.to_owned())).collect())
}

/// Writes a path within a folder with forward slashes, so that reports are the same on every system.
pub fn label_of(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// Returns, by folder, the tileset files that have no tileset in a folder above them. Other files beside a
/// `tileset.json` are taken to be its external tilesets.
fn outermost_tilesets(paths: &[PathBuf]) -> BTreeMap<PathBuf, Vec<PathBuf>> {
    let mut tilesets = BTreeMap::<PathBuf, Vec<PathBuf>>::new();
    for path in paths.iter().filter(|path| files::has_extension(path, &["json"])) {
        tilesets.entry(path.parent().unwrap_or(path).to_owned()).or_default().push(path.clone());
    }
    let folders: BTreeSet<PathBuf> = tilesets.keys().cloned().collect();
    tilesets.retain(|folder, _| !folder.ancestors().skip(1).any(|above| folders.contains(above)));
    for (folder, own) in &mut tilesets {
        if own.contains(&folder.join(files::TILESET_NAME)) {
            *own = vec![folder.join(files::TILESET_NAME)];
        }
    }
    tilesets
}
