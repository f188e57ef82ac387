//! The panel on the left: the scene tree or the list of changes, above a description of the selection.

pub mod changes;
pub mod properties;
pub mod selection;
mod totals;
mod tree;
mod tree_keys;
mod tree_rows;

use egui::Ui;

use crate::base::jobs::Runner;
use crate::scene::NodeId;
use crate::window::document::Document;
use crate::window::workflow::Action;
use changes::ChangeList;
use selection::SelectionPanel;
use tree::Tree;

#[derive(Default)]
pub struct Outliner {
    tree: Tree,
    changes: ChangeList,
    /// Whether the tree is shown in place of the list of changes, while two versions are compared.
    prefers_tree: bool,
    selection: SelectionPanel,
}

impl Outliner {
    /// Returns whether a tile's row was clicked.
    pub fn show(&mut self, ui: &mut Ui, document: &mut Document, runner: &Runner, actions: &mut Vec<Action>) -> bool {
        selection::show(ui, &mut self.selection, document, runner, actions);
        if document.view.scene_state.versions.is_some() {
            ui.horizontal(|ui| {
                ui.selectable_value(&mut self.prefers_tree, false, "Changes");
                ui.selectable_value(&mut self.prefers_tree, true, "Nodes");
            });
            if !self.prefers_tree {
                changes::list(ui, &mut self.changes, document);
                return false;
            }
        }
        tree::show(ui, &mut self.tree, document, runner, actions)
    }

    pub fn reveal(&mut self, node: NodeId) {
        self.tree.reveal(node);
    }

    pub fn show_changes(&mut self) {
        self.prefers_tree = false;
    }

    pub fn forget_models(&mut self) {
        self.selection = SelectionPanel::default();
    }
}
