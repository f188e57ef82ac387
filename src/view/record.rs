//! A view as it is saved: with a format version, the files that it was made from, and the program that made it.

use std::collections::BTreeMap;
use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::paper::Paper;
use super::{View, saved};
use crate::base::lenient_json::{self, with_whole_numbers};
use crate::scene::model::Source;
use crate::scene::{ModelKey, Stage};

/// The newest format. Format 2 adds `style_rules`, 3 adds tiles and features, and 4 adds style sheets and marks. A view
/// is written in the earliest format that holds it, so that more releases can read it.
pub const FORMAT_VERSION: u32 = 4;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub format_version: u32,
    #[serde(default)]
    pub program: String,
    #[serde(default)]
    pub driver: String,
    #[serde(default)]
    pub models: Vec<FileStamp>,
    /// The URLs, without their secrets, of those models that were on servers, by their indices in `models`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub urls: BTreeMap<usize, String>,
    /// The tile contents that were shown, and the files that led to them, each by its path from its tileset's folder.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tiles: Vec<FileStamp>,
    /// The `.hdr` that lit the picture, in place of the studio.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub environment: Option<FileStamp>,
    /// Only a drawing has a paper.
    #[serde(default, skip_serializing_if = "Paper::is_plain")]
    pub paper: Paper,
    /// In this view, a model's key is its index in `models`.
    pub view: View,
    /// The members that were read and not understood.
    #[serde(skip)]
    pub unknown_members: Vec<String>,
}

/// Identifies a file by its name and its content, and says nothing of where it was.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct FileStamp {
    pub name: String,
    pub blake3: String,
}

impl From<&Source> for FileStamp {
    fn from(source: &Source) -> Self {
        Self { name: source.name.clone(), blake3: source.hash.clone() }
    }
}

impl Record {
    pub fn new(mut view: View, stage: &Stage, environment: Option<FileStamp>, driver: String) -> Self {
        view.edits = view.edits.spelled_out(stage);
        let keys: Vec<ModelKey> = stage.files().map(|staged| staged.key).collect();
        view.rekey(|key| keys.binary_search(&key).ok().map(ModelKey::of_file));
        let urls: BTreeMap<_, _> =
            stage.models().enumerate().filter_map(|(index, model)| Some((index, model.source.url.clone()?))).collect();
        let format_of_files = if !urls.is_empty() {
            4
        } else if stage.has_tilesets() {
            3
        } else {
            1
        };
        Self {
            format_version: saved::earliest_format(&view).max(format_of_files),
            urls,
            program: concat!("linework ", env!("CARGO_PKG_VERSION")).to_owned(),
            driver,
            models: stage.models().map(|model| (&model.source).into()).collect(),
            tiles: tile_stamps(stage),
            environment,
            paper: Paper::default(),
            view,
            unknown_members: Vec::new(),
        }
    }

    /// Makes this the record of a drawing.
    pub fn on_paper(self, paper: Paper) -> Self {
        let format_of_paper = if paper.size.is_some() || paper.title.is_some() { 4 } else { 1 };
        Self { format_version: self.format_version.max(format_of_paper), paper, ..self }
    }

    pub fn from_json(text: &str) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Header {
            format_version: u32,
        }
        let Header { format_version } = parse(text)?;
        if format_version > FORMAT_VERSION {
            return Err(format!("its view has format version {format_version}, which needs a newer linework"));
        }
        let mut record: Self = parse(text)?;
        record.view.check()?;
        record.unknown_members = lenient_json::unknown_members(&with_whole_numbers(parse(text)?), &record);
        Ok(record)
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a view has only string keys")
    }

    /// Returns the view for these files, whatever their order, and a warning for each way in which they differ from the
    /// recorded ones. In that view, a model's key is its index in `files`.
    pub fn view_for(&self, files: &[FileStamp]) -> (View, Vec<String>) {
        let matches = match_files(&self.models, files);
        let ignored = |name| format!("the view has the unknown member {name}, which is ignored");
        let mut warnings: Vec<String> = self.unknown_members.iter().map(ignored).collect();
        for (recorded, file) in self.models.iter().zip(&matches) {
            match file.map(|file| &files[file]) {
                None => warnings.push(format!("the view was made with {}, which is not open", recorded.name)),
                Some(file) if file.blake3 == recorded.blake3 => {}
                Some(file) if file.name == recorded.name => {
                    warnings.push(format!("{} has changed since the view was made", file.name));
                }
                Some(file) => warnings.push(format!(
                    "the model has changed: the view was made with {}, not {}",
                    recorded.name, file.name
                )),
            }
        }
        let mut is_extra = vec![!self.models.is_empty(); files.len()];
        matches.iter().flatten().for_each(|&file| is_extra[file] = false);
        for (file, _) in files.iter().zip(is_extra).filter(|(_, is_extra)| *is_extra) {
            warnings.push(format!("{} was not open when the view was made", file.name));
        }

        // A view that was written by hand may name no models. Its keys then stay as they are.
        let mut view = self.view.clone();
        view.rekey(|ModelKey { file, .. }| matches.get(file).copied().unwrap_or(Some(file)).map(ModelKey::of_file));
        (view, warnings)
    }
}

