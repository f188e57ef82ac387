//! Looking inside: sections, x-ray, walking, several parts, measurements and viewpoints.

use glam::Vec3;

use super::*;
use crate::scene::Part;
use crate::testing::gltf::{Gltf, TRIANGLES};
use crate::view::Camera;

/// Opens two boxes of side 2: `Front` round the origin, and `Back` behind it at z = -4.
fn two_boxes() -> Window {
    let mut scene = Gltf::default();
    let material = scene.material("Grey", [0.5, 0.5, 0.5, 1.0], json!({}));
    let face = |(normal, across): (Vec3, Vec3)| {
        let up = normal.cross(across);
        let [a, b, c, d] = [-across - up, across - up, across + up, up - across].map(|corner| normal + corner);
        [a, b, c, a, c, d]
    };
    let faces = (0..3).flat_map(|axis| [1.0, -1.0].map(|side| (Vec3::AXES[axis] * side, Vec3::AXES[(axis + 1) % 3])));
    let corners: Vec<Vec3> = faces.flat_map(face).collect();
    for (name, z) in [("Front", 0.0), ("Back", -4.0)] {
        let cube = scene.primitive(TRIANGLES, &corners, &[], material);
        let node = scene.draw(name, cube);
        scene.json["nodes"][node]["translation"] = json!([0.0, 0.0, z]);
    }
    let mut window = Window::new(Some(testing::open_scene(&scene)));
    window.look(DVec3::new(9.0, 6.0, 9.0));
    window.click("Tools");
    window
}

const FRONT: NodeId = PIPE;
const BACK: NodeId = NodeId { node: 1, ..PIPE };

impl Window {
    fn look(&mut self, eye: DVec3) {
        self.document().view.camera = Camera { eye, target: DVec3::NEG_Z * 2.0, ..Camera::default() };
        self.run_frames();
    }

    fn position_of(&mut self, place_m: DVec3) -> Pos2 {
        let (corner, view) = (self.panels().viewport.rect.min, &self.document().view);
        let pixel = view.camera.project(place_m, view.size).unwrap().as_vec2();
        corner + vec2(pixel.x, pixel.y)
    }

    fn drag_by(&mut self, label: &str, direction: egui::Vec2) {
        let start = self.0.get_by_label(label).rect().center();
        self.drag(&[start, start + direction / 3.0, start + direction, start + direction]);
    }

    fn picture(&mut self, selection: Vec<Part>) -> image::RgbaImage {
        let document = self.document();
        let mut renderer = testing::renderer(testing::context(), document.stage.clone());
        let options = crate::render::FrameOptions { selection, ..Default::default() };
        crate::qa::capture::capture(&mut renderer, &document.view, options).unwrap()
    }
}

#[test]
fn a_plane_is_placed_dragged_typed_flipped_looked_at_and_undone() {
    let mut window = two_boxes();
    window.click("Y");
    assert_eq!(window.document().view.sections[0].normal, DVec3::Y);
    window.drag_by("Drag section 1", vec2(0.0, -30.0));
    let point = window.document().view.sections[0].point;
    assert!((0.2..1.0).contains(&point.y) && point.x == 0.0, "{point}");
    window.type_into(Role::SpinButton, "Section 1", "0.25");
    window.click("Flip");
    window.click("Look at");
    let View { camera, sections, .. } = window.document().view.clone();
    assert!(camera.is_orthographic() && camera.world_from_view().z_axis.abs_diff_eq(DVec3::NEG_Y, 1e-9));
    assert!((sections[0].point.y - 0.25).abs() < 1e-12);
    for _ in 0..4 {
        window.press(Modifiers::COMMAND, Key::Z);
    }
    assert_eq!(window.document().view.sections[0].point.y, 0.0);
}

#[test]
fn a_plane_goes_on_a_clicked_face_and_a_box_round_the_selection() {
    let mut window = two_boxes();
    window.click("On a face");
    window.click_near(DVec3::X);
    let plane = window.document().view.sections[0];
    assert!(plane.normal.abs_diff_eq(DVec3::X, 1e-9) && (plane.point.x - 1.0).abs() < 1e-9);
    window.click("Back");
    window.click("Box");
    let view = &window.document().view;
    assert!(
        view.sections.len() == 6
            && view.cuts_away(DVec3::ZERO, 0.0)
            && !view.cuts_away(DVec3::new(1.0, 1.0, -5.0), 0.0)
    );
}

#[test]
fn an_x_ray_shows_the_selection_through_the_rest_and_carries_it_in_the_view() {
    let mut window = two_boxes();
    window.look(DVec3::Z * 12.0);
    window.click("Back");
    window.document().view.scene_state.hidden_nodes.insert(FRONT);
    window.run_frames();
    let middle = |picture: image::RgbaImage| picture[(picture.width() / 2, picture.height() / 2)];
    let alone = middle(window.picture(Vec::new()));
    window.press(Modifiers::SHIFT, Key::I);
    window.press(Modifiers::SHIFT, Key::X);
    assert_eq!(window.document().view.scene_state.features.solid_parts, [Part::Node(BACK)].into());
    assert_eq!(middle(window.picture(Vec::new())), alone);
    window.click_near(DVec3::ZERO);
    assert_eq!(window.document().selected_node(), Some(BACK));
    window.press(Modifiers::NONE, Key::Escape);
    assert_ne!(middle(window.picture(Vec::new())), alone);
}

