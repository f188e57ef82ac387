//! The placed primitives that may show on the sheet, and the layer that each material draws in.

use std::ops::Deref;

use glam::{DAffine3, DVec3};
use indexmap::IndexSet;

use super::projection::Projection;
use crate::geometry::Bounds;
use crate::scene::features::overrides::DisplayOverride;
use crate::scene::model::material::Origin;
use crate::scene::model::style::Style;
use crate::scene::{Material, PlacedPrimitive, Primitive, Stage, StagedModel};
use crate::view::View;

/// A model, with the style and the layer of each of its materials.
pub struct StyledModel<'a> {
    pub staged: &'a StagedModel,
    pub styles: Vec<Style>,
    pub layers: Vec<usize>,
}

/// A placed primitive that may show on the sheet, with its transform to view space.
#[derive(Clone, Copy)]
pub struct SheetPrimitive<'a> {
    placed: PlacedPrimitive<'a>,
    pub model: &'a StyledModel<'a>,
    pub view_from_mesh: DAffine3,
}

impl<'a> Deref for SheetPrimitive<'a> {
    type Target = PlacedPrimitive<'a>;

    fn deref(&self) -> &Self::Target {
        &self.placed
    }
}

/// Returns the styled models, and the name of each layer. A tileset's tiles share one layer for each material name.
pub fn styled_models<'a>(stage: &'a Stage, view: &View) -> (Vec<StyledModel<'a>>, Vec<String>) {
    let mut layers = IndexSet::new();
    let has_one_file = stage.files().count() == 1;
    let mut styled = |staged: &'a StagedModel| {
        let file = staged.key.file_key();
        let layer_of = |(index, material): (usize, &Material)| {
            let mut name = staged.model.material_label(index);
            if !has_one_file {
                name = format!("{name} ({})", stage.model_label(file));
            }
            let is_shared = staged.key.is_tile() || material.origin != Origin::File;
            layers.insert_full((name, file, (!is_shared).then_some(index))).0
        };
        let layers = staged.model.materials.iter().enumerate().map(layer_of).collect();
        StyledModel { staged, styles: view.edits.styles_of(staged), layers }
    };
    let models = stage.staged().iter().map(&mut styled).collect();
    (models, layers.into_iter().map(|(name, ..)| name).collect())
}

/// Returns the primitives that survive frustum and section culling, in the order in which a picture draws them.
pub fn on_sheet<'a>(models: &'a [StyledModel<'a>], view: &View, projection: &Projection) -> Vec<SheetPrimitive<'a>> {
    let mut primitives = Vec::new();
    for model in models {
        for placed in model.staged.visible_primitives() {
            let view_from_mesh = projection.view_from(&placed.placement.world_from_mesh);
            let bounds = placed.primitive.bounds.transformed(&view_from_mesh);
            let has_skirt = placed.primitive.is_terrain_tile();
            let skirt_m = if has_skirt { view.options.skirt_height.for_tile_m(2.0 * bounds.radius()) } else { 0.0 };
            if projection.may_keep(&bounds.grown(skirt_m)) {
                primitives.push(SheetPrimitive { placed, model, view_from_mesh });
            }
        }
    }
    primitives
}

impl<'a> SheetPrimitive<'a> {
    /// Returns another primitive of the same mesh, at the same placement.
    pub fn sibling(&self, primitive: &'a Primitive) -> Self {
        Self { placed: PlacedPrimitive { primitive, ..self.placed }, ..*self }
    }

    pub fn in_view(&self, vertex: u32) -> DVec3 {
        self.view_from_mesh.transform_point3(self.primitive.vertices.positions[vertex as usize].as_dvec3())
    }

    /// Returns the index of the primitive's own material in its model.
    pub fn material_index(&self) -> usize {
        self.material_id().material
    }

    pub fn override_at_vertex(&self, vertex: u32) -> DisplayOverride {
        self.staged.visibility.overrides.of_place(self.placement_index, self.primitive.feature_slot_of_vertex(vertex))
    }

    /// Returns the bounds in sheet space of all that survives clipping, whether or not it is hidden.
    pub fn bounds_on_sheet(&self, projection: &Projection) -> Bounds {
        let mut bounds = Bounds::EMPTY;
        for element in self.primitive.elements(false) {
            if !self.override_at_vertex(element[0]).is_hidden() {
                let corners = element.map(|vertex| self.in_view(vertex));
                let is_whole = corners.iter().all(|&corner| projection.keeps(corner));
                let kept = if is_whole { &corners[..] } else { &projection.clip(corners.into()) };
                bounds = kept.iter().map(|&corner| projection.on_sheet(corner)).fold(bounds, Bounds::with_point);
            }
        }
        bounds
    }

    pub fn element_count(&self) -> u64 {
        let counts = self.primitive.counts();
        (counts.triangles + counts.segments + counts.points) as u64
    }

    /// Returns the primitive's weight in the progress bar.
    pub fn weight(&self) -> u64 {
        self.primitive.vertices.positions.len() as u64
    }
}
