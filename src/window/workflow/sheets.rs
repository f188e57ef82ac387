//! Applies style sheets that are dropped or opened, follows their files, and exports the view's styles as one.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Action, Effect, Loading, Offer, PathPurpose, Workflow};
use crate::base::files;
use crate::base::text::short_list;
use crate::scene::Severity;
use crate::view::styles::sheet::{Sheet, SheetFile};

#[derive(Default)]
pub struct Sheets {
    /// The files of the sheets that have been applied. Each is read again when it changes.
    followed: Vec<PathBuf>,
    /// The sheets that wait for the next models to open.
    awaiting: Vec<SheetFile>,
}

/// Returns whether only its contents can tell if a file is a style sheet.
pub fn may_be_sheet(path: &Path) -> bool {
    files::has_extension(path, &["json"]) && !files::has_stock_name(path)
}

impl Workflow {
    /// Applies the style sheets among some files, and opens the others. A sheet closes nothing, so this must be known
    /// before the user is asked about unsaved work.
    pub(super) fn open_sheets_and_others(&mut self, paths: Vec<PathBuf>) {
        let sort = move || {
            let (sheets, others): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| SheetFile::is_at(path));
            Ok((sheets.iter().map(|path| SheetFile::read(path)).collect::<Result<Vec<_>>>()?, others))
        };
        self.spawn("style sheets", sort, |workflow, sorted| match sorted {
            Ok((sheets, others)) if others.is_empty() => sheets.into_iter().for_each(|file| workflow.take_sheet(file)),
            Ok((sheets, others)) => {
                workflow.sheets.awaiting.extend(sheets);
                workflow.proceed(Action::Open(others).into());
            }
            Err(error) => workflow.fail(error),
        });
    }

    pub(super) fn open_sheet(&mut self, path: PathBuf) {
        let read = move || SheetFile::read(&path);
        self.spawn("style sheet", read, |workflow, file| match file {
            Ok(file) => workflow.take_sheet(file),
            Err(error) => workflow.fail(error),
        });
    }

    /// Applies a sheet to what is open, or keeps it for what is about to be.
    fn take_sheet(&mut self, file: SheetFile) {
        let is_opening = matches!(self.loading, Loading::Opening { .. } | Loading::OpenHeld(_));
        if self.state.document.is_none() || is_opening {
            self.state.notify(Severity::Info, format!("{} will style the next model that opens.", file.sheet.name));
            return self.sheets.awaiting.push(file);
        }
        self.apply_sheet(&file.sheet);
        self.announce_sheet(&file, "Applied");
        self.sheets.followed.push(file.path);
        self.effects.push(Effect::Watch { scope: self.changes.watch_scope(), then: None });
    }

    /// The sheet takes the place of any of the same name, whose file is no longer followed.
    pub(super) fn apply_sheet(&mut self, sheet: &Sheet) {
        self.state.document.iter_mut().for_each(|document| document.apply_sheet(sheet));
        self.sheets.followed.retain(|path| files::name_of(path) != sheet.name);
    }

    fn announce_sheet(&mut self, SheetFile { sheet, notes, .. }: &SheetFile, verb: &str) {
        let Some(document) = &self.state.document else { return };
        let matches = document.stage.staged().iter().map(|staged| sheet.matches_in(&staged.model));
        let unmatched = sheet.unmatched_names(matches);
        let remark = unmatched.as_ref().map(|names| format!(" No material is named {names}.")).unwrap_or_default();
        self.state.notices.retain(|notice| !notice.text.contains(&sheet.name));
        let text = format!("{verb} {}.{remark}", sheet.name);
        match unmatched.and_then(|_| sheet.widened()) {
            Some(widened) => {
                let action = Box::new(Action::ApplySheet(widened));
                self.state.notify_with(
                    Severity::Warning,
                    text,
                    Offer::Action { label: "Apply to all materials", action },
                )
            }
            None => self.state.notify(Severity::Info, text),
        }
        notes.iter().for_each(|note| self.state.notify(Severity::Info, format!("{note}.")));
    }

    /// Gives a document that has just opened the sheets that have waited for it.
    pub(super) fn style_new_document(&mut self) {
        self.sheets.followed = self.flags.sheet.iter().map(|file| file.path.clone()).collect();
        for file in std::mem::take(&mut self.sheets.awaiting) {
            self.take_sheet(file);
        }
    }

    pub fn followed_sheets(&self) -> Vec<PathBuf> {
        self.sheets.followed.clone()
    }

    /// Reads the followed sheets again. One that has a fault stays as it was.
    pub(super) fn reload_sheets(&mut self) {
        for path in self.followed_sheets() {
            let read = move || SheetFile::read(&path);
            self.spawn("style sheet", read, |workflow, file| match file {
                Ok(file) => workflow.update_sheet(file),
                Err(error) => workflow.state.notify(Severity::Warning, format!("The last good styles stay. {error:#}")),
            });
        }
    }

    fn update_sheet(&mut self, file: SheetFile) {
        if let Some(of_flag) = self.flags.sheet.as_mut().filter(|own| own.path == file.path) {
            of_flag.clone_from(&file);
        }
        if let Some(document) = &mut self.state.document
            && document.view.edits.has_sheet_named(&file.sheet.name)
        {
            document.update_sheet(&file.sheet);
            self.announce_sheet(&file, "Reloaded");
        }
    }

    pub(super) fn export_sheet(&mut self, path: PathBuf) {
        let Some(document) = &self.state.document else { return };
        let (edits, stage) = (document.view.edits.clone(), document.stage.clone());
        let target = self.target(PathPurpose::SaveSheet, path);
        let write = move || {
            let path = target.check()?;
            stage.models().try_for_each(|model| model.source.refuse_to_replace(&path))?;
            let (sheet, ambiguous) = edits.to_sheet(files::name_of(&path), &stage);
            files::write(&path, sheet.to_json().as_bytes())?;
            Ok((path, sheet, edits, Vec::from_iter(ambiguous)))
        };
        self.start_saving(write, |workflow, (path, sheet, edits, ambiguous)| {
            if ambiguous.is_empty() {
                workflow.state.document.iter_mut().for_each(|document| document.mark_edits_exported(edits.clone()));
                workflow.announce_export(path, &sheet);
            } else {
                let names = short_list(&ambiguous, 5);
                let remark = format!("A sheet goes by name, so all the materials named {names} get one style.");
                workflow.state.notify(Severity::Warning, format!("Saved {}. {remark}", path.display()));
            }
            true
        });
    }

    /// Replaces a sheet that has just been exported.
    pub(super) fn rewrite_sheet(&mut self, path: PathBuf, sheet: Sheet) {
        let write = move || files::write(&path, sheet.to_json().as_bytes()).map(|()| (path, sheet));
        self.start_saving(write, |workflow, (path, sheet)| {
            workflow.announce_export(path, &sheet);
            true
        });
    }

    fn announce_export(&mut self, path: PathBuf, sheet: &Sheet) {
        let scope =
            sheet.unmatched_names([]).map_or("all materials".to_owned(), |names| format!("materials named {names}"));
        let text = format!(
            "Saved {}. Drop it on another model to style {scope}, or write it into many files or a tileset with \
             “linework edit --style”.",
            path.display()
        );
        match sheet.widened() {
            Some(widened) => {
                let action = Box::new(Action::RewriteSheet(path, widened));
                self.state.notify_with(
                    Severity::Info,
                    text,
                    Offer::Action { label: "Make it for all materials", action },
                )
            }
            None => self.state.notify(Severity::Info, text),
        }
    }
}
