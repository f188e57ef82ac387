//! `linework inspect`, on a tileset.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Map, json};

use super::summary::{counted, print_extensions, print_findings, print_size, row};
use crate::base::text::grouped;
use crate::cli::terminal::{say, say_json};
use crate::cli::verdict::Verdict;
use crate::qa::audit;
use crate::scene::features::condition::text_of;
use crate::scene::tileset::Tileset;
use crate::scene::{Model, Severity};
use crate::view::styles::departures;
use crate::view::styles::sheet::Sheet;

const BAR_STEPS: u64 = 1000;

pub fn run(model: &Model, tileset: &Tileset, sheet: &Sheet, prints_json: bool) -> Result<Verdict> {
    let bar = ProgressBar::new(BAR_STEPS).with_style(ProgressStyle::with_template("{bar:30} {percent}% {msg}")?);
    let matches = Mutex::new(BTreeSet::new());
    let hold_to_sheet = |content: &Model| {
        matches.lock().unwrap_or_else(PoisonError::into_inner).insert(sheet.matches_in(content));
        departures::find(sheet, content)
    };
    let audit = audit::whole_tileset(model, tileset, &hold_to_sheet, |fraction, tiles| {
        bar.set_position((fraction * BAR_STEPS as f64) as u64);
        bar.set_message(format!("{} tiles", grouped(tiles as u64)));
    });
    bar.finish_and_clear();
    super::warn_of_unmatched_rules(sheet, matches.into_inner().unwrap_or_default());

    let findings = audit.findings;
    let extensions: Vec<_> = audit.extensions.into_values().collect();
    let contents = [
        ("tiles", audit.tiles),
        ("levels", audit.levels as usize),
        ("contents", audit.contents),
        ("external_tilesets", audit.external_tilesets),
        ("features", audit.features),
    ];
    if prints_json {
        say_json(&json!({
            "file": model.source.name,
            "blake3": model.source.hash,
            "generator": model.generator,
            "tileset": {"version": tileset.version, "metadata": tileset.metadata},
            "contents": contents.into_iter().map(|(name, count)| (name.to_owned(), count.into())).collect::<Map<_, _>>(),
            "drawn": audit.counts,
            "bounds": (!audit.bounds.is_empty()).then(|| json!({"min": audit.bounds.min, "max": audit.bounds.max})),
            "on_globe": model.on_globe,
            "extensions": extensions,
            "findings": findings,
        }));
    } else {
        say(format_args!("{}, 3D Tiles {}", model.source.name, tileset.version));
        row("generator", model.generator.clone());
        row("contents", counted(contents).replace('_', " "));
        row("all levels", counted(audit.counts.named()));
        print_size(&audit.bounds, model.on_globe);
        for (position, (name, value)) in tileset.metadata.iter().enumerate() {
            row(if position == 0 { "metadata" } else { "" }, format!("{name}: {}", text_of(value)));
        }
        print_extensions(&extensions);
        print_findings(&findings);
    }
    Ok(Verdict::faulty_if(findings.iter().any(|finding| finding.severity == Severity::Error)))
}
