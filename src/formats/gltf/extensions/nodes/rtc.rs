//! `CESIUM_RTC`: a centre that the whole model is relative to.

use glam::DVec3;

use crate::formats::json::field::Field;

pub const NAME: &str = "CESIUM_RTC";

/// The centre is Z-up, unlike the rest of the file.
pub fn read_center(root: &Field) -> DVec3 {
    let center =
        root.extension(NAME).and_then(|extension| extension.require("center").and(extension.numbers("center")));
    center.map_or(DVec3::ZERO, DVec3::from)
}
