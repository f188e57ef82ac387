//! Metadata semantics that override a tile's own members, such as `TILE_BOUNDING_BOX`. They are how an implicit tile
//! gets a tight bounding volume.

use glam::{DAffine3, DMat4};
use serde_json::Value;

use super::volumes;
use crate::scene::metadata::Properties;
use crate::scene::metadata::schema::ClassProperty;
use crate::scene::tileset::Refinement;
use crate::scene::tileset::implicit_tiling::LocalVolume;
use crate::scene::tileset::s2_cell::S2Cell;

/// The properties of one tile or content, with their class.
#[derive(Default)]
pub struct Metadata<'a> {
    pub properties: Properties,
    pub class: &'a [ClassProperty],
}

impl Metadata<'_> {
    fn get(&self, semantic: &str) -> Option<&Value> {
        self.properties.get(&self.class.iter().find(|property| property.semantic.as_deref() == Some(semantic))?.name)
    }

    fn number(&self, semantic: &str) -> Option<f64> {
        in_range(self.get(semantic)?)
    }

    fn numbers<const N: usize>(&self, semantic: &str) -> Option<[f64; N]> {
        self.get(semantic)?.as_array()?.iter().map(in_range).collect::<Option<Vec<_>>>()?.try_into().ok()
    }

    /// Returns the volume that the metadata gives, or else `plain`. `owner` is `TILE` or `CONTENT`.
    pub fn volume(&self, owner: &str, plain: Option<LocalVolume>) -> Option<LocalVolume> {
        if self.class.is_empty() {
            return plain;
        }
        let own = (self.numbers(&format!("{owner}_BOUNDING_BOX")).map(volumes::from_box))
            .or_else(|| self.numbers(&format!("{owner}_BOUNDING_REGION")).map(volumes::from_region));
        let cell = self.get(&format!("{owner}_BOUNDING_S2_CELL")).and_then(|id| S2Cell::new(id.as_u64()?));
        let [bottom_m, top_m] = ["MINIMUM", "MAXIMUM"].map(|end| self.number(&format!("{owner}_{end}_HEIGHT")));
        match own.or(plain) {
            Some(LocalVolume::Region(mut region)) if own.is_some() || bottom_m.or(top_m).is_some() => {
                region.min.z = bottom_m.unwrap_or(region.min.z);
                region.max.z = top_m.unwrap_or(region.max.z).max(region.min.z);
                Some(LocalVolume::Region(region))
            }
            Some(LocalVolume::S2(plain_cell, [plain_bottom_m, plain_top_m])) => {
                let bottom_m = bottom_m.unwrap_or(plain_bottom_m);
                Some(LocalVolume::S2(
                    cell.unwrap_or(plain_cell),
                    [bottom_m, top_m.unwrap_or(plain_top_m).max(bottom_m)],
                ))
            }
            _ => own.or_else(|| self.numbers(&format!("{owner}_BOUNDING_SPHERE")).map(volumes::from_sphere)).or(plain),
        }
    }

    pub fn content_uri(&self) -> Option<&str> {
        self.get("CONTENT_URI")?.as_str()
    }

    /// Adds the properties of a content's group. `plain` is its group unless the metadata names another.
    pub fn join_group(&mut self, plain: Option<usize>, groups: &[Properties]) {
        let group = self.number("CONTENT_GROUP_ID").map(|id| id as usize).or(plain);
        self.properties.extend(prefixed("group", group.and_then(|group| groups.get(group)).into_iter().flatten()));
    }

    pub fn geometric_error(&self) -> Option<f64> {
        self.number("TILE_GEOMETRIC_ERROR").map(f64::abs)
    }

    pub fn refinement(&self) -> Option<Refinement> {
        Some(if self.number("TILE_REFINE")? == 0.0 { Refinement::Add } else { Refinement::Replace })
    }

    pub fn transform(&self) -> Option<DAffine3> {
        self.numbers("TILE_TRANSFORM").map(|columns| DAffine3::from_mat4(DMat4::from_cols_array(&columns)))
    }
}

/// Prefixes the properties of a group, a subtree or a tileset, to tell them from a tile's or a content's own.
pub fn prefixed<'a>(
    owner: &'a str,
    properties: impl IntoIterator<Item = (&'a String, &'a Value)>,
) -> impl Iterator<Item = (String, Value)> {
    properties.into_iter().map(move |(name, value)| (format!("{owner}.{name}"), value.clone()))
}

/// Returns a number if it is within the range that the same member has in JSON.
fn in_range(value: &Value) -> Option<f64> {
    value.as_f64().filter(|number| number.abs() <= f32::MAX.into())
}
