//! Every drawn triangle, segment and point of one model that the cursor touches.

use std::ops::Range;
use std::sync::{Arc, PoisonError};

use glam::{DVec3, Vec3};

use super::hit::{Hit, Site};
use super::probe::Probe;
use crate::analysis::cuts::{self, Fill, Source};
use crate::geometry::intersect::Ray;
use crate::geometry::topology::Triangles;
use crate::geometry::{Bounds, Bvh};
use crate::scene::features::lookup;
use crate::scene::model::skirts::Skirt;
use crate::scene::model::strokes::{self, StrokeGeometry, StrokeKind, Strokes};
use crate::scene::model::style::{MAX_STROKE_PX, Style, TILE_EDGE_WIDTH_PX};
use crate::scene::pose::{Placement, PosedMesh};
use crate::scene::{Address, AlphaMode, Element, FeatureId, MaterialId, Primitive, Shape, StagedModel, TextureSlot};
use crate::view::View;
use crate::view::options::{Mode, Pass};
use crate::view::sections::SECTION_SLACK_PX;

/// How many triangles, segments or points share a box.
const RUN_LENGTH: usize = 128;

pub struct Candidate {
    pub hit: Hit,
    pub distance_m: f64,
    /// How far outside the drawn shape the cursor is.
    pub miss_px: f64,
    /// Whether it is no ghost in an x-ray.
    pub is_solid: bool,
}

pub fn find(staged: &StagedModel, view: &View, probe: &Probe) -> Vec<Candidate> {
    let styles = view.edits.styles_of(staged);
    let widest_px = styles.iter().map(Style::widest_stroke_px).fold(TILE_EDGE_WIDTH_PX, f32::max);
    let has_skirts = staged.pose.tile_width_m.is_some();
    let is_near = |bounds: &Bounds| {
        let skirt_m = if has_skirts { view.options.skirt_height.for_tile_m(2.0 * bounds.radius()) } else { 0.0 };
        probe.passes_near(&bounds.grown(skirt_m), radius_px(widest_px) + probe.slack_px)
    };
    let mut candidates = Vec::new();
    if !is_near(&staged.visibility.bounds) {
        return candidates;
    }
    let mut numbers: Vec<usize> = staged.pose.bvh().select(is_near).collect();
    // Ties then go the same way every time.
    numbers.sort_unstable();
    for number in numbers.into_iter().filter(|&number| staged.visibility.placements[number]) {
        let (mesh, placement) = (staged.pose.mesh_of(number), &staged.pose.placements[number]);
        for primitive in mesh
            .primitives
            .iter()
            .filter(|primitive| is_near(&primitive.bounds.transformed(&placement.world_from_mesh)))
        {
            Search { staged, view, probe, styles: &styles, mesh, number, placement, primitive, found: &mut candidates }
                .run();
        }
    }
    for plane in 0..view.sections.len() {
        find_on_cut(staged, view, probe, plane, &styles, &mut candidates);
    }
    candidates
}

