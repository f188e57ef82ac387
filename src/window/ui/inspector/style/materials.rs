//! The list of materials, with its search.

use std::collections::HashMap;

use egui::{Align, Color32, ComboBox, Frame, Layout, PopupCloseBehavior, Rect, ScrollArea, Ui, vec2};
use glam::Vec3;

use crate::base::text::printable;
use crate::scene::MaterialId;
use crate::scene::model::material::Usage;
use crate::scene::model::style::Srgb;
use crate::window::document::Document;
use crate::window::ui::widgets::list_row::ListRow;
use crate::window::ui::{theme, widgets};

/// A list that is no longer than this is always shown whole, and has no search.
const MIN_ROWS: usize = 5;
/// In a lower panel the list drops down, since it would push the controls out of sight.
const MIN_PANEL_HEIGHT: f32 = 400.0;
const MARGIN: f32 = 3.0;

#[derive(Default)]
pub struct MaterialList {
    search: String,
    /// The material that the list has last scrolled to.
    scrolled_to: Option<MaterialId>,
    offset: f32,
    /// The greatest height that the editors below the list have had. It never shrinks, so that the controls keep their
    /// place.
    pub room_below: f32,
}

struct Entry {
    id: MaterialId,
    label: String,
    /// The material's index, if another material has the same name.
    detail: String,
}

fn entries(document: &Document) -> Vec<Entry> {
    let stage = &document.stage;
    let ids = document.editable_materials();
    let labels: Vec<String> = ids.iter().map(|id| stage.model(id.model).material_label(id.material)).collect();
    let mut counts = HashMap::<_, usize>::new();
    for (id, label) in ids.iter().zip(&labels) {
        *counts.entry((id.model, label)).or_default() += 1;
    }
    let has_files = stage.files().nth(1).is_some();
    let entry = |(&id, label): (&MaterialId, &String)| Entry {
        id,
        label: if has_files { format!("{label} ({})", stage.model_label(id.model.file_key())) } else { label.clone() },
        detail: if counts[&(id.model, label)] > 1 { format!("#{}", id.material) } else { String::new() },
    };
    ids.iter().zip(&labels).map(entry).collect()
}

pub fn show(ui: &mut Ui, list: &mut MaterialList, document: &mut Document, panel_height: f32) {
    let entries = entries(document);
    let all = |ui: &mut Ui, document: &mut Document, label: &str| {
        ui.checkbox(&mut document.edits_all_materials, label)
            .on_hover_text("Each change goes to every material that it applies to")
    };
    let are_several = entries.len() > 1;
    if panel_height >= MIN_PANEL_HEIGHT {
        let room = panel_height
            - list.room_below
            - if are_several { ui.spacing().interact_size.y + ui.spacing().item_spacing.y } else { 0.0 };
        show_list(ui, list, document, entries, room);
        if are_several {
            all(ui, document, "Edit all materials");
        }
        return;
    }
    let chosen = entries.iter().find(|entry| Some(entry.id) == document.material);
    let name = chosen.map(|entry| printable(&format!("{} {}", entry.label, entry.detail))).unwrap_or_default();
    let size = vec2(ui.available_width(), ui.spacing().interact_size.y);
    ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), |ui| {
        if are_several {
            all(ui, document, "Edit all");
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            let before = document.material;
            let id = ui.scope_id().with("material");
            let drop_down = ComboBox::from_id_salt(id)
                .width(ui.available_width())
                .height(f32::INFINITY)
                .truncate()
                .selected_text(name.trim_end());
            drop_down.close_behavior(PopupCloseBehavior::CloseOnClickOutside).show_ui(ui, |ui| {
                ui.set_width(size.x - 16.0);
                show_list(ui, list, document, entries, panel_height - 24.0);
                if document.material != before {
                    ui.close();
                }
            })
        });
    });
}

