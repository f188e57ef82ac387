//! Saving and exporting, and the questions that guard unsaved work.

use super::*;
use crate::window::document::unsaved::Closing;

#[test]
fn removing_a_model_asks_about_its_own_edits_alone_and_frees_its_key_for_none() {
    let mut driver = Driver::with_open(&["a.glb", "b.glb"]);
    driver.edit();
    driver.act(Action::Remove(ModelKey::of_file(1)));
    driver.act(Action::UsePaths(PathPurpose::AddFiles, driver.paths(&["c.glb"])));
    driver.finish_work();
    assert_eq!(driver.document().stage.model(ModelKey::of_file(2)).source.name, "c.glb");

    driver.act(Action::Remove(ModelKey::of_file(0)));
    driver.answer(Some(Action::Discard));
    assert!(driver.names() == ["c.glb"] && driver.document().view.edits.is_empty());
    driver.act(Action::Remove(ModelKey::of_file(2)));
    assert!(driver.workflow.state.document.is_none());
}

#[test]
fn edits_made_during_an_open_hold_it_until_the_user_answers() {
    for (button, wanted) in [(None, "a.glb"), (Some(Action::Discard as fn(_) -> _), "b.glb")] {
        let mut driver = Driver::with_open(&["a.glb"]);
        driver.act(Action::Open(driver.paths(&["b.glb"])));
        driver.edit();
        driver.finish_work();
        assert!(matches!(driver.workflow.loading, Loading::OpenHeld(_)));
        driver.answer(button);
        assert!(driver.names() == [wanted] && matches!(driver.workflow.loading, Loading::Idle));
    }
}

#[test]
fn only_work_that_is_done_after_the_users_answer_holds_an_open() {
    for pins_note in [false, true] {
        let mut driver = Driver::with_open(&["a.glb"]);
        driver.edit();
        driver.act(Action::Open(driver.paths(&["b.glb"])));
        driver.answer(Some(Action::Discard));
        if pins_note {
            driver.pin_note();
        }
        driver.finish_work();
        if pins_note {
            assert!(matches!(driver.workflow.state.dialog, Some(Dialog::Unsaved { work: UnsavedWork::View(_), .. })));
            driver.answer(Some(Action::Discard));
        }
        assert_eq!(driver.names(), ["b.glb"]);
    }
}

#[test]
fn quitting_waits_for_its_save_and_is_called_off_if_that_is_cancelled_or_fails() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.edit();
    for (path, quits) in [(None, false), (Some("a.glb/below.glb"), false), (Some("saved.glb"), true)] {
        driver.act(Action::Quit);
        driver.answer(Some(Action::SaveFirst));
        assert!(
            matches!(&driver.workflow.saving, Saving::Choosing { then: Some(then) } if *then.action == Action::Quit)
        );
        match path {
            Some(path) => driver.choose(PathPurpose::SaveModel, path),
            None => driver.answer_file_dialog(PathPurpose::SaveModel, DialogAnswer::Cancelled),
        }
        assert!(!driver.workflow.has_quit);
        driver.finish_work();
        assert!(driver.workflow.has_quit == quits && driver.workflow.saving == Saving::Idle);
    }
}

#[test]
fn quitting_goes_ahead_after_the_user_has_agreed_to_replace_a_file() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.edit();
    driver.act(Action::Quit);
    driver.answer(Some(Action::SaveFirst));
    driver.choose(PathPurpose::SaveModel, "b");
    driver.finish_work();
    let Some(Dialog::Replace { then, .. }) = driver.workflow.state.dialog.take() else { panic!("nothing is asked") };
    driver.act(then);
    assert!(!driver.workflow.has_quit);
    driver.finish_work();
    assert!(driver.workflow.has_quit);
}

#[test]
fn several_edited_models_are_saved_into_one_folder() {
    let mut driver = Driver::with_open(&["a.glb", "b.glb"]);
    driver.document().edits_all_materials = true;
    driver.edit();
    driver.act(Action::Browse(PathPurpose::SaveModel));
    driver.choose(PathPurpose::SaveModels, "out");
    driver.finish_work();
    driver.act(Action::Open(driver.paths(&["out"])));
    driver.finish_work();
    assert_eq!(driver.widths(), [9.0, 9.0]);
}

