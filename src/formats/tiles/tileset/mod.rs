//! Reads tileset JSON. Opening a tileset reads its root tile, and [`read_children`] then reads one tile's children.

mod explicit;
pub mod extensions;
mod implicit;
mod rules;
mod semantics;
mod subtree;
mod volumes;

use std::sync::Arc;

use bytes::Bytes;
use glam::DMat3;

use super::terrain;
use crate::base::storage::{Location, ReadError};
use crate::formats::gltf::container::Container;
use crate::formats::json::field::Field;
use crate::formats::json::lazy::LazyJson;
use crate::formats::json::report::{Place, Report};
use crate::formats::limits;
use crate::formats::metadata::{schema, values};
use crate::formats::reading::{Reading, TileContent};
use crate::geometry::bounding_volume::Volume;
use crate::geometry::globe::{self, Y_UP_FROM_Z_UP};
use crate::scene::model::ExtensionUse;
use crate::scene::model::Source;
use crate::scene::tileset::{Children, Tile, TileId, Tileset, TilesetFile, Version};
use crate::scene::{Code, Finding, Model};
use extensions::METADATA;

pub fn is_tileset(json: &LazyJson) -> bool {
    (json.root_tile().is_some() || json.has("geometricError")) && !json.has("meshes")
}

/// Reads a tileset as a model with no nodes. `referrer` is the content that names it, if it is an external tileset.
pub fn read(
    location: &Location,
    bytes: &Bytes,
    container: &Container,
    json: &LazyJson,
    referrer: Option<TileContent>,
    reading: &Reading,
) -> Result<Model, ReadError> {
    let top = Field::root(json, reading.report);
    container.faults.iter().for_each(|fault| top.report(Code::ContainerInvalid, fault));
    let root_text = json.root_tile().ok_or("it is a tileset with no root tile")?.get().as_bytes();
    // Each level of tiles takes two levels of JSON. Parsing level by level would be slow to find such deep nesting.
    if nesting_depth(root_text) > 4 * limits::MAX_TILE_DEPTH {
        return Err(too_deep());
    }
    let is_in_place = bytes.as_ptr_range().contains(&root_text.as_ptr());
    let root_text = if is_in_place { bytes.slice_ref(root_text) } else { Bytes::copy_from_slice(root_text) };

    let asset = top.require("asset");
    let text_of = |key| asset.as_ref().and_then(|asset| asset.value()[key].as_str()).unwrap_or_default().to_owned();
    if let Some(asset) = &asset {
        check_version(asset);
    }
    let extensions = extensions::read_declared(&top, version_of(&top));
    // Before 3D Tiles 1.1, metadata was in an extension.
    let described = top.extension(METADATA).unwrap_or_else(|| top.clone());
    let file = Arc::new(read_file(location, blake3::hash(bytes), &top, &described, &extensions, referrer, reading)?);
    rules::check_top(&top, &described, &file.schema);
    extensions::check_uses(&top, &file);
    let metadata = ["metadata", "tileset"].into_iter().find_map(|key| described.get(key));
    let metadata = metadata.map(|entity| values::read_entity(&entity, &file.schema).0).unwrap_or_default();

    let (id, parent) = referrer
        .map_or((TileId::ROOT, None), |referrer| (referrer.tile.id.content(referrer.index), Some(referrer.tile)));
    let root = explicit::read_tile(&root_text, &top.member("root"), id.child(0), parent, &file)?;
    let mut root = Tile {
        level: parent.map_or(0, |parent| parent.level),
        additive_ancestors: parent.map_or(0, |parent| parent.additive_ancestors),
        ..root
    };
    if let Some(referrer) = referrer {
        root.metadata.extend(semantics::prefixed("tileset", &metadata));
        if matches!(referrer.tile.children, Children::Listed(_)) {
            top.report(Code::TileInvalid, "it is an external tileset, so the tile that names it must have no children");
        }
    }
    let on_globe = lies_on_globe(&root.volume);
    let tileset = Tileset {
        root: Arc::new(root),
        version: text_of("version"),
        metadata,
        on_globe,
        outline: Default::default(),
        terrain_focus: None,
    };
    Ok(Model {
        source: Source::credited_in(json.rest()),
        generator: text_of("generator"),
        extensions,
        ..Model::of_tileset(tileset)
    })
}

fn too_deep() -> ReadError {
    ReadError::too_large(format!("tiles are nested past the limit of {}", limits::MAX_TILE_DEPTH))
}

