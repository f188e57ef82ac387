//! The Statistics tab: the cost of the last frame, pass by pass, with a switch for each pass.

use egui::{Align, Layout, RichText, Ui};

use crate::base::choice::Choice;
use crate::base::text::grouped;
use crate::view::options::Pass;
use crate::window::document::Document;
use crate::window::ui::viewport::Picture;
use crate::window::ui::widgets::{self, SavedIn, fact, numbers, section};

pub fn show(ui: &mut Ui, document: &mut Document, picture: Option<&Picture>, driver: &str) {
    section(ui, "Passes", Some(SavedIn::View));
    ui.horizontal(|ui| figures(ui, ["Draws", "ms", "Elements"].map(|title| RichText::new(title).weak()))).response.on_hover_text(
        "Milliseconds are measured by waiting for each pass in turn. Elements are triangles, points or segments, after simplifying",
    );
    for &pass in Pass::ALL {
        ui.horizontal(|ui| {
            let skipped = &mut document.view.options.skipped_passes;
            if ui.checkbox(&mut !skipped.contains(&pass), widgets::title_of(&pass)).changed() {
                widgets::toggle(skipped, pass);
            }
            if let Some(counted) = picture.and_then(|picture| picture.statistics.passes.get(&pass)) {
                figures(
                    ui,
                    [grouped(counted.draw_calls as u64), format!("{:.1}", counted.ms), grouped(counted.elements)]
                        .map(RichText::new),
                );
            }
        });
    }
    section(ui, "Frame", None);
    if let Some(picture) = picture {
        fact(ui, "Time", format!("{:.1} ms, of which {:.1} on the CPU", picture.frame_ms, picture.statistics.cpu_ms));
        fact(ui, "GPU passes", grouped(picture.statistics.gpu_passes as u64));
        fact(ui, "GPU memory", format!("{:.1} MB of models", picture.statistics.model_bytes as f64 / 1e6));
    }
    fact(ui, "Size", format!("{} at scale {}", document.view.size, numbers::short(document.view.options.scale.0)));
    fact(ui, "Driver", driver);
    section(ui, "Scene", None);
    fact(ui, "Nodes", grouped(document.stage.staged().iter().map(|staged| staged.model.nodes.len() as u64).sum()));
    for (name, count) in document.stage.counts().named() {
        fact(ui, &widgets::sentence(name), grouped(count as u64));
    }
}

/// Shows three columns at the right of the row.
fn figures(ui: &mut Ui, texts: [RichText; 3]) {
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        for (text, width) in texts.into_iter().zip([44.0, 46.0, 78.0]).rev() {
            ui.allocate_ui(egui::vec2(width, ui.available_height()), |ui| {
                ui.set_width(width);
                ui.label(text);
            });
        }
    });
}
