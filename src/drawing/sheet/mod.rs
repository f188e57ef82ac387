//! The items that a drawing adds round its models: annotations and the scale bar.

pub mod lettering;
pub mod scale_bar;
