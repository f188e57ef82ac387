//! The list of materials, with its search, its selection and its context menu.

use std::collections::BTreeSet;
use std::sync::{Arc, Weak};

use egui::{Align, Button, ComboBox, Frame, Layout, Modifiers, PopupCloseBehavior, ScrollArea, Ui, vec2};
use indexmap::IndexSet;

use super::material_row::Entry;
use crate::base::text::{grouped, printable};
use crate::scene::model::material::{Origin, Usage};
use crate::scene::{MaterialId, Model, ModelKey};
use crate::window::document::Document;
use crate::window::document::styles::CopiedStyle;
use crate::window::document::styles::rows::MaterialRow;
use crate::window::ui::{commands, widgets};

/// A list that is no longer than this is always shown whole, and has no search.
const MIN_ROWS: usize = 5;
/// The list leaves this much of the panel's height to the editors, whatever they show, so that those keep their place.
const EDITORS_HEIGHT: f32 = 440.0;
/// In a lower panel the list drops down, since it would push the controls out of sight.
const MIN_PANEL_HEIGHT: f32 = 400.0;
const MARGIN: f32 = 3.0;

#[derive(Default)]
pub struct MaterialList {
    /// The materials of the row that the pointer is on.
    pub pointed_at: Vec<MaterialId>,
    /// The copied style outlasts its document, so that it can be pasted into another.
    copied: Option<CopiedStyle>,
    search: String,
    rows: Vec<MaterialRow>,
    /// The models that the rows were made from, and whether edges were being found.
    rows_of: (Vec<(ModelKey, Weak<Model>)>, bool),
    /// The labels of the rows that are unfolded.
    unfolded: BTreeSet<String>,
    /// The material of the last plain click, from which Shift extends the selection.
    anchor: Option<MaterialId>,
    /// The material that the list has last scrolled to.
    scrolled_to: Option<MaterialId>,
    offset: f32,
}

/// A row of the list as it is shown: a whole [`MaterialRow`], or one of its members.
#[derive(Clone, Copy)]
struct Line {
    row: usize,
    member: Option<usize>,
}

pub fn show(ui: &mut Ui, list: &mut MaterialList, document: &mut Document, panel_height: f32) {
    list.refresh(document);
    let all = |ui: &mut Ui, document: &mut Document, label: &str| {
        ui.checkbox(&mut document.edits_all_materials, label)
            .on_hover_text("Each change goes to every material that it applies to, in models that are added later too")
    };
    let are_several = list.material_count() > 1;
    if panel_height >= MIN_PANEL_HEIGHT {
        list.show_rows(ui, document, panel_height - EDITORS_HEIGHT);
        if are_several {
            ui.horizontal(|ui| {
                all(ui, document, "Edit all materials");
                if document.materials.len() > 1 && !document.edits_all_materials {
                    let count = format!("{} selected", grouped(document.materials.len() as u64));
                    ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.weak(count));
                }
            });
        }
        return;
    }
    let name = match document.materials[..] {
        [only] => printable(&document.stage.material(only).label(only.material)),
        ref several => format!("{} materials", grouped(several.len() as u64)),
    };
    let size = vec2(ui.available_width(), ui.spacing().interact_size.y);
    ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), |ui| {
        if are_several {
            all(ui, document, "Edit all");
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            let before = document.materials.clone();
            let drop_down = ComboBox::from_id_salt(ui.scope_id().with("material"))
                .width(ui.available_width())
                .height(f32::INFINITY)
                .truncate()
                .selected_text(name);
            drop_down.close_behavior(PopupCloseBehavior::CloseOnClickOutside).show_ui(ui, |ui| {
                ui.set_width(size.x - 16.0);
                list.show_rows(ui, document, panel_height - 24.0);
                if document.materials != before && ui.input(|input| input.modifiers.is_none()) {
                    ui.close();
                }
            })
        });
    });
}

impl MaterialList {
    pub fn forget_document(&mut self) {
        *self = Self { copied: self.copied.take(), ..Self::default() };
    }

