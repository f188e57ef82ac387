//! The values that a style flag or a style sheet's rule can set. Each is declared once; its flag, its member and its
//! reader follow.

use std::str::FromStr;

use serde_json::{Value, json};

use super::edits::{FillEdit, LineEdit, LodEdit, PointEdit, StyleChange};
use crate::base::choice::Choice;
use crate::base::quantity::Unit;
use crate::scene::model::style::{Srgb, WireframeFill};
use crate::view::values::{Finite, Fraction, NonNegative, Pattern, Positive};

/// The table of style values. It is handed to the macro `$declare`, here and where the flags are declared. A row is the
/// value's help, its name, the name of its value in that help, its type, and its reader in this module.
macro_rules! with_style_table {
    ($declare:ident) => {
        $declare! {
            /// The width of lines and edges, in logical pixels
            line_width("PX"): Positive = pixels,
            /// The dash pattern of lines and edges: 16 bits, bit 0 first, such as 0xF0F0
            line_pattern("BITS"): Pattern = text,
            /// The colour of lines and edges, as '#rrggbb'
            line_color("COLOR"): Srgb = text,
            /// The opacity of lines and edges, from 0 to 1
            line_opacity("F"): Fraction = fraction,
            /// The diameter of points, in logical pixels
            point_diameter("PX"): Positive = pixels,
            /// The base colour of surfaces, points and lines, as '#rrggbb'
            base_color("COLOR"): Srgb = text,
            /// The opacity of surfaces, points and lines, from 0 to 1
            opacity("F"): Fraction = fraction,
            /// Whether surfaces are planar fills, which lie in front of other surfaces in their plane
            planar_fill("BOOL"): bool = switch,
            /// Whether a planar fill is drawn in wireframe: never, always or toggle
            wireframe_fill("WHEN"): WireframeFill = choice,
            /// Whether a planar fill takes the background's colour
            background_fill("BOOL"): bool = switch,
            /// Whether a planar fill lies behind other fills
            fill_behind("BOOL"): bool = switch,
            /// How often a constant-LOD texture repeats
            lod_repetitions("N"): Positive = times,
            /// A constant-LOD texture's offset, in metres
            lod_offset("A,B"): [Finite; 2] = offset,
            /// The distance, in metres, within which a constant-LOD texture gets no finer
            lod_min_clamp("M"): NonNegative = metres,
            /// The distance, in metres, beyond which a constant-LOD texture gets no coarser
            lod_max_clamp("M"): Positive = metres,
        }
    };
}
pub(crate) use with_style_table;

macro_rules! declare_members {
    ($(#[doc = $help:literal] $name:ident($value_name:literal): $kind:ty = $reader:ident,)*) => {
        /// A [`StyleChange`] under the names that people write.
        #[derive(Clone, Copy, Debug, Default)]
        pub struct StyleMembers {
            $(pub $name: Option<$kind>,)*
        }

        impl StyleMembers {
            pub const NAMES: &[&str] = &[$(stringify!($name)),*];

            /// Reads one member's text. Returns `None` if there is no such member.
            pub fn read(&mut self, name: &str, value: &str) -> Option<Result<(), String>> {
                match name {
                    $(stringify!($name) => Some($reader(value).map(|value| self.$name = Some(value))),)*
                    _ => None,
                }
            }

            /// Returns the members that are set as a sheet has them, in the table's order.
            pub fn to_texts(self) -> Vec<String> {
                [$((stringify!($name), json!(self.$name))),*].into_iter().filter_map(member_text).collect()
            }
        }
    };
}

with_style_table!(declare_members);

fn member_text((name, value): (&str, Value)) -> Option<String> {
    match value.as_f64() {
        _ if value.is_null() => None,
        Some(number) => Some(format!("\"{name}\": {number}")),
        None => Some(format!("\"{name}\": {value}")),
    }
}

fn in_unit<T: TryFrom<f64, Error = String>>(unit: Unit, text: &str) -> Result<T, String> {
    unit.parse(text, "").ok_or_else(|| format!("it must be a number, such as {}", unit.example()))?.try_into()
}

pub fn pixels<T: TryFrom<f64, Error = String>>(text: &str) -> Result<T, String> {
    in_unit(Unit::Pixels, text)
}

pub fn metres<T: TryFrom<f64, Error = String>>(text: &str) -> Result<T, String> {
    in_unit(Unit::Metres, text)
}

pub fn times(text: &str) -> Result<Positive, String> {
    in_unit(Unit::Times, text)
}

pub fn fraction(text: &str) -> Result<Fraction, String> {
    in_unit(Unit::Fraction, text)
}

/// Where the numbers have decimal commas, a semicolon parts them.
pub fn offset(text: &str) -> Result<[Finite; 2], String> {
    let parts = text.split(if text.contains(';') { ';' } else { ',' }).map(metres).collect::<Result<Vec<_>, _>>()?;
    parts.try_into().map_err(|_| "it must be 2 numbers with a comma between them".to_owned())
}

pub fn text<T: FromStr<Err = String>>(text: &str) -> Result<T, String> {
    text.trim().parse()
}

pub fn switch(text: &str) -> Result<bool, String> {
    text.trim().to_lowercase().parse().map_err(|_| "it must be true or false".to_owned())
}

pub fn choice<T: Choice>(text: &str) -> Result<T, String> {
    let names = || T::ALL.iter().map(|choice| choice.name()).collect::<Vec<_>>().join(", ");
    T::find(&text.trim().to_lowercase()).ok_or_else(|| format!("it must be one of {}", names()))
}

impl From<StyleMembers> for StyleChange {
    fn from(members: StyleMembers) -> Self {
        Self {
            line: LineEdit {
                width_px: members.line_width,
                pattern: members.line_pattern,
                color: members.line_color,
                opacity: members.line_opacity,
            },
            point: PointEdit { diameter_px: members.point_diameter },
            color: members.base_color,
            opacity: members.opacity,
            fill: FillEdit {
                planar: members.planar_fill,
                wireframe: members.wireframe_fill,
                background: members.background_fill,
                behind: members.fill_behind,
            },
            lod: LodEdit {
                enabled: None,
                repetitions: members.lod_repetitions,
                offset_m: members.lod_offset,
                min_clamp_m: members.lod_min_clamp,
                max_clamp_m: members.lod_max_clamp,
            },
        }
    }
}

impl From<&StyleChange> for StyleMembers {
    fn from(&StyleChange { line, point, color, opacity, fill, lod }: &StyleChange) -> Self {
        Self {
            line_width: line.width_px,
            line_pattern: line.pattern,
            line_color: line.color,
            line_opacity: line.opacity,
            point_diameter: point.diameter_px,
            base_color: color,
            opacity,
            planar_fill: fill.planar,
            wireframe_fill: fill.wireframe,
            background_fill: fill.background,
            fill_behind: fill.behind,
            lod_repetitions: lod.repetitions,
            lod_offset: lod.offset_m,
            lod_min_clamp: lod.min_clamp_m,
            lod_max_clamp: lod.max_clamp_m,
        }
    }
}
