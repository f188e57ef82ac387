//! The reasons for which a drawing is not made.

use crate::base::jobs::Cancelled;
use crate::base::text::grouped;

/// Every placed copy of a mesh is projected anew, so each counts toward this limit.
pub const MAX_ELEMENTS: u64 = 1 << 26;

#[derive(Debug, thiserror::Error)]
pub enum DrawingError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    /// The paper does not suit the view. The message says why.
    #[error("{0}")]
    UnsuitablePaper(String),
    #[error(
        "{} triangles, segments and points are in view, past a drawing's limit of {}; hide some parts, or zoom in",
        grouped(*.0),
        grouped(MAX_ELEMENTS)
    )]
    TooLarge(u64),
}
