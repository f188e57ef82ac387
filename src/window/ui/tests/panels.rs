//! The viewport, the tree, the other tabs, the menus and the dialogs.

use super::*;
use crate::window::document::unsaved::UnsavedWork;

#[test]
fn the_welcome_invites_a_drop_and_offers_the_samples() {
    let mut window = Window::new(None);
    assert!(window.shows("Drop a .glb"));
    window.click("Terrain tiles");
    window.click("Open…");
    assert_eq!(window.actions(), [Action::Open(vec!["sample:terrain".into()]), Action::Browse(PathPurpose::OpenFiles)]);
}

#[test]
fn the_view_tab_changes_options_and_marks_them_as_the_views() {
    let mut window = Window::of("cad-part");
    window.click("View");
    window.0.get_by_role_and_label(Role::ComboBox, "Channel").click();
    window.run_frames();
    window.click("Base colour");
    assert!(window.document().view.options.channel == Channel::BaseColor && window.shows("view only"));
    assert!(window.document().unsaved_models().is_empty());
}

#[test]
fn a_click_near_a_thin_line_selects_it_and_shows_its_facts() {
    let mut window = Window::of_line(Value::Null);
    window.click_near(DVec3::X);
    assert!(window.document().selected_node() == Some(PIPE) && window.shows("3 × 0 × 0 m"));
    assert!(window.shows("Primitive 0, line"));
    window.0.get_by_label("Extras").scroll_to_me();
    window.0.run_steps(30);
    window.click("Extras");
    assert!(window.shows("P-17"));
}

#[test]
fn a_measurement_snaps_to_vertices() {
    let mut window = Window::of_line(Value::Null);
    window.press(Modifiers::NONE, Key::M);
    for x in [0.02, 2.98] {
        window.click_near(DVec3::X * x);
    }
    assert_eq!(window.document().view.annotations[0].points, [DVec3::ZERO, DVec3::X * 3.0]);
}

#[test]
fn dragging_orbits_and_keys_choose_views() {
    let mut window = Window::of("cad-part");
    let (middle, before) = (window.panels().viewport.rect.center(), window.document().view.camera);
    window.drag(&[middle, middle + vec2(30.0, 0.0), middle + vec2(60.0, 0.0)]);
    let after = window.document().view.camera;
    assert!(after.target == before.target && after.eye.distance(before.eye) > 0.1 * before.distance_m());
    for key in [Key::Num7, Key::Num5] {
        window.press(Modifiers::NONE, key);
    }
    let camera = window.document().view.camera;
    assert!(camera.is_orthographic() && camera.world_from_view().z_axis.abs_diff_eq(DVec3::Y, 1e-9));
}

#[test]
fn the_tree_lays_out_only_what_is_in_sight_and_searches_hides_and_isolates() {
    let nodes: Vec<Value> = (0..100_000)
        .map(|k| if k % 50_000 == 0 { json!({"name": format!("Pipe {k}"), "mesh": 0}) } else { json!({}) })
        .collect();
    let mut window = Window::of_line(json!({"nodes": nodes}));
    assert!((10..40).contains(&window.0.query_all_by_label_contains("Node ").count()));
    window.type_into(Role::TextInput, "Search parts", "pipe 5");
    assert!(!window.shows("Pipe 0"));
    window.click("Pipe 50000");
    let visible = |window: &mut Window| {
        window.document().stage.visible().map(|(_, placement)| placement.node()).collect::<Vec<_>>()
    };
    for (button, wanted) in [("Isolate", &[50_000][..]), ("Show all", &[0, 50_000]), ("Hide", &[0])] {
        window.click(button);
        assert_eq!(visible(&mut window), wanted);
    }
}

#[test]
fn models_are_added_from_the_menu_and_removed_in_the_tree() {
    let mut window = Window::of_line(Value::Null);
    let document = window.document();
    document.add(&Stage::with_keys(vec![(document.next_key(), sample("restart"))], &document.view.scene_state));
    for label in ["File", "Add to scene… Ctrl+Shift+A", "Remove restart.glb"] {
        window.click(label);
    }
    assert_eq!(window.actions(), [Action::Browse(PathPurpose::AddFiles), Action::Remove(ModelKey::of_file(1))]);
}

