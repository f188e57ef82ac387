//! A coarse map of the ink on a page, by which dimensions and notes find free places.

use std::collections::BTreeSet;

use glam::{DVec2, UVec2};

use super::layout::MM;
use crate::drawing::shapes::{Shape, Text};

const CELL_PX: f64 = MM;
/// The costs of a cell that has a line of the model, a line of an annotation, and lettering or no paper.
pub const MODEL_COST: u8 = 2;
const LINE_COST: u8 = 4;
const BLOCKED_COST: u8 = 60;
/// Lettering over a line is this much worse than a line over a line.
const TEXT_WEIGHT: f64 = 3.0;

pub struct Occupancy {
    /// Two corners of the area that may be drawn in.
    area_px: [DVec2; 2],
    size: UVec2,
    costs: Vec<u8>,
}

impl Occupancy {
    pub fn new(area_px @ [min, max]: [DVec2; 2]) -> Self {
        let size = ((max - min) / CELL_PX).ceil().as_uvec2();
        Self { area_px, size, costs: vec![0; size.x as usize * size.y as usize] }
    }

    pub fn contains(&self, point: DVec2) -> bool {
        point.cmpge(self.area_px[0]).all() && point.cmplt(self.area_px[1]).all()
    }

    fn cell_at(&self, point: DVec2) -> Option<usize> {
        let cell = ((point - self.area_px[0]) / CELL_PX).as_uvec2().min(self.size - 1);
        self.contains(point).then(|| cell.y as usize * self.size.x as usize + cell.x as usize)
    }

    /// Returns points of a shape that are at most a cell apart. Lettering has a margin.
    fn samples_of(&self, shape: &Shape) -> Vec<DVec2> {
        let max_steps = f64::from(self.size.element_sum());
        let along = |from: DVec2, to: DVec2| {
            let steps = (from.distance(to) / CELL_PX).ceil().clamp(1.0, max_steps);
            (0..=steps as u32).map(move |step| from.lerp(to, f64::from(step) / steps))
        };
        match shape {
            Shape::Stroke { strings, .. } => strings
                .iter()
                .flat_map(|string| string.array_windows())
                .flat_map(|&[from, to]| along(from, to))
                .collect(),
            Shape::Dot { center, .. } => vec![*center],
            Shape::Area { .. } => Vec::new(),
            &Shape::Text(Text { start, direction, width_px, size_px, .. }) => {
                let rows = along(start, start - direction.perp() * size_px * 0.85);
                rows.flat_map(|start| {
                    along(start - direction * CELL_PX / 2.0, start + direction * (width_px + CELL_PX / 2.0))
                })
                .collect()
            }
        }
    }

    pub fn add(&mut self, shape: &Shape, line_cost: u8) {
        let cost = if matches!(shape, Shape::Text(_)) { BLOCKED_COST } else { line_cost };
        for point in self.samples_of(shape) {
            if let Some(cell) = self.cell_at(point) {
                self.costs[cell] = self.costs[cell].max(cost);
            }
        }
    }

    pub fn block(&mut self, [min, max]: [DVec2; 2]) {
        for row in 0..=((max.y - min.y) / CELL_PX) as u32 {
            let y = min.y + f64::from(row) * CELL_PX;
            self.add(&super::draughting::line(0.0, [min.with_y(y), max.with_y(y)]), BLOCKED_COST);
        }
    }

    fn cost_of(&self, shape: &Shape) -> f64 {
        let cells: Vec<Option<usize>> = self.samples_of(shape).into_iter().map(|point| self.cell_at(point)).collect();
        let within: BTreeSet<usize> = cells.iter().copied().flatten().collect();
        let outside = cells.iter().filter(|cell| cell.is_none()).map(|_| BLOCKED_COST);
        let sum: f64 = within.into_iter().map(|cell| self.costs[cell]).chain(outside).map(f64::from).sum();
        sum * if matches!(shape, Shape::Text(_)) { TEXT_WEIGHT } else { 1.0 }
    }

    /// Takes the candidate that covers the least ink, and returns its shapes. Each comes with a cost of its own.
    pub fn place(&mut self, candidates: impl IntoIterator<Item = (f64, Vec<Shape>)>) -> Vec<Shape> {
        let with_cost = |(own, shapes): (f64, Vec<Shape>)| {
            (own + shapes.iter().map(|shape| self.cost_of(shape)).sum::<f64>(), shapes)
        };
        let (_, best) = candidates.into_iter().map(with_cost).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        best.iter().for_each(|shape| self.add(shape, LINE_COST));
        best
    }
}
