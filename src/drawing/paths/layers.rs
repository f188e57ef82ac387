//! Sorts a drawing's content into layers: the fills of cuts at the bottom, and then one layer for each material.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::strokes::Dot;
use crate::drawing::hidden_lines::tracing::Trace;
use crate::drawing::shapes::{Layer, Shape};

pub struct Content {
    pub traces: Vec<Trace>,
    pub dots: Vec<Dot>,
    /// The shapes of each fill, with its material's layer.
    pub fills: Vec<(usize, Vec<Shape>)>,
}

#[derive(Default)]
struct MaterialStrokes {
    traces: Vec<Trace>,
    dots: Vec<Dot>,
}

/// Returns the layers from the bottom up. Layers cannot interleave, so they are sorted by their mean nearness. A flat
/// drawing keeps the file's order instead.
pub fn stack(
    content: Content,
    names: &[String],
    is_flat: bool,
    shapes_of: impl Fn(&Trace) -> Vec<Shape> + Sync,
) -> Vec<Layer> {
    let mut by_layer = IndexMap::<usize, MaterialStrokes>::new();
    content.traces.into_iter().for_each(|trace| by_layer.entry(trace.style.layer).or_default().traces.push(trace));
    content.dots.into_iter().for_each(|dot| by_layer.entry(dot.layer).or_default().dots.push(dot));
    let mut by_layer: Vec<(f64, usize, MaterialStrokes)> = by_layer
        .into_iter()
        .map(|(layer, own)| (if is_flat { 0.0 } else { own.mean_nearness() }, layer, own))
        .collect();
    by_layer.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut fills = BTreeMap::<usize, Vec<Shape>>::new();
    for (layer, shapes) in content.fills.into_iter().filter(|(_, shapes)| !shapes.is_empty()) {
        fills.entry(layer).or_default().extend(shapes);
    }
    let sublayers =
        fills.into_iter().map(|(layer, shapes)| Layer::new(format!("{}, cut", names[layer]), shapes)).collect();
    let cuts = Layer { sublayers, ..Layer::new("Cuts", Vec::new()) };

    let layer_of = |(_, layer, mut own): (f64, usize, MaterialStrokes)| {
        own.traces.sort_by_key(|trace| (trace.style.is_visible, trace.style.pen));
        own.dots.par_sort_by(|a, b| a.on_sheet.z.total_cmp(&b.on_sheet.z));
        let strokes = own.traces.par_iter().flat_map_iter(&shapes_of);
        Layer::new(&names[layer], strokes.chain(own.dots.par_iter().map(Dot::shape)).collect())
    };
    [cuts].into_iter().chain(by_layer.into_iter().map(layer_of)).filter(|layer| !layer.is_empty()).collect()
}

impl MaterialStrokes {
    fn mean_nearness(&self) -> f64 {
        let all = self.traces.iter().map(|trace| trace.nearness).chain(self.dots.iter().map(|dot| dot.on_sheet.z));
        all.sum::<f64>() / (self.traces.len() + self.dots.len()) as f64
    }
}
