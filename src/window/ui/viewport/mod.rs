//! The viewport: the picture, and hovering, selecting and clicking with a tool on it.

mod annotations;
mod legend;
mod navigation;
mod overlays;
mod picture;
mod section_handles;
mod tile_overlay;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use by_address::ByAddress;
use egui::{CursorIcon, Rect, Response, Sense, Ui};
use glam::{DVec2, DVec3};

use crate::window::workflow::State;
pub use picture::{Lag, Picture, texture_of};

use super::commands::{context_menu, keys};
use super::widgets::numbers;
use crate::analysis::pick::{self, Hit};
use crate::base::jobs::Query;
use crate::drawing::markup::PictureRect;
use crate::scene::{NodeId, Part, Severity, Stage};
use crate::view::annotations::AnnotationKind;
use crate::view::{Size, View};
use crate::window::document::Document;
use crate::window::document::tools::Tool;

/// The camera counts as at rest this long after it last moved.
const REST_SECONDS: f64 = 0.2;

pub struct Viewport {
    /// The room between the panels, in points.
    pub rect: Rect,
    pub picture: Option<Picture>,
    pub lag: Option<Lag>,
    /// The time at which the picture fell behind the document.
    behind_since: Option<Instant>,
    pub hovered: Option<Hit>,
    /// Whether the camera is moving, during which a slow adapter may draw at a lower quality.
    pub is_moving: bool,
    /// Whether the key that shows the files' own styles is held.
    pub shows_file_styles: bool,
    moved_at_s: f64,
    baseline_texture: picture::BaselineTexture,
    picking: Picking,
}

#[derive(Default)]
struct Picking {
    hover: Query<Cursor, Option<Hit>>,
    /// The clicks whose hits are not yet known, oldest first.
    clicks: VecDeque<(Cursor, Click)>,
    click: Query<Cursor, Option<(Hit, Vec<DVec3>)>>,
    /// The hit of the last right click, which the context menu acts on.
    menu_hit: Option<Hit>,
    is_dragging_point: bool,
    /// The text that has been typed for a note whose position is still being picked.
    pending_note_text: String,
}

/// The user's actions in the viewport, in one frame, that other panels respond to.
#[derive(Default)]
pub struct Events {
    pub picked: Option<NodeId>,
    pub has_pinned_note: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Click {
    Single,
    Double,
    /// A click with Ctrl held.
    Adding,
    Right,
}

/// A pixel, and everything that decides what lies under it.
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

    /// Picks, and if the cursor snaps, also returns the whole line string that was hit.
    fn pick_string(&self) -> Option<(Hit, Vec<DVec3>)> {
        let hit = self.pick()?;
        Some((hit, if self.snaps { pick::string_at(&self.stage, &self.view, &hit) } else { Vec::new() }))
    }
}

impl Default for Viewport {
    fn default() -> Self {
        Self {
            rect: Rect::ZERO,
            picture: None,
            lag: None,
            behind_since: None,
            hovered: None,
            is_moving: false,
            shows_file_styles: false,
            moved_at_s: f64::NEG_INFINITY,
            baseline_texture: Query::default(),
            picking: Picking::default(),
        }
    }
}

pub fn pixel_size(rect: Rect, pixels_per_point: f32) -> Size {
    let side = |points: f32| ((points * pixels_per_point).round() as u32).max(1);
    Size { width: side(rect.width()), height: side(rect.height()) }
}

impl Viewport {
    pub fn forget_hits(&mut self) {
        self.hovered = None;
        self.picking = Picking::default();
    }

    pub fn show(&mut self, ui: &mut Ui, state: &mut State, shows_tile_volumes: bool) -> Events {
        let Some(document) = &mut state.document else { return Events::default() };
        let room = ui.max_rect();
        let pixels_per_point = ui.pixels_per_point();
        document.fit_frame(pixel_size(room, pixels_per_point), pixels_per_point.into());
        let placed = PictureRect::new(room, document.view.size, pixels_per_point);
        let response = ui.interact(room, ui.scope_id().with("viewport"), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Canvas, true, "Viewport"));

        self.shows_file_styles = state.dialog.is_none() && keys::is_held(ui.ctx(), keys::FILE_STYLES);
        let annotation_count = document.view.annotations.len();
        let picking = &mut self.picking;
        let cursor = picking.cursor(ui, &response, &placed, document);
        match &cursor {
            Some(cursor) if !document.is_playing => _ = picking.hover.ask(&state.runner, cursor.clone(), Cursor::pick),
            _ => _ = picking.hover.take(),
        }
        self.hovered = picking.hover.latest().and_then(|(_, hit)| *hit);
        let snaps = picking.hover.latest().is_some_and(|(cursor, _)| cursor.snaps);
        let snapped = if snaps { self.hovered.map(|hit| hit.pin(hit.position_m, &document.stage)) } else { None };
        let is_steered =
            document.steer(|document| navigation::navigate(ui, &response, &placed, document, self.hovered));
        let has_moved = is_steered || document.is_playing;
        if document.tool.is_some() {
            response.clone().on_hover_cursor(CursorIcon::Crosshair);
        }
        picking.clicks.extend(cursor.zip(click_of(ui, &response)));
        response.context_menu(|ui| context_menu::show(ui, document, picking.menu_hit));
        copy_position(ui, self.hovered, state);
        let events = Events {
            picked: picking.finish_clicks(state),
            has_pinned_note: picking.fill_new_note(state, annotation_count),
        };

