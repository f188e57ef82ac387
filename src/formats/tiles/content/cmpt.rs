//! `cmpt`: several tiles in one file. They become one model, with a root node for each.

use std::sync::Arc;

use bytes::Bytes;

use super::{read_nested, word};
use crate::base::storage::ReadError;
use crate::formats::json::report::{Place, Report};
use crate::formats::limits;
use crate::formats::reading::Reading;
use crate::scene::Material;
use crate::scene::model::feature_slots::FeatureSet;
use crate::scene::model::{Node, Scene, Transform};
use crate::scene::{Model, Primitive, Shape};

const HEADER_BYTES: usize = 16;
const LEAST_TILE_BYTES: usize = 12;

pub fn read(bytes: &Bytes, depth: usize, reading: &Reading) -> Result<Model, ReadError> {
    if depth >= limits::MAX_COMPOSITE_DEPTH {
        return Err(ReadError::too_large(format!(
            "composites are nested past the limit of {}",
            limits::MAX_COMPOSITE_DEPTH
        )));
    }
    let (count, mut rest, mut parts) = (word(bytes, 3)?, bytes.slice(HEADER_BYTES..), Vec::new());
    for number in 0..count {
        let (which, report) = (format!("inner tile {number}"), Report::default());
        let Some(length) = word(&rest, 2).ok().filter(|length| (LEAST_TILE_BYTES..=rest.len()).contains(length)) else {
            Place::root(reading.report).error(format!("the file is truncated: it ends within {which} of {count}"));
            break;
        };
        let part = read_nested(&rest.split_to(length), depth + 1, &Reading { report: &report, ..*reading });
        parts.extend(Place::root(&report).accept(part).map(|part| (format!("Inner tile {number}"), part)));
        reading.report.absorb(report, &which);
    }

    let built_in = Material::built_in();
    let own_materials: usize = parts.iter().map(|(_, part)| part.materials.len() - built_in.len()).sum();
    let mut whole = Model { scenes: vec![Scene::default()], ..Model::default() };
    for (name, part) in parts {
        append(&mut whole, part, name, own_materials);
    }
    whole.materials.extend(built_in);
    Ok(whole)
}

/// `first_stand_in` is where the default and outline materials will stand. Animations, cameras, lights and variants
/// are left behind.
fn append(whole: &mut Model, mut part: Model, name: String, first_stand_in: usize) {
    let (first_node, first_mesh, first_material) = (whole.nodes.len(), whole.meshes.len(), whole.materials.len());
    let (first_skin, first_table, root) =
        (whole.skins.len(), whole.property_tables.len(), first_node + part.nodes.len());
    part.materials.truncate(part.materials.len() - Material::built_in().len());
    let own_materials = part.materials.len();
    let material =
        |index: usize| index.checked_sub(own_materials).map_or(first_material + index, |past| first_stand_in + past);
    let move_sets = |sets: &mut [FeatureSet]| {
        sets.iter_mut().flat_map(|set| &mut set.table).for_each(|table| *table += first_table)
    };

    for primitive in part.meshes.iter_mut().flat_map(|mesh| Arc::make_mut(&mut mesh.primitives)) {
        move_materials(primitive, material);
        primitive
            .feature_slots
            .iter_mut()
            .filter_map(Arc::get_mut)
            .for_each(|feature_slots| move_sets(&mut feature_slots.sets));
    }
    for node in &mut part.nodes {
        node.parent.iter_mut().chain(&mut node.children).for_each(|other| *other += first_node);
        node.mesh = node.mesh.map(|mesh| first_mesh + mesh);
        if let Some(details) = &mut node.details {
            (details.skin, details.camera, details.light) = (details.skin.map(|skin| first_skin + skin), None, None);
            move_sets(&mut details.instance_features);
        }
    }
    part.skins.iter_mut().flatten().flat_map(|skin| &mut skin.joints).for_each(|joint| *joint += first_node);

    // A scene's root that has a parent all the same stays where it is, and is not drawn.
    let roots = part.scenes[part.default_scene].roots.iter().filter(|&&node| part.nodes[node].parent.is_none());
    let children: Box<[usize]> = roots.map(|node| first_node + node).collect();
    whole.nodes.extend(part.nodes);
    children.iter().for_each(|&child| whole.nodes[child].parent = Some(root));
    whole.nodes.push(Node {
        name: name.into(),
        children,
        transform: Transform::Matrix(part.world_from_model),
        ..Node::default()
    });
    whole.scenes[0].roots.push(root);
    whole.meshes.extend(part.meshes);
    whole.materials.extend(part.materials);
    whole.skins.extend(part.skins);
    whole.property_tables.extend(part.property_tables);
    whole.image_count += part.image_count;
    part.extensions.retain(|extension| !whole.extensions.iter().any(|known| known.name == extension.name));
    whole.extensions.extend(part.extensions);
}

fn move_materials(primitive: &mut Primitive, new_index: impl Fn(usize) -> usize) {
    primitive.material = new_index(primitive.material);
    primitive.variant_materials.clear();
    if let Shape::Surface(surface) = Arc::make_mut(&mut primitive.shape) {
        surface.edges.iter_mut().flat_map(|edges| &mut edges.material).for_each(|index| *index = new_index(*index));
    }
}
