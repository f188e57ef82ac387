//! Keys and undo.

use super::*;

impl Window {
    fn press_in_one_frame(&mut self, presses: &[(Modifiers, Key)]) {
        let event =
            |&(modifiers, key)| egui::Event::Key { key, physical_key: None, pressed: true, repeat: false, modifiers };
        self.0.input_mut().events.extend(presses.iter().map(event));
        self.run_frames();
    }
}

#[test]
fn every_press_of_one_frame_counts_in_its_order() {
    let mut window = Window::of_line(Value::Null);
    for bit in 0..4 {
        window.click(&format!("Bit {bit}"));
    }
    window.press_in_one_frame(&[(Modifiers::COMMAND, Key::Z); 3]);
    assert_eq!(window.style().line_pattern, 0xFFFE);
    window.click_near(DVec3::X);
    window.press_in_one_frame(&[(Modifiers::NONE, Key::Delete), (Modifiers::COMMAND, Key::Z)]);
    assert!(window.style().line_pattern == 0xFFFE && !window.document().hides_anything());
}

#[test]
fn undo_takes_back_the_last_command_and_leaves_steering_alone() {
    let mut window = Window::of("cad-part");
    let camera = |window: &mut Window| window.document().view.camera;
    window.type_into(Role::SpinButton, "Width", "7");
    let middle = window.panels().viewport.rect.center();
    window.drag(&[middle, middle + vec2(30.0, 0.0), middle + vec2(60.0, 0.0)]);
    let orbited = camera(&mut window);
    window.press(Modifiers::NONE, Key::Num7);
    let from_top = camera(&mut window);
    window.click("View");
    window.type_into(Role::SpinButton, "Field of view", "70");

    for (camera_after, is_wide) in [(from_top, true), (orbited, true), (orbited, false)] {
        window.press(Modifiers::COMMAND, Key::Z);
        assert_eq!((camera(&mut window), window.style().line_width_px == 7.0), (camera_after, is_wide));
    }
    window.press_in_one_frame(&[(Modifiers::COMMAND, Key::Y); 2]);
    assert_eq!(camera(&mut window), from_top);
}

#[test]
fn alt_opens_a_menu_and_runs_no_command() {
    let mut window = Window::of("cad-part");
    let zoomed = window.zoom_in();
    window.press(Modifiers::ALT, Key::F);
    assert!(window.shows("Reload") && window.document().view.camera == zoomed);
    for key in [Key::ArrowDown, Key::Enter] {
        window.press(Modifiers::NONE, key);
    }
    assert_eq!(window.actions(), [Action::Browse(PathPurpose::OpenFiles)]);
}

#[test]
fn a_standard_view_keeps_the_users_zoom_and_else_fits_the_model() {
    let mut window = Window::of("cad-part");
    let zoomed = window.zoom_in();
    window.press(Modifiers::NONE, Key::Num7);
    let camera = window.document().view.camera;
    assert!(camera.target == zoomed.target && (camera.distance_m() / zoomed.distance_m() - 1.0).abs() < 1e-9);
    assert!(camera.world_from_view().z_axis.abs_diff_eq(DVec3::Y, 1e-9));

    for key in [Key::F, Key::Num1] {
        window.press(Modifiers::NONE, key);
    }
    let front = window.document().view.camera;
    window.press(Modifiers::NONE, Key::F);
    assert!(window.document().view.camera.eye.abs_diff_eq(front.eye, 1e-6));
}

#[test]
fn the_arrows_move_in_the_tree_and_open_and_close_its_rows() {
    let nodes = json!([{"name": "Floor", "children": [1, 2]}, {"name": "Duct", "mesh": 0}, {"name": "Pipe", "mesh": 0}, {"name": "Roof"}]);
    let mut window = Window::of_line(json!({"nodes": nodes}));
    window.click("Floor");
    let (left, right, up, down) = (Key::ArrowLeft, Key::ArrowRight, Key::ArrowUp, Key::ArrowDown);
    for (key, node) in [(down, 3), (up, 0), (right, 0), (right, 1), (down, 2), (left, 0), (left, 0), (Key::End, 3)] {
        window.press(Modifiers::NONE, key);
        assert_eq!(window.document().selected_node().map(|id| id.node), Some(node), "{key:?}");
    }
    assert!(!window.shows("Duct") && window.actions().is_empty());
    window.press(Modifiers::NONE, Key::Escape);
    window.press(Modifiers::NONE, right);
    assert_eq!((window.document().selected_node(), window.actions()), (None, vec![Action::Step { forward: true }]));
}

#[test]
fn the_arrows_walk_while_one_is_walking() {
    let mut window = Window::of("cad-part");
    window.press(Modifiers::NONE, Key::W);
    for key in [Key::ArrowRight, Key::ArrowUp] {
        let before = window.document().view.camera.eye;
        window.press(Modifiers::NONE, key);
        assert!(window.document().view.camera.eye != before);
    }
    assert!(window.actions().is_empty() && window.document().selected_node().is_none());
}

#[test]
fn a_note_takes_what_is_typed_at_once_is_one_step_and_says_when_it_has_missed() {
    let mut window = Window::of_line(Value::Null);
    window.press(Modifiers::NONE, Key::N);
    window.click_near(DVec3::new(1.0, 0.5, 0.0));
    assert!(window.shows("nothing there"));
    let spot = window.spot_near(DVec3::X);
    let button = |pressed| egui::Event::PointerButton {
        pos: spot,
        button: egui::PointerButton::Primary,
        pressed,
        modifiers: Modifiers::NONE,
    };
    for event in [egui::Event::PointerMoved(spot), button(true), button(false)] {
        window.0.input_mut().events.push(event);
        window.0.step();
    }
    window.0.input_mut().events.push(egui::Event::Text("g".to_owned()));
    window.press_in_one_frame(&[(Modifiers::NONE, Key::G)]);
    window.0.event(egui::Event::Text("ap".to_owned()));
    window.press(Modifiers::NONE, Key::Enter);
    assert!(window.document().view.annotations[0].text == "gap" && !window.state().settings.show_grid);
    window.press(Modifiers::COMMAND, Key::Z);
    assert!(window.document().view.annotations.is_empty());
}

#[test]
fn f12s_modifiers_choose_the_kind_of_screenshot() {
    let mut window = Window::of_line(Value::Null);
    for modifiers in [Modifiers::NONE, Modifiers::COMMAND, Modifiers::SHIFT] {
        window.press(modifiers, Key::F12);
    }
    let [Action::Capture(saved), Action::Capture(copied), Action::CaptureWindow] = &window.actions()[..] else {
        panic!("other actions were asked for")
    };
    assert!(!saved.to_clipboard && copied.to_clipboard);
}

#[test]
fn the_interface_is_made_larger_and_as_it_was() {
    let mut window = Window::of_line(Value::Null);
    window.press(Modifiers::COMMAND, Key::Plus);
    assert!(window.0.ctx.zoom_factor() > 1.0);
    window.press(Modifiers::COMMAND, Key::Num0);
    assert_eq!(window.0.ctx.zoom_factor(), 1.0);
}