        self.paint(ui, placed.rect, state);
        let drawn_camera = self.picture.as_ref().map(|picture| picture.camera);
        let dragged = overlays::show(ui, state, &placed, drawn_camera, snapped, shows_tile_volumes);
        self.show_lag(ui, placed.rect, state);
        self.picking.is_dragging_point = dragged.point;
        let now_s = ui.input(|input| input.time);
        if has_moved || dragged.section {
            self.moved_at_s = now_s;
        }
        self.is_moving = now_s - self.moved_at_s < REST_SECONDS;
        if self.is_moving {
            ui.ctx().request_repaint_after_secs(REST_SECONDS as f32);
        }
        events
    }

    /// Takes the keyboard between the click that pins a note and the frame in which the note's field gets the focus,
    /// so that what is typed meanwhile goes to the note and runs no command.
    pub fn capture_note_text(&mut self, context: &egui::Context, document: &mut Document, awaits_focus: bool) {
        let is_placing = document.annotating() == Some(AnnotationKind::Note) && !self.picking.clicks.is_empty();
        let text = match document.view.annotations.last_mut() {
            Some(note) if awaits_focus => &mut note.text,
            _ if is_placing => &mut self.picking.pending_note_text,
            _ => return,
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
}

impl Picking {
    fn cursor(&self, ui: &Ui, response: &Response, placed: &PictureRect, document: &Document) -> Option<Cursor> {
        let pointer = if self.is_dragging_point {
            ui.ctx().pointer_latest_pos()
        } else if response.dragged() {
            None
        } else {
            response.hover_pos()
        };
        pointer.filter(|&pointer| placed.rect.contains(pointer)).map(|pointer| Cursor {
            stage: ByAddress(document.stage.clone()),
            view: View { annotations: Vec::new(), ..document.view.clone() },
            pixel: placed.pixel_at(pointer),
            snaps: self.is_dragging_point || document.tool.as_ref().is_some_and(Tool::snaps),
        })
    }

    /// Gives the pending text to a note that has been added after the first `old_count` annotations. Returns whether
    /// there is such a note.
    fn fill_new_note(&mut self, state: &mut State, old_count: usize) -> bool {
        let Some(document) = &mut state.document else { return false };
        let mut added = document.view.annotations.iter_mut().skip(old_count);
        let Some(note) = added.find(|annotation| annotation.kind == AnnotationKind::Note) else { return false };
        note.text = std::mem::take(&mut self.pending_note_text);
        true
    }

    /// Acts on the clicks whose hits have been found, in their order. Returns the last node that one has picked.
    fn finish_clicks(&mut self, state: &mut State) -> Option<NodeId> {
        let mut picked = None;
        while let Some((cursor, click)) = self.clicks.front().cloned() {
            if let Some(found) = self.click.ask(&state.runner, cursor.clone(), Cursor::pick_string).cloned() {
                self.click.take();
                picked = self.act_on(state, &cursor, found, click).or(picked);
            } else if !self.click.has_failed(&cursor) {
                break;
            }
            self.clicks.pop_front();
        }
        picked
    }

    /// Returns the node that the click has picked, if it has changed the selection.
    fn act_on(
        &mut self,
        state: &mut State,
        cursor: &Cursor,
        found: Option<(Hit, Vec<DVec3>)>,
        click: Click,
    ) -> Option<NodeId> {
        let document = state.document.as_mut()?;
        if click == Click::Right {
            self.menu_hit = found.as_ref().map(|&(hit, _)| hit);
        }
        let Some((hit, string)) = found else {
            if document.tool.is_none() && matches!(click, Click::Single | Click::Double) {
                document.selection.clear();
            } else if document.tool.is_some() && click != Click::Right {
                self.pending_note_text.clear();
                state.notify(Severity::Info, "There is nothing there. Click on the model.");
            }
            return None;
        };
        let part = hit.address.feature.map_or(Part::Node(hit.address.node), Part::Feature);
        match click {
            Click::Right if document.selection.parts().contains(&part) => {}
            Click::Single | Click::Double | Click::Adding if document.tool.is_some() => document.use_tool(hit, string),
            Click::Double if document.locomotion.is_some() => {
                document.selection.clear();
                document.steer(|document| document.stand_at(hit));
            }
            Click::Double => {
                document.steer(|document| document.view.camera = document.view.camera.centered_on(hit.position_m));
            }
            Click::Adding => {
                document.toggle_selected(|document| document.select_hit(hit, &cursor.stage));
                return Some(hit.address.node);
            }
            Click::Single | Click::Right => {
                document.select_hit(hit, &cursor.stage);
                return Some(hit.address.node);
            }
        }
        None
    }
}

fn copy_position(ui: &Ui, hovered: Option<Hit>, state: &mut State) {
    let is_asked = !ui.ctx().text_edit_focused() && ui.input(|input| input.events.contains(&egui::Event::Copy));
    if is_asked && let Some(hit) = hovered {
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
