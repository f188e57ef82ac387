//! The choices that turn models into a stage.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::versions::{VersionFilter, Versions};
use crate::base::choice::choices;
use crate::scene::address::{ModelKey, NodeId, Part};
use crate::scene::features::rules::FeatureRules;
use crate::scene::model::style::Srgb;
use crate::scene::model::{Model, Selector};
use crate::scene::palette::distinct_color;
use crate::scene::pose::{Explosion, Layout, Moment};
use crate::scene::tileset::Tile;

/// The part of a view that decides the stage: the scene, the variant, the moment, and what is hidden.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SceneState {
    pub scene: Option<Selector>,
    pub variant: Option<Selector>,
    /// `None` is the rest pose.
    pub animation: Option<Selector>,
    pub time_s: f64,
    pub placement: GlobePlacement,
    pub hidden_models: BTreeSet<ModelKey>,
    pub hidden_nodes: BTreeSet<NodeId>,
    /// Unless this is empty, only these parts are shown.
    pub isolated: BTreeSet<Part>,
    /// Unless this is empty, only what is drawn with a material of one of these labels is shown.
    pub isolated_materials: Arc<BTreeSet<String>>,
    pub features: FeatureRules,
    pub tile_tint: Option<TileTint>,
    pub string_tint: bool,
    pub explosion: Option<Explosion>,
    pub versions: Option<Versions>,
}

choices! {
    /// Whether the tiles of a tileset are tinted by level, or each on its own.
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

/// What a [`SceneState`] comes to for one model: which of its parts show, and their display overrides.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    pub is_model_hidden: bool,
    /// A sorted list of the nodes that are hidden with all their descendants.
    pub hidden_nodes: Vec<usize>,
    /// The isolated parts of all models.
    pub isolated: BTreeSet<Part>,
    pub rules: FeatureRules,
    pub tint: Option<Srgb>,
    pub version: Option<VersionFilter>,
}

impl Filter {
    /// Returns whether the model shows nothing, because it is hidden or because only other models' parts are isolated.
    pub fn hides_all_of(&self, model: ModelKey) -> bool {
        self.is_model_hidden || !(self.isolated.is_empty() || self.isolated.iter().any(|part| part.model() == model))
    }

    /// Returns whether isolation leaves a light on. A single isolated node is lit by its own subtree's lights, and a
    /// single feature by its own model's. Several parts keep all the lights.
    pub fn keeps_light(&self, light: NodeId, model: &Model) -> bool {
        match self.isolated.first() {
            Some(part) if self.isolated.len() == 1 && part.model() != light.model => false,
            Some(Part::Node(root)) if self.isolated.len() == 1 => {
                model.ancestry(light.node).any(|node| node == root.node)
            }
            _ => true,
        }
    }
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
            tints_strings: self.string_tint,
            isolated_materials: self.isolated_materials.clone(),
        }
    }

    /// Returns `None` for the rest pose, which a model without the chosen animation keeps at all times.
    pub fn moment_of(&self, model: &Model) -> Option<Moment> {
        let animation = self.animation.as_ref()?.find(model.animations.iter().map(|animation| &*animation.name))?;
        Some(Moment { animation, time_s: self.time_s })
    }

    pub fn explosion_of(&self, model: ModelKey) -> Option<Explosion> {
        if model.is_tile() { None } else { self.explosion }
    }

    /// `tile` is the tile that has the model as a content, if one does.
    pub fn filter_of(&self, model: ModelKey, tile: Option<&Tile>) -> Filter {
        let tint = self.tile_tint.zip(tile).map(|(tint, tile)| match tint {
            TileTint::Level => distinct_color(tile.level.into()),
            TileTint::Tile => distinct_color(tile.id.0.get()),
        });
        let version = self.versions.as_ref().and_then(|versions| versions.filter_of(model));
        let hidden_nodes = self.hidden_nodes.range(NodeId { model, node: 0 }..=NodeId { model, node: usize::MAX });
        Filter {
            is_model_hidden: self.hidden_models.contains(&model),
            hidden_nodes: hidden_nodes.map(|id| id.node).collect(),
            isolated: self.isolated.clone(),
            rules: self.features.filtered_for(model),
            tint,
            version,
        }
    }

    /// Returns only the choices that apply to any model: the scene, the variant, the moment, and the rules that hide.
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

    /// Returns whether anything of a file can show. A tileset's tiles count as its own.
    pub fn shows_file(&self, file: ModelKey) -> bool {
        let has_isolated_part = self.isolated.iter().any(|part| part.model().file_key() == file);
        !self.hidden_models.contains(&file) && (self.isolated.is_empty() || has_isolated_part)
    }

    pub fn hides_anything(&self) -> bool {
        let hides_by_hand =
            !(self.isolated.is_empty() && self.hidden_nodes.is_empty() && self.hidden_models.is_empty());
        hides_by_hand || !self.isolated_materials.is_empty() || self.features.hides_anything()
    }

    pub fn show_all(&mut self) {
        self.isolated.clear();
        self.isolated_materials = Arc::default();
        self.hidden_nodes.clear();
        self.hidden_models.clear();
        self.features.show_all();
    }

    pub fn hide(&mut self, part: Part) {
        match part {
            Part::Node(node) => self.hidden_nodes.insert(node),
            Part::Feature(feature) => self.features.hidden.insert(feature),
        };
    }

    /// Gives each model another key, and forgets the models that get none.
    pub fn rekey(&mut self, new_key: impl Fn(ModelKey) -> Option<ModelKey>) {
        self.hidden_models = self.hidden_models.iter().copied().filter_map(&new_key).collect();
        self.versions = self
            .versions
            .take()
            .and_then(|own| Some(Versions { old: new_key(own.old)?, new: new_key(own.new)?, ..own }));
        self.move_parts(|part| Some(part.in_model(new_key(part.model())?)));
    }

    /// Gives each node another id, and forgets the nodes that get none.
    pub fn move_nodes(&mut self, new_id: impl Fn(NodeId) -> Option<NodeId>) {
        self.move_parts(|part| if let Part::Node(id) = part { new_id(id).map(Part::Node) } else { Some(part) });
    }

    fn move_parts(&mut self, new_part: impl Fn(Part) -> Option<Part>) {
        let hidden_nodes = std::mem::take(&mut self.hidden_nodes).into_iter().map(Part::Node);
        let hidden_features = std::mem::take(&mut self.features.hidden).into_iter().map(Part::Feature);
        for part in hidden_nodes.chain(hidden_features).filter_map(&new_part) {
            self.hide(part);
        }
        for parts in [&mut self.isolated, &mut self.features.solid_parts] {
            *parts = parts.iter().copied().filter_map(&new_part).collect();
        }
    }
}
