//! The file that a model was read from.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::base::files;

#[derive(Clone, Debug, Default)]
pub struct Source {
    /// The file's name, without its folder.
    pub name: String,
    /// A built-in sample has no path, nor has a file on a server.
    pub path: Option<PathBuf>,
    /// The URL of a file on a server, without its secrets, or `ion:ASSET`.
    pub url: Option<String>,
    /// The credits that the file or its server asks to have shown, as plain text.
    pub credits: Vec<String>,
    /// The BLAKE3 hash of the file and of the files that it names, in hexadecimal.
    pub hash: String,
    /// The files that this one names, whether or not they exist.
    pub dependencies: Vec<PathBuf>,
    /// The size of the file and of the files that it names, as they are stored.
    pub stored_bytes: u64,
    /// Whether edits can be written into the file, which they cannot be into a tileset, a tile or an archive.
    pub is_plain_gltf: bool,
    /// The file's bytes, if the reader was asked to keep them.
    pub bytes: Option<bytes::Bytes>,
    /// The bytes of the files that this one names, by their URIs. They are kept with its own, so that a whole copy can
    /// be saved after those files have gone.
    pub named_files: std::collections::BTreeMap<String, bytes::Bytes>,
}

impl Source {
    /// Returns a source with only the credits in a file's `asset.copyright`, where semicolons part one from the next.
    pub fn credited_in(top: &serde_json::Value) -> Self {
        let credits = top["asset"]["copyright"].as_str().unwrap_or_default().split(';').map(str::trim);
        Self { credits: credits.filter(|credit| !credit.is_empty()).map(str::to_owned).collect(), ..Self::default() }
    }

    /// Returns the file's name, or its folder's if it has the name that every tileset has.
    pub fn display_name(&self) -> String {
        match self.path.as_deref().or(self.url.as_deref().map(Path::new)) {
            Some(path) if files::has_stock_name(&self.name) => files::display_name(path),
            _ => self.name.clone(),
        }
    }

    /// Returns the name that files made from this one begin with.
    pub fn stem(&self) -> String {
        let name = self.display_name().replace(['/', ':'], "-");
        if name == self.name { Path::new(&name).file_stem().unwrap_or_default().display().to_string() } else { name }
    }

    pub fn path_or_name(&self) -> String {
        let path = self.path.as_ref().map(|path| path.display().to_string());
        path.or_else(|| self.url.clone()).unwrap_or_else(|| self.name.clone())
    }

    /// Refuses an output path that would replace the model, or a file that it needs.
    pub fn refuse_to_replace(&self, output: &Path) -> Result<()> {
        let is_own = self.path.iter().chain(&self.dependencies).any(|own| files::is_same_file(own, output));
        ensure!(!is_own, "{}: it is part of {}, so it is not replaced", output.display(), self.name);
        Ok(())
    }
}
