//! The editors of styles.

use super::*;
use crate::scene::model::style::Srgb;

#[test]
fn an_edit_in_the_inspector_changes_the_pixels_and_undo_brings_them_back() {
    let mut window = Window::of_line(Value::Null);
    let document = window.document();
    let mut renderer = testing::renderer(testing::context(), document.stage.clone());
    let mut line_pixels = |window: &mut Window| {
        let picture = testing::picture(&mut renderer, &window.document().view);
        picture.pixels().filter(|pixel| pixel.0 == [255; 4]).count() as f64
    };
    let thin = line_pixels(&mut window);
    window.type_into(Role::SpinButton, "Width", "20");
    let thick = line_pixels(&mut window);
    window.type_into(Role::TextInput, "Pattern", "00ff");
    assert!(thick > 6000.0 && (0.4..0.5).contains(&(line_pixels(&mut window) / thick)));
    window.click("Undo");
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(line_pixels(&mut window), thin);
}

#[test]
fn the_pattern_has_bits_presets_and_a_reset_and_a_drag_is_one_step() {
    let mut window = Window::of_line(Value::Null);
    window.click("Bit 0");
    assert!(window.style().line_pattern == 0xFFFE && window.shows("Unsaved"));
    let path = [4, 5, 6, 7].map(|bit| window.0.get_by_label(&format!("Bit {bit}")).rect().center());
    window.drag(&path);
    assert_eq!(window.style().line_pattern, 0xFF0E);
    window.click("Undo");
    assert_eq!(window.style().line_pattern, 0xFFFE);

    window.0.get_by_value("Custom").click();
    window.run_frames();
    window.click("Centre line");
    assert_eq!(window.style().line_pattern, 0x33FF);
    window.type_into(Role::SpinButton, "Width", "8");
    window.click("Reset width");
    window.click("Reset pattern");
    assert!(window.style().line_pattern == 0xFFFF && !window.shows("Unsaved"));
}

#[test]
fn a_colour_comes_from_the_palette_and_tuning_takes_the_highlight_off() {
    let mut window = Window::of_line(Value::Null);
    window.click_near(DVec3::X);
    window.0.get_by_role_and_label(Role::Button, "Colour").click();
    window.run_frames();
    window.click("#ff8000");
    assert_eq!(window.style().line_color, Some(Srgb([255, 128, 0])));
    assert!(window.document().selected_node() == Some(PIPE) && window.document().selection.highlighted().is_empty());

    window.press(Modifiers::NONE, Key::Escape);
    window.type_into(Role::SpinButton, "Opacity", "40");
    assert_eq!(window.style().line_opacity, Some(0.4));
    window.0.get_by_role_and_label(Role::Button, "Colour").click();
    window.run_frames();
    assert!(window.shows("Recent #ff8000"));
}

#[test]
fn one_edit_can_go_to_all_materials() {
    let mut window = Window::of("restart");
    window.click("Edit all materials");
    window.type_into(Role::SpinButton, "Width", "9");
    let document = window.document();
    // The edit is a rule, and so reaches a model that is added later.
    document.add(&Stage::with_keys(vec![(document.next_key(), sample("restart"))], &document.view.scene_state));
    let lines = document.edited_materials(Usage::LINES);
    let widths: Vec<f32> = lines.iter().map(|&id| document.style(id).line_width_px).collect();
    assert_eq!(widths, [9.0; 4]);
    window.run_frames();
    window.click("Reset width");
    assert!(window.document().view.edits.is_empty());
}

#[test]
fn a_clamp_pushes_the_other_along_and_can_be_dragged_or_put_at_a_point() {
    let mut window = Window::of("constant-lod");
    window.0.set_size(WINDOW + vec2(0.0, 200.0));
    window.run_frames();
    let clamps_m = |window: &mut Window| {
        let lod = window.style().constant_lod[&TextureSlot::BaseColor];
        [lod.min_clamp_m, lod.max_clamp_m]
    };
    window.type_into(Role::SpinButton, "Min clamp", "100");
    window.type_into(Role::SpinButton, "Max clamp", "2");
    assert!(clamps_m(&mut window) == [2.0, 2.0] && window.shows("held by the max clamp"));

    // The ruler has five decades.
    let handle = window.0.get_by_label("Max clamp handle").rect().center();
    window.drag(&[handle, handle + vec2(20.0, 0.0), handle + vec2(49.0, 0.0)]);
    assert!((15.0..25.0).contains(&clamps_m(&mut window)[1]), "{:?}", clamps_m(&mut window));
    window.click("Undo");

    let camera = window.document().view.camera;
    window.click("Here");
    assert!((clamps_m(&mut window)[1] / camera.distance_m() - 1.0).abs() < 0.01);
    let material = window.document().materials[0];
    window.document().clamp_at(material, crate::scene::model::style::Clamp::Min, camera.eye.midpoint(camera.target));
    assert!((clamps_m(&mut window)[0] / camera.distance_m() - 0.5).abs() < 0.01);
}

#[test]
fn skirts_are_in_metres() {
    let mut window = Window::of("terrain");
    window.type_into(Role::SpinButton, "Skirt height", "12.5");
    assert_eq!(window.document().view.options.skirt_height, SkirtHeight::Metres(12.5));
}

#[test]
fn no_control_moves_when_a_box_is_ticked() {
    let mut window = Window::of("cad-part");
    window.0.set_size(WINDOW + vec2(0.0, 300.0));
    let document = window.document();
    document.materials =
        document.editable_materials().into_iter().filter(|&id| document.usage(id) == Usage::SURFACES).take(1).collect();
    window.run_frames();
    let places = |window: &Window| {
        ["Edit all materials", "Planar fill", "Behind"]
            .map(|label| window.0.get_by_role_and_label(Role::CheckBox, label).rect())
    };
    let before = places(&window);
    window.click("Planar fill");
    assert_eq!(places(&window), before);
    window.click("Edit all materials");
    assert_eq!(places(&window)[0], before[0]);
}

#[test]
fn a_click_selects_one_string_and_says_which() {
    let mut scene = Gltf::default();
    let material = scene.line_material("Kerb", [1.0; 4], 3.0, 0xFFFF);
    let points = [0.0, 1.0, 2.0].map(|y| [0.0, 1.0, 3.0].map(|x| Vec3::new(x, y, 0.0)));
    let indices = [0, 1, 2, u32::MAX, 3, 4, 5, u32::MAX, 6, 7, 8];
    let strips = scene.primitive(testing::gltf::LINE_STRIP, points.as_flattened(), &indices, material);
    scene.draw("Kerbs", strips);
    let mut window = Window::of_scene(&scene);
    window.click_near(DVec3::new(2.0, 1.0, 0.0));
    assert!(window.shows("String 2 of 3: 3 points, 3.000 m"));
    let selection = &window.document().selection;
    assert!(selection.highlighted().is_empty() && selection.highlighted_string().unwrap().points_m[0] == DVec3::Y);
    window.click("Statistics");
    assert!(window.shows("Strings"));
}
