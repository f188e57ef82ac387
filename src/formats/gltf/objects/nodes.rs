//! Reads nodes and scenes. Whatever the file says, the resulting nodes form a forest.

use std::collections::HashSet;

use glam::{DAffine3, DMat4, DVec3, DVec4};

use super::meshes;
use crate::formats::gltf::context::Context;
use crate::formats::gltf::extensions::metadata::{mesh_features, structural_metadata};
use crate::formats::gltf::extensions::nodes::{instancing, lights, node_visibility};
use crate::formats::gltf::schema;
use crate::formats::json::field::Field;
use crate::formats::json::report::Place;
use crate::scene::Code;
use crate::scene::model::animation::unit_quaternion;
use crate::scene::model::{Mesh, Node, NodeDetails, Scene, Transform};

pub fn read_all(context: &Context, meshes: &[Mesh], light_count: usize) -> Vec<Node> {
    let mut nodes = context.root.read_each("nodes", |_, field| {
        let Some(node) = schema::read::<gltf::json::Node>(field) else { return Node::default() };
        let mesh = schema::index(node.mesh);
        meshes::check_weights(node.weights.as_deref(), mesh.map_or(0, |mesh| meshes[mesh].morph_target_count), field);
        let details = NodeDetails {
            skin: schema::index(node.skin),
            camera: schema::index(node.camera),
            light: lights::read_reference(field, light_count),
            morph_weights: node.weights,
            instances: instancing::read(field, context),
            instance_features: mesh_features::read_instance_sets(field, context),
            invisible: node_visibility::is_invisible(field),
            properties: read_properties(field, context),
        };
        Node {
            name: node.name.unwrap_or_default().into(),
            parent: None,
            children: node.children.into_iter().flatten().filter_map(schema::index).collect(),
            transform: read_transform(field),
            mesh,
            details: (details != NodeDetails::default()).then(|| Box::new(details)),
        }
    });
    link_parents(&mut nodes, context.root);
    break_cycles(&mut nodes, context.root);
    nodes
}

/// Returns a node's metadata, followed by the members of its extras, as JSON text.
fn read_properties(node: &Field, context: &Context) -> Option<Box<str>> {
    let mut properties = structural_metadata::read_node_properties(node, context);
    for (name, value) in node.value()["extras"].as_object().into_iter().flatten() {
        properties.entry(name).or_insert_with(|| value.clone());
    }
    (!properties.is_empty()).then(|| serde_json::Value::from(properties).to_string().into())
}

fn read_transform(node: &Field) -> Transform {
    if let Some(matrix) = node.numbers::<16>("matrix").map(|columns| DMat4::from_cols_array(&columns)) {
        if ["translation", "rotation", "scale"].iter().any(|key| node.has(key)) {
            node.report(
                Code::NodeTransformInvalid,
                "a node must not have both a matrix and a translation, rotation or scale; the matrix is used",
            );
        }
        if !matrix.row(3).abs_diff_eq(DVec4::W, 1e-6) {
            node.report(Code::NodeTransformInvalid, "its matrix must not project: the last row is taken as 0, 0, 0, 1");
        }
        let [x, y, z] = [0, 1, 2].map(|axis| matrix.col(axis).truncate().normalize_or_zero());
        if DVec3::new(x.dot(y), y.dot(z), z.dot(x)).abs().max_element() > 1e-3 {
            node.report(Code::NodeTransformInvalid, "its matrix must not shear; it is drawn as it is");
        }
        return Transform::Matrix(DAffine3::from_mat4(matrix));
    }
    let rotation = node.numbers("rotation").map_or(DVec4::W, DVec4::from);
    if (rotation.length() - 1.0).abs() > 0.01 {
        node.report(Code::NodeTransformInvalid, "its rotation must be a unit quaternion");
    }
    Transform::Parts {
        translation: node.numbers("translation").map_or(DVec3::ZERO, DVec3::from),
        rotation: unit_quaternion(&rotation.to_array()),
        scale: node.numbers("scale").map_or(DVec3::ONE, DVec3::from),
    }
}

