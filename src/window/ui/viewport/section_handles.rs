//! Each section plane's frame over the picture, and the handle that drags it along its normal.

use egui::{Color32, CursorIcon, Pos2, Rect, Sense, Stroke, Ui, Vec2};
use glam::DVec3;

use crate::drawing::markup::{AnnotationView, DARK};
use crate::view::sections::SectionPlane;
use crate::window::document::Document;

const FRAME_COLOR: Color32 = Color32::from_rgb(96, 190, 255);
const ARROW_POINTS: f64 = 30.0;
/// An arrow that is foreshortened to less than this fraction of its length points at the viewer. Its handle is then
/// dragged up and down.
const MIN_ARROW_FRACTION: f32 = 0.25;

/// Returns the area that each plane's handle may take, with its arrow.
pub fn areas(sheet: &AnnotationView, document: &Document) -> Vec<Rect> {
    let area_of = |(index, plane)| {
        let (_, grip) = grip_of(sheet, plane, &frame_of(document, index))?;
        Some(Rect::from_center_size(grip, Vec2::splat(2.0 * ARROW_POINTS as f32)))
    };
    document.view.sections.iter().enumerate().filter_map(area_of).collect()
}

/// Returns whether a plane was moved.
pub fn show(ui: &Ui, sheet: &AnnotationView, document: &mut Document) -> bool {
    let painter = ui.painter_at(sheet.picture.rect);
    let mut has_moved = false;
    for index in 0..document.view.sections.len() {
        let plane = document.view.sections[index];
        let frame = frame_of(document, index);
        let Some((grip_m, grip)) = grip_of(sheet, &plane, &frame) else { continue };
        let point_m =
            sheet.camera.height_m_at(sheet.camera.depth_m_of(grip_m)) / f64::from(sheet.picture.rect.height());
        let tip = sheet.picture.position_of(&sheet.camera, grip_m + plane.unit_normal() * ARROW_POINTS * point_m);
        let arrow = tip.map(|tip| tip - grip).filter(|arrow| arrow.length() > MIN_ARROW_FRACTION * ARROW_POINTS as f32);

        let name = format!("Drag section {}", index + 1);
        let response =
            ui.interact(Rect::from_center_size(grip, Vec2::splat(22.0)), ui.scope_id().with(&name), Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Slider, true, &name));
        let response = response.on_hover_and_drag_cursor(CursorIcon::Grab);
        let toward_viewer = plane.unit_normal().dot(sheet.camera.world_from_view().z_axis).signum() as f32;
        let direction = arrow.unwrap_or(Vec2::UP * toward_viewer * ARROW_POINTS as f32);
        let shift_m = f64::from(response.drag_delta().dot(direction) / direction.length_sq()) * ARROW_POINTS * point_m;
        document.view.sections[index].point += plane.unit_normal() * shift_m;
        has_moved |= shift_m != 0.0;

        let is_active = response.hovered() || response.dragged();
        let stroke = Stroke::new(
            if is_active { 2.0 } else { 1.0 },
            FRAME_COLOR.gamma_multiply(if is_active { 1.0 } else { 0.7 }),
        );
        for (&a, &b) in frame.iter().zip(frame.iter().cycle().skip(1)) {
            if let Some(ends) = sheet.picture.segment_of(&sheet.camera, a, b) {
                painter.line_segment(ends, stroke);
            }
        }
        if let Some(arrow) = arrow {
            painter.arrow(grip, arrow, Stroke::new(4.0, DARK));
            painter.arrow(grip, arrow, Stroke::new(2.0, FRAME_COLOR));
        }
        painter.circle(grip, 7.0, if is_active { Color32::WHITE } else { FRAME_COLOR }, Stroke::new(1.5, DARK));
    }
    has_moved
}

/// Returns the polygon of a plane that is near the model and is not cut away by the other planes.
fn frame_of(document: &Document, index: usize) -> Vec<DVec3> {
    let sections = &document.view.sections;
    let bounds = document.stage.extent();
    let plane = sections[index];
    let normal = sections[index].unit_normal();
    let upright = document.upright();
    let across = [upright.x_axis, upright.z_axis]
        .into_iter()
        .find_map(|axis| Some(axis.reject_from(normal)).filter(|axis| axis.length() > 0.5));
    let across = across.map_or(normal.any_orthonormal_vector(), DVec3::normalize);
    let half_sides = [across, normal.cross(across)]
        .map(|axis| axis * (0.53 * bounds.size().dot(axis.abs()) + 0.01 * bounds.radius()));
    let corner = |(x, y): (f64, f64)| plane.nearest_to(bounds.center()) + half_sides[0] * x + half_sides[1] * y;
    let whole = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(corner).to_vec();
    let others = sections.iter().enumerate().filter(|&(other, _)| other != index);
    let left = others.fold(whole.clone(), |polygon, (_, other)| other.clip(&polygon));
    // A plane that the others cut away entirely must still be draggable.
    if left.is_empty() { whole } else { left }
}

/// Returns the handle's position in the world and on screen: the frame's middle if that is visible, or else the point
/// nearest to the camera's target.
fn grip_of(sheet: &AnnotationView, plane: &SectionPlane, frame: &[DVec3]) -> Option<(DVec3, Pos2)> {
    let middle = frame.iter().sum::<DVec3>() / frame.len() as f64;
    let if_visible = |point: DVec3| {
        Some((point, sheet.picture.position_of(&sheet.camera, point).filter(|&at| sheet.picture.rect.contains(at))?))
    };
    if_visible(middle).or_else(|| if_visible(plane.nearest_to(sheet.camera.target)))
}
