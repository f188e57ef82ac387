//! Runs the command of each key press, in the order of the presses and with the modifiers that each one had.

use egui::{Context, Event, Key, KeyboardShortcut, Modifiers};
use glam::DVec3;

use super::{ALIASES, MENUS};
use crate::window::ui::widgets;
use crate::window::workflow::State;

/// While the user walks or flies, these keys run no commands. Each has a direction, whose components are rightward,
/// upward and forward.
pub const MOVE_KEYS: [(Key, DVec3); 10] = [
    (Key::ArrowUp, DVec3::Z),
    (Key::ArrowDown, DVec3::NEG_Z),
    (Key::ArrowRight, DVec3::X),
    (Key::ArrowLeft, DVec3::NEG_X),
    (Key::W, DVec3::Z),
    (Key::S, DVec3::NEG_Z),
    (Key::D, DVec3::X),
    (Key::A, DVec3::NEG_X),
    (Key::E, DVec3::Y),
    (Key::Q, DVec3::NEG_Y),
];

/// While this key is held, the picture has the files' own styles.
pub const FILE_STYLES: Key = Key::O;

/// Returns whether a key is held by itself, and not typed into a field.
pub fn is_held(context: &Context, key: Key) -> bool {
    !context.text_edit_focused() && context.input(|input| input.key_down(key) && input.modifiers.is_none())
}

/// Returns whether a key may run a command. A text field keeps its keys, and any other focused or open widget keeps
/// those that operate it.
fn is_free(context: &Context, is_walking: bool, key: Key, modifiers: Modifiers) -> bool {
    let focused = context.memory(|memory| memory.focused());
    let has_popup = egui::Popup::is_any_open(context);
    match key {
        _ if is_walking && !modifiers.command && MOVE_KEYS.iter().any(|&(own, _)| own == key) => false,
        Key::F1 | Key::F5 | Key::F12 => true,
        Key::O | Key::S | Key::Q | Key::L if modifiers.command => true,
        Key::ArrowLeft | Key::ArrowRight => !has_popup && focused.is_none(),
        Key::Enter | Key::Space | Key::Escape => {
            !has_popup && (focused.is_none() || focused == widgets::arrows_only_widget(context))
        }
        _ => !context.text_edit_focused(),
    }
}

fn matches(shortcut: KeyboardShortcut, key: Key, pressed: Modifiers) -> bool {
    // A French keyboard has its digits under Shift.
    let is_digit = key.name().starts_with(|letter: char| letter.is_ascii_digit());
    shortcut.logical_key == key
        && Modifiers { shift: pressed.shift && !is_digit, ..pressed }.matches_exact(shortcut.modifiers)
}

pub fn run(context: &Context, state: &mut State) {
    let menus = MENUS;
    let aliases = ALIASES;
    let commands = menus.iter().flat_map(|menu| menu.groups.iter().copied().flatten()).chain(&aliases);
    let (mut events, is_dragging) = context.input(|input| (input.events.clone(), input.pointer.any_down()));
    events.retain(|event| {
        let &Event::Key { key, pressed: true, modifiers, .. } = event else { return true };
        let is_walking = state.document.as_ref().is_some_and(|document| document.locomotion.is_some());
        let command = commands.clone().find(|command| command.shortcut.is_some_and(|own| matches(own, key, modifiers)));
        let Some(command) = command else { return true };
        if state.dialog.is_some() || !is_free(context, is_walking, key, modifiers) {
            return true;
        }
        command.run(state);
        // Each press is an undo step of its own, even if several arrive in one frame.
        if !is_dragging && let Some(document) = &mut state.document {
            document.commit_undo_step();
        }
        false
    });
    context.input_mut(|input| input.events = events);
}
