//! Measurements, notes and marks over the picture. Their labels and points can be dragged, and a right click deletes one.

use egui::{Color32, CursorIcon, Pos2, Rect, Response, Sense, Ui, Vec2};

use crate::drawing::markup::{self, AnnotationView, marks};
use crate::view::annotations::{Annotation, AnnotationKind, MARK_SIZES_PX, Pin};
use crate::window::document::Document;

/// `snapped` is where a click would put a point, and a dragged point moves there. The labels keep off the
/// `handles` of sections. Returns whether a point is being dragged.
pub fn show(ui: &Ui, sheet: &AnnotationView, document: &mut Document, handles: &[Rect], snapped: Option<Pin>) -> bool {
    let begun = document.tool.as_ref().and_then(|tool| tool.preview(snapped));
    let all: Vec<&Annotation> = document.view.annotations.iter().chain(&begun).collect();
    let labels = sheet.paint(&ui.painter_at(sheet.picture.rect), &all, handles);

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
        if annotation.kind.is_mark()
            && let Some(anchor) = sheet.anchor_of(annotation)
        {
            let position = marks::grip_of(annotation, anchor);
            resize_mark(annotation, anchor, &grip(Rect::from_center_size(position, Vec2::splat(18.0)), "Size"));
            // The grip shows only near the pointer, so that the window looks as its capture does.
            let reach = Rect::from_center_size(anchor, Vec2::splat(2.0 * anchor.distance(position) + 24.0));
            if ui.rect_contains_pointer(reach) {
                ui.painter().circle(position, 4.5, Color32::WHITE, (1.5, markup::DARK));
            }
        }
        if annotation.kind == AnnotationKind::Length {
            continue;
        }
        for (point_index, point) in markup::handles_of(&annotation.exploded(sheet.explosion)) {
            let Some(position) =
                sheet.picture.position_of(&sheet.camera, point).filter(|&at| sheet.picture.rect.contains(at))
            else {
                continue;
            };
            if grip(Rect::from_center_size(position, Vec2::splat(14.0)), &format!("Point {}", point_index + 1))
                .dragged()
            {
                if let Some(pin) = snapped {
                    annotation.set_point(point_index, pin);
                }
                is_dragging_point = true;
            }
        }
    }
    if let Some(index) = deleted {
        document.view.annotations.remove(index);
    }
    is_dragging_point
}

fn resize_mark(mark: &mut Annotation, anchor: Pos2, grip: &Response) {
    if grip.dragged()
        && let Some(pointer) = grip.interact_pointer_pos()
    {
        let offset = pointer - anchor;
        let size_px = marks::size_for_grip(mark.kind, offset).round();
        mark.size_px = Some(size_px.clamp(*MARK_SIZES_PX.start(), *MARK_SIZES_PX.end()));
        mark.label_offset_px = (mark.kind == AnnotationKind::Arrow).then_some(glam::Vec2::new(offset.x, offset.y));
    }
}

fn move_label(sheet: &AnnotationView, annotation: &mut Annotation, label: &Response) {
    if label.dragged()
        && let Some(anchor) = sheet.anchor_of(annotation)
    {
        let offset = label.rect.center() + label.drag_delta() - anchor;
        annotation.label_offset_px = Some(glam::Vec2::new(offset.x, offset.y));
    }
}
