//! Compares a folder of models with a folder of baselines, and writes the report.

mod html;
mod junit;
mod old_models;

use std::collections::HashSet;
use std::fs::{File, TryLockError};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, ensure};
use image::RgbaImage;
use serde::Serialize;

use super::compare::{self, Allowance, Difference};
use super::inspection::Inspection;
use super::inspection::accepted::{Accepted, Naming};
use super::listing::{self, Listing, Taken};
use super::shot;
use crate::base::jobs::Progress;
use crate::base::storage::Location;
use crate::base::{files, panics};
use crate::formats::import::{self, KeepBytes};
use crate::scene::model::findings;
use crate::scene::{Code, Finding, Model};
use crate::view::record::Record;
use old_models::ModelDiff;
pub use old_models::OldModels;

/// The statuses are in the report's order, the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Error,
    Changed,
    Missing,
    New,
    Passed,
}

impl Status {
    pub const ALL: [Self; 5] = [Self::Error, Self::Changed, Self::Missing, Self::New, Self::Passed];

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(Debug, Serialize)]
pub struct Outcome {
    /// The model's path within the folder, with forward slashes.
    pub path: String,
    pub status: Status,
    pub message: String,
    pub difference: Option<Difference>,
    /// The pictures' paths are relative to the report.
    pub pictures: Pictures,
    pub findings: Vec<Finding>,
    /// Only a model whose picture has changed is compared with its old version, and only if that is at hand.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diff: Option<ModelDiff>,
}

impl Outcome {
    pub fn faults(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| finding.is_fault())
    }
}

#[derive(Debug, Default, Serialize)]
pub struct Pictures {
    pub before: Option<String>,
    pub after: Option<String>,
    pub difference: Option<String>,
}

/// One of `count` equal portions of the models. `index` counts from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    index: usize,
    count: NonZeroUsize,
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text
            .split_once('/')
            .and_then(|(index, count)| Some(Self { index: index.parse().ok()?, count: count.parse().ok()? }));
        parts
            .filter(|shard| (1..=shard.count.get()).contains(&shard.index))
            .ok_or_else(|| "a shard is I/N, with I from 1 to N".to_owned())
    }
}

pub struct Check {
    pub folder: PathBuf,
    pub baselines: PathBuf,
    pub report: PathBuf,
    pub update: bool,
    pub strict: bool,
    pub taken: Taken,
    pub threshold: f64,
    pub allowance: Allowance,
    pub accepted: Accepted,
    pub shard: Option<Shard>,
    pub old_models: Option<OldModels>,
}

/// A model as it is drawn now.
pub struct Drawn {
    pub picture: RgbaImage,
    pub record: Record,
    /// These are the findings of the file, of the tiles in the picture, and of the picture itself.
    pub findings: Vec<Finding>,
    pub picture_warnings: Vec<Finding>,
}

impl Drawn {
    fn guards_nothing(&self) -> bool {
        self.picture_warnings.iter().any(|warning| warning.code == Code::PictureBlank)
            || self.picture.pixels().all(|pixel| pixel == self.picture.get_pixel(0, 0))
    }
}

/// Draws a model, starting from its baseline's record if it has one.
pub type Draw<'a> = &'a mut dyn FnMut(Model, Option<&Record>) -> Result<Drawn>;

const PICTURES: &str = "pictures";
const JSON_NAME: &str = "report.json";
const JUNIT_NAME: &str = "junit.xml";
const PAGE_NAME: &str = "index.html";

