//! The sample models that are built into the program. `tools/samples` writes them.

use std::path::PathBuf;

use crate::storage::Location;

pub struct Sample {
    pub name: &'static str,
    pub title: &'static str,
    pub about: &'static str,
    bytes: &'static [u8],
}

macro_rules! samples {
    ($($name:literal, $title:literal, $about:literal;)*) => {
        &[$(Sample { name: $name, title: $title, about: $about, bytes: include_bytes!(concat!("../assets/", $name, ".glb")) }),*]
    };
}

pub const SAMPLES: &[Sample] = samples! {
    "showcase", "Showcase", "A site on a hillside, with every pass at work";
    "line-styles", "Line styles", "Widths, dash patterns, joins and translucency";
    "constant-lod", "Constant LOD", "Ground that keeps its grain at any zoom";
    "restart", "Primitive restart", "Strips, loops and fans in one primitive each";
    "terrain", "Terrain tiles", "Two levels of detail, with skirts over the cracks";
    "cad-part", "CAD part", "Edges, silhouettes, points and planar fills";
};

/// What the command line calls a sample, given its name or its file's.
pub fn path_of(name: &str) -> PathBuf {
    format!("sample:{}", name.trim_end_matches(".glb")).into()
}

/// The same, if there is a sample whose file has that name.
pub fn path_of_file(name: &str) -> Option<PathBuf> {
    SAMPLES.iter().find(|sample| sample.input().name() == name).map(Sample::path)
}

impl Sample {
    pub fn path(&self) -> PathBuf {
        path_of(self.name)
    }

    pub fn input(&self) -> Location {
        Location::Memory { name: format!("{}.glb", self.name), bytes: bytes::Bytes::from_static(self.bytes) }
    }
}