#[test]
fn a_selection_that_is_hidden_shows_its_outline() {
    let mut window = two_boxes();
    window.look(DVec3::Z * 12.0);
    let (plain, selected) = (window.picture(Vec::new()), window.picture(vec![Part::Node(BACK)]));
    let row = plain.height() / 2;
    let changed: Vec<u32> = (0..plain.width()).filter(|&x| plain[(x, row)] != selected[(x, row)]).collect();
    let side = window.position_of(DVec3::new(1.0, 0.0, -3.0)).x - window.panels().viewport.rect.left();
    assert!(changed.len() == 4 && (changed[2] as f32 - side).abs() <= 1.0, "{changed:?} {side}");
}

#[test]
fn ctrl_click_selects_several_which_hide_together_and_undo_brings_back() {
    let mut window = two_boxes();
    window.click_near(DVec3::X);
    window.0.get_by_label("Back").click_modifiers(Modifiers::COMMAND);
    window.run_frames();
    assert!(window.shows("Back and 1 more"));
    window.press(Modifiers::NONE, Key::I);
    assert!(window.document().hides_anything() && window.document().stage.visible().count() == 2);
    window.press(Modifiers::NONE, Key::Delete);
    assert_eq!(window.document().stage.visible().count(), 0);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.document().stage.visible().count(), 2);
}

#[test]
fn the_selection_keeps_its_order_and_taking_out_the_last_part_describes_the_one_before() {
    let mut window = two_boxes();
    let document = window.document();
    for node in [BACK, FRONT] {
        document.toggle_selected(|document| document.select(node));
    }
    assert_eq!(document.selection.parts(), [BACK, FRONT].map(Part::Node));
    document.toggle_selected(|document| document.select(FRONT));
    assert_eq!((document.selection.parts(), document.selected_node()), (&[Part::Node(BACK)][..], Some(BACK)));
}

#[test]
fn a_right_click_selects_and_offers_a_menu_in_the_viewport_and_in_the_tree() {
    let mut window = two_boxes();
    window.look(DVec3::Z * 12.0);
    window.0.get_by_label("Viewport").click_secondary();
    window.run_frames();
    window.click("Cut at this face");
    assert!(window.document().selected_node() == Some(FRONT) && window.document().view.sections.len() == 1);
    window.0.get_by_label("Back").click_secondary();
    window.run_frames();
    window.click("Isolate I");
    assert_eq!(window.document().view.scene_state.isolated, [crate::scene::Part::Node(BACK)].into());
}

#[test]
fn exploding_moves_parts_from_the_middle() {
    let mut window = two_boxes();
    window.type_into(Role::SpinButton, "Explode", "1.5");
    let bounds = window.document().stage.bounds;
    assert_eq!([bounds.min.z, bounds.max.z, bounds.max.x], [-8.0, 4.0, 1.0]);
}

#[test]
fn walking_stays_level_and_takes_its_keys_only_while_it_lasts() {
    let mut window = two_boxes();
    let start = window.document().view.camera.eye;
    for key in [Key::W, Key::W, Key::D] {
        window.press(Modifiers::NONE, key);
    }
    let walked = window.document().view.camera.eye;
    assert!(walked.z < start.z && (walked.y - start.y).abs() < 1e-12);
    let middle = window.panels().viewport.rect.center();
    window.drag(&[middle, middle + vec2(30.0, 0.0), middle + vec2(60.0, 0.0)]);
    assert!(window.document().view.camera.eye.abs_diff_eq(walked, 1e-9));
    window.press(Modifiers::NONE, Key::E);
    assert!(window.document().view.camera.eye.y > walked.y && !window.document().view.options.find_edges);
    window.press(Modifiers::NONE, Key::Escape);
    window.press(Modifiers::NONE, Key::E);
    assert!(window.document().view.options.find_edges);
}

#[test]
fn flying_goes_where_one_looks() {
    let mut window = two_boxes();
    let start = window.document().view.camera;
    window.press(Modifiers::SHIFT, Key::W);
    window.press(Modifiers::NONE, Key::W);
    let heading = (window.document().view.camera.eye - start.eye).normalize();
    assert!(heading.abs_diff_eq((start.target - start.eye).normalize(), 1e-9));
}

#[test]
fn the_wheel_passes_through_a_wall() {
    let mut window = two_boxes();
    window.look(DVec3::Z * 3.0);
    let middle = window.panels().viewport.rect.center();
    window.0.hover_at(middle);
    for _ in 0..40 {
        let (unit, phase) = (egui::MouseWheelUnit::Point, egui::TouchPhase::Move);
        window.0.event(egui::Event::MouseWheel {
            unit,
            phase,
            delta: vec2(0.0, 50.0),
            modifiers: Modifiers::NONE,
            source: egui::MouseWheelSource::Wheel,
        });
        window.run_frames();
    }
    assert!(window.document().view.camera.eye.z < 0.9);
}

