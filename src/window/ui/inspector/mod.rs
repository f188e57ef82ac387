//! The panel on the right, with its tabs.

mod findings;
mod rules;
mod servers;
mod statistics;
mod style;
mod tabs;
mod tiles;
mod tools;
mod view;

use egui::{ScrollArea, Ui};

pub use tabs::Tab;

use super::outliner::Outliner;
use super::viewport::Viewport;
use crate::window::workflow::State;
use findings::FindingsPanel;
use rules::RulesPanel;
use servers::ServersPanel;
use style::StylePanel;

#[derive(Default)]
pub struct Inspector {
    pub tab: Tab,
    /// Whether the Tools tab is to give the keyboard to the note that was pinned last.
    pub focuses_new_note: bool,
    /// Whether the Tiles tab has switched on the tiles' bounding volumes.
    pub shows_tile_volumes: bool,
    pub style: StylePanel,
    rules: RulesPanel,
    findings: FindingsPanel,
    servers: ServersPanel,
}

impl Inspector {
    /// `has_scene_tab` says whether the outliner is one of the tabs.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        state: &mut State,
        outliner: &mut Outliner,
        viewport: &Viewport,
        has_scene_tab: bool,
    ) {
        let State { document: Some(document), settings, environment, actions, runner, driver, .. } = state else {
            return;
        };
        tabs::show(ui, &mut self.tab, document, has_scene_tab);
        let page = ScrollArea::vertical().id_salt(self.tab as u8).auto_shrink(false);
        let scrolled = |ui: &mut Ui, contents: &mut dyn FnMut(&mut Ui)| _ = page.show(ui, contents);
        match self.tab {
            Tab::Scene => _ = outliner.show(ui, document, runner, actions),
            Tab::Style => self.style.show(ui, document, actions, viewport.hovered.map(|hit| hit.position_m), runner),
            Tab::View => {
                let environment = environment.as_ref().and_then(|environment| environment.stamp.as_ref());
                let name = environment.map(|stamp| stamp.name.as_str());
                scrolled(ui, &mut |ui| view::show(ui, document, settings, name, actions));
            }
            Tab::Tools => scrolled(ui, &mut |ui| tools::show(ui, document, std::mem::take(&mut self.focuses_new_note))),
            Tab::Rules => scrolled(ui, &mut |ui| rules::show(ui, &mut self.rules, document, runner)),
            Tab::Tiles => scrolled(ui, &mut |ui| tiles::show(ui, document, &mut self.shows_tile_volumes)),
            Tab::Findings => scrolled(ui, &mut |ui| {
                if let Some(node) = findings::show(ui, &mut self.findings, document, runner) {
                    outliner.reveal(node);
                }
            }),
            Tab::Statistics => scrolled(ui, &mut |ui| {
                statistics::show(ui, document, viewport.picture.as_ref(), driver);
                self.servers.show(ui, document, runner);
            }),
        }
    }

    /// Turns to the Style tab after a click in the picture, unless the open tab is one that is used while clicking.
    pub fn turn_to_selection(&mut self) {
        if !matches!(self.tab, Tab::Scene | Tab::Tools | Tab::Rules | Tab::Tiles) {
            self.tab = Tab::Style;
        }
    }

    pub fn forget_models(&mut self) {
        self.style.constant_lod = Default::default();
        self.rules = RulesPanel::default();
        self.findings = FindingsPanel::default();
    }

    pub fn forget_document(&mut self) {
        self.style.materials.forget_document();
    }
}