#[test]
fn the_status_bar_leads_to_the_findings_and_a_finding_selects_its_node() {
    let mut window = Window::of_line(json!({"nodes": [{"mesh": 0, "rotation": [0, 0, 0, 2]}]}));
    window.click("1 error");
    assert_eq!(window.panels().inspector.tab, Tab::Findings);
    window.click("Its rotation must be a unit quaternion");
    assert_eq!(window.document().selected_node(), Some(PIPE));
}

#[test]
fn statistics_has_a_switch_for_each_pass() {
    let mut window = Window::of_line(Value::Null);
    window.click("Statistics");
    window.click("Lines");
    assert!(window.document().view.options.skipped_passes == [Pass::Lines].into() && window.shows("Segments"));
}

#[test]
fn the_timeline_plays_and_pauses() {
    let accessors = json!([
        {"bufferView": 0, "componentType": 5126, "count": 2, "type": "VEC3", "min": [0, 0, 0], "max": [3, 0, 0]},
        {"bufferView": 0, "byteOffset": 8, "componentType": 5126, "count": 2, "type": "SCALAR", "min": [0], "max": [3]},
    ]);
    let animation = json!({"samplers": [{"input": 1, "output": 0}], "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}]});
    let mut window = Window::of_line(json!({"accessors": accessors, "animations": [animation]}));
    window.click("Play");
    window.click("Pause");
    let document = window.document();
    assert!(!document.is_playing && document.view.scene_state.time_s > 0.0);
    assert!((document.stage.bounds.min.x - document.view.scene_state.time_s).abs() < 1e-6);
}

#[test]
fn menus_keys_and_the_help_agree() {
    let mut window = Window::of_line(Value::Null);
    window.click("File");
    window.click("Reload F5");
    window.press(Modifiers::NONE, Key::F5);
    assert_eq!(window.actions(), [Action::Reload, Action::Reload]);
    window.press(Modifiers::NONE, Key::H);
    assert!(window.shows("Orbit about a point") && window.shows("Ctrl+Shift+Z"));
}

#[test]
fn dialogs_ask_before_losing_edits_and_take_a_typed_path() {
    let mut window = Window::of_line(Value::Null);
    for (button, wanted) in [("Cancel", vec![]), ("Discard edits", vec![Action::Discard(Action::Quit.into())])] {
        let work = UnsavedWork::StyleEdits { models: vec!["line.gltf".to_owned()], edits: Default::default() };
        window.state().dialog = Some(Dialog::Unsaved { work, then: Action::Quit.into() });
        window.run_frames();
        window.click(button);
        assert!(window.actions() == wanted && window.state().dialog.is_none());
    }
    window.press(Modifiers::COMMAND, Key::L);
    window.type_into(Role::TextInput, "Path", "\"my site.glb\"");
    assert_eq!(window.actions(), [Action::UsePaths(PathPurpose::OpenFiles, vec!["my site.glb".into()])]);

    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::F12);
    for label in ["2×", "Transparent background", "Save"] {
        window.click(label);
    }
    assert!(
        matches!(window.actions()[..], [Action::Capture(options)] if options.magnification == 2.0 && options.transparent)
    );
}

#[test]
fn a_typed_path_to_save_as_warns_of_a_file_and_refuses_a_folder() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("old.glb");
    std::fs::write(&file, "old").unwrap();
    let mut window = Window::of_line(Value::Null);
    window.state().dialog = Some(Dialog::Path { purpose: PathPurpose::SaveModel, text: String::new() });
    window.run_frames();
    window.type_into(Role::TextInput, "Path", folder.path().to_str().unwrap());
    assert!(window.shows("This is a folder") && window.actions().is_empty());
    window.state().dialog = Some(Dialog::Path { purpose: PathPurpose::SaveModel, text: file.display().to_string() });
    window.run_frames();
    assert!(window.shows("will be replaced") && window.actions().is_empty());
    window.press(Modifiers::NONE, Key::Enter);
    assert_eq!(window.actions(), [Action::UsePaths(PathPurpose::SaveModel, vec![file])]);
}

