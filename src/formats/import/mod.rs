//! Bytes to a [`Model`] and its findings. Input is checked here, once; nothing later doubts it.
//!
//! A reader that meets a fault reports it and returns `None` or a default. Readers that depend on it
//! then stay quiet, so that one fault makes one error.

mod foreign;
mod placement;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use glam::DAffine3;

use super::json::lazy::LazyJson;
use super::json::report::{Place, Report};
use super::limits::Budget;
use super::progress::Step;
use super::reading::{Reading, TileContent};
use super::resources::Resources;
use crate::base::jobs::Progress;
use crate::base::storage::Location;
use crate::geometry::globe::Y_UP_FROM_Z_UP;
use crate::scene::model::Source;
use crate::scene::{Finding, Model, Severity};

/// Why a file cannot be opened at all.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{file}: {cause}")]
pub struct ImportError {
    pub file: String,
    pub cause: String,
}

/// Whether a model holds on to its file's bytes, which saving and showing raw JSON need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeepBytes {
    Yes,
    No,
}

impl ImportError {
    fn new(input: &Location, cause: String) -> Self {
        Self { file: input.path().map_or_else(|| input.name(), |path| path.display().to_string()), cause }
    }
}

/// Reads a model to draw, and refuses one whose faults leave nothing of it.
pub fn open(input: &Location, keep: KeepBytes, progress: &Progress) -> Result<Arc<Model>, ImportError> {
    let model = read(input, keep, progress)?;
    why_nothing_is_drawn(&model).map_or(Ok(Arc::new(model)), |cause| Err(ImportError::new(input, cause)))
}

fn why_nothing_is_drawn(model: &Model) -> Option<String> {
    // The fault nearest to the bytes is the cause of the others.
    let depth = |finding: &&Finding| {
        ["/buffers", "/bufferViews", "/accessors", "/meshes"].map(|part| !finding.pointer.starts_with(part))
    };
    let errors = model.findings.iter().filter(|finding| {
        finding.severity == Severity::Error && finding.message != super::json::field::MUST_NOT_BE_EMPTY
    });
    let cause = errors.min_by_key(depth).filter(|_| model.tileset.is_none() && !placement::has_geometry(model))?;
    Some(format!("nothing can be drawn: {cause}"))
}

/// Reads all that can be read of a file, used or not. Of a tileset it reads the root tile alone.
pub fn read(input: &Location, keep: KeepBytes, progress: &Progress) -> Result<Model, ImportError> {
    let started = Instant::now();
    let mut model = read_file(input, None, progress).map_err(|cause| ImportError::new(input, cause))?;
    model.source.bytes.take_if(|_| keep == KeepBytes::No);
    log::info!(
        "read {:?} in {:.0?}: {} nodes, {} findings",
        model.source.name,
        started.elapsed(),
        model.nodes.len(),
        model.findings.len()
    );
    Ok(model)
}

/// One content of a tile, placed in the world. If it is an external tileset, that model's root is the tile's child.
pub fn read_content(content: TileContent, progress: &Progress) -> Result<Model, String> {
    let uri = &content.tile.contents[content.index].uri;
    let (location, is_respelled) = content.tile.file.location.resolve(uri)?;
    let mut model = read_file(&location, Some(content), progress)?;
    if let Some(cause) = why_nothing_is_drawn(&model) {
        return Err(cause);
    }
    if is_respelled {
        let message = "it was found only under another spelling, which a web server will not try";
        model.findings.push(Finding::new(Severity::Warning, "", message));
    }
    model.source.name = content.tile.content_label(content.index);
    Ok(model)
}

fn read_file(input: &Location, holder: Option<TileContent>, progress: &Progress) -> Result<Model, String> {
    Step::Reading.begin(progress).map_err(|cancelled| cancelled.to_string())?;
    let file = input.main_file().map_err(|cause| foreign::refusal(&input.name(), &[]).unwrap_or(cause))?;
    let bytes = file.read()?;
    let own_hash = super::resources::start_hashing(bytes.clone());
    Step::Parsing.begin(progress).map_err(|cancelled| cancelled.to_string())?;
    let (report, resources, budget) = (Report::default(), Resources::new(&file), Budget::for_input(bytes.len()));
    let tile_from_gltf = holder.map_or(Y_UP_FROM_Z_UP.transpose(), |holder| holder.tile.file.tile_from_gltf);
    let reading = Reading { report: &report, resources: &resources, budget: &budget, progress, tile_from_gltf };

    let is_tile_format = super::tiles::content::is_one(&bytes);
    let mut model = if is_tile_format {
        super::tiles::content::read(&bytes, &reading)?
    } else {
        let container = super::gltf::container::open(&bytes)
            .map_err(|cause| foreign::refusal(&file.name(), &bytes).unwrap_or(cause))?;
        let json = LazyJson::parse(&container.json)?;
        if super::tiles::tileset::is_tileset(&json) {
            super::tiles::tileset::read(&file, &bytes, &container, &json, holder, &reading)?
        } else {
            let mut model = super::gltf::reader::read(&container, &json, None, &reading)?;
            model.source.bytes = Some(bytes.clone());
            model
        }
    };
    if model.tileset.is_none() {
        let world_from_tile = holder.map_or(DAffine3::from_mat3(Y_UP_FROM_Z_UP), |holder| holder.tile.world_from_tile);
        model.world_from_model = world_from_tile * model.world_from_model;
        model = placement::finish(model, holder.map(|holder| holder.tileset), &Place::root(&report), &budget)?;
    }
    let (hash, dependencies) = resources.finish(own_hash());
    model.source = Source {
        name: input.name(),
        path: input.path().map(Path::to_owned),
        hash,
        dependencies,
        is_plain_gltf: !(is_tile_format
            || model.tileset.is_some()
            || holder.is_some()
            || matches!(file, Location::Entry { .. })),
        bytes: model.source.bytes.take(),
    };
    model.findings = report.into_findings();
    Ok(model)
}
