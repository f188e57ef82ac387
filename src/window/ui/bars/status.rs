//! The bars round the viewport: status, timeline, and the frame of a restored capture.

use egui::{Align, Label, Layout, RichText, Ui};

use crate::analysis::pick::Hit;
use crate::base::network;
use crate::base::text::{counted, grouped, printable};
use crate::qa::compare::Difference;
use crate::render::grid_spacing_m;
use crate::scene::{Selector, Severity};
use crate::view::annotations::AnnotationKind;
use crate::view::{View, framing};
use crate::window::document::Document;
use crate::window::document::tools::Tool;
use crate::window::ui::viewport::Viewport;
use crate::window::ui::widgets::number_field::Number;
use crate::window::ui::widgets::numbers::{self, Unit};
use crate::window::ui::{theme, widgets};
use crate::window::workflow::{Baseline, Comparison};

/// Shows the status bar. Returns whether the user has asked for the findings.
pub fn show(ui: &mut Ui, document: Option<&Document>, hovered: Option<Hit>, shows_grid: bool) -> bool {
    let mut wants_findings = false;
    ui.horizontal(|ui| {
        let Some(document) = document else {
            ui.weak("Press H for the keys and mouse");
            return;
        };
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let findings = document.findings();
            for (severity, one, many) in
                [(Severity::Warning, "warning", "warnings"), (Severity::Error, "error", "errors")]
            {
                let count = findings
                    .iter()
                    .filter(|(_, finding)| finding.severity == severity)
                    .map(|(_, finding)| finding.count)
                    .sum::<usize>();
                let text = RichText::new(format!("{} {}", grouped(count as u64), if count == 1 { one } else { many }))
                    .color(theme::severity_color(ui, severity));
                if count > 0
                    && ui
                        .add(egui::Button::new(text).frame_when_inactive(false))
                        .on_hover_text("Show the findings")
                        .clicked()
                {
                    wants_findings = true;
                }
            }
            let tiles = &document.streaming.status;
            if let (1.., Some(streamer)) = (tiles.failed, &document.streaming.streamer) {
                if ui.button("Try again").clicked() {
                    streamer.retry();
                    ui.ctx().request_repaint();
                }
                let failed = format!("{} failed", counted(tiles.failed, "tile"));
                ui.colored_label(theme::severity_color(ui, Severity::Error), failed);
            }
            if tiles.missing > 0 {
                let requests = match network::open_requests() {
                    0 => String::new(),
                    count => format!(", {} open", counted(count, "request")),
                };
                ui.weak(format!("Reading {}{requests}…", counted(tiles.missing, "tile")));
            } else if let Some(warning) = tiles.memory_warning(&document.view) {
                ui.colored_label(theme::severity_color(ui, warning.severity), "Out of tile memory")
                    .on_hover_text(widgets::sentence(&warning.message));
            }
            if hovered.is_some() && instruction(document).is_none() {
                let copy = egui::KeyboardShortcut::new(egui::Modifiers::COMMAND, egui::Key::C);
                ui.weak(format!("{} copies", ui.ctx().format_shortcut(&copy)));
            }
            if shows_grid {
                let fine_m = grid_spacing_m(&document.view.camera).0;
                ui.weak(format!("Grid {}, faint {}", numbers::length(10.0 * fine_m), numbers::length(fine_m)));
            }
            let text = match (hovered, instruction(document)) {
                (_, Some(instruction)) => RichText::new(format!("{instruction} Escape ends it.")),
                (Some(hit), _) if framing::is_on_globe(&document.stage) => {
                    RichText::new(numbers::geodetic(hit.position_m)).monospace()
                }
                (Some(hit), _) => {
                    let View { camera, size, .. } = &document.view;
                    let pixel_m = camera.height_m_at(camera.depth_m_of(hit.position_m)) / f64::from(size.height);
                    RichText::new(numbers::Coordinates::of(&document.stage, pixel_m).position(hit.position_m))
                        .monospace()
                }
                (None, None) => RichText::new(
                    "Drag to orbit, right-drag to pan, scroll to zoom, click to select. H lists the keys.",
                )
                .weak(),
            };
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(text).truncate()));
        });
    });
    wants_findings
}

