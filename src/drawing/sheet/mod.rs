//! The items that a drawing adds over its models: annotations and the scale bar. Each is painted with egui, as in the
//! window, and then converted to shapes.

mod lettering;
mod scale_bar;

use egui::Painter;
use glam::DVec2;

use super::markup;
use super::shapes::Layer;
use crate::scene::Stage;
use crate::view::View;
use crate::view::paper::Paper;

/// Returns the layers that go over the models' own.
pub fn layers(stage: &Stage, view: &View, paper: Paper, size_px: DVec2) -> Vec<Layer> {
    let mut layers = Vec::new();
    if markup::has_any(view, stage) {
        let paint = |painter: &Painter| markup::paint_view(painter, view, stage);
        layers.push(Layer::new("Annotations", lettering::shapes(size_px, paint)));
    }
    if paper.scale_bar {
        let paint = |painter: &Painter| scale_bar::paint(painter, view, size_px, paper.scale);
        layers.push(Layer::new("Scale bar", lettering::shapes(size_px, paint)));
    }
    layers
}
