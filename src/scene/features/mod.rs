//! Features and their properties: what a building is, as against how it is drawn.
//!
//! * A *feature* is a thing with an id: some of a primitive's vertices or texels, or one instance.
//! * A *cell* is the least part of a primitive that has properties of its own: a feature, a vertex or a texel.
//! * A *paint* is what the view's rules make of a cell or a placement: hidden, coloured, or left as it is.

pub mod coloring;
pub mod condition;
pub mod lookup;
pub mod overrides;
pub mod rules;
