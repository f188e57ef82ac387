//! Stepping through the models of a folder with Left and Right.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Workflow;
use crate::base::files;
use crate::scene::Severity;

#[derive(Default)]
pub struct Stepping {
    /// The absolute path that a step starts from: the open file, or one that an earlier step has come to, even if that
    /// has not opened.
    pub from: Option<PathBuf>,
    /// The steps that wait for the folder to be listed, with `true` for forward.
    pending: Vec<bool>,
}

impl Stepping {
    pub fn cancel(&mut self) {
        self.pending.clear();
    }
}

impl Workflow {
    /// Opens the next or the previous model in the folder, wrapping round. A model that has been open before comes back
    /// in the view that it was left in.
    pub(super) fn step(&mut self, forward: bool) {
        let Some(from) = &self.stepping.from else {
            let text = "Left and Right step through a folder once one of its models is open.";
            return self.state.notify(Severity::Info, text);
        };
        self.stepping.pending.push(forward);
        if self.stepping.pending.len() == 1 {
            let folder = files::folder_of(from).to_owned();
            let listed = folder.clone();
            self.spawn(
                "list folder",
                move || Ok(models_in(&listed)),
                move |workflow, models| workflow.finish_steps(&folder, models),
            );
        }
    }

    fn finish_steps(&mut self, folder: &Path, models: Result<Vec<PathBuf>>) {
        let steps = std::mem::take(&mut self.stepping.pending);
        let models = match models {
            Ok(models) => models,
            Err(error) => return self.fail(error),
        };
        // Something else may have been opened while the folder was being listed.
        let Some(from) = &self.stepping.from else { return };
        if steps.is_empty() || files::folder_of(from) != folder {
            return;
        }
        match steps.into_iter().try_fold(from, |current, forward| neighbour(&models, current, forward)).cloned() {
            Some(next) => {
                let view = self.remembered_views.of(&next);
                self.stepping.from = Some(next.clone());
                self.open_with(vec![next], self.flags.for_other_models(), None, view);
            }
            None => self.state.notify(Severity::Info, "There is no other model in this folder."),
        }
    }
}

fn sort_key(path: &Path) -> (String, PathBuf) {
    (path.to_string_lossy().to_lowercase(), path.to_owned())
}

fn models_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let mut models: Vec<PathBuf> = entries.filter(|path| files::is_model(path) && path.is_file()).collect();
    models.sort_by_cached_key(|path| sort_key(path));
    models
}

/// Returns the model after or before `current`, which need not be among the sorted `models`.
fn neighbour<'a>(models: &'a [PathBuf], current: &Path, forward: bool) -> Option<&'a PathBuf> {
    let (before, after) = models.split_at(models.partition_point(|path| sort_key(path) < sort_key(current)));
    let mut others = after.iter().chain(before).filter(|path| *path != current);
    if forward { others.next() } else { others.next_back() }
}
