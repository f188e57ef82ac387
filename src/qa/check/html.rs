//! A check's outcomes as a page. It fetches nothing, so it works offline, and its only script moves a wipe.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::old_models::ModelDiff;
use super::{Outcome, Pictures, Status, count_statuses};
use crate::base::choice::Choice;
use crate::base::text::printable;

/// The outcomes keep their order. Failures are shown open.
pub fn page(outcomes: &[Outcome], made_by: &str) -> String {
    let markup = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "linework check" }
                style { (PreEscaped(include_str!("report.css"))) }
            }
            body {
                header {
                    h1 { "linework check" }
                    p {
                        @for (status, count) in count_statuses(outcomes).filter(|&(_, count)| count > 0) {
                            span class={ "badge " (status.name()) } { (count) " " (status.name()) }
                        }
                    }
                    p.quiet { (made_by) }
                }
                main { @for outcome in outcomes { (model(outcome)) } }
            }
        }
    };
    markup.into_string()
}

fn model(outcome: &Outcome) -> Markup {
    let pictures = [
        ("Before", &outcome.pictures.before),
        ("After", &outcome.pictures.after),
        ("Difference", &outcome.pictures.difference),
    ];
    html! {
        details open[outcome.status != Status::Passed] {
            summary {
                span class={ "badge " (outcome.status.name()) } { (outcome.status.name()) }
                strong { (printable(&outcome.path)) }
                @if !outcome.findings.is_empty() { span.quiet { "findings: " (outcome.findings.len()) } }
            }
            p { (printable(&outcome.message)) }
            @if let Pictures { before: Some(before), after: Some(after), difference: Some(_) } = &outcome.pictures {
                (wipe(before, after))
            }
            div.pictures {
                @for (caption, path) in pictures {
                    @if let Some(path) = path {
                        figure { a href=(path) { img src=(path) alt=(caption) loading="lazy"; } figcaption { (caption) } }
                    }
                }
            }
            @if let Some(diff) = &outcome.diff { (changes(diff)) }
            ul {
                @for finding in &outcome.findings {
                    li { span class={ "severity " (finding.severity) } { (finding.severity) } (printable(&finding.to_string())) " " code.quiet { (finding.code.name()) } }
                }
            }
        }
    }
}

/// Shows the baseline left of a divider and the new picture right of it. An invisible slider over both moves the divider,
/// by a drag or by the arrow keys.
fn wipe(before: &str, after: &str) -> Markup {
    html! {
        figure.wipe {
            div {
                img src=(after) alt="After" loading="lazy";
                img.before src=(before) alt="Before" loading="lazy";
                input type="range" min="0" max="100" step="0.5" value="50" autocomplete="off" aria-label="Wipe"
                    oninput="this.parentNode.style.setProperty('--divider', this.value + '%')";
            }
            figcaption { "Before is on the left, and after on the right. Drag to move the divider." }
        }
    }
}

fn changes(ModelDiff { summary, changes, units }: &ModelDiff) -> Markup {
    html! {
        p { strong { "Parts: " } (printable(summary)) }
        table {
            @for change in changes {
                tr {
                    td { span.swatch style={ "background: " (change.kind.color()) } {} (change.kind.name()) }
                    td { (printable(&change.name)) }
                    td { (printable(&change.remark(*units))) }
                    td.quiet { (printable(change.tile.as_deref().unwrap_or_default())) }
                }
            }
        }
    }
}
