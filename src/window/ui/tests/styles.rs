//! The style inspector and its list of materials.

use super::*;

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
    window.click("Grow with the width");
    assert_eq!(window.document().view.options.bit_length(8.0), 8.0);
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
    assert_eq!(window.style().line_color, Some(crate::scene::model::style::Srgb([255, 128, 0])));
    assert!(window.document().selected_node() == Some(PIPE) && window.document().selection.highlighted().is_empty());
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
fn constant_lod_clamps_cannot_cross_and_skirts_are_in_metres() {
    let mut window = Window::of("constant-lod");
    window.click("Graph paper");
    window.type_into(Role::SpinButton, "Max clamp", "8");
    window.type_into(Role::SpinButton, "Min clamp", "100");
    let lod = window.style().constant_lod[&TextureSlot::BaseColor];
    assert!((lod.min_clamp_m, lod.max_clamp_m) == (8.0, 8.0) && window.shows("held by"));

    let mut window = Window::of("terrain");
    window.type_into(Role::SpinButton, "Skirt height", "12.5");
    assert_eq!(window.document().view.options.skirt_height, SkirtHeight::Metres(12.5));
}

#[test]
fn the_list_of_materials_has_lines_first_whole_rows_numbered_namesakes_and_a_search() {
    let mut scene = Gltf::default();
    for number in 0..40 {
        let material = scene.material(if number == 30 { "Glass" } else { "Concrete" }, [1.0; 4], json!({}));
        let face = scene.primitive(TRIANGLES, &[Vec3::ZERO, Vec3::X, Vec3::Y], &[], material);
        scene.draw("Wall", face);
    }
    let material = scene.line_material("Axis", [1.0; 4], 1.0, 0xFFFF);
    let mut line = scene.primitive(LINES, &[Vec3::ZERO, Vec3::Z], &[], material);
    line["attributes"]["COLOR_0"] = scene.floats(&[Vec3::Z; 2]).into();
    scene.draw("Line", line);
    let mut window = Window::of_scene(&scene);
    let [axis, search] =
        [window.0.get_by_label("Axis"), window.0.get_by_label("Search materials")].map(|node| node.rect());
    assert!((0.0..12.0).contains(&(axis.top() - search.bottom())));
    let painted = |window: &Window, wanted: &dyn Fn(&egui::Shape) -> bool| {
        window.0.output().shapes.iter().any(|clipped| wanted(&clipped.shape))
    };
    assert!(painted(
        &window,
        &|shape| matches!(shape, egui::Shape::Rect(swatch) if swatch.fill == egui::Color32::BLUE)
    ));
    assert!(painted(&window, &|shape| matches!(shape, egui::Shape::Text(text) if text.galley.text() == "#2")));

    window.type_into(Role::TextInput, "Search materials", "GLA");
    window.click("Glass");
    assert!(window.document().materials[0].material == 30 && !window.shows("Concrete"));
}
