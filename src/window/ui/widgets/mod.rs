//! The controls and rows that the panels are made of.

pub mod color;
pub mod icons;
pub mod line_sample;
pub mod list_row;
pub mod number_field;
pub mod numbers;
pub mod thumbnails;

use std::collections::BTreeSet;

use egui::{
    Align, ComboBox, Context, Id, Label, Layout, Response, RichText, Role, Slider, Ui, UiBuilder, UiStackInfo, vec2,
};

use super::theme;
use crate::base::choice::Choice;
use crate::base::text::printable;
use icons::{ICON_WIDTH, Icon, icon_button};

const LABEL_WIDTH: f32 = 92.0;

/// Where a section's values are saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SavedIn {
    File,
    /// Some of the edited materials have a place in their file, and others have none.
    Either,
    View,
}

pub fn section(ui: &mut Ui, title: &str, saved_in: Option<SavedIn>) {
    ui.add_space(8.0);
    ui.horizontal(|ui| {
        ui.label(RichText::new(title).size(14.5).strong());
        let (note, tooltip) = match saved_in {
            Some(SavedIn::File) => ("saved with the file", "Save writes these into the model"),
            Some(SavedIn::Either) => (
                "partly saved with the file",
                "Save writes these into the models' own materials. For outlines and tiles, they belong to the view",
            ),
            Some(SavedIn::View) => {
                ("view only", "These belong to the view: captures carry them, and Save leaves them out")
            }
            None => return,
        };
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.label(RichText::new(note).small().weak()).on_hover_text(tooltip)
        });
    });
    let top = ui.cursor().top() - 2.0;
    ui.painter().hline(ui.max_rect().x_range(), top, ui.visuals().widgets.noninteractive.bg_stroke);
    ui.add_space(3.0);
}

/// Shows a labelled control. A changed value is marked and has a reset button. Returns whether that was clicked.
pub fn row(
    ui: &mut Ui,
    label: &str,
    tooltip: &str,
    is_changed: bool,
    control: impl FnOnce(&mut Ui) -> Response,
) -> bool {
    let row = ui.horizontal(|ui| {
        let height = ui.spacing().interact_size.y;
        let fixed = |ui: &mut Ui, width: f32, add: &mut dyn FnMut(&mut Ui) -> Response| {
            let cell = ui.allocate_ui_with_layout(vec2(width, height), Layout::left_to_right(Align::Center), |ui| {
                ui.set_width(width);
                add(ui)
            });
            cell.inner
        };
        let text = if is_changed { RichText::new(label).color(theme::accent(ui)) } else { RichText::new(label) };
        let name = fixed(ui, LABEL_WIDTH, &mut |ui| {
            ui.add(Label::new(text.clone()).truncate().show_tooltip_when_elided(false)).on_hover_text(tooltip)
        });
        let mut control = Some(control);
        let width = ui.available_width() - ICON_WIDTH - ui.spacing().item_spacing.x;
        fixed(ui, width, &mut |ui| {
            control
                .take()
                .map_or(name.clone(), |control| {
                    named(ui, label, |ui| {
                        let response = control(ui);
                        with_name(ui, response)
                    })
                })
                .on_hover_text(tooltip)
        });
        is_changed && icon_button(ui, Icon::Reset, &format!("Reset {}", label.to_lowercase())).clicked()
    });
    row.inner
}

const NAME_TAG: &str = "name";

/// Gives the controls that are added here a name for screen readers.
pub fn named<R>(ui: &mut Ui, name: &str, add: impl FnOnce(&mut Ui) -> R) -> R {
    let tag = UiStackInfo::default().with_tag_value(NAME_TAG, name.to_owned());
    ui.scope_builder(UiBuilder::new().id_salt(name).ui_stack_info(tag), add).inner
}

/// Returns the name that the innermost [`named`] gives.
pub fn current_name(ui: &Ui) -> Option<String> {
    ui.stack().iter().find_map(|level| level.tags().get_downcast::<String>(NAME_TAG)).cloned()
}

const MIXED_TAG: &str = "mixed";
pub const MIXED: &str = "mixed";

/// If `is_mixed` is set, the controls that are added here stand for several values that differ, and say so.
pub fn mixed_if<R>(ui: &mut Ui, is_mixed: bool, add: impl FnOnce(&mut Ui) -> R) -> R {
    let tag = UiStackInfo::default().with_tag_value(MIXED_TAG, is_mixed);
    ui.scope_builder(UiBuilder::new().ui_stack_info(tag), add).inner
}

pub fn is_mixed(ui: &Ui) -> bool {
    ui.stack().iter().find_map(|level| level.tags().get_downcast::<bool>(MIXED_TAG)) == Some(&true)
}

