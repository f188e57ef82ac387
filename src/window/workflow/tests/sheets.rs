//! Dropping, following and exporting style sheets.

use super::*;

impl Driver {
    fn write_sheet(&self, rules: &str) {
        let text = format!(r#"{{"linework_styles": 1, "rules": [{rules}]}}"#);
        std::fs::write(self.folder.path().join("house.json"), text).unwrap();
    }

    fn drop_files(&mut self, names: &[&str]) {
        self.act(Action::Open(self.paths(names)));
        self.finish_work();
    }

    fn notice_sheet(&mut self) {
        self.workflow.note_sheet_change(self.now);
        self.now += QUIET_BEFORE_RELOAD;
        self.advance();
        self.finish_work();
    }

    pub(super) fn offered_action(&self) -> Action {
        match self.workflow.state.notices.last().and_then(|notice| notice.offer.clone()) {
            Some(Offer::Action { action, .. }) => *action,
            other => panic!("{other:?}"),
        }
    }

    fn drawn_widths(&mut self) -> Vec<f32> {
        let document = self.document();
        document.editable_materials().into_iter().map(|id| document.style(id).line_width_px).collect()
    }
}

#[test]
fn a_dropped_sheet_asks_nothing_and_is_one_step_of_undo() {
    let mut driver = Driver::with_open(&["a.glb", "b.glb"]);
    driver.edit();
    driver.write_sheet(r#"{"line_width": 3}, {"material": "B.*", "line_width": 4}, {"material": "Fence"}"#);
    driver.drop_files(&["house.json"]);
    assert!(driver.workflow.state.dialog.is_none() && driver.says("Fence"));
    assert_eq!(driver.drawn_widths(), [3.0, 4.0]);
    driver.document().step(false);
    assert_eq!(driver.drawn_widths(), [9.0, 1.0]);
}

#[test]
fn a_changed_sheet_is_reloaded_under_later_edits_and_a_broken_one_is_not() {
    let mut driver = Driver::with_open(&[]);
    driver.write_sheet(r#"{"line_width": 3}"#);
    driver.drop_files(&["house.json", "a.glb", "b.glb"]);
    assert_eq!(driver.drawn_widths(), [3.0, 3.0]);
    driver.edit();
    driver.write_sheet(r#"{"line_width": 5}"#);
    driver.notice_sheet();
    assert_eq!(driver.drawn_widths(), [9.0, 5.0]);
    driver.write_sheet(r#"{"line_width": "#);
    driver.notice_sheet();
    assert!(driver.drawn_widths() == [9.0, 5.0] && driver.says("last good styles"));
}

#[test]
fn an_exported_sheet_gives_another_model_the_same_look() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.edit();
    driver.choose(PathPurpose::SaveSheet, "look");
    driver.finish_work();
    driver.write("d.glb", &["Other", "a.glb"], 2.0);

    let mut next = Driver::with_open(&[]);
    for name in ["look.json", "d.glb"] {
        next.act(Action::Open(driver.paths(&[name])));
        next.finish_work();
    }
    assert_eq!(next.drawn_widths(), [2.0, 9.0]);
}

#[test]
fn a_look_made_on_one_name_can_be_widened_when_it_is_exported_or_matches_nothing() {
    let mut driver = Driver::with_open(&["a.glb"]);
    driver.edit();
    driver.choose(PathPurpose::SaveSheet, "look");
    driver.finish_work();
    let (widen_file, mut next) = (driver.offered_action(), Driver::with_open(&["b.glb"]));
    let drop_sheet = |next: &mut Driver, driver: &Driver| {
        next.act(Action::Open(driver.paths(&["look.json"])));
        next.finish_work();
    };
    drop_sheet(&mut next, &driver);
    assert_eq!(next.drawn_widths(), [1.0]);
    next.act(next.offered_action());
    assert_eq!(next.drawn_widths(), [9.0]);

    driver.act(widen_file);
    driver.finish_work();
    let mut last = Driver::with_open(&["b.glb"]);
    drop_sheet(&mut last, &driver);
    assert_eq!(last.drawn_widths(), [9.0]);
}