/// Returns how deeply well-formed JSON is nested.
fn nesting_depth(json: &[u8]) -> u32 {
    let mut bytes = json.iter();
    let mut is_in_string = false;
    let mut depth = 0;
    let mut deepest = 0;
    while let Some(byte) = bytes.next() {
        match (byte, is_in_string) {
            (b'"', _) => is_in_string = !is_in_string,
            (b'\\', true) => _ = bytes.next(),
            (b'{' | b'[', false) => depth += 1,
            (b'}' | b']', false) => depth -= 1,
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

fn version_of(top: &Field) -> Version {
    match top.value()["asset"]["version"].as_str() {
        Some("0.0") => Version::Draft,
        Some("1.0") => Version::V1_0,
        _ => Version::V1_1,
    }
}

fn check_version(asset: &Field) {
    if let Some(version) = asset.require("version")
        && version.text().is_some_and(|text| !["0.0", "1.0", "1.1"].contains(&text))
    {
        version.report(
            Code::VersionUnsupported,
            "it is not a version of 3D Tiles that linework knows, and is read as 1.1",
        );
    }
}

fn read_file(
    location: &Location,
    hash: blake3::Hash,
    top: &Field,
    described: &Field,
    extensions: &[ExtensionUse],
    referrer: Option<TileContent>,
    reading: &Reading,
) -> Result<TilesetFile, ReadError> {
    let parent = referrer.map(|referrer| &referrer.tile.file);
    let identity = location.identity();
    if parent.is_some_and(|parent| parent.lineage().any(|above| above.identity == identity)) {
        return Err("it is a tileset that leads back to itself".into());
    }
    if referrer.is_some_and(|referrer| referrer.tile.depth >= limits::MAX_TILE_DEPTH) {
        return Err(ReadError::too_large(format!(
            "tilesets are nested past the limit of {} tiles deep",
            limits::MAX_TILE_DEPTH
        )));
    }

    let own_schema = Some(schema::read(described, reading.resources)).filter(|schema| !schema.classes.is_empty());
    let schema = own_schema.map(Arc::new).or(parent.map(|parent| parent.schema.clone())).unwrap_or_default();
    let rotations = [
        ("X", DMat3::from_cols(glam::DVec3::Z, glam::DVec3::Y, glam::DVec3::NEG_X)),
        ("Y", Y_UP_FROM_Z_UP.transpose()),
        ("Z", DMat3::IDENTITY),
    ];
    let up_axis = top.value()["asset"]["gltfUpAxis"].as_str().unwrap_or_default();
    let rotation = rotations.into_iter().find(|(axis, _)| axis.eq_ignore_ascii_case(up_axis));
    let label = match (referrer.map(|referrer| referrer.tile.content_label(referrer.index)), location) {
        (None, _) => location.name(),
        // A content that is an archive counts as a folder in the label.
        (Some(label), Location::Entry { name, .. })
            if !label.ends_with(name) && parent.is_some_and(|parent| matches!(parent.location, Location::File(_))) =>
        {
            format!("{label}/{name}")
        }
        (Some(label), _) => label,
    };
    Ok(TilesetFile {
        location: location.clone(),
        label,
        hash,
        identity,
        parent: parent.cloned(),
        version: version_of(top),
        extensions_used: extensions.iter().map(|extension| extension.name.clone()).collect(),
        tile_from_gltf: rotation.map_or(reading.tile_from_gltf, |(_, rotation)| rotation),
        groups: described.items("groups").iter().map(|group| values::read_entity(group, &schema).0).collect(),
        schema,
    })
}

/// Guesses whether a root volume lies on the globe. One that spans a continent has its centre far below the surface.
fn lies_on_globe(volume: &Volume) -> bool {
    let center = volume.hull().center;
    let radius_m = volume.radius_m();
    let depth_m = globe::EQUATORIAL_RADIUS_M - center.length();
    let spans_surface =
        radius_m > 5e5 && (0.0..radius_m).contains(&depth_m) && radius_m < 3.0 * globe::EQUATORIAL_RADIUS_M;
    matches!(volume, Volume::Region(..)) || globe::is_near_surface(center) || spans_surface
}

/// Returns a tile's children, and findings that each name their file. A child that cannot be read is left out. Only a
/// subtree link needs a file to be read.
pub fn read_children(tile: &Tile) -> (Vec<Arc<Tile>>, Vec<Finding>) {
    let report = Report::default();
    let mut file = tile.file.label.clone();
    let place = Place::root(&report).at(tile.pointer.clone());
    let children = match &tile.children {
        Children::None => Vec::new(),
        _ if tile.depth >= limits::MAX_TILE_DEPTH => {
            place.at(String::new()).report(Code::LimitExceeded, &too_deep());
            Vec::new()
        }
        Children::Listed(text) => explicit::read_children(text, &place.member("children"), tile),
        Children::Implicit(subtree, at) => implicit::children(subtree, *at, tile),
        Children::Terrain(node) => terrain::tree::children(tile, node),
        Children::TerrainLink(node) => {
            let (child, findings) = terrain::tree::follow(tile, node);
            return (child.into_iter().map(Arc::new).collect(), findings);
        }
        Children::Subtree(tiling, at) => {
            let uri = at.fill_in(&tiling.subtree_uri);
            file = tile.file.label_of(&uri);
            let subtree = subtree::read(&uri, tiling, *at, &tile.file, &report)
                .inspect_err(|error| Place::root(&report).report(Code::of_tile_error(error.kind()), error));
            subtree.map(|subtree| implicit::root(&Arc::new(subtree), *at, tile)).into_iter().collect()
        }
    };
    let findings = report.take_findings().into_iter().map(|finding| finding.in_file(&file));
    (children.into_iter().map(Arc::new).collect(), findings.collect())
}
