//! `KHR_node_visibility`: hides a node and all below it.

use crate::formats::json::field::Field;

pub const NAME: &str = "KHR_node_visibility";

pub fn is_invisible(node: &Field) -> bool {
    node.extension(NAME).and_then(|extension| extension.flag("visible")) == Some(false)
}
