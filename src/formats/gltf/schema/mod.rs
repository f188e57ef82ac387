//! Reads glTF's core objects into the `gltf` crate's types.
//!
//! The crate rejects a whole object for one bad member, and does not say which. So each object is first checked against
//! a table of its members (see [`core_objects`]). Every fault becomes a finding, what can be repaired is repaired, and
//! only then does the crate read the object.

pub mod core_factors;
pub mod core_objects;
pub mod factors;

use gltf::json::Index;
use gltf::json::validation::Checked;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::formats::json::field::{Field, MUST_NOT_BE_EMPTY, Rule};
use crate::scene::Code;

/// The placeholder for an index that is missing or out of range. The crate uses the same one in its textures.
const BROKEN_INDEX: u32 = u32::MAX;

pub trait CoreObject: DeserializeOwned {
    /// The crate is given these members and no others.
    const MEMBERS: &'static [Member];
    /// In each pair, the first member is allowed only if the second is present.
    const DEPENDENCIES: &'static [[&'static str; 2]] = &[];
}

pub struct Member(pub &'static str, pub Need, pub Kind);

/// The effect on an object of a member that is missing or malformed. Both are findings, unless the member may be
/// missing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// The member may be missing, and a malformed one is ignored.
    Optional,
    /// The member may be missing, but a malformed one makes the object unreadable.
    Vital,
    /// The member must be present, but the object can be read without it.
    Expected,
    /// The object is unreadable without the member.
    Required,
}

pub enum Kind {
    Text,
    Flag,
    /// A count or an offset.
    Size,
    /// A length in bytes, which must not be zero.
    Length,
    /// An index into the top-level array of this name. A bad one becomes a placeholder, which [`index`] recognises.
    Index(&'static str),
    Indices(&'static str),
    Numbers,
    /// A number that is clamped to its rule's range.
    Factor(&'static Rule),
    /// A list of clamped numbers, with the default of each.
    Factors(&'static Rule, &'static [f32]),
    /// One of the crate's enumerations: its check, made from [`is_one_of`], and its allowed values in words.
    Choice(fn(&Field, &str) -> bool, &'static str),
    Object(&'static [Member]),
    /// An array whose items are read one by one, so that a bad item spoils no other. The crate is given an empty array.
    ItemsReadApart,
    /// An object some of whose members the crate would lose. The crate is given an empty object.
    MembersReadApart,
}

pub fn read<T: CoreObject>(field: &Field) -> Option<T> {
    for [dependent, needed] in
        T::DEPENDENCIES.iter().filter(|[dependent, needed]| field.has(dependent) && !field.has(needed))
    {
        field.member(dependent).report(Code::MemberConflict, format!("it must not be given without {needed}"));
    }
    field.accept(
        Code::ValueInvalid,
        serde_json::from_value(conform(field, T::MEMBERS)?).map_err(|error| error.to_string()),
    )
}

/// Returns an index's value, or `None` if it is absent or has been reported as bad.
pub fn index<T>(index: impl Into<Option<Index<T>>>) -> Option<usize> {
    index.into().map(|index| index.value()).filter(|&index| index != BROKEN_INDEX as usize)
}

pub fn valid<T>(choice: Checked<T>) -> Option<T> {
    match choice {
        Checked::Valid(choice) => Some(choice),
        Checked::Invalid => None,
    }
}

pub fn is_one_of<T>(field: &Field, wanted: &str) -> bool
where
    Checked<T>: DeserializeOwned,
{
    field.choice::<T>(wanted).is_some()
}

fn conform(object: &Field, members: &[Member]) -> Option<Value> {
    object.object()?;
    let mut repaired = Map::new();
    let mut is_readable = true;
    for Member(key, need, kind) in members {
        let must_be_there = matches!(need, Need::Expected | Need::Required);
        let field = if must_be_there { object.require(key) } else { object.get(key) };
        match field.as_ref().and_then(|field| kind.conform(field)).or_else(|| kind.placeholder(*need)) {
            Some(value) => _ = repaired.insert((*key).to_owned(), value),
            None => is_readable &= *need != Need::Required && (*need != Need::Vital || field.is_none()),
        }
    }
    is_readable.then_some(repaired.into())
}

impl Kind {
    fn conform(&self, field: &Field) -> Option<Value> {
        let index = |field: &Field, array| field.index_into(array).map_or(BROKEN_INDEX.into(), Value::from);
        Some(match self {
            Self::Text => field.text()?.into(),
            Self::Flag => field.as_flag()?.into(),
            Self::Size => field.size()?.into(),
            Self::Length => field
                .size()
                .inspect(|&length| {
                    if length == 0 {
                        field.report(Code::ValueEmpty, MUST_NOT_BE_EMPTY);
                    }
                })?
                .into(),
            Self::Index(array) => index(field, array),
            Self::Indices(array) => {
                field.check_not_empty();
                field.each_item().map(|item| index(&item, array)).collect()
            }
            Self::Numbers => field.number_list().inspect(|_| field.check_not_empty())?.into(),
            Self::Factor(rule) => field.clamped(rule)?.into(),
            Self::Factors(rule, defaults) => field.all_clamped(rule, defaults)?.into(),
            Self::Choice(is_valid, wanted) if !is_valid(field, wanted) => return None,
            Self::Choice(..) if field.value().is_number() => field.unsigned()?.into(),
            Self::Choice(..) => field.value().clone(),
            Self::Object(members) => conform(field, members)?,
            Self::ItemsReadApart | Self::MembersReadApart => return None,
        })
    }

    /// Returns a placeholder for a missing or malformed member, if the crate needs one.
    fn placeholder(&self, need: Need) -> Option<Value> {
        match (self, need) {
            (Self::Index(_), Need::Expected) => Some(BROKEN_INDEX.into()),
            (Self::Indices(_), Need::Optional) | (Self::ItemsReadApart, _) => Some(Value::Array(Vec::new())),
            (Self::MembersReadApart, _) => Some(Map::new().into()),
            _ => None,
        }
    }
}
