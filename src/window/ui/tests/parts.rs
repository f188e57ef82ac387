//! Finding and counting parts.

use egui::PointerButton;

use super::*;
use crate::scene::pose::Explosion;
use crate::testing::boxes;
use crate::view::annotations::{Annotation, AnnotationKind};
use crate::view::options::Units;

/// Three oak doors, of which the last is larger, and a steel one. Each has a mesh of its own, in world coordinates.
fn doors() -> Window {
    let mut scene = Gltf::default();
    let [oak, steel] = ["Oak", "Steel"].map(|name| scene.material(name, [1.0; 4], json!({})));
    let sizes = [[1.0, 2.0, 0.1], [0.1, 2.0, 1.0], [2.0, 2.0, 0.1], [1.0, 2.0, 0.1]];
    for (index, (size, material)) in sizes.into_iter().zip([oak, oak, oak, steel]).enumerate() {
        let min = DVec3::X * 3.0 * index as f64;
        let triangles = boxes::triangles_of(&crate::geometry::Bounds { min, max: min + DVec3::from(size) });
        let corners: Vec<Vec3> = triangles.as_flattened().iter().map(|corner| corner.as_vec3()).collect();
        let door = scene.primitive(TRIANGLES, &corners, &[], material);
        let node = scene.draw(&format!("3x{index}Kq"), door);
        scene.json["nodes"][node]["extras"] = json!({"fire": {"minutes": 30 * (index / 2 + 1)}});
    }
    Window::of_scene(&scene)
}

fn selected_nodes(window: &mut Window) -> Vec<usize> {
    let parts = window.document().selection.parts().iter();
    parts.filter_map(|part| if let crate::scene::Part::Node(id) = part { Some(id.node) } else { None }).collect()
}

#[test]
fn a_right_click_selects_all_of_the_same_material_shape_or_value_and_the_panel_adds_them_up() {
    let mut window = doors();
    for (likeness, wanted) in [("Shape", &[1, 3, 0][..]), ("fire.minutes: 30", &[1, 0]), ("Material", &[1, 2, 0])] {
        window.document().selection.clear();
        window.run_frames();
        window.click_with("3x0Kq", PointerButton::Secondary, Modifiers::NONE);
        window.0.get_by_label_contains("Select all with the same").click();
        window.run_frames();
        window.click(likeness);
        assert_eq!(selected_nodes(&mut window), wanted, "{likeness}");
    }
    assert!(window.shows("Oak") && window.shows("18.00 m²") && window.shows("0.8000 m³"));
    window.click("List…");
    assert_eq!(window.actions(), [Action::Browse(PathPurpose::SaveList)]);
}

#[test]
fn a_search_finds_materials_properties_and_rules_and_selects_all_that_it_has_found() {
    let mut window = doors();
    for (search, wanted) in [("steel", &[3][..]), ("60", &[2, 3]), ("fire.minutes < 45", &[0, 1])] {
        window.type_into(Role::TextInput, "Search parts", search);
        window.click("Select all");
        assert_eq!(selected_nodes(&mut window), wanted, "{search}");
    }
}

/// Looks at the doors from the front, a little from above and from the right.
fn measuring(tool: &str) -> Window {
    let mut window = doors();
    let document = window.document();
    document.view.camera =
        Camera { eye: DVec3::new(14.0, 4.0, 12.0), target: DVec3::new(5.0, 1.0, 0.0), ..document.view.camera };
    window.click("Tools");
    window.click(tool);
    window
}

fn labels(window: &mut Window) -> Vec<String> {
    let first_line = |label: String| label.lines().next().unwrap().to_owned();
    window.document().view.annotations.iter().map(|own| first_line(own.label(Units::M, false))).collect()
}

#[test]
fn an_area_is_closed_by_a_second_click_on_its_first_corner() {
    let mut window = measuring("Area");
    for [x, y] in [[6.0, 0.0], [8.0, 0.0], [8.0, 2.0], [6.0, 0.0]] {
        assert!(labels(&mut window).is_empty());
        window.click_near(DVec3::new(x, y, 0.1));
    }
    assert_eq!(labels(&mut window), ["2.000 m²"]);
}

#[test]
fn a_square_distance_is_not_skewed_and_stays_on_its_parts_when_they_are_exploded() {
    let mut window = measuring("Square distance");
    window.click_near(DVec3::new(3.1, 1.0, 0.5));
    window.click_near(DVec3::new(6.0, 2.0, 0.1));
    assert_eq!(labels(&mut window), ["2.900 m"]);

    let explosion = Some(Explosion { center: DVec3::ZERO, amount: 1.0 });
    let shown = window.document().view.annotations[0].exploded(explosion).points;
    assert!((shown[0].x - 6.15).abs() < 1e-5 && (shown[1].x - 13.0).abs() < 1e-5, "{shown:?}");
    window.document().view.scene_state.explosion = explosion.map(|explosion| Explosion { amount: 0.1, ..explosion });
    window.run_frames();
    window.click_near(DVec3::new(3.405, 1.1, 0.55));
    window.click_near(DVec3::new(6.7, 2.1, 0.105));
    assert_eq!(labels(&mut window), ["2.900 m"; 2]);
}

#[test]
fn labels_keep_off_one_another_and_off_a_sections_handle() {
    let mut window = doors();
    window.document().cut_across(DVec3::X);
    let middle = window.document().stage.bounds.center();
    let note = Annotation { text: "Check this".to_owned(), ..Annotation::new(AnnotationKind::Note, vec![middle]) };
    window.document().view.annotations = vec![note; 30];
    window.run_frames();
    let names = (1..=30).map(|number| format!("Label of annotation {number}")).chain(["Drag section 1".to_owned()]);
    let rects: Vec<egui::Rect> = names.map(|name| window.0.get_by_label(&name).rect()).collect();
    assert!(rects.iter().all(|own| rects.iter().filter(|other| other.intersects(*own)).count() == 1));
}
