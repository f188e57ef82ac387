//! Brings a saved view back, for the models that are open now.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use super::shot;
use crate::files;
use crate::render::environment::Environment;
use crate::scene::Model;
use crate::view::View;
use crate::view::record::{FileStamp, Record};

#[derive(Clone, Debug)]
pub struct Replay {
    pub record: Record,
    /// Where it was read from. It names files without their folders, so they are looked for here.
    pub folder: PathBuf,
}

pub struct Restored {
    pub view: Option<View>,
    pub environment: Option<Arc<Environment>>,
    /// How the files differ from those that the view was made with.
    pub warnings: Vec<String>,
}

impl Replay {
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self::at(path, shot::read_record(path)?))
    }

    pub fn at(path: &Path, record: Record) -> Self {
        Self { record, folder: files::folder_of(path).to_owned() }
    }

    /// Whether it was made with one of these models, or another version of one.
    pub fn is_of_any(&self, models: &[Arc<Model>]) -> bool {
        let is_like = |stamp: &FileStamp| {
            models.iter().any(|model| model.source.name == stamp.name || model.source.hash == stamp.blake3)
        };
        self.record.models.iter().any(is_like)
    }

    /// The recorded file, beside the view or else in one of `other_folders`.
    pub fn find<'a>(&'a self, stamp: &FileStamp, other_folders: impl IntoIterator<Item = &'a Path>) -> Option<PathBuf> {
        let name = Path::new(&stamp.name).file_name()?;
        [self.folder.as_path()]
            .into_iter()
            .chain(other_folders)
            .map(|folder| folder.join(name))
            .find(|path| path.is_file())
    }
}

/// `environment` is one that the user has chosen, which overrides the recorded one.
pub fn restore(replay: Option<&Replay>, models: &[Arc<Model>], environment: Option<Arc<Environment>>) -> Restored {
    let Some(replay) = replay else { return Restored { view: None, environment, warnings: Vec::new() } };
    let (view, mut warnings) =
        replay.record.view_for(&models.iter().map(|model| (&model.source).into()).collect::<Vec<_>>());
    let Some(stamp) = &replay.record.environment else { return Restored { view: Some(view), environment, warnings } };

    let beside_models = models.iter().filter_map(|model| model.source.path.as_deref()).map(files::folder_of);
    let environment = environment.or_else(|| Environment::load(&replay.find(stamp, beside_models)?).ok().map(Arc::new));
    match environment.as_ref().and_then(|environment| environment.stamp.as_ref()) {
        None => warnings.push(format!(
            "the view was lit by {}, which is beside neither it nor the model; the studio is used",
            stamp.name
        )),
        Some(found) if found.blake3 != stamp.blake3 => {
            warnings.push(format!("the view was lit by another version of {}", stamp.name));
        }
        Some(_) => {}
    }
    Restored { view: Some(view), environment, warnings }
}
