//! The sections of the Statistics tab on where the data comes from: its credits, and the cache of servers' files.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use egui::Ui;

use crate::base::jobs::{Query, Runner};
use crate::base::network::{self, cache};
use crate::base::text::printable;
use crate::window::document::Document;
use crate::window::ui::widgets::{fact, section};

#[derive(Default)]
pub struct ServersPanel {
    /// The cache's size in bytes. It is measured again when the stage's tiles have changed or it has been cleared.
    size_bytes: Query<(PathBuf, u64, u32), u64>,
    clearings: Arc<AtomicU32>,
}

impl ServersPanel {
    pub fn show(&mut self, ui: &mut Ui, document: &Document, runner: &Runner) {
        if let credits @ [_, ..] = &document.stage.credits()[..] {
            section(ui, "Credits", None);
            credits.iter().for_each(|credit| _ = ui.label(printable(credit)));
        }
        let Some(folder) = &network::settings().cache_folder else { return };
        let question = (folder.clone(), document.streaming.status.held_bytes, self.clearings.load(Relaxed));
        self.size_bytes.ask(runner, question, |(folder, ..)| cache::size_bytes(folder));
        let Some(&(_, size_bytes)) = self.size_bytes.latest() else { return };
        if size_bytes == 0 && !document.stage.has_servers_data() {
            return;
        }
        section(ui, "Servers", None);
        fact(ui, "Cache", format!("{:.1} MB", size_bytes as f64 / 1e6));
        if ui.button("Clear the cache").on_hover_text(folder.display().to_string()).clicked() {
            let clearings = self.clearings.clone();
            runner.spawn_then(
                "clear the cache",
                || cache::trim(folder, 0),
                move |_| _ = clearings.fetch_add(1, Relaxed),
            );
        }
    }
}
