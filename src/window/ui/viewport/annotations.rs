//! Measurements and notes over the picture: their labels and points can be dragged, and a right click deletes one.

use egui::{CursorIcon, Rect, Response, Sense, Ui, Vec2};
use glam::DVec3;

use crate::drawing::markup::{self, AnnotationView};
use crate::view::annotations::{Annotation, AnnotationKind};
use crate::window::document::Document;
use crate::window::document::tools::Tool;

/// `snapped` is where a click would put a point, and a dragged point moves there. Returns whether a point is being
/// dragged.
pub fn show(ui: &Ui, sheet: &AnnotationView, document: &mut Document, snapped: Option<DVec3>) -> bool {
    let begun = if let Some(Tool::Annotating(begun)) = &document.tool {
        Some(Annotation { points: begun.points.iter().copied().chain(snapped).collect(), ..begun.clone() })
    } else {
        None
    };
    let all: Vec<&Annotation> = document.view.annotations.iter().chain(&begun).collect();
    let labels = sheet.paint(&ui.painter_at(sheet.picture.rect), &all);

    let mut deleted = None;
    let mut is_dragging_point = false;
    for ((index, annotation), label) in document.view.annotations.iter_mut().enumerate().zip(labels) {
        let mut grip = |rect: Rect, part: &str| {
            let name = format!("{part} of annotation {}", index + 1);
            let response = ui.interact(rect, ui.scope_id().with(&name), Sense::CLICK | Sense::DRAG);
            response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, &name));
            response.context_menu(|ui| deleted = ui.button("Delete").clicked().then_some(index));
            response.on_hover_and_drag_cursor(CursorIcon::Move)
        };
        // While a tool is active, a click on a point begins the next measurement there.
        if begun.is_some() {
            continue;
        }
        if let Some(rect) = label {
            move_label(sheet, annotation, &grip(rect, "Label"));
        }
        if annotation.kind == AnnotationKind::Length {
            continue;
        }
        let handles: Vec<_> = markup::handles_of(annotation).collect();
        for (point_index, point) in handles {
            let Some(position) =
                sheet.picture.position_of(&sheet.camera, point).filter(|&at| sheet.picture.rect.contains(at))
            else {
                continue;
            };
            if grip(Rect::from_center_size(position, Vec2::splat(14.0)), &format!("Point {}", point_index + 1))
                .dragged()
            {
                annotation.points[point_index] = snapped.unwrap_or(point);
                is_dragging_point = true;
            }
        }
    }
    if let Some(index) = deleted {
        document.view.annotations.remove(index);
    }
    is_dragging_point
}

fn move_label(sheet: &AnnotationView, annotation: &mut Annotation, label: &Response) {
    if label.dragged()
        && let Some(anchor) = sheet.anchor_of(annotation)
    {
        let offset = label.rect.center() + label.drag_delta() - anchor;
        annotation.label_offset_px = Some(glam::Vec2::new(offset.x, offset.y));
    }
}
