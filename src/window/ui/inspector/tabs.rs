//! The inspector's tabs.

use egui::{Align, Label, Layout, Ui};

use crate::window::document::Document;
use crate::window::ui::outliner::selection;
use crate::window::ui::theme;
use crate::window::ui::widgets::icons::{self, Icon};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tab {
    /// The outliner is a tab only in a narrow window, where it has no panel of its own.
    Scene,
    #[default]
    Style,
    View,
    Tools,
    Rules,
    Tiles,
    Findings,
    Statistics,
}

pub fn show(ui: &mut Ui, tab: &mut Tab, document: &Document, has_scene: bool) {
    let is_offered = |tab: Tab| match tab {
        Tab::Scene => has_scene,
        Tab::Tiles => document.stage.has_tilesets(),
        _ => true,
    };
    if !is_offered(*tab) {
        *tab = Tab::Style;
    }
    let mut worded = vec![
        (Tab::Scene, "Scene"),
        (Tab::Style, "Style"),
        (Tab::View, "View"),
        (Tab::Tools, "Tools"),
        (Tab::Rules, "Rules"),
        (Tab::Tiles, "Tiles"),
    ];
    worded.retain(|&(tab, _)| is_offered(tab));
    ui.horizontal(|ui| {
        ui.set_min_height(icons::BUTTON_SIZE.y);
        ui.spacing_mut().item_spacing.x = 0.0;
        ui.spacing_mut().button_padding.x = if worded.len() > 5 { 4.0 } else { 8.0 };
        for (own, title) in worded {
            ui.selectable_value(tab, own, title);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| reports(ui, tab, document));
    });
    if has_scene && *tab != Tab::Scene {
        selected(ui, tab, document);
    }
}

/// Shows the icons of the two tabs that only report, from the right.
fn reports(ui: &mut Ui, tab: &mut Tab, document: &Document) {
    let plain = ui.visuals().text_color();
    let worst = document.findings().first().map_or(plain, |(_, finding)| theme::severity_color(ui, finding.severity));
    let tabs = [
        (Tab::Statistics, Icon::Statistics, "Statistics", plain, "what each pass draws, and how long it takes"),
        (Tab::Findings, Icon::Findings, "Findings", worst, "what is wrong with the files"),
    ];
    for (own, icon, name, color, about) in tabs {
        if icons::tool_button(ui, icon, name, *tab == own, color).on_hover_text(format!("{name}: {about}")).clicked() {
            *tab = own;
        }
    }
}

/// Names the selection while its own panel is hidden behind the Scene tab.
fn selected(ui: &mut Ui, tab: &mut Tab, document: &Document) {
    let Some(title) = selection::title(document) else { return };
    let size = egui::vec2(ui.available_width(), ui.spacing().interact_size.y);
    ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), |ui| {
        if ui.button("Details").on_hover_text("The selection's properties, and its place in the tree").clicked() {
            *tab = Tab::Scene;
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(title).truncate()));
    });
}
