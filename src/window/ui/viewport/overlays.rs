//! The overlays on the picture: the axes, handles, measurements and notes, and the wipe's divider.

use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Sense, Stroke, Ui, Vec2, vec2};
use glam::DVec3;

use super::{annotations, legend, section_handles, tile_overlay};
use crate::drawing::markup::{AnnotationView, DARK, PictureRect};
use crate::view::Camera;
use crate::view::annotations::Pin;
use crate::window::document::Document;
use crate::window::workflow::{Comparison, State};

/// The kinds of handle that are being dragged.
#[derive(Default)]
pub struct Dragged {
    pub section: bool,
    pub point: bool,
}

/// `drawn_camera` is the camera of the picture on screen, and `snapped` is where a click would put the point of a
/// measurement.
pub fn show(
    ui: &mut Ui,
    state: &mut State,
    placed: &PictureRect,
    drawn_camera: Option<Camera>,
    snapped: Option<Pin>,
    shows_tile_volumes: bool,
) -> Dragged {
    let Some(document) = &mut state.document else { return Dragged::default() };
    let camera = drawn_camera.unwrap_or(document.view.camera);
    tile_overlay::show(&ui.painter_at(placed.rect), placed, &camera, document, shows_tile_volumes);
    selected_string(&ui.painter_at(placed.rect), placed, &camera, document);
    legend::show_over_picture(ui, placed.rect, document);
    let sheet = AnnotationView { camera, ..AnnotationView::new(*placed, &document.view, &document.stage) };
    let shows_difference = state.baseline.as_ref().is_some_and(|baseline| baseline.mode == Comparison::Difference);
    // A baseline's picture shows its own notes, so the live ones are clipped to the other side of the wipe.
    let wipe =
        state.baseline.as_ref().filter(|baseline| baseline.mode == Comparison::Wipe).map(|baseline| baseline.wipe);
    let mut live = ui.new_child(egui::UiBuilder::new());
    live.shrink_clip_rect(ui.clip_rect().with_min_x(placed.rect.lerp_inside([wipe.unwrap_or(0.0), 0.0]).x));
    let shows_handles = !shows_difference && document.tool.is_none() && document.locomotion.is_none();
    let handles = if shows_handles { section_handles::areas(&sheet, document) } else { Vec::new() };
    let dragged = Dragged {
        section: shows_handles && section_handles::show(ui, &sheet, document),
        point: !shows_difference && annotations::show(&live, &sheet, document, &handles, snapped),
    };
    if state.settings.show_axes {
        axes(ui, placed.rect.intersect(ui.max_rect()), document, &camera);
    }
    dragged
}

/// Traces the selected string over the picture, with a dot at a line's start, and says which it is.
fn selected_string(painter: &Painter, placed: &PictureRect, camera: &Camera, document: &Document) {
    /// More segments than this would slow the panels, so a longer string is traced in part.
    const MAX_SEGMENTS: usize = 20_000;
    const AZURE: Color32 = Color32::from_rgb(39, 179, 255);
    let Some(string) = document.selection.highlighted_string() else { return };
    let in_view = string.segments_m().into_iter().filter_map(|[from, to]| placed.segment_of(camera, from, to));
    let segments: Vec<[Pos2; 2]> = in_view.take(MAX_SEGMENTS).collect();
    let width = if string.is_line { 3.0 } else { 1.0 };
    for stroke in [Stroke::new(width + 4.0, DARK), Stroke::new(width + 2.5, Color32::WHITE), Stroke::new(width, AZURE)]
    {
        segments.iter().for_each(|&ends| _ = painter.line_segment(ends, stroke));
    }
    if string.is_line
        && let Some(start) = string.points_m.first().and_then(|&start| placed.position_of(camera, start))
    {
        painter.circle(start, 5.0, AZURE, Stroke::new(2.0, Color32::WHITE));
    }
    if let Some(&anchor) = segments.as_flattened().iter().find(|&&end| placed.rect.contains(end)) {
        tag(painter, anchor - vec2(0.0, 12.0), Align2::CENTER_BOTTOM, string.summary(document.view.options.units));
    }
}

pub fn tag(painter: &Painter, position: Pos2, anchor: Align2, text: String) {
    let galley = painter.layout_no_wrap(text, FontId::proportional(13.5), Color32::WHITE);
    let rect = anchor.anchor_size(position, galley.size() + vec2(14.0, 8.0));
    let room = painter.clip_rect();
    let rect = rect.translate((room.min - rect.min).max(Vec2::ZERO) + (room.max - rect.max).min(Vec2::ZERO));
    painter.rect_filled(rect, 4.0, DARK.gamma_multiply(0.9));
    painter.galley(rect.min + vec2(7.0, 4.0), galley, Color32::WHITE);
}

/// Shows the axes in the picture's top right corner. A click on the end of one looks along it.
fn axes(ui: &Ui, picture: Rect, document: &mut Document, camera: &Camera) {
    const AXES: [(&str, DVec3, Color32); 3] = [
        ("X", DVec3::X, Color32::from_rgb(240, 98, 92)),
        ("Y", DVec3::Y, Color32::from_rgb(126, 204, 96)),
        ("Z", DVec3::Z, Color32::from_rgb(96, 165, 250)),
    ];
    let arm = (picture.size().min_elem() / 18.0).clamp(19.0, 30.0);
    let center = picture.right_top() + vec2(-1.0, 1.0) * (arm + 20.0);
    let painter = ui.painter();
    let mut ends: Vec<_> =
        AXES.into_iter().flat_map(|(name, axis, color)| [(name, axis, color), ("", -axis, color)]).collect();
    let in_view = |axis: DVec3| (camera.world_from_view().transpose() * axis).as_vec3();
    ends.sort_by(|a, b| in_view(a.1).z.total_cmp(&in_view(b.1).z));
    painter.circle_filled(center, arm + 12.0, DARK.gamma_multiply(0.22));
    for (name, axis, color) in ends {
        let tip = center + vec2(in_view(axis).x, -in_view(axis).y) * arm;
        let response = ui.interact(
            Rect::from_center_size(tip, Vec2::splat(18.0)),
            ui.scope_id().with(axis.to_string()),
            Sense::CLICK,
        );
        let rim = Stroke::new(1.5, if response.hovered() { Color32::WHITE } else { color });
        if name.is_empty() {
            painter.circle(tip, 5.5, color.gamma_multiply(0.35), rim);
        } else {
            painter.line_segment([center, tip], Stroke::new(2.0, color));
            painter.circle(tip, 8.0, color, rim);
            painter.text(tip, Align2::CENTER_CENTER, name, FontId::monospace(11.0), DARK);
        }
        if response.on_hover_text("Look along this axis").clicked() {
            document.look_along(axis);
        }
    }
}

pub fn wipe_divider(ui: &Ui, picture: Rect, middle: Pos2, [left, right]: [&str; 2]) {
    let painter = ui.painter_at(picture);
    painter.vline(middle.x, picture.y_range(), Stroke::new(3.0, DARK));
    painter.vline(middle.x, picture.y_range(), Stroke::new(1.0, Color32::WHITE));
    painter.circle(middle, 8.0, Color32::WHITE, Stroke::new(1.5, DARK));
    let top = egui::pos2(middle.x, picture.top() + 8.0);
    tag(&painter, top - vec2(8.0, 0.0), Align2::RIGHT_TOP, left.to_owned());
    tag(&painter, top + vec2(8.0, 0.0), Align2::LEFT_TOP, right.to_owned());
}
