//! The panel on the left: the scene tree or the list of changes, above a description of the selection.

pub mod changes;
pub mod properties;
pub mod selection;
pub mod tree;
pub mod tree_keys;
pub mod tree_rows;
