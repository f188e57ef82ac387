//! Bytes to a [`Model`] and its findings. Input is checked here, once; nothing later doubts it.
//!
//! A reader that meets a fault reports it and returns `None` or a default. Readers that depend on it
//! then stay quiet, so that one fault makes one error.

mod accessors;
mod animations;
mod attribute_rules;
mod buffers;
mod cameras;
pub mod container;
mod core_objects;
mod elements;
pub mod extensions;

mod images;
mod json;
pub mod lazy_json;
pub mod limits;
mod materials;
mod meshes;
mod metadata;
mod nodes;
mod placement;
pub mod progress;
mod report;
mod resources;
mod schema;
#[cfg(test)]
mod tests;
pub mod text;
mod textures;
mod version;
mod vertices;

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use bytes::Bytes;

use crate::scene::features::PropertyTable;
use crate::scene::features::schema::Schema;
use crate::scene::model::Source;
use crate::scene::{Finding, Model, Severity};
use crate::storage::Location;
use json::Field;
use lazy_json::LazyJson;
use limits::Budget;
use progress::{Progress, Step};
use report::Report;
use resources::Resources;

/// Why a file cannot be opened at all.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{file}: {cause}")]
pub struct Refusal {
    pub file: String,
    pub cause: String,
}

/// Whether a model holds on to its file's bytes, which saving and showing raw JSON need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeepBytes {
    Yes,
    No,
}

impl Refusal {
    fn new(input: &Location, cause: String) -> Self {
        Self { file: input.path().map_or_else(|| input.name(), |path| path.display().to_string()), cause }
    }
}

/// Reads a model to draw, and refuses one whose faults leave nothing of it.
pub fn open(input: &Location, keep: KeepBytes, progress: &Progress) -> Result<Arc<Model>, Refusal> {
    let model = read(input, keep, progress)?;
    // The fault nearest to the bytes is the cause of the others.
    let depth = |finding: &&Finding| {
        ["/buffers", "/bufferViews", "/accessors", "/meshes"].map(|part| !finding.pointer.starts_with(part))
    };
    let errors = model.findings.iter().filter(|finding| finding.severity == Severity::Error);
    match errors.min_by_key(depth).filter(|_| !placement::has_geometry(&model)) {
        Some(error) => Err(Refusal::new(input, format!("nothing can be drawn: {error}"))),
        None => Ok(Arc::new(model)),
    }
}

/// Reads all that can be read of a file, used or not.
pub fn read(input: &Location, keep: KeepBytes, progress: &Progress) -> Result<Model, Refusal> {
    let started = Instant::now();
    let model = read_model(input, keep, progress).map_err(|cause| Refusal::new(input, cause))?;
    log::info!(
        "read {:?} in {:.0?}: {} nodes, {} findings",
        model.source.name,
        started.elapsed(),
        model.nodes.len(),
        model.findings.len()
    );
    Ok(model)
}

fn read_model(input: &Location, keep: KeepBytes, progress: &Progress) -> Result<Model, String> {
    progress.begin(Step::Reading)?;
    let file = input.main_file()?;
    let bytes = file.read()?;
    progress.begin(Step::Parsing)?;
    let container = container::open(&bytes)?;
    let json = LazyJson::parse(&container.json)?;
    let report = Report::default();
    for fault in &container.faults {
        report.add(Severity::Error, "", fault);
    }
    let root = Field::root(&json, &report);
    version::check(&root)?;
    limits::check_counts(&json)?;

    let resources = Resources::new(&file);
    let mut model = read_parts(&root, container.binary, &resources, &Budget::for_input(bytes.len()), progress)?;
    json.check_items()?;
    let (hash, dependencies) = resources.finish(&bytes);
    let path = input.path().map(Path::to_owned);
    model.source =
        Source { name: input.name(), path, hash, dependencies, bytes: (keep == KeepBytes::Yes).then_some(bytes) };
    model.findings = report.into_findings();
    Ok(model)
}

/// What the readers of meshes, nodes and animations refer to.
struct Context<'a> {
    root: &'a Field<'a>,
    views: &'a [Option<buffers::BufferView>],
    accessors: accessors::Accessors<'a>,
    materials: Vec<crate::scene::Material>,
    textures: textures::Textures,
    variant_count: usize,
    schema: Schema,
    property_tables: Vec<PropertyTable>,
    /// Which of those a `b3dm` has brought. It is the last.
    batch_table: Option<usize>,
    extensions: extensions::Declared,
    budget: &'a Budget,
}

impl Context<'_> {
    fn material(&self, field: &Field) -> Option<usize> {
        field.index_into("materials")
    }

    fn default_material(&self) -> usize {
        self.materials.len() - 2
    }

    fn outline_material(&self) -> usize {
        self.materials.len() - 1
    }
}

fn read_parts(
    root: &Field,
    binary: Option<Bytes>,
    resources: &Resources,
    budget: &Budget,
    progress: &Progress,
) -> Result<Model, String> {
    let extensions = extensions::Declared::read(root);
    let views = buffers::read_views(root, binary, resources, budget);
    progress.begin(Step::Images)?;
    let images = images::read_all(root, &views, resources, progress);
    let textures = textures::read_all(root, &images);
    let materials = materials::read_all(root, &textures);
    let schema = extensions::structural_metadata::read_schema(root, resources);
    let property_tables = extensions::structural_metadata::read_tables(root, &schema, &views);
    let variants = extensions::variants::read_names(root);
    let accessors = accessors::Accessors::read(root, &views, budget);
    let context = Context {
        root,
        views: &views,
        accessors,
        materials,
        textures,
        variant_count: variants.len(),
        schema,
        property_tables,
        batch_table: None,
        extensions,
        budget,
    };

    progress.begin(Step::Meshes)?;
    let meshes = meshes::read_all(&context, progress);
    progress.begin(Step::Nodes)?;
    let lights = extensions::lights::read_all(root);
    let listed_scenes = nodes::read_scenes(root);
    let nodes = nodes::read_all(&context, &meshes, lights.len());
    let (scenes, default_scene) = nodes::link_scenes(listed_scenes, root, &nodes);
    let mut model = Model {
        generator: root
            .get("asset")
            .and_then(|asset| Some(asset.get("generator")?.text()?.to_owned()))
            .unwrap_or_default(),
        origin_m: extensions::rtc::read_origin(root),
        cameras: root.read_each("cameras", |_, camera| cameras::read(camera)),
        skins: root.read_each("skins", |_, skin| animations::read_skin(skin, &context)),
        image_count: images.len(),
        scenes,
        default_scene,
        nodes,
        meshes,
        lights,
        variants,
        ..Model::default()
    };
    model.animations = root.read_each("animations", |_, animation| animations::read(animation, &model, &context));
    context.accessors.check_unread();
    model.extensions = context.extensions.uses;
    model.materials = context.materials;
    model.property_tables = context.property_tables;
    placement::finish(model, root, budget)
}
