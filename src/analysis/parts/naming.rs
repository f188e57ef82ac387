//! The names and ids by which a part can be found again in another version or another tile.

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};

use serde_json::Value;

use super::Piece;
use crate::scene::features::condition::text_of;
use crate::scene::metadata::table::PropertyTable;
use crate::scene::{FeatureScope, Model, StagedModel};

/// The properties in which tilers keep a feature's id, in lower case. The first that a table has counts.
const ID_PROPERTIES: [&str; 8] = ["globalid", "guid", "uuid", "gml_id", "gml:id", "identificatie", "id", "fid"];

pub struct Names<'a> {
    pub name: Option<Cow<'a, str>>,
    pub path: Option<u64>,
    /// The feature's id, which unlike its row is the same in every file that holds it.
    pub id: Option<String>,
}

pub struct Naming<'a> {
    model: &'a Model,
    /// The hash of each node's name and its ancestors' names.
    node_paths: Vec<Option<u64>>,
    /// The property that holds the ids of each table's features.
    id_properties: Vec<Option<&'a str>>,
}

impl<'a> Naming<'a> {
    pub fn new(StagedModel { model, pose, .. }: &'a StagedModel) -> Self {
        // Nameless nodes are skipped, since exporters add and drop them freely.
        let mut node_paths = vec![None; model.nodes.len()];
        for node in model.descendants(&model.scenes[pose.layout.scene].roots) {
            let above = model.nodes[node].parent.and_then(|parent| node_paths[parent]);
            node_paths[node] = name_of_node(model, node).map_or(above, |name| Some(hash_of((above, name))));
        }
        Self { model, node_paths, id_properties: model.property_tables.iter().map(id_property).collect() }
    }

    pub fn of(&self, piece: &Piece) -> Names<'a> {
        let node = piece.placed.placement.node();
        let (name, id) = match piece.feature {
            Some((FeatureScope::Table(table), row)) => {
                let text = |name: &str| {
                    let value = self.model.property_tables[table].value(row as usize, name)?;
                    Some(text_of(&value)).filter(|text| !value.is_null() && !text.is_empty())
                };
                (text("name"), self.id_properties[table].and_then(text))
            }
            _ => (None, None),
        };
        let path = id.as_ref().map(hash_of).or_else(|| Some(hash_of((self.node_paths[node], name.as_ref()?))));
        match name.or_else(|| id.clone()) {
            Some(name) => Names { name: Some(name.into()), path, id },
            // The features of one mesh must not take its node's name for their own.
            None if piece.subset.is_some() && piece.feature.is_some() => Names { name: None, path: None, id },
            None => Names { name: name_of_node(self.model, node).map(Cow::from), path: self.node_paths[node], id },
        }
    }
}

/// Returns the node's name, or else its mesh's.
pub fn name_of_node(model: &Model, node: usize) -> Option<&str> {
    let of_mesh = model.nodes[node].mesh.map(|mesh| model.meshes[mesh].name.as_str());
    [Some(&*model.nodes[node].name), of_mesh].into_iter().flatten().find(|name| !name.is_empty())
}

/// A column that only counts the table's rows is passed over, since every tile then has the same ids.
fn id_property(table: &PropertyTable) -> Option<&str> {
    let counts_rows = |name: &str| {
        (0..table.count).all(|row| table.value(row, name).as_ref().and_then(Value::as_f64) == Some(row as f64))
    };
    let named = |wanted: &&str| {
        table.all_columns().map(|(name, _)| name.as_str()).find(|name| name.eq_ignore_ascii_case(wanted))
    };
    ID_PROPERTIES.iter().filter_map(named).find(|name| !counts_rows(name))
}

fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
