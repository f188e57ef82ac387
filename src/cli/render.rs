//! `linework render`

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::{Value, json};

use super::setup::{Ready, ViewArguments};
use super::{Verdict, terminal};
use crate::files;
use crate::qa::{capture, shot};
use crate::scene::features::coloring::Coloring;
use crate::scene::{Severity, Stage};
use crate::view::record::Record;

#[derive(clap::Args)]
pub struct Render {
    /// Models, tilesets, folders of models, or sample:NAME; they share one scene
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The PNG to write. With several cameras (--camera front,top), each one's name is added to it
    #[arg(short, long, value_name = "OUT.png")]
    output: PathBuf,
    /// Also write the view as JSON
    #[arg(long, value_name = "VIEW.json")]
    save_view: Option<PathBuf>,
    /// Exit with 1 if there are errors or warnings
    #[arg(long)]
    strict: bool,
    /// Print one JSON object: the pictures, the tiles in each, and the findings
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    view: ViewArguments,
}

impl Render {
    pub fn run(self) -> Result<Verdict> {
        let (Ready { mut scenery, views, .. }, mut renderer) = self.view.open_to_draw(&self.files)?;
        let mut pictures = Vec::new();
        for (camera, view) in &views {
            scenery.show(&mut renderer, view);
            scenery.complain();
            let (picture, record) =
                (capture::capture(&mut renderer, view, Default::default())?, capture::record(&renderer, view));
            let write = |path: &PathBuf, bytes: &[u8]| {
                let path = if views.len() > 1 { with_suffix(path, camera) } else { path.clone() };
                renderer
                    .stage()
                    .staged()
                    .iter()
                    .try_for_each(|staged| files::refuse_to_replace(&staged.model.source, &path))?;
                files::write(&path, bytes)?;
                if !self.json {
                    terminal::say(path.display());
                }
                anyhow::Ok(path)
            };
            let path = write(&self.output, &shot::encode(&picture, Some(&record))?)?;
            self.save_view.iter().try_for_each(|path| write(path, record.to_json().as_bytes()).map(drop))?;
            pictures.push(describe(&path, &record, scenery.stage()));
        }
        if self.json {
            terminal::say_json(&json!({"pictures": pictures, "findings": scenery.findings().collect::<Vec<_>>()}));
        }
        let has_faults = scenery.findings().any(|finding| finding.severity != Severity::Info);
        // The process is about to end, and the system frees a large scene far faster.
        std::mem::forget((renderer, scenery));
        Ok(Verdict::faulty_if(self.strict && has_faults))
    }
}

fn describe(path: &Path, record: &Record, stage: &Stage) -> Value {
    let mut tiles: Vec<&str> = stage.tiles().map(|staged| staged.model.source.name.as_str()).collect();
    tiles.sort_unstable();
    let mut picture = json!({"path": path.to_string_lossy(), "tiles": tiles});
    if let Some(Coloring { legend: Some(legend), .. }) = &record.view.staging.features.color_by {
        picture["legend"] =
            legend.entries().into_iter().map(|(value, color)| json!({"value": value, "color": color})).collect();
    }
    picture
}

/// `out.png` and `top` make `out-top.png`.
fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{}", suffix.replace(|letter: char| !letter.is_alphanumeric(), "_")));
    path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
}
