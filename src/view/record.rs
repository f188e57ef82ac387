//! A view as it is saved: with a format version, and with what it was made from and by.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::View;
use crate::scene::model::Source;
use crate::scene::{MaterialId, NodeId, Stage};

pub const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub format_version: u32,
    #[serde(default)]
    pub program: String,
    #[serde(default)]
    pub driver: String,
    #[serde(default)]
    pub models: Vec<FileStamp>,
    /// The `.hdr` that lit it, in place of the studio.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub environment: Option<FileStamp>,
    pub view: View,
}

/// Tells a file by its content, and says nothing of where it was.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
    pub fn new(view: View, stage: &Stage, environment: Option<FileStamp>, driver: String) -> Self {
        let program = concat!("linework ", env!("CARGO_PKG_VERSION")).to_owned();
        let models = stage.models.iter().map(|model| (&model.source).into()).collect();
        Self { format_version: FORMAT_VERSION, program, driver, models, environment, view }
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
        let record: Self = parse(text)?;
        record.view.camera.check()?;
        Ok(record)
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a view has only string keys")
    }

    /// The view for these files, whatever their order, and a warning for each way in which they differ
    /// from the recorded ones.
    pub fn view_for(&self, files: &[FileStamp]) -> (View, Vec<String>) {
        let mut matches: Vec<Option<usize>> = vec![None; self.models.len()];
        let likenesses: [fn(&FileStamp, &FileStamp) -> bool; 4] =
            [|a, b| a == b, |a, b| a.blake3 == b.blake3, |a, b| a.name == b.name, |_, _| true];
        // Files that are alike in nothing stand for one another only if there are as many.
        for alike in &likenesses[..if files.len() == self.models.len() { 4 } else { 3 }] {
            for (index, recorded) in self.models.iter().enumerate() {
                let free = |file: &usize| !matches.contains(&Some(*file)) && alike(recorded, &files[*file]);
                matches[index] = matches[index].or_else(|| (0..files.len()).find(free));
            }
        }
        let mut warnings = Vec::new();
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
        let extra = (0..files.len()).filter(|file| !self.models.is_empty() && !matches.contains(&Some(*file)));
        warnings.extend(extra.map(|file| format!("{} was not open when the view was made", files[file].name)));

        // A view written by hand may name no models; its numbers then stand as they are.
        let model = |recorded: usize| matches.get(recorded).copied().unwrap_or(Some(recorded));
        let node = |id: &NodeId| Some(NodeId { model: model(id.model)?, ..*id });
        let mut view = self.view.clone();
        view.staging.hidden_models = view.staging.hidden_models.iter().copied().filter_map(model).collect();
        view.staging.hidden_nodes = view.staging.hidden_nodes.iter().filter_map(node).collect();
        view.staging.isolated = view.staging.isolated.as_ref().and_then(node);
        view.edits = view
            .edits
            .iter()
            .filter_map(|(id, edit)| Some((MaterialId { model: model(id.model)?, ..id }, edit.clone())))
            .collect();
        (view, warnings)
    }
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    // The text's own error is the one to show, since it has a line number.
    let again =
        |error| serde_json::from_str(text).map(with_whole_numbers).and_then(serde_json::from_value).map_err(|_| error);
    serde_json::from_str(text).or_else(again).map_err(|error| format!("it is not a linework view: {error}"))
}

/// Scripts write `1.0` for 1.
fn with_whole_numbers(value: Value) -> Value {
    match value {
        Value::Array(items) => items.into_iter().map(with_whole_numbers).collect(),
        Value::Object(members) => members.into_iter().map(|(key, member)| (key, with_whole_numbers(member))).collect(),
        other => other
            .as_f64()
            .filter(|&number| number == f64::from(number as u32))
            .map_or(other, |number| (number as u32).into()),
    }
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
        record.view.staging.hidden_models.insert(0);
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
        assert_eq!(view.staging.hidden_models, [1].into());
        assert_eq!(warnings, ["b.glb has changed since the view was made"]);
    }

    #[test]
    fn a_whole_number_may_have_a_point() {
        let text = record().to_json().replace("\"format_version\": 1", "\"format_version\": 1.0");
        assert!(text != record().to_json() && Record::from_json(&text) == Ok(record()));
    }

    #[test]
    fn a_newer_format_is_refused_by_name() {
        assert!(Record::from_json(r#"{"format_version": 2, "view": 7}"#).unwrap_err().contains("newer linework"));
    }
}
