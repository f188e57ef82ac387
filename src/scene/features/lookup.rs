//! Looks up the feature and the properties at one point of a model, and evaluates one property over a whole model.

use std::collections::BTreeSet;

use serde::Serialize;
use serde_json::Value;

use crate::scene::address::FeatureScope;
use crate::scene::metadata::Properties;
use crate::scene::metadata::table::{self, PropertyTable, reaches};
use crate::scene::model::feature_slots::{FeatureSet, FeatureSlots, SlotBlock, SurfacePoint};
use crate::scene::model::primitive::Primitive;
use crate::scene::model::{Model, Node};
use crate::scene::pose::{Placement, PosedMesh};

/// Every part has these two properties, unless it has its own of the same names.
pub const MATERIAL: &str = "material";
pub const MESH: &str = "mesh";

/// The feature that one set of feature ids gives a point.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Membership {
    pub label: Option<String>,
    pub feature: u32,
    pub properties: Properties,
}

/// The properties of one point of a model.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Description {
    pub properties: Properties,
    /// The features from the second and later sets of feature ids.
    pub other_features: Vec<Membership>,
}

fn instance_point(placement: &Placement) -> SurfacePoint<'static> {
    SurfacePoint::VertexSlot(placement.instance() as u32)
}

/// Returns the feature that a whole placement is. An instance with no ids is a feature too, unless its mesh has
/// features.
pub fn feature_of_placement(model: &Model, placement: &Placement) -> Option<(FeatureScope, u32)> {
    let (node, own_scope) = (&model.nodes[placement.node()], FeatureScope::Instances(placement.node()));
    if let Some(set) = node.details().instance_features.first() {
        return Some((set.table.map_or(own_scope, FeatureScope::Table), set.id_at(instance_point(placement))?));
    }
    node.details().instances.as_ref()?;
    let mut feature_slots =
        model.meshes[node.mesh?].primitives.iter().filter_map(|primitive| primitive.feature_slots.as_ref());
    feature_slots.all(|feature_slots| feature_slots.sets.is_empty()).then_some((own_scope, placement.instance() as u32))
}

pub fn feature_at(feature_slots: &FeatureSlots, point: SurfacePoint) -> Option<(FeatureScope, u32)> {
    let set = feature_slots.sets.first()?;
    Some((set.table.map_or(FeatureScope::Meshes, FeatureScope::Table), set.id_at(point)?))
}

/// Returns the properties of a point: its first feature's row, or else its node's name, metadata and extras. Property
/// attributes and property textures are added to either.
pub fn describe(model: &Model, placement: &Placement, within: Option<(&FeatureSlots, SurfacePoint)>) -> Description {
    let of_instance = model.nodes[placement.node()].details().instance_features.iter();
    let of_point =
        within.iter().flat_map(|&(feature_slots, point)| feature_slots.sets.iter().map(move |set| (set, point)));
    let membership = |(set, point): (&FeatureSet, SurfacePoint)| {
        let feature = set.id_at(point)?;
        let properties = set.table.map(|table| model.property_tables[table].row(feature as usize)).unwrap_or_default();
        Some((set.table.is_some(), Membership { label: set.label.clone(), feature, properties }))
    };
    let mut memberships = of_instance.map(|set| (set, instance_point(placement))).chain(of_point).map(membership);
    let mut properties = match memberships.next().flatten() {
        Some((true, first)) => first.properties,
        _ => node_properties(model, placement.node()),
    };
    let other_features = memberships.flatten().map(|(_, other)| other).collect();
    if let Some((feature_slots, point)) = within {
        for name in varying_names(feature_slots) {
            if let Some(value) = varying_value(feature_slots, point, name) {
                properties.entry(name).or_insert(value);
            }
        }
    }
    Description { properties, other_features }
}

/// Returns the names of the properties in attributes and in textures.
pub fn varying_names(feature_slots: &FeatureSlots) -> impl Iterator<Item = &String> {
    feature_slots
        .attributes
        .iter()
        .map(|(name, _)| name)
        .chain(feature_slots.textures.iter().map(|texture| &texture.name))
}

fn varying_value(feature_slots: &FeatureSlots, point: SurfacePoint, name: &str) -> Option<Value> {
    if let Some((own, column)) = feature_slots.attributes.iter().find(|(own, _)| reaches(name, own)) {
        let row = if let table::Column::Constant(_) = column { 0 } else { point.vertex_slot()? };
        return table::member(name, own, column.get(row)?);
    }
    let texture = feature_slots.textures.iter().find(|texture| reaches(name, &texture.name))?;
    table::member(name, &texture.name, texture.value_at(point)?)
}

fn own_properties(node: &Node) -> Properties {
    let name = (!node.name.is_empty()).then(|| ("name".to_owned(), Value::from(&*node.name)));
    let mut properties = Properties::from_iter(name);
    let listed = node.details().properties.as_ref().and_then(|text| serde_json::from_str::<Properties>(text).ok());
    for (key, value) in listed.into_iter().flatten() {
        properties.entry(key).or_insert(value);
    }
    properties
}

/// Returns the properties of a node and its ancestors. Where several have a property, the nearest one's value counts.
pub fn node_properties(model: &Model, node: usize) -> Properties {
    let mut properties = Properties::new();
    for (name, value) in model.ancestry(node).flat_map(|node| own_properties(&model.nodes[node])) {
        properties.entry(name).or_insert(value);
    }
    properties
}

/// Returns the value of [`MATERIAL`] for something that draws with these materials: one name, or an array of them.
pub fn material_value(model: &Model, materials: impl IntoIterator<Item = usize>) -> Value {
    let names: indexmap::IndexSet<String> = materials.into_iter().map(|index| model.material_label(index)).collect();
    if names.len() == 1 { names[0].as_str().into() } else { names.into_iter().collect() }
}

