//! The tools that work by clicks in the picture, section planes, and named viewpoints.

use glam::{DMat3, DVec2, DVec3};

use super::Document;
use crate::analysis::pick::Hit;
use crate::geometry::Bounds;
use crate::scene::Stage;
use crate::scene::stage::survey;
use crate::view::annotations::{Annotation, AnnotationKind, Pin};
use crate::view::sections::{MAX_SECTIONS, SectionPlane};
use crate::view::{NamedViewpoint, View, framing};

/// What a click in the picture does, in place of selecting.
#[derive(Clone, Debug, PartialEq)]
pub enum Tool {
    /// Adds an annotation, which holds the points that have been clicked so far.
    Annotating(Annotation),
    /// Adds a distance that is square to the face or the edge of the first click, once there has been one.
    Squaring(Option<Datum>),
    CuttingAtFace,
}

/// The place that a square distance is measured from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Datum {
    pin: Pin,
    /// A face's normal, or else an edge's direction.
    axis: DVec3,
    is_face: bool,
}

impl Datum {
    /// A face that is seen edge on, as a wall is in a plan, can be clicked only by its edge.
    fn of(hit: &Hit, stage: &Stage) -> Option<Self> {
        let axis = hit.normal.or_else(|| hit.segment_m.and_then(|[start, end]| (end - start).try_normalize()))?;
        Some(Self { pin: hit.pin(hit.position_m, stage), axis, is_face: hit.normal.is_some() })
    }

    /// Returns the distance from the datum, square to it, that reaches as far as another point.
    fn distance_to(self, other: Pin) -> Annotation {
        let offset = other.point - self.pin.point;
        let square = if self.is_face { offset.project_onto(self.axis) } else { offset.reject_from(self.axis) };
        let begun = Annotation::new(AnnotationKind::Distance, Vec::new()).with_point(self.pin);
        begun.with_point(Pin { point: self.pin.point + square, ..other })
    }
}

impl Tool {
    /// Returns the annotation that is being made, as it would be after a click at `next`.
    pub fn preview(&self, next: Option<Pin>) -> Option<Annotation> {
        match (self, next) {
            (Self::Annotating(begun), Some(next)) => Some(begun.clone().with_point(next)),
            (Self::Annotating(begun), None) => Some(begun.clone()),
            (Self::Squaring(Some(datum)), _) => Some(datum.distance_to(next.unwrap_or(datum.pin))),
            (Self::Squaring(None), _) => {
                Self::Annotating(Annotation::new(AnnotationKind::Distance, Vec::new())).preview(next)
            }
            (Self::CuttingAtFace, _) => None,
        }
    }

    pub fn snaps(&self) -> bool {
        *self != Self::CuttingAtFace
    }
}

impl Document {
    pub fn annotating(&self) -> Option<AnnotationKind> {
        if let Some(Tool::Annotating(begun)) = &self.tool { Some(begun.kind) } else { None }
    }

    /// Starts the tool for this kind of annotation, or ends it if it is active.
    pub fn toggle_annotating(&mut self, kind: AnnotationKind) {
        self.tool = (self.annotating() != Some(kind)).then(|| Tool::Annotating(Annotation::new(kind, Vec::new())));
    }

    pub fn is_squaring(&self) -> bool {
        matches!(self.tool, Some(Tool::Squaring(_)))
    }

    pub fn toggle_squaring(&mut self) {
        self.tool = (!self.is_squaring()).then_some(Tool::Squaring(None));
    }

    /// Pins a note or a mark to the place that was hit, and ends any tool.
    pub fn pin(&mut self, kind: AnnotationKind, hit: Hit) {
        self.tool = None;
        self.view.annotations.push(Annotation::new(kind, Vec::new()).with_point(hit.pin(hit.position_m, &self.stage)));
    }

    /// Applies the active tool to a click. `string` is the line string that was hit, if any. A measuring tool stays
    /// active for the next measurement.
    pub fn use_tool(&mut self, hit: Hit, string: Vec<DVec3>) {
        /// An area is closed by a click this near to its first or its last corner, in logical pixels.
        const CLOSING_REACH_PX: f64 = 6.0;
        let (pin, View { camera, size, options, scene_state, .. }) = (hit.pin(hit.position_m, &self.stage), &self.view);
        let is_at_click = |point: &DVec3| {
            let pixels = camera.project(*point, *size).zip(camera.project(hit.position_m, *size));
            pixels.is_some_and(|(a, b)| a.distance(b) <= CLOSING_REACH_PX * options.scale.0)
        };
        match &mut self.tool {
            Some(Tool::Squaring(datum)) => match datum.take() {
                None => *datum = Datum::of(&hit, &self.stage),
                Some(from) if from.pin == pin => *datum = Some(from),
                Some(from) => self.view.annotations.push(from.distance_to(pin)),
            },
            Some(Tool::Annotating(begun)) => {
                let shown = begun.exploded(scene_state.explosion).points;
                let is_closing = [shown.first(), shown.last()].into_iter().flatten().any(is_at_click);
                match begun.kind {
                    AnnotationKind::Length => {
                        let pins = string.into_iter().map(|point| hit.pin(point, &self.stage));
                        (begun.points, begun.part_centers) = pins.map(|pin| (pin.point, pin.part_center)).unzip();
                        begun.part_centers.retain(Option::is_some);
                    }
                    AnnotationKind::Area if is_closing => {}
                    _ if begun.points.last() == Some(&pin.point) => {}
                    _ => begun.set_point(begun.points.len(), pin),
                }
                if begun.points.len() >= begun.kind.min_points() && (begun.kind != AnnotationKind::Area || is_closing) {
                    let kind = begun.kind;
                    self.view.annotations.push(std::mem::replace(begun, Annotation::new(kind, Vec::new())));
                    if !kind.is_measurement() {
                        self.tool = None;
                    }
                }
            }
            Some(Tool::CuttingAtFace) if hit.normal.is_some() => {
                self.cut_at_face(hit);
                self.tool = None;
            }
            Some(Tool::CuttingAtFace) | None => {}
        }
    }

