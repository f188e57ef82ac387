//! What `inspect` says of a tileset, besides its findings.

use indicatif::DecimalBytes;
use serde_json::{Value, json};

use super::summary::{self, counted, print_extensions, print_size, row, rows};
use crate::base::text;
use crate::cli::terminal::say;
use crate::qa::inspection::Totals;
use crate::scene::Model;
use crate::scene::features::condition::text_of;
use crate::scene::tileset::Tileset;

fn contents(totals: &Totals) -> [(&'static str, usize); 5] {
    [
        ("tiles", totals.tiles()),
        ("levels", totals.levels.len()),
        ("contents", totals.contents),
        ("external_tilesets", totals.external_tilesets),
        ("features", totals.features),
    ]
}

pub fn to_json(model: &Model, tileset: &Tileset, totals: &Totals) -> Value {
    let mut report = summary::to_json(model, contents(totals), totals.counts, &totals.bounds);
    report["tileset"] = json!({"version": tileset.version, "metadata": tileset.metadata});
    let bytes = model.source.stored_bytes + totals.levels.iter().map(|level| level.bytes).sum::<u64>();
    report["sizes"] = json!({"bytes": bytes, "images": [], "meshes": [], "levels": totals.levels});
    report["extensions"] = json!(Vec::from_iter(totals.extensions.values()));
    report
}

pub fn print(title: &str, model: &Model, tileset: &Tileset, totals: &Totals) {
    say(format_args!("{title}, {}{}", if tileset.terrain_focus.is_some() { "" } else { "3D Tiles " }, tileset.version));
    row("generator", model.generator.clone());
    row("contents", counted(contents(totals)).replace('_', " "));
    row("all levels", counted(totals.counts.named()));
    print_size(&totals.bounds, model.on_globe);
    let sizes = totals.levels.iter().enumerate().map(|(level, size)| {
        format!("level {level}: {} in {}", DecimalBytes(size.bytes), text::counted(size.tiles, "tile"))
    });
    rows("bytes", sizes);
    rows("metadata", tileset.metadata.iter().map(|(name, value)| format!("{name}: {}", text_of(value))));
    print_extensions(totals.extensions.values());
}
