//! Moving in the scene tree with the arrow keys.

use egui::{Event, EventFilter, Key, Response, Ui};

use super::tree_rows::{Expansion, Row};
use crate::scene::Stage;
use crate::window::ui::widgets;

/// Takes this frame's key presses that are meant for the tree, in their order. `tree` is the widget that holds its
/// focus. Up and Down mean nothing elsewhere, so they take the focus if no widget has it.
pub fn take(ui: &Ui, tree: &Response) -> Vec<Key> {
    let is_free = ui.memory(|memory| memory.focused().is_none() && memory.top_modal_layer().is_none())
        && !egui::Popup::is_any_open(ui.ctx());
    let has_focus = tree.has_focus();
    let mut keys = Vec::new();
    ui.input_mut(|input| {
        input.events.retain(|event| {
            let &Event::Key { key, pressed: true, modifiers, .. } = event else { return true };
            let is_own = modifiers.is_none()
                && match key {
                    Key::ArrowUp | Key::ArrowDown => has_focus || is_free,
                    Key::ArrowLeft | Key::ArrowRight | Key::Home | Key::End => has_focus,
                    _ => false,
                };
            keys.extend(is_own.then_some(key));
            !is_own
        })
    });
    if !keys.is_empty() {
        tree.request_focus();
        ui.memory_mut(|memory| memory.move_focus(egui::FocusDirection::None));
        ui.ctx().request_repaint();
    }
    let arrows = EventFilter { horizontal_arrows: true, vertical_arrows: true, ..EventFilter::default() };
    ui.memory_mut(|memory| memory.set_focus_lock_filter(tree.id, arrows));
    widgets::take_only_arrows(tree);
    keys
}

/// Returns the row that a key leads to. Right expands a row before it goes in, and Left collapses it before it goes
/// out.
pub fn target_row(
    key: Key,
    rows: &[Row],
    from: Option<usize>,
    expansion: Option<&mut Expansion>,
    stage: &Stage,
) -> Option<usize> {
    let last = rows.len().checked_sub(1)?;
    let Some(from) = from else { return Some(if key == Key::End { last } else { 0 }) };
    let row = &rows[from];
    let expansion = if row.can_expand(stage) { expansion } else { None };
    let is_open = expansion.as_ref().is_some_and(|expansion| expansion.is_expanded(row.item, stage));
    match (key, expansion) {
        (Key::ArrowUp, _) => from.checked_sub(1),
        (Key::ArrowDown, _) => Some(last.min(from + 1)),
        (Key::Home, _) => Some(0),
        (Key::End, _) => Some(last),
        (Key::ArrowRight, _) if is_open => Some(last.min(from + 1)),
        (_, Some(expansion)) if is_open || key == Key::ArrowRight => {
            expansion.toggle(row.item);
            None
        }
        (Key::ArrowLeft, _) => rows[..from].iter().rposition(|above| above.depth < row.depth),
        _ => None,
    }
}
