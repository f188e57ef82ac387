//! `linework inspect`

mod model;
mod summary;
mod tileset;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use crate::base::jobs::Progress;
use crate::base::storage::Location;
use crate::base::{panics, text};
use crate::cli::accepting::AcceptingFlags;
use crate::cli::network::{NetworkFlags, model_name};
use crate::cli::terminal::{self, say, say_json};
use crate::cli::value_parser;
use crate::cli::verdict::Verdict;
use crate::formats::import::{self, KeepBytes};
use crate::formats::loading;
use crate::qa::inspection::accepted::{Accepted, Naming};
use crate::qa::inspection::{Inspected, Inspection};
use crate::qa::listing::{self, Listing, Taken};
use crate::scene::{Code, Finding, Model};
use crate::view::styles::departures;
use crate::view::styles::sheet::{Sheet, SheetFile};
use summary::FindingCounts;

#[derive(clap::Args)]
pub struct Inspect {
    /// Models, tilesets, folders of them, URLs, ion:ASSET or sample:NAME
    #[arg(required = true, value_name = "FILE", value_parser = model_name())]
    files: Vec<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Exit with 1 if there are warnings too
    #[arg(long)]
    strict: bool,
    /// List every finding, and fold none into another
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    accepting: AcceptingFlags,
    /// A style sheet to hold the files to. Each material that it would change is a warning
    #[arg(long = "style", value_name = "SHEET.json", value_parser = value_parser::sheet())]
    sheet: Option<SheetFile>,
    #[command(flatten)]
    pub(super) network: NetworkFlags,
}

/// One file to inspect.
struct Input {
    location: Location,
    /// The path as it was given, or within the one folder that was given.
    label: String,
    naming: Naming,
}

/// All the files of a run are held to the same criteria.
struct Criteria {
    sheet: Sheet,
    /// For each distinct way in which a model has met the sheet, which of its rules matched.
    matched_rules: Mutex<BTreeSet<Vec<bool>>>,
    accepted: Accepted,
    folds: bool,
}

struct Report {
    /// A file that cannot be opened has no model, and that error as its finding.
    model: Option<Arc<Model>>,
    inspected: Inspected,
}

impl Inspect {
    pub fn run(self) -> Result<Verdict> {
        let sheet = self.sheet.map(|file| file.sheet).unwrap_or_default();
        let criteria =
            Criteria { sheet, matched_rules: Mutex::default(), accepted: self.accepting.read()?, folds: !self.all };
        let inputs = inputs(&self.files)?;
        let mut counts = FindingCounts::default();
        if let [input @ Input { naming: Naming::Alone, .. }] = &inputs[..] {
            counts.add(&report_alone(input, &criteria, self.json)?.inspected);
        } else {
            let mut reports = Vec::new();
            for (position, input) in inputs.iter().enumerate() {
                let activity = format!("{}/{} {}", position + 1, inputs.len(), input.label);
                let report =
                    terminal::with_progress(&activity, |progress| criteria.report_among_others(input, progress));
                counts.add(&report.inspected);
                if self.json {
                    reports.push(report.to_json(input));
                } else {
                    report.print(&input.label);
                    say("");
                }
            }
            if self.json {
                say_json(&json!({"files": reports}));
            } else {
                say(format_args!("in {}, {counts}", text::counted(inputs.len(), "file")));
            }
        }
        criteria.warn_of_unmatched_rules();
        Ok(Verdict::faulty_if(counts.errors > 0 || (self.strict && counts.warnings > 0)))
    }
}

