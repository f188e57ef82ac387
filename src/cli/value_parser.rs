//! Lets clap read values as people type them.

use std::ffi::OsStr;
use std::marker::PhantomData;
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, PossibleValue, StringValueParser, TypedValueParser};

use super::terminal;
use crate::base::quantity::Unit;
use crate::base::text::printable;
use crate::scene::features::condition::Condition;
use crate::view::styles::sheet::SheetFile;
use crate::view::values::typed::{self, Typed};

#[derive(Clone)]
pub struct TypedParser<T>(Unit, PhantomData<T>);

/// Returns a parser for which a number with no unit is in `unit`. It prints a note on a value that could mean two things.
pub fn typed<T>(unit: Unit) -> TypedParser<T> {
    TypedParser(unit, PhantomData)
}

impl<T: Typed + Clone + Send + Sync + 'static> TypedValueParser for TypedParser<T> {
    type Value = T;

    fn parse_ref(&self, command: &clap::Command, flag: Option<&clap::Arg>, text: &OsStr) -> Result<T, clap::Error> {
        let unit = self.0;
        let parser = StringValueParser::new().try_map(move |text| typed::read::<T>(&text, unit));
        let (value, note) = parser.parse_ref(command, flag, text)?;
        let name = flag.and_then(clap::Arg::get_long).unwrap_or_default();
        note.iter().for_each(|note| terminal::warn(format_args!("note: --{name} {note}")));
        Ok(value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let words = T::words();
        (!words.is_empty()).then(|| Box::new(words.into_iter().map(PossibleValue::new)) as _)
    }
}

pub fn rule(text: &str) -> Result<Condition, String> {
    let rule = Condition::from_typed(text)?;
    rule.remark().iter().for_each(|remark| terminal::warn(format_args!("note: {remark}")));
    Ok(rule)
}

pub fn sheet() -> impl TypedValueParser<Value = SheetFile> {
    PathBufValueParser::new().try_map(|path: PathBuf| {
        let file = SheetFile::read(&path).map_err(|error| printable(&error.root_cause().to_string()))?;
        file.notes.iter().for_each(|note| terminal::warn(format_args!("note: {note}")));
        Ok::<_, String>(file)
    })
}
