//! Features and their properties: what a building is, as opposed to how it is drawn.
//!
//! * A *feature* is a thing with an id: some of a primitive's vertices or texels, or one instance.
//! * A *feature slot* is the smallest piece of a primitive that has properties of its own.
//! * A *display override* is what the view's rules do to a slot or a placement, such as hiding or colouring it.

pub mod coloring;
pub mod condition;
pub mod lookup;
pub mod overrides;
pub mod rules;
