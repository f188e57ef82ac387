//! The rules of 3D Tiles that bear on nothing that linework draws. They only make findings.

use crate::base::network::keyring;
use crate::formats::json::field::{ANY, Field, NON_NEGATIVE};
use crate::formats::json::report::Place;
use crate::geometry::bounding_volume::Volume;
use crate::scene::Code;
use crate::scene::metadata::schema::Schema;
use crate::scene::tileset::implicit_tiling::ImplicitTiling;

/// `described` is the object that holds the tileset's metadata.
pub fn check_top(top: &Field, described: &Field, schema: &Schema) {
    top.require("geometricError").and_then(|error| error.as_number(&NON_NEGATIVE));
    top.get("asset").and_then(|asset| asset.get("tilesetVersion")?.text());
    for (_, property) in top.members("properties") {
        let [min, max] = ["minimum", "maximum"].map(|key| property.require(key)?.as_number(&ANY));
        if min.zip(max).is_some_and(|(min, max)| min > max) {
            property.report(Code::ValueInvalid, "its minimum must not be greater than its maximum");
        }
    }
    for (name, statistics) in described.get("statistics").iter().flat_map(|all| all.nonempty_members("classes")) {
        let Some(class) = schema.classes.get(name) else {
            statistics.report(Code::PropertyInvalid, "the schema has no class of this name");
            continue;
        };
        for (name, property) in statistics.nonempty_members("properties") {
            if property.object().is_some() && !class.iter().any(|known| known.name == name) {
                property.report(Code::PropertyInvalid, "its class has no property of this name");
            }
        }
    }
}

/// A content's volume must lie within its tile's.
pub fn check_content_volume(own: &Volume, of_tile: &Volume, place: &Place) {
    /// Tilers round volumes, and fit a box to a region only roughly. This is a fraction of the tile's radius.
    const SLACK: f64 = 0.01;
    let is_region = |volume: &Volume| matches!(volume, Volume::Region(..));
    if own == of_tile || is_region(own) != is_region(of_tile) {
        return;
    }
    let furthest_m = own.outline().into_iter().flatten().map(|point| of_tile.distance_m(point)).fold(0.0, f64::max);
    if furthest_m > SLACK * of_tile.radius_m() + 1e-6 {
        let message = format!("it must lie within its tile's bounding volume, but reaches {furthest_m:.3} m past it");
        place.report(Code::BoundingVolumeInvalid, message);
    }
}

/// `tile` is the root tile of an implicit tiling, and `place` is that of the tiling itself.
pub fn check_implicit_root(tile: &Field, place: &Place, tiling: &ImplicitTiling) {
    if tile.has("metadata") {
        tile.member("metadata")
            .report(Code::TileInvalid, "a tile with implicit tiling must leave its metadata to its subtrees");
    }
    if tiling.contents.iter().any(|content| content.volume.is_some()) {
        tile.report(Code::TileInvalid, "the content of a tile with implicit tiling must have no bounding volume");
    }
    let variables = &["level", "x", "y", "z"][..=tiling.dimensions as usize];
    let contents = tiling.contents.iter().map(|content| ("content", &content.uri, tiling.available_levels > 1));
    let subtrees = ("subtree", &tiling.subtree_uri, tiling.available_levels > tiling.subtree_levels);
    for (kind, template, names_several) in contents.chain([subtrees]) {
        let shown: String = keyring::without_secrets(template).chars().take(200).collect();
        let used: Vec<&str> = template.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0)).collect();
        if used.iter().any(|name| !variables.contains(name)) {
            let message = format!("{shown} may have only the variables {}", in_braces(variables.iter()));
            place.report(Code::TemplateInvalid, message);
        }
        let missing = in_braces(variables.iter().filter(|name| !used.contains(name)));
        if names_several && !missing.is_empty() {
            place.report(
                Code::TemplateIncomplete,
                format!("several tiles have the same {kind}, {shown}: its name lacks {missing}"),
            );
        }
    }
}

fn in_braces<'a>(names: impl Iterator<Item = &'a &'a str>) -> String {
    names.map(|name| format!("{{{name}}}")).collect::<Vec<_>>().join(", ")
}