fn inputs(paths: &[PathBuf]) -> Result<Vec<Input>> {
    let mut inputs = Vec::new();
    for path in paths {
        let path = &loading::terrain_in(path).unwrap_or_else(|| path.clone());
        if !path.is_dir() {
            let naming = if paths.len() == 1 { Naming::Alone } else { Naming::AmongOthers };
            inputs.push(Input { location: loading::input(path)?, label: listing::label_of(path), naming });
            continue;
        }
        let listing = Listing::of(path, Taken::WithTilesets)?;
        ensure!(!listing.models.is_empty(), listing.lack_in(path));
        let prefix = if paths.len() == 1 { Path::new("") } else { path };
        inputs.extend(listing.models.iter().map(|model| Input {
            location: Location::File(path.join(model)),
            label: listing::label_of(&prefix.join(model)),
            naming: Naming::InFolder,
        }));
    }
    Ok(inputs)
}

/// A run's only file fails the run if it cannot be opened.
fn report_alone(input: &Input, criteria: &Criteria, prints_json: bool) -> Result<Report> {
    let report = terminal::with_progress(&input.label, |progress| criteria.report(input, progress));
    match &report {
        Ok(report) if prints_json => say_json(&report.to_json(input)),
        Ok(report) => report.print(&input.location.name()),
        Err(error) if prints_json => say_json(&Report::of_failure(vec![error.finding()], 0).to_json(input)),
        Err(_) => {}
    }
    Ok(report?)
}

impl Criteria {
    fn report(&self, input: &Input, progress: &Progress) -> Result<Report, import::ImportError> {
        let model = Arc::new(import::read(&input.location, KeepBytes::No, &Progress::default())?);
        let hold_to_sheet = |model: &Model| {
            if model.tileset.is_some() {
                return Vec::new();
            }
            self.matched_rules.lock().unwrap_or_else(PoisonError::into_inner).insert(self.sheet.matches_in(model));
            departures::find(&self.sheet, model)
        };
        let filter = self.accepted.filter_for(&input.label, input.naming);
        let inspected =
            Inspection { check: &hold_to_sheet, filter, folds: self.folds, judges_tiling: true }.run(&model, progress);
        Ok(Report { model: Some(model), inspected })
    }

    /// Whatever goes wrong with one file is that file's finding, and the run goes on.
    fn report_among_others(&self, input: &Input, progress: &Progress) -> Report {
        let failure = match panics::catch(|| self.report(input, progress)) {
            Ok(Ok(report)) => return report,
            Ok(Err(error)) => error.finding(),
            Err(panic) => Finding::new(Code::InternalError, "", panic.to_string()),
        };
        let mut filter = self.accepted.filter_for(&input.label, input.naming);
        Report::of_failure(filter.apply(vec![failure]), filter.accepted_count)
    }

    /// The warning is no finding, since a house sheet names more materials than any one file has.
    fn warn_of_unmatched_rules(self) {
        if let Some(warning) = self.sheet.unmatched_warning(self.matched_rules.into_inner().unwrap_or_default()) {
            terminal::warn(format_args!("warning: {warning}"));
        }
    }
}

impl Report {
    fn of_failure(findings: Vec<Finding>, accepted_count: usize) -> Self {
        Self { model: None, inspected: Inspected { findings, accepted_count, totals: None } }
    }

    fn to_json(&self, input: &Input) -> Value {
        let mut report = match &self.model {
            None => json!({"file": input.location.name()}),
            Some(model) => match model.tileset.as_ref().zip(self.inspected.totals.as_ref()) {
                Some((tileset, totals)) => tileset::to_json(model, tileset, totals),
                None => model::to_json(model),
            },
        };
        report["path"] = input.label.as_str().into();
        report["accepted"] = self.inspected.accepted_count.into();
        report["findings"] = json!(self.inspected.findings);
        report
    }

    fn print(&self, title: &str) {
        match &self.model {
            None => say(title),
            Some(model) => match model.tileset.as_ref().zip(self.inspected.totals.as_ref()) {
                Some((tileset, totals)) => tileset::print(title, model, tileset, totals),
                None => model::print(title, model),
            },
        }
        say("");
        for finding in &self.inspected.findings {
            say(finding.with_severity_and_code());
        }
        let mut counts = FindingCounts::default();
        counts.add(&self.inspected);
        say(counts);
    }
}
