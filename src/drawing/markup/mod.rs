//! Paints measurements, notes, marks, legends and credits over a picture. The window, captures and drawings share this code.
//!
//! The model never hides them. Labels keep their size, stay within the picture, and keep off one another.

pub mod credits;
pub mod fonts;
pub mod legend;
pub mod marks;
mod picture_rect;
mod raster;

use std::sync::Arc;

use egui::epaint::ClippedShape;
use egui::{Align2, Color32, FontId, Galley, Painter, Pos2, Rect, Stroke, Vec2, vec2};
use glam::DVec3;

pub use picture_rect::PictureRect;
pub use raster::paint_onto;

use crate::scene::Stage;
use crate::scene::pose::Explosion;
use crate::view::annotations::{Annotation, AnnotationKind};
use crate::view::framing;
use crate::view::options::{TerrainTint, Units};
use crate::view::{Camera, View};

pub const DARK: Color32 = Color32::from_rgb(20, 24, 29);
pub const ACCENT: Color32 = Color32::from_rgb(255, 173, 48);
const LABEL_PADDING: Vec2 = vec2(7.0, 4.0);
const MAX_LABEL_WIDTH: f32 = 320.0;
const MAX_LABEL_CHARACTERS: usize = 600;
/// The gap between a label and its anchor, or another label.
const LABEL_GAP: f32 = 12.0;

/// The view's settings that decide where annotations lie and what they say.
pub struct AnnotationView {
    pub picture: PictureRect,
    pub camera: Camera,
    pub units: Units,
    pub is_on_globe: bool,
    pub explosion: Option<Explosion>,
}

struct Label {
    anchor: Pos2,
    rect: Rect,
    galley: Arc<Galley>,
}

impl AnnotationView {
    pub fn new(picture: PictureRect, view: &View, stage: &Stage) -> Self {
        let (units, explosion) = (view.options.units, view.scene_state.explosion);
        Self { picture, camera: view.camera, units, is_on_globe: framing::is_on_globe(stage), explosion }
    }

    /// Paints the annotations, and returns the rectangle of each one's label, if it has one in the picture. The labels keep
    /// off the `obstacles`.
    pub fn paint(&self, painter: &Painter, annotations: &[&Annotation], obstacles: &[Rect]) -> Vec<Option<Rect>> {
        for annotation in annotations {
            let annotation = &annotation.exploded(self.explosion);
            if annotation.kind.is_mark() {
                let anchor = annotation.anchor().and_then(|point| self.picture.position_of(&self.camera, point));
                anchor.into_iter().for_each(|anchor| marks::paint(painter, annotation, anchor));
                continue;
            }
            let strings = annotation.strings();
            let segments: Vec<_> = strings
                .iter()
                .flat_map(|string| string.windows(2))
                .filter_map(|ends| self.picture.segment_of(&self.camera, ends[0], ends[1]))
                .collect();
            cased_lines(painter, &segments);
            for position in
                handles_of(annotation).filter_map(|(_, point)| self.picture.position_of(&self.camera, point))
            {
                painter.circle(position, 4.0, ACCENT, Stroke::new(1.5, DARK));
            }
        }
        // The labels that the user has placed go first, since they cannot give way.
        let mut order: Vec<usize> = (0..annotations.len()).collect();
        order.sort_by_key(|&index| annotations[index].label_offset_px.is_none());
        let mut labels: Vec<Option<Label>> = annotations.iter().map(|_| None).collect();
        let mut taken = obstacles.to_vec();
        for index in order {
            labels[index] = self.lay_out_label(painter, annotations[index], &taken);
            taken.extend(labels[index].as_ref().map(|label| label.rect));
        }
        // All leaders go under all labels, so that none crosses a figure.
        cased_lines(
            painter,
            &labels.iter().flatten().map(|label| [label.anchor, label.rect.clamp(label.anchor)]).collect::<Vec<_>>(),
        );
        for Label { rect, galley, .. } in labels.iter().flatten() {
            painter.rect(*rect, 4.0, DARK, Stroke::new(1.0, ACCENT), egui::StrokeKind::Inside);
            painter.galley(rect.min + LABEL_PADDING, galley.clone(), Color32::WHITE);
        }
        labels.into_iter().map(|label| Some(label?.rect)).collect()
    }

    /// Returns where a label's leader begins: at the annotation's anchor, or else at its first point that is in the
    /// picture.
    pub fn anchor_of(&self, annotation: &Annotation) -> Option<Pos2> {
        let in_picture = |point: DVec3| {
            self.picture.position_of(&self.camera, point).filter(|&position| self.picture.rect.contains(position))
        };
        let shown = annotation.exploded(self.explosion);
        shown.anchor().into_iter().chain(shown.points).find_map(in_picture)
    }

