//! The picture or the drawing that a command writes for each of its views.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::terminal;
use crate::base::files;
use crate::drawing::{self, Format};
use crate::qa::session::HeadlessSession;
use crate::qa::{capture, shot};
use crate::render::Renderer;
use crate::view::View;
use crate::view::paper::Paper;
use crate::view::record::Record;

pub enum Medium {
    Picture(Box<Renderer>),
    Drawing(Format, Paper),
}

/// Refuses flags that the kind of file has no use for.
pub fn check_paper(paper: Paper, path: &Path) -> Result<()> {
    let is_used = paper.is_plain() || Format::of(path).is_some();
    ensure!(is_used, "{}: --paper-scale and --scale-bar are for drawings, which end in .svg or .pdf", path.display());
    Ok(())
}

impl Medium {
    /// Returns the file's bytes, and the record that they carry. `path` is for messages.
    pub fn make(&mut self, session: &mut HeadlessSession, view: &View, path: &Path) -> Result<(Vec<u8>, Record)> {
        match self {
            Self::Picture(renderer) => {
                session.show(renderer, view);
                terminal::warn_of_new_faults(session);
                let (picture, record) =
                    (capture::capture(renderer, view, Default::default())?, capture::record(renderer, view));
                Ok((shot::encode(&picture, Some(&record))?, record))
            }
            Self::Drawing(format, paper) => {
                let name = path.display().to_string();
                paper.size_px(view).map_err(|cause| anyhow::anyhow!("{name}: {cause}{}", hint(view)))?;
                session.wait_for_tiles(view);
                let stage = session.stage().with_state(&view.scene_state);
                let written =
                    terminal::with_progress(&name, |progress| drawing::write(&stage, view, *paper, *format, progress))
                        .context(name)?;
                written.warnings.into_iter().for_each(|warning| session.warn(warning));
                terminal::warn_of_new_faults(session);
                Ok((written.bytes, written.record))
            }
        }
    }

    /// Writes the file, but never replaces a model, or a file that one needs.
    pub fn write(&self, session: &HeadlessSession, path: &Path, bytes: &[u8]) -> Result<()> {
        let stage = match self {
            Self::Picture(renderer) => renderer.stage(),
            Self::Drawing(..) => session.stage(),
        };
        stage.staged().iter().try_for_each(|staged| staged.model.source.refuse_to_replace(path))?;
        files::write(path, bytes)
    }
}

fn hint(view: &View) -> &'static str {
    if view.camera.is_orthographic() { "" } else { "; add --orthographic" }
}

/// With several views, `out.png` and the camera `top` make `out-top.png`.
pub fn path_for(path: &Path, camera: &str, view_count: usize) -> PathBuf {
    if view_count == 1 {
        return path.to_owned();
    }
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{}", camera.replace(|letter: char| !letter.is_alphanumeric(), "_")));
    path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
}
