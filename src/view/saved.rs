//! The saved form of a view, formats 1 to 4. These types are a promise to stored files, so their members keep their
//! names and meanings while [`View`] changes. `tests/fixtures` has a file of each format.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::annotations::{Annotation, AnnotationKind};
use super::options::{DashUnits, HiddenLines, Pass, Sky, TerrainTint};
use super::sections::SectionPlane;
use super::{Camera, Edits, NamedViewpoint, Options, Size, View, Viewpoint};
use crate::scene::features::coloring::Coloring;
use crate::scene::features::condition::Condition;
use crate::scene::features::rules::FeatureRules;
use crate::scene::pose::Explosion;
use crate::scene::stage::scene_state::{GlobePlacement, TileTint};
use crate::scene::stage::versions::Versions;
use crate::scene::{FeatureId, ModelKey, NodeId, Part, SceneState, Selector};

#[derive(Serialize, Deserialize)]
pub struct SavedView {
    camera: Camera,
    size: Size,
    #[serde(default)]
    options: Options,
    #[serde(default)]
    staging: SavedSceneState,
    #[serde(flatten)]
    edits: Edits,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    sections: Vec<SectionPlane>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    annotations: Vec<Annotation>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    viewpoints: Vec<NamedViewpoint>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    frozen_tiles: Option<Viewpoint>,
}

/// Isolation is saved in one of three members, which three formats added in turn: `isolated` holds a single node,
/// `features.isolated` a single feature, and `features.isolated_parts` several parts.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct SavedSceneState {
    scene: Option<Selector>,
    variant: Option<Selector>,
    animation: Option<Selector>,
    time_s: f64,
    placement: GlobePlacement,
    hidden_models: BTreeSet<ModelKey>,
    hidden_nodes: BTreeSet<NodeId>,
    isolated: Option<NodeId>,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    isolated_materials: BTreeSet<String>,
    #[serde(skip_serializing_if = "SavedFeatures::is_empty")]
    features: SavedFeatures,
    #[serde(skip_serializing_if = "Option::is_none")]
    tile_tint: Option<TileTint>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    string_tint: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    explosion: Option<Explosion>,
    #[serde(skip_serializing_if = "Option::is_none")]
    versions: Option<Versions>,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct SavedFeatures {
    hide: Vec<Condition>,
    only: Vec<Condition>,
    color_by: Option<Coloring>,
    hidden: BTreeSet<FeatureId>,
    isolated: Option<FeatureId>,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    isolated_parts: BTreeSet<Part>,
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    solid_parts: BTreeSet<Part>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    solid: Vec<Condition>,
}

