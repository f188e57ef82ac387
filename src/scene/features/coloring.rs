//! Colours for the values of a property.

use glam::Vec3;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::condition::text_of;
use crate::scene::model::style::Srgb;
use crate::scene::palette::{distinct_color, rgb};

/// A legend lists at most so many categories. Further values get a colour from a hash of their text.
pub const MAX_CATEGORIES: usize = 256;
/// The colour of a null value, and of a value on a ramp that is not a number.
pub const NO_VALUE: Srgb = Srgb([150, 150, 150]);

/// The ramp runs from dark to light, so that its order reads in grey too.
const RAMP: [u32; 5] = [0x3D1F7A, 0x2F6FB5, 0x1FA88F, 0x8CD14B, 0xFBE83A];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Coloring {
    pub property: String,
    /// The legend is `None` until values have been seen. The view keeps it, so that colours stay as tiles come and go.
    #[serde(default)]
    pub legend: Option<Legend>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Legend {
    /// The ramp spans this minimum and maximum.
    Ramp([f64; 2]),
    Categories(Vec<String>),
}

/// `fraction` runs from 0 to 1.
pub fn ramp_color(fraction: f64) -> Srgb {
    let position = fraction.clamp(0.0, 1.0) as f32 * (RAMP.len() - 1) as f32;
    let below = (position as usize).min(RAMP.len() - 2);
    let [from, to] = [below, below + 1].map(|stop| Vec3::from(rgb(RAMP[stop]).0.map(f32::from)));
    Srgb(from.lerp(to, position - below as f32).round().to_array().map(|level| level as u8))
}

impl Legend {
    /// Returns each category with its colour, or evenly spaced values of a ramp.
    pub fn entries(&self) -> Vec<(Value, Srgb)> {
        let values: Vec<Value> = match self {
            Self::Categories(names) => names.iter().map(|name| name.as_str().into()).collect(),
            Self::Ramp([min, max]) => {
                (0..RAMP.len()).map(|stop| (min + (max - min) * stop as f64 / (RAMP.len() - 1) as f64).into()).collect()
            }
        };
        values.into_iter().map(|value| (value.clone(), self.color_of(&value))).collect()
    }

    pub fn color_of(&self, value: &Value) -> Srgb {
        match (self, value) {
            (_, Value::Null) => NO_VALUE,
            (Self::Ramp([min, max]), _) => value
                .as_f64()
                .map_or(NO_VALUE, |number| ramp_color(if max > min { (number - min) / (max - min) } else { 0.5 })),
            (Self::Categories(names), _) => {
                let text = text_of(value);
                let unlisted = || text.bytes().fold(0, |sum: u64, byte| (sum * 31 + u64::from(byte)) % 99_991);
                let number = names.iter().position(|name| *name == text);
                distinct_color(number.map_or_else(|| MAX_CATEGORIES as u64 + unlisted(), |number| number as u64))
            }
        }
    }
}

/// The values that a property has been seen to take.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SeenValues {
    range: Option<[f64; 2]>,
    /// The values that are not numbers, as text. Only the first [`MAX_CATEGORIES`] in alphabetical order are kept.
    names: std::collections::BTreeSet<String>,
    /// The count of numbers minus the count of texts.
    lead_of_numbers: i64,
}

impl SeenValues {
    pub fn add(&mut self, value: &Value) {
        match value.as_f64() {
            Some(number) => self.widen([number; 2]),
            None if value.is_null() => return,
            None => self.add_name(text_of(value)),
        }
        self.lead_of_numbers += if value.is_number() { 1 } else { -1 };
    }

    pub fn merge(&mut self, other: &Self) {
        self.lead_of_numbers += other.lead_of_numbers;
        if let Some(range) = other.range {
            self.widen(range);
        }
        other.names.iter().for_each(|name| self.add_name(name.clone()));
    }

    fn widen(&mut self, [min, max]: [f64; 2]) {
        self.range = Some(self.range.map_or([min, max], |[own_min, own_max]| [own_min.min(min), own_max.max(max)]));
    }

    fn add_name(&mut self, name: String) {
        if self.names.insert(name) && self.names.len() > MAX_CATEGORIES {
            self.names.pop_last();
        }
    }

    /// Returns a legend that holds these values too. Categories that `earlier` has keep their colours.
    pub fn legend(mut self, earlier: Option<&Legend>) -> Option<Legend> {
        match earlier {
            Some(Legend::Categories(names)) => {
                self.names.retain(|name| !names.contains(name));
                Some(Legend::Categories(names.iter().cloned().chain(self.names).take(MAX_CATEGORIES).collect()))
            }
            Some(&Legend::Ramp(range)) => {
                self.widen(range);
                self.range.map(Legend::Ramp)
            }
            // The rarer type of value is taken for missing data, as "unknown" is among heights, or 0 among land uses.
            None if self.lead_of_numbers >= 0 || self.names.len() == 1 && self.range.is_some() => {
                self.range.map(Legend::Ramp)
            }
            None => {
                self.range.into_iter().flatten().for_each(|number| self.add_name(text_of(&number.into())));
                Some(Legend::Categories(self.names.into_iter().collect()))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn seen(values: Value) -> SeenValues {
        let mut seen = SeenValues::default();
        values.as_array().unwrap().iter().for_each(|value| seen.add(value));
        seen
    }

    #[test]
    fn later_values_leave_a_category_its_colour_and_widen_a_ramp() {
        let first = seen(json!(["mill", null, "house"])).legend(None);
        let later = seen(json!(["barn", "mill"])).legend(first.as_ref()).unwrap();
        assert_eq!(later, Legend::Categories(["house", "mill", "barn"].map(String::from).into()));
        let ramp = seen(json!([9])).legend(seen(json!([1, 3, "unknown"])).legend(None).as_ref()).unwrap();
        assert_eq!([json!(5), json!("unknown")].map(|value| ramp.color_of(&value)), [rgb(RAMP[2]), NO_VALUE]);
    }

    #[test]
    fn a_stray_number_among_text_is_one_more_category() {
        let legend = seen(json!(["house", "shop", 0])).legend(None);
        assert_eq!(legend, Some(Legend::Categories(["0", "house", "shop"].map(String::from).into())));
    }
}