#[test]
fn an_enter_from_before_the_warning_replaces_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("old.glb");
    std::fs::write(&file, "old").unwrap();
    let mut window = Window::new(None);
    window.state().dialog = Some(Dialog::Path { purpose: PathPurpose::SaveModel, text: String::new() });
    window.run_frames();

    // The lookup starts in the frame that takes Enter, so its answer comes later.
    let (wake, woken) = std::sync::mpsc::channel();
    window.state().runner = crate::base::jobs::Runner::threaded(Arc::new(move || _ = wake.send(())));
    window.state().dialog = Some(Dialog::Path { purpose: PathPurpose::SaveModel, text: file.display().to_string() });
    let enter = egui::Event::Key {
        key: Key::Enter,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: Modifiers::NONE,
    };
    window.0.input_mut().events.push(enter);
    window.run_frames();
    woken.recv().unwrap();
    window.run_frames();
    assert!(window.shows("will be replaced") && window.actions().is_empty());
}

#[test]
fn a_load_can_be_cancelled_and_an_old_error_goes_when_a_good_file_opens() {
    let mut window = Window::new(None);
    window.state().loading = Some(Activity { name: "site.glb".to_owned(), progress: Arc::default() });
    window.state().notify(Severity::Error, "bad.glb: the file is empty");
    window.run_frames();
    window.click("Cancel");
    assert!(window.actions() == [Action::CancelLoad] && window.shows("bad.glb"));
    let (stage, view) = staged(sample("restart"), Size { width: 8, height: 8 });
    window.state().set_document(Some(Document::new(stage, view)));
    window.run_frames();
    assert!(!window.shows("bad.glb"));
}

#[test]
fn a_baseline_offers_a_wipe_and_a_difference() {
    let (mut window, image) = (Window::of_line(Value::Null), image::RgbaImage::new(4, 4));
    window.state().baseline =
        Some(Baseline { name: "old.png".to_owned(), image: image.into(), mode: Comparison::Wipe, wipe: 0.5 });
    window.document().is_frame_fixed = true;
    window.run_frames();
    let middle = window.panels().viewport.rect.center();
    window.drag(&[middle, middle + vec2(50.0, 0.0), middle + vec2(100.0, 0.0)]);
    window.click("Difference");
    assert!(
        window
            .state()
            .baseline
            .as_ref()
            .is_some_and(|baseline| baseline.wipe > 0.65 && baseline.mode == Comparison::Difference)
    );
    assert!(window.shows("End comparison"));
    window.press(Modifiers::NONE, Key::Escape);
    assert!(window.state().baseline.is_none() && !window.document().is_frame_fixed);
}

#[test]
fn advice_is_offered_as_a_button_and_following_it_changes_the_view() {
    let mut window = Window::of("terrain");
    for (advice, label) in [(Advice::TurnZUp, "Turn Z up"), (Advice::Expose { stops: -9.0 }, "Set the exposure to -9")]
    {
        window.state().offer(advice);
        window.run_frames();
        window.click(label);
        assert!(window.actions() == [Action::ApplyAdvice(advice)] && !window.shows(label));
        window.document().apply_advice(advice);
    }
    let options = &window.document().view.options;
    assert_eq!((options.up_axis, options.exposure.0), (UpAxis::Z, -9.0));
}

#[test]
fn z_up_is_for_this_model_unless_it_is_asked_for_all() {
    let mut window = Window::of("cad-part");
    window.0.set_size(WINDOW + vec2(0.0, 200.0));
    for label in ["View", "Z"] {
        window.click(label);
    }
    assert_eq!((window.document().view.options.up_axis, window.state().settings.up_axis), (UpAxis::Z, UpAxis::Y));
    window.click("Open with Z up");
    assert_eq!(window.state().settings.up_axis, UpAxis::Z);
}