impl SavedFeatures {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// Returns the earliest format that holds the view. A program that knows only an earlier one would draw it wrongly.
pub fn earliest_format(view: &View) -> u32 {
    let (saved, options) = (SavedSceneState::from(view.scene_state.clone()), &view.options);
    let has_lists = !(view.sections.is_empty() && view.annotations.is_empty() && view.viewpoints.is_empty());
    let needs_third = has_lists
        || !saved.features.is_empty()
        || saved.explosion.is_some()
        || saved.versions.is_some()
        || options.x_ray
        || options.ambient_occlusion
        || options.side_light
        || options.shadows
        || options.sky != Sky::None
        || options.dash_units == DashUnits::Width
        || options.hidden_lines != HiddenLines::None;
    let is_new =
        |own: &Annotation| own.kind.is_mark() || own.kind == AnnotationKind::Area || !own.part_centers.is_empty();
    let needs_fourth = view.edits.sets_opacity()
        || view.edits.has_sheet()
        || view.annotations.iter().any(is_new)
        || options.lod_tint
        || !options.draws(Pass::Splats)
        || options.terrain_tint == TerrainTint::Height
        || saved.string_tint
        || saved.versions.as_ref().is_some_and(|versions| !versions.has_only_placements())
        || !saved.isolated_materials.is_empty();
    let needs = [(4, needs_fourth), (3, needs_third), (2, view.edits.has_general_rules())];
    needs.into_iter().find_map(|(format, is_needed)| is_needed.then_some(format)).unwrap_or(1)
}

impl From<View> for SavedView {
    fn from(view: View) -> Self {
        let View { camera, size, options, scene_state, edits, sections, annotations, viewpoints, frozen_tiles } = view;
        Self {
            camera,
            size,
            options,
            staging: scene_state.into(),
            edits,
            sections,
            annotations,
            viewpoints,
            frozen_tiles,
        }
    }
}

impl From<SavedView> for View {
    fn from(saved: SavedView) -> Self {
        let SavedView { camera, size, options, staging, edits, sections, annotations, viewpoints, frozen_tiles } =
            saved;
        Self {
            camera,
            size,
            options,
            scene_state: staging.into(),
            edits,
            sections,
            annotations,
            viewpoints,
            frozen_tiles,
        }
    }
}

impl From<SceneState> for SavedSceneState {
    fn from(state: SceneState) -> Self {
        let FeatureRules { hide, only, color_by, hidden, solid_parts, solid } = state.features;
        let (node, feature, isolated_parts) = match state.isolated.first() {
            Some(&Part::Node(node)) if state.isolated.len() == 1 => (Some(node), None, BTreeSet::new()),
            Some(&Part::Feature(feature)) if state.isolated.len() == 1 => (None, Some(feature), BTreeSet::new()),
            _ => (None, None, state.isolated),
        };
        Self {
            scene: state.scene,
            variant: state.variant,
            animation: state.animation,
            time_s: state.time_s,
            placement: state.placement,
            hidden_models: state.hidden_models,
            hidden_nodes: state.hidden_nodes,
            isolated: node,
            isolated_materials: Arc::unwrap_or_clone(state.isolated_materials),
            features: SavedFeatures {
                hide,
                only,
                color_by,
                hidden,
                isolated: feature,
                isolated_parts,
                solid_parts,
                solid,
            },
            tile_tint: state.tile_tint,
            string_tint: state.string_tint,
            explosion: state.explosion,
            versions: state.versions,
        }
    }
}

impl From<SavedSceneState> for SceneState {
    fn from(saved: SavedSceneState) -> Self {
        let SavedFeatures { hide, only, color_by, hidden, isolated, isolated_parts, solid_parts, solid } =
            saved.features;
        // linework writes at most one of the three members. In a view that was written by hand, the narrowest counts.
        let single_part = isolated.map(Part::Feature).or(saved.isolated.map(Part::Node));
        Self {
            scene: saved.scene,
            variant: saved.variant,
            animation: saved.animation,
            time_s: saved.time_s,
            placement: saved.placement,
            hidden_models: saved.hidden_models,
            hidden_nodes: saved.hidden_nodes,
            isolated: single_part.map_or(isolated_parts, |part| [part].into()),
            isolated_materials: saved.isolated_materials.into(),
            features: FeatureRules { hide, only, color_by, hidden, solid_parts, solid },
            tile_tint: saved.tile_tint,
            string_tint: saved.string_tint,
            explosion: saved.explosion,
            versions: saved.versions,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::FeatureScope;

    #[test]
    fn isolation_is_saved_in_the_member_that_its_format_knows_and_is_read_back() {
        let model = ModelKey::of_file(0);
        let node = Part::Node(NodeId { model, node: 4 });
        let feature = Part::Feature(FeatureId { model, scope: FeatureScope::Meshes, id: 7 });
        for (parts, member, format) in [
            (vec![node], "/staging/isolated/node", 1),
            (vec![feature], "/staging/features/isolated/id", 3),
            (vec![node, feature], "/staging/features/isolated_parts/1", 3),
        ] {
            let mut view = View::default();
            view.scene_state.isolated.extend(parts);
            let json = serde_json::to_value(&view).unwrap();
            assert!(json.pointer(member).is_some(), "{json}");
            assert_eq!(earliest_format(&view), format);
            assert_eq!(serde_json::from_value::<View>(json).unwrap(), view);
        }
    }
}
