//! Decides which paths a picture, a drawing or a view may be written to, so that none takes another file's place.

use std::io::Read;
use std::path::Path;

use anyhow::{Result, ensure};

use super::import::foreign;
use crate::base::{encoding, files};

/// The extensions of formats that linework reads or writes, or that a picture could be mistaken for. The formats of other
/// programs' models are in [`foreign`].
const KNOWN_EXTENSIONS: [&str; 31] = [
    "png", "jpg", "jpeg", "svg", "pdf", "json", "glb", "gltf", "bin", "subtree", "terrain", "spz", "hdr", "webp",
    "gif", "bmp", "tif", "tiff", "exr", "avif", "heic", "jxl", "tga", "ico", "ktx2", "dds", "eps", "html", "xml",
    "csv", "txt",
];
/// This much of an existing file is read, to see what it is.
const SNIFFED_BYTES: u64 = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputKind {
    /// A picture or a drawing, whose format its extension chooses.
    Picture,
    Png,
    /// A view or a style sheet.
    Json,
    /// A list of parts.
    List,
}

impl OutputKind {
    /// Refuses a path that has another format's extension, or at which a file of another kind lies. A path with no
    /// extension that is known, such as a script's temporary file, is taken.
    pub fn check(self, path: &Path) -> Result<()> {
        let (extensions, rule): (&[&str], _) = match self {
            Self::Picture => (
                &["png", "jpg", "jpeg", "svg", "pdf", "dxf"],
                "a picture is written as .png or .jpg, and a drawing as .svg, .pdf or .dxf",
            ),
            Self::Png => (&["png"], "this picture is written as .png"),
            Self::List => (&["csv", "json"], "a list is written as .csv or .json, under another name than a tileset's"),
            Self::Json => {
                (&["json"], "a view or a style sheet is written as .json, under another name than a tileset's")
            }
        };
        let has_own_extension = files::has_extension(path, extensions) && !path.ends_with(files::TILESET_NAME);
        let is_known = files::has_extension(path, &KNOWN_EXTENSIONS)
            || files::has_extension(path, &files::TILE_EXTENSIONS)
            || foreign::recognise(&files::name_of(path), &[]).is_some();
        ensure!(has_own_extension || !is_known, "{}: {rule}", path.display());

        let mut old = Vec::new();
        if path.is_file() && (files::has_extension(path, &["json"]) || !has_own_extension) {
            _ = std::fs::File::open(path).and_then(|file| file.take(SNIFFED_BYTES).read_to_end(&mut old));
        }
        ensure!(
            old.is_empty() || self.may_replace(&old),
            "{}: it is a file of another kind, so it is not replaced",
            path.display()
        );
        Ok(())
    }

    /// JSON that is part of a model or a tileset has one of the members that are looked for here.
    fn may_replace(self, old: &[u8]) -> bool {
        match self {
            Self::Picture | Self::Png => return old.starts_with(b"\x89PNG"),
            Self::List => return old.starts_with("\u{feff}name,".as_bytes()) || old.starts_with(b"{\n  \"parts\""),
            Self::Json => {}
        }
        let text = encoding::decode(old).0;
        let is_data = ["\"asset\"", "\"tileAvailability\"", "\"classes\""].iter().any(|member| text.contains(member));
        text.contains("\"format_version\"") || !(is_data || text.contains('\0'))
    }
}
