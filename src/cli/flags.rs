//! The flags that several commands share. Each group converts to the plain type that the library takes.

use glam::DVec3;

use super::value_parser::{self, typed};
use crate::base::quantity::Unit;
use crate::scene::Selector;
use crate::scene::features::condition::Condition;
use crate::scene::model::style::{Srgb, WireframeFill};
use crate::scene::stage::scene_state::{GlobePlacement, TileTint};
use crate::view::annotations::Annotation;
use crate::view::options::*;
use crate::view::paper::{Paper, PaperScale, PaperSize};
use crate::view::request::ViewRequest;
use crate::view::sections::{SectionFill, SectionPlane};
use crate::view::styles::edits::StyleChange;
use crate::view::styles::members::{StyleMembers, with_style_table};
use crate::view::styles::sheet::SheetFile;
use crate::view::values::typed::unit_named;
use crate::view::values::*;

#[derive(Clone, clap::Args)]
pub struct ViewFlags {
    /// The picture's size in physical pixels [default: 1280x720]
    #[arg(long, value_name = "WxH", help_heading = "Camera", value_parser = typed::<Size>(Unit::Plain))]
    size: Option<Size>,
    /// One of the file's cameras, by index or name, a named viewpoint of --view, or front, back, left, right, top, bottom or isometric
    #[arg(long = "camera", value_name = "CAMERA", conflicts_with_all = ["eye", "target"], help_heading = "Camera")]
    cameras: Vec<String>,
    /// The camera's position
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, help_heading = "Camera")]
    eye: Option<Numbers<3>>,
    /// The point that the camera looks at [default: the model's centre]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, help_heading = "Camera")]
    target: Option<Numbers<3>>,
    /// The direction that is up in the picture
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, help_heading = "Camera")]
    up: Option<Numbers<3>>,
    /// The vertical field of view [default: 40]
    #[arg(long, value_name = "DEGREES", help_heading = "Camera", value_parser = typed::<FieldOfView>(Unit::Degrees))]
    fov: Option<FieldOfView>,
    /// Parallel projection, as large as the perspective one is at the target
    #[arg(long, help_heading = "Camera")]
    orthographic: bool,

    /// One of the file's scenes
    #[arg(long, value_name = "INDEX|NAME", help_heading = "Scene")]
    scene: Option<Selector>,
    /// One of the file's material variants
    #[arg(long, value_name = "INDEX|NAME", help_heading = "Scene")]
    variant: Option<Selector>,
    /// One of the file's animations [default: the rest pose]
    #[arg(long, value_name = "INDEX|NAME", help_heading = "Scene")]
    animation: Option<Selector>,
    /// The moment of the animation; alone, of the first animation
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, help_heading = "Scene", value_parser = typed::<Finite>(Unit::Seconds))]
    time: Option<Finite>,
    /// Whether the model is on the WGS84 globe, which decides its up and its skirts' down
    #[arg(long, value_name = "WHERE", help_heading = "Scene", value_parser = typed::<GlobePlacement>(Unit::Plain))]
    placement: Option<GlobePlacement>,

    /// Gives the tiles of a tileset different tints
    #[arg(long, value_name = "BY", help_heading = "Scene", value_parser = typed::<TileTint>(Unit::Plain))]
    tile_tint: Option<TileTint>,
    /// Gives each string of a strip, a loop or a fan its own hue, and marks where it starts
    #[arg(long, value_name = "BOOL", help_heading = "Scene", value_parser = typed::<bool>(Unit::Plain))]
    string_tint: Option<bool>,

    /// A plane, by a point and a normal, that takes away the side which its normal points to. May be given up to six times
    #[arg(long = "section", value_name = "PX,PY,PZ,NX,NY,NZ", allow_hyphen_values = true, help_heading = "Inside")]
    sections: Vec<SectionPlane>,

    /// Moves each part away from the middle by this fraction of its distance
    #[arg(long, value_name = "F", help_heading = "Inside", value_parser = typed::<NonNegative>(Unit::Plain))]
    explode: Option<NonNegative>,
    /// Keeps what passes a rule solid, and makes all else an x-ray. May be repeated
    #[arg(long, value_name = "RULE", value_parser = value_parser::rule, help_heading = "Inside")]
    solid: Vec<Condition>,
    /// Draws a distance (two points), an angle or a diameter (three), or a length or an area (more). May be repeated
    #[arg(long = "measure", value_name = "KIND,X,Y,Z,...", value_parser = Annotation::parse_measurement, help_heading = "Inside")]
    measurements: Vec<Annotation>,
    /// Pins a note to a point. May be repeated
    #[arg(long = "note", value_name = "X,Y,Z,TEXT", value_parser = Annotation::parse_note, allow_hyphen_values = true, help_heading = "Inside")]
    notes: Vec<Annotation>,
    /// Pins an arrow, a ring or a box to a point. Its size is in logical pixels [default: 60]. May be repeated
    #[arg(long = "mark", value_name = "KIND,X,Y,Z[,SIZE]", value_parser = Annotation::parse_mark, help_heading = "Inside")]
    marks: Vec<Annotation>,

    /// Hides what passes a rule, NAME OP VALUE, such as 'height > 20'. OP is =, !=, <, <=, >, >=, or ~ for "contains". May be repeated
    #[arg(long, value_name = "RULE", value_parser = value_parser::rule, help_heading = "Properties")]
    hide: Vec<Condition>,
    /// Shows only what passes a rule. Where there are several, it must pass all
    #[arg(long, value_name = "RULE", value_parser = value_parser::rule, help_heading = "Properties")]
    only: Vec<Condition>,
    /// Colours everything by the value of a property
    #[arg(long, value_name = "NAME", help_heading = "Properties")]
    color_by: Option<String>,

    #[command(flatten, next_help_heading = "Display")]
    options: OptionFlags,
    #[command(flatten, next_help_heading = "Style")]
    sheet: SheetFlag,
    #[command(flatten)]
    style: StyleFlags,
}

