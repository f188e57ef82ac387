//! The credits at the foot of a picture of a server's data, which its licence usually requires.

use egui::text::LayoutJob;
use egui::{Align2, Color32, FontId, Painter, Rect, vec2};

use super::DARK;
use crate::base::text::printable;
use crate::scene::Stage;

const MAX_ROWS: usize = 3;
const MAX_CHARACTERS: usize = 2000;

/// Returns the text to paint, which is empty if there is none.
pub fn line_of(stage: &Stage) -> String {
    if !stage.has_servers_data() {
        return String::new();
    }
    printable(&stage.credits().join(" · ").chars().take(MAX_CHARACTERS).collect::<String>())
}

pub fn paint(painter: &Painter, picture: Rect, stage: &Stage) {
    let line = line_of(stage);
    if line.is_empty() {
        return;
    }
    let padding = vec2(5.0, 2.0);
    let mut job =
        LayoutJob::simple(line, FontId::proportional(11.0), Color32::WHITE, picture.width() - 2.0 * padding.x);
    job.wrap.max_rows = MAX_ROWS;
    let galley = painter.layout_job(job);
    let strip = Align2::RIGHT_BOTTOM.align_size_within_rect(galley.size() + 2.0 * padding, picture);
    painter.rect_filled(strip, 0.0, DARK.gamma_multiply(0.7));
    painter.galley(strip.min + padding, galley, Color32::WHITE);
}
