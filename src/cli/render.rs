//! `linework render`

use std::path::PathBuf;

use anyhow::Result;

use super::setup::{Ready, ViewArguments};
use super::{Verdict, terminal};
use crate::files;
use crate::qa::{capture, shot};

#[derive(clap::Args)]
pub struct Render {
    /// Models, folders of models, or sample:NAME; they share one scene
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
    #[command(flatten)]
    view: ViewArguments,
}

impl Render {
    pub fn run(self) -> Result<Verdict> {
        let (Ready { mut renderer, views, .. }, faults) = self.view.open(&self.files)?;
        let stage = renderer.stage().clone();
        for (camera, view) in &views {
            let write = |path: &PathBuf, bytes: &[u8]| {
                let path = if views.len() > 1 { with_suffix(path, camera) } else { path.clone() };
                stage.models().try_for_each(|model| files::refuse_to_replace(&model.source, &path))?;
                files::write(&path, bytes).inspect(|()| terminal::say(path.display()))
            };
            let (picture, record) =
                (capture::capture(&mut renderer, view, Default::default())?, capture::record(&renderer, view));
            write(&self.output, &shot::encode(&picture, Some(&record))?)?;
            self.save_view.iter().try_for_each(|path| write(path, record.to_json().as_bytes()))?;
        }
        // The process is about to end, and the system frees a large scene far faster.
        std::mem::forget(renderer);
        Ok(Verdict::faulty_if(self.strict && faults > 0))
    }
}

/// `out.png` and `top` make `out-top.png`.
fn with_suffix(path: &std::path::Path, suffix: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{}", suffix.replace(|letter: char| !letter.is_alphanumeric(), "_")));
    path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
}
