//! The values that a style flag or a style sheet's rule can set. Each is declared once; its flag and its member
//! follow.

use serde_json::{Value, json};

use super::edits::{FillEdit, LineEdit, LodEdit, PointEdit, StyleChange};
use crate::scene::model::style::{Srgb, WireframeFill};
use crate::view::values::{Finite, Fraction, NonNegative, Pattern, Positive, typed};

/// The table of style values. It is handed to the macro `$declare`, here and where the flags are declared. A row is the
/// value's help, its name, the name of its value in that help, which also decides its unit, and its type.
macro_rules! with_style_table {
    ($declare:ident) => {
        $declare! {
            /// The width of lines and edges, in logical pixels
            line_width("PX"): Positive,
            /// The dash pattern of lines and edges: 16 bits, bit 0 first, such as 0xF0F0
            line_pattern("BITS"): Pattern,
            /// The colour of lines and edges, as '#rrggbb'
            line_color("COLOR"): Srgb,
            /// The opacity of lines and edges, from 0 to 1
            line_opacity("F"): Fraction,
            /// The diameter of points, in logical pixels
            point_diameter("PX"): Positive,
            /// The base colour of surfaces, points and lines, as '#rrggbb'
            base_color("COLOR"): Srgb,
            /// The opacity of surfaces, points and lines, from 0 to 1
            opacity("F"): Fraction,
            /// Whether surfaces are planar fills, which lie in front of other surfaces in their plane
            planar_fill("BOOL"): bool,
            /// Whether a planar fill is drawn in wireframe: never, always or toggle
            wireframe_fill("WHEN"): WireframeFill,
            /// Whether a planar fill takes the background's colour
            background_fill("BOOL"): bool,
            /// Whether a planar fill lies behind other fills
            fill_behind("BOOL"): bool,
            /// How often a constant-LOD texture repeats
            lod_repetitions("N"): Positive,
            /// A constant-LOD texture's offset, in metres
            lod_offset("A,B"): [Finite; 2],
            /// The distance, in metres, within which a constant-LOD texture gets no finer
            lod_min_clamp("M"): NonNegative,
            /// The distance, in metres, beyond which a constant-LOD texture gets no coarser
            lod_max_clamp("M"): Positive,
        }
    };
}
pub(crate) use with_style_table;

macro_rules! declare_members {
    ($(#[doc = $help:literal] $name:ident($value_name:literal): $kind:ty,)*) => {
        /// A [`StyleChange`] under the names that people write.
        #[derive(Clone, Copy, Debug, Default)]
        pub struct StyleMembers {
            $(pub $name: Option<$kind>,)*
        }

        impl StyleMembers {
            pub const NAMES: &[&str] = &[$(stringify!($name)),*];

            /// Reads one member's text. Returns `None` if there is no such member, and else any note on its reading.
            pub fn read(&mut self, name: &str, text: &str) -> Option<Result<Option<String>, String>> {
                match name {
                    $(stringify!($name) => Some(typed::read(text, typed::unit_named($value_name)).map(|(value, note)| {
                        self.$name = Some(value);
                        note
                    })),)*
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
