//! The picture, and the mouse on it: orbit, pan, zoom, select and measure.

use std::collections::VecDeque;
use std::sync::Arc;

use by_address::ByAddress;
use egui::{Color32, CursorIcon, PointerButton, Pos2, Rect, Response, Sense, Ui, Vec2, pos2};
use glam::{DVec2, DVec3};

use super::state::{Comparison, Tab};
use super::{State, overlays};
use crate::background::Query;
use crate::document::Document;
use crate::pick::{self, Hit, Probe};
use crate::scene::Stage;
use crate::view::{Camera, Size, View};

const ORBIT_RADIANS_PER_POINT: f64 = 0.007;
const ZOOM_PER_POINT: f64 = 0.004;
/// A measurement snaps to a vertex this near the cursor, in logical pixels.
const SNAP_PX: f64 = 12.0;
/// The camera has come to rest this long after it last moved.
const REST_SECONDS: f64 = 0.2;

pub struct Viewport {
    /// The room between the panels, in points.
    pub rect: Rect,
    pub hovered: Option<Hit>,
    /// While it is, a slow adapter may draw lighter frames.
    pub is_moving: bool,
    moved_at_s: f64,
    hover: Query<Cursor, Option<Hit>>,
    /// Clicks whose hits are not yet known, each with whether it was a double one.
    clicks: VecDeque<(Cursor, bool)>,
    click: Query<Cursor, Option<Hit>>,
}

/// A pixel, and all that decides what lies under it.
#[derive(Clone, PartialEq)]
struct Cursor {
    stage: ByAddress<Arc<Stage>>,
    view: View,
    pixel: DVec2,
}

impl Cursor {
    fn pick(&self) -> Option<Hit> {
        pick::pick(&self.stage, &self.view, self.pixel)
    }

    /// Where a click here puts the end of a measurement.
    fn snapped(&self, hit: Hit) -> DVec3 {
        let offset_px = Probe::new(&self.view, self.pixel, &self.stage.bounds).offset_px(hit.vertex_m);
        if offset_px <= SNAP_PX { hit.vertex_m } else { hit.position_m }
    }
}

impl Default for Viewport {
    fn default() -> Self {
        Self {
            rect: Rect::ZERO,
            hovered: None,
            is_moving: false,
            moved_at_s: f64::NEG_INFINITY,
            hover: Query::default(),
            clicks: VecDeque::new(),
            click: Query::default(),
        }
    }
}

impl Viewport {
    pub fn forget_hits(&mut self) {
        *self = Self { rect: self.rect, ..Self::default() };
    }
}

/// Where the picture lies on screen.
#[derive(Clone, Copy)]
pub struct PictureRect {
    pub rect: Rect,
    pub size: Size,
}

impl PictureRect {
    /// Centred on whole pixels, and pixel for pixel unless it is too large for the room.
    fn new(room: Rect, size: Size, pixels_per_point: f32) -> Self {
        let natural = Vec2::new(size.width as f32, size.height as f32) / pixels_per_point;
        let shown = natural * ((room.size() + Vec2::splat(1.0)) / natural).min_elem().min(1.0);
        Self {
            rect: Rect::from_min_size(
                ((room.center() - shown / 2.0) * pixels_per_point).round() / pixels_per_point,
                shown,
            ),
            size,
        }
    }

    fn pixel_at(&self, position: Pos2) -> DVec2 {
        let share = (position - self.rect.min) / self.rect.size();
        DVec2::new(f64::from(share.x) * f64::from(self.size.width), f64::from(share.y) * f64::from(self.size.height))
    }

    pub fn position_of(&self, camera: &Camera, point: DVec3) -> Option<Pos2> {
        // Far outside, egui's 32-bit tessellation falls apart.
        let share =
            (camera.project(point, self.size)? / DVec2::new(self.size.width.into(), self.size.height.into())).as_vec2();
        (share.abs().max_element() < 100.0).then(|| self.rect.lerp_inside([share.x, share.y]))
    }
}

pub fn pixel_size(rect: Rect, pixels_per_point: f32) -> Size {
    let side = |points: f32| ((points * pixels_per_point).round() as u32).max(1);
    Size { width: side(rect.width()), height: side(rect.height()) }
}

pub fn show(ui: &mut Ui, state: &mut State) {
    let Some(document) = &mut state.document else { return };
    let (room, pixels_per_point) = (ui.max_rect(), ui.pixels_per_point());
    document.fit_frame(pixel_size(room, pixels_per_point), pixels_per_point.into());
    let placed = PictureRect::new(room, document.view.size, pixels_per_point);
    let response = ui.interact(room, ui.scope_id().with("viewport"), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Canvas, true, "Viewport"));

    let viewport = &mut state.viewport;
    let pointer = response.hover_pos().filter(|&pointer| !response.dragged() && placed.rect.contains(pointer));
    let cursor = pointer.map(|pointer| Cursor {
        stage: ByAddress(document.stage.clone()),
        view: document.view.clone(),
        pixel: placed.pixel_at(pointer),
    });
    match cursor.clone().filter(|_| !document.is_playing) {
        Some(cursor) => _ = viewport.hover.ask(&state.workers, cursor, Cursor::pick),
        None => _ = viewport.hover.take(),
    }
    let hovered = viewport.hover.latest().and_then(|(cursor, hit)| hit.map(|hit| (hit, cursor.snapped(hit))));
    let snapped;
    (viewport.hovered, snapped) = hovered.unzip();
    let now_s = ui.input(|input| input.time);
    if navigate(ui, &response, &placed, document, viewport.hovered) || document.is_playing {
        viewport.moved_at_s = now_s;
    }
    viewport.is_moving = now_s - viewport.moved_at_s < REST_SECONDS;
    if viewport.is_moving {
        ui.ctx().request_repaint_after_secs(REST_SECONDS as f32);
    }
    if document.measurement.is_some() {
        response.clone().on_hover_cursor(CursorIcon::Crosshair);
    }
    if let Some(cursor) = cursor.filter(|_| response.clicked()) {
        viewport.clicks.push_back((cursor, response.double_clicked()));
    }
    finish_clicks(state);
    paint(ui, state, &placed);
    overlays::show(ui, state, &placed, snapped);
}

