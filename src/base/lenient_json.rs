//! Helps to read JSON files that people edit by hand, such as views and settings, so that no slip goes unnoticed.

use std::collections::BTreeSet;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// Each suspect member costs two more readings of the file, so only this many are examined.
const MAX_SUSPECTS: usize = 40;

/// Turns `1.0` into `1`, since scripts write whole numbers so.
pub fn with_whole_numbers(value: Value) -> Value {
    match value {
        Value::Array(items) => items.into_iter().map(with_whole_numbers).collect(),
        Value::Object(members) => members.into_iter().map(|(key, member)| (key, with_whole_numbers(member))).collect(),
        other => other
            .as_f64()
            .filter(|&number| number == f64::from(number as u32))
            .map_or(other, |number| (number as u32).into()),
    }
}

/// Lists the members of `written` that reading it as `read` has ignored, each as a path with dots.
///
/// A member is suspect if writing `read` does not bring it back. It is known all the same if some wrong value in its place
/// is refused. This sees through flattened and tagged types, which serde's own hooks do not.
pub fn unknown_members<T: Serialize + DeserializeOwned>(written: &Value, read: &T) -> Vec<String> {
    let mut suspects = Vec::new();
    find_missing(written, &serde_json::to_value(read).unwrap_or_default(), "", &mut suspects);
    let mut names = BTreeSet::new();
    let is_refused = |pointer: &str, wrong: Value| {
        let mut probe = written.clone();
        probe.pointer_mut(pointer).map(|member| *member = wrong).is_some() && T::deserialize(probe).is_err()
    };
    let named = suspects.into_iter().map(|pointer| (name_of(&pointer), pointer));
    let distinct = named.filter(|(name, _)| names.insert(name.clone())).take(MAX_SUSPECTS);
    let is_known = |pointer: &str| is_refused(pointer, true.into()) || is_refused(pointer, "?".into());
    let mut unknown: Vec<String> = distinct.filter(|(_, pointer)| !is_known(pointer)).map(|(name, _)| name).collect();
    unknown.dedup_by(|inner, outer| inner.starts_with(&format!("{outer}.")));
    unknown
}

fn find_missing(written: &Value, rewritten: &Value, pointer: &str, missing: &mut Vec<String>) {
    for (key, member) in written.as_object().into_iter().flatten() {
        let pointer = format!("{pointer}/{}", key.replace('~', "~0").replace('/', "~1"));
        match rewritten.get(key) {
            Some(other) => find_missing(member, other, &pointer, missing),
            None => {
                missing.push(pointer.clone());
                // A known member is left out if it holds nothing but unknown ones.
                find_missing(member, &Value::Null, &pointer, missing);
            }
        }
    }
    for (index, item) in written.as_array().into_iter().flatten().enumerate().filter(|(_, item)| item.is_object()) {
        find_missing(item, &rewritten[index], &format!("{pointer}/{index}"), missing);
    }
}

/// Leaves the indices out, so that a slip which every item of a list has is named once.
fn name_of(pointer: &str) -> String {
    let keys = pointer.split('/').skip(1).filter(|key| key.parse::<usize>().is_err());
    keys.map(|key| key.replace("~1", "/").replace("~0", "~")).collect::<Vec<_>>().join(".")
}
