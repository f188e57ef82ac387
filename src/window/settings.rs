//! The settings that the window remembers between runs. No other command reads them.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::base::choice::choices;
use crate::base::jobs::{Job, Runner};
use crate::base::lenient_json::with_whole_numbers;
use crate::base::network::keyring;
use crate::base::{encoding, files};
use crate::view::options::UpAxis;

const MAX_RECENT: usize = 10;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub format_version: u32,
    pub theme: Theme,
    pub show_panels: bool,
    pub show_grid: bool,
    pub show_axes: bool,
    /// The up axis, ambient occlusion and side light apply to models that are opened without a saved view.
    pub up_axis: UpAxis,
    pub ambient_occlusion: bool,
    pub side_light: bool,
    /// The window's size in logical pixels.
    pub window_size: [u32; 2],
    /// The files and folders that have been opened or saved, latest first.
    pub recent: Vec<PathBuf>,
    /// The captures that have been saved with their views, latest first.
    pub recent_captures: Vec<PathBuf>,
    /// Members that a newer version has written are kept, and written back.
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

choices! {
    Theme {
        System = "system",
        Dark = "dark",
        Light = "light",
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            format_version: 1,
            theme: Theme::System,
            show_panels: true,
            show_grid: false,
            show_axes: true,
            up_axis: UpAxis::Y,
            ambient_occlusion: true,
            side_light: true,
            window_size: [1360, 840],
            recent: Vec::new(),
            recent_captures: Vec::new(),
            unknown: Default::default(),
        }
    }
}

impl Settings {
    pub fn path() -> Option<PathBuf> {
        directories::ProjectDirs::from("", "", "linework").map(|folders| folders.config_dir().join("settings.json"))
    }

    /// Returns the folder in which windows keep their unsaved work. It does not roam, since its paths would not.
    pub fn recovery_folder() -> Option<PathBuf> {
        directories::ProjectDirs::from("", "", "linework").map(|folders| folders.data_local_dir().join("recovery"))
    }

    /// Reads the settings, and returns a warning if it cannot read them all. An odd member costs only itself. A file
    /// that is not JSON is set aside, and the warning says where.
    pub fn load(path: &Path) -> (Self, Option<String>) {
        let Ok(bytes) = std::fs::read(path) else { return (Self::default(), None) };
        serde_json::from_str(&encoding::decode(&bytes).0).map(Self::of_members).unwrap_or_else(|error| {
            let kept = files::write_numbered(files::folder_of(path), "settings-damaged", "json", &bytes);
            let fate = match kept.inspect(|_| _ = std::fs::remove_file(path)) {
                Ok(kept) => format!("It is set aside as {}", kept.display()),
                Err(error) => format!("It could not be set aside: {error:#}"),
            };
            (Self::default(), Some(format!("The settings file is damaged ({error}), so the defaults are used. {fate}")))
        })
    }

    fn of_members(written: Map<String, Value>) -> (Self, Option<String>) {
        let (mut members, mut faults) = (Map::new(), Vec::new());
        for (name, value) in written {
            let as_typed = value.as_str().map(|text| text.trim().to_lowercase());
            let as_typed = as_typed.map(|text| text.parse::<bool>().map_or_else(|_| text.into(), Value::from));
            let mut forms = [value.clone(), with_whole_numbers(value.clone())].into_iter().chain(as_typed);
            match forms.find(|form| Self::deserialize(json!({&name: form})).is_ok()) {
                Some(form) => _ = members.insert(name, form),
                None => faults.push(format!("{name} cannot be {value}, so it has its default")),
            }
        }
        let settings = Self::deserialize(Value::from(members)).unwrap_or_default();
        faults.extend(settings.unknown.keys().map(|name| format!("{name} is unknown to this version")));
        let warning = (!faults.is_empty()).then(|| format!("In the settings file, {}.", faults.join("; ")));
        (settings, warning)
    }

    fn save(&self, path: &Path) -> Result<()> {
        files::write(path, &serde_json::to_vec_pretty(self)?)
    }

    /// Puts a file or a folder that exists, or a URL without its secrets, at the top of the recent ones.
    pub fn remember(&mut self, path: &Path) {
        put_first(&mut self.recent, path);
    }

    pub fn remember_capture(&mut self, path: &Path) {
        put_first(&mut self.recent_captures, path);
    }

