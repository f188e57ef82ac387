//! The lines along which solids pass through one another. They are edges, although no mesh has them.

use std::collections::BTreeMap;

use glam::DVec3;
use rayon::prelude::*;

use super::pens::SheetStyle;
use crate::base::jobs::Progress;
use crate::drawing::hidden_lines::primitives::SheetPrimitive;
use crate::drawing::hidden_lines::tracing::{Segment, Trace, TraceStyle, Tracer};
use crate::drawing::hidden_lines::visibility::LastOccluder;
use crate::geometry::mesh::crossing::{self, Triangle};
use crate::geometry::{Bounds, Bvh};
use crate::scene::Primitive;
use crate::scene::model::style::SOLID_PATTERN;
use crate::view::View;
use crate::view::options::Pass;

/// One shell of one placement. Its triangles are along the world's axes, in metres from the eye.
struct Solid<'a> {
    placed: &'a SheetPrimitive<'a>,
    triangles: Vec<Triangle>,
    /// Each triangle's primitive, and its first vertex there.
    sources: Vec<(&'a Primitive, u32)>,
    bounds: Bounds,
    tolerance_m: f64,
}

/// `placements` has one primitive of each placement that may show.
pub fn traces(placements: &[&SheetPrimitive], view: &View, tracer: &Tracer, progress: &Progress) -> Vec<Trace> {
    if !view.options.draws_edges() || !view.options.draws(Pass::Lines) {
        return Vec::new();
    }
    let solids: Vec<Solid> = placements.par_iter().flat_map_iter(|placed| solids_of(placed, view.camera.eye)).collect();
    let bvh = Bvh::new(solids.iter().map(|solid| solid.bounds));
    let traces_of = |last_occluder: &mut LastOccluder, (index, solid): (usize, &Solid)| {
        let mut traces = Vec::new();
        let reach = solid.bounds.grown(-solid.tolerance_m);
        for other in bvh.select(|bounds| crossing::boxes_meet(bounds, &reach)).filter(|&other| other > index) {
            let other = &solids[other];
            let meshes = [solid, other].map(|own| (&own.triangles[..], own.bounds));
            for (triangle, ends) in crossing::segments(meshes, solid.tolerance_m + other.tolerance_m) {
                let Some(style) = solid.style_at(triangle, view) else { continue };
                let in_view = ends.map(|end| tracer.projection.in_view(view.camera.eye + end));
                traces.extend(tracer.trace(
                    [Segment { in_view, restart: None, bits: None }].into_iter(),
                    &style,
                    last_occluder,
                ));
            }
        }
        traces
    };
    let until_cancelled = solids.par_iter().enumerate().filter(|_| !progress.is_cancelled());
    until_cancelled.map_init(LastOccluder::default, traces_of).flatten_iter().collect()
}

/// Sheets are left out, since those of a scan or of neighbouring tiles cross by chance.
fn solids_of<'a>(placed: &'a SheetPrimitive<'a>, eye: DVec3) -> impl Iterator<Item = Solid<'a>> {
    let mesh = &placed.mesh.primitives;
    let mut solids = BTreeMap::new();
    let is_solid = |shell: u32| {
        let shell = mesh.shells().get(shell);
        shell.is_closed() || shell.integrals.are_of_block() || shell.integrals.are_of_tube()
    };
    for (primitive, triangle, shell) in mesh.shell_triangles() {
        let own = placed.sibling(primitive);
        let new_solid = || {
            let tolerance_m = own.rounding_m() + own.position_step_m() + 4.0 * f64::EPSILON * eye.length();
            is_solid(shell).then_some(Solid {
                placed,
                triangles: vec![],
                sources: vec![],
                bounds: Bounds::EMPTY,
                tolerance_m,
            })
        };
        if let Some(solid) = solids.entry(shell).or_insert_with(new_solid)
            && !own.override_at_vertex(triangle[0]).is_hidden()
        {
            let corners = triangle.map(|vertex| own.world_position(vertex) - eye);
            solid.bounds = solid.bounds.union(crossing::bounds_of(&corners));
            solid.triangles.push(corners);
            solid.sources.push((primitive, triangle[0]));
        }
    }
    solids.into_values().flatten()
}

impl Solid<'_> {
    fn style_at(&self, triangle: usize, view: &View) -> Option<TraceStyle> {
        let (primitive, vertex) = self.sources[triangle];
        let source = self.placed.sibling(primitive);
        let style = SheetStyle::of_intersections(&source, &view.options)?;
        let pen = style.pen(style.color_at(&source, [vertex; 2], 0.0)?);
        Some(TraceStyle {
            layer: style.layer_of(&source),
            is_visible: true,
            pen,
            pattern: SOLID_PATTERN,
            is_mergeable: true,
        })
    }
}
