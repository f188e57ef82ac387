//! The changes between two versions, as text.

use crate::analysis::diff::Diff;
use crate::base::choice::Choice;
use crate::base::text::{grouped, printable};
use crate::cli::terminal;
use crate::view::options::Units;

/// Longer names push their line's remark aside.
const MAX_NAME_COLUMN: usize = 48;

pub fn print(diff: &Diff, units: Units) {
    let lengths = diff.changes.iter().map(|change| printable(&change.name).chars().count());
    let name_width = lengths.max().unwrap_or(0).min(MAX_NAME_COLUMN);
    let kind_width = diff.changes.iter().map(|change| change.kind.name().len()).fold(9, usize::max);
    for change in &diff.changes {
        let (kind, name, remark) = (change.kind.name(), printable(&change.name), change.remark(units));
        let line = format!("{kind:<kind_width$} {name:<name_width$}  {remark}");
        let tile = change.tile.as_ref().map(|tile| format!("  in {tile}")).unwrap_or_default();
        terminal::say(format_args!("{}{tile}", line.trim_end()));
    }
    let [old_parts, new_parts] = diff.part_counts.map(|count| grouped(count as u64));
    let verdict = if diff.changes.is_empty() { "no changes".to_owned() } else { diff.summary() };
    terminal::say(format_args!("{verdict} (parts: {old_parts} old, {new_parts} new)"));
}
