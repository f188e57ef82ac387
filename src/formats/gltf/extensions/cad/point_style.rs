//! `BENTLEY_materials_point_style`: a point's diameter.

use crate::formats::gltf::extensions::line_style::read_pixels;
use crate::formats::gltf::schema::factors::Factor;
use crate::formats::json::field::{Field, POSITIVE};
use crate::scene::Material;
use crate::scene::model::setter::Setter::Scalar;
use crate::scene::model::style::{MAX_STROKE_PX, Style};

pub const NAME: &str = "BENTLEY_materials_point_style";

pub const ANIMATED: &[Factor<Material>] = &[Factor(
    "diameter",
    &POSITIVE,
    Scalar(|material, pixels| material.style.point_diameter_px = pixels.min(MAX_STROKE_PX)),
)];

pub fn read(material: &Field, style: &mut Style) {
    let diameter_px = material
        .extension(NAME)
        .and_then(|extension| extension.require("diameter").and(read_pixels(&extension, "diameter")));
    style.point_diameter_px = diameter_px.unwrap_or(style.point_diameter_px);
}
