//! Finding and counting parts.

use egui::PointerButton;

use super::*;
use crate::testing::boxes;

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
