//! Writes restyled copies of several models, of a folder or of a tileset into a folder, under the same relative paths.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use bytes::Bytes;

use super::{Notes, encode};
use crate::base::files;
use crate::base::network::keyring;
use crate::base::storage::{self, Location};
use crate::formats::tiles::content::{self, rewrite};
use crate::formats::{import, loading};
use crate::scene::Model;
use crate::view::styles::edits::StyleEdit;

/// One file to copy.
pub struct FileCopy {
    pub from: PathBuf,
    pub to: PathBuf,
    /// The folder whose layout the copies keep.
    root: PathBuf,
    /// Whether the file is copied along with all else in a tileset's folder, so that it need not be a model.
    is_of_tileset: bool,
}

/// A function that returns an edit for each of a model's materials.
pub type EditsOf<'a> = dyn Fn(&Model) -> Vec<StyleEdit> + Sync + 'a;

/// Returns the tileset that a path names: a `.json` file, or a folder with a tileset at its top.
pub fn tileset_at(path: &Path) -> Option<PathBuf> {
    loading::tileset_in(path).or_else(|| files::has_extension(path, &["json"]).then(|| path.to_owned()))
}

/// Lists the copies. Several inputs keep their paths from the folder that holds them all.
pub fn plan(inputs: &[PathBuf], output: &Path) -> Result<Vec<FileCopy>> {
    if let Some(url) = inputs.iter().find_map(|input| keyring::url_in(input)) {
        return Err(anyhow!("{url}: from a server, only one model at a time can be edited, into a .glb or a .gltf"));
    }
    let absolute =
        |path: &Path| files::canonical(path).with_context(|| format!("{}: it cannot be read", path.display()));
    let folder_of = |input: &PathBuf| absolute(if input.is_dir() { input } else { files::folder_of(input) });
    let folders: Vec<PathBuf> = inputs.iter().map(folder_of).collect::<Result<_>>()?;
    let root = folders[0].ancestors().find(|root| folders.iter().all(|folder| folder.starts_with(root)));
    let root = root.context("the files are on several drives, so their copies have no common folder")?;
    ensure!(output.is_dir() || !output.exists(), "{}: it must be a folder, to hold several files", output.display());
    // An earlier run's copies are no input, unless the files are edited where they lie.
    let earlier = files::canonical(output)
        .ok()
        .filter(|output| output != root && !folders.iter().any(|own| own.starts_with(output)));

    let mut copies = BTreeMap::new();
    for (input, folder) in inputs.iter().zip(&folders) {
        let is_of_tileset = tileset_at(input).is_some();
        let found = if is_of_tileset || input.is_dir() {
            files::find_below(folder, |path| is_of_tileset || files::is_model(path))?
        } else {
            vec![folder.join(input.file_name().unwrap_or_default())]
        };
        ensure!(!found.is_empty(), "{}: the folder holds no .glb or .gltf files", input.display());
        for from in found.into_iter().filter(|from| earlier.as_ref().is_none_or(|earlier| !from.starts_with(earlier))) {
            let to = output.join(from.strip_prefix(root)?);
            copies.insert(from.clone(), FileCopy { from, to, root: root.to_owned(), is_of_tileset });
        }
    }
    let replaces_other =
        |copy: &&FileCopy| files::canonical(&copy.to).is_ok_and(|to| to != copy.from && copies.contains_key(&to));
    if let Some(copy) = copies.values().find(replaces_other) {
        return Err(anyhow!("{}: it is one of the files that are read, so it is not replaced", copy.to.display()));
    }
    Ok(copies.into_values().collect())
}

impl FileCopy {
    /// Writes the copy. A file of a tileset that cannot be restyled is copied as it is, and then the error is returned.
    pub fn write(&self, edits_of: &EditsOf) -> Result<Notes> {
        let stored = storage::read_file(&self.from).with_context(|| self.from.display().to_string())?;
        let mut notes = Notes::default();
        let restyled = self.restyled(&stored, edits_of, &mut notes).with_context(|| self.from.display().to_string());
        match &restyled {
            Ok(Some(bytes)) => files::write(&self.to, bytes)?,
            _ if files::is_same_file(&self.from, &self.to) => {}
            Ok(None) => files::write(&self.to, &stored)?,
            Err(_) if self.is_of_tileset => files::write(&self.to, &stored)?,
            Err(_) => {}
        }
        restyled.map(|_| notes)
    }

    /// Returns `None` for a file that stays as it is.
    fn restyled(&self, stored: &Bytes, edits_of: &EditsOf, notes: &mut Notes) -> Result<Option<Vec<u8>>> {
        let unpacked = storage::is_gzip(stored).then(|| storage::gunzip(stored, stored.len() as u64).ok()).flatten();
        let bytes = unpacked.as_ref().unwrap_or(stored);
        let mut restyle = |gltf: Bytes| self.restyled_gltf(gltf, edits_of, notes);
        let restyled = if content::is_tile_format(bytes) {
            rewrite::with_gltf_replaced(bytes, 0, &mut restyle)?
        } else if !self.is_of_tileset || bytes.starts_with(b"glTF") || files::is_model(&self.from) {
            restyle(bytes.clone())?
        } else {
            None
        };
        if bytes.starts_with(b"pnts") {
            notes.add_for_file(&files::name_of(&self.from), "a pnts tile has no material to hold a style");
        }
        match restyled {
            Some(bytes) if unpacked.is_some() => {
                let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
                encoder.write_all(&bytes)?;
                Ok(Some(encoder.finish()?))
            }
            other => Ok(other),
        }
    }

    fn restyled_gltf(&self, gltf: Bytes, edits_of: &EditsOf, notes: &mut Notes) -> Result<Option<Vec<u8>>> {
        let model = import::read_as(&Location::File(self.from.clone()), gltf)?;
        let edits = edits_of(&model);
        let keeps_uris = self.is_of_tileset || self.copy_dependencies(&model)?;
        if keeps_uris && edits.iter().all(StyleEdit::is_empty) {
            return Ok(None);
        }
        let (bytes, own_notes) = encode(&model, &edits, (!keeps_uris).then_some(&*self.to))?;
        notes.merge(own_notes);
        Ok(Some(bytes))
    }

    /// Copies a model's buffers and images along with it, if all lie within the root. Returns whether they do.
    fn copy_dependencies(&self, model: &Model) -> Result<bool> {
        let relative = |path: &PathBuf| Some(files::canonical(path).ok()?.strip_prefix(&self.root).ok()?.to_owned());
        let Some(paths) = model.source.dependencies.iter().map(relative).collect::<Option<Vec<_>>>() else {
            return Ok(false);
        };
        let depth = self.from.strip_prefix(&self.root)?.components().count();
        let output = self.to.ancestors().nth(depth).unwrap_or(Path::new("."));
        for (from, to) in paths.iter().map(|path| (self.root.join(path), output.join(path))) {
            if !files::is_same_file(&from, &to) {
                files::write(&to, &storage::read_file(&from)?)?;
            }
        }
        Ok(true)
    }
}
