//! `KHR_texture_transform`: scales, turns and shifts texture coordinates.

use glam::{DAffine2, DVec2};

use crate::import::json::{ANY, Field};

pub const NAME: &str = "KHR_texture_transform";

/// The transform, and the texture coordinate set if it overrides that.
pub fn read(texture_info: &Field) -> (DAffine2, Option<usize>) {
    let Some(extension) = texture_info.extension(NAME) else { return (DAffine2::IDENTITY, None) };
    let transform = DAffine2::from_scale_angle_translation(
        extension.numbers("scale").map_or(DVec2::ONE, DVec2::from),
        // Counter-clockwise in an image whose v runs down.
        -extension.number("rotation", &ANY).unwrap_or(0.0),
        extension.numbers("offset").map_or(DVec2::ZERO, DVec2::from),
    );
    (transform, extension.get("texCoord").and_then(|set| set.size()))
}