#[test]
fn measurements_snap_stay_move_and_are_deleted() {
    let mut window = two_boxes();
    let corners = [DVec3::new(-1.0, 1.0, 1.0), DVec3::ONE, DVec3::new(1.0, -1.0, 1.0)];
    for tool in ["Angle", "Diameter"] {
        window.click(tool);
        corners.into_iter().for_each(|corner| window.click_near(corner));
    }
    window.click("Length");
    window.click_near(DVec3::new(1.0, 1.0, 0.0));
    window.press(Modifiers::NONE, Key::Escape);
    assert!(["Angle  90.00°", "Diameter  Ø 2.828 m", "Length  2.000 m"].into_iter().all(|text| window.shows(text)));

    window.click("Remove annotation 2");
    let direction = window.position_of(DVec3::new(1.0, -1.0, -1.0)) - window.position_of(corners[2]);
    window.drag_by("Point 3 of annotation 1", direction);
    assert_eq!(window.document().view.annotations[0].points[2], DVec3::new(1.0, -1.0, -1.0));
    let before = window.0.get_by_label("Label of annotation 1").rect();
    window.drag_by("Label of annotation 1", vec2(-60.0, -30.0));
    assert!(
        window.0.get_by_label("Label of annotation 1").rect().center().distance(before.center() - vec2(60.0, 30.0))
            < 1.0
    );
}

#[test]
fn a_note_is_pinned_and_typed_and_a_viewpoint_brings_back_its_camera_and_sections() {
    let mut window = two_boxes();
    window.press(Modifiers::NONE, Key::N);
    window.click_near(DVec3::X);
    window.0.event(egui::Event::Text("Check <this>".to_owned()));
    window.press(Modifiers::NONE, Key::Enter);
    assert_eq!(window.document().view.annotations[0].text, "Check <this>");

    window.press(Modifiers::NONE, Key::C);
    window.press(Modifiers::NONE, Key::V);
    let saved = window.document().view.clone();
    window.press(Modifiers::NONE, Key::C);
    window.press(Modifiers::NONE, Key::Num1);
    window.click("Go");
    assert!(saved.sections.len() == 1 && window.document().view == saved);
}

#[test]
fn a_drawing_can_be_to_scale_once_the_camera_is_orthographic() {
    let mut window = Window::of("cad-part");
    window.press(Modifiers::COMMAND, Key::E);
    assert!(window.shows("A scale needs an orthographic camera"));
    window.click("Cancel");
    window.press(Modifiers::NONE, Key::Num5);
    window.press(Modifiers::COMMAND, Key::E);
    for label in ["SVG", "To scale", "Scale bar"] {
        window.click(label);
    }
    assert!(window.shows("The sheet will be"));
    window.0.get_by_role_and_label(Role::ComboBox, "Paper").click();
    window.run_frames();
    window.click("A4");
    assert!(window.shows("297 × 210 mm, at 1:") && window.shows("Preview"));
    window.click("Export…");
    let [Action::ExportDrawing(options)] = &window.actions()[..] else { panic!("nothing is exported") };
    assert!(options.format == crate::drawing::Format::Svg && options.paper.scale.is_some() && options.paper.scale_bar);
}

#[test]
fn a_change_in_the_list_is_selected_and_framed_in_a_version_that_has_it() {
    use crate::scene::stage::versions::ShownVersions;
    let version = |parts: &[(&str, f32)]| {
        let mut scene = testing::gltf::Gltf::default();
        let material = scene.line_material("Pipes", [1.0; 4], 2.0, 0xFFFF);
        for &(name, x) in parts {
            let line = scene.primitive(
                testing::gltf::LINES,
                &[glam::Vec3::X * x, glam::Vec3::new(x, 1.0, 0.0)],
                &[],
                material,
            );
            scene.draw(name, line);
        }
        testing::open_scene(&scene)
    };
    let (mut window, [new, old]) =
        (Window::new(Some(version(&[("Riser", 0.0), ("Vent", 9.0)]))), [0, 1].map(ModelKey::of_file));
    window.document().add(&Stage::with_keys(vec![(old, version(&[("Riser", 0.25)]))], &Default::default()));
    window.document().start_comparing(old, new);
    window.run_frames();
    assert!(window.shows("1 added") && window.shows("1 moved"));
    window.click("Old");
    window.click("Riser");
    assert_eq!(window.document().selected_node(), Some(NodeId { model: old, node: 0 }));
    assert!(window.document().stage.visible().all(|(mesh, _)| mesh.model == old));
    window.click("Vent");
    let document = window.document();
    assert_eq!(document.view.scene_state.versions.as_ref().unwrap().shown, ShownVersions::Both);
    assert!(
        (document.view.camera.target.x - 9.0).abs() < 1.0
            && document.selected_node() == Some(NodeId { model: new, node: 1 })
    );
    window.click("Swap");
    assert!(window.shows("1 removed"));
    window.click("End comparison");
    assert_eq!(window.actions(), [Action::Remove(old)]);
}