/// Returns whether the camera moved.
fn navigate(ui: &Ui, response: &Response, placed: &PictureRect, document: &mut Document, hovered: Option<Hit>) -> bool {
    let (before, delta) = (document.view.camera, response.drag_delta());
    let drag = DVec2::new(delta.x.into(), delta.y.into());
    let mut camera = before;
    if drag != DVec2::ZERO && response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift) {
        document.orbit(-drag.x * ORBIT_RADIANS_PER_POINT, drag.y * ORBIT_RADIANS_PER_POINT);
        camera = document.view.camera;
    } else if drag != DVec2::ZERO {
        camera = camera.panned(drag / f64::from(placed.rect.height()), camera.distance_m());
    }
    let factor = ui.input(|input| {
        (-f64::from(input.smooth_scroll_delta().y) * ZOOM_PER_POINT).exp() / f64::from(input.zoom_delta())
    });
    if let Some(pointer) = response.hover_pos().filter(|_| factor != 1.0) {
        // Toward what is under the cursor, or else toward the cursor at the depth of the focus.
        let ray = camera.ray_through(placed.pixel_at(pointer), placed.size);
        let depth_m = hovered.map_or(camera.distance_m(), |hit| camera.depth_m_of(hit.position_m));
        camera = camera.zoomed(ray.at(depth_m / -ray.direction.dot(camera.world_from_view().z_axis)), factor);
    }
    document.view.camera = camera;
    camera != before
}

/// Acts on the clicks whose hits have been found, in their order.
fn finish_clicks(state: &mut State) {
    while let Some((cursor, is_double)) = state.viewport.clicks.front().cloned() {
        let Some(&hit) = state.viewport.click.ask(&state.workers, cursor.clone(), Cursor::pick) else { return };
        state.viewport.click.take();
        state.viewport.clicks.pop_front();
        click(state, &cursor, hit, is_double);
    }
}

fn click(state: &mut State, cursor: &Cursor, hit: Option<Hit>, is_double: bool) {
    let Some(document) = &mut state.document else { return };
    match (hit, &mut document.measurement) {
        (hit, Some(ends)) => {
            ends.drain(..ends.len() / 2 * 2);
            ends.extend(hit.map(|hit| cursor.snapped(hit)));
        }
        (Some(hit), None) if is_double => document.view.camera = document.view.camera.centered_on(hit.position_m),
        (Some(hit), None) => {
            document.select_hit(hit, &cursor.stage);
            state.tree.reveal(hit.address.node);
            state.restyled_selection = None;
            // These two tabs say something of what is clicked, too.
            if !matches!(state.tab, Tab::Rules | Tab::Tiles) {
                state.tab = Tab::Style;
            }
        }
        (None, None) => document.deselect(),
    }
}

fn paint(ui: &Ui, state: &mut State, placed: &PictureRect) {
    const WHOLE: Rect = Rect { min: pos2(0.0, 0.0), max: pos2(1.0, 1.0) };
    let painter = ui.painter();
    painter.rect_filled(ui.max_rect(), 0.0, ui.visuals().extreme_bg_color);
    if let Some(picture) = &state.picture {
        painter.image(picture.texture, placed.rect, WHOLE, Color32::WHITE);
    } else {
        let (font, color) = (egui::FontId::proportional(15.0), ui.visuals().weak_text_color());
        painter.text(placed.rect.center(), egui::Align2::CENTER_CENTER, "Drawing…", font, color);
    }
    let Some(baseline) = &mut state.baseline else { return };
    match (baseline.mode, &baseline.difference) {
        (Comparison::Difference, Some((_, texture))) => {
            painter.image(texture.id(), placed.rect, WHOLE, Color32::WHITE);
        }
        (Comparison::Wipe, _) => {
            let divider = |wipe: f32| placed.rect.lerp_inside([wipe, 0.5]);
            let grip = Rect::from_center_size(divider(baseline.wipe), Vec2::new(18.0, placed.rect.height()));
            let response = ui
                .interact(grip, ui.scope_id().with("wipe"), Sense::DRAG)
                .on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal);
            if let Some(pointer) = response.interact_pointer_pos() {
                baseline.wipe = ((pointer.x - placed.rect.left()) / placed.rect.width()).clamp(0.0, 1.0);
            }
            let left = painter.with_clip_rect(placed.rect.with_max_x(divider(baseline.wipe).x));
            left.rect_filled(placed.rect, 0.0, Color32::from_gray(134));
            left.image(baseline.texture.id(), placed.rect, WHOLE, Color32::WHITE);
            overlays::wipe_divider(ui, placed.rect, divider(baseline.wipe));
        }
        _ => {}
    }
}
