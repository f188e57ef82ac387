//! What the last frame cost, pass by pass, with a switch for each.

use clap::ValueEnum;
use egui::{Align, Grid, Layout, Ui};

use super::State;
use super::widgets::{self, Keeping, fact, section};
use crate::qa::grouped;
use crate::view::options::Pass;

pub fn show(ui: &mut Ui, state: &mut State) {
    let Some(document) = &mut state.document else { return };
    let figure =
        |ui: &mut Ui, text: String| ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.label(text)).response;
    section(ui, "Passes", Some(Keeping::View));
    Grid::new("passes").num_columns(4).min_col_width(50.0).max_col_width(108.0).show(ui, |ui| {
        ui.label("");
        figure(ui, "Draws".to_owned());
        figure(ui, "ms".to_owned()).on_hover_text("Milliseconds, waiting for each pass in turn");
        figure(ui, "Elements".to_owned()).on_hover_text("Triangles, points, or segments after simplifying");
        ui.end_row();
        for &pass in Pass::value_variants() {
            let skipped = &mut document.view.options.skipped_passes;
            let mut is_drawn = !skipped.contains(&pass);
            if ui.checkbox(&mut is_drawn, widgets::title_of(&pass)).changed() {
                widgets::toggle(skipped, pass);
            }
            if let Some(counted) = state.picture.as_ref().and_then(|picture| picture.statistics.passes.get(&pass)) {
                for text in
                    [grouped(counted.draw_calls as u64), format!("{:.1}", counted.ms), grouped(counted.elements)]
                {
                    figure(ui, text);
                }
            }
            ui.end_row();
        }
    });
    section(ui, "Frame", None);
    if let Some(picture) = &state.picture {
        fact(ui, "Time", format!("{:.1} ms, of which {:.1} on the CPU", picture.frame_ms, picture.statistics.cpu_ms));
    }
    fact(ui, "Size", format!("{} at scale {}", document.view.size, widgets::short(document.view.options.scale.0)));
    fact(ui, "Driver", &state.driver);
    section(ui, "Scene", None);
    fact(ui, "Nodes", grouped(document.stage.models.iter().map(|model| model.nodes.len() as u64).sum()));
    for (name, count) in document.stage.counts().named() {
        fact(ui, &widgets::sentence(name), grouped(count as u64));
    }
}
