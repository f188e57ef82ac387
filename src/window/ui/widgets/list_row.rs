//! One full-width row of a list, whose text is shortened so that it still differs from its neighbours'.

use std::sync::Arc;

use egui::{FontId, Galley, Response, Role, Sense, TextStyle, Ui, WidgetInfo, pos2, vec2};

use crate::base::text::printable;

/// No row is wide enough for more letters than this.
const MAX_SHOWN_LETTERS: usize = 160;

pub struct ListRow<'a> {
    pub text: &'a str,
    pub is_selected: bool,
    pub is_dim: bool,
    /// The room that is kept free at the row's left and right.
    pub margins: [f32; 2],
    /// A text that is shown in small type at the right.
    pub detail: &'a str,
    /// The texts of the rows above and below.
    pub neighbours: [&'a str; 2],
}

impl<'a> ListRow<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, is_selected: false, is_dim: false, margins: [8.0; 2], detail: "", neighbours: [""; 2] }
    }

    pub fn show(self, ui: &mut Ui) -> Response {
        let (rect, response) =
            ui.allocate_exact_size(vec2(ui.available_width(), ui.spacing().interact_size.y), Sense::click());
        let text = printable(self.text);
        let painter = ui.painter();
        let visuals = ui.visuals();
        response.widget_info(|| WidgetInfo::selected(Role::Button, true, self.is_selected, &text));
        if self.is_selected || response.contains_pointer() {
            let fill = if self.is_selected { visuals.selection.bg_fill } else { visuals.widgets.inactive.bg_fill };
            painter.rect_filled(rect, 4.0, fill);
        }
        let color = if self.is_dim { visuals.weak_text_color() } else { visuals.text_color() };
        let laid_out = |text: String| painter.layout_no_wrap(text, TextStyle::Body.resolve(ui.style()), color);
        let small = |text: String| painter.layout_no_wrap(text, FontId::proportional(12.0), visuals.weak_text_color());
        // The detail gives way to the text, down to two fifths of the row.
        let width = rect.width() - self.margins[0] - self.margins[1];
        let text_width = laid_out(text.chars().take(MAX_SHOWN_LETTERS).collect()).size().x;
        let full_detail = printable(self.detail);
        let detail = fitted(&full_detail, [""; 2], (width - text_width - 6.0).max(0.4 * width), small);
        let is_detail_cut = detail.text() != full_detail;
        let (left, right) = (rect.left() + self.margins[0], rect.right() - self.margins[1] - detail.size().x);
        let room = right - left - if self.detail.is_empty() { 0.0 } else { 6.0 };
        painter.galley(pos2(right, rect.center().y - detail.size().y / 2.0), detail, visuals.weak_text_color());

        let galley = fitted(&text, self.neighbours, room, laid_out);
        let is_cut = is_detail_cut || galley.text() != text;
        painter.galley(pos2(left, rect.center().y - galley.size().y / 2.0), galley, color);
        if is_cut { response.on_hover_text(format!("{text}\n{full_detail}").trim_end()) } else { response }
    }
}

/// Lays out as much of a text as fits in `room`, keeping what tells it from its neighbours.
pub fn fitted(text: &str, neighbours: [&str; 2], room: f32, laid_out: impl Fn(String) -> Arc<Galley>) -> Arc<Galley> {
    let letters: Vec<char> = text.chars().collect();
    let shared = neighbours.map(|other| shared_letters(text, &printable(other)));
    let first_difference = shared.into_iter().filter(|&shared| shared < letters.len()).max().unwrap_or(0);
    let fits = |count: &usize| laid_out(shortened(&letters, *count, first_difference)).size().x <= room;
    let counts: Vec<usize> = (1..=letters.len().min(MAX_SHOWN_LETTERS)).collect();
    let count = counts.last().copied().filter(fits).unwrap_or_else(|| counts.partition_point(fits));
    laid_out(shortened(&letters, count, first_difference))
}

fn shared_letters(a: &str, b: &str) -> usize {
    a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count()
}

/// Shortens a text to `count` letters. It keeps the start and the end, or the start and the letters round
/// `first_difference` if that would otherwise be cut out.
fn shortened(letters: &[char], count: usize, first_difference: usize) -> String {
    let text = |range: std::ops::Range<usize>| String::from_iter(&letters[range]);
    if count >= letters.len() {
        return text(0..letters.len());
    }
    let (head, tail) = (count.div_ceil(2), letters.len() - count / 2);
    if first_difference + 1 < head || first_difference >= tail {
        return format!("{}…{}", text(0..head), text(tail..letters.len()));
    }
    let (head, rest) = (count / 3, count - count / 3);
    let from = first_difference.saturating_sub(rest / 2).clamp(head, letters.len() - rest);
    let gap = |is_cut: bool| if is_cut { "…" } else { "" };
    format!("{}{}{}{}", text(0..head), gap(from > head), text(from..from + rest), gap(from + rest < letters.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_names_still_differ_wherever_their_difference_lies() {
        let name: Vec<char> = "Étage 1:Basic Wall:Exterior - Brick on Block:138062".chars().collect();
        assert_eq!(shortened(&name, 20, 0), "Étage 1:Ba…ock:138062");
        for (count, first_difference) in
            (4..60).flat_map(|count| (0..name.len()).map(move |first_difference| (count, first_difference)))
        {
            let mut other = name.clone();
            other[first_difference] = '#';
            assert!(shortened(&other, count, first_difference).contains('#'), "{count} {first_difference}");
        }
    }
}
