//! The shaders' `constants` module, written from the Rust definitions so that the two cannot drift.

use clap::ValueEnum;

use super::environment::LEVELS;
use super::features::Features;
use super::ink::InkFlags;
use super::passes::lines::{CHUNK_IS_EDGE, SEGMENT_FLAG_BITS, SegmentFlags, WALK_THREADS};
use super::passes::terrain::EDGE_COLORS;
use super::placements::PlacementFlags;
use crate::geometry::polyline::Marks;
use crate::scene::Slot;
use crate::scene::model::MAX_LIGHTS;
use crate::view::options::{Caps, Channel, DashUnits, TerrainTint, name_of};

pub fn wgsl() -> String {
    let mut values: Vec<(String, u32)> = [
        ("SLOT_COUNT", Slot::COUNT as u32),
        ("MAX_LIGHTS", MAX_LIGHTS as u32),
        ("ENVIRONMENT_LEVELS", LEVELS),
        ("WALK_THREADS", WALK_THREADS),
        ("SEGMENT_FLAG_BITS", SEGMENT_FLAG_BITS),
        ("CHUNK_IS_EDGE", CHUNK_IS_EDGE),
    ]
    .map(|(name, value)| (name.to_owned(), value))
    .into();
    let slots = Features::all().iter_names().filter_map(|(name, _)| name.strip_suffix("_MAP"));
    values.extend(slots.map(|name| format!("SLOT_{name}")).zip(0..));
    values.extend(flags::<Marks>("MARK").chain(flags::<SegmentFlags>("SEGMENT")));
    values.extend(flags::<InkFlags>("INK").chain(flags::<PlacementFlags>("PLACEMENT")));
    values.extend(choices::<Channel>("CHANNEL").chain(choices::<Caps>("CAPS")));
    values.extend(choices::<DashUnits>("DASH_UNITS").chain(choices::<TerrainTint>("TERRAIN_TINT")));

    let colors = EDGE_COLORS.map(|color| format!("vec3f({}, {}, {})", color.x, color.y, color.z)).join(", ");
    let declarations = values.iter().map(|(name, value)| format!("const {name} = {value}u;\n"));
    declarations.chain([format!("const EDGE_COLORS = array({colors});\n")]).collect()
}

fn flags<F: bitflags::Flags<Bits = u8>>(prefix: &str) -> impl Iterator<Item = (String, u32)> {
    F::FLAGS.iter().map(move |flag| (format!("{prefix}_{}", flag.name()), flag.value().bits().into()))
}

fn choices<C: ValueEnum + 'static>(prefix: &str) -> impl Iterator<Item = (String, u32)> {
    C::value_variants()
        .iter()
        .map(move |choice| format!("{prefix}_{}", name_of(choice).to_uppercase().replace('-', "_")))
        .zip(0..)
}
