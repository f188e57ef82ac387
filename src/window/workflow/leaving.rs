//! Guards unsaved work. Every action passes through here, and one that would lose work is held while the user is asked
//! about each kind of that work in turn.

use super::opening::is_environment;
use super::sheets::may_be_sheet;
use super::{Action, Dialog, Leaving, Loading, PathPurpose, Saving, Workflow};
use crate::scene::Severity;
use crate::window::document::unsaved::{Closing, UnsavedWork};

impl Workflow {
    /// Performs an action, or asks first if it would lose unsaved work.
    pub fn act(&mut self, action: Action) {
        match action {
            Action::Open(paths) | Action::UsePaths(PathPurpose::OpenFiles, paths)
                if paths.iter().any(|path| may_be_sheet(path)) =>
            {
                self.open_sheets_and_others(paths)
            }
            action => self.proceed(action.into()),
        }
    }

    pub(super) fn proceed(&mut self, mut leaving: Leaving) {
        // Quitting waits for a save or an export that is under way.
        if let (Action::Quit, Saving::Writing { then }) = (&*leaving.action, &mut self.saving) {
            *then = Some(leaving);
            return;
        }
        if let (Action::Quit, Some(export)) = (&*leaving.action, &self.state.exporting) {
            self.state.notify(Severity::Info, format!("linework will quit once {} has been written.", export.name));
            self.after_export = Some(leaving);
            return;
        }
        let Some(closing) = self.closed_by(&leaving.action) else { return self.perform(*leaving.action) };
        let closes_everything = matches!(closing, Closing::Everything);
        if let Some(work) = self.unsaved_work(closing).into_iter().find(|work| !leaving.asked.contains(work)) {
            leaving.asked.push(work.clone());
            self.state.dialog = Some(Dialog::Unsaved { work, then: leaving });
            return;
        }
        if closes_everything {
            self.accepted_losses = leaving.asked;
        }
        self.perform(*leaving.action);
    }

    pub(super) fn save_first(&mut self, leaving: Leaving) {
        let saves_view = leaving.asked.last().is_some_and(UnsavedWork::is_saved_in_view);
        self.browse(if saves_view { PathPurpose::SaveView } else { PathPurpose::SaveModel }, Some(leaving));
    }

    /// Returns whether a dialog or a save may yet lead to this action.
    pub(super) fn awaits(&self, action: &Action) -> bool {
        let is_asked = matches!(&self.state.dialog, Some(Dialog::Unsaved { then, .. }) if *then.action == *action);
        let (Saving::Choosing { then: Some(then) } | Saving::Writing { then: Some(then) }) = &self.saving else {
            return is_asked;
        };
        is_asked || *then.action == *action
    }

    fn closed_by(&self, action: &Action) -> Option<Closing<'_>> {
        match (action, &self.loading) {
            (Action::Quit | Action::Step { .. } | Action::AcceptOpen | Action::RestoreLeftWork(_), _) => {
                Some(Closing::Everything)
            }
            (
                Action::Open(paths)
                | Action::UsePaths(PathPurpose::OpenFiles | PathPurpose::OpenFolder | PathPurpose::OpenView, paths),
                _,
            ) => paths.iter().any(|path| !is_environment(path)).then_some(Closing::Everything),
            (Action::Remove(key), _) => Some(Closing::Model(*key)),
            (Action::UsePaths(PathPurpose::CompareModel, _), _) => {
                self.state.document.as_ref()?.added_version().map(Closing::Model)
            }
            (Action::AcceptReload, Loading::ReloadHeld(held)) => Some(Closing::OldVersions(&held.reload)),
            _ => None,
        }
    }

    fn unsaved_work(&self, closing: Closing) -> Vec<UnsavedWork> {
        self.state.document.as_ref().map(|document| document.unsaved_work(closing)).unwrap_or_default()
    }

    pub fn has_unsaved_work(&self) -> bool {
        !self.unsaved_work(Closing::Everything).is_empty()
    }
}
