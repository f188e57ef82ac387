//! Small windows.

use egui_kittest::kittest::NodeT;

use super::*;

/// The window's sizes on a laptop, on a 1440 by 900 screen at scale 2, and at its minimum.
const SIZES: [egui::Vec2; 3] = [vec2(1024.0, 640.0), vec2(720.0, 390.0), vec2(640.0, 380.0)];

#[test]
fn menus_tools_and_tabs_are_all_in_sight_and_apart_and_the_model_has_the_most_room() {
    for size in SIZES {
        let mut window = Window::of("village");
        window.0.set_size(size);
        window.run_frames();
        let labels =
            ["File", "Help", "Shaded", "Section", "Panels", "Scene", "Style", "Tiles", "Findings", "Statistics"];
        let rects = labels.map(|label| window.0.get_by_label(label).rect().shrink(0.5));
        for (position, rect) in rects.iter().enumerate() {
            let is_apart = !rects[..position].iter().any(|other| other.intersects(*rect));
            assert!(is_apart && window.0.ctx.content_rect().contains_rect(*rect), "{} in {size}", labels[position]);
        }
        assert!(window.panels().viewport.rect.width() > size.x - crate::window::ui::INSPECTOR_WIDTH - 20.0);
        window.press(Modifiers::NONE, Key::H);
        let last_key = window.0.get_by_label("Ctrl+Shift+F12").rect();
        assert!(last_key.right() < size.x - 20.0 && window.0.get_by_label("Mouse").rect().left() > 0.0);
        window.press(Modifiers::NONE, Key::Escape);
        window.click("File");
        window.click("Quit Ctrl+Q");
    }
}

#[test]
fn in_a_narrow_window_the_tree_and_the_styles_are_each_one_click_away() {
    let mut window = Window::of_line(Value::Null);
    window.0.set_size(SIZES[0]);
    window.run_frames();
    window.click_near(DVec3::X);
    assert!(window.shows("Pipe") && window.shows("Lines and edges") && !window.shows("Search parts"));
    window.click("Details");
    assert!(window.shows("Search parts") && window.shows("Primitive 0, line"));
    window.click("Style");
    assert!(window.shows("Lines and edges"));
}

#[test]
fn in_a_low_window_the_materials_drop_down_and_the_width_is_in_sight() {
    let mut window = Window::of("line-styles");
    window.click("Hairline");
    window.0.set_size(SIZES[1] + vec2(16.0, 16.0));
    window.run_frames();
    window.0.get_by_value("Hairline").click();
    window.run_frames();
    window.click("Dotted");
    assert!(window.document().materials[0].material == 1);
    let [width, undo] = [(Role::Slider, "Width"), (Role::Button, "Undo")]
        .map(|(role, label)| window.0.get_by_role_and_label(role, label).rect());
    assert!(width.bottom() < undo.top() && !window.shows("Search materials"));
}

#[test]
fn the_mode_that_is_lit_is_the_one_that_is_seen() {
    let mut scene = Gltf::default();
    let material = scene.material("Plate", [1.0; 4], json!({}));
    let face = scene.primitive(TRIANGLES, &[Vec3::ZERO, Vec3::X, Vec3::Y], &[], material);
    scene.draw("Plate", face);
    let mut window = Window::of_scene(&scene);
    let lit = |window: &Window| {
        let is_lit =
            |label| window.0.get_by_label(label).accesskit_node().toggled() == Some(egui::accesskit::Toggled::True);
        ["Shaded", "Shaded with edges"].map(is_lit)
    };
    assert_eq!(lit(&window), [true, false]);
    window.click("Shaded with edges");
    assert!(lit(&window) == [false, true] && window.document().view.options.finds_edges());
    window.press(Modifiers::NONE, Key::E);
    assert!(lit(&window) == [true, false] && !window.document().view.options.finds_edges());
}