#[test]
fn a_view_saved_after_a_removal_comes_back_on_the_right_model() {
    let mut driver = Driver::with_open(&["a.glb", "b.glb", "c.glb"]);
    driver.act(Action::Remove(ModelKey::of_file(0)));
    driver.document().view.scene_state.hidden_models.insert(ModelKey::of_file(2));
    driver.choose(PathPurpose::SaveView, "view.json");
    driver.finish_work();
    driver.document().view.scene_state.hidden_models.clear();
    driver.act(Action::Open(driver.paths(&["view.json"])));
    driver.finish_work();
    assert_eq!(driver.document().view.scene_state.hidden_models, [ModelKey::of_file(2)].into());
}

#[test]
fn a_drawing_is_written_in_the_background_and_never_over_a_file_that_nobody_named() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.act(Action::ExportDrawing(Default::default()));
    driver.choose(PathPurpose::SaveDrawing, "plan");
    assert!(driver.workflow.state.exporting.is_some());
    driver.finish_work();
    let path = driver.folder.path().join("plan.pdf");
    assert!(driver.workflow.state.exporting.is_none() && crate::qa::shot::read_record(&path).is_ok());

    std::fs::write(&path, "old").unwrap();
    driver.choose(PathPurpose::SaveDrawing, "plan");
    driver.finish_work();
    driver.choose(PathPurpose::SaveDrawing, "plan.pdf");
    driver.workflow.state.exporting.as_ref().unwrap().progress.cancel();
    driver.finish_work();
    assert_eq!(std::fs::read(&path).unwrap(), b"old");
}

#[test]
fn a_name_gets_the_extension_of_its_kind_and_replaces_nothing_unasked() {
    let mut driver = Driver::with_open(&["a.glb"]);
    let kinds = [(PathPurpose::SaveModel, "glb"), (PathPurpose::SaveView, "json"), (PathPurpose::SaveDrawing, "pdf")];
    for (name, (purpose, extension)) in ["keep", "keep.v2", "keep"].into_iter().zip(kinds) {
        let whole = driver.folder.path().join(format!("{name}.{extension}"));
        driver.choose(purpose, name);
        driver.finish_work();
        assert!(whole.is_file() && driver.workflow.state.dialog.is_none());

        std::fs::write(&whole, "old").unwrap();
        driver.choose(purpose, name);
        driver.finish_work();
        let Some(Dialog::Replace { then, .. }) = driver.workflow.state.dialog.take() else {
            panic!("nothing is asked")
        };
        assert_eq!(std::fs::read(&whole).unwrap(), b"old");
        driver.act(then);
        driver.finish_work();
        assert!(std::fs::read(&whole).unwrap() != b"old" && !driver.folder.path().join(name).exists());
    }
}

#[test]
fn notes_that_nothing_carries_are_asked_about_after_the_edits() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.edit();
    driver.pin_note();
    driver.act(Action::Quit);
    driver.answer(Some(Action::Discard));
    let Some(Dialog::Unsaved { work: UnsavedWork::View(work), then }) = &driver.workflow.state.dialog else {
        panic!("the notes are not asked about")
    };
    assert!(work.annotations.len() == 1 && *then.action == Action::Quit);
    driver.answer(Some(Action::SaveFirst));
    assert!(!driver.workflow.has_quit);
    driver.choose(PathPurpose::SaveView, "notes");
    driver.finish_work();
    let unsaved = driver.document().unsaved_work(Closing::Everything);
    assert!(driver.workflow.has_quit && matches!(unsaved[..], [UnsavedWork::StyleEdits { .. }]));
    assert!(std::fs::read_to_string(driver.folder.path().join("notes.json")).unwrap().contains("Clash"));
}

#[test]
fn save_asks_for_a_path_only_the_first_time() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.edit();
    driver.act(Action::Save);
    assert!(driver.workflow.is_browsing);
    driver.choose(PathPurpose::SaveModel, "copy.glb");
    driver.finish_work();
    driver.document().edit(Usage::LINES, |style, _| style.line_width_px = 4.0);
    driver.act(Action::Save);
    driver.finish_work();
    assert!(!driver.workflow.is_browsing && !driver.workflow.has_unsaved_work());
    for (name, width) in [("copy.glb", 4.0), ("a.glb", 1.0)] {
        driver.act(Action::Open(driver.paths(&[name])));
        driver.finish_work();
        assert_eq!(driver.widths(), [width]);
    }
}

