//! `linework edit`

use std::path::PathBuf;

use anyhow::{Result, anyhow, ensure};

use crate::base::jobs::Progress;
use crate::cli::flags::StyleFlags;
use crate::cli::terminal;
use crate::cli::verdict::Verdict;
use crate::formats::import::{self, KeepBytes};
use crate::formats::{export, loading};
use crate::scene::model::material::{Origin, Usage};
use crate::scene::{Material, Model, Selector};
use crate::view::request::listed;
use crate::view::styles::edits::{StyleChange, StyleEdit};

#[derive(clap::Args)]
pub struct Edit {
    /// A model, or sample:NAME
    file: PathBuf,
    /// The .glb or .gltf to write; it may be the model itself
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Edit this material alone [default: each material that a flag applies to]
    #[arg(long, value_name = "NAME|INDEX")]
    material: Option<Selector>,
    #[command(flatten, next_help_heading = "Style")]
    style: StyleFlags,
}

impl Edit {
    pub fn run(self) -> Result<Verdict> {
        let style = StyleChange::from(self.style);
        style.check().map_err(|cause| anyhow!(cause))?;
        let model = import::read(&loading::input(&self.file)?, KeepBytes::Yes, &Progress::default())?;
        let edits = self.edits(&model, &style)?;
        let changes_file =
            |(edit, material): (&StyleEdit, &Material)| !edit.is_empty() && material.origin != Origin::Outline;
        if style != StyleChange::default() && !edits.iter().zip(&model.materials).any(changes_file) {
            terminal::warn(format_args!(
                "warning: {}: the flags bear on none of its materials, so nothing is changed",
                model.source.name
            ));
        }
        for note in &export::save(&model, &edits, &self.output)? {
            terminal::warn(format_args!("note: {note}"));
        }
        terminal::say(self.output.display());
        Ok(Verdict::Clean)
    }

    /// Returns an edit for each material.
    fn edits(&self, model: &Model, style: &StyleChange) -> Result<Vec<StyleEdit>> {
        let Some(selector) = &self.material else {
            return Ok(model.materials.iter().map(|material| style.edit_for(material, material.usage)).collect());
        };
        let own = || model.materials.iter().enumerate().filter(|(_, material)| material.origin == Origin::File);
        // Names need not be unique, so a name may stand for several.
        let is_chosen = |&(index, material): &(usize, &Material)| {
            *selector == Selector::Index(index) || *selector == Selector::Name(material.name.clone())
        };
        let names = || listed(own().map(|(index, material)| (index, material.name.as_str())));
        ensure!(
            own().any(|item| is_chosen(&item)),
            "{}: there is no material {selector}; the model has {}",
            model.source.name,
            names()
        );
        let mut edits = vec![StyleEdit::default(); model.materials.len()];
        for (index, material) in own().filter(is_chosen) {
            edits[index] = style.edit_for(material, Usage::all());
        }
        Ok(edits)
    }
}
