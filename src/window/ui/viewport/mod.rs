//! The picture, and what lies under the mouse on it: hovering, selecting, and clicking with a tool.

pub mod annotations;
pub mod legend;
pub mod navigation;
pub mod overlays;
pub mod section_handles;
pub mod tile_overlay;

use std::collections::VecDeque;
use std::sync::Arc;

use by_address::ByAddress;
use egui::{Color32, CursorIcon, Rect, Response, Sense, Ui, Vec2, pos2};
use glam::{DVec2, DVec3};

use super::State;
use super::commands::context_menu;
use super::state::{Comparison, Tab};
use super::widgets::numbers;
use crate::analysis::pick::{self, Hit};
use crate::base::jobs::Query;
use crate::drawing::markup::PictureRect;
use crate::scene::{Part, Severity, Stage};
use crate::view::annotations::AnnotationKind;
use crate::view::{Size, View};
use crate::window::document::Document;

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
    /// Those whose hits are not yet known.
    clicks: VecDeque<(Cursor, Click)>,
    click: Query<Cursor, Option<(Hit, Vec<DVec3>)>>,
    /// What the last right click fell on.
    menu_hit: Option<Hit>,
    is_dragging_point: bool,
    /// What has been typed for a note whose place is still being found.
    pending_note_text: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Click {
    Single,
    Double,
    /// With Ctrl.
    Adding,
    Right,
}

/// A pixel, and all that decides what lies under it.
#[derive(Clone, PartialEq)]
struct Cursor {
    stage: ByAddress<Arc<Stage>>,
    view: View,
    pixel: DVec2,
    snaps: bool,
}

impl Cursor {
    fn pick(&self) -> Option<Hit> {
        (if self.snaps { pick::snap } else { pick::pick })(&self.stage, &self.view, self.pixel)
    }

    /// With the whole of the line that was hit, if it snaps.
    fn pick_string(&self) -> Option<(Hit, Vec<DVec3>)> {
        let hit = self.pick()?;
        Some((hit, if self.snaps { pick::string_at(&self.stage, &self.view, &hit) } else { Vec::new() }))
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
            menu_hit: None,
            is_dragging_point: false,
            pending_note_text: String::new(),
        }
    }
}

impl Viewport {
    pub fn forget_hits(&mut self) {
        *self = Self { rect: self.rect, ..Self::default() };
    }