    fn lay_out_label(&self, painter: &Painter, annotation: &Annotation, taken: &[Rect]) -> Option<Label> {
        let area = self.picture.rect;
        let anchor = self.anchor_of(annotation)?;
        let text: String = annotation.label(self.units, self.is_on_globe).chars().take(MAX_LABEL_CHARACTERS).collect();
        if text.is_empty() {
            return None;
        }
        let text = text.replace(|character: char| character.is_control() && character != '\n', " ");
        let galley = painter.layout(
            text,
            FontId::proportional(13.5),
            Color32::WHITE,
            MAX_LABEL_WIDTH.min(area.width() - 2.0 * LABEL_PADDING.x),
        );
        let size = galley.size() + 2.0 * LABEL_PADDING;

        let within_area =
            |rect: Rect| rect.translate((area.min - rect.min).max(Vec2::ZERO) + (area.max - rect.max).min(Vec2::ZERO));
        let step_aside = |steps: Vec2| {
            let above = Align2::CENTER_BOTTOM.anchor_size(anchor - vec2(0.0, LABEL_GAP), size);
            within_area(above.translate(steps * (size + Vec2::splat(LABEL_GAP))))
        };
        let shown = annotation.exploded(self.explosion);
        let own_points = || handles_of(&shown).filter_map(|(_, point)| self.picture.position_of(&self.camera, point));
        let is_free = |rect: &Rect| {
            !taken.iter().any(|other| other.expand(2.0).intersects(*rect))
                && !own_points().any(|point| rect.expand(5.0).contains(point))
        };
        // The label tries its own column, up and down in turn, and then those beside it.
        let outward = |count: i32| (0..count).map(|step| ((step + 1) / 2 * if step % 2 == 0 { 1 } else { -1 }) as f32);
        let mut positions =
            outward(15).flat_map(|column| outward(24).map(move |row| vec2(column, row))).map(step_aside);
        let rect = match annotation.label_offset_px {
            Some(offset) => within_area(Rect::from_center_size(anchor + vec2(offset.x, offset.y), size)),
            None => positions.find(is_free).unwrap_or(step_aside(Vec2::ZERO)),
        };
        Some(Label { anchor, rect, galley })
    }
}

/// Returns whether a view has anything to paint over its picture.
pub fn has_any(view: &View, stage: &Stage) -> bool {
    !credits::line_of(stage).is_empty()
        || !view.annotations.is_empty()
        || view.scene_state.versions.is_some()
        || legend::shows_lod_levels(view)
        || view.options.terrain_tint == TerrainTint::Height
}

/// Paints all the markup of a capture or a drawing. The painter's rectangle is the whole picture.
pub fn paint_view(painter: &Painter, view: &View, stage: &Stage) {
    let picture = PictureRect { rect: painter.clip_rect(), size: view.size };
    let sheet = AnnotationView::new(picture, view, stage);
    legend::paint_changes(painter, picture.rect, &view.scene_state);
    legend::paint_lod_levels(painter, picture.rect, view);
    legend::paint_heights(painter, picture.rect, view, stage);
    credits::paint(painter, picture.rect, stage);
    sheet.paint(painter, &view.annotations.iter().collect::<Vec<_>>(), &[]);
}

/// Runs `paint` without a window, loading any system fonts that its text needs. Returns the context that holds the
/// fonts, and the shapes.
pub fn lay_out(size: Vec2, pixels_per_point: f32, paint: impl Fn(&Painter)) -> (egui::Context, Vec<ClippedShape>) {
    let context = egui::Context::default();
    let rect = Rect::from_min_size(Pos2::ZERO, size);
    let run = || {
        let mut input =
            egui::RawInput { screen_rect: Some(rect), max_texture_side: Some(1 << 14), ..Default::default() };
        input.viewports.entry(input.viewport_id).or_default().native_pixels_per_point = Some(pixels_per_point);
        let mut output = context.run_ui(input, |ui| paint(&Painter::new(ui.ctx().clone(), ui.layer_id(), rect)));
        output.textures_delta.clear();
        output.shapes
    };
    let mut shapes = run();
    if fonts::cover_now(&context, &shapes) {
        shapes = run();
    }
    (context, shapes)
}

/// Returns the points of an annotation that have a handle, each with its index.
pub fn handles_of(annotation: &Annotation) -> impl Iterator<Item = (usize, DVec3)> {
    let is_marked =
        |index: usize| annotation.kind != AnnotationKind::Length || index == 0 || index + 1 == annotation.points.len();
    annotation.points.iter().copied().enumerate().filter(move |&(index, _)| is_marked(index))
}

/// Paints bright lines with a dark casing, so that they show on any background.
fn cased_lines(painter: &Painter, segments: &[[Pos2; 2]]) {
    for stroke in [Stroke::new(3.5, DARK), Stroke::new(1.5, ACCENT)] {
        for &ends in segments {
            painter.line_segment(ends, stroke);
        }
    }
}