fn tile_stamps(stage: &Stage) -> Vec<FileStamp> {
    let defining = stage.tiles().filter_map(|staged| staged.tile()).flat_map(|tile| tile.defining_files());
    let defining = defining.map(|(name, hash)| FileStamp { name, blake3: hash.to_hex().to_string() });
    let all: BTreeSet<FileStamp> = stage.tiles().map(|staged| (&staged.model.source).into()).chain(defining).collect();
    all.into_iter().collect()
}

/// Says which of a stage's tiles are not as they were when the view was made, if any.
pub fn changed_tiles(recorded: &[FileStamp], stage: &Stage) -> Option<String> {
    let names: HashSet<&str> = recorded.iter().map(|stamp| stamp.name.as_str()).collect();
    let stamps: HashSet<&FileStamp> = recorded.iter().collect();
    let has_changed = |stamp: &FileStamp| names.contains(&*stamp.name) && !stamps.contains(stamp);
    let mut changed: Vec<String> = tile_stamps(stage).into_iter().filter(has_changed).map(|stamp| stamp.name).collect();
    changed.sort_unstable();
    match &changed[..] {
        [] => None,
        [only] => Some(format!("the tile {only} has changed since the view was made")),
        [first, second] => Some(format!("the tiles {first} and {second} have changed since the view was made")),
        [first, ..] => {
            Some(format!("{first} and {} other tiles have changed since the view was made", changed.len() - 1))
        }
    }
}

/// Returns, for each recorded file, the open file that is most like it, and of several the first.
fn match_files(recorded: &[FileStamp], files: &[FileStamp]) -> Vec<Option<usize>> {
    type Likeness = fn(&FileStamp) -> (&str, &str);
    let likenesses: [Likeness; 4] =
        [|file| (&file.name, &file.blake3), |file| ("", &file.blake3), |file| (&file.name, ""), |_| ("", "")];
    let (mut matches, mut is_taken) = (vec![None; recorded.len()], vec![false; files.len()]);
    // Files that have neither a name nor a hash in common are matched only if their counts are equal.
    for likeness in &likenesses[..if files.len() == recorded.len() { 4 } else { 3 }] {
        let mut free = HashMap::<_, VecDeque<usize>>::new();
        for (index, file) in files.iter().enumerate().filter(|&(index, _)| !is_taken[index]) {
            free.entry(likeness(file)).or_default().push_back(index);
        }
        for (stamp, matched) in recorded.iter().zip(&mut matches).filter(|(_, matched)| matched.is_none()) {
            *matched =
                free.get_mut(&likeness(stamp)).and_then(VecDeque::pop_front).inspect(|&file| is_taken[file] = true);
        }
    }
    matches
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    // If the second attempt fails too, the first error is shown, since it has a line number.
    let again =
        |error| serde_json::from_str(text).map(with_whole_numbers).and_then(serde_json::from_value).map_err(|_| error);
    serde_json::from_str(text).or_else(again).map_err(|error| format!("it is not a linework view: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stamp(name: &str, blake3: &str) -> FileStamp {
        FileStamp { name: name.to_owned(), blake3: blake3.to_owned() }
    }

    fn record() -> Record {
        let mut record = Record::new(View::default(), &Stage::default(), None, String::new());
        record.models = vec![stamp("a.glb", "1"), stamp("b.glb", "2")];
        record.view.scene_state.hidden_models.insert(ModelKey::of_file(0));
        record.view.camera.eye.x = 6_378_137.123_456_789;
        record
    }

    #[test]
    fn a_record_survives_json_to_the_bit() {
        assert_eq!(Record::from_json(&record().to_json()), Ok(record()));
    }

    #[test]
    fn files_in_another_order_keep_their_settings_and_a_changed_one_is_named() {
        let (view, warnings) = record().view_for(&[stamp("b.glb", "9"), stamp("renamed.glb", "1")]);
        assert_eq!(view.scene_state.hidden_models, [ModelKey::of_file(1)].into());
        assert_eq!(warnings, ["b.glb has changed since the view was made"]);
    }

    #[test]
    fn a_hundred_thousand_namesakes_are_matched_by_content() {
        let recorded: Vec<_> = (0..100_000).map(|number| stamp("0.glb", &number.to_string())).collect();
        let reversed: Vec<_> = recorded.iter().rev().cloned().collect();
        assert!(match_files(&recorded, &reversed).into_iter().eq((0..100_000).rev().map(Some)));
    }

    #[test]
    fn a_whole_number_may_have_a_point() {
        let text = record().to_json().replace("\"format_version\": 1", "\"format_version\": 1.0");
        assert!(text != record().to_json() && Record::from_json(&text) == Ok(record()));
    }

    #[test]
    fn a_misspelt_member_is_named_wherever_it_is_and_an_empty_one_is_not() {
        let mut json = serde_json::to_value(record()).unwrap();
        json["view"]["sections"] = serde_json::json!([]);
        json["view"]["sektions"] = serde_json::json!([]);
        json["view"]["options"]["x_rey"] = false.into();
        json["view"]["edits"] = serde_json::json!([{"model": 0, "material": 0, "line": {"width": 3}, "point": {}}]);
        let unknown = Record::from_json(&json.to_string()).unwrap().unknown_members;
        assert_eq!(unknown, ["view.options.x_rey", "view.edits.line.width", "view.sektions"]);
    }

    #[test]
    fn a_newer_format_is_refused_by_name() {
        let newer = format!(r#"{{"format_version": {}, "view": 7}}"#, FORMAT_VERSION + 1);
        assert!(Record::from_json(&newer).unwrap_err().contains("newer linework"));
    }
}