fn find_on_cut(
    staged: &StagedModel,
    view: &View,
    probe: &Probe,
    plane: usize,
    styles: &[Style],
    found: &mut Vec<Candidate>,
) {
    let (section, ray) = (&view.sections[plane], probe.ray);
    let met_m = ray.at(-section.height_m(ray.origin) / ray.direction.dot(section.unit_normal()));
    let reach_m = (probe.slack_px + 2.0) * probe.pixel_m_at(met_m);
    if !staged.visibility.bounds.grown(reach_m).contains(met_m) || view.cuts_away(met_m, reach_m) {
        return;
    }
    let mut offer = |source: Source, element, position_m, vertices_m: &[DVec3], radius_px| {
        let (number, primitive) = (source.placement, source.primitive(staged));
        let (mesh, placement) = (staged.pose.mesh_of(number), &staged.pose.placements[number]);
        let mut search = Search { staged, view, probe, styles, mesh, number, placement, primitive, found };
        let site = Site { corners: source.corners, weights: [1.0, 0.0, 0.0] };
        search.offer(element, search.own_material(), site, position_m, vertices_m, radius_px);
    };
    let cut = cuts::cut(staged, view, plane);
    let is_met = |fill: &&Fill| fill.triangles.iter().any(|&triangle| ray.meet_triangle(triangle).is_some());
    let met_fills = cut.fills.iter().filter(is_met).filter(|_| view.options.mode != Mode::Wireframe);
    if let Some(fill) = met_fills.min_by(|a, b| a.gross_area_m2.total_cmp(&b.gross_area_m2)) {
        let corners = fill.triangles.iter().find(|&&triangle| ray.meet_triangle(triangle).is_some());
        offer(fill.source, Element::Cut, met_m, corners.map_or(&[], |corners| corners), 0.0);
    }
    for (source, points) in cut.outlines.iter().filter(|_| view.options.draws(Pass::Lines)) {
        for ends in points.windows(2) {
            offer(*source, Element::Edge, ray.nearest_on_segment(ends[0], ends[1]), ends, 0.5);
        }
    }
}

fn radius_px(width_px: f32) -> f64 {
    f64::from(width_px.min(MAX_STROKE_PX)) / 2.0
}

/// The elements of the run with this number, of `count` in all.
fn run(number: usize, count: usize) -> Range<usize> {
    number * RUN_LENGTH..count.min((number + 1) * RUN_LENGTH)
}

/// `vertices_of` gives the vertices of each of `count` elements.
fn bvh_of_runs<V: IntoIterator<Item = u32>>(count: usize, positions: &[Vec3], vertices_of: impl Fn(usize) -> V) -> Bvh {
    let bounds_of =
        |number| Bounds::of_points(run(number, count).flat_map(&vertices_of).map(|vertex| positions[vertex as usize]));
    Bvh::new((0..count.div_ceil(RUN_LENGTH)).map(bounds_of))
}

/// The search of one placement of one primitive.
struct Search<'a> {
    staged: &'a StagedModel,
    view: &'a View,
    probe: &'a Probe,
    /// By material.
    styles: &'a [Style],
    mesh: &'a PosedMesh,
    /// The placement's.
    number: usize,
    placement: &'a Placement,
    primitive: &'a Primitive,
    found: &'a mut Vec<Candidate>,
}

