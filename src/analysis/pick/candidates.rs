//! Gathers every drawn triangle, segment, point and splat that the cursor touches, hidden or not.

use std::ops::Range;

use glam::{DVec3, Vec3};

use super::hit::{Hit, Site};
use super::probe::Probe;
use super::veils::Veil;
use crate::analysis::cuts::{self, Fill};
use crate::geometry::intersect::Ray;
use crate::geometry::topology::Triangles;
use crate::geometry::{Bounds, Bvh};
use crate::scene::features::lookup;
use crate::scene::features::overrides::DisplayOverride;
use crate::scene::model::mesh::strokes::{self, StrokeGeometry, StrokeKind, Strokes};
use crate::scene::model::style::{Style, TILE_EDGE_WIDTH_PX};
use crate::scene::splats::Gaussian;
use crate::scene::{Address, Element, FeatureId, MaterialId, PlacedPrimitive, Shape, Stage, StagedModel, TextureSlot};
use crate::view::View;
use crate::view::options::{Mode, Pass};
use crate::view::resolved::stroke_style::StrokeStyle;
use crate::view::resolved::surface_style::{self, Opacity, SurfaceStyle};
use crate::view::sections::SECTION_SLACK_PX;

/// How many consecutive triangles, segments or points share one leaf of a BVH.
const RUN_LENGTH: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Everything,
    Surfaces,
}

#[derive(Default)]
pub struct Candidates<'a> {
    pub surfaces: Vec<SurfaceCandidate<'a>>,
    pub strokes: Vec<StrokeCandidate>,
    pub veils: Vec<Veil>,
}

/// A triangle, a skirt or the cap of a section.
pub struct SurfaceCandidate<'a> {
    pub hit: Hit,
    pub placed: PlacedPrimitive<'a>,
    pub distance_m: f64,
    pub depth_bias_px: f32,
    /// Whether the surface is filled, and is no ghost of an x-ray.
    pub is_solid: bool,
    /// Whether the surface hides what lies behind it.
    pub occludes: bool,
}

/// A line, an edge or a point.
pub struct StrokeCandidate {
    pub hit: Hit,
    pub distance_m: f64,
    /// How far outside the drawn stroke the cursor is.
    pub miss_px: f64,
}

pub fn find<'a>(stage: &'a Stage, view: &View, probe: &Probe, wanted: Wanted) -> Candidates<'a> {
    let mut found = Candidates::default();
    for staged in stage.staged() {
        Search { staged, view, probe, wanted, styles: view.edits.styles_of(staged), found: &mut found }.run();
    }
    found
}

/// The search of one model.
struct Search<'a, 'b> {
    staged: &'a StagedModel,
    view: &'b View,
    probe: &'b Probe,
    wanted: Wanted,
    /// The style of each of the model's materials.
    styles: Vec<Style>,
    found: &'b mut Candidates<'a>,
}

/// The point of an element that is nearest to the cursor.
struct Contact<'c> {
    element: Element,
    string: Option<usize>,
    material: usize,
    site: Site,
    position_m: DVec3,
    /// The element's one, two or three vertices, in world space.
    vertices_m: &'c [DVec3],
}

impl<'c> Contact<'c> {
    fn at_point(placed: PlacedPrimitive, point: usize, vertex: u32, position_m: &'c [DVec3; 1]) -> Self {
        Self {
            element: Element::Point(point),
            string: placed.primitive.string_with(point),
            material: placed.material_id().material,
            site: Site::at_vertex(vertex),
            position_m: position_m[0],
            vertices_m: position_m,
        }
    }
}

