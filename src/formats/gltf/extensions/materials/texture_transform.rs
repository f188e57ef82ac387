//! `KHR_texture_transform`: scales, rotates and offsets texture coordinates.

use glam::DVec2;

use crate::formats::gltf::schema::factors::Factor;
use crate::formats::json::field::{ANY, Field};
use crate::scene::model::setter::Setter::{Scalar, Vector2};
use crate::scene::model::texture::UvTransform;

pub const NAME: &str = "KHR_texture_transform";

pub const ANIMATED: &[Factor<UvTransform>] = &[
    Factor("scale", &ANY, Vector2(|transform, scale| transform.scale = scale.as_dvec2())),
    Factor("rotation", &ANY, Scalar(|transform, radians| transform.rotation_radians = radians.into())),
    Factor("offset", &ANY, Vector2(|transform, offset| transform.offset = offset.as_dvec2())),
];

/// Returns the transform, and the texture coordinate set if the extension overrides it.
pub fn read(texture_info: &Field) -> (UvTransform, Option<usize>) {
    let Some(extension) = texture_info.extension(NAME) else { return (UvTransform::default(), None) };
    let transform = UvTransform {
        scale: extension.numbers("scale").map_or(DVec2::ONE, DVec2::from),
        rotation_radians: extension.number("rotation", &ANY).unwrap_or(0.0),
        offset: extension.numbers("offset").map_or(DVec2::ZERO, DVec2::from),
    };
    (transform, extension.get("texCoord").and_then(|set| set.size()))
}
