//! Picking hits just what is drawn.

use glam::{DVec3, Vec3};
use serde_json::json;

use super::*;
use crate::scene::model::style::linear_from_srgb;
use crate::scene::{Address, Element, FeatureId, FeatureScope, ModelKey, NodeId, SceneState};
use crate::testing::gltf::{Gltf, LINES, TILE_EDGES, TRIANGLES};
use crate::testing::{self, open_scene};
use crate::view::options::{Mode, Pass, Samples};
use crate::view::values::SkirtHeight;
use crate::view::{Camera, Size};

const SQUARE: [Vec3; 4] = [Vec3::ZERO, Vec3::X, Vec3::new(1.0, 1.0, 0.0), Vec3::Y];
const QUAD: [u32; 6] = [0, 1, 2, 0, 2, 3];

/// The camera looks from +Z, and a metre is a hundred pixels long.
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

/// Adds a square from `-half` to `half` in x and y, and returns its node.
fn add_square(scene: &mut Gltf, half: f32, z: f32, color: [f32; 4], members: serde_json::Value) -> usize {
    let material = scene.material("Face", color, members);
    let corners = SQUARE.map(|corner| ((corner * 2.0 - 1.0) * half).with_z(z));
    let primitive = scene.primitive(TRIANGLES, &corners, &QUAD, material);
    scene.draw("Face", primitive)
}

fn add_line(scene: &mut Gltf, x: f32, z: f32) -> usize {
    let material = scene.line_material("Line", [1.0; 4], 9.0, 0xFFFF);
    let primitive = scene.primitive(LINES, &[Vec3::new(x, -1.0, z), Vec3::new(x, 1.0, z)], &[], material);
    scene.draw("Line", primitive)
}

fn node_at(staged: &(Stage, View), x: f64, y: f64) -> Option<usize> {
    address_at(staged, x, y).map(|address| address.node.node)
}

#[test]
fn a_door_wins_over_its_wall_in_either_order() {
    for halves in [[2.0, 0.5], [0.5, 2.0]] {
        let mut scene = Gltf::default();
        let nodes = halves.map(|half| add_square(&mut scene, half, 0.0, [half / 2.0, 0.0, 0.0, 1.0], json!({})));
        let [wall, door] = if halves[0] > halves[1] { nodes } else { [nodes[1], nodes[0]] };
        assert_eq!([0.2, 1.5].map(|x| node_at(&staged(&scene), x, 0.1)), [Some(door), Some(wall)]);
    }
}

#[test]
fn a_clear_surface_takes_no_click_and_glass_hides_no_line() {
    let mut scene = Gltf::default();
    let line = add_line(&mut scene, 0.0, 0.0);
    let glass = add_square(&mut scene, 1.0, 0.3, [1.0, 1.0, 1.0, 0.2], json!({"alphaMode": "BLEND"}));
    for mode in ["MASK", "BLEND"] {
        add_square(&mut scene, 2.0, 0.6, [1.0, 1.0, 1.0, 0.0], json!({"alphaMode": mode}));
    }
    assert_eq!([0.0, 0.5, 1.5].map(|x| node_at(&staged(&scene), x, 0.1)), [Some(line), Some(glass), None]);
}

#[test]
fn in_wireframe_a_planar_fill_hides_a_line_and_an_unfilled_face_does_not() {
    let mut scene = Gltf::default();
    let [_, beside_fill] = [0.2, 1.2].map(|x| add_line(&mut scene, x, 0.0));
    let always = json!({"extensions": {"BENTLEY_materials_planar_fill": {"wireframeFill": 1}}});
    let fill = add_square(&mut scene, 0.8, 0.3, [1.0; 4], always);
    add_square(&mut scene, 2.0, 0.6, [1.0; 4], json!({}));
    let mut staged = staged(&scene);
    staged.1.options.mode = Mode::Wireframe;
    assert_eq!([0.2, 1.2].map(|x| node_at(&staged, x, -0.4)), [Some(fill), Some(beside_fill)]);
}

#[test]
fn a_line_is_hit_only_where_its_centre_line_is_seen() {
    let mut scene = Gltf::default();
    let wall = add_square(&mut scene, 1.0, 0.0, [1.0; 4], json!({}));
    let on_wall = add_line(&mut scene, -0.5, 0.0);
    // One line is a pixel behind the wall, and the rim of another reaches past the wall's silhouette.
    add_line(&mut scene, 0.5, -0.01);
    add_line(&mut scene, 0.98, -0.5);
    assert_eq!([-0.5, 0.5, 1.02].map(|x| node_at(&staged(&scene), x, 0.1)), [Some(on_wall), Some(wall), None]);
}

proptest::proptest! {
    #![proptest_config(testing::seeded(12))]

    /// The squares lie in three planes, so many of them are coplanar.
    #[test]
    fn a_pick_names_the_part_whose_colour_the_picture_has(
        squares in proptest::collection::vec((1..12_u8, 0..3_u8, proptest::bool::weighted(0.2)), 2..7),
        turn in -1.0..1.0_f64,
    ) {
        let level_of = |node: usize| 30 * (node as u8 + 1);
        let mut scene = Gltf::default();
        for (node, &(half, plane, is_clear)) in squares.iter().enumerate() {
            let color = [linear_from_srgb(level_of(node)), 0.0, 0.0, if is_clear && node > 0 { 0.0 } else { 1.0 }];
            let members = json!({"alphaMode": "MASK", "extensions": {"KHR_materials_unlit": {}}});
            add_square(&mut scene, f32::from(half) / 4.0, f32::from(plane) / 4.0, color, members);
        }
        let (stage, mut view) = testing::staged(open_scene(&scene), Size { width: 96, height: 96 });
        view.camera = Camera { eye: DVec3::new(9.0 * turn, 2.0, 9.0), ..Camera::default() };
        view.options.samples = Samples::One;
        let picture = testing::picture(&mut testing::renderer(testing::context(), stage.clone()), &view);
        for (x, y) in (1..95).step_by(5).flat_map(|x| (1..95).step_by(5).map(move |y| (x, y))) {
            let is_inside_one_color = (0..9).all(|k| picture[(x - 1 + k % 3, y - 1 + k / 3)] == picture[(x, y)]);
            if is_inside_one_color {
                let hit = pick(&stage, &view, DVec2::new(x.into(), y.into()) + 0.5);
                let is_background = picture[(x, y)][2] > 0;
                let shown = (!is_background).then_some(picture[(x, y)][0]);
                proptest::prop_assert_eq!(hit.map(|hit| level_of(hit.address.node.node)), shown, "at {}, {}", x, y);
            }
        }
    }
}
