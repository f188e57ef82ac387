//! Brings a saved view back, for the models that are open now.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use indexmap::IndexMap;

use super::shot;
use crate::base::files;
use crate::base::jobs::Progress;
use crate::base::network::{self, keyring};
use crate::base::storage::{self, Location};
use crate::formats::import::{self, KeepBytes};
use crate::formats::samples;
use crate::render::Environment;
use crate::scene::Model;
use crate::view::View;
use crate::view::record::{FileStamp, Record};

#[derive(Clone, Debug)]
pub struct Replay {
    pub record: Record,
    /// The folder that the record was read from. A record names files without their folders, so they are looked for
    /// here.
    pub folder: PathBuf,
}

pub struct Restored {
    pub view: Option<View>,
    pub environment: Option<Arc<Environment>>,
    /// How the files differ from those that the view was made with.
    pub warnings: Vec<String>,
    /// The tiles that the view showed. They can be compared with the files only once those are read.
    pub tiles: Vec<FileStamp>,
}

impl Replay {
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self::at(path, shot::read_record(path)?))
    }

    pub fn at(path: &Path, record: Record) -> Self {
        Self { record, folder: files::folder_of(path).to_owned() }
    }

    /// Returns whether the view was made with one of these models, or with another version of one.
    pub fn is_of_any(&self, models: &[Arc<Model>]) -> bool {
        let is_like = |stamp: &FileStamp| {
            models.iter().map(|model| &model.source).any(|source| {
                let is_version = source.name == stamp.name && self.may_be_version(stamp, source.path.as_deref());
                source.hash == stamp.blake3 || is_version
            })
        };
        let has_url = |url: &String| models.iter().any(|model| model.source.url.as_ref() == Some(url));
        self.record.models.iter().any(is_like) || self.record.urls.values().any(has_url)
    }

    pub fn names_tileset(&self) -> bool {
        self.record.models.iter().any(|stamp| files::has_stock_name(&stamp.name))
    }

    /// Returns whether a file with a recorded name, and other content, may be another version of the recorded one.
    /// Nearly every tileset has the same name, so one counts only if the view lies beside it.
    fn may_be_version(&self, stamp: &FileStamp, path: Option<&Path>) -> bool {
        !files::has_stock_name(&stamp.name)
            || path.is_some_and(|path| files::is_same_file(files::folder_of(path), &self.folder))
    }

    /// Finds the recorded models, beside the view or else in or below the given places. Of several files with the right
    /// name, the one with the right content wins. A view is a local file, so its URL is used only if it is among the
    /// places, or with `--allow-remote`.
    pub fn find_models(&self, places: &[PathBuf]) -> Option<Vec<PathBuf>> {
        let named = |path: &Path| self.record.models.iter().any(|stamp| path.file_name() == Some(stamp.name.as_ref()));
        let beside = |folder: &Path| {
            self.record
                .models
                .iter()
                .filter_map(|stamp| Some(folder.join(Path::new(&stamp.name).file_name()?)))
                .collect()
        };
        let within = |place: &PathBuf| {
            if place.is_dir() {
                files::find_below(place, named).unwrap_or_default()
            } else {
                beside(files::folder_of(place))
            }
        };
        // Only the folder is resolved: a link goes by its own name, not its target's.
        let resolved = |path: PathBuf| Some(files::canonical(files::folder_of(&path)).ok()?.join(path.file_name()?));
        let candidates = [beside(&self.folder)]
            .into_iter()
            .chain(places.iter().map(within))
            .flatten()
            .filter(|path| path.is_file())
            .filter_map(resolved);
        let mut candidates: IndexMap<PathBuf, OnceCell<String>> =
            candidates.map(|path| (path, OnceCell::new())).collect();
        let take = |(index, stamp): (usize, &FileStamp)| {
            let url = self.record.urls.get(&index).map(PathBuf::from).filter(|url| keyring::url_in(url).is_some());
            if let Some(url) = url.filter(|url| places.contains(url) || network::settings().allows_remote) {
                return Some(url);
            }
            let alike: Vec<_> =
                candidates.iter().filter(|(path, _)| path.file_name() == Some(stamp.name.as_ref())).collect();
            let mut versions = alike.iter().filter(|(path, _)| self.may_be_version(stamp, Some(path))).peekable();
            let exact = match (&alike[..], versions.peek()) {
                ([only], Some(_)) => Some(only),
                _ => alike.iter().find(|(path, known)| *known.get_or_init(|| hash_of(path)) == stamp.blake3),
            };
            let Some(path) = exact.or(versions.next()).map(|(path, _)| (*path).clone()) else {
                return samples::path_of_file(&stamp.name);
            };
            candidates.shift_remove(&path);
            Some(path)
        };
        self.record.models.iter().enumerate().map(take).collect::<Option<Vec<_>>>().filter(|models| !models.is_empty())
    }

    /// Finds the recorded file, beside the view or else in one of `other_folders`.
    fn find<'a>(&'a self, stamp: &FileStamp, other_folders: impl IntoIterator<Item = &'a Path>) -> Option<PathBuf> {
        let name = Path::new(&stamp.name).file_name()?;
        [self.folder.as_path()]
            .into_iter()
            .chain(other_folders)
            .map(|folder| folder.join(name))
            .find(|path| path.is_file())
    }
}