impl Check {
    /// Lists this shard's models, relative to the folder: those that exist, and then those that have only a baseline.
    pub fn list(&self) -> Result<Vec<PathBuf>> {
        ensure!(self.folder.is_dir(), "{}: it is not found, or is not a folder", self.folder.display());
        if let Some(OldModels { folder, .. }) = &self.old_models {
            ensure!(folder.is_dir(), "{}: it is not found, or is not a folder", folder.display());
        }
        let listing = Listing::of(&self.folder, self.taken)?;
        let present: HashSet<&PathBuf> = listing.models.iter().collect();
        let lacks_model = |baseline: &Path| {
            let model = baseline.with_extension("");
            baseline.extension().is_some_and(|extension| extension == "png")
                && listing.would_take(&model)
                && !present.contains(&model)
        };
        let orphans =
            if self.baselines.is_dir() { listing::paths_within(&self.baselines, lacks_model)? } else { Vec::new() };
        let mut missing: Vec<PathBuf> = orphans.iter().map(|baseline| baseline.with_extension("")).collect();
        // A mistyped folder must not retire every baseline.
        ensure!(!present.is_empty() || (!missing.is_empty() && !self.update), listing.lack_in(&self.folder));
        let mut models = listing.models;
        if let Some(Shard { index, count }) = self.shard {
            models = models.into_iter().skip(index - 1).step_by(count.get()).collect();
            // Another shard may be setting these aside just now, so one shard takes them all.
            missing.retain(|_| index == 1);
        }
        Ok([models, missing].concat())
    }

    /// Takes the report's folder for this run, for as long as the result is kept, and clears an earlier report out of it.
    /// A run that is killed then leaves none that says that all passed. `on_wait` is called if another run has the folder.
    pub fn begin_report(&self, on_wait: impl FnOnce()) -> Result<impl Sized> {
        let folder = self.report.join(PICTURES);
        std::fs::create_dir_all(&folder).with_context(|| format!("{}: the folder cannot be made", folder.display()))?;
        // Windows cannot lock a folder. Some network folders lock nothing, and there the run goes ahead.
        let lock = if cfg!(windows) { File::create(folder.join("lock")) } else { File::open(&folder) };
        if let Ok(lock) = &lock
            && matches!(lock.try_lock(), Err(TryLockError::WouldBlock))
        {
            on_wait();
            lock.lock()?;
        }
        [JSON_NAME, JUNIT_NAME, PAGE_NAME].iter().try_for_each(|name| files::remove(&self.report.join(name)))?;
        let is_ours = |path: &Path| {
            let parts = path.file_name().and_then(|name| name.to_str()?.split_once('-'));
            parts.is_some_and(|(number, role)| {
                number.parse::<usize>().is_ok() && ["before.png", "after.png", "difference.png"].contains(&role)
            })
        };
        files::find_below(&folder, is_ours)?.iter().try_for_each(|picture| files::remove(picture))?;
        Ok(lock)
    }

    /// Whatever goes wrong with one model is that model's error, and no more.
    pub fn model(&self, number: usize, relative: &Path, draw: Draw<'_>) -> Outcome {
        let mut outcome = Outcome {
            path: listing::label_of(relative),
            status: Status::Error,
            message: String::new(),
            difference: None,
            pictures: Pictures::default(),
            findings: Vec::new(),
            diff: None,
        };
        let judged = panics::catch(|| self.judge(number, relative, draw, &mut outcome));
        if let Err(error) = judged.unwrap_or_else(|panic| Err(panic.into())) {
            outcome.status = Status::Error;
            outcome.message = format!("{error:#}");
        }
        outcome
    }

