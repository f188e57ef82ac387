//! Unsaved work is asked about, or found again, however the window is left.

use glam::DVec3;
use proptest::prelude::*;

use super::*;
use crate::view::annotations::AnnotationKind;
use crate::view::{NamedViewpoint, View};
use crate::window::recovery_file::RecoveryFile;
use crate::window::workflow::recovery::RECOVERY_INTERVAL;

impl Driver {
    fn keep_work(&mut self) -> RecoveryFile {
        let file = self.workflow.keep_work_in(self.folder.path().join("recovery"));
        self.settle();
        file
    }

    fn settle(&mut self) {
        self.now += RECOVERY_INTERVAL;
        self.advance();
        self.finish_work();
    }

    /// Ends the window without a word, as a kill does, and starts another.
    fn restart(&mut self) {
        self.started.clear();
        self.workflow = Workflow::new(State::default(), ViewRequest::default());
        self.keep_work();
    }

    fn restore(&mut self) {
        self.act(Action::RestoreLeftWork(self.workflow.state.left_work[0].path().to_owned()));
        self.finish_work();
        self.settle();
    }

    fn recovery_files(&self) -> usize {
        self.folder.path().join("recovery").read_dir().map_or(0, Iterator::count)
    }

    fn take(&mut self, step: Step, number: usize) {
        let point = DVec3::splat(number as f64);
        let document = self.document();
        let view = &mut document.view;
        match step {
            Step::Edit => {
                document.edits_all_materials = true;
                document.edit(Usage::LINES, |style, _| style.line_width_px = 2.0 + number as f32);
            }
            Step::Measure => view.annotations.push(Annotation::new(AnnotationKind::Distance, vec![point, DVec3::X])),
            Step::Mark => document.view.annotations.push(Annotation::new(AnnotationKind::Ring, vec![point])),
            Step::Viewpoint => view.viewpoints.push(NamedViewpoint {
                name: number.to_string(),
                camera: view.camera,
                sections: Vec::new(),
            }),
            Step::SaveView => self.choose(PathPurpose::SaveView, "view.json"),
        }
        self.settle();
    }

    /// Returns all that the user has made: each line's width, the annotations and the viewpoints.
    fn work(&mut self) -> (Vec<f32>, Vec<Annotation>, Vec<NamedViewpoint>) {
        let Document { stage, view: View { edits, annotations, viewpoints, .. }, .. } = self.document();
        let widths = stage.files().flat_map(|staged| edits.styles_of(staged)).map(|style| style.line_width_px);
        (widths.collect(), annotations.clone(), viewpoints.clone())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Edit,
    Measure,
    Mark,
    Viewpoint,
    SaveView,
}

#[derive(Clone, Copy, Debug)]
enum Exit {
    Quit,
    Drop,
    NextModel,
    Remove,
    Kill,
}

proptest! {
    #![proptest_config(crate::testing::seeded(120))]

    #[test]
    fn random_work_is_asked_about_or_found_again_however_the_window_is_left(
        name in prop::sample::select(&["a.glb", "site/tileset.json", "site.3tz"][..]),
        steps in prop::collection::vec(
            prop::sample::select(&[Step::Edit, Step::Measure, Step::Mark, Step::Viewpoint, Step::SaveView][..]), 1..6),
        exit in prop::sample::select(&[Exit::Quit, Exit::Drop, Exit::NextModel, Exit::Remove, Exit::Kill][..]),
    ) {
        let mut driver = Driver::with_open(&[]);
        driver.write_tileset("site", 1.0);
        driver.act(Action::Open(driver.paths(&[name])));
        driver.finish_work();
        driver.keep_work();
        steps.iter().enumerate().for_each(|(number, step)| driver.take(*step, number));
        let work = driver.work();
        let is_in_saved_view = steps.last() == Some(&Step::SaveView);
        let is_unsaved = !is_in_saved_view || (name == "a.glb" && steps.contains(&Step::Edit));

        match exit {
            Exit::Quit => driver.act(Action::Quit),
            Exit::Drop => driver.act(Action::Open(driver.paths(&["b.glb"]))),
            Exit::NextModel => driver.act(Action::Step { forward: true }),
            Exit::Remove => driver.act(Action::Remove(ModelKey::of_file(0))),
            Exit::Kill => {}
        }
        let is_asked = matches!(driver.workflow.state.dialog, Some(Dialog::Unsaved { .. }));
        prop_assert_eq!(is_asked, is_unsaved && !matches!(exit, Exit::Kill));

        driver.restart();
        prop_assert_eq!(driver.workflow.state.left_work.len(), usize::from(is_unsaved));
        if is_unsaved {
            driver.restore();
        } else {
            driver.act(Action::Open(driver.paths(&[name, "view.json"])));
            driver.finish_work();
        }
        prop_assert_eq!(driver.work(), work);
        prop_assert_eq!(driver.workflow.has_unsaved_work(), is_unsaved);
    }
}

#[test]
fn restored_work_outlasts_a_second_kill_and_goes_only_once_it_is_discarded() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.keep_work();
    driver.take(Step::Edit, 7);
    for _ in 0..2 {
        driver.restart();
        assert_eq!(driver.workflow.state.left_work.len(), 1);
        driver.restore();
    }
    assert_eq!(driver.work().0[0], 9.0);
    driver.act(Action::Quit);
    driver.answer(Some(Action::Discard));
    driver.settle();
    assert_eq!(driver.recovery_files(), 0);
}

#[test]
fn a_running_windows_work_is_offered_to_no_other_and_a_signal_writes_its_latest() {
    let mut driver = Driver::with_open(&["a.glb"]);
    let file = driver.keep_work();
    driver.take(Step::Measure, 1);
    driver.pin_note();
    driver.advance();
    assert!(driver.started.is_empty() && driver.workflow.next_deadline().is_some());
    assert!(file.flush().unwrap());

    driver.restart();
    assert!(driver.workflow.state.left_work.is_empty());
    drop(file);
    driver.restart();
    assert_eq!(driver.workflow.state.left_work[0].work.record.view.annotations.len(), 2);
    driver.act(Action::DiscardLeftWork(driver.workflow.state.left_work[0].path().to_owned()));
    driver.finish_work();
    assert_eq!(driver.recovery_files(), 0);
}

#[test]
fn work_on_a_model_that_has_moved_waits_for_it() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.keep_work();
    driver.take(Step::Mark, 1);
    std::fs::rename(driver.folder.path().join("a.glb"), driver.folder.path().join("moved.glb")).unwrap();
    driver.restart();
    driver.restore();
    assert!(driver.says("a.glb") && driver.workflow.state.left_work.len() == 1);
    driver.act(Action::Open(driver.paths(&["moved.glb"])));
    driver.finish_work();
    assert!(driver.work().1.len() == 1 && driver.workflow.has_unsaved_work());
}

#[test]
fn a_recovery_file_that_cannot_be_written_or_read_is_named() {
    let mut driver = Driver::with_open(&["a.glb"]);
    std::fs::write(driver.folder.path().join("recovery"), "").unwrap();
    driver.keep_work();
    driver.take(Step::Mark, 1);
    assert!(driver.says("would not outlast a crash"));

    std::fs::remove_file(driver.folder.path().join("recovery")).unwrap();
    crate::base::files::write(&driver.folder.path().join("recovery/1.json"), b"{").unwrap();
    driver.restart();
    assert!(driver.says("1.json: its work cannot be recovered"));
}