/// Shows the list in as many whole rows as there is `room` for.
fn show_list(ui: &mut Ui, list: &mut MaterialList, document: &mut Document, mut entries: Vec<Entry>, room: f32) {
    let count = entries.len();
    let top = ui.cursor().top();
    if count > MIN_ROWS {
        widgets::search_field(ui, "Search materials", &mut list.search);
        let search = list.search.trim().to_lowercase();
        entries.retain(|entry| format!("{} {}", entry.label, entry.detail).to_lowercase().contains(&search));
    }
    let height = ui.spacing().interact_size.y;
    let room = room - (ui.cursor().top() - top) - 2.0 * MARGIN - ui.spacing().item_spacing.y;
    let rows = ((room / height) as usize).max(MIN_ROWS).min(count);
    Frame::new().fill(ui.visuals().extreme_bg_color).corner_radius(5.0).inner_margin(MARGIN).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let mut area =
            ScrollArea::vertical().max_height(height * rows as f32).min_scrolled_height(0.0).auto_shrink(false);
        if std::mem::replace(&mut list.scrolled_to, document.material) != document.material
            && let Some(row) = entries.iter().position(|entry| Some(entry.id) == document.material)
        {
            area = area.vertical_scroll_offset(widgets::offset_showing(row, rows, height, list.offset));
        }
        let shown = area.show_rows(ui, height, entries.len().max(1), |ui, range| {
            if entries.is_empty() {
                ui.weak("No material has that name.");
            }
            range.take_while(|&row| row < entries.len()).for_each(|row| show_row(ui, document, &entries, row));
        });
        list.offset = shown.state.clamped_offset().y;
    });
}

fn show_row(ui: &mut Ui, document: &mut Document, entries: &[Entry], row: usize) {
    let Entry { id, label, detail } = &entries[row];
    let neighbours = [row.wrapping_sub(1), row + 1].map(|row| entries.get(row).map_or("", |entry| &entry.label));
    let is_selected = document.material == Some(*id);
    let response = ListRow { is_selected, margins: [28.0, 24.0], detail, neighbours, ..ListRow::new(label) }.show(ui);
    swatch(ui, response.rect.left_center() + vec2(14.0, 0.0), document.usage(*id), &shown_colors(document, *id));
    if document.is_edited(*id) {
        ui.painter().circle_filled(response.rect.right_center() - vec2(16.0, 0.0), 3.0, theme::accent(ui));
    }
    if response.clicked() {
        document.material = Some(*id);
    }
}

/// Returns the material's colour multiplied by each of its vertex colours, in linear light.
fn shown_colors(document: &Document, id: MaterialId) -> Vec<Vec3> {
    let (own, shows_vertex_colors) = super::drawn_color(document, id, document.usage(id));
    let tints = if shows_vertex_colors { &document.stage.material(id).vertex_colors[..] } else { &[Vec3::ONE] };
    tints.iter().map(|tint| own * tint).collect()
}

/// Paints a swatch, whose shape shows what the material is drawn on. Several colours are painted as stripes.
fn swatch(ui: &Ui, center: egui::Pos2, usage: Usage, colors: &[Vec3]) {
    let (size, radius) = if usage.contains(Usage::SURFACES) {
        (vec2(14.0, 14.0), 3.0)
    } else if usage.contains(Usage::LINES) {
        (vec2(16.0, 6.0), 3.0)
    } else {
        (vec2(10.0, 10.0), 5.0)
    };
    let rect = Rect::from_center_size(center, size);
    for (stripe, &color) in colors.iter().enumerate() {
        let Srgb([red, green, blue]) = Srgb::from_linear(color);
        let fraction = stripe as f32 / colors.len() as f32;
        let painter = ui.painter_at(rect.with_min_x(rect.left() + fraction * rect.width()));
        painter.rect_filled(rect, radius, Color32::from_rgb(red, green, blue));
    }
    ui.painter().rect_stroke(rect, radius, (1.0, ui.visuals().weak_text_color()), egui::StrokeKind::Inside);
}
