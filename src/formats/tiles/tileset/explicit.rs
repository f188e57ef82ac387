//! Reads explicit tiles, which the tileset's JSON lists one by one.

use std::sync::Arc;

use bytes::Bytes;
use glam::{DAffine3, DMat4};
use indexmap::IndexMap;
use serde_json::Value;
use serde_json::value::RawValue;

use super::extensions::{self, IMPLICIT_TILING, METADATA, MULTIPLE_CONTENTS};
use super::semantics::Metadata;
use super::{rules, volumes};
use crate::formats::json::field::{Field, NON_NEGATIVE};
use crate::formats::json::lazy;
use crate::formats::json::report::Place;
use crate::formats::limits;
use crate::formats::metadata::values;
use crate::geometry::globe::Y_UP_FROM_Z_UP;
use crate::scene::Code;
use crate::scene::tileset::implicit_tiling::{Coordinates, ImplicitTiling, LocalVolume, max_scale};
use crate::scene::tileset::{Children, Content, Refinement, Tile, TileId, TilesetFile, Vector, Version};

pub fn read_children(text: &Bytes, place: &Place, parent: &Tile) -> Vec<Tile> {
    let items: Vec<&RawValue> = serde_json::from_slice(text)
        .ok()
        .or_else(|| place.fail(Code::ValueInvalid, "must be an array"))
        .unwrap_or_default();
    let read = |(index, item): (usize, &RawValue)| {
        let text = text.slice_ref(item.get().as_bytes());
        let place = place.member(&index.to_string());
        place.accept(Code::TileInvalid, read_tile(&text, &place, parent.id.child(index), Some(parent), &parent.file))
    };
    items.into_iter().enumerate().filter_map(read).collect()
}

/// Parses all of a tile's members except its children, which stay as text.
fn parse(text: &Bytes, place: &Place) -> Result<(Value, Children), String> {
    let members: IndexMap<String, &RawValue> = serde_json::from_slice(text).map_err(|_| "a tile must be an object")?;
    let mut object = serde_json::Map::new();
    let mut children = Children::None;
    for (key, member) in members {
        match (key.as_str(), member.get()) {
            (_, "null") => place.member(&key).report(Code::ValueInvalid, "must be left out rather than null"),
            ("children", list) if list.split_whitespace().flat_map(str::chars).eq("[]".chars()) => {
                place.member(&key).report(Code::ValueUnusual, "an empty list should be left out");
                object.insert(key, Value::Array(Vec::new()));
            }
            ("children", list) => children = Children::Listed(text.slice_ref(list.as_bytes())),
            (_, other) => _ = object.insert(key, lazy::parse_whole(other)?),
        }
    }
    Ok((object.into(), children))
}

/// Reads a tile, which inherits what it lacks from its parent. A root must have a bounding volume of its own.
pub fn read_tile(
    text: &Bytes,
    place: &Place,
    id: TileId,
    parent: Option<&Tile>,
    file: &Arc<TilesetFile>,
) -> Result<Tile, String> {
    let (value, children) = parse(text, place)?;
    let field = Field::detached(&value, place.clone());
    extensions::check_uses(&field, file);
    let metadata = read_metadata(&field, file);
    let own_transform = field.numbers("transform").map(|columns| DAffine3::from_mat4(DMat4::from_cols_array(&columns)));
    let world_from_parent = parent.map_or(DAffine3::from_mat3(Y_UP_FROM_Z_UP), |parent| parent.world_from_tile);
    let world_from_tile = world_from_parent * metadata.transform().or(own_transform).unwrap_or_default();
    if max_scale(&world_from_tile).max(world_from_tile.translation.length()) > f32::MAX.into() {
        return Err("its transform puts it too far away to be drawn".to_owned());
    }

    let local_volume =
        metadata.volume("TILE", field.require("boundingVolume").and_then(|volume| volumes::read(&volume)));
    let volume = local_volume.map(|volume| volume.in_world(&world_from_tile)).or(parent.map(|parent| parent.volume));
    let own_error = field.require("geometricError").and_then(|error| error.as_number(&NON_NEGATIVE));
    let own_error = metadata.geometric_error().or(own_error);
    let refinement = metadata.refinement().or_else(|| read_refinement(&field, parent.is_none()));
    let mut tile = Tile {
        id,
        file: file.clone(),
        pointer: place.pointer().to_owned(),
        level: parent.map_or(0, |parent| parent.level + 1),
        depth: parent.map_or(0, |parent| parent.depth + 1),
        additive_ancestors: parent.map_or(0, Tile::additive_ancestors_of_children),
        world_from_tile,
        volume: volume.ok_or("its root tile has no box, region or sphere that can be read")?,
        request_volume: field
            .get("viewerRequestVolume")
            .and_then(|volume| Some(volumes::read(&volume)?.in_world(&world_from_tile))),
        geometric_error_m: own_error
            .map_or(parent.map_or(f32::MAX.into(), |parent| parent.geometric_error_m), |error| {
                error * max_scale(&world_from_tile)
            }),
        refinement: refinement.or(parent.map(|parent| parent.refinement)).unwrap_or(Refinement::Replace),
        contents: read_contents(&field, &world_from_tile, file),
        metadata: metadata.properties,
        children,
    };
    for own in tile
        .contents
        .iter()
        .filter(|content| !content.vector.is_some_and(|vector| vector.is_clipped))
        .filter_map(|content| content.volume.as_ref())
    {
        rules::check_content_volume(own, &tile.volume, &field.member("content"));
    }
    if let Some(definition) = field.get("implicitTiling").or_else(|| field.extension(IMPLICIT_TILING)) {
        if !tile.is_leaf() || field.has("children") {
            field.member("children").report(Code::TileInvalid, "a tile with implicit tiling must have no children");
        }
        let contents = std::mem::take(&mut tile.contents);
        let tiling = read_tiling(&definition, contents, world_from_parent, local_volume, own_error.unwrap_or(0.0));
        tiling.iter().for_each(|tiling| rules::check_implicit_root(&field, &definition, tiling));
        tile.children =
            tiling.map_or(Children::None, |tiling| Children::Subtree(Arc::new(tiling), Coordinates::default()));
    }
    Ok(tile)
}

