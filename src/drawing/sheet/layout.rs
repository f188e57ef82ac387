//! Fits a view to its paper: chooses the scale, and centres the models within the border.

use glam::DVec2;

use crate::base::choice::Choice;
use crate::drawing::error::DrawingError;
use crate::drawing::paths;
use crate::drawing::shapes::WorldFrame;
use crate::geometry::Bounds;
use crate::scene::Stage;
use crate::view::View;
use crate::view::paper::{PIXEL_MM, Paper, PaperScale};

/// The number of pixels in a millimetre of paper.
pub const MM: f64 = 1.0 / PIXEL_MM;
pub const BORDER_PX: f64 = 10.0 * MM;
pub const TITLE_BLOCK_PX: DVec2 = DVec2::new(180.0 * MM, 18.0 * MM);
/// The room that the models leave round themselves, and the room that they leave for dimensions and notes.
const CLEARANCE_PX: f64 = 2.0 * MM;
const ANNOTATION_ROOM_PX: f64 = 14.0 * MM;

pub struct Layout {
    pub page_px: DVec2,
    /// The size that the whole view has on the page, which it may overflow.
    pub view_px: DVec2,
    /// The place of the view's top left corner on the page.
    pub offset_px: DVec2,
    /// Two corners of the part of the view that has room, if the models do not all fit.
    pub crop_px: Option<[DVec2; 2]>,
    pub scale: Option<PaperScale>,
    /// Two corners of the models on the page.
    pub content_px: [DVec2; 2],
    pub warning: Option<String>,
}

impl Layout {
    pub fn new(stage: &Stage, view: &View, paper: &Paper, page_px: DVec2) -> Result<Self, DrawingError> {
        let mut layout = Self {
            page_px,
            view_px: page_px,
            offset_px: DVec2::ZERO,
            crop_px: None,
            scale: paper.scale,
            content_px: [DVec2::ZERO, page_px],
            warning: None,
        };
        let Some(size) = paper.size else { return Ok(layout) };
        let picture_px = DVec2::new(view.size.width.into(), view.size.height.into());
        let [min, max] = content_of(stage, view, picture_px)?;

        // The title block's height is left free at the top too, so that the models are in the middle of the page.
        let free_px = page_px - 2.0 * (BORDER_PX + DVec2::Y * TITLE_BLOCK_PX.y);
        let room_px = free_px - 2.0 * if view.annotations.is_empty() { CLEARANCE_PX } else { ANNOTATION_ROOM_PX };
        let mut magnification = (room_px / (max - min).max(DVec2::ONE)).min_element();
        if view.camera.is_orthographic() {
            let at_full_size = view.camera.height_m_at(1.0) * 1000.0 * MM / picture_px.y;
            let fitting = PaperScale::usual_from(at_full_size / magnification);
            let scale = *layout.scale.get_or_insert(fitting);
            magnification = at_full_size / scale.0;
            if ((max - min) * magnification).cmpgt(free_px).any() {
                let middle = min.midpoint(max) * magnification;
                layout.crop_px = Some([middle - free_px / 2.0, middle + free_px / 2.0]);
                layout.warning = Some(format!(
                    "at {scale} the view is cut off at the edges of {}; {fitting} would fit",
                    size.name()
                ));
            }
        }
        layout.view_px = picture_px * magnification;
        layout.offset_px = page_px / 2.0 - min.midpoint(max) * magnification;
        let half_px = ((max - min) * magnification).min(free_px) / 2.0;
        layout.content_px = [page_px / 2.0 - half_px, page_px / 2.0 + half_px];
        Ok(layout)
    }

    /// Returns where a point of the world lies on the page.
    pub fn position_of(&self, view: &View, point: glam::DVec3) -> Option<DVec2> {
        let picture_px = DVec2::new(view.size.width.into(), view.size.height.into());
        Some(view.camera.project(point, view.size)? / picture_px * self.view_px + self.offset_px)
    }

    pub fn world_frame(&self, view: &View) -> Option<WorldFrame> {
        let pixel_m = view.camera.height_m_at(1.0) / self.view_px.y;
        let eye_m = (view.camera.world_from_view().transpose() * view.camera.eye).truncate();
        let origin_m = eye_m - (self.offset_px + self.view_px / 2.0) * DVec2::new(pixel_m, -pixel_m);
        view.camera.is_orthographic().then_some(WorldFrame { origin_m, pixel_m })
    }
}

/// Returns two corners of the models and the annotations that are in a picture, or of the picture if it has neither.
fn content_of(stage: &Stage, view: &View, picture_px: DVec2) -> Result<[DVec2; 2], DrawingError> {
    let points = view.annotations.iter().flat_map(|annotation| annotation.exploded(view.scene_state.explosion).points);
    let pixels = points.filter_map(|point| view.camera.project(point, view.size));
    let in_picture = pixels.filter(|pixel| pixel.min_element() >= 0.0 && pixel.cmple(picture_px).all());
    let bounds =
        in_picture.map(|pixel| pixel.extend(0.0)).fold(paths::bounds_px(stage, view, picture_px)?, Bounds::with_point);
    let on_picture = |corner: glam::DVec3| corner.truncate().clamp(DVec2::ZERO, picture_px);
    Ok(if bounds.is_empty() { [DVec2::ZERO, picture_px] } else { [bounds.min, bounds.max].map(on_picture) })
}