/// Shows a check box, which is indeterminate where values are mixed.
pub fn tick(ui: &mut Ui, value: &mut bool) -> Response {
    let is_mixed = is_mixed(ui);
    ui.add(egui::Checkbox::new(value, if is_mixed { MIXED } else { "" }).indeterminate(is_mixed))
}

/// Names a control after the innermost [`named`] round it, unless it has a text of its own.
pub fn with_name(ui: &Ui, response: Response) -> Response {
    if let Some(name) = current_name(ui) {
        ui.ctx().accesskit_node_builder(response.id, |node| {
            // A number field's own label is only its unit, so that is replaced too.
            if node.role() == Role::SpinButton
                || (node.label().is_none_or(|label| ["", MIXED].contains(&label))
                    && node.role() != Role::GenericContainer)
            {
                node.set_label(name.as_str());
            }
        });
    }
    response
}

/// Shows a row for a value that has a default to go back to.
pub fn option_row<T: PartialEq + Copy>(
    ui: &mut Ui,
    label: &str,
    tooltip: &str,
    value: &mut T,
    default: T,
    control: impl FnOnce(&mut Ui, &mut T) -> Response,
) {
    if row(ui, label, tooltip, *value != default, |ui| control(ui, value)) {
        *value = default;
    }
}

/// Shows a row with a cross at its right, from which its contents are laid out. Returns whether the cross was clicked.
pub fn removable_row(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui)) -> bool {
    let size = vec2(ui.available_width(), ui.spacing().interact_size.y);
    let row = |ui: &mut Ui| {
        let is_removed = icon_button(ui, Icon::Close, &format!("Remove {name}")).clicked();
        contents(ui);
        is_removed
    };
    named(ui, &sentence(name), |ui| ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), row).inner)
}

/// Shows the button that ends a mode of the window. Returns whether it was clicked.
pub fn exit_button(ui: &mut Ui, label: &str, about: &str) -> bool {
    let button = egui::Button::new(RichText::new(label).color(ui.visuals().panel_fill)).fill(theme::accent(ui));
    ui.add(button).on_hover_text(format!("{about} (Escape)")).clicked()
}

/// Shows a name and a value that cannot be edited.
pub fn fact(ui: &mut Ui, label: &str, value: impl Into<String>) {
    ui.horizontal_top(|ui| {
        ui.spacing_mut().interact_size.y = 0.0;
        ui.allocate_ui(vec2(64.0, 0.0), |ui| {
            ui.set_width(64.0);
            ui.weak(label);
        });
        ui.add(Label::new(printable(&value.into())).wrap().selectable(true));
    });
}

/// Takes the item out if it is in, and else puts it in.
pub fn toggle<T: Ord>(set: &mut BTreeSet<T>, item: T) {
    if !set.remove(&item) {
        set.insert(item);
    }
}

/// Returns a choice's name as a label, such as `Base colour` for `base-color`.
pub fn title_of(choice: &impl Choice) -> String {
    match choice.name() {
        "shaded-edges" => "Shaded with edges".to_owned(),
        "tex-coord" => "Texture coordinates".to_owned(),
        "lod-level" => "Constant-LOD level".to_owned(),
        "mm" => "Millimetres".to_owned(),
        "m" => "Metres".to_owned(),
        "in" => "Inches".to_owned(),
        "ft" => "Feet".to_owned(),
        "constant-lod" => "Constant LOD".to_owned(),
        axes @ ("xy" | "xz") => axes.to_uppercase(),
        name => sentence(&name.replace('-', " ").replace("color", "colour")),
    }
}

pub fn sentence(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

pub fn dropdown<T: Choice>(ui: &mut Ui, value: &mut T) -> Response {
    list(ui, value, T::ALL.iter().map(|choice| (*choice, title_of(choice))))
}

/// Shows a drop-down that fills its cell. Its response is marked changed when an item is picked, even the current one.
pub fn list<T: PartialEq>(ui: &mut Ui, value: &mut T, items: impl Iterator<Item = (T, String)>) -> Response {
    let items: Vec<(T, String)> = items.collect();
    let current = items.iter().find(|(item, _)| item == value).map_or(String::new(), |(_, name)| printable(name));
    let current = if is_mixed(ui) { MIXED.to_owned() } else { current };
    let combo = ComboBox::from_id_salt("list").width(ui.available_width()).truncate().selected_text(current);
    let mut shown = combo.show_ui(ui, |ui| {
        items
            .into_iter()
            .fold(false, |picked, (item, name)| ui.selectable_value(value, item, printable(&name)).clicked() | picked)
    });
    if shown.inner == Some(true) {
        shown.response.mark_changed();
    }
    with_name(ui, shown.response)
}

/// Shows a few choices side by side.
pub fn segments<T: Choice>(ui: &mut Ui, value: &mut T) -> Response {
    let group = ui.scope(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.spacing_mut().button_padding.x = 5.0;
        for choice in T::ALL {
            let button = egui::Button::new(title_of(choice)).selected(choice == value);
            if ui.add(button).clicked() {
                *value = *choice;
            }
        }
    });
    group.response
}

