//! Picking hits just what is drawn.

use glam::{DVec3, Vec3};
use serde_json::json;

use super::*;
use crate::scene::{Address, FeatureId, FeatureScope, ModelKey, NodeId, SceneState};
use crate::testing::gltf::{Gltf, LINES, TILE_EDGES, TRIANGLES};
use crate::testing::open_scene;
use crate::view::Camera;
use crate::view::options::Pass;
use crate::view::values::SkirtHeight;

const SQUARE: [Vec3; 4] = [Vec3::ZERO, Vec3::X, Vec3::new(1.0, 1.0, 0.0), Vec3::Y];
const QUAD: [u32; 6] = [0, 1, 2, 0, 2, 3];

/// From +Z, with a metre a hundred pixels long.
fn staged(scene: &Gltf) -> (Stage, View) {
    let lens = crate::scene::model::Lens::Orthographic { height_m: 7.2 };
    (
        Stage::new(vec![open_scene(scene)], &SceneState::default()),
        View { camera: Camera { lens, ..Camera::default() }, ..View::default() },
    )
}

fn address_at((stage, view): &(Stage, View), x: f64, y: f64) -> Option<Address> {
    pick(stage, view, view.camera.project(DVec3::new(x, y, 0.0), view.size).unwrap()).map(|hit| hit.address)
}

fn element_at(staged: &(Stage, View), x: f64, y: f64) -> Option<Element> {
    address_at(staged, x, y).map(|address| address.element)
}

fn surface(positions: &[Vec3], indices: &[u32]) -> Gltf {
    let mut scene = Gltf::default();
    let material = scene.material("Plain", [1.0; 4], json!({}));
    let primitive = scene.primitive(TRIANGLES, positions, indices, material);
    scene.draw("Surface", primitive);
    scene
}

#[test]
fn a_hit_says_its_model_node_instance_primitive_and_triangle() {
    let mut scene = surface(&SQUARE, &QUAD);
    let primitives =
        [2.0, 0.0].map(|y| scene.primitive(TRIANGLES, &SQUARE.map(|corner| corner + Vec3::Y * y), &QUAD, 0));
    let node = scene.mesh_node("Copies", primitives);
    let translations = scene.floats(&[Vec3::X * -2.0, Vec3::X * 2.0]);
    scene.json["nodes"][node]["extensions"] =
        json!({"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": translations}}});
    scene.show(node);
    let node = NodeId { model: ModelKey::of_file(0), node };
    let feature = Some(FeatureId { model: node.model, scope: FeatureScope::Instances(node.node), id: 1 });
    let wanted = Address { node, instance: Some(1), primitive: 1, element: Element::Triangle(1), feature };
    assert_eq!(address_at(&staged(&scene), 2.2, 0.8), Some(wanted));
}

#[test]
fn a_wide_stroke_is_hit_out_to_its_rim() {
    let mut scene = Gltf::default();
    let material = scene.line_material("Wide", [1.0; 4], 400.0, 0xFFFF);
    let line = scene.primitive(LINES, &SQUARE[..2], &[], material);
    scene.draw("Line", line);
    assert_eq!([1.99, 2.1].map(|y| element_at(&staged(&scene), 0.5, y)), [Some(Element::Line), None]);
}

#[test]
fn found_edges_are_hit_where_they_are_drawn_and_a_skipped_pass_nowhere() {
    let mut square = staged(&surface(&SQUARE, &QUAD));
    assert_eq!(element_at(&square, 1.02, 0.5), None);
    square.1.options.find_edges = true;
    assert_eq!(element_at(&square, 1.02, 0.5), Some(Element::Edge));
    square.1.options.skipped_passes = [Pass::Lines, Pass::Surface].into();
    assert_eq!([1.02, 0.5].map(|x| element_at(&square, x, 0.3)), [None, None]);
}

#[test]
fn a_smooth_edge_is_hit_only_where_it_is_a_silhouette() {
    let around = |step: u32| glam::Vec2::from_angle(step as f32 * std::f32::consts::TAU / 16.0);
    let positions: Vec<Vec3> =
        (0..32).map(|k| Vec3::new(around(k / 2).y, (k % 2) as f32 * 2.0, around(k / 2).x)).collect();
    let indices: Vec<u32> =
        (0..16).flat_map(|side| [0, 2, 3, 0, 3, 1].map(|corner| (2 * side + corner) % 32)).collect();
    let mut tube = staged(&surface(&positions, &indices));
    tube.1.options.find_edges = true;
    assert_eq!(element_at(&tube, 1.02, 1.0), Some(Element::Edge));
    assert!(matches!(element_at(&tube, 0.0, 1.0), Some(Element::Triangle(_))));
}

#[test]
fn a_skirt_is_hit_down_to_its_hem() {
    let mut scene = surface(&SQUARE.map(|corner| Vec3::new(corner.x, 0.0, -corner.y)), &QUAD);
    let [left, bottom, right, top] = [[3, 0], [0, 1], [1, 2], [2, 3]].map(|edge| scene.indices(&edge));
    scene.json["meshes"][0]["primitives"][0]["extensions"] =
        json!({TILE_EDGES: {"left": left, "bottom": bottom, "right": right, "top": top}});
    let mut tile = staged(&scene);
    tile.1.options.skirt_height = SkirtHeight::Metres(2.0);
    assert_eq!([-1.9, -2.1].map(|y| element_at(&tile, 0.5, y)), [Some(Element::Skirt), None]);
}
