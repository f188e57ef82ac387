//! Pictures, and their comparison.

use std::fmt;
use std::path::Path;

use anyhow::ensure;
use image::RgbaImage;

use super::error::{Error, boundary};
use super::model::Finding;
use crate::base::files;
use crate::qa::{compare, shot};
use crate::view::record::Record;

/// A picture in 8-bit sRGB with straight alpha, and the view that made it.
#[derive(Clone)]
pub struct Picture {
    pub(super) image: RgbaImage,
    pub(super) record: Option<Record>,
    pub(super) findings: Vec<Finding>,
}

/// How two pictures of one size differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// How many pixels have a channel that differs by more than 3 levels of 255.
    pub changed_pixels: u64,
    /// How many pixels each picture has.
    pub total_pixels: u64,
    /// The largest change in any channel of any pixel, in levels of 255.
    pub largest_change: u8,
}

impl Picture {
    /// Reads a PNG, such as a baseline that [`Self::save`] or the program has written. If the view that it carries cannot
    /// be read, the picture has only its pixels.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        boundary(|| {
            Ok(Self {
                image: shot::read_picture(path)?,
                record: shot::read_record_if_any(path).unwrap_or_default(),
                findings: Vec::new(),
            })
        })
    }

    /// Writes a PNG that carries the view, whole or not at all. The path must end in `.png`; its folder is made if need be.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        boundary(|| {
            ensure!(files::has_extension(path, &["png"]), "{}: a picture's name must end in .png", path.display());
            files::write(path, &shot::encode(&self.image, self.record.as_ref())?)
        })
    }

    /// Returns the width and the height, in pixels.
    pub fn size(&self) -> (u32, u32) {
        self.image.dimensions()
    }

    /// Returns the red, green, blue and alpha of each pixel, row by row from the top left.
    pub fn pixels(&self) -> &[[u8; 4]] {
        self.image.as_chunks().0
    }

    /// Returns what came up while the picture was drawn: the findings of the model and of the tiles in view, and
    /// warnings about the view. A picture that was read from a file has none.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Compares two pictures as `linework compare` does by default, with their colours premultiplied by alpha. It fails
    /// if their sizes differ.
    pub fn compare(&self, other: &Self) -> Result<Difference, Error> {
        boundary(|| {
            let compare::Difference { changed_pixels, total_pixels, largest_change } =
                compare::compare(&self.image, &other.image, compare::DEFAULT_THRESHOLD)?;
            Ok(Difference { changed_pixels, total_pixels, largest_change })
        })
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Picture").field("size", &self.size()).finish_non_exhaustive()
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { changed_pixels, total_pixels, largest_change } = *self;
        compare::Difference { changed_pixels, total_pixels, largest_change }.fmt(f)
    }
}