fn read_metadata<'a>(owner: &Field, file: &'a TilesetFile) -> Metadata<'a> {
    let entity = owner.get("metadata").or_else(|| owner.extension(METADATA).filter(|extension| extension.has("class")));
    let (properties, class) = entity.map(|entity| values::read_entity(&entity, &file.schema)).unwrap_or_default();
    Metadata { properties, class }
}

fn read_refinement(tile: &Field, is_root: bool) -> Option<Refinement> {
    const NAMES: [(&str, Refinement); 2] = [("ADD", Refinement::Add), ("REPLACE", Refinement::Replace)];
    let field = if is_root { tile.require("refine") } else { tile.get("refine") }?;
    let is_meant = |name: &str| field.value().as_str().is_some_and(|text| text.eq_ignore_ascii_case(name));
    field.one_of(&NAMES).or(NAMES.into_iter().find(|(name, _)| is_meant(name)).map(|(_, refinement)| refinement))
}

fn read_contents(tile: &Field, world_from_tile: &DAffine3, file: &TilesetFile) -> Vec<Content> {
    let read = |content: Field| {
        let old_uri = if content.has("uri") { None } else { content.get("url") };
        if let Some(old) = &old_uri
            && file.version > Version::Draft
        {
            old.report(Code::TileInvalid, "since 3D Tiles 1.0 this must be called uri");
        }
        let mut metadata = read_metadata(&content, file);
        let volume =
            metadata.volume("CONTENT", content.get("boundingVolume").and_then(|volume| volumes::read(&volume)));
        let group = content.get("group").or_else(|| content.extension(METADATA)?.get("group"));
        let group = group
            .filter(|group| group.value().is_number())
            .and_then(|group| group.index_below(file.groups.len(), "groups"));
        metadata.join_group(group, &file.groups);
        let uri = old_uri.or_else(|| content.require("uri")).and_then(|uri| uri.text());
        Some(Content {
            uri: metadata.content_uri().or(uri)?.to_owned(),
            volume: volume.map(|volume| volume.in_world(world_from_tile)),
            metadata: metadata.properties,
            vector: content
                .extension(super::extensions::VECTOR)
                .map(|vector| Vector { is_clipped: vector.flag("clip") == Some(true) }),
            is_filler: false,
        })
    };
    if tile.has("content") && tile.has("contents") {
        tile.report(Code::MemberConflict, "a tile must not have both content and contents; all are drawn");
    }
    let of_extension = tile
        .extension(MULTIPLE_CONTENTS)
        .into_iter()
        .flat_map(|extension| extension.items(if extension.has("contents") { "contents" } else { "content" }));
    tile.get("content").into_iter().chain(tile.items("contents")).chain(of_extension).filter_map(read).collect()
}

fn read_tiling(
    field: &Field,
    contents: Vec<Content>,
    world_from_parent: DAffine3,
    volume: Option<LocalVolume>,
    geometric_error: f64,
) -> Option<ImplicitTiling> {
    let levels = |field: Field, first: u64, limit: u32| match field.unsigned()?.saturating_add(first) {
        levels if (1..=limit.into()).contains(&levels) => Some(levels as u32),
        levels => field.fail(Code::ValueInvalid, format!("{levels} levels is outside the limit of 1 to {limit}")),
    };
    let volume = volume?;
    if matches!(volume, LocalVolume::Sphere { .. }) {
        return field.fail(Code::TileInvalid, "its tile's bounding volume must be a box, a region or an S2 cell");
    }
    Some(ImplicitTiling {
        dimensions: field.require("subdivisionScheme")?.one_of(&[("QUADTREE", 2), ("OCTREE", 3)])?,
        subtree_levels: levels(field.require("subtreeLevels")?, 0, limits::MAX_SUBTREE_LEVELS)?,
        available_levels: match field.get("maximumLevel") {
            Some(last) if !field.has("availableLevels") => levels(last, 1, limits::MAX_IMPLICIT_LEVELS)?,
            _ => levels(field.require("availableLevels")?, 0, limits::MAX_IMPLICIT_LEVELS)?,
        },
        subtree_uri: field.require("subtrees")?.require("uri")?.text()?.to_owned(),
        contents,
        world_from_parent,
        volume,
        geometric_error,
    })
}
