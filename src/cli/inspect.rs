//! `linework inspect`

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use serde_json::json;

use super::Verdict;
use super::terminal::{say, say_json};
use crate::import::progress::Progress;
use crate::import::{self, KeepBytes};
use crate::loading;
use crate::qa::grouped;
use crate::scene::material::Origin;
use crate::scene::{Finding, Model, Severity, Stage, Staging};
use crate::view::request::listed;

#[derive(clap::Args)]
pub struct Inspect {
    /// A model, or sample:NAME
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Inspect {
    pub fn run(self) -> Result<Verdict> {
        let input = loading::input(&self.file)?;
        let model = import::read(&input, KeepBytes::No, &Progress::default()).inspect_err(|refusal| {
            let finding = Finding::new(Severity::Error, "", &refusal.cause);
            if self.json {
                say_json(&json!({"file": input.name(), "findings": [finding]}));
            }
        })?;
        let model = Arc::new(model);
        let stage = Stage::new(vec![model.clone()], &Staging::default());
        if self.json {
            print_json(&model, &stage);
        } else {
            print_text(&model, &stage);
        }
        Ok(Verdict::faulty_if(model.findings.iter().any(|finding| finding.severity == Severity::Error)))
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

/// What flags can choose by index or name.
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
    (report["extensions"], report["findings"]) = (json!(model.extensions), json!(model.findings));
    say_json(&report);
}

fn print_text(model: &Model, stage: &Stage) {
    let row = |label: &str, value: String| (!value.is_empty()).then(|| say(format_args!("  {label:<12}{value}")));
    let counted = |counts: Vec<(&str, usize)>| {
        counts
            .iter()
            .filter(|(_, count)| *count > 0)
            .map(|(name, count)| format!("{name} {}", grouped(*count as u64)))
            .collect::<Vec<_>>()
            .join(", ")
    };
    say(&model.source.name);
    row("generator", model.generator.clone());
    row("contents", counted(contents(model).to_vec()));
    row("drawn", counted(stage.counts().named().collect()));
    if !stage.bounds.is_empty() {
        row("size", format!("{} m", stage.bounds.size().as_vec3()));
        row("centre", format!("{:.3} m{}", stage.bounds.center(), if model.on_globe { ", on the globe" } else { "" }));
    }
    for (label, names) in choices(model) {
        let is_lone_scene = label == "scenes" && names.len() == 1;
        if !names.is_empty() && !is_lone_scene {
            row(label, listed(names.into_iter().enumerate()));
        }
    }
    for (position, extension) in model.extensions.iter().enumerate() {
        let (drawn, required) =
            (if extension.drawn { "drawn" } else { "not drawn" }, if extension.required { ", required" } else { "" });
        row(if position == 0 { "extensions" } else { "" }, format!("{} ({drawn}{required})", extension.name));
    }
    say("");
    for finding in &model.findings {
        say(format_args!("{}: {finding}", finding.severity));
    }
    let count = |severity| {
        model.findings.iter().filter(|finding| finding.severity == severity).map(|finding| finding.count).sum::<usize>()
    };
    say(format_args!("errors: {}, warnings: {}", count(Severity::Error), count(Severity::Warning)));
}
