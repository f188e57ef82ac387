//! `BENTLEY_materials_planar_fill`: how a flat polygon's inside is drawn and layered.

use crate::formats::json::field::Field;
use crate::scene::Code;
use crate::scene::model::style::{PlanarFill, WireframeFill};

pub const NAME: &str = "BENTLEY_materials_planar_fill";

pub fn read(material: &Field) -> Option<PlanarFill> {
    let extension = material.extension(NAME)?;
    let wireframe = extension.get("wireframeFill").and_then(|field| match field.unsigned()? {
        0 => Some(WireframeFill::Never),
        1 => Some(WireframeFill::Always),
        2 => Some(WireframeFill::Toggle),
        other => field.fail(Code::ValueInvalid, format!("must be 0, 1 or 2, but is {other}")),
    });
    let [background, behind] = ["backgroundFill", "behind"].map(|key| extension.flag(key) == Some(true));
    Some(PlanarFill { wireframe: wireframe.unwrap_or_default(), background, behind })
}