    /// Returns the folder that captures go to unless the command line names one. It is never the working directory,
    /// which is wherever the program happened to be started.
    pub fn capture_folder() -> PathBuf {
        let pictures = directories::UserDirs::new().and_then(|folders| Some(folders.picture_dir()?.join("linework")));
        let own = || directories::ProjectDirs::from("", "", "linework").map(|own| own.data_dir().join("captures"));
        pictures.or_else(own).unwrap_or_else(|| std::env::temp_dir().join("linework"))
    }
}

fn put_first(recent: &mut Vec<PathBuf>, path: &Path) {
    // JSON can hold only paths that are text.
    let path = if keyring::url_in(path).is_some() { Some(path.to_owned()) } else { std::path::absolute(path).ok() };
    if let Some(path) = path.filter(|path| path.to_str().is_some()) {
        recent.retain(|other| *other != path);
        recent.insert(0, path);
        recent.truncate(MAX_RECENT);
    }
}

/// Keeps the settings file up to date in the background. It runs one write at a time, so the writes stay in order.
pub struct SettingsWriter {
    path: PathBuf,
    /// The settings that were last read, or handed to a job.
    written: Settings,
    job: Option<Job<Result<()>>>,
}

impl SettingsWriter {
    pub fn new(path: PathBuf, on_disk: Settings) -> Self {
        Self { path, written: on_disk, job: None }
    }

    /// Starts a write if `settings` have changed and the last write has ended. Fails if that one has failed.
    pub fn sync(&mut self, settings: &Settings, runner: &Runner) -> Result<()> {
        let outcome = self.job.as_ref().and_then(Job::poll);
        if outcome.is_some() {
            self.job = None;
        }
        if self.job.is_none() && *settings != self.written {
            self.written = settings.clone();
            let settings = settings.clone();
            let path = self.path.clone();
            self.job = Some(runner.spawn("settings", move |_| settings.save(&path)));
        }
        outcome.unwrap_or(Ok(Ok(())))?
    }

    /// Blocks until `settings` are on disk. Call it when the program exits.
    pub fn finish(self, settings: &Settings) -> Result<()> {
        let has_failed = self.job.is_some_and(|job| !matches!(job.wait(), Ok(Ok(()))));
        if has_failed || *settings != self.written { settings.save(&self.path) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn version_1_settings_open_whole() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/settings-v1.json");
        let stored: serde_json::Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        let settings: Settings = serde_json::from_value(stored.clone()).unwrap();
        assert_eq!((settings.theme, settings.up_axis, settings.recent.len()), (Theme::Light, UpAxis::Z, 1));
        let saved = serde_json::to_value(settings).unwrap();
        assert!(stored.as_object().unwrap().iter().all(|(key, value)| saved[key] == *value));
    }

    #[test]
    fn the_last_of_many_changes_is_on_disk_once_the_writer_has_finished() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.json");
        let runner = Runner::threaded(std::sync::Arc::new(|| {}));
        let mut settings = Settings::default();
        let mut writer = SettingsWriter::new(path.clone(), settings.clone());
        for width in 700..900 {
            settings.window_size[0] = width;
            writer.sync(&settings, &runner).unwrap();
        }
        writer.finish(&settings).unwrap();
        assert_eq!(Settings::load(&path), (settings, None));
    }

    #[test]
    fn an_odd_member_is_named_and_costs_only_itself() {
        let written =
            json!({"theme": "Light", "show_grid": "TRUE", "window_size": [900.0, 700], "up_axis": "w", "them": 1});
        let (settings, warning) = Settings::of_members(written.as_object().unwrap().clone());
        assert_eq!((settings.theme, settings.show_grid, settings.window_size), (Theme::Light, true, [900, 700]));
        let expected =
            "In the settings file, up_axis cannot be \"w\", so it has its default; them is unknown to this version.";
        assert_eq!(warning.unwrap(), expected);
    }

    #[test]
    fn a_damaged_file_is_set_aside() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.json");
        std::fs::write(&path, "{\"theme\": ").unwrap();
        let (settings, message) = Settings::load(&path);
        assert_eq!(settings, Settings::default());
        assert!(message.unwrap().contains("settings-damaged-001.json") && !path.exists());
        assert_eq!(std::fs::read(folder.path().join("settings-damaged-001.json")).unwrap(), b"{\"theme\": ");
    }
}