/// A node keeps the first parent that claims it.
fn link_parents(nodes: &mut [Node], root: &Field) {
    for parent in 0..nodes.len() {
        let mut children = std::mem::take(&mut nodes[parent].children).into_vec();
        children.retain(|&child| {
            let is_free = nodes[child].parent.is_none();
            if is_free {
                nodes[child].parent = Some(parent);
            } else {
                root.at(format!("/nodes/{parent}/children")).report(
                    Code::NodeHierarchyInvalid,
                    format!("node {child} already has a parent, and can have only one"),
                );
            }
            is_free
        });
        nodes[parent].children = children.into();
    }
}

fn break_cycles(nodes: &mut [Node], root: &Field) {
    // The loop climbs from each node in turn. Reaching a node of the same climb again means a cycle.
    let mut climbed_from = vec![None; nodes.len()];
    for start in 0..nodes.len() {
        let mut node = start;
        while climbed_from[node].is_none() {
            climbed_from[node] = Some(start);
            let Some(parent) = nodes[node].parent else { break };
            if climbed_from[parent] == Some(start) {
                let above = |&member: &usize| nodes[member].parent.filter(|&above| above != parent);
                for member in std::iter::successors(Some(parent), above) {
                    root.at(format!("/nodes/{member}")).report(
                        Code::NodeHierarchyInvalid,
                        format!("the node is its own ancestor; the cycle is cut above node {parent}"),
                    );
                }
                if let Some(above) = nodes[parent].parent.take() {
                    nodes[above].children =
                        nodes[above].children.iter().copied().filter(|&child| child != parent).collect();
                }
            }
            node = parent;
        }
    }
}

/// Reads the scenes as the file lists them. A scene can name a million nodes, so it is parsed before those fill memory.
pub fn read_scenes(root: &Field) -> Vec<Option<gltf::json::Scene>> {
    root.read_each("scenes", |_, scene| schema::read(scene))
}

/// Returns the scenes with their roots checked, and the index of the default scene.
pub fn link_scenes(listed: Vec<Option<gltf::json::Scene>>, root: &Field, nodes: &[Node]) -> (Vec<Scene>, usize) {
    let default = root.get("scene").and_then(|scene| scene.index_into("scenes")).unwrap_or(0);
    let link = |(index, scene): (usize, Option<gltf::json::Scene>)| {
        let Some(scene) = scene else { return Scene::default() };
        Scene {
            roots: check_roots(&scene, &root.at(format!("/scenes/{index}/nodes")), nodes),
            name: scene.name.unwrap_or_default(),
        }
    };
    let mut scenes: Vec<Scene> = listed.into_iter().enumerate().map(link).collect();
    if scenes.is_empty() {
        scenes.push(Scene {
            name: String::new(),
            roots: (0..nodes.len()).filter(|&node| nodes[node].parent.is_none()).collect(),
        });
    }
    (scenes, default)
}

fn check_roots(scene: &gltf::json::Scene, list: &Place, nodes: &[Node]) -> Vec<usize> {
    let mut listed = HashSet::new();
    let check = |(item, &index): (usize, &gltf::json::Index<_>)| {
        let node = schema::index(index)?;
        let place = || list.member(&item.to_string());
        if nodes[node].parent.is_some() {
            place().report(
                Code::NodeHierarchyInvalid,
                format!("node {node} has a parent, so it must not be a scene's root"),
            );
        }
        if listed.insert(node) {
            Some(node)
        } else {
            place().fail(Code::NodeHierarchyInvalid, format!("node {node} is listed twice"))
        }
    };
    let mut roots: Vec<usize> = scene.nodes.iter().enumerate().filter_map(check).collect();
    if roots.iter().any(|&node| nodes[node].parent.is_some()) {
        // A root that lies below another root would be drawn twice.
        let mut below = HashSet::new();
        let mut pending = roots.clone();
        while let Some(node) = pending.pop() {
            pending.extend(nodes[node].children.iter().filter(|&&child| below.insert(child)));
        }
        roots.retain(|node| !below.contains(node));
    }
    roots
}