/// Evaluates a function of one property. The result is cached for each row of a table, and for each node.
pub struct Evaluator<'a, T, F> {
    model: &'a Model,
    name: &'a str,
    evaluate: F,
    /// The cached results, by table and then by row.
    rows: Vec<rustc_hash::FxHashMap<u32, Option<T>>>,
    nodes: Vec<Option<T>>,
}

impl<'a, T: Copy, F: FnMut(&Value) -> T> Evaluator<'a, T, F> {
    pub fn new(model: &'a Model, name: &'a str, evaluate: F) -> Self {
        Self { model, name, evaluate, rows: vec![Default::default(); model.property_tables.len()], nodes: Vec::new() }
    }

    fn table_of(&self, set: &FeatureSet) -> Option<usize> {
        set.table.filter(|&table| self.model.property_tables[table].has(self.name))
    }

    fn of_row(&mut self, table: usize, id: u32) -> Option<T> {
        let value = || self.model.property_tables[table].value(id as usize, self.name);
        *self.rows[table].entry(id).or_insert_with(|| value().map(|value| (self.evaluate)(&value)))
    }

    /// Returns whether the feature slots have the property themselves, and do not inherit it from their placement.
    pub fn is_among(&self, feature_slots: &FeatureSlots) -> bool {
        feature_slots.sets.iter().any(|set| self.table_of(set).is_some())
            || varying_names(feature_slots).any(|own| reaches(self.name, own))
    }

    /// Returns whether the feature slots have the property only in their textures.
    pub fn is_by_texel(&self, feature_slots: &FeatureSlots) -> bool {
        let is_by_vertex = feature_slots.sets.iter().any(|set| set.texture().is_none() && self.table_of(set).is_some())
            || feature_slots.attributes.iter().any(|(own, _)| reaches(self.name, own));
        self.is_among(feature_slots) && !is_by_vertex
    }

    pub fn is_of_instance(&self, placement: &Placement) -> bool {
        self.model.nodes[placement.node()].details().instance_features.iter().any(|set| self.table_of(set).is_some())
    }

    /// Returns one result for each slot of the block.
    pub fn of_slots(&mut self, block @ SlotBlock { feature_slots, .. }: SlotBlock) -> Vec<Option<T>> {
        let sets: Vec<_> = feature_slots.sets.iter().filter_map(|set| Some((set, self.table_of(set)?))).collect();
        let of_point = |point| {
            let of_feature = sets.iter().find_map(|&(set, table)| self.of_row(table, set.id_at(point)?));
            of_feature.or_else(|| varying_value(feature_slots, point, self.name).map(|value| (self.evaluate)(&value)))
        };
        block.points().map(of_point).collect()
    }

    /// Evaluates [`MATERIAL`] or [`MESH`] for some primitives of a mesh, and returns `None` for any other property.
    pub fn of_primitives(&mut self, mesh: &PosedMesh, primitives: &[Primitive], placement: &Placement) -> Option<T> {
        let value = match self.name {
            MATERIAL => material_value(self.model, primitives.iter().map(|own| mesh.material_of(own).material)),
            MESH => self.model.mesh_label(self.model.nodes[placement.node()].mesh?).into(),
            _ => return None,
        };
        Some((self.evaluate)(&value))
    }

    /// Evaluates the property that a placement has from its instance or its node.
    pub fn of_placement(&mut self, placement: &Placement) -> Option<T> {
        let sets = &self.model.nodes[placement.node()].details().instance_features;
        let of_feature =
            sets.iter().find_map(|set| self.of_row(self.table_of(set)?, set.id_at(instance_point(placement))?));
        of_feature.or_else(|| self.of_node(placement.node()))
    }

    fn of_node(&mut self, node: usize) -> Option<T> {
        if self.nodes.is_empty() {
            let model = self.model;
            self.nodes = vec![None; model.nodes.len()];
            let roots: Vec<usize> = (0..model.nodes.len()).filter(|&node| model.nodes[node].parent.is_none()).collect();
            for node in model.descendants(&roots) {
                let own = table::find(self.name, own_properties(&model.nodes[node]));
                let inherited = model.nodes[node].parent.and_then(|parent| self.nodes[parent]);
                self.nodes[node] = own.map(|value| (self.evaluate)(&value)).or(inherited);
            }
        }
        self.nodes[node]
    }
}

/// Returns the names that a rule could use, for a list to choose from. Only the first rows and nodes are read.
pub fn names(model: &Model) -> BTreeSet<String> {
    const MAX_NODES: usize = 20_000;
    fn add(names: &mut BTreeSet<String>, name: String, value: Option<Value>) {
        match value {
            Some(Value::Object(members)) => {
                members.into_iter().for_each(|(key, member)| add(names, format!("{name}.{key}"), Some(member)));
            }
            _ => _ = names.insert(name),
        }
    }
    let mut names = BTreeSet::from([MATERIAL, MESH].map(str::to_owned));
    for (name, column) in model.property_tables.iter().flat_map(PropertyTable::all_columns) {
        add(&mut names, name.clone(), column.get(0));
    }
    let feature_slots = model
        .meshes
        .iter()
        .flat_map(|mesh| mesh.primitives.iter())
        .filter_map(|primitive| primitive.feature_slots.as_ref());
    names.extend(feature_slots.flat_map(|feature_slots| varying_names(feature_slots)).cloned());
    for (name, value) in model.nodes.iter().take(MAX_NODES).flat_map(own_properties) {
        add(&mut names, name, Some(value));
    }
    names
}