impl Search<'_> {
    fn run(&mut self) {
        let options = &self.view.options;
        if options.draws(options.pass_of(self.primitive, &self.styles[self.own_material()])) {
            match &*self.primitive.shape {
                Shape::Points(points) => self.points(points),
                Shape::Lines(_) => {}
                Shape::Surface(surface) => {
                    self.triangles(&surface.triangles);
                    self.skirt();
                }
            }
        }
        if options.draws(Pass::Lines) {
            let all = strokes::gather(self.primitive, options.added_strokes(), self.staged.model.outline_material());
            for (strokes, bvh) in all.iter().zip(self.stroke_bvhs(&all).iter()) {
                self.strokes(strokes, bvh);
            }
        }
    }

    fn own_material(&self) -> usize {
        self.mesh.material_of(self.primitive).material
    }

    fn world_position(&self, vertex: u32) -> DVec3 {
        self.placement.world_from_mesh.transform_point3(self.primitive.vertices.positions[vertex as usize].as_dvec3())
    }

    /// The elements of the runs that come within `reach_px` of the cursor, in order.
    fn elements_near(&self, bvh: &Bvh, count: usize, reach_px: f64) -> impl Iterator<Item = usize> + use<> {
        let is_near =
            |bounds: &Bounds| self.probe.passes_near(&bounds.transformed(&self.placement.world_from_mesh), reach_px);
        let mut numbers: Vec<usize> = bvh.select(is_near).collect();
        numbers.sort_unstable();
        numbers.into_iter().flat_map(move |number| run(number, count))
    }

    fn points(&mut self, points: &[u32]) {
        let (material, positions) = (self.own_material(), &self.primitive.vertices.positions);
        let bvh = self
            .primitive
            .cache
            .element_bvh
            .get_or_init(|| Box::new(bvh_of_runs(points.len(), positions, |point| [points[point]])));
        let radius_px = radius_px(self.styles[material].point_diameter_px);
        for point in self.elements_near(bvh, points.len(), radius_px + self.probe.slack_px) {
            let position_m = self.world_position(points[point]);
            self.offer(
                Element::Point(point),
                material,
                Site::at_vertex(points[point]),
                position_m,
                &[position_m],
                radius_px,
            );
        }
    }

    fn triangles(&mut self, triangles: &Triangles) {
        let (triangles, positions) = (triangles.as_list(), &self.primitive.vertices.positions);
        let bvh = self
            .primitive
            .cache
            .element_bvh
            .get_or_init(|| Box::new(bvh_of_runs(triangles.len(), positions, |triangle| triangles[triangle])));
        for triangle in self.elements_near(bvh, triangles.len(), 1.0) {
            self.offer_triangle(
                Element::Triangle(triangle),
                triangles[triangle],
                triangles[triangle].map(|vertex| self.world_position(vertex)),
            );
        }
    }

    fn skirt(&mut self) {
        let (world_from_mesh, on_globe) = (&self.placement.world_from_mesh, self.staged.pose.layout.on_globe);
        let Some(skirt) = Skirt::of(self.primitive, world_from_mesh, on_globe) else { return };
        let height_m = self.view.options.skirt_height.for_tile_m(skirt.tile_width_m);
        for (sources, corners) in skirt.hung(self.primitive, height_m) {
            self.offer_triangle(
                Element::Skirt,
                sources,
                corners.map(|corner| world_from_mesh.transform_point3(corner)),
            );
        }
    }

    fn stroke_bvhs(&self, all: &[Strokes]) -> Arc<[Bvh]> {
        let build = |Strokes { geometry, .. }: &Strokes| {
            bvh_of_runs(geometry.slots(), &self.primitive.vertices.positions, |slot| {
                geometry.segment(slot).into_iter().flatten()
            })
        };
        let mut built = self.primitive.cache.stroke_bvhs.lock().unwrap_or_else(PoisonError::into_inner);
        built.entry(self.view.options.added_strokes()).or_insert_with(|| all.iter().map(build).collect()).clone()
    }

    fn strokes(&mut self, strokes: &Strokes, bvh: &Bvh) {
        let material = strokes.material.unwrap_or(self.own_material());
        let style = &self.styles[material];
        let (element, width_px) = match strokes.kind {
            StrokeKind::TileEdge(_) => (Element::Edge, TILE_EDGE_WIDTH_PX),
            _ if style.line_pattern == 0 => return,
            StrokeKind::Edge if !self.view.options.draws_edges() => return,
            StrokeKind::Edge => (Element::Edge, style.line_width_px),
            StrokeKind::Line => (Element::Line, style.line_width_px),
        };
        for slot in self.elements_near(bvh, strokes.geometry.slots(), radius_px(width_px) + self.probe.slack_px) {
            let Some(vertices) = strokes.geometry.segment(slot) else { continue };
            let ends = vertices.map(|vertex| self.world_position(vertex));
            if let StrokeGeometry::Silhouettes(silhouettes) = strokes.geometry
                && !silhouettes.shows(
                    slot,
                    self.placement.world_from_mesh.matrix3.inverse() * self.view.camera.toward_eye(ends[0]),
                )
            {
                continue;
            }
            self.offer(
                element,
                material,
                Site::at_vertex(vertices[1]),
                self.probe.ray.nearest_on_segment(ends[0], ends[1]),
                &ends,
                radius_px(width_px),
            );
        }
    }

    fn offer_triangle(&mut self, element: Element, corners: [u32; 3], corners_m: [DVec3; 3]) {
        let Some((distance_m, is_front)) = self.probe.ray.meet_triangle(corners_m) else { return };
        let (material, weights) = (self.own_material(), self.probe.ray.weights_in(corners_m).as_vec3().to_array());
        let is_facing = is_front != self.placement.is_mirrored() || self.staged.model.materials[material].double_sided;
        if is_facing && !self.is_cut_out(corners, corners_m, distance_m) {
            self.offer(element, material, Site { corners, weights }, self.probe.ray.at(distance_m), &corners_m, 0.0);
        }
    }

    /// Whether the base colour texture leaves nothing of a surface anywhere in the pixel, as between a billboard's leaves.
    fn is_cut_out(&self, corners: [u32; 3], corners_m: [DVec3; 3], distance_m: f64) -> bool {
        const STEPS: i32 = 3;
        let material = self.staged.material(self.own_material());
        let is_mapped =
            material.alpha_mode != AlphaMode::Opaque && self.styles[self.own_material()].constant_lod.is_empty();
        let Some(texture) = material.textures.get(&TextureSlot::BaseColor).filter(|_| is_mapped) else { return false };
        let (ray, axes) = (self.probe.ray, self.view.camera.world_from_view());
        let step_m = self.probe.pixel_m_at(ray.at(distance_m)) / f64::from(STEPS);
        (-STEPS..=STEPS).flat_map(|x| (-STEPS..=STEPS).map(move |y| DVec3::new(x.into(), y.into(), 0.0))).all(
            |offset| {
                let weights = Ray { origin: ray.origin + axes * offset * step_m, ..ray }
                    .weights_in(corners_m)
                    .as_vec3()
                    .to_array();
                let texel =
                    Site { corners, weights }.on(self.primitive).uv_in(texture).and_then(|uv| texture.texel_at(uv));
                texel.is_some_and(|[.., alpha]| {
                    alpha == 0 || f32::from(alpha) / 255.0 * material.base_color.w < material.alpha_mode.cutoff()
                })
            },
        )
    }

    /// `position_m` is the element's point that is nearest to the cursor.
    fn offer(
        &mut self,
        element: Element,
        material: usize,
        site: Site,
        position_m: DVec3,
        vertices_m: &[DVec3],
        radius_px: f64,
    ) {
        let (distance_m, miss_px) =
            (self.probe.distance_m(position_m), (self.probe.offset_px(position_m) - radius_px).max(0.0));
        let paint = self
            .staged
            .visibility
            .overrides
            .of_place(self.number, self.primitive.feature_slots_at(site.corners, site.weights));
        if distance_m < self.probe.near_m
            || miss_px > self.probe.slack_px
            || self.view.cuts_away(position_m, SECTION_SLACK_PX * self.probe.pixel_m_at(position_m))
            || paint.is_hidden()
        {
            return;
        }
        let feature = lookup::feature_of_placement(&self.staged.model, self.placement)
            .or_else(|| lookup::feature_at(self.primitive.feature_slots.as_ref()?, site.on(self.primitive)));
        let has_instances = self.staged.model.nodes[self.placement.node()].details().instances.is_some();
        let address = Address {
            node: self.mesh.node_of(self.placement),
            instance: has_instances.then(|| self.placement.instance()),
            primitive: self.primitive.index,
            element,
            feature: feature.map(|(scope, id)| FeatureId { model: self.staged.key, scope, id }),
        };
        let nearest =
            vertices_m.iter().copied().min_by(|a, b| a.distance(position_m).total_cmp(&b.distance(position_m)));
        let material = MaterialId { model: self.staged.key, material };
        let normal = <[DVec3; 3]>::try_from(vertices_m).ok().and_then(|[a, b, c]| (b - a).cross(c - a).try_normalize());
        let normal = normal.map(|normal| normal * -normal.dot(self.probe.ray.direction).signum());
        let hit = Hit {
            address,
            material,
            position_m,
            vertex_m: nearest.unwrap_or(position_m),
            normal,
            segment_m: vertices_m.try_into().ok(),
            placement: self.number,
            site,
        };
        self.found.push(Candidate { hit, distance_m, miss_px, is_solid: paint.is_solid() });
    }
}