    /// Folds the materials anew if the stage has other models. Rows hold no style, so an edit costs nothing here.
    fn refresh(&mut self, document: &Document) {
        let (staged, finds_edges) = (document.stage.staged(), document.view.options.finds_edges());
        let (models, found_edges) = &self.rows_of;
        let is_current = *found_edges == finds_edges
            && models.len() == staged.len()
            && models
                .iter()
                .zip(staged)
                .all(|((key, model), now)| (*key, model.as_ptr()) == (now.key, Arc::as_ptr(&now.model)));
        // The tiles that the stage keeps for the inspector come and go with its materials.
        if !is_current || document.stage.has_tilesets() {
            self.rows = document.material_rows();
            self.rows_of = (staged.iter().map(|now| (now.key, Arc::downgrade(&now.model))).collect(), finds_edges);
        }
    }

    fn material_count(&self) -> usize {
        self.rows.iter().map(|row| row.members.len()).sum()
    }

    fn members_of(&self, Line { row, member }: Line) -> &[MaterialId] {
        let members = &self.rows[row].members;
        member.map_or(members, |member| &members[member..=member])
    }

    /// Returns the lines to show. A search finds a row by its own label, or else those of its members that match.
    fn lines(&self, document: &Document) -> Vec<Line> {
        let search = self.search.trim().to_lowercase();
        let matches = |label: &str| search.is_empty() || label.to_lowercase().contains(&search);
        let mut lines = Vec::new();
        for (row, MaterialRow { label, members }) in self.rows.iter().enumerate() {
            let of_members = (0..members.len()).map(|member| Line { row, member: Some(member) });
            if !matches(label) {
                let is_found = |line: &Line| matches(&self.label_of(*line, document));
                lines.extend(of_members.filter(is_found));
            } else if members.len() > 1 && self.unfolded.contains(label) {
                lines.extend([Line { row, member: None }].into_iter().chain(of_members));
            } else {
                lines.push(Line { row, member: None });
            }
        }
        lines
    }

    fn label_of(&self, line: Line, document: &Document) -> String {
        let id = self.members_of(line)[0];
        match line.member {
            Some(_) => document.stage.material(id).label(id.material),
            None => self.rows[line.row].label.clone(),
        }
    }

