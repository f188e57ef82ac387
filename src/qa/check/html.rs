//! A check's outcomes as a page. It has no scripts and fetches nothing, so it works offline.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{Outcome, Status, count_statuses};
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
            div.pictures {
                @for (caption, path) in pictures {
                    @if let Some(path) = path {
                        figure { a href=(path) { img src=(path) alt=(caption) loading="lazy"; } figcaption { (caption) } }
                    }
                }
            }
            ul {
                @for finding in &outcome.findings {
                    li { span class={ "severity " (finding.severity) } { (finding.severity) } (printable(&finding.to_string())) }
                }
            }
        }
    }
}
