//! Compares the properties and the feature ids of two versions of a part.

use std::fmt;

use serde::Serialize;
use serde_json::Value;

use crate::analysis::parts::PlacedPart;
use crate::scene::features::condition::text_of;
use crate::scene::metadata::Properties;

/// The name under which a change of feature id is listed among the properties.
const FEATURE_ID: &str = "feature id";
/// This stands for the value of a property that differs from place to place on its part. Only its presence is compared.
const VARYING: &str = "(varies)";

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct PropertyChange {
    pub name: String,
    /// A version that lacks the property has no value, and JSON then leaves the member out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub old: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub new: Option<Value>,
}

pub fn changes(old: &PlacedPart, new: &PlacedPart) -> Vec<PropertyChange> {
    let [old, new] = [old, new].map(compared_properties);
    let names = old.keys().chain(new.keys().filter(|name| !old.contains_key(*name)));
    let differs =
        |name: &&String| !are_same(old.get(*name).unwrap_or(&Value::Null), new.get(*name).unwrap_or(&Value::Null));
    let change_of =
        |name: &String| PropertyChange { name: name.clone(), old: old.get(name).cloned(), new: new.get(name).cloned() };
    names.filter(differs).map(change_of).collect()
}

fn compared_properties(part: &PlacedPart) -> Properties {
    let mut properties = part.properties();
    for name in part.varying_names() {
        properties.entry(name).or_insert(VARYING.into());
    }
    properties.extend(part.feature_id().map(|id| (FEATURE_ID.to_owned(), id.into())));
    properties
}

/// A number is the same whether it is stored as an integer or as a float, and whether in 32 bits or in 64.
fn are_same(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Number(own), Value::Number(other)) if own.is_f64() || other.is_f64() => {
            let rounds_to = |wide: f64, narrow: f64| wide == narrow || f64::from(wide as f32) == narrow;
            own.as_f64().zip(other.as_f64()).is_some_and(|(own, other)| rounds_to(own, other) || rounds_to(other, own))
        }
        (Value::Array(own), Value::Array(other)) => {
            own.len() == other.len() && own.iter().zip(other).all(|(own, other)| are_same(own, other))
        }
        (Value::Object(own), Value::Object(other)) => {
            own.len() == other.len()
                && own.iter().all(|(key, own)| other.get(key).is_some_and(|other| are_same(own, other)))
        }
        _ => old == new,
    }
}

impl fmt::Display for PropertyChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = &self.name;
        match [&self.old, &self.new].map(|value| value.as_ref().map(text_of)) {
            [Some(old), Some(new)] => write!(f, "{name} from {old} to {new}"),
            [Some(old), None] => write!(f, "{name} lost (was {old})"),
            [None, new] => write!(f, "{name} added ({})", new.unwrap_or_default()),
        }
    }
}
