//! Checks every tile of the open tilesets in the background, as `inspect` does.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Document;
use crate::base::jobs::{Job, Runner};
use crate::qa::inspection::Inspection;
use crate::scene::{Finding, Model, ModelKey};

/// The audit of each tileset that has been asked for. It lasts until that tileset is reloaded or removed.
#[derive(Default)]
pub struct Audits(BTreeMap<ModelKey, (Arc<Model>, Audit)>);

enum Audit {
    Running(Job<Vec<Finding>>),
    Done(Vec<Finding>),
}

impl Audits {
    /// Returns all the findings of a tileset, once its audit has ended.
    pub fn findings_of(&self, key: ModelKey) -> Option<&[Finding]> {
        match self.0.get(&key)? {
            (_, Audit::Running(_)) => None,
            (_, Audit::Done(findings)) => Some(findings),
        }
    }

    /// Returns the fraction that is done of the audit that is furthest behind, or `None` if none is running.
    pub fn fraction_done(&self) -> Option<f32> {
        let fraction_of = |(_, audit): &(_, Audit)| match audit {
            Audit::Running(job) => Some(job.progress().fraction()),
            Audit::Done(_) => None,
        };
        self.0.values().filter_map(fraction_of).min_by(f32::total_cmp)
    }

    pub fn cancel(&mut self) {
        self.0.retain(|_, (_, audit)| matches!(audit, Audit::Done(_)));
    }
}

impl Document {
    pub fn start_audits(&mut self, runner: &Runner) {
        for (staged, _) in self.stage.tilesets() {
            let model = staged.model.clone();
            let job = runner.spawn("audit", move |progress| Inspection::default().run(&model, progress).findings);
            self.audits.0.insert(staged.key, (staged.model.clone(), Audit::Running(job)));
        }
    }

    /// Returns whether every tile of every open tileset has been checked.
    pub fn is_audited(&self) -> bool {
        self.stage.tilesets().all(|(staged, _)| self.audits.findings_of(staged.key).is_some())
    }

    /// Collects the audits that have ended, and drops those of files that have changed. Call it on every frame.
    pub fn sync_audits(&mut self, runner: &Runner) {
        self.audits.0.retain(|&key, (model, audit)| {
            let outcome = if let Audit::Running(job) = audit { job.poll() } else { None };
            match outcome {
                Some(Ok(findings)) => *audit = Audit::Done(findings),
                Some(Err(panic)) => {
                    runner.report(panic);
                    return false;
                }
                None => {}
            }
            self.stage.get(key).is_some_and(|staged| Arc::ptr_eq(&staged.model, model))
        });
    }
}
