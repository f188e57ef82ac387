//! The selection's count, materials and total quantities.

use std::collections::BTreeSet;
use std::sync::Arc;

use by_address::ByAddress;
use egui::Ui;
use rayon::prelude::*;

use crate::analysis::parts::quantities::Quantities;
use crate::analysis::parts::{self, PlacedPart, matching};
use crate::base::jobs::{Query, Runner};
use crate::base::text::{grouped, printable, short_list};
use crate::scene::{Part, Stage};
use crate::view::options::Units;
use crate::window::document::Document;
use crate::window::ui::widgets::fact;

#[derive(Default)]
pub struct Totals(Query<Question, Vec<(&'static str, String)>>);

#[derive(Clone, PartialEq)]
struct Question {
    stage: ByAddress<Arc<Stage>>,
    parts: Vec<Part>,
    units: Units,
}

impl Totals {
    pub fn show(&mut self, ui: &mut Ui, document: &Document, runner: &Runner) {
        let parts = document.selection.parts();
        let stage = ByAddress(document.stage.clone());
        self.0.ask(runner, Question { stage, parts: parts.to_vec(), units: document.view.options.units }, facts);
        // While tiles arrive or an animation plays, the figures are those of a moment ago.
        if let Some((_, facts)) = self.0.latest().filter(|(question, _)| question.parts == parts) {
            facts.iter().for_each(|(label, value)| fact(ui, label, value));
        }
    }
}

fn facts(Question { stage, parts, units }: &Question) -> Vec<(&'static str, String)> {
    let parts = parts::of_selection(stage.staged(), parts);
    let each: Vec<Quantities> = parts.par_iter().map(PlacedPart::quantities).collect();
    let closed_count = each.iter().filter(|own| own.volume_m3.is_some()).count();
    let Quantities { area_m2, volume_m3, length_m } = Quantities::sum(each);
    let materials: BTreeSet<String> = parts.iter().flat_map(matching::materials_of).collect();

    let mut facts = vec![("Parts", grouped(parts.len() as u64))];
    if !materials.is_empty() {
        facts.push(("Material", printable(&short_list(&Vec::from_iter(materials), 3))));
    }
    if area_m2 > 0.0 {
        facts.push(("Area", units.format_area(area_m2)));
        let volume = match volume_m3.map(|volume_m3| units.format_volume(volume_m3)) {
            None => "Not closed".to_owned(),
            Some(volume) if closed_count < parts.len() => format!("{volume} in the {closed_count} closed"),
            Some(volume) => volume,
        };
        facts.push(("Volume", volume));
    }
    if length_m > 0.0 {
        facts.push(("Length", units.format(length_m, length_m)));
    }
    facts
}
