//! A JSON value with its pointer. Reading it as the wrong type reports a finding at that pointer.

use std::collections::HashSet;
use std::ops::{Deref, RangeInclusive};
use std::sync::LazyLock;

use gltf::json::validation::Checked;
use rayon::prelude::*;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::lazy::LazyJson;
use super::report::{Place, Report};
use crate::scene::Code;

/// The range that a number may take, and its description for findings.
pub struct Rule(pub RangeInclusive<f64>, pub &'static str);

/// Numbers are limited to the range of 32-bit floats, which most of them become.
const LARGEST: f64 = f32::MAX as f64;
pub const ANY: Rule = Rule(-LARGEST..=LARGEST, "a finite number");
pub const UNIT: Rule = Rule(0.0..=1.0, "a number from 0 to 1");
pub const NON_NEGATIVE: Rule = Rule(0.0..=LARGEST, "a number from 0 up");
pub const FROM_ONE: Rule = Rule(1.0..=LARGEST, "a number from 1 up");
pub const POSITIVE: Rule = Rule(f32::MIN_POSITIVE as f64..=LARGEST, "a number greater than 0");

pub const MUST_NOT_BE_EMPTY: &str = "must not be empty";

#[derive(Clone)]
pub struct Field<'a> {
    value: &'a Value,
    place: Place<'a>,
    json: &'a LazyJson<'a>,
}

/// A field dereferences to its place, so that findings can be reported on it.
impl<'a> Deref for Field<'a> {
    type Target = Place<'a>;

    fn deref(&self) -> &Place<'a> {
        &self.place
    }
}

impl<'a> Field<'a> {
    /// Returns the top-level object. The core arrays are not among its members: [`Self::read_each`] reads those.
    pub fn root(json: &'a LazyJson<'a>, report: &'a Report) -> Self {
        Self { value: json.rest(), place: Place::root(report), json }
    }

    /// Wraps a value that is not part of a glTF's JSON.
    pub fn detached(value: &'a Value, place: Place<'a>) -> Self {
        static EMPTY: LazyLock<LazyJson> = LazyLock::new(LazyJson::default);
        Self { value, place, json: &EMPTY }
    }