#[test]
fn saving_several_files_names_those_that_cannot_hold_the_style() {
    let mut driver = Driver::with_open(&[]);
    let mut scene = Gltf::default();
    let material = scene.material("Plate", [1.0; 4], serde_json::json!({}));
    let face = scene.primitive(TRIANGLES, &[Vec3::ZERO, Vec3::X, Vec3::Y], &[], material);
    scene.draw("Plate", face);
    std::fs::write(driver.folder.path().join("plate.glb"), scene.glb()).unwrap();
    driver.act(Action::Open(driver.paths(&["a.glb", "b.glb", "plate.glb"])));
    driver.finish_work();
    driver.document().choose_mode(Mode::HiddenLine);
    driver.document().edits_all_materials = true;
    driver.edit();
    driver.choose(PathPurpose::SaveModels, "out");
    driver.finish_work();
    assert!(driver.says("Saved 2 models into") && driver.says("plate.glb cannot hold the style"));
}

#[test]
fn quitting_waits_for_a_drawing_that_is_being_exported() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.pin_note();
    driver.choose(PathPurpose::SaveDrawing, "plan.svg");
    driver.act(Action::Quit);
    assert!(!driver.workflow.has_quit && driver.says("will quit once plan.svg"));
    driver.finish_work();
    assert!(driver.workflow.has_quit && driver.folder.path().join("plan.svg").is_file());
}

#[test]
fn a_note_that_is_pinned_while_a_view_loads_holds_the_view() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.choose(PathPurpose::SaveView, "view.json");
    driver.finish_work();
    driver.act(Action::UsePaths(PathPurpose::OpenView, driver.paths(&["view.json"])));
    driver.pin_note();
    driver.finish_work();
    driver.answer(None);
    assert_eq!(driver.document().view.annotations.len(), 1);
}

#[test]
fn edits_of_outlines_are_asked_about_until_a_sheet_holds_them() {
    let mut driver = Driver::with_open(&["a.glb"]);
    let document = driver.document();
    let staged = &document.stage.staged()[0];
    document.materials =
        vec![crate::scene::MaterialId { model: staged.key, material: staged.model.outline_material() }];
    document.choose_mode(Mode::HiddenLine);
    let (id, stage) = (document.materials[0], document.stage.clone());
    let edit = serde_json::from_value(serde_json::json!({"line": {"width_px": 5}})).unwrap();
    document.view.edits.set(id, stage.material(id), edit);
    assert!(matches!(document.unsaved_work(Closing::Everything)[..], [UnsavedWork::View(_)]));
    driver.choose(PathPurpose::SaveSheet, "look.json");
    driver.finish_work();
    assert!(!driver.workflow.has_unsaved_work());
}

#[test]
fn a_model_is_saved_whole_after_its_folder_has_gone() {
    let mut driver = Driver::with_open(&[]);
    let model = serde_json::json!({
        "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 1}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 2, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 1]}],
        "bufferViews": [{"buffer": 0, "byteLength": 24}], "buffers": [{"uri": "line.bin", "byteLength": 24}],
    });
    for copy in ["elsewhere/copy.gltf", "gone/copy.gltf"] {
        let folder = driver.folder.path().join("gone");
        crate::base::files::write(&folder.join("line.gltf"), model.to_string().as_bytes()).unwrap();
        std::fs::write(folder.join("line.bin"), bytemuck::cast_slice(&[Vec3::ZERO, Vec3::ONE])).unwrap();
        driver.act(Action::Open(vec![folder.join("line.gltf")]));
        driver.finish_work();
        std::fs::remove_dir_all(&folder).unwrap();
        driver.choose(PathPurpose::SaveModel, copy);
        driver.finish_work();
        assert!(driver.says("have gone from the disk"));
        driver.act(Action::Open(driver.paths(&[copy])));
        driver.finish_work();
        assert!(driver.names() == ["copy.gltf"] && driver.document().stage.extent().size().x == 1.0);
    }
}
