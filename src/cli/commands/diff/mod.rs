//! `linework diff`

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use crate::analysis::diff::{self, Change};
use crate::base::choice::Choice;
use crate::base::quantity::Unit;
use crate::base::text::{grouped, printable};
use crate::cli::flags::PaperFlags;
use crate::cli::output::{self, Medium, Outputs};
use crate::cli::setup::ViewArguments;
use crate::cli::terminal;
use crate::cli::value_parser::typed;
use crate::cli::verdict::Verdict;
use crate::drawing::Format;
use crate::qa::prepared::Prepared;
use crate::render::RenderContext;
use crate::render::gpu::Gpu;
use crate::scene::stage::versions::Versions;
use crate::view::options::Units;
use crate::view::values::NonNegative;

/// Longer names push their line's remark aside.
const MAX_NAME_COLUMN: usize = 48;

#[derive(clap::Args)]
pub struct Diff {
    /// The earlier version of a model
    old: PathBuf,
    /// The later version
    new: PathBuf,
    /// The largest distance that counts as no change [default: what 32-bit floats and the files' compression lose]
    #[arg(long, value_name = "METRES", value_parser = typed::<NonNegative>(Unit::Metres))]
    within: Option<NonNegative>,
    /// Also draw the changes in colour, and the rest as a ghost
    #[arg(short, long, value_name = "OUT.png|OUT.svg|OUT.pdf")]
    output: Option<PathBuf>,
    /// Print one JSON object: the changes, the pictures, and the findings
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    paper: PaperFlags,
    #[command(flatten)]
    view: ViewArguments,
}

impl Diff {
    pub fn run(self) -> Result<Verdict> {
        let paths = [self.old.clone(), self.new.clone()];
        for path in &paths {
            ensure!(!path.is_dir(), "{}: it is a folder, and diff takes two files", path.display());
        }
        if let Some(path) = &self.output {
            output::check(self.paper.into(), path)?;
        }
        let mut prepared = self.view.open_versions(&paths)?;
        let (stage, view) = (prepared.session.stage(), &prepared.views[0].1);
        let (versions, units) =
            ([0, 1].map(|file| stage.files().nth(file).expect("two files are open")), view.options.units);
        let within_m = self.within.map(|NonNegative(metres)| metres);
        let diff = terminal::with_progress("Comparing", |progress| {
            diff::compare(versions, &view.scene_state, within_m, progress)
        })?;
        let versions =
            Versions { changed: Arc::new(diff.changed_parts()), ..Versions::new(versions[0].key, versions[1].key) };
        let pictures = self.draw(&mut prepared, &versions)?;

        if self.json {
            let [old_parts, new_parts] = diff.part_counts;
            terminal::say_json(&json!({
                "old": {"path": self.old.to_string_lossy(), "parts": old_parts},
                "new": {"path": self.new.to_string_lossy(), "parts": new_parts},
                "within_m": diff.within_m,
                "changes": diff.changes.iter().map(describe).collect::<Vec<_>>(),
                "pictures": pictures.iter().map(|path| json!({"path": path.to_string_lossy()})).collect::<Vec<_>>(),
                "findings": prepared.session.findings().collect::<Vec<_>>(),
            }));
        } else {
            print(&diff, units);
            pictures.iter().for_each(|path| terminal::say(path.display()));
        }
        Ok(Verdict::faulty_if(!diff.changes.is_empty()))
    }

    /// Returns the files that it has written.
    fn draw(&self, prepared: &mut Prepared, versions: &Versions) -> Result<Vec<PathBuf>> {
        let Some(output) = &self.output else { return Ok(Vec::new()) };
        for (_, view) in &mut prepared.views {
            view.scene_state.versions = Some(versions.clone());
            view.options.x_ray = self.view.request().options.x_ray.unwrap_or(true);
        }
        prepared.session.set_scene_state(&prepared.views[0].1.scene_state);
        let mut medium = match Format::of(output) {
            Some(format) => Medium::Drawing(format, prepared.paper(self.paper.into())),
            None => Medium::Picture(Box::new(prepared.renderer(Arc::new(RenderContext::new(Gpu::headless()?)))?)),
        };
        let mut outputs = Outputs::default();
        for ((_, view), path) in prepared.views.iter().zip(output::paths_for(output, &prepared.views)) {
            let (bytes, _) = medium.make(&mut prepared.session, view, &path)?;
            outputs.add(path, bytes);
        }
        outputs.write()
    }
}

fn describe(change: &Change) -> Value {
    json!({
        "kind": change.kind,
        "name": change.name,
        "distance_m": change.distance_m,
        "details": change.details,
        "path": change.path,
        "old": change.old,
        "new": change.new,
        "bounds": {"min": change.bounds.min, "max": change.bounds.max},
    })
}

fn print(diff: &diff::Diff, units: Units) {
    let lengths = diff.changes.iter().map(|change| printable(&change.name).chars().count());
    let width = lengths.max().unwrap_or(0).min(MAX_NAME_COLUMN);
    for change in &diff.changes {
        let line = format!("{:<9} {:<width$}  {}", change.kind.name(), printable(&change.name), change.remark(units));
        terminal::say(line.trim_end());
    }
    let [old_parts, new_parts] = diff.part_counts.map(|count| grouped(count as u64));
    let verdict = if diff.changes.is_empty() { "no changes".to_owned() } else { diff.summary() };
    terminal::say(format_args!("{verdict} (parts: {old_parts} old, {new_parts} new)"));
}
