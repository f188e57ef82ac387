//! Reads the bounding volumes of tileset JSON.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DAffine3, DMat3, DVec3};

use crate::formats::json::field::Field;
use crate::geometry::bounding_volume::Region;
use crate::scene::Code;
use crate::scene::tileset::implicit_tiling::LocalVolume;

/// Writers round π upwards, so angles may exceed their range by this much.
const ROUNDING: f64 = 1e-3;

pub fn read(field: &Field) -> Option<LocalVolume> {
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
    if !["box", "region", "sphere"].iter().any(|key| field.has(key)) {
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
