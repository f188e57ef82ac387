//! `linework inspect`

mod summary;
mod tileset;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use serde_json::json;

use crate::base::jobs::Progress;
use crate::cli::terminal::{self, say, say_json};
use crate::cli::value_parser;
use crate::cli::verdict::Verdict;
use crate::formats::import::{self, KeepBytes};
use crate::formats::loading;
use crate::scene::model::material::Origin;
use crate::scene::{Code, Finding, Model, SceneState, Severity, Stage};
use crate::view::request::listed;
use crate::view::styles::departures;
use crate::view::styles::sheet::{Sheet, SheetFile};
use summary::{counted, print_extensions, print_findings, print_size, row};

#[derive(clap::Args)]
pub struct Inspect {
    /// A model, a tileset, or sample:NAME
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// A style sheet to hold the file to. Each material that it would change is a warning
    #[arg(long = "style", value_name = "SHEET.json", value_parser = value_parser::sheet())]
    sheet: Option<SheetFile>,
}

impl Inspect {
    pub fn run(self) -> Result<Verdict> {
        let input = loading::input(&self.file)?;
        let mut model = import::read(&input, KeepBytes::No, &Progress::default()).inspect_err(|error| {
            let finding = Finding::new(Code::of_error(error.kind(), Code::FileMalformed), "", &error.cause);
            if self.json {
                say_json(&json!({"file": input.name(), "findings": [finding]}));
            }
        })?;
        let sheet = self.sheet.map(|file| file.sheet).unwrap_or_default();
        if let Some(tileset) = &model.tileset {
            return tileset::run(&model, tileset, &sheet, self.json);
        }
        warn_of_unmatched_rules(&sheet, [sheet.matches_in(&model)]);
        model.findings.extend(departures::find(&sheet, &model));
        model.findings = crate::scene::model::findings::folded(model.findings);
        model.findings.sort_by_key(|finding| finding.severity);
        let model = Arc::new(model);
        let stage = Stage::new(vec![model.clone()], &SceneState::default());
        if self.json {
            print_json(&model, &stage);
        } else {
            print_text(&model, &stage);
        }
        Ok(Verdict::faulty_if(model.findings.iter().any(|finding| finding.severity == Severity::Error)))
    }
}

/// The warning is no finding, since a house sheet names more materials than any one file has.
fn warn_of_unmatched_rules(sheet: &Sheet, matches: impl IntoIterator<Item = Vec<bool>>) {
    if let Some(warning) = sheet.unmatched_warning(matches) {
        terminal::warn(format_args!("warning: {warning}"));
    }
}

fn contents(model: &Model) -> [(&'static str, usize); 7] {
    [
        ("nodes", model.nodes.len()),
        ("meshes", model.meshes.len()),
        ("primitives", model.meshes.iter().map(|mesh| mesh.primitives.len()).sum()),
        ("materials", model.materials.iter().filter(|material| material.origin == Origin::File).count()),
        ("images", model.image_count),
        ("skins", model.skins.len()),
        ("lights", model.lights.len()),
    ]
}

/// Returns what flags can choose by index or name.
fn choices(model: &Model) -> [(&'static str, Vec<&str>); 4] {
    [
        ("scenes", model.scenes.iter().map(|scene| scene.name.as_str()).collect()),
        ("cameras", model.cameras.iter().map(|camera| camera.as_ref().map_or("", |camera| &camera.name)).collect()),
        ("animations", model.animations.iter().map(|animation| animation.name.as_str()).collect()),
        ("variants", model.variants.iter().map(String::as_str).collect()),
    ]
}

fn print_json(model: &Model, stage: &Stage) {
    let mut report = json!({
        "file": model.source.name,
        "blake3": model.source.hash,
        "generator": model.generator,
        "contents": contents(model).into_iter().map(|(name, count)| (name.to_owned(), count.into())).collect::<serde_json::Map<_, _>>(),
        "drawn": stage.counts(),
        "bounds": (!stage.bounds.is_empty()).then(|| json!({"min": stage.bounds.min, "max": stage.bounds.max})),
        "on_globe": model.on_globe,
    });
    for (key, names) in choices(model) {
        report[key] = names.into();
    }
    report["extensions"] = json!(model.extensions);
    report["findings"] = json!(model.findings);
    say_json(&report);
}

fn print_text(model: &Model, stage: &Stage) {
    say(&model.source.name);
    row("generator", model.generator.clone());
    row("contents", counted(contents(model)));
    row("drawn", counted(stage.counts().named()));
    print_size(&stage.bounds, model.on_globe);
    for (label, names) in choices(model) {
        let is_lone_scene = label == "scenes" && names.len() == 1;
        if !names.is_empty() && !is_lone_scene {
            row(label, listed(names.into_iter().enumerate()));
        }
    }
    print_extensions(&model.extensions);
    print_findings(&model.findings);
}
