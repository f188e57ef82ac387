//! Reads the bounding volumes of tileset JSON.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DAffine3, DMat3, DVec3};

use crate::formats::json::field::{ANY, Field};
use crate::geometry::bounding_volume::Region;
use crate::scene::Code;
use crate::scene::tileset::implicit_tiling::LocalVolume;
use crate::scene::tileset::s2_cell::S2Cell;

/// Writers round π upwards, so angles may exceed their range by this much.
const ROUNDING: f64 = 1e-3;

pub const S2: &str = "3DTILES_bounding_volume_S2";

/// An S2 cell takes the place of any other volume that is given beside it.
pub fn read(field: &Field) -> Option<LocalVolume> {
    let Some(extension) = field.extension(S2) else { return read_core(field) };
    let fallback = if has_core(field) { read_core(field) } else { None };
    read_s2(&extension).or(fallback)
}

fn read_s2(extension: &Field) -> Option<LocalVolume> {
    let [bottom_m, top_m] = ["minimumHeight", "maximumHeight"].map(|key| extension.require(key)?.as_number(&ANY));
    let token = extension.require("token")?;
    let cell =
        S2Cell::from_token(token.text()?).or_else(|| token.fail(Code::BoundingVolumeInvalid, "it names no S2 cell"))?;
    let (bottom_m, top_m) = bottom_m.zip(top_m)?;
    if bottom_m > top_m {
        extension.report(Code::BoundingVolumeInvalid, "minimumHeight must not be greater than maximumHeight");
    }
    Some(LocalVolume::S2(cell, [bottom_m.min(top_m), bottom_m.max(top_m)]))
}

fn has_core(field: &Field) -> bool {
    ["box", "region", "sphere"].iter().any(|key| field.has(key))
}

fn read_core(field: &Field) -> Option<LocalVolume> {
    if let Some(numbers) = field.numbers("box") {
        return Some(from_box(numbers));
    }
    if let Some(numbers) = field.numbers("region") {
        let volume = from_region(numbers);
        if matches!(volume, LocalVolume::Projected(_)) {
            field.member("region").report(
                Code::BoundingVolumeInvalid,
                "its angles must be in radians; they are taken for metres along the tileset's axes",
            );
        }
        return Some(volume);
    }
    let sphere = field.numbers("sphere").map(from_sphere);
    if !has_core(field) {
        let extensions: Vec<&str> = field.members("extensions").into_iter().map(|(name, _)| name).collect();
        let instead = extensions.first().map_or(String::new(), |name| format!(", and {name} is not read"));
        field.report(Code::BoundingVolumeInvalid, format!("it has no box, region or sphere{instead}"));
    }
    sphere
}

/// `numbers` holds the centre, and then three half axes.
pub fn from_box(numbers: [f64; 12]) -> LocalVolume {
    LocalVolume::Box(DAffine3::from_mat3_translation(
        DMat3::from_cols_slice(&numbers[3..]),
        DVec3::from_slice(&numbers),
    ))
}

pub fn from_sphere([x, y, z, radius]: [f64; 4]) -> LocalVolume {
    LocalVolume::Sphere { center: DVec3::new(x, y, z), radius: radius.abs() }
}

pub fn from_region(numbers @ [west, south, east, north, bottom, top]: [f64; 6]) -> LocalVolume {
    if west.abs().max(east.abs()) <= TAU + ROUNDING && south.abs().max(north.abs()) <= FRAC_PI_2 + ROUNDING {
        return LocalVolume::Region(Region::new(numbers));
    }
    let (min, max) = (DVec3::new(west, south, bottom), DVec3::new(east, north, top));
    LocalVolume::Projected(DAffine3::from_mat3_translation(DMat3::from_diagonal((max - min) / 2.0), (min + max) / 2.0))
}
