//! The choices that turn models into a stage, and what they come to for one model.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::versions::{VersionFilter, Versions};
use crate::base::choice::choices;
use crate::scene::address::{ModelKey, NodeId, Part};
use crate::scene::features::coloring::distinct_color;
use crate::scene::features::rules::FeatureRules;
use crate::scene::model::style::Srgb;
use crate::scene::model::{Model, Selector};
use crate::scene::pose::{Explosion, Layout, Moment};
use crate::scene::tileset::Tile;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SceneState {
    pub scene: Option<Selector>,
    pub variant: Option<Selector>,
    /// `None` is the rest pose.
    pub animation: Option<Selector>,
    pub time_s: f64,
    pub placement: GlobePlacement,
    pub hidden_models: BTreeSet<ModelKey>,
    pub hidden_nodes: BTreeSet<NodeId>,
    /// Shows this node's subtree alone.
    pub isolated: Option<NodeId>,
    #[serde(skip_serializing_if = "FeatureRules::is_empty")]
    pub features: FeatureRules,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tile_tint: Option<TileTint>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explosion: Option<Explosion>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub versions: Option<Versions>,
}

choices! {
    /// What gives the tiles of a tileset different tints.
    TileTint {
        Level = "level",
        Tile = "tile",
    }
}

choices! {
    #[derive(Default)]
    GlobePlacement {
        #[default]
        Auto = "auto",
        Local = "local",
        Globe = "globe",
    }
}

/// What is hidden of one model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hiding {
    Everything,
    /// These nodes with all below them, and whatever is not the isolated node or below it.
    Nodes {
        hidden: Vec<usize>,
        isolated: Option<usize>,
    },
}

/// All that decides which parts of one model show, and how they are painted.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    pub hiding: Hiding,
    pub rules: FeatureRules,
    pub tint: Option<Srgb>,
    pub version: Option<VersionFilter>,
}

impl SceneState {
    pub fn layout_of(&self, model: &Model) -> Layout {
        let scene = self.scene.as_ref().and_then(|scene| scene.find(model.scenes.iter().map(|scene| &*scene.name)));
        Layout {
            scene: scene.unwrap_or(model.default_scene),
            variant: self.variant.as_ref().and_then(|variant| variant.find(model.variants.iter().map(String::as_str))),
            on_globe: match self.placement {
                GlobePlacement::Auto => model.on_globe,
                forced => forced == GlobePlacement::Globe,
            },
        }
    }

    /// `None` is the rest pose, which a model without the chosen animation keeps at all times.
    pub fn moment_of(&self, model: &Model) -> Option<Moment> {
        let animation = self.animation.as_ref()?.find(model.animations.iter().map(|animation| &*animation.name))?;
        Some(Moment { animation, time_s: self.time_s })
    }

    pub fn explosion_of(&self, model: ModelKey) -> Option<Explosion> {
        self.explosion.filter(|_| !model.is_tile())
    }

    /// `tile` is the one that the model is a content of.
    pub fn filter_of(&self, model: ModelKey, tile: Option<&Tile>) -> Filter {
        let tint = self.tile_tint.zip(tile).map(|(tint, tile)| match tint {
            TileTint::Level => distinct_color(tile.level.into()),
            TileTint::Tile => distinct_color(tile.id.0.get()),
        });
        let version = self.versions.as_ref().and_then(|versions| versions.filter_of(model));
        Filter { hiding: self.hiding_of(model), rules: self.features.filtered_for(model), tint, version }
    }

    /// Just the choices that bear alike on any model: scene, variant, moment, and the rules that hide.
    pub fn for_all_models(&self) -> Self {
        let FeatureRules { hide, only, .. } = self.features.clone();
        let Self { scene, variant, animation, time_s, placement, .. } = self.clone();
        Self {
            scene,
            variant,
            animation,
            time_s,
            placement,
            features: FeatureRules { hide, only, ..FeatureRules::default() },
            ..Self::default()
        }
    }

    /// The model of the node or the feature that is shown alone.
    pub fn isolated_model(&self) -> Option<ModelKey> {
        self.isolated.map(|node| node.model).or(self.features.isolated.map(|feature| feature.model))
    }

    fn hiding_of(&self, model: ModelKey) -> Hiding {
        if self.hidden_models.contains(&model) || self.isolated_model().is_some_and(|isolated| isolated != model) {
            return Hiding::Everything;
        }
        let hidden = self.hidden_nodes.range(NodeId { model, node: 0 }..=NodeId { model, node: usize::MAX });
        Hiding::Nodes { hidden: hidden.map(|id| id.node).collect(), isolated: self.isolated.map(|id| id.node) }
    }

    /// Gives each model another key, and forgets the models that get none.
    pub fn rekey(&mut self, new_key: impl Fn(ModelKey) -> Option<ModelKey>) {
        self.hidden_models = self.hidden_models.iter().copied().filter_map(&new_key).collect();
        self.features.move_features(&new_key);
        self.versions = self
            .versions
            .take()
            .and_then(|own| Some(Versions { old: new_key(own.old)?, new: new_key(own.new)?, ..own }));
        self.move_nodes(|id| Some(NodeId { model: new_key(id.model)?, ..id }));
    }

    /// Gives each node another id, and forgets the nodes that get none.
    pub fn move_nodes(&mut self, new_id: impl Fn(NodeId) -> Option<NodeId>) {
        self.hidden_nodes = self.hidden_nodes.iter().copied().filter_map(&new_id).collect();
        self.isolated = self.isolated.and_then(&new_id);
        self.features.move_parts(
            |part| {
                if let Part::Node(id) = part { new_id(id).map(Part::Node) } else { Some(part) }
            },
        );
    }
}