    fn judge(&self, number: usize, relative: &Path, draw: Draw<'_>, outcome: &mut Outcome) -> Result<()> {
        let (model, baseline_path) =
            (self.folder.join(relative), self.baselines.join(relative).with_added_extension("png"));
        let keep = |role: &str, picture: &RgbaImage, record: Option<&Record>| -> Result<Option<String>> {
            let name = format!("{PICTURES}/{number:05}-{role}.png");
            files::write(&self.report.join(&name), &shot::encode(picture, record)?).map(|()| Some(name))
        };
        let read = || anyhow::Ok((shot::read_picture(&baseline_path)?, shot::read_record_if_any(&baseline_path)?));
        let baseline = baseline_path.exists().then(read).transpose();
        let baseline = baseline.context("its baseline cannot be read, so it is neither compared nor replaced")?;
        if let Some((before, record)) = &baseline {
            outcome.pictures.before = keep("before", before, record.as_ref())?;
        }
        if model.symlink_metadata().is_err() {
            outcome.status = Status::Missing;
            outcome.message = "there is a baseline, but no model".to_owned();
            if self.update {
                std::fs::rename(&baseline_path, baseline_path.with_added_extension("removed"))?;
                outcome.message += "; the baseline is set aside with the extension .removed";
            }
            return Ok(());
        }

        let open = || import::open_unfolded(&Location::File(model.clone()), KeepBytes::No, &Progress::default());
        let filter = || self.accepted.filter_for(&outcome.path, Naming::InFolder);
        let opened = open()?;
        // A strict check reads every tile, and not only those that its picture shows.
        let inspect = || {
            Inspection { filter: filter(), judges_tiling: false, ..Inspection::default() }
                .run(&opened, &Progress::default())
        };
        let inspected = self.strict.then(inspect);
        let mut drawn = draw(opened, baseline.as_ref().and_then(|(_, record)| record.as_ref()))?;
        // A model that has moved out of its old view would get a blank baseline, which guards nothing.
        if self.update && baseline.is_some() && drawn.guards_nothing() {
            drawn = draw(open()?, None)?;
        }
        outcome.findings = match inspected {
            Some(inspected) => [inspected.findings, filter().apply(drawn.picture_warnings)].concat(),
            None => findings::folded(filter().apply(drawn.findings)),
        };
        outcome.pictures.after = keep("after", &drawn.picture, Some(&drawn.record))?;
        (outcome.status, outcome.message) =
            match baseline.map(|(before, _)| (compare::compare(&before, &drawn.picture, self.threshold), before)) {
                None => (Status::New, "it has no baseline".to_owned()),
                Some((Err(sizes), _)) => (Status::Changed, sizes.to_string()),
                Some((Ok(difference), before)) => {
                    outcome.difference = Some(difference);
                    if difference.changed_pixels > 0 {
                        outcome.pictures.difference =
                            keep("difference", &compare::picture(&before, &drawn.picture, self.threshold)?, None)?;
                    }
                    let status = if difference.exceeds(self.allowance) { Status::Changed } else { Status::Passed };
                    (status, difference.to_string())
                }
            };
        if let Some(old_models) = &self.old_models
            && outcome.status == Status::Changed
        {
            outcome.diff = Some(old_models.compare(relative, &model, &drawn.record.view));
        }
        let faults: usize = outcome.faults().map(|finding| finding.count).sum();
        ensure!(!self.strict || faults == 0, "--strict allows no errors or warnings, and it has {faults}");
        if self.update && outcome.status != Status::Passed {
            files::write(&baseline_path, &shot::encode(&drawn.picture, Some(&drawn.record))?)?;
            outcome.message += "; the baseline is now written";
        }
        Ok(())
    }

    pub fn fails(&self, status: Status) -> bool {
        status == Status::Error || (!self.update && status != Status::Passed)
    }

    /// Writes `report.json`, `junit.xml` and `index.html`, and returns the page's path.
    pub fn finish_report(&self, outcomes: &mut [Outcome], driver: &str) -> Result<PathBuf> {
        outcomes.sort_by_key(|outcome| outcome.status);
        let summary: serde_json::Map<_, _> =
            count_statuses(outcomes).map(|(status, count)| (status.name(), count.into())).collect();
        let program = concat!("linework ", env!("CARGO_PKG_VERSION"));
        let json = serde_json::json!({"program": program, "driver": driver, "updated": self.update, "summary": summary, "models": outcomes});
        files::write(&self.report.join(JSON_NAME), format!("{json:#}\n").as_bytes())?;
        files::write(&self.report.join(JUNIT_NAME), &junit::write(outcomes, |status| self.fails(status))?)?;
        let page = self.report.join(PAGE_NAME);
        files::write(&page, html::page(outcomes, &format!("{program} on {driver}")).as_bytes())?;
        Ok(page)
    }
}

/// Counts the outcomes that have each status.
pub fn count_statuses(outcomes: &[Outcome]) -> impl Iterator<Item = (Status, usize)> {
    Status::ALL.into_iter().map(|status| (status, outcomes.iter().filter(|outcome| outcome.status == status).count()))
}
