//! Files that change on disk.

use super::*;

#[test]
fn only_the_changed_model_is_reloaded_and_only_once_it_is_quiet() {
    let mut driver = Driver::with_open(&["a.glb", "b.glb"]);
    let before = driver.models();
    driver.write("b.glb", &["b.glb"], 5.0);
    driver.note_changes(&[1]);
    assert!(driver.started.is_empty() && driver.workflow.next_deadline() == Some(driver.now + QUIET_BEFORE_RELOAD));
    driver.notice(&[1]);
    driver.finish_work();
    assert!(driver.widths() == [1.0, 5.0] && Arc::ptr_eq(&before[0], &driver.models()[0]));
}

#[test]
fn a_broken_version_costs_only_itself_and_is_tried_again_when_anything_beside_it_changes() {
    let mut driver = Driver::with_open(&["a.glb", "b.glb"]);
    std::fs::write(driver.folder.path().join("a.glb"), "glTF").unwrap();
    driver.write("b.glb", &["b.glb"], 5.0);
    driver.notice(&[0, 1]);
    driver.finish_work();
    assert!(driver.widths() == [1.0, 5.0] && driver.says("The last good version stays open"));

    driver.write("a.glb", &["a.glb"], 3.0);
    driver.notice(&[]);
    driver.finish_work();
    assert!(driver.widths() == [3.0, 5.0] && !driver.says("The last good version"));
}

#[test]
fn a_change_during_an_open_that_fails_is_not_lost() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.act(Action::Open(driver.paths(&["missing.glb"])));
    driver.write("a.glb", &["a.glb"], 3.0);
    driver.notice(&[0]);
    assert!(matches!(driver.workflow.loading, Loading::Opening { .. }));
    driver.finish_work();
    assert_eq!(driver.widths(), [3.0]);
}

#[test]
fn a_reload_that_would_lose_edits_is_held_and_a_newer_version_takes_its_place() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.write("a.glb", &["wall", "road"], 1.0);
    driver.notice(&[0]);
    driver.finish_work();
    driver.edit();

    driver.write("a.glb", &["road"], 2.0);
    driver.notice(&[0]);
    driver.finish_work();
    assert!(matches!(driver.workflow.loading, Loading::ReloadHeld(_)) && driver.widths() == [1.0]);

    driver.write("a.glb", &["road", "wall"], 3.0);
    driver.notice(&[0]);
    driver.finish_work();
    let document = driver.document();
    assert_eq!(document.materials.first().map(|&id| (id.material, document.style(id).line_width_px)), Some((1, 9.0)));
    assert!(driver.workflow.state.dialog.is_none());
}
