//! The dialog that exports a drawing, with a preview of its page.

use std::sync::Arc;

use by_address::ByAddress;
use egui::{Align, Align2, ColorImage, FontId, Layout, Rect, Sense, TextEdit, TextureHandle, Ui, Vec2, vec2};

use super::{Outcome, buttons};
use crate::base::choice::Choice;
use crate::base::jobs::{Progress, Query, Runner};
use crate::drawing::writers::preview;
use crate::drawing::{self, Drawn, Format};
use crate::scene::Stage;
use crate::view::View;
use crate::view::paper::{PIXEL_MM, PaperScale, PaperSize};
use crate::window::document::Document;
use crate::window::ui::widgets;
use crate::window::workflow::{Action, DrawingOptions};

const CONTROLS_WIDTH: f32 = 290.0;
const MAX_PREVIEW_WIDTH: f32 = 680.0;

#[derive(Default)]
pub struct DrawingDialog {
    previews: Query<Question, Result<Preview, String>>,
    /// The preview on screen, with the question that it answers.
    texture: Option<(Question, TextureHandle)>,
}

#[derive(Clone, PartialEq)]
struct Question {
    stage: ByAddress<Arc<Stage>>,
    view: View,
    options: DrawingOptions,
    max_size_px: Vec2,
}

struct Preview {
    picture: Arc<ColorImage>,
    scale: Option<PaperScale>,
    warnings: Vec<String>,
}

impl Question {
    fn answer(&self) -> Result<Preview, String> {
        let Self { stage, view, options, max_size_px } = self;
        let drawn = drawing::draw(stage, view, &options.paper, options.format, &Progress::default());
        let Drawn { drawing, scale, warnings } = drawn.map_err(|error| error.to_string())?;
        let picture = preview::paint(&drawing, glam::vec2(max_size_px.x, max_size_px.y).as_dvec2());
        Ok(Preview { picture: Arc::new(picture), scale, warnings })
    }
}

impl DrawingDialog {
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        options: &mut DrawingOptions,
        document: &Document,
        runner: &Runner,
    ) -> Outcome {
        let room = ui.ctx().content_rect().size() - vec2(CONTROLS_WIDTH + 80.0, 170.0);
        let preview_width = room.x.min(room.y * std::f32::consts::SQRT_2).clamp(100.0, MAX_PREVIEW_WIDTH);
        let preview_size = vec2(preview_width, preview_width / std::f32::consts::SQRT_2);
        ui.set_width(CONTROLS_WIDTH + preview_width + 20.0);
        ui.heading("Export drawing");
        ui.add_space(6.0);
        let view = &document.view;
        ui.horizontal_top(|ui| {
            ui.allocate_ui_with_layout(vec2(CONTROLS_WIDTH, 0.0), Layout::top_down(Align::Min), |ui| {
                ui.set_width(CONTROLS_WIDTH);
                let preview = self.previews.latest().and_then(|(_, preview)| preview.as_ref().ok());
                controls(ui, options, view, preview.and_then(|preview| preview.scale));
                describe(ui, options, view, self.previews.latest().map(|(_, preview)| preview));
            });
            let question = Question {
                stage: ByAddress(document.stage.clone()),
                view: options.applied_to(view),
                options: options.clone(),
                max_size_px: preview_size * ui.pixels_per_point(),
            };
            let is_current = self.previews.ask(runner, question, Question::answer).is_some();
            self.paint_preview(ui, preview_size, is_current);
        });
        let can_export = options.format.page_px(&options.paper, view).is_ok();
        buttons(ui, [("Export…", can_export.then(|| Action::ExportDrawing(options.clone())))])
    }

    fn paint_preview(&mut self, ui: &mut Ui, size: Vec2, is_current: bool) {
        let (rect, response) = ui.allocate_exact_size(size, Sense::hover());
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "Preview"));
        ui.painter().rect_filled(rect, 2.0, ui.visuals().extreme_bg_color);
        if let Some((question, Ok(preview))) = self.previews.latest() {
            self.texture.take_if(|(shown, _)| shown != question);
            let load =
                || (question.clone(), ui.ctx().load_texture("preview", preview.picture.clone(), Default::default()));
            let (_, texture) = self.texture.get_or_insert_with(load);
            let page = Rect::from_center_size(rect.center(), texture.size_vec2() / ui.pixels_per_point());
            egui::Image::new(&*texture).paint_at(ui, page);
        }
        if !is_current {
            ui.painter().rect_filled(rect, 2.0, ui.visuals().window_fill.gamma_multiply(0.6));
            ui.painter().text(
                rect.center(),
                Align2::CENTER_CENTER,
                "Drawing…",
                FontId::proportional(15.0),
                ui.visuals().text_color(),
            );
        }
    }
}

