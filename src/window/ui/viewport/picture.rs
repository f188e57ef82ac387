//! The scene's picture, and a baseline's wipe or difference over it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use by_address::ByAddress;
use egui::{Color32, Context, CursorIcon, Rect, Sense, TextureHandle, Ui, Vec2, pos2};
use image::RgbaImage;

use super::{Viewport, overlays};
use crate::base::jobs::Query;
use crate::qa::compare::Difference;
use crate::render::Statistics;
use crate::view::Camera;
use crate::window::document::Document;
use crate::window::workflow::{Comparison, State};

const FILE_STYLES: &str = "The file's own styles";
/// A picture that is behind for no longer than this gets no sign, which would only flicker.
const UNNOTICED_LAG: Duration = Duration::from_millis(250);
const WHOLE: Rect = Rect { min: pos2(0.0, 0.0), max: pos2(1.0, 1.0) };

/// The latest frame that has been drawn.
pub struct Picture {
    pub texture: egui::TextureId,
    /// The camera that it was drawn with. The document's camera may have moved on since.
    pub camera: Camera,
    pub statistics: Statistics,
    pub frame_ms: f64,
    pub arrived: Instant,
    /// How it differs from the baseline, in figures and as a picture.
    pub difference: Option<(Difference, TextureHandle)>,
    /// The same frame in the files' own styles, while a wipe shows that.
    pub in_file_styles: Option<(Arc<RgbaImage>, TextureHandle)>,
}

/// How the picture on screen is behind the document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lag {
    /// The picture is of an earlier view of the same models.
    View,
    Models,
}

pub type BaselineTexture = Query<(Context, ByAddress<Arc<RgbaImage>>), TextureHandle>;

impl Viewport {
    pub fn difference(&self) -> Option<&(Difference, TextureHandle)> {
        self.picture.as_ref()?.difference.as_ref()
    }

    /// Drops the textures of a graphics device that has been lost.
    pub fn forget_textures(&mut self) {
        self.picture = None;
        self.baseline_texture = Query::default();
    }

    /// Says so if the picture is behind the document, and veils one that is of other models.
    pub(super) fn show_lag(&mut self, ui: &Ui, rect: Rect, state: &State) {
        let is_posed = |document: &Document| document.stage.is_in_sync_with(&document.view.scene_state);
        let lag = self.lag.or((!state.document.as_ref().is_none_or(is_posed)).then_some(Lag::View));
        let (Some(lag), Some(picture)) = (lag, &self.picture) else { return self.behind_since = None };
        let since = picture.arrived.max(*self.behind_since.get_or_insert_with(Instant::now));
        if let Some(remaining) = UNNOTICED_LAG.checked_sub(since.elapsed())
            && lag == Lag::View
        {
            return ui.ctx().request_repaint_after(remaining);
        }
        let painter = ui.painter_at(rect);
        let (position, anchor, text) = match lag {
            Lag::View => (rect.left_bottom() + Vec2::new(10.0, -10.0), egui::Align2::LEFT_BOTTOM, "Drawing…"),
            Lag::Models => {
                painter.rect_filled(rect, 0.0, ui.visuals().extreme_bg_color.gamma_multiply(0.7));
                (rect.center(), egui::Align2::CENTER_CENTER, "Drawing the new model…")
            }
        };
        overlays::tag(&painter, position, anchor, text.to_owned());
    }

    pub(super) fn paint(&mut self, ui: &Ui, rect: Rect, state: &mut State) {
        let painter = ui.painter();
        painter.rect_filled(ui.max_rect(), 0.0, ui.visuals().extreme_bg_color);
        if let Some(picture) = &self.picture {
            painter.image(picture.texture, rect, WHOLE, Color32::WHITE);
        } else {
            let font = egui::FontId::proportional(15.0);
            painter.text(rect.center(), egui::Align2::CENTER_CENTER, "Drawing…", font, ui.visuals().weak_text_color());
        }
        if state.baseline.as_ref().is_some_and(|baseline| baseline.mode != Comparison::Live) {
            state.style_wipe = None;
        }
        if self.shows_file_styles {
            let top = rect.center_top() + Vec2::new(0.0, 8.0);
            overlays::tag(&ui.painter_at(rect), top, egui::Align2::CENTER_TOP, FILE_STYLES.to_owned());
        } else if let Some(position) = &mut state.style_wipe
            && let Some((_, texture)) = self.picture.as_ref().and_then(|picture| picture.in_file_styles.as_ref())
        {
            wipe(ui, rect, position, Some(texture), [FILE_STYLES, "Edited"]);
        }
        let Some(baseline) = &mut state.baseline else {
            self.baseline_texture = Query::default();
            return;
        };
        if let (Comparison::Difference, Some((_, texture))) = (baseline.mode, self.difference()) {
            painter.image(texture.id(), rect, WHOLE, Color32::WHITE);
        }
        let question = (ui.ctx().clone(), ByAddress(baseline.image.clone()));
        let texture = self.baseline_texture.ask(&state.runner, question, |(context, image)| texture_of(context, image));
        if baseline.mode == Comparison::Wipe {
            wipe(ui, rect, &mut baseline.wipe, texture, ["Baseline", "Live"]);
        }
    }
}

/// Paints another picture to the left of a divider that can be dragged. `labels` name the two sides.
fn wipe(ui: &Ui, rect: Rect, position: &mut f32, other: Option<&TextureHandle>, labels: [&str; 2]) {
    let divider = |position: f32| rect.lerp_inside([position, 0.5]);
    let grip = Rect::from_center_size(divider(*position), Vec2::new(18.0, rect.height()));
    let response = ui.interact(grip, ui.scope_id().with("wipe"), Sense::DRAG);
    if let Some(pointer) = response.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal).interact_pointer_pos() {
        *position = ((pointer.x - rect.left()) / rect.width()).clamp(0.0, 1.0);
    }
    let left = ui.painter().with_clip_rect(rect.with_max_x(divider(*position).x));
    left.rect_filled(rect, 0.0, Color32::from_gray(134));
    if let Some(texture) = other {
        left.image(texture.id(), rect, WHOLE, Color32::WHITE);
    }
    overlays::wipe_divider(ui, rect, divider(*position), labels);
}

/// Makes a texture that egui can show from an image, which is shrunk if it is larger than a texture can be.
pub fn texture_of(context: &Context, image: &RgbaImage) -> TextureHandle {
    let shrink = image.width().max(image.height()).div_ceil(context.input(|input| input.max_texture_side) as u32);
    let small = (shrink > 1)
        .then(|| image::imageops::thumbnail(image, image.width().div_ceil(shrink), image.height().div_ceil(shrink)));
    let image = small.as_ref().unwrap_or(image);
    let pixels = egui::ColorImage::from_rgba_unmultiplied([image.width() as usize, image.height() as usize], image);
    context.load_texture("picture", pixels, egui::TextureOptions::LINEAR)
}
