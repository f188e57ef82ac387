//! Marks, the notice of a saved capture, the recent captures, and the sign that the picture is behind.

use std::time::{Duration, Instant};

use super::*;
use crate::view::annotations::AnnotationKind;
use crate::window::document::unsaved::Closing;
use crate::window::ui::{Lag, Picture};

#[test]
fn a_mark_is_pinned_by_a_click_resized_by_its_grip_and_counts_as_unsaved_work() {
    let mut window = Window::of_line(Value::Null);
    window.press(Modifiers::NONE, Key::B);
    window.click_near(DVec3::X * 1.5);
    let grip = window.0.get_by_label("Size of annotation 1").rect().center();
    window.drag(&[grip, grip + vec2(10.0, 10.0), grip + vec2(20.0, 20.0)]);
    let document = window.document();
    let mark = &document.view.annotations[0];
    assert!(mark.kind == AnnotationKind::Box && mark.size_px == Some(100.0) && document.tool.is_none());
    assert_eq!(document.unsaved_work(Closing::Everything).len(), 1);
}

#[test]
fn a_saved_capture_has_a_thumbnail_and_buttons_and_is_found_again_in_the_menu() {
    let (mut window, folder) = (Window::of("restart"), tempfile::tempdir().unwrap());
    let path = folder.path().join("restart-001.png");
    image::RgbaImage::new(40, 30).save(&path).unwrap();
    window.state().announce_capture(path.clone(), Some(Default::default()));
    window.run_frames();
    assert!(window.0.ctx.tex_manager().read().allocated().any(|(_, texture)| texture.name == "thumbnail"));
    window.click("Copy picture");
    window.click("Open folder");
    assert_eq!(window.actions(), [Action::CopyPicture(path.clone()), Action::ShowFolder(folder.path().to_owned())]);

    window.click("Capture");
    window.0.get_by_label_contains("Recent captures").click();
    window.run_frames();
    window.click("restart-001.png");
    assert_eq!(window.actions(), [Action::UsePaths(PathPurpose::OpenView, vec![path])]);
}

#[test]
fn a_picture_that_is_behind_says_so_and_one_of_another_model_at_once() {
    let mut window = Window::of("restart");
    let camera = window.document().view.camera;
    // A picture that arrives in the future is never late, however slow this test is.
    let arrived = Instant::now() + Duration::from_secs(3600);
    let (texture, statistics) = Default::default();
    window.panels().viewport.picture =
        Some(Picture { texture, camera, statistics, frame_ms: 0.0, arrived, difference: None, in_file_styles: None });
    for (lag, is_told) in [(None, false), (Some(Lag::View), false), (Some(Lag::Models), true)] {
        window.panels().viewport.lag = lag;
        window.run_frames();
        assert_eq!(window.paints("Drawing the new model…"), is_told);
    }
}

#[test]
fn without_a_native_dialog_files_are_opened_with_a_browser() {
    let (mut window, folder) = (Window::new(None), tempfile::tempdir().unwrap());
    for name in ["part.glb", "notes.txt"] {
        std::fs::write(folder.path().join(name), "").unwrap();
    }
    let purpose = PathPurpose::OpenFiles;
    window.state().dialog = Some(Dialog::Browser { purpose, folder: folder.path().to_owned() });
    window.run_frames();
    assert!(!window.shows("notes.txt"));
    window.click("🗋 part.glb");
    window.click("Open");
    assert_eq!(window.actions(), [Action::UsePaths(purpose, vec![folder.path().join("part.glb")])]);
}
