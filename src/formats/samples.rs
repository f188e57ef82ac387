//! The sample models that are built into the program. `tools/samples` writes them.

use std::path::PathBuf;

use crate::base::storage::Location;

pub struct Sample {
    pub name: &'static str,
    pub title: &'static str,
    pub about: &'static str,
    file: &'static str,
    bytes: &'static [u8],
}

macro_rules! samples {
    ($($name:literal $extension:literal, $title:literal, $about:literal;)*) => {
        &[$(Sample { name: $name, title: $title, about: $about, file: concat!($name, $extension), bytes: include_bytes!(concat!("../../assets/", $name, $extension)) }),*]
    };
}

pub const SAMPLES: &[Sample] = samples! {
    "showcase" ".glb", "Showcase", "A site on a hillside, with all four extensions";
    "line-styles" ".glb", "Line styles", "Widths, dash patterns, joins and translucency";
    "constant-lod" ".glb", "Constant LOD", "Ground that keeps its grain at any zoom";
    "restart" ".glb", "Primitive restart", "Strips, loops and fans in one primitive each";
    "terrain" ".glb", "Terrain tiles", "Two levels of detail, with skirts over the cracks";
    "cad-part" ".glb", "CAD part", "Edges, silhouettes, points and planar fills";
    "village" ".zip", "Village tileset", "3D Tiles on the globe, with buildings to click";
};

/// Returns the path by which the command line names a sample, given the sample's name or its file's.
pub fn path_of(name: &str) -> PathBuf {
    format!("sample:{}", name.split('.').next().unwrap_or(name)).into()
}

/// Returns the path that opens a model again, whether it is a file, a URL or a sample.
pub fn path_of_source(source: &crate::scene::model::Source) -> PathBuf {
    match (&source.path, &source.url) {
        (Some(path), _) => std::path::absolute(path).unwrap_or(path.clone()),
        (None, Some(url)) => url.into(),
        (None, None) => path_of(&source.name),
    }
}

/// Returns the path of the sample whose file has this name, if there is one.
pub fn path_of_file(name: &str) -> Option<PathBuf> {
    SAMPLES.iter().find(|sample| sample.input().name() == name).map(Sample::path)
}

impl Sample {
    pub fn path(&self) -> PathBuf {
        path_of(self.name)
    }

    pub fn input(&self) -> Location {
        Location::Memory { name: self.file.to_owned(), bytes: bytes::Bytes::from_static(self.bytes) }
    }
}
