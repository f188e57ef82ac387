//! The parts that are compared, and the tolerance within which two of them are the same.

use std::hash::{DefaultHasher, Hash, Hasher};

use glam::DVec3;
use rayon::prelude::*;

use crate::geometry::Bounds;
use crate::scene::pose::{Placement, PosedMesh};
use crate::scene::{Model, Primitive, StagedModel};

/// Baking a transform into vertices rounds them about this many times.
const ROUNDINGS: f64 = 4.0;

/// One part: a placement of a mesh.
pub struct PlacedMesh<'a> {
    pub model: &'a Model,
    pub mesh: &'a PosedMesh,
    pub placement: &'a Placement,
    /// The node's name, or else the mesh's.
    pub name: Option<&'a str>,
    /// A hash of the part's name and its ancestors' names, or `None` if none of them has one.
    pub path: Option<u64>,
    /// The bounds of the transformed vertices, which are tighter than the mesh's transformed box.
    pub bounds: Bounds,
    /// The rounding error of the vertices as 32-bit floats.
    rounding_m: f64,
    /// The spacing of the grid that the vertices are quantised to, or zero.
    step_m: f64,
}

/// Decides how far apart two versions of a part may be, and still be the same.
#[derive(Clone, Copy)]
pub enum Tolerance {
    Given {
        within_m: f64,
    },
    /// The tolerance follows the files' precision. It is at least the rounding error of 32-bit floats at the models'
    /// size.
    Automatic {
        min_m: f64,
    },
}

/// Returns a model's visible parts.
pub fn of_model(staged: &StagedModel) -> Vec<PlacedMesh<'_>> {
    let model = &*staged.model;
    let paths = paths_of_nodes(staged);
    let placed: Vec<_> = staged.visible().collect();
    placed
        .into_par_iter()
        .map(|(mesh, placement)| PlacedMesh::new(model, mesh, placement, paths[placement.node()]))
        .collect()
}

fn name_of(model: &Model, node: usize) -> Option<&str> {
    let of_mesh = model.nodes[node].mesh.map(|mesh| model.meshes[mesh].name.as_str());
    [Some(&*model.nodes[node].name), of_mesh].into_iter().flatten().find(|name| !name.is_empty())
}

/// Returns each node's path hash. Nameless nodes are skipped, since exporters add and drop them freely.
fn paths_of_nodes(StagedModel { model, pose, .. }: &StagedModel) -> Vec<Option<u64>> {
    let mut paths = vec![None; model.nodes.len()];
    for node in model.descendants(&model.scenes[pose.layout.scene].roots) {
        let above = model.nodes[node].parent.and_then(|parent| paths[parent]);
        paths[node] = name_of(model, node).map_or(above, |name| {
            let mut hasher = DefaultHasher::new();
            (above, name).hash(&mut hasher);
            Some(hasher.finish())
        });
    }
    paths
}

impl<'a> PlacedMesh<'a> {
    fn new(model: &'a Model, mesh: &'a PosedMesh, placement: &'a Placement, path: Option<u64>) -> Self {
        let linear = placement.world_from_mesh.matrix3;
        let positions = mesh.primitives.iter().flat_map(|primitive| primitive.vertices.positions.iter());
        let step = mesh.primitives.iter().map(|primitive| primitive.vertices.position_step).fold(0.0, f32::max);
        let in_world = |position: &glam::Vec3| placement.world_from_mesh.transform_point3(position.as_dvec3());
        Self {
            model,
            mesh,
            placement,
            name: name_of(model, placement.node()),
            path,
            bounds: positions.map(in_world).fold(Bounds::EMPTY, Bounds::with_point),
            rounding_m: (linear.abs() * mesh.bounds.min.abs().max(mesh.bounds.max.abs())).length()
                * f64::from(f32::EPSILON),
            step_m: (0..3).map(|axis| linear.col(axis).length()).fold(0.0, f64::max) * f64::from(step),
        }
    }

    pub fn material_of(&self, primitive: &Primitive) -> usize {
        self.mesh.material_of(primitive).material
    }

    pub fn center(&self) -> DVec3 {
        self.bounds.center()
    }

    /// Returns the part's name, or else its nearest named ancestor's with the node's index. An instance adds its index.
    pub fn label(&self) -> String {
        let node = self.placement.node();
        let name = match (self.name, self.names().last()) {
            (Some(name), _) => name.to_owned(),
            (None, Some(ancestor)) => format!("{ancestor} (node {node})"),
            (None, None) => self.model.node_label(node),
        };
        if self.model.nodes[node].details().instances.is_some() {
            format!("{name}, instance {}", self.placement.instance())
        } else {
            name
        }
    }

    /// Returns the names from the part's root down to the part.
    pub fn names(&self) -> Vec<&'a str> {
        let mut names: Vec<_> =
            self.model.ancestry(self.placement.node()).filter_map(|node| name_of(self.model, node)).collect();
        names.reverse();
        names
    }
}

impl Tolerance {
    pub fn new(within_m: Option<f64>, size_m: f64) -> Self {
        let min_m = ROUNDINGS * f64::from(f32::EPSILON) * size_m;
        within_m.map_or(Self::Automatic { min_m }, |within_m| Self::Given { within_m })
    }

    pub fn min_m(self) -> f64 {
        match self {
            Self::Given { within_m: metres } | Self::Automatic { min_m: metres } => metres,
        }
    }

    /// Returns the tolerance for one pair. Parts that are quantised to the same grid have the same error, so the grid
    /// then adds nothing.
    pub fn between(self, old: &PlacedMesh, new: &PlacedMesh) -> f64 {
        let is_one_grid = (old.step_m - new.step_m).abs() <= 1e-6 * old.step_m;
        self.with_errors(old.rounding_m.max(new.rounding_m), if is_one_grid { 0.0 } else { old.step_m + new.step_m })
    }

    /// Returns a tolerance that is enough for any of the old parts against any of the new.
    pub fn among(self, old: &[&PlacedMesh], new: &[&PlacedMesh]) -> f64 {
        let max_of =
            |parts: &[&PlacedMesh], of: fn(&PlacedMesh) -> f64| parts.iter().map(|part| of(part)).fold(0.0, f64::max);
        let [roundings_m, steps_m] = [|part: &PlacedMesh| part.rounding_m, |part: &PlacedMesh| part.step_m]
            .map(|of| [max_of(old, of), max_of(new, of)]);
        self.with_errors(roundings_m[0].max(roundings_m[1]), steps_m[0] + steps_m[1])
    }

    fn with_errors(self, rounding_m: f64, steps_m: f64) -> f64 {
        match self {
            // Even 64-bit floats round when they are transformed, so a tolerance of 0 needs some slack.
            Self::Given { within_m } => within_m.max(1e-6 * rounding_m),
            // A point is at most half of a cell's diagonal from a grid.
            Self::Automatic { min_m } => min_m + rounding_m + steps_m * 3_f64.sqrt() / 2.0,
        }
    }
}