    pub fn value(&self) -> &'a Value {
        self.value
    }

    pub fn json(&self) -> &'a LazyJson<'a> {
        self.json
    }

    fn child(&self, key: &str, value: &'a Value) -> Self {
        Self { value, place: self.place.member(key), json: self.json }
    }

    /// Reads the objects of one of the root's core arrays in parallel. Each is parsed only for as long as it is read.
    pub fn read_each<T: Send>(&self, array: &str, read: impl Fn(usize, &Field) -> T + Sync) -> Vec<T> {
        // If the root still has a member of this name, it is not an array, and this call reports that.
        self.items(array);
        if self.json.items(array).is_empty() && self.json.array_names().any(|name| name == array) {
            self.member(array).report(Code::ValueEmpty, MUST_NOT_BE_EMPTY);
        }
        let items = self.json.items(array).par_iter().enumerate();
        items.map(|(index, item)| self.read_item(array, index, item, &read)).collect()
    }

    /// Works like [`Self::read_each`], but skips the objects whose text cannot hold `word`.
    pub fn read_mentioning<T: Send>(
        &self,
        array: &str,
        word: &str,
        read: impl Fn(usize, &Field) -> T + Sync,
    ) -> Vec<T> {
        let items = self.json.items(array).par_iter().enumerate();
        let mentioning = items.filter(|(_, item)| item.get().contains(word) || item.get().contains("\\u00"));
        mentioning.map(|(index, item)| self.read_item(array, index, item, &read)).collect()
    }

    fn read_item<T>(&self, array: &str, index: usize, item: &RawValue, read: impl Fn(usize, &Field) -> T) -> T {
        let value = self.json.parse_item(item).unwrap_or_default();
        read(index, &Field { value: &value, place: self.at(format!("/{array}/{index}")), json: self.json })
    }

    fn must_be<T>(&self, found: Option<T>, wanted: &str) -> Option<T> {
        let shown = || match self.value {
            Value::Array(items) => format!("an array of {}", items.len()),
            Value::Object(_) => "an object".to_owned(),
            other => other.to_string().chars().take(40).collect(),
        };
        found.or_else(|| self.fail(Code::ValueInvalid, format!("must be {wanted}, but is {}", shown())))
    }

    pub fn has(&self, key: &str) -> bool {
        self.value.get(key).is_some()
    }

    pub fn object(&self) -> Option<&'a Map<String, Value>> {
        self.must_be(self.value.as_object(), "an object")
    }

    pub fn get(&self, key: &str) -> Option<Self> {
        self.object()?.get(key).map(|value| self.child(key, value))
    }

    pub fn require(&self, key: &str) -> Option<Self> {
        self.object()?;
        self.get(key).or_else(|| self.fail(Code::MemberMissing, format!("{key} is required")))
    }

    pub fn extension(&self, name: &str) -> Option<Self> {
        self.value.get("extensions")?.get(name)?;
        let extension = self.get("extensions")?.get(name)?;
        extension.object()?;
        Some(extension)
    }

    pub fn entries(&self) -> Vec<(&'a str, Self)> {
        let entries = self.object().into_iter().flatten();
        entries.map(|(key, value)| (key.as_str(), self.child(key, value))).collect()
    }

    /// Returns the entries of the object at `key`, or none if it is absent.
    pub fn members(&self, key: &str) -> Vec<(&'a str, Self)> {
        self.get(key).map_or_else(Vec::new, |object| object.entries())
    }

    fn array(&self) -> &'a [Value] {
        self.must_be(self.value.as_array(), "an array").map_or(&[], Vec::as_slice)
    }

    /// Returns the items of this array.
    pub fn each_item(&self) -> impl Iterator<Item = Self> {
        self.array().iter().enumerate().map(|(index, item)| self.child(&index.to_string(), item))
    }

    /// Returns the items of the array at `key`, or none if it is absent.
    pub fn items(&self, key: &str) -> Vec<Self> {
        self.get(key).map_or_else(Vec::new, |list| list.each_item().collect())
    }

    /// Returns the items of an array that may be absent, but must not be empty.
    pub fn nonempty_items(&self, key: &str) -> Vec<Self> {
        self.get(key).inspect(Self::check_not_empty).map_or_else(Vec::new, |list| list.each_item().collect())
    }

    pub fn check_not_empty(&self) {
        if self.value.as_array().is_some_and(Vec::is_empty) || self.value.as_object().is_some_and(Map::is_empty) {
            self.report(Code::ValueEmpty, MUST_NOT_BE_EMPTY);
        }
    }

    /// Returns the strings of an array that may be absent, but must not be empty or hold one twice.
    pub fn unique_names(&self, key: &str) -> Vec<(&'a str, Self)> {
        let mut seen = HashSet::new();
        let names = self.nonempty_items(key).into_iter().filter_map(|item| Some((item.text()?, item)));
        let check = |(name, item): &(&'a str, Self)| {
            if !seen.insert(*name) {
                item.report(Code::ValueRepeated, format!("{name} must be listed only once"));
            }
        };
        names.inspect(check).collect()
    }

    /// Returns the entries of an object that may be absent, but must not be empty.
    pub fn nonempty_members(&self, key: &str) -> Vec<(&'a str, Self)> {
        self.get(key).inspect(Self::check_not_empty).map_or_else(Vec::new, |object| object.entries())
    }

    /// Reports an object that has both of two members which exclude one another.
    pub fn check_not_both(&self, first: &str, second: &str) {
        if self.has(first) && self.has(second) {
            self.report(Code::MemberConflict, format!("it must not have both {first} and {second}"));
        }
    }

    pub fn required_items(&self, key: &str) -> Vec<Self> {
        self.require(key);
        self.nonempty_items(key)
    }

    pub fn text(&self) -> Option<&'a str> {
        self.must_be(self.value.as_str(), "a string")
    }

    pub fn name(&self) -> String {
        self.get("name").and_then(|name| name.text()).unwrap_or_default().to_owned()
    }

    pub fn as_flag(&self) -> Option<bool> {
        self.must_be(self.value.as_bool(), "true or false")
    }

    pub fn flag(&self, key: &str) -> Option<bool> {
        self.get(key)?.as_flag()
    }

    /// Reads a number. One that breaks the rule is an error among the findings, and gives `None`.
    pub fn as_number(&self, Rule(range, wanted): &Rule) -> Option<f64> {
        self.must_be(self.value.as_f64().filter(|number| range.contains(number)), wanted)
    }

    /// Reads a member as [`Self::as_number`] does. A member that is missing gives `None`, and no finding.
    pub fn number(&self, key: &str, rule: &Rule) -> Option<f64> {
        self.get(key)?.as_number(rule)
    }

    /// Reads one clamped number for each default. An item that is not a number takes its default.
    pub fn all_clamped(&self, rule: &Rule, defaults: &[f32]) -> Option<Vec<f32>> {
        self.of_length(defaults.len())?;
        Some(self.each_item().zip(defaults).map(|(item, &default)| item.clamped(rule).unwrap_or(default)).collect())
    }

    /// Reads exactly `length` clamped numbers, or returns `None`.
    pub fn exactly_clamped(&self, rule: &Rule, length: usize) -> Option<Vec<f32>> {
        self.of_length(length)?;
        self.each_item().map(|item| item.clamped(rule)).collect()
    }

    /// Reads a number. One that breaks the rule is an error among the findings, and is clamped to the rule's range.
    pub fn clamped(&self, rule: &Rule) -> Option<f32> {
        self.as_number(rule).or(self.value.as_f64()).map(|number| number.clamp(*rule.0.start(), *rule.0.end()) as f32)
    }

    fn of_length(&self, length: usize) -> Option<&'a Vec<Value>> {
        let items = self.value.as_array().filter(|items| items.len() == length);
        items.or_else(|| self.must_be(None, &format!("an array of {length} numbers")))
    }

    pub fn numbers<const N: usize>(&self, key: &str) -> Option<[f64; N]> {
        let list = self.get(key)?;
        list.of_length(N)?;
        list.number_list()?.try_into().ok()
    }

    pub fn number_list(&self) -> Option<Vec<f64>> {
        let number = |item: &Value| item.as_f64().filter(|number| ANY.0.contains(number));
        self.must_be(
            self.value.as_array().and_then(|items| items.iter().map(number).collect()),
            "an array of finite numbers",
        )
    }

    /// Reads an unsigned integer. Exporters also write those as `5.0`, which JSON Schema allows.
    pub fn unsigned(&self) -> Option<u64> {
        let from_float =
            || self.value.as_f64().filter(|n| n.fract() == 0.0 && (0.0..1e18).contains(n)).map(|n| n as u64);
        self.must_be(self.value.as_u64().or_else(from_float), "a whole number from 0 up")
    }

    /// Reads a size or an offset. It is limited so that the sum of a few cannot overflow.
    pub fn size(&self) -> Option<usize> {
        let size = self.unsigned()?;
        self.must_be(usize::try_from(size).ok().filter(|&size| size <= usize::MAX >> 16), "a size that a file can have")
    }

    pub fn index_below(&self, count: usize, things: &str) -> Option<usize> {
        self.check_index(self.size()?, count, things)
    }

    /// Reads an index into one of the file's top-level arrays.
    pub fn index_into(&self, array: &str) -> Option<usize> {
        self.index_below(self.json.items(array).len(), array)
    }

    /// Returns the choice whose name this string is.
    pub fn one_of<T: Copy>(&self, choices: &[(&str, T)]) -> Option<T> {
        let found = choices.iter().find(|(name, _)| self.value == name).map(|&(_, choice)| choice);
        found.or_else(|| {
            let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
            self.must_be(None, &format!("one of {}", names.join(", ")))
        })
    }

    /// Reads one of glTF's enumerations.
    pub fn choice<T>(&self, wanted: &str) -> Option<T>
    where
        Checked<T>: DeserializeOwned,
    {
        let value = if self.value.is_number() {
            u32::try_from(self.unsigned()?).map_or(Value::Null, Value::from)
        } else {
            self.value.clone()
        };
        let choice = match serde_json::from_value(value) {
            Ok(Checked::Valid(choice)) => Some(choice),
            _ => None,
        };
        self.must_be(choice, wanted)
    }
}