fn arrows_key() -> Id {
    Id::unique("takes only arrows")
}

/// Leaves Enter, Space and Escape to the commands while this widget has the focus.
pub fn take_only_arrows(response: &Response) {
    if response.has_focus() {
        response.ctx.data_mut(|data| data.insert_temp(arrows_key(), response.id));
    }
}

/// Returns the last focused widget that has called [`take_only_arrows`].
pub fn arrows_only_widget(context: &Context) -> Option<Id> {
    context.data(|data| data.get_temp(arrows_key()))
}

/// Shows a slider that takes the focus once it has been moved, so that the arrow keys nudge it.
pub fn slider(ui: &mut Ui, slider: Slider) -> Response {
    let response = ui.add(slider);
    if response.is_pointer_button_down_on() || response.clicked() || response.drag_stopped() {
        response.request_focus();
    }
    take_only_arrows(&response);
    with_name(ui, response)
}

/// Shows a field for a value that has a text form. The typed text is kept while the field has the focus, even if it is
/// invalid.
pub fn text_field<T: std::str::FromStr + std::fmt::Display>(ui: &mut Ui, width: f32, value: &mut T) -> Response {
    let id = ui.scope_id().with("typed");
    let typed = ui.data(|data| data.get_temp::<String>(id));
    let mut text = match &typed {
        Some(typed) if ui.memory(|memory| memory.has_focus(id)) => typed.clone(),
        _ if is_mixed(ui) => String::new(),
        _ => value.to_string(),
    };
    if ui.input(|input| input.pointer.any_pressed()) {
        let is_unfocused = !ui.memory(|memory| memory.has_focus(id));
        ui.data_mut(|data| data.insert_temp(id, is_unfocused));
    }
    let was_unfocused_at_press = ui.data(|data| data.get_temp(id)).unwrap_or(true);
    let color = text.parse::<T>().is_err().then(|| ui.visuals().error_fg_color);
    let field = egui::TextEdit::singleline(&mut text)
        .id(id)
        .font(egui::TextStyle::Monospace)
        .text_color_opt(color)
        .hint_text(if is_mixed(ui) { MIXED } else { "" })
        .align(egui::Align2::LEFT_CENTER);
    let mut response = ui.add_sized([width, ui.spacing().interact_size.y], field);
    // As in a number field, typing replaces the value. A drag selects for itself.
    if (response.gained_focus() || response.clicked() && was_unfocused_at_press)
        && let Some(mut state) = egui::TextEdit::load_state(ui.ctx(), id)
    {
        let ends = [0, text.chars().count()].map(egui::text::CCursor::new);
        state.cursor.set_char_range(Some(egui::text::CCursorRange::two(ends[0], ends[1])));
        state.store(ui.ctx(), id);
    }
    if response.lost_focus()
        && let Some(refused) = typed.filter(|text| text.parse::<T>().is_err() && !text.is_empty())
    {
        let name = current_name(ui).unwrap_or_default();
        number_field::report(
            ui,
            format!("{name} stays at {value}. It takes a value written in that way, and not \"{refused}\"."),
        );
    }
    match text.parse() {
        Ok(parsed) if response.changed() => *value = parsed,
        _ => response.flags.remove(egui::response::Flags::CHANGED),
    }
    ui.data_mut(|data| data.insert_temp(id, text));
    with_name(ui, response)
}

pub fn search_field(ui: &mut Ui, name: &str, text: &mut String) {
    let field = egui::TextEdit::singleline(text)
        .id_salt("search")
        .hint_text(name)
        .desired_width(f32::INFINITY)
        .margin(vec2(6.0, 4.0));
    named(ui, name, |ui| {
        let response = ui.add(field);
        with_name(ui, response)
    });
}

/// Returns the scroll offset nearest to `offset` at which `row` is visible, in a list that shows `rows` whole rows.
pub fn offset_showing(row: usize, rows: usize, row_height: f32, offset: f32) -> f32 {
    offset.clamp((row + 1).saturating_sub(rows.max(1)) as f32 * row_height, row as f32 * row_height)
}