#[derive(Clone, clap::Args)]
pub struct SheetFlag {
    /// A style sheet, whose rules style materials by their names. The other style flags win over it
    #[arg(long = "style", value_name = "SHEET.json", value_parser = value_parser::sheet())]
    pub file: Option<SheetFile>,
}

impl From<ViewFlags> for ViewRequest {
    fn from(flags: ViewFlags) -> Self {
        let point = |Numbers(xyz)| DVec3::from(xyz);
        Self {
            size: flags.size,
            cameras: flags.cameras,
            eye: flags.eye.map(point),
            target: flags.target.map(point),
            up: flags.up.map(point),
            fov: flags.fov,
            orthographic: flags.orthographic,
            scene: flags.scene,
            variant: flags.variant,
            animation: flags.animation,
            time: flags.time,
            placement: flags.placement,
            tile_tint: flags.tile_tint,
            string_tint: flags.string_tint,
            sections: flags.sections,
            explode: flags.explode,
            solid: flags.solid,
            annotations: [flags.measurements, flags.notes, flags.marks].concat(),
            hide: flags.hide,
            only: flags.only,
            color_by: flags.color_by,
            options: flags.options.into(),
            sheet: flags.sheet.file,
            style: flags.style.into(),
        }
    }
}

macro_rules! declare_option_flags {
    ($(#[doc = $help:literal] $name:ident($value_name:literal): $kind:ty = $default:expr,)*) => {
        #[derive(Clone, clap::Args)]
        struct OptionFlags {
            $(#[doc = $help] #[arg(long, value_name = $value_name, allow_hyphen_values = true, value_parser = typed::<$kind>(unit_named($value_name)))] $name: Option<$kind>,)*
            /// Passes to leave out, with commas between them
            #[arg(long = "skip", value_name = "PASS", value_delimiter = ',', value_parser = typed::<Pass>(Unit::Plain))]
            skipped_passes: Vec<Pass>,
        }

        impl From<OptionFlags> for OptionOverrides {
            fn from(flags: OptionFlags) -> Self {
                Self { $($name: flags.$name,)* skipped_passes: flags.skipped_passes }
            }
        }
    };
}

with_option_table!(declare_option_flags);

macro_rules! declare_style_flags {
    ($(#[doc = $help:literal] $name:ident($value_name:literal): $kind:ty,)*) => {
        #[derive(Clone, Copy, clap::Args)]
        pub struct StyleFlags {
            $(
                #[doc = $help]
                #[arg(long, value_name = $value_name, allow_hyphen_values = true, value_parser = typed::<$kind>(unit_named($value_name)))]
                $name: Option<$kind>,
            )*
        }

        impl From<StyleFlags> for StyleChange {
            fn from(flags: StyleFlags) -> Self {
                StyleMembers { $($name: flags.$name,)* }.into()
            }
        }
    };
}

with_style_table!(declare_style_flags);

#[derive(Clone, clap::Args)]
pub struct PaperFlags {
    /// Makes a drawing a sheet of this size: black on white, with a border, a title block, dimensions and a scale that fits
    #[arg(long, value_name = "SIZE", help_heading = "Drawings", value_parser = typed::<PaperSize>(Unit::Plain))]
    paper: Option<PaperSize>,
    /// The title of a sheet, in place of the model's name
    #[arg(long, value_name = "TEXT", help_heading = "Drawings", allow_hyphen_values = true)]
    title: Option<String>,
    /// Writes a drawing of an orthographic view to scale, such as 1:200 or 5:1. A pixel of line width is then 0.25 mm
    #[arg(long, value_name = "1:N", help_heading = "Drawings")]
    paper_scale: Option<PaperScale>,
    /// Adds a scale bar to a drawing of an orthographic view
    #[arg(long, help_heading = "Drawings")]
    scale_bar: bool,
}

impl From<PaperFlags> for Paper {
    fn from(flags: PaperFlags) -> Self {
        Self { scale: flags.paper_scale, scale_bar: flags.scale_bar, size: flags.paper, title: flags.title }
    }
}