impl<'a> Search<'a, '_> {
    fn run(&mut self) {
        let Self { staged, view, probe, .. } = *self;
        let widest_px = self.styles.iter().map(Style::widest_stroke_px).fold(TILE_EDGE_WIDTH_PX, f32::max);
        let has_skirts = staged.pose.tile_width_m.is_some();
        let is_near = |bounds: &Bounds| {
            let skirt_m = if has_skirts { view.options.skirt_height.for_tile_m(2.0 * bounds.radius()) } else { 0.0 };
            probe.passes_near(&bounds.grown(skirt_m), f64::from(widest_px) / 2.0 + probe.slack_px)
        };
        if !is_near(&staged.visibility.bounds) {
            return;
        }
        let mut placements: Vec<usize> = staged.pose.bvh().select(is_near).collect();
        // Sorting makes ties go the same way every time.
        placements.sort_unstable();
        for index in placements.into_iter().filter(|&index| staged.visibility.placements[index]) {
            for placed in staged.primitives_at(index).filter(|placed| is_near(&placed.world_bounds())) {
                self.search_primitive(placed);
            }
            if self.wanted == Wanted::Everything && view.options.draws(Pass::Lines) {
                self.search_lines(index);
            }
        }
        for plane in 0..view.sections.len() {
            self.search_cut(plane);
        }
    }

    fn search_primitive(&mut self, placed: PlacedPrimitive<'a>) {
        let (options, primitive) = (&self.view.options, placed.primitive);
        if options.draws(options.pass_of(primitive, &self.styles[placed.material_id().material])) {
            match &*primitive.shape {
                Shape::Points(points) if self.wanted == Wanted::Everything => match &primitive.vertices.splats {
                    Some(splats) => self.search_splats(placed, points, &splats.gaussians),
                    None => self.search_points(placed, points),
                },
                Shape::Points(_) | Shape::Lines(_) => {}
                Shape::Surface(surface) => self.search_surface(placed, &surface.triangles),
            }
        }
    }

    /// Searches the lines and the edges of the mesh at one placement.
    fn search_lines(&mut self, placement_index: usize) {
        let staged = self.staged;
        let (mesh, added) = (staged.pose.mesh_of(placement_index), self.view.options.added_strokes());
        let all = strokes::gather(&mesh.primitives, added, staged.model.outline_material());
        let build = |strokes: &Strokes| {
            let ends_of = |slot| strokes.geometry.segment(slot).into_iter().flatten().map(|end| strokes.position(end));
            bvh_of_runs(strokes.geometry.slots(), ends_of)
        };
        let bvhs = mesh.primitives.stroke_bvhs(added, || all.iter().map(build).collect());
        for (strokes, bvh) in all.iter().zip(bvhs.iter()) {
            self.search_strokes(staged.placed(mesh, strokes.primitive, placement_index), strokes, bvh);
        }
    }

    fn search_points(&mut self, placed: PlacedPrimitive<'a>, points: &[u32]) {
        let material = placed.material_id().material;
        let style = StrokeStyle::of_points(placed.material(), &self.styles[material], &self.view.options);
        if Opacity::of(style.alpha_mode, style.color.w) == Opacity::Clear {
            return;
        }
        let positions = &placed.primitive.vertices.positions;
        let build = || bvh_of_runs(points.len(), |point| [positions[points[point] as usize]]);
        let bvh = placed.primitive.element_bvh.get_or_init(build);
        let radius_px = f64::from(style.width_px) / 2.0;
        for point in self.elements_near(placed, bvh, points.len(), radius_px + self.probe.slack_px) {
            let position_m = [placed.world_position(points[point])];
            self.add_stroke(placed, Contact::at_point(placed, point, points[point], &position_m), radius_px);
        }
    }

    /// A splat's centre is a candidate as a point is, and its Gaussian is a veil.
    fn search_splats(&mut self, placed: PlacedPrimitive<'a>, points: &[u32], gaussians: &[Gaussian]) {
        /// A capture is full of floaters fainter than this, whose centres nobody sees or means to click.
        const MIN_OPACITY: f32 = 0.1;
        const MIN_ALPHA: f32 = 0.02;
        const CENTER_RADIUS_PX: f64 = 0.75;
        let (probe, positions) = (self.probe, &*placed.primitive.vertices.positions);
        let corners_of = |point: usize| {
            let (center, reach) = (positions[points[point] as usize], gaussians[points[point] as usize].reach());
            [center - reach, center + reach]
        };
        let bvh = placed.primitive.element_bvh.get_or_init(|| bvh_of_runs(points.len(), corners_of));
        let mesh_from_world = placed.placement.world_from_mesh.inverse();
        let origin = mesh_from_world.transform_point3(probe.ray.origin);
        let step = mesh_from_world.transform_vector3(probe.ray.direction);
        let units_per_m = step.length();
        for point in self.elements_near(placed, bvh, points.len(), CENTER_RADIUS_PX + probe.slack_px) {
            let (vertex, position_m) = (points[point], [placed.world_position(points[point])]);
            let (gaussian, contact) =
                (gaussians[vertex as usize], || Contact::at_point(placed, point, vertex, &position_m));
            let (pixel, offset_px) = (probe.pixel_m_at(position_m[0]) * units_per_m, probe.offset_px(position_m[0]));
            if (offset_px - CENTER_RADIUS_PX - probe.slack_px) * pixel > f64::from(gaussian.reach()) {
                continue;
            }
            if gaussian.opacity() >= MIN_OPACITY {
                self.add_stroke(placed, contact(), CENTER_RADIUS_PX);
            }
            let (alpha, far_side_m) = gaussian.along(origin - positions[vertex as usize].as_dvec3(), step, pixel);
            if alpha >= MIN_ALPHA
                && let Some((hit, display)) = self.hit_of(placed, &contact())
                && !self.view.options.is_ghost(display)
            {
                self.found.veils.push(Veil { hit, distance_m: probe.distance_m(hit.position_m), far_side_m, alpha });
            }
        }
    }

    fn search_strokes(&mut self, placed: PlacedPrimitive<'a>, strokes: &Strokes<'a>, bvh: &Bvh) {
        let index = strokes.material_or(placed.material_id().material);
        let (model, material) = (&self.staged.model, self.staged.material(index));
        let Some(style) = StrokeStyle::of_strokes(strokes, model, material, &self.styles[index], &self.view.options)
        else {
            return;
        };
        if Opacity::of(style.alpha_mode, style.color.w) == Opacity::Clear {
            return;
        }
        let element = if strokes.kind == StrokeKind::Line { Element::Line } else { Element::Edge };
        let radius_px = f64::from(style.width_px) / 2.0;
        let world_from_mesh = &placed.placement.world_from_mesh;
        let toward_eye = self.view.camera.toward_eye_in(world_from_mesh);
        for slot in self.elements_near(placed, bvh, strokes.geometry.slots(), radius_px + self.probe.slack_px) {
            let Some(segment) = strokes.geometry.segment(slot) else { continue };
            let in_mesh = segment.map(|vertex| strokes.position(vertex).as_dvec3());
            if let StrokeGeometry::Silhouettes(silhouettes) = strokes.geometry
                && !silhouettes.shows(slot, toward_eye(in_mesh[0]))
            {
                continue;
            }
            let ends = in_mesh.map(|end| world_from_mesh.transform_point3(end));
            let (primitive, vertex) = strokes.locate(segment[1]);
            let (site, position_m) = (Site::at_vertex(vertex), self.probe.ray.nearest_on_segment(ends[0], ends[1]));
            let string = if element == Element::Line { primitive.string_with(slot) } else { None };
            let contact = Contact { element, string, material: index, site, position_m, vertices_m: &ends };
            self.add_stroke(PlacedPrimitive { primitive, ..placed }, contact, radius_px);
        }
    }

    fn search_surface(&mut self, placed: PlacedPrimitive<'a>, triangles: &Triangles) {
        let (triangles, positions) = (triangles.as_list(), &placed.primitive.vertices.positions);
        let build = || bvh_of_runs(triangles.len(), |index| triangles[index].map(|vertex| positions[vertex as usize]));
        let bvh = placed.primitive.element_bvh.get_or_init(build);
        for index in self.elements_near(placed, bvh, triangles.len(), 1.0) {
            let corners_m = triangles[index].map(|vertex| placed.world_position(vertex));
            self.try_triangle(placed, Element::Triangle(index), triangles[index], corners_m);
        }
        if let Some(skirt) = placed.skirt() {
            let height_m = self.view.options.skirt_height.for_tile_m(skirt.tile_width_m);
            for (sources, corners) in skirt.hung(placed.primitive, height_m) {
                let corners_m = corners.map(|corner| placed.placement.world_from_mesh.transform_point3(corner));
                self.try_triangle(placed, Element::Skirt, sources, corners_m);
            }
        }
    }

    fn try_triangle(
        &mut self,
        placed: PlacedPrimitive<'a>,
        element: Element,
        corners: [u32; 3],
        corners_m: [DVec3; 3],
    ) {
        let ray = self.probe.ray;
        let Some((distance_m, is_front)) = ray.meet_triangle(corners_m) else { return };
        if is_front == placed.placement.is_mirrored() && !placed.material().double_sided {
            return;
        }
        let (material, position_m) = (placed.material_id().material, ray.at(distance_m));
        let style = &self.styles[material];
        let surface = SurfaceStyle::resolve(placed.material(), style, &self.view.options);
        let opacity = if surface.is_always_opaque() {
            Opacity::Opaque
        } else {
            surface.opacity_at(self.max_alpha_near(placed, corners, corners_m, position_m))
        };
        if element == Element::Skirt && opacity != Opacity::Opaque {
            return;
        }
        let site = Site { corners, weights: ray.barycentrics_in(corners_m).as_vec3().to_array() };
        let string = if let Element::Triangle(index) = element { placed.primitive.string_with(index) } else { None };
        let contact = Contact { element, string, material, site, position_m, vertices_m: &corners_m };
        self.add_surface(placed, contact, opacity, surface.is_filled, surface_style::depth_bias_px(style));
    }

    /// Returns a surface's greatest alpha within a pixel of a point. One sample would slip between the texels of a
    /// minified cut-out, where the picture shows it.
    fn max_alpha_near(&self, placed: PlacedPrimitive, corners: [u32; 3], corners_m: [DVec3; 3], point_m: DVec3) -> f32 {
        const STEPS: i32 = 3;
        let (material, style) = (placed.material(), &self.styles[placed.material_id().material]);
        // A constant-LOD texture's coordinates are made in the shader, so its alpha is not known here.
        if style.constant_lod.contains_key(&TextureSlot::BaseColor) {
            return material.surface_color(style).w;
        }
        let (ray, axes) = (self.probe.ray, self.view.camera.world_from_view());
        let step_m = self.probe.pixel_m_at(point_m) / f64::from(STEPS);
        let alpha_at = |offset: DVec3| {
            let weights = Ray { origin: ray.origin + axes * offset * step_m, ..ray }.barycentrics_in(corners_m);
            material.alpha_at(style, &placed.primitive.vertices, corners, weights.as_vec3().to_array())
        };
        let offsets = (-STEPS..=STEPS).flat_map(|x| (-STEPS..=STEPS).map(move |y| DVec3::new(x.into(), y.into(), 0.0)));
        offsets.map(alpha_at).fold(0.0, f32::max)
    }

    /// Searches the caps and the outlines that one section plane gives the model.
    fn search_cut(&mut self, plane: usize) {
        let Self { staged, view, probe, .. } = *self;
        let (section, ray) = (&view.sections[plane], probe.ray);
        let on_plane_m = ray.at(-section.height_m(ray.origin) / ray.direction.dot(section.unit_normal()));
        let reach_m = (probe.slack_px + 2.0) * probe.pixel_m_at(on_plane_m);
        if !staged.visibility.bounds.grown(reach_m).contains(on_plane_m) || view.cuts_away(on_plane_m, reach_m) {
            return;
        }
        let contact_of = |source: cuts::SlicedTriangle, element, position_m, vertices_m| {
            let placed = source.placed(staged);
            let site = Site { corners: source.corners, weights: [1.0, 0.0, 0.0] };
            (
                placed,
                Contact {
                    element,
                    string: None,
                    material: placed.material_id().material,
                    site,
                    position_m,
                    vertices_m,
                },
            )
        };
        let cut = cuts::cut(staged, view, plane);
        if view.options.mode != Mode::Wireframe {
            let met_triangle =
                |fill: &Fill| fill.triangles.iter().position(|&corners| ray.meet_triangle(corners).is_some());
            let met = cut.fills.iter().filter_map(|fill| Some((fill, met_triangle(fill)?)));
            if let Some((fill, triangle)) = met.min_by(|a, b| a.0.gross_area_m2.total_cmp(&b.0.gross_area_m2)) {
                let (placed, contact) =
                    contact_of(fill.source, Element::Cut, on_plane_m, &fill.triangles[triangle][..]);
                self.add_surface(placed, contact, fill.opacity(), true, 0.0);
            }
        }
        if self.wanted == Wanted::Everything && view.options.draws(Pass::Lines) {
            for (source, points) in &cut.outlines {
                for ends in points.windows(2) {
                    let (placed, contact) =
                        contact_of(*source, Element::Edge, ray.nearest_on_segment(ends[0], ends[1]), ends);
                    self.add_stroke(placed, contact, 0.5);
                }
            }
        }
    }

    /// Returns, in order, the elements of the runs that come within `reach_px` of the cursor.
    fn elements_near(
        &self,
        placed: PlacedPrimitive,
        bvh: &Bvh,
        count: usize,
        reach_px: f64,
    ) -> impl Iterator<Item = usize> + use<> {
        let is_near =
            |bounds: &Bounds| self.probe.passes_near(&bounds.transformed(&placed.placement.world_from_mesh), reach_px);
        let mut runs: Vec<usize> = bvh.select(is_near).collect();
        runs.sort_unstable();
        runs.into_iter().flat_map(move |run| elements_of_run(run, count))
    }

    fn add_surface(
        &mut self,
        placed: PlacedPrimitive<'a>,
        contact: Contact,
        opacity: Opacity,
        is_filled: bool,
        depth_bias_px: f32,
    ) {
        if opacity != Opacity::Clear
            && let Some((hit, display)) = self.hit_of(placed, &contact)
        {
            let is_solid = is_filled && !self.view.options.is_ghost(display);
            let (distance_m, occludes) =
                (self.probe.distance_m(hit.position_m), is_solid && opacity == Opacity::Opaque);
            self.found.surfaces.push(SurfaceCandidate { hit, placed, distance_m, depth_bias_px, is_solid, occludes });
        }
    }

    fn add_stroke(&mut self, placed: PlacedPrimitive<'a>, contact: Contact, radius_px: f64) {
        let miss_px = (self.probe.offset_px(contact.position_m) - radius_px).max(0.0);
        if miss_px <= self.probe.slack_px
            && let Some((hit, _)) = self.hit_of(placed, &contact)
        {
            self.found.strokes.push(StrokeCandidate {
                hit,
                distance_m: self.probe.distance_m(hit.position_m),
                miss_px,
            });
        }
    }

    /// Returns `None` if the near plane, a section or a display override removes the point.
    fn hit_of(&self, placed: PlacedPrimitive, contact: &Contact) -> Option<(Hit, DisplayOverride)> {
        let Contact { element, string, material, site, position_m, vertices_m } = *contact;
        let display = placed.override_at(site.corners, site.weights);
        if self.probe.distance_m(position_m) < self.probe.near_m
            || self.view.cuts_away(position_m, SECTION_SLACK_PX * self.probe.pixel_m_at(position_m))
            || display.is_hidden()
        {
            return None;
        }
        let PlacedPrimitive { staged, primitive, placement, .. } = placed;
        let feature = lookup::feature_of_placement(&staged.model, placement)
            .or_else(|| lookup::feature_at(primitive.feature_slots.as_ref()?, site.on(primitive)));
        let has_instances = staged.model.nodes[placement.node()].details().instances.is_some();
        let address = Address {
            node: placed.node(),
            instance: has_instances.then(|| placement.instance()),
            primitive: primitive.index,
            element,
            feature: feature.map(|(scope, id)| FeatureId { model: staged.key, scope, id }),
        };
        let nearest_vertex =
            vertices_m.iter().copied().min_by(|a, b| a.distance(position_m).total_cmp(&b.distance(position_m)));
        let normal = <[DVec3; 3]>::try_from(vertices_m).ok().and_then(|[a, b, c]| (b - a).cross(c - a).try_normalize());
        let hit = Hit {
            address,
            material: MaterialId { model: staged.key, material },
            position_m,
            vertex_m: nearest_vertex.unwrap_or(position_m),
            normal: normal.map(|normal| normal * -normal.dot(self.probe.ray.direction).signum()),
            segment_m: vertices_m.try_into().ok(),
            string,
            placement: placed.placement_index,
            site,
        };
        Some((hit, display))
    }
}

fn elements_of_run(run: usize, element_count: usize) -> Range<usize> {
    run * RUN_LENGTH..element_count.min((run + 1) * RUN_LENGTH)
}

/// `points_of` gives the points of each of `count` elements.
fn bvh_of_runs<P: IntoIterator<Item = Vec3>>(count: usize, points_of: impl Fn(usize) -> P) -> Bvh {
    let bounds_of = |run| Bounds::of_points(elements_of_run(run, count).flat_map(&points_of));
    Bvh::new((0..count.div_ceil(RUN_LENGTH)).map(bounds_of))
}
