//! Jobs that panic.

use super::*;

impl Driver {
    fn reports_bug(&self) -> bool {
        let is_report = |text: &str| {
            text.contains(&format!("a bug of its own at {}", file!().trim_end_matches("panics.rs")))
                && text.ends_with("it broke")
        };
        self.workflow.state.notices.iter().any(|notice| notice.severity == Severity::Error && is_report(&notice.text))
    }
}

#[test]
fn a_save_that_panics_is_reported_keeps_the_edits_unsaved_and_no_longer_defers_quitting() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.edit();
    driver.choose(PathPurpose::SaveModel, "saved.glb");
    driver.act(Action::Quit);
    driver.break_work();
    assert!(driver.reports_bug() && !driver.workflow.has_quit);
    driver.act(Action::Quit);
    driver.answer(Some(Action::Discard));
    assert!(driver.workflow.has_quit);
}

#[test]
fn a_load_that_panics_leaves_the_open_model_and_lets_the_next_load_run() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.act(Action::Open(driver.paths(&["b.glb"])));
    driver.break_work();
    assert!(driver.reports_bug() && driver.workflow.state.loading.is_none() && driver.names() == ["a.glb"]);
    driver.choose(PathPurpose::AddFiles, "c.glb");
    driver.finish_work();
    assert_eq!(driver.names(), ["a.glb", "c.glb"]);
}

#[test]
fn an_export_or_a_file_dialog_that_panics_does_not_block_the_next() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.choose(PathPurpose::SaveDrawing, "plan.pdf");
    driver.break_work();
    assert!(driver.reports_bug() && driver.workflow.state.exporting.is_none());

    let mut driver = Driver::with_open(&["a.glb"]);
    driver.act(Action::Browse(PathPurpose::SaveView));
    driver.workflow.await_file_dialog(PathPurpose::SaveView, || panic!("it broke"));
    driver.advance();
    driver.finish_work();
    assert!(driver.reports_bug() && !driver.workflow.is_browsing && driver.workflow.saving == Saving::Idle);
}

#[test]
fn a_panic_that_nothing_waits_for_becomes_an_error_notice() {
    let mut driver = Driver::with_open(&[]);
    let runner = Runner::threaded(Arc::new(|| {}));
    runner.report(runner.spawn("query", |_| panic!("it broke")).wait().unwrap_err());
    driver.workflow.state.runner = runner;
    driver.advance();
    assert!(driver.reports_bug());
}