    fn cursor(&self, ui: &Ui, response: &Response, placed: &PictureRect, document: &Document) -> Option<Cursor> {
        let pointer = if self.is_dragging_point {
            ui.ctx().pointer_latest_pos()
        } else {
            response.hover_pos().filter(|_| !response.dragged())
        };
        pointer.filter(|&pointer| placed.rect.contains(pointer)).map(|pointer| Cursor {
            stage: ByAddress(document.stage.clone()),
            view: View { annotations: Vec::new(), ..document.view.clone() },
            pixel: placed.pixel_at(pointer),
            snaps: self.is_dragging_point || document.annotating().is_some(),
        })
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

    let (viewport, annotations) = (&mut state.viewport, document.view.annotations.len());
    let cursor = viewport.cursor(ui, &response, &placed, document);
    match cursor.clone().filter(|_| !document.is_playing) {
        Some(cursor) => _ = viewport.hover.ask(&state.runner, cursor, Cursor::pick),
        None => _ = viewport.hover.take(),
    }
    viewport.hovered = viewport.hover.latest().and_then(|(_, hit)| *hit);
    let snapped =
        viewport.hover.latest().filter(|(cursor, _)| cursor.snaps).and_then(|(_, hit)| Some(hit.as_ref()?.position_m));
    let has_moved = document.steer(|document| navigation::navigate(ui, &response, &placed, document, viewport.hovered))
        || document.is_playing;
    if document.tool.is_some() {
        response.clone().on_hover_cursor(CursorIcon::Crosshair);
    }
    viewport.clicks.extend(cursor.zip(click_of(ui, &response)));
    response.context_menu(|ui| context_menu::show(ui, document, viewport.menu_hit));
    copy_position(ui, state);
    finish_clicks(state);
    ask_for_new_note(state, annotations);

    paint(ui, state, &placed);
    let dragged = overlays::show(ui, state, &placed, snapped);
    let (viewport, now_s) = (&mut state.viewport, ui.input(|input| input.time));
    if has_moved || dragged.section {
        viewport.moved_at_s = now_s;
    }
    (viewport.is_moving, viewport.is_dragging_point) = (now_s - viewport.moved_at_s < REST_SECONDS, dragged.point);
    if viewport.is_moving {
        ui.ctx().request_repaint_after_secs(REST_SECONDS as f32);
    }
}

/// Between the click for a note and its field's taking the keyboard, what is typed is the note's and no command.
pub fn capture_note_text(context: &egui::Context, state: &mut State) {
    let Some(document) = &mut state.document else { return };
    let is_placing = document.annotating() == Some(AnnotationKind::Note) && !state.viewport.clicks.is_empty();
    let text = match document.view.annotations.last_mut().filter(|_| state.focuses_new_note) {
        Some(note) => &mut note.text,
        None if is_placing => &mut state.viewport.pending_note_text,
        None => return,
    };
    context.input_mut(|input| {
        input.events.retain(|event| match event {
            egui::Event::Text(typed) => {
                text.push_str(typed);
                false
            }
            egui::Event::Key { modifiers, .. } => modifiers.command,
            _ => true,
        })
    });
}

fn copy_position(ui: &Ui, state: &mut State) {
    let is_asked = !ui.ctx().text_edit_focused() && ui.input(|input| input.events.contains(&egui::Event::Copy));
    if let Some(hit) = state.viewport.hovered.filter(|_| is_asked) {
        let position = numbers::exact_position(hit.position_m);
        state.notify(Severity::Info, format!("Copied {position}"));
        ui.ctx().copy_text(position);
    }
}

fn click_of(ui: &Ui, response: &Response) -> Option<Click> {
    match response.clicked() {
        true if ui.input(|input| input.modifiers.command) => Some(Click::Adding),
        true if response.double_clicked() => Some(Click::Double),
        true => Some(Click::Single),
        false => response.secondary_clicked().then_some(Click::Right),
    }
}

/// If a note has been added to so many annotations, its words are typed in the Tools tab.
fn ask_for_new_note(state: &mut State, count_before: usize) {
    let mut added =
        state.document.iter_mut().flat_map(|document| document.view.annotations.iter_mut().skip(count_before));
    if let Some(note) = added.find(|annotation| annotation.kind == AnnotationKind::Note) {
        note.text = std::mem::take(&mut state.viewport.pending_note_text);
        (state.tab, state.settings.show_panels, state.focuses_new_note) = (Tab::Tools, true, true);
    }
}

/// Acts on the clicks whose hits have been found, in their order.
fn finish_clicks(state: &mut State) {
    while let Some((cursor, click)) = state.viewport.clicks.front().cloned() {
        let Some(found) = state.viewport.click.ask(&state.runner, cursor.clone(), Cursor::pick_string).cloned() else {
            return;
        };
        state.viewport.click.take();
        state.viewport.clicks.pop_front();
        act_on(state, &cursor, found, click);
    }
}

fn act_on(state: &mut State, cursor: &Cursor, found: Option<(Hit, Vec<DVec3>)>, click: Click) {
    let Some(document) = &mut state.document else { return };
    if click == Click::Right {
        state.viewport.menu_hit = found.as_ref().map(|&(hit, _)| hit);
    }
    let Some((hit, string)) = found else {
        if document.tool.is_none() && matches!(click, Click::Single | Click::Double) {
            document.selection.clear();
        } else if document.tool.is_some() && click != Click::Right {
            state.viewport.pending_note_text.clear();
            state.notify(Severity::Info, "There is nothing there. Click on the model.");
        }
        return;
    };
    let part = hit.address.feature.map_or(Part::Node(hit.address.node), Part::Feature);
    match click {
        Click::Right if document.selection.parts().contains(&part) => return,
        Click::Single | Click::Double | Click::Adding if document.tool.is_some() => {
            return document.use_tool(hit, string);
        }
        Click::Double if document.locomotion.is_some() => {
            document.selection.clear();
            document.steer(|document| document.stand_at(hit));
            return;
        }
        Click::Double => {
            document.steer(|document| document.view.camera = document.view.camera.centered_on(hit.position_m));
            return;
        }
        Click::Adding => document.toggle_selected(|document| document.select_hit(hit, &cursor.stage)),
        Click::Single | Click::Right => document.select_hit(hit, &cursor.stage),
    }
    state.tree.reveal(hit.address.node);
    // These tabs are used while one clicks about, too.
    if !matches!(state.tab, Tab::Scene | Tab::Tools | Tab::Rules | Tab::Tiles) {
        state.tab = Tab::Style;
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