    /// Returns the right, up and front axes at the camera's target.
    pub fn upright(&self) -> DMat3 {
        framing::upright_at(self.view.camera.target, &self.stage, self.view.options.up_axis)
    }

    pub fn has_room_for_section(&self) -> bool {
        self.view.sections.len() < MAX_SECTIONS
    }

    fn add_section(&mut self, plane: SectionPlane) {
        if self.has_room_for_section() {
            self.view.sections.push(plane);
        }
    }

    /// Returns the mean of the vertices nearest to the picture's middle, since the camera's target may be far from any
    /// geometry.
    fn middle_of_picture_m(&self) -> DVec3 {
        const SAMPLES_PER_PRIMITIVE: usize = 2000;
        const MAX_SAMPLES: usize = 500_000;
        const AVERAGED: usize = 32;
        let View { camera, size, .. } = &self.view;
        let middle = DVec2::new(size.width.into(), size.height.into()) / 2.0;
        let points = survey::drawn_primitives(&self.stage, |_| true).flat_map(|part| {
            let positions = survey::spread(&part.primitive.vertices.positions, SAMPLES_PER_PRIMITIVE);
            positions.map(move |position| part.placement.world_from_mesh.transform_point3(position.as_dvec3()))
        });
        let with_offset = |point: DVec3| Some((camera.project(point, *size)?.distance(middle), point));
        let mut seen: Vec<(f64, DVec3)> = points.take(MAX_SAMPLES).filter_map(with_offset).collect();
        if seen.len() > AVERAGED {
            seen.select_nth_unstable_by(AVERAGED, |a, b| a.0.total_cmp(&b.0));
            seen.truncate(AVERAGED);
        }
        if seen.is_empty() {
            camera.target
        } else {
            seen.iter().map(|&(_, point)| point).sum::<DVec3>() / seen.len() as f64
        }
    }

    /// Adds a section plane through the middle of the selection, or else of the model. It cuts away the camera's side.
    pub fn cut_across(&mut self, axis: DVec3) {
        let camera = self.view.camera;
        let selected = self.selection_hull();
        let point = match selected.iter().copied().fold(Bounds::EMPTY, Bounds::with_point) {
            bounds if !bounds.is_empty() => bounds.center(),
            _ if self.stage.has_tilesets() => self.middle_of_picture_m(),
            _ => self.stage.bounds_without_outliers().unwrap_or(self.stage.bounds).center(),
        };
        let normal = if axis.dot(camera.eye - point) < 0.0 { -axis } else { axis };
        self.add_section(SectionPlane { point, normal });
    }

    pub fn cut_at_face(&mut self, hit: Hit) {
        if let Some(normal) = hit.normal {
            self.add_section(SectionPlane { point: hit.position_m, normal });
        }
    }

    /// Replaces all section planes with a box round the selection, or else round the whole model.
    pub fn cut_with_box(&mut self) {
        let points = Some(self.selection_hull()).filter(|points| !points.is_empty());
        self.view.sections =
            SectionPlane::box_around(&points.unwrap_or_else(|| framing::framed_points(&self.stage)), self.upright());
    }

    /// Looks straight at a section with an orthographic camera, as a plan or an elevation is drawn.
    pub fn look_at_section(&mut self, plane: SectionPlane) {
        self.locomotion = None;
        self.view.camera = self.view.camera.with_orthographic(true);
        self.look_along(plane.unit_normal());
        let others =
            || self.view.sections.iter().filter(|other| other.unit_normal().dot(plane.unit_normal()).abs() < 0.999);
        let kept = |point: DVec3| {
            others().fold(plane.nearest_to(point), |point, other| {
                if other.height_m(point) > 0.0 { other.nearest_to(point) } else { point }
            })
        };
        let points: Vec<DVec3> = framing::framed_points(&self.stage).into_iter().map(kept).collect();
        self.view.camera = framing::fit(self.view.camera, &points, self.view.size);
    }

    pub fn save_viewpoint(&mut self) {
        let mut names = (1..).map(|number| format!("Viewpoint {number}"));
        let name = names.find(|name| self.view.named_viewpoint(name).is_none()).unwrap_or_default();
        self.view.viewpoints.push(NamedViewpoint {
            name,
            camera: self.view.camera,
            sections: self.view.sections.clone(),
        });
    }

    pub fn go_to(&mut self, viewpoint: NamedViewpoint) {
        self.view.camera = viewpoint.camera;
        self.view.sections = viewpoint.sections;
        self.stop_walking_if_orthographic();
    }
}