/// Returns the hash that a view would record for a file. It is the file's own, unless the file names others. Only a
/// tileset is opened to find out, since that is cheap.
fn hash_of(path: &Path) -> String {
    if files::has_stock_name(path) {
        let model = import::open(&Location::File(path.to_owned()), KeepBytes::No, &Progress::default());
        return model.map(|model| model.source.hash.clone()).unwrap_or_default();
    }
    storage::read_file(path).map(|bytes| blake3::hash(&bytes).to_string()).unwrap_or_default()
}

/// `environment` is one that the user has chosen, which overrides the recorded one.
pub fn restore(replay: Option<&Replay>, models: &[Arc<Model>], environment: Option<Arc<Environment>>) -> Restored {
    let Some(replay) = replay else {
        return Restored { view: None, environment, warnings: Vec::new(), tiles: Vec::new() };
    };
    let (view, mut warnings) =
        replay.record.view_for(&models.iter().map(|model| (&model.source).into()).collect::<Vec<_>>());
    let tiles = replay.record.tiles.clone();
    let Some(stamp) = &replay.record.environment else {
        return Restored { view: Some(view), environment, warnings, tiles };
    };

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
    Restored { view: Some(view), environment, warnings, tiles }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Stage;

    #[test]
    fn models_of_one_name_are_found_by_their_content() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().canonicalize().unwrap().join(name);
        for name in ["shots/0.glb", "tiles/a/0.glb", "tiles/b/0.glb"] {
            files::write(&path(name), name.as_bytes()).unwrap();
        }
        let wanted = ["tiles/b/0.glb", "tiles/a/0.glb"];
        let mut record = Record::new(View::default(), &Stage::default(), None, String::new());
        record.models = wanted
            .map(|content| FileStamp { name: "0.glb".to_owned(), blake3: blake3::hash(content.as_bytes()).to_string() })
            .into();
        let found = Replay::at(&path("shots/shot.png"), record).find_models(&[path("tiles")]);
        assert_eq!(found, Some(wanted.map(path).into()));
    }

    #[cfg(unix)]
    #[test]
    fn a_link_is_found_by_its_own_name() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().canonicalize().unwrap().join(name);
        files::write(&path("site-v2.glb"), b"").unwrap();
        std::os::unix::fs::symlink("site-v2.glb", path("site.glb")).unwrap();
        let mut record = Record::new(View::default(), &Stage::default(), None, String::new());
        record.models = vec![FileStamp { name: "site.glb".to_owned(), blake3: String::new() }];
        assert_eq!(Replay::at(&path("shot.png"), record).find_models(&[]), Some(vec![path("site.glb")]));
    }

    #[test]
    fn a_recorded_url_is_followed_only_if_the_user_has_opened_it() {
        let mut record = Record::from_json(include_str!("../../tests/fixtures/view-v1.json")).unwrap();
        let url = PathBuf::from("https://tiles.test/site.glb");
        record.models = vec![FileStamp { name: "site.glb".to_owned(), blake3: String::new() }];
        record.urls.insert(0, url.display().to_string());
        let replay = Replay::at(Path::new("view.json"), record);
        assert_eq!(replay.find_models(&[]), None);
        assert_eq!(replay.find_models(std::slice::from_ref(&url)), Some(vec![url]));
    }
}
