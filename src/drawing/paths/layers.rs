//! Sorts what is drawn into layers: the fills of cuts under all else, and then one layer for each material.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::strokes::Dot;
use crate::drawing::hidden_lines::tracing::Trace;
use crate::drawing::shapes::{Layer, Shape};

pub struct Content {
    pub traces: Vec<Trace>,
    pub dots: Vec<Dot>,
    /// Each with its material's layer.
    pub fills: Vec<(usize, Vec<Shape>)>,
}

#[derive(Default)]
struct MaterialInk {
    traces: Vec<Trace>,
    dots: Vec<Dot>,
}

/// Layers cannot cross, so those that are nearer on the whole go on top. A flat drawing keeps the file's order.
pub fn stack(
    content: Content,
    names: &[String],
    is_flat: bool,
    shapes_of: impl Fn(&Trace) -> Vec<Shape> + Sync,
) -> Vec<Layer> {
    let mut inks = IndexMap::<usize, MaterialInk>::new();
    content.traces.into_iter().for_each(|trace| inks.entry(trace.style.layer).or_default().traces.push(trace));
    content.dots.into_iter().for_each(|dot| inks.entry(dot.layer).or_default().dots.push(dot));
    let mut inks: Vec<(f64, usize, MaterialInk)> =
        inks.into_iter().map(|(layer, ink)| (if is_flat { 0.0 } else { ink.mean_nearness() }, layer, ink)).collect();
    inks.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut fills = BTreeMap::<usize, Vec<Shape>>::new();
    for (layer, shapes) in content.fills.into_iter().filter(|(_, shapes)| !shapes.is_empty()) {
        fills.entry(layer).or_default().extend(shapes);
    }
    let sublayers =
        fills.into_iter().map(|(layer, shapes)| Layer::new(format!("{}, cut", names[layer]), shapes)).collect();
    let cuts = Layer { sublayers, ..Layer::new("Cuts", Vec::new()) };

    let layer_of = |(_, layer, mut ink): (f64, usize, MaterialInk)| {
        ink.traces.sort_by_key(|trace| (trace.style.is_seen, trace.style.pen));
        ink.dots.par_sort_by(|a, b| a.on_sheet.z.total_cmp(&b.on_sheet.z));
        let strokes = ink.traces.par_iter().flat_map_iter(&shapes_of);
        Layer::new(&names[layer], strokes.chain(ink.dots.par_iter().map(Dot::shape)).collect())
    };
    [cuts].into_iter().chain(inks.into_iter().map(layer_of)).filter(|layer| !layer.is_empty()).collect()
}

impl MaterialInk {
    fn mean_nearness(&self) -> f64 {
        let all = self.traces.iter().map(|trace| trace.nearness).chain(self.dots.iter().map(|dot| dot.on_sheet.z));
        all.sum::<f64>() / (self.traces.len() + self.dots.len()) as f64
    }
}