    /// Shows the list in as many whole rows as there is `room` for.
    fn show_rows(&mut self, ui: &mut Ui, document: &mut Document, room: f32) {
        let (top, count) = (ui.cursor().top(), self.material_count());
        if count > MIN_ROWS {
            widgets::search_field(ui, "Search materials", &mut self.search);
        }
        let lines = self.lines(document);
        let height = ui.spacing().interact_size.y;
        let room = room - (ui.cursor().top() - top) - 2.0 * MARGIN - ui.spacing().item_spacing.y;
        let shown_count = ((room / height) as usize).max(MIN_ROWS).min(count);
        Frame::new().fill(ui.visuals().extreme_bg_color).corner_radius(5.0).inner_margin(MARGIN).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let mut area = ScrollArea::vertical()
                .id_salt("materials")
                .max_height(height * shown_count as f32)
                .min_scrolled_height(0.0)
                .auto_shrink(false);
            let first = document.materials.first().copied();
            if std::mem::replace(&mut self.scrolled_to, first) != first
                && let Some(first) = first
                && let Some(line) = lines.iter().rposition(|&line| self.members_of(line).contains(&first))
            {
                area = area.vertical_scroll_offset(widgets::offset_showing(line, shown_count, height, self.offset));
            }
            let shown = area.show_rows(ui, height, lines.len().max(1), |ui, range| {
                if lines.is_empty() {
                    ui.weak("No material has that name.");
                }
                let selected: BTreeSet<MaterialId> = document.materials.iter().copied().collect();
                for position in range.take_while(|&position| position < lines.len()) {
                    ui.push_id(position, |ui| self.show_line(ui, document, &lines, position, &selected));
                }
            });
            self.offset = shown.state.clamped_offset().y;
        });
    }

    fn show_line(
        &mut self,
        ui: &mut Ui,
        document: &mut Document,
        lines: &[Line],
        position: usize,
        selected: &BTreeSet<MaterialId>,
    ) {
        let line = lines[position];
        let members = self.members_of(line);
        let selected_count = members.iter().filter(|id| selected.contains(id)).count();
        let label = self.label_of(line, document);
        let [above, below] = [position.wrapping_sub(1), position + 1]
            .map(|position| lines.get(position).map(|&line| self.label_of(line, document)).unwrap_or_default());
        let entry = Entry {
            label: &label,
            detail: detail_of(document, members, line.member.is_some(), selected_count),
            members,
            is_unfolded: (members.len() > 1).then(|| self.unfolded.contains(&label)),
            is_member: line.member.is_some(),
            is_selected: selected_count > 0,
            neighbours: [&above, &below],
        };
        let (response, is_toggled) = entry.show(ui, document);
        let is_wholly_selected = selected_count == members.len();
        if response.hovered() && !egui::Popup::is_any_open(ui.ctx()) {
            self.pointed_at = members.to_vec();
        }
        if is_toggled {
            widgets::toggle(&mut self.unfolded, label);
        }
        if response.clicked() {
            self.select(document, lines, position, ui.input(|input| input.modifiers));
        } else if response.secondary_clicked() && !is_wholly_selected {
            self.select(document, lines, position, Modifiers::NONE);
        }
        response.context_menu(|ui| self.context_menu(ui, document));
    }

    /// Selects a line as a file manager does: Ctrl adds or takes out, and Shift extends from the last click.
    fn select(&mut self, document: &mut Document, lines: &[Line], position: usize, modifiers: Modifiers) {
        let anchored = |anchor: MaterialId| lines.iter().position(|&line| self.members_of(line).contains(&anchor));
        let from = if modifiers.shift { self.anchor.or(self.scrolled_to).and_then(anchored) } else { None };
        let range = from.map_or(position..=position, |from| from.min(position)..=from.max(position));
        let clicked: IndexSet<MaterialId> =
            lines[range].iter().flat_map(|&line| self.members_of(line)).copied().collect();
        let kept: IndexSet<MaterialId> = document.materials.iter().copied().collect();
        document.materials = match modifiers.command {
            true if clicked.is_subset(&kept) && clicked.len() < kept.len() => {
                kept.difference(&clicked).copied().collect()
            }
            true => kept.union(&clicked).copied().collect(),
            false => clicked.into_iter().collect(),
        };
        if from.is_none() {
            self.anchor = self.members_of(lines[position]).first().copied();
        }
        self.scrolled_to = document.materials.first().copied();
    }

    /// The menu acts on the selected materials alone, even while all are being edited.
    fn context_menu(&mut self, ui: &mut Ui, document: &mut Document) {
        let edits_all = std::mem::take(&mut document.edits_all_materials);
        ui.set_min_width(150.0);
        if ui.button("Copy style").clicked() {
            self.copied = document.copy_style();
        }
        if ui.add_enabled(self.copied.is_some(), Button::new("Paste style")).clicked()
            && let Some(copied) = &self.copied
        {
            document.paste_style(copied);
        }
        let is_edited = document.materials.iter().any(|&id| document.is_edited(id));
        if ui.add_enabled(is_edited, Button::new("Reset style")).clicked() {
            document.reset(Usage::all(), Clone::clone_from);
        }
        ui.separator();
        let has_parts = document.materials.iter().any(|&id| document.stage.material(id).origin != Origin::Outline);
        if ui.add_enabled(has_parts, Button::new("Isolate")).clicked() {
            document.isolate_materials();
        }
        if ui.add_enabled(has_parts, Button::new("Select its parts")).clicked() {
            document.select_parts_of_materials();
        }
        commands::SHOW_ALL.document_button(ui, document, "Show all");
        document.edits_all_materials = edits_all;
    }
}

/// Returns the small text at a row's right: a count, or what tells a material from its namesakes.
fn detail_of(document: &Document, members: &[MaterialId], is_member: bool, selected_count: usize) -> String {
    let count = grouped(members.len() as u64);
    match members {
        [only] => {
            let file = document.stage.files().nth(1).map(|_| document.stage.shown_name(only.model.file_key()));
            let index = is_member.then(|| format!("#{}", only.material));
            file.into_iter().chain(index).collect::<Vec<_>>().join(" ")
        }
        _ if (1..members.len()).contains(&selected_count) => format!("{} of {count}", grouped(selected_count as u64)),
        _ => format!("×{count}"),
    }
}