/// `drawn_scale` is the scale that the preview has.
fn controls(ui: &mut Ui, options: &mut DrawingOptions, view: &View, drawn_scale: Option<PaperScale>) {
    widgets::row(ui, "Format", "PDF is for printing, SVG for editing, and DXF for a CAD program", false, |ui| {
        let formats = [(Format::Pdf, "PDF"), (Format::Svg, "SVG"), (Format::Dxf, "DXF")];
        ui.horizontal(|ui| formats.map(|(format, label)| ui.selectable_value(&mut options.format, format, label)))
            .response
    });
    let paper = &mut options.paper;
    widgets::row(ui, "Paper", "A size makes a sheet: black on white, with a title block and dimensions", false, |ui| {
        let sizes = PaperSize::ALL.iter().map(|size| (Some(*size), widgets::title_of(size)));
        widgets::list(ui, &mut paper.size, [(None, "As the picture".to_owned())].into_iter().chain(sizes))
    });
    let mut title = paper.title.take().unwrap_or_default();
    if paper.size.is_some() {
        widgets::row(ui, "Title", "The title in the title block", false, |ui| {
            ui.add(TextEdit::singleline(&mut title).hint_text("The model's name").desired_width(f32::INFINITY))
        });
        paper.title = (!title.is_empty()).then_some(title);
    } else if options.format != Format::Dxf {
        ui.checkbox(&mut options.is_on_white, "White background");
    }
    if !view.camera.is_orthographic() {
        (paper.scale, paper.scale_bar) = (None, false);
    }
    ui.add_enabled_ui(view.camera.is_orthographic(), |ui| {
        ui.horizontal(|ui| {
            let mut is_chosen = paper.scale.is_some();
            ui.checkbox(&mut is_chosen, if paper.size.is_some() { "Choose the scale" } else { "To scale" });
            paper.scale =
                is_chosen.then(|| paper.scale.or(drawn_scale).unwrap_or_else(|| PaperScale::fitting_a3(view)));
            if let Some(scale) = &mut paper.scale {
                widgets::named(ui, "Scale", |ui| widgets::text_field(ui, 90.0, scale));
            }
        });
        ui.checkbox(&mut paper.scale_bar, "Scale bar");
    });
}

/// Says what the page will be, and what is wrong with it.
fn describe(
    ui: &mut Ui,
    DrawingOptions { format, paper, .. }: &DrawingOptions,
    view: &View,
    preview: Option<&Result<Preview, String>>,
) {
    ui.add_space(6.0);
    let drawn = preview.and_then(|preview| preview.as_ref().ok());
    match (&format.page_px(paper, view), preview) {
        (Err(cause), _) | (_, Some(Err(cause))) => {
            ui.colored_label(ui.visuals().error_fg_color, widgets::sentence(cause))
        }
        _ if !view.camera.is_orthographic() => ui.weak("A scale needs an orthographic camera (key 5)."),
        _ if *format == Format::Dxf => {
            ui.weak("The drawing will be at full size, in metres and in the world's coordinates.")
        }
        (Ok(size_px), _) => match drawn.and_then(|drawn| drawn.scale).map(|scale| (scale, size_px * PIXEL_MM)) {
            Some((scale, size_mm)) => {
                ui.weak(format!("The sheet will be {:.0} × {:.0} mm, at {scale}.", size_mm.x, size_mm.y))
            }
            None => ui.weak("The page will have the picture's size."),
        },
    };
    for warning in drawn.iter().flat_map(|drawn| &drawn.warnings) {
        ui.colored_label(ui.visuals().warn_fg_color, widgets::sentence(warning));
    }
}