fn instruction(document: &Document) -> Option<&'static str> {
    let of_tool = document.tool.as_ref().map(|tool| match tool {
        Tool::CuttingAtFace => "Click the face to cut at.",
        Tool::Squaring(None) => "Click the face or the edge to measure square to.",
        Tool::Squaring(Some(_)) => "Click the place to measure to.",
        Tool::Annotating(begun) => match begun.kind {
            AnnotationKind::Distance => "Click two points to measure between them.",
            AnnotationKind::Angle => "Click one arm, the corner, and the other arm.",
            AnnotationKind::Diameter => "Click three points on the circle.",
            AnnotationKind::Length => "Click a line or an edge.",
            AnnotationKind::Area => "Click each corner, and then the first or the last again.",
            AnnotationKind::Note => "Click where the note belongs.",
            AnnotationKind::Arrow | AnnotationKind::Ring | AnnotationKind::Box => {
                "Click the place to mark. Its grip then changes its size."
            }
        },
    });
    of_tool.or(document.locomotion.map(
        |_| "Arrows or W, A, S, D move, Q and E go down and up, Shift runs. Drag to look round, double-click to stand there.",
    ))
}

pub fn timeline(ui: &mut Ui, document: &mut Document) {
    let stage = document.stage.clone();
    let scene_state = &document.view.scene_state;
    let animations = stage
        .models()
        .map(|model| &model.animations)
        .max_by_key(|animations| animations.len())
        .map_or(&[][..], Vec::as_slice);
    let current = scene_state
        .animation
        .as_ref()
        .and_then(|chosen| chosen.find(animations.iter().map(|animation| animation.name.as_str())));
    let mut chosen = current;
    let mut time_s = scene_state.time_s;
    let duration_s = stage.animation_duration_s(scene_state);
    if document.is_playing && duration_s > 0.0 {
        ui.ctx().request_repaint_after_secs(1.0 / 60.0);
    }
    let mut toggles = false;
    ui.horizontal(|ui| {
        toggles = ui
            .add_sized([58.0, 22.0], egui::Button::new(if document.is_playing { "Pause" } else { "Play" }))
            .on_hover_text("Play or pause (Space)")
            .clicked();
        let named = animations.iter().enumerate().map(|(index, animation)| {
            (Some(index), if animation.name.is_empty() { format!("Animation {index}") } else { animation.name.clone() })
        });
        ui.allocate_ui(egui::vec2(140.0, 22.0), |ui| {
            widgets::named(ui, "Animation", |ui| {
                widgets::list(ui, &mut chosen, [(None, "Rest pose".to_owned())].into_iter().chain(named))
            })
        });
        let number = Number::linear(0.0..=duration_s.max(1e-6), 0.0..=duration_s.max(0.0), Unit::Seconds);
        let playing_s = time_s;
        widgets::named(ui, "Time", |ui| ui.add_enabled_ui(chosen.is_some(), |ui| number.show(ui, &mut time_s)));
        document.is_playing &= time_s == playing_s;
    });
    document.is_playing &= chosen.is_some();
    let scene_state = &mut document.view.scene_state;
    if chosen == current {
        scene_state.time_s = time_s;
    } else {
        scene_state.animation = chosen.map(Selector::Index);
        scene_state.time_s = 0.0;
    }
    if toggles {
        document.toggle_playing();
    }
}

/// Shows the bar above a restored view or a baseline, which has a size of its own.
pub fn fixed_frame(ui: &mut Ui, document: &mut Document, baseline: &mut Option<Baseline>, viewport: &Viewport) {
    ui.horizontal(|ui| {
        if let Some(baseline) = baseline {
            widgets::segments(ui, &mut baseline.mode);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let label = if baseline.is_some() { "End comparison" } else { "Fill the window" };
            if widgets::exit_button(ui, label, "Leave the capture's own size, and go back to the live view") {
                document.is_frame_fixed = false;
                *baseline = None;
            }
            let size = document.view.size;
            let room = viewport.rect.size() * ui.pixels_per_point();
            let zoom = (room.x / size.width as f32).min(room.y / size.height as f32);
            let size = if zoom < 0.995 { format!("{size}, shown at {:.0}%", 100.0 * zoom) } else { size.to_string() };
            let text = match (&baseline, viewport.difference()) {
                (Some(Baseline { mode: Comparison::Difference, .. }), Some((difference, _))) => describe(difference),
                (Some(baseline), _) => format!("{}, at its own {size}", printable(&baseline.name)),
                (None, _) => format!("The saved view, at its own {size}"),
            };
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(text).truncate()));
        });
    });
}

fn describe(&Difference { changed_pixels, total_pixels, largest_change, .. }: &Difference) -> String {
    if changed_pixels == 0 {
        return "No pixels differ".to_owned();
    }
    let percent = numbers::short(100.0 * (changed_pixels as f64 / total_pixels as f64));
    format!("{} pixels differ ({percent}%), by up to {largest_change} of 255", grouped(changed_pixels))
}
