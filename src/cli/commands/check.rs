//! `linework check`

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};
use indicatif::{ProgressBar, ProgressStyle};

use super::compare::Tolerance;
use super::diff::CriteriaFlags;
use crate::base::text::printable;
use crate::cli::accepting::AcceptingFlags;
use crate::cli::network::NetworkFlags;
use crate::cli::setup::ViewArguments;
use crate::cli::terminal;
use crate::cli::verdict::Verdict;
use crate::qa::check::{self, Drawn, OldModels, Outcome, Shard, Status};
use crate::qa::listing::Taken;
use crate::qa::prepared::Prepared;
use crate::qa::replay::Replay;
use crate::render::RenderContext;
use crate::render::gpu::Gpu;
use crate::scene::Model;
use crate::view::record::Record;
use crate::view::{Edits, View};

#[derive(clap::Args)]
pub struct Check {
    /// The models, in and below this folder
    folder: PathBuf,
    /// The folder of baselines: a/b.glb has a/b.glb.png
    #[arg(long, value_name = "DIR")]
    baselines: PathBuf,
    /// The folder for index.html, report.json and junit.xml
    #[arg(long, value_name = "DIR")]
    report: PathBuf,
    /// Write the baselines of new and changed models
    #[arg(long)]
    update: bool,
    /// Read every tile, and fail a model that has errors or warnings, or whose picture is blank
    #[arg(long)]
    strict: bool,
    /// Take each tileset as one model, in place of its tiles
    #[arg(long)]
    tilesets: bool,
    /// Split the models into N shards, and take only the Ith, counting from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    tolerance: Tolerance,
    #[command(flatten)]
    accepting: AcceptingFlags,
    /// A folder with the old versions of the models. The report then lists what has changed in each changed model
    #[arg(long, value_name = "DIR")]
    old_models: Option<PathBuf>,
    #[command(flatten)]
    criteria: CriteriaFlags,
    #[command(flatten)]
    view: ViewArguments,
    #[command(flatten)]
    pub(super) network: NetworkFlags,
}

impl Check {
    pub fn run(self) -> Result<Verdict> {
        let Self {
            network: _,
            folder,
            baselines,
            report,
            update,
            strict,
            tilesets,
            shard,
            tolerance,
            accepting,
            old_models,
            criteria,
            view,
        } = self;
        let request = view.request();
        request.style.check().map_err(|cause| anyhow!(cause))?;
        let taken = if tilesets { Taken::WithTilesets } else { Taken::Gltf };
        let check = check::Check {
            folder,
            baselines,
            report,
            update,
            strict,
            taken,
            threshold: tolerance.threshold,
            allowance: tolerance.allow,
            accepted: accepting.read()?,
            shard,
            old_models: old_models.map(|folder| OldModels { folder, criteria: criteria.read() }),
        };
        let wait =
            || terminal::warn(format_args!("note: another run has {}, so this one waits", check.report.display()));
        let _report = check.begin_report(wait)?;
        let (models, given, environment) = (check.list()?, view.replay()?, view.environment()?);
        let context = Arc::new(RenderContext::new(Gpu::headless()?));

        let mut draw = |model: Model, baseline: Option<&Record>| {
            // A baseline's style edits would hide a change to the file's own styles.
            let unedited = |record: &Record| Record {
                view: View { edits: Edits::default(), ..record.view.clone() },
                ..record.clone()
            };
            let replay = given
                .clone()
                .or(baseline.map(|record| Replay { record: unedited(record), folder: check.baselines.clone() }));
            let mut prepared = Prepared::new(vec![Arc::new(model)], &request, replay.as_ref(), environment.clone())?;
            ensure!(prepared.views.len() == 1, "check takes one camera");
            let (picture, record) = prepared.capture(context.clone())?;
            let findings = prepared.session.file_findings().cloned().collect();
            let picture_warnings = prepared.session.picture_warnings().cloned().collect();
            Ok(Drawn { picture, record, findings, picture_warnings })
        };
        let bar = ProgressBar::new(models.len() as u64)
            .with_style(ProgressStyle::with_template("{bar:30} {pos}/{len} {eta} {wide_msg}")?);
        let mut outcomes = Vec::new();
        for (number, model) in models.iter().enumerate() {
            bar.set_message(printable(&model.to_string_lossy()));
            let outcome = check.model(number, model, &mut draw);
            if outcome.status != Status::Passed {
                bar.suspend(|| print(&outcome, strict));
            }
            outcomes.push(outcome);
            bar.inc(1);
        }
        bar.finish_and_clear();

        let page = check.finish_report(&mut outcomes, &context.gpu.driver())?;
        let counts: Vec<String> =
            check::count_statuses(&outcomes).map(|(status, count)| format!("{count} {}", status.name())).collect();
        terminal::say(format_args!("{}; see {}", counts.join(", "), page.display()));
        Ok(Verdict::faulty_if(outcomes.iter().any(|outcome| check.fails(outcome.status))))
    }
}

/// A strict check also prints the first faults, so that a log says why it failed.
fn print(outcome: &Outcome, is_strict: bool) {
    const MAX_PRINTED_FAULTS: usize = 10;
    terminal::say(format_args!("{:<8}{}: {}", outcome.status.name(), outcome.path, outcome.message));
    if let Some(diff) = &outcome.diff {
        terminal::say(format_args!("{:<8}{}", "", diff.summary));
    }
    if is_strict {
        for fault in outcome.faults().take(MAX_PRINTED_FAULTS) {
            terminal::say(format_args!("{:<8}{}", "", fault.with_severity_and_code()));
        }
    }
}
